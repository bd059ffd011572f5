"""One call of a worksheet function: its result goes to the output, and reasons and notes to the error stream."""

import gc
import re
import shutil
import sys
from collections.abc import Sequence
from contextlib import nullcontext
from typing import Any

from xl_contagion_udfs.catalogue import WorksheetFunction
from xl_contagion_udfs.cells import CellError, SheetValue, journal
from xl_contagion_udfs.cells.results import whole_texts
from xl_contagion_udfs.files import UserError
from xl_contagion_udfs.hosts.prompt.csv_file import Dialect
from xl_contagion_udfs.hosts.prompt.layout import table_lines
from xl_contagion_udfs.hosts.prompt.references import value_of

_BY_NAME = re.compile(r"(?:--)?([A-Za-z_]\w*)=(.*)", re.DOTALL)
_FORMULA_START = re.compile(r"=|[+@-](?![\d.]+$)")


def print_call(function: WorksheetFunction, arguments: Sequence[str], dialect: Dialect) -> bool:
    """Whether no cell of the result is an error."""
    texts = _by_parameter(function, arguments)
    moment = journal.mark()
    gc.disable()  # a file's cells are no garbage, and each search would go through them all
    try:
        cells = {name: value_of(text, dialect) for name, text in texts.items()}
    except CellError as error:
        print(error.code)
        print(f"{error.code} {error}", file=sys.stderr)
        return False
    finally:
        gc.enable()
    with whole_texts() if (is_for_a_person := sys.stdout.isatty()) else nullcontext():
        result = function(*(cells.get(one.name) for one in function.parameters))
    entries = journal.since(moment)
    notes = [entry.reason for entry in entries if entry.kind == journal.NOTE]
    print(printed := _for_a_person(result, notes) if is_for_a_person else _for_a_program(result), flush=True)
    lines = []
    for entry in entries:
        advice = ", or for a .csv file give --decimal" * entry.reason.endswith(": enter a number")
        if not (is_for_a_person and entry.reason in printed):
            lines.append(f"{'Note:' if entry.kind == journal.NOTE else entry.kind} {entry.reason}{advice}")
    for line in dict.fromkeys(lines) if is_for_a_person else lines:
        print(line, file=sys.stderr)
    return all(entry.kind == journal.NOTE for entry in entries)


def _by_parameter(function: WorksheetFunction, arguments: Sequence[str]) -> dict[str, str]:
    names = [one.name for one in function.parameters]
    texts: dict[str, str] = {}
    in_order = iter(names)
    for argument in arguments:
        found = _BY_NAME.fullmatch(argument)
        if not found and re.match("--?[A-Za-z]", argument):
            raise UserError(
                f"There is no option {argument}. Arguments go in order, or as name=value: {function.syntax}"
            )
        name, text = (found[1].lower(), found[2]) if found else (next(in_order, None), argument)
        if name is None or name not in names or name in texts:
            finding = "There are too many arguments" if name is None else f"{name} is unknown or given twice"
            raise UserError(f"{finding} for {function.syntax}.")
        texts[name] = text
    return texts


def _for_a_program(result: SheetValue) -> str:
    """With every digit, and with tabs between the columns, which a spreadsheet takes when pasted."""
    return "\n".join("\t".join(map(_text, row)) for row in (result if isinstance(result, list) else [[result]]))


def _for_a_person(result: SheetValue, notes: Sequence[str]) -> str:
    """A single value keeps its digits. A table loses its row of notes, as they follow it one by one."""
    if not isinstance(result, list):
        return _text(result)
    label, *rest = result[-1]
    if label == journal.NOTE and rest and set(" ".join(map(str, rest)).split()) <= set(" ".join(notes).split()):
        result = result[:-1] or result
    rows = [[cell if isinstance(cell, float) else _text(cell) for cell in row] for row in result]
    return "\n".join(table_lines(rows, shutil.get_terminal_size().columns))


def _text(cell: Any) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    text = re.sub(r"[\x00-\x1f]", " ", str(cell))
    return f"'{text}" if _FORMULA_START.match(text) else text  # a line named =A1 stays text when pasted
