"""What the losses show of their tail: its chances, Hill's estimates of its index, and the mean excesses."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from xl_contagion.checks import Array, require
from xl_contagion.estimation.severity_fit.banded_losses import BandedLosses
from xl_contagion.estimation.severity_fit.data import LossData
from xl_contagion.numerics.cache import cached

_POINTS = 150  # of the observed tail, which a cached fit keeps in place of its data


class ObservedTail(NamedTuple):
    amounts: Array
    chances: Array  # that a loss from the threshold on reaches each
    threshold: float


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
    return TailPlots(losses[k], alphas, alphas / np.sqrt(exact), np.divide(excesses, exact, dtype=float))


@cached
def observed_tail(data: LossData) -> ObservedTail:
    """By Kaplan and Meier's product, at some of the amounts below a limit.

    A loss is at risk from its own threshold up to its amount, or to the lower end of its band.
    """
    reached = data.lower if isinstance(data, BandedLosses) else data.amounts
    amounts, places = np.unique(reached[~data.censored], return_inverse=True)
    firsts, lasts = amounts.searchsorted(data.thresholds), amounts.searchsorted(reached, "right")
    entering, leaving = (np.bincount(one, data.times, amounts.size + 1) for one in (firsts, lasts))
    ending = np.bincount(places, data.times[~data.censored])
    passing = 1 - ending / np.maximum(np.cumsum(entering - leaving)[:-1], ending)  # tiny rates are lost in that sum
    shown = np.unique(amounts.size - np.rint(np.geomspace(1, amounts.size, _POINTS))).astype(np.intp)
    shown = shown[amounts[shown] > 0]
    return ObservedTail(amounts[shown], np.cumprod(np.append(1.0, passing))[shown], float(data.thresholds.min()))


def spread_numbers(losses: int, points: int) -> Array:
    """So many values of k, evenly in the logarithm. Among few losses, some repeat."""
    return np.rint(np.geomspace(min(2, losses - 1), losses - 1, points))
