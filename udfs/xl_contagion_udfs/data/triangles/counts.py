"""The counts of a triangle as they were read, and which of its cells lie in the future."""

from dataclasses import dataclass, field, replace

import numpy as np

from xl_contagion.checks import Array
from xl_contagion.estimation.triangle import CUMULATIVE, INCREMENTAL, Triangle, kind_of
from xl_contagion_udfs.cells import VALUE, CellError
from xl_contagion_udfs.cells.results import Noted
from xl_contagion_udfs.cells.scan import Flags

_PERIODS_IN_A_YEAR = (1, 2, 4, 12)
_CLAIMS_NO_DIAGONAL_LACKS = 7  # after a diagonal with this many, an empty one lies in the future
_FEWEST_REPEATS = 3  # fewer may equal their neighbours by chance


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
        notes, cells = list(self.notes), self.cells
        if not (kind := kind or self.kind) and (kind := kind_of(cells)) == INCREMENTAL:
            notes.append(f"The counts were taken as {INCREMENTAL}, since they fall from period to period.")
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

    def without_filler(self) -> "TriangleCounts":
        """Formulas and pivot tables fill the future with 0 or the latest figure, even in a year still to come."""
        if self.is_counted or not np.nan_to_num(self.cells).any():
            return self
        figures, steps = np.nan_to_num(self.cells), np.nan_to_num(np.diff(self.cells, axis=1, prepend=0.0))
        futures = [
            future
            for periods in _PERIODS_IN_A_YEAR
            for future, fewest in ((self._after(figures, periods), 1), (self._after(steps, periods), _FEWEST_REPEATS))
            if self._is_filled(future, fewest)
        ]
        if not futures:
            return self
        is_future = max(futures, key=np.count_nonzero)
        rows = int(np.count_nonzero(~is_future[:, 0]))
        return replace(
            self,
            origins=self.origins[:rows],
            labels=self.labels[:rows],
            cells=np.where(is_future, np.nan, self.cells)[:rows],
            exposures=None if self.exposures is None else self.exposures[:rows],
            notes=[*self.notes, "Nothing happens below the diagonal, so those cells were taken as the future."],
        )

    def _after(self, movements: Array, periods: int) -> Flags:
        """The cells beyond the last diagonal that moves. Among few claims, the latest year may just have none yet."""
        times = self._times(periods)
        last = times[movements != 0].max(initial=0)
        is_busy = np.abs(movements[times > last - periods]).sum() >= _CLAIMS_NO_DIAGONAL_LACKS
        return times > (last if is_busy else max(last, times[-1, 0]))

    def _is_filled(self, cells: Flags, fewest: int) -> bool:
        """Columns without any figure are only room to spare."""
        is_known = ~np.isnan(self.cells)
        known, room = int((is_known & cells).sum()), int(cells[:, is_known.any(axis=0)].sum())
        return known >= min(fewest, len(cells) - 1) and 2 * known > room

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
