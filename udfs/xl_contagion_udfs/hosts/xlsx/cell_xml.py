"""Changing the values of a sheet's cells, and nothing else about them."""

import re
from collections.abc import Mapping

from lxml import etree

from xl_contagion_udfs.cells import ERROR_NUMBERS, NOT_AVAILABLE, VALUE, Cell, CellError
from xl_contagion_udfs.cells.places import Place, cell_name, place_of
from xl_contagion_udfs.hosts.xlsx.package import Element, Sheet

_UNWRITABLE = re.compile("[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


def clear_value(cell: Element) -> None:
    for child in list(cell.iterchildren("{*}v", "{*}is")):
        cell.remove(child)
    for attribute in ("t", "vm"):
        cell.attrib.pop(attribute, None)


def store_values(sheet: Sheet, values: Mapping[Place, Cell | CellError]) -> None:
    _add_cells(sheet, [place for place in values if place not in sheet.cells])
    for place, value in values.items():
        cell = sheet.cells[place]
        clear_value(cell)
        kind, text = _stored_form(value)
        if kind:
            cell.set("t", kind)
        stored = cell.makeelement(_sibling_tag(cell, "v"))
        stored.text = text
        cell.insert(int(cell.find("{*}f") is not None), stored)


def _stored_form(value: Cell | CellError) -> tuple[str, str]:
    if isinstance(value, CellError):
        # The file format knows the classic errors only; Excel too stores the others as #VALUE!.
        return "e", value.code if ERROR_NUMBERS[value.code] <= ERROR_NUMBERS[NOT_AVAILABLE] else VALUE
    if isinstance(value, bool):
        return "b", str(int(value))
    if isinstance(value, str):
        return "str", _UNWRITABLE.sub(lambda found: f"_x{ord(found[0]):04X}_", value)
    return "", repr(float(value or 0)).removesuffix(".0")


def _sibling_tag(element: Element, name: str) -> str:
    return element.tag[: element.tag.find("}") + 1] + name


def _add_cells(sheet: Sheet, places: list[Place]) -> None:
    """Make room for an array that has grown. Rows and cells must stay in order."""
    if not places:
        return
    data = sheet.root.find("{*}sheetData")
    rows = {int(row.get("r")): row for row in data.iterfind("{*}row")}
    for place in places:
        if place[0] not in rows:
            rows[place[0]] = etree.SubElement(data, _sibling_tag(data, "row"), r=str(place[0]))
        sheet.cells[place] = etree.SubElement(rows[place[0]], _sibling_tag(data, "c"), r=cell_name(place))
    for row in (rows[number] for number in {place[0] for place in places}):
        row.attrib.pop("spans", None)
        row[:] = sorted(row.findall("{*}c"), key=lambda cell: place_of(cell.get("r"))) + row.findall("{*}extLst")
    data[:] = [rows[number] for number in sorted(rows)]
    for dimension in sheet.root.findall("{*}dimension"):
        last = max(rows), max(column for _, column in sheet.cells)
        dimension.set("ref", f"A1:{cell_name(last)}")
