"""Posteriors as weighted nodes: where to put them, and how to merge many into few."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from xl_contagion.checks import Array
from xl_contagion.numerics.quadrature import unit_rule

_SCAN = 17
_NEGLIGIBLE_LOG = 18.0  # six standard deviations of a normal
_MOST_ZOOMS = 12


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
