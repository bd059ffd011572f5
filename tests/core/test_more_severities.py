"""Exposure curves, histograms, remote bands and the later fits, against their formulas, mpmath and SciPy."""

import mpmath as mp
import numpy as np
import pytest
from scipy import optimize, stats

from xl_contagion.counts import CountModel
from xl_contagion.errors import ContagionError
from xl_contagion.estimation import CountData, LossData, fit_counts, fit_severity
from xl_contagion.notation import parse
from xl_contagion.severity import Severity


def severity(text):
    return parse(text, Severity)


def berneggers_curve(x, b, g):
    if b == 1:
        return mp.log(1 + (g - 1) * x) / mp.log(g)
    if b * g == 1:
        return (1 - b**x) / (1 - b)
    return mp.log(((g - 1) * b + (1 - g * b) * b**x) / (1 - b)) / mp.log(g * b)


@pytest.mark.parametrize(("b", "g"), [(3.7, 30.5), (1, 12), (0.25, 4), (1e-6, 4e8), (0.5, 1.01), (400, 3)])
def test_mbbefd_has_berneggers_exposure_curve(b, g):
    model, shares = severity(f"mbbefd(b={b}, g={g}, scale=50)"), np.array([1e-6, 0.01, 0.3, 0.9, 0.999])
    with mp.workdps(40):
        curve = [float(berneggers_curve(mp.mpf(x), mp.mpf(b), mp.mpf(g))) for x in shares]
    np.testing.assert_allclose(model.lev(50 * shares) / model.moments.mean, curve, rtol=1e-9)
    assert model.sf(50 * (1 - 1e-11)) == pytest.approx(1 / g, rel=1e-8)
    np.testing.assert_allclose(model.cdf(model.quantile(levels := shares * (1 - 1 / g))), levels, rtol=1e-8)
    assert model.pdf(20) == pytest.approx((model.sf(19.999) - model.sf(20.001)) / 0.002, rel=1e-6)


@pytest.mark.parametrize("text", ["mbbefd(c=0)", "mbbefd(b=0, g=9)", "mbbefd(b=2, g=1)"])
def test_the_diagonal_has_only_total_losses(text):
    assert (severity(text).moments.mean, severity(text).moments.sd) == (1, 0)


def test_a_histogram_is_scipys():
    model = severity("histogram(breaks=[10, 100, 200, 1000], probs=[0.7, 0, 0.3])")
    peer, x = stats.rv_histogram(([0.7, 0, 0.3], [10, 100, 200, 1000]), density=False), [5, 55, 150, 450]
    np.testing.assert_allclose([model.cdf(x), model.pdf(x)], [peer.cdf(x), peer.pdf(x)], rtol=1e-12)
    assert (model.moments.mean, model.moments.variance) == pytest.approx((peer.mean(), peer.var()), rel=1e-12)
    assert model.quantile([0.7, 0.85]) == pytest.approx([100, 600], rel=1e-12)


def test_a_beta_that_is_infinite_at_its_top_keeps_its_digits():
    model = severity("beta(alpha=2, beta=0.1)")
    assert model.lev(1.0) == pytest.approx(2 / 2.1, rel=1e-10)


REMOTE = {  # the chance of a larger claim, the bounds, and an amount between them
    "exponential(mean=1200)": (lambda x: mp.exp(-x / 1200), 1e6, 0, 1.002e6),
    "gamma(shape=2.5, scale=10)": (lambda x: mp.gammainc(2.5, x / 10, regularized=True), 1e5, 100_030, 100_012),
    "weibull(shape=3, scale=10)": (lambda x: mp.exp(-((x / 10) ** 3)), 200, 0, 200.01),
    "lognormal(mu=0, sigma=0.1)": (lambda x: mp.ncdf(-10 * mp.log(x)), 100, 0, 100.3),
    "pareto(alpha=80, theta=1)": (lambda x: (1 + x) ** -80, 1e6, 0, 1.02e6),
    "scaled(exponential(mean=12), by=100)": (lambda x: mp.exp(-x / 1200), 4e5, 0, 4.02e5),
    "mixture(exponential(mean=1), exponential(mean=1.001), constant(value=5), weights=[0.5, 0.25, 0.25])": (
        lambda x: 2 * mp.exp(-x) + mp.exp(-x / mp.mpf(1.001)),
        1000,
        0,
        1001,
    ),
    "lognormal(mu=20, sigma=0.2)": (lambda x: -mp.ncdf((mp.log(x) - 20) / mp.mpf(0.2)), 900, 1000, 997),
    "gamma(shape=500, scale=1)": (lambda x: -mp.gammainc(500, 0, x, regularized=True), 9, 10, 9.98),
}


