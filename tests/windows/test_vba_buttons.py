"""The ribbon and the binding of workbooks. The interpreter knows no add-in functions, so ours show #NAME?."""

import openpyxl
from pyopenvba.apps.excel import Range, Workbook
from pyopenvba.exceptions import VBARuntimeError

from tests.support.vba import error

MANUAL = -4135
COLLEAGUES_ADDIN = r"C:\Users\other\AppData\Roaming\Microsoft\Excel\XLSTART\xl_contagion.xlam"


def enter(excel, **formulas):
    for address, formula in formulas.items():
        excel.range(address).vba_set("Formula", formula)


def open_book(excel):
    excel.happen("WorkbookOpen")
    excel.happen("WorkbookActivate")


def settings(excel):
    return [excel.app.evaluate(f"Application.{name}") for name in ("Calculation", "EnableEvents", "DisplayAlerts")]


def test_opening_redirects_links_to_the_addin_only(excel):
    excel.book.links = [COLLEAGUES_ADDIN, r"C:\data\not_xl_contagion.xlam", r"C:\data\claims.xlsx"]
    open_book(excel)
    assert excel.book.links == [
        excel.addin.vba_get("FullName"),
        r"C:\data\not_xl_contagion.xlam",
        r"C:\data\claims.xlsx",
    ]
    assert excel.commands == []


def test_opening_enters_our_formulas_again_even_those_that_hide_their_error(excel, monkeypatch):
    enter(excel, A1="=MCM_MEAN(2,3)", A2="=IFERROR(MCM_MEAN(2,3),0)", A3="=MY_MCM_MEAN(2,3)")
    excel.range("A1").vba_set("NumberFormat", "@")
    before, entered, set_member = settings(excel), [], Range.vba_set

    def watched(cells, name, *arguments, **options):
        if name.startswith("Formula"):
            entered.append((cells.vba_get("Address"), *settings(excel)))
        set_member(cells, name, *arguments, **options)

    monkeypatch.setattr(Range, "vba_set", watched)
    open_book(excel)
    assert entered == [("$A$1", MANUAL, False, False), ("$A$2", MANUAL, False, False)]
    assert excel.range("A1").vba_get("HasFormula")
    assert excel.range("A1").vba_get("NumberFormat") == "@"
    assert settings(excel) == before


def test_excels_prefix_for_unknown_functions_is_taken_off_ours_only(excel):
    assert excel.call("Unqualified", "=_xludf.mcm_mean(1,2)+_xludf.OTHER()") == "=MCM_MEAN(1,2)+_xludf.OTHER()"


def test_opening_leaves_other_workbooks_alone(excel):
    enter(excel, A1="=1/0", A2="=OTHER(1)", A3="MCM_MEAN(2,3)")
    excel.book.vba_set("Saved", True)
    open_book(excel)
    assert excel.book.vba_get("Saved")


def test_a_workbook_that_leaves_protected_view_is_bound_once_it_is_active(excel):
    excel.book.links, excel.state.protected_views = [COLLEAGUES_ADDIN], 1
    excel.happen("WorkbookOpen")
    assert excel.book.links == [COLLEAGUES_ADDIN]
    excel.happen("WorkbookActivate")
    assert excel.book.links == [excel.addin.vba_get("FullName")]
    excel.book.links = [COLLEAGUES_ADDIN]
    excel.happen("WorkbookActivate")
    assert excel.book.links == [COLLEAGUES_ADDIN]  # switching between workbooks costs nothing


def test_a_binding_that_fails_is_shown_and_tried_again(excel, monkeypatch):
    def refused(*_):
        raise VBARuntimeError(1004, "Application-defined or object-defined error")

    excel.book.links = [COLLEAGUES_ADDIN]
    with monkeypatch.context() as patch:
        patch.setattr(Workbook.vba_member(excel.book, "LinkSources"), "getter", refused)
        open_book(excel)
    assert "press Repair Formulas" in excel.app.evaluate("Application.StatusBar")
    excel.happen("WorkbookActivate")
    assert excel.book.links == [excel.addin.vba_get("FullName")]
    assert excel.app.evaluate("Application.StatusBar") is False


