"""The sheet About: the headline figures, and the way through the workbook."""

from xl_contagion_udfs.sheets.about_sheet import add_guide
from xl_contagion_udfs.sheets.house_style import BOLD, INDENTED, Book
from xl_contagion_udfs.sheets.pricing_book.looks import AMOUNT, add_status, show_decimals

_HEADLINE = {
    "Burning cost": ("Fitted_burning_cost", "What the past claims would cost it in a year"),
    "Expected loss": ("Fitted_expected", "From the fitted model, at the best estimates"),
    "Premium": ("Fitted_premium", "With the uncertainty of the estimates, and any loading, brokerage and expenses"),
}
_GUIDE = {
    "Claims": "1. Clear the old claims and paste your listing, with its header.",
    "Years": "2. If you have them: exposures, a claims index, shares reported and development factors.",
    "Triangle": "3. If you have one: a triangle of claim counts, to give the shares reported.",
    "Inputs": "4. Enter the tower, the cedant and any settings.",
    "Summary": "5. One page to print. Read its warnings before you sign.",
    "Layers": "Each layer's sd, VaR and TVaR, the sources of its variance, and the claims gross and net.",
    "As-if": "What each past year would cost each layer.",
    "Sensitivity": "The expected loss from other thresholds and other families.",
    "Tail": "The fit against the claims, and the Hill and mean excess plots.",
    "Back-test": "Each past year, priced from the years before it.",
    "Checks": "Whether the tables agree and all the data was read. The hidden sheet Workings has the calls.",
}


def add_about(book: Book) -> None:
    sheet = book.sheet("About", "From your claims to a price", [16, 16, 88])
    sheet.paragraph("B2:D2", "Paste a listing of claims, enter the tower, and print the summary.")
    add_status(sheet, "B3:D3")
    sheet.header("B4", ["The tower", "Value", "Meaning"], (0, 2))
    for row, (label, (name, meaning)) in enumerate(_HEADLINE.items(), 5):
        sheet.put(f"B{row}", label)
        sheet.put(f"C{row}", f"={name}", AMOUNT, BOLD)
        sheet.put(f"D{row}", meaning, INDENTED)
    show_decimals(sheet, f"C5:C{row}")
    sheet.put(f"B{row + 1}", "Warnings")
    sheet.put(f"C{row + 1}", '=IF(Has_price=1,Warning_count,"")', BOLD)
    sheet.put(f"D{row + 1}", "Read them on the Summary", INDENTED)
    sheet.define("Headline", f"B5:C{row + 1}")
    add_guide(sheet, row + 3, _GUIDE)
