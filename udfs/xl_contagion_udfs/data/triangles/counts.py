"""The counts of a triangle as they were read, and which of its cells lie in the future."""

from dataclasses import dataclass, field

import numpy as np

from xl_contagion.checks import Array
from xl_contagion.estimation.triangle import CUMULATIVE, INCREMENTAL, Triangle, kind_of
from xl_contagion_udfs.cells import VALUE, CellError
from xl_contagion_udfs.cells.results import Noted
from xl_contagion_udfs.cells.scan import Flags

_PERIODS_IN_A_YEAR = (1, 2, 4, 12)


@dataclass(frozen=True)
class TriangleCounts:
    """A row for each of the rising `origins`. A cell is NaN where it was blank."""

    name: str
    origins: Array
    labels: list[float | str]
    cells: Array
    notes: list[str] = field(default_factory=list)
    kind: str | None = None  # what a title says
    is_counted: bool = False  # from a listing, so that no cell is in doubt
    exposures: Array | None = None

    def triangle(self, kind: str | None) -> Noted[Triangle]:
        if self.is_counted:
            return Noted(Triangle.of(self.cells, INCREMENTAL, self.origins), self.notes)
        notes = list(self.notes)
        cells = self._without_filler(notes)
        kind = kind or self.kind or kind_of(cells)
        is_missing = np.isnan(cells) & self.past(cells)
        if kind == INCREMENTAL and is_missing.any():
            cells = np.where(is_missing, 0.0, cells)
            notes.append(f"Blank cells above the diagonal ({is_missing.sum()}) count as 0.")
        elif is_missing.any():
            notes += self._missing_notes(cells, is_missing)
        return Noted(Triangle.of(cells, kind, self.origins), notes)

    def past(self, cells: Array) -> Flags:
        """The smallest staircase that holds all figures. A step is one period of origin."""
        staircases = [
            (times := self._times(periods)) <= max(times[~np.isnan(cells)].max(initial=0), times[-1, 0])
            for periods in _PERIODS_IN_A_YEAR
        ]
        return min(staircases, key=np.count_nonzero)

    def _times(self, periods: int) -> Array:
        rows = np.rint((self.origins - self.origins[0]) / np.diff(self.origins).min(initial=1.0))
        return np.add.outer(periods * rows, np.arange(self.cells.shape[1]))

    def _without_filler(self, notes: list[str]) -> Array:
        """Formulas and pivot tables fill the future with 0, or with the latest figure."""
        if np.isnan(self.cells).any():
            return self.cells
        steps = np.diff(self.cells, axis=1, prepend=0.0)
        for periods in _PERIODS_IN_A_YEAR:
            is_future = (times := self._times(periods)) >= times[-1, 0] + periods
            if is_future.any() and not (self.cells[is_future].any() and steps[is_future].any()):
                notes.append("Nothing happens below the diagonal, so those cells were taken as the future.")
                return np.where(is_future, np.nan, self.cells)
        return self.cells

    def _missing_notes(self, cells: Array, is_missing: Flags) -> list[str]:
        """The oldest diagonals may never have been recorded, and a year may lag behind. Other blanks may mean 0."""
        times, is_known = self._times(1), ~np.isnan(cells)
        is_before_records = times < times[is_known].min()
        is_late = np.cumsum(is_known[:, ::-1], axis=1)[:, ::-1] == 0
        for row, column in np.argwhere(is_missing & ~is_before_records & ~is_late)[:1].tolist():
            place = f"period {column + 1} of {self.label(row)} in {self.name}"
            raise CellError(VALUE, f"{place} is blank: enter its {CUMULATIVE} count, even if it is 0")
        late = np.flatnonzero((is_missing & is_late).any(axis=1))[:1].tolist()
        return [f"{self.label(row)} ends before the diagonal, and was developed from its last figure." for row in late]

    def label(self, row: int) -> str:
        return label if isinstance(label := self.labels[row], str) else f"{label:g}"
