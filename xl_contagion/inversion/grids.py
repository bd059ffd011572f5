"""A total's survival function and its first two integrals over one window, by inverting their transforms."""

import math
from typing import NamedTuple

import numpy as np
import scipy

from xl_contagion.atoms import SAME
from xl_contagion.checks import Array, Complexes
from xl_contagion.inversion.transform import DAMPING, ROUNDING, USED_SHARE, WRAPPED, Fourier, Lattice, Transform
from xl_contagion.numerics.quadrature import weighted_sum

_STENCIL = np.arange(-5, 7)
_BARYCENTRIC = np.array([(-1) ** j * math.comb(_STENCIL.size - 1, j) for j in range(_STENCIL.size)], dtype=float)
_INTERPOLATION_ERROR = 1e-4  # twice the largest weight of the stencil's highest difference in the remainder
_MARGIN = 16  # cells; the reach of the coarser filter
_BLOCKS = 256  # of a window, as many as the coarsest grid has cells
_FILTER_SLOPE = 12  # erfc(6) is below rounding, so the filter is 1 at the first frequency and 0 at the last


class Reading(NamedTuple):
    value: Array
    errors: Array  # of discretisation: a row for the grid, and one for the rule over each shock
    round_off: Array  # with whatever else no finer grid or rule would reduce


class FourierGrid:
    """A filter fades the highest frequencies out, and one half as wide shows what that costs (equation 4)."""

    def __init__(
        self,
        transform: Transform,
        of_atoms: Complexes | float,
        of_kinked: Complexes | float,
        window: Fourier,
        kinks: Array,
        read_to: float,
    ) -> None:
        self.width, self._used = window.width, int(read_to / window.width) + _MARGIN
        s, self._transform, self._window = window.s, transform, window
        self._fine, self._coarse = (_filter(s.size, part) for part in (1, 2))
        self._rest, self._of_kinked = transform.complement / s - of_atoms, of_kinked
        self._kinks, self._bends = kinks, self._take_out(kinks) if kinks.size else kinks
        self._curves: dict[int, tuple[Array, Array, Array]] = {}
        self.nbytes = 5 * s.nbytes + len(transform.changes) * (s.nbytes + 24 * self._used) + 72 * self._used

    def read(self, distance: Array, integrals: int) -> Reading:
        """At a distance from the origin, without the point masses. The chance itself also lacks the kinked part."""
        if integrals not in self._curves:
            self._curves[integrals] = self._inverted(integrals)
        values, errors, round_off = self._curves[integrals]
        place = distance / self._window.width
        cell = place.astype(np.intp)
        around = cell[:, None] + _STENCIL
        offsets = (place - cell)[:, None] - _STENCIL
        weights = _BARYCENTRIC / np.where(offsets == 0, 1e-30, offsets)
        heights = values[around]
        # An error that oscillates is not small just because it passes through 0.
        nearby = errors[:, around].max(axis=2)
        nearby[0] += _INTERPOLATION_ERROR * np.abs(heights @ _BARYCENTRIC)
        value = (weights * heights).sum(axis=1) / weights.sum(axis=1)
        if self._bends.size:
            past = np.maximum(distance[:, None] - self._kinks, 0.0)
            value += past ** (integrals + 1) @ self._bends / math.factorial(integrals + 1)
        return Reading(value, nearby, round_off[cell])

    def fall(self, distance: Array, stretch: float) -> Array:
        """Of the chance, along the stretch before each distance."""
        return np.abs(self.read(distance - stretch, 0).value - self.read(distance, 0).value)

    def _take_out(self, kinks: Array) -> Array:
        """Ramps that start there, with the slopes that explain what the two filters disagree on at those places.

        They are added back exactly, so a wrong slope only costs accuracy, which the error estimate sees.
        """
        s = self._window.s
        delays = np.exp(-np.outer(kinks, s))
        readers, ramps = (self._fine - self._coarse) / delays, delays / s**2
        seen = np.einsum("ik,jk->ij", readers, np.vstack([ramps, self._rest])).real
        slopes = np.linalg.solve(seen[:, :-1], seen[:, -1]).astype(float)
        self._rest -= weighted_sum(slopes, ramps)
        return slopes

    def _inverted(self, integrals: int) -> tuple[Array, Array, Array]:
        window, s, (_, round_off, changes) = self._window, self._window.s, self._transform
        growth, fine, coarse = 1 / window.tilt(self._used), self._fine, self._coarse
        rest = self._rest if integrals else self._rest - self._of_kinked
        filtered = np.vstack([rest * fine, rest * (fine - coarse), changes / s * fine]) / s**integrals
        curves = np.fft.irfft(filtered, window.size)[:, : growth.size] * (growth / window.width)
        bound = 2 * float((round_off / np.abs(s) ** (integrals + 1) * fine).sum()) / window.length
        return curves[0], sizes_of_errors(curves[1:], window.size), bound * growth


def sizes_of_errors(errors: Array, cells: int) -> Array:
    """A rule's error oscillates however fine the grid is, so its rows take their largest in a share of the window."""
    sizes, block = np.abs(errors), cells // _BLOCKS
    if block > 1:
        largest = np.maximum.reduceat(sizes[1:], np.arange(0, sizes.shape[1], block), axis=1)
        sizes[1:] = np.repeat(largest, block, axis=1)[:, : sizes.shape[1]]
    return sizes


def _filter(size: int, part: int) -> Array:
    """It falls from 1 to 0 within the first 1 / `part` of the frequencies."""
    return scipy.special.erfc(_FILTER_SLOPE * (part * np.arange(size) / size - 0.5)) / 2


def lattice_survival(transform: Transform, lattice: Lattice) -> tuple[Array, Array]:
    """P(S > k steps) and then each change of it, in rows; and the round-off, all over the used share of the window."""
    growth = 1 / lattice.tilt(int(lattice.size * USED_SHARE) + 2)
    curves = np.fft.irfft(np.vstack([transform.complement, transform.changes]) / lattice.one_step, lattice.size)
    bound = 2 * float((transform.round_off / np.abs(lattice.one_step)).sum()) / lattice.size
    return curves[:, : growth.size] * growth, bound * growth


class LatticeGrid:
    """One cell for each step of a total's own lattice, so that nothing is approximated."""

    def __init__(self, transform: Transform, lattice: Lattice, origin: float) -> None:
        self._origin, self._step, self._length = origin, lattice.width, lattice.length
        above, self._round_off = lattice_survival(transform, lattice)
        first = (np.cumsum(above, axis=1) - above) * self._step
        terms = (first + above * self._step / 2) * self._step
        self._curves = above, first, np.cumsum(terms, axis=1) - terms
        self.nbytes = 4 * above.nbytes

    def read(self, x: Array, integrals: int) -> Reading:
        cell = ((x * (1 + SAME) - self._origin) / self._step).astype(np.intp)
        rest = x - self._origin - cell * self._step
        above, first, second = (curve[0, cell] for curve in self._curves)
        value = (above, first + above * rest, second + first * rest + above * rest**2 / 2)[integrals]
        around = np.clip(cell[:, None] + _STENCIL, 0, self._round_off.size - 1)
        errors = np.vstack([np.zeros(x.size), np.abs(self._curves[integrals][1:, around]).max(axis=2)])
        round_off = self._round_off[cell] * (self._length / DAMPING) ** integrals
        return Reading(value, errors, round_off + (WRAPPED + ROUNDING * np.sqrt(cell)) * np.abs(value))
