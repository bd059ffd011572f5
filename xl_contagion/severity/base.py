"""The base of the severities: checked, vectorised calls on top of a model's atoms and continuous components."""

from abc import abstractmethod
from collections.abc import Callable
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from xl_contagion.amount_moments import AmountMoments
from xl_contagion.checks import (
    Array,
    Floats,
    finite,
    non_negative,
    plain,
    positive,
    probability,
    reaches,
    require,
    rounded,
)
from xl_contagion.errors import OutOfRangeError
from xl_contagion.numerics.tails import from_the_smaller
from xl_contagion.severity.breakpoints import Breakpoints
from xl_contagion.severity.parts import Parts
from xl_contagion.severity.shocked import ShockedClaims
from xl_contagion.variable import Seed, Variable


class Severity(Variable):
    """The distribution of the amount of one claim."""

    def pdf(self, x: ArrayLike) -> Floats:
        """The density; for a model with nothing but single amounts, the probability of x."""
        points = np.asarray(finite("x", x))
        masses = self.parts.atoms.at(points)
        if not self.parts.components:
            return plain(masses)
        require(masses == 0, "there is no density at {}: that amount itself has the probability {}", points, masses)
        # Where two components meet, the amount belongs to the lower one.
        ends = [component.end for component in self.parts.components]
        density = sum(
            np.where((points == component.start) & (component.start in ends), 0.0, component.density(points))
            for component in self.parts.components
        )
        require(np.isfinite(density), "the density at {} is infinite", points)
        return plain(density)

    def cdf(self, x: ArrayLike) -> Floats:
        """P(X <= x)."""
        return plain(self._tails(np.asarray(finite("x", x)))[0])

    def sf(self, x: ArrayLike) -> Floats:
        """P(X > x)."""
        return plain(self._tails(np.asarray(finite("x", x)))[1])

    def quantile(self, p: ArrayLike) -> Floats:
        """The smallest possible x with P(X <= x) >= p."""
        levels = np.asarray(probability("p", p))
        lowest, highest = self.support()
        require((levels < 1) | (highest < np.inf), "this severity has no largest amount, so p must be below 1")
        found = np.where(levels == 1, highest, np.where(levels == 0, lowest, self._quantile(levels)))
        require(found < 1e308, "the quantile at {} is too large to be a number", levels)
        return plain(found)

    def tvar(self, p: ArrayLike) -> Floats:
        """The mean of the largest 1 - p of the claims: the quantile q plus E[(X - q)+] / (1 - p)."""
        levels = np.asarray(probability("p", p))
        require(levels < 1, "p must be below 1")
        starts = np.asarray(self.quantile(levels))
        excesses = [rounded(self.parts.layered(np.inf, start).raw_moment(1)) for start in starts.ravel().tolist()]
        return plain(starts + np.reshape(excesses, starts.shape) / (1 - levels))

    def sample(self, size: int, rng: Seed = None) -> Array:
        """Independent draws of the claim."""
        return self._quantile(np.random.default_rng(rng).random(size))

    def lev(self, limit: ArrayLike, order: ArrayLike = 1.0) -> Floats:
        """The limited expected value, E[min(X, limit) ** order]. An infinite limit needs a whole order."""
        unlimited = np.equal(limit, np.inf)
        given = non_negative("limit", np.where(unlimited, 0.0, limit)), positive("order", order), unlimited
        limits, orders, unlimited = np.broadcast_arrays(*given)
        require(orders <= 20, "order must be at most 20, not {}", orders)
        found = np.zeros(limits.shape)
        for one in np.unique(orders):
            found[orders == one] = self.parts.limited_moments(limits[orders == one], one)
            if (places := unlimited & (orders == one)).any():
                require(~places | (one % 1 == 0), "without a limit the order must be whole, not {}", orders)
                try:
                    found[places] = rounded(self.moments.exact_raw(int(one)))
                except OutOfRangeError as error:
                    raise OutOfRangeError(str(error), places if places.ndim else None) from None
        require(np.isfinite(found), "the limited moment at {} is too large to be a number", limits)
        return plain(found)

    @cached_property
    def moments(self) -> AmountMoments:
        return AmountMoments(self.parts.raw_moment)

    def support(self) -> tuple[float, float]:
        return self.parts.support()

    @cached_property
    def parts(self) -> Parts:
        return self.shocked_parts(1.0)

    @abstractmethod
    def shocked_parts(self, shock: float) -> Parts:
        """When every ground-up claim is multiplied by `shock`. Limits and attachments stay as they are."""

    def under(self, shocks: Array) -> ShockedClaims:
        """The same for many shocks at once. A severity that has terms states its own."""
        return ShockedClaims.scaled(self.parts, shocks)

    @property
    def has_terms(self) -> bool:
        """Whether a limit or an attachment keeps the amount from moving in step with a shock."""
        return False

    @cached_property
    def breakpoints(self) -> Breakpoints:
        """A severity that has terms states its own."""
        return Breakpoints.of(self.parts)

    @property
    def corners(self) -> Breakpoints:
        """The released name of `breakpoints`."""
        return self.breakpoints

    def _tails(self, x: Array) -> tuple[Array, Array]:
        return from_the_smaller(self.parts.below(x), self.parts.above(x))

    def _quantile(self, p: Array) -> Array:
        found = least_amount(lambda x: reaches(p, *self._tails(x)), p.shape)
        atoms = self.parts.atoms
        if not atoms.values.size:
            return found
        nearest = atoms.values[np.minimum(np.searchsorted(atoms.values, found), atoms.values.size - 1)]
        return np.where(nearest - found <= 1e-12 * found, np.maximum(nearest, found), found)


def least_amount(holds: Callable[[Array], NDArray[np.bool_]], shape: tuple[int, ...]) -> Array:
    """The least float from 0 at which a rising condition holds. Floats are ordered as their bits are."""
    low, high = np.full(shape, -1), np.full(shape, 1e308).view(np.int64)
    for _ in range(63):
        middle = np.asarray(low + (high - low + 1) // 2)
        is_past = holds(middle.view(np.float64))
        low, high = np.where(is_past, low, middle), np.where(is_past, middle, high)
    return high.view(np.float64)
