"""The total's survival function and its first two integrals over one window, by inverting their transforms."""

import math
from typing import NamedTuple

import numpy as np
import scipy

from xl_contagion.aggregate._cells import DAMPING, USED_SHARE, WRAPPED, Cells
from xl_contagion.aggregate._lumps import Lumps
from xl_contagion.atoms import SAME
from xl_contagion.checks import Array, Complexes
from xl_contagion.counts import CountModel
from xl_contagion.severity._parts import Parts

_ROUNDING = 2.0**-52
_STENCIL = np.arange(-5, 7)
_BARYCENTRIC = np.array([(-1) ** j * math.comb(_STENCIL.size - 1, j) for j in range(_STENCIL.size)], dtype=float)
_MARGIN = 16


class Reading(NamedTuple):
    value: Array
    doubt: Array  # what a finer grid would reduce
    noise: Array  # what it would not


class Total(NamedTuple):
    """A compound sum, measured from an origin that it is all but certain to exceed."""

    claims: CountModel
    parts: Parts
    origin: float

    def shortfall(self, u: Complexes, s: Complexes) -> tuple[Complexes, Array]:
        """1 - E[exp(-s * (S - origin))] and its rounding error, where u is the same for one claim."""
        logs = self.claims.log_transform(u)
        logs = np.where(logs.real > -1e15, logs, -1e15)
        shortfall = -scipy.special.expm1(logs + s * self.origin)
        return shortfall, _ROUNDING * (np.abs(shortfall) + 4 * np.exp(logs.real + s.real * self.origin) * np.abs(logs))


class SmoothGrid:
    """Without the lumps. A filter fades the highest frequencies out, and one half as wide shows what that costs."""

    def __init__(self, total: Total, lumps: Lumps, cells: Cells) -> None:
        self._origin, self._width, s = total.origin, cells.width, cells.s
        smooth = cells.of_smooth(total.parts)
        shortfall, rounding = total.shortfall(s * (smooth + cells.of_atoms(total.parts.atoms)), s)
        without_atoms = shortfall / s - cells.of_atoms(lumps.atoms, total.origin)
        shifts = cells.of_atoms(lumps.before_one_smooth, total.origin)
        one_smooth = lumps.before_one_smooth.mass * smooth + shifts * (total.parts.smooth_mass - s * smooth)
        self._growth = 1 / cells.tilt(int(cells.size * USED_SHARE) + _MARGIN)
        filters = [_fading(s.size, s.size // part) for part in (1, 2)]
        self._curves = [
            self._inverted(transform, rounding / np.abs(s) ** power, filters, cells)
            for power, transform in enumerate((without_atoms - one_smooth, without_atoms / s, without_atoms / s**2), 1)
        ]
        self.nbytes = 7 * self._growth.nbytes

    def _inverted(
        self, transform: Complexes, rounding: Array, filters: list[Array], cells: Cells
    ) -> tuple[Array, Array, float]:
        fine, coarse = (
            np.fft.irfft(transform * fading, cells.size)[: self._growth.size] * self._growth / cells.width
            for fading in filters
        )
        return fine, np.abs(fine - coarse), 2 * float(rounding @ filters[0]) / cells.length

    def read(self, x: Array, integrals: int) -> Reading:
        values, doubts, rounding = self._curves[integrals]
        place = (x - self._origin) / self._width
        cell = place.astype(np.intp)
        around = cell[:, None] + _STENCIL
        offsets = (place - cell)[:, None] - _STENCIL
        weights = _BARYCENTRIC / np.where(offsets == 0, 1e-30, offsets)
        heights = values[around]
        # The highest difference of the stencil measures the error of interpolating.
        doubt = doubts[around].max(axis=1) + 1e-4 * np.abs(heights @ _BARYCENTRIC)
        return Reading((weights * heights).sum(axis=1) / weights.sum(axis=1), doubt, rounding * self._growth[cell])


def _fading(size: int, kept: int) -> Array:
    return scipy.special.erfc(12 * (np.arange(size) / kept - 0.5)) / 2


class LatticeGrid:
    """One cell for each step of a lattice, so that nothing is approximated."""

    def __init__(self, total: Total, cells: Cells) -> None:
        self._origin, self._step, atoms = total.origin, cells.width, total.parts.atoms
        above = np.cumsum(atoms.on_lattice(cells.width, cells.size)[:0:-1])[::-1]
        one_step = -scipy.special.expm1(-cells.s * cells.width)
        shortfall, rounding = total.shortfall(
            one_step * np.fft.rfft(above * cells.tilt(above.size), cells.size), cells.s
        )
        tilt = cells.tilt(int(cells.size * USED_SHARE) + 2)
        self._above = np.fft.irfft(shortfall / one_step, cells.size)[: tilt.size] / tilt
        self._first = np.append(0.0, np.cumsum(self._above * self._step))
        self._second = np.append(0.0, np.cumsum((self._first[1:] + self._first[:-1]) * self._step / 2))
        self._rounding = 2 * float((rounding / np.abs(one_step)).sum()) / cells.size
        self._length = cells.length
        self.nbytes = 3 * tilt.nbytes

    def read(self, x: Array, integrals: int) -> Reading:
        cell = ((x * (1 + SAME) - self._origin) / self._step).astype(np.intp)
        rest = x - self._origin - cell * self._step
        above, first, second = self._above[cell], self._first[cell], self._second[cell]
        value = (above, first + above * rest, second + first * rest + above * rest**2 / 2)[integrals]
        noise = (
            self._rounding * np.exp(DAMPING * cell * self._step / self._length) * (self._length / DAMPING) ** integrals
        )
        return Reading(value, np.zeros(x.size), noise + (WRAPPED + _ROUNDING * np.sqrt(cell)) * np.abs(value))
