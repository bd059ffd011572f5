"""The year's largest claim. It is above x just if a layer from x up has a loss (docs/exposure-rating.md)."""

import math
from bisect import bisect_left
from functools import cache

import numpy as np
import scipy
from numpy.typing import ArrayLike

from xl_contagion.aggregate.base import AggregateModel
from xl_contagion.checks import Array, Floats, finite, plain, probability, require
from xl_contagion.inversion.tolerance import AIM, TOLERANCE, Bounded, checked_chance, unreachable
from xl_contagion.mixing.model import CommonShockModel
from xl_contagion.mixing.total import MixedTotal
from xl_contagion.numerics.cache import cached
from xl_contagion.severity import Layer

_JUST_BELOW = 1 - 1e-11  # of a single amount, and further from it than amounts that count as the same
_LONGEST_SEARCH = 1100  # doublings, which span all floats


def occurrence_exceedance(model: AggregateModel, x: ArrayLike) -> Floats:
    """1 - E[P(X <= x) ** N].

    The chance of at least one claim above x in a year.

    >>> year = xc.Compound(xc.Poisson(mean=20), xc.Gamma(shape=2, scale=500))
    >>> round(xc.occurrence_exceedance(year, 5000), 5)
    0.00994
    """
    points = np.asarray(finite("x", x))
    return plain(checked_chance(_exceedance(model.book.simplified(), points.ravel()), points))


def occurrence_quantile(model: AggregateModel, p: ArrayLike) -> Floats:
    """The least amount that the year's largest claim stays within with the chance p. A year without claims has 0.

    >>> year = xc.Compound(xc.Poisson(mean=20), xc.Gamma(shape=2, scale=500))
    >>> round(xc.occurrence_quantile(year, 0.995))
    5378
    """
    levels = np.asarray(probability("p", p))
    require(levels < 1, "p must be below 1")
    book = model.book.simplified()
    return plain(np.reshape([_quantile(book, 1 - level) for level in levels.ravel().tolist()], levels.shape))


def _exceedance(book: CommonShockModel, x: Array) -> Bounded:
    if book.is_plain:
        ((count, severity, _),) = book.lines
        value = -np.expm1(count.log_transform(np.asarray(severity.sf(x), dtype=complex)).real)
        return Bounded(np.where(x < 0, 1.0, value), 1e-13 * value)
    return Bounded(*np.array([_under_shocks(book, one) if one >= 0 else (1.0, 0.0) for one in x.tolist()]).T)


@cached
def _under_shocks(book: CommonShockModel, amount: float) -> tuple[float, float]:
    above = book.with_severities(lambda severity: Layer(severity, attachment=amount))
    return MixedTotal(above).chance_of_a_loss if above.support()[1] else (0.0, 0.0)


@cached
def _quantile(book: CommonShockModel, chance: float) -> float:
    at = cache(lambda amount: _exceedance(book, np.array([amount])))

    def excess(amount: float) -> float:
        """In logarithms, where a tail is nearly straight. A chance that is met but for rounding counts as met."""
        return math.log(max(float(at(amount).value[0]), 1e-300) / chance) - 1e-12

    if excess(0.0) <= 0:
        return 0.0
    amounts = book.fixed_amounts
    place = bisect_left(amounts.tolist(), True, key=lambda amount: excess(amount) <= 0)
    if place < amounts.size and excess(amounts[place] * _JUST_BELOW) > 0:
        return float(amounts[place])
    low = high = max(_rough_quantile(book, chance), 1e-300)
    for _ in range(_LONGEST_SEARCH):
        if excess(low) > 0 >= excess(high):
            break
        low, high = (low / 2, low) if excess(low) <= 0 else (high, 2 * high)
    found = float(scipy.optimize.brentq(excess, low, high, xtol=1e-300, rtol=AIM / 1000))
    if not book.is_plain:
        fall = at(found * (1 - TOLERANCE)).value[0] - at(found).value[0]
        require(at(found).error[0] <= fall, unreachable("the largest claim at {}"), 1 - chance)
    return found


def _rough_quantile(book: CommonShockModel, chance: float) -> float:
    shares = (min(chance / max(line.count.rough_mean(), 1e-300), 0.5) for line in book.lines)
    found = (line.severity.quantile(1 - max(share, 1e-15)) for line, share in zip(book.lines, shares, strict=True))
    return float(max(found)) or 1.0
