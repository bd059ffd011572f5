"""A total that is smooth between the multiples of a limit, from three lattices whose steps divide that limit.

A lattice's survival function is the true one's mean over each cell, with an error in even powers of the step.
Richardson's extrapolation removes the first two (docs/numerics.md, equation 5). No polynomial reaches across a
multiple of the limit, so the point masses and kinks there cost no accuracy.
"""

from collections.abc import Sequence
from functools import cache

import numpy as np
from numpy.polynomial import polynomial
from numpy.typing import NDArray

from xl_contagion.checks import Array
from xl_contagion.inversion.grids import Reading, sizes_of_errors
from xl_contagion.inversion.transform import DAMPING, USED_SHARE, WRAPPED, Lattice

_STENCIL = 6  # cells; the polynomial's error is then of the same order as the extrapolation's
_LAST_TERM = (1 / 60, 1 / 6)  # the weight of the fifth difference in that polynomial: inside a stretch, at its ends
_ROUND_OFF_GROWTH = 4.0  # by the extrapolation and the interpolation


class ExtrapolatedGrid:
    """`survivals` are those of the finest `lattice` and of two coarser ones. `stretch` is the limit in cells."""

    def __init__(self, survivals: Sequence[tuple[Array, Array]], lattice: Lattice, stretch: int) -> None:
        used = round(lattice.size * USED_SHARE)
        self.step, self._length, self._round_off = lattice.width, lattice.length, survivals[0][1]
        fine, middle, coarse = (one[0][0, : used >> halvings] for halvings, one in enumerate(survivals))
        from_fine = (4 * fine - _halved(middle, stretch // 2)) / 3
        from_middle = (4 * middle - _halved(coarse, stretch // 4)) / 3
        change = from_fine - _halved(from_middle, stretch // 2)
        means = from_fine + change / 15

        self._around, place = _stencils(used, stretch)
        self._polynomials = _polynomials(means, stretch)
        is_central = np.abs(place - (_STENCIL - 1) / 2) < 1
        self._last_term = np.abs(np.diff(means[self._around], _STENCIL - 1)[:, 0]) * np.where(is_central, *_LAST_TERM)
        first = (np.cumsum(means) - means) * self.step
        terms = (first + self._within_cell(self._polynomials, np.ones(used), 2) / self.step) * self.step
        self._integrals = first, np.cumsum(terms) - terms
        errors = np.vstack([change, survivals[0][0][1:, :used]])
        integrated = [errors, once := np.cumsum(errors, axis=1) * self.step, np.cumsum(once, axis=1) * self.step]
        self._errors = [sizes_of_errors(one, lattice.size) for one in integrated]
        self.nbytes = (2 * _STENCIL + 4) * means.nbytes + 3 * errors.nbytes

    def read(self, x: Array, integrals: int) -> Reading:
        """Integrated from 0. At a multiple of the limit, rounding decides from which side it is read."""
        cell = np.minimum((place := x / self.step).astype(np.intp), len(self._polynomials) - 1)
        value = self._within_cell(self._polynomials[cell], place - cell, integrals)
        if integrals:
            first, second = (one[cell] for one in self._integrals)
            value += first if integrals == 1 else second + first * (place - cell) * self.step
        errors = self._errors[integrals][:, self._around[cell]].max(axis=2)
        errors[0] += self._last_term[cell] * self.step**integrals
        round_off = _ROUND_OFF_GROWTH * self._round_off[cell] * (self._length / DAMPING) ** integrals
        return Reading(value, errors, round_off + WRAPPED * np.abs(value))

    def _within_cell(self, polynomials: Array, share: Array, integrals: int) -> Array:
        """Each polynomial, integrated that many times from its cell's start to a share of the cell."""
        powers = np.arange(_STENCIL)
        divisors = (1.0, powers + 1, (powers + 1) * (powers + 2))[integrals]
        return (polynomials * share[:, None] ** (powers + integrals) / divisors).sum(axis=1) * self.step**integrals


def _halved(means: Array, stretch: int) -> Array:
    """The means over both halves of each cell."""
    powers = np.arange(min(stretch, _STENCIL))
    first_halves = np.einsum("cp,p->c", _polynomials(means, stretch), 0.5**powers / (powers + 1))
    return np.column_stack([first_halves, 2 * means - first_halves]).ravel()


def _polynomials(means: Array, stretch: int) -> Array:
    """For each cell, the coefficients of the polynomial that has the means of the cells around it."""
    around, place = _stencils(means.size, stretch)
    return np.einsum("cpj,cj->cp", _from_means(around.shape[1])[place], means[around])


def _stencils(cells: int, stretch: int) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The cells around each, all within its stretch, and its own place among them."""
    size, cell = min(stretch, _STENCIL), np.arange(cells)
    inside = cell % stretch
    place = inside - np.clip(inside - size // 2, 0, stretch - size)
    return (cell - place)[:, None] + np.arange(size), place


@cache
def _from_means(size: int) -> Array:
    """By a cell's place in the stencil: the matrix from the stencil's means to the coefficients."""
    edges = np.arange(size + 1.0) - np.arange(size)[:, None]
    return np.linalg.inv(np.diff(polynomial.polyvander(edges, size)[..., 1:], axis=1) / np.arange(1, size + 1)).astype(
        float
    )
