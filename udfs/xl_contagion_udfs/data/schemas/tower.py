"""A tower of layers: one row each, with its limit, its attachment and any further terms."""

import math
import re
from collections.abc import Iterator, Sequence
from typing import Any

from xl_contagion.errors import OutOfRangeError
from xl_contagion.reinsurance import Terms, TowerLayer
from xl_contagion_udfs.cells import NUM, VALUE, CellError, is_blank, shown
from xl_contagion_udfs.cells.numbers import is_number, readings_of
from xl_contagion_udfs.cells.results import Noted
from xl_contagion_udfs.cells.scan import Range, Scan
from xl_contagion_udfs.data.labels import Summary, summary_of
from xl_contagion_udfs.data.schemas.tower_layout import (
    AGG_DEDUCTIBLE,
    AGG_LIMIT,
    ATTACHMENT,
    FURTHER_TERMS,
    LIMIT,
    RATE,
    REINSTATEMENTS,
    SHARE,
    TEXT,
    TOP,
    Layout,
    find_layout,
    has_unit,
)
from xl_contagion_udfs.data.schemas.tower_terms import (
    HIGHEST_RATE,
    TermReader,
    is_absent,
    is_amount,
    is_in_percent,
    is_unlimited,
)
from xl_contagion_udfs.data.table import listed

MOST_LAYERS = 50

_HIGHEST = {SHARE: 1.0, RATE: HIGHEST_RATE}
_YEAR = re.compile(r"\b(19|20)\d\d([/-]\d+)?\b")


def read_layers(rows: Range, name: str) -> Noted[tuple[TowerLayer | None, ...]]:
    """An empty row keeps its place, so that the results line up with the tower's rows. Those at the end are dropped."""
    scan = Scan.of(rows, name)
    filled = scan.part(slice(scan.filled_rows.max(initial=0) + 1))
    tower = _Rows(find_layout(filled, name, FURTHER_TERMS), name)
    layers = [None if _is_total(row) else tower.layer(number, row) for number, row in tower.body]
    last = _last_layer(layers)
    if _ends_in_a_sum(layers) and is_blank(tower.cell(tower.body[last][1], ATTACHMENT, "none")):
        tower.notes.append(f"In {name}, {tower.line(tower.body[last][0])} was taken for a total.")
        last = _last_layer(layers[:last])
    layers = layers[: last + 1]
    _require_few(layers, name)
    return Noted(tuple(layers), [*tower.unused(strictly=True), *tower.doubts(), *tower.notes])


def read_tower(rows: Range, name: str) -> Noted[tuple[Terms | None, ...]]:
    """Only the limits and attachments, with a place for every row. A note names what is left out."""
    tower = _Rows(find_layout(rows, name, {}), name)
    found = [tower.on_each_claim(number, row) for number, row in tower.body]
    terms = tuple(one if any(one) else None for one, _ in found)
    _require_few(terms, name)
    has_shares = any(share not in (None, 1.0) for _, share in found)
    return Noted(terms, [*tower.unused(strictly=False), *[f"In {name}, the shares were not used."] * has_shares])


def layer_from_text(text: str) -> TowerLayer:
    """Such as "5m xs 5m", "unlimited xs EUR 10m" or "25% of 2,500,000 xs 500,000"."""
    limit, attachment, share = TermReader([text]).layer(text, "the layer")
    return _checked(f"the layer {shown(text)}", limit, attachment, 1.0 if share is None else share)


