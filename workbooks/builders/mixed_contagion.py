"""mixed_contagion.xlsx: Fackler's Table 1, Examples 5.1 and 5.2, the estimator's variants, a pool, and thinning."""

from workbooks.builders import mixed_contagion_checks, thinning
from workbooks.builders.mixed_contagion_checks import FIRST_ROW, KEY_FIGURES, YEARS
from workbooks.builders.pool_sheet import add_pool
from xl_contagion.datasets import FACKLER_FIRE, FACKLER_THINNED
from xl_contagion.estimation.two_data import OVERLAPS, VARIANTS
from xl_contagion_udfs.sheets.about_sheet import add_guide, add_headline
from xl_contagion_udfs.sheets.checks_sheet import add_checks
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

LAST_ROW = FIRST_ROW + YEARS - 1
BOTH = "Portfolio_1,Portfolio_2"
WHOLE = number("#,##0")


def build(book: Book) -> None:
    _about(book)
    _table_1(book)
    _intervals(book)
    _contagion(book)
    _variants(book)
    pool_checks = add_pool(book)
    thinning_checks = [*thinning.add_examples(book), *thinning.add_polynomials(book)]
    remark = (
        "Each figure that the paper prints, beside the live one. They agree while the data on Table 1 is the "
        "paper's; with your own data they will differ. For the examples and the corollary the paper prints formulas."
    )
    add_checks(book, remark, [*mixed_contagion_checks.checks(), *thinning_checks, *pool_checks])


def _about(book: Book) -> None:
    sheet = book.sheet("About", "The Mixed Contagion model", [16, 12, 84])
    sheet.paragraph(
        "B2:D2",
        "Claim counts vary more than a Poisson model allows. Part of the excess moves the whole market (beta), and "
        "part is local and shrinks with volume (kappa). This workbook estimates both from two portfolios of "
        "different size, after M. Fackler, Thinning of loss counts and the Mixed Contagion model.",
    )
    items = ("beta", "kappa", "theta1", "theta2")
    add_headline(sheet, "Estimate", [(one, KEY_FIGURES[one].number_format, KEY_FIGURES[one].meaning) for one in items])
    guide = {
        "Table 1": "The estimator on the paper's data. Paste your own years, volumes and claim counts over it.",
        "Intervals": "How much, or how little, the data says about each parameter. Set the level and the seed.",
        "Contagion": "Examples 5.1 and 5.2: contagion against volume. Set theta, beta, kappa and the volumes.",
        "Variants": "The four variants of the estimator side by side. Set the conversion factor and the overlap.",
        "Pool": "Any number of portfolios, fitted together. Paste your years, portfolios, volumes and claim counts.",
        "Thinning": "Proposition 3.5 and three examples: what thinning changes and leaves. Set q and the models.",
        "Polynomials": "Corollary 4.5: the moments of every thinning as polynomials in the mean. Set the model.",
    }
    add_guide(sheet, 12, guide)


def _table_1(book: Book) -> None:
    portfolio_widths = [7, 10, 10, 11, 9, 2]
    sheet = book.sheet("Table 1", "Table 1: the two-data estimator", [*portfolio_widths * 2, 17, 12, 50])
    sheet.paragraph(
        "B2:P2",
        f"One row a year, up to {YEARS} years. Leave unused rows blank. The data is the paper's: "
        "fire losses from T. Mack, and Fackler's simulated sample of a smaller, strongly thinned portfolio.",
    )
    _portfolio(sheet, 1, "BCDEF", FACKLER_FIRE, "0.0")
    _portfolio(sheet, 2, "HIJKL", FACKLER_THINNED, "0.00")
    sheet.put("N3", "Estimates and key figures", SECTION)
    sheet.header("N4", ["Item", "Value", "Meaning"], (0, 2))
    for row, (item, figure) in enumerate(KEY_FIGURES.items(), FIRST_ROW):
        emphasis = BOLD if item in ("beta", "kappa") else {}
        sheet.put(f"N{row}", item, emphasis)
        sheet.put(f"O{row}", f'=GMCM_FIT({BOTH},"separate",N{row})', number(figure.number_format), emphasis)
        sheet.put(f"P{row}", figure.meaning, INDENTED)
        sheet.define(f"Fitted_{item}", f"O{row}")
    row = FIRST_ROW + len(KEY_FIGURES)
    sheet.put(f"N{row}", "note")
    sheet.paragraph(f"O{row}:P{row + 3}", f'=GMCM_FIT({BOTH},"separate",N{row})', WARNING)
    sheet.define("Fit_note", f"O{row}")


