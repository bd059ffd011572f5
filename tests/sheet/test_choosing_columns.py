"""Which column plays which role, what the note says of it, and how the user picks and checks."""

import datetime
import subprocess
import sys
from functools import cache

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import xl_contagion_udfs as udfs
from tests.support.reasons import outcome
from tests.support.sizes import fuzzed

SIZE = 24
YEARS = [2018 + at % 4 for at in range(SIZE)]
PAID = [round(113.7 * 1.21 ** (at * 7 % SIZE), 2) for at in range(SIZE)]
RESERVED = [round(41.3 * (at * 5 % 11), 2) for at in range(SIZE)]
INCURRED = [round(paid + reserved, 2) for paid, reserved in zip(PAID, RESERVED, strict=True)]
ULTIMATE = [round(1.3 * loss, 2) for loss in INCURRED]
DATES = [f"{year}-{1 + at % 12:02}-{1 + at:02}" for at, year in enumerate(YEARS)]
REPORTED = [f"{year + 1}-01-15" for year in YEARS]
REFERENCES = [f"C-{100 + at}" for at in range(SIZE)]


def table(**columns):
    return [[header.replace("_", " ") for header in columns], *map(list, zip(*columns.values(), strict=True))]


def total_of_2019(rows):
    return outcome(udfs.LAYER_HISTORY, rows, [[0, 1000]], "2019_ground_up")


def of_2019(losses):
    return pytest.approx(sum(loss for loss, year in zip(losses, YEARS, strict=True) if year == 2019))


@pytest.mark.parametrize(
    ("columns", "losses", "note"),
    [
        ({"Year": YEARS, "Incurred": INCURRED, "Ultimate": ULTIMATE}, ULTIMATE, '"Incurred" was not used'),
        ({"Year": YEARS, "Paid": PAID, "Incurred": INCURRED}, INCURRED, '"Paid" was not used'),
        ({"Year": YEARS, "Paid": PAID, "Outstanding": RESERVED, "Incurred": INCURRED}, INCURRED, "the sum of"),
        ({"Year": YEARS, "Paid": PAID, "Outstanding": RESERVED}, PAID, 'too low without "Outstanding"'),
        ({"Year": YEARS, "Both": INCURRED, "Hull": PAID, "Cargo": RESERVED}, INCURRED, 'the loss is "Both"'),
        ({"Ref": REFERENCES, "Year": YEARS, "Schaden": PAID}, PAID, 'the loss is "Schaden"'),
        ({"ReportDate": REPORTED, "AccDate": DATES, "Loss": PAID}, PAID, 'not of "ReportDate"'),
        ({"OccDate": DATES, "Date_notified": REPORTED, "Loss": PAID}, PAID, 'not of "Date notified"'),
        ({"Wann": DATES, "Loss": PAID}, PAID, 'those of "Wann"'),
    ],
)
def test_a_choice_is_made_and_named(columns, losses, note):
    total, notes = total_of_2019(table(**columns))
    assert total == of_2019(losses)
    assert note in notes


def test_two_digit_years_meet_exposures_and_items_of_either_length():
    short = table(Year=[year % 100 for year in YEARS], Loss=PAID)
    assert total_of_2019(short)[0] == of_2019(PAID)
    exposures = [[2018, 1], [2019, 2], [2020, 3], [2021, 5]]
    expected = udfs.SHOCK_CALIBRATE(table(Year=YEARS, Loss=PAID), 0, exposures, "model")
    assert expected.startswith("compound(")
    for claims in (short, table(Year=YEARS, Loss=PAID)):
        for volumes in (exposures, [[year % 100, volume] for year, volume in exposures]):
            assert udfs.SHOCK_CALIBRATE(claims, 0, volumes, "model") == expected


GROSS_AND_NET = table(Claim=REFERENCES, AccDate=DATES, Gross_loss=INCURRED, Net_loss=PAID)


