"""Losses as they are reported: only from a threshold, and only up to a limit."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from xl_contagion.checks import Array, non_negative, require
from xl_contagion.estimation.fingerprint import Fingerprinted, digest
from xl_contagion.estimation.severity_fit.goodness_of_fit import distances
from xl_contagion.severity.smooth import SmoothSeverity
from xl_contagion.tables.frames import Tabular, columns_from
from xl_contagion.tables.headers import COUNT, LIMIT, LOSS, RATE, THRESHOLD

_GROUPS = 2000  # of neighbouring losses in the rough likelihood, which pays from about four losses a group
_DENSITIES_AT_ONCE = 2**14  # which stay in the processor's cache


@dataclass(frozen=True, eq=False)
class LossData(Fingerprinted):
    """Ground-up amounts, each cut at its limit, which is infinite where there is none.

    `weights` says how often each amount occurs, unless each occurs once.
    """

    amounts: Array
    thresholds: Array
    limits: Array
    notes: tuple[str, ...] = ()
    weights: Array | None = None

    @classmethod
    def of(
        cls,
        losses: Tabular,
        threshold: ArrayLike | None = None,
        limit: ArrayLike | None = None,
        counts: ArrayLike | None = None,
        rates: ArrayLike | None = None,
    ) -> "LossData":
        """The threshold and the limit are one for all claims, or one each. A limit of 0 is none.

        `counts` says how many losses have each amount. `rates`, or probabilities, give only their proportions.
        """
        given = columns_from({LOSS: losses, THRESHOLD: threshold, LIMIT: limit, COUNT: counts, RATE: rates}, (LOSS,))
        weight = RATE if given[COUNT] is None else COUNT
        defaults = {LOSS: 0.0, THRESHOLD: 0.0, LIMIT: 0.0, weight: 1.0}
        checked = [
            non_negative(
                role if role in (THRESHOLD, LIMIT) else f"a {role}", default if given[role] is None else given[role]
            )
            for role, default in defaults.items()
        ]
        amounts, thresholds, limits, times = (np.atleast_1d(one) for one in np.broadcast_arrays(*checked))
        limits = np.where(limits > 0, limits, np.inf)
        require(limits > thresholds, "the limit {} must be above the threshold {}", limits, thresholds)
        small, zero = amounts < thresholds, (amounts == 0) & (thresholds == 0)
        findings = (
            (small, "Losses below the threshold ({}) were left out."),
            (zero, "Losses of 0 ({}) were left out, so the fit is of the claims with a payment."),
            (amounts > limits, "Losses above their limit ({}) count as having reached it."),
        )
        kept = ~(small | zero) & (times > 0)
        require(bool(kept.any()), "no loss is above 0 and reaches the threshold")
        require(~kept | ((amounts > 1e-290) & (amounts < 1e290)), "a loss of {} is too extreme to fit", amounts)
        tally = times if weight == COUNT else times > 0
        notes = [words.format(f"{tally[rows].sum():.10g}") for rows, words in findings if tally[rows].any()]
        weights = None if given[weight] is None else times[kept]
        if weights is not None and weight == RATE:
            weights = weights / weights.mean()
            notes.append("Rates are no observations: the standard errors and AIC count each row as one, and are rough.")
        return cls(np.minimum(amounts, limits)[kept], thresholds[kept], limits[kept], tuple(notes), weights)

    @cached_property
    def times(self) -> Array:
        """How often each amount occurs."""
        return np.ones(self.amounts.size) if self.weights is None else self.weights

    @property
    def observations(self) -> float:
        return float(self.times.sum())

    @property
    def extremes(self) -> tuple[float, float]:
        """A model's range must start by the first and reach past the second."""
        return float(self.amounts.min()), float(self.amounts.max())

    def mean_of(self, values: Array) -> float:
        return float(np.average(values, weights=self.weights))

    def sd_of(self, values: Array) -> float:
        return self.mean_of((values - self.mean_of(values)) ** 2) ** 0.5

    @cached_property
    def censored(self) -> NDArray[np.bool_]:
        """Which losses have reached their limit."""
        return self.amounts >= self.limits

    @property
    def is_long(self) -> bool:
        """Whether a search should start on the rough likelihood."""
        return self._tallies[0][0].size > 4 * _GROUPS

    def loglik(self, model: SmoothSeverity, roughly: bool = False) -> float:
        """`roughly` takes neighbours among many losses at their mean, which will do to find the way to a peak."""
        return float(self.logliks([model], roughly)[0])

    def logliks(self, models: Sequence[SmoothSeverity], roughly: bool = False) -> Array:
        """Of models of one family, several at a time."""
        (exact, exact_times), (cut, cut_times), (starts, start_times) = self._tallies
        if roughly:
            exact, exact_times = self._grouped
        (smallest, largest), (lowest, highest) = self.extremes, np.array([model.support() for model in models]).T
        names, totals = [field.name for field in fields(cast(Any, models[0]))], np.empty(len(models))
        for first in range(0, len(models), size := max(_DENSITIES_AT_ONCE // (exact.size + cut.size + starts.size), 1)):
            some = slice(first, first + size)
            many = models[0].many(**{name: np.array([[getattr(one, name)] for one in models[some]]) for name in names})
            totals[some] = (many.log_density(exact) * exact_times).sum(axis=1)
            totals[some] += (many.log_above(cut) * cut_times).sum(axis=1) if cut.size else 0.0
            totals[some] -= (many.log_above(np.maximum(starts, lowest[some, None])) * start_times).sum(axis=1)
        return np.where(np.isfinite(totals) & (lowest <= smallest) & (largest < highest), totals, -np.inf)

    def hazards(self, model: SmoothSeverity) -> Array:
        """-log of each loss's chance of being exceeded, given that it is reported."""
        lowest, highest = model.support()
        starts, ends = (model.log_above(np.clip(one, lowest, highest)) for one in (self.thresholds, self.amounts))
        return starts - ends

    def distances(self, model: SmoothSeverity) -> tuple[float, float]:
        """Kolmogorov-Smirnov's and Anderson-Darling's."""
        return distances(self.hazards(model), self.censored, self.times)

    def _tally(self, values: Array, rows: NDArray[np.bool_] | slice = slice(None)) -> tuple[Array, Array]:
        """The different values, or rows of values, and how many claims have each."""
        axis = 0 if values.ndim > 1 else None
        if self.weights is None:
            distinct, times = np.unique(values[rows], axis=axis, return_counts=True)
            return distinct, times.astype(float)
        distinct, places = np.unique(values[rows], axis=axis, return_inverse=True)
        return distinct, np.bincount(places.ravel(), self.weights[rows]).astype(float)

    @cached_property
    def _tallies(self) -> list[tuple[Array, Array]]:
        exact, cut = (self._tally(self.amounts, rows) for rows in (~self.censored, self.censored))
        return [exact, cut, self._tally(self.thresholds)]

    @cached_property
    def _grouped(self) -> tuple[Array, Array]:
        amounts, times = self._tallies[0]
        # The groups shrink to single losses towards both ends, where those lie far apart.
        starts = np.unique(
            ((1 - np.cos(np.linspace(0, np.pi, _GROUPS, endpoint=False))) / 2 * amounts.size).astype(np.intp)
        )
        sizes = np.add.reduceat(times, starts)
        return np.add.reduceat(amounts * times, starts) / sizes, sizes

    @cached_property
    def terms(self) -> tuple[Array, Array]:
        """The different pairs of threshold and limit, and how many claims have each."""
        return self._tally(np.column_stack([self.thresholds, self.limits]))

    @cached_property
    def _fingerprint(self) -> bytes:
        return digest(self.amounts, self.thresholds, self.limits, self.times)
