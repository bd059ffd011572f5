"""A workbook's cells, to compare with those that another machine calculated."""

import re

import openpyxl
import pytest
from openpyxl.worksheet.formula import ArrayFormula

_DECIMAL = re.compile(r"(\d+\.\d+(?:e[+-]?\d+)?)")


def contents(path, data_only=False):
    book = openpyxl.load_workbook(path, data_only=data_only)
    found = {(sheet.title, cell.coordinate): cell.value for sheet in book for row in sheet for cell in row}
    return {
        place: vars(one) if isinstance(one, ArrayFormula) else one for place, one in found.items() if one is not None
    }


def up_to_rounding(cells):
    """The last digits of a fit differ between systems, in a number and in a model text alike."""
    return {place: _near(value) for place, value in cells.items()}


def _near(value):
    if isinstance(value, float) or type(value) is int:
        return pytest.approx(value, rel=1e-9)
    return _TextWithFigures(value) if isinstance(value, str) else value


class _TextWithFigures:
    def __init__(self, text):
        self.text = text

    def __eq__(self, other):
        return isinstance(other, str) and _parts(other, float) == _parts(self.text, lambda figure: _near(float(figure)))

    def __repr__(self):
        return repr(self.text)


def _parts(text, read):
    return [read(part) if at % 2 else part for at, part in enumerate(_DECIMAL.split(text))]
