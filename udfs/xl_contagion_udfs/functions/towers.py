"""A tower of layers on a given model."""

from collections.abc import Callable
from functools import partial
from typing import Annotated, Any

from xl_contagion.errors import OutOfRangeError
from xl_contagion.numerics.cache import cached_costly
from xl_contagion.reinsurance import Tower, TowerLayer
from xl_contagion.reinsurance.tower import PARTS, STATISTICS, TowerFigure, statistic_of
from xl_contagion.simulation.statistics import check_level
from xl_contagion_udfs.catalogue import worksheet_function
from xl_contagion_udfs.cells.arguments import Data, Number
from xl_contagion_udfs.cells.journal import NOTE
from xl_contagion_udfs.cells.results import Table, Unavailable, blanks_noted, figure_of
from xl_contagion_udfs.data.schemas.tower import read_layers
from xl_contagion_udfs.functions._parameters import Aggregate, Item, Seed, TailLevel
from xl_contagion_udfs.functions.aggregate_models import TOPIC

Layers = Annotated[
    tuple[TowerLayer | None, ...],
    Data(
        'A row for each layer: limit and attachment, or a text such as "5m xs 5m". More terms go by header.',
        read_layers,
    ),
]

_EXAMPLE = "compound(negbin(mean=6, contagion=0.1), discrete(values=[4, 28, 60, 120], probs=[0.75, 0.15, 0.07, 0.03]))"
_LAYERS = (("Limit", "Attachment", "Share"), (20, 20, 0.75), (60, 40, 0.5))
_HEADER = ("item", "value", "standard_error")

_tower = cached_costly(Tower)  # a sheet asks for its figures one by one


@worksheet_function(TOPIC, example=(_EXAMPLE, _LAYERS, "net_tvar"), on_arrays=False)
def TOWER_STATS(
    model: Aggregate,
    tower: Layers,
    item: Item = None,
    p: TailLevel = 0.995,
    seed: Seed = 1,
    years: Annotated[float, Number("How many years to simulate, where that is needed. Blank or 0 is 200,000.")] = 0,
) -> Table:
    """Each layer of a tower, and the gross, ceded and net of all of them, for their shares.

    A tower may have the columns Share, Aggregate deductible, Aggregate limit, Reinstatements and Reinstatement rate.

    Items: layer_1_ with mean, sd, quantile, tvar or premium (paid at the start, given the paid reinstatements and
    without a loading), and so on for each row of the tower; gross_, ceded_ and net_ with mean, sd, quantile or tvar;
    any of these with _standard_error after it, which is blank unless the figure is simulated; and note.
    """
    whole = _tower(model, tower, seed, years)
    figures = _figures(whole, check_level(p))
    if item not in (None, NOTE):
        asked = str(item).removesuffix("_standard_error").removesuffix("_value")
        if asked not in figures:
            return Table(_HEADER, [(label, None, None) for label in figures], (), item)
        found = {asked: figures[asked]()}
    else:
        found = {label: figure_of(calculate) for label, calculate in figures.items()}
    rows = [(label, *(one[:2] if isinstance(one, TowerFigure) else (one, None))) for label, one in found.items()]
    return Table(_HEADER, rows, _notes(whole, found), item)


def _figures(tower: Tower, p: float) -> dict[str, Callable[[], TowerFigure]]:
    def of_layer(number: int, statistic: str) -> TowerFigure:
        if not (layer := tower.layers[number - 1]):
            raise OutOfRangeError(f"the row of layer {number} is empty")
        try:
            is_premium = statistic == "premium"
            return TowerFigure(tower.premium(layer) if is_premium else statistic_of(tower.layer(layer), statistic, p))
        except OutOfRangeError as error:
            raise OutOfRangeError(f"for layer {number}, {error}") from None

    return {
        f"layer_{number}_{statistic}": partial(of_layer, number, statistic)
        for number in range(1, len(tower.layers) + 1)
        for statistic in (*STATISTICS, "premium")
    } | {f"{part}_{statistic}": partial(tower.figure, part, statistic, p) for part in PARTS for statistic in STATISTICS}


def _notes(tower: Tower, found: dict[str, Any]) -> list[str]:
    figures = {label: one for label, one in found.items() if not isinstance(one, Unavailable)}
    notes = list(dict.fromkeys(note for one in figures.values() for note in one.notes))
    if simulated := [label for label, one in figures.items() if one.standard_error is not None]:
        notes.insert(
            0, f"Simulated over {tower.simulated_years:,} years, with standard errors: {', '.join(simulated)}."
        )
    return [*notes, *blanks_noted(found.values())]
