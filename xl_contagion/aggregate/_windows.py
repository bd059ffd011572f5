"""The grids of one total, and which of them answers for an amount.

Each amount has its own window, four to eight times its distance from the origin, so neither a heavy tail nor
a tiny quantile costs resolution. The same question gets the same answer, whatever was asked before.
"""

import math
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from xl_contagion.aggregate._cache import CACHE
from xl_contagion.aggregate._cells import USED_SHARE, WRAPPED, Cells
from xl_contagion.aggregate._grids import LatticeGrid, Reading, SmoothGrid, Total
from xl_contagion.aggregate._lumps import Lumps
from xl_contagion.aggregate._ripple import NO_WAVE, Ripple, Wave
from xl_contagion.atoms import SAME, Atoms
from xl_contagion.checks import Array

SIZES = tuple(4**power for power in range(5, 11))
LONGEST_LATTICE = 2**21

_CELLS_IN_A_RIPPLE = 8


class Windows:
    """`step` is that of the total's lattice, or 0. Where a shock will blur the total, ripples do not matter."""

    def __init__(self, total: Total, lumps: Lumps, step: float, blurred: bool) -> None:
        start = total.origin or -math.inf
        self.lumps = Lumps(lumps.atoms.within(start, math.inf), lumps.before_one_smooth.within(start, math.inf), False)
        self._total, self._step, self._blurred = total, step, blurred
        self._ripples: dict[float, Wave] = {}
        self._key = object()

    def read(self, x: Array, integrals: int, level: int) -> Array:
        """P(S > x), integrated from the origin that many times: a row each for the value, doubt and noise."""
        found, lengths = np.empty((3, x.size)), self._lengths(x)
        for length in set(lengths.tolist()):
            found[:, lengths == length] = self._read_window(x[lengths == length], length, integrals, level)
        return found

    def grid_at(self, x: float, level: int) -> tuple[str, float, float]:
        length = float(self._lengths(np.array([x]))[0])
        if self._is_lattice(length):
            return "fft on the lattice", round(length / self._step), self._step
        return "fft", self._size(length, level), length / self._size(length, level)

    def _lengths(self, x: Array) -> NDArray[np.float64]:
        unit, least = (self._step, 16.0) if self._step else (1.0, 1e-290)
        return unit / USED_SHARE * 2.0 ** np.ceil(np.log2(np.maximum((x - self._total.origin) / unit, least)))

    def _is_lattice(self, length: float) -> bool:
        return length <= LONGEST_LATTICE * self._step

    def _read_window(self, x: Array, length: float, integrals: int, level: int) -> Reading:
        if self._is_lattice(length):
            size = round(length / self._step)
            return CACHE.get((self._key, length), lambda: LatticeGrid(self._total, Cells(length, size))).read(
                x, integrals
            )
        size = self._size(length, level)
        grid = CACHE.get((self._key, length, size), lambda: SmoothGrid(self._total, self.lumps, Cells(length, size)))
        return self._integral(grid, x, length, integrals) if integrals else self._above(grid, x, length)

    def _above(self, grid: SmoothGrid, x: Array, length: float) -> Reading:
        # A smooth curve meets the steps of a fine lattice in their middles.
        middles = (np.floor(x * (1 + SAME) / self._step) + 0.5) * self._step if self._step else x
        value, doubt, noise = grid.read(middles, 0)
        noise = noise + WRAPPED * np.abs(value)
        period, strength = self._ripple(length)
        if period * SIZES[-1] < _CELLS_IN_A_RIPPLE / 2 * length:  # no grid shows it, so it may hide this much
            noise = noise + strength * np.abs(value - grid.read(middles - period, 0).value)
        return Reading(value + self.lumps.atoms.above(x) + self._with_one_smooth_claim(x), doubt, noise)

    def _integral(self, grid: SmoothGrid, x: Array, length: float, integrals: int) -> Reading:
        value, doubt, noise = grid.read(x, integrals)
        # The integral a window further on wraps round into this one. All but its growth from here on is known.
        value = value - WRAPPED * (value + (length * grid.read(x, 1).value if integrals == 2 else 0.0))
        growth = (np.abs(grid.read(x, 0).value) + self._with_one_smooth_claim(x)) * length**integrals
        distance = x - self._total.origin
        first = self._atoms_from_origin.limited_moments(distance, 1)
        atoms = first if integrals == 1 else distance * first - self._atoms_from_origin.limited_moments(distance, 2) / 2
        return Reading(value + atoms, doubt, noise + WRAPPED * growth + 1e-15 * (value + atoms))

    @cached_property
    def _atoms_from_origin(self) -> Atoms:
        return Atoms(self.lumps.atoms.values - self._total.origin, self.lumps.atoms.probs)

    def _with_one_smooth_claim(self, x: Array) -> Array:
        shifts, above = self.lumps.before_one_smooth, self._total.parts.smooth_above
        if not shifts.values.size:
            return np.zeros(x.size)
        blocks = (x[start : start + 1024, None] for start in range(0, x.size, 1024))
        return np.concatenate([above(block - shifts.values) @ shifts.probs for block in blocks])

    def _size(self, length: float, level: int) -> int:
        first = int(np.searchsorted(SIZES, _CELLS_IN_A_RIPPLE * length / self._ripple(length).period))
        return SIZES[min(first + level, len(SIZES) - 1)]

    @cached_property
    def _claim_ripples(self) -> Ripple:
        return Ripple(self._total.parts, self._step)

    def _ripple(self, length: float) -> Wave:
        count, parts, origin = self._total
        if self._blurred or not (self._claim_ripples.is_possible or count._clump()):
            return NO_WAVE
        if length not in self._ripples:
            least = origin + length * USED_SHARE / 2
            claim = float(parts.limited_moments(np.array([least]), 1)[0])
            of_claims = self._claim_ripples.shortest(min(count._centre(), least / claim) / 2)
            self._ripples[length] = min(of_claims, Wave(count._clump() * claim or math.inf, 1.0))
        return self._ripples[length]
