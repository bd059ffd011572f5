"""Claim counts for a fit: by year, by policy, or as a table of how many policies had each count."""

import numpy as np

from xl_contagion.errors import ContagionError
from xl_contagion.estimation import CountData
from xl_contagion_udfs.cells import VALUE, CellError
from xl_contagion_udfs.data.columns import read_columns
from xl_contagion_udfs.data.count_table import read_table
from xl_contagion_udfs.data.figures import Figures, Range
from xl_contagion_udfs.data.headers import (
    COUNT,
    POLICIES,
    VOLUME,
)
from xl_contagion_udfs.data.records import is_total
from xl_contagion_udfs.data.years import look_like_calendar_years

_ROWS_FOR_A_PATTERN = 4
_MOST_YEARS = 200


def read_counts(counts: Range, volumes: Range | None, policies: Range | None) -> tuple[CountData, Figures]:
    """The data, and the figures of its rows. Each range is one column or row; alone, `counts` may be a table."""
    given = {
        field: rows for field, rows in zip((COUNT, VOLUME, POLICIES), (counts, volumes, policies), strict=True) if rows
    }
    table = read_table(counts) if len(given) == 1 else None
    figures = _without_unlabelled_total(table or read_columns(given, "counts"))
    if figures.dated and (undated := [row for row in range(len(figures)) if row not in figures.dated]):
        raise CellError(VALUE, f"{figures.place(undated[0])} has no year: enter it, or label the row Total")
    if POLICIES not in figures.columns:
        figures = _with_doubts(figures)
    try:
        data = CountData.of(figures.columns[COUNT], figures.columns.get(VOLUME), figures.columns.get(POLICIES))
    except ContagionError as error:
        raise figures.placed(error) from None
    exposed = np.ones(len(figures), dtype=bool)
    for field in figures.columns.keys() - {COUNT}:
        exposed &= figures.columns[field] > 0
    return data, figures.only(exposed)


def _without_unlabelled_total(figures: Figures) -> Figures:
    """Among a few small counts one is often the sum of the rest by chance, so only a clear total is left out."""
    columns = list(figures.columns.values())
    for row in (len(figures) - 1, 0) if len(figures) > 2 else ():
        total = [column[row] for column in columns]
        with np.errstate(all="ignore"):
            rest = [column.sum() - column[row] for column in columns]
        if max(total) >= 10 and np.count_nonzero(columns[0]) > 2 and is_total([rest], total):
            finding = f"The figures in {figures.place(row)} are the sum of the rest"
            is_clear = figures.dated or (len(columns) > 1 and len(figures) > _ROWS_FOR_A_PATTERN)
            if is_clear and row not in figures.dated:
                return figures.only(np.arange(len(figures)) != row).noting(f"{finding} and were left out as a total.")
            return figures.noting(f"{finding}, but were used: leave them out if they are a total.")
    return figures


def _with_doubts(figures: Figures) -> Figures:
    counts = figures.columns[COUNT]
    if counts.size >= 3 and np.array_equal(counts, np.arange(counts.size)):
        return figures.noting(
            "The counts run 0, 1, 2, ...: if this is a table, give its numbers of policies as policies."
        )
    if _ROWS_FOR_A_PATTERN <= counts.size <= _MOST_YEARS and look_like_calendar_years(counts.tolist()):
        return figures.noting("The counts look like years: check the range.")
    return figures
