"""Where a tower's layers start, and which column holds which of their terms."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

from xl_contagion_udfs.cells import VALUE, CellError, is_blank, shown
from xl_contagion_udfs.cells.numbers import is_currency, is_number
from xl_contagion_udfs.cells.scan import Range
from xl_contagion_udfs.data.schemas.tower_terms import is_amount, layer_text
from xl_contagion_udfs.data.table import listed

Headers: TypeAlias = Mapping[str, re.Pattern[str]]

TEXT, LIMIT, ATTACHMENT, TOP = "layer", "limit", "attachment", "exhaustion point"
SHARE, AGG_DEDUCTIBLE, AGG_LIMIT = "share", "aggregate deductible", "aggregate limit"
REINSTATEMENTS, RATE = "reinstatements", "reinstatement rate"

_EACH_CLAIM = {
    LIMIT: re.compile(r"(?!.*agg).*\b(limit|cover|width)\b.*", re.IGNORECASE),
    ATTACHMENT: re.compile(r"(?!.*agg).*\b(attach\w*|retention|deductible|priority|excess|xs)\b.*", re.IGNORECASE),
}
_YEARLY = r"(?:(?:annual|yearly|term) ?)?agg(?:r|regate)?|annual|yearly|term"
_REINSTATEMENT = r"(?:reinst\w*|reins|ri|rst)"
# These go by whole headers, as a retained share or a rate on line is quite another thing.
FURTHER_TERMS: Headers = {
    role: re.compile(words)
    for role, words in {
        SHARE: r"((our|my|signed|written|placed|ceded|reinsurers?|reinsured|layer) )?"
        r"(share|line|participation|order|placement|placed|cession|signing)( (placed|ceded))?( pct)?"
        r"|pct (share|line|placed|ceded)|(ceded|signed|written) pct",
        AGG_DEDUCTIBLE: rf"(aad ?)?(({_YEARLY}) ?(ded|deductible|retention|attachment|excess|priority))?( aad)?"
        r"|inner aggregate( deductible)?",
        AGG_LIMIT: rf"(aal ?)?(({_YEARLY}) ?(lim|limit|cover|cap))?( aal)?|limit (per year|per annum|in aggregate)",
        REINSTATEMENTS: r"((no|nr|num|number) )?(reinst\w*|reins|ris|rst)( (no|number|count|terms|provisions?))?",
        RATE: rf"{_REINSTATEMENT} ?((rate|premium|prem|cost|price)s?( rate)?( pct)?|pct)|(rate|pct) {_REINSTATEMENT}"
        r"|rip( rate)?( pct)?",
        TOP: r"(exhaust\w*|detach\w*)( point)?|upper( (limit|bound))?|top|(up )?to",
        ATTACHMENT: r"from|lower( (limit|bound))?|sir|xs ?point|attachment ?point",
    }.items()
}
_UNIT = re.compile(r"k|m|mn|mio|bn|000s?|thousands?|millions?")
_FILLERS = {"of", "the", "in", "s", "amount", "for", "at"}
_NAME = re.compile(r"(layer)?\W*(no|number|name|id)?\W*", re.IGNORECASE)
_MOST_ROWS_ABOVE = 1000


@dataclass(frozen=True)
class Layout:
    """`start` counts the rows above the layers. A tower that runs across has been turned, and its `line` is column."""

    rows: Range
    start: int
    places: Mapping[str, int]
    header: Sequence[Any] = ()
    line: str = "row"

    def title(self, role: str) -> str:
        return str(self.header[self.places[role]] or "") if self.header and role in self.places else ""

    def unused(self) -> list[int]:
        """The other columns, but for a layer's name or number."""
        return [
            place
            for place, title in enumerate(self.header)
            if place not in self.places.values() and not _NAME.fullmatch(str(title or ""))
        ]


def find_layout(rows: Range, name: str, further: Headers) -> Layout:
    if found := _by_header(rows, name, further):
        return found
    if len(rows) <= _MOST_ROWS_ABOVE and (turned := _by_header(list(zip(*rows, strict=True)), name, further)):
        return Layout(turned.rows, turned.start, turned.places, turned.header, "column")
    return _by_place(rows, name, further)


def has_unit(title: str) -> bool:
    """Such as Limit (EUR m), or Limit $000."""
    return any(_UNIT.fullmatch(word) for word in re.findall(r"[a-z]+|\d+s?", title.lower()))


def _by_header(rows: Range, name: str, further: Headers) -> Layout | None:
    for number in range(min(len(rows), _MOST_ROWS_ABOVE)):
        row = rows[number]
        if sum(map(is_number, row)) > 1:
            break
        found = {} if any(is_number(cell) or layer_text(cell) for cell in row) else _roles(row, further)
        width, start = found.get(LIMIT) or found.get(TOP, []), found.get(ATTACHMENT, [])
        if len(width) == len(start) == 1 and width != start:
            return Layout(rows, number + 1, _one_each(found, row, name), row)
    return None


