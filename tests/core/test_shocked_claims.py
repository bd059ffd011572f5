"""A claim under many shocks at once, against the same claim built for each shock; and the rules over the shocks."""

import math

import numpy as np
import pytest
from scipy import integrate, special, stats

from tests.support.count_texts import NAMES, texts
from xl_contagion.aggregate.splitting import _InBand
from xl_contagion.inversion.gridding import fourier_sum
from xl_contagion.inversion.transform import Fourier, Lattice
from xl_contagion.joint.smoothing import smoothing
from xl_contagion.mixing.claim_tables import ClaimTable
from xl_contagion.mixing.rules import Fineness, own_rule, severity_rule
from xl_contagion.notation import parse
from xl_contagion.numerics.complex_functions import complex_exp, complex_log1p
from xl_contagion.severity import Layer, Severity
from xl_contagion.severity.layer import Retained
from xl_contagion.severity.shocked_moments import raw_moments

SHOCKS = np.array([0.31, 0.77, 1.03, 1.9, 4.1])
LIST = "discrete(values=[0, 30, 110, 250, 900], probs=[0.1, 0.3, 0.3, 0.2, 0.1])"
TEXTS = (
    "layer(pareto1(alpha=1.5, threshold=100), limit=200, attachment=100)",
    "layer(gamma(shape=0.4, scale=300), limit=500)",
    "layer(gpd(xi=-0.4, sigma=200, threshold=20), limit=150, attachment=50)",
    "layer(pareto(alpha=3.5, theta=400), attachment=100)",
    "layer(layer(lognormal(mu=5, sigma=1), limit=400, attachment=50), limit=500, attachment=100)",
    f"layer({LIST}, limit=300, attachment=60)",
    f"mixture(layer({LIST}, limit=100), weibull(shape=2, scale=80), weights=[0.3, 0.7])",
    "truncated(layer(exponential(mean=200), limit=900, attachment=10), lower=20, upper=600)",
    "layer(splice(exponential(mean=80), pareto(alpha=2, theta=90), threshold=120, tail_probability=0.2), limit=300)",
)
LATER = (
    "layer(mbbefd(c=3, scale=400), limit=300, attachment=60)",
    "layer(beta(alpha=0.5, beta=0.6, scale=400), limit=300, attachment=60)",
    "layer(histogram(breaks=[0, 100, 250, 900], probs=[0.6, 0.3, 0.1]), limit=300, attachment=60)",
    "layer(shifted(inverse_gamma(shape=3, scale=400), by=40), limit=300, attachment=60)",
    "scaled(layer(loglogistic(shape=2, scale=200), limit=300, attachment=60), by=0.4)",
    f"layer(shifted(layer({LIST}, limit=300, attachment=60), by=25), limit=200, attachment=10)",
)
SEVERITIES = [parse(text, Severity) for text in (*TEXTS, *LATER)]
SEVERITIES += [Retained(Layer(parse("lognormal(mu=5, sigma=0.7)"), 200, 100)), _InBand(SEVERITIES[5], 40, 300)]
each_severity = pytest.mark.parametrize("severity", SEVERITIES, ids=range(len(SEVERITIES)))


@each_severity
def test_chances_and_moments(severity):
    claims, each = severity.under(SHOCKS), [severity.shocked_parts(shock) for shock in SHOCKS.tolist()]
    for amount in (0.0, 55.0, 100.0, 299.0, 1000.0):
        assert claims.above(amount) == pytest.approx(
            [one.above(np.array(amount)) for one in each], rel=1e-11, abs=1e-15
        )
    for order in (1, 2, 3):
        expected = [float(one.raw_moment(order)) for one in each]
        assert raw_moments(claims, order).astype(float) == pytest.approx(expected, rel=1e-11)


