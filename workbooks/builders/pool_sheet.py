"""The sheet Pool of mixed_contagion.xlsx: many portfolios that share each year's market factor."""

import numpy as np

from workbooks.builders.checks_sheet import Check, nothing_below
from xl_contagion_udfs.sheets.house_style import (
    BOLD,
    GREY,
    INDENTED,
    INPUT,
    RIGHT,
    SECTION,
    WARNING,
    WHOLE,
    Book,
    Sheet,
    number,
)

_ROWS, _PORTFOLIOS, _YEARS = 600, 20, 40  # that there is room for
_LAST_ROW = 4 + _ROWS
_FIRST_PORTFOLIO_ROW = 34
_ROWS_BEFORE_PORTFOLIOS = 8  # in the table of GMCM_POOL, which then has 3 rows a portfolio and 2 a year

_BETA, _KAPPA, _SEED = 0.01, 8, 1
# First year, last year, first volume and theta.
_SAMPLE = {
    "Own": (2017, 2024, 2_500, 0.07),
    "North": (2005, 2024, 60_000, 0.08),
    "South": (2005, 2018, 15_000, 0.05),
    "East": (2010, 2024, 4_000, 0.09),
    "West": (2012, 2024, 1_200, 0.06),
}
_GROWTH = 1.03
_ESTIMATES = {
    "beta": ("0.00000", "Market-wide contagion"),
    "kappa": ("#,##0.000", "Local contagion for one unit of volume"),
    "gamma": ("#,##0.000", "kappa / (1 + beta)"),
    "loglik": ("#,##0.00", "Log-likelihood"),
    "portfolios": ("0", f"This sheet lists up to {_PORTFOLIOS}"),
    "years": ("0", f"This sheet lists up to {_YEARS}"),
}


def add_pool(book: Book) -> list[Check]:
    widths = [7, 11, 10, 9, 2, 12, 11, 14, 11, 12, 74, 2, 7, 9, 9, 14, 2, 7, 8, 8, 8]
    sheet = book.sheet("Pool", "Many portfolios that share the market's years", widths)
    sheet.page.print_area(f"A1:V{_FIRST_PORTFOLIO_ROW + _PORTFOLIOS}")
    sheet.paragraph(
        "B2:L2",
        "This method is ours, not the paper's. All portfolios have the same market factor in a year, so a small one "
        f"borrows the others' years. The sample is simulated, with beta {_BETA} and kappa {_KAPPA}. Clear it and "
        f"paste your own: up to {_ROWS} rows, all volumes in one unit, and no claim in two portfolios.",
    )
    _data(sheet)
    _estimates(sheet)
    _portfolios(sheet)
    _factors(sheet)
    return _checks()


def _simulated() -> list[tuple[int, str, int, int]]:
    random = np.random.default_rng(_SEED)
    factors = {year: random.gamma(1 / _BETA, _BETA) for year in range(2005, 2025)}
    rows = []
    for name, (first, last, start, theta) in _SAMPLE.items():
        for year in range(first, last + 1):
            volume = int(round(start * _GROWTH ** (year - first), -1))
            local = _KAPPA / (1 + _BETA) / volume
            mean = volume * theta * factors[year] * random.gamma(1 / local, local)
            rows.append((year, name, volume, int(random.poisson(mean))))
    return rows


def _data(sheet: Sheet) -> None:
    sheet.put("B3", "Data (the sample is simulated)", SECTION)
    sheet.header("B4", ["Year", "Portfolio", "Volume", "Claims"], (1,))
    sheet.define("Pool_data", f"B4:E{_LAST_ROW}")
    sample = _simulated()
    for row, (year, name, *figures) in enumerate([*sample, *[(None,) * 4] * (_ROWS - len(sample))], 5):
        sheet.put(f"B{row}", year, INPUT, RIGHT)
        sheet.put(f"C{row}", name, INPUT, INDENTED)
        sheet.across(f"D{row}", figures, INPUT, WHOLE)


def _estimates(sheet: Sheet) -> None:
    sheet.put("G3", "Estimates", SECTION)
    sheet.header("G4", ["Item", "Value", "Standard error", "Meaning", "", ""], (0, 3))
    for row, (item, (number_format, meaning)) in enumerate(_ESTIMATES.items(), 5):
        emphasis = BOLD if item in ("beta", "kappa") else {}
        sheet.put(f"G{row}", item, emphasis)
        sheet.put(f"H{row}", f"=GMCM_POOL(Pool_data,G{row})", number(number_format), emphasis)
        if item in ("beta", "kappa", "gamma"):  # from the table, where a missing error is blank
            sheet.put(f"I{row}", "=" + _cell(str(row - 3), 3), number(number_format))
        sheet.put(f"J{row}", meaning, INDENTED)
        sheet.define(f"Pool_{item}", f"H{row}")
    sheet.put("G11", "note")
    sheet.paragraph("H11:L14", "=GMCM_POOL(Pool_data,G11)", WARNING)


