"""Severities against SciPy, mpmath and closed forms."""

import math

import mpmath as mp
import numpy as np
import pytest
from scipy import integrate, stats

from xl_contagion.counts import Discrete
from xl_contagion.errors import ContagionError, OutOfRangeError
from xl_contagion.notation import parse, to_text
from xl_contagion.severity import DiscreteSeverity, Severity

PEERS = {
    "lognormal(mu=7, sigma=1.55)": stats.lognorm(1.55, scale=math.exp(7)),
    "pareto(alpha=7.5, theta=900)": stats.lomax(7.5, scale=900),
    "pareto1(alpha=6.5, threshold=100)": stats.pareto(6.5, scale=100),
    "gamma(shape=0.3, scale=3000)": stats.gamma(0.3, scale=3000),
    "gamma(shape=400, scale=3)": stats.gamma(400, scale=3),
    "weibull(shape=0.6, scale=1200)": stats.weibull_min(0.6, scale=1200),
    "weibull(shape=4, scale=1200)": stats.weibull_min(4, scale=1200),
    "exponential(mean=250)": stats.expon(scale=250),
    "burr(alpha=3, gamma=1.5, theta=3000)": stats.burr12(1.5, 3, scale=3000),
    "gpd(xi=0.1, sigma=50, threshold=20)": stats.genpareto(0.1, 20, 50),
    "gpd(xi=-0.4, sigma=50)": stats.genpareto(-0.4, 0, 50),
    "gpd(xi=0, sigma=50)": stats.expon(scale=50),
    "invgauss(mean=100, sd=300)": stats.invgauss(9, scale=100 / 9),
    "beta(alpha=2.5, beta=4, scale=1000)": stats.beta(2.5, 4, scale=1000),
    "beta(alpha=0.2, beta=30)": stats.beta(0.2, 30),
    "beta(alpha=900, beta=1.5)": stats.beta(900, 1.5),
    "uniform(lower=100, upper=1000)": stats.uniform(100, 900),
    "inverse_gamma(shape=6.5, scale=1000)": stats.invgamma(6.5, scale=1000),
    "loglogistic(shape=5.5, scale=1000)": stats.fisk(5.5, scale=1000),
    "shifted(gamma(shape=2.5, scale=1000), by=100)": stats.gamma(2.5, 100, 1000),
    "shifted(pareto1(alpha=6.5, threshold=100), by=-100)": stats.lomax(6.5, scale=100),
    "scaled(weibull(shape=0.6, scale=1200), by=0.3)": stats.weibull_min(0.6, scale=360),
}
LEVELS = np.array([1e-6, 0.01, 0.3, 0.5, 0.9, 0.999, 1 - 1e-7])


def severity(text):
    return parse(text, Severity)


@pytest.mark.parametrize(("text", "peer"), PEERS.items())
def test_a_family_agrees_with_scipy(text, peer):
    model, x = severity(text), peer.ppf(LEVELS)
    for ours, theirs in ((model.pdf, peer.pdf), (model.cdf, peer.cdf), (model.sf, peer.sf)):
        np.testing.assert_allclose(ours(x), theirs(x), rtol=1e-8)
    np.testing.assert_allclose(model.quantile(LEVELS), x, rtol=1e-8)
    figures = [getattr(model.moments, name) for name in ("mean", "variance", "skewness", "excess_kurtosis")]
    np.testing.assert_allclose(figures, peer.stats("mvsk"), rtol=1e-9)
    assert (model.pdf(-1), model.cdf(-1), model.sf(-1)) == (0, 0, 1)
    assert to_text(model) == text


@pytest.mark.parametrize(("text", "peer"), PEERS.items())
@pytest.mark.parametrize("order", [0.5, 1, 3])
def test_limited_moments_agree_with_adaptive_quadrature(text, peer, order):
    limits = peer.ppf([0.2, 0.95])
    start = peer.support()[0] ** order
    expected = [
        start
        + integrate.quad(lambda y: peer.sf(y ** (1 / order)), start, top**order, epsabs=0, epsrel=1e-11, limit=200)[0]
        for top in limits
    ]
    np.testing.assert_allclose(severity(text).lev(limits, order), expected, rtol=1e-9)


@pytest.mark.parametrize(
    "family", ["lognormal", "gamma", "pareto", "pareto1", "weibull", "invgauss", "gpd", "inverse_gamma", "loglogistic"]
)
@pytest.mark.parametrize("sd", [1e-3, 40, 101, 900])
def test_mean_and_sd_come_back(family, sd):
    if family == "pareto" and sd < 100:
        with pytest.raises(OutOfRangeError, match="always above its mean"):
            parse(f"pareto(mean=100, sd={sd})")
        return
    for spread in (f"sd={sd}", f"cv={sd / 100}"):
        moments = parse(f"{family}(mean=100, {spread})").moments
        assert (moments.mean, moments.sd) == pytest.approx((100, sd), rel=1e-8)


