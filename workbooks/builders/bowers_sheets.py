"""The examples that the course notes take from Bowers et al., Actuarial Mathematics."""

from collections.abc import Sequence

from xl_contagion_udfs.sheets.checks_sheet import Check
from xl_contagion_udfs.sheets.house_style import BOLD, FIGURE, INPUT, LEFT, RIGHT, SECTION, Book, Sheet, number

_COLUMNS = "CDEFGHI"
_SHORT = number("0.0000")
_TABULAR_PMF = "0.1000 0.1500 0.2200 0.2150 0.1640 0.0950 0.0408 0.0126 0.0024 0.0002"
_BASIC_PMF = "0.4493 0.0899 0.1438 0.1624 0.0499 0.0474 0.0309"
_SPARSE_PMF = "0.449329 0.089866 0.143785 0.162358 0.049906 0.047360 0.030923"


def _table(sheet: Sheet, top: int, title: str, name: str, first: int, probs: Sequence[float]) -> None:
    """A discrete model's parameters, as FREQ_MODEL and SEV_MODEL read them."""
    sheet.put(f"B{top}", title, SECTION)
    sheet.across(f"B{top + 1}", ["values"])
    sheet.across(f"C{top + 1}", range(first, first + len(probs)), RIGHT)
    sheet.put(f"B{top + 2}", "probs")
    sheet.across(f"C{top + 2}", probs, INPUT, number("0.000"))
    sheet.define(name, f"B{top + 1}:{_COLUMNS[len(probs) - 1]}{top + 2}")


def _powers(sheet: Sheet, top: int, count: str, severity: str, most_claims: int, most_amount: int) -> None:
    """The convolutions of the severity side by side, over the chance of each number of claims."""
    columns, last = _COLUMNS[: most_claims + 1], top + most_amount + 1
    sheet.header(f"B{top}", ["Total, given claims", *range(most_claims + 1)])
    for row in range(top + 1, last + 1):
        sheet.put(f"B{row}", row - top - 1, LEFT)
        models = [f'AGG_MODEL("fixed(n="&{column}${top}&")",{severity})' for column in columns]
        sheet.across(f"C{row}", [f"=AGG_CDF($B{row},{one})-AGG_CDF($B{row}-1,{one})" for one in models], _SHORT)
    sheet.put(f"B{last + 1}", "Chance of claims", BOLD)
    sheet.across(f"C{last + 1}", [f"=FREQ_PMF({column}{top},{count})" for column in columns], _SHORT, BOLD)


def _by(model: str, method: str, row: int, figure: str = "probability") -> str:
    return f'=AGG_TABLE({model},10,"{method}",$B{row}&"_{figure}")'


def _printed(sheet: Sheet, method: str, printed: str, column: str, top: int) -> list[Check]:
    return [
        Check(f"{sheet.name}, {method}: P({k})", value, f"='{sheet.name}'!{column}{top + k}", f"Notes: {sheet.name}")
        for k, value in enumerate(printed.split())
    ]


def add_tabular(book: Book) -> list[Check]:
    sheet = book.sheet("Bowers 12.2.2", "A total from two tables", [19, *[9] * 4, 12, 10, 10, 2, 70])
    sheet.paragraph(
        "B2:K2",
        "The chance of each total is its chance given 0, 1, 2 or 3 claims, weighted by the chance of that many. "
        "The fast Fourier transform reaches the same figures without the table.",
    )
    _table(sheet, 4, "Number of claims", "Tabular_counts", 0, (0.1, 0.3, 0.4, 0.2))
    _table(sheet, 8, "Amount of a claim", "Tabular_amounts", 1, (0.5, 0.4, 0.1))
    count, severity = 'FREQ_MODEL("discrete",Tabular_counts)', 'SEV_MODEL("discrete",Tabular_amounts)'
    model = f"AGG_MODEL({count},{severity})"
    _powers(sheet, 12, count, severity, 3, 9)
    sheet.header("G12", ["Convolution", "FFT", "Cdf"], ())
    for row in range(13, 23):
        formulas = [_by(model, "convolution", row), _by(model, "fft", row), f"=AGG_CDF($B{row},{model})"]
        sheet.across(f"G{row}", formulas, _SHORT, BOLD)
    sheet.put("B25", "Mean total")
    sheet.put("C25", f'=AGG_STATS({model},"mean")', _SHORT)
    sheet.columns("K4", "The distribution of the total", "B13:B22", {"Total": "G13:G22"}, "Amount", (490, 380))
    return [
        *_printed(sheet, "convolution", _TABULAR_PMF, "G", 13),
        *_printed(sheet, "FFT", _TABULAR_PMF, "H", 13),
        Check("Bowers 12.2.2: mean", "2.72", "='Bowers 12.2.2'!C25", "Notes: Bowers 12.2.2"),
    ]


