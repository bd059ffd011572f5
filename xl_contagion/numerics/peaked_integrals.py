"""Integrals over the real line of many log-concave functions at once, in logarithms.

A mixed count's integrand is a spike when the mean is large, and in the far tail the spike lies where the
shock has almost no mass, so a fixed rule misses it. The nodes here follow each integrand's own peak.
"""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from xl_contagion.checks import Array

Rows: TypeAlias = NDArray[np.intp]
# Called with nodes t, one row for each integrand, and the numbers of those integrands.
LogIntegrand: TypeAlias = Callable[[Array, Rows], Array]

BLOCK = 512  # integrands at a time: their nodes then stay in the processor's cache

_TOLERANCE = 1e-10
_NEGLIGIBLE_DROP = 40.0
_FIRST_INTERVALS = 32
_MOST_INTERVALS = 2**13
_MOST_SHARED_INTERVALS = 2**10  # fewer, as all their nodes are in memory at once
_WIDEST_LOG = 700.0


def find_peaks(slope_and_curvature: Callable[[Array], tuple[Array, Array]], size: int) -> tuple[Array, Array]:
    """Each integrand's mode and width, by Newton's method with bisection as its safeguard."""
    low, high = np.full(size, -_WIDEST_LOG), np.full(size, _WIDEST_LOG)
    t, last_step = np.zeros(size), high - low
    for _ in range(200):
        slope, curvature = slope_and_curvature(t)
        width = np.minimum(curvature**-0.5, 1.0)
        step = slope / curvature
        settled = np.abs(step) < 1e-3 * width
        if settled.all():
            break
        low, high = np.where(slope > 0, t, low), np.where(slope > 0, high, t)
        trusted = (low < t + step) & (t + step < high) & (np.abs(step) < np.abs(last_step) / 2)
        last_step = np.where(settled, 0.0, np.where(trusted, step, (low + high) / 2 - t))
        t = t + last_step
    return t, width


def log_integrals(log_integrand: LogIntegrand, mode: Array, width: Array) -> Array:
    """The trapezoidal rule in u, with t = mode + scale * sinh(u), halved until two steps agree.

    It converges geometrically on such smooth integrands. One that does not settle gives NaN.
    """
    rows = np.arange(mode.size)
    peak = log_integrand(mode[:, None], rows)[:, 0]
    scale = 4 * width
    start, end = (np.arcsinh(_reach(log_integrand, mode, peak, side * width) / scale) for side in (-1, 1))

    def average(fractions: Array, rows: Rows) -> Array:
        u = start[rows, None] + (end - start)[rows, None] * fractions
        heights = log_integrand(mode[rows, None] + scale[rows, None] * np.sinh(u), rows) - peak[rows, None]
        return (np.exp(heights) * np.cosh(u)).mean(axis=1)

    # Far below the smallest float, the rounding of the logarithm itself exceeds the tolerance.
    tolerance = _TOLERANCE * np.maximum(1.0, np.abs(peak) / 1000)
    intervals = _FIRST_INTERVALS
    estimate = average(np.arange(intervals) / intervals, rows)
    while rows.size and intervals < _MOST_INTERVALS:
        between = average((np.arange(intervals) + 0.5) / intervals, rows)
        settled = np.abs(between - estimate[rows]) <= tolerance[rows] * between
        estimate[rows] = (estimate[rows] + between) / 2
        rows, intervals = rows[~settled], 2 * intervals
    estimate[rows] = np.nan
    return peak + np.log(estimate * scale * (end - start))


def nodes_and_log_weights(log_integrand: LogIntegrand, mode: Array, width: Array) -> tuple[Array, Array]:
    """The same rule, kept for taking expectations: a row's weights add up to its integral.

    All rows get as many nodes as the hardest one needs. If one does not settle, the weights are NaN.
    """
    rows = np.arange(mode.size)
    peak = log_integrand(mode[:, None], rows)
    scale = 4 * width[:, None]
    start, end = (
        np.arcsinh(_reach(log_integrand, mode, peak[:, 0], side * width)[:, None] / scale) for side in (-1, 1)
    )

    def nodes_and_heights(fractions: Array) -> tuple[Array, Array]:
        u = start + (end - start) * fractions
        nodes = mode[:, None] + scale * np.sinh(u)
        return nodes, log_integrand(nodes, rows) - peak + np.log(np.cosh(u))

    tolerance = _TOLERANCE * np.maximum(1.0, np.abs(peak[:, 0]) / 1000)
    nodes, heights = nodes_and_heights(np.arange(_FIRST_INTERVALS) / _FIRST_INTERVALS)
    while (intervals := nodes.shape[1]) < _MOST_SHARED_INTERVALS and not np.isnan(heights).any():
        more_nodes, more_heights = nodes_and_heights((np.arange(intervals) + 0.5) / intervals)
        estimate, between = np.exp(heights).sum(axis=1), np.exp(more_heights).sum(axis=1)
        nodes, heights = np.hstack([nodes, more_nodes]), np.hstack([heights, more_heights])
        if (np.abs(between - estimate) <= tolerance * between).all():
            return nodes, peak + heights + np.log(scale * (end - start) / (2 * intervals))
    return nodes, np.full_like(nodes, np.nan)


def _reach(log_integrand: LogIntegrand, mode: Array, peak: Array, signed_width: Array) -> Array:
    """How far from the mode the integrand has become negligible."""
    reach, rows = 10 * signed_width, np.arange(mode.size)
    for _ in range(200):
        heights = log_integrand((mode + reach)[rows, None], rows)[:, 0]
        rows = rows[heights > peak[rows] - _NEGLIGIBLE_DROP]
        if not rows.size:
            return reach
        reach[rows] *= 2
    reach[rows] = np.nan
    return reach
