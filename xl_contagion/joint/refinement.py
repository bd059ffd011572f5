"""Grids that choose themselves: each direction is refined until coarser grids agree with it."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from xl_contagion.checks import Array, require
from xl_contagion.inversion.tolerance import Bounded
from xl_contagion.inversion.total import Levels
from xl_contagion.joint.grid import ShockLevels, TooLargeError
from xl_contagion.joint.pairs import Pair
from xl_contagion.joint.smoothing import suits_smoothing
from xl_contagion.mixing.average import ShockAverage

MOMENTS, QUANTILES = 4, 3  # digits

# The levels at which the rules over the shocks may start: frequency, the lines' own, and shared severity.
FEW_SHOCKS = (-1, 0, -1)  # at most seven values, which often do where the claims vary more than the shock
FAR_SHOCKS = (2, 2, 2)  # for a figure that may rest on remote years alone

_SHARED_SEVERITY = 4  # its place among the levels
_SAFETY = 0.7
_HIGHEST_LEVEL = 11
_NEAR = 10  # tolerances
_DOUBLED = 1.9
_HIGHEST_SHOCKS_ALONE = 5  # beyond this level, it may be the coarse axes that keep the rules from agreeing
_ON_A_LATTICE = 1e-5  # of the usual tolerance


class Resolution(NamedTuple):
    """The levels of the two axes, each of which doubles the points, and then those of the rules over the shocks."""

    levels: tuple[int, ...] = (0, 0, 0, 0, 0)
    exact: bool = False  # one node for each step of the lattice
    sharp: bool = False  # for probabilities, which must tell an atom from what lies near it
    listed: bool = False  # a claim has atoms between the nodes
    smoothed: bool = False  # a list of losses is, over the severity shock

    @property
    def shocks(self) -> ShockLevels:
        return ShockLevels(self.levels[2:], self.smoothed)

    def coarsened(self, lowest: int, *axes: int) -> "Resolution":
        """These axes a level down, unless at the `lowest`. One direction's error hardly depends on the others."""
        return self.moved(-1, *(one for one in axes if self.levels[one] > lowest))

    @property
    def coarse(self) -> "Resolution":
        """The axes on which the rules are compared."""
        if self.exact:
            return self
        once = self.moved(-1, 0, 1)
        # Wide cells blur a probability, and so hide a rule's error. The long rules of a list need them, though.
        return once if self.sharp and not self.listed else once.coarsened(-1, 0, 1)

    def moved(self, steps: int, *directions: int) -> "Resolution":
        return self._replace(levels=tuple(level + steps * (one in directions) for one, level in enumerate(self.levels)))


def accurate(
    name: str, pair: Pair, figure: Callable[[Resolution], float], digits: int, on_lattice: bool, start: Levels
) -> float:
    """One figure, or the reason why it cannot be had to that many digits."""
    tolerance = _SAFETY * 10.0**-digits

    def allowed(value: Array) -> Array:
        return tolerance * np.abs(value)

    # Smoothing spreads a list's largest loss a little further, which a figure of remote years may not bear.
    for smoothed in (True, False) if suits_smoothing(pair.book) else (False,):
        found = refined(pair, figure, allowed, on_lattice, digits == QUANTILES, start, smoothed)
        if found.error[0] <= tolerance * found.value[0]:
            break
    value, error = float(found.value[0]), float(found.error[0])
    reason = f"{name} cannot be calculated to {digits} digits for this model; it is about {{}}, give or take {{}}"
    require(error <= tolerance * value, reason, float(f"{max(value, 0.0):.5g}"), float(f"{error:.1g}"))
    return value


def refined(
    pair: Pair,
    figure: Callable[[Resolution], ArrayLike],
    allowed: Callable[[Array], Array],
    on_lattice: bool,
    sharp: bool = False,
    start: Levels = (0, 0, 0),
    smoothed: bool = False,
) -> Bounded:
    """The figures and their errors, which are above what is `allowed` if the grids could grow no further."""
    directions = ShockAverage(pair.book).directions
    value = cache(lambda at: np.atleast_1d(np.asarray(figure(at), dtype=float)))
    at = Resolution((0, 0, *(level * (one in directions) for one, level in enumerate(start))))
    if on_lattice:
        with suppress(TooLargeError):
            exact = at._replace(exact=True)
            return _Refinement(pair, directions, value, lambda found: _ON_A_LATTICE * allowed(found), exact).result()
    is_listed = any(line.severity.parts.atoms.values.size > 2 for model in pair.books for line in model.lines)
    return _Refinement(
        pair, directions, value, allowed, at._replace(sharp=sharp, listed=is_listed, smoothed=smoothed)
    ).result()


