from pathlib import Path

import openpyxl
import pytest

from tests.support.books import edit_part, without_cached_values, write_book
from tests.support.cell_contents import contents, up_to_rounding
from tests.support.command import command
from xl_contagion_udfs.functions import CATALOGUE
from xl_contagion_udfs.hosts.archives import unzipped
from xl_contagion_udfs.sheets.templates import templates


@pytest.fixture
def template(tmp_path):
    assert command("templates", tmp_path / "Zoë's books").exit_code == 0
    return tmp_path / "Zoë's books" / "mixed_contagion.xlsx"


def test_run_reports_and_writes_nothing_without_an_output(template):
    before = template.read_bytes()
    result = command("run", template)
    assert result.exit_code == 0
    assert result.output.startswith("beta 0.00781\nkappa 0.560\n")
    assert "Checks: 125 passed, 0 failed" in result.output
    assert template.read_bytes() == before
    assert len(list(template.parent.iterdir())) == len(templates())


def test_the_output_differs_from_the_input_in_values_only(template, tmp_path):
    stale = without_cached_values(template, tmp_path / "stale.xlsx")
    assert stale.read_bytes() != template.read_bytes()
    out = tmp_path / "out.xlsx"
    assert command("run", stale, "-o", out).exit_code == 0
    emptied = without_cached_values(out, tmp_path / "emptied.xlsx")
    assert unzipped(emptied.read_bytes()) == unzipped(stale.read_bytes())
    assert contents(out, data_only=True) == up_to_rounding(contents(template, data_only=True))


def test_changed_data_fails_the_checks(template):
    edit_part(template, "xl/worksheets/sheet2.xml", "<v>38043</v>", "<v>30000</v>")
    result = command("run", template)
    assert result.exit_code == 1
    assert "Failed Checks!F6: beta 0.00781" in result.output


def test_an_error_cell_fails_with_its_reason_and_the_output_keeps_the_formula(tmp_path):
    book = write_book(tmp_path / "in.xlsx", {"My sheet": {"B2": "=MCM_MEAN(-1,2)", "B3": "=B2+1"}})
    result = command("run", book, "-o", tmp_path / "out.xlsx")
    assert result.exit_code == 1
    assert "'My sheet'!B2 #NUM!: MCM_MEAN: v must be 0 or more, not -1" in result.output
    assert "'My sheet'!B3 #NUM!: it comes from 'My sheet'!B2" in result.output
    assert openpyxl.load_workbook(tmp_path / "out.xlsx").active["B2"].value == "=MCM_MEAN(-1,2)"


def test_the_input_is_never_the_output(template):
    result = command("run", template, "-o", template.parent / ".." / template.parent.name / template.name)
    assert (result.exit_code, "never changed" in result.output) == (2, True)


def test_a_failed_write_leaves_the_old_output(template, tmp_path, monkeypatch):
    def locked(*_):
        raise PermissionError(13, "Permission denied")

    (output := tmp_path / "out.xlsx").write_bytes(b"old")
    monkeypatch.setattr(Path, "replace", locked)
    assert "close that first" in command("run", template, "-o", output).output
    assert [path.read_bytes() for path in tmp_path.iterdir() if path.is_file()] == [b"old"]


@pytest.mark.parametrize(
    ("content", "reason"),
    [(None, "Cannot read"), (b"", "damaged"), (b"year,claims", "not an .xlsx"), (b"\xd0\xcf\x11\xe0", "password")],
)
def test_a_file_that_is_no_workbook(tmp_path, content, reason):
    if content is not None:
        (tmp_path / "book.xlsx").write_bytes(content)
    result = command("run", tmp_path / "book.xlsx")
    assert (result.exit_code, reason in result.output) == (2, True)


def test_templates_keeps_a_changed_file_unless_forced(template):
    template.write_bytes(b"mine")
    assert command("templates", template.parent).exit_code == 2
    assert template.read_bytes() == b"mine"
    assert command("templates", template.parent, "--force").exit_code == 0
    assert template.read_bytes().startswith(b"PK")


def test_functions():
    overview = command("functions").output
    assert [name for name in CATALOGUE if name not in overview] == []
    assert "603.21" in command("functions", "mcm_var").output
    assert "Did you mean MCM_VAR" in command("functions", "MCM_VARR").output


def test_build_excel(tmp_path):
    assert command("build", "excel", "-o", tmp_path / "xl_contagion.xlam").exit_code == 0
    assert "xl/vbaProject.bin" in unzipped((tmp_path / "xl_contagion.xlam").read_bytes())


def test_install_for_excel_needs_windows(tmp_path, monkeypatch):
    for variable in ("USERPROFILE", "APPDATA"):
        monkeypatch.setenv(variable, str(tmp_path))
    monkeypatch.setattr("xl_contagion_udfs.cli._on_windows", lambda: False)
    assert "--calc" in command("install").output
    monkeypatch.setattr("xl_contagion_udfs.cli._on_windows", lambda: True)
    assert command("install").exit_code == 0
    assert sorted(path.name for path in tmp_path.rglob("xl_contagion.*")) == ["xl_contagion.conf", "xl_contagion.xlam"]
    assert [command("uninstall").output for _ in range(2)] == ["Removed.\n", "It was not installed.\n"]
