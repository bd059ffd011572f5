"""PRICE_TOWER, its evidence and its warnings, as a sheet calls them."""

import datetime

import numpy as np
import pytest

import xl_contagion_udfs as sheet
from tests.support.reasons import refusal

RNG = np.random.default_rng(4)
COUNTS = dict(zip(range(2015, 2025), (21, 17, 26, 19, 24, 15, 22, 28, 18, 20), strict=True))
ROWS = [[year, round(100 * (1 + RNG.pareto(1.8)), 2)] for year, count in COUNTS.items() for _ in range(count)]
CLAIMS = [["Year", "Loss"], *ROWS]
LOSSES = np.array(ROWS)[:, 1]
LAYER = "400 xs 200"
PARETO = [["threshold", 100], ["family", "pareto1"], ["b", "none"]]


def price(item, claims=CLAIMS, tower=LAYER, years=None, settings=(), **more):
    return sheet.PRICE_TOWER(claims, tower, years, [*PARETO, *settings], item, **more)


def warnings(claims=CLAIMS, tower=LAYER, years=None, settings=PARETO):
    return [(rank, text) for _, rank, text in sheet.PRICE_WARNINGS(claims, tower, years, settings)[1:]]


def warned(words, *arguments, **named):
    return [rank for rank, text in warnings(*arguments, **named) if words in text]


def pareto_layer(alpha):
    return 100**alpha * (200 ** (1 - alpha) - 600 ** (1 - alpha)) / (alpha - 1)


def test_every_cell_of_the_table_is_its_item():
    tower = [["Limit", "Attachment", "Share", "Reinstatements"], [400, 200, 0.5, 3], [None] * 4, [900, 600, 1, None]]
    header, *rows = table = price(None, tower=tower, layers=4)
    assert [row[0] for row in rows[:7]] == ["layer_1", "layer_2", "layer_3", "layer_4", "total", "gross", "net"]
    for label, *figures in rows[:7]:
        for column, figure in zip(header[1:], figures, strict=True):
            assert price(f"{label}_{column}", tower=tower, layers=4) in ((figure,) if figure != "" else ("", "#NUM!"))
    assert price("ceded_premium", tower=tower) == pytest.approx(rows[0][13] + rows[2][13])
    assert price("total_quantile_standard_error", tower=tower) > 0
    assert table[-1][0] == "note"
    assert 'did you mean "layer_1_premium"' in refusal(
        "#VALUE!", sheet.PRICE_TOWER, CLAIMS, LAYER, 0, PARETO, "layer_1_premum"
    )


def test_brokerage_and_expenses_are_shares_of_the_premium():
    loaded = price("layer_1_predictive_mean") + 0.2 * price("layer_1_sd")
    settings = [["Loading", "20%"], ["Brokerage:", 0.1], ["expenses", 0.05]]
    assert price("layer_1_premium", settings=settings) == pytest.approx(loaded / 0.85)
    assert price("layer_1_rate_on_line", settings=settings) == pytest.approx(loaded / 0.85 / 400)


def test_claims_at_their_policy_limit_are_censored():
    capped = [["Year", "Loss", "Policy limit"], *([year, min(loss, 300), 300] for year, loss in ROWS)]
    alpha = (LOSSES < 300).sum() / np.log(np.minimum(LOSSES, 300) / 100).sum()
    assert price("layer_1_expected", capped) == pytest.approx(21 * pareto_layer(alpha), rel=1e-5)
    assert warned("at their policy limit", capped) and not warned("equal the largest", capped)
    assert warned("equal the largest", [row[:2] for row in capped]) == ["High"]


SHORT = [row for at, row in enumerate(CLAIMS) if row[0] != 2024 or at % 4 == 0]
TRIANGLE = [
    ["Year", 1, 2, 3, 4],
    [2021, 10, 30, 40, 40],
    [2022, 5, 15, 20, None],
    [2023, 8, 24, None, None],
    [2024, 6, None, None, None],
]
SHARES = [["Year", "Share reported"], [2023, 0.75], [2024, 0.25]]


def test_a_low_last_year_is_warned_of_until_its_share_is_given():
    assert warned("2024 has far fewer claims than the rest, 5 for 22 expected", SHORT) == ["High"]
    assert not warned("far fewer", SHORT, years=SHARES)
    assert price("frequency", SHORT, years=SHARES) == pytest.approx(195 / 9)
    assert price("c", SHORT, years=SHARES) < price("c", SHORT) / 5


