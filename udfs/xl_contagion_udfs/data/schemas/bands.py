"""Losses in bands: From and To, one of the two, or texts such as 0-1000 and 25000+."""

import re
from typing import Any

import numpy as np

from xl_contagion.checks import Array
from xl_contagion.tables.headers import BAND, COUNT, LOSS, LOWER, PAID, POLICIES, UPPER, YEAR
from xl_contagion.tables.losses import are_classes, are_whole
from xl_contagion_udfs.cells import VALUE, CellError, shown
from xl_contagion_udfs.cells.numbers import NumberReader
from xl_contagion_udfs.data.column import Column
from xl_contagion_udfs.data.roles import is_unknown
from xl_contagion_udfs.data.table import DataTable, Order, listed

_MOST_BANDS = 1000
_END = r"([^\d\s<>=(\[-]{0,3} ?\d[\d.,' ]*?(?: ?(?:k|m|mn|bn))?)"
_BETWEEN = re.compile(rf"[(\[]?(?:from )?{_END} ?(?:-|\u2013|\u2014|to|;|, |\.\.) ?<?=? ?{_END}[)\]]?")
_INTERVAL = re.compile(r"[(\[]([\d.]+(?:e\+?\d+)?), ?(?:([\d.]+(?:e\+?\d+)?)|inf|\u221e)[)\]]")  # as R and pandas cut
_ABOVE = re.compile(rf"(?:>=?|\u2265|over|above|more than) ?{_END}|{_END} ?(?:\+|(?:and|or|&) (?:over|above|more|up))")
_BELOW = re.compile(rf"(?:<=?|\u2264|up to|under|below|less than) ?{_END}|{_END} (?:and|or) (?:under|less|below)")
_THOUSANDS = re.compile(r"(?<=\d)(?<!\b0)[.,](?=\d{3}\b)")  # the ends of bands are round, so 2.500 is no fraction
_UNITS = {"k": 1e3, "m": 1e6, "mn": 1e6, "bn": 1e9}
_NO_END = re.compile(r"\+|-|\u221e|inf(inity)?|unlimited|none|(and |or )?(over|above|more|up)|open|max", re.IGNORECASE)


def no_upper_end(cell: Any) -> float | None:
    return np.inf if _NO_END.fullmatch(str(cell)) else None


def _ends_in(cell: Any) -> tuple[str | None, str | None] | None:
    text = cell.lower() if isinstance(cell, str) and len(cell) < 60 else ""
    if found := _INTERVAL.fullmatch(text) or _BETWEEN.fullmatch(text):
        return found[1], found[2]
    if found := _ABOVE.fullmatch(text):
        return found[1] or found[2], None
    return (None, found[1] or found[2]) if (found := _BELOW.fullmatch(text)) else None


def holds_bands(column: Column, *_: Column) -> bool:
    if not 1 < column.used.size <= len(column) <= _MOST_BANDS or column.named.keys() - {LOSS, BAND}:
        return False
    cells = column.filled
    return len(set(cells)) == len(cells) and 2 * sum(_ends_in(cell) is not None for cell in cells) > len(cells)


def _follow_each_other(lower: Column, upper: Column, counts: Column) -> bool:
    gaps = lower.rough[1:] - upper.rough[:-1]
    return gaps.size > 1 and bool(((gaps >= 0) & (gaps <= 1)).all()) and are_whole(counts.figures)


ORDERS = Order((BAND, COUNT), holds_bands), Order((LOWER, UPPER, COUNT), _follow_each_other)


def are_bands(table: DataTable) -> bool:
    return bool({BAND, LOWER, UPPER} & table.roles.keys())


