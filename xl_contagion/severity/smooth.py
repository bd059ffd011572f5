"""The base of the families with a density. A family states the formulas it has, and inherits the rest."""

import math
from abc import abstractmethod
from collections.abc import Callable
from fractions import Fraction
from functools import cached_property
from typing import Self

import numpy as np
import scipy

from xl_contagion.checks import Array, Floats, positive, require
from xl_contagion.model import Model
from xl_contagion.numerics.quadrature import filled
from xl_contagion.severity.base import Severity, least_amount
from xl_contagion.severity.continuous import ContinuousComponent
from xl_contagion.severity.parts import Parts

_KNOT_SCORES = np.arange(-8.25, 37.1, 0.75)  # normal scores, from a cdf of 1e-16 to an sf of 1e-295


class SmoothSeverity(Severity):
    """The unchecked methods take amounts within the support, its ends included."""

    def __post_init__(self) -> None:
        """Every parameter is above 0, unless the family checks its own."""
        for name, value in vars(self).items():
            positive(name, value)

    @classmethod
    def many(cls, **parameters: Floats) -> Self:
        """Models of one family at once, unchecked, for `log_density` and `log_above` to broadcast over."""
        models = object.__new__(cls)
        vars(models).update(parameters)
        return models

    def log_density(self, x: Array) -> Array:
        with np.errstate(all="ignore"):
            return self._log_pdf(x)

    def log_above(self, x: Array) -> Array:
        with np.errstate(all="ignore"):
            return self._log_sf(x)

    def above(self, x: Array) -> Array:
        with np.errstate(all="ignore"):
            return np.exp(self._log_sf(x))

    def below(self, x: Array) -> Array:
        with np.errstate(all="ignore"):
            return self._cdf(x)

    def support(self) -> tuple[float, float]:
        return 0.0, math.inf

    @property
    def tail_index(self) -> float:
        """Moments from this order on are infinite."""
        return math.inf

    def exact_moment(self, order: int) -> Fraction | None:
        """The raw moment, where it is a ratio of the parameters."""
        return None

    @cached_property
    def knots(self) -> Array:
        with np.errstate(all="ignore"):
            knots = self.inverse(scipy.special.ndtr(_KNOT_SCORES), scipy.special.ndtr(-_KNOT_SCORES))
        reason = f"this {self.family} is too narrow, too small or too large to be calculated with"
        require(knots[10] < 1e290 and knots[-1] > 1e-290 and knots[-1] > knots[0] * (1 + 1e-9), reason)
        return filled(np.clip(knots, 1e-300, 1e300))

    def shocked_parts(self, shock: float) -> Parts:
        lowest, highest = self.support()
        return Parts(components=(ContinuousComponent(self, shock * lowest, shock * highest, shock),))

    @abstractmethod
    def _log_pdf(self, x: Array) -> Array: ...

    @abstractmethod
    def _log_sf(self, x: Array) -> Array: ...

    def _cdf(self, x: Array) -> Array:
        return 0.0 - np.expm1(self._log_sf(x))

    def inverse(self, below: Array, above: Array) -> Array:
        """The amount with these two tails, of which the smaller has the digits."""
        return least_amount(
            lambda x: np.where(below < above, self.below(x) >= below, self.above(x) <= above), np.shape(below)
        )

    def draw(self, size: int, rng: np.random.Generator) -> Array:
        return self._quantile(rng.random(size))

    def _quantile(self, p: Array) -> Array:
        with np.errstate(all="ignore"):
            return self.inverse(p, 1 - p)


class TwoParameters(SmoothSeverity):
    """Model text may give it by its mean and sd."""

    @classmethod
    def from_moments(cls, mean: float, sd: float) -> SmoothSeverity:
        cv = float(positive("sd", sd) / positive("mean", mean))
        require(1e-8 <= cv <= 1e8, "sd / mean must be between 1e-08 and 1e+08, not {}", cv)
        return cls._with_cv(mean, cv)

    @classmethod
    def parameterisations(cls) -> tuple[Callable[..., Model], ...]:
        return cls, cls.from_moments

    @classmethod
    @abstractmethod
    def _with_cv(cls, mean: float, cv: float) -> SmoothSeverity: ...


def hazard(below: Array, above: Array) -> Array:
    """-log(above), from whichever tail has the digits."""
    return np.where(below < above, -np.log1p(-below), -np.log(above))


class ByHazard(SmoothSeverity):
    """A family that can say at which amount -log P(X > x) has a given level."""

    @abstractmethod
    def _at_hazard(self, level: Array) -> Array: ...

    def inverse(self, below: Array, above: Array) -> Array:
        return self._at_hazard(hazard(below, above))

    def draw(self, size: int, rng: np.random.Generator) -> Array:
        return self._at_hazard(rng.standard_exponential(size))
