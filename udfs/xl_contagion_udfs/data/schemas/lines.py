"""The lines of business in a listing: named in a column, or with a column of losses each."""

import re

import numpy as np

from xl_contagion.checks import Array
from xl_contagion.tables.headers import INCURRED, LINE, LOSS, UNNAMED, YEAR, plainly
from xl_contagion.tables.losses import choose_loss
from xl_contagion_udfs.cells import VALUE, CellError
from xl_contagion_udfs.cells.scan import NUMBER, Indices
from xl_contagion_udfs.data.column import Column
from xl_contagion_udfs.data.lists import as_name
from xl_contagion_udfs.data.roles import is_unknown
from xl_contagion_udfs.data.table import DataTable, listed

_OF_A_LINE = "loss of "
# A header of these words alone names a measure of the same claim, and no line.
_NO_LINE = re.compile(r"((total|gross|net|loss|losses|claims?|amounts?|incurred|indexed|cost|size|\d+)\W*)+")


def find_columns_of_lines(table: DataTable) -> None:
    """Where no header names the line, two or more columns of amounts are one line each. Their total is left aside."""
    if LINE in table or any(LINE in column.named for column in table.columns):
        return
    places = [
        at
        for at in table.free
        if is_unknown(one := table.columns[at]) or (one.is_numeric and one.named.get(LOSS) in (INCURRED, UNNAMED))
    ]
    if len(places) < 2:
        return
    choice = choose_loss([table.columns[at].rough for at in places], [UNNAMED] * len(places))
    found = [places[at] for at in choice.parts] or places
    if any(
        one.header is None or _NO_LINE.fullmatch(plainly(str(one.header)))
        for one in map(table.columns.__getitem__, found)
    ):
        return
    roles = {f"{_OF_A_LINE}{as_name(table.columns[at].header)}": at for at in found}
    if len({role.lower() for role in roles}) < len(found):
        raise table.unclear(f"{table.name} has two headers for the same line")
    table.roles |= roles
    table.blanks |= dict.fromkeys(roles, 0.0)
    table.needs = (YEAR,)
    total = f", and {table.columns[places[choice.leaders[0]]].title} as their total" if choice.parts else ""
    table.settled |= {places[choice.leaders[0]]}
    table.note(f"{listed([table.columns[at].title for at in found])} were read as one line each{total}.")


def has_several(table: DataTable) -> bool:
    return LINE in table and len({name.lower() for name in _names(table[LINE])[0][1:]}) > 1


def _names(column: Column) -> tuple[list[str], Indices]:
    """The different names, with a blank one first, and which each row has."""
    numbers, of_number = np.unique(column.stored[column.codes == NUMBER], return_inverse=True)
    places = np.zeros(len(column.labels.values), np.intp)
    places[column.used] = np.arange(1, column.used.size + 1)
    of_row = places[column.codes]
    of_row[column.codes == NUMBER] = 1 + column.used.size + of_number
    return ["", *(as_name(column.labels.values[at]) for at in column.used), *map(as_name, numbers.tolist())], of_row


def claims_by_line(table: DataTable) -> tuple[Indices, Array, list[str]]:
    """Each claim's row, loss and line. Motor and MOTOR are one line."""
    if LOSS not in table:
        return _from_columns(table)
    if LINE not in table:
        raise CellError(VALUE, f"{table.name} needs a column that says each claim's line: head it Line")
    return np.arange(len(table)), table.figures[LOSS], line_of_each_row(table, "line")


def line_of_each_row(table: DataTable, noun: str) -> list[str]:
    """In one spelling for each. `noun` is what the table calls a line."""
    names, of_row = _names(table[LINE])
    if not of_row.all():
        raise CellError(VALUE, f"{table.where(int(of_row.argmin()))} has no {noun}: enter it")
    spellings = {name.lower(): name for name in sorted(names)}
    return np.array([spellings[name.lower()] for name in names], dtype=object)[of_row].tolist()


def _from_columns(table: DataTable) -> tuple[Indices, Array, list[str]]:
    if np.unique(table[YEAR].years).size == len(table):
        raise CellError(VALUE, f"{table.name} has one row a year, but the shocks need one row for each claim or event")
    amounts = np.column_stack([table.figures[role] for role in table.figure_roles])
    if shared := np.count_nonzero(np.count_nonzero(amounts, axis=1) > 1):
        finding = f"The lines share events: {shared:,} of {len(table):,} rows have a loss in more than one"
        table.note(f"{finding}. That ties their counts without any contagion, so c and b may come out too high.")
    rows, line = np.nonzero(amounts)
    names = np.array([role.removeprefix(_OF_A_LINE) for role in table.figure_roles], dtype=object)
    return rows, amounts[rows, line], names[line].tolist()