def _portfolio(
    sheet: Sheet, which: int, columns: str, data: tuple[tuple[int, int, int], ...], frequency_format: str
) -> None:
    year, volume, count, frequency, weight = list(columns)
    sheet.put(f"{year}3", f"Portfolio {which}", SECTION)
    sheet.header(f"{year}4", ["Year", "Volume", "Claims", "Frequency", "Weight"], ())
    sheet.define(f"Portfolio_{which}", f"{year}4:{count}{LAST_ROW}")
    by_year = {figures[0]: figures for figures in data}
    for row in range(FIRST_ROW, LAST_ROW + 1):
        figures = by_year.get(row - FIRST_ROW + 1, (None, None, None))
        sheet.put(f"{year}{row}", figures[0], INPUT, RIGHT)
        sheet.across(f"{volume}{row}", figures[1:], INPUT, WHOLE)
        used = f"N({volume}{row})>0"
        sheet.put(f"{frequency}{row}", f'=IF({used},{count}{row}/{volume}{row},"")', number(frequency_format))
        place = f'COUNTIF({volume}${FIRST_ROW}:{volume}{row},">0")'
        if which == 2:
            place += f'+COUNTIF(C${FIRST_ROW}:C${LAST_ROW},">0")'
        sheet.put(f"{weight}{row}", f'=IF({used},INDEX(GMCM_WEIGHTS({BOTH}),1+{place},2),"")', number("0.0%"))


def _intervals(book: Book) -> None:
    sheet = book.sheet("Intervals", "How much the data says", [16, 13, 13, 13, 15, 40])
    sheet.paragraph(
        "B2:G2",
        "The paper gives no intervals. These come from simulating the data of Table 1 again and again from the "
        "fitted model. On the paper's data, kappa could well be 0, or several times its estimate.",
    )
    settings = (("Level", 0.95, "0%"), ("Draws", 2000, "#,##0"), ("Seed", 1, "0"))
    for row, (label, value, number_format) in enumerate(settings, 4):
        sheet.put(f"B{row}", label)
        sheet.put(f"C{row}", value, INPUT, number(number_format))
    sheet.header("B8", ["Parameter", "Estimate", "Lower", "Upper", "Standard error"])
    call = f'GMCM_INTERVALS({BOTH},$C$4,$C$5,$C$6,"separate","add",'
    for row, item in enumerate(("theta1", "theta2", "beta", "kappa", "gamma"), 9):
        sheet.put(f"B{row}", item)
        formulas = [f'={call}$B{row}&"_{column}")' for column in ("estimate", "lower", "upper", "standard_error")]
        sheet.across(f"C{row}", formulas, number(KEY_FIGURES[item].number_format))
    sheet.put("B14", "note")
    sheet.paragraph("C14:G16", f"={call}B14)", WARNING)


