"""The forecast with its parameters integrated out, against sums over plain grids of SciPy's probabilities."""

import numpy as np
import pytest
from scipy import integrate, optimize, stats

from xl_contagion.aggregate import Compound, Portfolio
from xl_contagion.counts import NegativeBinomial, NegativeBinomialMixture
from xl_contagion.estimation import EpochData, Triangle, calibrate_forecast
from xl_contagion.estimation.epochs.posterior import rows_loglik
from xl_contagion.forecasting import Judgement, develop_claims, predict_claims
from xl_contagion.notation import parse, to_text
from xl_contagion.reinsurance import Cover
from xl_contagion.severity import Exponential

TIMES = np.arange(2017.0, 2025)
EXPOSURES = np.array([90.0, 100, 120, 110, 130, 150, 140, 160])
CLAIMS = np.array([31.0, 52, 40, 61, 49, 88, 57, 95])
YEARLY = EpochData.of(TIMES, EXPOSURES, CLAIMS)
LEVELS = np.array([0.005, 0.05, 0.5, 0.95, 0.995])


def negbin(mean, contagion):
    return stats.nbinom(1 / contagion, 1 / (1 + contagion * mean))


def midpoints(low, high, count):
    return low + (high - low) * (np.arange(count) + 0.5) / count


def contagion_grid(claims, count=60):
    return np.expm1(midpoints(0, np.log1p(claims.mean()), count)) / claims.mean()


def assert_predicts(found, logs, means, contagions, sd_within=2e-3):
    weights, means, contagions = (
        one.ravel() for one in np.broadcast_arrays(np.exp(logs - logs.max()), means, contagions)
    )
    kept = weights > 1e-12
    weights, means, contagions = weights[kept] / weights[kept].sum(), means[kept], contagions[kept]
    mean = weights @ means
    assert found.model.moments.mean == pytest.approx(mean, rel=5e-4)
    variance = weights @ (means + (1 + contagions) * means**2) - mean**2
    assert found.model.moments.sd == pytest.approx(variance**0.5, rel=sd_within)
    counts = found.model.quantile(LEVELS)
    below = np.array([weights @ negbin(means, contagions).cdf(count) for count in counts])
    assert np.all(np.abs(found.model.cdf(counts) - below) < 0.04 * np.minimum(below, 1 - below))


@pytest.mark.parametrize("claims", [CLAIMS, np.array([0.0, 2, 1, 0, 4, 1, 0, 3])])
def test_a_level_rate_agrees_with_a_grid(claims):
    c, rates = contagion_grid(claims)[:, None], claims.sum() / EXPOSURES.sum() * np.exp(midpoints(-3, 2.5, 300))
    logs = sum(negbin(volume * rates, c).logpmf(count) for volume, count in zip(EXPOSURES, claims, strict=True))
    found = predict_claims(EpochData.of(TIMES, EXPOSURES, claims), 170, rho_x=0.1)
    assert_predicts(found, logs, 170 * rates, (1 + c) * 1.01 - 1)


def test_a_trend_agrees_with_a_grid():
    c, levels, slopes = np.ix_(contagion_grid(CLAIMS, 40), midpoints(-2.3, 0.9, 90), midpoints(-0.6, 0.7, 80))
    rows = zip(TIMES - 2020.5, EXPOSURES, CLAIMS, strict=True)
    logs = sum(negbin(volume * np.exp(levels + slopes * time), c).logpmf(count) for time, volume, count in rows)
    assert_predicts(predict_claims(YEARLY, 170, 1, 2025), logs, 170 * np.exp(levels + slopes * 4.5), c, 5e-3)


def test_a_parabola_agrees_with_a_grid():
    level, slope, bend = np.ix_(midpoints(-1.6, 0, 50), midpoints(-0.2, 0.3, 50), midpoints(-0.12, 0.12, 50))
    rows = zip(TIMES - 2020.5, EXPOSURES, CLAIMS, strict=True)
    logs = sum(negbin(v * np.exp(level + slope * t + bend * t * t), 0.04).logpmf(n) for t, v, n in rows)
    found = predict_claims(YEARLY, 170, 2, 2025, judgement=Judgement(0.2))
    assert_predicts(found, logs, 170 * np.exp(level + slope * 4.5 + bend * 4.5**2), 0.04)


