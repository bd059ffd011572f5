import math
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

import xl_contagion_udfs as sheet
from tests.support.reasons import outcome
from tests.support.sizes import fuzzed
from xl_contagion.datasets import FACKLER_FIRE, FACKLER_THINNED
from xl_contagion.notation import parse
from xl_contagion_udfs.cells import ERROR_NUMBERS, journal
from xl_contagion_udfs.cells.results import Table, to_cells
from xl_contagion_udfs.functions import CATALOGUE

DATA = FACKLER_FIRE, FACKLER_THINNED


@pytest.mark.parametrize(
    ("call", "code", "reason"),
    [
        (("MCM_MEAN", "abc", 1), "#VALUE!", 'v must be a number, not "abc"'),
        (("MCM_MEAN", True, 1), "#VALUE!", "not TRUE"),
        (("MCM_MEAN", 1, None), "#VALUE!", "theta is missing or blank"),
        (("MCM_MEAN", 1, 1, 1), "#VALUE!", "do not fit MCM_MEAN(v, theta)"),
        (("MCM_MEAN", [[1], [2]], [[1], [2], [3]]), "#VALUE!", "v is 2x1, theta is 3x1"),
        (("MCM_MEAN", math.nan, 1), "#NUM!", "finite"),
        (("MCM_MEAN", 1e200, 1e200), "#NUM!", "too large"),
        (("MCM_MEAN", [[1.0]] * 3000, [[1.0] * 3000]), "#NUM!", "the limit is 5,000,000"),
        (("MCM_VAR", 10, 1, 0, -2), "#NUM!", "would make the variance negative"),
        (("MCM_CONTAGION", 0, 0.1, 1), "#NUM!", "v must be above 0"),
        (("MCM_PMF", 1.5, 10, 1, 0.1, 1), "#NUM!", "k must be a whole number"),
        (("MCM_PMF", 1, 10, 1, 0.1, -0.5), "#NUM!", "no gamma mixture has the negative kappa"),
        (("MCM_PMF", 1, 10, 0.1, 0, -0.3, "binomial"), "#NUM!", "is not whole"),
        (("MCM_PMF", 1, 10, 1, 0.1, 1, "normal"), "#VALUE!", "one of gamma, lognormal, binomial"),
        (("GMCM_FIT", *DATA, None, "kapa"), "#VALUE!", 'did you mean "kappa"?'),
        (("GMCM_FIT", FACKLER_FIRE, FACKLER_FIRE), "#NUM!", "must differ in volume"),
        (("GMCM_INTERVALS", *DATA, 95), "#NUM!", "such as 0.95"),
        (("GMCM_INTERVALS", *DATA, 0.9, 1e9), "#NUM!", "draws must be from 100"),
    ],
)
def test_an_error_has_its_code_and_a_reason(call, code, reason):
    result, words = outcome(getattr(sheet, call[0]), *call[1:])
    assert result == code
    assert reason in words


@pytest.mark.parametrize("code", ERROR_NUMBERS)
def test_an_error_cell_comes_out_as_itself_whatever_else_is_wrong(code):
    assert sheet.MCM_VAR("abc", -1, code, 1) == code
    assert sheet.MCM_PMF(1, 1, 1, 1, 1, code) == code
    assert sheet.MCM_MEAN([["x"], [1]], [[code], [2]]) == [[code], [2]]


def test_ranges_broadcast_and_a_bad_cell_costs_only_its_own_result():
    result, reason = outcome(sheet.MCM_MEAN, [[1], [-2], [3]], [[10, "100"]])
    assert result == [[10, 100], ["#NUM!", "#NUM!"], [30, 300]]
    assert reason == "v must be 0 or more, not -2 (row 2, column 1, and 1 more like it)"
    assert sheet.MCM_MEAN([[2]], Decimal("1.5")) == 3


