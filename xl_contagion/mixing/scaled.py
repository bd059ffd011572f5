"""A total that one severity shock multiplies, as no limit or attachment comes after it."""

import math
from collections.abc import Callable
from functools import cached_property, partial

import numpy as np
import scipy

from xl_contagion.amount_moments import AmountMoments
from xl_contagion.atoms import Atoms
from xl_contagion.checks import Array
from xl_contagion.inversion.distribution import Distribution
from xl_contagion.inversion.tolerance import AIM, Bounded, allowed_for_chance
from xl_contagion.mixing.adaptive import WithSlack, average_in_two_passes

_UNREACHED = 1e-15  # the chance of a shock below the first node. That above the last is less than its square
_MOST_SCALINGS = 100_000


class ScaledByShock(Distribution):
    def __init__(self, plain: Distribution, b: float, moments: AmountMoments, support: tuple[float, float]) -> None:
        self._plain, self._b, self.moments, self.support, self.nbytes = plain, b, moments, support, plain.nbytes

    def above(self, x: Array, target: float = math.nan, slack: float = 0.0, aim: float = AIM) -> Bounded:
        allowed = partial(allowed_for_chance, target, slack, aim=aim)

        def at(amount: float) -> tuple[float, float]:
            if not 0 <= amount < self.support[1]:
                return float(amount < 0), 0.0
            atoms = self._paid_atoms

            def without_atoms(slack: float, shocks: Array) -> Bounded:
                value, error = self._plain.above(amount / shocks, slack=slack)
                return Bounded(value - atoms.above(amount / shocks), error)

            # Steps are slow to integrate, and a shocked atom is just a gamma.
            masses = float(atoms.probs @ scipy.special.gammaincc(1 / self._b, amount / self._b / atoms.values))
            value, error = self._averaged(without_atoms, lambda rest: allowed(rest + masses))
            return value + masses, error + _UNREACHED

        return Bounded(*np.array([at(amount) for amount in x.tolist()]).reshape(-1, 2).T)

    def layer(self, attachment: Array, limit: Array, order: int, slack: float = 0.0, aim: float = AIM / 10) -> Bounded:
        def at(start: float, width: float) -> tuple[float, float]:
            def scaled(slack: float, shocks: Array) -> Bounded:
                value, error = self._plain.layer(start / shocks, width / shocks, order, slack)
                return Bounded(value * shocks**order, error * shocks**order)

            if start >= self.support[1]:
                return 0.0, 0.0
            value, error = self._averaged(scaled, lambda value: aim * value + slack)
            return value, error + _UNREACHED * (value + _UNREACHED * min(width, start) ** order)

        return Bounded(*np.array([at(*terms) for terms in zip(attachment, limit, strict=True)]).reshape(-1, 2).T)

    def first_guess(self, p: float) -> float:
        return self._plain.origin + self._plain.first_guess(p) or 1.0

    def method(self, x: float) -> tuple[str, float, float]:
        name, points, step = self._plain.method(min(x, self._plain.support[1]))
        return f"{name}, averaged over the shock", points, step

    @cached_property
    def _paid_atoms(self) -> Atoms:
        return self._plain.atoms.within(0.0, math.inf)

    def _averaged(self, integrand: WithSlack, allowed: Callable[[float], float]) -> tuple[float, float]:
        return average_in_two_passes(integrand, self._b, allowed, _MOST_SCALINGS)