ROW_EXPOSURES = np.tile([20.0, 50, 30], (4, 1))
ROW_CLAIMS = np.array([[3.0, 41, 12], [19, 22, 30], [6, 15, 9], [14, 18, 2]])
ROW_SHARES = np.array([1, 1, 0.8, 0.5])
ROWS = EpochData.of(np.arange(4).repeat(3), ROW_EXPOSURES.ravel(), ROW_CLAIMS.ravel(), ROW_SHARES.repeat(3))


def rows_given_totals(phi):
    """Negative binomial rows over their negative binomial total, at any rate."""
    rows = negbin(0.7 * ROW_EXPOSURES, phi / ROW_EXPOSURES).logpmf(ROW_CLAIMS).sum()
    return rows - negbin(70, phi / 100).logpmf(ROW_CLAIMS.sum(axis=1)).sum()


def test_the_rows_speak_of_phi_whatever_the_rate():
    phis = np.array([1e-4, 0.3, 7, 90])
    np.testing.assert_allclose(np.diff(rows_loglik(ROWS, phis)), np.diff(list(map(rows_given_totals, phis))), rtol=1e-7)


def test_heterogeneity_and_shares_reported_agree_with_a_grid():
    totals, unit = ROW_CLAIMS.sum(axis=1), 400 / ROW_CLAIMS.sum()
    phis = unit * np.expm1(midpoints(0, np.log1p(100 / unit), 40))
    phi, c, rates = np.ix_(phis, contagion_grid(totals, 40), np.exp(midpoints(-3, 2.4, 120)))
    spread = (1 + c) * (1 + phi / 100) - 1
    logs = sum(negbin(100 * share * rates, spread).logpmf(n) for share, n in zip(ROW_SHARES, totals, strict=True))
    logs += np.array(list(map(rows_given_totals, phis)))[:, None, None]
    assert_predicts(predict_claims(ROWS, 40, q=0.5), logs, 40 * rates, (1 + c) * (1 + phi / 80) - 1)


def test_without_contagion_it_is_the_gamma_posteriors_negative_binomial():
    found = predict_claims(YEARLY, 170, judgement=Judgement(0.0)).model
    exact = stats.nbinom(CLAIMS.sum(), EXPOSURES.sum() / (EXPOSURES.sum() + 170))
    assert (found.moments.mean, found.moments.sd) == pytest.approx((exact.mean(), exact.std()), rel=1e-6)
    np.testing.assert_array_equal(found.quantile(LEVELS), exact.ppf(LEVELS))


def test_many_claims_give_students_interval():
    claims = np.rint(1e8 * np.exp([0.004, -0.012, 0.009, 0.001, -0.005, 0.011]))
    logs, found = np.log(claims), predict_claims(EpochData.of(np.arange(6), np.ones(6), claims), 1)
    half = stats.t(5).ppf(0.95) * logs.std(ddof=1) * np.sqrt(1 + 1 / 6)
    assert np.log(found.interval()) - logs.mean() == pytest.approx([-half, half], rel=0.01)


def test_the_tail_is_heavier_than_a_negative_binomials_of_the_same_variance():
    model = predict_claims(EpochData.of(TIMES[:5], EXPOSURES[:5], 10 * CLAIMS[:5]), 170).model
    alike = NegativeBinomial(model.moments.mean, model.moments.contagion)
    assert model.sf(alike.quantile(0.9999)) > 10 * 1e-4
    assert parse(to_text(model)) == model


def test_a_judgement_pulls_rho_c_by_its_weight():
    found = [predict_claims(YEARLY, 170, judgement=Judgement(0.5, epochs)).rho_c() for epochs in (1, 10, 1e5)]
    assert predict_claims(YEARLY, 170).rho_c() < found[0] < found[1] < found[2] == pytest.approx(0.5, rel=1e-3)


MIXTURE = NegativeBinomialMixture((3.0, 12.0), (0.5, 0.02), (0.3, 0.7))
PARTS = ((NegativeBinomial(3, 0.5), 0.3), (NegativeBinomial(12, 0.02), 0.7))


