"""A triangle laid out as a grid: origins down the side, and periods of development or calendar years along the top."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from xl_contagion.checks import Array
from xl_contagion.estimation.triangle import CUMULATIVE, INCREMENTAL, MOST_PERIODS
from xl_contagion.tables.headers import VOLUME, YEAR, roles_named_by
from xl_contagion.tables.short_years import with_century
from xl_contagion_udfs.cells import NUM, VALUE, CellError, shown
from xl_contagion_udfs.cells.numbers import NumberReader, is_number
from xl_contagion_udfs.cells.scan import Scan
from xl_contagion_udfs.cells.values import error_in
from xl_contagion_udfs.data.dates import plain_dates
from xl_contagion_udfs.data.labels import summary_of
from xl_contagion_udfs.data.lists import as_name
from xl_contagion_udfs.data.table import listed
from xl_contagion_udfs.data.triangles.counts import TriangleCounts
from xl_contagion_udfs.data.years import is_headed_as_years, look_like_dates, look_like_years, year_of

_NOT_YET = "#N/A"
_NO_FIGURE = re.compile(r"#?n/?a|n\.a\.|nan|null|none|[-.\u2013\u2014]+", re.IGNORECASE)
_A_PERIOD = re.compile(r"\D{0,20}(\d{1,4})(\.0+)?(?:\D{0,10}|\s*-\s*\d+\D{0,10})")
_ROOM_FOR_TITLES = 50
_WANTED = "needs a triangle of claim counts with a row for each year, or a listing with accident and report dates"


@dataclass(frozen=True)
class _Grid:
    """Each row and column keeps its number in the range, from 1."""

    rows: list[list[Any]]
    places: list[list[tuple[int, int]]]

    def only(self, rows: Sequence[int], columns: Sequence[int]) -> "_Grid":
        cells, places = ([[one[row][at] for at in columns] for row in rows] for one in (self.rows, self.places))
        return _Grid(cells, places)

    @property
    def transposed(self) -> "_Grid":
        cells, places = ([list(line) for line in zip(*one, strict=True)] for one in (self.rows, self.places))
        return _Grid(cells, places)

    def column(self, at: int) -> list[Any]:
        return [row[at] for row in self.rows]


def read_grid(scan: Scan, name: str) -> TriangleCounts:
    grid, titles = _framed(scan, name)
    if _runs_across(grid):
        grid = grid.transposed
    header, notes = grid.rows[0], list[str]()
    has_exposures = [at for at, cell in enumerate(header) if VOLUME in roles_named_by(cell)][:1]
    periods = _columns_of_periods(header, has_exposures, name, notes)
    body = grid.only([at for at, cell in enumerate(grid.column(0)) if at and not summary_of(cell)], range(len(header)))
    figures = _figures(body.only(range(len(body.rows)), [*periods, *has_exposures]), name)
    used = _rows_of_origins(body.column(0), figures[:, : len(periods)], name, notes)
    lengths = np.count_nonzero(~np.isnan(figures[used[-2:], : len(periods)]), axis=1)
    if lengths[0] - 1 == lengths[-1] > 1 and _NOT_YET in body.column(periods[0])[used[-1] + 1 :][:1]:
        raise _holds(_NOT_YET, body.places[used[-1] + 1][periods[0]], name)  # the diagonal reaches that year too
    origins, labels = _origins([body.rows[at][0] for at in used], header[0], name)
    order = np.argsort(origins)
    used, origins, labels = [used[at] for at in order], origins[order], [labels[at] for at in order]
    shifts = _calendar_shifts([header[at] for at in periods], origins)
    cells = _by_age(figures[used, : len(periods)], shifts, name)
    exposures = figures[used, -1] if has_exposures else None
    counts = TriangleCounts(name, origins, labels, cells, notes, _kind_in([*titles, header[0]]), exposures=exposures)
    _refuse_errors_in_the_past(counts, body.only(used, periods), shifts)
    _refuse_fractions(counts)
    if (gaps := np.flatnonzero(np.diff(origins) > 1)).size:
        notes.append(f"The years jump after {counts.label(gaps[0])}: if one had no claims, give it a row of zeros.")
    return replace(counts, notes=notes)


def _framed(scan: Scan, name: str) -> tuple[_Grid, list[Any]]:
    """With a header and a column of origins, which are made up where the range has none. Also the titles."""
    if max(scan.filled_rows.size, scan.filled_columns.size) > MOST_PERIODS + _ROOM_FOR_TITLES:
        raise CellError(VALUE, f"{name} {_WANTED}; a triangle has at most {MOST_PERIODS} rows and columns")
    numbers, columns = (scan.filled_rows + 1).tolist(), (scan.filled_columns + 1).tolist()
    cells = scan.part(scan.filled_rows, scan.filled_columns).tolist()
    grid = _Grid(cells, [[(row, column) for column in columns] for row in numbers])
    for row, places in zip(grid.rows, grid.places, strict=True):
        for cell, place in zip(row, places, strict=True):
            if (code := error_in(cell)) and code != _NOT_YET:
                raise _holds(code, place, name)
    counted = [at for at, row in enumerate(cells) if sum(map(is_number, row)) > 1]
    if not counted:
        raise CellError(VALUE, f"{name} {_WANTED}")
    last = max(at for at, row in enumerate(cells) if any(map(is_number, row)))
    first = counted[0]
    while first and len(_filled(cells[first - 1])) > 1 and any(map(is_number, cells[first - 1][1:])):
        first -= 1
    if first and not _is_a_header(cells[first], cells[first + 1 : last + 1]):
        if _names_periods(cells[first - 1]):
            first -= 1
        elif len(_filled(cells[first - 1])) >= len(_filled(cells[first])):  # the header of another kind of table
            raise CellError(VALUE, f"{name} {_WANTED}")
    rows = range(first, last + 1)
    grid = grid.only(rows, [at for at in range(len(columns)) if any(cells[row][at] is not None for row in rows)])
    return _with_labels(grid), [cell for row in cells[:first] for cell in _filled(row)]


def _filled(row: Sequence[Any]) -> list[Any]:
    return [cell for cell in row if cell is not None]


def _period(cell: Any) -> float | None:
    """The number in a header such as 12, Dev 1, X2 or 24 months."""
    found = _A_PERIOD.fullmatch(as_name(cell))
    return float(found[1]) if found else year_of(cell) if cell is not None and look_like_dates([cell]) else None


def _names_periods(row: Sequence[Any]) -> bool:
    return sum(_period(cell) is not None for cell in row) > 1


def _are_origins(cells: Sequence[Any]) -> bool:
    labels = [cell for cell in _filled(cells) if not summary_of(cell)]
    return bool(labels) and (look_like_years(labels) or not any(map(is_number, labels)) or _are_dated(labels))


def _are_dated(cells: Sequence[Any]) -> bool:
    """Counts may be about 2000 too, but not all different and within a lifetime in steps of a year or less."""
    years = sorted(year_of(cell) or 0 for cell in cells)
    return len(set(cells)) == len(cells) > 1 and look_like_dates(cells) and years[-1] - years[0] < 1.5 * len(cells)


def _is_a_header(row: Sequence[Any], below: Sequence[Sequence[Any]]) -> bool:
    """Its periods are words, or stand beside a corner that is no origin, or count up from 0, 1 or their step."""
    if not (below and _names_periods(row)):
        return False
    start = next(at for at in range(len(row)) if any(one[at] is not None for one in below))
    corner, periods = row[start], [cell for cell in row[start:] if _period(cell) is not None]
    if corner is None or (not is_number(corner) and year_of(corner) is None) or not any(map(is_number, row)):
        return True
    numbers = np.array([_period(cell) for cell in periods])
    steps = set(np.diff(numbers).tolist())
    is_counting = len(steps) == 1 and steps <= {1, 3, 6, 12} and numbers[0] in (0, *steps)
    return len(periods) > 2 and (is_counting or _are_dated(periods))


def _with_labels(grid: _Grid) -> _Grid:
    if not _is_a_header(grid.rows[0], grid.rows[1:]):
        grid = _Grid([[None] * len(grid.rows[0]), *grid.rows], [grid.places[0], *grid.places])
    # Row numbers may come first, as R and pandas write them.
    if len(grid.rows[0]) > 2 and YEAR in roles_named_by(grid.rows[0][1]) and _period(grid.rows[0][1]) is None:
        return grid.only(range(len(grid.rows)), range(1, len(grid.rows[0])))
    corner, has_header = grid.rows[0][0], any(cell is not None for cell in grid.rows[0])
    if _period(corner) is None if has_header else _are_origins(grid.column(0)[1:]):
        return grid
    rows = [[float(number) if number else None, *row] for number, row in enumerate(grid.rows)]
    return _Grid(rows, [[places[0], *places] for places in grid.places])


def _runs_across(grid: _Grid) -> bool:
    """The origins are along the top if only it has years. If both have, nothing is reported before it happens."""
    top, side = ([cell for cell in _filled(one[1:]) if not summary_of(cell)] for one in (grid.rows[0], grid.column(0)))
    if not (_are_dated(top := [cell for cell in top if VOLUME not in roles_named_by(cell)]) and side):
        return False
    if not _are_dated(side):
        return (
            YEAR not in roles_named_by(grid.rows[0][0])
            or roles_named_by(grid.rows[0][0])[YEAR] == 0
            or ((_period(side[0]) or 0) <= 12)
        )
    lags = [
        (year_of(period) or 0) - (year_of(row[0]) or 0)
        for row in grid.rows[1:]
        for period, cell in zip(grid.rows[0][1:], row[1:], strict=True)
        if year_of(period) and year_of(row[0]) and is_number(cell) and cell != 0
    ]
    return max(lags, default=0) <= 0 and min(lags, default=0) < 0


def _columns_of_periods(header: list[Any], exposures: list[int], name: str, notes: list[str]) -> list[int]:
    others = [at for at in range(1, len(header)) if at not in exposures]
    periods = [at for at in others if _period(header[at]) is not None and not summary_of(header[at])]
    if not any(header[at] is not None for at in others):
        return others
    if len(periods) < 2:
        raise CellError(VALUE, f"{name} {_WANTED}")
    if unused := [at for at in others if at not in periods and not summary_of(header[at])]:
        titles = listed([shown(header[at]) if header[at] is not None else "a column without a header" for at in unused])
        notes.append(f"In {name}, {titles} {'was' if len(unused) == 1 else 'were'} not used.")
    numbers = [_period(header[at]) or 0.0 for at in periods]
    if all(map(is_number, (header[at] for at in periods))) and len(set(numbers)) == len(numbers):
        return [at for _, at in sorted(zip(numbers, periods, strict=True))]  # a pivot table sorts 1, 10, 2 as text
    if numbers != sorted(numbers) or (len(set(numbers)) < len(numbers) and numbers[0] < 1900):
        raise CellError(VALUE, f"the periods of development in {name} must rise, and none may stand twice")
    return periods


def _figures(grid: _Grid, name: str) -> Array:
    cells = [cell for row in grid.rows for cell in row]
    reader = NumberReader(cells, cells)

    def figure(cell: Any, place: tuple[int, int]) -> float:
        if cell is None or (isinstance(cell, str) and _NO_FIGURE.fullmatch(cell)):
            return np.nan
        return reader.read(cell, f"row {place[0]}, column {place[1]} of {name}", in_table=True)

    return np.array([list(map(figure, *both)) for both in zip(grid.rows, grid.places, strict=True)], ndmin=2)


def _rows_of_origins(labels: list[Any], figures: Array, name: str, notes: list[str]) -> list[int]:
    """A year that is still to come has no figures, and a row of factors or of sums has no year."""
    has_figures = ~np.isnan(figures).all(axis=1)
    is_origin = np.array([(cell is not None and _period(cell) is not None) or bool(year_of(cell)) for cell in labels])
    is_origin |= [isinstance(cell, str) and bool(re.search(r"\d", cell)) for cell in labels]
    if not (rows := np.flatnonzero(is_origin & has_figures)).size:
        raise CellError(VALUE, f"{name} {_WANTED}")
    for row in np.flatnonzero(has_figures & ~is_origin).tolist():
        if row < rows[-1]:
            raise CellError(VALUE, f"a row of {name} before {shown(labels[rows[rows > row][0]])} has no year")
        notes.append(f"The row {shown(labels[row]) if labels[row] else 'without a year'} was left out.")
    return list(dict.fromkeys([*(row for row in np.flatnonzero(is_origin).tolist() if row < rows[-1]), rows[-1]]))


def _origins(cells: list[Any], corner: Any, name: str) -> tuple[Array, list[float | str]]:
    """Quarters and months are numbered as they stand, and keep their labels."""
    plain = plain_dates(cells)
    years = np.array([year_of(plain.get(cell, cell)) for cell in cells], dtype=float)
    if len(set(cells)) < len(cells):
        twice = next(cell for cell in cells if cells.count(cell) > 1)
        raise CellError(VALUE, f"{shown(twice)} stands twice in {name}: select one triangle")
    if not np.isnan(years).any() and np.unique(years).size == years.size:
        years = with_century(years, is_headed_as_years(corner))
        return years, years.tolist()
    numbers = np.arange(1.0, years.size + 1)
    return numbers[::-1] if years[0] > years[-1] else numbers, [as_name(plain.get(cell, cell)) for cell in cells]


def _calendar_shifts(periods: list[Any], origins: Array) -> list[int]:
    """Under calendar years, the column in which each origin's development starts. It is below 0 before the records."""
    years = [year_of(cell) or 0 for cell in periods]
    if years[0] < 1900 or origins[0] < 1900:
        return [0] * origins.size
    if years != [years[0] + step for step in range(len(years))]:
        raise CellError(VALUE, "the calendar years along the top of a triangle must follow each other")
    return [int(origin - years[0]) for origin in origins]


