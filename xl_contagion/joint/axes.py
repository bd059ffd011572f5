"""One direction of a two-dimensional grid, and how a claim is put on it.

An amount is shared among the six nearest nodes with Lagrange's weights. That keeps five moments of every claim, and
so of the total, even where a cell is far wider than a claim. An amount on a node stays there.
"""

from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
import scipy
from numpy.polynomial import polynomial
from numpy.typing import NDArray

from xl_contagion.checks import Array, Complexes
from xl_contagion.inversion.cells import ContinuousCells
from xl_contagion.numerics.quadrature import unit_rule, weighted_sum
from xl_contagion.severity.shocked import MovingPart, ShockedClaims
from xl_contagion.severity.shocked_moments import raw_moments

MARGIN = 20  # cells; some weights are negative, and carry a trace of the total this far beyond its range

_STENCIL = np.arange(-2, 4)
_GAUSS_NODES = 12
_BERNOULLI = {2: (1 / 6, -1, 1), 3: (0, 1 / 2, -3 / 2, 1), 4: (-1 / 30, 0, 1, -2, 1)}  # the polynomials, by degree
_OVERSHOOT = 112 / 1604  # of a jump in the density, what these weights carry across its node


class _OnNodes(NamedTuple):
    """Probability on the nodes from `first` on, with a row for each value of the shock."""

    first: int
    weights: Array


@dataclass(frozen=True)
class Axis:
    """`used` nodes from the node `first`, in a transform of `size` points.

    What lies beyond comes back weakened by exp(-damping). Every `atoms`-th node may hold an atom: with 1 the
    amounts lie on the nodes, and with 0 only the amount 0 has a probability of its own.
    """

    step: float
    first: int
    used: int
    size: int
    damping: float = 0.0
    atoms: int = 1

    @cached_property
    def amounts(self) -> Array:
        return np.arange(self.first, self.first + self.used, dtype=float) * self.step

    @property
    def shift(self) -> float:
        """Added to the log transform, it moves the tilt's start to the first node."""
        return self.first * self.damping / self.size

    def window(self, cyclic: Array, axis: int) -> Array:
        """The used nodes of an inverted transform."""
        growth = np.exp(np.arange(self.used) * (self.damping / self.size))
        nodes = (self.first + np.arange(self.used)) % self.size
        return cyclic.take(nodes, axis) * np.expand_dims(growth, 1 - axis)

    def complement(self, claims: ShockedClaims) -> Complexes:
        """The chance of a claim above 0 less its transform, with a row for each value of the shock."""
        found = np.zeros((claims.size, self.size))
        for first, weights in self._on_nodes(claims):
            places, terms = self._tilted(first + np.arange(weights.shape[1])[None], weights)
            found[:, 0] += terms[:, 0]
            for start in range(1, places.size, self.size):  # the nodes may go round more than once
                found[:, places[0, start : start + self.size]] += terms[:, start : start + self.size]
        return np.asarray(scipy.fft.fft(found), dtype=complex)

    def spread(self, amounts: Array) -> tuple[NDArray[np.intp], Array]:
        """For each amount a row of places and terms, whose FFT is 1 less the amount's transform."""
        return self._tilted(*self._atom_weights(amounts))

    def segments(self, pmf: Array) -> tuple[Array, Array]:
        """The rows of a pmf as probabilities between edges. An atom lies between two equal edges."""
        if self.atoms == 1:
            return np.repeat(self.amounts, 2), np.insert(pmf, np.arange(1, self.used), 0.0, axis=0)
        at = np.flatnonzero(self._may_hold_an_atom)
        jump = _OVERSHOOT * (pmf[at + 1] - pmf[at - 1])
        before, after = pmf[at - 1] / 2 + jump, pmf[at + 1] / 2 - jump
        probs = pmf.copy()
        probs[at] -= before + after
        edges = (self.first + np.arange(self.used + 1) - 0.5) * self.step
        edges = np.insert(edges, np.repeat(at + 1, 2), np.repeat(self.amounts[at], 2))
        return edges, np.insert(probs, np.append(at, at + 1), np.vstack([before, after]), axis=0)

    def kink_correction(self, pmf: Array, amounts: Array, power: int) -> Array:
        """For each column of a pmf, what a sum over the nodes misses of E[(amount - total)+ ** power].

        The sum is the trapezoidal rule on the density, so these are the first two terms of Euler and Maclaurin's
        formula. They take its error from the second power of the step to the fourth, where the density is smooth.
        """
        if self.atoms == 1:
            return np.zeros(amounts.shape)
        places = np.clip(amounts / self.step - self.first, 0, self.used - 2)
        below, columns = places.astype(np.intp), np.arange(amounts.size)

        def continuous(nodes: NDArray[np.intp]) -> Array:
            apart = self._may_hold_an_atom[nodes]
            return (pmf[nodes - apart, columns] + pmf[nodes + apart, columns]) / 2

        inside, height = places - below, continuous(below)
        slope = continuous(below + 1) - height
        first, second = (polynomial.polyval(inside, _BERNOULLI[one]) / one for one in (power + 1, power + 2))
        return self.step**power * ((height + inside * slope) * first - slope * second)

    @cached_property
    def _may_hold_an_atom(self) -> NDArray[np.bool_]:
        nodes = self.first + np.arange(1, self.used - 1)
        return np.pad((nodes >= 0) & (nodes % self.atoms == 0) if self.atoms else nodes == 0, 1)

    @property
    def _last_cell(self) -> int:
        """A larger claim counts as this, which still puts its year outside the window."""
        return min(self.first + self.used + MARGIN, 2 * self.size)

    def _tilted(self, nodes: NDArray[np.intp], weights: Array) -> tuple[NDArray[np.intp], Array]:
        # Without the weight that stays at 0, millions of small claims keep their digits.
        moved = np.where(nodes == 0, 0.0, weights)
        terms = np.column_stack([moved.sum(axis=1), -moved * self._tilt(nodes)])
        return np.column_stack([np.zeros(len(nodes), dtype=np.intp), nodes % self.size]), terms

    def _tilt(self, nodes: NDArray[np.intp]) -> Array:
        return np.exp(nodes * (-self.damping / self.size))

    def _on_nodes(self, claims: ShockedClaims) -> list[_OnNodes]:
        return [self._of_atoms(claims), *map(self._of_continuous, claims.continuous)]

    def _of_atoms(self, claims: ShockedClaims) -> _OnNodes:
        """The weights are polynomials in the place within a cell, so the atoms of a cell count by their moments."""
        rows, amounts, terms = claims.atoms()
        places = np.minimum(amounts / self.step, self._last_cell)
        places = np.rint(places) if self.atoms == 1 else places
        cell = places.astype(np.intp)
        used, inside = int(cell.max(initial=0)) + 1, places - cell
        moments, numbered = np.empty((_STENCIL.size, claims.size * used)), rows * used + cell
        for moment in moments:
            moment[:], terms = np.bincount(numbered, terms, moment.size), terms * inside
        if self.atoms == 1:
            return _OnNodes(0, moments[0].reshape(-1, used))
        return _around_cells(weighted_sum(_lagrange().T, moments), used)

    def _atom_weights(self, amounts: Array) -> tuple[NDArray[np.intp], Array]:
        places = np.minimum(amounts / self.step, self._last_cell)
        if self.atoms == 1:
            return np.rint(places).astype(np.intp)[:, None], np.ones((places.size, 1))
        cells = places.astype(np.intp)
        return cells[:, None] + _STENCIL, np.einsum("pa,pn->an", _powers(places - cells, _STENCIL.size), _lagrange())

    def _of_continuous(self, part: MovingPart) -> _OnNodes:
        """By parts: each weight's slope against the survival function."""
        cells, (points, widths) = ContinuousCells(part, self.step, self._last_cell), unit_rule(_GAUSS_NODES)
        slopes = _lagrange()[1:] * np.arange(1, _STENCIL.size)[:, None]
        heights = cells.heights(points).reshape(_GAUSS_NODES, -1)
        integrals = weighted_sum(_powers(points, len(slopes)) * widths, heights)
        terms = cells.rough_terms
        for integral in integrals:
            integral += np.bincount(cells.rough, terms.sum(axis=1), integral.size)
            terms = terms * cells.rough_points
        return _around_cells(weighted_sum(slopes.T, integrals), cells.used)


