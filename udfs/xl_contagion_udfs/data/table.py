"""A table while it is read: its columns, their roles, and all that was chosen or left out on the way."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum
from typing import Any

import numpy as np

from xl_contagion.checks import Array
from xl_contagion.errors import ContagionError
from xl_contagion.tables.headers import BAND, LINE, LOSS, PROBABILITY, RATE, VOLUME, YEAR
from xl_contagion_udfs.cells import VALUE, CellError, code_for
from xl_contagion_udfs.cells.scan import Flags, Indices
from xl_contagion_udfs.data.column import Column
from xl_contagion_udfs.data.labels import Summary

_MOST_LISTED = 8
_SAMPLE = 2000  # rows, which show what a column is


class RowKind(Enum):
    """What one row stands for. It decides how likely a row is to be a total."""

    CLAIM = "claim"
    CLASS = "class"  # a policy, a class of risks, or a part of a year
    YEAR = "year"


@dataclass(frozen=True)
class Order:
    """The roles of the columns of a table without a header, and the test that those columns must pass."""

    roles: tuple[str, ...]
    fits: Callable[..., bool]


@dataclass(frozen=True)
class Schema:
    """One kind of table."""

    rows: RowKind
    needs: tuple[str, ...]
    takes: tuple[str, ...] = ()  # if a header names them
    heeds: tuple[str, ...] = ()  # roles that it cannot use, and that the note must name
    orders: tuple[Order, ...] = ()
    wanted: str = ""  # completes "<name> needs ..." when no table is found
    alone: str | None = None  # the role of a single column
    blanks: Mapping[str, float] = field(default_factory=dict)  # what a blank means, for roles that may be blank
    words: Mapping[str, Callable[[Any], float | None]] = field(default_factory=dict)  # texts that stand for figures
    never_summed: tuple[str, ...] = ()  # its own roles that a total row does not add up
    before: Callable[["DataTable"], None] | None = None  # gives roles by other rules than the usual
    after: Callable[["DataTable"], None] | None = None


@dataclass
class DataTable:
    name: str
    schema: Schema
    word: str  # "row", or "column" where the table runs across
    numbers: Indices  # of the rows within the range, from 1
    columns: list[Column]
    roles: dict[str, int] = field(default_factory=dict)  # the index in `columns` of each
    header_number: int | None = None
    notes: list[str] = field(default_factory=list)
    left_out: dict[int, str] = field(default_factory=dict)  # why, by the row's number
    stated_totals: dict[int, dict[str, float]] = field(default_factory=dict)  # by the row's number and the role
    figures: dict[str, Array] = field(default_factory=dict)
    settled: set[int] = field(default_factory=set)  # unused columns that need no further note
    doubtful_total: int | None = None  # the number of a row that was used, though it is the sum of the rest

    def __post_init__(self) -> None:
        self.needs = self.schema.needs
        self.blanks = dict(self.schema.blanks)

    def __len__(self) -> int:
        return self.numbers.size

    def __getitem__(self, role: str) -> Column:
        return self.columns[self.roles[role]]

    def __contains__(self, role: str) -> bool:
        return role in self.roles

    @property
    def figure_roles(self) -> list[str]:
        return [role for role in self.roles if role not in (YEAR, LINE, BAND)]

    @property
    def free(self) -> list[int]:
        """The columns with content and without a role."""
        return [at for at, one in enumerate(self.columns) if at not in self.roles.values() and one.codes.any()]

    @property
    def weights(self) -> list[Column]:
        """The columns that are headed as rates or probabilities."""
        return [one for one in self.columns if one.named.keys() & {RATE, PROBABILITY} and one.is_numeric]

    def cells(self, row: int) -> list[Any]:
        return [column.cell(row) for column in self.columns]

    def where(self, row: int) -> str:
        return f"{self.word} {self.numbers[row]} of {self.name}"

    def plain(self, most: int | None = None) -> list[Column]:
        """The columns in the rows that have a number and that nothing marks as a summary."""
        columns = [one.only(slice(most)) for one in self.columns] if most and most < len(self) else self.columns
        is_plain = np.any([one.is_number for one in columns], axis=0)
        for one in columns:
            is_summary = (one.summaries != Summary.NONE) & (one.summaries != Summary.MAYBE_A_CLASS)
            if 2 * np.count_nonzero(is_summary) <= is_summary.size:  # otherwise they are classes, such as 1-3 years
                is_plain &= ~is_summary
        return columns if is_plain.all() or not is_plain.any() else [one.only(is_plain) for one in columns]

    def sample(self) -> list[Column]:
        return self.plain(_SAMPLE)

    def note(self, words: str) -> None:
        if words not in self.notes:
            self.notes.append(words)

    def leave_out(self, rows: Flags, why: str | None) -> None:
        """Rows that hold nothing of interest need no reason."""
        if not rows.any():
            return
        self.left_out |= dict.fromkeys(self.numbers[rows].tolist(), why) if why else {}
        self.numbers, self.columns = self.numbers[~rows], [column.only(~rows) for column in self.columns]
        self.figures = {role: figures[~rows] for role, figures in self.figures.items()}

    def flags(self, rows: Iterable[int]) -> Flags:
        return np.isin(np.arange(len(self)), list(rows))

    def placed(self, error: ContagionError) -> CellError:
        """The error, with the first row at fault."""
        if error.where is None or error.where.size != len(self):
            return CellError(code_for(error), str(error))
        return CellError(code_for(error), f"{self.where(int(error.where.argmax()))}: {error}")

    def unclear(self, finding: str, role: str | None = None, options: Sequence[int] = ()) -> "Unclear":
        """It shows how to pick columns, and lists the headers."""
        named = [at for at in options if role in self.columns[at].named]
        picks = self.roles | ({role: named[0]} if role and named else {})
        is_dated = YEAR in self.schema.heeds and (YEAR in picks or role == YEAR)
        roles = dict.fromkeys([YEAR] * is_dated + [VOLUME] * (VOLUME in self.schema.takes) + [*self.needs])
        names = [self._example(one, picks) for one in roles]
        picking = f'DATA_COLUMNS({self.name}, "{", ".join(names)}"), or at the prompt "file.csv!{",".join(names)}"'
        advice = f"pick the columns, as in {picking}"
        if role == LOSS and YEAR not in self.needs and self.weights:  # which would be lost with their header
            advice = "head that column Loss, and leave the other amounts out"
        found = listed([column.title for column in self.columns if column.header is not None], 30)
        return Unclear(f"{finding}: {advice}. Its headers are {found}", finding, role, options, self)

    def _example(self, role: str, picks: Mapping[str, int]) -> str:
        named = [self.columns[picks[role]]] if role in picks else [one for one in self.columns if role in one.named]
        headers = [str(one.header) for one in named if one.header is not None]
        return headers[0] if headers else f"<{role}>"


class Unclear(CellError):
    """Which column plays a role cannot be told. Where there is a user to ask, `options` are the candidates."""

    def __init__(self, reason: str, finding: str, role: str | None, options: Sequence[int], table: DataTable) -> None:
        super().__init__(VALUE, reason)
        self.finding, self.role, self.table_name = finding, role, table.name
        self.options = {table.columns[at].place: table.columns[at].title for at in options}


def listed(names: Sequence[str], most: int = _MOST_LISTED) -> str:
    if len(names) > most:
        names = [*names[: most - 1], f"{len(names) - most + 1} more"]
    return " and ".join(filter(None, (", ".join(names[:-1]), *names[-1:])))
