"""The sheets of multivariate.xlsx on amounts: a payment pattern, and the two programs."""

from xl_contagion.severity import BY_MOMENTS
from xl_contagion_udfs.sheets.checks_sheet import Check
from xl_contagion_udfs.sheets.house_style import (
    BOLD,
    GREY,
    INPUT,
    LEFT,
    RIGHT,
    SECTION,
    WARNING,
    WHOLE,
    Book,
    Sheet,
    number,
)

_PERIODS = ((0.30, 4_000), (0.28, 9_000), (0.20, 16_000), (0.14, 28_000), (0.08, 45_000))
_SETTINGS = (
    "Expected claims", "Contagion", "Severity", "Mean claim", "Its sd", "Limit on each claim", "Attachment",
    "Aggregate limit", "Stop loss limit", "Stop loss attachment", "Level of VaR and TVaR",
)  # fmt: skip
_PROGRAMS = {
    "Catastrophe layer with an aggregate limit": (2.5, 0.15, "pareto", 12e3, 25e3, 40e3, 20e3, 80e3, 0, 0, 0.995),
    "Specific and aggregate cover": (60, 0.05, "lognormal", 20e3, 60e3, 0, 150e3, 0, 1e6, 1.3e6, 0.995),
}


def add_payments(book: Book) -> list[Check]:
    sheet = book.sheet("Payments", "An ultimate loss by payment period", [22, *[12] * 8])
    sheet.page.set_portrait()
    sheet.paragraph(
        "B2:J2",
        "Claims that are paid later are larger. The periods share the count's contagion, so a heavy first period "
        "foretells heavy later ones. With a contagion of 0 they are independent. The figures are illustrative.",
    )
    inputs = {
        "Ultimate_claims": ("Expected claims", 400),
        "Ultimate_c": ("Contagion", 0.03),
        "Claim_cv": ("CV of a claim", 1.5),
    }
    sheet.inputs(4, inputs | {"Payment_level": ("Level of VaR and TVaR", 0.995)})
    sheet.header(
        "B9", ["Period", "Share of the loss", "Mean claim", "Share of the claims", "Mean", "Sd", "VaR", "TVaR"]
    )
    sheet.page.set_row(8, 32)
    arguments = "$C$45,$C$46:$C$50,$C$10:$C$14"
    sheet.put("B44", "Models", SECTION)
    sheet.across("B45", ["Count", "=FREQ_NEGBIN(Ultimate_claims,Ultimate_c)"], {"font_color": GREY})
    sheet.header("B17", ["Correlation", *range(1, 6)])
    for period, (share, mean) in enumerate(_PERIODS, 1):
        row = 9 + period
        sheet.put(f"B{row}", period, LEFT)
        sheet.put(f"C{row}", share, INPUT, number("0%"))
        sheet.put(f"D{row}", mean, INPUT, WHOLE)
        claim = f'=SEV_FROM_MOMENTS("lognormal",D{row},D{row}*Claim_cv)'
        sheet.across(f"B{45 + period}", [f"Claims of period {period}", claim], {"font_color": GREY})
        sheet.put(f"B{17 + period}", period, LEFT)
        sheet.across(
            f"C{17 + period}",
            [f"=INDEX(PAYMENT_CORR({arguments}),{period},{at})" for at in range(1, 6)],
            number("0.000"),
        )
    sheet.put("B15", "Ultimate", BOLD)
    for row, label in enumerate((*range(1, 6), "total"), 10):
        of_claims, *amounts = (
            f'=PAYMENT_PATTERN({arguments},"{label}_{one}",Payment_level)'
            for one in ("claim_share", "mean", "sd", "quantile", "tvar")
        )
        sheet.put(f"E{row}", of_claims, number("0.0%"), BOLD if label == "total" else {})
        sheet.across(f"F{row}", amounts, WHOLE, BOLD if label == "total" else {})
    series = {"Mean": "F10:F14", "VaR": "H10:H14"}
    sheet.columns("B24", "Payments by period", "B10:B14", series, "Period", (780, 380), {"num_format": "#,##0"})
    by_hand = "=Ultimate_c*Payments!F10*Payments!F11/Payments!G10/Payments!G11"
    return [
        Check(
            "Payments: the periods' means over the ultimate", "=1", "=SUM(Payments!F10:F14)/Payments!F15", "They add up"
        ),
        Check(
            "Payments: correlation of periods 1 and 2",
            by_hand,
            "=Payments!D18",
            "Two counts that share a mixing variable",
        ),
    ]


def add_programs(book: Book) -> list[Check]:
    sheet = book.sheet("Programs", "Two programs that need a joint distribution", [*[22, 12, 12, 12, 3] * 2][:-1])
    sheet.paragraph(
        "B2:J2",
        "The layer pays of each claim, up to its aggregate limit in a year. The stop loss covers what is left. A limit "
        "of 0 is unlimited, and there is a stop loss only if one of its terms is above 0. The terms are examples.",
    )
    checks = []
    for columns, (title, settings) in zip(("BCDE", "GHIJ"), _PROGRAMS.items(), strict=True):
        _add_program(sheet, columns, title, settings)
        _, gross, ceded, net = (f"Programs!{column}18" for column in columns)
        label = f"{title.split()[0]}: ceded and net over gross"
        checks.append(Check(label, "1.000", f"=({ceded}+{net})/{gross}", "The means add up"))
    return checks


def _add_program(sheet: Sheet, columns: str, title: str, settings: tuple[float | str, ...]) -> None:
    labels, values, last = columns[0], columns[1], columns[-1]
    sheet.put(f"{labels}4", title, SECTION)
    for row, (label, value) in enumerate(zip(_SETTINGS, settings, strict=True), 5):
        sheet.put(f"{labels}{row}", label)
        sheet.put(f"{values}{row}", value, INPUT, WHOLE if 8 <= row <= 14 else RIGHT)
    sheet.dropdown(f"{values}7", list(BY_MOMENTS))
    at = {row: f"${values}${row}" for row in range(5, 16)}
    model = f"=AGG_MODEL(FREQ_NEGBIN({at[5]},{at[6]}),SEV_FROM_MOMENTS({at[7]},{at[8]},{at[9]}))"
    sheet.paragraph(f"{labels}24:{last}26", model)
    terms = ",".join([f"${labels}$24", *(at[row] for row in range(10, 15))])
    sheet.header(f"{labels}17", ["A year's losses", "Gross", "Ceded", "Net"])
    for row, (item, label) in enumerate({"mean": "Mean", "sd": "Sd", "quantile": "VaR", "tvar": "TVaR"}.items(), 18):
        sheet.put(f"{labels}{row}", label)
        figures = [f'=REINSURANCE_PROGRAM({terms},"{part}_{item}",{at[15]})' for part in ("gross", "ceded", "net")]
        sheet.across(f"{values}{row}", figures, WHOLE)
    sheet.paragraph(f"{labels}22:{last}23", f'=REINSURANCE_PROGRAM({terms},"note",{at[15]})', WARNING)
    series = {
        name: f"{column}18:{column}21" for name, column in zip(("Gross", "Ceded", "Net"), columns[1:], strict=True)
    }
    sheet.columns(f"{labels}28", title, f"{labels}18:{labels}21", series, "", (425, 285), {"num_format": "#,##0"})