def _contagion(book: Book) -> None:
    sheet = book.sheet("Contagion", "Examples 5.1 and 5.2: contagion against volume", [10, *[12] * 6, 2, 80])
    sheet.paragraph(
        "B2:J2",
        "A market factor (Example 5.1) gives every portfolio the same contagion. Local factors (Example 5.2) "
        "diversify away. The mixed model has both, so however large a portfolio is, its CV stays above the root "
        "of beta. The parameters start at the paper's estimates for the second portfolio.",
    )
    for row, (label, value) in enumerate((("theta", 0.98), ("beta", 0.0078), ("kappa", 0.56)), 4):
        sheet.put(f"B{row}", label)
        sheet.put(f"C{row}", value, INPUT, RIGHT)
        sheet.define(f"Example_{label}", f"C{row}")
    sheet.put("C8", "Contagion", SECTION, RIGHT)
    sheet.put("F8", "Claim count in the mixed model", SECTION, INDENTED)
    sheet.header("B9", ["Volume", "5.1 Market", "5.2 Local", "Mixed", "Mean", "CV", "Poisson CV"], ())
    volumes = [digit * 10**power for power in range(1, 5) for digit in (1, 1.5, 2, 3, 5, 7)] + [100_000]
    for row, volume in enumerate(volumes, 10):
        sheet.put(f"B{row}", volume, INPUT, WHOLE)
        parameters = ("Example_beta,0", "0,Example_kappa", "Example_beta,Example_kappa")
        sheet.across(f"C{row}", [f"=MCM_CONTAGION($B{row},{pair})" for pair in parameters], number("0.00000"))
        sheet.put(f"F{row}", f"=MCM_MEAN($B{row},Example_theta)", number("#,##0.0"))
        cvs = [f"=MCM_CV($B{row},Example_theta,{pair})" for pair in (parameters[2], "0,0")]
        sheet.across(f"G{row}", cvs, number("0.0%"))

    def against_volume(column: str) -> tuple[str, str]:
        return f"B10:B{9 + len(volumes)}", f"{column}10:{column}{9 + len(volumes)}"

    x_axis = {"name": "Volume", "log_base": 10, "min": 10, "num_format": "#,##0"}
    series = {"Mixed": against_volume("E"), "5.1 Market": against_volume("C"), "5.2 Local": against_volume("D")}
    sheet.chart("J4", "Contagion", series, x_axis, {"name": "Contagion", "num_format": "0.00"}, (560, 310))
    series = {"Mixed": against_volume("G"), "Poisson": against_volume("H")}
    sheet.chart("J20", "Variation of the claim count", series, x_axis, {"name": "CV", "num_format": "0%"}, (560, 300))


def _variants(book: Book) -> None:
    sheet = book.sheet("Variants", "The variants of the estimator", [20, *[22] * 4, 2, 7, 10, 10])
    sheet.paragraph(
        "B2:F2",
        "The merged variants need two portfolios with the same frequency. The paper's differ tenfold, so all four "
        "variants here take the second portfolio's volumes times a conversion factor. Set it to 1 for portfolios "
        "that are thinned alike. The rescaled variant estimates the factor that is still missing, rho.",
    )
    sheet.put("B4", "Conversion factor")
    sheet.put("C4", 0.1, INPUT, RIGHT)
    sheet.put("B5", "Overlap")
    sheet.put("C5", OVERLAPS[0], INPUT, RIGHT)
    sheet.dropdown("C5", OVERLAPS)
    sheet.put("D5", "add sums a shared year; larger keeps the larger portfolio", {"font_color": GREY}, INDENTED)
    sheet.put("H3", "Portfolio 2, converted", SECTION)
    sheet.header("H4", ["Year", "Volume", "Claims"], ())
    for row in range(FIRST_ROW, LAST_ROW + 1):
        for column, factor, style in (("H", "", RIGHT), ("I", "*$C$4", number("#,##0.0")), ("J", "", WHOLE)):
            cell = f"'Table 1'!{column}{row}"
            sheet.put(f"{column}{row}", f'=IF({cell}="","",{cell}{factor})', style)
    converted = f"$H$4:$J${LAST_ROW}"
    sheet.header("B7", ["Item", *VARIANTS])
    items = {"theta1": 3, "theta2": 3, "beta": 5, "kappa": 4, "gamma": 4, "rho": 4, "iterations": 0}
    for row, (item, places) in enumerate(items.items(), 8):
        style = number(f"{0:.{places}f}")
        sheet.put(f"B{row}", item)
        sheet.across(
            f"C{row}", [f"=GMCM_FIT(Portfolio_1,{converted},{column}$7,$B{row},$C$5)" for column in "CDEF"], style
        )
    row = 8 + len(items)
    sheet.put(f"B{row}", "note")
    for column in "CDEF":
        formula = f"=GMCM_FIT(Portfolio_1,{converted},{column}$7,$B{row},$C$5)"
        sheet.paragraph(f"{column}{row}:{column}{row + 11}", formula, WARNING)
