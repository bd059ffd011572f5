"""Severity fits against SciPy and closed forms, on simulated losses."""

import numpy as np
import pytest
from scipy import integrate, optimize, stats

from xl_contagion.errors import OutOfRangeError
from xl_contagion.estimation import LossData, compare_severities, fit_severity

# A peer from our parameters, and true values of them.
PEERS = {
    "lognormal": (lambda mu, sigma: stats.lognorm(sigma, scale=np.exp(mu)), (7, 1.2)),
    "pareto": (lambda alpha, theta: stats.lomax(alpha, scale=theta), (3, 4000)),
    "pareto1": (lambda alpha: stats.pareto(alpha, scale=200), (1.4,)),
    "gamma": (lambda shape, scale: stats.gamma(shape, scale=scale), (1.5, 1500)),
    "weibull": (lambda shape, scale: stats.weibull_min(shape, scale=scale), (0.8, 2000)),
    "exponential": (lambda mean: stats.expon(scale=mean), (2000,)),
    "burr": (lambda alpha, gamma, theta: stats.burr12(gamma, alpha, scale=theta), (1.5, 2, 2000)),
    "gpd": (lambda xi, sigma: stats.genpareto(xi, 200, sigma), (0.3, 1500)),
    "invgauss": (lambda mean, sd: stats.invgauss((sd / mean) ** 2, scale=mean**3 / sd**2), (2000, 2500)),
}


def reported(family):
    rng = np.random.default_rng(5)
    peer, truth = PEERS[family]
    losses = peer(*truth).rvs(1500, random_state=rng)
    limits = rng.choice([4000, 9000], np.count_nonzero(losses > 200))
    return np.minimum(losses[losses > 200], limits), limits


@pytest.mark.parametrize("family", PEERS)
def test_the_likelihood_peak_under_truncation_and_censoring(family):
    (losses, limits), (peer, truth) = reported(family), PEERS[family]

    def cost(ratios):
        model = peer(*ratios * truth)
        return -(np.where(losses < limits, model.logpdf(losses), model.logsf(losses)) - model.logsf(200)).sum()

    best = optimize.minimize(cost, np.ones(len(truth)), method="Nelder-Mead", options={"xatol": 1e-7, "fatol": 1e-9})
    fit = fit_severity(LossData.of(losses, 200, limits), family)
    values, errors = np.array(list(fit.estimates.values())[: len(truth)]).T
    assert (fit.loglik, fit.notes) == (pytest.approx(-best.fun, abs=1e-6), ())
    np.testing.assert_allclose(values, best.x * truth, rtol=1e-5)
    assert (np.abs(values - truth) < 4 * errors).all()


@pytest.mark.parametrize("family", PEERS)
def test_moments_are_matched_under_truncation_and_censoring(family):
    (losses, limits), (peer, truth) = reported(family), PEERS[family]
    fit = fit_severity(LossData.of(losses, 200, limits), family, "moments")
    model, order = peer(*[one.value for one in fit.estimates.values()][: len(truth)]), len(truth)
    cut = {top: integrate.quad(lambda x: order * x ** (order - 1) * model.sf(x), 200, top)[0] for top in set(limits)}
    expected = 200**order + np.mean([cut[top] for top in limits]) / model.sf(200)
    assert np.mean(losses**order) == pytest.approx(expected, rel=1e-8)


def test_complete_data_has_the_closed_forms_and_scipys_distances():
    losses = np.random.default_rng(2).lognormal(7, 1, 200)
    fit, logs = fit_severity(LossData.of(losses), "lognormal"), np.log(losses)
    assert fit.estimates["mu"] == pytest.approx((logs.mean(), logs.std() / np.sqrt(200)), rel=1e-7)
    assert fit.estimates["sigma"].value == pytest.approx(logs.std(), rel=1e-9)
    known = {"loc": logs.mean(), "scale": logs.std()}
    peer = stats.goodness_of_fit(stats.norm, logs, known_params=known, statistic="ad", n_mc_samples=1)
    assert (fit.ks, fit.ad) == pytest.approx((stats.kstest(logs, "norm", tuple(known.values()))[0], peer.statistic))
    moments = fit_severity(LossData.of(losses), "gamma", "moments").model.moments
    assert (moments.mean, moments.sd) == pytest.approx((losses.mean(), losses.std()))


def test_the_censored_anderson_darling_distance_is_its_integral():
    losses = np.array([150, 200, 400, 420, 900, 1000, 1000.0])
    fit = fit_severity(LossData.of(losses, 100, 1000), "exponential")
    u = stats.expon.cdf(losses - 100, scale=(losses - 100).sum() / 5)
    integral = integrate.quad(lambda v: (np.mean(u <= v) - v) ** 2 / v / (1 - v), 0, u[-1], points=u[:5])[0]
    assert fit.ad == pytest.approx(7 * integral, rel=1e-7)


def test_the_true_family_ranks_first():
    losses, limits = reported("lognormal")
    assert compare_severities(LossData.of(losses, 200, limits))[0][0] == "lognormal"


def test_doubtful_fits_say_so():
    light = LossData.of(np.random.default_rng(1).gamma(5, 1, 100))
    assert "no peak" in fit_severity(light, "pareto").notes[0]
    assert fit_severity(LossData.of([1, 2, 5]), "gamma").notes == (
        "The fit rests on only 3 losses below their limits.",
    )
    with pytest.raises(OutOfRangeError, match="at least 2 different losses"):
        fit_severity(LossData.of([4, 4, 9], 0, 9), "weibull")


def test_no_loss_is_left_out_in_silence():
    assert [note[:22] for note in LossData.of([0, 5, 50, 500], [0, 10, 10, 10], 100).notes] == [
        "Losses below the thres",
        "Losses of 0 (1) were l",
        "Losses above their lim",
    ]


@pytest.mark.parametrize(("xi", "size", "seed"), [(-0.2, 1000, 4), *((-0.4, 100, seed) for seed in range(6))])
def test_a_gpd_with_a_largest_amount_finds_its_peak(xi, size, seed):
    losses = stats.genpareto.rvs(xi, 0, 1000, size=size, random_state=seed)
    fit = fit_severity(LossData.of(losses), "gpd")
    peer = stats.genpareto.logpdf(losses, *stats.genpareto.fit(losses, floc=0)).sum()
    assert (fit.loglik, fit.notes) == (pytest.approx(peer, abs=1e-4), ())


def test_a_flat_ridge_is_no_peak():
    losses = 1 + np.random.default_rng(0).pareto(1.3, 2000)
    assert "no peak" in fit_severity(LossData.of(losses, 1), "invgauss").notes[0]


def test_a_fit_is_cached_by_its_losses_and_their_terms():
    first = fit_severity(LossData.of([3, 5, 9], 1, 20), "exponential")
    assert fit_severity(LossData.of([3, 5, 9], 1, 20), "exponential") is first
    others = [fit_severity(LossData.of([3, 5, 9], *terms), "exponential") for terms in ((2, 20), (1, 9))]
    assert [fit.model.mean for fit in (first, *others)] == pytest.approx([14 / 3, 11 / 3, 7])
