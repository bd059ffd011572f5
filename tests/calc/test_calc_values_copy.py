"""Values copies, made by the command and by the button, and opened in a Calc that has no extension."""

import datetime
import io
import shutil

import openpyxl
import pytest

from tests.support.calc import Profile, running_calc
from tests.support.command import command
from tests.support.templates import each_template, rebuilt
from xl_contagion_udfs.hosts.archives import unzipped
from xl_contagion_udfs.sheets.templates import templates


@pytest.fixture(scope="module")
def plain_calc(running, tmp_path_factory):
    with running_calc(Profile(tmp_path_factory.mktemp("plain"))) as calc:
        calc.open()
        assert calc.enter("A1", "=MCM_MEAN(2;3)") == {"error": "#NAME?"}
        yield calc


def assert_reads_as(calc, copy, template):
    """Calculated afresh, every cell has the template's value, and a formula that showed nothing still does."""
    built = io.BytesIO(rebuilt(template).to_bytes())
    values, formulas = (openpyxl.load_workbook(built, data_only=data_only) for data_only in (True, False))
    expected = {
        (sheet.title, cell.row, cell.column): "" if cell.value is None else cell.value
        for sheet in values
        for row in sheet
        for cell in row
        if not isinstance(cell.value, datetime.date)
        and (cell.value is not None or formulas[sheet.title][cell.coordinate].value is not None)
    }
    calc.open(copy)
    calc.calculate_all()
    assert dict(zip(expected, calc.read_places(list(expected)), strict=True)) == {
        place: value if isinstance(value, str) else pytest.approx(value, rel=1e-9) for place, value in expected.items()
    }
    charts = [
        sum("charts/chart" in name and "rels" not in name for name in unzipped(path.read_bytes()))
        for path in (copy, template)
    ]
    assert charts[0] == charts[1]


@each_template
def test_a_values_copy_of_each_template(plain_calc, template, tmp_path, monkeypatch):
    monkeypatch.setattr("xl_contagion_udfs.hosts.headless.recalculate", rebuilt)
    assert command("run", template, "--values", "-o", tmp_path / "copy.xlsx").exit_code == 0
    assert_reads_as(plain_calc, tmp_path / "copy.xlsx", template)


def test_the_button_saves_beside_the_workbook_and_leaves_that_as_it_is(calc, plain_calc, tmp_path):
    template = next(path for path in templates() if path.stem == "mixed_contagion")
    calc.open(book := shutil.copy(template, tmp_path / "Zo\u00eb's book.xlsx"))
    calc.calculate_all()
    copy = tmp_path / "Zo\u00eb's book values.xlsx"
    assert calc.press_button("Save Values Copy").startswith(f"Saved {copy}")
    assert book.read_bytes() == template.read_bytes()
    assert_reads_as(plain_calc, copy, template)
