"""Far tails, tiny contagions and huge means, against mpmath at 50 digits."""

import math
from functools import partial

import mpmath as mp
import numpy as np
import pytest
from scipy import stats

from xl_contagion.counts import Poisson, panjer_pmf, thin
from xl_contagion.errors import OutOfRangeError, WrongKindError
from xl_contagion.notation import parse, to_text

log_gamma = mp.loggamma


@pytest.fixture(autouse=True)
def fifty_digits():
    with mp.workdps(50):
        yield


def close(got, expected, rel=1e-9):
    np.testing.assert_allclose(got, np.array(expected, dtype=float), rtol=rel, atol=0)


def exact_panjer(k, mean, c):
    mean = mp.mpf(mean)
    if c == 0:
        return mp.exp(k * mp.log(mean) - mean - log_gamma(k + 1))
    r = 1 / mp.mpf(c) if c > 0 else mp.nint(1 / mp.mpf(c))
    ways = log_gamma(r + k) - log_gamma(r) if c > 0 else log_gamma(1 - r) - log_gamma(1 - r - k)
    return mp.exp(ways - log_gamma(k + 1) + k * mp.log(mean / abs(r + mean)) - r * mp.log1p(mean / r))


def panjer_tail(k, mean, c, upward):
    """From the exact term at k, by Panjer's ratios, which floats carry to 1e-12."""
    j = k + np.arange(1.0, 600_000) if upward else np.arange(k, max(k - 600_000, 0), -1.0)
    ratios = np.maximum(mean * (1 + c * (j - 1)) / (j * (1 + c * mean)), 0)
    return exact_panjer(k, mean, c) * (np.cumprod(ratios).sum() if upward else 1 + np.cumprod(1 / ratios).sum())


@pytest.mark.parametrize("c", [0, 1e-14, -1e-14, 1e-7, -1e-7, 1e-5])
@pytest.mark.parametrize("mean", [2000, 5e6])
def test_panjer_class_far_from_a_huge_mean(mean, c):
    model = parse(f"panjer(mean={mean}, contagion={c})")
    for deviations in (-30, -5, -0.3, 0.3, 5, 30):
        k = round(mean + deviations * model.moments.sd)
        close([model.pmf(k), panjer_pmf(k, mean, c)], [exact_panjer(k, mean, c)] * 2)
        close(model.sf(k) if k > mean else model.cdf(k), panjer_tail(k, mean, c, k > mean))


@pytest.mark.parametrize(("mean", "c", "k"), [(5e6, 0.4, 10**9), (5e6, 0.4, 3), (5e6, 30, 10**10), (1e-9, 2, 20)])
def test_wide_negative_binomial_tails_are_incomplete_betas(mean, c, k):
    model, r = parse(f"negbin(mean={mean}, contagion={c})"), 1 / mp.mpf(c)
    with mp.workdps(320):
        below = mp.betainc(r, k + 1, 0, r / (r + mean), regularized=True)
        close([model.cdf(k), model.sf(k)], [below, 1 - below])


def exact_sichel(k, mean, omega, index):
    bessel = mp.besselk
    scale = mean * bessel(index, omega) / bessel(index + 1, omega)
    wider = mp.sqrt(omega * (omega + 2 * scale))
    return scale**k / mp.factorial(k) * (omega / wider) ** (k + index) * bessel(k + index, wider) / bessel(index, omega)


@pytest.mark.parametrize(("omega", "index"), [(2.5, -0.5), (0.01, -1.2), (0.3, 2.2), (1e14, 1.5), (0.5, -6.5)])
def test_sichel_is_its_bessel_formula(omega, index):
    bessels = [mp.besselk(index + j, omega) for j in range(9)]
    phi = [bessels[j] * bessels[0] ** (j - 1) / bessels[1] ** j for j in range(9)]
    model = parse(f"sichel(mean=2.5, contagion={float(phi[2] - 1)}, shape={index})")
    close(model.pmf([0, 1, 7, 150]), [exact_sichel(k, 2.5, mp.mpf(omega), mp.mpf(index)) for k in (0, 1, 7, 150)])
    close([model.moments.of_order(j, "psi") for j in (3, 8)], [phi[3] - 1, phi[8] - 1])


