"""Building a workbook with real cached values."""

import math
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path

from xl_contagion_udfs.cells.places import Address
from xl_contagion_udfs.files import UserError, scratch_folder, write_atomically
from xl_contagion_udfs.hosts.headless.recalculation import Recalculation, recalculate
from xl_contagion_udfs.hosts.headless.report import report_on
from xl_contagion_udfs.sheets.house_style import Book


def built(builder: Callable[[Book], None]) -> Recalculation:
    """Written twice, the second time with the values of the first, so that the charts hold them too."""
    with scratch_folder() as folder:
        (path := folder / "draft.xlsx").write_bytes(_written(builder, {}))
        draft = recalculate(path)
    return draft.stored_in(_written(builder, draft.values))


def write_built(path: Path, builder: Callable[[Book], None], figures: Iterable[float]) -> list[str]:
    """It returns the workbook's errors and failed checks. One that lacks any of the `figures` is not written."""
    book = built(builder)
    report = report_on(book)
    faults = [line for line in report.lines() if line.startswith(("Error ", "Failed "))]
    values = {value for value in book.values.values() if isinstance(value, float)}
    for figure in figures:
        if not any(math.isclose(figure, value, rel_tol=1e-9) for value in values):
            finding = f"{path} was not written, as the workbook does not come to the figure {figure:,.10g}."
            raise UserError("\n".join([finding, *faults[:1]]))
    write_atomically(path, book.to_bytes())
    return faults


def _written(builder: Callable[[Book], None], values: Mapping[Address, object]) -> bytes:
    builder(book := Book(values))
    return book.to_bytes()