@pytest.mark.parametrize(
    ("text", "raw"),
    [
        ("weibull(shape=200, scale=1)", lambda k: mp.gamma(1 + mp.mpf(k) / 200)),
        ("weibull(shape=0.15, scale=1)", lambda k: mp.gamma(1 + k / mp.mpf(0.15))),
        ("burr(alpha=3.01, gamma=2, theta=1)", lambda k: mp.beta(1 + k / 2, mp.mpf(3.01) - k / 2) * mp.mpf(3.01)),
    ],
)
def test_the_sixth_moment_of_a_narrow_or_barely_finite_model(text, raw):
    with mp.workdps(60):
        second, sixth = (sum(mp.binomial(n, k) * raw(k) * (-raw(1)) ** (n - k) for k in range(n + 1)) for n in (2, 6))
        assert severity(text).moments.sixth == pytest.approx(float(sixth / second**3 - 15), rel=1e-9)


def test_an_unlimited_pareto_layer_has_its_closed_form_moments():
    moments = severity("layer(pareto(alpha=2.05, theta=100), attachment=400)").moments
    reach = 0.2**2.05
    assert moments.mean == pytest.approx(reach * 500 / 1.05, rel=1e-12)
    assert float(moments.exact_raw(2)) == pytest.approx(reach * 2 * 500**2 / 1.05 / 0.05, rel=1e-12)


@pytest.mark.parametrize(
    ("text", "figure"),
    [
        ("pareto(alpha=1, theta=1)", "mean"),
        ("pareto1(alpha=2, threshold=1)", "sd"),
        ("burr(alpha=0.1, gamma=30, theta=1)", "skewness"),
        ("gpd(xi=0.25, sigma=1)", "excess_kurtosis"),
        ("layer(pareto(alpha=5, theta=1), attachment=9)", "fifth"),
        ("mixture(constant(value=1), pareto(alpha=6, theta=1), weights=[0.999, 0.001])", "sixth"),
    ],
)
def test_an_infinite_moment_is_refused(text, figure):
    with pytest.raises(OutOfRangeError, match="infinite"):
        getattr(severity(text).moments, figure)


def test_a_layer_has_atoms_at_both_ends():
    layer = severity("layer(pareto(alpha=2, theta=100), limit=200, attachment=100)")
    assert layer.cdf([-1, 0, 100, 199.999999, 200]) == pytest.approx([0, 0.75, 8 / 9, 15 / 16, 1])
    assert layer.quantile([0, 0.5, 0.75, 0.95, 1]).tolist() == [0, 0, 0, 200, 200]
    assert layer.quantile(8 / 9) == pytest.approx(100, rel=1e-10)
    assert layer.moments.mean == pytest.approx(100**2 * (1 / 200 - 1 / 400), rel=1e-13)
    with pytest.raises(OutOfRangeError, match="no density at 200"):
        layer.pdf(200)


def test_a_splice_rescales_each_side():
    splice = severity("splice(exponential(mean=50), pareto(alpha=3, theta=100), threshold=100, tail_probability=0.1)")
    body = 1 - math.exp(-2)
    assert splice.cdf(30) == pytest.approx(0.9 * (1 - math.exp(-0.6)) / body)
    assert splice.sf(300) == pytest.approx(0.1 / 8)
    assert splice.pdf(100) == pytest.approx(0.9 * math.exp(-2) / 50 / body)
    assert splice.moments.mean == pytest.approx(0.9 * (50 - 100 * math.exp(-2) / body) + 0.1 * 200, rel=1e-13)


def test_a_table_has_exact_quantiles_and_probabilities():
    table = severity("discrete(values=[0.3, 0.1, 2, 0.1], probs=[0.2, 0.1, 0.5, 0.2])")
    assert table.quantile([0.3, 0.31, 0.5, 0.51]).tolist() == [0.1, 0.3, 0.3, 2]
    assert (table.cdf(0.1 + 0.2), table.pdf(0.1), table.pdf(1)) == pytest.approx((0.5, 0.3, 0))
    assert DiscreteSeverity.of_losses(np.arange(1, 100_001)).quantile(0.995) == 99_500


def test_discrete_is_a_count_or_a_severity_as_its_place_demands():
    whole = "discrete(values=[1, 2], probs=[0.5, 0.5])"
    model = parse(f"compound({whole}, {whole})")
    assert (type(model.count), type(model.severity), type(parse(whole))) == (Discrete, DiscreteSeverity, Discrete)
    assert type(parse("discrete(values=[0.5], probs=[1])")) is DiscreteSeverity


def test_binning_keeps_the_mean_and_most_of_the_variance():
    losses = np.random.default_rng(1).pareto(1.5, 50_000)
    binned = DiscreteSeverity.of_losses(losses).binned(200)
    assert len(binned.values) <= 200
    assert binned.moments.mean == pytest.approx(losses.mean(), rel=1e-12)
    assert binned.moments.sd == pytest.approx(losses.std(), rel=1e-3)


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("lognormal(mu=1000, sigma=5000)", "give mean and sd"),
        ("discrete(values=[-1, 2], probs=[0.5, 0.5])", "0 or more"),
        ("mixture(constant(value=1), constant(value=2), weights=[1])", "2 models but 1 weights"),
        ("mixture(constant(value=1), constant(value=2), weights=[0.5, 0.6])", "add up to 1"),
        ("splice(constant(value=9), constant(value=9), threshold=5, tail_probability=0.1)", "no claims above 0"),
        ("layer(poisson(mean=1), limit=1)", "right kind"),
    ],
)
def test_a_bad_model_is_refused_with_its_reason(text, reason):
    with pytest.raises(ContagionError, match=reason):
        severity(text)
