"""The price of a tower from a listing of claims, and its warnings."""

from collections.abc import Callable
from functools import partial
from operator import attrgetter
from typing import Annotated, Any

from xl_contagion.checks import require, whole
from xl_contagion.errors import ContagionError, OutOfRangeError
from xl_contagion.pricing import Price, TowerPrice
from xl_contagion.pricing.predictive import SOURCES
from xl_contagion.pricing.ranks import HIGH, Caution, rank_of
from xl_contagion.reinsurance import TowerLayer
from xl_contagion.simulation import Estimate
from xl_contagion_udfs.catalogue import worksheet_function
from xl_contagion_udfs.cells import CellError
from xl_contagion_udfs.cells.arguments import Number
from xl_contagion_udfs.cells.journal import NOTE
from xl_contagion_udfs.cells.results import Table, Unavailable, blanks_noted, figure_of
from xl_contagion_udfs.functions._parameters import Item
from xl_contagion_udfs.functions._pricing_inputs import Claims
from xl_contagion_udfs.functions._tower_inputs import (
    CountTriangle,
    Settings,
    TowerRange,
    YearsTable,
    price_of,
    warnings_of,
)
from xl_contagion_udfs.functions.pricing import TOPIC

Rows = Annotated[float, Number("Pads the table with blank rows to this many, to fill an array of fixed size.")]

_BY_YEAR = {
    2020: (130, 420, 105),
    2021: (115, 260, 180, 700),
    2022: (120, 340, 150),
    2023: (105, 150, 210, 260, 480, 900, 2300),
    2024: (110, 180, 650),
}
EXAMPLE = (
    (("Year", "Loss"), *((year, loss) for year, losses in _BY_YEAR.items() for loss in losses)),
    "500 xs 200",
    0,
    (("threshold", 100), ("family", "pareto1")),
)
_NOT_THERE = Unavailable("the row has no such figure")


def _exact_or_simulated(name: str, find: Callable[[Price], Estimate]) -> dict[str, Callable[[Price], Any]]:
    def error(price: Price) -> Any:
        return find(price).standard_error if price.predictive.is_simulated else None

    return {name: lambda price: find(price).value, f"{name}_standard_error": error}


_STATISTICS = (
    _exact_or_simulated("sd", lambda price: price.predictive.sd)
    | _exact_or_simulated("quantile", lambda price: price.predictive.quantile(price.tower.level))
    | _exact_or_simulated("tvar", lambda price: price.predictive.tvar(price.tower.level))
)
_TERMS = ("limit", "attachment", "share")
_PREMIUMS = ("premium", "rate_on_line", "traditional", "reinstatement_premium")
_COLUMNS: dict[str, Callable[[Price], Any]] = {
    **{name: lambda price, name=name: getattr(price.parts[0][1], name) for name in _TERMS},
    **{name: attrgetter(name) for name in ("claims", "burning_cost", "expected")},
    "low": lambda price: price.range[0],
    "high": lambda price: price.range[1],
    "predictive_mean": attrgetter("predictive.mean"),
    **{name: _STATISTICS[name] for name in ("sd", "quantile", "tvar")},
    **{name: attrgetter(name) for name in (*_PREMIUMS, "credibility", "blend")},
    "p_attach": lambda price: price.predictive.above(0.0),
    **{f"{one}_share": lambda price, one=one: price.predictive.variance_share(one) for one in SOURCES},
    **{name: figure for name, figure in _STATISTICS.items() if name.endswith("error")},
}
_OF_THE_MODEL: dict[str, Callable[[TowerPrice], Any]] = {
    **{name: attrgetter(f"pricing.basis.{name}") for name in ("year", "exposure", "threshold", "listed")},
    "claims": attrgetter("pricing.basis.history.losses.size"),
    "years": attrgetter("pricing.basis.years.size"),
    "largest": lambda price: price.pricing.basis.history.losses.max(),
    **{name: attrgetter(f"pricing.{name}") for name in ("family", "severity", "frequency", "count_mean")},
    "c": attrgetter("pricing.shocks.c"),
    "b": attrgetter("beliefs.b"),
    "level": attrgetter("level"),
}


