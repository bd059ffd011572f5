"""The highest point of a pool's likelihood, by Newton's method within the bounds of beta and gamma.

`numerics.newton` takes differences in every pair of parameters, which hundreds of portfolios rule out. The steps are
in log(theta), and for beta and gamma in the logarithm of each plus the variance that it competes with. In those
the log likelihood is nearly quadratic.
"""

from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from xl_contagion.checks import Array
from xl_contagion.estimation.pool.data import PoolData
from xl_contagion.estimation.pool.likelihood import BETA, GAMMA, PoolLikelihood, least_gamma
from xl_contagion.numerics.newton import NO_GAIN

_MOST_ROUNDS = 100
_LONGEST_STEP = 2.0  # in a logarithm
_SHORTENINGS = 0.4 ** np.arange(12)
_NEGLIGIBLE_BETA = 1e-5  # of a year's own variance; a smaller beta gains less than NO_GAIN, and is taken for 0
_ROUND_OFF = 1e-5  # a gain this small is under 1% of a standard error; with huge counts no step may realise it
# Those within the years show gamma apart from beta. The fewer they are, the more peaks there may be.
_FEW_DEGREES_OF_FREEDOM, _MANY_DEGREES_OF_FREEDOM = 10, 100
_WIDE_BETA = 0.1  # a start that leaves room for any usual market factor
_FLATTEST = 1e-13  # of the curvatures, once each parameter's own is scaled to 1


class Peak(NamedTuple):
    at: PoolLikelihood
    has_converged: bool


def highest_peak(data: PoolData, fits_gamma: bool) -> Peak:
    """The years' variation may be put down to the market or to the portfolios, and each can be a peak."""
    peaks = [_climb(start, fits_gamma) for start in _starts(data, fits_gamma)]
    height = max(np.nan_to_num(peak.at.loglik, nan=-np.inf) for peak in peaks)
    level = [peak for peak in peaks if not peak.at.loglik < height - _ROUND_OFF]
    return max(level, key=lambda peak: peak.has_converged)


def _starts(data: PoolData, fits_gamma: bool) -> list[PoolLikelihood]:
    """By moments: with as much as possible in beta; with nothing in it; and with gamma at its bound."""
    thetas = data.frequencies
    means = thetas[data.portfolio_of] * data.volumes
    factors = data.by_year(data.counts) / data.by_year(means)

    def gamma_about(expected: Array) -> float:
        excess = ((data.counts - expected) ** 2 - data.counts) / data.volumes
        return max(float(excess.sum() / ((expected / data.volumes) ** 2).sum()), 0.0) * fits_gamma

    beta = float(np.mean((factors - 1) ** 2) + 0.1 / data.by_year(means).max())
    starts = [(beta, gamma_about(means * factors[data.year_of]))]
    degrees_of_freedom = data.counts.size - thetas.size - factors.size
    if degrees_of_freedom < _MANY_DEGREES_OF_FREEDOM:
        starts.append((0.0, gamma_about(means)))
    if fits_gamma and degrees_of_freedom < _FEW_DEGREES_OF_FREEDOM:
        starts.append((max(beta, _WIDE_BETA), least_gamma(data)))
    return [PoolLikelihood(data, thetas, *start) for start in starts]


def _climb(at: PoolLikelihood, fits_gamma: bool) -> Peak:
    data = at.data
    bounds = np.array([0.0, least_gamma(data)])
    for _ in range(_MOST_ROUNDS):
        slope, information, _ = at.derivatives
        if not np.isfinite(at.loglik + slope.sum() + information.sum()):
            break
        current = np.array([at.beta, at.gamma])
        spans = current + _competing_variances(at, bounds[GAMMA])
        scales = np.concatenate([np.ones(at.thetas.size), spans])
        slope, information = slope * scales, information * np.outer(scales, scales)
        information[[BETA, GAMMA], [BETA, GAMMA]] -= slope[BETA:]
        lowest = np.concatenate([np.full(at.thetas.size, -np.inf), np.log1p((bounds - current) / spans)])
        is_free = (lowest < 0) | (slope > 0)
        is_free[GAMMA] &= fits_gamma
        step = np.zeros(slope.size)
        step[is_free] = _best_step(slope[is_free], information[np.ix_(is_free, is_free)], lowest[is_free])
        gain = float(slope @ step)
        for share in _SHORTENINGS * _LONGEST_STEP / max(np.abs(step).max(), _LONGEST_STEP):
            move = share * step
            beta, gamma = np.where(move[BETA:] <= lowest[BETA:], bounds, current + spans * np.expm1(move[BETA:]))
            if beta < _NEGLIGIBLE_BETA * spans[0]:
                moved = PoolLikelihood(data, data.frequencies, 0.0, float(gamma))
            else:
                moved = PoolLikelihood(data, at.thetas * np.exp(move[:BETA]), float(beta), float(gamma))
            if gain < NO_GAIN:
                return Peak(moved if moved.loglik > at.loglik - NO_GAIN else at, True)
            if moved.loglik > at.loglik:
                break
        else:
            return Peak(at, gain < _ROUND_OFF)
        at = moved
    return Peak(at, False)


def _competing_variances(at: PoolLikelihood, least: float) -> Array:
    """For beta, the variance with which the best-observed year shows its factor. For gamma, a Poisson unit's."""
    data = at.data
    precisions = data.by_year(data.volumes / (max(at.gamma, 0.0) + 1 / at.thetas[data.portfolio_of]))
    return np.array([1 / precisions.max(), max(np.median(1 / at.thetas), -2 * least)])


def _best_step(slope: Array, information: Array, lowest: Array) -> Array:
    """The top of the quadratic, among the steps that go no lower than `lowest`. Every curvature counts as downward."""
    units = np.abs(np.diag(information)) ** -0.5
    sizes, axes = np.linalg.eigh(information * np.outer(units, units))
    curvature, rise = (axes * np.maximum(np.abs(sizes), _FLATTEST)) @ axes.T, slope * units
    limits = lowest / units

    def with_held(is_held: NDArray[np.bool_]) -> Array:
        step, rest = np.where(is_held, limits, 0.0), ~is_held
        step[rest] = np.linalg.solve(curvature[np.ix_(rest, rest)], (rise - curvature @ step)[rest])
        return step

    bounded = np.flatnonzero(np.isfinite(lowest)).tolist()
    choices = [held for number in range(len(bounded) + 1) for held in combinations(bounded, number)]
    steps = [with_held(np.isin(np.arange(slope.size), held)) for held in choices]
    best = max((one for one in steps if not (one < limits).any()), key=lambda one: (rise - curvature @ one / 2) @ one)
    return np.where(best == limits, lowest, best * units)
