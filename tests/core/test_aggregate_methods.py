"""The lattice methods agree with each other and with the exact moments, on seeded random models."""

import numpy as np
import pytest
from scipy import stats

from tests.support.count_texts import NAMES, texts
from xl_contagion.aggregate import Compound, convolve_pmfs, merge, split, tabulate
from xl_contagion.aggregate.accuracy import grid_moments
from xl_contagion.aggregate.table import ON_LATTICE
from xl_contagion.counts import Poisson
from xl_contagion.errors import OutOfRangeError
from xl_contagion.notation import parse, to_text
from xl_contagion.severity import DiscreteSeverity

SIZE = 400


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("name", NAMES)
def test_the_methods_agree(name, seed):
    rng = np.random.default_rng([seed, NAMES.index(name)])
    count = parse(texts(rng)[name])
    severity = rng.dirichlet(np.ones(7)) * (rng.random(7) < 0.7) + np.eye(7)[seed + 1] / 10
    severity /= severity.sum()
    expected = ON_LATTICE["convolution"](count, severity, SIZE)
    np.testing.assert_allclose(ON_LATTICE["fft"](count, severity, SIZE), expected, atol=1e-11)
    if count.recursion():
        np.testing.assert_allclose(ON_LATTICE["panjer"](count, severity, SIZE), expected, rtol=1e-9, atol=1e-250)
    if isinstance(count, Poisson):
        np.testing.assert_allclose(ON_LATTICE["sparse"](count, severity, SIZE), expected, rtol=1e-10)
    model = Compound(count, DiscreteSeverity(tuple(0.25 * np.arange(7)), tuple(severity)))
    np.testing.assert_allclose(model.distribution.cdf(0.25 * np.arange(SIZE)), np.cumsum(expected), atol=1e-10)


@pytest.mark.parametrize(
    "count", ["poisson(mean=3000)", "zero_modified(poisson(mean=3000), p0=0.2)", "binomial(n=3200, p=0.95)"]
)
def test_panjer_neither_underflows_nor_cancels(count):
    count, severity = parse(count), np.array([0, 0.5, 0.5])
    n = np.arange(2000, 4000)
    expected = [count.pmf(n) @ stats.binom.pmf(total - n, n, 0.5) for total in (4200, 4500, 4700)]
    np.testing.assert_allclose(ON_LATTICE["panjer"](count, severity, 4701)[[4200, 4500, 4700]], expected, rtol=1e-9)


def test_six_moments_agree_with_the_pmf():
    model = parse(
        "compound(zero_modified(negbin(mean=4, contagion=0.3), p0=0.4), discrete(values=[1, 5], probs=[0.7, 0.3]))"
    )
    pmf, x = ON_LATTICE["convolution"](model.count, np.array([0, 0.7, 0, 0, 0, 0.3]), 900), np.arange(900)
    sd = np.sqrt(pmf @ (x - pmf @ x) ** 2)
    expected = [pmf @ ((x - pmf @ x) / sd) ** order - normal for order, normal in ((3, 0), (4, 3), (5, 0), (6, 15))]
    figures = [getattr(model.moments, name) for name in ("sd", "skewness", "excess_kurtosis", "fifth", "sixth")]
    assert figures == pytest.approx([sd, *expected], rel=1e-11)


def test_wrights_table_3():
    moments = parse(
        "compound(negbin(mean=200000, contagion=0.002495), layer(lognormal(mean=1000, sd=5000), limit=100000))"
    ).moments
    assert (moments.skewness, moments.fifth, moments.sixth) == pytest.approx((0.10002, 1.0032, 0.3257), rel=1e-4)


@pytest.mark.parametrize(
    "text",
    [
        "compound(poisson(mean=0.01), lognormal(mu=7, sigma=2))",
        "compound(poisson(mean=5e6), pareto(alpha=2.5, theta=1000))",
        "compound(negbin(mean=9, contagion=0.4), layer(weibull(shape=0.4, scale=9), limit=500, attachment=3))",
        "compound(binomial(n=9, p=0.4), gpd(xi=-0.5, sigma=3))",
        "compound(poisson(mean=9), invgauss(mean=5, sd=20), b=0.1)",
    ],
)
def test_the_grid_has_the_exact_moments(text):
    model = parse(text)
    found = grid_moments(model)
    assert (found.mean, found.sd) == pytest.approx((model.moments.mean, model.moments.sd), rel=1e-6)


def test_the_three_variable_convolution_of_the_course_notes():
    pmf = convolve_pmfs([[0.25, 0.5, 0.25], [0.5, 0, 0.5], [0.25, 0, 0.5, 0, 0.25]])
    assert (32 * pmf).tolist() == [1, 2, 4, 6, 6, 6, 4, 2, 1]


@pytest.mark.parametrize("method", ON_LATTICE)
def test_a_table_of_continuous_claims_states_its_error(method):
    model = parse("compound(poisson(mean=4), gamma(shape=2, scale=500))")
    auto, table = tabulate(model, 30), tabulate(model, 30, method)
    error = np.abs(table.cdf - auto.cdf).max()
    assert (auto.notes, auto.amounts.tolist()) == ((), table.amounts.tolist())
    assert error < 2e-3
    assert f"off by up to {error:.0e}" in table.notes[0]
    np.testing.assert_allclose(np.cumsum(table.probability), table.cdf)
    assert auto.cdf[-1] > 0.9999


def test_a_method_that_does_not_apply_says_so():
    with pytest.raises(OutOfRangeError, match="needs a Poisson"):
        tabulate(parse("compound(zero_modified(poisson(mean=2), p0=0.5), constant(value=1))"), method="sparse")
    with pytest.raises(OutOfRangeError, match=r"\(a,b,1\)"):
        tabulate(parse("compound(sichel(mean=2, contagion=0.2, shape=1), constant(value=1))"), method="panjer")


def test_the_bands_of_a_compound_poisson_merge_back_into_it():
    model = parse("compound(poisson(mean=6), lognormal(mu=7, sigma=1.2))")
    bands = split(model, [1000, 9000])
    assert bands[2].count == pytest.approx(6 * stats.lognorm.sf(9000, 1.2, scale=np.exp(7)), rel=1e-12)
    assert sum(band.moments.variance for band in bands) == pytest.approx(model.moments.variance, rel=1e-12)
    merged = parse(to_text(merge([band.model for band in bands])))
    assert merged.distribution.quantile(0.995) == pytest.approx(model.distribution.quantile(0.995), rel=1e-8)


def test_shocked_bands_add_up():
    model = parse("compound(negbin(mean=6, contagion=0.1), gamma(shape=2, scale=500), b=0.2)")
    bands = split(model, [1500])
    assert [sum(band.count for band in bands), sum(band.moments.mean for band in bands)] == pytest.approx([6, 6000])


def test_binomials_merge_only_with_one_chance_and_severity():
    def binomial(n, p, value=1):
        return parse(f"compound(binomial(n={n}, p={p}), constant(value={value}))")

    assert merge([binomial(3, 0.1), binomial(4, 0.1)]) == binomial(7, 0.1)
    for other, reason in ((binomial(4, 0.2), "same p"), (binomial(4, 0.1, 2), "same severity")):
        with pytest.raises(OutOfRangeError, match=reason):
            merge([binomial(3, 0.1), other])
    with pytest.raises(OutOfRangeError, match="only compound Poissons"):
        merge([parse("compound(negbin(mean=1, contagion=1), constant(value=1))")] * 2)
