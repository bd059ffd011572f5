"""The columns that the user names, without the table's header, totals and footnotes."""

import csv
from collections.abc import Mapping, Sequence

import numpy as np

from xl_contagion.tables.headers import LOSS, YEAR
from xl_contagion_udfs.cells import VALUE, CellError, shown
from xl_contagion_udfs.cells.scan import Range, Scan
from xl_contagion_udfs.data.figures import leave_out_footnotes, refuse_blank_claims
from xl_contagion_udfs.data.lists import as_name
from xl_contagion_udfs.data.locate import Way, is_title, ways_of
from xl_contagion_udfs.data.reader import interpret
from xl_contagion_udfs.data.roles import choose_year, require_one_currency
from xl_contagion_udfs.data.table import DataTable, RowKind, Schema, listed
from xl_contagion_udfs.data.totals import leave_out_labelled, leave_out_unlabelled

_PICKED = Schema(RowKind.CLAIM, needs=(), takes=(YEAR,))


class NoSuchHeader(CellError):
    pass


def read_names(rows: Range, name: str) -> tuple[str, ...]:
    """One text with commas between the headers, or a range of them."""
    if not (names := tuple(as_name(cell) for row in rows for cell in row if cell is not None)):
        raise CellError(VALUE, f'{name} is blank: give the headers, such as "Date, Loss"')
    return names


@np.errstate(all="ignore")  # a figure may be infinite
def pick_columns(scan: Scan, name: str, names: Sequence[str]) -> tuple[DataTable, list[int]]:
    """The table, and the index of each of the named columns in it."""
    table, wanted = _under(scan, name, names)
    picks = [_index_of(table, one) for one in wanted]
    dated = [at for at in picks if YEAR in table.columns[at].named]
    table.roles = {YEAR: dated[0]} if dated else {}
    figures = [at for at in picks if at not in dated and table.columns[at].is_numeric]
    table.roles |= {
        f"figure under {table.columns[at].title}" if len(figures) > 1 else "figure": at for at in figures[::-1]
    }
    if not dated:
        choose_year(table)
    if len(picks) == 1 and YEAR not in table and not table.columns[picks[0]].named.keys() - {LOSS}:
        for weight in table.weights[:1]:
            table.note(f"{weight.title} was left out, so each row counts once.")
    if figures:
        _leave_out_summaries(table, picks)
    if not len(table):
        raise CellError(VALUE, f"{name} holds nothing under {shown(wanted[0])}")
    return table, picks


def read_under(scan: Scan, name: str, schema: Schema, headers: Mapping[str, str]) -> DataTable:
    """A table in which the user has named the header of some roles."""
    found, _ = _under(scan, name, [*headers.values(), *headers.values()])
    table = DataTable(name, schema, found.word, found.numbers, found.columns, header_number=found.header_number)
    table.notes, table.left_out = found.notes, found.left_out
    places = {role: table.columns[_index_of(table, header)].place for role, header in headers.items()}
    if len(set(places.values())) < len(places):
        raise CellError(VALUE, f"one column of {name} cannot be both the {' and the '.join(places)}")
    return interpret(table, places)


def _index_of(table: DataTable, header: str) -> int:
    headers = [as_name(column.header).lower() for column in table.columns]
    if headers.count(header.lower()) > 1:
        raise CellError(VALUE, f"{table.name} has two columns headed {shown(header)}: rename one")
    return headers.index(header.lower())


def _leave_out_summaries(table: DataTable, picks: list[int]) -> None:
    """Once the columns stand alone, nothing would tell their totals or their gaps."""
    leave_out_labelled(table)
    has_figure = np.any([table[role].is_number for role in table.figure_roles], axis=0)
    is_blank = np.all([table.columns[at].is_blank for at in picks], axis=0)
    refuse_blank_claims(table, is_blank, has_figure, "figure")
    leave_out_footnotes(table, has_figure, is_blank)
    if YEAR in table:
        leave_out_unlabelled(table)
    for at in (at for at in picks if LOSS in table.columns[at].named):
        require_one_currency(table, table.columns[at])


def _under(scan: Scan, name: str, names: Sequence[str]) -> tuple[DataTable, Sequence[str]]:
    """A header may have a comma in it, so the text is first tried whole."""
    readings = [names]
    for mark in ",;" if len(names) == 1 else "":
        readings.append(
            [as_name(one) for one in next(csv.reader(names, delimiter=mark, skipinitialspace=True)) if one.strip()]
        )
    ways = list(ways_of(scan, name))
    for wanted in filter(None, readings):
        for way in ways:
            lines = [at for at, cells in enumerate(way.head) if {one.lower() for one in wanted} <= _headers(cells)]
            for index in sorted(lines, key=lambda at: is_title(way.head[at]) and way.scan.filled_columns.size > 1)[:1]:
                return way.table(name, _PICKED, index), wanted
    raise _no_such_header(ways[0], name, max(readings, key=len))


def _headers(cells: Sequence[object]) -> set[str]:
    return {as_name(cell).lower() for cell in cells}


def _no_such_header(way: Way, name: str, wanted: Sequence[str]) -> NoSuchHeader:
    def likeness(cells: Sequence[object]) -> tuple[int, int]:
        return len({one.lower() for one in wanted} & _headers(cells)), sum(isinstance(cell, str) for cell in cells)

    header = max(way.head, key=likeness)
    lacking = listed(
        [shown(one) for one in dict.fromkeys(wanted) if one.lower() not in _headers(header)] or [shown(",")]
    )
    found = listed([shown(cell) for cell in header if cell is not None], 30)
    return NoSuchHeader(VALUE, f"{name} has no column headed {lacking}: its headers are {found}")
