"""The uniform severity, and the histogram that is uniform within each band."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import pairwise

import numpy as np

from xl_contagion.checks import Array, non_negative, require, rising_breaks, shares
from xl_contagion.errors import WrongKindError
from xl_contagion.numerics.quadrature import filled
from xl_contagion.severity.base import Severity
from xl_contagion.severity.parts import Parts
from xl_contagion.severity.smooth import SmoothSeverity, TwoParameters


@dataclass(frozen=True)
class Uniform(TwoParameters, family="uniform"):
    """Every amount between `lower` and `upper` is equally likely.

    >>> xc.Uniform(lower=100, upper=1000).mean
    550.0
    """

    lower: float
    upper: float

    def __post_init__(self) -> None:
        is_wide = non_negative("upper", self.upper) > non_negative("lower", self.lower)
        require(is_wide, "upper must be above lower, but they are {} and {}", self.upper, self.lower)

    @classmethod
    def _with_cv(cls, mean: float, cv: float) -> SmoothSeverity:
        reach = math.sqrt(3) * cv
        require(reach <= 1 + 1e-15, "a uniform from 0 or more has an sd of at most 0.577 of its mean, not {}", cv)
        return cls(mean * max(1 - reach, 0.0), mean * (1 + reach))

    def support(self) -> tuple[float, float]:
        return self.lower, self.upper

    def exact_moment(self, order: int) -> Fraction:
        lower, upper = Fraction(self.lower), Fraction(self.upper)
        return (upper ** (order + 1) - lower ** (order + 1)) / ((order + 1) * (upper - lower))

    @cached_property
    def knots(self) -> Array:
        """The cdf is a straight line, so only powers of the amount need any between the ends."""
        return filled(np.array([self.lower or 1e-16 * self.upper, self.upper]))

    def _log_pdf(self, x: Array) -> Array:
        return 0 * x - np.log(self.upper - self.lower)

    def _log_sf(self, x: Array) -> Array:
        return np.log(self._sf(x))

    def _sf(self, x: Array) -> Array:
        return (self.upper - x) / (self.upper - self.lower)

    def _cdf(self, x: Array) -> Array:
        return (x - self.lower) / (self.upper - self.lower)

    def inverse(self, below: Array, above: Array) -> Array:
        width = self.upper - self.lower
        return np.where(below < above, self.lower + width * below, self.upper - width * above)


@dataclass(frozen=True)
class Histogram(Severity, family="histogram"):
    """A claim that is uniform within each band.

    `probs[i]` is the chance of a claim between `breaks[i]` and `breaks[i + 1]`.

    >>> round(xc.Histogram(breaks=(0, 100, 1000), probs=(0.7, 0.3)).sf(550), 5)
    0.15
    """

    breaks: tuple[float, ...]
    probs: tuple[float, ...]

    def __post_init__(self) -> None:
        if len(self.breaks) != len(self.probs) + 1:
            raise WrongKindError(f"histogram needs one break more than its {len(self.probs)} probs, for the last band")
        rising_breaks(self.breaks)
        shares("probs", self.probs)

    def shocked_parts(self, shock: float) -> Parts:
        return Parts.joined([band.shocked_parts(shock).weighted(chance) for band, chance in self._bands])

    @cached_property
    def _bands(self) -> list[tuple[Uniform, float]]:
        chances = shares("probs", self.probs).tolist()
        return [(Uniform(*ends), chance) for ends, chance in zip(pairwise(self.breaks), chances, strict=True)]
