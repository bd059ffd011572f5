"""The transform of one line's claim, with a row for each value of its shock.

A long rule mostly owes its length to another line's kinks. Between this line's own kinks the transform is smooth in
the shock, so a few rows give the others by Chebyshev's interpolation.
"""

from collections.abc import Callable
from functools import cached_property, partial
from typing import TypeAlias

import numpy as np
from numpy.polynomial import chebyshev

from xl_contagion.checks import Array, Complexes
from xl_contagion.inversion.transform import TransformNodes
from xl_contagion.mixing.rules import claims_under, kinks_of
from xl_contagion.numerics.cache import CACHE
from xl_contagion.numerics.quadrature import weighted_sum
from xl_contagion.severity import Severity
from xl_contagion.severity.shocked import ShockedClaims

BATCH = 2**15  # transforms at a time

_POINTS = chebyshev.chebpts1(16)
_TO_COEFFICIENTS = np.linalg.inv(chebyshev.chebvander(_POINTS, _POINTS.size - 1)).astype(float)
_WIDTH = 0.4  # of a piece, in the shock's logarithm. The points then reach rounding for the usual families
_EXACT = 1e-13  # the last coefficients, over the least row: a mean must keep its digits for a remote TVaR
_LONG_RULE = 100  # a shorter one would gain little
_MOST_KEPT = 2**18  # transforms, 4 MB

_Figure: TypeAlias = Callable[[ShockedClaims], Complexes]


class ClaimTable:
    """`rule` has all the values of the shock, of which rows are then asked in batches. It is None without a shock."""

    def __init__(self, severity: Severity, rule: Array | None, nodes: TransformNodes) -> None:
        self._severity, self._rule, self._nodes = severity, rule, nodes

    def complements(self, shocks: Array) -> Complexes:
        return self._rows(self._nodes.complement, shocks)

    def slopes(self, shocks: Array) -> Complexes:
        return self._rows(self._nodes.slope, shocks)

    def _rows(self, figure: _Figure, shocks: Array) -> Complexes:
        key = self._severity, self._nodes, figure.__name__
        if self._rule is None:
            return CACHE.get(key, lambda: figure(ShockedClaims.unshocked(self._severity.parts)))
        made = partial(self._interpolated if self._pieces else self._calculated, figure, shocks)
        # The batches of a long rule would push the grids out of the cache, and seldom serve twice.
        is_kept = shocks.size == self._rule.size and shocks.size * self._nodes.s.size <= _MOST_KEPT
        return CACHE.get((key, shocks.tobytes()), made) if is_kept else made()

    def _calculated(self, figure: _Figure, shocks: Array) -> Complexes:
        found = list(map(figure, claims_under(self._severity, shocks, max(BATCH // self._nodes.s.size, 4))))
        return found[0] if len(found) == 1 else np.vstack(found)

    def _interpolated(self, figure: _Figure, shocks: Array) -> Complexes:
        found, logs = np.empty((shocks.size, self._nodes.s.size), dtype=complex), np.log(shocks)
        is_left = np.ones(shocks.size, dtype=bool)
        for low, high in self._pieces:
            inside, key = (low < logs) & (logs < high), (self._severity, self._nodes, figure.__name__, low, high)
            if inside.any() and (coefficients := CACHE.get(key, partial(self._coefficients, figure, low, high))).size:
                places = (2 * logs[inside] - low - high) / (high - low)
                found[inside] = weighted_sum(chebyshev.chebvander(places, _POINTS.size - 1), coefficients)
                is_left &= ~inside
        if is_left.any():
            found[is_left] = self._calculated(figure, shocks[is_left])
        return found

    @cached_property
    def _pieces(self) -> list[list[float]]:
        """The ends of those that hold more of the rule than they have points. Every rule has the same ends."""
        if self._rule is None or self._rule.size < _LONG_RULE:
            return []
        logs = np.log(self._rule)
        edges = np.union1d(_WIDTH * (logs // _WIDTH + np.array([[0], [1]])), np.log(kinks_of([self._severity])))
        return edges[np.argwhere(np.histogram(logs, edges)[0] > _POINTS.size) + np.array([0, 1])].tolist()

    def _coefficients(self, figure: _Figure, low: float, high: float) -> Complexes:
        """Empty if the last ones show that the points are too few, as where a threshold moves across the layer."""
        rows = self._calculated(figure, np.exp((low + high + (high - low) * _POINTS) / 2))
        found, s = weighted_sum(_TO_COEFFICIENTS, rows), self._nodes.s
        # Divided by s, a row is the transform of a survival function, and its rounding is the same at every node.
        last, sizes = (np.abs(one / (s + (s == 0))).max(axis=1) for one in (found[-2:], rows))
        return found if last.max() <= _EXACT * sizes.min() else np.empty(0, dtype=complex)
