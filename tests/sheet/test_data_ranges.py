"""The same data gives the same result, and what is ambiguous gets a reason."""

import datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.reasons import outcome
from tests.support.sizes import fuzzed
from xl_contagion.datasets import FACKLER_FIRE, FACKLER_THINNED
from xl_contagion_udfs import GMCM_FIT

FIRE = [[2000 + year, volume, count] for year, volume, count in FACKLER_FIRE]
ROWS = [[2000 + year, volume, count] for year, volume, count in FACKLER_THINNED]
BARE = [row[1:] for row in ROWS]
HEADER = ["Year", "Volume", "Claims"]
HEADED = [HEADER, *ROWS]
BLANK = [None] * 3
TOTAL = ["Total", 3300, 3238]


def across(rows):
    return [list(column) for column in zip(*rows, strict=True)]


def with_years(spell):
    return [HEADER, *([spell(year), volume, count] for year, volume, count in ROWS)]


def fit(rows, variant="separate"):
    return dict(GMCM_FIT(FIRE, rows, variant))


WITH_YEARS = {
    "header": HEADED,
    "columns in another order": [row[::-1] for row in HEADED],
    "title and blank rows": [["Motor total", None, None], BLANK, *HEADED[:6], BLANK, ["", " ", ""], *HEADED[6:], BLANK],
    "title without a header": [["Motor", None, None], *ROWS],
    "total first": [HEADER, TOTAL, *ROWS],
    "total without a header": [*ROWS, TOTAL],
    "total labelled in another column": [[None, *row] for row in HEADED] + [["Total", None, 3300, 3238]],
    "across": across([*HEADED, TOTAL]),
    "across without a header": across(ROWS),
    "across with a title in the corner": across([["Motor", "Volume", "Claims"], *ROWS]),
    "text": [[f" {cell} " for cell in row] for row in HEADED],
    "decimal commas": [HEADER, *([year, f"{volume},0", count] for year, volume, count in ROWS)],
    "serial dates": with_years(lambda year: (datetime.date(year, 7, 1) - datetime.date(1899, 12, 30)).days),
    "text dates": with_years("31.12.{}".format),
    "labelled years": with_years("AY{}".format),
    "split years": with_years(lambda year: f"{year}/{year + 1}"),
    "extra columns": [[*HEADER, "Frequency", "Incurred"], *([*row, 0.9, 1e6] for row in ROWS)],
    "comments": [["CY", "Volume", "Claims", "Winter"], *([*row, ("Mild", "Average")[row[0] % 2]] for row in ROWS)],
    "units under the header": [HEADER, [None, "(000)", None], ["(1)", "(2)", "(3)"], *ROWS],
    "footnote": [*HEADED, BLANK, ["Source:", "claims system", None]],
    "empty year": [*HEADED, [2022, 0, 0], [2023, None, None]],
    **{
        label: [*HEADED[:9], [label, 700, 705], *HEADED[9:], TOTAL]
        for label in ("Subtotal", "Total excl. 2021", "Last 5 years", "5-year total", "Weighted average")
    },
    **{
        " ".join(header): [header, *ROWS]
        for header in (
            ["Accident year", "Earned exposure (000)", "No. of claims"],
            ["U/W Year", "Earned premium", "Claims > $1m"],
            ["Exposure year", "House years", "Ultimate count"],
            ["Policy year", "Policy years", "Claims in year"],
            ["epoch", "Average exposure", "ClaimNb"],
            ["Year No", "Policy count", "Claims per year"],
        )
    },
}


@pytest.mark.parametrize("rows", WITH_YEARS.values(), ids=list(WITH_YEARS))
def test_layouts_with_years(rows):
    assert fit(rows, "merged_after") == fit(ROWS, "merged_after")


@pytest.mark.parametrize(
    "rows",
    [
        BARE,
        across(BARE),
        [["Claims", "Exposure"], *(row[::-1] for row in BARE)],
        [["Volume", "Claims", "Winter"], *([*row, "Average"] for row in BARE)],
        with_years(lambda year: f"{2000 + year % 2000 // 4} Q{year % 4 + 1}"),
    ],
)
def test_layouts_without_years(rows):
    assert fit(rows) == fit(ROWS)
    assert "gives no years" in outcome(GMCM_FIT, FIRE, rows, "merged_after")[1]