@pytest.mark.parametrize("b", [0, 0.05])
def test_a_mixtures_totals_are_the_mixture_of_its_parts_totals(b):
    for figure in (
        lambda count: Compound(count, Exponential(10), b).distribution.sf(250),
        lambda count: Cover(Compound(count, Exponential(10), b), 10, 150, 0, 10).mean,
        lambda count: Portfolio((Compound(count, Exponential(10)),), 0.1, b).distribution.sf(250),
    ):
        assert figure(MIXTURE) == pytest.approx(sum(weight * figure(part) for part, weight in PARTS), rel=2e-5)


def test_a_mixtures_tails_keep_their_digits():
    counts = np.array([0, 2, 12, 60, 900])
    for tail in ("cdf", "sf"):
        exact = sum(weight * getattr(part, tail)(counts) for part, weight in PARTS)
        np.testing.assert_allclose(getattr(MIXTURE, tail)(counts), exact, rtol=1e-10)


NAN = np.nan
CELLS = np.array([[31, 21, 8, 2], [12, 11, 4, NAN], [45, 30, NAN, NAN], [9, NAN, NAN, NAN]])
VOLUMES = np.array([10.0, 11, 12, 13])
DEVELOPED = develop_claims(Triangle.of(CELLS, "incremental"), VOLUMES, 1.1)


def given_the_shock(figure, year, frequency, contagion):
    """The integral over the year's shock of `figure` times the chance of the year's own cells."""
    means = VOLUMES[year] * frequency * np.diff(DEVELOPED.triangle.pattern(1.1), prepend=0)[: 4 - year]

    def integrand(shock):
        cells = stats.poisson.pmf(CELLS[year, : 4 - year], shock * means).prod()
        return figure(shock) * cells * stats.gamma.pdf(shock, 1 / contagion, scale=contagion)

    return integrate.fixed_quad(np.vectorize(integrand), 0, 4, n=80)[0]


def test_the_developed_frequency_and_contagion_maximise_the_cells_likelihood():
    def loglik(logs):
        return sum(np.log(given_the_shock(lambda shock: 1, year, *np.exp(logs))) for year in range(4))

    slopes = optimize.approx_fprime(np.log([DEVELOPED.frequency, DEVELOPED.contagion]), loglik, 1e-7)
    assert DEVELOPED.contagion > 0.1
    assert slopes == pytest.approx([0, 0], abs=1e-5)


@pytest.mark.parametrize("year", range(4))
def test_the_ultimate_is_the_posterior_mean_between_the_two_methods(year):
    to_come = (1 - DEVELOPED.shares[year]) * VOLUMES[year] * DEVELOPED.frequency
    mass, first, second = (
        given_the_shock(
            lambda shock, power=power: (shock * to_come) ** power, year, DEVELOPED.frequency, DEVELOPED.contagion
        )
        for power in range(3)
    )
    assert DEVELOPED.ultimate[year] == pytest.approx(np.nansum(CELLS[year]) + first / mass, rel=1e-9)
    assert DEVELOPED.process_sd[year] ** 2 == pytest.approx((first + second) / mass - (first / mass) ** 2, rel=1e-8)
    assert DEVELOPED.sd[year] > DEVELOPED.process_sd[year]
    weight = DEVELOPED.credibility[year]
    blend = weight * DEVELOPED.chain_ladder[year] + (1 - weight) * DEVELOPED.bornhuetter_ferguson[year]
    assert 0 < weight < 1
    assert DEVELOPED.ultimate[year] == pytest.approx(blend)


def test_half_reported_years_do_not_pass_for_contagion():
    shares = np.array([1, 1, 1, 1, 0.9, 0.7, 0.5, 0.2])
    claims = np.rint(EXPOSURES * shares * 4)
    assert calibrate_forecast(EpochData.of(TIMES, EXPOSURES, claims)).trend.rho_c > 0.3
    trend = calibrate_forecast(EpochData.of(TIMES, EXPOSURES, claims, shares)).trend
    assert (trend.rho_c, trend.at(2024).fitted_rate) == pytest.approx((0, 4))


def test_a_share_reported_leaves_the_heterogeneity_of_the_whole_exposure():
    found = calibrate_forecast(ROWS, phi=2.0, rho_c=0.0).trend
    loglik = negbin(100 * ROW_SHARES * found.at(3).fitted_rate, 2 / 100).logpmf(ROW_CLAIMS.sum(axis=1)).sum()
    assert found.loglik == pytest.approx(loglik)
