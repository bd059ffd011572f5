"""xl-contagion run --simulate."""

import io
import math

import openpyxl
import pytest
from rich.console import Console

import xl_contagion_udfs as functions
from tests.support.books import edit_part, write_book
from tests.support.command import command, sheet_of
from tests.support.forms import BREAKS, CLAIMS, MODEL, SIMULATE, STUDY
from xl_contagion_udfs.hosts.archives import unzipped
from xl_contagion_udfs.hosts.headless import terminal


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out.xlsx"


@pytest.fixture
def book(tmp_path):
    sheets = {"Mine": {"B2": SIMULATE, "H2": STUDY}, "Claims": {"A1": "Calibrate from Selection", "A2": CLAIMS}}
    return write_book(tmp_path / "in.xlsx", sheets)


def test_each_button_adds_a_sheet_with_the_formulas_figures_and_a_chart(book, out):
    before = book.read_bytes()
    result = command("run", book, "--simulate", "-o", out)
    assert result.exit_code == 0
    assert "Simulate at Mine!B2 gave the sheet Simulation 1" in result.output
    years, study, fit = (sheet_of(out, name) for name in ("Simulation 1", "Layer study 1", "Calibration 1"))
    assert [years[label][0] for label in ("Model", "Seed", "Method")] == [MODEL, 7, "claims"]
    assert years["tvar"][0] == pytest.approx(functions.SIM_STATS(MODEL, 4000, BREAKS, 7, 0, "tvar"))
    assert years[4000][:4] == pytest.approx(functions.SIM_YEARS(MODEL, 4000, BREAKS, 7)[4000][1:])
    assert study["Ground up"][:5] == pytest.approx(functions.SIM_CV_STUDY(MODEL, BREAKS, 5, 2000, 0, "bands")[1][1:6])
    assert fit["Model"][0] == functions.SHOCK_CALIBRATE(CLAIMS, 0, 0, "model")
    assert [len(sheet._charts) for sheet in openpyxl.load_workbook(out)] == [0, 0, 1, 1, 1]
    assert openpyxl.load_workbook(out)["Simulation 1"].print_area.startswith("'Simulation 1'!$A$1:$I$")
    assert book.read_bytes() == before
    command("run", book, "-o", plain := out.with_stem("plain"))
    for part in ("xl/worksheets/sheet1.xml", "xl/worksheets/sheet2.xml"):
        assert unzipped(out.read_bytes())[part] == unzipped(plain.read_bytes())[part]


def test_the_new_sheets_keep_their_styles_beside_the_users(tmp_path, out):
    def decorate(book):
        book.worksheets()[0].write("H1", 1, book.add_format({"num_format": "0.0 kg", "italic": True}))

    command(
        "run", write_book(tmp_path / "in.xlsx", {"Mine": {"A1": STUDY}}, decorate=decorate), "--simulate", "-o", out
    )
    own, new = openpyxl.load_workbook(out)
    assert (own["H1"].number_format, own["H1"].font.i) == ("0.0 kg", True)
    first_cv = next(row[2] for row in new.iter_rows() if row[1].value == "Ground up")
    assert (first_cv.number_format, first_cv.font.i, new["B1"].font.sz) == ("0.0000", False, 16)


def test_a_second_run_adds_to_the_first(book, out, tmp_path):
    command("run", book, "--simulate", "-o", out)
    assert command("run", out, "--simulate", "-o", tmp_path / "again.xlsx").exit_code == 0
    first, second = (sheet_of(tmp_path / "again.xlsx", f"Simulation {number}") for number in (1, 2))
    assert first["mean"] == second["mean"]
    assert len(openpyxl.load_workbook(tmp_path / "again.xlsx", read_only=True).sheetnames) == 8


def test_without_an_output_the_figures_are_printed(book):
    output = command("run", book, "--simulate").output
    assert f"  mean  {functions.SIM_STATS(MODEL, 4000, BREAKS, 7, 0, 'mean'):.6g}" in output
    assert "were not saved" in output


def test_a_terminal_gets_a_progress_bar(book, monkeypatch):
    screen = io.StringIO()
    monkeypatch.setattr(terminal, "Console", lambda stderr: Console(file=screen, force_terminal=True))
    command("run", book, "--simulate")
    assert "Simulating 4,000 years" in screen.getvalue()
    assert "100%" in screen.getvalue()


