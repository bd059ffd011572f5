"""GMCM_POOL as a sheet calls it."""

import pytest

from tests.support.reasons import outcome
from xl_contagion.datasets import FACKLER_FIRE, FACKLER_THINNED
from xl_contagion.estimation import fit_pool
from xl_contagion_udfs import DATA_CHECK, FREQ_STATS, GMCM_FIT, GMCM_POOL

HEADER = ["Year", "Portfolio", "Volume", "Claims"]
FIRE = [[2000 + year, "Fire", volume, count] for year, volume, count in FACKLER_FIRE]
SMALL = [[2000 + year, "Small Re", volume, count] for year, volume, count in FACKLER_THINNED]
ROWS = FIRE + SMALL
FIT = fit_pool(ROWS)


def total(rows, year, name):
    return [year, name, sum(row[2] for row in rows), sum(row[3] for row in rows)]


def by_year(name):
    return [total([row for row in ROWS if row[0] == year], year, name) for year in range(2003, 2014)]


def test_the_items():
    expected = {
        "beta": FIT.beta.value,
        "kappa_standard_error": FIT.kappa.standard_error,
        "kappa_corrected": FIT.kappa_corrected,
        "loglik": FIT.loglik,
        "small_re_theta": FIT.portfolios[1].theta.value,
        "Small Re_theta_standard_error": FIT.portfolios[1].theta.standard_error,
        "small_re_volume": 100,
        "2006_factor": FIT.factors[5].mean,
        "2006_factor_sd": FIT.factors[5].sd,
        "2006_factor_standard_error": FIT.factors[5].standard_error,
        "years": 20,
        "note": "",
    }
    assert {item: GMCM_POOL(ROWS, item) for item in expected} == expected
    assert FREQ_STATS(GMCM_POOL(ROWS, "small_re_model"), "mean") == pytest.approx(100 * expected["small_re_theta"])
    assert GMCM_POOL(ROWS)[0] == ["item", "value", "standard_error"]


LAYOUTS = {
    "headed": [HEADER, *ROWS],
    "any order": [["No. of claims", "Company", "AY", "Exposure"], *([k, p, y, v] for y, p, v, k in ROWS[::-1])],
    "numbered portfolios": [[y, 7 if p == "Fire" else 12, v, k] for y, p, v, k in ROWS],
    "running years": [[y - 2000, 7 if p == "Fire" else 12, v, k] for y, p, v, k in ROWS],
    "spellings": [HEADER, *([str(y), p.upper() if y % 2 else f" {p}", str(v), k] for y, p, v, k in ROWS)],
    "a total": [["Claims by year", None, None, None], HEADER, *ROWS, total(ROWS, "Total", None)],
    "yearly totals": [HEADER, *ROWS, *by_year("Total")],
    "subtotals": [HEADER, *FIRE, total(FIRE, None, "Fire Total"), *SMALL, total(SMALL, None, "Small Re Total")],
    "an idle row": [HEADER, *ROWS, [2030, "Fire", 0, 0]],
    "across": [list(column) for column in zip(HEADER, *ROWS, strict=True)],
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_fit(layout):
    assert outcome(GMCM_POOL, LAYOUTS[layout], "kappa") == (pytest.approx(FIT.kappa.value, rel=1e-6), "")
    assert DATA_CHECK(LAYOUTS[layout], "pool", "total_count") == total(ROWS, None, None)[3]


def test_rows_of_one_year_and_portfolio_are_added_up():
    kappa, note = outcome(GMCM_POOL, [*ROWS[:-1], [2021, "Small Re", 30, 50], [2021, "Small Re", 70, 71]], "kappa")
    assert kappa == FIT.kappa.value
    assert note == "Rows of the same year and portfolio were added up, such as row 32 of data."


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ([*ROWS, ROWS[4]], "row 32 of data repeat an earlier row"),
        ([*ROWS, [2021, "Small Re", 50, 60], [2021, "Small Re", 150, 181]], "delete a subtotal"),
        (FIRE, "only one portfolio with claims, and the volumes are alike"),
        (FIRE + SMALL[11:], "No portfolios share a year"),
        ([*ROWS, [2018, "Smal Re", 200, 190]], "Only one year of Smal Re"),
        (SMALL, "hard to tell apart"),
        (FIRE[:6] + SMALL[:4], "only 6 years"),
        ([*ROWS, [2022, "Small Re", 1, 0]], "No portfolio has a claim in 2022"),
        ([[y, p, v, round(k * 1.1 ** (y - 2000))] for y, p, v, k in ROWS], "follow a trend"),
        ([["Year", "Fleet", "Line", "Volume", "Claims"], *([y, p, "x", v, k] for y, p, v, k in ROWS)], 'not of "Line"'),
    ],
)
def test_the_note(rows, words):
    assert words in GMCM_POOL(rows, "note")


def test_a_portfolio_without_claims_has_no_model_and_changes_nothing():
    rows = [*ROWS, [2005, "New", 3, 0], [2022, "New", 4, 0]]
    assert [GMCM_POOL(rows, item) for item in ("kappa", "new_theta", "2022_factor")] == [FIT.kappa.value, 0, 1]
    assert GMCM_POOL(rows, "new_model") == GMCM_POOL(rows, "new_theta_standard_error") == "#NUM!"
    assert "No claims in New" in GMCM_POOL(rows, "note")


def test_both_functions_explain_a_negative_kappa():
    steady = [[year, "Steady", 20, round(20 * count / volume)] for year, _, volume, count in FIRE]
    two = [[[year, volume, count] for year, _, volume, count in rows] for rows in (FIRE, steady)]
    for kappa, note in (outcome(GMCM_POOL, FIRE + steady, "kappa"), outcome(GMCM_FIT, *two, None, "kappa")):
        assert kappa < 0
        assert "kappa is negative: beyond the market factor, the counts vary less than Poisson" in note


@pytest.mark.parametrize(
    ("rows", "code", "words"),
    [
        ([*ROWS, *by_year("Market")], "#VALUE!", '"Market" in data is the sum of the other portfolios'),
        ([HEADER, *ROWS, [2005, None, 10, 1]], "#VALUE!", "row 33 of data has no portfolio"),
        ([HEADER, *ROWS, [None, "Fire", 10, 1]], "#VALUE!", "row 33 of data has no year"),
        ([HEADER, *ROWS, [2005, "C", 10, 1.5]], "#NUM!", "row 33 of data: a claim count must be a whole number"),
        ([HEADER, *ROWS, [2005, "C", 0, 2]], "#NUM!", "row 33 of data: there are 2 claims but no volume"),
        ([[y, v, k] for y, _, v, k in [HEADER, *FIRE]], "#VALUE!", "needs a header for the portfolio"),
        ([[1 + (p == "Fire"), y, v, k] for y, p, v, k in ROWS], "#VALUE!", "just these four in that order"),
    ],
)
def test_bad_data_gets_its_reason(rows, code, words):
    result, reason = outcome(GMCM_POOL, rows, "beta")
    assert result == code
    assert words in reason
