import mpmath as mp
import numpy as np
import pytest
from scipy import stats

from xl_contagion import mixed_contagion
from xl_contagion.counts import MixedContagion, mcm_pmf, nb_contagion_pmf


def log_shock_density(mixing, x, c):
    if mixing == "gamma":
        return (1 / c - 1) * mp.log(x) - x / c - mp.log(c) / c - mp.loggamma(1 / c)
    if mixing == "lognormal":
        s = mp.log1p(c)
        return -((mp.log(x) + s / 2) ** 2) / (2 * s) - mp.log(x * mp.sqrt(2 * mp.pi * s))
    return -((x - 1) ** 2) / (2 * c * x) - mp.log(2 * mp.pi * c * x**3) / 2


@mp.workdps(40)
def by_mpmath(k, mean, gamma, c, mixing):
    k, mean, gamma, c = map(mp.mpf, (k, mean, gamma, c))
    r = gamma and 1 / gamma
    constant = (mp.loggamma(k + r) - mp.loggamma(r) if gamma else 0) - mp.loggamma(k + 1)

    @mp.workdps(40)
    def log_integrand(t):
        m = mean * mp.exp(t)
        given = k * mp.log(m / (m + r)) + r * mp.log(r / (m + r)) if gamma else k * mp.log(m) - m
        return constant + given + log_shock_density(mixing, mp.exp(t), c) + t

    low, high = mp.mpf(-40), mp.mpf(40)
    for _ in range(70):
        third = (high - low) / 3
        low, high = (
            (low + third, high) if log_integrand(low + third) < log_integrand(high - third) else (low, high - third)
        )
    peak, steps = log_integrand(low), [3.0**power for power in range(-8, 6)]
    nodes = [low - step for step in reversed(steps)] + [low + step for step in steps[:-1]]
    with mp.workdps(18):  # the logarithms cancel and need more digits, but the integral does not
        return float(mp.quad(lambda t: mp.exp(max(log_integrand(t) - peak, -300)), nodes) * mp.exp(peak))


@pytest.mark.parametrize("mixing", ["gamma", "lognormal", "invgauss"])
@pytest.mark.parametrize(
    "case",
    [
        (0, 5, 0.1, 3),
        (1, 0.001, 2, 0.5),
        (2000, 10, 0.05, 0.2),
        (0, 200_000, 1e-4, 0.02),
        (200_000, 200_000, 0, 0.0025),
        (600_000, 200_000, 1e-6, 0.01),
        (201_000, 200_000, 1e-9, 1e-8),
    ],
    ids=str,
)
def test_nb_contagion_against_mpmath(case, mixing):
    assert nb_contagion_pmf(*case, mixing) == pytest.approx(by_mpmath(*case, mixing), rel=1e-11, abs=1e-300)


def test_the_limits_are_scipys_distributions():
    k = np.arange(40)
    np.testing.assert_allclose(nb_contagion_pmf(k, 5, 0, 0), stats.poisson.pmf(k, 5), rtol=1e-12)
    np.testing.assert_allclose(nb_contagion_pmf(k, 5, 1e-18, 1e-18), stats.poisson.pmf(k, 5), rtol=1e-12)
    for gamma, c in ((0.4, 0), (0, 0.4)):
        np.testing.assert_allclose(nb_contagion_pmf(k, 5, gamma, c), stats.nbinom.pmf(k, 2.5, 1 / 3), rtol=1e-12)
    assert nb_contagion_pmf([0, 1], 0, 0.1, 0.1).tolist() == [1, 0]


def test_the_mixed_binomial_is_scipys_beta_binomial():
    # 50 trials with a beta(2, 6) chance: its mean is 1/4 and its squared CV 1/3.
    k, beta = np.arange(53), 1 / 3
    got = mcm_pmf(k, 10, 1.25, beta, -10 * (1 + beta) / 50, "binomial")
    np.testing.assert_allclose(got, stats.betabinom.pmf(k, 50, 2, 6), rtol=1e-12)
    np.testing.assert_allclose(mcm_pmf(k, 10, 1.25, 0, -0.2, "binomial"), stats.binom.pmf(k, 50, 0.25), rtol=1e-12)


@pytest.mark.parametrize(
    ("kappa", "mixing"), [(0.56, "gamma"), (0.56, "lognormal"), (-0.3, "lognormal"), (-0.21, "binomial")]
)
def test_every_mixing_has_the_models_moments(kappa, mixing):
    model = MixedContagion(20, 0.9, 0.05, kappa, mixing)
    k = np.arange(600)
    pmf = model.pmf(k)
    variance = 18 + (0.05 + kappa / 20) * 18**2
    assert [pmf.sum(), pmf @ k, pmf @ (k - 18) ** 2] == pytest.approx([1, 18, variance], rel=1e-11)
    assert [model.moments.mean, model.moments.variance, model.moments.sd**2] == pytest.approx(
        [18, variance, variance], rel=1e-14
    )
    assert mixed_contagion.cv(20, 0.9, 0.05, kappa) == pytest.approx(variance**0.5 / 18, rel=1e-14)
