"""A total whose claims all move with one severity shock: an average over the totals given the shock."""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import cache, cached_property, partial
from typing import TypeAlias

import numpy as np
import scipy

from xl_contagion.aggregate._shock import average_over_shock
from xl_contagion.aggregate.distribution import AIM, Bounded, Distribution
from xl_contagion.amount_moments import AmountMoments, shifted
from xl_contagion.atoms import NO_ATOMS, Atoms
from xl_contagion.checks import Array, require, rounded

_WithSlack: TypeAlias = Callable[[float, Array], Bounded]

_MOST_SCALINGS = 100_000
_MOST_MODELS = 2000
_MOVING_ATOMS = (
    "probabilities and quantiles cannot be calculated for a few claims of listed amounts under both a shock b and a"
    " limit or attachment; fit a smooth severity to them"
)


class Shocked(Distribution):
    """`given` has the total for one value of the shock. Without it, the shock just multiplies `plain`."""

    def __init__(
        self,
        plain: Distribution,
        given: Callable[[float], Distribution] | None,
        b: float,
        moments: AmountMoments,
        support: tuple[float, float],
    ) -> None:
        self._plain, self._given, self._b, self.moments, self.support = plain, given, b, moments, support
        self.atoms = given(1e6).atoms if given else NO_ATOMS  # only limits leave amounts in place
        self.nbytes = plain.nbytes + 6 * self.atoms.values.nbytes

    def above(self, x: Array, target: float = math.nan, slack: float = 0.0) -> Bounded:
        def allowed(value: float) -> float:
            return float(np.fmax(AIM * min(value, 1 - value) + slack + 1e-15, abs(value - target) / 10))

        def at(amount: float) -> tuple[float, float]:
            if not 0 <= amount < self.support[1]:
                return float(amount < 0), 0.0
            if self._given:
                require(not self._has_moving_atoms, _MOVING_ATOMS)
                each = self._each(lambda one, slack: one.above(np.array([amount]), slack=slack))
                return self._averaged(each, allowed)
            atoms = self._paid_atoms

            def without_atoms(slack: float, shocks: Array) -> Bounded:
                value, error = self._plain.above(amount / shocks, slack=slack)
                return Bounded(value - atoms.above(amount / shocks), error)

            # Steps are slow to integrate, and a shocked atom is just a gamma.
            lumps = float(atoms.probs @ scipy.special.gammaincc(1 / self._b, amount / self._b / atoms.values))
            value, error = self._averaged(without_atoms, lambda rest: allowed(rest + lumps))
            return value + lumps, error

        return Bounded(*np.array([at(amount) for amount in x.tolist()]).reshape(-1, 2).T)

    def layer(self, attachment: Array, limit: Array, order: int, slack: float = 0.0) -> Bounded:
        def at(start: float, width: float) -> tuple[float, float]:
            def scaled(slack: float, shocks: Array) -> Bounded:
                value, error = self._plain.layer(start / shocks, width / shocks, order, slack)
                return Bounded(value * shocks**order, error * shocks**order)

            if start >= self.support[1]:
                return 0.0, 0.0
            each = self._each(lambda one, slack: one.layer(np.array([start]), np.array([width]), order, slack))
            return self._averaged(each if self._given else scaled, lambda value: AIM / 10 * value + slack)

        return Bounded(*np.array([at(*terms) for terms in zip(attachment, limit, strict=True)]).reshape(-1, 2).T)

    def first_guess(self, p: float) -> float:
        return self._plain.origin + self._plain.first_guess(p) or 1.0

    def method(self, x: float) -> tuple[str, float, float]:
        name, points, step = self._plain.method(min(x, self._plain.support[1]))
        return f"{name}, averaged over the shock", points, step

    @cached_property
    def _paid_atoms(self) -> Atoms:
        return self._plain.atoms.within(0.0, math.inf)

    @cached_property
    def _has_moving_atoms(self) -> bool:
        """Each would be a step in the integrand, and each node near a step is a model to build."""
        atoms = self._plain.atoms
        return bool(self._given and (atoms.probs[self._given(1 + 2**-20).atoms.at(atoms.values) == 0] > 1e-6).any())

    def _each(self, figure: Callable[[Distribution, float], Bounded]) -> _WithSlack:
        given = self._given or (lambda _: self._plain)
        return lambda slack, shocks: Bounded(*np.hstack([figure(given(shock), slack) for shock in shocks.tolist()]))

    def _averaged(self, integrand: _WithSlack, allowed: Callable[[float], float]) -> tuple[float, float]:
        """A first pass on the coarsest grids says what error is negligible, which spares the unlikely shocks."""
        most = _MOST_MODELS if self._given else _MOST_SCALINGS
        value, error = average_over_shock(partial(integrand, math.inf), self._b, allowed, most)
        if error > 2 * (slack := allowed(value)):
            value, error = average_over_shock(partial(integrand, slack), self._b, allowed, most)
        return value, error + 1e-15  # the shocks beyond the last node


def averaged_moments(given: Callable[[float], AmountMoments], b: float) -> AmountMoments:
    """For claims under a limit or an attachment, whose moments are no powers of the shock."""

    @cache
    def about_centre(order: int) -> Fraction:
        """About a central amount, so that the error of the integral does not swamp a central moment."""
        if not order:
            return Fraction(1)
        # An odd moment may be near 0, so its error is held against the size of the others.
        size = centre() if order == 1 else float(about_centre(order - 1)) ** (order / (order - 1)) if order % 2 else 0.0

        def integrand(shocks: Array) -> Bounded:
            values = np.array([rounded(given(shock).exact_about(centre(), order)) for shock in shocks.tolist()])
            return Bounded(values, np.zeros(shocks.size))

        value, error = average_over_shock(integrand, b, lambda value: 1e-9 * (abs(value) + size), _MOST_MODELS)
        require(error <= AIM * (abs(value) + size), "the moment of order {} cannot be calculated accurately", order)
        return Fraction(value)

    centre = cache(lambda: given(1.0).mean)
    return AmountMoments(lambda order: shifted(about_centre, Fraction(centre()), order))
