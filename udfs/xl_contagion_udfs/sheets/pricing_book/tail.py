"""The sheet Tail: the fit against the claims, Hill's estimates and the mean excesses."""

from xl_contagion_udfs.sheets.house_style import GREY, WHOLE, Book, Sheet, number
from xl_contagion_udfs.sheets.pricing_book.looks import AMOUNT, AMOUNT_AXIS, RATE, add_status, show_decimals
from xl_contagion_udfs.sheets.pricing_book.results import Result, Results, family_in_words
from xl_contagion_udfs.sheets.pricing_book.workings import Workings

_FEWEST_CLAIMS = 5  # Hill's estimate from fewer is so wild that it would flatten the rest of its chart
_TOP = 41
_COLUMNS = {
    "k": ("Largest claims taken", WHOLE),
    "threshold": ("Next largest claim", AMOUNT),
    "mean_excess": ("Mean excess over it", AMOUNT),
    "alpha": ("Hill's Pareto alpha", number("0.00")),
    "alpha_standard_error": ("Its standard error", number("0.00")),
    "observed": ("Share above it, observed", RATE),
    "fitted": ("Share above it, fitted", RATE),
}


def add_tail(book: Book, results: Results, workings: Workings) -> None:
    sheet, table = book.sheet("Tail", "The tail of the as-if claims", [17] * 7), results.tail
    sheet.page.set_portrait()
    sheet.paragraph(
        "B2:H2",
        "The fit should follow the claims where the layers lie. A Pareto tail has a level Hill plot and a mean excess "
        "that rises in a straight line: the threshold belongs where that begins.",
    )
    add_status(sheet, "B3:H3")
    sheet.header(f"B{_TOP}", [words for words, _ in _COLUMNS.values()], ())
    sheet.page.set_row(_TOP - 1, 33)
    distinct = [
        f"AND({table.has(at, 'k')},{table.cell(at, 'k')}<>{table.cell(at - 1, 'k') if at else 0})"
        for at in map(int, table.rows)
    ]
    # With few claims the function repeats a point, which is listed once.
    top = workings.top
    counts = [[f"={f'B{top + at - 1}+' * (at > 0)}IFERROR(IF({one},1,0),0)"] for at, one in enumerate(distinct)]
    workings.define("Tail_points", f"B{top}:B{top + len(counts) - 1}")
    workings.rows("The distinct points of the tail, counted", counts)
    for row, point in enumerate(range(1, len(counts) + 1), _TOP + 1):
        for column, (item, (_, style)) in zip("BCDEFGH", _COLUMNS.items(), strict=True):
            cell = f"INDEX({table.name},MATCH({point},Tail_points,0)+First_row-1,{table.columns.index(item) + 2})"
            sheet.put(f"{column}{row}", f'=IFERROR({cell},"")', style)
    show_decimals(sheet, f"C{_TOP + 1}:D{row}")
    _add_charts(sheet, table, workings)
    sheet.put(
        "B21",
        f'=IF(Has_price=1,"The fitted family is "&{family_in_words("Fitted_family")}&".","")',
        {"font_color": GREY},
    )


def _add_charts(sheet: Sheet, table: Result, workings: Workings) -> None:
    fit, hill, excess = [], [], []
    for at in table.rows:
        k, loss, mean, alpha, error, observed, fitted = (table.cell(at, item) for item in _COLUMNS)
        has_enough = f"{k}>=MIN({_FEWEST_CLAIMS},Fitted_claims/2)"
        fit.append((f"AND(ISNUMBER({fitted}),{fitted}>0,{loss}>0)", [f"{loss}/Fitted_threshold", observed, fitted]))
        hill.append((f"AND(ISNUMBER({alpha}),{has_enough})", [k, alpha, f"{alpha}-{error}", f"{alpha}+{error}"]))
        excess.append((f"ISNUMBER({mean})", [loss, mean]))
    losses, observed, fitted = workings.points("For the chart of the fit", fit)
    logarithmic = {"log_base": 10, "crossing": "min"}
    sheet.plot(
        "B4",
        "The fitted severity against the claims",
        {"Observed": (losses, observed, 1, None), "Fitted": (losses, fitted, 0, "solid")},
        {"name": "As-if claim, as a multiple of the threshold", "num_format": "#,##0", "min": 1, **logarithmic},
        {"name": "Share of claims above it", "num_format": "[<0.01]0.0##%;0%", "max": 1, **logarithmic},
        (860, 335),
    )
    numbers, alphas, lows, highs = workings.points("For the Hill plot", hill)
    sheet.plot(
        "B23",
        "Hill plot",
        {
            "Alpha": (numbers, alphas, 0, "solid"),
            "Less its standard error": (numbers, lows, 3, "round_dot"),
            "Plus it": (numbers, highs, 3, "round_dot"),
        },
        {"name": "Largest claims taken", "num_format": "#,##0", "min": 1, **logarithmic},
        {"name": "Pareto alpha", "num_format": "0.0", "min": 0},
        (365, 340),
    )
    losses, means = workings.points("For the mean excess plot", excess)
    x_axis, y_axis = {"name": "As-if claim", **AMOUNT_AXIS}, {"name": "Mean excess over it", **AMOUNT_AXIS}
    sheet.plot("E23", "Mean excess plot", {"Mean excess": (losses, means, 1, None)}, x_axis, y_axis, (488, 340))
