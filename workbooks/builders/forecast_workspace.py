"""The sheets of claim_forecast.xlsx that take past epochs to a forecast."""

import numpy as np

from workbooks.builders.fan_chart import BANDS, LEVELS, add_fan, steps_between
from xl_contagion.forecasting import SOURCES
from xl_contagion_udfs.sheets.checks_sheet import Check, nothing_below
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

_TRUE = {"mu": 0.25, "rho_c": 0.1, "phi": 3, "beta1": 0.02}  # mu is that of the latest epoch
_FIRST_EPOCH, _EPOCHS, _ROWS, FUTURE = 2012, 14, 20, 5
_LAST_ROW = 2000
FAN_ROWS = range(41, 41 + _EPOCHS + FUTURE)
_FOUR_PLACES = number("0.0000")
_BY_EPOCH = 25  # the first row of that table
_FIXED = 'IF(ISNUMBER({0}),IF({0}=0,"{1}",{0}),0)'.format  # a blank cell estimates it, and a 0 is meant


def _calibrated(item: str, epoch: str = "0") -> str:
    return f'CLAIMS_CALIBRATE(Past_epochs,Trend_degree,{epoch},"{item}",Phi_argument,Rho_c_argument)'


def add_data(book: Book) -> list[Check]:
    sheet = book.sheet("Data", "Past epochs", [12, 13, 13, 15, 3, 60])
    sheet.page.set_portrait()
    sheet.page.fit_to_pages(1, 0)
    sheet.paragraph(
        "G4:G12",
        "This data is simulated, with a rate of {mu} in the latest year, a trend of {beta1:.0%} a year, "
        "rho_c = {rho_c} and phi = {phi}. ".format(**_TRUE)
        + f"Clear it and paste your own, down to row {_LAST_ROW:,}. Give several rows a year, such as regions or "
        "brokers: the differences between them show the heterogeneity. A blank share reported is 100%.",
    )
    sheet.page.set_column("B:E", 15, book.file.add_format({"font_color": INPUT["font_color"]}))
    sheet.header("B3", ["Year", "Exposure", "Claims", "Share reported"])
    sheet.values("B4", _simulated_rows(), [INPUT | LEFT, INPUT | WHOLE, INPUT | WHOLE])
    sheet.define("Past_epochs", f"B3:E{_LAST_ROW}")
    return [nothing_below("Data", "D", _LAST_ROW)]


def _simulated_rows() -> list[tuple[int, int, int]]:
    rng, rows = np.random.RandomState(2), []  # its stream is frozen, so the template stays the same
    shock, phi = _TRUE["rho_c"] ** 2, _TRUE["phi"]
    for past in range(_EPOCHS):
        rate = _TRUE["mu"] * np.exp(_TRUE["beta1"] * (past + 1 - _EPOCHS)) * rng.gamma(1 / shock, shock)
        for exposure in rng.randint(40, 360, _ROWS).tolist():
            rows.append((_FIRST_EPOCH + past, exposure, rng.poisson(rate * rng.gamma(exposure / phi, phi))))
    return rows


def add_calibration(book: Book) -> None:
    sheet = book.sheet("Calibration", "From past epochs to the next one's parameters", [34, 13, 13, 13, 13, 13])
    sheet.page.set_portrait()
    sheet.paragraph("B2:G2", "A judgement replaces its estimate. One of rho_c or phi also moves the other estimates.")
    sheet.inputs(4, {"Trend_degree": ("Degree of the trend", 1), "Trend_ahead": ("In the future it is", "continued")})
    sheet.dropdown("C4", ["0", "1", "2"])
    sheet.dropdown("C5", ["continued", "held"])
    sheet.header("B7", ["Parameter", "Used", "Judgement", "From the data"])
    labels = {"mu": "mu, the rate", "rho_e": "rho_e, estimation error", "rho_c": "rho_c, contagion"}
    next_epoch = 'IF(Trend_ahead="held",0,Latest_epoch+1)'
    for row, (item, label) in enumerate((labels | {"phi": "phi, heterogeneity"}).items(), 8):
        the_other = "Phi_argument" if item == "rho_c" else "0,Rho_c_argument"
        alone = f'CLAIMS_CALIBRATE(Past_epochs,Trend_degree,0,"{item}",{the_other})'
        sheet.put(f"B{row}", label)
        sheet.put(f"C{row}", f'=IF(D{row}="",E{row},D{row})', _FOUR_PLACES, BOLD)
        sheet.put(f"D{row}", None, INPUT, _FOUR_PLACES)
        sheet.put(f"E{row}", f"={_calibrated(item, next_epoch) if row < 10 else alone}", _FOUR_PLACES)
        sheet.define(f"Fitted_{item}", f"C{row}")
    sheet.paragraph("B12:G13", f"={_calibrated('note', next_epoch)}", WARNING)
    sheet.define("Fit_note", "B12")
    sheet.header("B14", ["The log of the rate", "Coefficient", "Std. error"])
    for power, label in enumerate(("In the latest epoch", "Slope", "Curvature")):
        error = f'=IF(Trend_degree<{power},"",{_calibrated(f"beta{power}_standard_error")})'
        sheet.put(f"B{15 + power}", label)
        sheet.across(f"C{15 + power}", [f"={_calibrated(f'beta{power}')}", error], _FOUR_PLACES)
    sheet.header("B19", ["Tests of heterogeneity", "Statistic", "p-value"])
    for row, label, prefix in ((20, "phi is 0", "poisson_"), (21, "phi is the same in all epochs", "")):
        tests = (f'HETEROGENEITY_TEST(Past_epochs,"{prefix}{item}")' for item in ("statistic", "p_value"))
        sheet.put(f"B{row}", label)
        sheet.across(f"C{row}", [f'=IFERROR({test},"too few rows")' for test in tests], _FOUR_PLACES)
    _add_epochs(sheet)


