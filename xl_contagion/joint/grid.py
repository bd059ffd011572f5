"""The joint probabilities of two totals on a pair of axes, by the two-dimensional FFT."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy
from numpy.typing import NDArray

from xl_contagion.checks import Array, Complexes
from xl_contagion.errors import OutOfRangeError
from xl_contagion.inversion.total import Levels
from xl_contagion.joint.axes import Axis
from xl_contagion.joint.pairs import ClaimTransform, Pair, TwoLines
from xl_contagion.joint.smoothing import is_kinked, smoothing
from xl_contagion.mixing.average import Rules, ShockAverage
from xl_contagion.numerics.cache import CACHE
from xl_contagion.numerics.complex_functions import complex_exp
from xl_contagion.numerics.quadrature import weighted_sum

MOST_POINTS = 2**23

_MOST_TERMS = 6e7  # points times values of the shocks
_MOST_STORED = 1.5e6
_MOST_SHOCKS = 3000
_BLOCK = 2**15  # terms at a time, which stay in the processor's cache
_LARGEST_PRODUCT = 2**13  # points: a larger one would wake the threads of the linear algebra library
_ACROSS_A_CELL = (np.arange(8) + 0.5) / 8


class TooLargeError(OutOfRangeError):
    def __init__(self) -> None:
        super().__init__("the joint distribution of this model needs a larger grid than can be calculated")


class Grid:
    """The first total runs down and the second across. Years beyond either axis are left out."""

    def __init__(self, rows: Axis, columns: Axis, pmf: Array) -> None:
        self.rows, self.columns, self.pmf = rows, columns, pmf
        self.nbytes = 4 * pmf.nbytes + 1000

    def mean(self, figure: Callable[[Array, Array], Array]) -> float:
        return float((self.pmf * figure(self.rows.amounts[:, None], self.columns.amounts)).sum())

    def around(self, second: float, number: int) -> "Grid":
        """That many columns around an amount of the second total, or fewer where the window ends."""
        above = math.floor(second / self.columns.step) + 1 - self.columns.first
        start, stop = np.clip([above - number // 2, above + number // 2], 0, self.columns.used).tolist()
        columns = replace(self.columns, first=self.columns.first + start, used=stop - start)
        return Grid(self.rows, columns, self.pmf[:, start:stop])

    def chance(self, first: Callable[[Array], Array], above: float = -math.inf, up_to: float = math.inf) -> float:
        """That the second total is in (above, up_to], and the first is at most `first` of it."""
        edges = self.second_edges
        starts, ends = edges[:-1], edges[1:]
        places = np.flatnonzero((above < ends) & (starts <= up_to))
        lower, upper = np.maximum(starts[places], above), np.minimum(ends[places], up_to)
        widths = (ends - starts)[places]
        inside = np.divide(upper - lower, widths, out=np.ones(places.size), where=widths > 0)
        points = lower + (upper - lower) * _ACROSS_A_CELL[:, None]
        return float(self._below(first(points), places).mean(axis=0) @ inside)

    def cdf(self, first: Array, second: Array) -> Array:
        """A row for each of `first`, and a column for each of `second`."""
        running = np.cumsum([np.append(0.0, self.second_given(one)) for one in first], axis=1)
        lower, upper, share = _between(self.second_edges, second)
        return running[:, lower] * (1 - share) + running[:, upper] * share

    def second_given(self, first: float) -> Array:
        """The probabilities between `second_edges`, jointly with a first total of at most `first`."""
        places = np.arange(self.second_edges.size - 1)
        return self._below(np.full(places.size, first), places)

    @property
    def second_edges(self) -> Array:
        return self._tables[1]

    def _below(self, limits: Array, places: NDArray[np.intp]) -> Array:
        edges, _, running = self._tables
        lower, upper, share = _between(edges, limits)
        return running[lower, places] * (1 - share) + running[upper, places] * share

    @cached_property
    def _tables(self) -> tuple[Array, Array, Array]:
        across, probs = self.columns.segments(self.pmf.T)
        down, probs = self.rows.segments(probs.T)
        return down, across, np.cumsum(np.pad(probs, ((1, 0), (0, 0))), axis=0)


def _between(edges: Array, amounts: Array) -> tuple[NDArray[np.intp], NDArray[np.intp], Array]:
    """The edges around each amount, and how far it is from the one to the other."""
    past = np.searchsorted(edges, amounts, side="right")
    lower, upper = np.maximum(past - 1, 0), np.minimum(past, edges.size - 1)
    distance = np.clip(amounts, edges[0], edges[-1]) - edges[lower]
    return lower, upper, distance / np.maximum(edges[upper] - edges[lower], 1e-300)


class ShockLevels(NamedTuple):
    levels: Levels  # of the rules over the frequency shock, the lines' own, and the shared severity shock
    smoothed: bool

    def rules(self, pair: Pair) -> tuple[ShockAverage, Rules]:
        average = CACHE.get((pair.book, "average", self.smoothed), lambda: ShockAverage(pair.book, self.smoothed))
        return average, average.rules(tuple(self.levels[one] for one in average.directions))


def grid_of(pair: Pair, rows: Axis, columns: Axis, shocks: ShockLevels) -> Grid:
    if rows.size * columns.size > MOST_POINTS:
        raise TooLargeError
    return CACHE.get((pair, rows, columns, shocks), lambda: _inverted(pair, rows, columns, shocks))


def _inverted(pair: Pair, rows: Axis, columns: Axis, shocks: ShockLevels) -> Grid:
    _, rules = shocks.rules(pair)
    values = sum(rule.shocks.size for rule in rules.lines)
    if values > _MOST_SHOCKS or (values > len(rules.lines) and values * (rows.size + columns.size) > _MOST_STORED):
        raise TooLargeError
    transform = (_of_two_lines if isinstance(pair, TwoLines) else _of_shared_claims)(pair, rows, columns, shocks)
    down = rows.window(scipy.fft.ifft(transform, axis=0, overwrite_x=True), 0)
    return Grid(rows, columns, columns.window(scipy.fft.irfft(down, columns.size, axis=1), 1))


def _claim(pair: Pair, number: int, rows: Axis, columns: Axis, shocks: ShockLevels) -> ClaimTransform:
    """With a row for each node of the line's rule."""
    line, rule = pair.book.lines[number], shocks.rules(pair)[1].lines[number]
    if not (shocks.smoothed and is_kinked(line)):
        return pair.claim(number, rule.shocks, rows, columns)
    taken_at, weights = smoothing(pair.book.b, rule, line.kinks)
    return pair.claim(number, taken_at, rows, columns).averaged(weights)