@dataclass(frozen=True)
class _Refinement:
    """The rules are compared on coarse axes, and the axes under rough rules. Only one grid is fine in both."""

    pair: Pair
    directions: list[int]
    value: Callable[[Resolution], Array]
    allowed: Callable[[Array], Array]
    start: Resolution

    def result(self) -> Bounded:
        at, error = self._with_enough_points(self._with_enough_shocks())
        with suppress(TooLargeError):
            return Bounded(self.value(at), error)
        rough = self._rough(at)
        return Bounded(self.value(rough), error + np.abs(self.value(at.coarse) - self.value(rough.coarse)))

    def _with_enough_shocks(self) -> Resolution:
        at = following = self.start
        with suppress(TooLargeError):
            while self.directions and max(following.shocks.levels) <= _HIGHEST_SHOCKS_ALONE:
                errors, at = self._shock_errors(following), following
                if (sum(errors.values(), np.zeros(1)) <= self.allowed(self.value(at.coarse))).all():
                    break
                following = at.moved(1, max(errors, key=lambda one: errors[one].max()))
        return at

    def _with_enough_points(self, at: Resolution) -> tuple[Resolution, Array]:
        """With the error that is left."""
        errors = self._errors(at)
        while True:
            bound, error = self.allowed(self.value(self._rough(at))), sum(errors.values(), np.zeros(1))
            shares = {one: float((part / (bound + 1e-300)).max()) for one, part in errors.items()}
            worst = max(shares, key=shares.__getitem__)
            if at.levels[worst] >= _HIGHEST_LEVEL or (at.exact and worst == 0) or (error <= bound).all():
                return at, error
            several = [one for one, share in shares.items() if share > max(1.0, shares[worst] / 8)]
            for directions in ([*several, worst], [worst]):
                with suppress(TooLargeError):
                    errors, at = self._errors(at.moved(1, *directions)), at.moved(1, *directions)
                    break
            else:
                return at, error

    def _rough(self, at: Resolution) -> Resolution:
        """With the first rules, if they come near enough to show the errors of the axes."""
        if at.shocks == self.start.shocks:
            return at
        rough, found = at._replace(levels=at.levels[:2] + self.start.shocks.levels), self.value(at.coarse)
        return rough if (np.abs(self.value(rough.coarse) - found) <= _NEAR * self.allowed(found)).all() else at

    def _errors(self, at: Resolution) -> dict[int, Array]:
        self.value(rough := self._rough(at))  # the largest grid first, as it may be too large
        errors = self._shock_errors(at)
        if at.exact:
            return errors | {0: np.abs(self.value(rough) - self.value(rough.moved(1, 0, 1)))}
        gain = 2 if at.listed else 3  # how much a level may be trusted to cut an error
        for axis in (0, 1):
            # Two grids may agree by chance, where a kink lies between nodes.
            fine, once, twice = (self.value(rough.coarsened(0, 1 - axis).moved(-steps, axis)) for steps in range(3))
            errors[axis] = np.maximum(np.abs(fine - once), np.abs(once - twice) / gain)
        return errors

    def _shock_errors(self, at: Resolution) -> dict[int, Array]:
        """Against a rule of about twice the nodes: one with half as many again may agree by chance."""
        errors, rough = {}, self._rough(at).coarse
        for direction in (2 + one for one in self.directions):
            # The other rules stay as rough as they may, so that raising one of them asks for no new check of this one.
            base = rough.moved(at.levels[direction] - rough.levels[direction], direction)
            is_doubled = self._nodes(base.moved(1, direction)) >= _DOUBLED * self._nodes(base)
            finer = base.moved(1 if is_doubled else 2, direction)
            errors[direction] = 2 * np.abs(self.value(finer) - self.value(base))
            if at.listed and direction == _SHARED_SEVERITY:
                # A list leaves kinks in the figure. Rules of n and 2n nodes often miss one alike, but not a third.
                third = base.moved(2 if is_doubled else 1, direction)
                errors[direction] = np.maximum(errors[direction], np.abs(self.value(third) - self.value(base)))
        return errors

    def _nodes(self, at: Resolution) -> int:
        rules = at.shocks.rules(self.pair)[1]
        return rules.frequency.weights.size * sum(rule.weights.size for rule in rules.lines)
