"""The pooled fit: its likelihood against quadrature, its peak against an optimiser, its errors against differences."""

import math

import numpy as np
import pytest
import scipy

from xl_contagion.counts.mcm import MixedContagion
from xl_contagion.errors import ContagionError
from xl_contagion.estimation import PoolData, fit_counts, fit_pool
from xl_contagion.estimation.count_fit.data import CountData
from xl_contagion.estimation.pool.likelihood import PoolLikelihood, least_gamma


def simulated(volumes, thetas, beta, gamma, years, seed):
    """Each later portfolio starts a year later."""
    random = np.random.default_rng(seed)
    factors, rows = random.gamma(1 / beta, beta, years), []
    for place, (size, theta) in enumerate(zip(volumes, thetas, strict=True)):
        for year in range(place % 3, years):
            volume, rate = size * (1 + year / 10), theta * factors[year]
            if gamma > 0:
                count = random.poisson(rate * random.gamma(volume / gamma, gamma))
            else:
                count = random.binomial(round(volume / -gamma), -gamma * rate)
            rows.append((2000 + year, f"p{place}", volume, count))
    return PoolData.of(rows)


POOLS = {
    "ordinary": simulated([5000, 300, 80], [0.1, 0.2, 0.05], 0.1, 30, 6, 1),
    "few claims": simulated([30, 8, 15], [0.1, 0.1, 0.2], 1, 6, 9, 3),
    "millions": simulated([4e7, 2e5, 900], [0.1, 0.02, 0.1], 0.01, 80, 5, 3),
    "binomial": simulated([400, 60, 100], [0.5, 0.3, 0.55], 0.01, -1, 7, 4),
}


def year_integral(data, year, thetas, beta, gamma, power=0):
    """Of Q ** power, by QUADPACK over Q itself with SciPy's distributions."""
    rows = data.year_of == year
    k, v, theta = data.counts[rows], data.volumes[rows], thetas[data.portfolio_of[rows]]

    def density(q):
        if gamma > 0:
            given = scipy.stats.nbinom.pmf(k, v / gamma, 1 / (1 + gamma * theta * q))
        else:  # the binomial for trials that need not be whole
            given = scipy.stats.beta.pdf(-gamma * theta * q, k + 1, v / -gamma - k + 1) / (v / -gamma + 1)
        return q**power * given.prod() * scipy.stats.gamma.pdf(q, 1 / beta, scale=beta)

    end = 1 / (-gamma * theta.max()) if gamma < 0 else 40.0
    centre, width = (k.sum() + 1) / (v @ theta + 1), math.sqrt(1 / (k.sum() + 1) + max(gamma, 0) / v.sum())
    points = [point for point in centre * np.exp(width * np.array([-12, -4, 0, 4, 12])) if point < end]
    return scipy.integrate.quad(density, 0, end, points=points, epsabs=0, epsrel=1e-9)[0]


def point_of(fit):
    return np.array([*(one.theta.value for one in fit.portfolios), fit.beta.value, fit.kappa.value])


def likelihood_at(data, point):
    return PoolLikelihood(data, point[:-2], point[-2], point[-1] / (1 + point[-2]))


def errors_of(fit):
    return np.array([one.standard_error for one in (*(one.theta for one in fit.portfolios), fit.beta, fit.kappa)])


@pytest.mark.parametrize("name", POOLS)
def test_the_likelihood_and_the_factors_are_those_of_an_independent_quadrature(name):
    fit = fit_pool(data := POOLS[name])
    parameters = point_of(fit)[:-2], fit.beta.value, fit.gamma.value
    integrals = [year_integral(data, year, *parameters) for year in range(data.years.size)]
    assert (fit.kappa.value < 0) == (name == "binomial")
    assert fit.loglik == pytest.approx(np.log(integrals).sum(), abs=1e-7)
    mean, square = (year_integral(data, 3, *parameters, power) / integrals[3] for power in (1, 2))
    assert fit.factors[3].mean == pytest.approx(mean, rel=1e-8)
    assert fit.factors[3].sd == pytest.approx(math.sqrt(square - mean**2), rel=1e-4)
    assert np.mean([one.mean for one in fit.factors]) == pytest.approx(1, abs=1e-7)


def test_the_integral_ends_where_the_binomials_chance_is_one():
    data = PoolData.of([(1, "a", 10, 7), (1, "b", 7.3, 4), (2, "a", 10, 2), (2, "b", 7.3, 0)])
    parameters = np.array([0.5, 0.45]), 0.3, least_gamma(data)
    expected = sum(math.log(year_integral(data, year, *parameters)) for year in (0, 1))
    assert PoolLikelihood(data, *parameters).loglik == pytest.approx(expected, abs=1e-7)


def test_a_single_portfolios_likelihood_is_that_of_the_mcm_model():
    data = PoolData.of([(1, "a", 100, 0), (2, "a", 3e4, 2900), (3, "a", 5e7, 6_000_000)])
    logs = [math.log(MixedContagion(v, 0.1, 0.04, 3).pmf(k)) for v, k in zip(data.volumes, data.counts, strict=True)]
    assert likelihood_at(data, np.array([0.1, 0.04, 3])).loglik == pytest.approx(sum(logs), abs=1e-9)


