"""The results of exposure_rating.xlsx. Each model stands without contagion and with it."""

from xl_contagion_udfs.sheets.checks_sheet import Check
from xl_contagion_udfs.sheets.house_style import (
    BOLD,
    GREY,
    INDENTED,
    INPUT,
    RIGHT,
    SECTION,
    WARNING,
    Book,
    Sheet,
    number,
)

_PERIODS = (2, 5, 10, 25, 50, 100, 200, 500, 1000)
_TOP = 14  # the header of the return periods
_MODELS = 36  # the first row of the model texts, below the printed page
_AMOUNT = number("[=0]0;[<10]0.00#;#,##0")
_LAYER_ITEMS = {"Expected loss": "mean", "Sd": "sd", "Any loss": "p_attach", "TVaR at 99.5%": "tvar"}


def add_catastrophe(book: Book) -> list[Check]:
    remark = (
        "Clustering makes years with several events likelier, and so also years with none. The aggregate curve rises "
        "in its tail, while the occurrence curve falls a little at short return periods and stays at long ones."
    )
    sheet = _results(book, "Catastrophe", "Catastrophes from the event loss table", remark)
    inputs = {
        "Event_c": ("Contagion of the events", 0.5),
        "Event_b": ("Severity shock b", 0),
        "Event_limit": ("Limit on each event", 10_000),
        "Event_attachment": ("Attachment", 5000),
        "Event_deductible": ("Aggregate deductible", 0),
        "Event_aggregate": ("Aggregate limit, or 0", 20_000),
    }
    sheet.inputs(5, inputs)
    checks = _add_figures(sheet, "Event", "AGG_FROM_EVENTS(Own_events{})")
    at_200 = _TOP + 1 + _PERIODS.index(200)
    sheet.define("Fitted_largest_event", f"E{at_200}")
    sheet.define("Fitted_all_events", f"G{at_200}")
    return checks


def add_per_risk(book: Book) -> list[Check]:
    remark = (
        "The curve says what share of its sum insured a claim destroys. Swiss Re's curves have c = 1.5 for small "
        "personal risks up to 4 for industry, and Lloyd's has 5. A severity's text serves too."
    )
    sheet = _results(book, "Per risk", "Exposure rating of the risk profile", remark)
    inputs = {
        "Risk_c": ("Contagion of the claims", 0.05),
        "Risk_b": ("Severity shock b", 0),
        "Risk_limit": ("Limit on each claim", 4000),
        "Risk_attachment": ("Attachment", 1000),
        "Risk_deductible": ("Aggregate deductible", 0),
        "Risk_aggregate": ("Aggregate limit, or 0", 0),
        "Own_curve": ("Exposure curve", 3),
    }
    sheet.inputs(5, inputs)
    checks = _add_figures(sheet, "Risk", "AGG_FROM_PROFILE(Own_profile,Own_curve{})")
    sheet.define("Fitted_per_risk_layer", "G5")
    return checks


def _results(book: Book, name: str, title: str, remark: str) -> Sheet:
    sheet = book.sheet(name, title, [24, 11, 14, 14, 14, 14, 2])
    sheet.paragraph("B2:G2", remark)
    sheet.paragraph("B3:G3", "=Fit_note", WARNING)
    sheet.header("B4", ["Input", "Value"])
    sheet.page.print_area(f"A1:O{_TOP + len(_PERIODS) + 1}")
    return sheet