def _cell(row: str, column: int) -> str:
    return f"INDEX(GMCM_POOL(Pool_data),{row},{column})"


def _portfolios(sheet: Sheet) -> None:
    sheet.put(f"G{_FIRST_PORTFOLIO_ROW - 2}", "Each portfolio's next year, at the volume of its last", SECTION)
    labels = ["Portfolio", "theta", "Standard error", "Volume", "Model", ""]
    sheet.header(f"G{_FIRST_PORTFOLIO_ROW - 1}", labels, (0, 4))
    for place, row in enumerate(range(_FIRST_PORTFOLIO_ROW, _FIRST_PORTFOLIO_ROW + _PORTFOLIOS)):
        top = _ROWS_BEFORE_PORTFOLIOS + 1 + 3 * place
        name = f'SUBSTITUTE({_cell(str(top), 1)},"_theta","")'
        sheet.put(f"G{row}", f'=IF(Pool_portfolios>{place},{name},"")')
        theta, error, volume, model = (
            f'=IF(G{row}="","",{_cell(str(top + down), column)})' for down, column in ((0, 2), (0, 3), (1, 2), (2, 2))
        )
        sheet.across(f"H{row}", [theta, error], number("0.00000"))
        sheet.put(f"J{row}", volume, WHOLE)
        sheet.put(f"K{row}", model, INDENTED)


def _factors(sheet: Sheet) -> None:
    sheet.put("N3", "Market factors", SECTION)
    sheet.header("N4", ["Year", "Factor", "sd", "Standard error"], ())
    sheet.put("S3", "For the chart", {"font_color": GREY})
    sheet.across("S4", ["Year", "Less 1", "Low", "High"], {"font_color": GREY}, RIGHT)
    for place, row in enumerate(range(5, 5 + _YEARS)):
        top = f"{_ROWS_BEFORE_PORTFOLIOS + 1 + 2 * place}+3*Pool_portfolios"
        year = f'VALUE(SUBSTITUTE({_cell(top, 1)},"_factor",""))'
        sheet.put(f"N{row}", f'=IF(Pool_years>{place},{year},"")', RIGHT)
        figures = (_cell(top, 2), _cell(f"1+{top}", 2), _cell(top, 3))
        sheet.across(f"O{row}", [f'=IF(N{row}="","",{figure})' for figure in figures], number("0.000"))
        # A chart would draw a blank text as 0, so the unused rows repeat the last year.
        points = (f"N{row}", f"O{row}-1", f"T{row}-2*N(Q{row})", f"T{row}+2*N(Q{row})")
        for column, point in zip("STUV", points, strict=True):
            formula = f'=IF(N{row}="",{column}{row - 1},{point})' if place else f"={point}"
            sheet.put(f"{column}{row}", formula, {"font_color": GREY}, number("0" if column == "S" else "0.0%"))
    years, factor, low, high = (f"{column}5:{column}{4 + _YEARS}" for column in "STUV")
    series = {
        "Factor": (years, factor, 0, "solid"),
        "Less two errors": (years, low, 3, "round_dot"),
        "Plus two errors": (years, high, 3, "round_dot"),
    }
    axes = {"name": "Year", "num_format": "0"}, {"name": "Against the average year", "num_format": "0%"}
    sheet.plot("G15", "The market factor of each year", series, *axes, (940, 325))


def _checks() -> list[Check]:
    theta, volume, model = (f"Pool!${column}${_FIRST_PORTFOLIO_ROW}" for column in "HJK")
    mean, contagion = (f'=FREQ_STATS({model},"{item}")' for item in ("mean", "contagion"))
    unlisted = f"=MAX(Pool_portfolios-{_PORTFOLIOS},0)+MAX(Pool_years-{_YEARS},0)"
    return [
        Check(
            "Pool: average market factor", "1.0000", f"=AVERAGE(Pool!$O$5:$O${4 + _YEARS})", "It is 1 at the maximum"
        ),
        Check("Pool: mean of the first model", f"={volume}*{theta}", mean, "v × theta"),
        Check("Pool: contagion of the first model", f"=Pool_beta+Pool_kappa/{volume}", contagion, "beta + kappa / v"),
        Check("Pool: portfolios and years that are not listed", "0", unlisted, "They still count in the fit"),
        nothing_below("Pool", "E", _LAST_ROW),
    ]