def _by_place(rows: Range, name: str, further: Headers) -> Layout:
    """One column of texts, or else the limit and the attachment first. Further terms still go by their headers."""
    filled = [(number, row) for number, row in enumerate(rows) if not all(map(is_blank, row))]
    first = next((at for at, (_, row) in enumerate(filled) if any(map(_is_figure, row))), len(filled))
    number, header = filled[first - 1] if first else (-1, ())
    body = [row for _, row in filled[first:]]
    columns = [at for at in range(len(rows[0])) if any(_is_figure(row[at]) for row in body)]
    texts = [at for at in columns if any(layer_text(row[at]) for row in body)]
    found = _roles(header, further)
    is_title = sum(not is_blank(cell) for cell in header) == 1
    if is_title:  # it may well speak of a cover or an excess
        found = {role: places for role, places in found.items() if role not in _EACH_CLAIM}
    if len(texts) == 1:
        found = {role: places for role, places in found.items() if places != texts} | {TEXT: texts}
        is_clear = not found.keys() & {LIMIT, ATTACHMENT, TOP}
    else:
        # Names may stand before them. A lone text above them is a title, but two are headers that were not understood.
        named = [at for at in range(len(rows[0])) if at not in columns and any(not is_blank(row[at]) for row in body)]
        limit = int(len(rows[0]) > 2 and named[:1] == [0])
        titles = [cell for cell in header[limit : limit + 2] if not is_blank(cell)]
        is_clear = not texts and len(rows[0]) > 1 and bool(body or not filled) and len(titles) < 2
        is_clear &= not found.keys() & {LIMIT, ATTACHMENT, TOP} and not any(_is_a_role(one, further) for one in titles)
        found |= {LIMIT: [limit], ATTACHMENT: [limit + 1]}
    places = _one_each(found, header, name)
    unheaded = [at for at in columns if at not in places.values() and (not header or is_blank(header[at]))]
    if not is_clear or any(not (texts and at < texts[0] and _is_numbering(body, at)) for at in unheaded):
        raise CellError(VALUE, _advice(name, header, further))
    return Layout(rows, filled[first][0] if is_title and body and not texts else number + 1, places, header)


def _advice(name: str, header: Sequence[Any], further: Headers) -> str:
    for role, places in _roles(header, further).items():
        if len(places) > 1:
            return _twice(name, role, header, places)
    return (
        f"{name} needs two columns, the limit and then the attachment, or headers for them, "
        'or one column of texts such as "5m xs 5m"; any further column needs a header'
    )


def _roles(row: Sequence[Any], further: Headers) -> dict[str, list[int]]:
    found: dict[str, list[int]] = {}
    for place, cell in enumerate(row):
        text = str(cell).replace("_", " ")[:60]
        words = _words(text) if isinstance(cell, str) else ""
        roles = [role for role, pattern in further.items() if words and pattern.fullmatch(words)][:1]
        for role in roles or [role for role, pattern in _EACH_CLAIM.items() if pattern.fullmatch(text)]:
            found.setdefault(role, []).append(place)
    return found


def _is_a_role(title: object, further: Headers) -> bool:
    """As Retention is, and the title Excess of loss cover is not."""
    return len(str(title).split()) <= 2 and bool(_roles([title], further))


def _words(header: str) -> str:
    """Without its currency and unit. Agg. limit (EUR, 100%) is agg limit, and Share % is share pct."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", re.sub(r"100 ?%", " ", header)).replace("%", " pct ")
    words = ["pct" if word in ("percent", "percentage") else word for word in re.findall(r"[^\W_]+", spaced.lower())]
    return " ".join(word for word in words if not (word in _FILLERS or has_unit(word) or is_currency(word.upper())))


def _one_each(found: Mapping[str, list[int]], header: Sequence[Any], name: str) -> dict[str, int]:
    for role, places in found.items():
        if len(places) > 1:
            raise CellError(VALUE, _twice(name, role, header, places))
    return {role: places[0] for role, places in found.items() if role != TOP or LIMIT not in found}


def _twice(name: str, role: str, header: Sequence[Any], places: list[int]) -> str:
    return f"in {name}, {listed([shown(header[place]) for place in places])} may each be the {role}: keep one of them"


def _is_figure(cell: object) -> bool:
    return is_amount(cell) or bool(layer_text(cell))


def _is_numbering(body: Range, place: int) -> bool:
    numbers = [str(row[place]).strip().removesuffix(".0") for row in body if is_number(row[place])]
    return numbers == [str(number) for number in range(1, len(numbers) + 1)]
