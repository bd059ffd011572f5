"""A layer on each claim with an aggregate limit, and then a stop loss on what is left."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Protocol

from xl_contagion.aggregate import AggregateModel
from xl_contagion.checks import non_negative, probability, require
from xl_contagion.errors import OutOfRangeError
from xl_contagion.inversion.enumerated import Enumerated
from xl_contagion.joint.outcomes import enumerated
from xl_contagion.joint.pairs import Ceded
from xl_contagion.joint.quantiles import Cdf, least_reaching, window_for
from xl_contagion.joint.refinement import FEW_SHOCKS, MOMENTS, QUANTILES, Resolution, accurate
from xl_contagion.mixing.moments import model_moments
from xl_contagion.reinsurance._program_grids import ProgramGrids, ProgramTotals
from xl_contagion.reinsurance.cover import Cover
from xl_contagion.reinsurance.terms import NO_COVER, Terms
from xl_contagion.report import Axes, Report, Rows, draw_columns, figures_at
from xl_contagion.severity.layer import Retained

_HIGHEST_LEVEL = 1 - 1e-7  # rounding blurs a smaller tail
_LEAST_SHARE_OF_VARIANCE = 1e-11
_REMOTE = 1000  # times a usual year: a nearer amount is never taken for no limit


class Total(Protocol):
    @property
    def mean(self) -> float: ...

    @property
    def sd(self) -> float: ...

    def quantile(self, p: float) -> float: ...

    def tvar(self, p: float) -> float: ...


@dataclass(frozen=True, repr=False)
class Program(Report):
    """A layer on each claim with an aggregate limit, and a stop loss on what is left (docs/towers.md).

    A limit of 0 is unlimited. There is a stop loss only if its limit or its attachment is above 0.

    >>> year = xc.Compound(xc.Poisson(mean=20), xc.Gamma(shape=2, scale=500))
    >>> round(xc.Program(year, limit=1000, attachment=2000, stop_attachment=25000).net.mean, -1)
    18740.0
    """

    model: AggregateModel
    limit: float
    attachment: float
    agg_limit: float = 0.0
    stop_limit: float = 0.0
    stop_attachment: float = 0.0

    def __post_init__(self) -> None:
        for name in ("limit", "attachment", "agg_limit", "stop_limit", "stop_attachment"):
            non_negative(name, getattr(self, name))

    @cached_property
    def gross(self) -> Total:
        return Cover(self.model, 0.0, 0.0)

    @cached_property
    def ceded(self) -> Total:
        """To both covers together."""
        if self._listed:
            return self._listed[0]
        if self._stop_loss != NO_COVER:
            return _Ceded(self._totals)
        return Cover(self.model, *self._per_claim, self._aggregate.attachment, self._aggregate.limit)

    @cached_property
    def net(self) -> Total:
        if self._listed:
            return self._listed[1]
        if self._aggregate.limit or self._stop_loss != NO_COVER:
            return _Net(self._totals)
        return Cover(self.model.with_severities(lambda one: Retained(self._per_claim.of_each_claim(one))), 0.0, 0.0)

    @property
    def _per_claim(self) -> Terms:
        # No claim can cede more than the aggregate limit, and so the layer's total has a light tail.
        return Terms(min(self.limit or self.agg_limit, self.agg_limit or self.limit), self.attachment)

    @cached_property
    def _aggregate(self) -> Terms:
        """On the year's total in the layer. A limit that no year reaches is none."""
        is_limited = 0 < self.agg_limit < self._most_in_layer and not self._is_out_of_reach(self.agg_limit)
        return Terms(self.agg_limit * is_limited, 0.0)

    @cached_property
    def _stop_loss(self) -> Terms:
        """On all that the layer leaves."""
        given = Terms(self.stop_limit, self.stop_attachment)
        if not any(given) or self._is_out_of_reach(given.attachment):
            return NO_COVER
        return given._replace(limit=0.0) if self._is_out_of_reach(given.top) else given

    @cached_property
    def _most_in_layer(self) -> float:
        return self._pair.books[1].support()[1]

    @cached_property
    def _pair(self) -> Ceded:
        return Ceded(self.model, *self._per_claim)

    @cached_property
    def _totals(self) -> ProgramTotals:
        return ProgramTotals(self._pair, self._aggregate, self._stop_loss)

    @cached_property
    def _listed(self) -> tuple[Total, Total] | None:
        if not (years := self._pair.outcomes):
            return None
        aggregate, given = Terms(self.agg_limit, 0.0), Terms(self.stop_limit, self.stop_attachment)
        subject, stop_loss = years.first + aggregate.kept(years.second), given if any(given) else NO_COVER
        ceded, net = aggregate.paid(years.second) + stop_loss.paid(subject), stop_loss.kept(subject)
        return _Exact(enumerated(ceded, years.probs)), _Exact(enumerated(net, years.probs))

    def _is_out_of_reach(self, amount: float) -> bool:
        """As a trillion is that stands for no limit. By Markov's inequality, the years beyond it hold no variance."""
        if amount >= self._most_in_layer and amount >= self._most_in_layer + self._pair.books[0].support()[1]:
            return amount > 0
        with suppress(OutOfRangeError):
            if amount <= _REMOTE * self.model.moments.mean:  # this costs far less than the moments of the two parts
                return False
            parts = [model_moments(model) for model in self._pair.books]
            if amount > _REMOTE * sum(part.mean + part.sd for part in parts):
                least = min(filter(None, (part.variance for part in parts)), default=0.0)
                for order in (3, 4, 6):
                    gross = sum(float(part.exact_raw(order)) ** (1 / order) for part in parts)
                    if (gross / amount) ** order * amount**2 < 1e-9 * least:
                        return True
        return False

    def _rows(self) -> Rows:
        return {part: figures_at(getattr(self, part)) for part in ("gross", "ceded", "net")}

    def _draw(self, axes: Axes) -> None:
        rows = self._rows()
        draw_columns(axes, rows, *rows["gross"])


