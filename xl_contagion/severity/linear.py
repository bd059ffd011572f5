"""A severity whose claims are all multiplied, or all raised, by one amount."""

from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property

from xl_contagion.checks import Array, finite, positive, require
from xl_contagion.severity.base import Severity
from xl_contagion.severity.breakpoints import Breakpoints
from xl_contagion.severity.parts import Parts
from xl_contagion.severity.shocked import ShockedClaims


@dataclass(frozen=True)
class _Linear(Severity):
    """base + slope * X. A shock multiplies all of that, unless X has terms: what is around a layer comes after it."""

    model: Severity
    by: float

    @property
    @abstractmethod
    def _slope_and_base(self) -> tuple[float, float]: ...

    @property
    def has_terms(self) -> bool:
        return self.model.has_terms

    @cached_property
    def breakpoints(self) -> Breakpoints:
        if not self.has_terms:
            return Breakpoints.of(self.parts)
        (slope, base), inner = self._slope_and_base, self.model.breakpoints
        return Breakpoints(slope * inner.bases, slope * inner.shifts - base, inner.shocks)

    def shocked_parts(self, shock: float) -> Parts:
        slope, base = self._slope_and_base
        return self.model.shocked_parts(shock).stretched(slope, base if self.has_terms else shock * base)

    def under(self, shocks: Array) -> ShockedClaims:
        if not self.has_terms:
            return super().under(shocks)
        (slope, base), claims = self._slope_and_base, self.model.under(shocks)
        return claims.stretched(slope, base).with_amount(base, (1 - claims.above(0.0)).clip(0.0))


@dataclass(frozen=True)
class Scaled(_Linear, family="scaled"):
    """by * X, as for inflation, another currency or a quota share.

    >>> xc.Scaled(xc.Gamma(shape=2, scale=500), by=1.5).mean
    1500.0
    """

    def __post_init__(self) -> None:
        positive("by", self.by)

    @property
    def _slope_and_base(self) -> tuple[float, float]:
        return self.by, 0.0


@dataclass(frozen=True)
class Shifted(_Linear, family="shifted"):
    """X + by. No claim may fall below 0.

    >>> xc.Shifted(xc.Gamma(shape=2, scale=500), by=100).mean
    1100.0
    """

    def __post_init__(self) -> None:
        least = 0.0 if self.has_terms else self.model.support()[0]
        reason = "a shift by {} would make some claims negative: for what exceeds an amount, use layer"
        require(finite("by", self.by) >= -least, reason, self.by)

    @property
    def _slope_and_base(self) -> tuple[float, float]:
        return 1.0, self.by
