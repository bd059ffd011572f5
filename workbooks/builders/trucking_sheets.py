"""The trucking example: workers' compensation and auto liability claims from the same accidents."""

from xlsxwriter.utility import xl_col_to_name

from xl_contagion_udfs.sheets.checks_sheet import Check, Erratum
from xl_contagion_udfs.sheets.house_style import GREY, HEADER, RIGHT, SECTION, WHOLE, Book, number

_PAIRED = "Accidents,Trucking_c,WC_alone,Auto_alone,Both_lines"
_ROWS = {
    "count_1": "Workers' compensation",
    "count_2": "Auto liability",
    "independent_sum": "Independent sum",
    "shared_sum": "Negative multinomial sum",
    "sum": "Paired sum",
}
_POINTS, _SIDE = 71, 19


def add_trucking(book: Book) -> tuple[list[Check], list[Erratum]]:
    sheet = book.sheet("Trucking", "Two lines from the same accidents", [34, *[13] * 5, 3, 10])
    sheet.page.print_area("A1:I38")
    inputs = {
        "Accidents": ("Expected occurrences", 250),
        "Trucking_c": ("Contagion c", 0.02),
        "WC_alone": ("Chance of workers' compensation alone", 0.45),
        "Auto_alone": ("Chance of auto liability alone", 0.05),
        "Both_lines": ("Chance of both", 0.5),
        "Count_level": ("Level of the quantile", 0.995),
    }
    sheet.inputs(3, inputs)
    sheet.header("B10", ["Claims in a year", "Mean", "Sd", "Quantile"])
    for row, (item, label) in enumerate(_ROWS.items(), 11):
        sheet.put(f"B{row}", label)
        figures = [f'=PAIRED_COUNT_STATS({_PAIRED},"{item}_{one}",Count_level)' for one in ("mean", "sd", "quantile")]
        sheet.across(f"C{row}", figures[:2], number("#,##0.0"))
        sheet.put(f"E{row}", figures[2], WHOLE)
    for row, name in enumerate(("independent_sum", "shared_sum", "paired_sum"), 13):
        sheet.define(f"Fitted_{name}", f"E{row}")
    sheet.put("B16", f'=PAIRED_COUNT_STATS({_PAIRED},"note",Count_level)')
    sheet.define("Fit_note", "B16")

    sheet.header(
        "B41",
        ["Claims", "Workers' comp.", "Auto liability", "Independent sum", "Negative multinomial", "Paired sum"],
        (),
    )
    sheet.page.set_row(40, 32)
    last = 41 + _POINTS
    for row in range(42, last + 1):
        sheet.put(f"B{row}", f"={row - 42}*ROUNDUP(($C$15+4.5*$D$15)/{_POINTS - 1},0)", WHOLE)
        marginals = [f"=JOINT_COUNT_PMF($B{row},$C${at},Trucking_c)" for at in (11, 12)]
        sums = [f'=PAIRED_COUNT_SUM_PMF($B{row},{_PAIRED},"{one}")' for one in ("independent", "shared", "paired")]
        sheet.across(f"C{row}", marginals + sums, number("0.00000"))
    series = {
        label: (f"B42:B{last}", f"{column}42:{column}{last}")
        for column, label in zip("CDEFG", _ROWS.values(), strict=True)
    }
    axes = {"name": "Claims", "num_format": "#,##0", "min": 0}, {"name": "Probability", "num_format": "0.0%"}
    sheet.chart("B18", "The marginals and the three sums", series, *axes, (800, 400))

    shared = "=SQRT(Trucking!C14*(1+Trucking_c*Trucking!C14))"
    checks = [
        Check("Workers' compensation claims", "237.5", "=Trucking!C11", "The trucking example"),
        Check("Auto liability claims", "137.5", "=Trucking!C12", "The trucking example"),
        Check("Sd of the negative multinomial sum", shared, "=Trucking!D14", "It is a negative binomial"),
        Check("Sd of the paired sum", "=SQRT(Trucking!D14^2+2*Accidents*Both_lines)", "=Trucking!D15", "Its pgf"),
    ]
    return checks, [Erratum("Claims of both lines", "350", "=Trucking!C14", "237.5 + 137.5 is 375.")]


def add_heat_maps(book: Book) -> list[Check]:
    sheet = book.sheet("Heat maps", "The two joint distributions", [8, *[5.6] * _SIDE])
    sheet.page.set_portrait()
    final = xl_col_to_name(_SIDE + 1)
    sheet.paragraph(
        f"B2:{final}2",
        "The chance of exactly these two counts, in millionths: workers' compensation down, auto liability across. "
        "The marginals are the same. Accidents that bring both claims draw the second map closer to its diagonal.",
    )
    total = "Trucking!$C$14"
    maps = {
        "Negative multinomial": f"{total},Trucking_c,Trucking!$C$11/{total},Trucking!$C$12/{total},0",
        "One count with indicator pairs": _PAIRED,
    }
    tops = 5, 8 + _SIDE
    for top, (title, parameters) in zip(tops, maps.items(), strict=True):
        sheet.put(f"B{top - 1}", title, SECTION)
        sheet.put(f"B{top}", "", HEADER)
        for place in range(_SIDE):
            down, across = (
                f"=MAX(ROUND(Trucking!$C${at},0)-{_SIDE // 2}*{step},0)+{place}*{step}"
                for at, step in ((at, f"ROUNDUP(Trucking!$D${at}/4,0)") for at in (11, 12))
            )
            sheet.put(f"{xl_col_to_name(place + 2)}{top}", across, HEADER, RIGHT)
            sheet.put(f"B{(row := top + 1 + place)}", down, HEADER, RIGHT)
            cells = [
                f"=1E6*PAIRED_COUNT_PMF($B{row},{xl_col_to_name(at + 2)}${top},{parameters})" for at in range(_SIDE)
            ]
            sheet.across(f"C{row}", cells, number("0"), {"font_size": 9, "font_color": GREY})
    areas = [f"C{top + 1}:{final}{top + _SIDE}" for top in tops]
    scale = {"type": "2_color_scale", "min_color": "#FFFFFF", "max_color": "#F2A65A", "multi_range": " ".join(areas)}
    sheet.page.conditional_format(areas[0], scale)
    k1, k2, m1, m2 = "'Heat maps'!B15", "'Heat maps'!L5", "Trucking!C11", "Trucking!C12"
    by_hand = f"=1E6*PANJER_PMF({k1}+{k2},{m1}+{m2},Trucking_c)*BINOMDIST({k1},{k1}+{k2},{m1}/({m1}+{m2}),FALSE)"
    return [Check("Centre of the negative multinomial", by_hand, "='Heat maps'!L15", "Its sum, split binomially")]
