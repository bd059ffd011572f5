"""The likelihood of a pool: for each year, the integral of its counts' probabilities over the market factor Q.

The parameters are each portfolio's log(theta), then beta, then gamma. The derivatives are posterior moments of those
of the log integrand (T. A. Louis' identity), so their cost hardly grows with the number of portfolios.

Under a negative gamma the chance of a claim, -gamma * theta * Q, is at most 1, so the integral ends where the year's
highest chance, c * Q, reaches 1. It runs over s, where Q = exp(s) / (1 + c exp(s)). That keeps the integrand smooth,
and its range the same for all parameters. Otherwise c is 0, and s is log(Q).
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy

from xl_contagion.checks import Array
from xl_contagion.estimation.pool import _given_factor
from xl_contagion.estimation.pool.data import Indices, PoolData
from xl_contagion.numerics.peaked_integrals import Rows, find_peaks, nodes_and_log_weights
from xl_contagion.numerics.saddlepoint import exp_excess
from xl_contagion.numerics.shock_densities import SHOCKS

BETA, GAMMA = -2, -1  # their places among the parameters

_MARKET = SHOCKS["gamma"]
_MOST_OF_THE_TRIALS = 0.99  # at 1 a count has no variance left, and the derivatives drown in round-off
_LEAST_WEIGHT = 1e-11  # of a node; at lighter ones a chance may be so near 1 that the derivatives are round-off
_SERIES_BELOW = 0.01  # of beta; the first term left out, beta ** 8 / 240, is below the round-off


class Derivatives(NamedTuple):
    slope: Array
    information: Array  # minus the second derivatives
    factor_slopes: Array  # of each year's posterior mean, a row a year


class _Factors(NamedTuple):
    """Values of Q, a row a year."""

    logs: Array
    values: Array
    headroom: Array  # 1 - c * Q, which is also the derivative of log(Q) in s


@dataclass(frozen=True, eq=False)
class PoolLikelihood:
    """At one set of parameters. Every portfolio must have claims, and gamma must be `least_gamma` or more."""

    data: PoolData
    thetas: Array
    beta: float
    gamma: float

    @property
    def loglik(self) -> float:
        """It is NaN where an integral does not settle."""
        return self._posterior[2]

    @property
    def factor_means(self) -> Array:
        factors, weights, _ = self._posterior
        return np.asarray((weights * factors.values).sum(axis=1))

    @property
    def factor_variances(self) -> Array:
        factors, weights, _ = self._posterior
        return np.asarray((weights * (factors.values - self.factor_means[:, None]) ** 2).sum(axis=1))

    @cached_property
    def _highest(self) -> Indices:
        """The portfolio with each year's highest theta."""
        data = self.data
        in_order = np.lexsort((self.thetas[data.portfolio_of], data.year_of))
        return np.asarray(data.portfolio_of[in_order[np.bincount(data.year_of).cumsum() - 1]])

    @cached_property
    def _chances(self) -> Array:
        """Each year's c, as a column. Where beta is 0 there is no integral for it to end."""
        return max(-self.gamma, 0.0) * (self.beta > 0) * self.thetas[self._highest, None]

    def _factors(self, s: Array) -> _Factors:
        odds = self._chances * np.exp(s)
        logs = s - np.log1p(odds)
        return _Factors(logs, np.exp(logs), 1 / (1 + odds))

    def _given(self, factors: _Factors) -> tuple[Array, Array, Array, Array, float]:
        """The arguments of `_given_factor`, with a row for each observation."""
        data = self.data
        thetas, values = self.thetas[data.portfolio_of, None], factors.values[data.year_of]
        dispersions = factors.headroom[data.year_of] + (self._chances[data.year_of] + self.gamma * thetas) * values
        return data.counts[:, None], data.volumes[:, None], thetas * values, dispersions, self.gamma

    def _log_integrand(self, s: Array, years: Rows) -> Array:
        of_all_years = np.zeros((self.data.years.size, s.shape[1]))
        of_all_years[years] = s
        factors = self._factors(of_all_years)
        heights = self.data.by_year(_given_factor.log_pmf(*self._given(factors)))
        if self.beta:
            heights += _MARKET.log_density(factors.logs, np.array(self.beta)) + np.log(factors.headroom)
        return heights[years]

    def _slope_and_curvature(self, s: Array) -> tuple[Array, Array]:
        """The curvature is exact at the peak, and positive everywhere."""
        factors = self._factors(s[:, None])
        first, second = map(self.data.by_year, _given_factor.in_log_rate(*self._given(factors)))
        slope, curvature = _MARKET.slope_and_curvature(factors.logs, np.array(self.beta))
        chances, headroom = self._chances * factors.values, factors.headroom
        return ((slope + first) * headroom - chances)[:, 0], ((curvature - second) * headroom**2 + chances)[:, 0]

    @cached_property
    def _posterior(self) -> tuple[_Factors, Array, float]:
        """The nodes, their weights given the counts, and the log likelihood."""
        years = self.data.years.size
        with np.errstate(all="ignore"):
            if self.beta:
                s, logs = nodes_and_log_weights(self._log_integrand, *find_peaks(self._slope_and_curvature, years))
            else:
                logs = self._log_integrand(s := np.zeros((years, 1)), np.arange(years))
            highest = logs.max(axis=1, keepdims=True)
            weights = np.exp(logs - highest)
            totals = weights.sum(axis=1, keepdims=True)
            is_light = weights < _LEAST_WEIGHT
            s = np.where(is_light, s[np.arange(years), logs.argmax(axis=1), None], s)
            return self._factors(s), np.where(is_light, 0.0, weights / totals), float((highest + np.log(totals)).sum())

    @cached_property
    def derivatives(self) -> Derivatives:
        """At beta = 0, the information on beta is its expected value alone, which serves a search for the way."""
        with np.errstate(all="ignore"):
            return self._derivatives()

    def _derivatives(self) -> Derivatives:
        data, (factors, weights, _) = self.data, self._posterior
        year, portfolio, size = data.year_of, data.portfolio_of, self.thetas.size + 2
        given = _, _, rates, dispersions, _ = self._given(factors)
        in_rate, twice_in_rate = _given_factor.in_log_rate(*given)
        in_gamma, twice_in_gamma = map(data.by_year, _given_factor.in_gamma(*given))
        in_both = -in_rate * rates / dispersions

        # The first derivatives of the log integrand at each node, and the posterior means of the second.
        scores, hessian = np.zeros((size, *weights.shape)), np.zeros((size, size))
        scores[portfolio, year], scores[GAMMA] = in_rate, in_gamma
        own = np.arange(self.thetas.size)
        hessian[own, own] = data.by_portfolio((weights[year] * twice_in_rate).sum(axis=1))
        hessian[own, GAMMA] = hessian[GAMMA, own] = data.by_portfolio((weights[year] * in_both).sum(axis=1))
        hessian[GAMMA, GAMMA] = (weights * twice_in_gamma).sum()
        in_factor, twice_in_factor = data.by_year(in_rate), data.by_year(twice_in_rate)
        if self.beta:
            scores[BETA], twice_in_beta = _in_beta(factors.logs, self.beta)
            hessian[BETA, BETA] = (weights * twice_in_beta).sum()
        else:  # half the second derivative of the year's probability in Q, as Q has the variance beta
            scores[BETA] = (in_factor**2 + twice_in_factor - in_factor) / 2
            hessian[BETA, BETA] = -(twice_in_factor**2).sum() / 2

        # At a fixed s, a change in c moves log(Q) and log(headroom) by -Q times as much.
        of_chance, weighted = np.zeros((data.years.size, size)), weights * factors.values
        if self._chances.any():
            years, highest = np.arange(data.years.size), self._highest
            of_chance[years, highest], of_chance[:, GAMMA] = self._chances[:, 0], -self.thetas[highest]
            slope, curvature = _MARKET.slope_and_curvature(factors.logs, np.array(self.beta))
            shift = in_factor + slope + 1
            scores -= of_chance.T[:, :, None] * (factors.values * shift)
            mixed = np.zeros_like(of_chance)
            mixed[year, portfolio] = (weighted[year] * twice_in_rate).sum(axis=1)
            mixed[:, BETA] = -(weighted * slope).sum(axis=1) / self.beta
            mixed[:, GAMMA] = (weighted * data.by_year(in_both)).sum(axis=1)
            bend = (weighted * factors.values * (twice_in_factor - curvature + shift)).sum(axis=1, keepdims=True)
            hessian += of_chance.T @ (bend * of_chance - mixed) - mixed.T @ of_chance
            mean_shift = np.bincount(highest, (weighted * shift).sum(axis=1), own.size) * self.thetas
            hessian[own, own] += self.gamma * mean_shift
            hessian[own, GAMMA] += mean_shift
            hessian[GAMMA, own] += mean_shift

        means = (scores * weights).sum(axis=2, keepdims=True)
        scores -= means
        factor_slopes = (scores * weighted).sum(axis=2).T - of_chance * (weighted * factors.values).sum(axis=1)[:, None]
        spread = (scores * np.sqrt(weights)).reshape(size, -1)
        return Derivatives(means.sum(axis=(1, 2)), -hessian - spread @ spread.T, factor_slopes)


def least_gamma(data: PoolData) -> float:
    """Below it, some count would all but use up its binomial's trials, -v / gamma."""
    return -_MOST_OF_THE_TRIALS / float((data.counts / data.volumes).max())


def _in_beta(log_factors: Array, beta: float) -> tuple[Array, Array]:
    """The first two derivatives in beta of the log density of log(Q), by way of the shape 1 / beta."""
    if beta < _SERIES_BELOW:  # log(shape) - digamma(shape) and its derivative would cancel
        gap = beta / 2 + beta**2 / 12 - beta**4 / 120 + beta**6 / 252
        its_slope = -(beta**2) / 2 - beta**3 / 6 + beta**5 / 30 - beta**7 / 42
    else:
        gap, its_slope = -np.log(beta) - scipy.special.digamma(1 / beta), beta - scipy.special.zeta(2, 1 / beta)
    first = (exp_excess(log_factors) - gap) / beta**2
    return first, its_slope / beta**4 - 2 * first / beta
