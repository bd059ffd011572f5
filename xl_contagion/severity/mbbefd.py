"""The MBBEFD exposure curves of S. Bernegger (ASTIN Bulletin 27, 1997), as the severity that each implies."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from xl_contagion.atoms import Atoms
from xl_contagion.checks import Array, non_negative, positive, require
from xl_contagion.model import Model
from xl_contagion.severity.base import Severity
from xl_contagion.severity.parts import Parts
from xl_contagion.severity.smooth import SmoothSeverity

_LARGEST_C = 20.0  # the curves in use have 1.5 to 5; at 20, one claim in 4e27 is a total loss
_LEAST_B = 1e-100


@dataclass(frozen=True)
class Mbbefd(Severity, family="mbbefd"):
    """P(X > x * scale) = (1 - b) / ((g - 1) * b ** (1 - x) + 1 - g * b) for x < 1.

    `scale` is the sum insured, and 1 claim in g is a total loss.

    >>> curve = xc.Mbbefd.swiss_re(c=3)
    >>> round(curve.lev(0.2) / curve.mean, 3)
    0.549
    """

    b: float
    g: float
    scale: float = 1.0

    def __post_init__(self) -> None:
        require(positive("g", self.g) >= 1, "g is 1 over the chance of a total loss, so it cannot be {}", self.g)
        is_usable = not non_negative("b", self.b) or _LEAST_B <= self.b <= 1 / _LEAST_B
        require(is_usable, "b must be 0, or between 1e-100 and 1e+100; not {}", self.b)
        positive("scale", self.scale)

    @classmethod
    def swiss_re(cls, c: float, scale: float = 1.0) -> "Mbbefd":
        """Bernegger's curves of one parameter. Swiss Re's Y1 to Y4 have c = 1.5, 2, 3 and 4, and Lloyd's has 5."""
        require(non_negative("c", c) <= _LARGEST_C, "c must be at most {}, not {}", _LARGEST_C, c)
        return cls(math.exp(3.1 - 0.15 * (1 + c) * c), math.exp((0.78 + 0.12 * c) * c), scale)

    @classmethod
    def parameterisations(cls) -> tuple[Callable[..., Model], ...]:
        return cls, cls.swiss_re

    def shocked_parts(self, shock: float) -> Parts:
        total = 1 / self.g if self.b else 1.0
        partial = self._partial.shocked_parts(shock * self.scale).weighted(1 - total) if total < 1 else Parts()
        return Parts(Atoms.of([shock * self.scale], [total]), partial.components)

    @cached_property
    def _partial(self) -> "_PartialLoss":
        return _PartialLoss(self.b, self.g)


@dataclass(frozen=True)
class _PartialLoss(SmoothSeverity):
    """The share destroyed, given that it is below 1. Its odds are g h / (1 - h), with h = (b ** -x - 1) / (1 / b - 1).

    In this form b = 1 and b g = 1 need no formulas of their own.
    """

    b: float
    g: float

    family = "mbbefd"

    def support(self) -> tuple[float, float]:
        return 0.0, 1.0

    def _sides(self, x: Array) -> tuple[Array, Array]:
        """g h and 1 - h."""
        rate, exprel = -math.log(self.b), scipy.special.exprel
        return self.g * x * exprel(rate * x) / exprel(rate), (1 - x) * exprel(rate * (x - 1)) / exprel(-rate)

    def _log_pdf(self, x: Array) -> Array:
        rate = -math.log(self.b)
        return rate * x + np.log(self.g / scipy.special.exprel(rate)) - 2 * np.log(np.add(*self._sides(x)))

    def _log_sf(self, x: Array) -> Array:
        return np.log(self._sf(x))

    def _sf(self, x: Array) -> Array:
        lower, upper = self._sides(x)
        return upper / (lower + upper)

    def _cdf(self, x: Array) -> Array:
        lower, upper = self._sides(x)
        return lower / (lower + upper)

    def inverse(self, below: Array, above: Array) -> Array:
        rate, total = -math.log(self.b), below + self.g * above
        if not rate:
            return below / total
        change = below / total * math.expm1(rate)
        logs = np.where(
            change > -0.5, np.log1p(np.maximum(change, -0.5)), np.log((self.g * above + below / self.b) / total)
        )
        return np.minimum(logs / rate, 1.0)
