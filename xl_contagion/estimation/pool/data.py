"""Volumes and claim counts by year and portfolio."""

from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from xl_contagion.checks import Array, finite, non_negative, require, whole
from xl_contagion.errors import WrongKindError
from xl_contagion.estimation.fingerprint import Fingerprinted, digest
from xl_contagion.tables.frames import Tabular, columns_from
from xl_contagion.tables.headers import COUNT, LINE, VOLUME, YEAR

Indices: TypeAlias = NDArray[np.intp]

MOST_PORTFOLIOS = 1000  # the information matrix has a row and a column for each
MOST_PORTFOLIO_YEARS = 50_000  # each is held in memory at every node of its year's integral


@dataclass(frozen=True, eq=False)
class PoolData(Fingerprinted):
    """One observation for each portfolio and year with volume, in the order of the years. Make one with `of`."""

    years: Array
    portfolios: tuple[str, ...]
    year_of: Indices  # each observation's place in `years`
    portfolio_of: Indices
    volumes: Array
    counts: Array

    @classmethod
    def of(
        cls,
        years: Tabular,
        portfolios: ArrayLike | None = None,
        volumes: ArrayLike | None = None,
        counts: ArrayLike | None = None,
    ) -> "PoolData":
        """Rows of one portfolio and year are added up: given the market factor, their sum has the same model.

        Rows with neither volume nor claims are dropped. An error's `where` marks the rows.
        """
        roles = (YEAR, LINE, VOLUME, COUNT)
        given = columns_from(dict(zip(roles, (years, portfolios, volumes, counts), strict=True)), roles, roles)
        times, names = np.ravel(finite("a year", given[YEAR])), _names(given[LINE])
        sizes = np.ravel(non_negative("a volume", given[VOLUME]))
        claims = np.ravel(whole("a claim count", non_negative("a claim count", given[COUNT])))
        if len({one.size for one in (times, names, sizes, claims)}) > 1:
            raise WrongKindError("years, portfolios, volumes and counts must be equally long")
        exposed = sizes > 0
        require(exposed | (claims == 0), "there are {} claims but no volume", claims)
        require(exposed.any(), "no row has any volume")
        distinct_years, year_of = np.unique(times[exposed], return_inverse=True)
        places = {name: place for place, name in enumerate(dict.fromkeys(names[exposed].tolist()))}
        size = len(places)
        require(size <= MOST_PORTFOLIOS, "there are {} portfolios, and at most {} fit", size, MOST_PORTFOLIOS)
        reason = "there are {} portfolios and {} years, and their product may be at most {}"
        is_in_reach = size * distinct_years.size <= MOST_PORTFOLIO_YEARS
        require(is_in_reach, reason, size, distinct_years.size, MOST_PORTFOLIO_YEARS)
        portfolio_of = np.array([places[name] for name in names[exposed].tolist()])
        pairs, pair_of = np.unique(year_of * size + portfolio_of, return_inverse=True)
        summed_volumes, summed_counts = (np.bincount(pair_of, one[exposed]).astype(float) for one in (sizes, claims))
        return cls(distinct_years, tuple(places), pairs // size, pairs % size, summed_volumes, summed_counts)

    @cached_property
    def _fingerprint(self) -> tuple[tuple[str, ...], bytes]:
        rows = digest(self.years[self.year_of], self.portfolio_of.astype(float), self.volumes, self.counts)
        return self.portfolios, rows

    def by_year(self, figures: Array) -> Array:
        """Sums over each year's observations, which run along the first axis."""
        return np.add.reduceat(figures, self._starts)

    def by_portfolio(self, figures: Array) -> Array:
        """Sums over each portfolio's observations."""
        return np.bincount(self.portfolio_of, figures).astype(float)

    @cached_property
    def frequencies(self) -> Array:
        """Each portfolio's claims over its volume, which is its likeliest theta where beta is 0."""
        return self.by_portfolio(self.counts) / self.by_portfolio(self.volumes)

    @property
    def latest_volumes(self) -> Array:
        """Each portfolio's volume in its last year."""
        return self.volumes[::-1][np.unique(self.portfolio_of[::-1], return_index=True)[1]]

    @property
    def shared_years(self) -> int:
        """How many years have more than one portfolio."""
        return int(np.count_nonzero(np.bincount(self.year_of) > 1))

    def with_claims(self) -> "PoolData":
        """Without the portfolios that had no claims. At their theta of 0 they tell nothing of the market."""
        kept = self.frequencies > 0
        rows = kept[self.portfolio_of]
        years, year_of = np.unique(self.year_of[rows], return_inverse=True)
        names = tuple(name for name, is_kept in zip(self.portfolios, kept, strict=True) if is_kept)
        portfolio_of = (kept.cumsum() - 1)[self.portfolio_of[rows]]
        return PoolData(self.years[years], names, year_of, portfolio_of, self.volumes[rows], self.counts[rows])

    @cached_property
    def _starts(self) -> Indices:
        return np.searchsorted(self.year_of, np.arange(self.years.size))


def _names(portfolios: ArrayLike) -> NDArray[np.str_]:
    cells = np.ravel(np.asarray(portfolios, dtype=object)).tolist()
    names = np.array([f"{cell:.15g}" if isinstance(cell, float) else str(cell) for cell in cells], dtype=str)
    require(~np.isin(names, ["", "nan", "None", "<NA>"]), "a row has no portfolio")
    return names
