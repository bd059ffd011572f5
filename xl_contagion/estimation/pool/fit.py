"""The maximum likelihood fit of a pool, with its standard errors and each portfolio's model."""

import math
from dataclasses import dataclass

import numpy as np

from xl_contagion.checks import Array, require
from xl_contagion.counts.base import CountModel
from xl_contagion.counts.mcm import MixedContagion
from xl_contagion.counts.panjer import Binomial
from xl_contagion.estimation.estimate import Estimate
from xl_contagion.estimation.pool._notes import notes_on
from xl_contagion.estimation.pool._search import highest_peak
from xl_contagion.estimation.pool.data import PoolData
from xl_contagion.estimation.pool.likelihood import BETA, GAMMA, PoolLikelihood, least_gamma
from xl_contagion.numerics.cache import cached_costly
from xl_contagion.tables.frames import taking

_SIMILAR_SIZE = 2.0  # below this ratio of volumes, kappa / v is nearly a constant like beta (Fackler, Remark 6.5)
_MOST_CLAIMS = 1e9  # in one observation; the round-off of the information grows with it


@dataclass(frozen=True)
class PooledPortfolio:
    """A portfolio's frequency, and its volume in its last year."""

    name: str
    theta: Estimate
    volume: float


@dataclass(frozen=True)
class MarketFactor:
    """A year's posterior mean and sd at the estimates. The standard error adds the uncertainty of those."""

    year: float
    mean: float
    sd: float
    standard_error: float | None


@dataclass(frozen=True)
class PoolFit:
    """The estimates of `fit_pool`. gamma is kappa / (1 + beta)."""

    beta: Estimate
    kappa: Estimate
    kappa_corrected: float | None  # for the bias from fitting many thetas
    gamma: Estimate
    portfolios: tuple[PooledPortfolio, ...]
    factors: tuple[MarketFactor, ...]
    loglik: float
    notes: tuple[str, ...]

    def model(self, portfolio: PooledPortfolio, volume: float | None = None) -> CountModel:
        """A new year's count at the estimates, for this volume or else the portfolio's last.

        No gamma mixture has a negative kappa. The Poisson-lognormal then has the same mean and variance, and where
        even the contagion is negative, the binomial with its trials rounded up has the same mean.
        """
        v = portfolio.volume if volume is None else volume
        theta, beta, kappa = (one.value or 0.0 for one in (portfolio.theta, self.beta, self.kappa))
        require(theta > 0, "a portfolio without claims has no model")
        if kappa >= 0 or not v > 0 or beta + kappa / v >= 0:
            return MixedContagion(v, theta, beta, kappa, "gamma" if kappa >= 0 else "lognormal")
        trials = max(math.ceil(-1 / (beta + kappa / v)), math.ceil(v * theta))
        return Binomial(float(trials), v * theta / trials)


