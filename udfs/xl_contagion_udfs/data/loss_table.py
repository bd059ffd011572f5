"""Which columns of a table hold the losses, and what goes with them."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from xl_contagion_udfs.cells import VALUE, CellError, shown
from xl_contagion_udfs.data.figures import Range
from xl_contagion_udfs.data.headers import (
    COUNT,
    LOSS,
    PROBABILITY,
    YEAR,
    field_beside_a_loss,
    fields_named_by,
    is_summary_label,
)
from xl_contagion_udfs.data.layout import Layout, Line, filled_lines, headed_layout, transposed
from xl_contagion_udfs.data.numbers import NumberReader, is_number
from xl_contagion_udfs.data.years import is_period, year_of


def loss_layout(rows: Range, name: str) -> Layout | None:
    """None if the range holds just one column or row."""
    if min(len(rows), len(rows[0])) == 1:
        return None
    down = filled_lines(rows, name)
    across = transposed(down)
    if min(len(down), len(across)) == 1:
        return None
    ways = ((down, "row"), (across, "column"))
    for lines, word in ways:
        if layout := _headed(lines, word, name):
            return layout
    for lines, word in ways:
        if layout := _two_columns(lines, word):
            return layout
    advice = "select the losses alone, or give them the header Loss; probabilities must add up to 1"
    raise CellError(VALUE, f"{name} has several columns, and which is which is not clear: {advice}")


def _headed(lines: list[Line], word: str, name: str) -> Layout | None:
    # "Loss limit" must not pass for the loss.
    masked: list[Line] = [
        (number, [field_beside_a_loss(cell) or cell for cell in cells]) for number, cells in lines[:102]
    ]
    layout = headed_layout(masked + lines[102:], word, name, (LOSS,), yearly=False)
    if layout is None or sum(cell is not None for cell in layout.header) < 2 <= len(transposed(layout.lines[:50])):
        return None  # a title such as "Fire losses" is no header
    columns = dict(layout.columns)
    for place, (header, named) in enumerate(zip(layout.header, fields_named_by(layout.header), strict=True)):
        if (field := field_beside_a_loss(header)) and columns.setdefault(field, place) != place:
            raise CellError(VALUE, f"{name} has two headers for the {field}: leave one out or rename it")
        if named == COUNT and len(counts := _figures(layout.lines, place)) > len(set(counts)) > 1:
            raise CellError(
                VALUE, f"{name} has numbers of claims under {shown(header)}, but needs a row for each claim"
            )
    return replace(layout, columns=columns)


def _two_columns(lines: list[Line], word: str) -> Layout | None:
    """Amounts and probabilities, or dates and losses, whatever their headers."""
    start = next((index for index, (_, cells) in enumerate(lines) if any(map(is_number, cells))), len(lines))
    body = [line for line in lines[start:] if not any(map(is_summary_label, line[1]))]
    used = [number - 1 for number, _ in transposed(body)] if body else []
    if len(used) != 2:
        return None
    first, second = used
    if math.isclose(sum(_figures(body, second)), 1, abs_tol=1e-6):
        return Layout(lines[start:], {LOSS: first, PROBABILITY: second}, word)
    if (
        all(_is_date(cells[first]) for _, cells in body if cells[second] is not None)
        and max(_figures(body, second), default=0) > 1
    ):
        return Layout(lines[start:], {YEAR: first, LOSS: second}, word)
    return None


def _figures(lines: Sequence[Line], place: int) -> list[float]:
    cells = [cells[place] for _, cells in lines if is_number(cells[place])]
    reader = NumberReader(cells)
    return [reader.read(cell, "a figure") for cell in cells]


def _is_date(cell: Any) -> bool:
    if not is_number(cell):
        return cell is not None and is_period(cell)
    return 1900 <= (year_of(cell) or 0) <= 2100
