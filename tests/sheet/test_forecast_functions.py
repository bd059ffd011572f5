"""The forecasting functions as a sheet calls them."""

from itertools import zip_longest

import openpyxl
import pytest

import xl_contagion_udfs as sheet
from tests.support.command import command
from tests.support.reasons import outcome
from xl_contagion_udfs.sheets.templates import templates

ROWS = [
    [2019.0 + number // 5, 100.0 + 37 * number % 400, float(20 + number**3 % 61 + 9 * (number // 5 % 2))]
    for number in range(20)
]
HEADED = [["Year", "Exposure", "Claims"], *ROWS]
SUMS = [sum(row[at] for row in ROWS) for at in (1, 2)]
PARAMETERS = (0.2, 5000, 0.03, 0.05, 0.64, 0.1, 0.25)


def with_subtotals():
    rows = [["Region", "Year", "Exposure", "Claims"]]
    for start in range(0, 20, 5):
        rows += [["North", *row] for row in ROWS[start : start + 5]]
        rows.append(["Total", ROWS[start][0], *(sum(row[at] for row in ROWS[start : start + 5]) for at in (1, 2))])
    return rows


LAYOUTS = {
    "headed, reversed": [HEADED[0][::-1], *(row[::-1] for row in reversed(ROWS))],
    "title, blanks, total": [["Motor", None, None], [None] * 3, *HEADED[:9], [None] * 3, *HEADED[9:], ["Total", *SUMS]],
    "an unlabelled total": [*ROWS, [None, *SUMS]],
    "subtotals": with_subtotals(),
    "other words for a total": [[row[0].replace("Total", "All classes"), *row[1:]] for row in with_subtotals()],
    "a remark": [[*HEADED[0], "Remark"], *([*row, "fleet X is not in the total"] for row in ROWS)],
    "a year to date": [["2022 year to date" if year == 2022 else year, *rest] for year, *rest in ROWS],
    "across": list(zip(*ROWS, strict=True)),
    "across, headed": list(zip(*HEADED, strict=True)),
    "texts": [[f"{year:.0f}", f"{exposure:.2f}".replace(".", ","), f"{claims:.0f}"] for year, exposure, claims in ROWS],
    "labels": [[f"AY{year:.0f}", *rest] for year, *rest in ROWS],
    "dates": [[(year - 1900) * 365.25 + 100 + at, *rest] for at, (year, *rest) in enumerate(ROWS)],
    "running numbers": [[year - 2019, *rest] for year, *rest in ROWS],
    "whole columns": [
        *[[None] * 3] * 300,
        *HEADED,
        [2020.0, 0.0, 0.0],
        *[[None] * 3] * 300,
        ["Source: us", None, None],
    ],
}


@pytest.mark.parametrize("layout", LAYOUTS.values(), ids=LAYOUTS)
def test_the_same_data_gives_the_same_forecast(layout):
    assert sheet.CLAIMS_CALIBRATE(layout, 1, 0, "mu") == pytest.approx(sheet.CLAIMS_CALIBRATE(ROWS, 1, 0, "mu"), 1e-7)


@pytest.mark.parametrize(
    ("rows", "reason"),
    [
        ([*HEADED * 1, *ROWS * 20, [2020.0, 50.0, None]], "count in row 422 of data is blank"),
        ([*HEADED, [None, 50.0, 3.0]], "row 22 of data has no epoch"),
        ([*HEADED, [219.0, 50.0, 3.0]], "row 22 of data has 219 for its year"),
        ([*HEADED, [2020.0, 0.0, 3.0]], "row 22 of data: there are claims (3) but the volume is 0"),
        ([*HEADED, [2020.0, "50", 2.5]], "row 22 of data: a claim count must be a whole number"),
        ([*HEADED, [2020.0, 50.0, "n/a"]], 'must be a number, not "n/a"'),
        ([row[1:] for row in HEADED], "needs a column headed Epoch"),
        ([[*rest, year] for year, *rest in ROWS], "give just these three in that order"),
        (HEADED[:1], "no figures"),
        (
            [*with_subtotals(), ["Total", 2023.0, 50.0, 3.0], ["Part", 2023.0, 9.0, 1.0]],
            "is not the sum of its epoch's",
        ),
        ([[1000, 50], [1100, 60], [1200, 55]], "give just these three"),
        ([[1000, 50, 2021], [1100, 60, 2022], [1200, 55, 2023]], "give just these three"),
    ],
)
def test_doubtful_data_gets_a_reason(rows, reason):
    result, reasons = outcome(sheet.CLAIMS_CALIBRATE, rows)
    assert result in ("#VALUE!", "#NUM!")
    assert reason in reasons


def test_a_subtotal_without_its_label_is_noted():
    assert "its epoch's total, but were used" in sheet.CLAIMS_CALIBRATE(
        [row[1:] for row in with_subtotals()], 0, 0, "note"
    )


def test_three_numbered_epochs_may_run_across():
    across = [[1, 2, 3], [1000, 1100, 1200], [50, 60, 55]]
    assert sheet.CLAIMS_CALIBRATE(across, 0, 0, "fitted_rate") == pytest.approx(165 / 3300)


def test_what_would_distort_the_time_is_noted_or_refused():
    wrapped = [[year, 1000, 100 + 10 * at] for at, year in enumerate((97, 98, 99, 0, 1, 2))]
    in_full = [[1997 + at, *row[1:]] for at, row in enumerate(wrapped)]
    assert sheet.CLAIMS_CALIBRATE([HEADED[0], *wrapped], 1, 4) == sheet.CLAIMS_CALIBRATE(in_full, 1, 2004)
    assert "jump from 2002 to 2097" in sheet.CLAIMS_CALIBRATE([HEADED[0], *in_full, [2097, 1000, 90]], 1, 0, "note")
    assert sheet.CLAIMS_CALIBRATE(ROWS, 1, [["2024Q4", 45566]], "mu") == [["#VALUE!"] * 2]


def test_an_epoch_borrows_no_negative_phi():
    rows = [*([2021, 1000, claims] for claims in (93, 107, 100, 92, 108, 100)), [2022, 100, 25]]
    assert sheet.CLAIMS_BY_EPOCH(rows, "2022_rate_cv") == pytest.approx(25**-0.5)


def test_a_phi_that_the_projected_rate_rules_out_is_noted():
    rows = [[2019 + at, 1000, n + d] for at, n in enumerate((100, 120, 150, 180, 220)) for d in (-7, 0, 7, 3, -3, 9)]
    assert "no forecast allows" in sheet.CLAIMS_CALIBRATE(rows, 1, 2025, "note")


def test_the_trend_is_held_or_continued():
    held, later = sheet.CLAIMS_CALIBRATE(ROWS, 1, [[None, "AY2024"]], "fitted_rate")[0]
    assert held == sheet.CLAIMS_CALIBRATE(ROWS, 1, 2022, "fitted_rate")
    assert later / held == pytest.approx(2.718281828459 ** (2 * sheet.CLAIMS_CALIBRATE(ROWS, 1, 0, "beta1")))
    assert "far beyond" in sheet.CLAIMS_CALIBRATE(ROWS, 1, 2030, "note")
    assert "too far" in outcome(sheet.CLAIMS_CALIBRATE, LAYOUTS["running numbers"], 2, 2024)[1]


def test_phi_and_rho_c_can_be_fixed():
    estimated = sheet.HETEROGENEITY_TEST(ROWS, "phi")
    assert sheet.CLAIMS_CALIBRATE(ROWS, 0, 0, "phi", [[0, "Poisson", 1.5]]) == [[estimated, 0, 1.5]]
    rate = sheet.CLAIMS_CALIBRATE(ROWS, 0, 0, "fitted_rate", "poisson", "none")
    assert rate == pytest.approx(SUMS[1] / SUMS[0])
    assert sheet.CLAIMS_CALIBRATE(ROWS, 0, 0, "phi", "gamma") == "#VALUE!"


def test_each_epochs_figures():
    rows = [*ROWS, [2023.0, 80.0, 0.0]]
    exposure, claims = (sum(row[at] for row in ROWS[:5]) for at in (1, 2))
    phi = sheet.HETEROGENEITY_TEST(ROWS[:5], "phi")
    assert sheet.CLAIMS_BY_EPOCH(rows)[1][:7] == pytest.approx(
        [2019, claims / exposure, (phi / exposure + 1 / claims) ** 0.5, phi, exposure, claims, 5]
    )
    assert [sheet.CLAIMS_BY_EPOCH(rows, f"2023_{name}") for name in ("rate", "phi")] == [0, "#NUM!"]
    assert sheet.HETEROGENEITY_TEST(ROWS[:5], "p_value") == "#NUM!"


def test_a_forecast_goes_into_an_aggregate():
    total = sheet.AGG_MODEL(sheet.CLAIMS_FORECAST(*PARAMETERS, "model"), "constant(value=2)")
    assert sheet.AGG_STATS(total, "variance") == pytest.approx(4 * sheet.CLAIMS_FORECAST(*PARAMETERS, "variance"))


def test_several_epochs():
    mu, _, *others = PARAMETERS
    table = dict(sheet.CLAIMS_FORECAST_YEARS(mu, [["Exposure"], [5000], [6000]], *others))
    apart = sum(sheet.CLAIMS_FORECAST(mu, [[5000, 6000]], *others, "variance")[0])
    assert (table["independent_variance"], table["variance"]) == pytest.approx(
        (apart, apart + 2 * 1000 * 1200 * 0.03**2)
    )
    assert "may mean 5 or 5000" in outcome(sheet.CLAIMS_FORECAST_YEARS, mu, [["5.000", "5.500"]], *others)[1]
    assert "mu has 3, exposure has 2" in outcome(sheet.CLAIMS_FORECAST_YEARS, [[0.2] * 3], [[5, 6]], *others)[1]
    assert "epoch 2: exposure must be above 0" in outcome(sheet.CLAIMS_FORECAST_YEARS, mu, [[5, -6]], *others)[1]


def test_an_infinite_variance_costs_only_its_own_figures():
    table = dict(sheet.BAYES_FREQUENCY(2, 2, 0.8))
    assert (table["mean"], table["cv"], "give max_rate" in table["note"]) == (pytest.approx(3 / 0.4), "", True)
    assert sheet.BAYES_FREQUENCY(2, 2, 0.8, 0, "interval") == [[table["lower"], table["upper"]]]
    assert 0 < sheet.BAYES_FREQUENCY(2, 2, 0.8, 0, "cv", 0, 10) < 1


@pytest.mark.parametrize(
    ("rows", "judgement", "ahead"), [(ROWS, 0.2, "continued"), (ROWS[::5], None, "held")], ids=["judged", "yearly"]
)
def test_the_template_takes_other_data_and_a_judgement(tmp_path, rows, judgement, ahead):
    book = openpyxl.load_workbook(next(path for path in templates() if path.stem == "claim_forecast"))
    for cells, row in zip_longest(book["Data"]["B4:D400"], rows, fillvalue=[None] * 3):
        for cell, value in zip(cells, row, strict=True):
            cell.value = value
    book["Calibration"]["D10"], book["Calibration"]["C5"] = judgement, ahead
    book.save(tmp_path / "own.xlsx")
    assert command("run", tmp_path / "own.xlsx", "-o", tmp_path / "out.xlsx").exit_code == 0
    fit = {row[0]: row[1] for row in sheet.CLAIMS_CALIBRATE(rows, 1, 2023 * (ahead != "held"), 0, 0, judgement)}
    expected = sheet.CLAIMS_FORECAST(fit["mu"], 4200, fit["rho_e"], fit["rho_c"], fit["phi"], 0.05, 0.2, "sd")
    assert openpyxl.load_workbook(tmp_path / "out.xlsx", data_only=True)["Forecast"]["C12"].value == pytest.approx(
        expected
    )


YEARLY = [["Year", "Exposure", "Claims"], *([2015 + at, 100, n] for at, n in enumerate([61, 40, 77, 52, 45, 33, 19]))]
SHARES = [None, 1, 1, 0.95, 0.9, 0.6, 0.3]


@pytest.mark.parametrize(
    "column",
    [
        ["Share reported", *SHARES],
        ["% reported", *(one and 100 * one for one in SHARES)],
        ["Reported share", *(one and f"{one:.0%}" for one in SHARES)],
    ],
)
def test_a_share_reported_thins_its_years_exposure(column):
    rows = [[*row, share] for row, share in zip(YEARLY, column, strict=True)] + [["Total", 700, 327, None]]
    thinned = [[year, volume * (share or 1), n] for (year, volume, n), share in zip(YEARLY[1:], SHARES, strict=True)]
    for item in ("mu", "rho_c", "rho_e"):
        assert sheet.CLAIMS_CALIBRATE(rows, 1, 0, item) == pytest.approx(sheet.CLAIMS_CALIBRATE(thinned, 1, 0, item))
        expected = sheet.CLAIMS_PREDICT(thinned, 100, item=item)
        assert sheet.CLAIMS_PREDICT(rows, 100, item=item) == pytest.approx(expected)
    assert sheet.CLAIMS_BY_EPOCH(rows, "2021_rate") == pytest.approx(19 / 30)
    assert f'"{column[0]}" was not used' in sheet.FREQ_FIT(rows, item="note")


@pytest.mark.parametrize(
    ("share", "words"), [(40, "fraction such as 0.4"), (0, "share reported is 0"), (-1, "0 or more")]
)
def test_a_share_reported_that_cannot_be_names_its_row(share, words):
    rows = [[*row, one] for row, one in zip(YEARLY, ["Share reported", *SHARES[:-1], share], strict=True)]
    result, reason = outcome(sheet.CLAIMS_PREDICT, rows, 100)
    assert (result, "row 8 of data" in reason, words in reason) == ("#NUM!", True, True)


def test_the_predictions_figures_are_those_of_its_model_which_goes_everywhere():
    found = {row[0]: row[1] for row in sheet.CLAIMS_PREDICT(HEADED, 2000, 1, 2023, 0.05, 0.3, None, 0.8)}
    count = sheet.CLAIMS_PREDICT(HEADED, 2000, 1, 2023, 0.05, 0.3, "model")
    assert sheet.FREQ_QUANTILE([[0.1, 0.5, 0.9]], count) == [[found["lower"], found["median"], found["upper"]]]
    total = sheet.AGG_MODEL(count, "exponential(mean=10)")
    assert sheet.AGG_LAYER(total, 0, 0, 0, 0, "mean") == pytest.approx(10 * found["mean"])
    simulated = sheet.SIM_STATS(total, 20_000, item="mean")
    assert simulated == pytest.approx(10 * found["mean"], abs=4 * 10 * found["sd"] / 20_000**0.5)


def test_all_business_is_new_unless_q_says_otherwise():
    sds = [sheet.CLAIMS_PREDICT(HEADED, 200, 0, 0, 0, q, "sd") for q in (None, 0, 1, 0.5, "none")]
    assert sds[0] == sds[1] == sds[2] > sds[3] > sds[4]
    assert "counts as new business" in sheet.CLAIMS_PREDICT(HEADED, 200, item="note")