def test_a_refusal_lists_the_headers_and_its_advice_works():
    result, reason = total_of_2019(GROSS_AND_NET)
    assert result == "#VALUE!"
    assert 'DATA_COLUMNS(claims, "AccDate, Gross loss")' in reason
    assert '"Claim", "AccDate", "Gross loss" and "Net loss"' in reason
    assert total_of_2019(udfs.DATA_COLUMNS(GROSS_AND_NET, "AccDate, Gross loss"))[0] == of_2019(INCURRED)


@pytest.mark.parametrize("columns", ["accdate, NET LOSS", "AccDate;Net loss", [["AccDate", "Net loss"]]])
def test_picked_columns_come_without_title_total_and_footnote(columns):
    total = ["Total", None, sum(INCURRED), sum(PAID)]
    rows = [["Loss run", *[None] * 3], *GROSS_AND_NET, total, ["Source: our books", *[None] * 3]]
    assert udfs.DATA_COLUMNS(rows, columns) == [list(claim) for claim in zip(DATES, PAID, strict=True)]


def test_picked_columns_serve_counts_and_weighted_losses():
    rows = [["n", "Jahr", "a", "b"], [12, 2020, 100, 0.5], [31, 2021, 120, 0.25], [17, 2022, 180, 0.25]]
    assert udfs.FREQ_FIT(udfs.DATA_COLUMNS(rows, "Jahr, a, n"), 0, "poisson", 0, "frequency") == pytest.approx(0.15)
    assert udfs.SEV_STATS(udfs.DATA_COLUMNS(rows, "a, b"), "mean") == pytest.approx(125)


def test_a_header_that_is_not_there_or_there_twice():
    assert 'no column headed "Paid": its headers are "Claim"' in outcome(udfs.DATA_COLUMNS, GROSS_AND_NET, "Paid")[1]
    assert "two columns headed" in outcome(udfs.DATA_COLUMNS, [["Loss", "Loss"], [1, 2]], "Loss")[1]


def test_the_check_accounts_for_every_row_and_column():
    header, *claims = table(Claim=REFERENCES, AccDate=DATES, Paid=PAID, Incurred=INCURRED)
    rows = [["Loss run", *[None] * 3], header, *claims, ["Total", None, sum(PAID), sum(INCURRED)]]
    found = {label: value for label, value, _ in udfs.DATA_CHECK(rows)}
    assert [found[f"column_{at}"] for at in (1, 2, 3, 4)] == ["not used", "year", "not used", "loss"]
    assert (found["kind"], found["header"], found["rows_used"], found["rows_left_out"]) == ("claims", 2, SIZE, 2)
    assert (found["row_1"], found["row_27"]) == ("left out", "left out")
    assert [found["total_loss"], found["stated_loss"]] == pytest.approx([sum(INCURRED)] * 2)
    assert "total" in udfs.DATA_CHECK(rows, 0, "row_27_detail")


def test_the_check_of_a_refused_range_is_a_table_with_the_reason():
    assert udfs.DATA_CHECK(GROSS_AND_NET, 0, "status") == "refused"
    assert "two headers for the loss" in udfs.DATA_CHECK(GROSS_AND_NET, 0, "note")


def test_a_data_frame_is_a_range_with_its_header():
    frame = pd.DataFrame({"AccDate": pd.to_datetime(DATES), "Paid": PAID, "Incurred": INCURRED})
    assert total_of_2019(frame)[0] == of_2019(INCURRED)
    assert total_of_2019(frame[frame.Paid > 0].sample(frac=1, random_state=1))[0] == of_2019(INCURRED)
    exposures = pd.Series({2021: 5, 2018: 1, 2020: 3, 2019: 2})
    assert udfs.SHOCK_CALIBRATE(frame, 0, exposures) == udfs.SHOCK_CALIBRATE(frame, 0, [[1], [2], [3], [5]])


