"""The sheets Claims, Years and Triangle, and which of their cells are read."""

import datetime
import math
from typing import Any

from xlsxwriter.utility import xl_col_to_name

from xl_contagion_udfs.cells.values import Rows
from xl_contagion_udfs.files import UserError
from xl_contagion_udfs.sheets.house_style import GREY, HEADER, INPUT, NAVY, RIGHT, Book, Sheet
from xl_contagion_udfs.sheets.pricing_book.given import PricingInputs
from xl_contagion_udfs.sheets.pricing_book.workings import Workings

FIRST_ROW = 4  # a table starts in column B of this row

_ROWS_OF_A_SHEET, _COLUMNS_OF_A_SHEET = 1_048_576, 16_384
_ROWS_WITH_A_HEADER = 20
_COLUMN_WIDTH = 19
_YEARS_HEADER = ["Year", "Exposure", "Claims index", "Share reported", "Development factor"]
# Calc copies every cell of a range, so it gets the smallest of these that holds the whole listing.
_AREAS = ("$A$1:$F$1000", "$A$1:$L$3000", "$A$1:$F$25000", "$A$1:$D$130000", "$A$1:$Z$25000", "$A$1:$L$130000")
_ADVICE = {
    "Claims": (
        "Your listing",
        "Clear the old claims, and paste the listing at B4 with its header. Each claim needs a date or a year, and a "
        "ground-up loss. Other columns, a title and totals may stay.",
    ),
    "Years": (
        "Your book, year by year",
        "Any column may stay empty, and so may the whole table. Give the year to price its row too. A loss is taken "
        "times its Development factor, and brought to that year by the Claims index.",
    ),
    "Triangle": (
        "A triangle of claim counts, if you have one",
        "Paste it at B4, with a row for each year and a column for each year of development. It gives the shares "
        "reported, unless the sheet Years has them. Left empty, it changes nothing.",
    ),
}


def add_pasted_sheets(book: Book, inputs: PricingInputs) -> None:
    tables = {"Claims": inputs.claims, "Years": inputs.years or [_YEARS_HEADER], "Triangle": inputs.triangle or []}
    for name, rows in tables.items():
        if len(rows) + FIRST_ROW > _ROWS_OF_A_SHEET or _width(rows) >= _COLUMNS_OF_A_SHEET:
            raise UserError(f"The {name.lower()} do not fit on a sheet: {len(rows):,} rows of {_width(rows):,} cells.")
        sheet = book.sheet(name, "", [_COLUMN_WIDTH if name != "Triangle" else 11] * max(_width(rows), 9))
        sheet.page.hide_gridlines(1)
        sheet.page.set_portrait()
        sheet.page.fit_to_pages(1, 0)
        _add_advice(sheet, *_ADVICE[name])
        _write(sheet, rows)


def _add_advice(sheet: Sheet, title: str, advice: str) -> None:
    """In text boxes, as the functions would read a text in a cell as a part of the table."""
    sheet.page.set_row(1, 30)
    box = {"width": 700, "line": {"none": True}, "fill": {"none": True}, "object_position": 3}
    sheet.page.insert_textbox("B1", title, box | {"height": 36, "font": {"bold": True, "size": 16, "color": NAVY}})
    sheet.page.insert_textbox("B2", advice, box | {"height": 58, "font": {"color": GREY}})


def _write(sheet: Sheet, rows: Rows) -> None:
    """No text is taken for a formula, as it may be a user's."""
    header, plain, dated = map(
        sheet.book.file.add_format, (HEADER | RIGHT, INPUT | RIGHT, INPUT | {"num_format": "[<3000]0;yyyy-mm-dd"})
    )
    texts = [sum(isinstance(cell, str) for cell in rows[at]) for at in range(min(len(rows), _ROWS_WITH_A_HEADER))]
    top = texts.index(max(texts)) if max(texts, default=0) > 1 else -1
    title = sheet.book.file.add_format({"font_color": GREY})
    for at, cells in enumerate(rows):
        style = title if at < top else header if at == top else plain
        for column, cell in enumerate(cells, 1):
            _write_cell(
                sheet.page, FIRST_ROW - 1 + at, column, cell, dated if isinstance(cell, datetime.date) else style
            )


