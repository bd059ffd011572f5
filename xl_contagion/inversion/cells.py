"""A claim's survival function over equal cells, as weighted points. Places are measured in cells.

Gauss's rule integrates a cell in which the function is smooth. A cell that holds a kink or a steep rise is
rough: it is cut at the severity's knots, and each panel gets a rule of its own.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import NDArray

from xl_contagion.atoms import SAME
from xl_contagion.checks import Array
from xl_contagion.numerics.quadrature import panels, unit_rule, weighted_sum
from xl_contagion.severity.shocked import MovingPart, Rows, ShockedClaims

NODES = 8  # of Gauss's rule in a cell, across which exp(-s y) turns by half a circle at most

_NODES_FOR_A_MEAN = 5  # where there is no such factor
_CELLS_IN_A_SMOOTH_PANEL = 3  # the nearest singularity is then far enough for eight nodes to be exact
_LARGEST_BATCH = 2**16  # cells; larger grids take one node at a time, to spare memory


def cell_means(claims: ShockedClaims, width: float, size: int) -> Array:
    """By row and cell, as far as any claim reaches."""
    beyond, cell, span, probs = _AtomCells.of(claims, width, size)
    found = [beyond + _added(cell, span * probs, beyond.shape)]
    points, weights = unit_rule(_NODES_FOR_A_MEAN)
    for cells in (ContinuousCells(part, width, size) for part in claims.continuous):
        means = np.einsum("p,prc->rc", weights, cells.heights(points))
        found.append(means + _added(cells.rough, cells.rough_terms.sum(axis=1), means.shape))
    return _summed(found)


def at_gauss_nodes(claims: ShockedClaims, width: float, size: int) -> Array:
    """Terms by node, row and cell. Atoms and rough cells hand their first moments to the nodes of their cell."""
    (points, weights), found = unit_rule(NODES), np.zeros((NODES, claims.size, 0))
    for cells in (ContinuousCells(part, width, size) for part in claims.continuous):
        terms = np.empty((NODES, claims.size, cells.used))
        at_once = NODES if terms[0].size <= _LARGEST_BATCH else 1
        for nodes in (slice(first, first + at_once) for first in range(0, NODES, at_once)):
            np.multiply(weights[nodes, None, None], cells.heights(points[nodes]), out=terms[nodes])
        for term, handed in zip(terms, _handed_to_nodes(cells.rough_points, cells.rough_terms), strict=True):
            np.add.at(term.ravel(), cells.rough, handed)
        found = _summed([found, terms])
    if claims.fixed.size or claims.has_moving_atoms:
        beyond, cell, span, probs = _AtomCells.of(claims, width, size)
        moments, power, centred = np.empty((NODES + 1, *beyond.shape)), span * probs, 2 * span - 1
        for moment in moments[:-1]:
            moment[:] = _added(cell, power, beyond.shape)
            power *= centred
        moments[-1] = beyond
        found = _summed([found, weighted_sum(np.column_stack([_spans_to_nodes(), weights]), moments)])
    return found


class ContinuousCells:
    """The first `used` cells of each row. `rough` numbers cells row by row, with one entry for each panel."""

    def __init__(self, part: MovingPart, width: float, size: int) -> None:
        self._part, self._width = part, width
        knots = part.knots(size * width) / width
        self.used = min(size, math.floor(knots.max()) + 1)
        self._is_rough = _rough_cells(np.minimum(knots, self.used), self.used)
        rows, starts, ends = _panels_in(self._is_rough, knots)
        cell = starts.astype(np.intp)
        points, weights = panels(starts, ends)
        self.rough = rows * self.used + cell
        self.rough_points = points - cell[:, None]
        self.rough_terms = weights * part.above(points * width, rows[:, None])

    def heights(self, points: Array) -> Array:
        """At these places within every cell that is not rough: by place, row and cell."""
        amounts = (np.arange(self.used) + points[:, None, None]) * self._width
        return self._part.above(amounts, self._part.rows[:, None]) * ~self._is_rough


class _AtomCells(NamedTuple):
    """An atom adds its probability to the survival function in all cells before its own, and in a `span` of that."""

    beyond: Array  # by row and cell
    cell: NDArray[np.intp]  # numbered row by row
    span: Array
    probs: Array

    @classmethod
    def of(cls, claims: ShockedClaims, width: float, size: int) -> "_AtomCells":
        rows, amounts, probs = claims.atoms()
        places = np.minimum(amounts / width, size)
        nearest = np.rint(places)
        places = np.where(np.abs(places - nearest) <= SAME * nearest, nearest, places)
        cell = np.minimum(places.astype(np.intp), size - 1)
        used = int(cell.max(initial=0)) + 1
        within = np.bincount(rows * used + cell, probs, claims.size * used).reshape(-1, used)
        beyond = np.zeros(within.shape)
        beyond[:, :-1] = np.cumsum(within[:, :0:-1], axis=1)[:, ::-1]
        return cls(beyond, rows * used + cell, places - cell, probs)


def _added(cell: NDArray[np.intp], terms: Array, shape: tuple[int, ...]) -> Array:
    return np.bincount(cell, terms, math.prod(shape)).reshape(shape).astype(float, copy=False)


def _summed(several: list[Array]) -> Array:
    """They may end at different cells."""
    total, *others = sorted(several, key=lambda one: -one.shape[-1])
    for one in others:
        total[..., : one.shape[-1]] += one
    return total


def _handed_to_nodes(points: Array, weights: Array) -> Array:
    """For each row of weighted points in [0, 1], a column of weights at Gauss's nodes that have the same moments."""
    moments = np.einsum("rp,rpn->nr", weights, legendre.legvander(2 * points - 1, NODES - 1))
    return weighted_sum(_legendre_to_nodes(), moments)