def test_a_cells_answer_does_not_wait_for_pandas():
    script = (
        "import sys, xl_contagion_udfs as udfs; rows = [['Date', 'Loss'], ['2020-01-31', 1], ['2021-02-01', 3]];"
        "print(udfs.SEV_STATS(rows, 'mean'), 'pandas' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).split() == ["2.0", "False"]


COUNTS = [3 + at * 7 % 13 for at in range(SIZE)]
VOLUMES = [100.5 + 37 * (at % 7) for at in range(SIZE)]
READINGS = {
    "listing": (lambda rows: udfs.LAYER_HISTORY(rows, [[0, 1000]], "2019_ground_up"), {"Date": DATES, "Loss": PAID}),
    "loss run": (
        lambda rows: udfs.LAYER_HISTORY(rows, [[0, 1000]], "2019_ground_up"),
        {"AY": YEARS, "Paid": PAID, "Outstanding": RESERVED, "Incurred": INCURRED},
    ),
    "unknown header": (lambda rows: udfs.SEV_FIT(rows, "lognormal", 0, 0, 0, "mu"), {"AY": YEARS, "Schaden": PAID}),
    "losses": (lambda rows: udfs.SEV_FIT(rows, "lognormal", 0, 0, 0, "mu"), {"Ref": REFERENCES, "Loss": PAID}),
    "severity": (lambda rows: udfs.SEV_STATS(rows, "mean"), {"Ref": REFERENCES, "Loss": PAID}),
    "events": (lambda rows: udfs.SEV_STATS(rows, "mean"), {"Rate": [1 / one for one in COUNTS], "Loss": PAID}),
    "counts": (lambda rows: udfs.FREQ_FIT(rows, 0, "poisson", 0, "frequency"), {"Exposure": VOLUMES, "Claims": COUNTS}),
    "epochs": (
        lambda rows: udfs.CLAIMS_CALIBRATE(rows, 0, 0, "mu", "poisson", 0.1),
        {"Year": YEARS, "Exposure": VOLUMES, "Claims": COUNTS},
    ),
}
HEADERS = (
    "Region", "Policy no", "Age", "Comment", "x", "Score", "Anzahl", "Count", "Weight", "Amount", "Ultimate", "Paid",
    "Premium", "Exposure", "Report date", "Accident year", "Limit", "Deductible", "Total", "Status", "ID", "Month",
    "Currency", "Share", "Class", "From", "Max", "Probability", "Policies", "Threshold", None,
)  # fmt: skip
CELLS = (
    st.integers(0, 3),
    st.integers(1, 100_000),
    st.integers(2015, 2024),
    st.floats(0.001, 1),
    st.floats(-1e6, 1e6).map(lambda figure: round(figure, 2)),
    st.dates(datetime.date(2010, 1, 1), datetime.date(2024, 1, 1)).map(str),
    st.sampled_from(["North", "open", "Total loss", "All risks", "average", "SD", "n/a", "0-1000", "5+", None]),
)
OTHER_COLUMNS = st.tuples(
    st.sampled_from(HEADERS), st.sampled_from(CELLS).flatmap(lambda cell: st.lists(cell, min_size=SIZE, max_size=SIZE))
)


def read(reading, headed):
    rows = zip(*([header, *cells] for header, cells in headed), strict=True)
    return outcome(READINGS[reading][0], list(map(list, rows)))


@cache
def read_as_it_stands(reading):
    return read(reading, READINGS[reading][1].items())


@pytest.mark.parametrize("reading", READINGS)
@fuzzed(300)
@given(others=st.lists(OTHER_COLUMNS, max_size=2), draws=st.data())
def test_another_column_or_order_changes_no_result_without_a_note(reading, others, draws):
    expected, usual_notes = read_as_it_stands(reading)
    assert isinstance(expected, float)
    result, notes = read(reading, draws.draw(st.permutations([*READINGS[reading][1].items(), *others])))
    if result != pytest.approx(expected, rel=1e-9):
        assert others
        assert notes not in ("", usual_notes)


def test_descriptions_that_read_like_totals_are_claims_although_some_add_up_by_chance():
    words = ("all windows", "total damage to", "average cost of", "repairs in")
    texts = [f"{words[at % 4]} {chr(97 + at // 26 % 26)}{chr(97 + at % 26)}" for at in range(600)]
    losses = [1000.0 * (1 + at * at // 7 % 3) for at in range(600)]
    total, notes = total_of_2019(table(Date=["2019-03-04"] * 600, Description=texts, Loss=losses))
    assert (total, "Left out" in notes) == (sum(losses), False)
