"""Years of a book: its shocks, then each line's count, then the claims from each source."""

from threading import Lock

import numpy as np

from xl_contagion.checks import Array, require
from xl_contagion.counts.base import Counts
from xl_contagion.mixing.model import CommonShockModel, Line
from xl_contagion.mixing.rules import gamma_shocks
from xl_contagion.numerics.shock_densities import SHOCKS
from xl_contagion.sampling._bands import ByBands
from xl_contagion.sampling._claims import ByClaims, Checkpoint
from xl_contagion.sampling._sources import sources_of

_SHOCK_GRID = 2048
_MOST_TABULATED = 400_000  # shocks times sources times breaks
_LEAST_SHOCK = 1e-12
_MOST_CLAIMS_IN_A_YEAR = 1e14
_TABLES = Lock()  # a count that is drawn by inversion extends a table of its tails


class Sampler:
    def __init__(self, book: CommonShockModel, breaks: tuple[float, ...], method: str) -> None:
        self._book, self._layers = book, max(len(breaks), 1)
        sources = [sources_of(line.severity, bool(book.b or line.b)) for line in book.lines]
        grid = min(max(_MOST_TABULATED // (sum(map(len, sources)) * (len(breaks) + 8)), 256), _SHOCK_GRID)
        self._chances = [np.array([source.chance for source in each]) for each in sources]
        self._methods = [
            [
                ByBands(source, breaks, line.count.rough_mean(), _shock_grid(book.b, line.b, grid))
                if method == "bands" and source.constant is None and source.limit
                else ByClaims(source, breaks)
                for source in each
            ]
            for line, each in zip(book.lines, sources, strict=True)
        ]

    def years(self, size: int, rng: np.random.Generator, checkpoint: Checkpoint) -> Array:
        """By line, then the count, the whole claims and each layer, then by year."""
        book = self._book
        factors = book.shock.sample(size, rng) if book.shock else None
        shared = SHOCKS["gamma"].sample(size, book.b, rng) if book.b else None
        found = np.zeros((len(book.lines), 1 + self._layers, size))
        for line, chances, methods, rows in zip(book.lines, self._chances, self._methods, found, strict=True):
            rows[0] = counts = self._counts(line, factors, size, rng)
            shocks = shared
            if line.b:
                shocks = SHOCKS["gamma"].sample(size, line.b, rng) * (1.0 if shared is None else shared)
            each = rng.multinomial(counts, chances / chances.sum()).T if chances.size > 1 else [counts]
            for method, of_source in zip(methods, each, strict=True):
                with np.errstate(all="ignore"):
                    rows[1:] += method.losses(of_source, shocks, rng, checkpoint)
        require(bool(np.isfinite(found).all()), "a simulated year is too large to be a number")
        return found

    def _counts(self, line: Line, factors: Array | None, size: int, rng: np.random.Generator) -> Counts:
        if self._book.shock and factors is not None:
            counts = self._book.shock.sample_counts(line.count, factors, rng)
        elif line.count.has_rate:
            counts = line.count.sample(size, rng)
        else:
            with _TABLES:
                counts = line.count.sample(size, rng)
        require(counts.max() <= _MOST_CLAIMS_IN_A_YEAR, "a simulated year has {} claims, too many", counts.max())
        return counts


def _shock_grid(shared: float, own: float, size: int) -> Array:
    if not (shared or own):
        return np.ones(1)
    scores = np.array([-6.5, 6.5])
    least, most = gamma_shocks(shared, scores) * gamma_shocks(own, scores)
    return np.geomspace(max(least, _LEAST_SHOCK), most, size)
