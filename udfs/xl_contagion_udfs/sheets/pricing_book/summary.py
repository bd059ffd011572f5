"""The sheet Summary: one printed page for the underwriter."""

from xl_contagion_udfs.sheets.house_style import BOLD, GREY, LEFT, REMARK, RIGHT, SECTION, WHOLE, Book, Sheet, number
from xl_contagion_udfs.sheets.pricing_book.inputs import term_cell
from xl_contagion_udfs.sheets.pricing_book.looks import (
    AMOUNT,
    ANY_SIZE,
    RATE,
    TENTHS,
    THOUSANDTHS,
    TOTAL,
    add_status,
    add_warnings,
    show_decimals,
)
from xl_contagion_udfs.sheets.pricing_book.results import Results, family_in_words

_WARNINGS = 9
_HEADER_ROW = 11
_FIGURES = {
    "burning_cost": "Burning\ncost",
    "expected": "Expected\nloss",
    "low": "90% range:\nfrom",
    "high": "90% range:\nto",
    "predictive_mean": "Mean with uncertainty",
    "quantile": '=IF(Has_price=1,"VaR at"&CHAR(10)&ROUND(100*Fitted_level,4)&"%","VaR")',
    "premium": "Premium",
    "rate_on_line": "Rate on line",
}
_NO_PREMIUM = (
    "A layer has no premium. Without a limit, a heavy tail may give it no mean, or no standard deviation to load: "
    "give it a limit."
)
_SHARE = number("0.0#%")
_TEXT = RIGHT | {"shrink": True}


def add_summary(book: Book, results: Results) -> None:
    sheet = book.sheet("Summary", "Pricing summary", [9, 12, 12.5, 8, 11.5, 11.5, 16, *[12.5] * 7, 10])
    sheet.page.set_margins(0.4, 0.4, 0.5, 0.5)
    _add_heading(sheet)
    add_status(sheet, "B3:P3", f'IF(ISNUMBER(Fitted_premium),"","{_NO_PREMIUM}")')
    _add_basis(sheet)
    row = _add_tower(sheet, results)
    sheet.paragraph(
        f"B{row}:P{row}",
        "Losses and premiums are for the share, in the year priced. The expected loss is at the best estimates, and "
        "the range is what it may truly be. The mean, the VaR and the premium allow for that uncertainty. The "
        "premium is the initial one, from that mean, with the loading, brokerage and expenses above. A figure that "
        "does not exist shows n/a.",
        REMARK | {"valign": "bottom"},
    )
    sheet.page.set_row(row - 1, 42)
    sheet.put(
        f"B{row + 1}", '=IF(Has_price=1,IF(Warning_count=0,"No warnings","Warnings, the gravest first"),"")', SECTION
    )
    sheet.page.set_row(row, 22)
    warnings = [[f"INDEX(Warning_texts,{at + 1},{part})" for part in (1, 2)] for at in range(_WARNINGS)]
    more = f'"There are "&(Warning_count-{_WARNINGS - 1})&" more warnings, on the sheet Inputs."'
    warnings[-1][1] = f"IF(Warning_count>{_WARNINGS},{more},{warnings[-1][1]})"
    shown = [(f'IF(Has_price=1,{rank},"")', f'IF(Has_price=1,{text},"")') for rank, text in warnings]
    add_warnings(sheet, row + 2, "P", shown, 30)
    sheet.page.print_area(f"A1:P{row + 1 + _WARNINGS}")


def _add_heading(sheet: Sheet) -> None:
    large = {"font_size": 12, "valign": "vcenter", **BOLD, **LEFT, "shrink": True}
    unnamed = 'IF(Sample_claims>0,"Simulated sample","not given")'
    heading = (
        ("B", "Cedant", "C2:H2", f'IF(Cedant="",{unnamed},Cedant)', large),
        ("J", "Currency", "K2:L2", 'IF(Price_currency="","not given",Price_currency)', large),
        ("N", "Date", "O2:P2", 'IF(Price_date="","not given",Price_date)', large | {"num_format": "yyyy-mm-dd"}),
    )
    for column, label, cells, formula, style in heading:
        sheet.put(f"{column}2", label, {"font_color": GREY, "valign": "vcenter"})
        sheet.paragraph(cells, f"={formula}", style)
    sheet.page.set_row(1, 22)


