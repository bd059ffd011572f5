"""Simulate, Layer Study and Calibrate from Selection, pressed in a real Calc."""

import shutil

import pytest

import xl_contagion_udfs as functions
from tests.support.books import write_book
from tests.support.forms import BREAKS, CLAIMS, ENDLESS, EXPOSURES, MODEL, SIMULATE, STUDY, by_label
from tests.support.sizes import sized
from xl_contagion_udfs.hosts.calc.extension import IDENTIFIER
from xl_contagion_udfs.sheets.templates import templates


@pytest.fixture
def own(calc, tmp_path):
    def opened(**cells):
        calc.open(write_book(tmp_path / "own.xlsx", {"Mine": cells, "Simulation 1": {"B3": "kept"}}))
        calc.calculate_all()
        return calc

    return opened


def result(calc, sheet):
    (chart,) = calc.chart_ranges(sheet)
    assert chart and all(cells.startswith(f"$'{sheet}'.") for cells in chart)
    return by_label(calc.read(f"{sheet}!B1:H70"))


def test_the_three_buttons_on_the_template(calc, tmp_path):
    calc.open(shutil.copy(next(path for path in templates() if path.stem == "common_shock"), tmp_path))
    calc.put("Portfolio!C26", [[sized(100_000, 10_000)]])
    before = calc.sheet_names()
    assert calc.press_button("Simulate") == calc.press_button("Layer Study") == ""
    calc.select("Claims!C40")
    assert calc.press_button("Calibrate from Selection") == ""
    assert calc.sheet_names() == [*before, "Simulation 1", "Layer study 1", "Calibration 1"]
    mean, error, *_ = result(calc, "Simulation 1")["mean"]
    assert abs(mean - calc.read("Portfolio!C17")) < 4 * error
    assert result(calc, "Layer study 1")["Method"][0] == "bands"
    assert result(calc, "Calibration 1")["b"][0] == pytest.approx(calc.read("Claims!F7"), rel=1e-12)


def test_on_ones_own_sheet_they_give_the_formulas_figures_and_overwrite_nothing(own):
    calc = own(B2=SIMULATE, H2=STUDY, C3='=AGG_MODEL("negbin(mean=40, contagion=0.1)",SEV_GAMMA(2,500),0.05)')
    before = calc.read("A1:M12")
    assert calc.press_button("Simulate") == ""
    assert calc.press_button("Layer Study") == ""
    years, study = result(calc, "Simulation 2"), result(calc, "Layer study 1")
    assert [years[label][0] for label in ("Model", "Seed", "Method")] == [MODEL, 7, "claims"]
    assert years["layer_2_tvar"][0] == pytest.approx(functions.SIM_STATS(MODEL, 4000, BREAKS, 7, 0, "layer_2_tvar"))
    assert study["2,000 xs 1,000"][:6] == pytest.approx(
        functions.SIM_CV_STUDY(MODEL, BREAKS, 5, 2000, 0, "bands")[3][1:7]
    )
    assert (calc.read("A1:M12"), calc.read("Simulation 1!B3")) == (before, "kept")


def test_calibrating_whole_columns_with_exposures(own):
    calc = own(A1=CLAIMS, E1=EXPOSURES)
    calc.select("A1:B1048576", "E1:F6")
    assert calc.press_button("Calibrate from Selection") == ""
    assert result(calc, "Calibration 1")["Model"][0] == functions.SHOCK_CALIBRATE(CLAIMS, 0, EXPOSURES, "model")


def test_calibrating_asks_for_the_loss_and_writes_nothing_without_an_answer(own):
    calc = own(A1=[["Year", "Gross loss", "Net loss"], *([year, 2 * loss, loss] for year, loss in CLAIMS[1:])])
    calc.select("A5")
    assert 'Which column is the loss? "Gross loss" "Net loss"' in calc.press_button("Calibrate from Selection")
    assert len(calc.sheet_names()) == 2


def test_an_error_cell_is_never_skipped(own):
    calc = own(A1=CLAIMS, B9="=1/0")
    calc.select("A1:B61")
    assert "claims holds #DIV/0! in row 9" in calc.press_button("Calibrate from Selection")


def test_a_model_alone_brings_a_question(own):
    calc = own(D4=MODEL)
    assert "select a cell that holds a model" in calc.press_button("Simulate")
    calc.select("D4")
    assert calc.press_button("Simulate") == "How many years? 100000"
    assert len(calc.sheet_names()) == 2


def test_cancelling_writes_nothing_and_leaves_the_formulas_working(own):
    calc = own(A1=ENDLESS)
    assert "Simulating 1,000 years: 0%" in calc.press_and_cancel(calc.menu(IDENTIFIER)["Simulate"])
    assert calc.sheet_names() == ["Mine", "Simulation 1"]
    assert calc.enter("F1", "=MCM_MEAN(2;3)") == 6


def test_a_protected_workbook_does_not_lose_the_run(own):
    calc = own(A1=SIMULATE)
    calc.protect_structure()
    assert "The results are in a new workbook" in calc.press_button("Simulate")
    assert calc.use_newest_document() == {"url": "", "sheets": ["Simulation 2"]}


def test_from_a_result_sheet_the_form_is_read_again_and_calculated_first(own):
    calc = own(A1=STUDY, B3="=H1", H1=5)
    calc.press_button("Layer Study")
    calc.stop_calculating()
    calc.put("Mine!H1", [[8]])
    assert calc.press_button("Layer Study") == ""
    assert [result(calc, "Layer study 2")[label][0] for label in ("Years", "Settings from")] == [8, "Mine!A1"]
