"""Li and Ferrara's two case studies in common_shock.xlsx: the calibrations, Tables 1 to 3 and the densities."""

from collections.abc import Mapping, Sequence

from xl_contagion_udfs.sheets.checks_sheet import Check, Erratum
from xl_contagion_udfs.sheets.house_style import GREY, INPUT, LEFT, SECTION, WARNING, WHOLE, Book, Sheet, number

_WIDTHS = [34, 14, 14, 14, 14, 2, 80]
_FOUR_PLACES = number("0.0000")
_SOURCES = ("printed", "recomputed")
_POINTS = 40
_PRIVATE = "The claims are not public, so the observed density cannot be drawn."


def add_first_case(book: Book) -> tuple[list[Check], list[Erratum]]:
    sheet = book.sheet("Case 1", "Case 1: storm losses, 2003 to 2012", _WIDTHS)
    sheet.paragraph("B2:H2", f"Poisson counts and Pareto claims, in thousands of dollars. {_PRIVATE}")
    solve = _calibration(sheet, "Storm", ("Variance of the yearly counts", 604), (67, 17_842, 32_329, 697_245))
    for item, row in (("c", 11), ("b", 12), ("sd_z", 13)):
        sheet.define(f"Fitted_{item}", f"C{row}")
    sheet.define("Fit_note", "B14")

    sheet.header("B16", ["Table 1: Pareto fits", "alpha", "theta", "mean", "sd"])
    sheet.put("B17", "Maximum likelihood")
    sheet.put("C17", 2.982, INPUT, _FOUR_PLACES)
    sheet.put("D17", 33_468, INPUT, WHOLE)
    sheet.across("E17", [f'=SEV_STATS(SEV_PARETO(C17,D17),"{item}")' for item in ("mean", "sd")], WHOLE)
    for row, label, sd in ((18, "Moments", "Storm_sev_sd"), (19, "Moments of Z, before the shock", "C13")):
        sheet.put(f"B{row}", label)
        sheet.put(f"C{row}", f"=2*F{row}^2/(F{row}^2-E{row}^2)", _FOUR_PLACES)
        sheet.across(f"D{row}", [f"=E{row}*(C{row}-1)", "=Storm_sev_mean", f"={sd}"], WHOLE)

    rows = {
        "Expected claims": (67, 67, "=Storm_count_mean", "=Storm_count_mean"),
        "c": (0, 0.115, "=0", "=C11"),
        "alpha": (2.876, 3.137, "=C18", "=C19"),
        "theta": (33_470, 38_133, "=D18", "=D19"),
        "b": (0, 0.13, "=0", "=C12"),
    }
    _parameters(sheet, "Storm", "Table 2", rows, "SEV_PARETO")
    fits = {"Maximum likelihood": "SEV_PARETO($C$17,$D$17)", "Moments": "SEV_PARETO($C$18,$D$18)"}
    _densities(sheet, "Figure 7", fits | {"Z": "SEV_PARETO($C$19,$D$19)"}, 100_000)

    here = "'Case 1'!"
    checks = [
        *_checks("Case 1", "Storm", solve),
        Check("Case 1: alpha by moments", "2.876", f"={here}C18", "Table 1"),
        Check("Case 1: theta by moments, in tens", "3347", f"={here}D18/10", "Table 1"),
        Check("Case 1: alpha of the printed sd of Z", "3.137", "=2*29634^2/(29634^2-Storm_sev_mean^2)", "Table 2"),
    ]
    follows = "It follows from b."
    errata = [
        Erratum("Case 1: c", "0.115", f"={here}C11", "Equation 6.1 on 67 and 604 gives this."),
        Erratum("Case 1: b", "0.13", f"={here}C12", "Equation 6.5 gives this, and 0.1446 with the printed c."),
        Erratum("Case 1: sd of Z", "29634", f"={here}C13", follows),
        Erratum("Case 1: alpha of Z", "3.137", f"={here}C19", follows),
        Erratum("Case 1: theta of Z", "38133", f"={here}D19", follows),
        Erratum("Table 1: mean by maximum likelihood", "16881", f"={here}E17", "alpha and theta are printed rounded."),
        Erratum("Table 1: sd by maximum likelihood", "29413", f"={here}F17", "alpha and theta are printed rounded."),
    ]
    return checks, errata


