"""The individual risk model in collective_risk.xlsx."""

from xl_contagion_udfs.sheets.checks_sheet import Check
from xl_contagion_udfs.sheets.house_style import FIGURE, INPUT, LEFT, SECTION, WHOLE, Book, number

_VARIABLES = ((0.25, 0.5, 0.25, 0, 0), (0.5, 0, 0.5, 0, 0), (0.25, 0, 0.5, 0, 0.25))
_PRINTED_EIGHTHS = (1, 2, 2, 2, 1)
_PRINTED_32NDS = {"F": (1, 2, 4, 6, 6, 6, 4, 2, 1), "G": (1, 3, 7, 13, 19, 25, 29, 31, 32)}


def add_convolution(book: Book) -> list[Check]:
    sheet = book.sheet("Convolution", "The sum of three independent variables", [9, *[11] * 6, 2, 76])
    sheet.paragraph(
        "B2:J2",
        "Each variable has a column with its probabilities of 0, 1, 2, ..., which must add up to 1. Convolving "
        "the first two, and that with the third, gives the distribution of the sum.",
    )
    sheet.header("B4", ["Amount", "Y1", "Y2", "Y3", "Sum", "Its cdf", "Y1 + Y2"])
    for amount in range(13):
        row = 5 + amount
        sheet.put(f"B{row}", amount, LEFT)
        if amount < len(_VARIABLES[0]):
            sheet.across(f"C{row}", [pmf[amount] for pmf in _VARIABLES], INPUT, FIGURE)
        sums = (("Three_variables", 2, 0), ("Three_variables", 3, 1), ("$C$5:$D$9", 2, 0))
        formulas = [
            f"=IF($B{row}+2>ROWS(CONVOLVE_PMF({pmfs})),{beyond},INDEX(CONVOLVE_PMF({pmfs}),$B{row}+2,{column}))"
            for pmfs, column, beyond in sums
        ]
        sheet.across(f"F{row}", formulas, FIGURE)
    sheet.define("Three_variables", "C5:E9")
    series = {"Y1 + Y2": "H5:H17", "Y1 + Y2 + Y3": "F5:F17"}
    sheet.columns("J4", "Each variable spreads the sum", "B5:B17", series, "Amount", (535, 340))
    source = "Notes: the numerical example"
    return [
        *(
            Check(f"Y1 + Y2: P({k})", f"={n}/8", f"=Convolution!H{5 + k}", source)
            for k, n in enumerate(_PRINTED_EIGHTHS)
        ),
        *(
            Check(f"Y1 + Y2 + Y3: {figure}({k})", f"={n}/32", f"=Convolution!{column}{5 + k}", source)
            for figure, (column, printed) in zip("PF", _PRINTED_32NDS.items(), strict=True)
            for k, n in enumerate(printed)
        ),
    ]


def add_ten_contracts(book: Book) -> list[Check]:
    sheet = book.sheet("Ten contracts", "The total of ten independent contracts", [24, 13, 13, 13, 2, 80])
    sheet.paragraph(
        "B2:G2",
        "Normal, gamma and Poisson losses each add up within their own family. The normal is a plain sheet formula, "
        "as it is no severity: it can be negative. A Poisson loss has its mean as its variance, whatever is set here.",
    )
    sheet.inputs(4, {"Contract_mean": ("Mean of one contract", 100), "Contract_variance": ("Its variance", 100)})
    gamma = 'AGG_MODEL("fixed(n=10)",SEV_FROM_MOMENTS("gamma",Contract_mean,SQRT(Contract_variance)))'
    models = gamma, "AGG_MERGE($G$22:$G$31)"
    sheet.put("G21", "The Poisson contracts, each a number of unit losses", SECTION)
    for row in range(22, 32):
        sheet.put(f"G{row}", '=AGG_MODEL(FREQ_POISSON(Contract_mean),"constant(value=1)")')
    sheet.header("B7", ["The total", "Normal", "Gamma", "Poisson"])
    normal = {"mean": "=10*Contract_mean", "variance": "=10*Contract_variance", "skewness": 0}
    for row, (item, value) in enumerate(normal.items(), 8):
        sheet.put(f"B{row}", item)
        formulas = [f"=AGG_STATS({model},$B{row})" for model in models]
        sheet.across(f"C{row}", [value, *formulas], FIGURE if item == "skewness" else number("#,##0.0"))
    sheet.put("B11", "99.5% quantile")
    formulas = [f"=AGG_QUANTILE(0.995,{model})" for model in models]
    sheet.across("C11", ["=C8+NORMSINV(0.995)*SQRT(C9)", *formulas], number("#,##0.0"))
    sheet.header("B14", ["Chance of a total up to", "Normal", "Gamma", "Poisson"])
    for row in range(15, 32):
        sheet.put(f"B{row}", f"=ROUND($C$8+{(row - 23) * 0.375}*SQRT($C$9),0)", WHOLE, LEFT)
        formulas = [f"=AGG_CDF($B{row},{model})" for model in models]
        sheet.across(f"C{row}", [f"=NORMSDIST(($B{row}-$C$8)/SQRT($C$9))", *formulas], FIGURE)
    series = {
        name: ("B15:B31", f"{one}15:{one}31") for name, one in (("Normal", "C"), ("Gamma", "D"), ("Poisson", "E"))
    }
    x_axis, y_axis = {"name": "Total", "num_format": "#,##0"}, {"name": "Cdf", "num_format": "0%", "max": 1}
    sheet.chart("G4", "The three totals nearly coincide", series, x_axis, y_axis, (560, 320))
    here, source = "'Ten contracts'!", "Notes: ten contracts"
    shape, scale = "10*Contract_mean^2/Contract_variance", "Contract_variance/Contract_mean"
    return [
        Check("Gamma total: mean", "=10*Contract_mean", f"={here}D8", source),
        Check("Gamma total: variance", "=10*Contract_variance", f"={here}D9", source),
        Check("Gamma total: skewness", f"=2/SQRT({shape})", f"={here}D10", source),
        Check("Gamma total: cdf", f"=GAMMADIST({here}B27,{shape},{scale},TRUE)", f"={here}D27", source),
        Check("Poisson total: variance", "=10*Contract_mean", f"={here}E9", source),
        Check("Poisson total: cdf", f"=POISSON({here}B27,10*Contract_mean,TRUE)", f"={here}E27", source),
    ]