@taking(PoolData)
@cached_costly
def fit_pool(data: PoolData) -> PoolFit:
    """Fit beta, kappa and each portfolio's theta by maximum likelihood.

    Each year has one gamma market factor Q with mean 1 and variance beta. Given Q, a count has the mean
    v * theta * Q and the contagion gamma / v. The data is a table or rows of year, portfolio, volume and claims.

    >>> fit = fit_pool([(1, "A", 900, 80), (2, "A", 950, 131), (3, "A", 990, 95), (2, "B", 50, 9), (3, "B", 60, 4)])
    >>> [round(one.mean, 1) for one in fit.factors]
    [0.8, 1.3, 0.9]
    """
    require(data.counts.any(), "there are no claims to estimate a frequency from: BAYES_FREQUENCY gives one")
    most = data.counts.max()
    require(most <= _MOST_CLAIMS, "a portfolio has {} claims in a year, and at most {} fit", most, _MOST_CLAIMS)
    used = data.with_claims()
    reason = "contagion shows only in a portfolio with claims and at least 2 years"
    require(used.counts.size > len(used.portfolios), reason)
    fits_gamma = bool(used.shared_years or used.volumes.max() >= _SIMILAR_SIZE * used.volumes.min())
    with np.errstate(all="ignore"):
        at, has_converged = highest_peak(used, fits_gamma)
        require(math.isfinite(at.loglik), "the likelihood of these volumes and counts cannot be calculated")
        covariance = _covariance(at, fits_gamma) if has_converged else None
    notes = []
    if covariance is None:
        notes.append("The likelihood has no clear peak, so there are no errors: do not rely on these estimates.")
        covariance = np.zeros((at.thetas.size + 2,) * 2)
    errors = np.sqrt(np.diag(covariance))
    of_kappa = np.array([at.gamma, 1 + at.beta])
    kappa_error = math.sqrt(of_kappa @ covariance[BETA:, BETA:] @ of_kappa) if errors[GAMMA] else 0.0
    kappa = _estimate(at.gamma * (1 + at.beta), kappa_error)
    corrected = _corrected_kappa(at, errors[GAMMA]) if errors[GAMMA] else None
    with np.errstate(all="ignore"):
        notes += notes_on(at, data, fits_gamma, kappa, corrected)
    thetas = dict(zip(used.portfolios, map(_estimate, at.thetas, at.thetas * errors[:BETA]), strict=True))
    return PoolFit(
        beta=_estimate(at.beta, errors[BETA]),
        kappa=kappa,
        kappa_corrected=corrected,
        gamma=_estimate(at.gamma, errors[GAMMA]),
        portfolios=tuple(
            PooledPortfolio(name, thetas.get(name, Estimate(0.0)), volume)
            for name, volume in zip(data.portfolios, data.latest_volumes.tolist(), strict=True)
        ),
        factors=_market_factors(at, data.years, covariance),
        loglik=at.loglik,
        notes=tuple(notes),
    )


def _estimate(value: float, error: float) -> Estimate:
    return Estimate(float(value), float(error) or None)


def _covariance(at: PoolLikelihood, fits_gamma: bool) -> Array | None:
    """The inverse of the observed information, with zeros for a parameter at its bound. None if there is no peak."""
    information = at.derivatives.information
    is_free = np.ones(len(information), dtype=bool)
    is_free[BETA:] = at.beta > 0, fits_gamma and at.gamma > least_gamma(at.data)
    block = np.ix_(is_free, is_free)
    units = np.outer(*[np.diag(information[block]) ** -0.5] * 2)
    if not np.isfinite(scaled := information[block] * units).all() or np.linalg.eigvalsh(scaled)[0] <= 0:
        return None
    covariance = np.zeros_like(information)
    covariance[block] = np.linalg.inv(scaled) * units
    return covariance


def _corrected_kappa(at: PoolLikelihood, gamma_error: float) -> float:
    """One Newton step on the profile likelihood less half the log of the thetas' information (Cox and Reid).

    A theta's information is proportional to 1 / (gamma + 1 / theta). Their common level costs beta a degree of
    freedom, not gamma. The last factor makes the step the usual n / (n - p) of a variance.
    """
    contrasts, observations = at.thetas.size - 1, at.data.counts.size
    slope = contrasts * np.mean(1 / (at.gamma + 1 / at.thetas)) / 2
    return float((at.gamma + gamma_error**2 * slope * observations / (observations - contrasts)) * (1 + at.beta))


def _market_factors(at: PoolLikelihood, years: Array, covariance: Array) -> tuple[MarketFactor, ...]:
    """The standard errors add the variance of each posterior mean by the delta method."""
    slopes, variances = at.derivatives.factor_slopes, at.factor_variances
    errors = np.sqrt(variances + ((slopes @ covariance) * slopes).sum(axis=1))
    figures = np.column_stack([at.factor_means, np.sqrt(variances), errors]).tolist()
    found = dict(zip(at.data.years.tolist(), figures, strict=True))
    unseen = [1.0, math.sqrt(at.beta), math.sqrt(at.beta)]  # a year with only portfolios that never had a claim
    has_errors = bool(covariance[BETA, BETA])
    return tuple(
        MarketFactor(year, mean, sd, error if has_errors else None)
        for year in years.tolist()
        for mean, sd, error in [found.get(year, unseen)]
    )
