"""The lognormal severity."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
import scipy

from xl_contagion.checks import Array, finite, positive, require
from xl_contagion.numerics.saddlepoint import LOG_TWO_PI
from xl_contagion.severity.smooth import SmoothSeverity, TwoParameters


@dataclass(frozen=True)
class Lognormal(TwoParameters, family="lognormal"):
    """log X is normal.

    mu and sigma are the mean and sd of the logarithm.

    >>> round(xc.Lognormal(mu=7, sigma=1.5).quantile(0.5), 2)
    1096.63
    """

    mu: float
    sigma: float

    def __post_init__(self) -> None:
        reason = "mu is the mean of the logarithm, so {} is too large; for the amounts' own, give mean and sd"
        require(abs(float(finite("mu", self.mu))) <= 500, reason, self.mu)
        positive("sigma", self.sigma)

    @classmethod
    def _with_cv(cls, mean: float, cv: float) -> SmoothSeverity:
        spread = math.log1p(cv**2)
        return cls(math.log(mean) - spread / 2, math.sqrt(spread))

    def exact_moment(self, order: int) -> Fraction | None:
        if self.sigma > 14:
            return None
        mean, squared_cv = math.exp(self.mu + self.sigma**2 / 2), math.expm1(self.sigma**2)
        return Fraction(mean) ** order * (1 + Fraction(squared_cv)) ** math.comb(order, 2)

    def _score(self, x: Array) -> Array:
        return (np.log(x) - self.mu) / self.sigma

    def _log_pdf(self, x: Array) -> Array:
        return np.where(x > 0, -(self._score(x) ** 2 + LOG_TWO_PI) / 2 - np.log(self.sigma * x), -np.inf)

    def _log_sf(self, x: Array) -> Array:
        return scipy.special.log_ndtr(-self._score(x))

    def _cdf(self, x: Array) -> Array:
        return scipy.special.ndtr(self._score(x))

    def inverse(self, below: Array, above: Array) -> Array:
        score = np.where(below < above, scipy.special.ndtri(below), -scipy.special.ndtri(above))
        return np.exp(self.mu + self.sigma * score)

    def draw(self, size: int, rng: np.random.Generator) -> Array:
        logs = rng.standard_normal(size)
        logs *= self.sigma
        logs += self.mu
        return np.exp(logs, out=logs)  # on the whole array, far faster than NumPy's own lognormal
