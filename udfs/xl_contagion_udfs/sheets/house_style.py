"""How the templates and the buttons' sheets look: one title a sheet, marked inputs, plain results, native charts."""

import datetime
import io
import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import product
from typing import Any

import xlsxwriter
from xlsxwriter.utility import quote_sheetname, xl_cell_to_rowcol, xl_range_abs

from xl_contagion_udfs.cells.places import Address

NAVY, GREY = "#1F3864", "#595959"
SERIES_COLOURS = ("#1F3864", "#D9730D", "#2E8B74", "#8C8C8C", "#9B3D97")
_DASHES = ("solid", "dash", "round_dot")

TITLE = {"bold": True, "font_size": 16, "font_color": NAVY}
SECTION = {"bold": True, "font_color": NAVY, "font_size": 12}
HEADER = {"bold": True, "font_color": "white", "bg_color": NAVY, "text_wrap": True, "valign": "vcenter"}
INPUT = {"font_color": "#0000FF", "bg_color": "#FFF9DB", "border": 1, "border_color": "#E0D8B0"}
REMARK = {"font_color": GREY, "text_wrap": True, "valign": "top"}
WARNING = {**REMARK, "font_color": "#B3400B"}
LEFT = {"align": "left"}
RIGHT = {"align": "right"}
INDENTED = {"indent": 1, **LEFT}
BOLD = {"bold": True}

_PROBABILITY = {"name": "Probability", "num_format": "0%"}
_LINE_HEIGHT = 15
_MOST_LINES = 8  # a model text may fill pages


def number(number_format: str) -> dict[str, Any]:
    return {"num_format": number_format, **RIGHT}


FIGURE, WHOLE = number("0.00000"), number("#,##0")


class Book:
    def __init__(self, values: Mapping[Address, Any]) -> None:
        self.values = values
        self._content = io.BytesIO()
        self.file = xlsxwriter.Workbook(self._content, {"in_memory": True})
        # A fixed date, so that an unchanged template builds to the same bytes.
        self.file.set_properties({"author": "xl-contagion", "created": datetime.datetime(2026, 1, 1)})

    def sheet(self, name: str, title: str, widths: Sequence[float]) -> "Sheet":
        return Sheet(self, name, title, widths)

    def to_bytes(self) -> bytes:
        self.file.close()
        return self._content.getvalue()


