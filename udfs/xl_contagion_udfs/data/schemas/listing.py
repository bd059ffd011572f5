"""A listing of claims: one row each, with a year or a date, a loss, and perhaps a line of business."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from xl_contagion.checks import Array
from xl_contagion.tables.headers import (
    COUNT,
    LIMIT,
    LINE,
    LOSS,
    POLICIES,
    PROBABILITY,
    RATE,
    TERMS,
    THRESHOLD,
    VOLUME,
    YEAR,
    roles_named_by,
)
from xl_contagion.tables.short_years import with_century
from xl_contagion_udfs.cells import NUM, VALUE, CellError, shown
from xl_contagion_udfs.cells.numbers import is_number
from xl_contagion_udfs.cells.scan import Range
from xl_contagion_udfs.data.figures import not_a_year
from xl_contagion_udfs.data.labels import summary_of
from xl_contagion_udfs.data.reader import read_table
from xl_contagion_udfs.data.schemas import lines
from xl_contagion_udfs.data.schemas.losses import as_none
from xl_contagion_udfs.data.schemas.weights import settle_weights
from xl_contagion_udfs.data.table import DataTable, Order, RowKind, Schema
from xl_contagion_udfs.data.years import is_headed_as_years, part_of_year, run_like_years

_CLAIMS_MISSED_BY_CHANCE = 10  # a stretch in which this many were expected is empty once in 22,000 times
_LONGEST_LULL = 0.1  # of a year
_WANTED = "needs one row for each claim, with its year or date and its loss"


@dataclass(frozen=True)
class Listing:
    years: Array
    losses: Array
    lines: list[str] | None
    has_serial_dates: bool
    notes: tuple[str, ...]
    limits: Array | None = None


class PartYear(str):
    """A note that a year's dates leave a share of it empty. It ends when the year's exposure allows for that."""

    year: int
    lull: float


def _settle(table: DataTable) -> None:
    for at in table.free:
        column = table.columns[at]
        if PROBABILITY in column.named and column.is_numeric:
            raise table.unclear(f"{table.name} {_WANTED}, but has {column.title}. If that is no weight")
        if VOLUME in column.named and column.is_numeric:
            table.note(f"{column.title} was not used: exposures go in a table by year.")
    settle_weights(table, takes_weights=False)
    if table.header_number is None and len(table.free) == 1:
        table.roles[LINE] = table.free[0]
    _check_headings_among_claims(table)


LISTING = Schema(
    RowKind.CLAIM,
    needs=(YEAR, LOSS),
    takes=(LINE,),
    heeds=(COUNT, RATE, POLICIES, LIMIT, THRESHOLD, TERMS),
    orders=(Order((YEAR, LOSS), lambda years, losses: losses.is_numeric and run_like_years(years.filled)),),
    wanted=f"{_WANTED}: head them Year or Date, and Loss; without a header, the year or date comes first",
    after=_settle,
)
BY_LINE = replace(LISTING, needs=(YEAR, LOSS, LINE), takes=(), before=lines.find_columns_of_lines)
WITH_LIMITS = replace(LISTING, takes=(LINE, LIMIT), blanks={LIMIT: 0.0}, words={LIMIT: as_none})


def read_listing(
    rows: Range, name: str, by_line: bool | None = False, chosen: Mapping[str, int] | None = None
) -> Listing:
    """With `by_line` None, it is by line if the claims name several."""
    table = read_table(rows, name, BY_LINE if by_line else LISTING, chosen)
    if by_line is None and lines.has_several(table):
        return read_listing(rows, name, True, chosen)
    return listing_of(table)


def listing_of(table: DataTable) -> Listing:
    years = _years(table)
    for role in table.figure_roles:
        for row in np.flatnonzero(~((table.figures[role] >= 0) & (table.figures[role] < np.inf)))[:1].tolist():
            reason = f"the {role} in {table.where(row)} must be 0 or more, not {shown(float(table.figures[role][row]))}"
            raise CellError(NUM, f"{reason}: net any recovery against its claim")
    names = None
    if LINE in table.schema.needs:
        rows, losses, names = lines.claims_by_line(table)
    else:
        rows, losses = np.arange(len(table)), table.figures[LOSS]
        if lines.has_several(table):
            table.note("The claims of all lines were taken together.")
    _note_early_dates(table, years)
    _note_part_years(table, years)
    has_serials = any(type(one) is float and part_of_year(one) is not None for one in table[YEAR].periods[0])
    return Listing(years[rows], losses, names, has_serials, tuple(table.notes), table.figures.get(LIMIT))


def _check_headings_among_claims(table: DataTable) -> None:
    """What follows one may be another table, such as the totals by year."""
    has_figure = np.any([table[role].is_number for role in table.figure_roles], axis=0)
    claims, filled = np.flatnonzero(has_figure), np.sum([~column.is_blank for column in table.columns], axis=0)
    alone = [
        row
        for row in np.flatnonzero((filled == 1) & ~has_figure)[:1000].tolist()
        if claims.size and claims[0] < row < claims[-1]
    ]
    texts = ((row, next(cell for cell in table.cells(row) if cell is not None)) for row in alone)
    headings = [(row, text) for row, text in texts if isinstance(text, str) and not is_number(text)]
    for row, text in headings:
        if summary_of(text) or re.search("(?i)totals", text) or VOLUME in roles_named_by(text):
            reason = f"another table seems to start at {shown(text)}, in {table.where(row)}"
            raise CellError(VALUE, f"{reason}: select the claims alone, or move it")
    for _, text in headings[:1]:
        table.note(f"The {table.word}s after {shown(text)} were counted as claims too.")


def _years(table: DataTable) -> Array:
    years = table[YEAR].years
    for row in np.flatnonzero(~(years >= (1900 if (years >= 1900).any() else 0)))[:1].tolist():
        raise not_a_year(table, row)
    return with_century(years, is_headed_as_years(table[YEAR].header))


def _note_early_dates(table: DataTable, years: Array) -> None:
    """SAS and R count their days from other years than a spreadsheet does."""
    row = int(years.argmin())
    if 1900 <= years[row] < 1970 and table[YEAR].rough[row] > 2200:
        period = shown(table[YEAR].cell(row))
        table.note(f"{period} in {table.where(row)} was read as a date in {years[row]:.0f}: check the dates.")


def _note_part_years(table: DataTable, years: Array) -> None:
    """A first or last year that is there only in part looks like a shock."""
    passed = table[YEAR].by_period(part_of_year)
    if np.isnan(passed).any() or np.count_nonzero(np.bincount(np.rint(passed * 366).astype(np.intp))) < 12:
        return
    rate, first, last = years.size / (np.ptp(years) + 1), years.min(), years.max()
    lulls = {
        f"start of {first:.0f}": passed[years == first].min(),
        f"end of {last:.0f}": 1 - passed[years == last].max(),
    }
    for where, lull in lulls.items():
        if lull > _LONGEST_LULL and lull * rate > _CLAIMS_MISSED_BY_CHANCE:
            finding = f"No claim is within {lull * 365:.0f} days of the {where}"
            note = PartYear(f"{finding}: if that year is incomplete, cut its exposure.")
            note.year, note.lull = int(where.split()[-1]), float(lull)
            table.note(note)
