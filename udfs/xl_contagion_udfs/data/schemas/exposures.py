"""The exposures that go with a listing of claims."""

from collections.abc import Sequence

import numpy as np

from xl_contagion.checks import Array
from xl_contagion.estimation.shocks.claim_history import Exposures
from xl_contagion.tables.headers import VOLUME, YEAR
from xl_contagion.tables.short_years import in_step, with_century
from xl_contagion_udfs.cells import VALUE, CellError, shown
from xl_contagion_udfs.cells.numbers import is_number
from xl_contagion_udfs.cells.results import Noted
from xl_contagion_udfs.cells.scan import Range, Scan
from xl_contagion_udfs.data.figures import not_a_year
from xl_contagion_udfs.data.lists import as_name
from xl_contagion_udfs.data.locate import ways_of
from xl_contagion_udfs.data.reader import interpret, read_table
from xl_contagion_udfs.data.table import DataTable, Order, RowKind, Schema
from xl_contagion_udfs.data.years import look_like_calendar_years, look_like_years

_HEADER_ROWS = 5

EXPOSURES = Schema(
    RowKind.YEAR,
    needs=(VOLUME,),
    takes=(YEAR,),
    heeds=(YEAR,),
    orders=(Order((YEAR, VOLUME), lambda years, _: look_like_years(years.filled)),),
    wanted="has no header, so it must hold just [year,] volume in that order, one row a year",
    alone=VOLUME,
)
_BY_LINE = Schema(RowKind.YEAR, needs=(), takes=(YEAR,), heeds=(YEAR,))


def has_exposures(rows: Range) -> bool:
    """The headings of an empty table are no exposures. A text alone is a mistake that needs its reason."""
    scan = Scan.of(rows, "exposures")
    is_text_alone = scan.codes.size == 1 and isinstance(scan[0][0], str)
    return is_text_alone or bool(np.nan_to_num(scan.stored).any()) or any(map(is_number, scan.labels))


def read_exposures(rows: Range, name: str, years: Array | None = None) -> Noted[Exposures]:
    """Years beside their exposures, or the exposures alone. Two-digit years get the century of the claims' `years`."""
    table = read_table(rows, name, EXPOSURES)
    return Noted(exposures_of(table, years), table.notes)


def exposures_of(table: DataTable, years: Array | None = None) -> Exposures:
    if len(table.columns) > 1:
        return by_year(table, VOLUME, years)
    volumes: list[float] = table.figures[VOLUME].tolist()
    if look_like_calendar_years(volumes) and volumes[-1] - volumes[0] == len(volumes) - 1:
        raise CellError(VALUE, f"{table.name} holds years alone: give the exposures beside them")
    return volumes


def read_line_exposures(
    rows: Range, name: str, lines: Sequence[str], years: Array | None = None
) -> Noted[dict[str, Exposures]] | None:
    """From the years and then a column for each line, headed by its name. None if no header names a line."""
    wanted = {line.lower(): line for line in set(lines)}
    for way in ways_of(Scan.of(rows, name), name):
        for index, header in enumerate(way.head[:_HEADER_ROWS]):
            named = [wanted[text] for cell in header if (text := as_name(cell).lower()) in wanted]
            if len(set(named)) < 2:
                continue
            if len(named) > len(set(named)):
                raise CellError(VALUE, f"{name} has two headers for the same line: leave one out")
            table = way.table(name, _BY_LINE, index)
            headers = [wanted.get(as_name(column.header).lower()) for column in table.columns]
            table.roles = {f"{VOLUME} of {line}": at for at, line in enumerate(headers) if line}
            if not any(YEAR in column.named for column in table.columns):
                if headers[0]:
                    raise CellError(VALUE, f"{name} needs the years, headed Year or before the exposures of the lines")
                table.roles[YEAR] = 0
            interpret(table)
            return Noted({line: by_year(table, f"{VOLUME} of {line}", years) for line in named}, table.notes)
    return None


def by_year(table: DataTable, role: str, others: Array | None) -> dict[int, float]:
    if YEAR not in table:
        raise CellError(VALUE, f"{table.name} has several columns, so one of them must hold the years: head it Year")
    table.leave_out(table[YEAR].is_blank & ~np.any(list(table.figures.values()), axis=0), "no figures")
    years = table[YEAR].years
    for row in np.flatnonzero(np.isnan(years))[:1].tolist():
        raise not_a_year(table, row)
    years = with_century(years if others is None else in_step(years, others), is_headed_as_years=False)
    found: dict[int, float] = {}
    for row, (year, volume) in enumerate(zip(years.tolist(), table.figures[role].tolist(), strict=True)):
        if int(year) in found:
            advice = "give one row a year, with a column for each line if theirs differ"
            raise CellError(VALUE, f"{table.where(row)} repeats the year {shown(year)}: {advice}")
        found[int(year)] = volume
    return found


def years_in_step(years: Array, exposures: Exposures | None) -> Array:
    """The claims' two-digit years get the century of the exposures' years."""
    return in_step(years, np.array(list(exposures), dtype=float)) if isinstance(exposures, dict) else years