def add_geometric(book: Book) -> list[Check]:
    sheet = book.sheet("Bowers 12.2.3", "A geometric number of exponential claims", [24, 14, 14, 14, 2, 80])
    sheet.paragraph(
        "B2:G2",
        "With claims of mean 1, the total is 0 with chance p and otherwise exponential with mean 1 / p. The "
        "numerical method does not know that, so the closed form is a test of it.",
    )
    sheet.inputs(4, {"Geometric_p": ("Chance of no claim, p", 0.25)})
    model = 'AGG_MODEL(FREQ_NEGBIN((1-Geometric_p)/Geometric_p,1),"exponential(mean=1)")'
    sheet.header("B6", ["Chance of a total up to", "Numerical", "Closed form", "Difference"])
    for row in range(7, 24):
        sheet.put(f"B{row}", f"={(row - 7) / 4}/Geometric_p", number("0.00"), LEFT)
        sheet.across(f"C{row}", [f"=AGG_CDF(B{row},{model})", f"=1-(1-Geometric_p)*EXP(-Geometric_p*B{row})"], FIGURE)
        sheet.put(f"E{row}", f"=ROUND(C{row}-D{row},9)", number("0.000000000"))
    series = {"Numerical": ("B7:B23", "C7:C23"), "Closed form": ("B7:B23", "D7:D23")}
    y_axis = {"name": "Cdf", "num_format": "0%", "min": 0, "max": 1}
    sheet.chart("G4", "The cdf starts at p", series, {"name": "Total", "num_format": "0"}, y_axis, (560, 380))
    here = "'Bowers 12.2.3'!"
    return [
        Check(f"Bowers 12.2.3: cdf at {place}", f"={here}D{row}", f"={here}C{row}", "Notes: Bowers 12.2.3")
        for place, row in (("0", 7), ("1 / p", 11), ("4 / p", 23))
    ]


def add_sparse(book: Book) -> list[Check]:
    sheet = book.sheet("Bowers 12.4.2", "A compound Poisson by two methods", [19, *[10] * 7, 12, 2, 58])
    sheet.paragraph(
        "B2:L2",
        "The basic method needs one more convolution for each further amount. The sparse vector algorithm writes "
        "the total as N1 + 2 × N2 + 3 × N3 with independent Poisson counts, and needs two convolutions in all.",
    )
    sheet.inputs(4, {"Sparse_rate": ("Expected claims", 0.8)})
    _table(sheet, 6, "Amount of a claim", "Sparse_amounts", 1, (0.25, 0.375, 0.375))
    count, severity = "FREQ_POISSON(Sparse_rate)", 'SEV_MODEL("discrete",Sparse_amounts)'
    model = f"AGG_MODEL({count},{severity})"
    sheet.put("B10", "The basic method", SECTION)
    _powers(sheet, 11, count, severity, 6, 6)
    sheet.header("J11", ["Convolution"], ())
    sheet.put("B21", "The sparse vector algorithm", SECTION)
    sheet.header("B22", ["Total", "N1", "2 × N2", "3 × N3", "Sparse", "Panjer"])
    for amount in range(7):
        sheet.put(f"J{12 + amount}", _by(model, "convolution", 12 + amount), _SHORT, BOLD)
        row = 23 + amount
        sheet.put(f"B{row}", amount, LEFT)
        alone = [
            f"=IF(MOD($B{row},{one}$7)=0,FREQ_PMF($B{row}/{one}$7,FREQ_POISSON(Sparse_rate*{one}$8)),0)"
            for one in "CDE"
        ]
        sheet.across(f"C{row}", alone, number("0.000000"))
        sheet.across(f"F{row}", [_by(model, "sparse", row), _by(model, "panjer", row)], number("0.000000"), BOLD)
    series = {"Basic method": "J12:J18", "Sparse vectors": "F23:F29"}
    sheet.columns("L4", "The methods agree", "B12:B18", series, "Total", (410, 380))
    sparse = _printed(sheet, "sparse", _SPARSE_PMF, "F", 23)
    sparse[4] = Check(
        f"{sparse[4].label}, printed as {sparse[4].expected}",
        "=EXP(-0.8)*(0.2^4/24+0.2^2/2*0.3+0.3^2/2+0.2*0.3)",
        sparse[4].live,
        "Recomputed: the printed last digit is one too high",
    )
    return [*_printed(sheet, "basic", _BASIC_PMF, "J", 12), *sparse]