def _write_cell(page: Any, row: int, column: int, cell: Any, style: Any) -> None:
    if cell is None or cell == "":
        page.write_blank(row, column, None, style)
    elif isinstance(cell, bool):
        page.write_boolean(row, column, cell, style)
    elif isinstance(cell, datetime.date):
        page.write_datetime(row, column, cell, style)
    elif isinstance(cell, (int, float)) and math.isfinite(cell):
        page.write_number(row, column, cell, style)
    else:
        page.write_string(row, column, str(cell), style)


def _width(rows: Rows | None) -> int:
    return max(map(len, rows or ()), default=0)


def area_of(name: str, rows: Rows | None) -> str:
    """Of the sheet Years or Triangle: room for 60 years down or across, or for the table that is given."""
    return f"{name}!$A$1:${xl_col_to_name(max(_width(rows), 64))}${max(len(rows or ()) + FIRST_ROW, 100)}"


def add_ranges_read(workings: Workings, inputs: PricingInputs) -> None:
    width = max(_width(inputs.claims) + 1, 52)
    whole = f"Claims!$A:${xl_col_to_name(width - 1)}"
    areas = [*(f"Claims!{area}" for area in _AREAS), whole]
    choice = str(len(areas))
    for place in range(len(areas) - 1, 0, -1):
        choice = f"IF(COUNTA({areas[place - 1]})=Listing_cells,{place},{choice})"
    years, triangle = area_of("Years", inputs.years), area_of("Triangle", inputs.triangle)
    figures = {"Listing_cells": f"COUNTA({whole})", "Listing_area": choice}
    for name, area in (("Claims", whole), ("Years", years), ("Triangle", triangle)):
        figures[f"{name}_unread"] = f"COUNTA({name}!$1:${_ROWS_OF_A_SHEET})-COUNTA({area})"
    figures["Triangle_area"] = f"IF(COUNTA({triangle})=0,1,2)"
    workings.figures("The cells that are read", figures)
    empty = f"Workings!$B${workings.top}:$C${workings.top + 1}"
    workings.rows("An empty table", [(), ()])
    workings.define_formula("Own_claims", f"CHOOSE(Listing_area,{','.join(areas)})")
    workings.define_formula("Own_exposures", f"CHOOSE(Years_in_use+1,{empty},{years})")
    workings.define_formula("Own_triangle", f"CHOOSE(Triangle_area,{empty},{triangle})")
    _add_headers(workings, f"Claims!$A$1:${xl_col_to_name(width - 1)}$1000", width)


def _add_headers(workings: Workings, listing: str, width: int) -> None:
    """For the drop-downs. The header is the first of the top rows with the most texts."""
    top = workings.top
    lines = [f"INDEX({listing},{row},0)" for row in range(1, FIRST_ROW + _ROWS_WITH_A_HEADER)]
    workings.rows("The texts in the listing's top rows", [[f"=IFERROR(COUNTA({one})-COUNT({one}),0)"] for one in lines])
    texts = f"B{top}:B{top + len(lines) - 1}"
    workings.figures("The listing's header", {"Header_row": f"MATCH(MAX({texts}),{texts},0)"})
    top, last, rows = workings.top, workings.top + width - 1, []
    for at, row in enumerate(range(top, last + 1), 1):
        rows.append([
            f'=IFERROR(INDEX({listing},Header_row,{at})&"","")',
            f'={f"C{row - 1}" if at > 1 else "0*Header_row"}+IF(B{row}="",0,1)',
            f'=IFERROR(INDEX(B{top}:B{last},MATCH({at},C{top}:C{last},0)),"")',
        ])  # fmt: skip
    workings.define("Claim_headers", f"D{top}:D{last}")
    workings.rows("Its headers, their count, and the headers without gaps", rows)
