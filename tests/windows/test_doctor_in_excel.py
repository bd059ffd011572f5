"""The doctor's trials, with the interpreter in Excel's place and its cells calculated through the add-in's VBA."""

import pytest
from pyopenvba.formula._calc import registry, values
from pyopenvba.interpreter._objects import VBAObject
from pyopenvba.interpreter._values import EMPTY, VBAErrorValue

from tests.support.vba import error, from_vba, to_vba
from xl_contagion_udfs.cells import COM_ERROR_BASE, ERROR_NUMBERS
from xl_contagion_udfs.functions import CATALOGUE
from xl_contagion_udfs.hosts.excel import trials

CODES = {number: code for code, number in ERROR_NUMBERS.items()}


class Automation:
    """An object of the interpreter's model, as pywin32 shows one of Excel's."""

    CALLED = ("Range", "Worksheets", "Add", "Open", "Close", "Calculate")

    def __init__(self, target):
        vars(self)["target"] = target

    def __getattr__(self, name):
        def get(*arguments):
            found = self.target.vba_get(name, arguments)
            return Automation(found) if isinstance(found, VBAObject) else from_vba(found, by_com)

        return get if name in self.CALLED else get()

    def __setattr__(self, name, value):
        self.target.vba_set(name, to_vba(value))


def by_com(value):
    return COM_ERROR_BASE + value.number if isinstance(value, VBAErrorValue) else None if value is EMPTY else value


class HiddenExcel:
    Version = "16.0"

    def __init__(self, excel):
        self.excel, self.Workbooks, self.opened = excel, self, []
        self.application = Automation(excel.app.application)
        self.Calculate = self.application.Calculate
        self.Add = self.application.Workbooks.Add

    def Open(self, path, *_):
        self.opened.append((path, self.AutomationSecurity))
        return None if path.endswith(".xlam") else self.application.Workbooks.Open(path)

    def CalculateFull(self):
        for sheet in (sheet for book in self.excel.app.application.workbooks_.books for sheet in book.sheets_):
            for cell in sheet.cells_.values():
                cell.stale = bool(cell.formula)
        self.Calculate()

    def Run(self, macro, button, cell):
        module, _, name = macro.removeprefix("'xl_contagion.xlam'!").partition(".")
        self.excel.app.interpreter.run(name, [button, cell.target], module=module)


@pytest.fixture
def with_functions(excel, monkeypatch):
    def to_addin(value):
        if isinstance(value, values.Array):
            return to_vba([list(map(to_addin, row)) for row in value.rows])
        return EMPTY if isinstance(value, values.Empty) else error(value.code) if hasattr(value, "code") else value

    def to_cell(value):
        if isinstance(value, list):
            return values.Array([list(map(to_cell, row)) for row in (value if isinstance(value[0], list) else [value])])
        return values.CellError(CODES[value.number]) if isinstance(value, VBAErrorValue) else value

    for name in CATALOGUE:

        def call(context, *arguments, name=name):
            arguments = (context.grid(one) if isinstance(one, values.Reference) else one for one in arguments)
            return to_cell(excel.call(name, *map(to_addin, arguments)))

        monkeypatch.setitem(registry.FUNCTIONS, name, registry.Function(name, call, (registry.A,), 0, 30))
    monkeypatch.setattr(trials, "_MANY_ROWS", 50)  # the interpreter takes a minute over all of them


def test_every_trial_passes_under_the_users_own_macro_security(excel, user, with_functions):
    findings = list(trials.try_in_excel(hidden := HiddenExcel(excel), user.addin))
    assert ([str(one) for one in findings if one.cure], len(findings)) == ([], 5)
    assert hidden.opened[0] == (str(user.addin), 2)


def test_blocked_macros_are_named_as_the_cause(excel, user):
    (finding,) = trials.try_in_excel(HiddenExcel(excel), user.addin)
    assert "gave #NAME? instead of 603.2" in finding.text
    assert "does not run the add-in's macros" in finding.cure


def test_a_wrong_figure_fails_the_template(excel, user, with_functions, monkeypatch):
    monkeypatch.setitem(registry.FUNCTIONS, "GMCM_WEIGHTS", registry.Function("", lambda *_: 1.0, (registry.A,), 0, 30))
    faults = [one.text for one in trials.try_in_excel(HiddenExcel(excel), user.addin) if one.cure]
    assert len(faults) == 1 and "Of its 125 checks" in faults[0]


def test_a_button_that_would_ask_shows_no_dialog_in_the_hidden_excel(excel):
    excel.put("A1", [["compound(poisson(mean=5), exponential(mean=100))"]])
    HiddenExcel(excel).Run("ThisWorkbook.PressUnattended", "simulate", Automation(excel.range("C1")))
    assert ("How many years?" in excel.range("C1").vba_get("Value2"), excel.app.dialogs) == (True, [])
