"""A range as arrays, after the one pass over its cells. All later work is on whole columns."""

import hashlib
import pickle
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, repeat
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from xl_contagion.checks import Array
from xl_contagion.tables.frames import has_named_rows, is_series
from xl_contagion_udfs.cells.numbers import NumberReader, is_number
from xl_contagion_udfs.cells.values import (
    COM_ERROR_BASE,
    ERROR_NUMBERS,
    CellError,
    Rows,
    as_rows,
    error_in,
    require_room,
)

Range: TypeAlias = Sequence[Sequence[Any]]
Indices: TypeAlias = NDArray[np.intp]
Flags: TypeAlias = NDArray[np.bool_]

BLANK, NUMBER = 0, 1  # the two codes that stand for no label

_FLOAT, _INTEGER, _TEXT, _NOTHING, _OTHER = range(5)
_KINDS = {float: _FLOAT, np.float64: _FLOAT, int: _INTEGER, str: _TEXT, type(None): _NOTHING}


@dataclass(frozen=True, eq=False)
class Scan(Sequence[Any]):
    """Each cell has a code: BLANK, NUMBER, or the place of its text or date among `labels`. It also acts as rows."""

    stored: Array  # NaN where the code is not NUMBER
    codes: Indices
    labels: Sequence[Any]

    @classmethod
    def of(cls, value: Any, name: str) -> "Scan":
        if isinstance(value, Scan):
            return value
        if hasattr(value, "columns") or is_series(value):
            return _of_frame(value, name)
        rows = as_rows(value, name)
        stored, codes, labels = _coded(list(chain.from_iterable(rows)))
        return cls(stored.reshape(len(rows), -1), codes.reshape(len(rows), -1), labels)

    @classmethod
    def beside(cls, scans: Sequence["Scan"]) -> "Scan":
        """Left to right. Those that are shorter get blank rows below."""
        shape = max(map(len, scans)), sum(one.shape[1] for one in scans)
        stored, codes = np.full(shape, np.nan, order="F"), np.zeros(shape, np.intp, order="F")
        left, labels = 0, [None, None]
        for one in scans:
            block = slice(len(one)), slice(left, left := left + one.shape[1])
            stored[block] = one.stored
            codes[block] = np.where(one.codes > NUMBER, one.codes + len(labels) - 2, one.codes)
            labels += one.labels[2:]
        return cls(stored, codes, labels)

    @classmethod
    def of_numbers(cls, numbers: Array) -> "Scan":
        """One column, in which NaN is a blank."""
        return cls(numbers[:, None], (~np.isnan(numbers[:, None])).astype(np.intp), [None, None])

    @classmethod
    def of_column(cls, cells: list[Any]) -> "Scan":
        stored, codes, labels = _coded(cells)
        return cls(stored[:, None], codes[:, None], labels)

    def under(self, top: "Scan") -> "Scan":
        codes = np.where(top.codes > NUMBER, top.codes + len(self.labels) - 2, top.codes)
        return Scan(
            np.vstack([top.stored, self.stored]), np.vstack([codes, self.codes]), [*self.labels, *top.labels[2:]]
        )

    @property
    def shape(self) -> tuple[int, ...]:
        return self.codes.shape

    @property
    def transposed(self) -> "Scan":
        return Scan(self.stored.T, self.codes.T, self.labels)

    def part(self, rows: Any = slice(None), columns: Any = slice(None)) -> "Scan":
        return Scan(self.stored[rows][:, columns], self.codes[rows][:, columns], self.labels)

    @cached_property
    def filled_rows(self) -> Indices:
        return np.flatnonzero(self.codes.any(axis=1))

    @cached_property
    def filled_columns(self) -> Indices:
        return np.flatnonzero(self.codes.any(axis=0))

    @cached_property
    def cache_key(self) -> bytes:
        """Known by its content, a range that many formulas share is read once."""
        content = hashlib.sha256(repr(self.shape).encode() + pickle.dumps(self.labels))
        for cells in (self.stored, self.codes):
            content.update(cells.T.tobytes())
        return content.digest()

    @property
    def has_figures(self) -> bool:
        return bool((self.codes == NUMBER).any()) or any(map(is_number, self.labels))

    def cells(self, row: int) -> list[Any]:
        pairs = zip(self.stored[row].tolist(), self.codes[row].tolist(), strict=True)
        return [number if code == NUMBER else self.labels[code] for number, code in pairs]

    def refuse_errors(self, name: str) -> None:
        if ERROR_NUMBERS.keys().isdisjoint(self.labels):
            return
        is_error = np.array([label in ERROR_NUMBERS for label in self.labels])
        for row, column in np.argwhere(is_error[self.codes])[:1].tolist():
            code = self.labels[self.codes[row, column]]
            raise CellError(code, f"{name} holds {code} in row {row + 1}, column {column + 1}", inherited=True)

    def tolist(self) -> Rows:
        return self._rows

    @cached_property
    def _rows(self) -> Rows:
        labels = np.fromiter(self.labels, object, len(self.labels))
        return np.where(self.codes == NUMBER, self.stored.astype(object), labels[self.codes]).tolist()

    def __len__(self) -> int:
        return self.shape[0]

    def __getitem__(self, index: Any) -> Any:
        return self._rows[index]

    def __iter__(self) -> Iterator[Any]:
        return iter(self._rows)


