"""The inverse Gaussian severity."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
import scipy

from xl_contagion.checks import Array
from xl_contagion.numerics.shock_densities import SHOCKS
from xl_contagion.severity.smooth import SmoothSeverity


@dataclass(frozen=True)
class InverseGaussian(SmoothSeverity, family="invgauss"):
    mean: float
    sd: float

    def exact_moment(self, order: int) -> Fraction:
        return Fraction(self.mean) ** order * SHOCKS["invgauss"].moment(order, (self.sd / self.mean) ** 2)

    def _scores(self, x: Array) -> tuple[Array, Array]:
        """The two arguments of the error function."""
        root, unit = np.sqrt(x / self.mean), self.mean / self.sd / math.sqrt(2)
        return unit * (root - 1 / root), unit * (root + 1 / root)

    def _log_pdf(self, x: Array) -> Array:
        logs = -(self._scores(x)[0] ** 2) - 1.5 * np.log(x / self.mean) - np.log(self.sd * math.sqrt(2 * math.pi))
        return np.where(x > 0, logs, -np.inf)

    def _log_sf(self, x: Array) -> Array:
        near, far = self._scores(x)
        upper = np.log(np.maximum(scipy.special.erfcx(near) - scipy.special.erfcx(far), 0.0) / 2) - near**2
        return np.where(near > 0, upper, np.log1p(-self._cdf(x)))

    def _cdf(self, x: Array) -> Array:
        near, far = self._scores(x)
        return (scipy.special.erfc(-near) + np.exp(-(near**2)) * scipy.special.erfcx(far)) / 2

    def draw(self, size: int, rng: np.random.Generator) -> Array:
        return rng.wald(self.mean, self.mean * (self.mean / self.sd) ** 2, size)
