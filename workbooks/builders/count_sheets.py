"""The counts sheets of collective_risk.xlsx. Each gives its checks against the notes' formulas."""

from collections.abc import Mapping
from typing import Any

from xl_contagion.datasets import FACKLER_THINNED
from xl_contagion.estimation.count_fit import FIT_FAMILIES
from xl_contagion_udfs.sheets.checks_sheet import Check
from xl_contagion_udfs.sheets.house_style import (
    BOLD,
    FIGURE,
    INDENTED,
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

_FIRST_YEAR, _LAST_YEAR = 5, 34  # rows of the sheet Fit
_CUMULANTS = ("mean", "variance", "third cumulant")


def add_panjer_class(book: Book) -> list[Check]:
    sheet = book.sheet("Panjer class", "The Panjer class and its cumulants", [26, 13, 13, 13, 2, 84])
    sheet.paragraph(
        "B2:G2",
        "Three distributions satisfy P(k) = (a + b / k) × P(k - 1). They are one formula in the mean and the "
        "contagion, which is negative for the binomial, 0 for the Poisson and positive for the negative binomial.",
    )
    inputs: dict[str, tuple[str, float | str]] = {
        "Binomial_m": ("Binomial: trials m", 10),
        "Binomial_p": ("Binomial: p", 0.4),
        "Poisson_mean": ("Poisson: mean", 4),
        "Negbin_gamma": ("Negative binomial: gamma", 6),
        "Negbin_p": ("Negative binomial: p", 0.4),
    }
    sheet.inputs(4, inputs)
    models = {
        "Binomial": "FREQ_BINOMIAL(Binomial_m,Binomial_p)",
        "Poisson": "FREQ_POISSON(Poisson_mean)",
        "Neg. binomial": "FREQ_NEGBIN(Negbin_gamma*Negbin_p/(1-Negbin_p),1/Negbin_gamma)",
    }
    sheet.header("B10", ["Figure", *models])
    items = ("a", "b", "p0", *_CUMULANTS, "contagion")
    for row, item in enumerate(items, 11):
        sheet.put(f"B{row}", item)
        formula = '=FREQ_MOMENT(3,{},"central")' if item == "third cumulant" else f"=FREQ_STATS({{}},$B{row})"
        sheet.across(f"C{row}", [formula.format(model) for model in models.values()], FIGURE)
    sheet.header("B19", ["Claims", *models])
    for row in range(20, 33):
        sheet.put(f"B{row}", row - 20, LEFT)
        sheet.across(f"C{row}", [f"=PANJER_PMF($B{row},{column}$14,{column}$17)" for column in "CDE"], FIGURE)
    series = {name: f"{column}20:{column}32" for name, column in zip(models, "CDE", strict=True)}
    sheet.columns("G4", "The three members", "B20:B32", series, "Claims", (590, 380))
    printed = (
        "-{p}/(1-{p}) ({m}+1)*{p}/(1-{p}) (1-{p})^{m} {m}*{p} {m}*{p}*(1-{p}) {m}*{p}*(1-{p})*(1-2*{p})",
        "0 {mean} EXP(-{mean}) {mean} {mean} {mean}",
        "{q} ({g}-1)*{q} (1-{q})^{g} {g}*{q}/(1-{q}) {g}*{q}/(1-{q})^2 {g}*{q}*(1+{q})/(1-{q})^3",
    )
    names = dict(zip(("m", "p", "mean", "g", "q"), inputs, strict=True))
    return [
        Check(
            f"{model}: {item}",
            f"={formula.format(**names)}",
            f"='Panjer class'!{column}{row}",
            "Notes: cumulants" if item in _CUMULANTS else "Notes: the Panjer class",
        )
        for model, column, formulas in zip(models, "CDE", printed, strict=True)
        for row, (item, formula) in enumerate(zip(items, formulas.split(), strict=False), 11)
    ]


def add_modified(book: Book) -> list[Check]:
    sheet = book.sheet("Modified", "The zero-truncated and zero-modified Poisson", [26, 13, 13, 13, 2, 84])
    sheet.paragraph(
        "B2:G2",
        "Setting the chance of no claim leaves the other probabilities in proportion: each is the Poisson's times "
        "eta. Truncation sets that chance to 0. The notes' figure doubles it.",
    )
    sheet.inputs(4, {"Modified_mean": ("Poisson mean", 2.5), "Modified_p0": ("Modified p0", "=2*EXP(-Modified_mean)")})
    poisson = "FREQ_POISSON(Modified_mean)"
    models = {
        "Poisson": poisson,
        "Truncated": f"FREQ_ZERO_MODIFIED({poisson},0)",
        "Modified": f"FREQ_ZERO_MODIFIED({poisson},Modified_p0)",
    }
    sheet.header("B7", ["Claims", *models])
    for row in range(8, 16):
        sheet.put(f"B{row}", row - 8, LEFT)
        sheet.across(f"C{row}", [f"=FREQ_PMF($B{row},{model})" for model in models.values()], FIGURE)
    sheet.put("B16", "more")
    sheet.across("C16", [f"=FREQ_SF($B15,{model})" for model in models.values()], FIGURE)
    sheet.header("B18", ["Figure", *models])
    for row, item in enumerate(("mean", "variance", "contagion", "eta"), 19):
        sheet.put(f"B{row}", item)
        sheet.across(f"C{row}", [f"=FREQ_STATS({model},$B{row})" for model in models.values()], FIGURE)
    series = {name: f"{column}8:{column}15" for name, column in zip(models, "CDE", strict=True)}
    sheet.columns("G4", "Changing the chance of no claim", "B8:B15", series, "Claims", (590, 380))
    given_a_claim = "Modified_mean^{0}/FACT({0})/(EXP(Modified_mean)-1)".format
    return [
        Check(
            f"{name}: P({k})", f"={share}*{given_a_claim(k)}", f"=Modified!{column}{8 + k}", "Notes: the (a,b,1) class"
        )
        for name, column, share in (("Truncated", "D", "1"), ("Modified", "E", "(1-Modified_p0)"))
        for k in (1, 2, 7)
    ]


def add_fit(book: Book) -> list[Check]:
    sheet = book.sheet("Fit", "Fitting claim counts with volumes", [7, 10, 10, 11, 2, 27, *[13] * 4, 60])
    sheet.paragraph(
        "B2:L2",
        f"One row a year, up to {_LAST_YEAR - _FIRST_YEAR + 1} years. Leave unused rows blank. The data is the "
        "simulated sample in M. Fackler, Thinning of loss counts and the Mixed Contagion model.",
    )
    sheet.header("B4", ["Year", "Volume", "Claims", "Frequency"], ())
    for row in range(_FIRST_YEAR, _LAST_YEAR + 1):
        year, *figures = (*FACKLER_THINNED, *[(None, None, None)] * _LAST_YEAR)[row - _FIRST_YEAR]
        sheet.put(f"B{row}", year, INPUT, RIGHT)
        sheet.across(f"C{row}", figures, INPUT, WHOLE)
        sheet.put(f"E{row}", f'=IF(N(C{row})>0,D{row}/C{row},"")', number("0.000"))
    sheet.define("Volumes", f"C{_FIRST_YEAR}:C{_LAST_YEAR}")
    sheet.define("Claims", f"D{_FIRST_YEAR}:D{_LAST_YEAR}")
    _estimates(sheet)
    _ranking(sheet)
    frequency, rows = "(SUM(Claims)/SUM(Volumes))", 'COUNTIF(Volumes,">0")'
    squares = f"(SUMPRODUCT(Claims,Fit!E{_FIRST_YEAR}:E{_LAST_YEAR})-SUM(Claims)*{frequency})"
    contagion = f"MAX(0,({squares}-({rows}-1)*{frequency})/{frequency}^2/(SUM(Volumes)-SUMSQ(Volumes)/SUM(Volumes)))"
    return [
        Check("Poisson frequency", f"={frequency}", "=Fit!H5", "Notes: the minimum-variance estimator"),
        Check("Its standard error", f"=SQRT({frequency}/SUM(Volumes))", "=Fit!H6", "Notes: its variance"),
        Check("Contagion by moments", f"={contagion}", "=Fit!I7", "Notes: 1 / gamma"),
        Check("Dispersion statistic", f"={squares}/{frequency}", "=Fit!H16", "Pearson's formula"),
    ]


def _estimates(sheet: Sheet) -> None:
    sheet.header("G4", ["Estimate", "Poisson", "Neg. binomial by moments", "Neg. binomial by likelihood"])
    sheet.page.set_row(3, 32)
    calls = [
        f'=FREQ_FIT(Claims,Volumes,{choice},"{{}}")'
        for choice in ('"poisson","mle"', '"negbin","moments"', '"negbin","mle"')
    ]
    items = ("frequency", "frequency_standard_error", "contagion", "contagion_standard_error")
    for row, item in enumerate(items, 5):
        is_error = item.endswith("error")
        sheet.put(f"G{row}", "standard error" if is_error else item, INDENTED if is_error else BOLD)
        formulas = [call.format(item) for call in calls]
        if item == "contagion_standard_error":
            formulas = [f'=IF({column}7>0,{one[1:]},"")' for column, one in zip("HIJ", formulas, strict=True)]
        sheet.across(f"H{row}", formulas, FIGURE, {} if is_error else BOLD)
    sheet.put("G9", "AIC")
    sheet.across("H9", [call.format("aic") for call in calls], number("#,##0.00"))
    for row, (label, value, number_format) in enumerate(
        (("Next year's volume", 200, "#,##0"), ("Level", 0.995, "0.0%")), 11
    ):
        sheet.put(f"G{row}", label)
        sheet.put(f"H{row}", value, INPUT, number(number_format))
    sheet.put("G13", "Claims at that level", BOLD)
    sheet.across("H13", [f"=FREQ_QUANTILE($H$12,FREQ_NEGBIN($H$11*{one}5,{one}7))" for one in "HIJ"], WHOLE, BOLD)
    sheet.paragraph("L4:L9", calls[2].format("note"), {**WARNING, **INDENTED})
    for name, cell in (
        ("Fitted_frequency", "J5"),
        ("Fitted_contagion", "J7"),
        ("Fitted_quantile", "J13"),
        ("Fit_note", "L4"),
    ):
        sheet.define(name, cell)


def _ranking(sheet: Sheet) -> None:
    sheet.header("G15", ["Test of the Poisson", "Statistic", "Freedom", "p-value"])
    sheet.put("G16", "Dispersion")
    for column, item, number_format in (("H", "chi_square", "#,##0.00"), ("I", "df", "0"), ("J", "p_value", "0.0000")):
        sheet.put(f"{column}16", f'=FREQ_COMPARE(Claims,Volumes,0,"dispersion_{item}")', number(number_format))
    sheet.put("G18", "The families by likelihood, best first", SECTION)
    sheet.header("G19", ["Family", "AIC", "Above best", "Log likelihood", "Parameters", "Note"], (0, 5))
    figure, note = number("#,##0.00"), {**INDENTED, "shrink": True}
    styles: list[Mapping[str, Any]] = [LEFT, figure, figure, figure, WHOLE, note]
    for rank in range(1, len(FIT_FAMILIES) + 1):
        for column, place, style in zip("GHIJKL", (1, 2, 3, 4, 5, 10), styles, strict=True):
            sheet.put(f"{column}{19 + rank}", f"=INDEX(FREQ_COMPARE(Claims,Volumes),{rank + 1},{place})", style)