def find_bands(table: DataTable) -> None:
    """Each band stands once and has a count. A listing may have a column of bands too, which is then a description."""
    if len(table) > _MOST_BANDS:
        return
    columns = table.plain()
    if YEAR in table and holds_bands(columns[table.roles[YEAR]]):  # 1000-2000 has passed for a year
        del table.roles[YEAR]
    ends = _columns_of_ends(table, columns)
    others = [at for at in table.free if at not in ends.values() and columns[at].is_numeric]
    counts = [at for at in others if columns[at].named.get(COUNT, -1) >= PAID or POLICIES in columns[at].named]
    has_losses = any(columns[at].named.get(LOSS, -1) >= PAID for at in others if at not in counts)
    for at in (at for at in others if BAND in columns[at].named and counts and not (ends or has_losses)):
        raise CellError(VALUE, f"{columns[at].title} in {table.name} has one end of each band: head it From or To")
    if not ends or (not counts and has_losses and len(others) > 1):
        return
    if not counts and has_losses and str(columns[others[0]].header).lower() != "losses":
        return
    counts = counts or [
        at for at in others if (is_unknown(columns[at]) or has_losses) and are_whole(columns[at].figures)
    ]
    if len(counts) != 1:
        found = f", not {listed([columns[at].title for at in counts])}" * bool(counts)
        raise CellError(VALUE, f"the bands in {table.name} need one column of counts{found}: head it Claims")
    table.roles |= ends | {COUNT: counts[0]}
    table.needs = (COUNT,)
    if COUNT not in columns[counts[0]].named:
        table.note(f"{columns[counts[0]].title} was read as the number of losses in each band.")


def _columns_of_ends(table: DataTable, columns: list[Column]) -> dict[str, int]:
    if written := [at for at in table.free if holds_bands(columns[at])]:
        return {BAND: written[0]}
    distinct = [at for at in table.free if columns[at].is_numeric and are_classes(columns[at].figures)]
    return {role: at for role in (LOWER, UPPER) for at in distinct if role in columns[at].named}


def ends_of(table: DataTable) -> tuple[Array, Array]:
    """Bands meet at the round figure, whether one ends at 999 or the next starts at 1,001."""
    lower, upper = _written_ends(table) if BAND in table else (table.figures.get(LOWER), table.figures.get(UPPER))
    if lower is None or upper is None:
        return _completed(table, lower, upper)
    order = np.argsort(lower, kind="stable")
    lower, upper = lower[order], upper[order]
    ends, starts = upper[:-1], lower[1:]
    with np.errstate(all="ignore"):
        do_meet = (starts > ends) & (starts - ends <= np.minimum(1, (upper[1:] - ends) / 10))
        ends[do_meet] = starts[do_meet] = np.where(starts % 10 == 0, starts, ends)[do_meet]
    if lower[0] == 1 and upper[0] >= 100:
        lower[0] = 0
    return lower[np.argsort(order)], upper[np.argsort(order)]


def _completed(table: DataTable, lower: Array | None, upper: Array | None) -> tuple[Array, Array]:
    given = table.figures[UPPER if lower is None else LOWER]
    order = np.argsort(given)
    steps = np.diff(table.figures[COUNT][order]) if COUNT in table else None
    if steps is not None and ((steps >= 0).all() if lower is None else (steps <= 0).all()):
        table.note("Each count was taken for that of its own band, and not for a running total.")
    if lower is None:
        return np.append(0.0, given[order][:-1])[np.argsort(order)], given
    return given, np.append(given[order][1:], np.inf)[np.argsort(order)]


def _written_ends(table: DataTable) -> tuple[Array, Array]:
    ends = []
    for row, cell in enumerate(table[BAND].cells):
        if (found := _ends_in(cell)) is None:
            raise CellError(
                VALUE, f"{table.where(row)} has {shown(cell or '')} for its band: write it as 0-1000 or 5000+"
            )
        ends.append([None if text is None else re.fullmatch(r"(.*?) ?(k|mn?|bn)?", text) for text in found])
    texts = [
        (found[1] if found[2] else _THOUSANDS.sub("", found[1])).upper() for pair in ends for found in pair if found
    ]
    reader, written = NumberReader(texts), iter(texts)
    amounts = [
        [
            default
            if found is None
            else reader.read(next(written), f"the band in {table.where(row)}") * _UNITS.get(found[2], 1)
            for found, default in zip(pair, (0.0, np.inf), strict=True)
        ]
        for row, pair in enumerate(ends)
    ]
    lower, upper = np.array(amounts).T
    in_full = lower * [_UNITS.get(end[2], 1) if start and end and not start[2] else 1 for start, end in ends]
    return np.where(np.isin(in_full, upper) & (in_full < upper), in_full, lower), upper  # 1-5k after 0-1k
