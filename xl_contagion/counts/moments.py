"""Every moment of a count, and Fackler's thinning invariants, from its factorial moments.

The arithmetic is in exact fractions: in floats a central moment is a small difference of huge raw ones.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import cache

from xl_contagion.checks import one_of, require, rounded, whole
from xl_contagion.numerics.exact import rising as rising  # released under this module's name
from xl_contagion.report import moments_text

HIGHEST_ORDER = 100  # the exact arithmetic takes order ** 2 terms of ever longer numbers
KINDS = ("raw", "central", "factorial", "phi", "psi")
POLYNOMIAL_KINDS = ("raw", "central")
SUMMARY = ("mean", "variance", "sd", "cv", "dispersion", "overdispersion", "contagion", "skewness", "excess_kurtosis")


class CountMoments:
    """The moments of a count. A figure that is infinite or undefined raises OutOfRangeError."""

    def __init__(self, factorial_moment: Callable[[int], Fraction]) -> None:
        self._factorial = cache(lambda order: factorial_moment(order) if order else Fraction(1))
        self._phi = cache(lambda order: self._factorial(order) / self._positive_mean() ** order)

    def __repr__(self) -> str:
        return moments_text(self, "mean", "sd", "contagion", "skewness", "excess_kurtosis")

    def of_order(self, order: float, kind: str = "raw") -> float:
        """phi is the factorial moment over mean ** order, and psi is phi - 1.

        Thinning changes neither (Fackler, Lemma 4.2).
        """
        exact: dict[str, Callable[[int], Fraction]] = {
            "raw": self._raw,
            "central": self._central,
            "factorial": self._factorial,
            "phi": self._phi,
            "psi": lambda order: self._phi(order) - 1,
        }
        return rounded(exact[one_of("kind", kind, KINDS)](_checked(order)))

    def exact_factorial(self, order: int) -> Fraction:
        """E[N (N - 1) ... (N - order + 1)]."""
        return self._factorial(order)

    def polynomial(self, order: float, kind: str = "raw") -> list[float]:
        """The coefficients of mean ** 0 .. mean ** order in a moment.

        They hold for every thinning (Fackler, Proposition 4.3).
        """
        k = _checked(order)
        if one_of("kind", kind, POLYNOMIAL_KINDS) == "raw":
            return [rounded(_stirling(k, power) * self._phi(power)) for power in range(k + 1)]
        return [rounded(self._central_coefficient(k, power)) for power in range(k + 1)]

    @property
    def mean(self) -> float:
        return rounded(self._factorial(1))

    @property
    def variance(self) -> float:
        return rounded(self._central(2))

    @property
    def sd(self) -> float:
        return math.sqrt(self.variance)

    @property
    def cv(self) -> float:
        return math.sqrt(rounded(self._central(2) / self._positive_mean() ** 2))

    @property
    def dispersion(self) -> float:
        """Variance over mean (Fackler, Definition 3.1)."""
        return rounded(self._central(2) / self._positive_mean())

    @property
    def overdispersion(self) -> float:
        """Dispersion less 1."""
        return rounded(self._central(2) / self._positive_mean() - 1)

    @property
    def contagion(self) -> float:
        """The c in variance = mean + c * mean ** 2 (Fackler, Proposition 3.2)."""
        return rounded(self._phi(2) - 1)

    @property
    def skewness(self) -> float:
        return rounded(self._central(3) / self._positive_variance()) / self.sd

    @property
    def excess_kurtosis(self) -> float:
        return rounded(self._central(4) / self._positive_variance() ** 2 - 3)

    def _raw(self, order: int) -> Fraction:
        return sum((_stirling(order, i) * self._factorial(i) for i in range(order + 1)), Fraction(0))

    def _central(self, order: int) -> Fraction:
        # Whole numbers over one denominator: reducing each of the order ** 2 terms would take far longer.
        factorials = [self._factorial(i) for i in range(order + 1)]
        common = math.lcm(*(moment.denominator for moment in factorials))
        scaled = [moment.numerator * (common // moment.denominator) for moment in factorials]
        shift = -self._factorial(min(order, 1))
        total = 0
        for j in range(order + 1):
            raw = sum(_stirling(j, i) * scaled[i] for i in range(j + 1))
            total = total * shift.numerator + math.comb(order, j) * raw * shift.denominator**j
        return Fraction(total, common * shift.denominator**order)

    def _central_coefficient(self, order: int, power: int) -> Fraction:
        """The epsilon of Fackler's Proposition 4.3."""
        weights = ((-1) ** j * math.comb(order, j) * _stirling(order - j, power - j) for j in range(power + 1))
        return sum((weight * self._phi(power - j) for j, weight in enumerate(weights)), Fraction(0))

    def _positive_mean(self) -> Fraction:
        require(self._factorial(1) > 0, "this figure is undefined when the mean is 0")
        return self._factorial(1)

    def _positive_variance(self) -> Fraction:
        variance = self._central(2)
        require(variance > 0, "this figure is undefined when the variance is 0")
        return variance


@cache  # no order is above HIGHEST_ORDER, so this is a fixed table
def _stirling(n: int, k: int) -> int:
    """Of the second kind."""
    if n == 0 or k == 0:
        return int(n == k)
    return k * _stirling(n - 1, k) + _stirling(n - 1, k - 1)


def _checked(order: float) -> int:
    checked = whole("order", order)
    require(checked <= HIGHEST_ORDER, f"order must be at most {HIGHEST_ORDER}, not {{}}", checked)
    return int(checked)


Moments = CountMoments  # its released name


def from_cumulants(cumulant: Callable[[int], Fraction], order: int) -> Fraction:
    """A factorial moment, from the factorial cumulants of the orders from 1."""
    cumulants, moments = [cumulant(j) for j in range(1, order + 1)], [Fraction(1)]
    for n in range(order):
        moments.append(sum((math.comb(n, j) * cumulants[j] * moments[n - j] for j in range(n + 1)), Fraction(0)))
    return moments[order]
