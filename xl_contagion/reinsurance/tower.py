"""A tower of layers on any aggregate model: each layer, and the gross, ceded and net (docs/towers.md)."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from xl_contagion.aggregate import AggregateModel
from xl_contagion.checks import one_of, require, whole
from xl_contagion.errors import OutOfRangeError
from xl_contagion.inversion.tolerance import AIM, require_accuracy
from xl_contagion.reinsurance.claim_shares import ClaimShares, ShareOf, covers
from xl_contagion.reinsurance.cover import Cover
from xl_contagion.reinsurance.program import Program, Total
from xl_contagion.reinsurance.tower_layer import TowerLayer
from xl_contagion.reinsurance.tower_simulation import (
    TowerYears,
    control_shares,
    controlled_sd,
    controlled_tvar,
    simulate_tower,
    tvar_change,
    usual_years,
)
from xl_contagion.report import Axes, Report, Rows, draw_columns, figures_at, or_none
from xl_contagion.simulation import Estimate, summarise
from xl_contagion.simulation.statistics import FEW_IN_THE_TAIL, check_level, finite_moments
from xl_contagion.simulation.years import at_least

PARTS = ("gross", "ceded", "net")
STATISTICS = ("mean", "sd", "quantile", "tvar")

_MOMENTS_NEEDED = {"mean": 1, "sd": 2, "quantile": 0, "tvar": 1}
_ALL_MOMENTS = 4  # that a standard error can need
_FEWEST_YEARS = 1000
_ON_JOINT_GRIDS = "Under the aggregate limit, the net sd is right to four digits, and its quantile and TVaR to three."


class TowerFigure(NamedTuple):
    """Only a simulated figure has a standard error."""

    value: float
    standard_error: float | None = None
    notes: tuple[str, ...] = ()


@dataclass(frozen=True, repr=False)
class Tower(Report):
    """Layers on one model, with the gross, ceded and net of them all (docs/towers.md).

    A layer may be a pair of its limit and its attachment, and None is an empty row. All results are for the layers'
    shares. `years` is the number to simulate where that is needed, and 0 takes the usual one.

    >>> year = xc.Compound(xc.Poisson(mean=20), xc.Gamma(shape=2, scale=500))
    >>> tower = xc.Tower(year, (xc.TowerLayer(1000, 1000), xc.TowerLayer(2000, 2000, share=0.5)))
    >>> round(tower.figure("ceded", "mean").value)
    4847
    """

    model: AggregateModel
    layers: tuple[TowerLayer | None, ...]
    seed: float = 1
    years: float = 0
    _figures: dict[tuple[str, str, float], TowerFigure] = field(default_factory=dict, init=False, compare=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "layers", tuple(None if one is None else TowerLayer.of(one) for one in self.layers))
        require(any(self.layers), "the tower has no layers")
        whole("seed", self.seed)
        if self.years:
            at_least("years", self.years, _FEWEST_YEARS)
        require_no_excess_cession(self.layers)

    def layer(self, layer: TowerLayer) -> ShareOf:
        return ShareOf(self._covers.get(layer) or layer.cover(self.model), layer.share)

    def premium(self, layer: TowerLayer) -> float:
        """The P at which P and the expected reinstatement premiums equal the expected loss: Sundt's pure premium."""
        paid = self.layer(layer)
        if not (layer.reinstatement_rate and layer.reinstatable and paid.mean):
            return paid.mean
        is_endless = layer.reinstatable == math.inf
        reinstated = paid.cover if is_endless else replace(paid.cover, agg_limit=layer.reinstatable)
        return paid.mean / (1 + layer.reinstatement_rate * reinstated.mean / layer.limit)

    def figure(self, part: str, statistic: str, p: float = 0.995) -> TowerFigure:
        """One of the STATISTICS of one of the PARTS. One that does not exist raises OutOfRangeError."""
        check_level(p)
        key = one_of("part", part, PARTS), one_of("statistic", statistic, STATISTICS), p
        if key not in self._figures:
            self._figures[key] = self._figure(*key)
        return self._figures[key]

    @property
    def simulated_years(self) -> int:
        return round(self.years) or usual_years(self.model, self._placed)

    def _figure(self, part: str, statistic: str, p: float) -> TowerFigure:
        if part == "gross":
            return TowerFigure(statistic_of(self._gross, statistic, p))
        if statistic == "mean":
            return TowerFigure(self._ceded_mean if part == "ceded" else self._net_mean)
        exists = self._finite_moments(part) >= _MOMENTS_NEEDED[statistic]
        require(exists, f"the {part} {'sd' if statistic == 'sd' else 'TVaR'} is infinite for this model")
        if (total := self._exact[part]) is None:
            return self._simulated(part, statistic, p)
        try:
            value = statistic_of(total, statistic, p)
        except OutOfRangeError:  # the grids cannot reach their accuracy
            with suppress(OutOfRangeError):
                return self._simulated(part, statistic, p)
            raise
        return TowerFigure(value, notes=() if isinstance(total, (ShareOf, Cover)) else (_ON_JOINT_GRIDS,))

    @cached_property
    def _placed(self) -> tuple[TowerLayer, ...]:
        """In one order, so that the rows' order changes no digit."""
        placed = (layer for layer in self.layers if layer and layer.share)
        return tuple(sorted(placed, key=lambda layer: (layer.attachment, layer.limit, layer.on_total, layer.share)))

    @cached_property
    def _with_aggregate_terms(self) -> list[TowerLayer]:
        return [layer for layer in self._placed if layer.has_aggregate_terms]

    @cached_property
    def _covers(self) -> dict[TowerLayer, Cover]:
        return {layer: layer.cover(self.model) for layer in self._placed}

    @cached_property
    def _gross(self) -> Cover:
        return Cover(self.model, 0.0, 0.0)

    @cached_property
    def _taken(self) -> ClaimShares:
        return ClaimShares.of(self._placed)

    @cached_property
    def _exact(self) -> dict[str, Total | None]:
        if not self._with_aggregate_terms:
            return {"ceded": self._taken.total(self.model), "net": self._taken.rest.total(self.model)}
        if len(self._placed) > 1:
            return {"ceded": None, "net": None}
        (layer,) = self._placed
        program = Program(self.model, layer.limit, layer.attachment, layer.on_total.limit)
        return {
            "ceded": self.layer(layer),
            "net": program.net if layer.share == 1 and not layer.agg_deductible else None,
        }

    @cached_property
    def _ceded_mean(self) -> float:
        return math.fsum(self.layer(layer).mean for layer in self._placed)

    @cached_property
    def _net_mean(self) -> float:
        """What no layer covers, and what the aggregate terms leave. The gross may well be infinite."""
        mean, error = self._taken.rest.total(self.model).mean, 0.0
        for layer in self._with_aggregate_terms:
            terms, subject = layer.on_total, self._covers[layer].subject.distribution
            ranges = [(0.0, terms.attachment)] * bool(terms.attachment) + [(terms.top, math.inf)] * bool(terms.limit)
            starts, widths = np.transpose(ranges)
            kept, errors = subject.layer(starts, widths, 1, AIM * mean / len(self._placed), AIM)
            mean, error = mean + layer.share * float(kept.sum()), error + layer.share * float(errors.sum())
        return require_accuracy("the net mean", mean, error)

    def _finite_moments(self, part: str) -> int:
        if part == "ceded" and all(layer.on_total.limit for layer in self._placed):
            return _ALL_MOMENTS
        has_far_tail = self._control_shares(part).shares[-1] > 0
        return min(finite_moments(line, not has_far_tail) for line in self.model.book.lines)

    def _control_shares(self, part: str) -> ClaimShares:
        shares = control_shares(self._placed)
        return shares if part == "ceded" else shares.rest

    def _simulated(self, part: str, statistic: str, p: float) -> TowerFigure:
        size = self.simulated_years
        beyond = {"quantile": min(p, 1 - p), "tvar": 1 - p}.get(statistic, 1.0)
        reason = "too few of {} simulated years lie beyond the level {}: it needs {} years or more"
        needed = round(FEW_IN_THE_TAIL / beyond) if beyond else math.inf
        require(size >= needed, reason, size, p, needed)
        years = simulate_tower(self.model, self._placed, size, self.seed)[part == "net"]
        plain = summarise(years.losses, p)
        is_reliable = self._finite_moments(part) >= 2 * _MOMENTS_NEEDED[statistic]
        controlled = self._controlled(part, years, plain, statistic, p, is_reliable)
        notes = []
        if np.count_nonzero(years.losses) < FEW_IN_THE_TAIL:
            notes.append(f"Fewer than {FEW_IN_THE_TAIL} simulated years have a {part} loss, too few to rely on.")
        elif statistic == "sd" and np.count_nonzero(~np.isclose(years.losses, years.losses.max())) < FEW_IN_THE_TAIL:
            notes.append(f"The {part} is the same in nearly all simulated years, so its sd cannot be relied on.")
        elif controlled and np.count_nonzero(~np.isclose(*years, rtol=1e-9, atol=0.0)) < FEW_IN_THE_TAIL:
            notes.append("The aggregate terms matter in so few simulated years that the standard errors are rough.")
        elif not (controlled or is_reliable):
            notes.append(f"The tail is so heavy that the simulated {part}_{statistic} and its error may be too low.")
        return TowerFigure(*(controlled or plain[statistic]), tuple(notes))

    def _controlled(
        self, part: str, years: TowerYears, plain: dict[str, Estimate], statistic: str, p: float, is_reliable: bool
    ) -> Estimate | None:
        """If it is better than the plain estimate. A heavy tail makes that one's error look smaller than it is."""
        if statistic == "quantile" or not self._with_aggregate_terms:
            return None
        control, quantile = self._control_shares(part).total(self.model), plain["quantile"].value
        to_beat = plain[statistic].standard_error if is_reliable else math.inf
        with suppress(OutOfRangeError):
            if statistic == "sd":
                found = controlled_sd(years, self.figure(part, "mean", p).value, control)
                return found if found.standard_error <= to_beat else None
            if tvar_change(years, quantile, p).standard_error <= to_beat:
                return controlled_tvar(years, quantile, p, control)
        return None

    def _rows(self) -> Rows:
        rows = {f"layer_{at}": figures_at(self.layer(one)) for at, one in enumerate(self.layers, 1) if one}
        names = list(next(iter(rows.values())))
        for part in PARTS:
            found = (or_none(self.figure, part, statistic) for statistic in STATISTICS)
            rows[part] = {name: one and one.value for name, one in zip(names, found, strict=True)}
        return rows

    def _remarks(self) -> tuple[str, ...]:
        found = {f"{part} {name}": or_none(self.figure, part, name) for part in PARTS for name in STATISTICS}
        errors = {label: one.standard_error for label, one in found.items() if one and one.standard_error is not None}
        simulated = [
            f"The {label} is simulated, with a standard error of {error:.3g}." for label, error in errors.items()
        ]
        return (*simulated, *dict.fromkeys(note for one in found.values() if one for note in one.notes))

    def _draw(self, axes: Axes) -> None:
        rows = self._rows()
        draw_columns(axes, rows, *rows["gross"])


def statistic_of(total: Total, statistic: str, p: float) -> float:
    found = getattr(total, statistic)
    return float(found(p) if callable(found) else found)


def require_no_excess_cession(layers: Sequence[TowerLayer | None]) -> None:
    """Layers may overlap as long as their shares of any part of a claim come to 100% at most."""
    taken = ClaimShares.of([layer for layer in layers if layer])
    for start, share in zip(taken.breaks, taken.shares, strict=True):
        if share > 1:
            *others, last = (str(number) for number, one in enumerate(layers, 1) if one and covers(one, start))
            raise OutOfRangeError(
                f"layers {', '.join(others)} and {last} overlap above {start:,.12g}, where their shares add up to "
                f"{100 * share:.10g}%: check their limits and attachments, or lower their shares"
            )
