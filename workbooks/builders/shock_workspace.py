"""The sheets of common_shock.xlsx that are for the user's own lines and claims, and for the buttons."""

import numpy as np

from xl_contagion.severity import BY_MOMENTS
from xl_contagion.simulation import METHODS
from xl_contagion_udfs.sheets.checks_sheet import Check, nothing_below
from xl_contagion_udfs.sheets.house_style import GREY, INPUT, LEFT, RIGHT, SECTION, WARNING, WHOLE, Book, Sheet, number

_LINES = (
    ("Property", 40, 0.1, "pareto", 15_000, 25_000),
    ("Motor", 600, 0.01, "gamma", 2_500, 4_000),
    ("Liability", 25, 0.05, "lognormal", 30_000, 70_000),
)
_BREAKS = (0, 10_000, 50_000, 250_000)
_LAST_CLAIM_ROW = 5000


def add_portfolio(book: Book) -> list[Check]:
    sheet = book.sheet("Portfolio", "Several lines under common shocks", [22, *[13] * 7])
    sheet.page.set_portrait()
    sheet.paragraph(
        "B2:I2",
        "The lines are illustrative. The figures here are exact and need no simulation. For simulated years or a "
        "study of the layers, press Simulate or Layer Study: each reads its settings below and adds a sheet.",
    )
    sheet.header("B4", ["Line", "Claims", "Own gamma", "Severity", "Mean claim", "Its sd"])
    for row, (name, claims, gamma, family, mean, sd) in enumerate(_LINES, 5):
        sheet.put(f"B{row}", name, INPUT)
        sheet.across(f"C{row}", [claims, gamma, family], INPUT, RIGHT)
        sheet.across(f"F{row}", [mean, sd], INPUT, WHOLE)
        sheet.dropdown(f"E{row}", list(BY_MOMENTS))
        model = f"=AGG_MODEL(FREQ_NEGBIN(C{row},D{row}),SEV_FROM_MOMENTS(E{row},F{row},G{row}))"
        sheet.put(f"B{row + 39}", f"=B{row}")
        sheet.paragraph(f"C{row + 39}:I{row + 39}", model, {"font_color": GREY})
    shocks = {"Shared_c": ("Frequency shock c", 0.03), "Shared_b": ("Severity shock b", 0.02)}
    sheet.inputs(9, {**shocks, "Tail_level": ("Level of the TVaR", 0.995)})
    sheet.put("B43", "The lines' models", SECTION)
    sheet.put("B47", "Portfolio")
    sheet.paragraph("C47:I50", "=PORTFOLIO_MODEL(B44:C46,Shared_c,Shared_b)")
    sheet.define("Portfolio_model_text", "C47")

    sheet.header("B13", ["A year's losses", "Mean", "Sd", "TVaR", "Its share"])
    sheet.header("B19", ["Correlation", *(f"=B{row}" for row in (5, 6, 7))])
    for line in range(4):
        sheet.put(f"B{14 + line}", f"=B{5 + line}" if line < 3 else "Total")
        stats, shares = "PORTFOLIO_STATS($C$47)", "PORTFOLIO_ALLOCATE(Tail_level,$C$47)"
        cells = [f"=INDEX({table},{line + 2},{at})" for table, at in ((stats, 2), (stats, 4), (shares, 2), (shares, 3))]
        sheet.across(f"C{14 + line}", cells[:3], WHOLE)
        sheet.put(f"F{14 + line}", cells[3], number("0.0%"))
    for line in range(1, 4):
        sheet.put(f"B{19 + line}", f"=B{4 + line}")
        sheet.across(
            f"C{19 + line}", [f"=INDEX(PORTFOLIO_CORR($C$47),{line},{at})" for at in (1, 2, 3)], number("0.000")
        )
    _add_form(sheet, 24, "Simulate", {"Years": 100_000})
    _add_form(sheet, 33, "Layer Study", {"Years": 10, "Iterations": 20_000})
    by_hand = "=(Shared_c+Shared_b+Shared_c*Shared_b)*Portfolio!C14*Portfolio!C15/Portfolio!D14/Portfolio!D15"
    allocated = "=SUM(Portfolio!E14:E16)/AGG_TVAR(Tail_level,Portfolio_model_text)"
    return [
        Check("Portfolio: correlation of the first two lines", by_hand, "=Portfolio!D20", "Equation 5.11"),
        Check("Portfolio: the lines' TVaR over the whole", "=1", allocated, "The allocation adds up"),
    ]


