"""An account of how a range is read, for DATA_CHECK."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from xl_contagion.tables.headers import LOSS, YEAR
from xl_contagion_udfs.cells import CellError
from xl_contagion_udfs.cells.results import Table, Unavailable, labels_for
from xl_contagion_udfs.cells.scan import Scan
from xl_contagion_udfs.data.reader import find_table, interpret
from xl_contagion_udfs.data.schemas import counts, epochs, exposures, listing, losses, pairs, pool, yearly
from xl_contagion_udfs.data.table import DataTable, Schema
from xl_contagion_udfs.data.totals import NEVER_SUMMED

KINDS: dict[str, tuple[Schema, Callable[[DataTable], Any]]] = {
    "claims": (listing.LISTING, listing.listing_of),
    "lines": (listing.BY_LINE, listing.listing_of),
    "losses": (losses.LOSSES, losses.losses_of),
    "counts": (counts.COUNTS, counts.counts_of),
    "yearly": (yearly.YEARLY, yearly.experience_of),
    "pool": (pool.POOL, pool.pool_of),
    "epochs": (epochs.EPOCHS, epochs.epochs_of),
    "exposures": (exposures.EXPOSURES, exposures.exposures_of),
    "pairs": (pairs.PAIRS, pairs.pairs_of),
}
_TRIED = ("claims", "losses", "counts", "exposures")
_MOST_ROWS_SHOWN = 1000


def account_of(scan: Scan, name: str, kind: str | None, item: str | None) -> Table:
    """Without a kind, it is the one that reads the range with least left to choice."""
    readings = [(one, *_read(scan, name, one)) for one in ([kind] if kind else _TRIED)]
    kind, table, refusal = min(readings, key=lambda reading: _doubts(*reading[1:]))
    rows: list[tuple[Any, ...]] = [("kind", kind), ("status", "refused" if refusal else "read")]
    notes = [f"Refused: {refusal}."] if refusal else []
    if table is not None:
        rows += _layout(table) + ([] if refusal else _rows_and_totals(table, item))
        notes += table.notes
    return Table(("item", "value", "detail"), rows, notes, item)


def _read(scan: Scan, name: str, kind: str) -> tuple[DataTable | None, CellError | None]:
    (schema, build), table = KINDS[kind], None
    try:
        built = build(interpret(table := find_table(scan, name, schema)))
    except CellError as refusal:
        return table, refusal
    for note in getattr(built, "notes", ()):
        table.note(note)
    return table, None


def _doubts(table: DataTable | None, refusal: CellError | None) -> tuple[bool, ...]:
    """Headers that name what the kind needs count most, so that a fault in a listing is not hidden by another kind."""
    if table is None:
        return True, True, True
    is_named = [any(one.named.get(role, -1) >= (role != YEAR) for one in table.columns) for role in table.needs]
    is_by_year = LOSS in table.needs and refusal is not None and "how many claims it totals" in str(refusal)
    return not all(is_named) or is_by_year, refusal is not None, False


def _layout(table: DataTable) -> list[tuple[Any, ...]]:
    roles = {at: role for role, at in table.roles.items()}
    rows: list[tuple[Any, ...]] = [("runs", "down" if table.word == "row" else "across")]
    rows.append(("header", table.header_number or Unavailable("the table has no header")))
    for at, column in enumerate(table.columns):
        rows.append((f"column_{column.place + 1}", roles.get(at, "not used"), _text(column.header)))
    return rows


def _text(header: Any) -> str:
    return "" if header is None else f"{header:.15g}" if isinstance(header, float) else str(header)


def _rows_and_totals(table: DataTable, item: str | None) -> list[tuple[Any, ...]]:
    rows: list[tuple[Any, ...]] = [("rows_used", len(table)), ("rows_left_out", len(table.left_out))]
    rows += [("first_row", table.numbers[0]), ("last_row", table.numbers[-1])] if len(table) else []
    if YEAR in table and not np.isnan(years := table[YEAR].years).all():
        rows += [("first_year", np.nanmin(years)), ("last_year", np.nanmax(years))]
    summed = [role for role in table.figures if role not in NEVER_SUMMED]
    for label, role in zip(labels_for(summed), summed, strict=True):
        rows.append((f"total_{label}", table.figures[role].sum(), "of the rows used"))
        stated = [(figures[role], number) for number, figures in table.stated_totals.items() if role in figures]
        for figure, number in sorted(one for one in stated if math.isfinite(one[0]))[-1:]:
            rows.append((f"stated_{label}", figure, f"in {table.word} {number}"))
    left_out = [(f"row_{number}", "left out", why) for number, why in sorted(table.left_out.items())]
    if item is None and len(left_out) > _MOST_ROWS_SHOWN:
        table.note(f"Only the first {_MOST_ROWS_SHOWN:,} of the rows left out are listed.")
    return rows + (left_out if item else left_out[:_MOST_ROWS_SHOWN])
