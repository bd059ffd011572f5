"""A formula as Excel stores it -> the formula that the engine is given.

What the engine cannot do is found here, before it runs, because an IFERROR around it would hide the failure.
"""

import re
from collections.abc import Mapping
from functools import cache
from typing import Any

import formualizer

from xl_contagion.numerics.cache import cached
from xl_contagion_udfs.cells import VALUE, CellError
from xl_contagion_udfs.cells.places import sheet_of
from xl_contagion_udfs.functions import CATALOGUE

FIT = "XLC_FIT"  # FIT(rows, columns, value) cuts or pads an array

_LONGEST_FORMULA = 100_000
_DEEPEST_NAME = 20
_OTHER_WORKBOOK = re.compile(r"'?[^\[\]']*\[[^\[\]]+\][^\[\]]*!.*")
_RELATIVE_PART = re.compile(r"(^|:)[A-Z]{1,3}\$?\d+(:|$)|(^|:)\$[A-Z]{1,3}\d|^\$?[A-Z]{1,3}:[A-Z]|^[A-Z]+:|^\d|:\d")
_FIXED_REFERENCE = re.compile(r"('([^'\[]|'')+'|[\w.]+)!\$[A-Z]+\$\d+(:\$[A-Z]+\$\d+)?")


def own_function(name: str) -> str | None:
    """Ours however Excel wrote it: [1]!NAME, 'C:\\path\\xl_contagion.xlam'!NAME, _xludf.NAME and so on."""
    bare = re.split(r"[!.]", name)[-1].upper()
    return bare if bare in CATALOGUE else None


@cached
def _engine_has(name: str) -> bool:
    try:
        formualizer.Workbook().register_function(re.sub(r"^(_XLFN\.|_XLWS\.)+", "", name), print)
    except RuntimeError as refusal:
        return "conflicts with a global function" in str(refusal)
    return False


class Translator:
    """Each call of our functions gets its cell as three first arguments, so that reasons find their cell."""

    def __init__(self, names: Mapping[tuple[str | None, str], str], sheet: str, sheet_number: int) -> None:
        self._names = names
        self._sheet = sheet
        self._caller = f"{sheet_number},ROW(),COLUMN()"
        self._opening, self._operand = cache(self._opening_of), cache(self._operand_of)  # formulas repeat them

    def translate(self, formula: str, one_value: bool = False, depth: int = 0) -> str:
        """With `one_value`, ranges and arrays outside any function are cut to one value, as by Excel's @."""
        try:
            found: list[Any] = list(formualizer.tokenize("=" + formula))
        except (formualizer.TokenizerError, ValueError):
            raise CellError(VALUE, "the formula cannot be read") from None
        tokens = [(kind, token.value, token) for token in found if (kind := str(token.token_type)) != "Whitespace"]
        written: list[str] = []
        calls: list[tuple[bool, str]] = []  # for each open call: is it ours, and what closes it
        for (kind, text, token), following in zip(tokens, [*(one[1] for one in tokens[1:]), ")"], strict=False):
            outermost = one_value and not calls
            if kind == "Func" and text != ")":
                ours, text, closing = self._opening(text[:-1], outermost)
                calls.append((ours, closing))
                if ours and following != ")":
                    text += ',""' if following == "," else ","
            elif kind == "Func":
                text = calls.pop()[1] if calls else text
            elif kind == "Sep" and calls and calls[-1][0] and following in (",", ")"):
                text += '""'  # the engine would send a skipped argument as 0
            elif kind == "OpInfix" and text.strip() in (",", ""):
                raise CellError(VALUE, "the engine has no unions or intersections of ranges")
            elif kind == "Operand" and str(token.subtype) == "Range":
                text = "@" * outermost + self._operand(text, depth)
            written.append(text)
        if len(translated := "".join(written)) > _LONGEST_FORMULA:
            raise CellError(VALUE, "the formula's defined names expand too far")
        return translated

    def _opening_of(self, name: str, one_value: bool) -> tuple[bool, str, str]:
        if name.upper() == "_XLFN.SINGLE":
            return False, "@(", ")"
        ours = own_function(name)
        if not (ours or name.upper().startswith("_XLPM.") or _engine_has(name.upper())):
            raise CellError("#NAME?", f"neither xl-contagion nor the engine has the function {name}")
        opening = f"{ours}({self._caller}" if ours else f"{name}("
        if one_value and ours:
            return True, f"{FIT}(1,1,{opening}", "))"
        return bool(ours), opening, ")"

    def _operand_of(self, text: str, depth: int) -> str:
        if _OTHER_WORKBOOK.fullmatch(text):
            raise CellError("#REF!", f"it refers to another workbook, {text}, which is not opened")
        name = text.rpartition("!")[2]
        if depth and _RELATIVE_PART.search(name.upper()):
            raise CellError(VALUE, "it uses a defined name with a relative reference")
        scope = sheet_of(text) or self._sheet
        definition = self._names.get((scope, name.upper())) or self._names.get((None, name.upper()))
        if definition is None or _FIXED_REFERENCE.fullmatch(definition):
            return text
        if depth >= _DEEPEST_NAME:
            raise CellError(VALUE, f"the defined name {name} refers to itself")
        # The engine drops a name that calls OFFSET or one of our functions, so it gets the definition.
        return f"({self.translate(definition, depth=depth + 1)})"
