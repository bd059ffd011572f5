"""Results -> cells."""

import difflib
import math
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Generic, TypeAlias, TypeVar

from xl_contagion.errors import OutOfRangeError
from xl_contagion.model import Model
from xl_contagion.notation import to_text
from xl_contagion_udfs.cells.journal import NOTE, table_corners
from xl_contagion_udfs.cells.values import NUM, VALUE, CellError, Rows, SheetValue, as_label

Report: TypeAlias = Callable[[str, str], None]  # called with an error code or NOTE, and the words
Value = TypeVar("Value")

LONGEST_TEXT_IN_TABLE = 255  # Excel turns a whole array into #VALUE! over one longer text
LONGEST_TEXT_IN_CELL = 32_767
_BINNING = "; {} with bins, such as 500, shortens a list of losses and keeps its mean"
_LEFT_BLANK = "Left blank: "
NOT_FINITE = "the result is too large to be a number"

_longest_in_table = ContextVar("longest_in_table", default=LONGEST_TEXT_IN_TABLE)


@contextmanager
def whole_texts() -> Iterator[None]:
    """For a host that has room for a long model or note in a table."""
    token = _longest_in_table.set(LONGEST_TEXT_IN_CELL)
    try:
        yield
    finally:
        _longest_in_table.reset(token)


@dataclass(frozen=True)
class Table:
    """A header, rows that start with their label, and a last row of notes that is blank when all is well.

    `item` picks one value instead: a label gives the value beside it, and label_column any other.
    """

    header: Sequence[Any]
    rows: Sequence[Sequence[Any]]
    notes: Sequence[str] | None = None
    item: str | None = None

    def noting(self, notes: Sequence[str]) -> "Table":
        return replace(self, notes=(*notes, *(self.notes or ()))) if notes else self


@dataclass(frozen=True)
class Matrix:
    """Figures without a header or labels, as MMULT takes them."""

    rows: Sequence[Sequence[Any]]
    notes: Sequence[str] = ()


class Doubt(str):
    """A note that must be seen. A result without a row for notes is refused instead."""


@dataclass(frozen=True)
class Noted(Generic[Value]):
    """An argument with the notes from reading it. The function gets the value, and its result gets the notes."""

    value: Value
    notes: Sequence[str]


def with_notes(result: Any, notes: Sequence[str], report: Report) -> Any:
    if isinstance(result, Table) and (result.notes is not None or result.item is not None):
        return result.noting(notes)
    for note in notes:
        if isinstance(note, Doubt):
            raise CellError(VALUE, note.removesuffix("."))
    for note in notes:
        report(NOTE, note)
    return result


@dataclass(frozen=True)
class Unavailable:
    """A figure that does not exist. It is blank in a table, but an error alone, where SUM would skip a blank."""

    reason: str


def figure_of(calculate: Callable[[], Any]) -> Any:
    try:
        return calculate()
    except OutOfRangeError as error:
        return Unavailable(str(error))


def blanks_noted(figures: Iterable[Any]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(f"{_LEFT_BLANK}{one.reason}." for one in figures if isinstance(one, Unavailable)))


def table_of_figures(figures: Mapping[str, Callable[[], Any]], item: str | None) -> Table:
    """Only what is asked for is calculated. A figure that does not exist is blank, with a note."""
    if item is not None and item in figures:
        return Table(("item", "value"), [(item, figures[item]())], item=item)
    found = {label: figure_of(calculate) for label, calculate in figures.items()}
    return Table(("item", "value"), list(found.items()), blanks_noted(found.values()), item)


def labels_for(names: Iterable[str], taken: Iterable[str] = ()) -> list[str]:
    """Users' names as labels that `item` can ask for, none of them twice."""
    used, labels = {NOTE, *taken}, []
    for name in names:
        label = stem = as_label(name) or "line"
        number = 1
        while label in used:
            label = f"{stem}_{(number := number + 1)}"
        used.add(label)
        labels.append(label)
    return labels


def layer_labels(layers: int) -> list[str]:
    return ["ground_up", *(f"layer_{number}" for number in range(1, layers + 1))]


def attributes(source: object, names: Iterable[str]) -> dict[str, Callable[[], Any]]:
    return {name: partial(getattr, source, name) for name in names}


