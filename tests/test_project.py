"""The layers, the wheel, and the files that are generated."""

import ast
import importlib
import re
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
from hatchling.builders.wheel import WheelBuilder

from tests.support.cell_contents import contents, up_to_rounding
from tests.support.templates import each_template, rebuilt
from workbooks.builders.templates import BUILDERS
from xl_contagion import moved
from xl_contagion_udfs import _moved, samples
from xl_contagion_udfs.sheets.reference import reference_page
from xl_contagion_udfs.sheets.templates import templates

ROOT = Path(__file__).parents[1]
CORE, SHEET = ROOT / "xl_contagion", ROOT / "udfs" / "xl_contagion_udfs"
MOVED = moved.MOVED | _moved.MOVED
HOSTS = ("excel", "calc", "headless", "prompt")


def imports(*paths):
    found = set()
    for path in paths:
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, (ast.Import, ast.ImportFrom)):
                assert not getattr(node, "level", 0), f"{path} has a relative import"
                prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                found |= {prefix + name.name for name in node.names}
    assert found
    return found


def third_party(names):
    return {name.partition(".")[0] for name in names} - sys.stdlib_module_names


def test_the_core_knows_only_numpy_and_scipy():
    assert third_party(imports(*{*CORE.rglob("*.py")} - {CORE / "report.py"})) == {"xl_contagion", "numpy", "scipy"}


def test_only_the_entry_point_of_the_spreadsheet_layer_reaches_the_hosts():
    layer = set(SHEET.rglob("*.py")) - set(SHEET.glob("hosts/**/*.py")) - {SHEET / "cli.py"}
    assert [name for name in imports(*layer) if ".hosts" in name] == []


@pytest.mark.parametrize("host", HOSTS)
def test_a_host_knows_no_other(host):
    names = imports(*(SHEET / "hosts" / host).rglob("*.py"))
    assert {other for other in HOSTS for name in names if f".hosts.{other}" in name} == {host}


def test_calcs_component_needs_only_what_libreoffices_python_has():
    used = third_party(imports(*(SHEET / "hosts" / "calc" / "component").rglob("*.py")))
    assert used == {"uno", "unohelper", "com", "xl_contagion_dialogs", "xl_contagion_link", "xl_contagion_operations"}


def test_the_wheel_holds_both_packages_and_runs_by_itself(tmp_path):
    (wheel,) = WheelBuilder(str(ROOT)).build(directory=str(tmp_path), versions=["standard"])
    with zipfile.ZipFile(wheel) as archive:
        top = {name.partition("/")[0] for name in archive.namelist() if ".dist-info" not in name}
        archive.extractall(tmp_path)
    assert top == {"xl_contagion", "xl_contagion_udfs"}
    for sample in (samples.CLAIMS, samples.YEARS):
        assert (tmp_path / "xl_contagion_udfs" / "samples" / sample.name).read_bytes() == sample.read_bytes()
    script = (
        "from xl_contagion_udfs.hosts.excel.addin import build_addin; build_addin();"
        "from xl_contagion_udfs.sheets.templates import templates; print(*templates(), sep='\\n')"
    )
    found = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, text=True).splitlines()
    assert found == [str(tmp_path / "xl_contagion_udfs" / "workbooks" / path.name) for path in templates()]


def test_the_function_reference_is_current():
    assert (ROOT / "docs" / "functions.md").read_text(encoding="utf-8") == reference_page()


def test_each_script_has_its_template():
    assert {ROOT / "workbooks" / f"{name}.xlsx" for name in BUILDERS} == set(templates())


@pytest.mark.xdist_group("calc")  # whose tests recalculate the same templates
@each_template
def test_the_committed_template_is_what_its_script_builds(template, tmp_path):
    (built := tmp_path / "built.xlsx").write_bytes(rebuilt(template).to_bytes())
    if built.read_bytes() != template.read_bytes():  # another system's last digits may differ
        for data_only in (False, True):
            assert contents(template, data_only) == up_to_rounding(contents(built, data_only))


@pytest.mark.parametrize("page", [ROOT / "README.md", *(ROOT / "docs").glob("*.md")], ids=lambda path: path.stem)
def test_every_link_of_the_manual_leads_somewhere(page):
    links = re.findall(r'(?:\]\(|src=")([\w./-]*)#?([\w-]*)[)"]', page.read_text(encoding="utf-8"))
    assert page.name == "README.md" or f"docs/{page.name}" in (ROOT / "README.md").read_text(encoding="utf-8")
    for file, anchor in links:
        target = page.parent / (file or page.name)
        assert target.exists()
        headings = re.findall("^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE) if anchor else [""]
        assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


@pytest.mark.parametrize("old", MOVED)
def test_a_module_that_moved_is_still_found_under_its_released_name(old):
    assert importlib.import_module(old) is importlib.import_module(MOVED[old])


def test_a_cells_first_answer_waits_for_no_large_library():
    script = "import sys, xl_contagion_udfs as sheet; sheet.MCM_VAR(200, 1, 0.01, 0.5); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"scipy.special", "pandas", "matplotlib"} & {*loaded}
