"""Excess of loss layers, per claim and on the year's total."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from xl_contagion.aggregate.base import AggregateModel
from xl_contagion.atoms import SAME
from xl_contagion.checks import non_negative, probability, require
from xl_contagion.inversion.tolerance import AIM, LEAST_CHANCE, TOLERANCE, checked_chance, require_accuracy, sd_from
from xl_contagion.numerics.quadrature import panels
from xl_contagion.reinsurance.terms import Terms
from xl_contagion.report import Axes, Report, Rows, draw_columns, figures_at

_ROUGH = 0.01  # the error of a first look at a chance


@dataclass(frozen=True, repr=False)
class Cover(Report):
    """What a layer pays in a year.

    `limit` in excess of `attachment` on each claim, then the aggregate terms. A limit of 0 is unlimited.

    >>> year = xc.Compound(xc.Poisson(mean=20), xc.Gamma(shape=2, scale=500))
    >>> round(xc.Cover(year, limit=1000, attachment=2000, agg_limit=3000).mean, 1)
    891.0
    """

    model: AggregateModel
    limit: float
    attachment: float
    agg_deductible: float = 0.0
    agg_limit: float = 0.0

    def __post_init__(self) -> None:
        for name in ("limit", "attachment", "agg_deductible", "agg_limit"):
            non_negative(name, getattr(self, name))

    @property
    def on_each_claim(self) -> Terms:
        return Terms(self.limit, self.attachment)

    @property
    def on_total(self) -> Terms:
        return Terms(self.agg_limit, self.agg_deductible)

    @cached_property
    def subject(self) -> AggregateModel:
        """The year's total in the layer, before the aggregate terms."""
        if not any(self.on_each_claim):
            return self.model
        return self.model.with_severities(self.on_each_claim.of_each_claim)

    @cached_property
    def mean(self) -> float:
        if not self._has_aggregate_terms:
            return self.subject.moments.mean
        terms = np.array([self.agg_deductible]), np.array([self.on_total.width])
        (mean,), (error,) = self.subject.distribution.layer(*terms, 1, aim=AIM)
        return require_accuracy("the layer's mean", float(mean), error)

    @property
    def sd(self) -> float:
        return require_accuracy("the layer's sd", *self._bounded_sd)

    def premium(self, loading: float) -> float:
        """The mean, and `loading` times the sd."""
        sd, error = self._bounded_sd if non_negative("loading", loading) else (0.0, 0.0)
        return require_accuracy("the premium", self.mean + loading * sd, loading * error)

    @cached_property
    def _bounded_sd(self) -> tuple[float, float]:
        if not self._has_aggregate_terms:
            return self.subject.moments.sd, 0.0
        found = self.subject.distribution.layer_sd(self.agg_deductible, self.on_total.width)
        if found[1] > TOLERANCE * found[0] and self.agg_limit:
            found = min(found, self._sd_by_quadrature(), key=lambda bounded: bounded[1])
        return found

    def _sd_by_quadrature(self) -> tuple[float, float]:
        """A thin cover that is mostly full: what it leaves unpaid has the same sd, and far smaller moments."""
        total, top = self.subject.distribution, self.on_total.top
        if total.step or total.jumps(self.agg_deductible, top * (1 - 4 * SAME)).size:
            return 0.0, math.inf
        estimates = []
        for parts in (2, 3):
            edges = np.linspace(0, self.agg_limit, parts + 1)
            unpaid, weights = (one.ravel() for one in panels(edges[:-1], edges[1:]))
            estimates.append(np.array([weights, 2 * unpaid * weights]) @ np.transpose(total.tails(top - unpaid)[0]))
        first, second = estimates[1] + [0, 1] * np.abs(estimates[1] - estimates[0])[:, :1]
        return sd_from(first, second)

    def quantile(self, p: float) -> float:
        if self._is_clearly_full(p):
            return float(self.agg_limit)
        total = float(self.subject.distribution.quantile(p)) if p < 1 or not self.agg_limit else self._most
        excess = total - self.agg_deductible
        return min(excess if excess > SAME * total else 0.0, self.on_total.width)

    def tvar(self, p: float) -> float:
        require(probability("p", p) < 1, "p must be below 1")
        if not self._has_aggregate_terms:
            return float(self.subject.distribution.tvar(p))
        if self._is_clearly_full(p):
            return float(self.agg_limit)
        found = self.subject.distribution.bounded_tvar(p, self.agg_deductible, self.on_total.width)
        return require_accuracy("the layer's TVaR", *found)

    def _is_clearly_full(self, p: float) -> bool:
        """At its quantile. A rough chance often shows that, and spares the search for the total's."""
        if not (self.agg_limit and 0 < probability("p", p) < 1):
            return False
        top = np.array([self.on_total.top * (1 - 4 * SAME)])
        chance, error = self.subject.distribution.above(top, 1 - p, _ROUGH * (1 - p))
        return bool(chance[0] - error[0] > (1 - p) * (1 + _ROUGH))

    @property
    def count(self) -> float:
        """The expected number of claims above the attachment."""
        return self.model.expected_claims_above(self.attachment)

    @property
    def count_exhaust(self) -> float:
        """The expected number of claims that take the whole limit."""
        return self.model.expected_claims_above(self.on_each_claim.top * (1 - 4 * SAME)) if self.limit else 0.0

    @property
    def p_attach(self) -> float:
        """The chance that the cover pays anything in the year."""
        return self._chance_above(self.agg_deductible)

    @property
    def p_exhaust(self) -> float:
        """The chance that the aggregate limit is used up."""
        return self._chance_above(self.on_total.top * (1 - 4 * SAME)) if self.agg_limit else 0.0

    @property
    def _has_aggregate_terms(self) -> bool:
        return any(self.on_total)

    @property
    def _most(self) -> float:
        return min(self.subject.distribution.support[1], 2 * self.on_total.top)

    def _chance_above(self, amount: float) -> float:
        amounts, total = np.array([amount]), self.subject.distribution
        # The bound is on this chance alone, so one near 1 does not need the digits of its complement.
        slack = max(AIM * (float(total.above(amounts, slack=_ROUGH).value[0]) - 10 * _ROUGH), LEAST_CHANCE / 10)
        return float(checked_chance(total.above(amounts, slack=slack), amounts)[0])

    def _rows(self) -> Rows:
        return {"cover": figures_at(self)}

    def _draw(self, axes: Axes) -> None:
        draw_columns(axes, {name: {"amount": one} for name, one in figures_at(self).items()}, "amount")