def figures_of(source: object, names: Iterable[str]) -> dict[str, Any]:
    return {name: figure_of(figure) for name, figure in attributes(source, names).items()}


def to_cells(result: Any, report: Report, inside_range: bool = False) -> SheetValue:
    if type(result) is float and math.isfinite(result):
        return result
    if isinstance(result, Table):
        if inside_range and result.item is None:
            raise CellError(VALUE, "a range of models needs an item, as each of them has a whole table")
        for note in result.notes or ():
            if result.item in (None, NOTE) or not note.startswith(_LEFT_BLANK):  # one value has no blanks
                report(NOTE, note)
        return _whole_table(result, report) if result.item is None else to_cells(_pick(result), report, inside_range)
    if isinstance(result, Matrix):
        if inside_range:
            raise CellError(VALUE, "the inputs must be single ones, as each has a result of several cells")
        for note in result.notes:
            report(NOTE, note)
        return [[to_cells(figure, report) for figure in row] for row in result.rows]
    if isinstance(result, Unavailable):
        raise CellError(NUM, result.reason)
    if isinstance(result, Model):
        result = to_text(result)
    if result is None:
        return ""
    if isinstance(result, str):
        if len(result) > (longest := LONGEST_TEXT_IN_TABLE if inside_range else LONGEST_TEXT_IN_CELL):
            builder = "PAIR_TABLE" if result.startswith("paired(") else "SEV_EMPIRICAL" * ("discrete(" in result)
            advice = _BINNING.format(builder) if builder else ""
            raise CellError(NUM, f"the text has {len(result):,} characters, and only {longest:,} fit here{advice}")
        return result
    if not math.isfinite(result):
        raise CellError(NUM, NOT_FINITE)
    return float(result)


def _all_rows(table: Table) -> list[Sequence[Any]]:
    return [*table.rows] if table.notes is None else [*table.rows, (NOTE, " ".join(table.notes))]


def _whole_table(table: Table, report: Report) -> Rows:
    def cell(value: Any, label: str) -> SheetValue:
        try:
            content = to_cells(None if isinstance(value, Unavailable) else value, report)
        except CellError as error:
            report(error.code, f"{label}: {error}")
            return error.code
        if not isinstance(content, str) or len(content) <= _longest_in_table.get():
            return content
        hint = f'[too long for a table: ask for it with item "{label}"]'
        # The start of a note still warns; the start of a model text would only mislead.
        return hint if isinstance(value, Model) else f"{content[: LONGEST_TEXT_IN_TABLE - len(hint) - 4]}... {hint}"

    table_corners.add(str(table.header[0]))
    rows = [table.header, *_all_rows(table)]
    return [[cell(value, row[0]) for value in row] + [""] * (len(table.header) - len(row)) for row in rows]


def _label(label: str | float) -> str:
    return label if isinstance(label, str) else f"{label:.15g}"


def _with_both_spellings_of_years(values: dict[str, Any], item: str) -> dict[str, Any]:
    """24_total is 2024_total, and the other way round."""
    asked = re.fullmatch(r"(\d\d?|(?:19|20)\d\d)(_.*)?", item)
    if not asked or item in values:
        return values
    short, column = int(asked[1]) % 100, asked[2] or ""
    others = (short,) if len(asked[1]) == 4 else (1900 + short, 2000 + short)
    label = next((f"{year}{column}" for year in others if f"{year}{column}" in values), None)
    return values if label is None else values | {item: values[label]}


def _pick(table: Table) -> Any:
    values = {_label(row[0]): row[1] for row in _all_rows(table)}
    if table.item in values:
        return values[table.item]
    labels = ", ".join(values) if len(values) <= 30 else ", ".join(list(values)[:5]) + ", ..."
    for label, *row in table.rows:
        values.update(
            {f"{_label(label)}_{_label(column)}": value for column, value in zip(table.header[1:], row, strict=False)}
        )
    if table.header[0] in ("year", "epoch"):
        values = _with_both_spellings_of_years(values, table.item or "")
    if table.item in values:
        return values[table.item]
    likely = difflib.get_close_matches(table.item or "", values, n=1)
    advice = f'did you mean "{likely[0]}"?' if likely else f"it has {labels}"
    raise CellError(VALUE, f'the table has no item "{table.item}": {advice}')