def _coded(cells: list[Any]) -> tuple[Array, Indices, list[Any]]:
    kinds = np.fromiter(map(_KINDS.get, map(type, cells), repeat(_OTHER)), np.int8, len(cells))
    if not kinds.any():
        return np.array(cells, dtype=float), np.full(len(cells), NUMBER, np.intp), [None, None]
    objects = np.fromiter(cells, object, len(cells))
    stored, codes = np.full(len(cells), np.nan), np.zeros(len(cells), np.intp)
    _take_integers(objects, kinds)
    is_stored = kinds == _FLOAT
    stored[is_stored], codes[is_stored] = objects[is_stored], NUMBER
    labels, of_text = factorised(["", NUMBER, *map(str.strip, objects[kinds == _TEXT].tolist())])
    labels[:2], codes[kinds == _TEXT] = (None, None), of_text[2:]
    if (at := np.flatnonzero(kinds == _OTHER)).size:
        distinct, places = factorised(_with_keys(objects[at].tolist()))
        meanings = [_meaning(cell) for _, cell in distinct]
        numbers = np.array([cell if type(cell) is float else np.nan for cell in meanings])
        own = [
            NUMBER if type(cell) is float else len(labels) + at if cell is not None else BLANK
            for at, cell in enumerate(meanings)
        ]
        stored[at], codes[at] = numbers[places], np.array(own)[places]
        labels += meanings
    return stored, codes, labels


def factorised(cells: Sequence[Any]) -> tuple[list[Any], Indices]:
    """The different cells as they first occur, and which of them each cell is."""
    firsts: dict[Any, int] = {}
    first = np.fromiter(map(firsts.setdefault, cells, range(len(cells))), np.intp, len(cells))
    return list(firsts), (np.cumsum(first == np.arange(first.size)) - 1)[first]


def _take_integers(objects: NDArray[Any], kinds: NDArray[np.int8]) -> None:
    """As floats, unless one may be an error from COM or too large for a float."""
    integers = objects[kinds == _INTEGER].tolist()
    are_plain = not integers or (min(integers) > COM_ERROR_BASE + 2100 and max(integers) < 1e300)
    kinds[kinds == _INTEGER] = _FLOAT if are_plain else _OTHER


def _with_keys(cells: list[Any]) -> list[tuple[type, Any]]:
    """Each with its type, as True equals 1."""
    return [
        (type(cell), cell if isinstance(cell, Hashable) and type(cell) is not tuple else repr(cell)) for cell in cells
    ]


def _meaning(cell: Any) -> Any:
    if code := error_in(cell):
        return str(code)
    if isinstance(cell, str):
        return str(cell).strip() or None
    return NumberReader().read(cell, "a cell") if is_number(cell) else cell


def _of_frame(frame: Any, name: str) -> Scan:
    """The headers make the first row. An index that says more than each row's place makes the first column."""
    is_headed = hasattr(frame, "columns") or isinstance(frame.name, str)
    frame = frame.to_frame(frame.name if is_headed else "") if is_series(frame) else frame
    if has_named_rows(frame):
        frame = frame.rename_axis([one or "Year" for one in frame.index.names]).reset_index(allow_duplicates=True)
    require_room(name, *frame.shape)
    if not frame.size:
        return Scan.of(None, name)
    columns = [
        Scan.of_numbers(column.to_numpy(float, na_value=np.nan))
        if column.dtype.kind in "fiu"
        else Scan.of_column(column.astype(object).where(column.notna(), None).tolist())
        for _, column in frame.items()
    ]
    headers = [None if type(header) is int and header == at else header for at, header in enumerate(frame.columns)]
    body = Scan.beside(columns)
    return body.under(Scan.of([headers], name)) if is_headed and any(headers) else body
