"""The inverse gamma severity."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Self

import numpy as np
import scipy

from xl_contagion.checks import Array
from xl_contagion.numerics.exact import rising
from xl_contagion.severity.gamma import Gamma
from xl_contagion.severity.smooth import ShapeAndScale, SmoothSeverity


@dataclass(frozen=True)
class InverseGamma(ShapeAndScale, family="inverse_gamma"):
    """scale / X is a gamma with this shape and the scale 1.

    >>> xc.InverseGamma(shape=3, scale=1000).mean
    500.0
    """

    @classmethod
    def _with_cv(cls, mean: float, cv: float) -> SmoothSeverity:
        return cls(2 + cv**-2, mean * (1 + cv**-2))

    @classmethod
    def near_logs(cls, mean: float, sd: float) -> Self:
        return cls(shape := sd**-2 + 0.5, float(np.exp(mean + scipy.special.digamma(shape))))

    def exact_moment(self, order: int) -> Fraction:
        return Fraction(self.scale) ** order / rising(Fraction(self.shape) - 1, order, -1)

    @property
    def _gamma(self) -> Gamma:
        return Gamma.many(shape=self.shape, scale=1.0)

    def _log_pdf(self, x: Array) -> Array:
        return np.where(x > 0, self._gamma.log_density(self.scale / x) + np.log(self.scale) - 2 * np.log(x), -np.inf)

    def _log_sf(self, x: Array) -> Array:
        return np.log(self._gamma.below(self.scale / x))

    def _cdf(self, x: Array) -> Array:
        return self._gamma.above(self.scale / x)

    def inverse(self, below: Array, above: Array) -> Array:
        return self.scale / self._gamma.inverse(above, below)

    def draw(self, size: int, rng: np.random.Generator) -> Array:
        return self.scale / rng.gamma(self.shape, 1.0, size)
