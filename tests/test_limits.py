"""Past each limit of docs/cells.md comes a refusal that names it."""

import zipfile

import openpyxl
import pytest

import xl_contagion_udfs as udfs
from tests.support.books import write_book
from tests.support.command import command
from tests.support.reasons import outcome
from xl_contagion.errors import OutOfRangeError
from xl_contagion.notation import parse
from xl_contagion.simulation import simulate_years

MODEL = "compound(poisson(mean=1e7), exponential(mean=1))"


@pytest.mark.parametrize(
    ("call", "reason"),
    [
        (lambda: (udfs.SEV_STATS, [[1.0]] * 5_000_001), "the limits are 5,000,000 rows"),
        (lambda: (udfs.FREQ_FIT, [[1.0] * 16_384] * 4000), "50,000,000 cells"),
        (lambda: (udfs.FREQ_STATS, "poisson(mean=1)" + " " * 5_000_000), "at most 5,000,000 characters"),
        (lambda: (udfs.FREQ_STATS, "thinned(" * 21 + "poisson(mean=1)" + ",q=1)" * 21), "at most 20 models deep"),
        (lambda: (udfs.MCM_MEAN, [[1.0]] * 3000, [[1.0] * 3000]), "the limit is 5,000,000"),
        (lambda: (udfs.AGG_TABLE, MODEL, 100_001), "100000"),
        (lambda: (udfs.SIM_STATS, MODEL, 2000, 0, 1, "claims"), "too many to draw one by one"),
        (lambda: (udfs.SIM_STATS, MODEL, 1e8), "at most 20000000 fit"),
    ],
)
def test_a_function_refuses(call, reason):
    result, reasons = outcome(*call())
    assert result == "#NUM!"
    assert reason.replace(",", "") in reasons.replace(",", "")


def test_a_long_text_within_the_limit_is_read():
    assert udfs.FREQ_STATS("poisson(mean=3)" + " " * 4_000_000, "mean") == 3


def test_a_button_has_a_limit_on_single_claims_too():
    with pytest.raises(OutOfRangeError, match="use the method bands"):
        simulate_years(parse(MODEL.replace("1e7", "1e10")), 2e6, method="claims")


@pytest.mark.parametrize(
    ("content", "reason"),
    [(b"1\n" * 5_000_001, "5,000,000 rows"), (b"," * 60_000 + b"\n" * 1000, "50,000,000 cells")],
    ids=["long", "wide"],
)
def test_a_csv_file_that_is_too_large_is_refused(content, reason, tmp_path):
    (path := tmp_path / "large.csv").write_bytes(content)
    assert reason in command("call", "SEV_STATS", path).stderr


def test_a_file_over_500_mb_is_not_opened(tmp_path):
    with (path := tmp_path / "large.csv").open("wb") as file:
        file.truncate(501 * 2**20)
    assert "larger than 500 MB" in command("call", "SEV_STATS", path).stderr


def test_a_sheet_with_one_far_cell_is_refused_before_it_fills_the_memory(tmp_path):
    path = write_book(tmp_path / "far.xlsx", {"Data": {"A1": [[1], [2]], "XFD1048576": 3}})
    assert "50,000,000 cells" in command("call", "SEV_STATS", path).stderr


def test_a_workbook_that_unpacks_too_far_is_refused(tmp_path):
    path = write_book(tmp_path / "large.xlsx", {"Data": {"A1": 1}})
    with (
        zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("more", "w") as part,
    ):
        for _ in range(1025):
            part.write(bytes(2**20))
    for arguments in (["run", path], ["call", "SEV_STATS", path]):
        assert "unpacks to more than 1,024 MB" in command(*arguments).stderr


def test_a_line_named_like_a_formula_stays_text_in_every_sheet_that_is_written(tmp_path):
    line = 'compound(poisson(mean=3), exponential(mean=5), name="{}")'.format
    form = [["Simulate"], ["Model", f"portfolio({line('=A1')}, {line('{=1+1}')}, c=0.1)"], ["Years", 50]]
    path = write_book(tmp_path / "in.xlsx", {"Form": {"A1": form, "D9:E11": "=PORTFOLIO_STATS(B2)"}})
    assert command("run", path, "--simulate", "-o", tmp_path / "out.xlsx").exit_code == 0
    assert openpyxl.load_workbook(tmp_path / "out.xlsx", data_only=True)["Form"]["D10"].value == "=a1"
    cells = [cell for row in openpyxl.load_workbook(tmp_path / "out.xlsx")["Simulation 1"] for cell in row]
    assert {cell.data_type for cell in cells if str(cell.value).lower().startswith(("=a1", "{=1"))} == {"s"}
