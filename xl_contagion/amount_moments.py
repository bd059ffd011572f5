"""The moments of an amount of money, from its raw moments as exact fractions.

In floats a central moment is a small difference of huge raw ones.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import cache

from xl_contagion.checks import require, rounded
from xl_contagion.report import moments_text

SUMMARY = ("mean", "variance", "sd", "cv", "skewness", "excess_kurtosis", "fifth", "sixth")


class AmountMoments:
    """A figure that is infinite or undefined raises OutOfRangeError."""

    def __init__(self, raw_moment: Callable[[int], Fraction]) -> None:
        self.exact_raw = cache(lambda order: raw_moment(order) if order else Fraction(1))

    def __repr__(self) -> str:
        return moments_text(self, "mean", "sd", "cv", "skewness", "excess_kurtosis")

    def exact_about(self, centre: float | Fraction, order: int) -> Fraction:
        """E[(X - centre) ** order]."""
        return shifted(self.exact_raw, -Fraction(centre), order)

    @property
    def mean(self) -> float:
        return rounded(self.exact_raw(1))

    @property
    def variance(self) -> float:
        return max(rounded(self._central(2)), 0.0)

    @property
    def sd(self) -> float:
        return math.sqrt(self.variance)

    @property
    def cv(self) -> float:
        require(self.mean > 0, "this figure is undefined when the mean is 0")
        return self.sd / self.mean

    @property
    def skewness(self) -> float:
        return self._standardised(3)

    @property
    def excess_kurtosis(self) -> float:
        return self._standardised(4, normal=3)

    @property
    def fifth(self) -> float:
        """The fifth central moment over sd ** 5."""
        return self._standardised(5)

    @property
    def sixth(self) -> float:
        """The sixth central moment over sd ** 6, less the normal distribution's 15."""
        return self._standardised(6, normal=15)

    def _central(self, order: int) -> Fraction:
        return self.exact_about(self.exact_raw(1), order)

    def _standardised(self, order: int, normal: int = 0) -> float:
        central = self._central(order)
        require(self.variance > 0, "this figure is undefined when the variance is 0")
        return rounded(central / self._central(2) ** (order // 2) - normal) / self.sd ** (order % 2)


def shifted(moment: Callable[[int], Fraction], shift: Fraction, order: int) -> Fraction:
    """E[(X + shift) ** order], from the moments of X."""
    return sum((math.comb(order, j) * moment(j) * shift ** (order - j) for j in range(order + 1)), Fraction(0))
