"""The sheets of pricing.xlsx that the user fills: the settings, the claims and the exposures."""

import datetime
import math

import numpy as np

from xl_contagion.pricing.model import FAMILIES
from xl_contagion_udfs.data.years import DAY_ZERO
from xl_contagion_udfs.sheets.checks_sheet import Check
from xl_contagion_udfs.sheets.house_style import (
    GREY,
    INDENTED,
    INPUT,
    LEFT,
    RIGHT,
    SECTION,
    WARNING,
    Book,
    Sheet,
    number,
)
from xl_contagion_udfs.sheets.pricing_book.given import PricingInputs

LAYERS = 6
BASIS = "Own_claims,Own_exposures,Threshold,Trend,Priced_year"
AMOUNT = number("[<1000]0.00;[<10000000000]#,##0;0.000E+00")  # losses may be in millions
SAMPLE_LABEL = "SIMULATED DATA, for illustration only."

_TOWER = ((100_000, 150_000), (250_000, 250_000), (500_000, 500_000))
_EXPOSURES = {year: 1000 + 40 * (year - 2015) for year in range(2015, 2028)}
_FIRST_ROW = 5
# Calc copies every cell of a range, so it gets the smallest of these that holds the whole listing.
_AREAS = ("$A$1:$L$3000", "$A$1:$L$25000", "$A$1:$D$130000", "$A$1:$Z$25000", "$A$1:$L$130000", "$A:$Z")


def add_inputs(book: Book, inputs: PricingInputs) -> None:
    sheet = book.sheet("Inputs", "Settings and layers", [26, 14, 14, 62])
    sheet.paragraph(
        "B2:E2",
        "Paste the data on the sheets Claims and Exposures. All amounts are in the listing's unit. "
        "Keep the threshold below half the lowest attachment: a layer close to it may take a minute.",
    )
    sheet.header("B4", ["Setting", "Value", "In use", "Meaning"], (0, 3))
    percent = number("0.0%")
    settings = (
        ("Threshold", "Threshold", None, AMOUNT, "After the trend. Blank takes the lowest that every year can reach"),
        ("Trend", "Trend of a claim", 0.03, percent, "A year. Enter 0 if the losses are indexed already"),
        ("Priced_year", "Year to price", None, RIGHT, "Blank is the year after the last claim"),
        ("Severity_family", "Severity", "auto", RIGHT, "auto takes the best fit on the sheet Fits"),
        ("Exposure_cv", "Doubt in its exposure", 0.05, percent, "The CV of the exposure in the year to price"),
        ("Own_b", "Severity shock b", None, number("0.000"), "Blank takes the calibrated one, and the word none is 0"),
        ("Tail_level", "Level of VaR and TVaR", 0.995, percent, "99.5% is 1 year in 200"),
        ("Loading", "Loading", 0.25, number("0%"), "The premium is the expected loss plus this share of the sd"),
    )
    for row, (name, label, value, style, meaning) in enumerate(settings, 5):
        sheet.put(f"B{row}", label)
        sheet.put(f"C{row}", value, INPUT, style)
        sheet.put(f"E{row}", meaning, INDENTED, {"font_color": GREY})
        sheet.define(name, f"C{row}")
    in_use = ("D5", "threshold", AMOUNT), ("D7", "year", RIGHT), ("D8", "family", RIGHT), ("D10", "b", number("0.000"))
    for cell, item, style in in_use:
        sheet.put(cell, f"=Fitted_{item}", style)
    sheet.dropdown("C8", FAMILIES)
    sheet.page.set_row(12, 30)
    sheet.put("B13", "The tower, on each claim", SECTION)
    sheet.header(
        "B14", ["Layer", "Limit", "Attachment", "A blank limit is unlimited, and a blank row is no layer"], (0, 3)
    )
    tower = [(one.limit, one.attachment) for one in inputs.tower]
    for layer in range(LAYERS):
        sheet.put(f"B{15 + layer}", layer + 1, LEFT)
        sheet.across(f"C{15 + layer}", tower[layer] if layer < len(tower) else (None, None), INPUT, AMOUNT)
    sheet.define("Tower", f"C15:D{14 + LAYERS}")
    sheet.paragraph("B22:E23", "=Data_status", WARNING)
    notes = "=PRICE_NOTES(Own_claims,Tower,Own_exposures,Threshold,Trend,Priced_year,Severity_family,Own_b)"
    sheet.paragraph("B24:E33", notes, WARNING)
    sheet.define("Fit_note", "B24")
    sheet.page.print_area("A1:E33")