def _by_age(figures: Array, shifts: list[int], name: str) -> Array:
    cells = np.full((len(figures), figures.shape[1] - min(0, *shifts)), np.nan)
    for row, shift in enumerate(shifts):
        if np.nan_to_num(figures[row, : max(shift, 0)]).any():
            raise CellError(VALUE, f"{name} has claims that were reported before their year began")
        kept = figures[row, max(shift, 0) :]
        cells[row, max(-shift, 0) :][: kept.size] = kept
    return cells


def _kind_in(titles: list[Any]) -> str | None:
    text = " ".join(cell for cell in titles if isinstance(cell, str)).lower()
    kinds = [kind for kind in (CUMULATIVE, INCREMENTAL) if kind in text]
    return kinds[0] if len(kinds) == 1 and not re.search(r"\bno[nt]\b", text) else None


def _refuse_errors_in_the_past(counts: TriangleCounts, body: _Grid, shifts: list[int]) -> None:
    """#N/A is how a sheet marks the future. Anywhere else it is an error like any other."""
    is_past = counts.past(counts.cells)
    for row, (cells, places, shift) in enumerate(zip(body.rows, body.places, shifts, strict=True)):
        for column, (cell, place) in enumerate(zip(cells, places, strict=True)):
            if cell == _NOT_YET and column >= shift and is_past[row, column - shift]:
                raise _holds(_NOT_YET, place, counts.name)


def _holds(code: str, place: tuple[int, int], name: str) -> CellError:
    return CellError(code, f"{name} holds {code} in row {place[0]}, column {place[1]}", inherited=True)


def _refuse_fractions(counts: TriangleCounts) -> None:
    for row, column in np.argwhere(np.abs(counts.cells - np.rint(counts.cells)) > 1e-9)[:1].tolist():
        finding = f"period {column + 1} of {counts.label(row)} in {counts.name} is {counts.cells[row, column]:g}"
        raise CellError(
            NUM, f"{finding}: the triangle must hold numbers of claims as reported, not amounts or estimates"
        )
