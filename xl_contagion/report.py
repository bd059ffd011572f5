"""How a result shows itself: as text, as a DataFrame and as a chart. pandas and matplotlib load only when needed."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

import numpy as np

from xl_contagion.errors import OutOfRangeError

Rows: TypeAlias = Mapping[Any, Mapping[str, Any]]  # each row's label, with its figures by column
Axes: TypeAlias = Any  # matplotlib's

_MOST_ROWS_SHOWN = 30


class Drawn(ABC):
    def plot(self, axes: Axes = None) -> Axes:
        """Draws on matplotlib's axes, or on new ones, and returns them."""
        if axes is None:
            try:
                from matplotlib import pyplot
            except ImportError:
                raise ImportError('a chart needs matplotlib: pip install "xl-contagion[plots]"') from None
            axes = pyplot.subplots()[1]
        self._draw(axes)
        return axes

    @abstractmethod
    def _draw(self, axes: Axes) -> None: ...


class Report(Drawn):
    """A dataclass that is one needs repr=False."""

    @abstractmethod
    def _rows(self) -> Rows: ...

    def _remarks(self) -> tuple[str, ...]:
        return tuple(getattr(self, "notes", ()))

    def to_frame(self) -> Any:
        """The figures as a pandas DataFrame. One that does not exist is NaN, and the notes are in its attrs."""
        import pandas

        rows = {
            label: {name: math.nan if one is None else one for name, one in row.items()}
            for label, row in self._rows().items()
        }
        frame = pandas.DataFrame(list(rows.values()), index=list(rows))
        frame.attrs["notes"] = self._remarks()
        return frame

    def __repr__(self) -> str:
        rows = list(self._rows().items())
        header = list(dict.fromkeys(name for _, row in rows for name in row))
        lines = [["", *header], *([str(label), *(_shown(row.get(name)) for name in header)] for label, row in rows)]
        lines = lines[: _MOST_ROWS_SHOWN + 1]
        first, *widths = (max(map(len, column)) for column in zip(*lines, strict=True))
        texts = ["  ".join([label.ljust(first), *map(str.rjust, cells, widths)]).rstrip() for label, *cells in lines]
        texts += [f"and {len(rows) - _MOST_ROWS_SHOWN:,} more rows"] * (len(rows) > _MOST_ROWS_SHOWN)
        return "\n".join([type(self).__name__, *texts, *self._remarks()])


def or_none(figure: Callable[..., Any], *arguments: Any) -> Any:
    try:
        return figure(*arguments)
    except OutOfRangeError:
        return None


def moments_text(moments: Any, *names: str) -> str:
    """One that does not exist is None."""
    return f"Moments({', '.join(f'{name}={_shown(or_none(getattr, moments, name)) or None}' for name in names)})"


def with_errors(**estimates: Any) -> Rows:
    """Each is a figure, or a pair of it and its standard error."""
    pairs = {name: one if isinstance(one, tuple) else (one, None) for name, one in estimates.items()}
    return {name: {"value": value, "standard_error": error} for name, (value, error) in pairs.items()}


def figures_at(total: Any, level: float = 0.995) -> dict[str, Any]:
    """Of anything that has a mean, an sd, quantiles and TVaRs."""
    moments = {name: or_none(getattr, total, name) for name in ("mean", "sd")}
    return moments | {f"{name} {level:.1%}": or_none(getattr(total, name), level) for name in ("quantile", "tvar")}


def draw_columns(axes: Axes, rows: Rows, *columns: str) -> None:
    """As bars side by side."""
    places = np.arange(len(rows))
    for at, column in enumerate(columns):
        heights = [math.nan if row.get(column) is None else row[column] for row in rows.values()]
        axes.bar(places + 0.8 * ((at + 0.5) / len(columns) - 0.5), heights, 0.8 / len(columns), label=column)
    axes.set_xticks(places, list(map(str, rows)))
    axes.legend()


def _shown(figure: Any) -> str:
    if figure is None or (isinstance(figure, float) and math.isnan(figure)):
        return ""
    if isinstance(figure, str):
        return figure
    return f"{figure:,.0f}" if 1e4 <= abs(figure) < 1e15 else f"{figure:.5g}"
