"""An event loss table: each event's yearly rate and mean loss, and perhaps its sd and exposure."""

import re

import numpy as np

from xl_contagion.atoms import Atoms
from xl_contagion.checks import probability, require
from xl_contagion.errors import ContagionError
from xl_contagion.exposure import event_losses
from xl_contagion.tables.headers import LOSS, PROBABILITY, RATE, YEAR, plainly
from xl_contagion.tables.losses import are_identifiers
from xl_contagion_udfs.cells import VALUE, CellError
from xl_contagion_udfs.cells.results import Noted
from xl_contagion_udfs.cells.scan import Range
from xl_contagion_udfs.data.column import Column
from xl_contagion_udfs.data.own_headers import account_for_the_rest, require_one_scale, take_by_header, words_of
from xl_contagion_udfs.data.reader import read_table
from xl_contagion_udfs.data.table import DataTable, Order, RowKind, Schema

SD, INDEPENDENT_SD, CORRELATED_SD, CV, EXPOSURE = "sd", "independent sd", "correlated sd", "cv", "exposure"

_BASIS = r"((gross|net|ground up|gu|gr|loss|total) )*"
_SD = r"(sd|std|s(t|td|tandard)?\.? ?dev(iation|\.)?|sigma)"
_HEADERS = {
    INDEPENDENT_SD: rf"{_BASIS}({_SD} ?(i|ind\w*)|ind\w* {_SD})",
    CORRELATED_SD: rf"{_BASIS}({_SD} ?(c|cor\w*)|cor\w* {_SD})",
    SD: rf"{_BASIS}{_SD}( (of )?loss)?",
    CV: rf"{_BASIS}(cv|cov|coefficient of variation)",
    EXPOSURE: r"exp(osure|osed)? ?(value|amount)?|max(imum)?\.? loss|tiv|total insured value",
    PROBABILITY: r"((annual|yearly|event|occurrence) )*prob(ability)?( of occurrence)?",
    RATE: r"((annual|yearly|event|occurrence|poisson|mean) ?)*(rates?|freq(uency)?|lambda)( of occurrence| per year)?",
}
_MATTERS = r"\b(sd|std|sigma|cv|variance)\b|dev\b|deviation|stdev|stddev"
_AN_EVENT = re.compile(r"event ?(id|no\.?|number|name)?|id")
_CUMULATIVE = re.compile(r"exceed|\b[ao]?ep\b|cumul")
_RETURN_PERIOD = re.compile(r"return period|\brp\b")


def _find_roles(table: DataTable) -> None:
    take_by_header(table, _HEADERS)
    if RATE in table and PROBABILITY in table:
        del table.roles[PROBABILITY]
    if RATE not in table and PROBABILITY not in table:
        advice = "of how often each event occurs in a year; in a table of simulated years, 1 over their number"
        raise CellError(VALUE, f"{table.name} needs a column headed Rate, {advice}")


def _settle(table: DataTable) -> None:
    if table.header_number is None:
        return
    headers = {at: plainly(str(one.header)) for at, one in enumerate(table.columns)}
    chances, losses = (table.plain()[table.roles[one]].figures for one in (_how_often(table), LOSS))
    is_ranked = chances.size == losses.size > 2 and bool((np.diff(losses[np.argsort(-chances)]) > 0).all())
    has_periods = any(map(_RETURN_PERIOD.search, headers.values()))
    if _CUMULATIVE.search(headers[table.roles[_how_often(table)]]) or (has_periods and is_ranked):
        advice = "give each loss its own Rate, which is its rate of exceedance less that of the next larger loss"
        raise CellError(VALUE, f"{table.name} looks like an exceedance curve, and not like single events: {advice}")
    require_one_scale(table, (LOSS, SD, INDEPENDENT_SD, CORRELATED_SD, EXPOSURE))
    account_for_the_rest(table, _MATTERS, "head it SD or CV, or leave it out")


def _how_often(table: DataTable) -> str:
    return RATE if RATE in table else PROBABILITY


def _refuse_repeated_events(table: DataTable) -> None:
    """Its rows would pass for events that occur independently. In simulated years an event does occur again."""
    if any(YEAR in one.named or re.search(r"\bsim|trial", plainly(str(one.header))) for one in table.columns):
        return
    for column in (one for one in table.columns if _AN_EVENT.fullmatch(words_of(one))):
        events = np.column_stack([np.nan_to_num(column.stored), column.codes, table.figures[_how_often(table)]])
        _, firsts, times = np.unique(events, axis=0, return_index=True, return_counts=True)
        for row in firsts[(times > 1) & ~column.is_blank[firsts]][:1].tolist():
            advice = "add up its lines or regions in one row, and keep one perspective"
            raise CellError(VALUE, f"the event in {table.where(row)} stands again further down: {advice}")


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
    never_summed=(SD, INDEPENDENT_SD, CORRELATED_SD, CV, EXPOSURE),
    before=_find_roles,
    after=_settle,
)


def read_events(rows: Range, name: str) -> Noted[Atoms]:
    _refuse_repeated_events(table := read_table(rows, name, EVENTS))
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
