"""pricing.xlsx with other claims pasted in."""

import numpy as np
import openpyxl
import pytest

import xl_contagion_udfs as udfs
from tests.support.books import edit_part
from tests.support.command import command
from tests.support.pricing_book import CLAIMS, TEMPLATE, TOWER, place_of
from tests.support.sizes import sized

YEARS = np.arange(1990, 2000)


def priced(folder, claims, years=None, tower=TOWER, clear=True, **settings):
    """Without `years`, the sample's stay."""
    book = openpyxl.load_workbook(TEMPLATE)
    tables = (("Claims", "B4:C400" * clear, claims), ("Years", "B4:F15" * (years is not None), years or ()))
    for name, cleared, rows in (*tables, ("Inputs", "C5:D7", tower)):
        sheet = book[name]
        for row in sheet[cleared] if cleared else ():
            for cell in row:
                cell.value = None
        for number, row in enumerate(rows, 4 + (name == "Inputs")):
            for place, value in enumerate(row, 2 + (name == "Inputs")):
                sheet.cell(number, place, value)
    for name, value in settings.items():
        book["Inputs"][place_of(name).partition("!")[2]] = value
    book.save(folder / "in.xlsx")
    result = command("run", folder / "in.xlsx", "-o", folder / "out.xlsx")
    return result, openpyxl.load_workbook(folder / "out.xlsx", data_only=True, read_only=True)


def simulated(size):
    rng = np.random.default_rng(size)
    years = rng.choice(YEARS, size, p=rng.dirichlet([8] * YEARS.size))
    shocks = rng.gamma(30, 1 / 30, YEARS.size)[years - YEARS[0]]
    return years, np.round(shocks * rng.lognormal(10.5, 1.1, size), -1) + 10


@pytest.mark.parametrize("size", [200, sized(100_000, 10_000)])
def test_it_works_unchanged_at_any_size(size, tmp_path):
    years, losses = simulated(size)
    rows = [("Loss", "Year"), *zip(losses.tolist(), years.tolist(), strict=True)]
    exposures = [("Year", "Exposure"), *((year, 10) for year in YEARS.tolist()), (2000, 12)]
    tower = [(100_000, 150_000), ("unlimited", 1e6)]
    result, book = priced(tmp_path, rows, exposures, tower, Threshold=30_000, Trend=0.03, Brokerage=0.2)
    assert result.exit_code == 0, result.output
    indexed, summary = losses * 1.03 ** (2000 - years), book["Summary"]
    assert not summary["B3"].value  # the data is no longer called simulated
    assert summary["E6"].value == size
    assert summary["J6"].value == pytest.approx(np.count_nonzero(indexed >= 30_000) * 12 / 100)
    burning_cost = np.clip(indexed - 150_000, 0, 100_000).sum() * 12 / 100
    assert summary["I13"].value == pytest.approx(burning_cost)
    assert summary["J13"].value == pytest.approx(burning_cost, rel=3 / size**0.5)
    assert summary["O13"].value == pytest.approx(summary["M13"].value / 0.8)
    assert summary["C14"].value == "unlimited"


def test_nothing_of_the_sample_acts_on_other_claims(tmp_path):
    result, book = priced(tmp_path, CLAIMS)
    assert result.exit_code == 0, result.output
    assert book["Summary"]["O12"].value == pytest.approx(udfs.PRICE_TOWER(CLAIMS, TOWER, item="total_premium"))
    assert "still holds the sample, so it is not used" in book["Summary"]["B3"].value


def test_own_exposures_beside_the_samples_index_give_no_price(tmp_path):
    sample = openpyxl.load_workbook(TEMPLATE)["Years"]["B4:E15"]
    header, *years = ([cell.value for cell in row] for row in sample)
    _, book = priced(tmp_path, CLAIMS, [header, *([year, 50, *rest] for year, _, *rest in years)])
    assert "mixes your figures with the sample's Claims index, Share reported" in book["Summary"]["B3"].value
    assert not book["Summary"]["O12"].value


def test_a_short_listing_pasted_over_the_sample_fails_a_check(tmp_path):
    rows = [("Date", "Loss"), *((42400 + 90 * at, 200_000 + 7000 * at) for at in range(30))]
    result, book = priced(tmp_path, rows, clear=False)
    assert "Failed Checks" in result.output
    assert "still has 119 SIMULATED claims" in book["Summary"]["B3"].value


def test_without_a_price_the_reason_is_on_the_summary_and_first_in_the_report(tmp_path):
    result, book = priced(tmp_path, [("Year", "Loss"), (2020, 5), (2021, -7), (2021, 9)])
    reason = "the loss in row 6 of claims must be 0 or more"
    assert reason in book["Summary"]["B3"].value
    assert reason in next(line for line in result.output.splitlines() if line.startswith("Error"))
    assert "11 of 11" not in str([cell.value for row in book["Checks"] for cell in row])


def test_the_columns_may_be_chosen_and_the_past_years_tested(tmp_path):
    rows = [("Year", "Gross loss", "Net loss"), *((year, 2 * loss, loss) for year, loss in CLAIMS[1:])]
    assert "name the loss with Loss column on the sheet Inputs" in priced(tmp_path, rows)[1]["Summary"]["B3"].value
    result, book = priced(tmp_path, rows, [], Loss_column="Net loss", Run_backtest="yes")
    assert result.exit_code == 0, result.output
    assert book["Summary"]["J12"].value == pytest.approx(udfs.PRICE_TOWER(CLAIMS, TOWER, item="total_expected"))
    tested = {row[1].value: row[3].value for row in book["Back-test"].iter_rows(min_col=1, max_col=4)}
    assert tested[2024] == pytest.approx(udfs.PRICE_BACKTEST(CLAIMS, TOWER, item="2024_predictive_mean"))


def test_the_sample_says_that_it_is_simulated():
    assert "SIMULATED" in openpyxl.load_workbook(TEMPLATE, data_only=True)["Summary"]["B3"].value


@pytest.mark.parametrize(
    "tower",
    [[[5, 10]], [["Retention", "Limit"], [10, 5]], [["Tower", None, None], ["No", "Limit", "xs"], [1, "5", 10]]],
)
def test_a_tower_may_have_headers_in_any_order(tower):
    listing = [[2020, 4], [2020, 12], [2021, 30], [2021, 6], [2021, 8]]
    assert udfs.PRICE_CVS(listing, tower, item="layer_1_burning_cost") == (2 + 5) / 2


def test_the_1904_date_system_fails_a_check(tmp_path):
    (copy := tmp_path / "mac.xlsx").write_bytes(TEMPLATE.read_bytes())
    edit_part(copy, "xl/workbook.xml", "<workbookPr ", '<workbookPr date1904="1" ')
    assert "Day number of 1 January 2000 36526 35064" in command("run", copy).output
