"""The sheets of claim_forecast.xlsx with our own methods: the prediction beside Wright's forecast, and a triangle."""

import numpy as np
from xlsxwriter.utility import xl_col_to_name

from workbooks.builders.fan_chart import BANDS, LEVELS, add_fan, steps_between
from workbooks.builders.forecast_workspace import FAN_ROWS, FUTURE
from xl_contagion_udfs.sheets.checks_sheet import Check
from xl_contagion_udfs.sheets.house_style import BOLD, GREY, INPUT, LEFT, SECTION, WARNING, WHOLE, Book, number

_FOUR_PLACES = number("0.0000")
_ROOM = 20  # years, and periods of development
_PATTERN = (0.25, 0.3, 0.18, 0.11, 0.07, 0.04, 0.03, 0.015, 0.005, 0.0)
_FREQUENCY, _CONTAGION, _FIRST_YEAR = 0.08, 0.03, 2016


def add_prediction(book: Book) -> list[Check]:
    sheet = book.sheet("Prediction", "The forecast with all its uncertainty", [34, *[11] * 17])
    sheet.paragraph(
        "B2:M2",
        "Wright's forecast takes the estimates of rho_c, phi and the trend's error as known, so its intervals are too "
        "narrow when epochs are few. CLAIMS_PREDICT, which is our own method, integrates them out. It takes the plans "
        "from Forecast and any judgement of rho_c from Calibration.",
    )
    sheet.inputs(4, {"Judgement_epochs": ("The judgement is worth, in epochs", 0)})
    sheet.put("D4", "0 holds a judgement of rho_c fixed.", {"font_color": GREY, "indent": 1})
    columns = "CDEFG"
    calls = [
        f'CLAIMS_PREDICT(Past_epochs,Forecast!{at}$8,Trend_degree,IF(Trend_ahead="held",0,Forecast!{at}$7),Rho_x,'
        f'IF(New_share=0,"none",New_share),"{{}}",{{}},Rho_c_argument,IF(Rho_c_argument=0,0,Judgement_epochs))'.format
        for at in columns
    ]
    sheet.paragraph("B3:M3", f"={calls[0]('note', 0)}", WARNING)
    sheet.page.set_row(2, 32)
    top = FAN_ROWS[-FUTURE]
    sheet.header("B6", ["Epoch", *(f"=Forecast!{at}7" for at in columns)])
    figures = {"Expected claims": ("mean", 0, 11), "Sd": ("sd", 0, 12)}
    figures |= {"0.5% quantile": ("lower", 0.99, 14), "99.5% quantile": ("upper", 0.99, 15)}
    for row, (label, (item, level, wrights)) in zip(range(7, 15, 2), figures.items(), strict=True):
        sheet.put(f"B{row}", label, BOLD)
        sheet.across(f"C{row}", [f"={call(item, level)}" for call in calls], WHOLE, BOLD)
        sheet.put(f"B{row + 1}", "By Wright's method", {"indent": 1})
        sheet.across(f"C{row + 1}", [f"=Forecast!{at}{wrights}" for at in columns], WHOLE)
    sheet.header("I6", ["rho_c", "", "Estimate", "5%", "95%"])
    sheet.put("I7", "Posterior")
    sheet.across("K7", [f"={calls[0](item, 0)}" for item in ("rho_c", "rho_c_lower", "rho_c_upper")], _FOUR_PLACES)
    sheet.put("I8", "Wright's method")
    sheet.put("K8", "=Fitted_rho_c", _FOUR_PLACES)
    sheet.put("B16", "Model of the next epoch, for AGG_MODEL")
    sheet.put("C16", f"={calls[0]('model', 0)}", {"font_color": GREY, "align": "fill"})
    sheet.define("Predicted_model", "C16")

    sheet.put(
        f"B{FAN_ROWS[0] - 2}", "For the charts: claims over the exposure, by Wright's method and then ours", SECTION
    )
    sheet.header(f"B{FAN_ROWS[0] - 1}", ["Epoch", "Observed", "Expected", *BANDS, "Expected", *BANDS, "Top", "Model"])
    for row in FAN_ROWS:
        sheet.put(f"B{row}", f"=Forecast!B{row}", LEFT)
        if row < top:
            sheet.put(f"C{row}", f"=Forecast!C{row}", _FOUR_PLACES)
            sheet.across(f"D{row}", [f"=Forecast!D{row}", f"=D{row}", *[0] * 5] * 2, _FOUR_PLACES)
    for row, at, call in zip(FAN_ROWS[-FUTURE:], columns, calls, strict=True):
        sheet.across(f"D{row}", [f"=Forecast!{one}{row}" for one in "DEFGHIJ"], _FOUR_PLACES)
        quantiles = [f"FREQ_QUANTILE({level},$S{row})/Forecast!{at}8" for level in LEVELS]
        highest = f"=MAX(SUM(E{row}:J{row}),SUM(L{row}:Q{row}))"
        sheet.across(f"K{row}", [f"={at}7/Forecast!{at}8", *steps_between(quantiles), highest], _FOUR_PLACES)
        sheet.put(f"S{row}", f"={call('model', 0)}", {"font_color": GREY, "align": "fill"})
    for cell, whose, expected, bands in (
        ("B18", "Wright's", "D", "EFGHIJ"),
        ("G18", "The prediction's", "K", "LMNOPQ"),
    ):
        letters = {"observed": "C", "expected": expected, "bands": bands, "top": "R"}
        add_fan(sheet, cell, f"{whose} 50%, 90% and 99% intervals", FAN_ROWS, letters, (565, 360))
    sheet.page.print_area("A1:M36")
    of_the_model = '=FREQ_STATS(Predicted_model,"sd")'
    return [Check("Prediction: sd of the next epoch", of_the_model, "=Prediction!C9", "That of its model")]


