"""What the sheets of the pricing workbook share in their looks."""

from collections.abc import Mapping
from typing import Any

from xl_contagion_udfs.sheets.house_style import BOLD, LEFT, WARNING, Sheet, number

AMOUNT = number("[=0]0;[<10]0.00#;#,##0") | {"shrink": True}
ANY_SIZE = number("[=0]0;[<1000]0.00#;#,##0") | {"shrink": True}  # for exposures and inputs, whatever the claims' unit
PERCENT, TENTHS, THOUSANDTHS = number("0.0%"), number("#,##0.0"), number("0.000")
RATE = number("[<0.001]0.000%;0.00%")
AMOUNT_AXIS = {"num_format": "[=0]0;[<10]0.0#;#,##0", "min": 0}
TOTAL = {**BOLD, "bg_color": "#E9EDF5"}

_RANK_COLOURS = {"High": "#C00000", "Medium": "#B3400B"}


def show_decimals(sheet: Sheet, cells: str) -> None:
    """Amounts in millions need decimals, and those in units have none."""
    for largest, decimals in ((10, "0.0000"), (10_000, "#,##0.00")):
        when(sheet, cells, f"Claim_scale<{largest}", {"num_format": decimals})


def blank_out(sheet: Sheet, cells: str) -> None:
    """The headings of layers that the tower does not have."""
    when(sheet, cells, f'{cells.partition(":")[0]}=""', {"bg_color": "#FFFFFF"})


def when(sheet: Sheet, cells: str, condition: str, style: Mapping[str, Any]) -> None:
    rule = {"type": "formula", "criteria": f"={condition}", "format": sheet.book.file.add_format(dict(style))}
    sheet.page.conditional_format(cells, rule)


def add_status(sheet: Sheet, cells: str, otherwise: str = '""') -> None:
    """Why there is no price, or what is wrong with its data. No sheet with figures is without it."""
    sheet.paragraph(cells, f'=TRIM(Status&" "&IF(Has_price=1,{otherwise},""))', WARNING | BOLD)
    sheet.page.set_row(int(cells.partition(":")[0][1:]) - 1, 33)


def add_warnings(sheet: Sheet, top: int, last_column: str, warnings: list[tuple[str, str]], height: int) -> None:
    """From the formulas of each rank and its text."""
    for row, (rank, text) in enumerate(warnings, top):
        sheet.put(f"B{row}", f"={rank}", LEFT, BOLD, {"valign": "top"})
        sheet.paragraph(f"C{row}:{last_column}{row}", f"={text}", {"text_wrap": True, "valign": "top"})
        sheet.page.set_row(row - 1, height)
    for rank, colour in _RANK_COLOURS.items():
        when(sheet, f"B{top}:B{top + len(warnings) - 1}", f'B{top}="{rank}"', {"font_color": colour})
