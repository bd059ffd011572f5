"""The Checks sheet: each printed figure beside the live one."""

from collections.abc import Sequence
from dataclasses import dataclass

from xl_contagion_udfs.sheets.house_style import BOLD, INDENTED, REMARK, RIGHT, SECTION, Book, Sheet, number

TALLY = "Checks!$B$3"

_FIRST_ROW = 6


@dataclass(frozen=True)
class Check:
    """A figure as printed, such as "0.560" or "7.7%", must be the live one rounded. A formula must equal it."""

    label: str
    expected: str
    live: str
    source: str


@dataclass(frozen=True)
class Erratum:
    """A printed figure that does not follow from the printed inputs."""

    label: str
    printed: str
    live: str
    reason: str


def nothing_below(sheet: str, column: str, last_row: int) -> Check:
    """The formulas would not see data that was pasted too far."""
    beyond = f"=COUNTA({sheet}!{column}{last_row + 1}:{column}{last_row + 100})"
    return Check(f"{sheet}: rows after {last_row:,}, which are not read", "0", beyond, "Keep the data above it")


def add_checks(
    book: Book, remark: str, checks: Sequence[Check], errata: Sequence[Erratum] = (), expected_name: str = "Printed"
) -> str:
    """Returns the cells of the results."""
    sheet = book.sheet("Checks", "Checks", [46, 14, 14, 12, 9, 44])
    sheet.page.set_portrait()
    sheet.page.fit_to_pages(1, 0)
    sheet.page.freeze_panes(_FIRST_ROW - 1, 0)
    sheet.page.repeat_rows(_FIRST_ROW - 2)
    sheet.paragraph("B2:G2", remark)
    results = f"F{_FIRST_ROW}:F{_FIRST_ROW + len(checks) - 1}"
    sheet.put("B3", f'=COUNTIF({results},"OK")&" of "&ROWS({results})&" checks pass"', BOLD)
    sheet.header(f"B{_FIRST_ROW - 1}", ["Figure", expected_name, "Live", "Tolerance", "Result", "Source"], (0, 5))
    for row, check in enumerate(checks, _FIRST_ROW):
        expected, tolerance, printed_format, live_format = _comparison(check.expected)
        sheet.put(f"B{row}", check.label)
        sheet.put(f"C{row}", expected, number(printed_format))
        sheet.put(f"D{row}", check.live, number(live_format))
        sheet.put(f"E{row}", tolerance, number("0E+00"))
        # Rounding to 12 places lets a figure that lies exactly half-way, such as 0.885, pass.
        verdict = f'=IF(ISNUMBER(D{row}-C{row}),IF(ROUND(ABS(D{row}-C{row})-E{row},12)<=0,"OK","FAIL"),"FAIL")'
        sheet.put(f"F{row}", verdict, RIGHT)
        sheet.put(f"G{row}", check.source, INDENTED)
    for word, colours in (("OK", {"font_color": "#1E7145"}), ("FAIL", {"font_color": "white", "bg_color": "#C00000"})):
        rule = {"type": "cell", "criteria": "==", "value": f'"{word}"', "format": book.file.add_format(colours)}
        sheet.page.conditional_format(results, rule)
    if errata:
        _add_errata(sheet, _FIRST_ROW + len(checks) + 1, errata)
    return sheet.reference(results)


def _add_errata(sheet: Sheet, top: int, errata: Sequence[Erratum]) -> None:
    sheet.put(f"B{top}", "Printed figures that do not follow from the printed inputs", SECTION)
    sheet.header(f"B{top + 1}", ["Figure", "Printed", "Live", "Reason", "", ""], (0, 3))
    at_top = {"valign": "top"}
    for row, erratum in enumerate(errata, top + 2):
        printed, _, printed_format, live_format = _comparison(erratum.printed)
        sheet.put(f"B{row}", erratum.label, at_top)
        sheet.put(f"C{row}", printed, number(printed_format), at_top)
        sheet.put(f"D{row}", erratum.live, number(live_format), at_top)
        sheet.paragraph(f"E{row}:G{row}", erratum.reason, {**REMARK, **INDENTED})


def _comparison(expected: str) -> tuple[float | str, float, str, str]:
    if expected.startswith("="):
        return expected, 1e-9, "0.000000", "0.000000"
    percent = "%" * expected.endswith("%")
    places = len(expected.removesuffix("%").partition(".")[2])
    shift = 2 * len(percent)
    value, tolerance = float(f"{expected.removesuffix('%')}e-{shift}"), float(f"5e-{places + shift + 1}")
    return value, tolerance, f"{0:.{places}f}{percent}", f"{0:.{places + 2}f}{percent}"
