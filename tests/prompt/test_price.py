"""xl-contagion price: its flags, its page, its reasons and its workbook."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import openpyxl
import pytest

import xl_contagion_udfs as udfs
from tests.support.command import command
from xl_contagion.reinsurance import TowerLayer
from xl_contagion_udfs import samples
from xl_contagion_udfs.cells.scan import Scan
from xl_contagion_udfs.files import UserError
from xl_contagion_udfs.functions._tower_inputs import SETTINGS
from xl_contagion_udfs.hosts.headless.building import write_built
from xl_contagion_udfs.hosts.prompt import price_request, pricing
from xl_contagion_udfs.hosts.prompt.price_figures import Figures
from xl_contagion_udfs.hosts.prompt.price_page import layer_in_words, page_lines
from xl_contagion_udfs.samples.simulation import simulated_files

ROOT = Path(__file__).parents[2]
COLUMNS = "burning_cost", "expected", "low", "high", "quantile", "premium"
LAYER = "--layer", "3m xs 2m"
TOWER = "Limit,Attachment,Share,AAD,Reinstatements\n1m,1m,25%,500k,3@100%\n\n3m,2m,50%,,0\n"


def rows_of(path):
    return [[cell or None for cell in line.split(",")] for line in path.read_text(encoding="utf-8").splitlines()]


CLAIMS, YEARS = rows_of(samples.CLAIMS), rows_of(samples.YEARS)


@pytest.fixture(autouse=True)
def in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def written(name, text):
    Path(name).write_text(text, encoding="utf-8")
    return name


def price(*flags, claims=samples.CLAIMS):
    result = command("price", claims, *flags)
    assert (result.exit_code, result.stderr) == (0, "")
    return result.stdout


def printed(page, label):
    """The six amounts of a row, and its rate on line."""
    (line,) = (line for line in page.splitlines() if line.startswith(f"{label} "))
    return [float(text.replace(",", "").removesuffix("%")) for text in line.split()[-7:]]


def calculated(label, tower, years=None, settings=None):
    *amounts, rate = (
        udfs.PRICE_TOWER(CLAIMS, tower, years, settings, f"{label}_{column}") for column in (*COLUMNS, "rate_on_line")
    )
    return [*map(round, amounts), round(100 * rate, 2)]


def prose(page):
    return " ".join(page.split())


def test_the_sample_is_what_its_script_makes_and_says_that_it_is_simulated():
    for path, text in simulated_files().items():
        assert path.read_text(encoding="utf-8") == text
        assert text.startswith("Simulated")


def test_the_readmes_command_gives_the_price_that_it_quotes():
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    calls = [
        re.findall("xl-contagion (.*)", re.search(f"```{shell}\n(.*?)```", readme, re.S)[1]) for shell in ("sh", "bat")
    ]
    assert calls[0] == [call.replace("\\", "/") for call in calls[1]]
    results = [command(*shlex.split(call)) for call in calls[0]]
    assert [result.exit_code for result in results] == [0, 0]
    page = results[-1].stdout
    _, expected, low, high, *_ = (f"{figure / 1e6:.1f}" for figure in printed(page, "1 3m xs 2m"))
    assert f"expected loss is {expected} million, with a 90% range of {low} to {high} million" in prose(readme)
    assert not re.search("^High", page, re.MULTILINE)
    assert page.isascii()


def test_samples_keeps_a_changed_file():
    written(samples.CLAIMS.name, "mine")
    assert command("samples", ".").exit_code == 2
    assert Path(samples.CLAIMS.name).read_text(encoding="utf-8") == "mine"


def test_every_setting_has_a_flag_that_reaches_the_price():
    settings = {"threshold": 200_000, "trend": -0.01, "year": 2027, "family": "gpd", "b": 0.02, "exposure_cv": 0.1}
    settings |= {"level": 0.99, "loading": 0.2, "brokerage": 0.1, "expenses": 0.05, "seed": 7}
    settings |= {"date_column": "Accident date", "loss_column": "Loss"}
    assert settings.keys() == SETTINGS.keys() == price_request.SETTINGS.keys()
    typed = settings | {"threshold": "0.2m", "trend": "-1%", "level": "99%", "brokerage": "10%"}
    page = price(*LAYER, *(part for label, text in typed.items() for part in (price_request.flag_of(label), text)))
    assert printed(page, "1") == calculated("layer_1", "3m xs 2m", None, [list(one) for one in settings.items()])
    assert "Price for 2027" in page
    assert "reach 200,000, with a trend of -1% a year." in prose(page)
    assert "plus 20% of the sd, grossed up for 10% brokerage and 5% expenses." in prose(page)


def test_a_shock_of_0_is_none_and_not_the_default():
    assert "b was set by hand" in price(*LAYER, "--b", "0")


@pytest.mark.parametrize("threshold", ["200k", "200,000", "2e5", "EUR 0.2m"])
def test_a_threshold_as_people_write_it(threshold):
    assert "reach 200,000," in prose(price(*LAYER, "--threshold", threshold))


def test_a_tower_from_a_file_has_all_its_terms():
    page = price("--tower", written("tower.csv", TOWER), "--years", samples.YEARS)
    tower = [row for row in rows_of(Path("tower.csv")) if any(row)]
    assert printed(page, "1 25% of 1m xs 1m") == calculated("layer_1", tower, YEARS)
    assert printed(page, "2 50% of 3m xs 2m") == calculated("layer_2", tower, YEARS)
    assert printed(page, "Total") == calculated("total", tower, YEARS)
    assert "Layer 1 has an aggregate deductible of 500k and 3 reinstatements at 100%." in page
    assert "Layer 2 has no reinstatement." in page
    assert "The VaR of the total is simulated" in page


def test_what_a_towers_file_leaves_out_is_a_warning():
    page = price("--tower", written("tower.csv", "Limit,Attachment,Corridor\n3m,2m,1m\n"))
    assert 'Medium  In --tower, "Corridor" was not used.' in page


def test_columns_picked_from_the_years_keep_their_meaning():
    indexed = [[year, index] for year, _, index, _ in YEARS]
    page = price(*LAYER, "--years", f"{samples.YEARS}!Year,Claims index")
    assert printed(page, "1") == calculated("layer_1", "3m xs 2m", indexed)


def test_a_triangle_gives_the_shares_reported():
    rows = [f"{year},5{',10' * (year < 2025)}" for year in range(2016, 2026)]
    unclear = command("price", samples.CLAIMS, *LAYER, "--triangle", written("t.csv", "\n".join(["Year,1,2", *rows])))
    assert "cumulative or incremental is not clear: say which in a title above it." in unclear.stderr
    page = price(*LAYER, "--triangle", written("t.csv", "\n".join(["Cumulative counts", "Year,1,2", *rows])))
    assert "The shares reported come from the triangle: 50% for 2025." in prose(page)


def test_the_warnings_are_those_of_the_function_each_once_and_ranked():
    page = price("--layer", "50k xs 50k", "--layer", "20m xs 20m")
    _, *warnings = udfs.PRICE_WARNINGS(CLAIMS, [["50k xs 50k"], ["20m xs 20m"]])
    assert warnings[0][1] == "High"
    assert prose(page.partition("\nWarnings\n")[2]) == " ".join(f"{rank} {text}" for _, rank, text in warnings)


def test_a_figure_that_does_not_exist_is_a_dash_with_its_reason():
    page = price("--layer", "unlimited xs 5m")
    assert re.search(r"^1 unlimited xs 5m .* -$", page, re.MULTILINE)
    assert "an unlimited layer has no rate on line" in page


@pytest.mark.parametrize("width", [80, 100])
def test_large_amounts_fit_the_width_in_a_larger_unit(width, monkeypatch):
    monkeypatch.setattr(pricing, "WIDEST", width)
    large = written("large.csv", "\n".join(["Date,Loss", *(f"{date},{loss}000" for date, loss in CLAIMS[2:])]))
    page = price("--layer", "12.5% of 3.25bn xs 2bn", "--currency", "JPY", claims=large)
    assert max(map(len, page.splitlines())) < width
    scale = {"thousands": 1e3, "millions": 1e6, "billions": 1e9}[re.search(r"in (\w+) of JPY", page)[1]]
    expected = udfs.PRICE_TOWER(rows_of(Path(large)), "12.5% of 3.25bn xs 2bn", item="layer_1_expected")
    (row,) = re.findall(r"^.*\d%$", page, re.MULTILINE)
    shown = row.split()[-6].replace(",", "")
    assert float(shown) == round(expected / scale, len(shown.partition(".")[2]))
    assert len(shown.replace(".", "").lstrip("0")) >= 3


def test_a_layers_long_words_get_a_line_of_their_own(monkeypatch):
    monkeypatch.setattr(pricing, "WIDEST", 80)
    page = price("--layer", "12.5% of 3,250,001 xs 2,123,456")
    assert max(map(len, page.splitlines())) < 80
    assert "\n1 12.5% of 3,250,001 xs 2,123,456\n " in page


def test_a_premium_below_the_expected_loss_is_pointed_out():
    request = price_request.Request(
        "claims", Scan.of(None, "claims"), (TowerLayer(5, 5),), None, None, {}, (), "", "", ""
    )
    basis = dict.fromkeys(("year", "claims", "listed", "years", "threshold", "count_mean", "c", "b", "level"), 1.0)

    def page(premium):
        row = dict.fromkeys((*COLUMNS, "rate_on_line"), 1.0) | {"premium": premium, "standard_error": None}
        return " ".join(page_lines(request, Figures([row], basis | {"family": "gpd"}, ()), 100))

    assert "For layer 1 the premium is below the expected loss" in page(0.9)
    assert "below" not in page(1.0)


def test_a_console_with_a_legacy_code_page_gets_the_price():
    arguments = [sys.executable, "-m", "xl_contagion_udfs", "price", samples.CLAIMS, *LAYER, "--cedant", "\u0141uk Zoë"]
    page = subprocess.check_output(arguments, env=os.environ | {"PYTHONIOENCODING": "cp437"}).decode("cp437")
    assert page.startswith("\\u0141uk Zoë | Price for 2026")
    assert printed(page, "1") == calculated("layer_1", "3m xs 2m")


@pytest.mark.parametrize(
    ("layer", "words"),
    [
        (TowerLayer(2.5e6, 5e5, 0.075), "7.5% of 2.5m xs 500k"),
        (TowerLayer(0, 1_234_567), "unlimited xs 1,234,567"),
        (TowerLayer(2.5, 0), "2.5 xs 0"),
    ],
)
def test_a_layer_in_words_is_never_rounded(layer, words):
    assert layer_in_words(layer) == words


@pytest.mark.parametrize(
    ("flags", "reason"),
    [
        ("", 'add one such as --layer "5m xs 5m"'),
        ("--layer 5m", '--layer must be a text such as "5m xs 5m"'),
        ("--layer '5 xs 5m'", "give both amounts their unit"),
        ("LAYER --tower tower.csv", "not both"),
        ("LAYER LAYER", "Layers 1 and 2 overlap"),
        ("LAYER --loading 25", "--loading is 25: if that is in percent, write 25% or 0.25."),
        ("LAYER --level 0", "--level is that of the VaR"),
        ("LAYER --threshold 5%", "--threshold must be an amount"),
        ("LAYER --threshold 500.000", "may mean 500 or 500000: enter a number without separators."),
        ("LAYER --family normal", "--family must be one of"),
        ("LAYER --year 2020", "--year must be 1 to 20 years after"),
        ("LAYER --years 2026", "The year to price is --year."),
        ("LAYER --years headers.csv", "--years holds no figures"),
        ("LAYER --years short.csv", "--years has no figure for 2017"),
        ("LAYER --years missing.csv", "Cannot read missing.csv"),
        ("LAYER --loss-column Paid", 'no column headed "Paid": its headers are "Accident date" and "Loss"'),
        ("LAYER -o priced.csv", "must end in .xlsx"),
    ],
)
def test_bad_input_has_one_reason_in_terms_of_the_flags(flags, reason):
    written("headers.csv", "Year,Exposure\n")
    written("short.csv", "Year,Exposure\n2016,100\n")
    result = command("price", samples.CLAIMS, *shlex.split(flags.replace("LAYER", shlex.join(LAYER))))
    assert (result.exit_code, result.stdout, result.stderr.count("\n")) == (2, "", 1)
    assert reason in result.stderr


@pytest.mark.parametrize(
    ("header", "row", "flag", "choice"),
    [
        ("Date,Loss,Loss2012", "{date},{loss}1,{loss}", "--loss-column", "Loss2012"),
        ("Date 1,Date 2,Loss", "{date},2000-01-01,{loss}", "--date-column", "Date 1"),
    ],
)
def test_an_unclear_column_names_its_flag_and_the_headers(header, row, flag, choice):
    claims = written("two.csv", "\n".join([header, *(row.format(date=date, loss=loss) for date, loss in CLAIMS[2:])]))
    result = command("price", claims, *LAYER)
    assert result.exit_code == 2
    assert f"with {flag}. Its headers are" in result.stderr
    assert all(f'"{one}"' in result.stderr for one in header.split(","))
    assert printed(price(*LAYER, flag, choice, claims=claims), "1") == calculated("layer_1", "3m xs 2m")


def test_the_workbook_is_never_written_over_an_input():
    book = openpyxl.Workbook()
    book.save("years.xlsx")
    before = Path("years.xlsx").read_bytes()
    result = command("price", samples.CLAIMS, *LAYER, "--years", "years.xlsx!Sheet", "-o", Path("years.xlsx").resolve())
    assert (result.exit_code, Path("years.xlsx").read_bytes()) == (2, before)
    assert "is an input" in result.stderr


def test_a_workbook_that_lacks_a_printed_figure_is_not_written():
    def builder(book):
        book.sheet("Sum", "A sum", [10]).put("B3", "=1+2")

    with pytest.raises(UserError, match="does not come to the figure 4"):
        write_built(Path("sum.xlsx"), builder, [3.0, 4.0])
    assert not Path("sum.xlsx").exists()
    assert write_built(Path("sum.xlsx"), builder, [3.0]) == []
    assert openpyxl.load_workbook("sum.xlsx", data_only=True)["Sum"]["B3"].value == 3


def test_the_workbooks_summary_has_the_printed_figures():
    flags = "--tower", written("tower.csv", TOWER), "--years", samples.YEARS, "--loading", "20%", "--brokerage", "10%"
    page = price(*flags, "--cedant", "Zoë Mutual", "-o", "priced.xlsx")
    rows = list(openpyxl.load_workbook("priced.xlsx", data_only=True)["Summary"].values)
    rounded = [{round(cell) for cell in row if isinstance(cell, (int, float))} for row in rows]
    for label in ("1", "2", "Total"):
        assert any({*printed(page, label)[:-1]} <= row for row in rounded)
    assert any("Zoë Mutual" in str(cell) for row in rows for cell in row)
