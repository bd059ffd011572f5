"""A layer's terms as a slip writes them: 5m, 25% of 5m xs 5m, 2@100%."""

import math
import re
from collections.abc import Iterable
from decimal import Decimal
from typing import NamedTuple

from xl_contagion_udfs.cells import NUM, VALUE, CellError, is_blank, shown
from xl_contagion_udfs.cells.numbers import NumberReader, is_number

HIGHEST_RATE = 3.0  # no reinstatement costs more than 300%, so a larger figure is in percent

_LONGEST = 120  # characters of a text that is taken apart
_LEAST_WITHOUT_A_UNIT = 1000  # the 5 of "5 xs 5m" may stand for 5m
_POWERS = {"k": 3, "thousand": 3, "m": 6, "mm": 6, "mn": 6, "mio": 6, "mln": 6, "million": 6}
_POWERS |= {"b": 9, "bn": 9, "mrd": 9, "billion": 9}
_SCALED = re.compile(rf"(.*\d) ?({'|'.join(_POWERS)})\b\.?( ?\D{{0,4}})", re.IGNORECASE)
_UNLIMITED = re.compile(r"unlimited|unltd\.?|unlim\.?|unl\.?|no limit|inf|infinite|infinity|\u221e", re.IGNORECASE)
_NONE = re.compile(r"none|nil|no|[-\u2013\u2014]", re.IGNORECASE)
_NOT_APPLICABLE = re.compile(r"n/?a|n\.a\.", re.IGNORECASE)
_LAYER = re.compile(
    r"(?:(?P<share>[\d.,]+ ?%) ?(?:of |p/?o )?)?(?P<limit>.+?) ?"
    r"(?:(?:in )?excess(?: of)?|x/s|xs\.?|x|\u00d7) ?(?P<attachment>.+)",
    re.IGNORECASE,
)
_AT_A_RATE = re.compile(r"(?P<number>.+?) ?(?:(?:@|\bat\b|x) ?(?P<rate>.+)|(?P<free>free))", re.IGNORECASE)


class LayerText(NamedTuple):
    share: str | None
    limit: str
    attachment: str


def is_unlimited(cell: object) -> bool:
    return bool(_UNLIMITED.fullmatch(_tidy(cell)))


def is_amount(cell: object) -> bool:
    return is_number(_without_unit(cell)[0]) or is_unlimited(cell)


def is_absent(cell: object) -> bool:
    """For a term that a layer may lack. A limit or a share of nil, or n/a, could mean nothing or everything."""
    return is_blank(cell) or any(words.fullmatch(_tidy(cell)) for words in (_NONE, _NOT_APPLICABLE))


def is_in_percent(cell: object) -> bool:
    return _tidy(cell).endswith(("%", "\uff05"))


def layer_text(cell: object) -> LayerText | None:
    found = _LAYER.fullmatch(_tidy(cell))
    if found and is_amount(found["limit"]) and (is_amount(found["attachment"]) or _NONE.fullmatch(found["attachment"])):
        return LayerText(*found.groups())
    return None


