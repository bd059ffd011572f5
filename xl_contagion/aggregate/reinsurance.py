"""Excess of loss layers, per claim and on the year's total."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from xl_contagion.aggregate.compound import Compound
from xl_contagion.aggregate.distribution import TOLERANCE, checked_chance, require_accuracy
from xl_contagion.atoms import SAME
from xl_contagion.checks import Array, non_negative, positive, probability, require, whole
from xl_contagion.errors import OutOfRangeError, WrongKindError
from xl_contagion.severity import Layer

MOST_REINSTATEMENTS = 100


@dataclass(frozen=True)
class Cover:
    """`limit` in excess of `attachment` on each claim, then the aggregate terms. A limit of 0 is unlimited."""

    model: Compound
    limit: float
    attachment: float
    agg_deductible: float = 0.0
    agg_limit: float = 0.0

    def __post_init__(self) -> None:
        for name in ("limit", "attachment", "agg_deductible", "agg_limit"):
            non_negative(name, getattr(self, name))

    @cached_property
    def subject(self) -> Compound:
        """The year's total in the layer, before the aggregate terms."""
        if not (self.limit or self.attachment):
            return self.model
        return replace(self.model, severity=Layer(self.model.severity, self.limit, self.attachment))

    @property
    def mean(self) -> float:
        if not self._has_aggregate_terms:
            return self.subject.moments.mean
        return require_accuracy("the layer's mean", *self._moment(1))

    @property
    def sd(self) -> float:
        if not self._has_aggregate_terms:
            return self.subject.moments.sd
        # Leaving out what is paid for certain keeps the variance from being a small difference.
        sure = min(max(self.subject.distribution.origin - self.agg_deductible, 0.0), self.agg_limit or math.inf)
        (first, first_error), (second, second_error) = self._moment(1, sure), self._moment(2, sure)
        sd = math.sqrt(max(second - first**2, 0.0))
        error = math.sqrt(sd**2 + second_error + 2 * first * first_error) - sd
        if error > TOLERANCE * first:  # a cover that is nearly always full has an sd that is small beside its mean
            return require_accuracy("the layer's sd", sd, error)
        return sd if sd > error else 0.0

    def premium(self, loading: float) -> float:
        """The mean, and `loading` times the sd."""
        return self.mean + loading * self.sd if non_negative("loading", loading) else self.mean

    def quantile(self, p: float) -> float:
        total = float(self.subject.distribution.quantile(p)) if p < 1 or not self.agg_limit else self._most
        excess = total - self.agg_deductible
        return min(excess if excess > SAME * total else 0.0, self.agg_limit or math.inf)

    def tvar(self, p: float) -> float:
        require(probability("p", p) < 1, "p must be below 1")
        if not self._has_aggregate_terms:
            return float(self.subject.distribution.tvar(p))
        if (start := self.quantile(p)) == (self.agg_limit or math.inf):
            return start
        excess, error = self._moment(1, start)
        return require_accuracy("the layer's TVaR", start + excess / (1 - p), error / (1 - p))

    @property
    def count(self) -> float:
        """The expected number of claims above the attachment."""
        return self.model.expected_claims_above(self.attachment)

    @property
    def count_exhaust(self) -> float:
        """The expected number of claims that take the whole limit."""
        return self.model.expected_claims_above((self.attachment + self.limit) * (1 - 4 * SAME)) if self.limit else 0.0

    @property
    def p_attach(self) -> float:
        """The chance that the cover pays anything in the year."""
        return self._chance_above(self.agg_deductible)

    @property
    def p_exhaust(self) -> float:
        """The chance that the aggregate limit is used up."""
        return self._chance_above((self.agg_deductible + self.agg_limit) * (1 - 4 * SAME)) if self.agg_limit else 0.0

    @property
    def _has_aggregate_terms(self) -> bool:
        return bool(self.agg_deductible or self.agg_limit)

    @property
    def _most(self) -> float:
        return min(self.subject.distribution.support[1], 2 * (self.agg_deductible + self.agg_limit))

    def _moment(self, order: int, above: float = 0.0) -> tuple[float, float]:
        start, width = self.agg_deductible + above, (self.agg_limit or math.inf) - above
        value, error = self.subject.distribution.layer(np.array([start]), np.array([width]), order)
        return float(value[0]), float(error[0])

    def _chance_above(self, amount: float) -> float:
        amounts = np.array([amount])
        return float(checked_chance(self.subject.distribution.above(amounts), amounts)[0])


class Reinstatements:
    """A layer whose limit is reinstated `number` times, pro rata to the amount, at `rates` of the premium."""

    def __init__(self, cover: Cover, number: float, rates: Sequence[float]) -> None:
        positive("the limit of a layer with reinstatements", cover.limit)
        require(
            whole("reinstatements", number) <= MOST_REINSTATEMENTS,
            "reinstatements must be at most {}",
            MOST_REINSTATEMENTS,
        )
        if len(rates) not in (1, round(number)):
            raise WrongKindError(f"rates must be one rate, or one for each of {number:g}; there are {len(rates)}")
        each = [float(non_negative("each rate", rate)) for rate in rates] * (round(number) if len(rates) == 1 else 1)
        self.cover = replace(cover, agg_limit=(round(number) + 1) * cover.limit)
        # What each unit paid from the first, second, ... limit adds to the premium, as a share of it.
        self._charges = np.array([*each, 0.0]) / cover.limit

    @property
    def premium_factor(self) -> float:
        """All the premium that is expected, over the premium paid at the start."""
        means, errors = self._tranches(1)
        return require_accuracy("the reinstatement premium", 1 + self._charges @ means, self._charges @ errors)

    def premium(self, loading: float = 0.0) -> float:
        """The P at which expected premiums are the expected loss and `loading` times the sd of losses less premiums."""
        mean, factor = self.cover.mean, self.premium_factor
        if not (non_negative("loading", loading) and mean and self.cover.sd):
            return mean / factor
        ones, covariance = np.ones(self._charges.size), loading**2 * self._covariance()
        # (factor * P - mean) ** 2 = loading ** 2 * Var(loss - P * charges)
        square = factor**2 - self._charges @ covariance @ self._charges
        half = factor * mean - ones @ covariance @ self._charges
        root = half**2 - square * (mean**2 - ones @ covariance @ ones)
        if square and root >= -(TOLERANCE**2) * half**2:
            premium = float(half + math.sqrt(max(root, 0.0))) / square
            if premium >= mean / factor * (1 - TOLERANCE):
                return premium
        raise OutOfRangeError(f"no premium carries the loading {loading:g}: the reinstatement premiums vary too much")

    def _tranches(self, order: int) -> tuple[Array, Array]:
        limits = np.full(self._charges.size, self.cover.limit)
        starts = self.cover.agg_deductible + limits * np.arange(limits.size, dtype=np.float64)
        return self.cover.subject.distribution.layer(starts, limits, order)

    def _covariance(self) -> Array:
        """Of the payments from each limit. One pays only when all before it are full."""
        means, order = self._tranches(1)[0], np.arange(self._charges.size)
        products = self.cover.limit * means[np.maximum.outer(order, order)]
        products[order, order] = self._tranches(2)[0]
        return products - np.outer(means, means)
