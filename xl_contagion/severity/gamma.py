"""The gamma severity, and the exponential."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
import scipy

from xl_contagion.checks import Array
from xl_contagion.numerics.exact import rising
from xl_contagion.numerics.saddlepoint import LOG_TWO_PI, exp_excess, stirling_error
from xl_contagion.severity.smooth import ByHazard, SmoothSeverity, TwoParameters


@dataclass(frozen=True)
class Gamma(TwoParameters, family="gamma"):
    shape: float
    scale: float

    @classmethod
    def _with_cv(cls, mean: float, cv: float) -> SmoothSeverity:
        return cls(cv**-2, mean * cv**2)

    def exact_moment(self, order: int) -> Fraction:
        return rising(self.shape, order) * Fraction(self.scale) ** order

    def _log_pdf(self, x: Array) -> Array:
        # About the mean, as the plain form's terms cancel for a large shape.
        constant = (np.log(self.shape) - LOG_TWO_PI) / 2 - stirling_error(np.asarray(self.shape))
        logs = constant - self.shape * exp_excess(np.log(x / self.scale / self.shape)) - np.log(x)
        return np.where(x > 0, logs, scipy.special.xlogy(self.shape - 1, 0.0) - np.log(self.scale))

    def _log_sf(self, x: Array) -> Array:
        return np.log(scipy.special.gammaincc(self.shape, x / self.scale))

    def above(self, x: Array) -> Array:
        """For a small shape SciPy's upper tail is fifty times slower near 0, where the lower one will do."""
        with np.errstate(over="ignore"):
            units = np.asarray(x / self.scale)
        found, is_near = np.empty(units.shape), (units < 1.1) & (0.01 < self.shape < 2)
        found[is_near] = 1 - scipy.special.gammainc(self.shape, units[is_near])
        found[~is_near] = scipy.special.gammaincc(self.shape, units[~is_near])
        return found

    def _cdf(self, x: Array) -> Array:
        return scipy.special.gammainc(self.shape, x / self.scale)

    def inverse(self, below: Array, above: Array) -> Array:
        found, is_lower = np.empty(np.shape(below)), below < above
        found[is_lower] = scipy.special.gammaincinv(self.shape, np.asarray(below)[is_lower])
        found[~is_lower] = scipy.special.gammainccinv(self.shape, np.asarray(above)[~is_lower])
        return self.scale * found

    def draw(self, size: int, rng: np.random.Generator) -> Array:
        return rng.gamma(self.shape, self.scale, size)


@dataclass(frozen=True)
class Exponential(ByHazard, family="exponential"):
    mean: float

    def exact_moment(self, order: int) -> Fraction:
        return math.factorial(order) * Fraction(self.mean) ** order

    def _log_pdf(self, x: Array) -> Array:
        return -x / self.mean - np.log(self.mean)

    def _log_sf(self, x: Array) -> Array:
        return -x / self.mean

    def _at_hazard(self, level: Array) -> Array:
        return self.mean * level
