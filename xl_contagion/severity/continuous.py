"""A continuous component of a claim, cut from one family: what layers, splices and mixtures are made of."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Protocol

import numpy as np

from xl_contagion.amount_moments import shifted
from xl_contagion.checks import Array, require
from xl_contagion.numerics.quadrature import filled, panels


class Family(Protocol):
    """What a component needs of a severity with a density."""

    @property
    def family(self) -> str: ...

    @property
    def knots(self) -> Array: ...

    @property
    def tail_index(self) -> float: ...

    def support(self) -> tuple[float, float]: ...

    def log_density(self, x: Array) -> Array: ...

    def above(self, x: Array) -> Array: ...

    def below(self, x: Array) -> Array: ...

    def inverse(self, below: Array, above: Array) -> Array: ...

    def draw(self, size: int, rng: np.random.Generator) -> Array: ...

    def exact_moment(self, order: int) -> Fraction | None: ...


@dataclass(frozen=True)
class ContinuousComponent:
    """The amounts scale * X - shift that fall in (start, end], with `weight` times their probability."""

    family: Family
    start: float
    end: float
    scale: float = 1.0
    shift: float = 0.0
    weight: float = 1.0

    @cached_property
    def mass(self) -> float:
        return float(self.above(np.array(self.start)))

    def density(self, y: Array) -> Array:
        inside = (self.start <= y) & (y <= self.end)
        return np.where(inside, self.weight / self.scale * np.exp(self.family.log_density(self.ground_up(y))), 0.0)

    def above(self, y: Array) -> Array:
        _, (below_end, above_end) = self._tails_at_ends
        x = self.ground_up(y)
        between = below_end - self.family.below(x) if below_end < 0.5 else self.family.above(x) - above_end
        return self.weight * np.maximum(between, 0.0)

    def below(self, y: Array) -> Array:
        (below_start, above_start), _ = self._tails_at_ends
        x = self.ground_up(y)
        between = above_start - self.family.above(x) if above_start < 0.5 else self.family.below(x) - below_start
        return self.weight * np.maximum(between, 0.0)

    def within(self, lower: float, upper: float) -> "ContinuousComponent":
        start = max(self.start, lower)
        return replace(self, start=start, end=max(min(self.end, upper), start))

    def less(self, amount: float, limit: float) -> "ContinuousComponent":
        """What exceeds `amount` by up to `limit`."""
        moved = replace(self, start=self.start - amount, end=self.end - amount, shift=self.shift + amount)
        return moved.within(0.0, limit)

    def stretched(self, slope: float, base: float) -> "ContinuousComponent":
        start, end = base + slope * self.start, base + slope * self.end
        return replace(self, start=start, end=end, scale=slope * self.scale, shift=slope * self.shift - base)

    @cached_property
    def knots(self) -> Array:
        """Between two of them the distribution function is as good as a polynomial. They end where it does."""
        with np.errstate(over="ignore"):
            y = self.family.knots * self.scale - self.shift
        inside = y[(self.start < y) & (y < min(self.end, 1e305))]
        return np.concatenate([[self.start], inside, [self.end] if self.end < math.inf else []])

    def quantiles(self, levels: Array) -> Array:
        """Roughly, of this component alone."""
        return np.interp(levels * self.mass, self.below(self.knots), self.knots)

    def raw_moment(self, order: int) -> Fraction:
        """Its share of E[Y ** order]."""
        if self.end == math.inf:
            reason = f"the moment of order {{}} is infinite, as the {self.family.family} tail has the index {{}}"
            require(order < self.family.tail_index, reason, order, self.family.tail_index)
        if not order:
            return Fraction(self.mass)
        is_whole = self.shift == 0 and (self.start, self.end) == tuple(self.scale * x for x in self.family.support())
        if is_whole and (exact := self.family.exact_moment(order)) is not None:
            return Fraction(self.weight) * Fraction(self.scale) ** order * exact
        return shifted(self._about_centre, Fraction(self._centre), order)

    def limited_moments(self, limits: Array, order: float) -> Array:
        """Its share of E[min(Y, limit) ** order]."""
        tops = np.minimum(limits, self.knots[-1])
        # Below the least knot the survival function is flat, or the integral has no weight.
        least = min(tops[tops > 0].min(initial=1.0), self._centre or 1.0) * 1e-17
        knots = filled(np.concatenate([[max(least, 1e-307)], self.knots[self.knots < tops.max()], tops]))
        knots = knots[knots > 0]
        y, weights = panels(knots[:-1], knots[1:])
        with np.errstate(all="ignore"):
            areas = order * (weights / y * np.exp(order * np.log(y) + np.log(self.above(y)))).sum(axis=1)
            totals = np.cumsum(np.append(knots[0] ** order * self.above(knots[0]), areas))
        return np.where(tops > 0, totals[np.searchsorted(knots, tops)], 0.0)

    def ground_up(self, y: Array) -> Array:
        """The family's amount that becomes y, or the nearer end."""
        lowest, highest = self.family.support()
        x = (np.minimum(np.maximum(y, self.start), self.end) + self.shift) / self.scale  # np.clip is slow to start
        return np.minimum(np.maximum(x, lowest), highest)

    @cached_property
    def _tails_at_ends(self) -> list[tuple[float, float]]:
        x = self.ground_up(np.array([self.start, self.end]))
        return list(zip(self.family.below(x).tolist(), self.family.above(x).tolist(), strict=True))

    @cached_property
    def _centre(self) -> float:
        return float(self.quantiles(np.array(0.5)))

    @cached_property
    def _outward_tails(self) -> tuple[Array, Array]:
        """Distances from the centre, and the logarithm of the weighted probability beyond each."""
        knots = np.union1d(self.knots, self._centre)
        y, weights = (one.ravel() for one in panels(knots[:-1], knots[1:]))
        left = np.searchsorted(y, self._centre)
        with np.errstate(divide="ignore"):
            return y - self._centre, np.log(weights) + np.log(np.append(self.below(y[:left]), self.above(y[left:])))

    def _about_centre(self, order: int) -> Fraction:
        """Quadrature about the median keeps the digits of a narrow distribution's central moments."""
        if order == 0:
            return Fraction(self.mass)
        distances, logs = self._outward_tails
        with np.errstate(all="ignore"):
            logs = logs + (order - 1) * np.log(np.maximum(np.abs(distances), 5e-324))
            total = order * float(np.exp(logs) @ np.sign(distances) ** order)
            if self.end == math.inf:
                last = self.knots[-1]
                edge = float(np.exp(order * np.log(last) + np.log(self.above(last))))
                # Past the last knot a power tail is a pure power, and any other must have died out.
                has_power_tail = self.family.tail_index < math.inf
                total += edge * order / (self.family.tail_index - order)
                total = total if has_power_tail or edge <= 1e-15 * abs(total) else math.inf
        require(abs(total) < math.inf, "the moment of order {} is too large to be calculated", order)
        return Fraction(total)
