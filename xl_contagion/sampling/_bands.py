"""By bands of claim size, at a cost that does not grow with the number of claims.

Given the year's shocks, the numbers of claims in the bands are multinomial, and a layer needs only each band's
number and sum. A crowded band's sum is a beta variable between its bounds, with its exact mean and variance.
The claims of the other bands, and of the far tail however many they are, are drawn singly.
"""

import math
from itertools import pairwise

import numpy as np

from xl_contagion.checks import Array
from xl_contagion.counts.base import Counts
from xl_contagion.sampling._claims import Checkpoint, blocks
from xl_contagion.sampling._sources import Source

CROWDED = 16

_WIDEST_RATIO = 5.0  # of a band's ends, which keeps its claims from being very skewed
_CLAIMS_IN_THE_FAR_TAIL = 2.0
_MOST_FILLED = 40


class ByBands:
    """`shocks` is a grid that is even in logarithms. The bands' moments are interpolated on it."""

    def __init__(self, source: Source, breaks: tuple[float, ...], claims: float, shocks: Array) -> None:
        self._source, self._shocks = source, shocks
        usual, far = _body(source, claims, float(shocks[0]), float(shocks[-1]))
        self._edges = _edges(source, breaks, usual, far)
        self._is_narrow = self._edges[1:, None] <= far
        self._widths = np.diff(self._edges)[:, None]
        self._places = np.searchsorted(self._edges, np.minimum(breaks, source.limit)).tolist()
        ends = (source.attachment + self._edges[:, None]) / shocks
        above = np.minimum.accumulate(np.minimum(source.parts.above(ends), 1.0))
        first, second = (
            np.diff(source.parts.limited_moments(ends.ravel(), k).reshape(ends.shape), axis=0) for k in (1, 2)
        )
        # Of a claim's place in its band, from 0 to 1, over the claims in that band.
        widths, chances = self._widths / shocks, -np.diff(above, axis=0)
        means = np.clip(first / widths - above[1:], 0.0, chances)
        squares = np.clip((second - 2 * ends[:-1] * first) / widths**2 - above[1:], 0.0, means)
        self._table = np.vstack([above, means, squares])
        self._slopes = np.diff(self._table, axis=1) / np.diff(shocks)

    def losses(self, counts: Counts, shocks: Array | None, rng: np.random.Generator, checkpoint: Checkpoint) -> Array:
        """A row for the whole claims and one for each layer, with a column a year."""
        bands = len(self._widths)
        above, means, squares = np.split(self._moments_at(shocks, counts.size), [bands + 1, 2 * bands + 1])
        reached = np.empty(above.shape, dtype=np.int64)
        reached[0] = rng.binomial(counts, np.clip(above[0], 0.0, 1.0))
        onward = np.clip(above[1:] / np.maximum(above[:-1], 1e-300), 0.0, 1.0)
        for band in range(bands):
            reached[band + 1] = rng.binomial(reached[band], onward[band])
        inside = reached[:-1] - reached[1:]
        crowded = (inside >= CROWDED) & self._is_narrow
        chances = (above[:-1] - above[1:])[crowded]
        places = np.zeros(inside.shape)
        places[crowded] = _sums_of_places(inside[crowded], means[crowded] / chances, squares[crowded] / chances, rng)
        singly = np.vstack([inside * ~crowded, reached[-1] * (self._source.limit == math.inf)])
        slices = self._excesses(singly, above, shocks, rng, checkpoint)
        slices[:-1] += self._widths * (places + reached[1:])
        return np.array([slices.sum(axis=0), *(slices[low:high].sum(axis=0) for low, high in pairwise(self._places))])

    def _moments_at(self, shocks: Array | None, years: int) -> Array:
        if shocks is None:
            return np.broadcast_to(self._table, (len(self._table), years))
        grid = self._shocks
        inside = np.clip(shocks, grid[0], grid[-1])
        cell = (np.log(inside / grid[0]) * ((grid.size - 1) / math.log(grid[-1] / grid[0]))).astype(np.intp)
        cell = np.minimum(cell, grid.size - 2)
        return self._table.take(cell, axis=1) + self._slopes.take(cell, axis=1) * (inside - grid[cell])

    def _excesses(
        self, counts: Counts, above: Array, shocks: Array | None, rng: np.random.Generator, checkpoint: Checkpoint
    ) -> Array:
        """What the claims that are drawn singly have above the starts of their bands."""
        found, years = np.zeros(counts.size), counts.shape[1]
        highest, lowest = above.ravel(), np.append(above[1:], np.zeros(years))
        widths = np.append(self._widths, math.inf)
        for groups, sizes, starts in blocks(counts.ravel()):
            checkpoint()
            each = groups.repeat(sizes)
            tails = highest[each] - rng.random(each.size) * (highest[each] - lowest[each])
            claims = self._source.with_tail(np.clip(tails, 1e-300, 1.0))
            band, year = np.divmod(each, years)
            paid = self._source.paid(claims if shocks is None else claims * shocks[year])
            found[groups] += np.add.reduceat(np.clip(paid - self._edges[band], 0.0, widths[band]), starts)
        return found.reshape(counts.shape)


def _sums_of_places(counts: Counts, means: Array, squares: Array, rng: np.random.Generator) -> Array:
    means = np.clip(means, 1e-150, 1 - 1e-16)
    most = means * (1 - means)
    precision = counts * most / np.clip(squares - means**2, 1e-18 * most, most) - 1
    return counts * rng.beta(means * precision, (1 - means) * precision)


def _body(source: Source, claims: float, least_shock: float, most_shock: float) -> tuple[float, float]:
    """Where the first band ends and the far tail starts, for the years with the lowest and the highest shock too."""
    paying = float(source.parts.above(np.array(source.attachment)))
    tails = np.clip([paying / 4, _CLAIMS_IN_THE_FAR_TAIL / max(claims * source.chance, 1.0)], 1e-300, 1.0)
    with np.errstate(all="ignore"):
        usual, far = np.minimum(source.paid(source.with_tail(tails) * [1.0, most_shock]), 1e150).tolist()
    usual = (usual or far / 25) * min(2 * _WIDEST_RATIO * least_shock, 1.0)
    return usual, max(far, usual)


def _edges(source: Source, breaks: tuple[float, ...], usual: float, far: float) -> Array:
    """The breaks, and more wherever a band below the far tail would be wide."""
    given = sorted({0.0, *(min(edge, source.limit) for edge in (*breaks, far, source.limit))} - {math.inf})
    edges = list(given)
    for low, high in pairwise(given):
        if 0 < (start := low or min(usual, high)) <= high <= far:
            parts = min(math.ceil(math.log(high / start, _WIDEST_RATIO)), _MOST_FILLED)
            edges += [edge for edge in np.geomspace(start, high, parts + 1).tolist() if 1.3 * low < edge < high / 1.3]
    return np.unique(edges)
