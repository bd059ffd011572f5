"""Drives a running LibreOffice for the tests. It runs in a Python that has `uno`, and speaks JSON lines."""

import json
import sys
import threading
import time
from functools import cached_property

import uno
import unohelper
from com.sun.star.awt import XCallback
from com.sun.star.beans import PropertyValue
from com.sun.star.connection import NoConnectException
from com.sun.star.document.MacroExecMode import USE_CONFIG
from com.sun.star.lang import DisposedException

ERRORS = {532: "#DIV/0!", 519: "#VALUE!", 524: "#REF!", 525: "#NAME?", 503: "#NUM!", 0x7FFF: "#N/A"}
TEXT_RESULT = 2


def connect(pipe):
    local = uno.getComponentContext()
    resolver = local.ServiceManager.createInstanceWithContext("com.sun.star.bridge.UnoUrlResolver", local)
    for _ in range(200):
        try:
            return resolver.resolve(f"uno:pipe,name={pipe};urp;StarOffice.ComponentContext")
        except NoConnectException:
            time.sleep(0.2)
    raise TimeoutError("LibreOffice did not start")


def content(cell):
    if cell.getError():
        return {"error": ERRORS.get(cell.getError(), cell.String)}
    kind = cell.Type.value
    if kind == "EMPTY":
        return None
    return (
        cell.String if kind == "TEXT" or (kind == "FORMULA" and cell.FormulaResultType2 == TEXT_RESULT) else cell.Value
    )


def contents(block):
    """In two calls, as a call for each cell takes milliseconds. There an error reads as None."""
    values, formulas = block.DataArray, block.FormulaArray

    def read(row, column):
        if (value := values[row][column]) is None:
            return content(block.getCellByPosition(column, row))
        return value if value != "" or formulas[row][column] else None

    return [[read(row, column) for column in range(len(values[0]))] for row in range(len(values))]


class OnMainThread(unohelper.Base, XCallback):
    """Where a click is handled. On any other thread, a button would race with Calc's drawing."""

    def __init__(self, work):
        self.work, self.done = work, threading.Event()

    def notify(self, _):
        try:
            self.work()
        finally:
            self.done.set()


class Driver:
    def __init__(self, context):
        self.create = lambda service: context.ServiceManager.createInstanceWithContext(service, context)
        self.desktop = self.create("com.sun.star.frame.Desktop")

    @cached_property
    def document(self):
        """A blank one, unless a test opens its own."""
        self.open()
        return self.document

    def open(self, path=None):
        self.close_all()
        url = uno.systemPathToFileUrl(path) if path else "private:factory/scalc"
        as_for_a_user = PropertyValue(Name="MacroExecutionMode", Value=USE_CONFIG)
        self.document = self.desktop.loadComponentFromURL(url, "_blank", 0, (as_for_a_user,))

    def close_all(self):
        vars(self).pop("document", None)
        for document in list(self.desktop.Components):
            document.close(True)

    def use_newest_document(self):
        self.document = next(one for one in self.desktop.Components if one != self.document)
        return {"url": self.document.URL, "sheets": self.document.Sheets.ElementNames}

    def cells(self, address):
        sheet, _, cells = address.rpartition("!")
        return self.document.Sheets[sheet or 0].getCellRangeByName(cells)

    def put(self, address, rows):
        self.cells(address).setDataArray(rows)

    def enter(self, address, formula):
        """With ; between arguments, as Calc's own interface wants it."""
        cells = self.cells(address)
        (cells.setArrayFormula if ":" in address else cells.setFormula)(formula)
        return self.read(address)

    def formula(self, address):
        return self.cells(address).Formula

    def read(self, address):
        cells = self.cells(address)
        if ":" not in address:
            return content(cells)
        return contents(cells)

    def read_places(self, places):
        blocks = {}
        for name in {sheet for sheet, _, _ in places}:
            bottom, right = (max(place[at] for place in places if place[0] == name) for at in (1, 2))
            blocks[name] = contents(self.document.Sheets[name].getCellRangeByPosition(0, 0, right - 1, bottom - 1))
        return [blocks[name][row - 1][column - 1] for name, row, column in places]

    def calculate_all(self):
        self.document.calculateAll()

    def select(self, *addresses):
        selected = self.cells(addresses[0])
        self.document.CurrentController.setActiveSheet(selected.Spreadsheet)
        if len(addresses) > 1:
            selected = self.document.createInstance("com.sun.star.sheet.SheetCellRanges")
            selected.addRangeAddresses([self.cells(address).RangeAddress for address in addresses], False)
        self.document.CurrentController.select(selected)

    def sheet_names(self):
        return self.document.Sheets.ElementNames

    def chart_ranges(self, sheet):
        charts = (chart.EmbeddedObject for chart in self.document.Sheets[sheet].Charts)
        return [chart.UsedRangeRepresentations for chart in charts]

    def stop_calculating(self):
        self.document.enableAutomaticCalculation(False)

    def protect_structure(self):
        self.document.protect("")

    def press_and_cancel(self, url):
        """The texts in the progress dialog when its Cancel button was clicked, at its fourth report."""
        toolkit, texts = self.create("com.sun.star.awt.Toolkit"), []

        def cancel():
            for window in map(toolkit.getTopWindow, range(toolkit.TopWindowCount)):
                controls = {one.AccessibleContext.AccessibleName: one for one in window.Windows}
                if "Cancel" in controls:
                    texts.extend(controls)
                    controls["Cancel"].AccessibleContext.doAccessibleAction(0)

        def after(turns):
            self.queue(lambda: after(turns - 1) if turns else cancel())

        self.press(url, lambda: after(3))
        return texts

    def queue(self, work):
        event = OnMainThread(work)
        self.create("com.sun.star.awt.AsyncCallback").addCallback(event, None)
        return event

    def protect(self):
        self.document.Sheets[0].protect("")

    def press(self, url, first=lambda: None):
        frame = self.document.CurrentController.Frame
        frame.activate()
        helper = self.create("com.sun.star.frame.DispatchHelper")
        self.queue(lambda: (first(), helper.executeDispatch(frame, url, "", 0, ()))).done.wait()

    def menu(self, identifier):
        provider = self.create("com.sun.star.configuration.ConfigurationProvider")
        path = f"/org.openoffice.Office.Addons/AddonUI/OfficeMenuBar/{identifier}/Submenu"
        where = (PropertyValue(Name="nodepath", Value=path),)
        items = provider.createInstanceWithArguments("com.sun.star.configuration.ConfigurationAccess", where)
        return {items[name].Title: items[name].URL for name in sorted(items.ElementNames)}

    def save(self, path, kind="Calc MS Excel 2007 XML"):
        self.document.storeToURL(uno.systemPathToFileUrl(path), (PropertyValue(Name="FilterName", Value=kind),))

    def basic_modules(self):
        libraries = self.create("com.sun.star.script.ApplicationScriptLibraryContainer")
        libraries.loadLibrary("Standard")
        return libraries.getByName("Standard").ElementNames

    def quit(self):
        self.close_all()
        try:
            self.desktop.terminate()
        except DisposedException:
            return


if __name__ == "__main__":
    driver = Driver(connect(sys.argv[1]))
    for line in sys.stdin:
        name, *arguments = json.loads(line)
        try:
            answer = {"value": getattr(driver, name)(*arguments)}
        except Exception as error:
            answer = {"failure": repr(error)}
        print(json.dumps(answer), flush=True)