@pytest.mark.parametrize("text", REMOTE)
def test_a_band_whose_chance_underflows_is_still_a_severity(text):
    above, lower, upper, x = REMOTE[text]
    model = severity(f"truncated({text}, lower={lower}, upper={upper})")
    with mp.workdps(30):
        start, end = above(mp.mpf(lower)), above(mp.mpf(upper)) if upper else 0

        def chance(y):
            return (above(mp.mpf(y)) - end) / (start - end)

        reach = [lower + (x - lower) * 2**k for k in range(-3, 8)] if not upper else [x, upper]
        excess = mp.quad(chance, [lower, *reach])
        assert model.sf(x) == pytest.approx(float(chance(x)), rel=1e-9)
    assert model.moments.mean - lower == pytest.approx(float(excess), rel=1e-8)
    assert model.quantile(model.cdf(x)) == pytest.approx(x, rel=1e-12)


def test_a_remote_band_works_in_a_layer_a_splice_and_a_total():
    limited = severity("truncated(layer(exponential(mean=1200), limit=1001200), lower=1000000)")
    assert limited.moments.mean == pytest.approx(1e6 + 1200 * (1 - np.exp(-1)), rel=1e-12)
    spliced = severity("splice(uniform(lower=0, upper=9), exponential(mean=2), threshold=5000, tail_probability=0.1)")
    assert spliced.moments.mean == pytest.approx(0.9 * 4.5 + 500.2, rel=1e-12)
    total = parse("compound(fixed(n=3), layer(truncated(exponential(mean=12), lower=10000), attachment=10000))")
    assert total.distribution.quantile(0.99) == pytest.approx(stats.gamma(3, scale=12).ppf(0.99), rel=1e-5)


@pytest.mark.parametrize(
    ("text", "wanted", "words", "absent"),
    [
        ("truncated(uniform(lower=0, upper=9), lower=10)", Severity, "has no claims above 10", "rare"),
        ("shifted(gamma(shape=2, scale=1), by=-1)", Severity, "make some claims negative", "rare"),
        ("histogram(breaks=[0, 1], probs=[0.5, 0.5])", Severity, "one break more", "rare"),
        ("uniform(mean=10, cv=0.6)", Severity, "at most 0.577", "rare"),
        ("delaporte(mean=1, contagion=0.1, certain=1)", CountModel, "certain must be below 1", "rare"),
        ("normal(mean=100, sd=10)", Severity, "some claims an amount below 0", "poisson"),
        ("zzz(a=1)", Severity, "lognormal", "poisson"),
        ("zzz(a=1)", CountModel, "discrete", "lognormal"),
        ("compound(poisson(mean=1), poison(mean=1))", None, "try beta", "poisson"),
    ],
)
def test_a_bad_model_says_why(text, wanted, words, absent):
    with pytest.raises(ContagionError, match=words) as raised:
        parse(text, wanted) if wanted else parse(text)
    assert absent not in str(raised.value)


@pytest.mark.parametrize(
    ("family", "peer", "shapes"),
    [("inverse_gamma", stats.invgamma, (2.5,)), ("loglogistic", stats.fisk, (1.7,)), ("beta", stats.beta, (0.8, 6))],
)
def test_the_later_families_fit_as_scipys_do(family, peer, shapes):
    fixed = {"floc": 0} | ({"fscale": 1} if family == "beta" else {})
    losses = peer.rvs(*shapes, scale=fixed.get("fscale", 900), size=400, random_state=1)
    fit, found = fit_severity(LossData.of(losses), family, "mle"), peer.fit(losses, **fixed)
    assert fit.loglik == pytest.approx(peer.logpdf(losses, *found).sum(), abs=1e-5)
    assert next(iter(fit.estimates.values())).value == pytest.approx(found[0], rel=1e-3)


def test_the_later_counts_are_fitted_at_the_peak_of_a_plain_likelihood():
    rng, events = np.random.default_rng(3), np.arange(200)[:, None]
    volumes = rng.choice([0.5, 1, 2], 1500)

    def delaporte(k, mean, c, certain):
        r = (1 - certain) ** 2 / c
        shocked = stats.nbinom.pmf(k - events[:60], r, r / (r + mean * (1 - certain)))
        return (stats.poisson.pmf(events[:60], mean * certain) * shocked).sum(axis=0)

    def neyman_a(k, mean, c):
        return (stats.poisson.pmf(events[:60], 1 / c) * stats.poisson.pmf(k, events[:60] * mean * c)).sum(axis=0)

    for pmf, rates, true in (
        (delaporte, 1 + rng.gamma(0.5, 2, volumes.size), [0.5, 0.5]),
        (neyman_a, rng.poisson(2, volumes.size), [0.5]),
    ):
        counts = rng.poisson(rates * volumes)
        (k, v), times = np.unique([counts, volumes], axis=1, return_counts=True)
        peak = optimize.minimize(
            lambda at, pmf=pmf, k=k, v=v, times=times: -times @ np.log(pmf(k, at[0] * v, *at[1:])),
            [2, *true],
            method="Nelder-Mead",
            options={"xatol": 1e-6, "fatol": 1e-8},
        )
        fit = fit_counts(CountData.of(counts, volumes), pmf.__name__)
        assert fit.loglik == pytest.approx(-peak.fun, abs=1e-5)
        assert list(vars(fit.model).values())[: peak.x.size] == pytest.approx(peak.x, rel=1e-3)
