"""Hill's estimates of the tail index and the mean excesses, over the largest losses."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from xl_contagion.checks import Array, require
from xl_contagion.estimation.severity_fit.data import LossData


class TailPlots(NamedTuple):
    """For each number k of largest losses. NaN is a figure that those cannot give."""

    thresholds: Array  # the next largest loss
    alphas: Array
    alpha_errors: Array
    mean_excesses: Array


def tail_plots(data: LossData, numbers: ArrayLike) -> TailPlots:
    """alpha = k / the sum of log(x / threshold) (Hill, 1975). A loss at its limit is in the sums, but not in k."""
    require(bool((data.times == 1).all()), "the tail's plots need single losses, without counts, rates or bands")
    order, k = np.argsort(-data.amounts, kind="stable"), np.asarray(numbers, dtype=np.intp)
    require((k > 0) & (k < order.size), "k must be 1 to {}, one less than the number of losses", order.size - 1)
    losses, exact = data.amounts[order], np.cumsum(~data.censored[order])[k - 1]
    ranks = np.arange(1, losses.size)
    # As sums of the gaps between neighbours, so that ties give an exact 0.
    logs, excesses = (np.cumsum(ranks * -np.diff(one))[k - 1] for one in (np.log(losses), losses))
    exact = np.where(exact > 0, exact, np.nan)
    alphas = exact / np.where(logs > 0, logs, np.nan)
    return TailPlots(losses[k], alphas, alphas / np.sqrt(exact), excesses / exact)


def spread_numbers(losses: int, points: int) -> Array:
    """So many values of k, evenly in the logarithm. Among few losses, some repeat."""
    return np.rint(np.geomspace(min(2, losses - 1), losses - 1, points))