@cache
def _legendre_to_nodes() -> Array:
    points, weights = unit_rule(NODES)
    return weights[:, None] * legendre.legvander(2 * points - 1, NODES - 1) * (2 * np.arange(NODES) + 1)


@cache
def _spans_to_nodes() -> Array:
    """What a span hands to each node is the span times a polynomial in 2 span - 1, so eight spans give them all."""
    spans, weights = unit_rule(NODES)
    handed = _handed_to_nodes(np.outer(spans, spans), np.tile(weights, (NODES, 1)))
    return np.linalg.solve(np.vander(2 * spans - 1, increasing=True), handed.T).T.astype(float)


def _rough_cells(knots: Array, used: int) -> NDArray[np.bool_]:
    is_rough, widths = np.zeros((len(knots), used + 1), dtype=bool), np.diff(knots)
    rows, places = np.nonzero((widths > 0) & (widths < _CELLS_IN_A_SMOOTH_PANEL))
    starts, ends = knots[rows, places, None], knots[rows, places + 1, None]
    is_rough[rows[:, None], np.minimum(starts + np.arange(_CELLS_IN_A_SMOOTH_PANEL + 1), ends).astype(np.intp)] = True
    is_rough[np.arange(len(knots))[:, None], knots[:, [0, -1]].astype(np.intp)] = True
    return is_rough[:, :used]


def _panels_in(is_rough: NDArray[np.bool_], knots: Array) -> tuple[Rows, Array, Array]:
    """The row, start and end of each stretch of a rough cell between knots."""
    rough_rows, cells = np.nonzero(is_rough)
    rows = np.concatenate([rough_rows, rough_rows, np.repeat(np.arange(len(knots)), knots.shape[1])])
    edges = np.concatenate([cells, cells + 1, knots.ravel()])
    order = np.lexsort((edges, rows))
    rows, edges = rows[order], np.minimum(edges[order], is_rough.shape[1])
    starts = np.flatnonzero((edges[1:] > edges[:-1]) & (rows[1:] == rows[:-1]))
    starts = starts[is_rough[rows[starts], edges[starts].astype(np.intp)]]
    return rows[starts], edges[starts], edges[starts + 1]