@pytest.mark.parametrize("mixing", ["lognormal", "invgauss"])
@pytest.mark.parametrize(("c", "k"), [(0.01, 2_000_000), (0.01, 20_000_000), (1.5, 10**9)])
def test_mixed_poisson_tails_at_a_huge_mean(mixing, c, k):
    """N > k when a gamma variable with shape k + 1 falls below mean * shock, which is another integral."""
    mean, spread = 5e6, mp.log1p(c)

    def shock_tail(x, side):
        if mixing == "lognormal":
            return mp.ncdf(-side * (mp.log(x) + spread / 2) / mp.sqrt(spread))
        root = mp.sqrt(c * x)
        return mp.ncdf(-side * (x - 1) / root) - side * mp.exp(2 / mp.mpf(c)) * mp.ncdf(-(x + 1) / root)

    side, grid = (1 if k > mean else -1), [k + mp.sqrt(k) * j / 2 for j in range(-40, 41)]
    expected = mp.sqrt(k) / 2 * sum(exact_panjer(k, g, 0) * shock_tail(g / mean, side) for g in grid)
    model = parse(f"mixed_poisson(mean={mean}, contagion={c}, mixing={mixing})")
    close(model.sf(k) if side > 0 else model.cdf(k), expected)


@pytest.mark.parametrize(
    "family",
    [
        "mixed_poisson({}, mixing=lognormal)",
        "sichel({}, shape=1.5)",
        "poisson_pascal({}, shape=2)",
        "neyman_a({})",
        "delaporte({}, certain=0.4)",
    ],
)
def test_a_vanishing_contagion_leaves_no_trace_of_the_mixing(family):
    model = parse(family.format("mean=5e6, contagion=1e-14"))
    k = 5_040_000
    close([model.pmf(k), model.sf(k)], [exact_panjer(k, 5e6, 1e-14), panjer_tail(k, 5e6, 1e-14, upward=True)])
    close([model.moments.contagion, model.moments.skewness], [1e-14, (1 + 1.5e-7) / 5e6**0.5 / (1 + 5e-8) ** 1.5])


@pytest.mark.parametrize(("mean", "c", "r"), [(3, 0.5, 2), (120, 0.004, 0.3), (200, 0.4, 300), (40, 0.002, 50)])
def test_poisson_pascal_is_panjers_compound(mean, c, r):
    events, beta = (r + 1) / (r * mp.mpf(c)), mp.mpf(c) * mean / (r + 1)
    cluster = [exact_panjer(j, r * beta, 1 / mp.mpf(r)) for j in range(301)]
    expected = [mp.exp(events * (cluster[0] - 1))]
    for k in range(1, 301):
        expected.append(events / k * mp.fsum(j * cluster[j] * expected[k - j] for j in range(1, k + 1)))
    model = parse(f"poisson_pascal(mean={mean}, contagion={c}, shape={r})")
    close(model.pmf(np.arange(301)), expected)
    close(model.cdf(250), mp.fsum(expected[:251]))


@pytest.mark.parametrize(("mean", "c"), [(10, 0.09), (120, 0.0004), (200, 0.4), (0.01, 30)])
def test_neyman_a_is_panjers_compound(mean, c):
    cluster = [exact_panjer(j, mp.mpf(c) * mean, 0) for j in range(301)]
    expected = [mp.exp((cluster[0] - 1) / c)]
    for k in range(1, 301):
        expected.append(mp.fsum(j * cluster[j] * expected[k - j] for j in range(1, k + 1)) / (k * mp.mpf(c)))
    model = parse(f"neyman_a(mean={mean}, contagion={c})")
    close(model.log_pmf(np.arange(301)), [mp.log(one) for one in expected])
    close(model.cdf(250), mp.fsum(expected[:251]))


@pytest.mark.parametrize(
    ("mean", "c", "certain"), [(10, 0.09, 0.4), (200, 0.3, 0.99), (150, 1e-5, 0.5), (0.02, 5, 1e-6), (900, 0.01, 0.9)]
)
def test_delaporte_is_a_poisson_plus_a_negative_binomial(mean, c, certain):
    rest, model = 1 - mp.mpf(certain), parse(f"delaporte(mean={mean}, contagion={c}, certain={certain})")
    counts = [0, 1, 7, 150, 200, 900, 1500]
    plain, shocked = (
        [exact_panjer(j, mean * share, spread) for j in range(1501)]
        for share, spread in ((1 - rest, 0), (rest, c / rest**2))
    )
    expected = [mp.log(mp.fsum(plain[j] * shocked[k - j] for j in range(k + 1))) for k in counts]
    close(model.log_pmf(counts), expected)
    close([model.moments.mean, model.moments.contagion], [mean, c])


