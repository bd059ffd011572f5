"""Quantiles and TVaR against methods that share nothing with the grids."""

import math

import mpmath as mp
import numpy as np
import pytest
from scipy import integrate, optimize, special, stats

from tests.support.count_texts import NAMES, texts
from xl_contagion.aggregate import Compound
from xl_contagion.aggregate.distortion import distorted_mean
from xl_contagion.counts import Poisson
from xl_contagion.errors import OutOfRangeError
from xl_contagion.notation import parse
from xl_contagion.numerics.cache import CACHE, MOST_BYTES
from xl_contagion.reinsurance import Cover
from xl_contagion.severity import DiscreteSeverity

COMB = f"discrete(values={list(range(0, 20_001, 100))}, probs={stats.binom.pmf(range(201), 200, 0.5).tolist()})"
LEVELS = (0.02, 0.5, 0.995, 0.999)


def assert_agrees(total, sf, excess, levels=LEVELS, rel=1e-6):
    """The true cdf crosses p within `rel` of the quantile."""
    for p in levels:
        quantile = total.quantile(p)
        assert sf(quantile * (1 + rel)) <= 1 - p + 1e-12
        assert quantile == 0 or sf(quantile * (1 - rel)) > 1 - p
        if excess:
            assert total.tvar(p) == pytest.approx(quantile + excess(quantile) / (1 - p), rel=rel)


def gamma_series(count, shape, scale):
    low, high = count.quantile([1e-17, 1 - 1e-15])
    n = np.arange(max(low, 1), high + 200)
    pmf = count.pmf(n)
    n, pmf = n[pmf > 0], pmf[pmf > 0]

    def sf(x):
        return pmf @ special.gammaincc(n * shape, x / scale)

    return sf, lambda x: pmf @ (n * shape * scale * special.gammaincc(n * shape + 1, x / scale)) - x * sf(x)


@pytest.mark.parametrize("name", NAMES)
def test_every_count_family_with_gamma_claims(name):
    rng = np.random.default_rng(NAMES.index(name))
    shape = rng.choice([0.3, 2, 50])
    model = parse(f"compound({texts(rng)[name]}, gamma(shape={shape}, scale=700))")
    assert_agrees(model.distribution, *gamma_series(model.count, shape, 700))


@pytest.mark.parametrize(
    ("count", "shape"),
    [
        ("poisson(mean=0.01)", 0.5),
        ("poisson(mean=5e6)", 0.05),
        ("poisson(mean=5e6)", 2),
        ("negbin(mean=50, contagion=4)", 1),
        ("fixed(n=2)", 1e6),
        ("fixed(n=100000)", 0.5),
        ("zero_modified(poisson(mean=2000), p0=0)", 2),
        ("zero_modified(poisson(mean=0.001), p0=0.3)", 2),
        ("mixed_poisson(mean=1e5, contagion=1e-4, mixing=invgauss)", 2),
        ("beta_binomial(n=3000, alpha=0.5, beta=0.3)", 2),
        # These rise in ripples, on which two coarse grids would agree and both be wrong.
        ("poisson(mean=1000)", 1e6),
        (COMB, 30),
    ],
    ids=lambda value: str(value)[:40],
)
def test_extreme_counts_and_shapes(count, shape):
    model = parse(f"compound({count}, gamma(shape={shape}, scale=7))")
    assert_agrees(model.distribution, *gamma_series(model.count, shape, 7))


@pytest.mark.parametrize(("claims", "alpha"), [(0.01, 1.1), (30, 1.1), (5e6, 1.1), (5e6, 2.5)])
def test_pareto_tails_against_mpmaths_laplace_inversion(claims, alpha):
    total = parse(f"compound(poisson(mean={claims}), pareto(alpha={alpha}, theta=1))").distribution
    shift = max(claims / (alpha - 1) * 0.99, 0) if alpha > 2 else 0

    def transform(s):
        return -mp.expm1(s * shift - claims * s * mp.exp(s) * mp.expint(alpha, s)) / s

    def inverse(function, x):
        with mp.workdps(30):
            return float(mp.invertlaplace(function, x - shift, method="dehoog", degree=60 if shift else 24))

    def excess(x):
        return claims / (alpha - 1) - shift - inverse(lambda s: transform(s) / s, x)

    assert_agrees(total, lambda x: inverse(transform, x), excess, levels=(0.995, 0.999))


