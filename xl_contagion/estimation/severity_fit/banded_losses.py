"""Losses that are known only by the band in which each lies."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from xl_contagion.checks import Array, non_negative, require
from xl_contagion.errors import WrongKindError
from xl_contagion.estimation.fingerprint import digest
from xl_contagion.estimation.severity_fit.data import LossData
from xl_contagion.severity.smooth import SmoothSeverity


@dataclass(frozen=True, eq=False)
class BandedLosses(LossData):
    """`weights[i]` losses lie above `lower[i]` and up to `upper[i]`. `amounts` are the bands' middles, for a start."""

    lower: Array = field(kw_only=True)
    upper: Array = field(kw_only=True)

    @classmethod
    def of_bands(
        cls, lower: ArrayLike, upper: ArrayLike, counts: ArrayLike, threshold: float = 0.0, limit: float = 0.0
    ) -> "BandedLosses":
        """An upper end may be infinite. So is that of a band that reaches the limit, where 0 is none."""
        low, times = np.ravel(non_negative("a band's lower end", lower)), np.ravel(non_negative("a count", counts))
        high, cut = np.ravel(np.asarray(upper, dtype=float)), float(non_negative("limit", limit)) or np.inf
        if not low.size == high.size == times.size:
            raise WrongKindError("each band needs a lower end, an upper end and a count")
        require(high > low, "a band must end above its start, not run from {} to {}", low, high)
        require(
            cut > non_negative("threshold", threshold), "the limit {} must be above the threshold {}", cut, threshold
        )
        order = np.argsort(low)
        before = np.append(0.0, high[order][:-1])[np.argsort(order)]
        require(low >= before, "the band from {} overlaps that which ends at {}", low, before)
        require((threshold <= low) | (threshold >= high), "the threshold {} lies inside a band", threshold)
        notes = []
        if small := times[high <= threshold].sum():
            notes.append(f"Losses below the threshold ({small:.0f}) were left out.")
        if low.min() > threshold:
            notes.append(f"The bands start at {low.min():,.6g}: if smaller losses went unreported, give the threshold.")
        kept = order[((times > 0) & (high > threshold))[order]]
        require(kept.size > 1, "a fit needs losses in at least 2 bands")
        low, high = np.minimum(low[kept], cut), np.where(high[kept] >= cut, np.inf, high[kept])
        amounts, limits = np.where(high < np.inf, (low + high) / 2, low), np.where(high < np.inf, np.inf, low)
        thresholds = np.full(kept.size, float(threshold))
        return cls(amounts, thresholds, limits, tuple(notes), times[kept], lower=low, upper=high)

    @property
    def extremes(self) -> tuple[float, float]:
        return float(self.lower[0]), float(self.lower[-1])

    @property
    def is_long(self) -> bool:
        return False

    def logliks(self, models: Sequence[SmoothSeverity], roughly: bool = False) -> Array:
        return np.array([self._of_bands(model) for model in models])

    def _of_bands(self, model: SmoothSeverity) -> float:
        """The sum of n log((S(lower) - S(upper)) / S(threshold)) over the bands."""
        start, end = self._log_reached(model, self.lower), self._log_reached(model, self.upper)
        total = self.times @ (start + np.log(-np.expm1(end - start)))
        return float(total) if np.isfinite(total) else -np.inf

    def distances(self, model: SmoothSeverity) -> tuple[float, float]:
        """The cdf is observed at the ends of the bands alone. That gives no Anderson-Darling distance."""
        ends = np.unique(np.append(self.lower, self.upper[self.upper < np.inf]))
        observed = (self.lower >= ends[:, None]) @ self.times / self.observations
        return float(np.abs(observed - np.exp(self._log_reached(model, ends))).max()), np.inf

    def _log_reached(self, model: SmoothSeverity, amounts: Array) -> Array:
        lowest, highest = model.support()
        points = np.maximum(np.append(self.thresholds[0], amounts), lowest)
        is_inside = (lowest < points) & (points < highest)
        logs = np.where(points < highest, 0.0, -np.inf)
        logs[is_inside] = model.log_above(points[is_inside])
        return logs[1:] - logs[0]

    @cached_property
    def _fingerprint(self) -> bytes:
        return digest(self.lower, self.upper, self.thresholds, self.times)
