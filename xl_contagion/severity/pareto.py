"""The severities with a power tail: the two Paretos, the generalised Pareto and the Burr."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
import scipy

from xl_contagion.amount_moments import shifted
from xl_contagion.checks import Array, finite, non_negative, positive, require
from xl_contagion.numerics.exact import rising
from xl_contagion.severity.smooth import ByHazard, SmoothSeverity, TwoParameters


@dataclass(frozen=True)
class _PowerTail(ByHazard):
    alpha: float

    @property
    def tail_index(self) -> float:
        return self.alpha


@dataclass(frozen=True)
class Pareto(_PowerTail, TwoParameters, family="pareto"):
    """Type II: P(X > x) = (theta / (theta + x)) ** alpha."""

    theta: float

    @classmethod
    def _with_cv(cls, mean: float, cv: float) -> SmoothSeverity:
        require(cv > 1, "a pareto's sd is always above its mean, but sd / mean is {}", cv)
        alpha = 2 + 2 / ((cv - 1) * (cv + 1))
        return cls(alpha, mean * (alpha - 1))

    def exact_moment(self, order: int) -> Fraction:
        return math.factorial(order) * Fraction(self.theta) ** order / rising(Fraction(self.alpha) - 1, order, -1)

    def _log_pdf(self, x: Array) -> Array:
        return np.log(self.alpha / (self.theta + x)) + self._log_sf(x)

    def _log_sf(self, x: Array) -> Array:
        return -self.alpha * np.log1p(x / self.theta)

    def _at_hazard(self, level: Array) -> Array:
        return self.theta * np.expm1(level / self.alpha)


@dataclass(frozen=True)
class Pareto1(_PowerTail, TwoParameters, family="pareto1"):
    """Type I: P(X > x) = (threshold / x) ** alpha."""

    threshold: float

    @classmethod
    def _with_cv(cls, mean: float, cv: float) -> SmoothSeverity:
        alpha = 1 + math.hypot(1, 1 / cv)
        return cls(alpha, mean * (alpha - 1) / alpha)

    def support(self) -> tuple[float, float]:
        return self.threshold, math.inf

    def exact_moment(self, order: int) -> Fraction:
        return Fraction(self.threshold) ** order * Fraction(self.alpha) / (Fraction(self.alpha) - order)

    def _log_pdf(self, x: Array) -> Array:
        return np.log(self.alpha / x) + self._log_sf(x)

    def _log_sf(self, x: Array) -> Array:
        return -self.alpha * np.log1p((x - self.threshold) / self.threshold)

    def _at_hazard(self, level: Array) -> Array:
        return self.threshold * np.exp(level / self.alpha)


@dataclass(frozen=True)
class Burr(_PowerTail, family="burr"):
    """P(X > x) = (1 + (x / theta) ** gamma) ** -alpha."""

    gamma: float
    theta: float

    @property
    def tail_index(self) -> float:
        return float(f"{self.alpha * self.gamma:.15g}")  # 0.1 * 30 must not leave a third moment

    def _log_pdf(self, x: Array) -> Array:
        rise = scipy.special.xlogy(self.gamma - 1, x / self.theta)
        return np.log(self.alpha * self.gamma / self.theta) + rise + self._log_sf(x) * (1 + 1 / self.alpha)

    def _log_sf(self, x: Array) -> Array:
        return -self.alpha * np.logaddexp(0.0, self.gamma * np.log(x / self.theta))

    def _at_hazard(self, level: Array) -> Array:
        each = level / self.alpha
        return self.theta * np.exp((each + np.log(-np.expm1(-each))) / self.gamma)


@dataclass(frozen=True)
class GeneralisedPareto(ByHazard, TwoParameters, family="gpd"):
    """P(X > x) = (1 + xi * (x - threshold) / sigma) ** (-1 / xi). A negative xi sets a largest amount."""

    xi: float
    sigma: float
    threshold: float = 0.0

    def __post_init__(self) -> None:
        finite("xi", self.xi)
        positive("sigma", self.sigma)
        non_negative("threshold", self.threshold)

    @classmethod
    def _with_cv(cls, mean: float, cv: float) -> SmoothSeverity:
        xi = (1 - cv**-2) / 2
        return cls(xi, mean * (1 - xi))

    def support(self) -> tuple[float, float]:
        return self.threshold, self.threshold - self.sigma / self.xi if self.xi < 0 else math.inf

    @property
    def tail_index(self) -> float:
        return float(f"{1 / self.xi:.15g}") if self.xi > 0 else math.inf

    def exact_moment(self, order: int) -> Fraction:
        def of_excess(j: int) -> Fraction:
            return math.factorial(j) * Fraction(self.sigma) ** j / rising(1 - Fraction(self.xi), j, -self.xi)

        return shifted(of_excess, Fraction(self.threshold), order)

    def _log_pdf(self, x: Array) -> Array:
        return np.where(self.xi == -1, 0.0, (1 + self.xi) * self._log_sf(x)) - np.log(self.sigma)

    def _log_sf(self, x: Array) -> Array:
        excess = (x - self.threshold) / self.sigma
        xi = np.where(abs(self.xi) < 1e-100, 1e-100, self.xi)
        is_within = (xi > 0) | (x < self.threshold - self.sigma / xi)
        logs = np.where(is_within, -np.log1p(np.maximum(xi * excess, -1.0)) / xi, -np.inf)
        return np.where(xi == 1e-100, -excess, logs)

    def _at_hazard(self, level: Array) -> Array:
        return self.threshold + self.sigma * level * scipy.special.exprel(self.xi * level)