def test_a_range_gives_the_values_of_single_calls():
    counts = [0, 1, 7, 40]
    assert sheet.NB_CONTAGION_PMF([counts], 5, 0.1, 0.2)[0] == pytest.approx(
        [sheet.NB_CONTAGION_PMF(k, 5, 0.1, 0.2) for k in counts], rel=1e-13
    )


@pytest.mark.parametrize("skipped", [None, "", " ", 0, 0.0, [[None]]])
def test_a_skipped_optional_argument_takes_its_default(skipped):
    assert sheet.NB_CONTAGION_PMF(3, 5, 0.1, 0.2, skipped) == sheet.NB_CONTAGION_PMF(3, 5, 0.1, 0.2, " GAMMA ")
    assert sheet.GMCM_FIT(*DATA, skipped, skipped, skipped) == sheet.GMCM_FIT(*DATA)
    assert sheet.GMCM_INTERVALS(*DATA, *[skipped] * 6) == sheet.GMCM_INTERVALS(*DATA, 0.95, 2000)


@pytest.mark.parametrize(
    ("name", "options"), [("GMCM_FIT", 1), ("GMCM_WEIGHTS", 2), ("GMCM_INTERVALS", 5)], ids=lambda value: str(value)
)
def test_item_picks_each_row_of_a_table(name, options):
    function = getattr(sheet, name)
    header, *rows = function(*DATA)
    assert {len(row) for row in rows} == {len(header)}
    assert rows[-1][:2] == ["note", ""]
    assert [function(*DATA, *[None] * options, row[0].upper()) for row in rows] == [row[1] for row in rows]


def test_released_labels():
    labels = "item theta1 theta2 beta kappa gamma rho iterations m1 a1 b1 s1 d1 m2 a2 b2 s2 d2 determinant"
    labels += " beta_numerator kappa_numerator years1 years2 note"
    assert [row[0] for row in sheet.GMCM_FIT(*DATA)] == labels.split()


def test_notes_and_errors_are_listed_newest_first():
    journal.clear()
    assert sheet.CONTAGION_ERRORS()[1][0] == "none"
    assert "Only 5 and 18 years" in sheet.GMCM_FIT(FACKLER_FIRE[:5], FACKLER_THINNED, None, "note")
    sheet.MCM_MEAN(-1, 2)
    _, error, *notes = sheet.CONTAGION_ERRORS()
    assert error == ["MCM_MEAN(-1, 2)", "error #NUM!", "v must be 0 or more, not -1"]
    assert any(kind == "note" and "Only 5" in words for _, kind, words in notes)


def test_a_long_text_in_a_table_points_to_its_item():
    table = Table(("item", "value"), [("a", 1.0)], ["word " * 100])
    note = to_cells(table, lambda *_: None)[-1][1]
    assert len(note) <= 255
    assert note.endswith('item "note"]')


def test_the_model_builder_writes_text_that_parses():
    assert sheet.MCM_MODEL(200, 0.98, 0.0078, 0.56) == "mcm(v=200, theta=0.98, beta=0.0078, kappa=0.56)"
    (first,), (second,) = sheet.MCM_MODEL([[0.1 + 0.2], [-1]], 1, 0, 0, "lognormal")
    assert (parse(first).v, parse(first).mixing, second) == (0.1 + 0.2, "lognormal", "#NUM!")


CELL = st.one_of(
    st.floats(),
    st.floats(0, 50),
    st.integers(0, 20),
    st.sampled_from([None, "", "x", True, "lognormal", "etnb(r=0.5, beta=2)"]),
)


@fuzzed(1000)
@given(st.sampled_from(list(CATALOGUE)), st.lists(CELL | st.lists(st.tuples(CELL), max_size=2), max_size=6))
def test_any_call_gives_cells_or_a_reason(name, arguments):
    result, reason = outcome(getattr(sheet, name), *arguments)
    assert "unexpectedly" not in reason
    for cell in [cell for row in result for cell in row] if isinstance(result, list) else [result]:
        assert isinstance(cell, str) or math.isfinite(cell)
        assert reason or cell not in ERROR_NUMBERS
