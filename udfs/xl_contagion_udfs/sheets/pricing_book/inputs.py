"""The sheet Inputs: the tower, the heading of the Summary and the settings."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from xl_contagion.reinsurance import TowerLayer
from xl_contagion_udfs.sheets.house_style import GREY, INDENTED, INPUT, LEFT, RIGHT, SECTION, Book, Sheet, number
from xl_contagion_udfs.sheets.pricing_book.given import PricingInputs
from xl_contagion_udfs.sheets.pricing_book.looks import ANY_SIZE, THOUSANDTHS, add_status, add_warnings

MOST_WARNINGS = 24
FIRST_LAYER_ROW = 5
FAMILY_NAMES = {
    "auto": "Best fit",
    "pareto1": "Single-parameter Pareto",
    "gpd": "Generalised Pareto",
    "pareto": "Pareto II (Lomax)",
    "burr": "Burr",
    "lognormal": "Lognormal",
    "weibull": "Weibull",
    "gamma": "Gamma",
    "invgauss": "Inverse Gaussian",
    "exponential": "Exponential",
}

_SHARE = number("0.0#%")
_TERMS = {
    "Limit": ANY_SIZE,
    "Attachment": ANY_SIZE,
    "Share": _SHARE,
    "Aggregate deductible": ANY_SIZE,
    "Aggregate limit": ANY_SIZE,
    "Reinstatements": RIGHT,
    "Reinstatement rate": _SHARE,
}
_TEXT = RIGHT | {"shrink": True}


class Setting(NamedTuple):
    name: str
    label: str
    meaning: str
    style: Mapping[str, Any] = _TEXT
    in_use: str = ""


SETTINGS = {
    "date_column": Setting("Date_column", "Date column", "The header of the dates or years. Blank finds it"),
    "loss_column": Setting("Loss_column", "Loss column", "The header of the losses. Blank finds it"),
    "threshold": Setting(
        "Threshold",
        "Threshold",
        "Smaller as-if claims are left out. Blank is the level at which every year is complete",
        ANY_SIZE,
        "Fitted_threshold",
    ),
    "trend": Setting("Trend", "Trend of a claim", "Its yearly growth, beyond any Claims index. Blank is none", _SHARE),
    "year": Setting("Priced_year", "Year to price", "Blank is the year after the last claim", RIGHT, "Fitted_year"),
    "family": Setting(
        "Severity_family",
        "Severity",
        "Blank takes the best fit, and weighs several families in the range and the premium",
        _TEXT,
        "IFERROR(VLOOKUP(Fitted_family,Family_names,2,FALSE),Fitted_family)",
    ),
    "b": Setting(
        "Own_b",
        "Severity shock b",
        "The variance of a shock to all of a year's claims. Blank estimates it",
        THOUSANDTHS,
        "Fitted_b",
    ),
    "exposure_cv": Setting(
        "Exposure_cv", "Doubt in the exposure", "The CV of the exposure in the year to price. Blank is none", _SHARE
    ),
    "level": Setting("Tail_level", "Level of VaR and TVaR", "Blank is 99.5%, or 1 year in 200", _SHARE, "Fitted_level"),
    "loading": Setting(
        "Loading", "Loading", "The share of the standard deviation that the premium adds. Blank is none", _SHARE
    ),
    "brokerage": Setting("Brokerage", "Brokerage", "A share of the premium. Blank is none", _SHARE),
    "expenses": Setting("Expenses", "Expenses", "A share of the premium. Blank is none", _SHARE),
    "seed": Setting("Seed", "Seed", "For the few figures that are simulated. Blank is 1"),
}
_HEADING = {
    "cedant": Setting("Cedant", "Cedant", "For the heading of the Summary"),
    "currency": Setting(
        "Price_currency", "Currency", "With its unit, such as EUR or DKK million. No amount is converted"
    ),
    "date": Setting("Price_date", "Date of the price", "Type it in", number("yyyy-mm-dd")),
}
_BACKTEST = {
    "backtest": Setting("Run_backtest", "Run the back-test", "It prices each past year afresh, which takes longer"),
    "backtest_layer": Setting("Backtest_layer", "Layer to test", "Its number. Blank tests the whole tower"),
}


def term_cell(layer: int, term: str) -> str:
    """`layer` counts from 0."""
    return f"Inputs!${'CDEFGHI'[list(_TERMS).index(term)]}${FIRST_LAYER_ROW + layer}"


def add_inputs(book: Book, inputs: PricingInputs) -> None:
    if unknown := inputs.settings.keys() - SETTINGS.keys():
        raise ValueError(f"the workbook has no setting {', '.join(sorted(unknown))}")
    sheet = book.sheet("Inputs", "The tower and the settings", [23, 23, 23, 11, 20, 18, 16, 19])
    add_status(sheet, "B2:I2")
    row = _add_tower(sheet, inputs)
    # To the functions a 0 is a blank.
    values = {label: value for label, value in inputs.settings.items() if value}
    values["family"] = FAMILY_NAMES.get(values.get("family", ""), values.get("family", ""))
    values |= {"cedant": inputs.cedant, "currency": inputs.currency, "date": inputs.date, "backtest": "no"}
    cells = {}
    for title, settings in (("Heading", _HEADING), ("Setting", SETTINGS), ("Back-test", _BACKTEST)):
        sheet.header(f"B{row}", [title, "Value", "In use" * (settings is SETTINGS), "Meaning", *[""] * 4], (0, 3))
        for label, setting in settings.items():
            cells[label] = f"C{(row := row + 1)}"
            _add_setting(sheet, row, setting, values.get(label, ""))
        row += 2
    for label in ("date_column", "loss_column"):  # a header that the list lacks may be typed
        sheet.page.data_validation(cells[label], {"validate": "list", "source": "=Claim_headers", "show_error": False})
    sheet.dropdown(cells["family"], list(FAMILY_NAMES.values()))
    sheet.dropdown(cells["backtest"], ["yes", "no"])
    sheet.dropdown(cells["backtest_layer"], [str(at + 1) for at in range(inputs.room_for_layers)])
    sheet.put(f"B{row}", '=IF(Has_price=1,IF(Warning_count=0,"No warnings","All warnings"),"")', SECTION)
    warnings = [
        [f'IF(Has_price=1,INDEX(Warning_texts,{at + 1},{part}),"")' for part in (1, 2)] for at in range(MOST_WARNINGS)
    ]
    add_warnings(sheet, row + 1, "I", [(rank, text) for rank, text in warnings], 32)
    sheet.page.set_portrait()
    sheet.page.freeze_panes(2, 0)


def _add_tower(sheet: Sheet, inputs: PricingInputs) -> int:
    """Returns the next free row."""
    sheet.page.set_row(2, 6)
    sheet.header(f"B{FIRST_LAYER_ROW - 1}", ["Layer", *_TERMS])
    for at in range(inputs.room_for_layers):
        terms = _terms_of(inputs.tower[at]) if at < len(inputs.tower) and inputs.tower[at] else [None] * len(_TERMS)
        sheet.put(f"B{FIRST_LAYER_ROW + at}", at + 1, LEFT)
        for column, term, style in zip("CDEFGHI", terms, _TERMS.values(), strict=True):
            sheet.put(f"{column}{FIRST_LAYER_ROW + at}", term, INPUT, style)
    after = FIRST_LAYER_ROW + inputs.room_for_layers
    sheet.define("Tower", f"C1:I{after - 1}")  # from row 1, so that a reason names the sheet's own row
    sheet.paragraph(
        f"B{after}:I{after}",
        "Amounts are in the listing's unit and for 100%. A blank share is 100%, a blank limit is unlimited, and a "
        "blank row is no layer. Blank reinstatements are unlimited, 0 is none, and a blank rate is free.",
    )
    return after + 2


def _terms_of(layer: TowerLayer) -> list[float | str | None]:
    return [
        layer.limit or "unlimited",
        layer.attachment,
        None if layer.share == 1 else layer.share,
        layer.agg_deductible or None,
        layer.agg_limit or None,
        None if layer.reinstatements == math.inf else layer.reinstatements,
        layer.reinstatement_rate or None,
    ]


def _add_setting(sheet: Sheet, row: int, setting: Setting, value: Any) -> None:
    sheet.put(f"B{row}", setting.label)
    sheet.put(f"C{row}", None, INPUT, setting.style)
    sheet.values(f"C{row}", [[value]], [{**INPUT, **setting.style}])
    sheet.define(setting.name, f"C{row}")
    if setting.in_use:
        sheet.put(f"D{row}", f"={setting.in_use}", setting.style)
    sheet.put(f"E{row}", setting.meaning, INDENTED, {"font_color": GREY})
