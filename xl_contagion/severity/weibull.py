"""The Weibull severity."""

import math
from dataclasses import dataclass

import numpy as np
import scipy

from xl_contagion.checks import Array
from xl_contagion.severity.smooth import ByHazard, SmoothSeverity, TwoParameters


@dataclass(frozen=True)
class Weibull(ByHazard, TwoParameters, family="weibull"):
    """P(X > x) = exp(-(x / scale) ** shape)."""

    shape: float
    scale: float

    @classmethod
    def _with_cv(cls, mean: float, cv: float) -> SmoothSeverity:
        def excess(power: float) -> float:
            if power < 0.01:  # the two logarithms cancel, so take their series
                j = np.arange(2.0, 12.0)
                return float(scipy.special.zeta(j) * (2**j - 2) / j @ (-power) ** j) - math.log1p(cv**2)
            return math.lgamma(1 + 2 * power) - 2 * math.lgamma(1 + power) - math.log1p(cv**2)

        power = scipy.optimize.brentq(excess, 0.0, 40.0, xtol=1e-300, maxiter=500)
        return cls(1 / power, mean / math.gamma(1 + power))

    def _log_pdf(self, x: Array) -> Array:
        return np.log(self.shape / self.scale) + scipy.special.xlogy(self.shape - 1, x / self.scale) + self._log_sf(x)

    def _log_sf(self, x: Array) -> Array:
        return -np.power(x / self.scale, self.shape)

    def _at_hazard(self, level: Array) -> Array:
        return self.scale * level ** (1 / self.shape)
