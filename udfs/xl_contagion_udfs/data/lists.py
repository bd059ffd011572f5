"""Short lists in a range: numbers, models, or several pmfs side by side."""

from collections.abc import Iterator
from itertools import dropwhile
from typing import Any

from xl_contagion.model import Model
from xl_contagion_udfs.arguments import ModelText
from xl_contagion_udfs.cells import VALUE, CellError, is_blank, position
from xl_contagion_udfs.data.figures import Range
from xl_contagion_udfs.data.headers import is_plain_total_label
from xl_contagion_udfs.data.numbers import NumberReader, is_number


def _entries(rows: Range, name: str) -> Iterator[tuple[Any, str]]:
    """The filled cells with their places, from the first that is no header."""
    shape = len(rows), len(rows[0])
    cells = [(cell, index) for index, cell in enumerate(cell for row in rows for cell in row) if not is_blank(cell)]
    if not cells:
        raise CellError(VALUE, f"{name} is empty")
    has_header = len(cells) > 1 and _is_header(cells[0][0]) and "=" not in cells[0][0]
    for cell, index in cells[has_header:]:
        yield cell, f"{position(index, shape)} of {name}" if shape != (1, 1) else name


def _is_header(cell: Any) -> bool:
    return isinstance(cell, str) and not is_number(cell) and any(map(str.isalpha, cell))


def read_numbers(rows: Range, name: str) -> tuple[float, ...]:
    reader = NumberReader(cell for row in rows for cell in row)
    return tuple(reader.read(cell, place) for cell, place in _entries(rows, name))


def read_models(kind: ModelText, rows: Range, name: str) -> tuple[Model, ...]:
    return tuple(kind.convert(cell, place) for cell, place in _entries(rows, name))


def read_pmfs(rows: Range, name: str) -> list[list[float]]:
    """One variable a column, or a row if only rows add up to 1. A first column of 0, 1, 2, ... is the values."""
    down = _pmfs(list(zip(*rows, strict=True)), name, "column")
    if all(abs(sum(pmf) - 1) <= 1e-9 for pmf in down) and down and len(rows) > 1:
        return down
    across = _pmfs(rows, name, "row")
    if across and all(abs(sum(pmf) - 1) <= 1e-9 for pmf in across):
        return across
    if not down:
        raise CellError(VALUE, f"{name} holds no probabilities")
    return down


def _pmfs(columns: Range, name: str, word: str) -> list[list[float]]:
    """Within a column a blank is a probability of 0."""
    lines = list(zip(*columns, strict=True))
    body = list(dropwhile(lambda line: not any(map(is_number, line)) or all(map(_is_header, line[1:] or line)), lines))
    body = [line for line in body if not is_plain_total_label(line[0])]
    reader = NumberReader(cell for line in body for cell in line)
    pmfs = [
        [
            0.0 if is_blank(cell) else reader.read(cell, f"each probability in {word} {number} of {name}")
            for cell in cells
        ]
        for number, cells in enumerate(zip(*body, strict=True), 1)
        if any(map(is_number, cells))
    ]
    for pmf in pmfs:
        while len(pmf) > 1 and not pmf[-1]:
            pmf.pop()
    has_values = len(pmfs) > 1 and len(pmfs[0]) > 2 and pmfs[0] == list(range(len(pmfs[0])))
    return pmfs[has_values:]
