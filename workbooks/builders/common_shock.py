"""common_shock.xlsx: Li and Ferrara, Advances in Common Shock Modeling."""

from workbooks.builders.shock_box_plots import add_box_plots
from workbooks.builders.shock_cases import add_first_case, add_second_case
from workbooks.builders.shock_figures import FIGURES, add_figure
from workbooks.builders.shock_workspace import add_claims, add_portfolio
from xl_contagion_udfs.sheets.about_sheet import add_guide, add_headline
from xl_contagion_udfs.sheets.checks_sheet import add_checks
from xl_contagion_udfs.sheets.house_style import Book

_STORM_BREAKS = (0, 7_500, 20_000, 45_000, 70_000, 100_000, 200_000)
_LIABILITY_BREAKS = (0, 20_000, 30_000, 60_000, 100_000, 200_000, 500_000)


def build(book: Book) -> None:
    _about(book)
    checks = [check for place, figure in enumerate(FIGURES, 1) for check in add_figure(book, place, figure)]
    of_storms, errata = add_first_case(book)
    checks += of_storms + add_box_plots(book, "Figure 8", "Storm", 10, _STORM_BREAKS, "0.583", 2.0)
    of_liability, more_errata = add_second_case(book)
    checks += of_liability + add_box_plots(book, "Figure 10", "Liability", 7, _LIABILITY_BREAKS, "0.291", 0.7)
    checks += add_portfolio(book) + add_claims(book)
    remark = (
        "Where the paper prints a formula, it stands in plain sheet functions beside the live figure. A printed "
        "number holds for the printed inputs, so its check fails when you change them."
    )
    add_checks(book, remark, checks, errata + more_errata)


def _about(book: Book) -> None:
    sheet = book.sheet("About", "Common shock: lines that move together", [16, 12, 84])
    sheet.paragraph(
        "B2:D2",
        "One shock a year moves all claim counts, and another all claim sizes. After Z. M. Li and P. G. Ferrara, "
        "Advances in Common Shock Modeling, Variance 9:1.",
    )
    figures = (
        ("c", "0.0000", "The variance of the frequency shock"),
        ("b", "0.0000", "The variance of the severity shock"),
        ("sd_z", "#,##0", "The sd of a claim before the shock"),
    )
    add_headline(sheet, "Case 1", figures)
    guide = {
        f"Figure {place}": f"{figure.title}. Set each curve's parameters." for place, figure in enumerate(FIGURES, 1)
    }
    guide |= {
        "Case 1": "Storm losses: the calibration, Tables 1 and 2, and the densities. Set the moments.",
        "Figure 8": "Their simulated CVs by layer, without contagion and with it. Set the breaks.",
        "Case 2": "General liability: the calibration, Table 3 and the densities. Set the moments.",
        "Figure 10": "Their simulated CVs by layer, without contagion and with it. Set the breaks.",
        "Portfolio": "Correlations and TVaR by line, and the settings of Simulate and Layer Study.",
        "Claims": "The shocks and the model from a listing of claims. Paste your own.",
    }
    add_guide(sheet, 11, guide)
