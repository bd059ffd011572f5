"""The moments of a claim under many values of a shock."""

import math
from collections.abc import Callable
from decimal import Decimal
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from xl_contagion.checks import Array, require, rounded
from xl_contagion.numerics.quadrature import panels
from xl_contagion.severity.continuous import ContinuousComponent
from xl_contagion.severity.shocked import MovingPart, ShockedClaims

Numbers: TypeAlias = NDArray[Any]  # of float or Decimal
Conversion: TypeAlias = Callable[[Array], Numbers]

LEAST_MASS = 1e-250  # a tail this remote adds nothing to a moment, and its own would underflow
_NEGLIGIBLE_BELOW = 2e-16


def decimals(values: Array) -> Numbers:
    return np.array([Decimal(one) for one in values.tolist()], dtype=object)


def raw_moments(claims: ShockedClaims, order: int, numbers: Conversion = decimals) -> Numbers:
    """E[Y ** order], for each value of the shock. As floats they would lose a small central moment."""
    rows, amounts, probs = claims.atoms()
    if amounts.size <= 2 * claims.size:  # a limit that nearly every claim reaches leaves a tiny variance
        found = numbers(np.zeros(claims.size))
        np.add.at(found, rows, numbers(probs) * numbers(amounts) ** order)
    else:
        found = numbers(np.bincount(rows, probs * amounts**order, claims.size).astype(float))
    return sum((_of_continuous(part, order, numbers) for part in claims.continuous), found)


def _of_continuous(part: MovingPart, order: int, numbers: Conversion) -> Numbers:
    """From the moments about the least likely amount c, which keep the digits of a narrow distribution:

    E[(Y - c) ** j] is the integral from c of j (y - c) ** (j - 1) P(Y > y).
    """
    ground = part.ground
    assert isinstance(ground, ContinuousComponent)
    lowest = ground.knots[ground.below(ground.knots) <= _NEGLIGIBLE_BELOW * ground.mass][-1]
    least = np.clip(lowest * part.shocks - part.shift, part.start, part.end)
    # Past `far`, an unlimited part has the same ground-up tail in every row.
    is_unlimited = bool(np.isinf(part.end).any())
    far = 2 * float(((least + part.shift) / part.shocks).max()) if is_unlimited else math.inf
    near = part.within(0.0, far * part.shocks - part.shift)
    knots = np.maximum(near.knots(math.inf), least[:, None])
    knots = np.column_stack([least, knots])
    rows, places = np.nonzero(knots[:, 1:] > knots[:, :-1])
    y, weights = panels(knots[rows, places], knots[rows, places + 1])
    terms, about_least = weights * near.above(y, rows[:, None]), [part.mass]
    tail = _tail_moments(ground, far, order) if is_unlimited else []
    with np.errstate(over="ignore", invalid="ignore"):
        for j in range(1, order + 1):
            found = j * np.bincount(rows, terms.sum(axis=1), least.size).astype(float)
            for i, moment in enumerate(tail[: j + 1]):
                found += math.comb(j, i) * part.weight * part.shocks**i * moment * (-part.shift - least) ** (j - i)
            about_least.append(found)
            terms = terms * (y - least[rows, None])
    require(np.isfinite(about_least).all(), "the moment of order {} is too large to be calculated", order)
    total, centre = numbers(about_least[0]), numbers(least)
    for j in range(1, order + 1):  # the binomial theorem, by Horner's scheme
        total = total * centre + math.comb(order, j) * numbers(about_least[j])
    return total


def _tail_moments(ground: ContinuousComponent, start: float, order: int) -> list[float]:
    """E[X ** j; X > start], from j = 0."""
    tail = ground.within(start, math.inf)
    if tail.mass <= LEAST_MASS and (ground.end < math.inf or order < ground.family.tail_index):
        return []
    return [rounded(tail.raw_moment(j)) for j in range(order, -1, -1)][::-1]