@each_severity
def test_a_lattice_keeps_the_limited_means(severity):
    lattice, claims = Lattice(3200.0, 128), severity.under(SHOCKS)
    above = np.fft.irfft(lattice.complement(claims) / lattice.one_step)[:, :32] / lattice.tilt(32)
    expected = [severity.shocked_parts(shock).limited_moments(25.0 * np.arange(1, 33), 1) for shock in SHOCKS.tolist()]
    assert 25 * above.cumsum(axis=1) == pytest.approx(np.array(expected), rel=1e-8, abs=1e-9)


@pytest.mark.parametrize("length", [2000.0, 50_000.0], ids=["by FFT", "by a product"])
def test_the_transform_of_a_limited_exponential_and_its_slope(length):
    window, claims = Fourier(length, 512), parse("layer(exponential(mean=100), limit=250)").under(SHOCKS)
    s = window.s[:128]
    rate = s + 1 / 100 / SHOCKS[:, None]
    integral = -np.expm1(-250 * rate) / rate
    assert window.complement(claims)[:, :128] == pytest.approx(s * integral, rel=1e-9)
    slope = integral + s * (250 * np.exp(-250 * rate) - integral) / rate
    assert window.slope(claims)[:, :128] == pytest.approx(slope, rel=1e-8, abs=1e-7)


def test_a_narrow_claim_keeps_its_central_moments_under_terms():
    moments = parse("compound(fixed(n=1), layer(gamma(shape=1e6, scale=1e-3), limit=5000), b=1e-6)").moments
    raw = [math.prod((10**6 + j) ** 2 for j in range(order)) * 10 ** (24 - 6 * order) for order in range(5)]
    central = [sum(math.comb(k, j) * raw[j] * (-(10**6)) ** (k - j) for j in range(k + 1)) for k in (2, 4)]
    assert moments.excess_kurtosis == pytest.approx(central[1] * 10**24 / central[0] ** 2 - 3, abs=1e-7)


@pytest.mark.parametrize("kinks", [[], [0.9, 1.6], np.linspace(0.5, 2, 200).tolist()], ids=len)
def test_the_rules_integrate_across_kinks(kinks):
    def figure(shock):
        return np.sin(shock) + sum(np.maximum(shock - kink, 0) for kink in kinks)

    def expected(scale):
        at = np.array(kinks) / scale
        excesses = scale * (stats.gamma.sf(at, 11, scale=0.1) - at * stats.gamma.sf(at, 10, scale=0.1))
        return (
            integrate.quad(lambda y: np.sin(scale * y) * stats.gamma.pdf(y, 10, scale=0.1), 0, 12)[0] + excesses.sum()
        )

    shocks, weights = severity_rule(0.1, np.array(kinks), Fineness(2))
    assert weights @ figure(shocks) == pytest.approx(expected(1), rel=1e-9)
    shocks, weights = own_rule(0.1, 0.05, np.array([0.8, 1.3]), np.array(kinks), Fineness(2))
    assert weights @ figure(shocks) == pytest.approx([expected(0.8), expected(1.3)], rel=1e-9)


@pytest.mark.parametrize("name", NAMES)
def test_the_slope_of_every_counts_log_transform(name):
    count, n = parse(texts(np.random.default_rng(1))[name]), np.arange(3000)
    u = np.array([0.05 + 0.02j, 0.1 - 0.1j]) / max(count.rough_mean(), 1) + 0.01
    terms = count.pmf(n) * (1 - u[:, None]) ** n
    assert count.log_transform_slope(u) == pytest.approx(-(terms @ n) / (1 - u) / terms.sum(axis=1), rel=1e-7)