def test_the_shares_may_come_from_a_triangle():
    assert price("frequency", SHORT, triangle=TRIANGLE) == pytest.approx(195 / 9)
    assert price("frequency", triangle=[TRIANGLE[0], [None] * 5]) == 21
    assert "no row for 2024" in refusal("#VALUE!", sheet.PRICE_TOWER, SHORT, LAYER, 0, 0, "c", TRIANGLE[:-1])


def test_the_shares_may_come_from_report_dates():
    late = [[year, year + at % 2, loss] for at, (year, loss) in enumerate(ROWS) if year + at % 2 < 2025]
    listing = [["Accident year", "Report year", "Loss"], *late]
    share = sheet.CLAIMS_DEVELOP(listing, None, "2024_share_reported")
    assert price("frequency", listing) == pytest.approx(200 / (9 + share))
    assert price("frequency", listing, years=[["Year", "Share reported"], [2024, 1]]) == 20
    listing[5][1] = None
    assert (price("frequency", listing), warned("report dates give no shares", listing)) == (20, ["Medium"])


def test_a_part_year_is_warned_of_until_its_exposure_is_cut():
    days = [datetime.date(2018, 1, 1) + datetime.timedelta(3 * at) for at in range(670)]
    listing = [["Date", "Loss"], *([str(day), LOSSES[at % 210]] for at, day in enumerate(days))]
    assert warned("end of 2023", listing) == ["High"]
    for exposure in (0.5, 0):
        years = [*([year, 1] for year in range(2018, 2023)), [2023, exposure], [2024, 1]]
        assert not warned("end of 2023", listing, years=years)
        assert "cut its exposure" not in sheet.PRICE_NOTES(listing, 0, years)


def test_a_trend_has_its_sign_and_size_and_ends_with_an_index():
    inflated = [["Year", "Loss"], *([year, loss * 1.15 ** (year - 2025)] for year, loss in ROWS * 3)]
    index = [["Year", "Claims index"], *([year, 1.15 ** (year - 2000)] for year in range(2015, 2026))]
    assert warned("The frequency has a trend of +2", inflated) == ["Medium"]
    assert not warned("has a trend", inflated, years=index)
    assert price("layer_1_expected", inflated, years=index) == pytest.approx(3 * price("layer_1_expected"))
    assert warned("index ends in 2024", inflated, years=index[:-1]) == ["High"]


def test_a_layer_far_from_its_burning_cost_says_how_far():
    layer = f"100000 xs {LOSSES.max() - 5:.0f}"
    ratio = price("layer_1_expected", tower=layer) / price("layer_1_burning_cost", tower=layer)
    assert warnings(tower=layer)[0] == (
        "High",
        f"Layer 1 is expected to cost {ratio:,.0f} times its burning cost, which rests on 1 claim.",
    )


def test_the_warnings_are_ranked_and_fit_their_room():
    tower = [["50 xs 20"], ["1000 xs 50000"], ["1000 xs 1000"]]
    ranks = [rank for rank, _ in warnings(SHORT, tower)]
    assert ranks == sorted(ranks, key=["High", "Medium", "Low"].index) and len(set(ranks)) == 3
    assert sheet.PRICE_WARNINGS(SHORT, tower, 0, PARETO, "high") == ranks.count("High")
    assert sheet.PRICE_WARNINGS(SHORT, tower, 0, PARETO, 0, 0, 2)[-1][2] == f"There are {len(ranks) - 1} more warnings."
    assert len(sheet.PRICE_WARNINGS(SHORT, tower, 0, PARETO, 0, 0, 30)) == 31
    assert warnings(settings=[["threshold", 1e9]])[0][1].startswith("No price: 0 losses reach")


def test_the_user_may_name_the_columns():
    listing = [
        ["Ref", "UW year", "Seen", "Gross", "Mine"],
        *([at, 2000, year, 1e6, loss] for at, (year, loss) in enumerate(ROWS)),
    ]
    assert price("layer_1_expected", listing, settings=[["date_column", "seen"], ["loss column", "Mine"]]) == price(
        "layer_1_expected"
    )
    assert "no column headed" in refusal("#VALUE!", sheet.PRICE_TOWER, listing, LAYER, 0, [["loss_column", "Ours"]])


