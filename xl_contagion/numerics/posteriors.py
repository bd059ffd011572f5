"""Posteriors as weighted nodes: where to put them, and how to merge many into few."""

import math
from collections.abc import Callable

import numpy as np
import scipy
from numpy.typing import ArrayLike

from xl_contagion.checks import Array
from xl_contagion.numerics.quadrature import unit_rule

_SCAN = 17
_NEGLIGIBLE_LOG = 18.0  # six standard deviations of a normal
_MOST_ZOOMS = 12
_POINTS_TO_ADAPT, _POINTS = 48, 160  # for each dimension
_MOST_ROUNDS = 30
_COUNTING_SHARE = 0.25  # the effective number of points, over all
_FEWEST_EFFECTIVE = 10
_WIDER = 1.4  # the sds of the proposal over those of the density, so that it reaches the tails


def nodes_for(log_density: Callable[[Array], Array], low: float, high: float, count: int) -> tuple[Array, Array]:
    """Gauss's nodes and weights on the part of an interval where a density is not negligible."""
    for _ in range(_MOST_ZOOMS):
        scan = np.linspace(low, high, _SCAN)
        logs = log_density(scan)
        first, last = np.flatnonzero(logs >= logs.max() - _NEGLIGIBLE_LOG)[[0, -1]]
        low, high = scan[max(first - 1, 0)], scan[min(last + 1, _SCAN - 1)]
        if 2 * (last - first) >= _SCAN:
            break
    points, weights = unit_rule(count)
    return low + (high - low) * points, (high - low) * weights


def normalised(logs: Array) -> Array:
    weights = np.exp(logs - logs.max())
    return weights / weights.sum()


def slices(weights: Array, order: Array, levels: ArrayLike) -> Array:
    """A row for each slice between two `levels` of the cdf of `order`, with the weight that each node gives to it.

    A node at a slice's end is shared, so that the slices change smoothly with the data.
    """
    rank = np.argsort(order, kind="stable")
    ends = np.cumsum(weights[rank]) / weights.sum()
    cut = np.clip(np.append(0.0, ends), np.append(0.0, levels)[:, None], np.append(levels, 1.0)[:, None])
    found = np.empty((len(cut), weights.size))
    found[:, rank] = np.diff(cut, axis=1) * weights.sum()
    return found


def quantiles_of(values: Array, weights: Array, levels: ArrayLike) -> Array:
    """Each node stands for the stretch about it, so the cdf is interpolated between the nodes."""
    rank = np.argsort(values, kind="stable")
    middles = (np.cumsum(weights[rank]) - weights[rank] / 2) / weights.sum()
    return np.asarray(np.interp(np.asarray(levels, dtype=float), middles, values[rank]))


def even_scores(count: int, dimensions: int) -> Array:
    """Standard normal points that are spread more evenly than random ones: a Kronecker lattice on the golden ratios."""
    ratio = 2.0
    for _ in range(60):  # to the root of x ** d = x + 1
        ratio = (1 + ratio) ** (1 / max(dimensions, 2))
    steps = np.append(1 / count, ratio ** -np.arange(1.0, dimensions))
    return np.asarray(scipy.special.ndtri(np.outer(np.arange(count) + 0.5, steps) % 1))


def importance_sample(log_density: Callable[[Array], Array], spreads: Array) -> tuple[Array, Array] | None:
    """Points, and the logs of weights that add up to the density's integral. None if they cannot be found.

    It starts from a normal about 0 with these sds. Each round moves the normal to the weighted points, whose weights
    are flattened until enough of them count.
    """
    centre, root, power = np.zeros(spreads.size), np.diag(spreads), 1.0

    def sample(count: int) -> tuple[Array, Array]:
        scores = even_scores(count, spreads.size)
        points = centre + scores @ root.T
        proposal = -(np.square(scores).sum(axis=1) + spreads.size * math.log(2 * math.pi)) / 2
        return points, log_density(points) - proposal + np.log(np.diag(root)).sum() - math.log(count)

    for number in range(_MOST_ROUNDS):
        points, logs = sample(_POINTS_TO_ADAPT * spreads.size)
        if (possible := np.count_nonzero(logs > -np.inf)) <= spreads.size + 1:
            return None
        power, least = 1.0, 1.5 * power * bool(number)  # it must rise, or a plateau beside the peak would hold it
        while power / 2 > least and 1 / np.square(normalised(power * logs)).sum() < _COUNTING_SHARE * possible:
            power /= 2
        weights = normalised(power * logs)
        is_near = power == 1 and 1 / np.square(weights).sum() >= _COUNTING_SHARE * possible
        # While it travels, the spread is taken about the last centre, or it would close up before it arrives.
        apart = points - (weights @ points if is_near else centre)
        centre, covariance = weights @ points, apart.T * weights @ apart
        root = _WIDER * np.linalg.cholesky(covariance + 1e-14 * np.eye(spreads.size))
        if is_near and number:
            break
    points, logs = sample(_POINTS * spreads.size)
    counts = logs > logs.max() - _NEGLIGIBLE_LOG
    is_settled = counts.any() and 1 / np.square(normalised(logs)).sum() >= _FEWEST_EFFECTIVE
    return (points[counts], logs[counts]) if is_settled else None
