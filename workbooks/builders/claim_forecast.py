"""claim_forecast.xlsx: Wright, A general framework for forecasting numbers of claims."""

from workbooks.builders.forecast_examples import add_die, add_table_1, add_table_2, add_table_3
from workbooks.builders.forecast_workspace import add_calibration, add_data, add_forecast
from workbooks.builders.prediction_sheets import add_development, add_prediction
from xl_contagion_udfs.sheets.about_sheet import add_guide, add_headline
from xl_contagion_udfs.sheets.checks_sheet import add_checks
from xl_contagion_udfs.sheets.house_style import Book


def build(book: Book) -> None:
    _about(book)
    of_ones_own = add_data(book)
    add_calibration(book)
    of_ones_own += add_forecast(book) + add_prediction(book) + add_development(book)
    checks = add_die(book) + add_table_1(book) + add_table_2(book)
    of_table_3, errata = add_table_3(book)
    remark = "A printed number holds for the printed inputs, so its check fails when you change them."
    add_checks(book, remark, checks + of_table_3 + of_ones_own, errata)


def _about(book: Book) -> None:
    sheet = book.sheet("About", "Forecasting numbers of claims", [16, 12, 84])
    sheet.paragraph(
        "B2:D2",
        "Next year's claims are uncertain for five reasons, of which a Poisson knows one. After T. Wright, A general "
        "framework for forecasting numbers of claims. The data is simulated until you paste your own.",
    )
    figures = (
        ("mu", "0.0000", "Expected claims for one unit of exposure"),
        ("rho_e", "0.0000", "The CV of the error in that estimate"),
        ("rho_c", "0.0000", "The CV of the shock that moves a whole epoch"),
        ("phi", "0.00", "The squared CV of one unit's rate"),
        ("claims", "#,##0", "Expected claims at the planned exposure"),
        ("sd", "#,##0", "Their sd"),
    )
    add_headline(sheet, "Next epoch", figures)
    guide = {
        "Data": "Years, exposures and numbers of claims. Paste your own.",
        "Calibration": "The trend, the contagion and the heterogeneity. Choose the trend, and add your judgement.",
        "Forecast": "Five epochs ahead, with a fan chart and the variance by source. Set the planned exposures.",
        "Prediction": "The same epochs with the uncertainty of every estimate, beside Wright's fan.",
        "Development": "Ultimate numbers of claims from a triangle, for classes that report late. Paste your own.",
        "Die": "The paper's die, fair, doubted and observed. Set the beliefs and the throws.",
        "Table 1": "Rare events of an uncertain frequency, with A.2.3. Set its posterior.",
        "Table 2": "A catastrophe layer on those events. Set its terms.",
        "Table 3": "The total of 200,000 claims under contagion. Set the count and the severity.",
    }
    add_guide(sheet, 14, guide)
