"""What PRICE_TOWER and its evidence share: the same arguments give the same price, which is worked out once."""

from dataclasses import dataclass
from typing import Annotated, Any

from xl_contagion.numerics.cache import cached_costly
from xl_contagion.pricing import Loadings, TowerPrice, tower_warnings
from xl_contagion.pricing.model import FAMILIES
from xl_contagion.pricing.ranks import HIGH, Caution, ranked
from xl_contagion.tables.headers import LOSS, YEAR
from xl_contagion_udfs.cells import VALUE, CellError
from xl_contagion_udfs.cells.arguments import Data, Number, NumbersOrZeroWord, Single, Word
from xl_contagion_udfs.cells.results import Doubt
from xl_contagion_udfs.cells.scan import Range, Scan
from xl_contagion_udfs.data.lists import as_name
from xl_contagion_udfs.data.schemas.listing import PartYear
from xl_contagion_udfs.data.schemas.settings import read_settings
from xl_contagion_udfs.data.schemas.tower import read_layers
from xl_contagion_udfs.data.table import Unclear
from xl_contagion_udfs.functions._parameters import as_given
from xl_contagion_udfs.functions._pricing_inputs import Source, Unread, basis_of, cached_pricing


@dataclass(frozen=True)
class Header(Single):
    def convert(self, cell: Any, name: str) -> str:
        return as_name(cell)


SETTINGS: dict[str, Single] = {
    "threshold": Number("Smaller as-if losses are left out. Blank takes the level at which every year is complete."),
    "trend": Number("The yearly growth of a claim, such as 0.03."),
    "year": Number("The year to be priced. Blank is that after the last claim."),
    "family": Word("The severity's family, or auto.", FAMILIES),
    "b": NumbersOrZeroWord("Your own severity shock, or none for 0.", "none"),
    "exposure_cv": Number("The CV of the exposure in the year to be priced."),
    "level": Number("The level of the VaR and the TVaR. Blank is 0.995."),
    "loading": Number("The share of the sd that the premium adds to the predictive mean."),
    "brokerage": Number("A share of the premium, such as 0.1."),
    "expenses": Number("A share of the premium, such as 0.05."),
    "date_column": Header("The header of the claims' dates or years."),
    "loss_column": Header("The header of the losses."),
    "seed": Number("For the figures that are simulated."),
}

TowerRange = Annotated[
    Range,
    Data(
        'A row for each layer: limit and attachment, or a text such as "5m xs 5m". More terms go by header.', as_given
    ),
]
YearsTable = Annotated[
    Scan | None, Unread("By year, any of Exposure, Claims index, Share reported and Development factor.")
]
Settings = Annotated[Range | None, Data("Rows of a label, such as threshold or loading, and its value.", as_given)]
CountTriangle = Annotated[Scan | None, Unread("A triangle of claim counts, to give the shares reported.")]

_PICKED_BY = {LOSS: "loss with loss_column", YEAR: "date or year with date_column"}
_tower_price = cached_costly(TowerPrice)


def price_of(
    claims: Scan, tower: Range, years: Scan | None, settings: Range | None, triangle: Scan | None
) -> tuple[TowerPrice, tuple[str, ...]]:
    """And the notes from reading, each with its rank."""
    given, layers = read_settings(settings, "settings", SETTINGS) if settings else {}, read_layers(tower, "tower")
    source = Source(claims, given.get("date_column"), given.get("loss_column"), triangle, takes_report_dates=True)
    try:
        basis, notes = basis_of(source, years, "years", *(given.get(one, 0) for one in ("threshold", "trend", "year")))
    except Unclear as error:
        raise _by_a_setting(error) from None
    pricing = cached_pricing(basis, given.get("family", "auto"), given.get("exposure_cv", 0.0), given.get("b"))
    loadings = Loadings(*(given.get(name, 0.0) for name in ("loading", "brokerage", "expenses")))
    price = _tower_price(pricing, layers.value, loadings, given.get("level", 0.995), given.get("seed", 1))
    return price, (*map(_with_a_rank, notes), *map(Caution, layers.notes))


def _by_a_setting(error: Unclear) -> CellError:
    """Here a setting picks the column, and no formula is needed."""
    if error.table_name != "claims" or error.role not in _PICKED_BY:
        return error
    headers = str(error).rpartition(". Its headers")
    return CellError(VALUE, f"{error.finding}: name the {_PICKED_BY[error.role]} in settings{''.join(headers[1:])}")


def warnings_of(price: TowerPrice, read: tuple[str, ...]) -> tuple[str, ...]:
    return ranked((*read, *tower_warnings(price)))


def _with_a_rank(note: str) -> str:
    if isinstance(note, (Doubt, PartYear)):
        return Caution(note, HIGH)
    return Caution(note) if ": check" in note else note
