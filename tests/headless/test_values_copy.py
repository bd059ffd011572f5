"""xl-contagion run --values: our formulas become their values, and all else stays."""

import re

import openpyxl

from tests.support.books import STALE, edit_part, link_to_colleagues_addin, write_book
from tests.support.cell_contents import contents, up_to_rounding
from tests.support.command import command
from xl_contagion_udfs.functions import CATALOGUE
from xl_contagion_udfs.hosts.archives import unzipped, zipped
from xl_contagion_udfs.hosts.xlsx.values_copy import values_copy
from xl_contagion_udfs.sheets.templates import templates


def copied(book):
    result = command("run", book, "--values", "-o", copy := book.with_name("copy.xlsx"))
    return result, copy


def test_a_template_keeps_its_values_its_charts_and_its_styles(tmp_path):
    original = next(path for path in templates() if path.stem == "mixed_contagion")
    (book := tmp_path / "book.xlsx").write_bytes(original.read_bytes())
    result, copy = copied(book)
    assert (result.exit_code, book.read_bytes()) == (0, original.read_bytes())
    assert contents(copy, data_only=True) == up_to_rounding(contents(book, data_only=True))
    before, after = unzipped(book.read_bytes()), unzipped(copy.read_bytes())
    assert {name for name in before if before[name] != after[name]} <= {name for name in before if "worksheets" in name}
    formulas = " ".join(re.findall(r"<f[^>]*>([^<]*)", b"".join(after.values()).decode(errors="replace")))
    assert formulas and not any(f"{name}(" in formulas for name in CATALOGUE)


def test_only_the_formulas_that_need_the_addin_go(tmp_path):
    cells = {
        "A1": "=1+[1]!MCM_MEAN(2,3)",
        "A2": "=A1*2",
        "A3": '="MCM_MEAN("&A1',
        "A4": "=Twice",
        "A5": "=FREQ_POISSON(2)",
        "B1:B2": "=_xludf.MCM_MEAN({1;2},3)",
    }
    names = {"Once": "=MCM_MEAN(5,1)", "Twice": "=2*Once", "Input": "=Sheet1!$A$1"}
    result, copy = copied(link_to_colleagues_addin(write_book(tmp_path / "book.xlsx", {"Sheet1": cells}, names)))
    assert "became values: 4" in result.output
    book = openpyxl.load_workbook(copy)
    assert [cell.value for cell in book.active["A"]] == [7, "=A1*2", '="MCM_MEAN("&A1', 10, "poisson(mean=2)"]
    assert ([cell.value for cell in book.active["B"][:2]], list(book.defined_names)) == ([3, 6], ["Input"])
    assert b"externalLink" not in b"".join([*unzipped(copy.read_bytes()).values()])


def test_shared_and_spilled_formulas_and_excels_list_of_them(tmp_path):
    def spill(book):
        book.worksheets()[0].write_dynamic_array_formula("C1:C2", "=MCM_MEAN(A1:A2,10)")

    cells = {"A1": [[1], [2]], "B1": "=MCM_MEAN(A1,3)", "B2": "=MCM_MEAN(A2,3)", "D1": "=SUM(_xlfn.ANCHORARRAY(C1))"}
    book = write_book(tmp_path / "book.xlsx", {"Sheet1": cells}, decorate=spill)
    edit_part(book, "xl/worksheets/sheet1.xml", "<f>MCM_MEAN(A1,3)", '<f t="shared" si="0" ref="B1:B2">MCM_MEAN(A1,3)')
    edit_part(book, "xl/worksheets/sheet1.xml", "<f>MCM_MEAN(A2,3)</f>", '<f t="shared" si="0"/>')
    kind = "http://schemas.openxmlformats.org/officeDocument/2006/relationships/calcChain"
    link = f'<Relationship Id="rId77" Type="{kind}" Target="calcChain.xml"/>'
    edit_part(book, "xl/_rels/workbook.xml.rels", "</Relationships>", f"{link}</Relationships>")
    book.write_bytes(zipped(unzipped(book.read_bytes()) | {"xl/calcChain.xml": b"<calcChain/>"}))
    _, copy = copied(book)
    assert list(openpyxl.load_workbook(copy).active.values) == [(1, 3, 10, 30), (2, 6, 20, None)]
    assert not re.search(b"calcChain|cm=", b"".join(unzipped(copy.read_bytes()).values()))


def test_what_if_tables_names_of_spills_and_charts_of_names(tmp_path):
    def decorate(book):
        sheet, chart = book.worksheets()[0], book.add_chart({"type": "line"})
        sheet.write_dynamic_array_formula("A1:A2", "=MCM_MEAN({1;2},10)")
        chart.add_series({"values": "=Sheet1!Curve"})
        sheet.insert_chart("F1", chart)

    names = {"Spill": "=_xlfn.ANCHORARRAY(Sheet1!$A$1)", "Curve": "=MCM_MEAN({1;2},3)"}
    book = write_book(tmp_path / "book.xlsx", {"Sheet1": {"B1": "=SUM(Spill)", "C1:C2": "=1"}}, names, decorate)
    edit_part(
        book, "xl/worksheets/sheet1.xml", '<f t="array" ref="C1:C2">1</f>', '<f t="dataTable" ref="C1:C2" r1="D1"/>'
    )
    copy = values_copy(book.read_bytes())
    book.write_bytes(copy.content)
    read = openpyxl.load_workbook(book)
    assert (read.active["B1"].value, read.active["C1"].value) == ("=SUM(Spill)", STALE)
    assert read.defined_names["Spill"].attr_text == "Sheet1!$A$1:$A$2"
    assert "A chart or a rule uses CURVE" in copy.summary


def test_an_error_stays_an_error_and_is_counted(tmp_path):
    result, copy = copied(write_book(tmp_path / "book.xlsx", {"Sheet1": {"A1": "=MCM_MEAN(-1,3)"}}))
    assert (result.exit_code, "show an error: 1" in result.output) == (1, True)
    assert openpyxl.load_workbook(copy).active["A1"].value == "#NUM!"


def test_it_needs_a_file_to_write():
    assert "--values needs -o" in command("run", templates()[0], "--values").output
