"""Excess of loss layers."""

from typing import Annotated

from xl_contagion.checks import non_negative, probability, require
from xl_contagion.reinsurance import Cover, Reinstatements
from xl_contagion_udfs.catalogue import worksheet_function
from xl_contagion_udfs.cells.arguments import Data, Numbers, NumbersOrUnlimited
from xl_contagion_udfs.cells.results import Table, attributes, table_of_figures
from xl_contagion_udfs.data.schemas.rates import read_rates
from xl_contagion_udfs.functions._parameters import Aggregate, AggregateLimit, Attachment, Item, Limit, TailLevel
from xl_contagion_udfs.functions.aggregate_models import TOPIC

Deductible = Annotated[float, Numbers("What the layer's total must exceed before the cover pays.")]
Loading = Annotated[float, Numbers("The share of the sd that the premium adds to the mean.")]

_CATASTROPHES = "compound(negbin(mean=0.1, contagion=0.16), pareto(alpha=2, theta=100))"


@worksheet_function(TOPIC, example=(_CATASTROPHES, 100, 0, 100, 0, "premium", 0, 0.5), on_arrays=False)
def AGG_LAYER(
    model: Aggregate,
    limit: Limit,
    attachment: Attachment,
    agg_deductible: Deductible = 0,
    agg_limit: AggregateLimit = 0,
    item: Item = None,
    p: TailLevel = 0.995,
    loading: Loading = 0,
) -> Table:
    """What a layer pays in a year: limit in excess of attachment on each claim, then the aggregate terms.

    Items: mean, sd, quantile, tvar, premium (mean + loading * sd), count (the expected number of claims above
    the attachment), count_exhaust (of those that take the whole limit), p_attach (the chance that the cover
    pays in a year), p_exhaust (that the aggregate limit is used up; 0 without one) and note.

    For a stop loss, leave limit and attachment at 0. The item model gives the layer's own model text.
    """
    cover = Cover(model, limit, attachment, agg_deductible, agg_limit)
    probability("p", p)
    non_negative("loading", loading)
    if item == "model":
        require(not (agg_deductible or agg_limit), "a model text has no aggregate terms: leave them at 0")
        return table_of_figures({item: lambda: cover.subject}, item)
    figures = attributes(cover, ("mean", "sd"))
    figures |= {"quantile": lambda: cover.quantile(p), "tvar": lambda: cover.tvar(p)}
    figures |= attributes(cover, ("count", "p_attach", "p_exhaust", "count_exhaust"))
    return table_of_figures(figures | {"premium": lambda: cover.premium(loading)}, item)


@worksheet_function(TOPIC, example=(_CATASTROPHES, 100, 0, 1, 1, 0, "premium"), on_arrays=False)
def AGG_REINSTATEMENTS(
    model: Aggregate,
    limit: Annotated[float, Numbers("The most that the layer pays of one claim.")],
    attachment: Attachment,
    reinstatements: Annotated[float, NumbersOrUnlimited('How many times the limit is reinstated, or "unlimited".')],
    rates: Annotated[
        tuple[float, ...],
        Data("A reinstatement's price as a share of the premium: 1 is 100%, 0 free. One, or one each.", read_rates),
    ],
    agg_deductible: Deductible = 0,
    item: Item = None,
    loading: Loading = 0,
) -> Table:
    """The premium of a layer with paid reinstatements, pro rata to the amount and not to time.

    Items: premium (paid at the start), reinstatement_premium (expected later), rate_on_line, the mean and sd
    of the losses, p_attach, p_exhaust and note. All premiums together are expected to equal the mean and the
    loading times the sd of losses less premiums.

    Beside a column of layers, a column of as many rates is one rate a layer, and a row is one rate a reinstatement.
    With unlimited reinstatements the last rate holds for all later ones.
    """
    terms = Reinstatements(Cover(model, limit, attachment, agg_deductible), reinstatements, rates)
    non_negative("loading", loading)
    figures = {
        "premium": lambda: terms.premium(loading),
        "reinstatement_premium": lambda: terms.premium(loading) * (terms.premium_factor - 1),
        "rate_on_line": lambda: terms.premium(loading) / limit,
    }
    return table_of_figures(figures | attributes(terms.cover, ("mean", "sd", "p_attach", "p_exhaust")), item)
