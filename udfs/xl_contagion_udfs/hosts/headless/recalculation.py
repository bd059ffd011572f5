"""Recalculating a workbook, and putting the new values into a copy of the original file.

The engine's own writer would lose charts and styles.
"""

from dataclasses import dataclass, replace
from pathlib import Path

from xl_contagion_udfs.cells import VALUE, Cell, CellError, journal
from xl_contagion_udfs.cells.places import Address, Block
from xl_contagion_udfs.hosts.headless.engine import Engine
from xl_contagion_udfs.hosts.headless.formulas import Formula, Shape, engine_copy, find_formulas
from xl_contagion_udfs.hosts.xlsx.cell_xml import clear_value, store_values
from xl_contagion_udfs.hosts.xlsx.package import Package, read_workbook


@dataclass(frozen=True)
class Recalculation:
    package: Package  # holds the new values
    engine: Engine
    formulas: list[Formula]
    blocks: dict[Address, Block]  # the cells that each formula now fills
    values: dict[Address, Cell | CellError]  # of all those cells

    def to_bytes(self) -> bytes:
        return self.package.to_bytes()

    def stored_in(self, content: bytes) -> "Recalculation":
        """The same values, in another file that has the same cells and formulas."""
        _store(package := Package(content), self.formulas, self.blocks, self.values)
        return replace(self, package=package)


def recalculate(path: Path) -> Recalculation:
    _, package = read_workbook(path)
    formulas = find_formulas(package)
    engine = _calculated(package, formulas)
    blocks = {
        formula.address: engine.spill(formula.address) if formula.shape is Shape.SPILLING else formula.block
        for formula in formulas
    }
    cells = (Address(anchor.sheet, *place) for anchor, block in blocks.items() for place in block.places())
    values = {address: engine.value(address) for address in cells}
    _store(package, formulas, blocks, values)
    return Recalculation(package, engine, formulas, blocks, values)


def _calculated(package: Package, formulas: list[Formula]) -> Engine:
    journal.clear()
    engine = Engine(engine_copy(package, formulas), package)
    while _cut_to_one_value(engine, formulas):
        journal.clear()
        engine = Engine(engine_copy(package, formulas), package)
    if any("CONTAGION_ERRORS" in formula.source.text.upper() for formula in formulas):
        # It may have run before the errors that it should list. The journal now holds them all.
        engine = Engine(engine_copy(package, formulas), package)
    return engine


def _cut_to_one_value(engine: Engine, formulas: list[Formula]) -> bool:
    """The engine lets every array spill, but a formula saved as one cell gives one value. True if any did."""
    overflowing = {}
    for formula in formulas:
        if formula.shape is Shape.CELL and formula.source.failure is None:
            value = engine.value(formula.address)
            blocked = isinstance(value, CellError) and value.code == "#SPILL!"
            if (blocked and not _inherits_spill(engine, formula)) or engine.spill(formula.address) != formula.block:
                overflowing[id(formula.source)] = formula.source
    for source in overflowing.values():
        if source.one_value:
            source.failure = CellError(VALUE, "it gives an array in one cell: enter it as an array formula")
        source.one_value = True
    return bool(overflowing)


def _inherits_spill(engine: Engine, formula: Formula) -> bool:
    precedents = engine.precedents(formula.address)
    values = (engine.value(Address(sheet, *place)) for sheet, block in precedents for place in block.places())
    return any(isinstance(value, CellError) and value.code == "#SPILL!" for value in values)


def _store(
    package: Package, formulas: list[Formula], blocks: dict[Address, Block], values: dict[Address, Cell | CellError]
) -> None:
    for formula in formulas:
        if formula.shape is Shape.SPILLING:
            cells = package.sheets[formula.address.sheet].cells
            for place in cells.keys() & set(formula.block.places()):
                clear_value(cells[place])
            cells[formula.address[1:]].find("{*}f").set("ref", str(blocks[formula.address]))
    for name, sheet in package.sheets.items():
        store_values(sheet, {address[1:]: value for address, value in values.items() if address.sheet == name})
    if any(isinstance(value, CellError) for value in values.values()):
        # Excel may well be able to calculate what the engine could not.
        for settings in package.workbook.iterfind("{*}calcPr"):
            settings.set("fullCalcOnLoad", "1")
