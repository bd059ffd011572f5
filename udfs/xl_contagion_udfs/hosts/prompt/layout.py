"""Figures and tables for a person to read, in plain ASCII that any console shows."""

import math
import re
from collections.abc import Iterator, Sequence
from typing import Any

GAP = "  "

_DIGITS = 6
_WIDEST_COLUMN = 40  # a longer text, such as a model, runs on past the columns to its right
_LEAST_GROUPED = 10_000  # so that a year has no separator
_WHOLE_PART = re.compile(r"-?[\d,]+")


def figure_text(figure: float, digits: int = _DIGITS) -> str:
    """The whole part is never rounded away, and a probability short of 1 never shows as 1."""
    size = abs(figure)
    if not 1e-4 <= size < 1e15:
        return f"{figure:.{digits}g}" if size else "0"
    decimals = max(digits - 1 - math.floor(math.log10(size)), 0)
    if size < 1 and round(size, decimals) == 1:
        decimals = min(1 - math.floor(math.log10(1 - size)), 16)
    text = f"{figure:{',' * (size >= _LEAST_GROUPED)}.{decimals}f}"
    return text.rstrip("0").removesuffix(".") if decimals else text


def table_lines(rows: Sequence[Sequence[Any]], width: int) -> Iterator[str]:
    """Figures line up at their points. Columns that do not fit follow below, with the labels again if it has any."""
    columns = [_column(cells) for cells in zip(*rows, strict=True)]
    labels = [columns.pop(0)] if isinstance(rows[0][0], str) and len(columns) > 1 else []
    room = width - 1 - sum(map(_width, labels))
    if labels and len(rows) > 1 and len(_panels(columns, room)) > 1:
        columns = [column for column in columns if "".join(column[1:]).strip()]  # a header over nothing
    first, *others = _panels(columns, room)
    yield from (GAP.join(texts).rstrip() for texts in zip(*labels, *first, strict=True))
    for panel in others:
        body = [texts for texts in zip(*labels, *panel, strict=True) if "".join(texts[len(labels) :]).strip()]
        yield from ("", *(GAP.join(texts).rstrip() for texts in body))


def _column(cells: Sequence[Any]) -> list[str]:
    figures = {at: figure_text(cell) for at, cell in enumerate(cells) if isinstance(cell, float)}
    points = {at: len(_WHOLE_PART.findall(text)[0]) for at, text in figures.items()}
    point = max(points.values(), default=0)
    texts = [" " * (point - points[at]) + figures[at] if at in figures else str(cell) for at, cell in enumerate(cells)]
    width = _width(texts)
    # Under a long header the figures move to its right end, but not beside texts in the same column.
    is_of_figures = not any(text for at, text in enumerate(texts) if at and at not in figures)
    if figures and is_of_figures:
        own = max(len(texts[at]) for at in figures)
        return [(text.ljust(own) if at in figures else text).rjust(width) for at, text in enumerate(texts)]
    return [text.ljust(width) for text in texts]


def _width(texts: Sequence[str]) -> int:
    return max((len(text) for text in texts if len(text) <= _WIDEST_COLUMN), default=0)


def _panels(columns: Sequence[list[str]], room: int) -> list[list[list[str]]]:
    panels: list[list[list[str]]] = [[]]
    for column in columns:
        if panels[-1] and sum(len(GAP) + _width(one) for one in (*panels[-1], column)) > room:
            panels.append([])
        panels[-1].append(column)
    return panels
