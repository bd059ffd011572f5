"""The distribution of a year's total. Every figure carries an error estimate, and is refused if that is too large."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from fractions import Fraction
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from xl_contagion.amount_moments import AmountMoments
from xl_contagion.atoms import NO_ATOMS, Atoms
from xl_contagion.checks import Array, Floats, finite, plain, probability, require
from xl_contagion.inversion.quantiles import ROUGH_CHANCES, QuantileSearch, RoughQuantile
from xl_contagion.inversion.tolerance import AIM, TOLERANCE, Bounded, checked_chance, sd_from, unreachable
from xl_contagion.numerics.cache import CACHE

_TIGHTER = 8.0  # the aim, in each further try


class Distribution(ABC):
    """The unchecked methods take flat arrays. Their `slack` is an absolute error that is of no concern."""

    moments: AmountMoments
    support: tuple[float, float]
    nbytes: int
    origin: float = 0.0  # an amount that the total is all but certain to reach
    atoms: Atoms = NO_ATOMS  # amounts at which the cdf may jump
    step: Fraction | None = None  # of the lattice, if the total lies on one

    def cdf(self, x: ArrayLike) -> Floats:
        """P(S <= x). A probability that is lost in rounding is 0."""
        points = np.asarray(finite("x", x))
        return plain(checked_chance(self.tails(points.ravel())[0], points))

    def sf(self, x: ArrayLike) -> Floats:
        """P(S > x), to three digits at the least."""
        points = np.asarray(finite("x", x))
        found = self.above(points.ravel())
        value, error = checked_chance(found, points), found.error.reshape(points.shape)
        reason = "the chance of more than {} is below {}, too small to be calculated to three digits"
        require(error <= 1e-3 * value, reason, points, 10 ** np.ceil(np.log10(value + 2 * error + 1e-300)))
        return plain(value)

    def quantile(self, p: ArrayLike) -> Floats:
        """The smallest possible x with P(S <= x) >= p."""
        levels = np.asarray(probability("p", p))
        require((levels < 1) | (self.support[1] < math.inf), "this total has no largest amount, so p must be below 1")
        return _checked(self.bounded_quantile, levels, "the quantile at {}")

    def tvar(self, p: ArrayLike) -> Floats:
        """The mean of the worst 1 - p of the years. An atom at the quantile counts in part."""
        levels = np.asarray(probability("p", p))
        require(levels < 1, "p must be below 1")
        return _checked(self.bounded_tvar, levels, "the TVaR at {}")

    @abstractmethod
    def above(self, x: Array, target: float = math.nan, slack: float = 0.0, aim: float = AIM) -> Bounded:
        """P(S > x). With a target it may stop as soon as it is clear on which side of it the value lies.

        `aim` is the error that will do, relative to the smaller tail.
        """

    def tails(self, x: Array) -> tuple[Bounded, Bounded]:
        """P(S <= x) and P(S > x)."""
        above = self.above(x)
        return Bounded(1 - above.value, above.error), above

    @abstractmethod
    def layer(self, attachment: Array, limit: Array, order: int, slack: float = 0.0, aim: float = AIM / 10) -> Bounded:
        """E[min(max(S - attachment, 0), limit) ** order], for the order 1 or 2. A limit may be infinite.

        `aim` is the relative error that will do.
        """

    def layer_sd(self, attachment: float, limit: float) -> tuple[float, float]:
        """With its error. A variance is a difference of moments, which may then need more digits."""
        terms = np.array([attachment]), np.array([limit])
        for aim in AIM / _TIGHTER ** np.arange(4):
            found = sd_from(*(np.ravel(self.layer(*terms, order, aim=aim)).tolist() for order in (1, 2)))
            if found[1] <= TOLERANCE / 2 * found[0]:
                break
        return found

    @abstractmethod
    def first_guess(self, p: float) -> float:
        """Roughly the distance from the origin to the quantile."""

    @abstractmethod
    def method(self, x: float) -> tuple[str, float, float]:
        """The method that gives the cdf at x, with the number of points and their distance."""

    def jumps(self, low: float, high: float) -> Array:
        """The amounts in (low, high] at which the cdf may jump."""
        return self.atoms.within(low, high).values

    @cached_property
    def chance_of_a_loss(self) -> float:
        return float(self.above(np.zeros(1)).value[0])

    def bounded_quantile(self, p: float) -> tuple[float, float]:
        if p in (0, 1):
            return self.support[p == 1], 0.0
        return tuple(CACHE.get((self._key, p), lambda: np.array(self._find_quantile(p))).tolist())

    @cached_property
    def _key(self) -> object:
        """Stands for this distribution in the cache, which must not keep it alive."""
        return object()

    def _find_quantile(self, p: float) -> tuple[float, float]:
        return QuantileSearch(self, p).exact(self._rough_quantile(p))

    def _rough_quantile(self, p: float, chance: float = ROUGH_CHANCES[0]) -> RoughQuantile:
        return CACHE.get((self._key, p, chance), lambda: QuantileSearch(self, p).rough(chance))

    def bounded_tvar(self, p: float, attachment: float = 0.0, limit: float = math.inf) -> tuple[float, float]:
        """Of what a layer pays of the total.

        x + E[(S - x)+] / (1 - p) is least at the quantile, so an error in x has no effect of the first order.
        """
        if limit == math.inf and (mean := self.moments.mean) * p == 0 and not attachment:
            return mean, 0.0
        amount, drift = self._near_the_quantile(p, attachment, limit)
        paid = min(max(amount - attachment, 0.0), limit)
        if paid == limit:
            return limit, drift / (1 - p)
        ends = np.array([attachment + paid]), np.array([limit - paid])
        excess, error = self.layer(*ends, 1, AIM * paid * (1 - p), AIM)
        return paid + max(float(excess[0]), 0.0) / (1 - p), (float(error[0]) + drift) / (1 - p)

    def _near_the_quantile(self, p: float, attachment: float, limit: float) -> tuple[float, float]:
        """An amount that will do for the TVaR, and what its distance from the quantile may add to the tail's loss."""
        for chance in ROUGH_CHANCES * bool(p):
            if not (rough := self._rough_quantile(p, chance)).slope:
                break
            if not attachment - rough.slip < rough.amount < attachment + limit + rough.slip:
                return rough.amount, 0.0  # the layer pays nothing at the quantile, or all
            if (drift := rough.slip * rough.miss) <= AIM * np.clip(rough.amount - attachment, 0.0, limit) * (1 - p):
                return rough.amount, drift
        (amount, slip), slope = self.bounded_quantile(p), self._rough_quantile(p).slope if p else 0.0
        error = self.above(np.array([amount]), slack=AIM * slope).error[0] if slip else 0.0
        return amount, min(slip, amount) * float(error)


def _checked(bounded: Callable[[float], tuple[float, float]], levels: Array, figure: str) -> Floats:
    found = np.array([bounded(p) for p in levels.ravel().tolist()]).reshape(*levels.shape, 2)
    require(found[..., 1] <= TOLERANCE * found[..., 0], unreachable(figure), levels)
    return plain(found[..., 0])