@pytest.mark.parametrize(
    ("years", "settings", "code", "words"),
    [
        (None, [["treshold", 100]], "#VALUE!", 'did you mean "threshold"'),
        (None, [["b", 0.1], ["B", 0.2]], "#VALUE!", "gives b twice"),
        (None, [["brokerage", 10]], "#NUM!", "such as 0.1 or 10%"),
        (None, [["level", 99.5]], "#NUM!", "between 0 and 1"),
        (None, [["family", "normal"]], "#VALUE!", "family in settings must be one of"),
        ([["Year", "Claims index"], [2024, 100], [2025, 104]], None, "#NUM!", "no claims index for 2015"),
        ([["Year", "Development factor"], [2024, 120]], None, "#NUM!", "a factor such as 1.05"),
        ([["Year", "Share reported"], [2023, 1], [2024, 40]], None, "#NUM!", "2024: a share reported is a fraction"),
    ],
)
def test_bad_inputs_say_why(years, settings, code, words):
    assert words in refusal(code, sheet.PRICE_TOWER, CLAIMS, LAYER, years, settings)


def test_the_as_if_table_adds_up_to_the_burning_cost():
    years = [
        ["Year", "Exposure", "Development factor"],
        *([year, year - 2005, 1.5 if year == 2024 else None] for year in range(2015, 2026)),
    ]
    paid = np.clip(1.5 * LOSSES[-20:] - 200, 0, 400).sum()
    found = {
        item: sheet.PRICE_AS_IF(CLAIMS, LAYER, years, PARETO, item)
        for item in ("2024_layer_1", "2024_factor", "total_total")
    }
    assert (found["2024_layer_1"], found["2024_factor"]) == pytest.approx((paid, 1.5))
    assert price("layer_1_burning_cost", years=years) == pytest.approx(found["total_total"] * 20 / 145)
    assert np.shape(sheet.PRICE_AS_IF(CLAIMS, LAYER, years, PARETO, 0, 0, 12, 3)) == (16, 11)


def test_the_released_functions_price_the_same_as_if_claims():
    years = [["Year", "Claims index", "Share reported"], *([year, year - 1990, 0.9] for year in range(2015, 2026))]
    model = sheet.PRICE_MODEL(CLAIMS, years, 150, 0, 0, "gpd", 0, "traditional_model")
    expected = sheet.PRICE_TOWER(CLAIMS, LAYER, years, [["threshold", 150], ["family", "gpd"]], "layer_1_expected")
    assert sheet.AGG_LAYER(model, 400, 200, 0, 0, "mean") == pytest.approx(expected, rel=1e-12)


def test_hills_estimate_and_the_mean_excess():
    top = np.sort(LOSSES)[::-1]
    assert sheet.SEV_TAIL(CLAIMS, "50_alpha") == pytest.approx(1 / np.log(top[:50] / top[50]).mean())
    assert sheet.SEV_TAIL(CLAIMS, "50_mean_excess") == pytest.approx(top[:50].mean() - top[50])
    assert len(sheet.SEV_TAIL(CLAIMS)) == 211
    assert sheet.PRICE_TAIL(CLAIMS, LAYER, 0, PARETO, "40_alpha") == sheet.SEV_TAIL(CLAIMS, "209_alpha")
    assert "k must be 1 to 209" in refusal("#NUM!", sheet.SEV_TAIL, CLAIMS, "210_alpha")


def test_the_sensitivity_explains_a_family_with_weight_but_no_best_estimates():
    # Logarithms that spread more than an exponential's draw the lognormal towards its Pareto limit.
    logs = 0.5 * (-np.log((np.arange(200) + 0.5) / 200)) ** 1.1
    claims = [[2015 + at % 10, 100 * np.exp(one)] for at, one in enumerate(logs)]
    *rows, _ = sheet.PRICE_SENSITIVITY(claims, LAYER, None, [["threshold", 100]])
    lognormal = dict(zip(rows[0], next(row for row in rows if row[0] == "lognormal"), strict=True))
    assert lognormal["weight"] > 0.01
    assert lognormal["total"] == ""
    note = sheet.PRICE_SENSITIVITY(claims, LAYER, None, [["threshold", 100]], "note")
    assert "The lognormal has no best estimates" in note
    assert "The gpd" not in note