@pytest.mark.parametrize(("claims", "cv"), [(8, 2.2), (1, 2.2), (8, 3.5)])
def test_twice_the_limit_where_the_claims_density_is_infinite_at_zero(claims, cv):
    """Below it, at most one claim is cut, and the others have the gamma series of the ground-up total."""
    claim, n = stats.gamma(cv**-2, scale=100 * cv**2), np.arange(1, 60)

    def ground_up(x):
        return math.exp(-claims) + stats.poisson.pmf(n, claims) @ special.gammainc(n / cv**2, x / 100 / cv**2)

    cut = integrate.quad(lambda y: claim.pdf(y) * (ground_up(500) - ground_up(1000 - y)), 500, 1000, epsabs=1e-12)[0]
    below = ground_up(1000) + claims * (cut + claim.sf(1000) * ground_up(500))
    at_it = math.exp(-claims) * (claims * claim.sf(500)) ** 2 / 2
    model = parse(f"compound(poisson(mean={claims}), gamma(mean=100, cv={cv}))")
    assert Cover(model, 500, 0, 0, 1000).p_exhaust == pytest.approx(1 - below, rel=2e-6)
    assert Cover(model, 500, 0, 1000).p_attach == pytest.approx(1 - below - at_it, rel=2e-6)


def test_a_multiple_of_the_limit_for_a_steep_density_beside_a_fixed_amount():
    """Below the limit no claim is cut, so the total is some claims of 25 and a gamma series."""
    claim = "mixture(constant(value=25), gamma(mean=100, cv=2.5), weights=[0.1, 0.9])"
    fixed, n = np.arange(4), np.arange(60)[:, None]
    gammas = stats.poisson.pmf(n, 3.6) * special.gammainc(0.16 * n, (100 - 25 * fixed) / 625)
    found = Cover(parse(f"compound(poisson(mean=4), {claim})"), 100, 0, 0, 100).p_exhaust
    assert found == pytest.approx(1 - gammas.sum(axis=0) @ stats.poisson.pmf(fixed, 0.4), rel=2e-6)


def test_tiny_claims_leave_the_chance_of_reaching_a_multiple_of_the_limit_as_it_is():
    large = "lognormal(mu=14, sigma=0.1)"
    found, expected = (
        Cover(parse(f"compound(poisson(mean={mean}), {claim})"), 1e6, 0, 0, 3e6).p_exhaust
        for mean, claim in ((1, f"mixture({large}, exponential(mean=0.01), weights=[0.99, 0.01])"), (0.99, large))
    )
    assert found == pytest.approx(expected, rel=2e-6)


@pytest.mark.parametrize("limit", [20_000, 21_000])
def test_a_distorted_price_whose_tail_starts_at_the_limit(limit):
    shape, scale, size = 0.41, 32.0, 2**18
    paid = scale * special.gamma(1 + 1 / shape) * special.gammainc(1 / shape, (np.arange(limit + 1) / scale) ** shape)
    claim = -np.expm1(-2j * np.pi * np.fft.rfftfreq(size)) * np.fft.rfft(np.diff(paid), size)
    above = np.cumsum(np.fft.irfft((1 + 0.4 * claim) ** -20)[:0:-1])[::-1][:100_000]
    expected = special.ndtr(special.ndtri(np.maximum(above, 0)) + 0.5).sum()
    claims = f"layer(weibull(shape={shape}, scale={scale}), limit={limit})"
    found = distorted_mean(parse(f"compound(negbin(mean=8, contagion=0.05), {claims})"), "wang", 0.5)
    assert found == pytest.approx(expected, rel=3e-6)


