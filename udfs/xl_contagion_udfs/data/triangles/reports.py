"""A triangle from rows: one for each claim with its dates of accident and report, or one for each cell with a count."""

import re
from typing import Any

import numpy as np

from xl_contagion.checks import Array
from xl_contagion.estimation.triangle import CUMULATIVE, INCREMENTAL, MOST_PERIODS
from xl_contagion.tables.headers import COUNT, PAID, YEAR, plainly
from xl_contagion.tables.short_years import in_step, with_century
from xl_contagion_udfs.cells import NUM, VALUE, CellError, shown
from xl_contagion_udfs.cells.numbers import is_number
from xl_contagion_udfs.cells.scan import Scan
from xl_contagion_udfs.data.column import Column
from xl_contagion_udfs.data.figures import leave_out_footnotes, not_a_year, read_figures
from xl_contagion_udfs.data.locate import Way, ways_of
from xl_contagion_udfs.data.roles import choose_year
from xl_contagion_udfs.data.table import DataTable, RowKind, Schema
from xl_contagion_udfs.data.triangles.counts import TriangleCounts
from xl_contagion_udfs.data.years import is_headed_as_years, look_like_dates, part_of_year

_ROWS = Schema(RowKind.CLAIM, needs=(YEAR,), heeds=(YEAR,))
_REPORT = re.compile(r"\b(rep|rpt|report\w*|notif\w*|advi[sc]\w*|melde\w*)\b")
_AGE = re.compile(r"(dev\w*|delay|lag|age|calendar|valuation|evaluation|cy)\b[\w ()]*")
_ORIGIN = re.compile(r"origin\w*|accident|occurr\w*|loss")
_REPORTS_MISSED_BY_CHANCE = 5  # the end of a year in which this many were expected is empty once in 150 times
_LONGEST_LULL = 0.1  # of a year


def read_reports(scan: Scan, name: str) -> TriangleCounts | None:
    """None if the range is no such table."""
    if (found := _located(next(ways_of(scan, name)), name)) is None:
        return None
    scan.refuse_errors(name)
    table, later = found
    is_claim = ~np.isnan(table[YEAR].years)
    is_summary = np.any([column.summaries for column in table.columns], axis=0) & ~is_claim
    table.leave_out(is_summary, "labelled as a total or a summary")
    leave_out_footnotes(table, ~np.isnan(table[YEAR].years), np.zeros(len(table), dtype=bool))
    for row in np.flatnonzero(np.isnan(table[YEAR].years))[:1].tolist():
        raise not_a_year(table, row)
    read_figures(table)
    years = with_century(table[YEAR].years, is_headed_as_years(table[YEAR].header))
    ages, latest = _ages(table, table.columns[later], years)
    return _counted(table, years, ages, latest)


def _located(way: Way, name: str) -> tuple[DataTable, int] | None:
    """The table with its roles, and the index of the column that says when a claim was reported."""
    for index, cells in enumerate(way.head):
        if sum(map(is_number, cells)) > 1 or sum(cell is not None and look_like_dates([cell]) for cell in cells) > 1:
            return _unheaded(way, name) if index == way.titles else None
        texts = [plainly(cell) for cell in cells if isinstance(cell, str)]
        names_a_delay = len(texts) > 1 and any(_REPORT.search(text) or _AGE.fullmatch(text) for text in texts)
        if names_a_delay and (found := _headed(way.table(name, _ROWS, index))):
            return found
    return None


def _headed(table: DataTable) -> tuple[DataTable, int] | None:
    sample = table.sample()
    words = [plainly(one.header) if isinstance(one.header, str) else "" for one in sample]
    reports = [at for at, text in enumerate(words) if _REPORT.search(text) and _holds_dates(sample[at])]
    ages = [at for at, text in enumerate(words) if _AGE.fullmatch(text) and sample[at].is_numeric]
    if len(reports) > 1:
        reports = [at for at in reports if np.nanmax(sample[at].rough, initial=0) > 2200 or sample[at].used.size]
    if len(later := reports or ages) != 1:
        return None
    table.roles["report"] = later[0]
    origins = [at for at in table.free if _ORIGIN.fullmatch(words[at]) and _holds_dates(sample[at])]
    if origins and not any(YEAR in table.columns[at].named for at in table.free):
        table.roles[YEAR] = origins[0]
    else:
        choose_year(table)
    others = [at for at in table.free if sample[at].is_numeric]
    counts = [at for at in others if sample[at].named.get(COUNT, 0) >= PAID] or others * (
        len(others) == 1 and not reports
    )
    del table.roles["report"]
    if YEAR not in table or (not counts and not reports):
        return None
    pairs = np.column_stack([table[YEAR].periods[1], table.columns[later[0]].periods[1]])
    if len(counts) == 1 and (len(np.unique(pairs, axis=0)) == len(pairs) or sample[counts[0]].figures.max() < 1000):
        table.roles[COUNT] = counts[0]
    elif not reports:
        return None
    return table, later[0]