class _Rows:
    """The rows below the header, each with its number in the range."""

    def __init__(self, layout: Layout, name: str) -> None:
        self._layout, self._name = layout, name
        self.body = list(enumerate(layout.rows[layout.start :], layout.start + 1))
        self._reader = TermReader(row[place] for _, row in self.body for place in layout.places.values())
        self._in_percent = {role: self._is_in_percent(role) for role in _HIGHEST}
        self.notes: list[str] = []

    def cell(self, row: Sequence[Any], role: str, missing: object = None) -> Any:
        return row[self._layout.places[role]] if role in self._layout.places else missing

    def line(self, number: int) -> str:
        return f"{self._layout.line} {number}"

    def on_each_claim(self, number: int, row: Sequence[Any]) -> tuple[Terms, float | None]:
        """With the share that a layer's text may state."""
        if not is_blank(text := self.cell(row, TEXT)):
            limit, attachment, share = self._reader.layer(text, self._named(TEXT, number))
            return Terms(limit, attachment), share
        limit, attachment, top = (self._amount(number, row, role) for role in (LIMIT, ATTACHMENT, TOP))
        if 0 < top <= attachment:
            raise CellError(NUM, f"{self._named(TOP, number)} must be above its attachment, not {top:.12g}")
        return Terms(top - attachment if top else limit, attachment), None

    def layer(self, number: int, row: Sequence[Any]) -> TowerLayer | None:
        terms, stated_share = self.on_each_claim(number, row)
        share = self._fraction(number, row, SHARE, stated_share, 1.0)
        on_total = [self._amount(number, row, role) for role in (AGG_DEDUCTIBLE, AGG_LIMIT)]
        is_whole_claim = any(is_unlimited(self.cell(row, role)) for role in (LIMIT, TOP))
        if not (any(terms) or any(on_total) or is_whole_claim or not is_blank(self.cell(row, TEXT))):
            if 0 < share < 1:
                self.notes.append(f"In {self._name}, {self.line(number)} has a share but no layer, and was left out.")
            return None
        reinstatements, stated_rate = math.inf, None
        if not is_blank(cell := self.cell(row, REINSTATEMENTS)) and (terms.limit or not is_absent(cell)):
            reinstatements, stated_rate = self._reader.reinstatements(cell, self._named(REINSTATEMENTS, number))
        rate = self._fraction(number, row, RATE, stated_rate, 0.0)
        return _checked(f"{self.line(number)} of {self._name}", *terms, share, *on_total, reinstatements, rate)

    def unused(self, strictly: bool) -> list[str]:
        """A share or an aggregate term would change the answer. `strictly` counts such as 5m, and unheaded columns."""
        layout, is_figure = self._layout, _is_like_a_term if strictly else is_number
        unheaded = [at for at, title in enumerate(layout.header) if strictly and is_blank(title)]
        titles = [
            f"{'column' if layout.line == 'row' else 'row'} {at + 1}" if at in unheaded else shown(layout.header[at])
            for at in sorted({*layout.unused(), *unheaded} - {*layout.places.values()})
            if any(is_figure(row[at]) for _, row in self.body)
        ]
        return [f"In {self._name}, {listed(titles)} {'was' if len(titles) == 1 else 'were'} not used."] * bool(titles)

    def doubts(self) -> Iterator[str]:
        layout, name = self._layout, self._name
        if scaled := [shown(title) for title in map(layout.title, layout.places) if has_unit(title)]:
            yield f"In {name}, the figures under {listed(scaled)} were not multiplied: the claims need the same unit."
        for role in _HIGHEST:
            figures = self._bare_figures(role)
            if _says_percent(layout.title(role)) and any(0 < figure <= _HIGHEST[role] for figure in figures):
                least = min(filter(None, figures))
                percent = least if self._in_percent[role] else 100 * least
                yield f"In {name}, {least:g} under {shown(layout.title(role))} was read as {percent:g}%."
        if TEXT in layout.places:  # a mistyped first layer would pass for a title
            for number, row in enumerate(layout.rows[: layout.start], 1):
                if re.search(r"\d", _YEAR.sub("", str(title := self.cell(row, TEXT) or ""))):
                    yield f"In {name}, {shown(title)} in {self.line(number)} was taken for a title, and not a layer."

    def _amount(self, number: int, row: Sequence[Any], role: str) -> float:
        if role in (AGG_DEDUCTIBLE, AGG_LIMIT) and is_absent(self.cell(row, role)):
            return 0.0
        return self._reader.amount(self.cell(row, role), self._named(role, number), role in (LIMIT, TOP, AGG_LIMIT))

    def _fraction(self, number: int, row: Sequence[Any], role: str, stated: float | None, default: float) -> float:
        """From its own column, or as another cell `stated` it."""
        cell, name = self.cell(row, role), self._named(role, number)
        if is_blank(cell) or (role == RATE and is_absent(cell)):
            return default if stated is None else stated
        found = self._reader.fraction(cell, name, _HIGHEST[role], self._in_percent[role])
        if stated is not None and not math.isclose(found, stated):
            raise CellError(VALUE, f"{name} is given twice, as {100 * stated:g}% and as {100 * found:g}%")
        return found

    def _is_in_percent(self, role: str) -> bool:
        """The header alone does not settle it, as a cell that shows 25% holds 0.25."""
        return _says_percent(self._layout.title(role)) and max(self._bare_figures(role), default=0) > _HIGHEST[role]

    def _bare_figures(self, role: str) -> list[float]:
        cells = (self.cell(row, role) for _, row in self.body if not _is_total(row))
        bare = (cell for cell in cells if is_number(cell) and not is_in_percent(cell))
        return [min(readings_of(cell).values()) if isinstance(cell, str) else float(cell) for cell in bare]

    def _named(self, role: str, number: int) -> str:
        return f"the {role} in {self.line(number)} of {self._name}"


def _checked(name: str, *terms: float) -> TowerLayer:
    try:
        return TowerLayer(*terms)
    except OutOfRangeError as error:
        raise CellError(NUM, f"in {name}, {error}") from None


def _require_few(layers: Sequence[object], name: str) -> None:
    if sum(map(bool, layers)) > MOST_LAYERS:
        raise CellError(NUM, f"{name} has more than {MOST_LAYERS} layers")


def _is_total(row: Sequence[Any]) -> bool:
    """By its first cell, as a remark beside a layer may speak of a total too."""
    label = next((cell for cell in row if not is_blank(cell)), None)
    return isinstance(label, str) and summary_of(label) in (Summary.TOTAL, Summary.PARTIAL_TOTAL)


def _last_layer(layers: Sequence[TowerLayer | None]) -> int:
    return max((place for place, layer in enumerate(layers) if layer), default=-1)


def _ends_in_a_sum(layers: Sequence[TowerLayer | None]) -> bool:
    limits = [layer.limit for layer in layers if layer]
    return len(limits) > 2 and limits[-1] > 0 and math.isclose(limits[-1], sum(limits[:-1]))


def _is_like_a_term(cell: object) -> bool:
    return is_amount(cell) or (isinstance(cell, str) and re.match(r"\s*\d+ ?(@|at |free)", cell) is not None)


def _says_percent(title: str) -> bool:
    return re.search(r"%|pct|per ?cent", title, re.IGNORECASE) is not None
