"""The settings of a price: rows of a label and a value."""

import difflib
from collections.abc import Mapping
from typing import Any

from xl_contagion_udfs.cells import VALUE, CellError, shown
from xl_contagion_udfs.cells.arguments import Single
from xl_contagion_udfs.cells.scan import Range, Scan
from xl_contagion_udfs.cells.values import as_label

_HEADERS = {"setting", "settings", "label", "name", "parameter", "item"}


def read_settings(rows: Range, name: str, kinds: Mapping[str, Single]) -> dict[str, Any]:
    """Down, or across in two rows. A value that is blank or 0 is left out, so that it takes its default."""
    scan = Scan.of(rows, name)
    table = scan.part(scan.filled_rows, scan.filled_columns)
    if len(table) == 2 and all(_label(cell) in kinds for cell in table[0]) and table.shape[1] > 1:
        table = table.transposed
    found: dict[str, Any] = {}
    for number, (cell, *values) in enumerate(table):
        label, value = _label(cell), next(iter(values), None)
        if label in _HEADERS and not number:
            continue
        if label not in kinds:
            likely = difflib.get_close_matches(label, kinds, n=1)
            advice = f'did you mean "{likely[0]}"?' if likely else f"the labels are {', '.join(kinds)}"
            raise CellError(VALUE, f"{name} has no label {shown(cell)}: {advice}")
        if label in found:
            raise CellError(VALUE, f"{name} gives {label} twice")
        found[label] = kinds[label].read_cell(value, f"{label} in {name}", None)
    return {label: value for label, value in found.items() if value is not None}


def _label(cell: Any) -> str:
    return as_label(cell.rstrip(": ")) if isinstance(cell, str) else ""