def _of_shared_claims(pair: Pair, rows: Axis, columns: Axis, shocks: ShockLevels) -> Complexes:
    average, rules = shocks.rules(pair)
    half, weights = columns.size // 2 + 1, rules.weights
    each_point = rules.frequency.shocks.size * sum(rule.shocks.size + rule.weights.size / 200 for rule in rules.lines)
    if each_point * rows.size * half > _MOST_TERMS:
        raise TooLargeError
    factors = []
    for line in range(len(rules.lines)):
        claim = _claim(pair, line, rows, columns, shocks)
        down = np.broadcast_arrays(claim.first, 1.0, *(-part for part, _ in claim.both))
        across = np.broadcast_arrays(1.0, claim.second, *(part for _, part in claim.both))
        factors.append((np.stack(down, axis=2), np.stack([one[:, :half] for one in across], axis=1), claim.table))
    found = np.empty((rows.size, half), dtype=complex)
    height = max(min(int(_BLOCK / (each_point * half)), _LARGEST_PRODUCT // half), 1)
    for block in (slice(start, start + height) for start in range(0, rows.size, height)):
        tables = [
            (down[:, block] @ across - (0.0 if table is None else table[block])).reshape(len(down), -1)
            for down, across, table in factors
        ]
        terms = complex_exp(average.logs(rules, tables, is_rare=False) + (rows.shift + columns.shift))
        found[block] = weighted_sum(weights, terms).reshape(-1, half)
    return found


def _of_two_lines(pair: Pair, rows: Axis, columns: Axis, shocks: ShockLevels) -> Complexes:
    """Given the shared shocks the lines are independent, so the average is a product of two matrices."""
    average, rules = shocks.rules(pair)
    nodes = rows.size + columns.size
    if rules.work(nodes) == math.inf or rules.parts(nodes) > 1 or rules.weights.size * nodes > _MOST_TERMS / 10:
        raise TooLargeError
    sides: list[Complexes] = []
    for line, (axis, points) in enumerate(((rows, rows.size), (columns, columns.size // 2 + 1))):
        tables = [np.zeros((rule.shocks.size, points), dtype=complex) for rule in rules.lines]
        claim = _claim(pair, line, rows, columns, shocks)
        tables[line] = (claim.second if line else claim.first)[:, :points]
        sides.append(complex_exp(average.logs(rules, tables, is_rare=False) + axis.shift))
    return np.asarray((sides[0].T * rules.weights) @ sides[1], dtype=complex)
