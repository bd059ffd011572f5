"""An event loss table: each event's yearly rate and mean loss, and perhaps its sd and exposure."""

import re
from collections.abc import Mapping

import numpy as np

from xl_contagion.atoms import Atoms
from xl_contagion.checks import probability, require
from xl_contagion.errors import ContagionError
from xl_contagion.exposure import event_losses
from xl_contagion.tables.headers import LOSS, PROBABILITY, RATE, plainly
from xl_contagion.tables.losses import are_identifiers
from xl_contagion_udfs.cells import VALUE, CellError
from xl_contagion_udfs.cells.results import Noted
from xl_contagion_udfs.cells.scan import Range
from xl_contagion_udfs.data.column import Column
from xl_contagion_udfs.data.reader import read_table
from xl_contagion_udfs.data.table import DataTable, Order, RowKind, Schema

SD, INDEPENDENT_SD, CORRELATED_SD, CV, EXPOSURE = "sd", "independent sd", "correlated sd", "cv", "exposure"

_SD = r"(sd|std|st(an)?d(ard)?\.? ?dev(iation)?|sigma)"
_HEADERS = {
    INDEPENDENT_SD: rf"{_SD} ?(i|ind\w*)|ind\w* {_SD}",
    CORRELATED_SD: rf"{_SD} ?(c|cor\w*)|cor\w* {_SD}",
    SD: rf"((loss|total) )?{_SD}( (of )?loss)?",
    CV: r"(loss )?(cv|cov|coefficient of variation)",
    EXPOSURE: r"exp(osure|osed)? ?(value|amount)?|max(imum)?\.? loss|tiv|total insured value",
    PROBABILITY: r"((annual|yearly|event|occurrence) )*prob(ability)?( of occurrence)?",
    RATE: r"((annual|yearly|event|occurrence|poisson|mean) ?)*(rates?|freq(uency)?|lambda)( of occurrence| per year)?",
}


def take_by_header(table: DataTable, patterns: Mapping[str, str]) -> None:
    """For roles that only one kind of table has. A unit in brackets is no part of a header."""
    for role, pattern in patterns.items():
        headers = {at: plainly(str(table.columns[at].header)).partition("(")[0].strip() for at in table.free}
        found = [at for at, header in headers.items() if re.fullmatch(pattern, header)]
        if len(found) > 1:
            titles = " and ".join(table.columns[at].title for at in found[:2])
            raise CellError(VALUE, f"{table.name} has two headers for the {role}, {titles}: leave one out")
        if found:
            table.roles[role] = found[0]


def _find_roles(table: DataTable) -> None:
    take_by_header(table, _HEADERS)
    if RATE in table and PROBABILITY in table:
        del table.roles[PROBABILITY]
    if RATE not in table and PROBABILITY not in table:
        advice = "of how often each event occurs in a year; in a table of simulated years, 1 over their number"
        raise CellError(VALUE, f"{table.name} needs a column headed Rate, {advice}")


def _are_rates_and_losses(rates: Column, losses: Column) -> bool:
    is_rare = rates.is_numeric and bool(np.median(rates.figures) < 1)
    return is_rare and losses.is_numeric and bool(np.median(losses.figures) > 1)


EVENTS = Schema(
    RowKind.CLAIM,
    needs=(LOSS,),
    orders=(
        Order((RATE, LOSS), _are_rates_and_losses),
        Order((LOSS, RATE), lambda losses, rates: _are_rates_and_losses(rates, losses)),
        Order(("event", RATE, LOSS), lambda ids, *rest: are_identifiers(ids.figures) and _are_rates_and_losses(*rest)),
    ),
    wanted="needs a row for each event, under the headers Rate and Loss",
    blanks=dict.fromkeys((SD, INDEPENDENT_SD, CORRELATED_SD, CV, EXPOSURE), 0.0),
    before=_find_roles,
)


def read_events(rows: Range, name: str) -> Noted[Atoms]:
    table = read_table(rows, name, EVENTS)
    found, none = table.figures, np.zeros(len(table))
    # An event's correlated and independent sds add up, as the catastrophe models define them.
    parts = found.get(INDEPENDENT_SD, none) + found.get(CORRELATED_SD, none)
    sds = found.get(SD, found[CV] * found[LOSS] if CV in found else parts)
    if sds.any():
        shape = "a beta up to its exposure" if found.get(EXPOSURE, none).any() else "a gamma"
        summed = SD not in found and {INDEPENDENT_SD, CORRELATED_SD} <= found.keys()
        table.note(f"Each event's loss is {shape}, with its mean and {'the sum of its two sds' if summed else 'sd'}.")
    try:
        if PROBABILITY in found:
            require(probability("a probability", found[PROBABILITY]) < 1, "a probability must be below 1")
            found[RATE] = -np.log1p(-found[PROBABILITY])
            table.note(f"{table[PROBABILITY].title} was read as the chance that the event occurs at all in a year.")
        return Noted(event_losses(found[RATE], found[LOSS], sds, found.get(EXPOSURE, none)), table.notes)
    except ContagionError as error:
        raise table.placed(error) from None