def _add_form(sheet: Sheet, top: int, button: str, sizes: dict[str, int]) -> None:
    sheet.header(f"B{top}", [button, *[""] * 7])
    sheet.put(f"B{top + 1}", "Model", {"valign": "top"})
    sheet.paragraph(f"C{top + 1}:I{top + 1}", "=$C$47")
    sheet.page.set_row(top, 62)
    settings = {label: [size] for label, size in sizes.items()} | {"Breaks": list(_BREAKS), "Seed": [1]}
    for row, (label, values) in enumerate(settings.items(), top + 2):
        sheet.put(f"B{row}", label)
        sheet.across(f"C{row}", values, INPUT, WHOLE)
    row = top + 2 + len(settings)
    sheet.put(f"B{row}", "Method")
    sheet.put(f"C{row}", "auto", INPUT, RIGHT)
    sheet.dropdown(f"C{row}", METHODS)


def add_claims(book: Book) -> list[Check]:
    sheet = book.sheet("Claims", "Calibrating from a listing of claims", [12, 14, 3, 30, 14, 14, 14, 14])
    sheet.page.set_portrait()
    sheet.page.print_area("A1:I50")
    sheet.paragraph(
        "E2:I2",
        "These claims are simulated, with c = 0.1 and b = 0.1. Clear them and paste your own, down to row "
        f"{_LAST_CLAIM_ROW:,}. For any other listing, select it and press Calibrate from Selection.",
    )
    sheet.put("B4", "Calibrate from Selection", SECTION)
    sheet.header("B5", ["Year", "Loss"])
    sheet.page.set_column("B:C", 13, book.file.add_format({"font_color": INPUT["font_color"]}))
    claims = _simulated_claims()
    sheet.values("B6", claims, [{**INPUT, **LEFT}, {**INPUT, **WHOLE}])
    sheet.define("Own_claims", f"B5:C{_LAST_CLAIM_ROW}")
    sheet.header("E5", ["Calibration", "Value", "Std. error"])
    items = {"c": "Frequency shock c", "b": "Severity shock b", "sd_z": "Sd of Z", "family": "Likeliest family"}
    items |= {"count_mean": "Claims a year", "sev_mean": "Mean claim", "agg_sd": "Sd of the yearly totals"}
    calibrated = '=SHOCK_CALIBRATE(Own_claims,0,0,"{}")'.format
    for row, (item, label) in enumerate(items.items(), 6):
        sheet.put(f"E{row}", label)
        shocks = [calibrated(item), calibrated(f"{item}_standard_error")]
        sheet.across(f"F{row}", *((shocks, number("0.0000")) if len(item) == 1 else (shocks[:1], WHOLE)))
    sheet.paragraph("E13:I15", calibrated("note"), WARNING)
    sheet.header("E16", ["A year's losses", "Traditional", "Contagion"])
    for row, (label, formula) in enumerate(
        {"Sd": '=AGG_STATS({},"sd")', "99.5% TVaR": "=AGG_TVAR(0.995,{})"}.items(), 17
    ):
        sheet.put(f"E{row}", label)
        sheet.across(f"F{row}", [formula.format(model) for model in ("$E$24", "$E$21")], WHOLE)
    for row, item in ((20, "model"), (23, "traditional_model")):
        sheet.put(f"E{row}", "Contagion model" if item == "model" else "Traditional model", SECTION)
        sheet.paragraph(f"E{row + 1}:I{row + 2}", calibrated(item))
    mean = f"=AVERAGE(Claims!C6:C{_LAST_CLAIM_ROW})/Claims!F11"
    return [
        Check("Claims: mean claim, over the calibration's", "=1", mean, "The sheet's own AVERAGE"),
        nothing_below("Claims", "C", _LAST_CLAIM_ROW),
    ]


def _simulated_claims() -> list[tuple[int, int]]:
    rng = np.random.RandomState(1)  # its stream is frozen, so the template stays the same
    claims = []
    for year in range(2011, 2026):
        count, shock = rng.poisson(30 * rng.gamma(10, 0.1)), rng.gamma(10, 0.1)
        claims += [(year, round(loss)) for loss in (shock * rng.lognormal(8.5, 0.9, count)).tolist()]
    return claims
