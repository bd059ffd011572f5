"""The search for a quantile, in two stages: a rough one is enough for the TVaR, and shows how steep the cdf is."""

import math
from bisect import bisect_left
from fractions import Fraction
from typing import NamedTuple, Protocol

import numpy as np
import scipy

from xl_contagion.atoms import SAME
from xl_contagion.checks import Array, reaches, require
from xl_contagion.inversion.tolerance import AIM, TOLERANCE, Bounded

ROUGH_CHANCES = (1e-3, 1e-4)  # of the smaller tail, in two tries. Either leaves an error of its square in the TVaR
_ROUGH_AMOUNT = 4e-3  # relative: the true quantile must be shown to lie this close to the rough one
_BESIDE = 1 + 10 * SAME  # times an amount, it lies just beyond a jump there


class Searchable(Protocol):
    support: tuple[float, float]
    origin: float
    step: Fraction | None

    def above(self, x: Array, target: float = math.nan, slack: float = 0.0, aim: float = AIM) -> Bounded: ...

    def jumps(self, low: float, high: float) -> Array: ...

    def first_guess(self, p: float) -> float: ...


class RoughQuantile(NamedTuple):
    amount: float
    slope: float  # of the cdf against the logarithm of the amount; 0 if the quantile may lie elsewhere
    miss: float  # how far P(S > amount) may be from 1 - p, on the side where the true quantile lies
    nbytes: int = 200

    @property
    def slip(self) -> float:
        """How far the true quantile may be."""
        return self.amount * min(2 * self.miss / self.slope, _ROUGH_AMOUNT) if self.slope else math.inf


NOT_LOCATED = RoughQuantile(0.0, 0.0, 0.0)


class QuantileSearch:
    def __init__(self, total: Searchable, p: float) -> None:
        self._total, self._p, self._tail = total, p, 1 - p

    def rough(self, chance: float) -> RoughQuantile:
        slack, lowest = chance * min(self._p, self._tail), self._total.support[0]
        if self._total.step or self._has_reached(lowest):
            return RoughQuantile(lowest, 0.0, 0.0)
        return self._located(self._root(*self._bracket(slack), slack, 1e-6), slack)

    def _located(self, found: float, slack: float) -> RoughQuantile:
        around = found * np.array([1 - _ROUGH_AMOUNT, 1 / _BESIDE, _BESIDE, 1 + _ROUGH_AMOUNT])
        above, error = self._above(around, slack)
        least, most = above - error - self._tail, above + error - self._tail
        rise = max(min(above[0] - above[1], above[2] - above[3]), 1e-300)  # the lesser, as a jump may be in the other
        slope = rise / _ROUGH_AMOUNT if least[0] > 0 > most[3] else 0.0
        return RoughQuantile(found, float(slope), float(max(-least[1], most[2], 0.0)))

    def exact(self, rough: RoughQuantile) -> tuple[float, float]:
        """With its error. The steeper the cdf, the fewer digits of it are needed."""
        if rough.slope:
            found, error = self._near(rough)
            # The cdf may be flatter at the quantile than beside it. Only then would a search afresh help.
            slack = AIM * rough.slope
            if error <= TOLERANCE * found or self._above(np.array([found]), slack).error[0] > TOLERANCE * rough.slope:
                return found, error
        lowest = self._total.support[0]
        found = lowest if self._has_reached(lowest) else self._root(*self._bracket(0.0), 0.0, 1e-11)
        if (error := self._error(found, 0.0)) == math.inf and not (rough.slope or self._total.step):
            rough = self._located(found, 0.0)  # the cdf may have been too flat for the first look
            return self._near(rough) if rough.slope else (found, error)
        return found, error

    def _near(self, rough: RoughQuantile) -> tuple[float, float]:
        reach, slack = _ROUGH_AMOUNT * rough.amount, AIM * rough.slope
        found = self._root(rough.amount - reach, rough.amount + reach, slack, 1e-11)
        return found, self._error(found, slack)

    def _above(self, x: Array, slack: float, only_the_side: bool = True) -> Bounded:
        """Where the cdf is flat, the slack that a quantile leaves is less than the usual aim of a chance."""
        return self._total.above(x, self._tail if only_the_side else math.nan, slack, 0.0 if slack else AIM)

    def _has_reached(self, x: float, slack: float = 0.0) -> bool:
        above, error = self._above(np.array([x]), slack)
        above = above - np.minimum(error, 1e-9 * min(self._p, self._tail))
        return bool(reaches(self._p, 1 - above, above)[0])

    def _bracket(self, slack: float) -> tuple[float, float]:
        origin, distance = self._total.origin, self._total.first_guess(self._p)
        if self._has_reached(origin + distance, slack):
            high = distance  # each try is just above the half, so as to stay in the same window
            while distance > 1e-290 and self._has_reached(origin + distance * 0.500001, slack):
                high, distance = distance * 0.500001, distance / 2
            return origin + distance * 0.500001 * (distance > 1e-290), origin + high
        while not self._has_reached(origin + 2 * distance, slack):
            require((distance := 2 * distance) < 1e140, "the quantile at {} is too large to be calculated", self._p)
        return origin + distance, origin + 2 * distance

    def _root(self, low: float, high: float, slack: float, precision: float) -> float:
        if (step := self._total.step) is not None:
            steps = range(math.floor(low / step), math.ceil(high / step) + 1)
            return float(step * steps[bisect_left(steps[:-1], True, key=lambda k: self._has_reached(float(k * step)))])
        jumps = self._total.jumps(low, high)
        if (first := bisect_left(jumps, True, key=lambda x: self._has_reached(x * _BESIDE, slack))) < jumps.size:
            high = jumps[first] / _BESIDE
            if not self._has_reached(high, slack):
                return float(jumps[first])
        low, known = jumps[first - 1] * _BESIDE if first else low, dict[float, float]()

        def excess(x: float) -> float:
            if x not in known:
                known[x] = float(self._above(np.array([x]), slack).value[0]) - self._tail
            return known[x]

        if (tied_at_low := excess(low) <= 0) or excess(high) >= 0:
            return float(low if tied_at_low else high)
        return float(scipy.optimize.brentq(excess, low, high, xtol=1e-300, rtol=precision, maxiter=200, disp=False))

    def _error(self, found: float, slack: float) -> float:
        """Infinite unless p lies between the cdfs a tolerance to either side, whatever their errors."""
        lowest, tail = self._total.support[0], self._tail
        around = found * np.array([1 - TOLERANCE, 1 + TOLERANCE])
        # The search is drawn to any place where a rough value falls on the wrong side, so none will do here.
        is_smooth = slack > 0 and not self._total.jumps(*around).size
        above, error = self._above(around, slack, only_the_side=not is_smooth)
        slope = max(1 - above[1] if found == lowest else above[0] - above[1], error.max(), 1e-300)
        tie = min(2e-9 * min(self._p, tail) + 2.0**-53, slope / 1000)
        if (found > lowest and above[0] - error[0] <= tail) or above[1] + error[1] > tail + tie:
            return math.inf
        missed = abs(above.mean() - tail) * is_smooth
        return min(2 * float((error.max() + missed) / slope), 1.0) * TOLERANCE * found
