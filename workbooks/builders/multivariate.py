"""multivariate.xlsx: Mildenhall, Multivariate Methods."""

from workbooks.builders.joint_total_sheets import add_payments, add_programs
from workbooks.builders.trucking_sheets import add_heat_maps, add_trucking
from xl_contagion_udfs.sheets.about_sheet import add_guide, add_headline
from xl_contagion_udfs.sheets.checks_sheet import add_checks
from xl_contagion_udfs.sheets.house_style import Book


def build(book: Book) -> None:
    _about(book)
    checks, errata = add_trucking(book)
    checks += add_heat_maps(book) + add_payments(book) + add_programs(book)
    remark = (
        "Where the paper has a formula, it stands in plain sheet functions beside the live figure. A printed number "
        "holds for the printed inputs, so its check fails when you change them."
    )
    add_checks(book, remark, checks, errata)


def _about(book: Book) -> None:
    sheet = book.sheet("About", "Several variables at once", [20, 12, 80])
    sheet.paragraph(
        "B2:D2",
        "Lines that share a mixing variable have a far longer tail together than if they are added as independent. "
        "After S. Mildenhall, Multivariate Methods. The trucking example is the paper's; the rest is illustrative.",
    )
    figures = (
        ("independent_sum", "#,##0", "Both lines' claims, added as if independent"),
        ("shared_sum", "#,##0", "With a shared mixing variable"),
        ("paired_sum", "#,##0", "When one accident may also bring a claim in both lines"),
    )
    add_headline(sheet, "Quantile", figures)
    guide = {
        "Trucking": "Two lines' claim counts and their three sums. Set the occurrences and their chances.",
        "Heat maps": "Both joint distributions of those counts.",
        "Payments": "An ultimate loss by payment period. Set the pattern and the claim sizes.",
        "Programs": "A catastrophe layer with an aggregate limit, and a specific and aggregate cover. Set the terms.",
    }
    add_guide(sheet, 12, guide)
