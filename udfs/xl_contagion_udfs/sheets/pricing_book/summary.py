"""pricing.xlsx: from a listing of claims to the price of a tower."""

from xl_contagion_udfs.sheets.about_sheet import add_guide, add_headline
from xl_contagion_udfs.sheets.checks_sheet import TALLY, add_checks
from xl_contagion_udfs.sheets.house_style import BOLD, GREY, LEFT, RIGHT, SECTION, WARNING, WHOLE, Book, Sheet, number
from xl_contagion_udfs.sheets.pricing_book.data import AMOUNT, LAYERS, add_claims, add_exposures, add_inputs
from xl_contagion_udfs.sheets.pricing_book.fits import add_counts, add_fits, add_model
from xl_contagion_udfs.sheets.pricing_book.given import PricingInputs
from xl_contagion_udfs.sheets.pricing_book.layers import CVS, RATE, WITH, WITHOUT, add_cvs, add_layers


def build(book: Book, inputs: PricingInputs) -> None:
    _about(book)
    add_inputs(book, inputs)
    add_claims(book, inputs)
    add_exposures(book, inputs)
    _summary(book)
    checks = add_layers(book)
    add_cvs(book)
    checks += add_counts(book)
    add_fits(book)
    checks += add_model(book)
    add_checks(book, "These hold for any data. If one fails, do not use the price.", checks, expected_name="Should be")


def _about(book: Book) -> None:
    sheet = book.sheet("About", "From your claims to a price", [16, 14, 82])
    sheet.paragraph(
        "B2:D2",
        "Paste your claims and exposures, set the trend and the layers, and print the summary. The claims that come "
        "with this workbook are simulated.",
    )
    figures = (
        ("c", "0.0000", "The variance of the frequency shock"),
        ("b", "0.0000", "The variance of the severity shock"),
        ("count_mean", "#,##0.0", "Expected claims above the threshold, in the year to price"),
        ("premium", AMOUNT["num_format"], "Of all layers, with contagion"),
    )
    book.file.define_name("Fitted_premium", f"=Layers!$I${WITH + LAYERS}")
    add_headline(sheet, "Figure", figures, note_rows=6)
    guide = {
        "Claims": "1. Clear the sample and paste your listing, with its header. It needs a date or year, and a loss.",
        "Exposures": "2. Enter each year's exposure, and that of the year to price.",
        "Inputs": "3. Set the threshold, the trend and the tower.",
        "Summary": "4. One page to print. Read its notes before you sign.",
        "Layers": "Each layer's expected loss, sd, VaR, TVaR and premium, with contagion and without.",
        "CVs": "Whether the models vary as much as the past did.",
        "Counts": "The claims of each year, against the fitted count.",
        "Fits": "The count and severity families, ranked, and a plot of the tail.",
        "Model": "The shocks, next year's count and its sources of doubt, and the model text.",
        "Checks": "Identities that hold for any data, and whether all of it was read.",
    }
    add_guide(sheet, 17, guide)


def _summary(book: Book) -> None:
    sheet = book.sheet("Summary", "Pricing summary", [7, *[14] * 8])
    sheet.page.set_portrait()
    sheet.paragraph("B2:J2", "=Data_status", WARNING | BOLD)
    percent, places = number("0.0%"), number("0.000")
    facts = {
        "B": {
            "Year priced": ("Fitted_year", RIGHT),
            "Its exposure": ("Fitted_exposure", AMOUNT),
            "Past years": ("Fitted_years", WHOLE),
            "Claims listed": ("Fitted_listed", WHOLE),
            "Claims used": ("Fitted_claims", WHOLE),
            "Threshold": ("Fitted_threshold", AMOUNT),
            "Trend of a claim": ("Trend", percent),
            "Loading on the sd": ("Loading", percent),
        },
        "G": {
            "Best count fit": ("Fitted_count_family", RIGHT),
            "Severity": ("Fitted_family", RIGHT),
            "Frequency shock c": ("Fitted_c", places),
            "Severity shock b": ("Fitted_b", places),
            "Expected claims": ("Fitted_count_mean", number("#,##0.0")),
            "Their sd": ("Fitted_count_sd", number("#,##0.0")),
            "In 9 years of 10": ('Fitted_count_p5&" to "&Fitted_count_p95', RIGHT),
            "Level of VaR and TVaR": ("Tail_level", percent),
        },
    }
    for (column, listed), values, title in zip(facts.items(), "DI", ("The data", "The model"), strict=True):
        sheet.put(f"{column}3", title, SECTION)
        for row, (label, (formula, style)) in enumerate(listed.items(), 4):
            sheet.put(f"{column}{row}", label)
            sheet.put(f"{values}{row}", f"={formula}", style)
    for row, name in ((6, "c"), (7, "b")):
        sheet.put(f"J{row}", f"=Fitted_{name}_standard_error", number('"± "0.000'), {"font_color": GREY})
    _add_prices(sheet, 13)
    series = {"With contagion": f"H15:H{14 + LAYERS}", "Without": f"H24:H{23 + LAYERS}"}
    y_axis = {"num_format": "[=0]0;[<10]0.0;#,##0", "min": 0}
    sheet.columns("B32", "TVaR", f"B15:B{14 + LAYERS}", series, "Layer", (440, 275), y_axis)
    sheet.put("G32", "CV of the yearly losses", SECTION)
    sheet.header("G33", ["Layer", "Observed", "With", "Without"])
    for offset in range(LAYERS + 1):
        sheet.put(f"G{34 + offset}", f"=Layers!B{WITH + offset - 1}" if offset else "All claims", LEFT)
        sheet.across(f"H{34 + offset}", [f"=CVs!{at}{CVS + offset}" for at in "EMH"], places)
    sheet.put("G41", "With and without are medians of simulated histories.", {"font_color": GREY})
    sheet.put("G45", f"={TALLY}", BOLD)
    sheet.put("B47", "Notes", SECTION)
    sheet.paragraph("B48:J57", '=IF(Fit_note="","None.",Fit_note)', WARNING | {"font_size": 10})
    sheet.page.print_area("A1:J57")


def _add_prices(sheet: Sheet, top: int) -> None:
    for title, source in (("With contagion", WITH), ("Without contagion", WITHOUT)):
        sheet.put(f"B{top}", title, SECTION)
        sheet.header(
            f"B{top + 1}",
            ["Layer", "Limit", "Attachment", "Expected loss", "Sd", "VaR", "TVaR", "Premium", "Per exposure"],
        )
        for offset in range(LAYERS + 1):
            is_total = offset == LAYERS
            for at in "BCDEFGHIJ":
                style = LEFT if at == "B" else RATE if at == "J" else AMOUNT
                cell = "" if is_total and at not in "BEI" else f"=Layers!{at}{source + offset}"
                sheet.put(f"{at}{top + 2 + offset}", cell, style, {"bold": True, "top": 1} if is_total else {})
        top += LAYERS + 3
        sheet.page.set_row(top - 1, 24)
