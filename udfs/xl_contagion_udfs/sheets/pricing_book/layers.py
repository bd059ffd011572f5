"""The sheet Layers: every figure of each layer, of the tower, and of the claims gross and net of it."""

from collections.abc import Mapping
from typing import Any

from xlsxwriter.utility import xl_col_to_name

from xl_contagion_udfs.sheets.house_style import BOLD, SECTION, WHOLE, Book, number
from xl_contagion_udfs.sheets.pricing_book.looks import AMOUNT, PERCENT, RATE, add_status, blank_out, show_decimals
from xl_contagion_udfs.sheets.pricing_book.results import NO_FIGURE, Results

_AT_LEVEL = '="{}"&IF(Has_price=1," at "&ROUND(100*Fitted_level,4)&"%","")'
_TERMS, _PREMIUM, _ERRORS = "Terms", "Premium", "Standard errors, where a figure is simulated"
_SECTIONS: dict[str, dict[str, tuple[str, Mapping[str, Any]]]] = {
    _TERMS: {"limit": ("Limit", AMOUNT), "attachment": ("Attachment", AMOUNT), "share": ("Share", number("0.0#%"))},
    "Experience and best estimates": {
        "claims": ("As-if claims that reach it", WHOLE),
        "burning_cost": ("Burning cost", AMOUNT),
        "expected": ("Expected loss", AMOUNT | BOLD),
        "low": ("Its 90% range: from", AMOUNT),
        "high": ("Its 90% range: to", AMOUNT),
        "credibility": ("Credibility of the burning cost", PERCENT),
        "blend": ("Blend of the two", AMOUNT),
    },
    "The year's loss, with uncertainty": {
        "predictive_mean": ("Mean", AMOUNT),
        "sd": ("Standard deviation", AMOUNT),
        "quantile": (_AT_LEVEL.format("VaR"), AMOUNT),
        "tvar": (_AT_LEVEL.format("TVaR"), AMOUNT),
        "p_attach": ("Chance of any loss", RATE),
    },
    "Sources of its variance": {
        "process_share": ("Process: chance alone", PERCENT),
        "contagion_share": ("Contagion: the shocks", PERCENT),
        "estimation_share": ("Estimation: the limited data", PERCENT),
    },
    _PREMIUM: {
        "premium": ("Initial premium", AMOUNT | BOLD),
        "rate_on_line": ("Rate on line", RATE),
        "reinstatement_premium": ("Expected reinstatement premium", AMOUNT),
        "traditional": ("Premium without contagion or uncertainty", AMOUNT),
    },
    _ERRORS: {
        "sd_standard_error": ("Of the standard deviation", AMOUNT),
        "quantile_standard_error": ("Of the VaR", AMOUNT),
        "tvar_standard_error": ("Of the TVaR", AMOUNT),
    },
}


def add_layers(book: Book, results: Results) -> None:
    labels = ["gross", "net", "total", *results.layers]
    sheet, last = (
        book.sheet("Layers", "The layers in detail", [42, *[13] * len(labels)]),
        xl_col_to_name(len(labels) + 1),
    )
    sheet.paragraph(
        "B2:J2",
        "All figures are for the share and for the year priced. Gross and net are of the claims from the threshold up. "
        "The tower's VaR is that of its layers together, and not their sum. A figure that does not exist shows n/a.",
    )
    add_status(sheet, "B3:J3")
    sheet.header("B4", ["", "Gross", "Net", "Tower", *map(results.heading, results.layers)])
    blank_out(sheet, f"F4:{last}4")
    sheet.page.freeze_panes(4, 2)
    row = 4
    for title, figures in _SECTIONS.items():
        sheet.put(f"B{(row := row + 1)}", title, SECTION)
        sheet.page.set_row(row - 1, 22)
        for item, (words, style) in figures.items():
            sheet.put(f"B{(row := row + 1)}", words)
            first = {_TERMS: 3, _PREMIUM: 2}.get(title, 0)
            for at, label in list(enumerate(labels))[first:]:
                formula = results.price.shown(label, item, results.is_priced(label), NO_FIGURE * (title != _ERRORS))
                if item == "limit":
                    limit = results.price.cell(label, item)
                    formula = f'=IF({results.is_priced(label)},IF({limit}=0,"unlimited",{limit}),"")'
                sheet.put(f"{xl_col_to_name(at + 2)}{row}", formula, style)
            if style["num_format"] == AMOUNT["num_format"]:
                show_decimals(sheet, f"C{row}:{last}{row}")
