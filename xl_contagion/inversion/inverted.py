"""The distribution of a total, from its transform. Each amount is read in a window that suits its size."""

import math
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import scipy

from xl_contagion.amount_moments import AmountMoments
from xl_contagion.atoms import SAME, Atoms
from xl_contagion.checks import Array, require
from xl_contagion.errors import OutOfRangeError
from xl_contagion.inversion.coarse import ByCoarseSeries
from xl_contagion.inversion.distribution import Distribution
from xl_contagion.inversion.methods import ByExtrapolation, ByFourierSeries, Method, OnOwnLattice, Resolution
from xl_contagion.inversion.quantiles import NOT_LOCATED, RoughQuantile
from xl_contagion.inversion.refinement import Aim, Candidate, refined
from xl_contagion.inversion.tolerance import AIM, Bounded
from xl_contagion.inversion.total import Levels, Total
from xl_contagion.inversion.transform import USED_SHARE

_FARTHEST = 1e145  # its square is still a number
_HANDICAP = 24.0  # on the method that seems less suited: about the cost of the other's usual refinement
_MOST_MULTIPLES = 10_000  # of a limit, to be searched for a jump


class _Lengths(NamedTuple):
    from_origin: float
    from_zero: float


class Inverted(Distribution):
    """`levels` are those at which the rules over the shocks start, where a like total has shown what they need."""

    def __init__(self, total: Total, moments: AmountMoments, support: tuple[float, float], levels: Levels = ()) -> None:
        self._start = (0, *(levels or [0] * total.shocks))
        self._total, self.moments, self.support = total, moments, support
        self.step, self.origin, self.nbytes = total.step, total.origin, total.nbytes
        self._unit = float(total.step or total.unit or 1)
        self._windows: dict[_Lengths, list[Candidate]] = {}

    @property
    def atoms(self) -> Atoms:  # type: ignore[override]  # read only, and listed when first needed
        return self._total.atoms

    def jumps(self, low: float, high: float) -> Array:
        if not 0 < high - low < _MOST_MULTIPLES * (unit := self._total.unit):
            return super().jumps(low, high)
        return unit * np.arange(
            math.floor(low / unit * (1 + SAME)) + 1, math.floor(high / unit * (1 + SAME)) + 1, dtype=float
        )

    def above(self, x: Array, target: float = math.nan, slack: float = 0.0, aim: float = AIM) -> Bounded:
        return self._read(x, 0, _for_a_chance(slack, aim), target)

    def layer(self, attachment: Array, limit: Array, order: int, slack: float = 0.0, aim: float = AIM / 10) -> Bounded:
        """The error that will do depends on the figure, so rougher passes come first."""
        found, allowed = Bounded(np.zeros(attachment.size), np.zeros(attachment.size)), np.full(attachment.size, np.inf)
        places = np.arange(attachment.size)
        while places.size:
            value, error = self._layer(attachment[places], limit[places], order, allowed[places])
            found.value[places], found.error[places] = value, error
            wanted = aim * (np.abs(value) + error) + slack
            again = (error > wanted) & (wanted < allowed[places] / 2)
            allowed[places] = wanted
            places = places[again]
        return found

    def first_guess(self, p: float) -> float:
        guess = max(self._total.rough_quantile(p), self._total.certain)
        if self._total.shocks > 1:  # a wrong window then costs more than the moments do
            with suppress(OutOfRangeError):
                scale = self.moments.variance / (self.moments.mean or math.inf)
                guess = max(guess, scale and scale * float(scipy.special.gammaincinv(self.moments.mean / scale, p)))
        distance = guess - self.origin
        return self._unit * 2.0 ** math.ceil(math.log2(max(distance / self._unit, 1e-290))) * (1 - 4e-7)

    def _rough_quantile(self, p: float) -> RoughQuantile:
        """Without shocks the exact one costs no more."""
        return super()._rough_quantile(p) if self._total.shocks else NOT_LOCATED

    def method(self, x: float) -> tuple[str, float, float]:
        at = np.array([max(x, self._total.certain, self.first_guess(0.5) * 1e-9) * (1 + 2 * SAME)])
        method, (level, *_) = self.resolution(at, 0.0)
        return method.name, method.cells(level), method.length / method.cells(level)

    def resolution(self, x: Array, slack: float) -> tuple[Method, Resolution]:
        """That gives P(S > x), for one amount above the origin."""
        window = self._window(_Lengths(*self._lengths(x)[0].tolist()))
        return refined(window, self._start, x, 0, _for_a_chance(slack, AIM))[1]

    def _layer(self, attachment: Array, limit: Array, order: int, allowed: Array) -> Bounded:
        """With M(x, k) = E[(min(S, x) - origin) ** k], the layer's moments are differences of M (equation 6)."""
        sure = np.clip(self.origin - attachment, 0.0, limit)  # what lies below the origin is paid for certain
        starts = np.maximum(attachment, self.origin)
        ends = starts + (limit - sure)
        found = Bounded(sure**order, np.zeros(sure.size))
        pays = starts < np.minimum(ends, self.support[1])
        factors = {1: np.ones(sure.size)} if order == 1 else {1: 2 * (self.origin - attachment), 2: np.ones(sure.size)}
        for power, factor in factors.items():
            used = np.flatnonzero(pays & (factor != 0))
            share = np.tile(allowed[used] / np.abs(factor[used]) / order, 2)
            value, error = self._limited(
                np.append(starts[used], ends[used]), power, share / np.tile(1 + (ends[used] < self.support[1]), 2)
            )
            lower, upper = value.reshape(2, -1)
            found.value[used] += factor[used] * (upper - lower)
            found.error[used] += np.abs(factor[used]) * (error.reshape(2, -1).sum(axis=0) + 5e-16 * lower)
        return found

    def _limited(self, x: Array, order: int, allowed: Array) -> Bounded:
        """E[(min(S, x) - origin) ** order]."""
        origin, found = self.origin, Bounded(np.zeros(x.size), np.zeros(x.size))
        if (whole := x >= self.support[1]).any():
            found.value[whole] = exact = float(self.moments.exact_about(origin, order))
            found.error[whole] = 1e-14 * (exact + origin * abs(float(self.moments.exact_about(origin, order - 1))))
        x, allowed = x[~whole], allowed[~whole]
        if order == 1:
            value, error = self._read(x, 1, lambda _, places: allowed[places])
        else:
            lever = 2 * (x - origin)
            first = self._read(x, 1, lambda _, places: allowed[places] / lever[places] / 2)
            second = self._read(x, 2, lambda _, places: allowed[places] / 4)
            value, error = lever * first.value - 2 * second.value, np.abs(lever) * first.error + 2 * second.error
        found.value[~whole], found.error[~whole] = value, error
        return found

    def _read(self, x: Array, integrals: int, aim: Aim, target: float = math.nan) -> Bounded:
        """P(S > x), integrated from the origin that many times."""
        distance = x - self.origin
        found = Bounded(np.zeros(x.size), np.zeros(x.size))
        settled = x <= max(self._total.certain, self.support[0] * (1 - 2 * SAME))
        if integrals:
            found.value[settled] = distance[settled] ** integrals / integrals
        else:
            found.value[settled] = 1.0
            if (at_zero := x == 0).any():
                found.value[at_zero], found.error[at_zero] = self._total.chance_of_a_loss
            settled |= x * (1 + SAME) >= self.support[1]
        if not (places := np.flatnonzero(~settled)).size:
            return found
        require(distance[places].max() < _FARTHEST, "the amount {} is too large to be calculated with", x.max())
        lengths = self._lengths(x[places])
        for window in set(map(_Lengths._make, lengths.tolist())):
            inside = places[(lengths == window).all(axis=1)]

            def within(value: Array, at: np.ndarray, inside: np.ndarray = inside) -> Array:
                return aim(value, inside[at])

            found.value[inside], found.error[inside] = refined(
                self._window(window), self._start, x[inside], integrals, within, target
            )[0]
        found.error[places] += self._total.unreached * distance[places] ** integrals
        return found

    def _lengths(self, x: Array) -> Array:
        """Of each amount's windows: the amount lies in the upper half of the share that is read."""
        distances = x[:, None] * (1 - 2 * SAME) - np.array([self.origin, 0.0 if self._total.unit else self.origin])
        least = 16.0 if self.step else 1e-290
        return self._unit / USED_SHARE * 2.0 ** np.ceil(np.log2(np.maximum(distances / self._unit, least)))

    def _window(self, lengths: _Lengths) -> list[Candidate]:
        if lengths not in self._windows:
            self._windows[lengths] = self._candidates(lengths)
        return self._windows[lengths]

    def _candidates(self, lengths: _Lengths) -> list[Candidate]:
        total = self._total
        if total.step and (exact := OnOwnLattice(total, lengths.from_origin)).work((0, *[2] * total.shocks)) < math.inf:
            return [Candidate(exact)]
        # A shorter window than this would strengthen the years below the origin too much.
        halved = total.shocks > 0 and lengths.from_origin / 2 >= (total.certain - total.origin) / USED_SHARE
        series = ByFourierSeries(total, lengths.from_origin, halved)
        found = [Candidate(ByCoarseSeries(total, lengths.from_origin, halved), 0.01)] * series.may_be_coarse
        if not total.unit:
            return [*found, Candidate(series)]
        # Across thousands of limits the series needs an eighth of the cells that the lattices do.
        suits_fourier = 2 if series.spans_many_periods else total.suits_fourier
        return [
            *found,
            Candidate(
                ByExtrapolation(total, lengths.from_zero), _HANDICAP**suits_fourier / 4, total.work_before_lattices
            ),
            Candidate(series, _HANDICAP ** (not suits_fourier), total.work(129, (0,) * total.shocks)),
        ]


def _for_a_chance(slack: float, aim: float) -> Aim:
    return lambda above, _: np.maximum(aim * np.minimum(above, 1 - above), slack)
