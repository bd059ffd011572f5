"""pricing.xlsx: the pricing workbook on the simulated sample, with every setting blank."""

import csv
import datetime
from pathlib import Path

from xl_contagion.reinsurance import TowerLayer
from xl_contagion_udfs import samples
from xl_contagion_udfs.sheets.house_style import Book
from xl_contagion_udfs.sheets.pricing_book import PricingInputs, build_pricing_book

# Limits and attachments alone, so that no share or reinstatement stays behind when a user types over them.
TOWER = TowerLayer(2_000_000, 1_500_000), TowerLayer(2_500_000, 3_500_000), TowerLayer(4_000_000, 6_000_000)


def build(book: Book) -> None:
    (date, loss), *listed = _table(samples.CLAIMS)
    claims = [[datetime.date.fromisoformat(day), float(amount)] for day, amount in listed]
    header, *by_year = _table(samples.YEARS)
    years = [[*(float(cell) if cell else None for cell in row), None] for row in by_year]
    # The label is in the header, so that it goes when the claims do.
    tables = [[date, f"{loss} (simulated)"], *claims], [[*header, "Development factor"], *years]
    build_pricing_book(book, PricingInputs(tables[0], TOWER, tables[1], is_sample=True))


def _table(path: Path) -> list[list[str]]:
    """Without its title."""
    return list(csv.reader(path.read_text(encoding="utf-8").splitlines()))[1:]
