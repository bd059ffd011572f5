"""Both tails of any count distribution, each as a sum of its own probabilities.

The support is cut once into blocks over which the probabilities are smooth. A long block is summed by the
Gauss rule for sums, from 16 points between the whole numbers, so the work does not grow with the mean.
SciPy's incomplete gamma function is not used: at a mean of millions it is wrong beyond 4.5 deviations.
"""

import math
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from xl_contagion.checks import Array, require
from xl_contagion.numerics.cache import cached

_NODES = 16
_SUMMED_DIRECTLY = 32
_TOLERANCE = 1e-10
_MASS_TOLERANCE = 1e-9
_LOG_NOTHING = -790.0  # 2**53 such probabilities together are still no normal float
_LOG_WIDEST = 53.0  # of a block's number of counts, with room to spare
_REMOTE = 1e-20  # a smaller tail needs the far blocks to all their digits
_USUAL_ERROR = 1e-35  # of a block. Any other tail then keeps its digits
_MOST_BLOCKS = 20_000
_FARTHEST_POWER = 160
_OCTAVES_AT_A_TIME = 8
_INACCURATE = "the tails of this model cannot be calculated accurately"


def from_the_smaller(below: Array, above: Array) -> tuple[Array, Array]:
    """Two tails that add up to 1. The smaller keeps its digits, and the larger reaches 1 exactly."""
    return np.where(below <= above, below, 1 - above), np.where(below <= above, 1 - below, above)


def tails_after(masses: Array, place: NDArray[np.intp], beyond: float = 0.0) -> tuple[Array, Array]:
    """The sum of the first `place` masses, and that of the rest with what lies beyond them."""
    below, above = np.cumsum(np.append(0.0, masses)), np.cumsum(np.append(masses, beyond)[::-1])[::-1]
    return from_the_smaller(below[place], above[place])


class _Blocks(NamedTuple):
    edges: Array
    sums: Array

    @classmethod
    def of(cls, pieces: list[tuple[Array, Array]], end: float) -> "_Blocks":
        starts, sums = np.hstack(pieces)
        order = np.argsort(starts)
        return cls(np.append(starts[order], end), sums[order])


