"""The sheets As-if, Sensitivity and Back-test."""

from collections.abc import Mapping
from typing import Any

from xlsxwriter.utility import xl_col_to_name

from xl_contagion.pricing.evidence import FIRST_CLAIMS, FIRST_YEARS
from xl_contagion_udfs.sheets.house_style import BOLD, LEFT, RIGHT, SECTION, WHOLE, Book, Sheet
from xl_contagion_udfs.sheets.pricing_book.looks import (
    AMOUNT,
    AMOUNT_AXIS,
    ANY_SIZE,
    PERCENT,
    TENTHS,
    THOUSANDTHS,
    TOTAL,
    add_status,
    blank_out,
    show_decimals,
    when,
)
from xl_contagion_udfs.sheets.pricing_book.results import MOST_YEARS, Result, Results, family_in_words
from xl_contagion_udfs.sheets.pricing_book.workings import Workings

Columns = Mapping[str, tuple[str, Mapping[str, Any]]]

_TOO_MANY_YEARS = f'"This sheet has room for {MOST_YEARS} years, and the listing has more."'


def add_as_if(book: Book, results: Results, workings: Workings) -> None:
    table, top = results.as_if, 21
    columns: Columns = {
        "exposure": ("Exposure", ANY_SIZE),
        "share_reported": ("Share reported", PERCENT),
        "factor": ("Factor on each loss", THOUSANDTHS),
        "claims": ("Claims", WHOLE),
        "expected_claims": ("Expected claims", TENTHS),
        "gross": ("Gross", AMOUNT),
        "total": ("Tower", AMOUNT),
    }
    widths = [13, 13, 10, 10, 9, 10, *[13] * (2 + len(results.layers))]
    sheet = book.sheet("As-if", "Past years, as if they were the year priced", widths)
    sheet.paragraph(
        "B2:M2",
        "Each claim is indexed, developed and put through the tower's terms. A year keeps its own exposure, while the "
        "burning cost is at that of the year priced. Only claims from the threshold up are counted.",
    )
    add_status(sheet, "B3:M3", f'IF(Has_years=1,"",{_TOO_MANY_YEARS})')
    last = _add_header(sheet, top, "Year", columns, results)
    for row, label in enumerate(["burning_cost", "total", *results.years], top + 1):
        if isinstance(label, str):
            sheet.put(f"B{row}", "All years" if label == "total" else "Burning cost", BOLD)
        else:
            sheet.put(f"B{row}", f'=IF({table.has(label)},{table.cell(label)},"")', LEFT)
        _add_row(sheet, row, table, label, columns, results, BOLD if isinstance(label, str) else {}, "")
    sheet.put(f"F{top + 1}", table.shown("burning_cost", "claims", lacking=""), TENTHS, BOLD)
    show_decimals(sheet, f"H{top + 1}:{last}{row}")
    drawn = (None, "total", "claims", "expected_claims")
    points = [(table.has(at), [table.cell(at, item) for item in drawn]) for at in results.years]
    years, losses, claims, expected = workings.points("For the charts of As-if", points)
    x_axis = {"num_format": "0"}
    sheet.plot("B4", "The tower's as-if loss", {"Tower": (years, losses, 0, None)}, x_axis, AMOUNT_AXIS, (485, 320))
    counts = {"Observed": (years, claims, 1, None), "Expected": (years, expected, 0, "solid")}
    sheet.plot("H4", "Claims from the threshold up", counts, x_axis, {"num_format": "General", "min": 0}, (485, 320))
    sheet.page.set_portrait()
    sheet.page.set_margins(0.3, 0.3)


def add_sensitivity(book: Book, results: Results) -> None:
    table = results.sensitivity
    widths = [25, 13, 13, *[13] * (1 + len(results.layers))]
    sheet = book.sheet("Sensitivity", "The expected loss under other choices", widths)
    sheet.paragraph(
        "B2:J2",
        "A price that moves little with the threshold is easier to trust. A layer that starts below a threshold has no "
        "figure there. Families within about 2 of the least AIC fit alike, yet may price a high layer very "
        "differently. The weight is the family's part in the range, the VaR and the premium. A family whose "
        "likelihood has no peak shows n/a. It can still have weight, as the range averages over its likely parameters.",
    )
    add_status(sheet, "B3:J3")
    total = {"total": ("Tower", AMOUNT | BOLD)}
    by_threshold = {"threshold": ("Threshold", AMOUNT), "claims": ("Claims", WHOLE)} | total
    by_family = {"delta_aic": ("AIC above the least", TENTHS), "weight": ("Weight", PERCENT)} | total
    row = 4
    for title, columns, cases in (
        ("By threshold, from the one priced", by_threshold, results.thresholds),
        ("By family, the best fit first", by_family, results.families),
    ):
        sheet.put(f"B{row}", title, SECTION)
        last = _add_header(sheet, row + 1, "Severity", columns, results)
        for at, case in enumerate(cases, row + 2):
            family = family_in_words(table.cell(case, "family"))
            sheet.put(f"B{at}", f'=IF({table.has(case, "claims")},{family},"")')
            _add_row(sheet, at, table, case, columns, results, {})
            if columns is by_family:
                sheet.put(f"D{at}", table.shown(case, "weight", lacking=""), PERCENT)
        show_decimals(sheet, f"E{row + 2}:{last}{at}")
        if columns is by_threshold:
            show_decimals(sheet, f"C{row + 2}:C{at}")
        row = at + 2