@pytest.mark.parametrize("alpha", [0.05, 0.9, 2.5])
def test_power_law_tails(alpha):
    model, a = parse(f"beta_negbin(r=1, alpha={alpha}, beta=3.5)"), mp.mpf(alpha)
    k = [0, 40, 10**6, 10**15]
    close(model.sf(k), [mp.beta(a, mp.mpf(3.5) + one + 1) / mp.beta(a, 3.5) for one in k])
    with pytest.raises(OutOfRangeError, match="no finite moment of order"):
        model.moments.of_order(3)


def test_beta_mixtures_have_the_usual_parameters():
    k = np.arange(40)
    close(parse("beta_negbin(r=4, alpha=3.2, beta=1.7)").pmf(k), stats.betanbinom.pmf(k, 4, 3.2, 1.7), 1e-12)
    close(parse("beta_binomial(n=39, alpha=0.4, beta=1.7)").pmf(k), stats.betabinom.pmf(k, 39, 0.4, 1.7), 1e-12)


def test_a_flat_beta_binomial_of_ten_million_trials_is_uniform():
    model, n = parse("beta_binomial(n=1e7, alpha=1, beta=1)"), 10**7
    close([model.sf(n - 1), model.cdf(0), model.cdf(3_000_000)], [1 / (n + 1), 1 / (n + 1), 3_000_001 / (n + 1)])
    close(thin(model, 0.5).pmf([0, 2_000_000]), [2 / (n + 1)] * 2)


@pytest.mark.parametrize(("r", "beta"), [(-0.5, 2.5), (1e-12, 1e6), (3, 1e-9), (-0.999999, 40)])
def test_etnb_is_its_definition(r, beta):
    model, r, beta = parse(f"etnb(r={r}, beta={beta})"), mp.mpf(r), mp.mpf(beta)
    exact = [mp.rf(r, k) / mp.factorial(k) * (beta / (1 + beta)) ** k / ((1 + beta) ** r - 1) for k in (1, 2, 25)]
    close(model.pmf([1, 2, 25]), exact)
    close(model.sf(1), 1 - exact[0])
    close(
        model.pgf([-1, 0.3]),
        [((1 - beta * (z - 1)) ** -r - (1 + beta) ** -r) / (1 - (1 + beta) ** -r) for z in (-1, mp.mpf(0.3))],
    )


@pytest.mark.parametrize(
    "inner",
    [
        "zero_modified(poisson(mean=50), p0=0.3)",
        "thinned(discrete(values=[0, 100], probs=[0.3, 0.7]), q=0.5)",
        "poisson_pascal(mean=500, contagion=2, shape=10)",
    ],
)
def test_truncation_keeps_a_left_tail_that_the_zero_dwarfed(inner):
    model, k = parse(f"zero_modified({inner}, p0=0)"), np.arange(1, 400)
    pmf = parse(inner).pmf(k) / parse(inner).sf(0)
    close(model.cdf([1, 5, 10]), np.cumsum(pmf)[[0, 4, 9]])
    close([model.pgf(0.2), thin(model, 0.8).pmf(0)], [pmf @ 0.2**k] * 2)


@pytest.mark.parametrize(
    "inner",
    ["discrete(values=[0, 300], probs=[0.1, 0.9])", "beta_binomial(n=1, alpha=300, beta=3)", "binomial(n=1, p=0.3)"],
)
def test_a_count_that_truncation_makes_constant_has_no_variance(inner):
    assert parse(f"zero_modified({inner}, p0=0)").moments.variance == 0


def test_central_moments_do_not_cancel():
    close([Poisson(5e6).moments.of_order(k, "central") for k in (3, 4, 5)], [5e6, 5e6 + 75e12, 5e6 + 250e12], 1e-15)
    mean = mp.mpf(1e-10)
    truncated_mean = mean / -mp.expm1(-mean)
    close(
        parse("zero_modified(poisson(mean=1e-10), p0=0)").moments.variance, truncated_mean * (1 + mean - truncated_mean)
    )
    assert parse("fixed(n=7)").moments.of_order(6, "central") == 0


