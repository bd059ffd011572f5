"""pricing.xlsx, and a listing to paste into it."""

import numpy as np
import openpyxl

from xl_contagion_udfs.sheets.templates import templates

TEMPLATE = next(path for path in templates() if path.stem == "pricing")
TOWER = [[300, 200], [500, 500]]


def listing(size):
    """Its years are among the sample's, so the sample's exposures and index could act on it."""
    rng = np.random.default_rng(size)
    years, losses = rng.integers(2019, 2025, size), np.round(100 + 200 * rng.pareto(2.5, size), 1)
    return [["Year", "Loss"], *map(list, zip(years.tolist(), losses.tolist(), strict=True))]


CLAIMS = listing(60)


def place_of(name):
    book = openpyxl.load_workbook(TEMPLATE, read_only=True)
    book.close()
    return book.defined_names[name].attr_text.replace("$", "")