def _add_basis(sheet: Sheet) -> None:
    def given(name: str) -> str:
        return f'IF({name}="",0,{name})'

    blocks = {
        ("The data", "B", "E", "F"): {
            "Past years": ("Fitted_years", WHOLE),
            "Claims listed": ("Fitted_listed", WHOLE),
            "Threshold": ("Fitted_threshold", ANY_SIZE),
            "Claims from the threshold": ("Fitted_claims", WHOLE),
            "Largest as-if claim": ("Fitted_largest", ANY_SIZE),
        },
        ("The model", "H", "J", "K"): {
            "Year priced": ("Fitted_year", RIGHT),
            "Expected claims": ("Fitted_count_mean", TENTHS),
            "Severity": (family_in_words("Fitted_family"), _TEXT),
            "Frequency shock c": ("Fitted_c", THOUSANDTHS),
            "Severity shock b": ("Fitted_b", THOUSANDTHS),
        },
        ("The assumptions", "M", "O", "P"): {
            "Exposure priced": ("Fitted_exposure", ANY_SIZE),
            "Yearly trend of a claim": (given("Trend"), _SHARE),
            "Loading on the sd": (given("Loading"), _SHARE),
            "Brokerage": (given("Brokerage"), _SHARE),
            "Expenses": (given("Expenses"), _SHARE),
        },
    }
    for (title, column, left, right), facts in blocks.items():
        sheet.put(f"{column}4", title, SECTION)
        for row, (label, (formula, style)) in enumerate(facts.items(), 5):
            sheet.put(f"{column}{row}", label)
            sheet.paragraph(f"{left}{row}:{right}{row}", f'=IF(Has_price=1,{formula},"")', style)


def _add_tower(sheet: Sheet, results: Results) -> int:
    """The total comes first, so that unused rows leave no gap in the table. Returns the next free row."""
    terms = ["Limit", "Attachment", "Share", "Aggregate deductible", "Aggregate limit", "Reinstatements"]
    sheet.header(f"B{_HEADER_ROW}", ["Layer", *terms, *_FIGURES.values()])
    sheet.page.set_row(_HEADER_ROW - 1, 33)
    for row, label in enumerate(["total", *results.layers], _HEADER_ROW + 1):
        is_priced, look = results.is_priced(label), TOTAL if label == "total" else {}
        if label == "total":
            sheet.across(f"B{row}", ["Tower", *[""] * len(terms)], look)
        else:
            _add_terms(sheet, row, results, label)
        for column, item in zip("IJKLMNOP", _FIGURES, strict=True):
            style = RATE if item == "rate_on_line" else AMOUNT | BOLD if item == "premium" else AMOUNT
            sheet.put(f"{column}{row}", results.price.shown(label, item, is_priced), style, look)
        sheet.page.set_row(row - 1, 17)
    for left, right in ("CD", "FG", "IO"):
        show_decimals(sheet, f"{left}{_HEADER_ROW + 1}:{right}{row}")
    return row + 1


def _add_terms(sheet: Sheet, row: int, results: Results, label: str) -> None:
    at = results.layers.index(label)
    limit, attachment, share = (results.price.cell(label, item) for item in ("limit", "attachment", "share"))
    deductible, cap, count, rate = (
        term_cell(at, term)
        for term in ("Aggregate deductible", "Aggregate limit", "Reinstatements", "Reinstatement rate")
    )
    at_a_rate = f'" at "&IF(ISNUMBER({rate}),ROUND(100*{rate},2)&"%",{rate})'
    cost = f'IF({rate}="",IF(ISTEXT({count}),"",", free"),{at_a_rate})'
    reinstatements = f'IF({count}="","unlimited"&{cost},IF({count}=0,"none",{count}&{cost}))'
    terms = (
        (str(at + 1), LEFT),
        (f'IF({limit}=0,"unlimited",{limit})', AMOUNT),
        (attachment, AMOUNT),
        (share, _SHARE),
        (f'IF({deductible}=0,"none",{deductible})', AMOUNT),
        (f'IF({cap}=0,"none",{cap})', AMOUNT),
        (f'IF({limit}=0,"",{reinstatements})', _TEXT),
    )
    for column, (formula, style) in zip("BCDEFGH", terms, strict=True):
        sheet.put(f"{column}{row}", f'=IF({results.is_priced(label)},{formula},"")', style)