def _add_figures(sheet: Sheet, name: str, builder: str) -> list[Check]:
    """The layer, the two exceedance curves and their chart. `builder` has a place for the shocks."""
    models = f"{name}_plain", f"{name}_model"
    for row, (model, label, shocks) in enumerate(
        zip(models, ("Poisson", "Contagion"), ("", f",{name}_c,{name}_b"), strict=True), _MODELS
    ):
        sheet.across(f"B{row}", [f"{label} model", f"={builder.format(shocks)}", " "], {"font_color": GREY})
        sheet.define(model, f"C{row}")
    sheet.header("E4", ["The layer", "Poisson", "Contagion"])
    terms = f"{name}_limit,{name}_attachment,{name}_deductible,{name}_aggregate"
    for row, (label, item) in enumerate(_LAYER_ITEMS.items(), 5):
        sheet.put(f"E{row}", label)
        style = number("0.0%") if item == "p_attach" else _AMOUNT
        sheet.across(f"F{row}", [f'=AGG_LAYER({model},{terms},"{item}")' for model in models], style)
    sheet.put(f"B{_TOP - 1}", "Losses by return period", SECTION)
    header = [f"{kind}, {model}" for kind in ("Largest", "Total") for model in ("Poisson", "contagion")]
    sheet.header(f"B{_TOP}", ["Return period", "Level", *(one.replace(", ", ",\n") for one in header)])
    sheet.page.set_row(_TOP - 1, 32)
    first, last = _TOP + 1, _TOP + len(_PERIODS)
    for row, period in enumerate(_PERIODS, first):
        sheet.put(f"B{row}", period, {"align": "left", "num_format": "#,##0"})
        sheet.put(f"C{row}", f"=1-1/B{row}", number("0.0%"))
        calls = [
            f"={function}(C{row},{model})" for function in ("AGG_OEP_QUANTILE", "AGG_QUANTILE") for model in models
        ]
        sheet.across(f"D{row}", calls, _AMOUNT)
    series = {
        label: (f"B{first}:B{last}", f"{column}{first}:{column}{last}", at // 2, "solid" if at % 2 else "dash")
        for at, (label, column) in enumerate(zip(header, "DEFG", strict=True))
    }
    x_axis = {"name": "Return period in years", "log_base": 10, "min": 1, "max": _PERIODS[-1], "num_format": "#,##0"}
    sheet.plot(
        "I4", "The year's largest loss, and its total", series, x_axis, {"num_format": "#,##0", "min": 0}, (440, 410)
    )
    means = [f'AGG_STATS({model},"mean")' for model in models]
    largest, total = (f"'{sheet.name}'!{column}{first}:{column}{last}" for column in "EG")
    return [
        Check(
            f"{sheet.name}: mean with contagion over without",
            "1.00000",
            f"={means[1]}/{means[0]}",
            "A shock has the mean 1",
        ),
        Check(
            f"{sheet.name}: totals below the largest loss",
            "0",
            f"=SUMPRODUCT(--({total}<0.9999*{largest}))",
            "A total holds its largest loss",
        ),
    ]


def add_prices(book: Book) -> list[Check]:
    sheet = book.sheet("Prices", "Prices of the per risk layer", [24, 12, 14, 14, 14, 40])
    sheet.paragraph(
        "B2:G2",
        "These are for the layer on the sheet Per risk, before its aggregate terms. A distortion prices a loss as if "
        "its bad years were likelier. The approximations use only two or three moments.",
    )
    sheet.paragraph("B3:G3", "=Fit_note", WARNING)
    for row, (name, model) in enumerate((("Layer_plain", "Risk_plain"), ("Layer_model", "Risk_model")), _MODELS):
        formula = f'=AGG_LAYER({model},Risk_limit,Risk_attachment,0,0,"model")'
        sheet.across(f"B{row}", ["Model of the layer", formula, " "], {"font_color": GREY})
        sheet.define(name, f"C{row}")
    sheet.header("B4", ["Price", "Parameter", "Poisson", "Contagion", "Over the mean", "The chance s becomes"], (0, 5))
    sheet.put("B5", "Expected loss")
    sheet.across("D5", [f'=AGG_STATS({model},"mean")' for model in ("Layer_plain", "Layer_model")], _AMOUNT)
    distortions = {
        "Wang": ("wang", 0.3, "NORM.S.DIST(NORM.S.INV(s) + parameter)"),
        "Proportional hazard": ("proportional_hazard", 0.8, "s ^ parameter"),
        "Dual": ("dual", 1.5, "1 - (1 - s) ^ parameter"),
    }
    for row, (label, (word, parameter, formula)) in enumerate(distortions.items(), 6):
        sheet.put(f"B{row}", label)
        sheet.put(f"C{row}", parameter, INPUT, RIGHT)
        sheet.across(
            f"D{row}", [f'=AGG_DISTORTED({one},"{word}",C{row})' for one in ("Layer_plain", "Layer_model")], _AMOUNT
        )
        sheet.put(f"F{row}", f'=IF(E$5>0,E{row}/E$5-1,"")', number("+0.0%"))
        sheet.put(f"G{row}", formula, INDENTED, {"font_color": GREY})
    sheet.header("B11", ["Quantile", "Level", "Poisson", "Contagion", "Its error"])
    sheet.put("B12", "Exact", BOLD)
    sheet.put("C12", 0.995, INPUT, number("0.0#%"))
    sheet.across("D12", [f"=AGG_QUANTILE($C$12,{one})" for one in ("Layer_plain", "Layer_model")], _AMOUNT, BOLD)
    for row, label in enumerate(("Normal", "Lognormal", "Translated gamma", "Normal power"), 13):
        word = label.lower().replace(" ", "_")
        sheet.put(f"B{row}", label)
        sheet.across(
            f"D{row}",
            [f'=AGG_APPROX_QUANTILE($C$12,{one},"{word}")' for one in ("Layer_plain", "Layer_model")],
            _AMOUNT,
        )
        sheet.put(f"F{row}", f'=IF(E$12>0,E{row}/E$12-1,"")', number("+0.0%;-0.0%"))
    sheet.page.print_area("A1:G17")
    return [
        Check("Prices below the expected loss", "0", "=SUMPRODUCT(--(Prices!E6:E8<Prices!E5))", "A distortion loads")
    ]