def add_second_case(book: Book) -> tuple[list[Check], list[Erratum]]:
    sheet = book.sheet("Case 2", "Case 2: general liability, 2007 to 2013", _WIDTHS)
    remark = "Negative binomial counts and lognormal claims, in dollars. For one line, gamma and c act alike."
    sheet.paragraph("B2:H2", f"{remark} {_PRIVATE}")
    solve = _calibration(sheet, "Liability", ("gamma of the yearly counts", 0.0247), (8679, 26_764, 87_657, 67_694_180))

    sheet.header("B16", ["Lognormal fits", "mu", "sigma", "mean", "sd"])
    sheet.put("B17", "As printed")
    sheet.across("C17", [8.65, 1.64], INPUT, _FOUR_PLACES)
    sheet.across("E17", [f'=SEV_STATS(SEV_LOGNORMAL(C17,D17),"{item}")' for item in ("mean", "sd")], WHOLE)
    for row, label, sd in ((18, "Moments", "Liability_sev_sd"), (19, "Moments of Z, before the shock", "C13")):
        sheet.put(f"B{row}", label)
        sheet.across(f"C{row}", [f"=LN(E{row})-D{row}^2/2", f"=SQRT(LN(1+(F{row}/E{row})^2))"], _FOUR_PLACES)
        sheet.across(f"E{row}", ["=Liability_sev_mean", f"={sd}"], WHOLE)

    rows = {
        "Expected claims": (8679, 8679, "=Liability_count_mean", "=Liability_count_mean"),
        "gamma": (0.0247, 0.0247, "=C11", "=C11"),
        "mu": (9, 9, "=C18", "=C19"),
        "sigma": (1.55, 1.55, "=D18", "=D19"),
        "b": (0, 0.057, "=0", "=C12"),
    }
    _parameters(sheet, "Liability", "Table 3", rows, "SEV_LOGNORMAL")
    fits = {name: f"SEV_LOGNORMAL($C${row},$D${row})" for row, name in enumerate(("As printed", "Moments", "Z"), 17)}
    _densities(sheet, "Figure 9", fits, 50_000)

    here = "'Case 2'!"
    checks = [
        *_checks("Case 2", "Liability", solve),
        Check("Case 2: b", "0.057", f"={here}C12", "Section 7.2"),
        Check("Case 2: mu of Z", "9.0", f"={here}C19", "Table 3"),
        Check("Case 2: sigma of Z", "1.55", f"={here}D19", "Table 3"),
    ]
    by_moments = "The printed mean and sd of a claim give this."
    errata = [
        Erratum("Case 2: gamma", "0.086", f"={here}C11", "The paper goes on with 0.0247, which gives its b."),
        Erratum("Case 2: sd of Z", "85017", f"={here}C13", "Equation 6.7 on the printed inputs gives this."),
        Erratum("Case 2: mu by moments", "8.65", f"={here}C18", by_moments),
        Erratum("Case 2: sigma by moments", "1.64", f"={here}D18", by_moments),
        Erratum("Table 3: traditional sigma", "1.55", f"={here}D18", "The table repeats the parameters of Z."),
    ]
    return checks, errata


def _calibration(sheet: Sheet, case: str, spread: tuple[str, float], moments: Sequence[float]) -> str:
    """Rows 4 to 14. It returns the call that solves them, without its item."""
    claims, mean, sd, total_sd = moments
    inputs = {
        f"{case}_count_mean": ("Mean of the yearly counts", claims),
        f"{case}_spread": spread,
        f"{case}_sev_mean": ("Mean claim", mean),
        f"{case}_sev_sd": ("Sd of a claim", sd),
        f"{case}_agg_sd": ("Sd of the yearly totals", total_sd),
    }
    sheet.inputs(4, inputs)
    is_gamma = spread[0].startswith("gamma")
    variance = f"{case}_count_mean*(1+{case}_spread*{case}_count_mean)" if is_gamma else f"{case}_spread"
    solve = f"SHOCK_SOLVE({case}_count_mean,{variance},{case}_sev_mean,{case}_sev_sd,{case}_agg_sd,"
    sheet.header("B10", ["Calibration", "Value"])
    labels = {"c": "gamma" if is_gamma else "Frequency shock c", "b": "Severity shock b", "sd_z": "Sd of Z"}
    for row, (item, label) in enumerate(labels.items(), 11):
        sheet.put(f"B{row}", label)
        sheet.put(f"C{row}", f'={solve}"{item}")', WHOLE if item == "sd_z" else _FOUR_PLACES)
    sheet.paragraph("B14:F15", f'={solve}"note")', WARNING)
    return solve


