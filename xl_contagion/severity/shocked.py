"""A claim under many values of a severity shock at once: each array has a row for each value.

A shock multiplies the ground-up claim, and terms then cut it. So a claim is either a fixed amount, such as a
limit, or shock * X - shift between two bounds. Claims of 0 are whatever probability is left.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from xl_contagion.atoms import SAME, Atoms
from xl_contagion.checks import Array
from xl_contagion.severity.continuous import ContinuousComponent
from xl_contagion.severity.parts import Parts

Rows: TypeAlias = NDArray[np.intp]


@dataclass(frozen=True)
class MovingPart:
    """The amounts shock * X - shift in (start, end], with `weight` times their probability. X is `ground`."""

    ground: ContinuousComponent | Atoms
    shocks: Array
    start: Array
    end: Array
    weight: Array
    shift: float = 0.0

    @property
    def rows(self) -> Rows:
        return np.arange(self.shocks.size)

    @cached_property
    def mass(self) -> Array:
        return self.above(self.start, self.rows)

    def above(self, y: Array, rows: Rows) -> Array:
        """The probability of an amount above y, under the shock of each of the rows."""
        inside = np.minimum(np.maximum(y, self.start[rows]), self.end[rows])
        found = self.ground.above((inside + self.shift) / self.shocks[rows]) - self._above_end[rows]
        return self.weight[rows] * np.maximum(found, 0.0)

    def knots(self, top: float | Array) -> Array:
        """Those of a continuous ground, as amounts of this part up to `top`. A row may repeat its first and last."""
        assert isinstance(self.ground, ContinuousComponent)
        end, knots = np.maximum(np.minimum(self.end, top), self.start), self.ground.knots
        first, last = np.searchsorted(knots, [self._ground_up(self.start).min(), self._ground_up(end).max()])
        with np.errstate(over="ignore"):
            amounts = np.outer(self.shocks, knots[min(max(first - 1, 0), knots.size - 1) : last + 1]) - self.shift
        return np.minimum(np.maximum(amounts, self.start[:, None]), end[:, None])

    def atoms(self) -> tuple[Rows, Array, Array]:
        """For a ground that is a list: the row, amount and probability of each that lies between the bounds."""
        assert isinstance(self.ground, Atoms)
        first, last = (self.ground.reached(self._ground_up(bound)) for bound in (self.start, self.end))
        rows = np.repeat(self.rows, last - first)
        places = np.arange(rows.size) + (last - np.cumsum(last - first))[rows]
        amounts = np.maximum(self.ground.values[places] * self.shocks[rows] - self.shift, 0.0)
        return rows, amounts, self.ground.probs[places] * self.weight[rows]

    def within(self, lower: float | Array, upper: float | Array) -> "MovingPart":
        start = np.maximum(self.start, lower)
        end = np.maximum(np.minimum(self.end, upper), start)
        return MovingPart(self.ground, self.shocks, start, end, self.weight, self.shift)

    def less(self, amount: float, limit: float) -> "MovingPart":
        moved = MovingPart(
            self.ground, self.shocks, self.start - amount, self.end - amount, self.weight, self.shift + amount
        )
        return moved.within(0.0, limit)

    def _ground_up(self, y: Array) -> Array:
        return (y + self.shift) / self.shocks

    @cached_property
    def _above_end(self) -> Array:
        return self.ground.above(self._ground_up(self.end))


@dataclass(frozen=True)
class ShockedClaims:
    """`probs` has a column for each of the `fixed` amounts, which are above 0 and may repeat."""

    fixed: Array
    probs: Array
    moving: tuple[MovingPart, ...] = ()

    @classmethod
    def scaled(cls, parts: Parts, shocks: Array) -> "ShockedClaims":
        """All of the claim moves in step with the shock."""
        grounds: list[ContinuousComponent | Atoms] = [
            *parts.components,
            *[parts.atoms] * bool(parts.atoms.values.any()),
        ]
        whole = np.zeros(shocks.size), np.full(shocks.size, math.inf), np.ones(shocks.size)
        return cls(np.empty(0), np.empty((shocks.size, 0)), tuple(MovingPart(one, shocks, *whole) for one in grounds))

    @classmethod
    def unshocked(cls, parts: Parts) -> "ShockedClaims":
        """One row, in which every atom is a fixed amount."""
        paid = parts.atoms.within(0.0, math.inf)
        return cls(paid.values, paid.probs[None], cls.scaled(Parts(components=parts.components), np.ones(1)).moving)

    @classmethod
    def joined(cls, several: Sequence["ShockedClaims"]) -> "ShockedClaims":
        fixed, probs = np.concatenate([one.fixed for one in several]), np.hstack([one.probs for one in several])
        return cls(fixed, probs, tuple(part for one in several for part in one.moving))

    @property
    def size(self) -> int:
        return len(self.probs)

    @property
    def nbytes(self) -> int:
        return self.probs.nbytes + len(self.moving) * (48 * self.size + 1000) + 500

    @property
    def continuous(self) -> list[MovingPart]:
        return [part for part in self.moving if isinstance(part.ground, ContinuousComponent)]

    @property
    def continuous_mass(self) -> Array:
        return sum((part.mass for part in self.continuous), np.zeros(self.size))

    @property
    def has_moving_atoms(self) -> bool:
        return len(self.moving) > len(self.continuous)

    @property
    def listed_probs(self) -> Array:
        """Of the amounts that move with the shock, whether or not a term cuts them. By the first row's weights."""
        each = (part.ground.probs * part.weight[0] for part in self.moving if isinstance(part.ground, Atoms))
        return np.concatenate([np.empty(0), *each])

    def atoms(self) -> tuple[Rows, Array, Array]:
        """The row, amount and probability of every single amount, fixed or moving."""
        rows = np.repeat(np.arange(self.size), self.fixed.size)
        found = [(rows, np.tile(self.fixed, self.size), self.probs.ravel())]
        found += [part.atoms() for part in self.moving if isinstance(part.ground, Atoms)]
        rows, amounts, probs = map(np.concatenate, zip(*found, strict=True))
        return rows, amounts, probs

    def above(self, y: float | Array) -> Array:
        """P(Y > y), for a y from 0: one for all rows, or one for each."""
        of_fixed = (self.probs * self._exceeds(y)).sum(axis=1)
        return sum((part.above(np.asarray(y), part.rows) for part in self.moving), of_fixed)

    def crowding(self, step: float) -> float:
        """Of the claims in the first step of a density, the share in its first sixteenth: the largest there is."""
        shares = [0.0]
        for part in self.moving:
            if isinstance(part.ground, ContinuousComponent):
                start = np.maximum(part.start, part.ground.start * part.shocks - part.shift)
                nearest, near = part.mass - part.above(start + np.array([[step / 16], [step]]), part.rows)
                shares.append(float((nearest / (near + 1e-14)).max()))
        return max(shares)

    def weighted(self, factor: float | Array) -> "ShockedClaims":
        moving = tuple(replace(part, weight=part.weight * factor) for part in self.moving)
        return ShockedClaims(self.fixed, self.probs * np.reshape(factor, (-1, 1)), moving)

    def within(self, lower: float | Array, upper: float | Array) -> "ShockedClaims":
        """The claims in (lower, upper]; the others become 0."""
        probs = self.probs * (self._exceeds(lower) & ~self._exceeds(upper))
        return ShockedClaims(self.fixed, probs, tuple(part.within(lower, upper) for part in self.moving))

    def layered(self, limit: float, attachment: float) -> "ShockedClaims":
        top = attachment + limit
        inside = (self._exceeds(attachment) & ~self._exceeds(top))[0]
        moving = tuple(part.less(attachment, limit) for part in self.moving)
        found = ShockedClaims(np.minimum(self.fixed[inside] - attachment, limit), self.probs[:, inside], moving)
        return found.with_amount(limit, self.above(top)) if limit < math.inf else found

    def stretched(self, slope: float, base: float) -> "ShockedClaims":
        """base + slope * Y for the claims above 0. The slope joins the shock, as both multiply the ground-up claim."""
        moving = tuple(
            MovingPart(
                one.ground,
                slope * one.shocks,
                base + slope * one.start,
                base + slope * one.end,
                one.weight,
                slope * one.shift - base,
            )
            for one in self.moving
        )
        return ShockedClaims(base + slope * self.fixed, self.probs, moving)

    def with_amount(self, amount: float, probs: Array) -> "ShockedClaims":
        return self.joined([self, ShockedClaims(np.array([amount]), probs[:, None])]) if amount else self

    def _exceeds(self, y: float | Array) -> NDArray[np.bool_]:
        return self.fixed / (1 + SAME) > np.reshape(y, (-1, 1))