def add_claims(book: Book, inputs: PricingInputs) -> None:
    sheet = _paste_sheet(book, "Claims", "Your listing", ["Date", "Loss"])
    sheet.put(
        "B2", "The sample is simulated. Clear columns B and C from row 4 down, and paste at B4.", {"font_color": GREY}
    )
    sheet.values("B4", inputs.claims, [INPUT] * len(inputs.claims[0]))
    book.file.define_name("Own_claims", f"=CHOOSE(Listing_area,{','.join(f'Claims!{area}' for area in _AREAS)})")


def add_exposures(book: Book, inputs: PricingInputs) -> None:
    sheet = _paste_sheet(book, "Exposures", "Your book, year by year", ["Year", "Exposure"])
    advice = "The sample is made up. Replace it, with a row for the year to price. Left empty, all years are alike."
    sheet.put("B2", advice, {"font_color": GREY})
    sheet.values("B4", inputs.years or [], [INPUT] * 25)
    sheet.define("Own_exposures", "A1:Z300")


def _paste_sheet(book: Book, name: str, title: str, header: list[str]) -> Sheet:
    sheet = book.sheet(name, title, [14] * 7)
    sheet.page.set_portrait()
    sheet.page.print_area("A1:H50")
    sheet.page.hide_gridlines(1)
    sheet.header(f"B{_FIRST_ROW - 1}", header)
    return sheet


def add_data_status(sheet: Sheet, top: int) -> list[Check]:
    """Which cells are read, and whether the sample is still there, whole or in part."""
    claims = _simulated_claims()
    area = str(len(_AREAS))
    for place in range(len(_AREAS) - 1, 0, -1):
        area = f"IF(COUNTA(Claims!{_AREAS[place - 1]})=Listing_cells,{place},{area})"

    def is_sample(index: int) -> str:
        row, (date, loss) = _FIRST_ROW + index, claims[index]
        same = f"AND(INDEX(Claims!$A:$Z,{row},2)={date},INDEX(Claims!$A:$Z,{row},3)={loss})"
        return f"IFERROR(IF({same},1,0),0)"

    mixed = "Part of the simulated sample is still on the sheet Claims, and is in the price: clear it."
    made_up = "The exposures are still the made-up ones: replace or clear them."
    status = f'IF(Sample_exposures=1,"{made_up}","")'
    figures = {
        "Listing_cells": ("Filled cells on Claims", "=COUNTA(Claims!$A:$Z)"),
        "Listing_area": ("Size of the range read", f"={area}"),
        "Sample_start": ("First simulated claim is there", f"={is_sample(0)}"),
        "Sample_end": ("Last simulated claim is there", f"={is_sample(len(claims) - 1)}"),
        "Sample_exposures": (
            "Made-up exposures are there",
            f"=IF(SUM(Own_exposures)={sum(_EXPOSURES) + sum(_EXPOSURES.values())},1,0)",
        ),
        "Data_status": ("Status", f'=IF(Sample_start=1,"{SAMPLE_LABEL}",IF(Sample_end=1,"{mixed}",{status}))'),
    }
    sheet.put(f"B{top}", "The data", SECTION)
    for row, (name, (label, formula)) in enumerate(figures.items(), top + 1):
        sheet.put(f"B{row}", label)
        sheet.put(f"C{row}", formula, LEFT)
        sheet.define(name, f"C{row}")
    return [
        Check("Simulated claims left below your own", "0", "=Sample_end*(1-Sample_start)", "Clear them before pasting"),
        Check("Claims: cells beyond column Z", "0", "=COUNTA(Claims!$1:$1048576)-Listing_cells", "They are not read"),
        Check(
            "Exposures: cells beyond Z300",
            "0",
            "=COUNTA(Exposures!$1:$1048576)-COUNTA(Own_exposures)",
            "They are not read",
        ),
        Check("Day number of 1 January 2000", "36526", "=DATE(2000,1,1)", "The 1904 date system would shift the years"),
    ]


def _simulated_claims() -> list[tuple[int, int]]:
    """Lognormal, growing by 3% a year, with c = b = 0.04, and listed from 10,000."""
    rng = np.random.RandomState(12)  # its stream is frozen, so the template stays the same
    claims = []
    for year, exposure in list(_EXPOSURES.items())[:-1]:
        count, shock = rng.poisson(0.09 * exposure * rng.gamma(25, 0.04)), rng.gamma(25, 0.04)
        losses = shock * rng.lognormal(10.4 + math.log(1.03) * (year - 2027), 1.1, count)
        days = (datetime.date(year, 1, 1) - DAY_ZERO).days + np.sort(rng.randint(0, 365, count))
        claims += [(int(day), round(loss)) for day, loss in zip(days, losses.tolist(), strict=True) if loss >= 10_000]
    return claims