class Tails:
    """`log_pmf` must be smooth in a real k from 32 on. `centre` is where the mass is, roughly."""

    def __init__(self, log_pmf: Callable[[Array], Array], centre: float, highest: float) -> None:
        self._log_pmf = log_pmf
        with np.errstate(all="ignore"):
            edges, self._beyond = self._first_edges(centre, highest)
            self._usual = _Blocks.of([self._refined(edges[:-1], edges[1:], _USUAL_ERROR)], edges[-1])
        require(abs(self._usual.sums.sum() + self._beyond - 1) < _MASS_TOLERANCE, _INACCURATE)

    def at(self, k: Array) -> tuple[Array, Array]:
        """P(N <= k) and P(N > k) for whole numbers k."""
        below, above = tails_after(*self._cut_after(k, self._usual), self._beyond)
        if (remote := np.minimum(below, above) < _REMOTE).any():
            below[remote], above[remote] = tails_after(*self._cut_after(k[remote], self._remote), self._beyond)
        return below, above

    def from_one_to(self, k: Array) -> Array:
        """P(1 <= N <= k)."""
        sums, place = self._cut_after(np.append(k, 0.0), self._remote)
        return np.cumsum(np.append(0.0, sums[1:]))[place[:-1] - 1]

    @cached_property
    def _remote(self) -> _Blocks:
        """Most of the work lies in the far tails, so it waits until one of them is asked for."""
        edges, sums = self._usual
        rough = sums < _REMOTE
        with np.errstate(all="ignore"):
            mended = self._refined(edges[:-1][rough], edges[1:][rough], 1e-320)
        return _Blocks.of([mended, (edges[:-1][~rough], sums[~rough])], edges[-1])

    def _cut_after(self, k: Array, blocks: _Blocks) -> tuple[Array, NDArray[np.intp]]:
        """The masses of the blocks once each k ends one, and how many blocks lie up to each k."""
        cuts = np.minimum(k + 1, blocks.edges[-1])
        edges = np.union1d(blocks.edges, cuts)
        block = np.searchsorted(blocks.edges, edges[:-1], side="right") - 1
        sums = blocks.sums[block]
        split = (np.diff(edges) < np.diff(blocks.edges)[block]) & (sums > 0)
        if split.any():
            with np.errstate(all="ignore"):
                sums[split] = self._sum(edges[:-1][split], edges[1:][split])[0]
        return sums, np.searchsorted(edges, cuts)

    def _first_edges(self, centre: float, highest: float) -> tuple[Array, float]:
        """Octaves out to where nothing is left, and the mass past the last of them."""
        powers = np.exp2(np.arange(5.0, _FARTHEST_POWER + 1))
        beyond = 0.0
        if highest < np.inf:
            end = highest + 1
        else:
            end = self._vanishing_point(powers[powers > 2 * centre])
            if end == powers[-1]:  # only a power law reaches so far, and its octaves are a geometric series
                before, last = self._sum(powers[-3:-1], powers[-2:])[0]
                beyond = last * (last / (before - last)) if last > 0 else 0.0
        edges = np.append(powers, [0.0, np.floor(centre), end])
        return np.unique(edges[edges <= end]), beyond

    def _vanishing_point(self, powers: Array) -> float:
        require(powers.size > 0, _INACCURATE)
        for start in range(0, powers.size, _OCTAVES_AT_A_TIME):
            some = powers[start : start + _OCTAVES_AT_A_TIME]
            vanished = self._log_pmf(some) < _LOG_NOTHING
            if vanished[-1]:
                return float(some[np.append(-1, np.flatnonzero(~vanished))[-1] + 1])
        return float(powers[-1])

    def _refined(self, start: Array, end: Array, least_error: float) -> tuple[Array, Array]:
        """Halves each block until it agrees with its halves. It gives their starts and masses, in any order."""
        whole = self._sum(start, end)[0]
        starts, sums = [start[:0]], [whole[:0]]
        while start.size:
            require(start.size < _MOST_BLOCKS, _INACCURATE)
            exact = end - start <= _SUMMED_DIRECTLY
            starts.append(start[exact])
            sums.append(whole[exact])
            start, end, whole = start[~exact], end[~exact], whole[~exact]
            middle = np.floor((start + end) / 2)
            start, end = np.append(start, middle), np.append(middle, end)
            halves, log_largest = self._sum(start, end)
            together = halves[: whole.size] + halves[whole.size :]
            rounding = 100 * np.spacing(middle) / (end - start)[: whole.size]  # of the nodes themselves
            agreed = np.tile(np.abs(together - whole) <= (_TOLERANCE + rounding) * together + least_error, 2)
            # A half whose nodes are all negligible may still rise steeply at an end.
            if (empty := agreed & (halves <= least_error)).any():
                log_ends = self._log_pmf(np.append(start[empty], end[empty] - 1)).reshape(2, -1).max(axis=0)
                agreed[empty] = log_ends < np.maximum(math.log(least_error) - _LOG_WIDEST, log_largest[empty] + 1)
            starts.append(start[agreed])
            sums.append(halves[agreed])
            start, end, whole = start[~agreed], end[~agreed], halves[~agreed]
        return np.concatenate(starts), np.concatenate(sums)

    def _sum(self, start: Array, end: Array) -> tuple[Array, Array]:
        """The mass of each block start <= k < end, and the largest log probability met in it."""
        if not start.size:
            return start, start
        rules = [_rule(length) for length in (end - start).tolist()]
        sizes = [offsets.size for offsets, _ in rules]
        offsets, log_weights = (np.concatenate(part) for part in zip(*rules, strict=True))
        logs = self._log_pmf(np.repeat(start, sizes) + offsets)
        require(not np.isnan(logs).any(), _INACCURATE)
        firsts = np.cumsum(sizes) - sizes
        return np.add.reduceat(np.exp(logs + log_weights), firsts), np.maximum.reduceat(logs, firsts)


@cached
def _rule(length: float) -> tuple[Array, Array]:
    """Nodes and log weights for a sum over 0 .. length - 1, from the recurrence of Gram's polynomials."""
    if length <= _SUMMED_DIRECTLY:
        return np.arange(length), np.zeros(int(length))
    degree = np.arange(1.0, _NODES)
    coupling = degree / 2 * np.sqrt((1 - (degree / length) ** 2) / (4 * degree**2 - 1))
    nodes, vectors = np.linalg.eigh(np.diag(coupling, -1))
    return (length - 1) / 2 + length * nodes, np.log(length * vectors[0] ** 2)
