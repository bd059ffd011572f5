"""The loglogistic severity."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
import scipy

from xl_contagion.checks import Array
from xl_contagion.severity.smooth import ShapeAndScale, SmoothSeverity


@dataclass(frozen=True)
class Loglogistic(ShapeAndScale, family="loglogistic"):
    """P(X > x) = 1 / (1 + (x / scale) ** shape).

    >>> round(xc.Loglogistic(shape=2, scale=100).sf(300), 5)
    0.1
    """

    @classmethod
    def _with_cv(cls, mean: float, cv: float) -> SmoothSeverity:
        """With t = pi / shape, the mean is scale * t / sin(t), and 1 + cv ** 2 = tan(t) / t."""

        def excess(t: float) -> float:
            return (t * t / 3 * (1 + 0.4 * t * t) if t < 2e-3 else math.tan(t) / t - 1) - cv**2

        t = scipy.optimize.brentq(excess, 0.0, math.pi / 2, xtol=1e-300, maxiter=500)
        return cls(math.pi / t, mean * math.sin(t) / t)

    @classmethod
    def near_logs(cls, mean: float, sd: float) -> Self:
        return cls(math.pi / math.sqrt(3) / sd, math.exp(mean))

    def _log_pdf(self, x: Array) -> Array:
        return (
            np.log(self.shape / self.scale) + scipy.special.xlogy(self.shape - 1, x / self.scale) + 2 * self._log_sf(x)
        )

    def _log_sf(self, x: Array) -> Array:
        return -np.logaddexp(0.0, self.shape * np.log(x / self.scale))

    def inverse(self, below: Array, above: Array) -> Array:
        return self.scale * np.exp((np.log(below) - np.log(above)) / self.shape)