def test_under_manual_calculation_binding_calculates_the_dependent_cells(excel):
    enter(excel, A1="=IF(C1,MCM_MEAN(2,3),5)", A2="=MCM_MEAN(2,3)", B1="=A1+1", C1="=TRUE")
    assert excel.range("B1").vba_get("Value2") == error("#NAME?")
    excel.app.application.vba_set("Calculation", MANUAL)
    enter(excel, C1="=FALSE")
    open_book(excel)
    assert (excel.range("B1").vba_get("Value2"), settings(excel)[0]) == (6, MANUAL)


def test_explain_error_on_a_table_of_which_one_cell_shows(excel):
    assert excel.call("FREQ_STATS", "poisson(mean=2)")[0][0] == "item"
    enter(excel, A1='=IFERROR(FREQ_STATS("poisson(mean=2)"),"item")')
    assert "first cell of a whole table" in excel.press("explain_error")


def test_save_values_copy(excel, tmp_path):
    enter(excel, A1="=IFERROR(MCM_MEAN(2,3),7)", A2="=A1+1")
    excel.book.vba_get("SaveAs", [str(tmp_path / "Zo\u00eb's price.xlsx")])
    assert "became values: 1" in excel.press("save_values_copy")
    copy = openpyxl.load_workbook(tmp_path / "Zo\u00eb's price values.xlsx").active
    assert (copy["A1"].value, copy["A2"].value, excel.range("A1").vba_get("HasFormula")) == (7, "=A1+1", True)
    assert "price values 2.xlsx" in excel.press("save_values_copy")


def test_repair_formulas_counts_an_array_once(excel):
    enter(excel, A1="=MCM_MEAN(2,3)", A2="=1+1")
    excel.range("B1:B3").vba_set("FormulaArray", "=MCM_MEAN(A1:A3,3)")
    excel.book.links = [COLLEAGUES_ADDIN]
    assert excel.press("repair_formulas") == "Formulas entered again: 2. Links redirected: 1."
    assert excel.range("B3").vba_get("HasArray")


def test_repair_formulas_reports_a_protected_sheet(excel):
    enter(excel, A1="=MCM_MEAN(2,3)")
    excel.sheet.sheet.vba_get("Protect")
    assert "Could not be changed: 1" in excel.press("repair_formulas")


def test_explain_error(excel):
    enter(excel, A1="=MCM_MEAN(2,3)", B1="=A2")
    assert excel.press("explain_error").startswith("A1 shows #NAME?.\n\nA name in the formula is misspelt")
    excel.range("A2").vba_set("Value2", excel.call("MCM_MEAN", -1.0, 2.0))
    assert excel.range("B1").vba_get("Value2") == error("#NUM!")
    excel.range("B1").vba_get("Select")
    assert "MCM_MEAN(-1, 2): v must be 0 or more, not -1" in excel.press("explain_error")


def test_new_from_template_opens_the_chosen_one_or_none(excel):
    excel.app.answer_dialogs("", "5")
    assert "5   Mixed contagion" in excel.press("new_from_template")
    assert excel.app.workbook is excel.book
    assert "could not finish" not in excel.press("new_from_template")
    assert excel.app.sheet(2).name == "Table 1"


def test_function_reference(excel):
    assert excel.press("function_reference") == ""
    assert excel.app.sheet(1).name == "Functions"


def test_check_installation_names_what_is_missing_here(excel, monkeypatch, tmp_path):
    assert "add-in" not in excel.press("check_installation")
    monkeypatch.setenv("APPDATA", str(tmp_path))
    assert "The add-in is not installed" in excel.press("check_installation")


def test_an_unknown_button_asks_for_a_new_installation(excel):
    assert "xl-contagion install" in excel.press("from_another_version")