@pytest.mark.parametrize(
    ("text", "closed_form"),
    [
        ("poisson(mean=2.5)", lambda z: mp.exp(2.5 * (z - 1))),
        ("negbin(r=2.5, beta=0.5)", lambda z: (1 - 0.5 * (z - 1)) ** -2.5),
        ("binomial(n=7, p=0.75)", lambda z: (0.25 + 0.75 * z) ** 7),
        ("panjer(mean=3.75, contagion=-0.2)", lambda z: (0.25 + 0.75 * z) ** 5),
        ("logarithmic(beta=0.5)", lambda z: 1 - mp.log(1 - 0.5 * (z - 1)) / mp.log(1.5)),
        ("zero_modified(poisson(mean=2), p0=0.25)", lambda z: 0.25 + 0.75 * mp.expm1(2 * z) / mp.expm1(2)),
        ("zero_modified(poisson(mean=1e-5), p0=0)", lambda z: mp.expm1(1e-5 * z) / mp.expm1(1e-5)),
    ],
)
def test_pgf_outside_the_unit_interval(text, closed_form):
    close(parse(text).pgf([-1, -0.4, 2]), [closed_form(mp.mpf(z)) for z in (-1, -0.4, 2)])


@pytest.mark.parametrize(
    ("text", "q", "expected"),
    [
        ("poisson(mean=3)", 0.5, "poisson(mean=1.5)"),
        ("negbin(r=4, beta=2)", 0.25, "negbin(mean=2, contagion=0.25)"),
        ("fixed(n=9)", 0.5, "binomial(n=9, p=0.5)"),
        ("thinned(discrete(values=[2], probs=[1]), q=0.5)", 0.5, "thinned(discrete(values=[2], probs=[1]), q=0.25)"),
        ("zero_modified(binomial(n=2, p=1), p0=0)", 0.5, "zero_modified(binomial(n=2, p=0.5), p0=0.25)"),
        ("logarithmic(beta=3)", 1e-9, "thinned(logarithmic(beta=3), q=1e-09)"),
        ("zero_modified(poisson(mean=900), p0=0.5)", 0.5, "zero_modified(poisson(mean=450), p0=0.5)"),
        ("poisson(mean=3)", 0, "fixed(n=0)"),
    ],
)
def test_thinning_stays_in_the_family_unless_digits_would_go(text, q, expected):
    assert to_text(thin(parse(text), q)) == expected


def test_edges_of_the_support():
    coins = parse("binomial(n=2, p=0.5)")
    assert coins.quantile([0, 0.25, 0.2500001, 0.75, 1]).tolist() == [0, 0, 1, 1, 2]
    close(coins.cdf([-1, 0.9, 0.1 * 3 / 0.3, 2, 50]), [0, 0.25, 0.75, 1, 1], 1e-15)
    assert parse("logarithmic(beta=2)").quantile(0) == 1
    assert parse("poisson(mean=0)").pmf([0, 1]).tolist() == [1, 0]
    assert parse("poisson(mean=5e6)").quantile(0.5) == 5e6
    close(parse("poisson(mean=800)").log_pmf(0), -800)
    assert parse("zero_modified(poisson(mean=2), p0=1)").support() == (0, 0)
    assert math.isinf(parse("geometric(mean=1)").support()[1])


@pytest.mark.parametrize(
    ("call", "reason"),
    [
        (partial(parse, "panjer(mean=2, contagion=-0.3)"), "3.33333333333 is not a whole number"),
        (partial(parse, "panjer(mean=12, contagion=-0.1)"), "more than the 10 trials"),
        (partial(parse, "negbin(mean=2, contagion=-0.1)"), "contagion must be 0 or more"),
        (partial(parse, "binomial(n=2.5, p=0.1)"), "n must be a whole number"),
        (partial(parse, "sichel(mean=2, contagion=0.6, shape=2)"), "stays below 0.5"),
        (partial(parse, "etnb(r=-1, beta=2)"), "r must be above -1"),
        (partial(parse, "zero_modified(fixed(n=0), p0=0.5)"), "never has a claim"),
        (partial(parse, "discrete(values=[1, 2], probs=[0.5, 0.4])"), "add up to 1, not 0.9"),
        (partial(parse, "discrete(values=[1, 2], probs=[1])"), "2 values but 1 probs"),
        (partial(Poisson(2).quantile, 1), "no largest value"),
        (partial(Poisson(2).pmf, 1.5), "whole number"),
        (partial(parse("negbin(r=2, beta=1)").pgf, 2.5), "infinite"),
        (partial(parse("beta_negbin(r=1, alpha=0.05, beta=3)").quantile, 0.99), "too large to be counted"),
    ],
)
def test_refusals_give_their_reason(call, reason):
    with pytest.raises((OutOfRangeError, WrongKindError), match=reason):
        call()