class _Exact:
    def __init__(self, total: Enumerated) -> None:
        self._total, self.mean, self.sd = total, total.moments.mean, total.moments.sd

    def quantile(self, p: float) -> float:
        require(0 < probability("p", p) < 1, "p must lie between 0 and 1")
        return float(self._total.quantile(p))

    def tvar(self, p: float) -> float:
        return max(self.quantile(p), float(self._total.tvar(p)))


class _OnGrids(ABC):
    name: str

    def __init__(self, totals: ProgramTotals) -> None:
        self._totals, self._stop_loss = totals, totals.stop_loss
        self._quantiles: dict[float, tuple[float, float]] = {}

    def quantile(self, p: float) -> float:
        return self._quantile_and_window(p)[0]

    def tvar(self, p: float) -> float:
        start, top = self._quantile_and_window(p)
        if not start:
            return self.mean / (1 - p)
        if start >= (most := self._of_read(self._most)):
            return start
        found = self._accurate("TVaR", lambda at: start + self._excess(at, start, top) / (1 - p), QUANTILES)
        return min(max(found, start), most)

    def _quantile_and_window(self, p: float) -> tuple[float, float]:
        """With the top of its window, so that the TVaR can be read from the same grids."""
        require(0 < probability("p", p) <= _HIGHEST_LEVEL, "p must be above 0 and at most {}", _HIGHEST_LEVEL)
        if p not in self._quantiles:
            guess = self._totals.retained.rough_quantile(p) + self._totals.layer.rough_quantile(p)
            coarsest = self._totals.retained.first_look._replace(levels=(-1, -1, *FEW_SHOCKS))
            top = window_for(partial(self._cdf, coarsest), p, guess, self._most)

            def figure(at: Resolution) -> float:
                return self._of_read(least_reaching(partial(self._cdf, at), p, top, self._most))

            self._quantiles[p] = self._accurate("quantile", figure, QUANTILES) if top else 0.0, top
        return self._quantiles[p]

    @property
    @abstractmethod
    def mean(self) -> float: ...

    @property
    @abstractmethod
    def _most(self) -> float:
        """Beyond it, the amount that is read makes no difference."""

    @abstractmethod
    def _cdf(self, at: Resolution, top: float) -> Cdf: ...

    @abstractmethod
    def _excess(self, at: Resolution, amount: float, top: float) -> float: ...

    def _of_read(self, amount: float) -> float:
        return amount

    def _grids(self, at: Resolution, scale: float = 0.0) -> ProgramGrids:
        return ProgramGrids(self._totals, at, scale)

    def _sd(self, variance: Callable[[ProgramGrids], float], is_from_gross: bool) -> float:
        def figure(at: Resolution) -> float:
            return math.copysign(math.sqrt(abs(found := variance(self._grids(at)))), found)

        sd = self._accurate("sd", figure, MOMENTS)
        # What rounding leaves of the gross variance is the same on every grid.
        is_round_off = is_from_gross and sd**2 < _LEAST_SHARE_OF_VARIANCE * self._totals.retained.moments.variance
        require(not is_round_off, f"the {self.name} sd is too small beside the gross sd to be calculated")
        return sd

    def _accurate(self, what: str, figure: Callable[[Resolution], float], digits: int) -> float:
        on_lattice = bool(self._totals.retained.step and self._totals.layer.step)
        start = self._totals.shocks_for_quantiles if what == "quantile" else FEW_SHOCKS
        return accurate(f"the {self.name} {what}", self._totals.pair, figure, digits, on_lattice, start)


class _Net(_OnGrids):
    name = "net"

    @cached_property
    def mean(self) -> float:
        return self._accurate("mean", lambda at: self._grids(at).net_mean(), MOMENTS)

    @property
    def sd(self) -> float:
        return self._sd(ProgramGrids.net_variance, self._most == math.inf)

    @property
    def _most(self) -> float:
        return math.inf if self._stop_loss.limit else self._stop_loss.attachment

    def _cdf(self, at: Resolution, top: float) -> Cdf:
        return self._grids(at).subject_cdf(top)

    def _excess(self, at: Resolution, amount: float, top: float) -> float:
        return self._grids(at, top).net_excess(amount)

    def _of_read(self, amount: float) -> float:
        return min(amount, self._stop_loss.attachment) + max(amount - self._stop_loss.top, 0.0)


class _Ceded(_OnGrids):
    name = "ceded"

    @cached_property
    def mean(self) -> float:
        return self._accurate("mean", lambda at: self._grids(at).ceded_mean(), MOMENTS)

    @property
    def sd(self) -> float:
        return self._sd(ProgramGrids.ceded_variance, not self._stop_loss.limit)

    @property
    def _most(self) -> float:
        return self._totals.aggregate.width + self._stop_loss.width

    def _cdf(self, at: Resolution, top: float) -> Cdf:
        return self._grids_up_to(at, top).ceded_cdf(top)

    def _excess(self, at: Resolution, amount: float, top: float) -> float:
        return self._grids_up_to(at, top).ceded_excess(amount, top)

    def _grids_up_to(self, at: Resolution, top: float) -> ProgramGrids:
        return self._grids(at, min(self._stop_loss.top, top + self._stop_loss.attachment))
