"""The formulas of a workbook, and the copy of it that the engine loads."""

from dataclasses import dataclass
from enum import Enum

import formualizer

from xl_contagion_udfs.cells import VALUE, CellError
from xl_contagion_udfs.cells.places import Address, Block
from xl_contagion_udfs.hosts.headless.translation import FIT, Translator
from xl_contagion_udfs.hosts.xlsx.cell_xml import clear_value
from xl_contagion_udfs.hosts.xlsx.package import Package, Sheet


class Shape(Enum):
    CELL = "one cell"
    FIXED = "an array of fixed size"
    SPILLING = "an array that takes the room it needs"


@dataclass
class Source:
    """A formula's text. The cells of a shared formula have one between them."""

    text: str
    one_value: bool = False
    failure: CellError | None = None  # why the engine cannot calculate it


@dataclass(frozen=True)
class Formula:
    address: Address
    source: Source
    shape: Shape
    block: Block  # the cells that it filled when it was saved


def find_formulas(package: Package) -> list[Formula]:
    with_formulas = (sheet for sheet in package.sheets.values() if sheet.root.find(".//{*}f") is not None)
    return [formula for sheet in with_formulas for formula in _formulas_of(sheet)]


def _formulas_of(sheet: Sheet) -> list[Formula]:
    entries = {place: entry for place, cell in sheet.cells.items() if (entry := cell.find("{*}f")) is not None}
    shared = {
        entry.get("si"): Source(entry.text) for entry in entries.values() if entry.get("t") == "shared" and entry.text
    }
    formulas = []
    for place, entry in entries.items():
        source, shape, block = Source(entry.text or ""), Shape.CELL, Block(*place, *place)
        if entry.get("t") == "shared":
            source = shared.get(entry.get("si"), source)
        elif entry.get("t") in ("array", "dataTable"):
            shape = Shape.SPILLING if sheet.cells[place].get("cm") else Shape.FIXED
            block = Block.named(entry.get("ref", str(block)))
            if entry.get("t") == "dataTable":
                source.failure = CellError(VALUE, "the engine has no What-If data tables")
        elif not entry.text:
            continue  # Excel marks the other cells of a volatile array with an empty formula
        formulas.append(Formula(Address(sheet.name, *place), source, shape, block))
    return formulas


def engine_copy(original: Package, formulas: list[Formula]) -> bytes:
    """The workbook with translated formulas and none of their old values, so that nothing can stay stale."""
    package = original.copy_to_change({formula.address.sheet for formula in formulas})
    names = package.defined_names()
    translators = {name: Translator(names, name, number) for number, name in enumerate(package.sheets)}
    for formula in formulas:
        cells = package.sheets[formula.address.sheet].cells
        anchor = cells[formula.address[1:]]
        entry = anchor.find("{*}f")
        for cell in (cells[place] for place in formula.block.places() if place in cells):
            clear_value(cell)
            if cell is not anchor:
                cell[:] = []  # the engine takes an array's other cells for obstacles
        anchor.attrib.pop("cm", None)
        if entry.get("t") == "shared" and not entry.text and formula.source.text:
            continue
        if entry.get("t") != "shared" or not entry.text:
            entry.attrib.clear()
        entry.text = _for_engine(formula, translators[formula.address.sheet])
    return package.to_bytes(compressed=False)


def _for_engine(formula: Formula, translator: Translator) -> str:
    source, block = formula.source, formula.block
    text = ""
    if source.failure is None:
        try:
            text = translator.translate(source.text, source.one_value)
            formualizer.parse("=" + text)
        except CellError as failure:
            source.failure = failure
        except formualizer.ParserError:
            source.failure = CellError(VALUE, "the formula cannot be read")
    if source.failure:
        text = source.failure.code
    if formula.shape is Shape.FIXED:
        return f"{FIT}({block.bottom - block.top + 1},{block.right - block.left + 1},{text})"
    return text