def _parameters(sheet: Sheet, case: str, table: str, rows: Mapping[str, Sequence[float | str]], severity: str) -> None:
    """Rows 21 to 36: the paper's two models, as printed and as recomputed."""
    names = ("Traditional", "Contagion")
    sheet.header("B21", [f"{table}: the models", *(f"{name}, {source}" for source in _SOURCES for name in names)])
    sheet.page.set_row(20, 32)
    for row, (label, values) in enumerate(rows.items(), 22):
        style = WHOLE if label in ("Expected claims", "theta") else _FOUR_PLACES
        sheet.put(f"B{row}", label)
        sheet.across(f"C{row}", values[:2], INPUT, style)
        sheet.across(f"E{row}", values[2:], style)
    models = [f"AGG_MODEL(FREQ_NEGBIN({at}22,{at}23),{severity}({at}24,{at}25),{at}26)" for at in "CDEF"]
    figures = {
        "Exact mean of a year": '=AGG_STATS({},"mean")',
        "Exact sd": '=AGG_STATS({},"sd")',
        "Exact 99.5% quantile": "=AGG_QUANTILE(0.995,{})",
        "Exact 99.5% TVaR": "=AGG_TVAR(0.995,{})",
    }
    for row, (label, formula) in enumerate(figures.items(), 27):
        sheet.put(f"B{row}", label)
        sheet.across(f"C{row}", [formula.format(model) for model in models], WHOLE)
    sheet.put("B32", "Models for the box plots", SECTION)
    sheet.inputs(33, {f"{case}_source": ("Parameters", _SOURCES[0])})
    sheet.dropdown("C33", _SOURCES)
    for row, (name, printed, recomputed) in enumerate(zip(names, models, models[2:], strict=False), 34):
        sheet.put(f"B{row}", name)
        sheet.put(f"C{row}", f'=IF({case}_source="printed",{printed},{recomputed})', {"font_color": GREY})
        sheet.define(f"{case}_{name.lower()}", f"C{row}")


def _densities(sheet: Sheet, figure: str, fits: Mapping[str, str], largest: float) -> None:
    sheet.put("B37", "Largest claim drawn")
    sheet.put("C37", largest, INPUT, WHOLE)
    sheet.header("B38", ["Density at a claim of", *fits])
    sheet.page.set_row(37, 32)
    first, last = 39, 38 + _POINTS
    for row in range(first, last + 1):
        sheet.put(f"B{row}", f"=$C$37*({row - first + 1}/{_POINTS})^2", WHOLE, LEFT)
        sheet.across(f"C{row}", [f"=SEV_PDF($B{row},{fit})" for fit in fits.values()], number("0.000E+00"))
    series = {name: (f"B{first}:B{last}", f"{at}{first}:{at}{last}") for name, at in zip(fits, "CDE", strict=True)}
    x_axis, y_axis = {"name": "Claim", "num_format": "#,##0", "min": 0}, {"name": "Density", "num_format": "0.0E+00"}
    sheet.chart("H4", f"{figure}: the fitted densities", series, x_axis, y_axis, (560, 400), per_colour=2)
    sheet.page.print_area("A1:H36")


def _checks(name: str, case: str, solve: str) -> list[Check]:
    here = f"'{name}'!"
    claim = f'=SQRT(SEV_CONTAGION_VAR({case}_sev_mean,{solve}"sd_z"),{solve}"b")))/{case}_sev_sd'
    return [
        Check(f"{name}: model's sd of a year over the observed", "=1", f"={here}F28/{case}_agg_sd", "Equation 6.2"),
        Check(f"{name}: model's sd of a claim over the observed", "=1", claim, "Equation 6.4"),
    ]
