"""A fan of intervals about a line, with the observations as dots."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from xl_contagion_udfs.sheets.house_style import NAVY, SERIES_COLOURS, Sheet

LEVELS = (0.005, 0.05, 0.25, 0.75, 0.95, 0.995)
BANDS = [f"to {level:.1%}" for level in LEVELS]

_SHADES = ("#DEE6F5", "#B4C6E7", "#7F9CD1", "#B4C6E7", "#DEE6F5")
_RATE_AXIS = {"name": "Claims over the exposure", "num_format": "0.00", "min": 0}


def steps_between(quantiles: Sequence[str]) -> list[str]:
    """The formulas of the bands' heights."""
    return [f"={high}-{low}" for low, high in zip(["0", *quantiles], quantiles, strict=False)]


def add_fan(
    sheet: Sheet, cell: str, title: str, rows: range, columns: Mapping[str, str], size: tuple[int, int]
) -> None:
    """Stacked areas, of which the lowest is not drawn.

    `columns` has the letters of the observed, the expected and the bands, and perhaps of a top that sets the scale.
    """
    series = _series_in(sheet, rows)
    fan, lines = (
        sheet.book.file.add_chart(kind) for kind in ({"type": "area", "subtype": "stacked"}, {"type": "line"})
    )
    for column, fill in zip(columns["bands"], [{"none": True}, *({"color": one} for one in _SHADES)], strict=True):
        fan.add_series(series(column) | {"fill": fill, "line": {"none": True}})
    dot = {"color": SERIES_COLOURS[1]}
    marker = {"type": "circle", "size": 7, "fill": dot, "border": dot}
    lines.add_series(series(columns["expected"]) | {"line": {"color": NAVY, "width": 2}})
    lines.add_series(series(columns["observed"]) | {"line": {"none": True}, "marker": marker})
    for column in columns.get("top", ""):
        lines.add_series(series(column) | {"line": {"none": True}})
    fan.combine(lines)
    sheet.place(
        fan,
        cell,
        title,
        {"num_format": "0", "interval_unit": 2, "num_font": {"size": 8}},
        _RATE_AXIS,
        size,
        has_legend=False,
    )


def _series_in(sheet: Sheet, rows: range) -> Callable[[str], dict[str, Any]]:
    def cells(column: str) -> str:
        return f"={sheet.reference(f'{column}{rows[0]}:{column}{rows[-1]}')}"

    return lambda at: {
        "categories": cells("B"),
        "values": cells(at),
        "name": f"={sheet.reference(f'{at}{rows[0] - 1}')}",
    }
