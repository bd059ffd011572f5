"""The distribution of a total, from its transform. Each amount is read in a window that suits its size."""

import math
from collections.abc import Callable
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
from xl_contagion.inversion.quantiles import NOT_LOCATED, ROUGH_CHANCES, RoughQuantile
from xl_contagion.inversion.refinement import Aim, Candidate, Places, refined
from xl_contagion.inversion.tolerance import AIM, Bounded, sd_from
from xl_contagion.inversion.total import Levels, Total
from xl_contagion.inversion.transform import ROUNDING, USED_SHARE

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
        return _in_passes(
            lambda at, allowed: self._layer(attachment[at], limit[at], order, allowed), attachment.size, slack, aim
        )

    def layer_sd(self, attachment: float, limit: float) -> tuple[float, float]:
        """About the mean, the first integral's errors count far less than they would in two raw moments."""
        terms = np.array([attachment]), np.array([limit])

        def about_mean(aim: float) -> tuple[float, float, float]:
            (mean,), (slip,) = self.layer(*terms, 1, aim=aim)
            (second,), (error,) = _in_passes(lambda _, allowed: self._layer(*terms, 2, allowed, mean), 1, 0.0, 2 * AIM)
            return second, error, slip

        second, error, slip = about_mean(AIM)
        if slip**2 > max(AIM * second, error):  # the layer pays nearly the same in all years
            second, error, slip = about_mean(AIM / 1000)
        return sd_from((0.0, 0.0), (second, error + slip**2))

    def first_guess(self, p: float) -> float:
        guess = max(self._total.rough_quantile(p), self._total.certain)
        if self._total.shocks > 1:  # a wrong window then costs more than the moments do
            with suppress(OutOfRangeError):
                scale = self.moments.variance / (self.moments.mean or math.inf)
                guess = max(guess, scale and scale * float(scipy.special.gammaincinv(self.moments.mean / scale, p)))
        distance = guess - self.origin
        return self._unit * 2.0 ** math.ceil(math.log2(max(distance / self._unit, 1e-290))) * (1 - 4e-7)

    def _rough_quantile(self, p: float, chance: float = ROUGH_CHANCES[0]) -> RoughQuantile:
        """Without shocks the exact one costs no more."""
        return super()._rough_quantile(p, chance) if self._total.shocks else NOT_LOCATED

    def method(self, x: float) -> tuple[str, float, float]:
        at = np.array([max(x, self._total.certain, self.first_guess(0.5) * 1e-9) * (1 + 2 * SAME)])
        method, (level, *_) = self.resolution(at, 0.0)
        return method.name, method.cells(level), method.length / method.cells(level)

    def resolution(self, x: Array, slack: float) -> tuple[Method, Resolution]:
        """That gives P(S > x), for one amount above the origin."""
        window = self._window(_Lengths(*self._lengths(x)[0].tolist()))
        return refined(window, self._start, x, 0, _for_a_chance(slack, AIM))[1]

    def _layer(self, attachment: Array, limit: Array, order: int, allowed: Array, centre: float = 0.0) -> Bounded:
        """The moment about the `centre`, from the integrals of P(S > x) at the layer's two ends (equation 6)."""
        sure = np.clip(self.origin - attachment, 0.0, limit)  # what lies below the origin is paid for certain
        starts = np.maximum(attachment, self.origin)
        ends = starts + (limit - sure)
        found = Bounded((sure - centre) ** order, np.zeros(sure.size))
        pays, is_whole = starts < np.minimum(ends, self.support[1]), ends >= self.support[1]
        ones = np.ones(sure.size)
        factors = (
            {1: [-ones, ones]}
            if order == 1
            else {1: [2 * centre * ones, 2 * (limit - centre)], 2: [2 * ones, -2 * ones]}
        )
        for integrals, of_both_ends in factors.items():
            factor = np.where([pays, pays & ~is_whole], of_both_ends, 0.0)
            side, used = np.nonzero(factor)
            share = allowed[used] / np.abs(factor[side, used]) / order / (2 - is_whole[used])
            value, error = self._read(np.where(side, ends[used], starts[used]), integrals, _within(share))
            np.add.at(found.value, used, factor[side, used] * value)
            np.add.at(found.error, used, np.abs(factor[side, used]) * (error + ROUNDING * value))
        if (whole := pays & is_whole).any():  # the exact moments stand for the upper end
            first, last = (float(self.moments.exact_about(self.origin, one)) for one in (1, order))
            levered = (order - 1) * 2 * (attachment[whole] + centre - self.origin) * first
            found.value[whole] += last - levered
            found.error[whole] += 1e-14 * (last + np.abs(levered) + self.origin * abs(first) ** (order - 1))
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


def _in_passes(read: Callable[[Places, Array], Bounded], size: int, slack: float, aim: float) -> Bounded:
    """The error that will do depends on the figure, so rougher passes come first."""
    found, allowed, places = Bounded(np.zeros(size), np.zeros(size)), np.full(size, np.inf), np.arange(size)
    while places.size:
        value, error = read(places, allowed[places])
        found.value[places], found.error[places] = value, error
        wanted = aim * (np.abs(value) + error) + slack
        again = (error > wanted) & (wanted < allowed[places] / 2)
        allowed[places] = wanted
        places = places[again]
    return found


def _within(allowed: Array) -> Aim:
    return lambda _, places: allowed[places]


def _for_a_chance(slack: float, aim: float) -> Aim:
    return lambda above, _: np.maximum(aim * np.minimum(above, 1 - above), slack)