@worksheet_function(TOPIC, example=(*EXAMPLE, "layer_1_expected"))
def PRICE_TOWER(
    claims: Claims,
    tower: TowerRange,
    years: YearsTable = None,
    settings: Settings = None,
    item: Item = None,
    triangle: CountTriangle = None,
    layers: Annotated[
        float, Number("Pads the tower with blank rows to this many, to fill an array of fixed size.")
    ] = 0,
) -> Table:
    """The price of each layer of a tower from a listing of claims, with the uncertainty of every estimate.

    The rows are layer_1 and so on, their total (or ceded), and the gross and net of the claims above the threshold.
    The columns are limit, attachment, share, claims and burning_cost; expected, at the best estimates, with low and
    high, its 90% range; predictive_mean, sd, quantile and tvar; premium, rate_on_line, traditional (the premium
    without contagion or uncertainty) and reinstatement_premium; credibility and blend; p_attach; process_share,
    contagion_share and estimation_share of the variance; and the standard errors of any simulated figures.

    The items are such as layer_1_premium and total_quantile_standard_error; and year, exposure, threshold, listed,
    claims, years, largest, family, severity, frequency, count_mean, c, b, level and note.
    """
    price, read = price_of(claims, tower, years, settings, triangle)
    notes = warnings_of(price, read)
    rows: dict[str, Price | None] = {
        f"layer_{number}": price.layer(layer) if layer else None
        for number, layer in enumerate(padded(price, layers), 1)
    }
    rows |= {"total": price.total, "gross": price.gross, "net": price.net}
    figures = {
        f"{label}_{column}": partial(_figure, label, one, column) for label, one in rows.items() for column in _COLUMNS
    }
    figures |= {label: partial(find, price) for label, find in _OF_THE_MODEL.items()}
    if item is not None:
        asked = item.replace("ceded_", "total_")
        found = [(item, figures[asked]())] if asked in figures else [(label, None) for label in figures]
        return Table(("item", "value"), found, notes, item)
    table = [(label, *(figure_of(figures[f"{label}_{column}"]) for column in _COLUMNS)) for label in rows]
    blanks = blanks_noted(figure for row in table for figure in row if figure is not _NOT_THERE)
    table += [(label, figures[label]()) for label in _OF_THE_MODEL]
    return Table(("layer", *_COLUMNS), table, (*notes, *blanks))


def _figure(label: str, price: Price | None, column: str) -> Any:
    is_layer, is_ceded = label.startswith("layer"), label not in ("gross", "net")
    if price is None or (column in _TERMS and not is_layer) or (column in _PREMIUMS and not is_ceded):
        return _NOT_THERE
    return _COLUMNS[column](price)


def padded(price: TowerPrice, layers: float) -> tuple[TowerLayer | None, ...]:
    return (*price.layers, *[None] * spare(len(price.layers), layers, "layers"))


def spare(rows: int, room: float, name: str = "rows") -> int:
    """How many blank rows fill the room, if any is asked for."""
    require(whole(name, room) <= 1000, f"{name} must be at most 1000, not {{}}", room)
    if 0 < room < rows:
        raise OutOfRangeError(f"there are {rows} rows to show, but {name} is {room:g}")
    return max(int(room) - rows, 0)


@worksheet_function(TOPIC, example=(*EXAMPLE, "1_warning"))
def PRICE_WARNINGS(
    claims: Claims,
    tower: TowerRange,
    years: YearsTable = None,
    settings: Settings = None,
    item: Item = None,
    triangle: CountTriangle = None,
    rows: Rows = 0,
) -> Table:
    """The warnings on a tower's price, one to a row with the gravest first, or the reason why there is no price.

    The columns are number, rank and warning. High may make the price wrong, Medium needs your judgement, and Low
    informs. The items are such as 1_warning; count; and high, medium and low, the number of each rank. With fewer
    rows than warnings, the last row says how many more there are.
    """
    try:
        notes = list(warnings_of(*price_of(claims, tower, years, settings, triangle)))
    except (CellError, ContagionError) as error:
        if isinstance(error, CellError) and error.inherited:
            raise
        notes = [Caution(f"No price: {error}.", HIGH)]
    ranks = [rank_of(note).lower() for note in notes]
    counts = {"count": len(notes)} | {rank: ranks.count(rank) for rank in ("high", "medium", "low")}
    if item in counts or item == NOTE:
        return Table(("item", "value"), list(counts.items()), notes, item)
    if 0 < whole("rows", rows) < len(notes):
        left = notes[int(rows) - 1 :]
        notes[int(rows) - 1 :] = [Caution(f"There are {len(left)} more warnings.", rank_of(left[0]))]
    table: list[Any] = [(number, rank_of(note), str(note)) for number, note in enumerate(notes, 1)]
    return Table(("number", "rank", "warning"), table + [("", "")] * spare(len(table), rows), item=item)
