"""A piecewise linear, non-decreasing function of each claim, such as what a tower of layers pays or leaves."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from xl_contagion.atoms import Atoms
from xl_contagion.checks import Array, non_negative, require, rising_breaks
from xl_contagion.severity.base import Severity
from xl_contagion.severity.breakpoints import Breakpoints
from xl_contagion.severity.parts import Parts
from xl_contagion.severity.shocked import ShockedClaims


class _Segment(NamedTuple):
    """A claim x in (lower, upper] becomes base + slope * (x - lower)."""

    lower: float
    upper: float
    base: float
    slope: float


@dataclass(frozen=True)
class PiecewiseLinear(Severity):
    """It starts at 0, and rises by `slopes[k]` from `breaks[k]` on. It applies after any shock, as a layer does."""

    model: Severity
    breaks: tuple[float, ...]
    slopes: tuple[float, ...]

    def __post_init__(self) -> None:
        rising_breaks(self.breaks, least=1)
        non_negative("each slope", self.slopes)
        require(len(self.slopes) == len(self.breaks) and not self.breaks[0], "each slope needs a break, the first at 0")

    @property
    def has_terms(self) -> bool:
        return True

    @cached_property
    def breakpoints(self) -> Breakpoints:
        inner = self.model.breakpoints
        crossings = [inner.cut(amount, math.inf, 0.0).shocks for amount in self.breaks]
        return inner._replace(shocks=np.unique(np.concatenate(crossings)))

    def shocked_parts(self, shock: float) -> Parts:
        claim = self.model.shocked_parts(shock)
        found = [Parts(claim.atoms.within(-math.inf, 0.0))]
        for lower, upper, base, slope in self._segments():
            inside = claim.within(lower, upper)
            if slope:
                found.append(_stretched(inside.layered(math.inf, lower), slope, base))
            else:
                found.append(Parts(Atoms.of([base], [inside.mass])))
        return Parts.joined(found)

    def under(self, shocks: Array) -> ShockedClaims:
        claims, found = self.model.under(shocks), []
        for lower, upper, base, slope in self._segments():
            inside = claims.within(lower, upper)
            if slope:
                found.append(_stretched_under_shocks(inside.layered(math.inf, lower), slope, base))
            else:
                found.append(
                    ShockedClaims(np.empty(0), np.empty((shocks.size, 0))).with_amount(base, inside.above(0.0))
                )
        return ShockedClaims.joined(found)

    def _segments(self) -> Iterator[_Segment]:
        base = 0.0
        for lower, upper, slope in zip(self.breaks, (*self.breaks[1:], math.inf), self.slopes, strict=True):
            yield _Segment(lower, upper, base, slope)
            base += slope * (upper - lower)


def _stretched(parts: Parts, slope: float, base: float) -> Parts:
    """base + slope * Y."""
    components = tuple(
        replace(
            one,
            start=base + slope * one.start,
            end=base + slope * one.end,
            scale=slope * one.scale,
            shift=slope * one.shift - base,
        )
        for one in parts.components
    )
    return Parts(Atoms.of(base + slope * parts.atoms.values, parts.atoms.probs), components)


def _stretched_under_shocks(claims: ShockedClaims, slope: float, base: float) -> ShockedClaims:
    """The same for the claims above 0. The slope joins the shock, as both multiply the ground-up claim."""
    moving = tuple(
        replace(
            one,
            start=base + slope * one.start,
            end=base + slope * one.end,
            shocks=slope * one.shocks,
            shift=slope * one.shift - base,
        )
        for one in claims.moving
    )
    return ShockedClaims(base + slope * claims.fixed, claims.probs, moving)