def _add_epochs(sheet: Sheet) -> None:
    """With fewer epochs than rows, the first is repeated out of sight, so that no cell is an error."""
    sheet.put(f"B{_BY_EPOCH - 2}", f"The latest epochs, up to {_EPOCHS}", SECTION)
    sheet.header(f"B{_BY_EPOCH - 1}", ["Epoch", "Rate", "Its CV", "phi", "Exposure", "Claims"])
    for row in range(_BY_EPOCH, last := _BY_EPOCH + _EPOCHS):
        styles = [LEFT, _FOUR_PLACES, _FOUR_PLACES, number("0.00"), WHOLE, WHOLE]
        for column, (at, style) in enumerate(zip("BCDEFG", styles, strict=True), 1):
            place = f"MAX(2,Epochs_in_data-{last - row}+2)"
            sheet.put(f"{at}{row}", f"=INDEX(CLAIMS_BY_EPOCH(Past_epochs),{place},{column})", style)
    _hide_repeats(sheet, _BY_EPOCH, "G")
    sheet.put(f"B{last + 1}", "For the formulas", SECTION)
    helpers = {
        "Epochs_in_data": ("Epochs", _calibrated("epochs")),
        "Latest_epoch": ("The latest", _calibrated("origin")),
        "Phi_argument": ("phi to hold; 0 estimates it", _FIXED("D11", "poisson")),
        "Rho_c_argument": ("rho_c to hold; 0 estimates it", _FIXED("D10", "none")),
    }
    for row, (name, (label, formula)) in enumerate(helpers.items(), last + 2):
        sheet.put(f"B{row}", label, {"font_color": GREY})
        sheet.put(f"C{row}", f"={formula}", {"font_color": GREY}, RIGHT)
        sheet.define(name, f"C{row}")


def _hide_repeats(sheet: Sheet, top: int, right: str) -> None:
    white = sheet.book.file.add_format({"font_color": "white"})
    rule = {"type": "formula", "criteria": f'=OR($B{top}="",$B{top}=$B{top + 1})', "format": white}
    sheet.page.conditional_format(f"B{top}:{right}{top + _EPOCHS - 2}", rule)


