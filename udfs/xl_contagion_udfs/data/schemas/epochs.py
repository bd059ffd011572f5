"""Rows of epoch, exposure and claims. An epoch may have many."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from xl_contagion.checks import Array
from xl_contagion.errors import ContagionError
from xl_contagion.estimation import EpochData
from xl_contagion.numerics.cache import cached
from xl_contagion.tables.headers import COUNT, POLICIES, SHARE_REPORTED, VOLUME, YEAR
from xl_contagion.tables.short_years import with_century
from xl_contagion_udfs.cells import VALUE, CellError, shown
from xl_contagion_udfs.cells.arguments import Numbers
from xl_contagion_udfs.cells.numbers import NumberReader, is_number
from xl_contagion_udfs.cells.scan import Range, Scan
from xl_contagion_udfs.data.column import Column
from xl_contagion_udfs.data.figures import not_a_year
from xl_contagion_udfs.data.reader import read_table
from xl_contagion_udfs.data.schemas.shares import BLANK_SHARE, shares_of
from xl_contagion_udfs.data.table import DataTable, Order, RowKind, Schema
from xl_contagion_udfs.data.totals import note_unlabelled_subtotals
from xl_contagion_udfs.data.years import LAST_YEAR, are_stray, is_headed_as_years, run_like_years, year_of

_LONGEST_GAP = 12  # between epochs that no header names
_ROWS_OF_ONE_EPOCH = 100  # so many rows without years are policies or classes, and no years


@dataclass(frozen=True)
class Epochs:
    data: EpochData
    notes: tuple[str, ...]


def epoch_of(cell: object) -> float | None:
    """A number such as 3 or 2019.25 is the epoch itself. A date or a label stands for its year."""
    if is_number(cell) and abs(number := NumberReader().read(cell, "an epoch")) <= LAST_YEAR:
        return number
    return year_of(cell)


@dataclass(frozen=True)
class FutureEpoch(Numbers):
    """A date or a quarter is refused, as it would lose its part of the year."""

    def convert(self, cell: Any, name: str) -> float:
        is_finer = (
            abs(super().convert(cell, name)) > LAST_YEAR if is_number(cell) else len(re.findall(r"\d+", str(cell))) > 1
        )
        if is_finer or (epoch := epoch_of(cell)) is None:
            raise CellError(VALUE, f"{name} must be a year or the number of an epoch, not {shown(cell)}")
        return epoch


def _are_calendar_years(column: Column, *_: Column) -> bool:
    epochs = column.by_period(epoch_of)[~column.is_blank]
    return bool(((epochs >= 1900) & (epochs <= 2100)).all())


def _are_running_numbers(first: Column, *others: Column) -> bool:
    epochs = first.by_period(epoch_of)
    is_close = not np.isnan(epochs[0]) and np.diff(np.unique(epochs[~np.isnan(epochs)])).max(initial=0) <= _LONGEST_GAP
    return (is_close or run_like_years(first.filled)) and not any(map(_are_calendar_years, others))


_ROLES = (YEAR, VOLUME, COUNT)
EPOCHS = Schema(
    RowKind.CLASS,
    needs=(VOLUME, COUNT),
    takes=(YEAR, SHARE_REPORTED),
    blanks=BLANK_SHARE,
    heeds=(YEAR, POLICIES),
    orders=(Order(_ROLES, _are_calendar_years), Order(_ROLES, _are_running_numbers)),
    wanted="needs the epoch, the exposure and the number of claims: head them Epoch or Year, Exposure, and Claims;"
    " without a header, give just these three in that order",
)


def read_epochs(rows: Range, name: str) -> Epochs:
    return _read(Scan.of(rows, name), name)


@cached
def _read(scan: Scan, name: str) -> Epochs:
    return epochs_of(read_table(scan, name, EPOCHS))


def epochs_of(table: DataTable) -> Epochs:
    if YEAR in table:
        epochs = _epochs(table)
        note_unlabelled_subtotals(table, epochs)
    elif len(table) >= _ROWS_OF_ONE_EPOCH:
        epochs = np.ones(len(table))
        table.note(f"No column of {table.name} holds years, so all rows were taken as one epoch.")
    else:
        raise CellError(VALUE, f"{table.name} needs a column headed Epoch or Year, even if all rows have the same")
    try:
        data = EpochData.of(epochs, table.figures[VOLUME], table.figures[COUNT], shares_of(table))
    except ContagionError as error:
        raise table.placed(error) from None
    return Epochs(data, tuple(table.notes))


def _epochs(table: DataTable) -> Array:
    table.leave_out(table[YEAR].is_blank & (table.figures[VOLUME] == 0) & (table.figures[COUNT] == 0), "no figures")
    column = table[YEAR]
    epochs = column.by_period(epoch_of)
    for row in np.flatnonzero(are_stray(epochs))[:1].tolist():
        if column.is_blank[row]:
            raise CellError(VALUE, f"{table.where(row)} has no epoch: enter it, or label the row Total")
        raise not_a_year(table, row)
    if len({str(period).removesuffix(".0") for period in column.periods[0][1:]}) > np.unique(epochs).size:
        table.note("Dates or labels in one year were taken as one epoch.")
    return with_century(epochs, is_headed_as_years(column.header))