class Sheet:
    """Column A is a margin, and `widths` start at column B. A text that starts with = is a formula."""

    def __init__(self, book: Book, name: str, title: str, widths: Sequence[float]) -> None:
        self.book, self.name = book, name
        self._widths = [2, *widths]
        self.page = book.file.add_worksheet(name)
        self.page.hide_gridlines(2)
        self.page.set_landscape()
        self.page.set_paper(9)  # A4
        self.page.fit_to_pages(1, 1)
        for column, width in enumerate(self._widths):
            self.page.set_column(column, column, width)
        self.page.set_row(0, 28)
        self.put("B1", title, TITLE)

    def put(self, cell: str, content: Any, *styles: Mapping[str, Any]) -> None:
        row, column = xl_cell_to_rowcol(cell)
        self._write(row, column, content, self._format(styles))

    def across(self, first: str, contents: Sequence[Any], *styles: Mapping[str, Any]) -> None:
        row, column = xl_cell_to_rowcol(first)
        for offset, content in enumerate(contents):
            self._write(row, column + offset, content, self._format(styles))

    def array(self, first: str, formula: str, styles: Sequence[Sequence[Mapping[str, Any]]]) -> None:
        """An array formula of fixed size, with a style for each of its cells."""
        top, left = xl_cell_to_rowcol(first)
        bottom, right = top + len(styles) - 1, left + len(styles[0]) - 1
        self.page.write_array_formula(
            top, left, bottom, right, formula, self._format(styles[0][:1]), self._value(top, left)
        )
        for row, column in list(product(range(top, bottom + 1), range(left, right + 1)))[1:]:
            value, style = self._value(row, column), self._format([styles[row - top][column - left]])
            (self.page.write_string if isinstance(value, str) else self.page.write_number)(row, column, value, style)

    def values(self, first: str, rows: Iterable[Sequence[Any]], styles: Sequence[Mapping[str, Any]]) -> None:
        """A style for each column. No text is taken for a formula here, as it may be a user's."""
        top, left = xl_cell_to_rowcol(first)
        formats = [self._format([style]) for style in styles]
        for row, contents in enumerate(rows, top):
            for offset, content in enumerate(contents):
                write = self.page.write_string if isinstance(content, str) else self.page.write_number
                if content != "":
                    write(row, left + offset, content, formats[offset])

    def header(self, first: str, labels: Sequence[str | int], text_columns: Sequence[int] = (0,)) -> None:
        row, column = xl_cell_to_rowcol(first)
        for offset, label in enumerate(labels):
            alignment = RIGHT if offset not in text_columns else INDENTED if offset else {}
            self._write(row, column + offset, label, self._format([HEADER, alignment]))

    def paragraph(self, cells: str, content: str, style: Mapping[str, Any] = REMARK, is_literal: bool = False) -> None:
        """Merged cells do not grow with their text, so a single row is given the height that it needs."""
        top, left, bottom, right = _corners(cells)
        self.page.merge_range(cells, "", self._format([style]))
        (self.page.write_string if is_literal else self._write)(top, left, content, self._format([style]))
        if top == bottom and not content.startswith("="):
            lines = math.ceil(len(content) / sum(self._widths[left : right + 1]))
            self.page.set_row(top, _LINE_HEIGHT * min(lines, _MOST_LINES) + 3)

    def inputs(self, top: int, inputs: Mapping[str, tuple[str, float | str]]) -> None:
        """Each name gets its label in column B and its value in column C."""
        for row, (name, (label, value)) in enumerate(inputs.items(), top):
            self.put(f"B{row}", label)
            self.put(f"C{row}", value, INPUT, FIGURE if isinstance(value, str) else WHOLE if value >= 1000 else RIGHT)
            self.define(name, f"C{row}")

    def define(self, name: str, cells: str) -> None:
        self.book.file.define_name(name, f"={self.reference(cells)}")

    def reference(self, cells: str) -> str:
        """The cells are on this sheet, unless they name another."""
        name, _, cells = cells.rpartition("!")
        return f"{quote_sheetname(name or self.name)}!{xl_range_abs(*_corners(cells))}"

    def dropdown(self, cell: str, options: Sequence[str]) -> None:
        self.page.data_validation(cell, {"validate": "list", "source": list(options)})

    def chart(
        self,
        cell: str,
        title: str,
        series: Mapping[str, tuple[str, str]],
        x_axis: Mapping[str, Any],
        y_axis: Mapping[str, Any],
        size: tuple[int, int],
        per_colour: int = 1,
    ) -> None:
        """Lines over a numeric axis. `series` gives each name its x cells and its y cells."""
        looks = product(range(len(SERIES_COLOURS)), _DASHES[:per_colour])
        drawn = {name: (*cells, *look) for (name, cells), look in zip(series.items(), looks, strict=False)}
        self.plot(cell, title, drawn, x_axis, y_axis, size)

    def plot(
        self,
        cell: str,
        title: str,
        series: Mapping[str, tuple[str, str, int, str | None]],
        x_axis: Mapping[str, Any],
        y_axis: Mapping[str, Any],
        size: tuple[int, int],
    ) -> None:
        """After its cells, each series has the number of its colour, and its line's dashes or None for points."""
        chart = self.book.file.add_chart({"type": "scatter"})
        for name, (x, y, shade, dash) in series.items():
            colour = {"color": SERIES_COLOURS[shade]}
            chart.add_series({
                "name": name,
                "categories": f"={self.reference(x)}",
                "values": f"={self.reference(y)}",
                "line": {**colour, "width": 2, "dash_type": dash} if dash else {"none": True},
                "marker": {"type": "none"} if dash else {"type": "circle", "size": 6, "fill": colour, "border": colour},
            })  # fmt: skip
        self.place(chart, cell, title, x_axis, y_axis, size, has_legend=len(series) > 1)

    def columns(
        self,
        cell: str,
        title: str,
        categories: str,
        series: Mapping[str, str],
        x_name: str,
        size: tuple[int, int],
        y_axis: Mapping[str, Any] = _PROBABILITY,
    ) -> None:
        """Probabilities side by side. `series` gives each name its cells."""
        chart = self.book.file.add_chart({"type": "column"})
        for (name, values), colour in zip(series.items(), SERIES_COLOURS, strict=False):
            chart.add_series({
                "name": name,
                "categories": f"={self.reference(categories)}",
                "values": f"={self.reference(values)}",
                "fill": {"color": colour},
                "gap": 70,
            })  # fmt: skip
        self.place(chart, cell, title, {"name": x_name}, y_axis, size)

    def place(
        self,
        chart: Any,
        cell: str,
        title: str,
        x_axis: Mapping[str, Any],
        y_axis: Mapping[str, Any],
        size: tuple[int, int],
        has_legend: bool = True,
    ) -> None:
        axis = {"name_font": {"bold": False, "color": GREY}, "line": {"color": "#BFBFBF"}, "label_position": "low"}
        chart.set_title({"name": title, "name_font": {"size": 12, "color": NAVY}})
        chart.set_x_axis({**axis, **x_axis})
        chart.set_y_axis({**axis, "major_gridlines": {"visible": True, "line": {"color": "#E7E7E7"}}, **y_axis})
        chart.set_legend({"position": "bottom"} if has_legend else {"none": True})
        chart.set_chartarea({"border": {"color": "#D9D9D9"}})
        chart.set_size({"width": size[0], "height": size[1]})
        self.page.insert_chart(cell, chart, {"description": title})

    def _format(self, styles: Sequence[Mapping[str, Any]]) -> Any:
        return self.book.file.add_format({key: value for style in styles for key, value in style.items()})

    def _value(self, row: int, column: int) -> Any:
        return self.book.values.get(Address(self.name, row + 1, column + 1), 0)

    def _write(self, row: int, column: int, content: Any, cell_format: Any) -> None:
        if isinstance(content, str) and content.startswith("="):
            self.page.write_formula(row, column, content, cell_format, self._value(row, column))
        else:
            self.page.write(row, column, content, cell_format)


def _corners(cells: str) -> tuple[int, int, int, int]:
    names = cells.split(":")
    return (*xl_cell_to_rowcol(names[0]), *xl_cell_to_rowcol(names[-1]))
