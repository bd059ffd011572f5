"""The joint distribution of two totals, in bands."""

import math
from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from xl_contagion.aggregate.base import distribution_of_book
from xl_contagion.atoms import SAME
from xl_contagion.checks import Array, require, rising_breaks
from xl_contagion.joint._axes import WHOLE, ZERO, Axis
from xl_contagion.joint._grid import grid_of
from xl_contagion.joint._refinement import Resolution, refined
from xl_contagion.joint._sides import Side
from xl_contagion.joint.pairs import Pair

TOLERANCE = 5e-5  # of a cumulative probability
_BANDS = 12
_SHARING_A_WINDOW = 16  # the ratio of the largest break to the least
_DECIMALS = 12


class JointTable(NamedTuple):
    """A band holds the totals up to its break and above the one before. The last band has no end."""

    first_breaks: tuple[float, ...]
    second_breaks: tuple[float, ...]
    probs: Array


def joint_table(pair: Pair, first_breaks: Sequence[float] = (), second_breaks: Sequence[float] = ()) -> JointTable:
    for given in filter(None, (first_breaks, second_breaks)):
        rising_breaks(given, least=1)
    sides = Side(pair, 0), Side(pair, 1)
    breaks = [
        tuple(given) or _round_breaks(pair, one, sides[one]) for one, given in enumerate((first_breaks, second_breaks))
    ]
    windows = [_windows((*one, math.inf)) for one in breaks]

    def cdf(at: Resolution) -> Array:
        found = np.zeros((len(breaks[0]) + 1, len(breaks[1]) + 1))
        for down, across in product(*windows):
            rows, columns = (
                _axis(side, max(one.values()), at) for side, one in zip(sides, (down, across), strict=True)
            )
            grid = grid_of(pair, rows, columns, at.shocks)
            limits = (np.array([*one.values()]) * (1 + 10 * SAME) for one in (down, across))
            found[np.ix_([*down], [*across])] = grid.cdf(*limits)
        return found

    on_lattice = all(side.step for side in sides)
    value, error = refined(pair, cdf, lambda found: np.full(found.shape, TOLERANCE), on_lattice, sharp=True)
    reason = "the joint probabilities cannot be calculated to four decimals for this model and these breaks"
    require(error.max() <= TOLERANCE, reason)
    probs = np.diff(np.diff(value, axis=0, prepend=0.0), axis=1, prepend=0.0)
    return JointTable(breaks[0], breaks[1], np.clip(probs, 0.0, 1.0).round(_DECIMALS))


def _axis(side: Side, top: float, at: Resolution) -> Axis:
    return WHOLE if top == math.inf else side.axis(top, at) if top else ZERO


def _windows(breaks: Sequence[float]) -> list[dict[int, float]]:
    """Breaks of a like size, by their places."""
    groups: list[dict[int, float]] = []
    for place, amount in reversed([*enumerate(breaks)]):
        if not groups or amount * _SHARING_A_WINDOW < max(groups[-1].values()):
            groups.append({})
        groups[-1][place] = amount
    return groups


def _round_breaks(pair: Pair, number: int, side: Side) -> tuple[float, ...]:
    """Equal bands over 99% of the years, or of those with a loss where most have none."""
    if not side.most:
        return (0.0,)
    total = distribution_of_book(pair.books[number].simplified())
    tail = 0.005 * (total.chance_of_a_loss if total.chance_of_a_loss < 0.5 else 1.0)
    low, high = (total.bounded_quantile(p)[0] for p in (tail, 1 - tail))
    least = max((high - low) / _BANDS or high, side.step)
    power = math.floor(math.log10(least))
    width = next(one for one in (1, 2, 5, 10) if one * 10.0**power >= least * (1 - 1e-9))
    first, last = math.floor(low / width / 10.0**power), math.ceil(high / width / 10.0**power)
    return tuple(float(f"{band * width}e{power}") for band in range(first, last + 1))