def add_development(book: Book) -> list[Check]:
    sheet = book.sheet("Development", "Claims that are reported late", [24, *[11] * (_ROOM + 1)])
    sheet.paragraph(
        "B2:O2",
        f"Our own method. The triangle below the results is simulated, with a frequency of {_FREQUENCY} and a "
        f"contagion of {_CONTAGION}. Clear it and paste your own counts, for up to {_ROOM} years. Copy the shares "
        "reported to Data to forecast from the same years.",
    )
    call = 'CLAIMS_DEVELOP(Count_triangle,0,{},IF(Triangle_kind="from the figures",0,Triangle_kind),Tail_factor)'.format
    sheet.paragraph("B3:O3", "=" + call('"note"'), WARNING)
    sheet.page.set_row(2, 32)
    sheet.inputs(4, {"Triangle_kind": ("Kind of triangle", "from the figures"), "Tail_factor": ("Tail factor", 1)})
    sheet.page.set_column("C:C", 15)
    sheet.dropdown("C4", ["from the figures", "cumulative", "incremental"])
    for row, item in enumerate(("frequency", "contagion"), 4):
        sheet.put(f"E{row}", f"{item.capitalize()}, freed of development")
        sheet.put(f"I{row}", "=" + call(f'"{item}"'), _FOUR_PLACES, BOLD)
    first, top = 9, _ROOM + 12  # of the results, and of the triangle's header
    columns = {"reported": "Reported", "share_reported": "Share reported", "chain_ladder": "Chain ladder"}
    columns |= {"bornhuetter_ferguson": "B-F", "credibility": "Credibility", "ultimate": "Ultimate", "sd": "Its sd"}
    sheet.header("B7", ["Year", *columns.values()])
    sheet.page.set_row(6, 32)
    sheet.put("B8", "Total", BOLD)
    for row in range(first - 1, first + _ROOM):
        if row >= first:
            sheet.put(f"B{row}", f'=IF(COUNT(D{(at := row - first + top + 1)}:W{at})=0,"",B{at})', LEFT)
        for letter, item in zip("CDEFGHI", columns, strict=True):
            figure = call(f'$B{row}&"_{item}"')
            figure = f'IF(D{row}=0,"",{figure})' if item == "chain_ladder" else figure
            style = (
                number("0%")
                if item in ("share_reported", "credibility")
                else WHOLE
                if letter == "C"
                else number("#,##0.0")
            )
            if row >= first or item != "credibility":
                sheet.put(f"{letter}{row}", f'=IF($B{row}="","",{figure})', style, BOLD if row < first else {})
    sheet.put(f"B{top - 1}", "The triangle of claim counts", SECTION)
    sheet.header(f"B{top}", ["Year", "Exposure", *range(1, _ROOM + 1)])
    rows = _simulated_triangle()
    for offset in range(_ROOM):
        cells = rows[offset] if offset < len(rows) else [None]
        sheet.put(f"B{top + 1 + offset}", cells[0], INPUT, LEFT)
        sheet.across(f"C{top + 1 + offset}", [*cells[1:], *[None] * (_ROOM + 2 - len(cells))], INPUT, WHOLE)
    sheet.define("Count_triangle", f"B{top}:{xl_col_to_name(_ROOM + 2)}{top + _ROOM}")
    last = first + _ROOM - 1
    # The chart's rows repeat the last year where the triangle has fewer, as a chart would draw a text at 0.
    sheet.header("Y7", ["For the chart", "Reported", "Chain ladder", "Ultimate"])
    for row in range(first, last + 1):
        place = f"MIN({row - first + 1},COUNT($C${first}:$C${last}))"
        year = f"INDEX($B${first}:$B${last},{place})"
        cells = [f"=INDEX(${at}${first}:${at}${last},{place})" for at in "CEH"]
        sheet.across(f"Y{row}", [f"=IF(ISNUMBER({year}),{year},{place})", *cells], {"font_color": GREY}, number("0"))
    looks = {"Reported": ("Z", 3, "solid"), "Chain ladder": ("AA", 1, None), "Ultimate": ("AB", 0, "solid")}
    series = {name: (f"Y{first}:Y{last}", f"{at}{first}:{at}{last}", *look) for name, (at, *look) in looks.items()}
    sheet.plot("K7", "Claims by year", series, {"num_format": "0"}, {"name": "Claims", "min": 0}, (480, 360))
    sheet.page.print_area(f"A1:P{top + _ROOM}")
    here = f"Development!{{0}}{first}:{{0}}{last}".format
    blend = f"=SUM({here('F')})+SUMPRODUCT({here('G')},{here('E')})-SUMPRODUCT({here('G')},{here('F')})"
    return [Check("Development: the total ultimate", blend, "=Development!H8", "Chain ladder and B-F, blended")]


def _simulated_triangle() -> list[list[int]]:
    rng, rows = np.random.RandomState(1), []  # its stream is frozen, so the template stays the same
    for year in range(len(_PATTERN)):
        exposure = 1000 + 40 * year
        mean = exposure * _FREQUENCY * rng.gamma(1 / _CONTAGION, _CONTAGION)
        reported = np.cumsum(rng.poisson(mean * np.array(_PATTERN)))[: len(_PATTERN) - year]
        rows.append([_FIRST_YEAR + year, exposure, *reported.tolist()])
    return rows
