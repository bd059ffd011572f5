"""Ranges of losses: for a fit, with any thresholds and limits, or as a severity of their own."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from xl_contagion.checks import non_negative, probability
from xl_contagion.errors import ContagionError
from xl_contagion.estimation import BandedLosses, LossData
from xl_contagion.severity import DiscreteSeverity
from xl_contagion.tables.headers import (
    COUNT,
    LIMIT,
    LOSS,
    LOWER,
    POLICIES,
    PROBABILITY,
    RATE,
    TERMS,
    THRESHOLD,
    UPPER,
    YEAR,
)
from xl_contagion_udfs.cells import VALUE, CellError, code_for
from xl_contagion_udfs.cells.numbers import NumberReader
from xl_contagion_udfs.cells.results import Noted
from xl_contagion_udfs.cells.scan import Range
from xl_contagion_udfs.data.column import Column
from xl_contagion_udfs.data.reader import read_ranges, read_table
from xl_contagion_udfs.data.roles import is_unknown
from xl_contagion_udfs.data.schemas import bands
from xl_contagion_udfs.data.schemas.weights import WEIGHTS, are_probabilities, find_probabilities, settle_weights
from xl_contagion_udfs.data.table import DataTable, Order, RowKind, Schema
from xl_contagion_udfs.data.years import look_like_dates

_NONE = {"none", "na", "n/a", "nil", "unlimited", "no limit", "-"}


def as_none(cell: Any) -> float | None:
    return 0.0 if str(cell).lower() in _NONE else None


def _dates_and_losses(dates: Column, losses: Column) -> bool:
    return look_like_dates(dates.filled) and not look_like_dates(losses.filled) and losses.figures.max(initial=0) > 1


def _find_shape(table: DataTable) -> None:
    bands.find_bands(table)
    if not bands.are_bands(table):
        find_probabilities(table)


def _settle(table: DataTable) -> None:
    if table.header_number is not None and list(table.roles) == [LOSS]:
        columns = table.sample()
        has_rival = any(columns[at].is_numeric and not columns[at].named for at in table.free)
        if has_rival and look_like_dates(columns[table.roles[LOSS]].filled):
            options = [at for at in table.free if is_unknown(columns[at])]
            raise table.unclear(f"the figures under {table[LOSS].title} in {table.name} look like dates", LOSS, options)
    settle_weights(table)


LOSSES = Schema(
    RowKind.CLAIM,
    needs=(LOSS,),
    takes=(YEAR, THRESHOLD, LIMIT),
    heeds=(*WEIGHTS, POLICIES, TERMS),
    orders=(
        Order((LOSS, PROBABILITY), lambda losses, chances: losses.is_numeric and are_probabilities(chances.figures)),
        *bands.ORDERS,
        Order((YEAR, LOSS), _dates_and_losses),
        Order((LOSS,), lambda losses: losses.is_numeric),
    ),
    wanted="has several columns, and which is which is not clear: select the losses alone, or head them Loss, with"
    " Count, Rate or Probability for how often each occurs; probabilities must add up to 1",
    alone=LOSS,
    blanks={THRESHOLD: 0.0, LIMIT: 0.0, LOWER: 0.0, UPPER: math.inf},
    words={THRESHOLD: as_none, LIMIT: as_none, UPPER: bands.no_upper_end},
    before=_find_shape,
    after=_settle,
)
SEVERITY = replace(LOSSES, takes=(YEAR,), heeds=(*LOSSES.heeds, THRESHOLD, LIMIT))


def read_losses(losses: Range, threshold: Range | None, limit: Range | None) -> LossData:
    """The threshold and the limit are one cell for all claims, a range beside the losses, or a column of theirs."""
    given = {role: rows for role, rows in ((THRESHOLD, threshold), (LIMIT, limit)) if rows}
    for_all = {role: NumberReader().read(rows[0][0], role) for role, rows in given.items() if _is_one_cell(rows)}
    beside = {role: rows for role, rows in given.items() if role not in for_all}
    table = read_ranges({LOSS: losses} | beside, "losses", LOSSES)
    for role in sorted(table.roles.keys() & {THRESHOLD, LIMIT} - beside.keys()):
        fate = f"was left aside for the {role} given" if role in for_all else f"gave each claim its {role}"
        table.note(f"A column of losses {fate}.")
    data = losses_of(table, for_all)
    return replace(data, notes=(*table.notes, *data.notes))


def losses_of(table: DataTable, for_all: dict[str, float] | None = None) -> LossData:
    figures: dict[str, Any] = table.figures | (for_all or {})
    terms = figures.get(THRESHOLD, 0.0), figures.get(LIMIT, 0.0)
    try:
        if not bands.are_bands(table):
            return LossData.of(figures[LOSS], *terms, figures.get(COUNT), figures.get(RATE, figures.get(PROBABILITY)))
        if any(map(np.ndim, terms)):
            raise CellError(VALUE, "losses in bands take one threshold and one limit for all: give them as arguments")
        return BandedLosses.of_bands(*bands.ends_of(table), figures[COUNT], *terms)
    except ContagionError as error:
        raise table.placed(error) from None


def read_severity(rows: Range, name: str) -> Noted[DiscreteSeverity]:
    """Losses that are equally likely, or amounts beside their counts, rates or probabilities."""
    table = read_table(rows, name, SEVERITY)
    if bands.are_bands(table):
        raise CellError(VALUE, f"{name} holds losses in bands, which have no single amounts: fit a family with SEV_FIT")
    weight = next((role for role in WEIGHTS if role in table), None)
    if table.doubtful_total is not None and weight is None:
        advice = "leave it out if it is a total, or give each amount a probability"
        raise CellError(
            VALUE, f"the loss in {table.word} {table.doubtful_total} of {name} is the sum of the rest: {advice}"
        )
    try:
        amounts = np.asarray(non_negative("a loss", table.figures[LOSS]))
        if weight != PROBABILITY:
            return Noted(DiscreteSeverity.of_losses(amounts, weight and table.figures[weight]), table.notes)
        is_in_percent = math.isclose(table.figures[weight].sum(), 100)
        chances = np.asarray(probability("a probability", table.figures[weight] / (100 if is_in_percent else 1)))
    except ContagionError as error:
        raise table.placed(error) from None
    try:
        return Noted(DiscreteSeverity(tuple(amounts.tolist()), tuple(chances.tolist())), table.notes)
    except ContagionError as error:
        raise CellError(code_for(error), f"{name}: {error}") from None


def _is_one_cell(rows: Range) -> bool:
    return len(rows) == 1 and len(rows[0]) == 1