def _holds_dates(column: Column) -> bool:
    cells = column.filled[:200]
    return bool(cells) and 2 * sum(look_like_dates([cell]) for cell in cells) > len(cells)


def _unheaded(way: Way, name: str) -> tuple[DataTable, int] | None:
    """Two columns of dates, and perhaps the losses after them."""
    if way.scan.filled_columns.size > 3:
        return None
    table = way.table(name, _ROWS, None)
    if len(sample := table.sample()) < 2 or not all(look_like_dates(one.filled) for one in sample[:2]):
        return None
    table.roles[YEAR] = 0
    return table, 1


def _ages(table: DataTable, column: Column, years: Array) -> tuple[Array, float]:
    """Each row's period of development from 0, and the year in which the latest ends."""
    if not _holds_dates(column.only(slice(200))) and not (np.nanmin(in_step(column.years, years)) >= years.min() > 99):
        steps, ages = np.unique(column.rough, return_inverse=True)
        _require_all(table, column, ~np.isnan(column.rough))
        is_even = np.unique(np.diff(steps)).size > 1 and not (np.diff(steps) % np.diff(steps).min()).any()
        return (column.rough - steps[0]) / np.diff(steps).min() if is_even else ages.astype(float), np.nan
    reported = in_step(column.years, years)
    _require_all(table, column, ~np.isnan(reported))
    for row in np.flatnonzero(reported < years)[:1].tolist():
        raise CellError(NUM, f"the claim in {table.where(row)} was reported in {reported[row]:.0f}, before it happened")
    return reported - years + _after_the_valuation_day(table, column, reported), float(reported.max())


def _require_all(table: DataTable, column: Column, is_read: Any) -> None:
    for row in np.flatnonzero(~is_read)[:1].tolist():
        cell = "a blank" if column.is_blank[row] else shown(column.cell(row))
        raise CellError(VALUE, f"{table.where(row)} has {cell} under {column.title}: say when it was reported")


def _after_the_valuation_day(table: DataTable, column: Column, reported: Array) -> Array:
    """If the listing ends within a year, every period of development must end on that day of the year."""
    passed, is_latest = column.by_period(part_of_year), reported == reported.max()
    if np.isnan(passed).any():
        return np.zeros(len(table))
    is_after = passed > (valuation := passed[is_latest].max())
    missed = is_after.sum() * is_latest.sum() / max(np.count_nonzero(~is_after), 1)
    if 1 - valuation < _LONGEST_LULL or missed < _REPORTS_MISSED_BY_CHANCE:
        return np.zeros(len(table))
    ending = f"The reports end on day {valuation * 366:.0f} of {reported.max():.0f}"
    table.note(f"{ending}, so each year of development ends on that day.")
    return is_after.astype(float)


def _counted(table: DataTable, years: Array, ages: Array, latest: float) -> TriangleCounts:
    origins = np.arange(years.min(), years.max() + 1) if COUNT not in table else np.unique(years)
    periods = int(ages.max() if np.isnan(latest) else max(latest - origins[0], ages.max())) + 1
    if max(origins.size, periods) > MOST_PERIODS:
        raise CellError(NUM, f"{table.name} runs from {origins[0]:.0f} over more than {MOST_PERIODS} years")
    cells, filled = np.zeros((2, origins.size, periods))
    places = np.searchsorted(origins, years), ages.astype(np.intp)
    np.add.at(cells, places, table.figures.get(COUNT, 1.0))
    np.add.at(filled, places, 1)
    is_listing = COUNT not in table or (table.figures[COUNT] == 1).all()
    if is_listing and not np.isnan(latest):
        cells[np.add.outer(origins, np.arange(periods)) > latest] = np.nan
        return TriangleCounts(table.name, origins, origins.tolist(), cells, table.notes, is_counted=True)
    header = str(table[COUNT].header).lower()
    kind = CUMULATIVE if re.search(r"\bcum", header) else INCREMENTAL if re.search(r"\b(incr|new)", header) else None
    return TriangleCounts(table.name, origins, origins.tolist(), np.where(filled, cells, np.nan), table.notes, kind)
