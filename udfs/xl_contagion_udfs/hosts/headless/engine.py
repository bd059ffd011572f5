"""Calculating with formualizer, with our functions as its callbacks."""

import math
from collections import defaultdict
from collections.abc import Callable
from itertools import chain
from typing import Any

import formualizer

from xl_contagion_udfs.catalogue import WorksheetFunction
from xl_contagion_udfs.cells import NOT_AVAILABLE, NUM, VALUE, Cell, CellError, error_in, journal
from xl_contagion_udfs.cells.places import Address, Block, sheet_of
from xl_contagion_udfs.files import UserError
from xl_contagion_udfs.functions import CATALOGUE
from xl_contagion_udfs.hosts.headless.translation import FIT
from xl_contagion_udfs.hosts.xlsx.package import Package

_CODES = {
    "Null": "#NULL!",
    "Div": "#DIV/0!",
    "Value": VALUE,
    "Ref": "#REF!",
    "Name": "#NAME?",
    "Num": NUM,
    "Na": NOT_AVAILABLE,
    "Spill": "#SPILL!",
    "Calc": "#CALC!",
}
_KINDS = {code: kind for kind, code in _CODES.items()}
_ENGINE_FAILURES = {"Circ": "it is part of a circular reference"}
_UNSUPPORTED = "the engine does not support something in it"


class Engine:
    """One calculation of a workbook that `engine_copy` has prepared."""

    def __init__(self, prepared: bytes, package: Package) -> None:
        self.reasons: dict[Address, list[journal.Entry]] = defaultdict(list)
        self._sheet_names = list(package.sheets)
        settings = formualizer.EvaluationConfig()
        settings.enable_parallel = False  # the journal ties reasons to calls by their order
        settings.date_system = "1904" if package.has_dates_from_1904 else "1900"
        try:
            self._book = formualizer.Workbook.from_bytes(
                prepared, config=formualizer.WorkbookConfig(eval_config=settings)
            )
            self._book.set_temporal_egress("serial")
            self._add_tables(package)
            self._book.register_function(FIT, _fitted)
            for name, function in CATALOGUE.items():
                self._book.register_function(name, self._callback(function))
            self._book.evaluate_all()
        except Exception as error:  # the engine's exceptions share no base
            raise UserError(f"The formula engine cannot calculate this workbook: {error}") from None

    def value(self, address: Address) -> Cell | CellError:
        """An error's text is blank, unless the engine could not calculate the cell and says why."""
        value = self._book.get_value(*address)
        if isinstance(value, dict):
            kind = value.get("kind", "")
            if kind in _CODES:
                return CellError(_CODES[kind], "")
            return CellError(VALUE, _ENGINE_FAILURES.get(kind, _UNSUPPORTED))
        return CellError(NUM, "") if isinstance(value, float) and not math.isfinite(value) else value

    def spill(self, address: Address) -> Block:
        """The cells that a formula's result fills."""
        spill = self._book.inspect_cell(_quoted(address), include_values=False).cell.spill
        extent = spill.to_dict()["extent"] if spill else None
        return Block.named(extent) if extent else Block(*address[1:], *address[1:])

    def precedents(self, address: Address) -> list[tuple[str, Block]]:
        found = []
        for precedent in self._book.precedents(_quoted(address)).to_dict()["precedents"]:
            reference = precedent["reference"]["resolution"] or precedent["reference"]
            if text := reference["address"] or reference["resolved"]:
                found.append((sheet_of(text), Block.named(text)))
        return found

    def _add_tables(self, package: Package) -> None:
        for sheet in package.sheets.values():
            for table in sheet.tables:
                self._book.add_table(
                    table.get("displayName"),
                    sheet.name,
                    Block.named(table.get("ref"))[:],
                    [column.get("name") for column in table.iterfind("{*}tableColumns/{*}tableColumn")],
                    header_row=table.get("headerRowCount") != "0",
                    totals_row=table.get("totalsRowCount", "0") != "0",
                )

    def _callback(self, function: WorksheetFunction) -> Callable[..., Any]:
        def call(sheet_number: float, row: float, column: float, *arguments: Any) -> Any:
            moment = journal.mark()
            result = function(*map(_argument, arguments))
            if entries := journal.since(moment):
                self.reasons[Address(self._sheet_names[int(sheet_number)], int(row), int(column))] += entries
            return _each(_to_engine, result)

        return call


def _quoted(address: Address) -> str:
    return "'{}'!{}".format(address.sheet.replace("'", "''"), Block(*address[1:], *address[1:]))


def _each(convert: Callable[[Any], Any], value: Any) -> Any:
    return [list(map(convert, row)) for row in value] if isinstance(value, list) else convert(value)


def _argument(value: Any) -> Any:
    """Only errors differ, and a long range seldom has one."""
    is_plain = isinstance(value, list) and dict not in set(map(type, chain.from_iterable(value)))
    return value if is_plain else _each(_from_engine, value)


def _from_engine(value: Any) -> Any:
    return _CODES.get(value.get("kind", ""), VALUE) if isinstance(value, dict) else value


def _to_engine(value: Any) -> Any:
    return {"type": "Error", "kind": _KINDS.get(code, "Value")} if (code := error_in(value)) else value


def _fitted(rows: float, columns: float, value: Any) -> Any:
    """As Excel fills an array formula: one row or column repeats, and what is not reached shows #N/A."""
    result = value if isinstance(value, list) else [[value]]

    def cell(row: int, column: int) -> Any:
        row, column = row * (len(result) > 1), column * (len(result[0]) > 1)
        if row >= len(result) or column >= len(result[0]):
            return _to_engine(NOT_AVAILABLE)
        return 0.0 if result[row][column] is None else result[row][column]

    fitted = [[cell(row, column) for column in range(int(columns))] for row in range(int(rows))]
    return fitted if rows * columns > 1 else fitted[0][0]
