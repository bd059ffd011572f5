"""The sheets of pricing.xlsx on the model: its figures, the counts by year, and the fits."""

from collections.abc import Mapping
from typing import Any

from xl_contagion_udfs.functions.pricing import CURVE_POINTS
from xl_contagion_udfs.sheets.checks_sheet import Check
from xl_contagion_udfs.sheets.house_style import GREY, HEADER, INDENTED, LEFT, RIGHT, SECTION, WHOLE, Book, number
from xl_contagion_udfs.sheets.pricing_book.data import AMOUNT, BASIS, add_data_status

MOST_YEARS = 60

_FOUR_PLACES, _SHARE, _TENTHS = number("0.0000"), number("0.0%"), number("#,##0.0")
_TEXT = {"text_wrap": True, "valign": "top", **LEFT}
_ITEMS: dict[str, tuple[Mapping[str, Any], str]] = {
    "model": (_TEXT, ""),
    "traditional_model": (_TEXT, ""),
    "year": (RIGHT, "The year to price"),
    "exposure": (AMOUNT, "Its exposure"),
    "threshold": (AMOUNT, "Only indexed claims from this amount are modelled"),
    "years": (WHOLE, "Past years with exposure"),
    "listed": (WHOLE, "Claims in the listing"),
    "claims": (WHOLE, "Those that were used"),
    "largest": (AMOUNT, "The largest, indexed"),
    "count_family": (RIGHT, "The count family with the least AIC"),
    "family": (RIGHT, "The severity family in use"),
    "severity": (_TEXT, ""),
    "c": (_FOUR_PLACES, "The variance of the frequency shock"),
    "b": (_FOUR_PLACES, "The variance of the severity shock"),
    "c_standard_error": (_FOUR_PLACES, "From leaving out each year in turn"),
    "b_standard_error": (_FOUR_PLACES, "The same"),
    "frequency": (number("0.000E+00"), "Claims for a unit of exposure"),
    "rho_e": (_SHARE, "The CV of that estimate"),
    "count_model": (_TEXT, ""),
    "count_mean": (_TENTHS, "Expected claims in the year to price"),
    "count_sd": (_TENTHS, "Their sd"),
    "count_p5": (WHOLE, "There are fewer in at most 1 year in 20"),
    "count_p95": (WHOLE, "There are more in at most 1 year in 20"),
    "process_share": (_SHARE, "Of the count's variance: Poisson chance"),
    "estimation_share": (_SHARE, "The error of the frequency"),
    "contagion_share": (_SHARE, "The shock c, which holds any heterogeneity too"),
    "exposure_share": (_SHARE, "The doubt in the exposure"),
    "interaction_share": (_SHARE, "The last three, acting on each other"),
}


def add_model(book: Book) -> list[Check]:
    sheet = book.sheet("Model", "The model for the year to price", [28, 62, 48])
    sheet.paragraph(
        "B2:D2",
        "Each source of variance enters once. The count has the calibrated c and no second contagion from its fit, "
        "and the claims under the shock b are narrowed until they cost what the fitted severity does.",
    )
    sheet.put("D4", "meaning", HEADER, INDENTED)
    styles: list[list[Mapping[str, Any]]] = [
        [HEADER, HEADER | RIGHT],
        *([style if style is _TEXT else {}, style] for style, _ in _ITEMS.values()),
    ]
    sheet.array("B4", f"=PRICE_MODEL({BASIS},Severity_family,Exposure_cv,0,Own_b)", styles)
    for row, (item, (style, meaning)) in enumerate(_ITEMS.items(), 5):
        sheet.define(f"Fitted_{item}", f"C{row}")
        sheet.put(f"D{row}", meaning, INDENTED, {"font_color": GREY})
        if style is _TEXT:
            sheet.page.set_row(row - 1, 48 if item == "model" else 32)
    by_hand = "(1+Fitted_c)*(1+Fitted_rho_e^2)*(1+Exposure_cv^2)-1"
    variance = f"(Fitted_count_mean+Fitted_count_mean^2*({by_hand}))"
    return [
        Check("Count's variance, over the product rule", "=1", f"=Fitted_count_sd^2/{variance}", "Wright, equation 26"),
        Check(
            "Model's count, over the forecast's",
            "=1",
            '=AGG_LAYER(Fitted_model,0,0,0,0,"count")/Fitted_count_mean',
            "The model holds the forecast",
        ),
        *add_data_status(sheet, 6 + len(_ITEMS)),
    ]


