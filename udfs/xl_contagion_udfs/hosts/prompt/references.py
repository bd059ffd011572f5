"""An argument at the prompt: a number, a text, a list in braces, or a file with the part of it to take."""

import csv
import re
from pathlib import Path
from typing import Any

import numpy as np

from xl_contagion_udfs.cells import journal
from xl_contagion_udfs.cells.places import place_of
from xl_contagion_udfs.cells.scan import Scan
from xl_contagion_udfs.data.lists import as_name
from xl_contagion_udfs.data.picking import NoSuchHeader, pick_columns
from xl_contagion_udfs.files import read_file
from xl_contagion_udfs.hosts.archives import COMPOUND_FILE
from xl_contagion_udfs.hosts.prompt.csv_file import Dialect, read_csv

_FILE = re.compile(r"(.+?\.(csv|tsv|txt|xlsx|xlsm|xls|xlsb|ods))(?:!(.*))?", re.IGNORECASE | re.DOTALL)
_NUMBER = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_CELLS = re.compile(r"([A-Z]{1,3})([1-9]\d{0,6})?(?::([A-Z]{1,3})([1-9]\d{0,6})?)?", re.ASCII)
_ZIP_FILE = b"PK\x03\x04"


def value_of(argument: str, dialect: Dialect, keeps_headers: bool = False) -> Any:
    """Columns that are picked by their headers lose them, as in DATA_COLUMNS, unless it `keeps_headers`."""
    if argument[:1] + argument[-1:] in ("{}", "[]"):
        lines = csv.reader(argument[1:-1].replace("\n", " ").replace("\r", " ").split(";"), skipinitialspace=True)
        return [[_cell(text.strip()) for text in line or [""]] for line in lines]
    if found := _FILE.fullmatch(argument):
        return _range_in(Path(found[1]), found[3] or "", dialect, keeps_headers)
    return _cell(argument)


def file_in(argument: str) -> Path | None:
    return Path(found[1]) if (found := _FILE.fullmatch(argument)) else None


def plain_number(text: str) -> float | None:
    return float(text) if _NUMBER.fullmatch(text) else None


def _cell(text: str) -> float | str | None:
    return float(text) if _NUMBER.fullmatch(text) else text or None


def _range_in(path: Path, selector: str, dialect: Dialect, keeps_headers: bool) -> Scan:
    content = read_file(path)
    if content.startswith((_ZIP_FILE, COMPOUND_FILE)) or path.suffix.lower() in (".xlsx", ".xlsm", ".xlsb", ".ods"):
        from xl_contagion_udfs.hosts.prompt.workbook_file import read_workbook  # its libraries are slow to load

        scan, selector = read_workbook(content, path.name, selector)
    else:
        scan = read_csv(content, path.name, dialect)
    return _part(scan, selector, path.name, keeps_headers) if selector else scan


def _part(scan: Scan, selector: str, name: str, keeps_headers: bool) -> Scan:
    """The columns under some headers, or cells such as B2:C40 or B:C."""
    try:
        return _picked(scan, selector, name, keeps_headers)
    except NoSuchHeader:
        found = _CELLS.fullmatch(selector.replace("$", "").upper())
        if not found or not (found[2] or found[3]):
            raise
    top, left = place_of(f"{found[1]}{found[2] or 1}")
    bottom, right = place_of(f"{found[3]}{found[4] or len(scan)}") if found[3] else (top, left)
    (top, bottom), (left, right) = sorted((top, bottom)), sorted((left, right))
    part = scan.part(slice(top - 1, bottom), slice(left - 1, right))
    return part if part.codes.size else Scan.of(None, name)


def _picked(scan: Scan, selector: str, name: str, keeps_headers: bool) -> Scan:
    """Each row keeps its number. A single column keeps its header too, and shows its totals as such, not as gaps."""
    table, picks = pick_columns(scan, name, [as_name(selector)])
    for note in table.notes:
        journal.record(name, (), journal.NOTE, note)
    columns = []
    for column in (table.columns[at] for at in picks):
        stored = np.full((max([table.numbers[-1], *table.left_out]), 1), np.nan)
        codes, labels = np.zeros(stored.shape, np.intp), [*column.labels.values, "Total", column.header]
        if (keeps_headers or len(picks) == 1) and (top := table.header_number):
            codes[[number - 1 for number in table.left_out if number > top]] = len(labels) - 2
            codes[top - 1] = (len(labels) - 1) * isinstance(column.header, str)
        stored[table.numbers - 1, 0], codes[table.numbers - 1, 0] = column.stored, column.codes
        columns.append(Scan(stored, codes, labels))
    return Scan.beside(columns)
