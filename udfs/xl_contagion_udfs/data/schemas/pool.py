"""Rows of year, portfolio, volume and claims."""

import re
from dataclasses import dataclass

import numpy as np

from xl_contagion.checks import Array
from xl_contagion.errors import ContagionError
from xl_contagion.estimation import PoolData
from xl_contagion.tables.headers import COUNT, DETAIL, LINE, POLICIES, VOLUME, YEAR, plainly
from xl_contagion.tables.short_years import with_century
from xl_contagion_udfs.cells import VALUE, CellError, shown
from xl_contagion_udfs.cells.scan import Flags, Range
from xl_contagion_udfs.data.column import Column
from xl_contagion_udfs.data.figures import not_a_year
from xl_contagion_udfs.data.reader import read_table
from xl_contagion_udfs.data.schemas.lines import line_of_each_row
from xl_contagion_udfs.data.table import DataTable, Order, RowKind, Schema, listed
from xl_contagion_udfs.data.years import are_stray, is_headed_as_years, run_like_years

_PORTFOLIO = re.compile(
    r"(portfolio|company|insurer|reinsured|ced[ae]nt|carrier|client|entity|fleet|scheme|book|account)"
    r"( ?(name|code|id|no|nr|number))?\W*"
)
_ROUNDING = 0.005  # a total may be the sum of unrounded figures
_LEAST_TOTAL = 10  # of claims; with fewer, a row is often the sum of others by chance


@dataclass(frozen=True)
class Pool:
    data: PoolData
    notes: tuple[str, ...]


def _choose_portfolio(table: DataTable) -> None:
    """A header such as Company, else one such as Line, else the only column of names or codes."""
    columns = {at: table.columns[at] for at in table.free}
    named = [at for at, one in columns.items() if _PORTFOLIO.fullmatch(plainly(str(one.header)))]
    lines = [at for at, one in columns.items() if LINE in one.named and at not in named]
    others = [
        at
        for at, one in columns.items()
        if at not in (*named, *lines) and one.named.keys() <= {DETAIL} and (one.named or not one.is_numeric)
    ]
    found = named or lines or others
    if not found:
        raise table.unclear(f"{table.name} needs a header for the portfolio (Portfolio or Company)")
    if len(found) > 1:
        titles = listed([columns[at].title for at in found])
        raise table.unclear(f"the portfolio in {table.name} may be any of {titles}", LINE, found)
    table.roles[LINE] = found[0]
    rivals = [columns[at].title for at in (named + lines) if at != found[0]]
    if rivals or not (named or lines):
        table.note(f"The portfolios are those of {table[LINE].title}{f', not of {listed(rivals)}' * bool(rivals)}.")


def _starts_with_years(years: Column, portfolios: Column, *figures: Column) -> bool:
    """Calendar years in the second column show that the two are swapped."""

    def are_calendar_years(column: Column) -> bool:
        return bool(((column.years >= 1900) & (column.years <= 2100))[~column.is_blank].all())

    is_in_order = are_calendar_years(years) or (
        (years.is_numeric or not portfolios.is_numeric)
        and (run_like_years(years.filled) or np.ptp(years.years) < len(years))
        and not any(map(are_calendar_years, (portfolios, *figures)))
    )
    return bool(is_in_order) and all(one.is_numeric for one in figures)


_ROLES = (YEAR, LINE, VOLUME, COUNT)
POOL = Schema(
    RowKind.CLASS,
    needs=_ROLES,
    heeds=(YEAR, POLICIES),
    orders=(Order(_ROLES, _starts_with_years),),
    wanted="needs a row for each year and portfolio: head the columns Year, Portfolio, Volume and Claims;"
    " without a header, give just these four in that order",
    before=_choose_portfolio,
)


def read_pool(rows: Range, name: str) -> Pool:
    return pool_of(read_table(rows, name, POOL))


def pool_of(table: DataTable) -> Pool:
    table.leave_out((table.figures[VOLUME] == 0) & (table.figures[COUNT] == 0), "neither volume nor claims")
    if not len(table):
        raise CellError(VALUE, f"{table.name} has neither volume nor claims")
    for row in np.flatnonzero(are_stray(table[YEAR].years))[:1].tolist():
        raise not_a_year(table, row)
    years = with_century(table[YEAR].years, is_headed_as_years(table[YEAR].header))
    names = line_of_each_row(table, "portfolio")
    try:
        data = PoolData.of(years, names, table.figures[VOLUME], table.figures[COUNT])
    except ContagionError as error:
        raise table.placed(error) from None
    _refuse_a_total_among_the_portfolios(table, data)
    if data.counts.size < len(table):
        _note_added_rows(table, years, names)
    return Pool(data, tuple(table.notes))


def _are_sums_of_the_rest(groups: Array, volumes: Array, counts: Array) -> Flags:
    """Among at least three rows of a group."""
    _, group, sizes = np.unique(groups, return_inverse=True, return_counts=True, axis=0)
    match = [np.abs(np.bincount(group, one)[group] - 2 * one) <= _ROUNDING * one for one in (volumes, counts)]
    return np.asarray(match[0] & match[1] & (sizes[group] > 2))


def _refuse_a_total_among_the_portfolios(table: DataTable, data: PoolData) -> None:
    """The market beside all of its parts would count each claim twice, and hide the local contagion."""
    is_sum = _are_sums_of_the_rest(data.year_of.astype(float), data.volumes, data.counts)
    has_parts = np.bincount(data.year_of)[data.year_of] > 2
    is_total = (data.by_portfolio(is_sum.astype(float)) >= 2) & (
        data.by_portfolio((has_parts & ~is_sum).astype(float)) == 0
    )
    for at in np.flatnonzero(is_total & (data.by_portfolio(is_sum * data.counts) >= _LEAST_TOTAL))[:1].tolist():
        finding = f"{shown(data.portfolios[at])} in {table.name} is the sum of the other portfolios"
        raise CellError(VALUE, f"{finding}: leave it out, or label it Total")


def _note_added_rows(table: DataTable, years: Array, names: list[str]) -> None:
    """Quarters or classes of a portfolio add up rightly. A row that was pasted twice, or a subtotal, does not."""
    volumes, counts = table.figures[VOLUME], table.figures[COUNT]
    groups = np.column_stack([years, np.unique(names, return_inverse=True)[1]])
    for row in np.flatnonzero(_are_sums_of_the_rest(groups, volumes, counts) & (counts >= _LEAST_TOTAL))[:1].tolist():
        table.note(f"The figures in {table.where(row)} are the sum of their year's other rows: delete a subtotal.")
    for row in _repeats(np.column_stack([groups, table[YEAR].periods[1], volumes, counts]))[:1]:
        table.note(f"The figures in {table.where(row)} repeat an earlier {table.word}, and count twice: check them.")
    first = _repeats(groups)[0]
    table.note(f"Rows of the same year and portfolio were added up, such as {table.where(first)}.")


def _repeats(rows: Array) -> list[int]:
    return np.setdiff1d(np.arange(len(rows)), np.unique(rows, axis=0, return_index=True)[1]).tolist()