def add_counts(book: Book) -> list[Check]:
    sheet = book.sheet("Counts", "Claims above the threshold, by year", [9, 14, 11, 14, *[12] * 5, 2, *[9] * 7])
    sheet.page.set_portrait()
    sheet.paragraph(
        "B2:J2", "A band should hold 9 years in 10. Years outside the Poisson's band are the sign of contagion."
    )
    top, first, last = 24, 25, 24 + MOST_YEARS
    body = [LEFT, AMOUNT, WHOLE, AMOUNT, _TENTHS, *[WHOLE] * 4]
    sheet.array(f"B{top}", f"=PRICE_YEARS({BASIS},0,{MOST_YEARS})", [_header(9), *[body] * MOST_YEARS])
    # A chart would draw the blank rows as zeros, so they repeat the last year.
    sheet.put(f"L{top - 1}", "For the chart", SECTION)
    drawn = {"Year": "B", "Observed": "D", "Expected": "F", "5% with c": "G", "95% with c": "H"}
    drawn |= {"5%, Poisson": "I", "95%, Poisson": "J"}
    cells = {}
    for at, (name, source) in zip("LMNOPQR", drawn.items(), strict=True):
        cells[name] = f"{at}{first}:{at}{last}"
        for row in range(first, last + 1):
            earlier = f"{at}{row - 1}" if row > first else "0"
            sheet.put(f"{at}{row}", f'=IF($B{row}="",{earlier},{source}{row})', number("0"), {"font_color": GREY})
    years = cells.pop("Year")
    looks = {"Observed": (1, None), "Expected": (0, "solid"), "5% with c": (0, "dash"), "95% with c": (0, "dash")}
    looks |= {"5%, Poisson": (3, "round_dot"), "95%, Poisson": (3, "round_dot")}
    series = {name: (years, values, *looks[name]) for name, values in cells.items()}
    y_axis = {"name": "Claims", "num_format": "#,##0"}
    sheet.plot("B4", "Observed counts and the fitted bands", series, {"num_format": "0"}, y_axis, (810, 370))
    sheet.page.print_area(f"A1:J{last}")
    mean = f"=SUM(Counts!D{first}:D{last})/SUM(Counts!C{first}:C{last})*Fitted_exposure/Fitted_count_mean"
    return [Check("Claims per exposure, over the forecast", "=1", mean, "The sums on the sheet Counts")]


def add_fits(book: Book) -> None:
    sheet = book.sheet("Fits", "The fits, best first", [17, 13, 13, 13, 13, 62])
    sheet.page.set_portrait()
    sheet.paragraph(
        "B2:G2",
        "Families within about 2 of the least AIC fit alike, yet may price a high layer very differently: try them on "
        "the sheet Inputs. The counts are to compare, as the price takes a negative binomial with the calibrated c.",
    )
    body = [LEFT, _TENTHS, _TENTHS, _FOUR_PLACES, INDENTED]
    first_severity = [style | {"top": 1} for style in body]
    header = [*_header(4), HEADER | INDENTED]
    sheet.array("B4", f"=PRICE_FITS({BASIS})", [header, *[body] * 4, first_severity, *[body] * 8])
    sheet.put("G4", "", HEADER)
    sheet.put("G9", "", {"top": 1})
    top = 40
    first, last = top + 1, top + CURVE_POINTS
    points = [LEFT, AMOUNT, number("0.000%"), number("0.000%"), AMOUNT]
    sheet.array(f"B{top}", f"=PRICE_CURVE({BASIS},Severity_family)", [_header(5), *[points] * CURVE_POINTS])
    loss, observed, fitted = (f"{at}{first}:{at}{last}" for at in "CDF")
    series = {"Observed": (loss, observed, 1, None), "Fitted": (fitted, observed, 0, "solid")}
    x_axis = {"name": "Indexed loss", "log_base": 10, "num_format": "#,##0", "crossing": "min"}
    y_axis = {
        "name": "Share of claims that reach it",
        "log_base": 10,
        "num_format": "0.0##%",
        "max": 1,
        "crossing": "min",
    }
    sheet.plot("B19", "The severity in use against the claims", series, x_axis, y_axis, (900, 400))


def _header(columns: int) -> list[Mapping[str, Any]]:
    return [HEADER, *[HEADER | RIGHT] * (columns - 1)]
