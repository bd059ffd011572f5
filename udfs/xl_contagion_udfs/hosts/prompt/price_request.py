"""What the flags of xl-contagion price ask for, as the cells that PRICE_TOWER takes."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from xl_contagion.pricing.ranks import HIGH, Caution
from xl_contagion.reinsurance import TowerLayer
from xl_contagion_udfs.cells import CellError, journal, shown
from xl_contagion_udfs.cells.numbers import NumberReader
from xl_contagion_udfs.cells.results import Doubt
from xl_contagion_udfs.cells.scan import Scan
from xl_contagion_udfs.data.schemas.exposures import has_exposures
from xl_contagion_udfs.data.schemas.tower import layer_from_text, read_layers
from xl_contagion_udfs.data.schemas.tower_terms import TermReader, is_amount, is_in_percent
from xl_contagion_udfs.files import UserError
from xl_contagion_udfs.hosts.prompt.csv_file import Dialect
from xl_contagion_udfs.hosts.prompt.references import file_in, plain_number, value_of

TABLES = "claims", "tower", "years", "triangle"

_GROUPED = re.compile(r"[1-9]\d{0,2}(,\d{3})+")


@dataclass(frozen=True)
class Request:
    """`notes` are those from reading the files and the tower, which PRICE_WARNINGS does not get to see."""

    name: str
    claims: Scan
    layers: tuple[TowerLayer, ...]
    years: Scan | None
    triangle: Scan | None
    settings: dict[str, float | str]
    notes: tuple[str, ...]
    cedant: str
    currency: str
    date: str


def read_request(flags: Mapping[str, Any]) -> Request:
    dialect, moment = Dialect(flags["decimal"], flags["encoding"]), journal.mark()
    settings = {label: read(flags[label], flag_of(label)) for label, read in SETTINGS.items() if flags[label]}
    layers, of_the_tower = _layers(flags["layer"] or (), flags["tower"], dialect)
    claims = _table(flags["claims"], "claims", dialect)
    years, triangle = (
        None if flags[name] is None else _table(flags[name], name, dialect) for name in ("years", "triangle")
    )
    of_the_files = (entry.reason for entry in journal.since(moment))
    notes = (*of_the_tower, *(Caution(note, HIGH) if isinstance(note, Doubt) else note for note in of_the_files))
    name = path.name if (path := file_in(flags["claims"])) else "the claims"
    heading = flags["cedant"], flags["currency"], flags["date"]
    return Request(name, claims, layers, years, triangle, settings, notes, *heading)


def input_files(flags: Mapping[str, Any]) -> list[Path]:
    return [path for name in TABLES if (path := file_in(flags[name] or ""))]


def flag_of(label: str) -> str:
    return f"--{label.replace('_', '-')}"


def _layers(texts: tuple[str, ...], tower: str | None, dialect: Dialect) -> tuple[tuple[TowerLayer, ...], list[str]]:
    if texts and tower is not None:
        raise UserError("Give the layers either by --layer or by --tower, not both.")
    if tower is not None:
        read = read_layers(_table(tower, "tower", dialect), "--tower")
        return tuple(filter(None, read.value)), list(map(Caution, read.notes))
    if not texts:
        raise UserError('There is no layer to price: add one such as --layer "5m xs 5m", or a file with --tower.')
    return tuple(map(_layer, texts)), []


def _layer(text: str) -> TowerLayer:
    try:
        return layer_from_text(text)
    except CellError as error:
        raise CellError(error.code, str(error).replace("the layer", "--layer")) from None


def _table(argument: str, name: str, dialect: Dialect) -> Scan:
    """Picked columns keep their headers, or an index would pass for the exposure. Those of claims go by order."""
    cells = value_of(argument, dialect, keeps_headers=name != "claims")
    what = "The claims" if name == "claims" else flag_of(name)
    if not isinstance(cells, (Scan, list)):
        advice = " The year to price is --year." * (name == "years" and isinstance(cells, float))
        raise UserError(f"{what} must be a .csv file or a workbook, not {shown(argument)}.{advice}")
    table = Scan.of(cells, name)
    # A workbook leaves these ranges empty for none, but a file that is named is meant to count.
    if (name == "years" and not has_exposures(table)) or (name == "triangle" and not table.has_figures):
        raise UserError(f"{what} holds no figures by year: fill {argument}, or leave the flag out.")
    return table


def _amount(text: str, flag: str) -> float:
    if not is_amount(text) or is_in_percent(text):
        raise UserError(f"{flag} must be an amount such as 1200000 or 1.2m, not {shown(text)}.")
    text = text.replace(",", "") if _GROUPED.fullmatch(text) else text  # as in a layer's text
    return TermReader([text]).amount(text, flag)


def _number(text: str, flag: str) -> float:
    return found if (found := plain_number(text)) is not None else float(NumberReader().read(text, flag))


def _rate(text: str, flag: str) -> float:
    """A loading of 25 would be taken as 25 times the sd."""
    if abs(rate := _number(text, flag)) > 1 and not is_in_percent(text):
        raise UserError(f"{flag} is {text}: if that is in percent, write {rate:g}% or {rate / 100:g}.")
    return rate


def _shock(text: str, flag: str) -> float | str:
    """In a cell 0 takes the default, but nobody types it for that."""
    return "none" if text.lower() == "none" else _rate(text, flag) or "none"


def _level(text: str, flag: str) -> float:
    if not 0.5 <= (level := _rate(text, flag)) < 1:
        raise UserError(f"{flag} is that of the VaR, from 50% to below 100%, such as 99.5%; not {text}.")
    return level


def _word(text: str, flag: str) -> str:
    return text


SETTINGS: dict[str, Callable[[str, str], float | str]] = {
    "threshold": _amount,
    "level": _level,
    "b": _shock,
    **dict.fromkeys(("trend", "exposure_cv", "loading", "brokerage", "expenses"), _rate),
    **dict.fromkeys(("year", "seed"), _number),
    **dict.fromkeys(("family", "date_column", "loss_column"), _word),
}