def rounded_fft(mean, contagion, sf, step, size=2**20):
    """The cdf in the middles of fine buckets, with claims rounded to them."""
    tilt = np.exp(-20 * np.arange(size) / size)
    claim = np.fft.rfft(-np.diff(sf((np.arange(size) + 0.5) * step), prepend=1.0) * tilt)
    return np.cumsum(np.fft.irfft((1 + contagion * mean * (1 - claim)) ** (-1 / contagion)) / tilt)[: size // 2]


@pytest.mark.parametrize("mean", [0.1, 2, 25])
@pytest.mark.parametrize(
    ("text", "sf"),
    [
        ("layer(pareto(alpha=2, theta=100), limit=100)", lambda x: (1 + x / 100) ** -2.0 * (x < 100)),
        ("layer(pareto(alpha=1.2, theta=9), limit=25, attachment=80)", lambda x: (9 / (89 + x)) ** 1.2 * (x < 25)),
        ("pareto1(alpha=3, threshold=10)", lambda x: np.minimum(10 / x, 1) ** 3),
        ("gpd(xi=-1, sigma=40)", lambda x: np.maximum(1 - x / 40, 0)),
        (
            "mixture(constant(value=10), constant(value=17), weibull(shape=2, scale=30), weights=[0.5, 0.3, 0.2])",
            lambda x: 0.5 * (x < 10) + 0.3 * (x < 17) + 0.2 * np.exp(-((x / 30) ** 2)),
        ),
    ],
)
def test_limits_and_kinks_against_a_fine_plain_grid(mean, text, sf):
    total, step = parse(f"compound(negbin(mean={mean}, contagion=0.16), {text})").distribution, 1 / 64
    cdf = rounded_fft(mean, 0.16, sf, step, 2**19)
    buckets = np.array([64, 639, 640, 1599, 1600, 1601, 3333, 6399, 6400, 12800, 40000])
    np.testing.assert_allclose(total.cdf((buckets + 0.5) * step), cdf[buckets], rtol=2e-5, atol=1e-9)
    for p in LEVELS:
        bucket = np.searchsorted(cdf, p)
        assert total.quantile(p) == pytest.approx(bucket * step, abs=step / 2 + 1e-4)


def test_a_quantile_on_a_limit_is_the_limit():
    total = parse(
        "compound(negbin(mean=0.1, contagion=0.16), layer(pareto(alpha=2, theta=100), limit=100))"
    ).distribution
    assert total.quantile([0.5, 0.99, 0.995]).tolist() == [0, 100, 100]


def test_a_long_lattice_is_exact():
    """Claims of 1 and 2 are two independent Poissons."""
    total = parse("compound(poisson(mean=2e6), discrete(values=[1, 2], probs=[0.5, 0.5]))").distribution
    twos = np.arange(990_000, 1_010_000)
    quantile = total.quantile(0.995)
    cdfs = [stats.poisson.pmf(twos, 1e6) @ stats.poisson.cdf(x - 2 * twos, 1e6) for x in (quantile - 1, quantile)]
    assert cdfs[0] < 0.995 <= cdfs[1]
    assert total.cdf([quantile - 0.5, quantile]) == pytest.approx(cdfs, rel=1e-8)


def test_a_lattice_too_long_for_one_grid_still_gives_its_own_points():
    model = parse("compound(negbin(mean=5e6, contagion=0.01), constant(value=0.3))")
    assert model.distribution.quantile(0.995) == pytest.approx(0.3 * model.count.quantile(0.995), rel=1e-14)


@pytest.mark.parametrize("mean", [0.05, 40])
def test_observed_losses_that_lie_on_no_lattice(mean):
    losses = np.random.default_rng(3).lognormal(2, 1, 300)
    total = Compound(Poisson(mean), DiscreteSeverity.of_losses(losses)).distribution
    step = 1 / 2048 if mean > 1 else 1 / 8192
    cdf = rounded_fft(mean, 1e-7, lambda x: 1 - np.searchsorted(np.sort(losses), x) / 300, step, 2**22)
    for p in (0.97, 0.995):
        assert total.quantile(p) == pytest.approx(np.searchsorted(cdf, p) * step, rel=1e-5)


def test_a_severity_shock_on_a_narrow_total():
    """Given n claims, the total is the product of two gammas, whose sf is a one-dimensional integral."""
    total = parse("compound(fixed(n=2000), gamma(shape=2, scale=500), b=0.13)").distribution
    plain, shock = stats.gamma(4000, scale=500), stats.gamma(1 / 0.13, scale=0.13)

    def sf(x):
        return integrate.quad(lambda y: plain.pdf(y) * shock.sf(x / y), *plain.ppf([1e-14, 1 - 1e-14]), epsabs=0)[0]

    assert total.quantile(0.995) == pytest.approx(optimize.brentq(lambda x: sf(x) - 0.005, 1e6, 1e7), rel=1e-7)


def test_a_shock_scales_the_claim_before_the_limit_cuts_it():
    model = parse("compound(fixed(n=1), layer(exponential(mean=100), limit=150), b=0.5)")

    def sf(x):
        return 0.04 * x * special.kv(2, math.sqrt(0.08 * x))

    assert model.distribution.sf(80) == pytest.approx(sf(80), rel=1e-7)
    assert model.distribution.quantile(0.9) == 150
    assert model.moments.mean == pytest.approx(integrate.quad(sf, 0, 150)[0], rel=1e-9)


def test_a_shocked_lattice_is_a_gamma_series():
    model = parse("compound(poisson(mean=30), constant(value=10), b=0.2)")
    n = np.arange(1, 200)
    assert_agrees(model.distribution, lambda x: stats.poisson.pmf(n, 30) @ special.gammaincc(5, x / n / 2), None)


def test_what_cannot_be_reached_is_refused():
    total = parse("compound(poisson(mean=10), gamma(shape=2, scale=1))").distribution
    with pytest.raises(OutOfRangeError, match="too small to be calculated"):
        total.sf(400)
    with pytest.raises(OutOfRangeError, match="five digits"):
        total.quantile(1 - 1e-15)
    with pytest.raises(OutOfRangeError, match="infinite"):
        parse("compound(poisson(mean=10), pareto(alpha=1, theta=1))").distribution.tvar(0.9)
    gap = parse("compound(discrete(values=[1, 500], probs=[0.9, 0.1]), gamma(shape=2, scale=1))").distribution
    with pytest.raises(OutOfRangeError, match="five digits"):
        gap.quantile(0.9)


def test_an_answer_does_not_depend_on_earlier_questions_and_the_cache_is_bounded():
    model = parse("compound(poisson(mean=3), layer(lognormal(mu=3, sigma=1), limit=50))")
    CACHE.clear()
    first = model.distribution.quantile(0.99)
    CACHE.clear()
    model.distribution.cdf(np.linspace(1, 400, 50))
    assert model.distribution.quantile(0.99) == first
    held = CACHE.nbytes
    assert (model.distribution.quantile(0.99), CACHE.nbytes) == (first, held)
    for key in range(3):
        CACHE.get(key, lambda: np.empty(MOST_BYTES // 16))
    assert CACHE.nbytes <= MOST_BYTES


@pytest.mark.parametrize(
    ("values", "probs"), [([123.45, 987.61, 45012.07], [0.6, 0.3, 0.1]), ([100, 250, 1000001], [0.7, 0.29, 0.01])]
)
def test_a_few_amounts_on_a_very_fine_lattice_are_exact(values, probs):
    total = parse(f"compound(poisson(mean=100), discrete(values={values}, probs={probs}))").distribution
    counts = np.ix_(*(np.arange(size) for size in (150, 90, 50)))
    amounts = sum(n * value for n, value in zip(counts, values, strict=True)).ravel()
    chances = math.prod(stats.poisson.pmf(n, 100 * prob) for n, prob in zip(counts, probs, strict=True)).ravel()
    order = np.argsort(amounts)
    expected = amounts[order][np.searchsorted(np.cumsum(chances[order]), 0.995)]
    assert total.quantile(0.995) == pytest.approx(expected, rel=1e-12)


def test_a_limit_that_nearly_every_claim_reaches():
    model = parse("compound(negbin(mean=5000, contagion=0.05), layer(lognormal(mu=9, sigma=1), limit=100))")
    assert model.distribution.quantile(0.995) == 100 * model.count.quantile(0.995)


def test_a_ripple_too_fine_for_any_grid_is_not_smoothed_over():
    claims = "discrete(values=[1000, 1001], probs=[0.99999, 0.00001])"
    total = parse(f"compound(zero_modified(poisson(mean=5e5), p0=0.01), {claims})").distribution
    assert total.quantile(0.995) == pytest.approx(1000 * stats.poisson.isf(0.005 / 0.99, 5e5), rel=1e-5)
    with pytest.raises(OutOfRangeError, match="five digits"):
        total.sf(501_822_100)


def test_a_shocked_long_lattice():
    model, n = parse("compound(poisson(mean=3e5), constant(value=10), b=0.25)"), np.arange(295_000, 305_000)
    assert_agrees(model.distribution, lambda x: stats.poisson.pmf(n, 3e5) @ special.gammaincc(4, x / n / 2.5), None)