def test_thousands_separators():
    text = [[year, f"{volume:,}", f"{count:,}"] for year, volume, count in FIRE]
    assert GMCM_FIT(text, ROWS) == GMCM_FIT(FIRE, ROWS)


@pytest.mark.parametrize(
    "rows",
    [[*BARE, [3300, 3238]], [*BARE, [3301, 3238]], [*HEADED, [None, 3300, 3238]], [*HEADED, ["2003-2021", 3300, 3238]]],
)
def test_an_unlabelled_total_is_left_out_with_a_note(rows):
    result = fit(rows)
    assert result["kappa"] == fit(ROWS)["kappa"]
    assert "left out as a total" in result["note"]


def test_doubtful_data_is_noted():
    assert "because they have a year" in fit([*HEADED, [2022, 3300, 3238]])["note"]
    assert "run like years" in fit([[year, count] for year, _, count in FACKLER_THINNED])["note"]


@pytest.mark.parametrize(
    ("rows", "code", "reason"),
    [
        ([BLANK], "#VALUE!", "range2 is empty"),
        ([*HEADED, [2022, 100, None]], "#VALUE!", "the count in row 20 of range2 is blank"),
        ([*HEADED, [2022, 100, "n/a"]], "#VALUE!", 'row 20 of range2 must be a number, not "n/a"'),
        ([*HEADED, [2022, 100, True]], "#VALUE!", "not TRUE"),
        ([*HEADED, [2022, 0, 5]], "#NUM!", "row 20 of range2: there are 5 claims but no volume"),
        ([*HEADED, [2022, -1, 5]], "#NUM!", "row 20 of range2: a volume must be 0 or more"),
        ([*HEADED, ["Total", "#REF!", 5]], "#REF!", "row 20, column 2"),
        ([*HEADED, ROWS[0]], "#VALUE!", "repeats the year 2003"),
        ([["Motor", "Volume", "Claims"], *ROWS, *ROWS[-3:]], "#VALUE!", "repeats the year 2019"),
        ([*HEADED, ["2021 est.", 100, 90]], "#VALUE!", "repeats the year"),
        ([*HEADED, ["Selected", 120, 118]], "#VALUE!", '"Selected" for its year'),
        ([*HEADED[:9], ["2003-2010", 1600, 1540], *HEADED[9:]], "#VALUE!", '"2003-2010" for its year'),
        ([HEADER, [1, 2, 3], *ROWS], "#VALUE!", "row 2 of range2 has 1 for its year"),
        ([*HEADED, [None, 100, 90]], "#VALUE!", "has no year"),
        ([[*HEADER, "Count"], *([*row, 9] for row in ROWS)], "#VALUE!", "two headers for the count"),
        ([["Year", "Volume", "Incurred"], *ROWS], "#VALUE!", "needs a header for the count"),
        ([[year, count] for year, _, count in ROWS], "#VALUE!", "must hold just [year,] volume, count"),
        ([[year, "2,000", count] for year, _, count in ROWS], "#VALUE!", "may mean 2 or 2000"),
        ([[year, "2.000", count] for year, _, count in ROWS], "#VALUE!", "may mean 2 or 2000"),
        ([HEADER, ROWS[0]], "#NUM!", "at least 2 years"),
    ],
)
def test_refusals_name_the_cause(rows, code, reason):
    result, words = outcome(GMCM_FIT, FIRE, rows)
    assert result == code
    assert reason in words


CELLS = st.one_of(
    st.sampled_from([None, "", "Total", "Year", "Volume", "Claims", "2019", "1,5", "(1)", True, 0, 2019, 2020]),
    st.floats(),
    st.integers(0, 300),
    st.text(max_size=6),
)


@fuzzed(400)
@given(st.integers(1, 4).flatmap(lambda width: st.lists(st.lists(CELLS, min_size=width, max_size=width), max_size=6)))
def test_any_range_gives_a_result_or_a_reason(rows):
    for candidate in (rows, [HEADER, *rows], [*HEADED, *rows]):
        result, reason = outcome(GMCM_FIT, FIRE, candidate, "separate", "beta")
        assert isinstance(result, float) or (reason and "unexpectedly" not in reason)
