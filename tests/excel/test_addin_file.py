import dataclasses
import importlib.metadata

import pytest
from lxml import etree
from oletools.olevba import VBA_Parser
from pyopenvba import ExcelFile
from pyopenvba.cfb import CFB
from pyopenvba.exceptions import VBACompileError
from pyopenvba.interpreter._parse import parse_module
from pyvbaanalysis import analyze_workbook

from tests.support.vba import parsable
from xl_contagion_udfs.actions import BUTTONS
from xl_contagion_udfs.files import UserError
from xl_contagion_udfs.functions import CATALOGUE
from xl_contagion_udfs.hosts.archives import unzipped
from xl_contagion_udfs.hosts.excel import ADDIN_FILE, vba_source
from xl_contagion_udfs.hosts.excel.addin import build_addin

STARTER = importlib.metadata.distribution("xlwings").locate_file("xlwings/quickstart_addin_ribbon.xlam")


@pytest.fixture(scope="module")
def addin(tmp_path_factory):
    path = tmp_path_factory.mktemp("addin") / ADDIN_FILE
    path.write_bytes(build_addin())
    return path


def sources(path):
    with ExcelFile(path) as file:
        return {name: file.get_module(name) for name in file.module_names()}


def test_pyvbaanalysis_finds_nothing(addin):
    assert {name: found for name, found in analyze_workbook(addin).items() if found} == {}


def test_pyvbaanalysis_would_find_an_undefined_name(addin, tmp_path):
    with ExcelFile(addin) as file:
        file.set_module("CellCalls", file.get_module("CellCalls").replace("LastFailure = Err", "Misspelt = Err"))
        file.set_module(max(file.module_names(), key=lambda name: len(file.get_module(name))), "")  # slow to analyse
        file.save(tmp_path / "broken.xlam")
    assert "Misspelt" in str(analyze_workbook(tmp_path / "broken.xlam")["CellCalls"])


def test_the_parser_reads_every_module_and_would_find_a_lost_end_if(addin):
    modules = sources(addin)
    procedures = [one.name for name, text in modules.items() for one in parse_module(parsable(text)).procedures]
    assert set(CATALOGUE) < set(procedures)
    with pytest.raises(VBACompileError):
        parse_module(modules["CellCalls"].replace("End If", "", 1))


def test_oletools_reads_back_what_was_written(addin):
    parser = VBA_Parser(str(addin))
    read_back = {name: text for _, _, name, text in parser.extract_macros()}
    parser.close()
    written = vba_source.modules(sources(STARTER)["xlwings"])
    assert set(read_back) - set(written) == {"Sheet2.cls"}
    for name, text in written.items():
        assert read_back[name].rstrip().endswith(text.rstrip()), name


def test_the_file_has_the_ribbon_the_help_and_xlwings_notice(addin):
    parts = unzipped(addin.read_bytes())
    buttons = etree.fromstring(parts["customUI/customUI.xml"]).findall(".//{*}button")
    assert [(one.get("id"), one.get("onAction")) for one in buttons] == [
        (name, "XlContagionButton") for name in BUTTONS
    ]
    helps = {
        name.get("name"): [one.text for one in name.iter("{*}argumentDescription")]
        for name in etree.fromstring(parts["xl/workbook.xml"]).iter("{*}definedName")
    }
    assert helps == {name: [one.help for one in function.parameters] for name, function in CATALOGUE.items()}
    assert "Zoomer Analytics" in sources(addin)["xlwings"]


def test_nothing_in_the_vba_runs_a_program_or_reads_a_workbooks_settings(addin):
    code = "\n".join(sources(addin).values())
    assert [word for word in ("RunPython", "Shell", "ActiveWorkbook.Path", "PYTHONPATH") if word in code] == []


def test_a_change_in_xlwings_fails_loudly():
    with pytest.raises(UserError, match="changed its VBA"):
        vba_source.modules(sources(STARTER)["xlwings"].replace("XLPyDLLActivateAuto", "Renamed"))


@pytest.mark.parametrize(
    ("change", "complaint"), [({"name": "VAR99"}, "cell address"), ({"summary": "x" * 256}, "over 255")]
)
def test_what_excel_would_refuse_is_refused_when_building(change, complaint):
    with pytest.raises(ValueError, match=complaint):
        vba_source.wrapper(dataclasses.replace(CATALOGUE["MCM_VAR"], **change))


def test_a_parameter_named_like_a_vba_word_is_renamed():
    mean = CATALOGUE["MCM_MEAN"]
    renamed = dataclasses.replace(mean, parameters=(dataclasses.replace(mean.parameters[0], name="scale"),))
    assert "ByVal scale_ As" in vba_source.wrapper(renamed)


def test_the_files_parts_are_in_the_order_and_form_that_excel_writes(addin):
    parts = unzipped(addin.read_bytes())
    extensions = etree.fromstring(parts["xl/workbook.xml"]).iter("{*}ext")
    assert [one.get("uri")[1:9] for one in extensions] == ["8193D73E", "79F54976"]
    windows = CFB.from_bytes(parts["xl/vbaProject.bin"]).get_stream("PROJECT").partition(b"[Workspace]\r\n")[2]
    assert sorted(line.partition(b"=")[0].decode() for line in windows.splitlines()) == sorted(sources(addin))