@pytest.mark.parametrize(
    ("cells", "reason"),
    [
        ({"B3": -5}, "years must"),
        ({"B2": "=1/0"}, "#DIV/0!"),
        ({"A3": "Yeers"}, "is no setting"),
        ({"A6": [["Seed", 8]]}, "is there twice"),
        ({"C4": 5000}, "breaks must"),
        ({"B2": " "}, "model"),
        ({"A2": "Aggregate model"}, "is no setting"),
        ({"C3": 5000}, '"Years" has more than one value'),
        ({"A6": [["Level", None, None, 0.99]]}, "must stand beside it"),
        ({"A6": [["Iterations", 100]]}, "Simulate takes no Iterations"),
        ({"B6": 2000}, "row 6 has a value without a label"),
        ({"G4": 9000}, "is blank"),
        ({"E4": "no upper limit"}, "must be a number"),
        ({"A3": "Level", "B3": 0.9}, 'nobody to ask "How many years?"'),
    ],
)
def test_a_bad_form_fails_and_the_good_one_is_still_run(tmp_path, out, cells, reason):
    book = write_book(tmp_path / "in.xlsx", {"Bad": {"A1": SIMULATE, **cells}, "Good": {"A1": STUDY}})
    result = command("run", book, "--simulate", "-o", out)
    assert result.exit_code == 1
    assert reason in next(line for line in result.output.splitlines() if line.startswith("Error  Bad!A1 Simulate: "))
    assert openpyxl.load_workbook(out).sheetnames == ["Bad", "Good", "Layer study 1"]


@pytest.mark.parametrize(
    "cells",
    [
        {"A1": "Simulate", "A3": SIMULATE[1:3], "A7": SIMULATE[3:]},
        {"A1": [[label, None, *values] for label, *values in SIMULATE]},
        {"A1": SIMULATE, "B4": [["0", "1 000", "3 000"]], "C3": "a remark", "F4": "from the treaty"},
        {"DZ298": SIMULATE},
        {"A1": SIMULATE, "XFD1048576": "far away"},
    ],
    ids=["blank rows", "a column between", "texts and remarks", "far down", "a vast sheet"],
)
def test_every_setting_counts_however_the_form_is_laid_out(tmp_path, out, cells):
    command("run", write_book(tmp_path / "in.xlsx", {"Mine": cells}), "--simulate", "-o", out)
    stamp = sheet_of(out, "Simulation 1")
    assert (stamp["Years"][0], stamp["Breaks"][:4], stamp["Seed"][0]) == (4000, [*BREAKS, None], 7)


def test_a_heading_with_nothing_under_it_is_mentioned(tmp_path):
    result = command("run", write_book(tmp_path / "in.xlsx", {"Mine": {"A1": STUDY, "H1": "Simulate"}}), "--simulate")
    assert (result.exit_code, "Mine!H1 Simulate was not pressed" in result.output) == (0, True)


def test_years_without_a_loss_do_not_exceed_zero(tmp_path, out):
    form = [["Simulate"], ["Model", "compound(poisson(mean=0.1), gamma(shape=2, scale=500))"], ["Years", 5000]]
    command("run", write_book(tmp_path / "in.xlsx", {"Mine": {"A1": form}}), "--simulate", "-o", out)
    rows = list(openpyxl.load_workbook(out)["Simulation 1"].iter_rows(min_col=2, max_col=3, values_only=True))
    first, second = rows[rows.index(("chance", "total")) + 1 :][:2]
    assert first == pytest.approx((1 - math.exp(-0.1), 0), abs=0.015)
    assert second[1] > 0


def test_listings_one_above_the_other_stay_apart(tmp_path, out):
    cells = {"A1": "Calibrate from Selection", "A3": CLAIMS, "A66": "Calibrate from Selection", "A67": CLAIMS[:41]}
    assert command("run", write_book(tmp_path / "in.xlsx", {"Mine": cells}), "--simulate", "-o", out).exit_code == 0
    assert [sheet_of(out, f"Calibration {number}")["claims"][0] for number in (1, 2)] == [60, 40]


def test_a_protected_structure_is_respected(book, out):
    edit_part(book, "xl/workbook.xml", "<bookViews>", '<workbookProtection lockStructure="1"/><bookViews>')
    result = command("run", book, "--simulate", "-o", out)
    assert (result.exit_code, "structure is protected" in result.output) == (1, True)


def test_nothing_to_press_is_an_error(tmp_path, out):
    result = command("run", write_book(tmp_path / "in.xlsx", {"Index": {"A1": "Simulate"}}), "--simulate", "-o", out)
    assert (result.exit_code, "nothing to simulate" in result.output, out.exists()) == (2, True, False)


def test_a_scheduler_needs_simulate(book):
    result = command("run", book, "--scheduler", "tcp://127.0.0.1:8786")
    assert (result.exit_code, "--scheduler needs --simulate" in result.output) == (2, True)