def add_backtest(book: Book, results: Results) -> None:
    table, top = results.backtest, 6
    columns: Columns = {
        "earlier_claims": ("Earlier claims", WHOLE),
        "predictive_mean": ("Predicted mean", AMOUNT),
        "low": ("90% band: from", AMOUNT),
        "high": ("90% band: to", AMOUNT),
        "actual": ("As-if loss", AMOUNT),
        "chance_of_more": ("Chance of a larger loss", PERCENT),
    }
    sheet = book.sheet("Back-test", "Each past year, priced from the years before it", [11, 10, *[15] * 4, 12, 11])
    sheet.page.set_portrait()
    sheet.paragraph(
        "B2:I2",
        "About 9 years in 10 should lie inside their band, and more for a layer that most years do not reach. The "
        "threshold and the indices are today's.",
    )
    tested = table.cell("tested", "earlier_claims")
    too_few = f'"No year was tested: that needs {FIRST_YEARS} years and {FIRST_CLAIMS} claims before it."'
    failed = '"The back-test failed. Is the layer to test, on the sheet Inputs, one of the tower\'s?"'
    off = '"The back-test is off. To run it, choose yes on the sheet Inputs."'
    state = f'IF(Has_backtest=0,{off},IF(ISNUMBER({tested}),IF({tested}=0,{too_few},""),{failed}))'
    add_status(sheet, "B3:I3", f"IF(Has_years=0,{_TOO_MANY_YEARS},{state})")
    sheet.page.set_row(2, 48)
    subject = 'IF(N(Backtest_layer)=0,"The whole tower","Layer "&Backtest_layer)'
    verdict = f'{subject}&": "&{table.cell("total", "inside")}&" of "&{tested}&" years were inside their band."'
    sheet.put("B4", f'=IF(ISNUMBER({tested}),{verdict},"")', SECTION)
    sheet.header(f"B{top}", ["Year", *(words for words, _ in columns.values()), "Inside the band"])
    sheet.page.set_row(top - 1, 33)
    for row, label in enumerate(["total", *results.years], top + 1):
        look, is_there = TOTAL if label == "total" else {}, table.has(label, "actual")
        year = '"All years"' if look else table.cell(label)
        sheet.put(f"B{row}", f'=IF({is_there},{year},"")', LEFT, look)
        for column, (item, (_, style)) in zip("CDEFGH", columns.items(), strict=True):
            sheet.put(f"{column}{row}", table.shown(label, item, is_there, ""), style, look)
        inside = f'=IF({is_there},IF({table.cell(label, "inside")}=1,"yes","no"),"")'
        sheet.put(f"I{row}", "" if look else inside, RIGHT, look)
    show_decimals(sheet, f"D{top + 1}:G{row}")
    when(sheet, f"I{top + 2}:I{row}", f'I{top + 2}="no"', {"font_color": "#C00000", **BOLD})


def _add_header(sheet: Sheet, row: int, corner: str, columns: Columns, results: Results) -> str:
    """The layers follow the columns. Returns the last one's letter."""
    first, last = (xl_col_to_name(len(columns) + at) for at in (2, 1 + len(results.layers)))
    sheet.header(f"B{row}", [corner, *(words for words, _ in columns.values()), *map(results.heading, results.layers)])
    sheet.page.set_row(row - 1, 33)
    blank_out(sheet, f"{first}{row}:{last}{row}")
    return last


def _add_row(
    sheet: Sheet,
    row: int,
    table: Result,
    label: str | int,
    columns: Columns,
    results: Results,
    look: Mapping[str, Any],
    *lacking: str,
) -> None:
    styles = {item: style for item, (_, style) in columns.items()} | dict.fromkeys(results.layers, AMOUNT)
    for at, (item, style) in enumerate(styles.items(), 2):
        sheet.put(
            f"{xl_col_to_name(at)}{row}", table.shown(label, item, results.is_priced(item), *lacking), style, look
        )
