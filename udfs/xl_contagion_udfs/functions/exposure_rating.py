"""Models from event loss tables and risk profiles, and the year's largest claim."""

from dataclasses import dataclass
from typing import Annotated, Any

from xl_contagion.aggregate import Compound
from xl_contagion.aggregate.occurrence import occurrence_exceedance, occurrence_quantile
from xl_contagion.atoms import Atoms
from xl_contagion.checks import Floats
from xl_contagion.exposure import binned_events, from_events, from_profile, merged
from xl_contagion.notation import to_text
from xl_contagion.severity import DiscreteSeverity, Mbbefd, Severity
from xl_contagion_udfs.catalogue import worksheet_function
from xl_contagion_udfs.cells.arguments import Data, ModelOrData, Number
from xl_contagion_udfs.cells.numbers import NumberReader, is_number
from xl_contagion_udfs.cells.results import Noted
from xl_contagion_udfs.cells.scan import Range
from xl_contagion_udfs.data.schemas.events import read_events
from xl_contagion_udfs.data.schemas.profile import SWISS_RE, read_curve, read_profile
from xl_contagion_udfs.functions._parameters import Aggregate, Amount, Level, as_given
from xl_contagion_udfs.functions.aggregate_models import EXAMPLE

TOPIC = "Exposure rating"

Contagion = Annotated[float, Number("The variance of a shock with mean 1 that scales a year's number of claims.")]
SeverityShock = Annotated[float, Number("The variance of a shock with mean 1 that scales all of a year's claims.")]

_EVENTS = ("Event", "Rate", "Loss"), (101, 0.2, 500), (102, 0.05, 4000), (103, 0.002, 30000)
_PROFILE = ("Sum insured", "Expected loss"), (1000, 40), (5000, 25)
_LONGEST_TEXT = 30_000  # of the 32,767 characters in a cell, which leaves room for a layer or a portfolio around it
_MOST_AMOUNTS = 2000  # more never fit
_MOST_BANDS = 100


@dataclass(frozen=True)
class Curve(ModelOrData):
    """As well, the c of a Swiss Re curve, or that curve's name."""

    def read(self, value: Any, name: str, default: Any) -> Any:
        return None if value is None else super().read(value, name, default)

    def convert(self, cell: Any, name: str) -> Any:
        if is_number(cell):
            return Mbbefd.swiss_re(NumberReader().read(cell, name))
        word = str(cell).strip().lower()
        return Mbbefd.swiss_re(SWISS_RE[word]) if word in SWISS_RE else super().convert(cell, name)


@worksheet_function(TOPIC, example=(_EVENTS, 0.3))
def AGG_FROM_EVENTS(
    events: Annotated[
        Atoms, Data("A row for each event, with its Rate and Loss, and any SD and Exposure.", read_events)
    ],
    contagion: Contagion = 0,
    b: SeverityShock = 0,
    bins: Annotated[
        float | None, Number("The most amounts to keep. Blank or 0 keeps as many as fit in a cell.")
    ] = None,
) -> Noted[Compound]:
    """The model text of a year's catastrophe losses, from an event loss table.

    A table that is too long for a cell is binned. That keeps the mean, and moves a large loss by about 1% at most.
    """
    return _within_a_cell(events, contagion, b, bins)


@worksheet_function(TOPIC, example=(_PROFILE, 3, 0.05))
def AGG_FROM_PROFILE(
    profile: Annotated[Range, Data("A row for each band, with its Sum insured or Limit and Expected loss.", as_given)],
    curve: Annotated[
        Severity | None,
        Curve(
            "A Swiss Re curve's c, a severity's text, or a table of an exposure curve or of increased limit factors.",
            Severity,
            "mbbefd(c=3)",
            reader=read_curve,
        ),
    ] = None,
    contagion: Contagion = 0,
    b: SeverityShock = 0,
) -> Noted[Compound]:
    """The model text of a year's claims, from a risk profile and an exposure curve.

    A curve that ends by 1 is the share of the sum insured that a claim destroys. Any other is a ground-up amount,
    which each band's limit cuts. Each band has so many claims that they cost its expected loss.
    """
    read = read_profile(profile, "profile", curve)
    bands, moved = merged(read.value, _MOST_BANDS)
    model, notes = from_profile(bands, contagion, b), list(read.notes)
    notes += [f"Risks within {moved:.1%} of each other in size were merged, into {len(bands)} bands."] * bool(moved)
    if not isinstance(model.severity, DiscreteSeverity):
        return Noted(model, notes)
    amounts = model.severity.parts.atoms
    events = Atoms(amounts.values, amounts.probs * model.count.moments.mean)
    found = _within_a_cell(events, contagion, b, None)
    return Noted(found.value, [*notes, *found.notes])


def _within_a_cell(events: Atoms, contagion: float, b: float, bins: float | None) -> Noted[Compound]:
    if events.values.size <= (bins or _MOST_AMOUNTS):
        model = from_events(events, contagion, b)
        if bins or len(to_text(model)) <= _LONGEST_TEXT:
            return Noted(model, ())
    model, moved = binned_events(events, count := bins or min(_MOST_AMOUNTS, events.values.size), contagion, b)
    while not bins and (length := len(to_text(model))) > _LONGEST_TEXT:
        model, moved = binned_events(events, count := int(0.99 * count * _LONGEST_TEXT / length), contagion, b)
    return Noted(model, [f"The losses were binned, which moved none above their mean by more than {moved:.2%}."])


@worksheet_function(TOPIC, example=(5000, EXAMPLE))
def AGG_OEP(x: Amount, model: Aggregate) -> Floats:
    """The occurrence exceedance probability: the chance that a year's largest claim is above x.

    AGG_SF gives the aggregate one, of the year's total.
    """
    return occurrence_exceedance(model, x)


@worksheet_function(TOPIC, example=(0.995, EXAMPLE))
def AGG_OEP_QUANTILE(p: Level, model: Aggregate) -> Floats:
    """The amount that a year's largest claim stays within with the chance p. For a return period T, p is 1 - 1 / T."""
    return occurrence_quantile(model, p)
