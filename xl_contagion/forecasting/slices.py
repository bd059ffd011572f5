"""Merging many weighted negative binomials into a few, without changing their mixture's mean or variance."""

import math
from typing import NamedTuple

import numpy as np
import scipy

from xl_contagion.checks import Array
from xl_contagion.numerics.posteriors import slices

# The nodes are cut at these normal scores of the contagion, and each slice again by the mean.
_CONTAGION_SCORES = np.array([-0.8, 0.1, 0.9, 1.6, 2.3, 3.0])
_MEAN_SCORES = -3.0, 3.6  # the first and the last cut
_LONGEST_STEP = 1.2  # between two cuts
_STEP_IN_WIDTHS = 0.9  # of the count given its mean, which smooths out the slices


class Slices(NamedTuple):
    """`parts` has a row for each slice, with the weight that each node gives to it."""

    parts: Array
    weights: Array
    means: Array
    contagions: Array


def negbin_slices(means: Array, contagions: Array, weights: Array, least_step: float = 0.3) -> Slices:
    """Each slice of the nodes becomes one negative binomial with their weight, mean and variance."""
    levels = scipy.special.ndtr(_CONTAGION_SCORES) if np.ptp(contagions) else np.empty(0)
    groups = _shared_among_equals(weights, contagions, levels)
    parts = np.vstack([slices(group, means, _mean_levels(means, contagions, group, least_step)) for group in groups])
    chances = parts.sum(axis=1)
    centres = np.einsum("rc,c->r", parts, means) / chances
    ratios = np.where(parts > 0, means, 0.0) / centres[:, None]
    return Slices(parts, chances, centres, (parts * ((ratios - 1) ** 2 + contagions * ratios**2)).sum(axis=1) / chances)


def _shared_among_equals(weights: Array, order: Array, levels: Array) -> Array:
    """As `slices`, but the nodes of one value go into each slice in the same proportions."""
    values, place = np.unique(order, return_inverse=True)
    totals = np.bincount(place, weights)
    return np.asarray((slices(totals.astype(float), values, levels) / np.maximum(totals, 1e-300))[:, place] * weights)


def _mean_levels(means: Array, contagions: Array, weights: Array, least_step: float) -> Array:
    """The wider the means lie apart beside the count's own spread, the more slices it takes."""
    centre = float(np.average(logs := np.log(means), weights=weights))
    error = math.sqrt(np.average((logs - centre) ** 2, weights=weights))
    width = math.sqrt(np.average(contagions, weights=weights) + math.exp(-centre))
    step = float(np.clip(_STEP_IN_WIDTHS * width / max(error, 1e-9), least_step, _LONGEST_STEP))
    first, last = _MEAN_SCORES
    return np.asarray(scipy.special.ndtr(step * (np.arange(math.ceil(first / step - 0.5), last / step - 0.5) + 0.5)))
