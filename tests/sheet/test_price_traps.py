"""Listings and tables of years that would give a wrong price without a word, if they were taken at face value."""

import datetime

import numpy as np
import pytest

import xl_contagion_udfs as sheet
from tests.sheet.test_price_functions import CLAIMS, LAYER, LOSSES, PARETO, ROWS, price, warned
from tests.support.reasons import refusal

YEARS = range(2015, 2026)


def by_year(header, values):
    return [["Year", "Exposure", header], *([year, 1, value] for year, value in zip(YEARS, values, strict=True))]


@pytest.mark.parametrize("item", ["expected", "low", "high", "premium", "quantile"])
@pytest.mark.parametrize("threshold", [None, 150])
def test_rounded_losses_cost_about_what_unrounded_ones_do(item, threshold):
    rounded, settings = [[year, round(loss, -2)] for year, loss in ROWS], [["threshold", threshold]]
    found, exact = (sheet.PRICE_TOWER(rows, "500 xs 250", 0, settings, f"layer_1_{item}") for rows in (rounded, ROWS))
    assert found == pytest.approx(exact, rel=0.2)
    assert warned("of the claims are exactly", rounded, settings=settings) == ["Medium"]


def test_a_heap_among_unrounded_losses_leaves_the_tail():
    heaped = [[year, 100 if at % 5 < 2 else loss] for at, (year, loss) in enumerate(ROWS)]
    found = {item: sheet.PRICE_TOWER(heaped, LAYER, item=f"layer_1_{item}") for item in ("premium", "burning_cost")}
    assert found["premium"] == pytest.approx(found["burning_cost"], rel=0.25)


def test_a_claim_whose_limit_is_the_threshold_counts_but_says_nothing_of_size():
    rows = [["Year", "Loss", "Limit"], *([*row, None] for row in ROWS), *([year, 100, 100] for year, _ in ROWS)]
    assert price("layer_1_expected", rows) == pytest.approx(2 * price("layer_1_expected"))


def test_a_burning_cost_under_policy_limits_is_no_evidence_against_the_fit():
    capped = [["Year", "Loss", "Limit"], *([year, min(loss, 220), 220] for year, loss in ROWS)]
    assert warned("too low a burning cost", capped) and not warned("try another", capped)
    assert "not blended" in refusal("#NUM!", sheet.PRICE_TOWER, capped, LAYER, 0, PARETO, "layer_1_blend")
    assert price("layer_1_blend", capped, "100 xs 110") > 0


@pytest.mark.parametrize("header", ["Claims inflation", "Inflation %", "Trend factor", "On-level factor", "Mine"])
def test_no_factor_beside_the_years_is_dropped_unseen(header):
    assert warned(f'does not use "{header}"', years=by_year(header, 1.05 ** np.arange(11.0))) == ["High"]


@pytest.mark.parametrize("header", ["% developed", "Completion factor"])
def test_other_words_for_the_share_reported(header):
    assert price("frequency", years=by_year(header, [1] * 9 + [0.5, None])) == pytest.approx(210 / 9.5)


def test_a_development_factor_beside_counts_is_named():
    rows = [["Year", "Exposure", "Claims", "LDF"], [2022, 9, 63, 1.04], [2023, 9, 52, 1.2], [2024, 9, 29, 2.1]]
    assert '"LDF" was not used' in sheet.CLAIMS_PREDICT(rows, 9, item="note")


@pytest.mark.parametrize(
    ("values", "words"),
    [
        (1.05 ** np.arange(10.0, -1, -1), "give 1 over each"),
        ([0.03] * 11, "not yearly rates"),
        ([3, 5, 2] * 4, "rates"),
    ],
)
def test_factors_and_rates_do_not_pass_for_an_index(values, words):
    assert warned(words, years=by_year("Index", values[:11])) == ["High"]


def test_aggregate_terms_act_on_each_year_at_the_priced_exposure():
    tower = [["Limit", "Attachment", "AAD", "AAL"], [400, 200, 1500, 1000]]
    years = [*([year, 1] for year in range(2015, 2025)), [2025, 2]]
    totals = np.bincount(np.array(ROWS)[:, 0].astype(int) - 2015, np.clip(LOSSES - 200, 0, 400))
    burning_cost = np.clip(2 * totals - 1500, 0, 1000).mean()
    assert price("layer_1_burning_cost", tower=tower, years=years) == pytest.approx(burning_cost)
    assert sheet.PRICE_AS_IF(CLAIMS, tower, years, PARETO, "burning_cost_total") == pytest.approx(burning_cost)


def test_a_tower_pays_as_often_as_its_first_layer():
    tower = [["400 xs 200"], ["900 xs 600"]]
    assert price("total_p_attach", tower=tower) == price("layer_1_p_attach", tower=tower)


def test_exposures_from_before_the_listing_are_no_years_without_claims():
    early = [[year, 1] for year in range(2012, 2026)]
    assert price("frequency", CLAIMS[::2], years=early) == 10.5
    assert warned("no claim in 2014, for 10 expected", CLAIMS[::2], years=early[2:]) == ["High"]


def test_a_reporting_limit_that_was_raised_sets_the_threshold():
    rows = [row for row in ROWS if row[0] < 2020 or row[1] > 150]
    assert 150 < sheet.PRICE_TOWER(rows, LAYER, item="threshold") < 155
    assert warned("is below 15", rows, settings=[["threshold", 105]]) == ["High"]


def test_a_fit_that_misses_many_large_claims_is_warned_of():
    rng = np.random.default_rng(1)
    losses = np.where(rng.random(10_000) < 0.02, 1e5 * (1 + rng.pareto(1.5, 10_000)), rng.lognormal(8, 1.5, 10_000))
    rows = [[2015 + at % 10, loss] for at, loss in enumerate(losses.tolist())]
    assert warned("its burning cost", rows, "500k xs 500k", settings=[["family", "lognormal"]]) == ["High"]


def reported(delays, first=2015):
    """Each year has the same claims, with these delays in years."""
    rows = [["Accident date", "Report date", "Loss"]]
    for year in range(first, 2025):
        for at, delay in enumerate(delays):
            days = (datetime.date(one, 1 + at % 12, 28).isoformat() for one in (year, year + delay))
            rows += [[*days, LOSSES[len(rows) % 210]]] * (year + delay < 2025)
    return rows


def test_a_year_that_has_reported_nothing_yet_is_not_complete():
    rows, years = reported([1] * 12 + [2] * 12), [[year, 1] for year in YEARS]
    assert price("frequency", rows, years=years, settings=[["year", 2025]]) == pytest.approx(24)
    assert warned("exposures run to 2025, but the price is for 2024", rows, years=years) == ["High"]


def test_one_share_that_is_given_leaves_the_others_to_the_report_dates():
    rows, years = reported([0] * 12 + [1] * 12 + [2] * 12), [["Year", "Share reported"], [2024, 0.3]]
    assert sheet.PRICE_AS_IF(rows, LAYER, years, PARETO, "2024_share_reported") == 0.3
    assert sheet.PRICE_AS_IF(rows, LAYER, years, PARETO, "2023_share_reported") == pytest.approx(2 / 3)


def test_reports_that_have_not_ended_are_warned_of_until_the_shares_are_given():
    rows = reported([*range(6)] * 12, 2021)
    assert warned("still grew by 33.3%", rows) == ["High"]
    years = [["Year", "Share reported"], *([year, (2025 - year) / 6] for year in range(2021, 2025))]
    assert not warned("still grew", rows, years=years)
    assert price("frequency", rows, years=years) == pytest.approx(72)
