"""The manual's Python snippets give what they show, and its formulas calculate."""

import ast
import doctest
import re
import shutil
from pathlib import Path

import pytest

from tests.support.reasons import outcome
from xl_contagion_udfs import samples
from xl_contagion_udfs.functions import CATALOGUE

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted({*(ROOT / "docs").glob("*.md")} - {ROOT / "docs" / "functions.md"})]
BLOCKS = {
    f"{page.stem}-{number}": block
    for page in PAGES
    for number, block in enumerate(re.findall(r"^```\w*\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE))
    if re.search(r"^([A-Z]\d+)? *=[A-Z]+_", block, re.MULTILINE)
}


def test_the_python_guide(tmp_path, monkeypatch):
    for sample in (samples.CLAIMS, samples.YEARS):
        shutil.copy(sample, tmp_path)
    monkeypatch.chdir(tmp_path)
    guide = str(ROOT / "docs" / "python.md")
    found = doctest.testfile(guide, module_relative=False, optionflags=doctest.ELLIPSIS, encoding="utf-8")
    assert found.attempted > 15 and not found.failed


YEARS = [["Year", "Exposure"], *([year, 1] for year in range(2020, 2026))]
LISTING = [["AccDate", "Incurred"], *([2020 + at % 5, 100 + at * at] for at in range(40))]
OWN_DATA = {  # for the ranges that a function's own example lacks, or has in another form
    "years": YEARS,
    "exposures": YEARS,
    "settings": [["loading", 0.1]],
    "policies": [[60], [25], [10], [5]],
    ("FREQ_FIT", "A2__A9"): [[0], [1], [2], [3]],
    ("SHOCK_CALIBRATE", "A1__B2168"): LISTING,
    ("DATA_COLUMNS", "A1__F900"): LISTING,
    ("PRICE_TOWER", "D1__G4"): [[100, 200], [300, 300]],
    ("GMCM_POOL", "A1__D200"): [
        [1, "All others", 900, 80],
        [2, "All others", 950, 131],
        [1, "Own", 50, 9],
        [2, "Own", 60, 4],
    ],
}


def value_of(node, cells):
    """A cell that the block has not filled holds what the function's example has in that place."""
    if isinstance(node, ast.Constant):
        return node.value
    function, arguments = CATALOGUE[node.func.id], []
    for at, (one, parameter) in enumerate(zip(node.args, function.parameters, strict=False)):
        if not isinstance(one, ast.Name):
            arguments.append(value_of(one, cells))
        elif (found := cells.get(one.id) or OWN_DATA.get((function.name, one.id))) is not None:
            arguments.append(found)
        else:
            arguments.append((*function.example, *[None] * 9)[at] or OWN_DATA[parameter.name])
    result, reasons = outcome(function, *arguments)
    assert not str(result).startswith("#"), (ast.unparse(node), reasons)
    return result


@pytest.mark.parametrize("block", BLOCKS)
def test_the_formulas_calculate_and_give_any_figure_beside_them(block):
    cells = {}
    for cell, formula, remark in re.findall(r"^([A-Z]\d+)? *=([A-Z]+_.*?\))(?:  +(.*))?$", BLOCKS[block], re.MULTILINE):
        python = re.sub(r"(?<=,) (?=,)", " None", re.sub(r"(?<=\d):(?=[A-Z])", "__", formula))
        cells[cell] = result = value_of(ast.parse(python, mode="eval").body, cells)
        if re.fullmatch(r"[\d,]+", remark):
            assert result == pytest.approx(float(remark.replace(",", "")), rel=1e-5)
    assert cells