@pytest.mark.parametrize(("rows", "used", "size"), [(3, 1, 16), (2, 64, 64), (700, 7, 32), (1, 5000, 8192)])
def test_gridding_gives_the_plain_fourier_sum(rows, used, size):
    terms = np.random.default_rng(used).random((8, rows, used))
    points = (np.polynomial.legendre.leggauss(8)[0] + 1) / 2
    delays = np.exp(-2j * np.pi * np.outer(points, np.arange(size // 2 + 1)) / size)
    expected = (np.fft.rfft(terms, size) * delays[:, None]).sum(axis=0)
    assert np.abs(fourier_sum(terms, size) - expected).max() < 3e-15 * terms.sum(axis=(0, 2)).max()


def test_the_transform_of_a_list_under_terms():
    losses, shocks, window = 20 * np.random.default_rng(2).pareto(1.5, 60), np.array([0.4, 1, 2.5]), Fourier(200.0, 64)
    severity = parse(f"layer(discrete(values={losses.tolist()}, probs={[1 / 60] * 60}), limit=70, attachment=5)")
    paid = np.clip(np.outer(shocks, losses) - 5, 0, 70)[..., None]
    expected = -np.expm1(-paid * window.s).mean(axis=1)
    assert window.complement(severity.under(shocks)) == pytest.approx(expected, abs=1e-7)


def test_smoothing_keeps_a_polynomial_in_the_shocks_score():
    shock, rule = stats.gamma(20, scale=0.05), severity_rule(0.05, np.empty(0), Fineness(2))
    taken_at, weights = smoothing(0.05, rule, np.array([0.8, 1.1]))
    usual = np.abs(scores := stats.norm.isf(shock.sf(rule.shocks))) < 2
    fine = np.clip(stats.norm.isf(shock.sf(taken_at)), -8, 8)
    assert (weights @ (fine**5 - fine**2))[usual] == pytest.approx((scores**5 - scores**2)[usual], abs=1e-3)


def test_a_short_rule_integrates_a_smoothed_list():
    """The same rule at its own nodes is over ten times further off."""
    losses, rule = np.array([70.0, 95, 130, 180]), severity_rule(0.05, np.empty(0), Fineness(1))
    taken_at, weights = smoothing(0.05, rule, np.sort(np.append(100 / losses, 150 / losses)))

    def paid(shocks):
        return np.clip(np.outer(shocks, losses) - 100, 0, 50).sum(axis=1)

    def excess(amount):
        above = stats.gamma.sf(amount / losses, [[21], [20]], scale=0.05)
        return (losses * above[0] - amount * above[1]).sum()

    expected = excess(100) - excess(150)
    assert rule.weights @ weights @ paid(taken_at) == pytest.approx(expected, rel=1e-4)
    assert rule.weights @ paid(rule.shocks) != pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("window", [Fourier(8000, 256), Lattice(8000, 256)], ids=["fourier", "lattice"])
@pytest.mark.parametrize(
    ("text", "is_spared"),
    [("lognormal(mean=300, sd=500)", True), ("pareto1(alpha=2, threshold=200)", True), (LIST, False)],
)
def test_a_long_rule_gives_the_transforms_that_each_shock_does(text, is_spared, window, monkeypatch):
    claim, shocks, calculated = parse(f"layer({text}, limit=1000, attachment=250)"), np.geomspace(0.3, 3, 600), []
    expected, under = claim.under(shocks), Layer.under
    monkeypatch.setattr(Layer, "under", lambda layer, some: calculated.extend(some) or under(layer, some))
    table = ClaimTable(claim, shocks, window)
    np.testing.assert_allclose(table.complements(shocks), window.complement(expected), rtol=0, atol=1e-12)
    assert len(calculated) < 0.7 * shocks.size or not is_spared
    np.testing.assert_allclose(table.slopes(shocks), window.slope(expected), rtol=0, atol=1e-9)


@pytest.mark.parametrize("size", [1e-200, 1e-9, 0.01, 0.14, 3, 700])
def test_the_quick_exponential_and_logarithm_are_those_of_the_libraries(size):
    z = size * np.random.default_rng(1).random((3, 4000)).view(complex)
    for one in (-z, -z.conj()):
        np.testing.assert_allclose(complex_exp(one), np.exp(one), rtol=1e-15 * max(size, 1))
    for one in (z, z.conj()):
        np.testing.assert_allclose(complex_log1p(one, -3.0), -3 * special.log1p(one), rtol=2e-15)
