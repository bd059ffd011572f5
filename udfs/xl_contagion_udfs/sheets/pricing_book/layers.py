"""The sheets of pricing.xlsx on the tower: the prices, and the observed CVs against the simulated ones."""

from xl_contagion_udfs.sheets.box_plot import PARTS, add_box_plot, part_formulas
from xl_contagion_udfs.sheets.checks_sheet import Check
from xl_contagion_udfs.sheets.house_style import GREY, HEADER, LEFT, RIGHT, SECTION, WARNING, WHOLE, Book, Sheet, number
from xl_contagion_udfs.sheets.pricing_book.data import AMOUNT, LAYERS

WITH, WITHOUT = 6, 16  # the row of each model's first layer
CVS = 27  # the row of the whole claims
RATE = number("[<1]0.0000;[<100]0.00;#,##0")

_ITEMS = {"Expected loss": "mean", "Sd": "sd", "VaR": "quantile", "TVaR": "tvar", "Premium": "premium"}
_CV = number("0.000")
_CHART_TOP = 38


def add_layers(book: Book) -> list[Check]:
    sheet = book.sheet("Layers", "The price of each layer", [7, *[14] * 10])
    sheet.paragraph(
        "B2:L2",
        "A year's losses, with unlimited free reinstatements, calculated without simulation. With contagion means the "
        "shocks c and b, and the doubts in the frequency and the exposure. Without it the count is Poisson. Neither "
        "holds the error of the fitted severity or of the trend.",
    )
    for top, title, model in ((WITH, "With contagion", "model"), (WITHOUT, "Without", "traditional_model")):
        sheet.put(f"B{top - 2}", title, SECTION)
        sheet.header(f"B{top - 1}", ["Layer", "Limit", "Attachment", *_ITEMS, "Per exposure"])
        for layer in range(LAYERS):
            _add_layer(sheet, top + layer, layer, f"Fitted_{model}")
    sheet.across(f"K{WITH - 1}", ["Premium over without", "Burning cost"], HEADER, RIGHT)
    sheet.page.set_row(WITH - 2, 32)
    for row, other in zip(range(WITH, WITH + LAYERS), range(WITHOUT, WITHOUT + LAYERS), strict=True):
        sheet.put(f"K{row}", f'=IF(N(I{other})>0,I{row}/I{other}-1,"")', number("+0.0%;-0.0%"))
        sheet.put(f"L{row}", f'=IF(B{row}="","",CVs!D{CVS + 1 + row - WITH})', AMOUNT)
    for top in (WITH, WITHOUT):
        sheet.put(f"B{top + LAYERS}", "Total", {"bold": True, "top": 1})
        for at in "CDEFGHIJ":
            total = f"=SUM({at}{top}:{at}{top + LAYERS - 1})" if at in "EI" else ""
            sheet.put(f"{at}{top + LAYERS}", total, AMOUNT, {"bold": True, "top": 1})
    sheet.paragraph("B24:L29", '=TRIM(Data_status&" "&Fit_note)', WARNING)
    sheet.page.print_area("A1:L29")
    limit, start = f"N(Layers!C{WITHOUT})", f"N(Layers!D{WITHOUT})"
    paid = f"SEV_LEV({start}+{limit},Fitted_severity)-SEV_LEV({start},Fitted_severity)"
    gap = f"=IF({limit}>0,ROUND((Fitted_count_mean*({paid})-Layers!E{WITHOUT})/{limit},9),0)"
    return [Check("Layer 1: expected loss less count times cost", "0.000000", gap, "Limited means, over the limit")]


def _add_layer(sheet: Sheet, row: int, layer: int, model: str) -> None:
    limit, attachment = (f"Inputs!${at}${15 + layer}" for at in "CD")
    sheet.put(f"B{row}", f'=IF(OR({limit}<>0,{attachment}<>0),{layer + 1},"")', LEFT)

    def if_used(formula: str) -> str:
        return f'=IF($B{row}="","",{formula})'

    sheet.across(f"C{row}", [if_used(f'IF({limit}=0,"unlimited",{limit})'), if_used(f"{attachment}+0")], AMOUNT)
    figures = [f'AGG_LAYER({model},{limit},{attachment},0,0,"{item}",Tail_level,Loading)' for item in _ITEMS.values()]
    sheet.across(f"E{row}", list(map(if_used, figures)), AMOUNT)
    sheet.put(f"J{row}", if_used(f"I{row}/Fitted_exposure"), RATE)


def add_cvs(book: Book) -> None:
    sheet = book.sheet("CVs", "Observed CVs against simulated ones", [11, 8, 14, 8, *[11.5] * 10])
    sheet.paragraph(
        "B2:O2",
        "A box holds the CVs of 2,000 simulated histories, each with your years and exposures. The orange mark is the "
        "CV that the layer's past losses had. A mark above the whiskers says that the model is too calm. c and b were "
        "calibrated to the whole claims, so the layers are the real test.",
    )
    formula = "=PRICE_CVS(Own_claims,Tower,Own_exposures,Threshold,Trend,Priced_year,Severity_family,0,Own_b)"
    header = [HEADER, *[HEADER | RIGHT | {"font_size": 8}] * 13]
    sheet.array(
        f"B{CVS - 1}",
        formula,
        [[one | {"font_size": 8} for one in header], *[[LEFT, WHOLE, AMOUNT, *[_CV] * 11]] * (LAYERS + 1)],
    )
    sheet.put(f"B{_CHART_TOP - 2}", "For the charts", SECTION)
    sheet.across(f"E{_CHART_TOP - 1}", ["observed", *PARTS, *PARTS, "above", "above"], RIGHT, {"font_color": GREY})
    for offset in range(LAYERS + 1):
        row, source = _CHART_TOP + offset, CVS + offset
        label = f'=IF(Layers!B{WITH + offset - 1}="","","Layer {offset}")' if offset else "All"
        sheet.put(f"B{row}", label, {"font_color": GREY})
        parts = [f'=IF(E{source}="",-1,E{source})']  # below the axis, where a blank would be drawn at 0
        for percentiles in ("FGHIJ", "KLMNO"):
            parts += part_formulas(*(f"N({at}{source})" for at in percentiles))
        parts += [f"=MAX($E${CVS}:$O${CVS + LAYERS})-N({p75}{source})" for p75 in "IN"]  # one scale for both charts
        sheet.across(f"E{row}", parts, _CV, {"font_color": GREY})
    labels, marks, *cells = (f"{at}{_CHART_TOP}:{at}{_CHART_TOP + LAYERS}" for at in "BEFGHIJKLMNOPQ")
    add_box_plot(sheet, "B4", "Without contagion", labels, cells[:5], (540, 410), marks, headroom=cells[10])
    add_box_plot(sheet, "I4", "With contagion", labels, cells[5:10], (540, 410), marks, headroom=cells[11])
    sheet.page.print_area(f"A1:O{CVS + LAYERS}")
