"""The separation of large claims in collective_risk.xlsx."""

from xl_contagion_udfs.sheets.checks_sheet import Check
from xl_contagion_udfs.sheets.house_style import FIGURE, GREY, LEFT, SECTION, WHOLE, Book, number

_WHOLE_MODEL, _SMALL, _LARGE = "$C$41", "$C$42", "$C$43"
_MODELS = {"Small": _SMALL, "Large": _LARGE, "All": _WHOLE_MODEL}


def add_large_claims(book: Book) -> list[Check]:
    sheet = book.sheet("Large claims", "Small and large claims apart", [28, 13, 13, 13, 2, 84])
    sheet.paragraph(
        "B2:G2",
        "Split at a threshold, a compound Poisson gives two independent compound Poissons, so their means and "
        "variances add up. The notes give no figures for this: the lognormal claims here are illustrative.",
    )
    inputs = {
        "Split_claims": ("Expected claims", 50),
        "Split_mean": ("Mean claim", 10_000),
        "Split_sd": ("Its sd", 30_000),
        "Split_threshold": ("Large claims are above", 50_000),
    }
    sheet.inputs(4, inputs)
    whole = '=AGG_MODEL(FREQ_POISSON(Split_claims),SEV_FROM_MOMENTS("lognormal",Split_mean,Split_sd))'
    bands = [f'=AGG_SPLIT({_WHOLE_MODEL},Split_threshold,"band_{band}_model")' for band in (1, 2)]
    sheet.put("B40", "The models", SECTION)
    for row, (title, formula) in enumerate(zip(("All", "Small", "Large"), (whole, *bands), strict=True), 41):
        sheet.put(f"B{row}", f"{title} claims")
        sheet.put(f"C{row}", formula, {"font_color": GREY})
    sheet.header("B9", ["A year's total", *_MODELS])
    sheet.put("B10", "Expected claims")
    sheet.across("C10", [f'=AGG_LAYER({model},0,0,0,0,"count")' for model in _MODELS.values()], number("#,##0.000"))
    figures = {"Mean": '=AGG_STATS({},"mean")', "Sd": '=AGG_STATS({},"sd")'}
    figures |= {"99.5% quantile": "=AGG_QUANTILE(0.995,{})", "99.5% TVaR": "=AGG_TVAR(0.995,{})"}
    for row, (label, formula) in enumerate(figures.items(), 11):
        sheet.put(f"B{row}", label)
        sheet.across(f"C{row}", [formula.format(model) for model in _MODELS.values()], WHOLE)
    sheet.put("B15", "Quantile of the two, merged")
    sheet.put("E15", f"=AGG_QUANTILE(0.995,AGG_MERGE({_SMALL}:{_LARGE}))", WHOLE)
    sheet.header("B17", ["Chance of a total up to", *_MODELS])
    for row in range(18, 39):
        sheet.put(f"B{row}", f"=$E$13*{(row - 18) / 20}", WHOLE, LEFT)
        sheet.across(f"C{row}", [f"=AGG_CDF($B{row},{model})" for model in _MODELS.values()], FIGURE)
    series = {name: ("B18:B38", f"{column}18:{column}38") for name, column in zip(_MODELS, "CDE", strict=True)}
    x_axis, y_axis = (
        {"name": "Total, in thousands", "num_format": "#,##0,"},
        {"name": "Cdf", "num_format": "0%", "max": 1},
    )
    sheet.chart("G4", "The few large claims make the tail", series, x_axis, y_axis, (590, 360))
    here, source = "'Large claims'!", "Notes: large claim separation"
    spread = "LN(1+(Split_sd/Split_mean)^2)"
    score = f"(LN(Split_threshold/Split_mean)+{spread}/2)/SQRT({spread})"
    return [
        Check("Expected large claims", f"=Split_claims*NORMSDIST(-{score})", f"={here}D10", source),
        Check("Small and large means, over the whole", "=1", f"=({here}C11+{here}D11)/{here}E11", source),
        Check("Their variances, over the whole", "=1", f"=({here}C12^2+{here}D12^2)/{here}E12^2", source),
        Check("Their merged quantile, over the whole", "1.00000", f"={here}E15/{here}E13", source),
    ]