class TermReader:
    """Reads a tower's cells under one decimal mark and one currency."""

    def __init__(self, cells: Iterable[object]) -> None:
        cells = list(cells)
        parts = [part for text in map(layer_text, cells) if text for part in text if part]
        # Nobody writes a layer's text to three decimals, so its 500,000 has a thousands separator.
        grouped = [part for part in parts if "," in part and not is_in_percent(part) and is_number(part)]
        self._numbers = NumberReader([_without_unit(cell)[0] for cell in (*cells, *parts)], grouped)

    def amount(self, cell: object, name: str, is_limit: bool = False) -> float:
        """0 for a blank, and for no limit."""
        if is_blank(cell) or (is_unlimited(cell) if is_limit else _NONE.fullmatch(_tidy(cell))):
            return 0.0
        digits, power = _without_unit(cell)
        figure = self._figure(digits if is_number(digits) else cell, name)
        return float(Decimal(repr(figure)).scaleb(power))  # 4.1 * 1e6 is not 4,100,000

    def layer(self, cell: object, name: str) -> tuple[float, float, float | None]:
        """The limit, the attachment and any share."""
        if not (text := layer_text(cell)) or is_in_percent(text.limit) or is_in_percent(text.attachment):
            raise CellError(VALUE, f'{name} must be a text such as "5m xs 5m" or "25% of 5m xs 5m", not {shown(cell)}')
        limit = self.amount(text.limit, f"the limit of {name}", is_limit=True)
        attachment = self.amount(text.attachment, f"the attachment of {name}")
        has_unit = [bool(_without_unit(part)[1]) for part in (text.limit, text.attachment)]
        if any(has_unit) and not all(has_unit) and 0 < (limit, attachment)[has_unit[0]] < _LEAST_WITHOUT_A_UNIT:
            raise CellError(VALUE, f"{name} is {shown(cell)}: give both amounts their unit, or neither")
        if not limit and not is_unlimited(text.limit):
            raise CellError(NUM, f'{name} is {shown(cell)}: its limit must be above 0, or "unlimited"')
        return limit, attachment, self.fraction(text.share, f"the share of {name}", 1.0) if text.share else None

    def fraction(self, cell: object, name: str, most: float, in_percent: bool = False) -> float:
        """A share or a rate. Above `most` it needs its percent sign, unless the whole column is `in_percent`."""
        if _tidy(cell).lower() == "free":
            return 0.0
        figure = self._figure(cell, name)
        if is_in_percent(cell):
            return figure
        if in_percent:
            return float(Decimal(repr(figure)).scaleb(-2))
        if figure > most:
            raise CellError(
                NUM, f"{name} is {shown(cell)}: if that is in percent, write {figure:g}% or {figure / 100:g}"
            )
        return figure

    def reinstatements(self, cell: object, name: str) -> tuple[float, float | None]:
        """Their number, and their rate if the cell has one."""
        if not isinstance(cell, str) or is_number(cell):
            return self._number_of_reinstatements(cell, name), None
        each = [self._at_one_rate(part, name) for part in re.split(r" ?[+;&] ?|, |(?<=%),| and ", _tidy(cell) or cell)]
        if len({rate for _, rate in each}) > 1:
            reason = "a tower's layer has one rate for all its reinstatements, while AGG_REINSTATEMENTS takes one each"
            raise CellError(VALUE, f"{name} are {shown(cell)}: {reason}")
        return sum(number for number, _ in each), each[0][1]

    def _at_one_rate(self, text: str, name: str) -> tuple[float, float | None]:
        if not (found := _AT_A_RATE.fullmatch(text)):
            return self._number_of_reinstatements(text, name), None
        rate = self.fraction(found["rate"] or found["free"], f"the rate of {name}", HIGHEST_RATE)
        return self._number_of_reinstatements(found["number"], name), rate

    def _number_of_reinstatements(self, cell: object, name: str) -> float:
        if is_unlimited(cell):
            return math.inf
        if _tidy(cell).lower() in ("none", "nil", "no"):
            return 0.0
        if is_in_percent(cell) or not is_number(cell):  # a dash may mean none, or no limit
            raise CellError(VALUE, f'{name} must be a number, "unlimited" or such as "2@100%", not {shown(cell)}')
        return self._figure(cell, name)

    def _figure(self, cell: object, name: str) -> float:
        figure = self._numbers.read(cell, name, True)
        if not 0 <= figure < 1e300:
            raise CellError(NUM, f"{name} must be 0 or more, not {shown(cell)}")
        return float(figure)


def _tidy(cell: object) -> str:
    return " ".join(cell.split()) if isinstance(cell, str) and len(cell) <= _LONGEST else ""


def _without_unit(cell: object) -> tuple[object, int]:
    """EUR 5m is EUR 5, and the power 6."""
    found = _SCALED.fullmatch(_tidy(cell))
    return (found[1] + found[3], _POWERS[found[2].lower()]) if found else (cell, 0)
