"""An .xlsx file, read just far enough to find its formulas and to put values back."""

import posixpath
import zipfile
import zlib
from collections.abc import Container
from copy import copy, deepcopy
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any, TypeAlias
from urllib.parse import unquote

from lxml import etree

from xl_contagion_udfs.cells.places import Place, cell_name, place_of
from xl_contagion_udfs.files import UserError
from xl_contagion_udfs.hosts.archives import unzipped, workbook_bytes, zipped

Element: TypeAlias = Any


_PARSER = etree.XMLParser(resolve_entities=False, huge_tree=True)


@dataclass
class Sheet:
    name: str
    part: str
    root: Element
    cells: dict[Place, Element]
    tables: list[Element]


class Package:
    def __init__(self, content: bytes) -> None:
        self.parts = unzipped(content)
        self.workbook_part = next(iter(self.related("", "officeDocument").values()))
        self.workbook = self.parsed(self.workbook_part)
        worksheets = self.related(self.workbook_part, "worksheet")
        self.sheets: dict[str, Sheet] = {}
        self.sheet_names = []  # chart sheets too, since a name's scope counts them
        for entry in self.workbook.iterfind("{*}sheets/{*}sheet"):
            self.sheet_names.append(name := entry.get("name"))
            link = next(value for key, value in entry.items() if key.endswith("}id"))
            if part := worksheets.get(link):
                root = self.parsed(part)
                tables = [self.parsed(table) for table in self.related(part, "table").values()]
                self.sheets[name] = Sheet(name, part, root, _cells(root), tables)

    @property
    def has_dates_from_1904(self) -> bool:
        return any(one.get("date1904") in ("1", "true") for one in self.workbook.iterfind("{*}workbookPr"))

    def defined_names(self) -> dict[tuple[str | None, str], str]:
        """Each name's definition, by its sheet (None for the whole workbook) and its name in capitals."""
        names = {}
        for entry in self.workbook.iterfind("{*}definedNames/{*}definedName"):
            scope = entry.get("localSheetId")
            names[scope and self.sheet_names[int(scope)], entry.get("name").upper()] = entry.text or "#REF!"
        return names

    def copy_to_change(self, names: Container[str]) -> "Package":
        """It has its own cells on those sheets, and shares all else."""
        changed = copy(self)
        changed.sheets = {
            name: replace(sheet, root=(root := deepcopy(sheet.root)), cells=_cells(root)) if name in names else sheet
            for name, sheet in self.sheets.items()
        }
        return changed

    def to_bytes(self, compressed: bool = True) -> bytes:
        trees = {self.workbook_part: self.workbook, **{sheet.part: sheet.root for sheet in self.sheets.values()}}
        return zipped(self.parts | {part: serialised(root) for part, root in trees.items()}, compressed)

    def parsed(self, part: str) -> Element:
        return etree.fromstring(self.parts[part], _PARSER)

    def related(self, part: str, kind: str) -> dict[str, str]:
        folder, listing = posixpath.dirname(part), links_part(part)
        if part and listing not in self.parts:
            return {}
        return {
            link.get("Id"): posixpath.normpath(posixpath.join("/", folder, unquote(link.get("Target")))).lstrip("/")
            for link in self.parsed(listing).iterfind("{*}Relationship")
            if link.get("Type").endswith(f"/{kind}")
        }


def serialised(root: Element) -> bytes:
    return etree.tostring(root, encoding="UTF-8", xml_declaration=True, standalone=True)


def links_part(part: str) -> str:
    folder, name = posixpath.split(part)
    return posixpath.join(folder, "_rels", f"{name}.rels")


def _cells(root: Element) -> dict[Place, Element]:
    """A row or cell may leave out its address and follow the one before. Here each gets its own."""
    cells, column_of = {}, cache(lambda letters: place_of(letters + "1")[1])
    row_number = 0
    for row in root.iterfind("{*}sheetData/{*}row"):
        row_number = int(row.get("r", row_number + 1))
        row.set("r", str(row_number))
        column = 0
        for cell in row.iterfind("{*}c"):
            if cell.get("r") is None:
                cell.set("r", cell_name((row_number, column + 1)))
            column = column_of(cell.get("r").rstrip("0123456789"))
            cells[row_number, column] = cell
    return cells


def read_workbook(path: Path) -> tuple[bytes, Package]:
    content = workbook_bytes(path)
    try:
        return content, Package(content)
    except (zipfile.BadZipFile, zlib.error, etree.XMLSyntaxError, LookupError, StopIteration, AttributeError):
        raise UserError(f"{path} is not an .xlsx or .xlsm workbook, or it is damaged.") from None
    except (ValueError, RuntimeError, EOFError) as error:
        raise UserError(f"Cannot read {path}: {error}.") from None
