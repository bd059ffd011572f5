"""Losses as they are reported: only from a threshold, and only up to a limit."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from xl_contagion.checks import Array, non_negative, require
from xl_contagion.estimation._fingerprint import Fingerprinted, digest
from xl_contagion.severity.smooth import SmoothSeverity

_GROUPS = 2000


@dataclass(frozen=True, eq=False)
class LossData(Fingerprinted):
    """Ground-up amounts, each cut at its limit, which is infinite where there is none."""

    amounts: Array
    thresholds: Array
    limits: Array
    notes: tuple[str, ...] = ()

    @classmethod
    def of(cls, losses: ArrayLike, threshold: ArrayLike = 0.0, limit: ArrayLike = 0.0) -> "LossData":
        """The threshold and the limit are one for all claims, or one each. A limit of 0 is none."""
        given = non_negative("a loss", losses), non_negative("threshold", threshold), non_negative("limit", limit)
        amounts, thresholds, limits = (np.atleast_1d(one) for one in np.broadcast_arrays(*given))
        limits = np.where(limits > 0, limits, np.inf)
        require(limits > thresholds, "the limit {} must be above the threshold {}", limits, thresholds)
        small, zero = amounts < thresholds, (amounts == 0) & (thresholds == 0)
        findings = (
            (small, "Losses below the threshold ({}) were left out."),
            (zero, "Losses of 0 ({}) were left out, so the fit is of the claims with a payment."),
            (amounts > limits, "Losses above their limit ({}) count as having reached it."),
        )
        kept = ~(small | zero)
        require(bool(kept.any()), "no loss is above 0 and reaches the threshold")
        require(~kept | ((amounts > 1e-290) & (amounts < 1e290)), "a loss of {} is too extreme to fit", amounts)
        notes = tuple(words.format(np.count_nonzero(rows)) for rows, words in findings if rows.any())
        return cls(np.minimum(amounts, limits)[kept], thresholds[kept], limits[kept], notes)

    @cached_property
    def censored(self) -> NDArray[np.bool_]:
        return self.amounts >= self.limits

    @property
    def is_long(self) -> bool:
        return self._tallies[0][0].size > 4 * _GROUPS

    def loglik(self, model: SmoothSeverity, roughly: bool = False) -> float:
        """`roughly` takes neighbours among many losses at their mean, which will do to find the way to a peak."""
        (exact, exact_times), (cut, cut_times), (starts, start_times) = self._tallies
        if roughly:
            exact, exact_times = self._grouped
        lowest, highest = model.support()
        if self.amounts.min() < lowest or self.amounts.max() >= highest:
            return -np.inf
        reported = start_times @ model.log_above(np.maximum(starts, lowest))
        total = exact_times @ model.log_density(exact) + cut_times @ model.log_above(cut) - reported
        return float(total) if np.isfinite(total) else -np.inf

    def hazards(self, model: SmoothSeverity) -> Array:
        """-log of each loss's chance of being exceeded, given that it is reported."""
        lowest, highest = model.support()
        starts, ends = (model.log_above(np.clip(one, lowest, highest)) for one in (self.thresholds, self.amounts))
        return starts - ends

    @cached_property
    def _tallies(self) -> list[tuple[Array, NDArray[np.intp]]]:
        groups = self.amounts[~self.censored], self.amounts[self.censored], self.thresholds
        return [np.unique(group, return_counts=True) for group in groups]

    @cached_property
    def _grouped(self) -> tuple[Array, NDArray[np.intp]]:
        amounts, times = self._tallies[0]
        # The groups shrink to single losses towards both ends, where those lie far apart.
        starts = np.unique(
            ((1 - np.cos(np.linspace(0, np.pi, _GROUPS, endpoint=False))) / 2 * amounts.size).astype(np.intp)
        )
        sizes = np.add.reduceat(times, starts)
        return np.add.reduceat(amounts * times, starts) / sizes, sizes

    @cached_property
    def terms(self) -> tuple[Array, NDArray[np.intp]]:
        """The different pairs of threshold and limit, and how many claims have each."""
        return np.unique(np.column_stack([self.thresholds, self.limits]), axis=0, return_counts=True)

    @cached_property
    def _fingerprint(self) -> bytes:
        return digest(self.amounts, self.thresholds, self.limits)
