"""collective_risk.xlsx: the course notes on collective risk modelling."""

from workbooks.builders import bowers_sheets, count_sheets, individual_sheets, large_claims_sheet
from xl_contagion_udfs.sheets.about_sheet import add_guide, add_headline
from xl_contagion_udfs.sheets.checks_sheet import add_checks
from xl_contagion_udfs.sheets.house_style import Book


def build(book: Book) -> None:
    _about(book)
    checks = [*count_sheets.add_panjer_class(book), *count_sheets.add_modified(book), *count_sheets.add_fit(book)]
    checks += [*individual_sheets.add_convolution(book), *individual_sheets.add_ten_contracts(book)]
    checks += [*bowers_sheets.add_tabular(book), *bowers_sheets.add_geometric(book), *bowers_sheets.add_sparse(book)]
    checks += large_claims_sheet.add_large_claims(book)
    remark = (
        "Where the course notes print a formula, it stands in plain sheet functions beside the live figure. A printed "
        "number holds for the printed inputs, so its check fails when you change them."
    )
    add_checks(book, remark, checks)


def _about(book: Book) -> None:
    sheet = book.sheet("About", "Collective risk: claim counts and total losses", [16, 12, 84])
    sheet.paragraph(
        "B2:D2",
        "The usual distributions for a number of claims, how to fit them to years of different volume, and the "
        "distribution of the claims' total, after the course notes Collective Risk Modelling.",
    )
    figures = (
        ("frequency", "0.0000", "Expected claims for one unit of volume"),
        ("contagion", "0.00000", "The c in variance = mean + c × mean²"),
        ("quantile", "#,##0", "Claims at next year's volume, at the chosen level"),
    )
    add_headline(sheet, "Fitted", figures)
    guide = {
        "Panjer class": "Binomial, Poisson and negative binomial: a, b and the cumulants. Set their parameters.",
        "Modified": "The Poisson beside its zero-truncated and zero-modified versions. Set the mean and p0.",
        "Fit": "A fit with volumes, and a ranking of the families. Paste your own volumes and claim counts.",
        "Convolution": "The sum of three independent variables. Set their probabilities.",
        "Ten contracts": "The total of ten normal, gamma or Poisson losses. Set their mean and variance.",
        "Bowers 12.2.2": "A total from a table of counts and one of amounts. Set their probabilities.",
        "Bowers 12.2.3": "A geometric number of exponential claims, beside its closed form. Set p.",
        "Bowers 12.4.2": "A compound Poisson by the basic method and by sparse vectors. Set its probabilities.",
        "Large claims": "Small and large claims apart, and merged again. Set the model and the threshold.",
    }
    add_guide(sheet, 11, guide)
