"""A total read from grids that choose themselves.

Each amount has its own window, about four to eight times its distance from the origin, so neither a heavy
tail nor a tiny quantile costs resolution. A grid is refined until it agrees with a coarser one. The same
question therefore gets the same answer, whatever was asked before.
"""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from xl_contagion.aggregate._cache import CACHE
from xl_contagion.aggregate._cells import DAMPING, USED_SHARE, Cells
from xl_contagion.aggregate._grids import LatticeGrid, Reading, SmoothGrid, Total
from xl_contagion.aggregate._lumps import Lumps
from xl_contagion.aggregate._origin import find_origin, rough_quantile
from xl_contagion.aggregate._ripple import Ripple
from xl_contagion.aggregate.distribution import TOLERANCE, Bounded, Distribution
from xl_contagion.amount_moments import AmountMoments
from xl_contagion.atoms import SAME, Atoms
from xl_contagion.checks import Array, require
from xl_contagion.counts import CountModel
from xl_contagion.severity._parts import Parts

SIZES = tuple(4**power for power in range(5, 11))
LONGEST_LATTICE = 2**21

_AIM = TOLERANCE / 10
_CELLS_IN_A_RIPPLE = 8
_FARTHEST = 1e145  # its square is still a number


class Windowed(Distribution):
    def __init__(
        self, count: CountModel, parts: Parts, lumps: Lumps, moments: AmountMoments, support: tuple[float, float]
    ) -> None:
        self.moments, self.support = moments, support
        self.step = None if parts.pieces else parts.atoms.step
        self._unit = float(self.step or 1)
        origin, self._certain = find_origin(count, parts)
        self._total = Total(count, parts, math.floor(origin / self._unit) * self._unit if self.step else origin)
        self.origin = self._total.origin
        start = self.origin or -math.inf
        self._lumps = Lumps(lumps.atoms.within(start, math.inf), lumps.before_one_smooth.within(start, math.inf), False)
        self.atoms = self._lumps.atoms
        self._key = object()
        self.nbytes = 6 * (self.atoms.values.nbytes + parts.atoms.values.nbytes) + 100_000

    def above(self, x: Array, target: float = math.nan) -> Bounded:
        def read(places: NDArray[np.intp], level: int) -> tuple[Reading, Array]:
            reading = self._read(x[places], 0, level)
            allowed = _AIM * np.minimum(reading.value, 1 - reading.value)
            return reading, np.fmax(allowed, np.abs(reading.value - target) / 10)

        return _refined(read, x.size)

    def layer(self, attachment: Array, limit: Array, order: int) -> Bounded:
        # What lies below the origin is paid for certain.
        sure = np.clip(self.origin - attachment, 0.0, limit)
        starts = np.maximum(attachment, self.origin)
        ends = starts + (limit - sure)

        def between(places: NDArray[np.intp], order: int, level: int) -> Array:
            lower, upper = (np.array(self._limited(x[places], order, level)) for x in (starts, ends))
            lower[2] += 1e-15 * lower[0]
            return (upper + lower * [[-1], [1], [1]]) * (starts < np.minimum(ends, self.support[1]))[places]

        def read(places: NDArray[np.intp], level: int) -> tuple[Reading, Array]:
            layer = between(places, 1, level)
            if order == 2:
                lever = 2 * (self.origin - attachment[places])
                layer = between(places, 2, level) + layer * [lever, abs(lever), abs(lever)]
            layer[0] += sure[places] ** order
            return Reading(*layer), _AIM / 10 * layer[0]

        return _refined(read, attachment.size)

    def first_guess(self, p: float) -> float:
        distance = max(rough_quantile(self._total.claims, self._total.parts, p), self._certain) - self.origin
        return self._unit * 2.0 ** math.ceil(math.log2(max(distance / self._unit, 1e-290))) * (1 - 4e-7)

    def method(self, x: float) -> tuple[str, float, float]:
        at = np.array([max(x, self._certain, self.first_guess(0.5) * 1e-9) * (1 + 2 * SAME)])
        length = self._unit * 2.0 ** int(self._windows(at)[0]) / USED_SHARE
        if self._is_lattice(length):
            return "fft on the lattice", round(length / self._unit), self._unit
        for level in range(len(SIZES)):
            value, doubt, noise = self._read(at, 0, level)
            if doubt <= max(_AIM * min(value, 1 - value), noise):
                break
        size = self._size(length, level)
        return "fft", size, length / size

    def _limited(self, x: Array, order: int, level: int) -> Reading:
        """E[(min(S, x) - origin) ** order]."""
        origin, found = self.origin, np.zeros((3, x.size))
        if (whole := x >= self.support[1]).any():
            found[0, whole] = exact = float(self.moments.exact_about(origin, order))
            found[2, whole] = 1e-14 * (exact + origin * abs(float(self.moments.exact_about(origin, order - 1))))
        first = np.array(self._read(x[~whole], 1, level))
        if order == 2:
            second = np.array(self._read(x[~whole], 2, level))
            distance = x[~whole] - origin
            first = 2 * (first * [distance, abs(distance), abs(distance)] + second * [[-1], [1], [1]])
        found[:, ~whole] = first
        return Reading(*found)

    def _read(self, x: Array, integrals: int, level: int) -> Reading:
        """P(S > x), integrated from the origin that many times."""
        distance = x - self.origin
        found = np.zeros((3, x.size))
        settled = x <= max(self._certain, self.support[0] * (1 - 2 * SAME))
        if integrals:
            found[0, settled] = distance[settled] ** integrals / integrals
        else:
            found[0, settled] = 1.0
            if (at_zero := x == 0).any():
                found[0, at_zero] = self._chance_of_a_loss
            settled |= x * (1 + SAME) >= self.support[1]
        places = np.flatnonzero(~settled)
        require(
            distance[places].max(initial=0.0) < _FARTHEST,
            "the amount {} is too large to be calculated with",
            x.max(initial=0.0),
        )
        windows = self._windows(x[places])
        for window in set(windows.tolist()):
            some = places[windows == window]
            found[:, some] = self._read_window(x[some], self._unit * 2.0**window / USED_SHARE, integrals, level)
        return Reading(*found)

    def _windows(self, x: Array) -> NDArray[np.intp]:
        least = 16.0 if self.step else 1e-290
        return np.ceil(np.log2(np.maximum((x - self.origin) / self._unit, least))).astype(np.intp)

    def _is_lattice(self, length: float) -> bool:
        return self.step is not None and length <= LONGEST_LATTICE * self._unit

    def _read_window(self, x: Array, length: float, integrals: int, level: int) -> Reading:
        if self._is_lattice(length):
            size = round(length / self._unit)
            lattice = CACHE.get((self._key, length), lambda: LatticeGrid(self._total, Cells(length, size)))
            return lattice.read(x, integrals)
        size = self._size(length, level)
        grid = CACHE.get((self._key, length, size), lambda: SmoothGrid(self._total, self._lumps, Cells(length, size)))
        if integrals:
            value, doubt, noise = grid.read(x, integrals)
            value = value + self._integral_of_atoms(x - self.origin, integrals)
            wrapped = math.exp(-DAMPING) * (2 / USED_SHARE) ** integrals * value
            return Reading(value, doubt, noise + wrapped)
        # A smooth curve meets the steps of a fine lattice in their middles.
        middles = (np.floor(x * (1 + SAME) / self._unit) + 0.5) * self._unit if self.step else x
        value, doubt, noise = grid.read(middles, 0)
        return Reading(value + self.atoms.above(x) + self._with_one_smooth_claim(x), doubt, noise)

    def _with_one_smooth_claim(self, x: Array) -> Array:
        shifts, above = self._lumps.before_one_smooth, self._total.parts.smooth_above
        if not shifts.values.size:
            return np.zeros(x.size)
        blocks = (x[start : start + 1024, None] for start in range(0, x.size, 1024))
        return np.concatenate([above(block - shifts.values) @ shifts.probs for block in blocks])

    def _integral_of_atoms(self, distance: Array, integrals: int) -> Array:
        atoms = Atoms(self.atoms.values - self.origin, self.atoms.probs)
        first = atoms.limited_moments(distance, 1)
        return first if integrals == 1 else distance * first - atoms.limited_moments(distance, 2) / 2

    @cached_property
    def _chance_of_a_loss(self) -> float:
        u = self._total.parts.above(np.zeros(1)) + 0j
        return float(-np.expm1(self._total.claims.log_transform(np.minimum(u, 1))[0].real))

    def _size(self, length: float, level: int) -> int:
        if length not in self._first_levels:
            needed = _CELLS_IN_A_RIPPLE * length / self._shortest_ripple(length)
            self._first_levels[length] = int(np.searchsorted(SIZES, needed))
        return SIZES[min(self._first_levels[length] + level, len(SIZES) - 1)]

    @cached_property
    def _first_levels(self) -> dict[float, int]:
        return {}

    @cached_property
    def _ripple(self) -> Ripple:
        return Ripple(self._total.parts)

    def _shortest_ripple(self, length: float) -> float:
        count, parts, origin = self._total
        if not (self._ripple.is_possible or count._clump()):
            return math.inf
        least = origin + length * USED_SHARE / 2
        claim = float(parts.limited_moments(np.array([least]), 1)[0])
        of_claims = self._ripple.shortest_period(min(count._centre(), least / claim) / 2)
        return min(of_claims, count._clump() * claim or math.inf)


def _refined(read: Callable[[NDArray[np.intp], int], tuple[Reading, Array]], size: int) -> Bounded:
    """`read` gives some of the figures from grids of one level, and the doubt that each may have."""
    found, places = Bounded(np.zeros(size), np.zeros(size)), np.arange(size)
    for level in range(len(SIZES)):
        (value, doubt, noise), allowed = read(places, level)
        found.value[places], found.error[places] = value, doubt + noise
        if not (places := places[doubt > np.maximum(allowed, noise)]).size:
            break
    return found