@pytest.mark.parametrize("name", ["few claims", "binomial"])
def test_a_general_optimiser_finds_the_same_peak(name):
    fit = fit_pool(data := POOLS[name])
    point, errors = point_of(fit), errors_of(fit)
    limits = [(-0.9, 0.9)] * point.size
    found = scipy.optimize.minimize(
        lambda x: -likelihood_at(data, point + x * errors).loglik, np.full(point.size, 0.5), bounds=limits, tol=1e-10
    )
    assert -found.fun == pytest.approx(fit.loglik, abs=1e-7)
    assert found.x == pytest.approx(0, abs=1e-3)


@pytest.mark.parametrize("name", POOLS)
def test_the_errors_are_those_of_a_numerical_hessian(name):
    fit = fit_pool(data := POOLS[name])
    point = point_of(fit)
    steps = np.diag(errors_of(fit) / 2000)

    def bend(one, other):
        signs = ((1, 1), (1, -1), (-1, 1), (-1, -1))
        return sum(a * b * likelihood_at(data, point + a * one + b * other).loglik for a, b in signs) / 4

    covariance = np.linalg.inv([[-bend(one, other) for other in steps] for one in steps])
    assert np.sqrt(np.diag(covariance)) * np.diag(steps) == pytest.approx(errors_of(fit), rel=1e-3)
    ends = [[likelihood_at(data, point + sign * step).factor_means[3] for step in steps] for sign in (1, -1)]
    slopes = np.subtract(*ends) / 2
    expected = math.sqrt(fit.factors[3].sd ** 2 + slopes @ covariance @ slopes)
    assert fit.factors[3].standard_error == pytest.approx(expected, rel=1e-3)


def test_the_derivatives_pass_smoothly_from_negative_binomial_to_binomial():
    data = POOLS["ordinary"]
    below, poisson, above = (PoolLikelihood(data, data.frequencies, 0.02, gamma) for gamma in (-1e-9, 0.0, 1e-9))
    for side in (below, above):
        assert side.loglik == pytest.approx(poisson.loglik, abs=1e-7)
        assert side.derivatives.information == pytest.approx(poisson.derivatives.information, rel=1e-6)


def test_portfolios_that_move_against_each_other_have_no_market_factor():
    counts = {"a": [70, 130] * 6, "b": [130, 70] * 6}
    fit = fit_pool([(year, name, 1000, count) for name in counts for year, count in enumerate(counts[name])])
    contagion = fit_counts(CountData.of([70, 130] * 12), "negbin").contagion.value
    assert (fit.beta, fit.factors[0].mean, fit.factors[0].sd) == ((0, None), 1, 0)
    assert fit.kappa.value == pytest.approx(1000 * contagion, rel=1e-5)
    assert [note[:22] for note in fit.notes] == ["beta is at its bound 0"]


def test_counts_that_never_vary_put_kappa_at_its_bound():
    fit = fit_pool([(year, name, 100, 10) for year in range(12) for name in "ab"])
    assert fit.kappa == (pytest.approx(-9.9), None)
    assert "at its lower bound" in " ".join(fit.notes)
    assert fit.model(fit.portfolios[0]).moments.mean == pytest.approx(10)


@pytest.mark.parametrize("name", POOLS)
def test_a_model_has_the_fitted_mean_and_contagion(name):
    fit = fit_pool(POOLS[name])
    first = fit.portfolios[0]
    moments = fit.model(first).moments
    assert first.volume == POOLS[name].volumes.max()
    assert moments.mean == pytest.approx(first.volume * first.theta.value)
    assert moments.variance == pytest.approx(
        moments.mean + (fit.beta.value + fit.kappa.value / first.volume) * moments.mean**2
    )


def test_the_unit_of_volume_scales_only_theta_and_kappa():
    data = POOLS["ordinary"]
    scaled = fit_pool(PoolData.of(data.year_of, data.portfolio_of, data.volumes * 1e9, data.counts))
    assert point_of(scaled) == pytest.approx(point_of(fit_pool(data)) * [1e-9, 1e-9, 1e-9, 1, 1e9], rel=1e-6, abs=0)


def test_among_hundreds_of_portfolios_the_corrected_kappa_finds_the_truth():
    fit = fit_pool(simulated([2000] * 300, [0.1] * 300, 0.01, 10, 6, 5))
    assert fit.kappa.value < 10.1 - 4 * fit.kappa.standard_error
    assert fit.kappa_corrected == pytest.approx(10.1, abs=2 * fit.kappa.standard_error)
    assert "see kappa_corrected" in " ".join(fit.notes)


@pytest.mark.parametrize(
    ("rows", "reason"),
    [
        ([(1, "a", 5, 0), (2, "a", 5, 0)], "no claims"),
        ([(1, "a", 5, 3), (1, "b", 5, 1)], "at least 2 years"),
        ([(1, "a", 5, 3), (2, "a", 0, 1)], "no volume"),
        ([(1, "a", 5, 3), (2, None, 5, 1)], "no portfolio"),
        ([(1, "a", 5, 3), (2, "a", 5, 1e10)], "at most"),
        ([(1, name, 5, 3) for name in range(1001)], "1,?001 portfolios"),
    ],
)
def test_what_cannot_be_fitted_is_refused(rows, reason):
    with pytest.raises(ContagionError, match=reason):
        fit_pool(rows)
