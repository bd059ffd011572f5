"""Claim by claim, in blocks that stay in the processor's cache."""

from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from xl_contagion.checks import Array
from xl_contagion.counts.base import Counts
from xl_contagion.sampling._sources import Source

Checkpoint: TypeAlias = Callable[[], None]  # raises if the run has been cancelled

BLOCK = 2**17  # smaller ones make the threads wait for each other


def blocks(counts: Counts) -> Iterator[tuple[NDArray[np.intp], Counts, Counts]]:
    """The groups that have claims in each block, how many each has there, and where they start."""
    groups = np.flatnonzero(counts)
    ends = np.cumsum(counts[groups])
    for start in range(0, int(ends[-1]) if ends.size else 0, BLOCK):
        first, last = ends.searchsorted((start + 1, start + BLOCK)).tolist()
        edges = np.concatenate(([0], np.minimum(ends[first : last + 1] - start, BLOCK)))
        yield groups[first : last + 1], edges[1:] - edges[:-1], edges[:-1]


class ByClaims:
    def __init__(self, source: Source, breaks: tuple[float, ...]) -> None:
        self._source, self._breaks = source, breaks

    def losses(self, counts: Counts, shocks: Array | None, rng: np.random.Generator, checkpoint: Checkpoint) -> Array:
        """A row for the whole claims and one for each layer, with a column a year."""
        if (amount := self._source.constant) is not None:
            paid = self._source.paid(amount * (np.ones(counts.size) if shocks is None else shocks))
            layers = (np.clip(paid, low, high) - low for low, high in pairwise(self._breaks))
            return np.array([paid, *layers]) * counts.astype(float)
        # A layer is the difference of the sums limited at its ends, which are equal if no claim reaches it.
        limited = np.zeros((1 + len(self._breaks), counts.size))
        falling = [(row, top) for row, top in enumerate(self._breaks, 1) if top][::-1]
        for years, sizes, starts in blocks(counts):
            checkpoint()
            claims = self._source.draw(int(starts[-1] + sizes[-1]), rng)
            if shocks is not None:
                claims *= shocks[years].repeat(sizes)
            sums = np.zeros((len(limited), years.size))
            np.add.reduceat(self._source.paid(claims), starts, out=sums[0])
            for row, top in falling:
                np.add.reduceat(claims.clip(0.0, top, out=claims), starts, out=sums[row])
            limited[:, years] += sums
        return np.vstack([limited[:1], np.diff(limited[1:], axis=0)])