class _OnTwoNodes(Axis):
    """A claim counts only through one figure, which is its weight at node 1."""

    def _on_nodes(self, claims: ShockedClaims) -> list[_OnNodes]:
        return [_OnNodes(1, self._weight(claims)[:, None])]

    def _atom_weights(self, amounts: Array) -> tuple[NDArray[np.intp], Array]:
        return np.ones((amounts.size, 1), dtype=np.intp), (amounts[:, None] > 0).astype(float)

    def _weight(self, claims: ShockedClaims) -> Array:
        return claims.above(0.0)


class MeanAxis(_OnTwoNodes):
    """A claim is a whole step, with a chance that keeps its mean. It is exact for what is linear in the total."""

    def _atom_weights(self, amounts: Array) -> tuple[NDArray[np.intp], Array]:
        return np.ones((amounts.size, 1), dtype=np.intp), amounts[:, None] / self.step

    def _weight(self, claims: ShockedClaims) -> Array:
        return raw_moments(claims, 1).astype(float) / self.step


class _WithoutLoss(_OnTwoNodes):
    def _tilt(self, nodes: NDArray[np.intp]) -> Array:
        return np.zeros(nodes.shape)


WHOLE: Axis = _OnTwoNodes(1.0, 0, 1, 1)  # all years on one node, which leaves the other total's own distribution
ZERO: Axis = _WithoutLoss(1.0, 0, 1, 1)  # only the years in which this total is 0


def _around_cells(weights: Array, used: int) -> _OnNodes:
    """From a row for each node of the stencil, in which the `used` cells of each shock follow one another."""
    by_cell = weights.reshape(_STENCIL.size, -1, used)
    found = np.zeros((by_cell.shape[1], used + _STENCIL.size - 1))
    for place, part in enumerate(by_cell):
        found[:, place : place + used] += part
    return _OnNodes(int(_STENCIL[0]), found)


def _powers(places: Array, count: int) -> Array:
    """A row for each power from 0."""
    return np.asarray(np.vander(places, count, increasing=True).T, dtype=float)


@cache
def _lagrange() -> Array:
    """From the powers of a place in a cell to the weights of the nodes around it."""
    columns = [polynomial.polyfromroots(np.setdiff1d(_STENCIL, node)).astype(float) for node in _STENCIL]
    return np.transpose([one / polynomial.polyval(node, one) for node, one in zip(_STENCIL, columns, strict=True)])
