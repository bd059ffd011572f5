"""A triangle of claim counts, and the volume-weighted chain ladder's pattern of reporting."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from xl_contagion.checks import MOST_REPORTED, Array, finite, one_of, require, whole
from xl_contagion.errors import WrongKindError
from xl_contagion.estimation.fingerprint import Fingerprinted, digest

CUMULATIVE, INCREMENTAL = KINDS = "cumulative", "incremental"
MOST_PERIODS = 500  # of origin, and of development

# Cumulative counts fall only by the few claims that are withdrawn, and increments fall away to nothing.
_SMALL_FALLS, _LARGE_FALLS = 0.05, 0.25  # all falls, over all figures that could have fallen
_LEVEL_KEPT, _LEVEL_LOST = 0.8, 0.5  # the chain ladder's lowest level, over the highest before it


@dataclass(frozen=True, eq=False)
class Triangle(Fingerprinted):
    """A row of `cumulative` for each of the rising `origins`, with NaN where nothing is known."""

    origins: Array
    cumulative: Array

    @classmethod
    def of(cls, counts: ArrayLike, kind: str | None = None, origins: ArrayLike | None = None) -> "Triangle":
        """NaN is a cell that is not known. Without a `kind`, the figures must show which it is."""
        cells = np.array(counts, dtype=float, ndmin=2)
        require(max(cells.shape) <= MOST_PERIODS, "a triangle may have at most {} rows and columns", MOST_PERIODS)
        years = np.arange(1.0, len(cells) + 1) if origins is None else np.atleast_1d(finite("an origin", origins))
        if years.shape != cells.shape[:1] or np.unique(years).size < years.size:
            raise WrongKindError("a triangle needs one origin for each row, and none of them twice")
        require(~np.isnan(cells).all(axis=1), "{} has no figure: enter its first, even if it is 0", years)
        cells = cells[:, : np.flatnonzero(~np.isnan(cells).all(axis=0))[-1] + 1]
        require(min(cells.shape) > 1, "a triangle needs at least two years and two periods of development")
        whole("a count of claims", np.abs(np.nan_to_num(cells)))
        if one_of("kind", kind or kind_of(cells), KINDS) == INCREMENTAL:
            has_gap = (np.isnan(cells[:, :-1]) & ~np.isnan(cells[:, 1:])).any(axis=1)
            require(~has_gap, "the increments of {} have a gap, so its reported claims are not known", years)
            cells = cells.cumsum(axis=1)
        require(~(cells < 0).any(axis=1), "the reported claims of {} fall below 0", years)
        require(np.nansum(cells) > 0, "the triangle has no claims")
        return cls(np.sort(years), cells[np.argsort(years)])

    @cached_property
    def _fingerprint(self) -> bytes:
        return digest(self.origins, *np.nan_to_num(self.cumulative, nan=-1.0).T)

    @cached_property
    def ages(self) -> NDArray[np.intp]:
        """The column of each year's latest figure."""
        return self.cumulative.shape[1] - 1 - np.isnan(self.cumulative)[:, ::-1].argmin(axis=1)

    @property
    def reported(self) -> Array:
        return self.cumulative[np.arange(self.ages.size), self.ages]

    @property
    def increments(self) -> Array:
        """From the second period on."""
        return np.diff(self.cumulative, axis=1)

    @property
    def factors(self) -> Array:
        """From each period to the next. It is infinite where the first claims come."""
        with np.errstate(divide="ignore"):
            return 1 / self._ratios

    @property
    def log_factor_errors(self) -> Array:
        """Given the later sum, the earlier one is binomial. A fall counts as a movement, as a rise does."""
        earlier, later = _paired_sums(self.cumulative)
        return np.sqrt(self._movements / np.where(earlier * later > 0, earlier * later, np.inf))

    def pattern(self, tail: float = 1.0) -> Array:
        """The share of the ultimate claims that is reported by each period."""
        require(finite("tail", tail) >= 1 / MOST_REPORTED, "tail is a factor such as 1.05, not {}", tail)
        shares = np.append(np.cumprod(self._ratios[::-1])[::-1], 1.0) / tail
        require(shares <= MOST_REPORTED, "the counts fall to less than half: if they are incremental, say so in kind")
        return shares

    def shares_reported(self, tail: float = 1.0) -> Array:
        return self.pattern(tail)[self.ages]

    def movements_to_come(self, tail: float = 1.0) -> Array:
        """For each year, the claims still to be reported or withdrawn, as a share of the ultimate ones."""
        shares, later = self.pattern(tail), _paired_sums(self.cumulative)[1]
        each = np.append(shares[1:] * self._movements / np.maximum(later, 1.0), abs(1 - shares[-1]))
        return np.cumsum(each[::-1])[::-1][self.ages]

    @property
    def _movements(self) -> Array:
        return np.asarray(np.nansum(np.abs(self.increments), axis=0))

    @cached_property
    def _ratios(self) -> Array:
        earlier, later = _paired_sums(self.cumulative)
        periods = np.arange(1.0, earlier.size + 1)
        is_linked = ~np.isnan(self.increments).all(axis=0)
        require(is_linked, "no year has figures for both period {} of development and the next", periods)
        require((later > 0) | (earlier == 0), "all claims are gone after period {}: are they incremental?", periods)
        return np.where(later > 0, earlier / np.maximum(later, 1.0), 1.0)


def kind_of(cells: Array) -> str:
    """Cumulative or incremental, where the figures leave no doubt."""
    earlier, later = _paired_sums(cells)
    levels = np.cumprod(np.append(1.0, np.where(earlier > 0, later / np.maximum(earlier, 1.0), 1.0)))
    level = (levels / np.maximum.accumulate(levels)).min()
    falls = np.nansum(np.maximum(-np.diff(cells, axis=1), 0.0)) / max(earlier.sum(), 1.0)
    if (cells < 0).any() or level < _LEVEL_LOST or falls > _LARGE_FALLS:
        return INCREMENTAL
    # Increments may rise for a period or two, and then by far more than cumulative counts do at their end.
    has_levelled = earlier.size > 2 or (earlier.size == 2 and later[1] * earlier[0] < later[0] * earlier[1])
    if level > _LEVEL_KEPT and falls < _SMALL_FALLS and has_levelled:
        return CUMULATIVE
    raise WrongKindError("whether the triangle is cumulative or incremental is not clear: say which in kind")


def _paired_sums(cells: Array) -> tuple[Array, Array]:
    """Of each period and the next, over the years that have both."""
    has_both = ~np.isnan(np.diff(cells, axis=1))
    return np.where(has_both, cells[:, :-1], 0.0).sum(axis=0), np.where(has_both, cells[:, 1:], 0.0).sum(axis=0)
