"""pricing.xlsx: the pricing workbook on the simulated sample."""

from xl_contagion.reinsurance import TowerLayer
from xl_contagion_udfs.sheets.house_style import Book
from xl_contagion_udfs.sheets.pricing_book import PricingInputs, build_pricing_book
from xl_contagion_udfs.sheets.pricing_book.data import _EXPOSURES, _TOWER, _simulated_claims


def build(book: Book) -> None:
    claims = [["Date", "Loss"], *map(list, _simulated_claims())]
    years = [["Year", "Exposure"], *map(list, _EXPOSURES.items())]
    build_pricing_book(book, PricingInputs(claims, [TowerLayer(*one) for one in _TOWER], years, is_sample=True))