def add_forecast(book: Book) -> list[Check]:
    sheet = book.sheet("Forecast", "The claims of the next epochs", [24, *[11] * 13])
    sheet.paragraph(
        "B2:O2",
        "The plans are illustrative, and the past is simulated until you replace Data. AGG_MODEL takes both models.",
    )
    sheet.paragraph("B3:O3", "=Fit_note", WARNING)
    sheet.page.set_row(2, 32)
    sheet.inputs(4, {"Rho_x": ("CV of the exposure, rho_x", 0.05), "New_share": ("New business, q", 0.2)})
    columns = "CDEFG"
    sheet.header("B7", ["Epoch", *(f"=Latest_epoch+{ahead}" for ahead in range(1, FUTURE + 1)), "All five"])
    sheet.put("B8", "Planned exposure")
    sheet.across("C8", [4200, 4400, 4600, 4800, 5000], INPUT, WHOLE)
    sheet.put("H8", "=SUM(C8:G8)", WHOLE)
    for row, item, estimate in ((9, "mu", "Calibration!$E$8"), (10, "rho_e", "Calibration!$E$9")):
        epochs = (f'IF(Trend_ahead="held",0,{at}$7)' for at in columns)  # a judgement scales all of them
        sheet.put(f"B{row}", item)
        sheet.across(f"C{row}", [f"={_calibrated(item, at)}*Fitted_{item}/{estimate}" for at in epochs], _FOUR_PLACES)
    others = "Fitted_rho_c,Fitted_phi,Rho_x,New_share"
    calls = [f"CLAIMS_FORECAST({at}$9,{at}$8,{at}$10,{others}," for at in columns]
    calls.append(f"CLAIMS_FORECAST_YEARS($C$9:$G$9,$C$8:$G$8,$C$10:$G$10,{others},")
    figures = {"Expected claims": '{}"mean")', "Sd": '{}"sd")', "A Poisson's sd": 'SQRT({}"mean"))'}
    figures |= {f"{level:.1%} quantile": f'FREQ_QUANTILE({level},{{}}"model"))' for level in (0.005, 0.995)}
    for row, (label, formula) in enumerate(figures.items(), 11):
        sheet.put(f"B{row}", label, BOLD if row == 11 else {})
        sheet.across(f"C{row}", [f"={formula.format(call)}" for call in calls], WHOLE, BOLD if row == 11 else {})
    sheet.header("J7", ["Variance", "", "Next epoch", "All five"])
    for row, source in enumerate(SOURCES, 8):
        sheet.put(f"J{row}", source.capitalize())
        sheet.across(f"L{row}", [f'={call}"{source}_share")' for call in calls[::FUTURE]], number("0.0%"))
    for row, label, call in ((17, "Model of the next epoch", calls[0]), (18, "Model of all five", calls[-1])):
        sheet.put(f"B{row}", label)
        sheet.put(f"C{row}", f'={call}"model")', {"font_color": GREY})
    sheet.define("Fitted_claims", "C11")
    sheet.define("Fitted_sd", "C12")
    shares = {"Next epoch": "L8:L13", "All five": "M8:M13"}
    y_axis = {"name": "Share", "num_format": "0%"}
    sheet.columns("J20", "Where the variance comes from", "J8:J13", shares, "", (490, 360), y_axis)
    _add_fan(sheet, FAN_ROWS[0], calls)
    sheet.page.print_area("A1:O38")
    here = "Forecast!"
    alpha = f"(1+Rho_x^2+New_share*Fitted_phi/{here}C8)"
    by_hand = f"=SQRT(1/{here}C11+{alpha}*(1+Fitted_rho_c^2)*(1+Fitted_rho_e^2)-1)"
    return [
        Check("Forecast: CV of the next epoch", by_hand, f"={here}C12/{here}C11", "Equation 24"),
        Check("Forecast: the shares of all five epochs", "=1", f"=SUM({here}M8:M13)", "They add up"),
    ]


def _add_fan(sheet: Sheet, top: int, future_calls: list[str]) -> None:
    """A repeated epoch has no label, and its dot is off the axis."""
    sheet.put(f"B{top - 2}", "For the chart: claims over the exposure", SECTION)
    sheet.header(f"B{top - 1}", ["Epoch", "Observed", "Expected", *BANDS, "Model"], (0, 9))
    for offset in range(_EPOCHS + FUTURE):
        row, past = top + offset, _BY_EPOCH + offset
        if offset < _EPOCHS:
            epoch, exposure = f"Calibration!B{past}", f"Calibration!F{past}"
            when = f"IF({epoch}=0,1E-9,{epoch})"  # 0 would mean the latest
            mu, rho_e = (_calibrated(item, when) for item in ("mu", "rho_e"))
            call = f"CLAIMS_FORECAST({mu},{exposure},{rho_e},Fitted_rho_c,Fitted_phi,0,1,"
            sheet.put(f"C{row}", f'=IF(B{row}="",-1,Calibration!C{past})', _FOUR_PLACES)
            epoch = f'IF({epoch}=Calibration!B{past + 1},"",{epoch})' if offset < _EPOCHS - 1 else epoch
        else:
            at = "CDEFG"[offset - _EPOCHS]
            epoch, exposure, call = f"{at}7", f"{at}8", future_calls[offset - _EPOCHS]
        sheet.put(f"B{row}", f"={epoch}", LEFT)
        sheet.put(f"K{row}", f'={call}"model")', {"font_color": GREY, "indent": 1}, LEFT)
        sheet.put(f"D{row}", f'=FREQ_STATS(K{row},"mean")/{exposure}', _FOUR_PLACES)
        quantiles = [f"FREQ_QUANTILE({level},$K{row})/{exposure}" for level in LEVELS]
        sheet.across(f"E{row}", steps_between(quantiles), _FOUR_PLACES)
    _hide_repeats(sheet, top, "K")
    columns = {"observed": "C", "expected": "D", "bands": "EFGHIJ"}
    add_fan(sheet, "B20", "Observed rates, and the 50%, 90% and 99% intervals", FAN_ROWS, columns, (720, 360))
