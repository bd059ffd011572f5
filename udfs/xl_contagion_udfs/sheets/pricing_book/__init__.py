"""The pricing workbook: from a listing of claims to the price of a tower."""

from xl_contagion_udfs.sheets.house_style import Book
from xl_contagion_udfs.sheets.pricing_book import summary
from xl_contagion_udfs.sheets.pricing_book.given import PricingInputs

__all__ = ["PricingInputs", "build_pricing_book"]


def build_pricing_book(book: Book, inputs: PricingInputs) -> None:
    summary.build(book, inputs)
