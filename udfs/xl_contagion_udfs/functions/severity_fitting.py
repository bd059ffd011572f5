"""Fitting severities to losses."""

import math
from typing import Annotated, Any

from xl_contagion.estimation import BandedLosses, LossData, SeverityFit, compare_severities, fit_severity
from xl_contagion.estimation.severity_fit.forms import FITTED_FAMILIES, SEVERITY_FAMILIES
from xl_contagion_udfs.catalogue import worksheet_function
from xl_contagion_udfs.cells.arguments import Data, Word
from xl_contagion_udfs.cells.results import Table, Unavailable, blanks_noted, figures_of
from xl_contagion_udfs.cells.scan import Range
from xl_contagion_udfs.data.schemas.losses import read_losses
from xl_contagion_udfs.functions._parameters import FitMethod, Item, as_given
from xl_contagion_udfs.functions.severity_models import TOPIC

Losses = Annotated[
    Range, Data("The ground-up losses, one for each claim; or a table of losses or bands, with any counts.", as_given)
]
Threshold = Annotated[
    Range | None, Data("Smaller losses go unreported. One amount for all claims, or one each.", as_given)
]
Limits = Annotated[
    Range | None,
    Data("A loss at its limit may really be larger. One for all claims, or one each; blank or 0 is none.", as_given),
]

_EXAMPLE = tuple((loss,) for loss in (120, 150, 210, 260, 340, 480, 650, 900, 1400, 2300, 4100, 5000))
_NO_ERROR = Unavailable("only a parameter at the peak of the likelihood has a standard error")


@worksheet_function(TOPIC, example=(_EXAMPLE, "lognormal", "mle", 100, 5000, "sigma"))
def SEV_FIT(
    losses: Losses,
    family: Annotated[str, Word(f"One of {', '.join(FITTED_FAMILIES)}.", FITTED_FAMILIES)],
    method: FitMethod = "mle",
    threshold: Threshold = None,
    limit: Limits = None,
    item: Item = None,
) -> Table:
    """Fits the ground-up severity to losses that are reported from a threshold and cut at a limit.

    Items: model, each parameter by its name, mean, sd, loglik, aic, ks (Kolmogorov-Smirnov), ad
    (Anderson-Darling), parameters (their number), observations, censored and note; and such as
    sigma_standard_error.
    """
    data = read_losses(losses, threshold, limit)
    fit = fit_severity(data, family, method)
    figures = figures_of(fit.model.moments, ("mean", "sd"))
    figures |= _measures(fit, data) | {"observations": data.observations, "censored": data.times[data.censored].sum()}
    rows: list[tuple[Any, ...]] = [("model", fit.model)]
    rows += [(name, value, _NO_ERROR if error is None else error) for name, (value, error) in fit.estimates.items()]
    rows += [row for row in figures.items() if row[0] not in fit.estimates]
    blanks = blanks_noted(figures.values()) if item in (None, "note") else ()
    return Table(("item", "value", "standard_error"), rows, (*data.notes, *fit.notes, *blanks), item)


@worksheet_function(TOPIC, example=(_EXAMPLE, 100, 5000, "gamma_delta_aic"))
def SEV_COMPARE(
    losses: Losses,
    threshold: Threshold = None,
    limit: Limits = None,
    item: Item = None,
    families: Annotated[str, Word("usual for the nine usual families, or all.", ("usual", "all"))] = "usual",
) -> Table:
    """Fits the families of SEV_FIT by maximum likelihood and ranks them by AIC, best first.

    A family's name as the item gives its AIC. Others are such as pareto_model and lognormal_ks.
    """
    data = read_losses(losses, threshold, limit)
    fits = compare_severities(data, FITTED_FAMILIES if families == "all" else SEVERITY_FAMILIES)
    if not isinstance(best := fits[0][1], SeverityFit):
        raise best
    rows = []
    for family, fit in fits:
        if isinstance(fit, SeverityFit):
            aic, *others = _measures(fit, data).values()
            rows.append((family, aic, fit.aic - best.aic, *others, fit.model, " ".join(fit.notes)))
        else:
            rows.append((family, *[Unavailable(str(fit))] * 7, str(fit)))
    header = ("family", "aic", "delta_aic", "loglik", "ks", "ad", "parameters", "model", "note")
    return Table(header, rows, data.notes, item)


def _measures(fit: SeverityFit, data: LossData) -> dict[str, float | Unavailable]:
    outside = Unavailable("a loss lies outside the range of this model")
    at_an_end = Unavailable(
        "the Anderson-Darling distance is infinite when a loss equals the threshold or the least amount"
    )
    if isinstance(data, BandedLosses):
        at_an_end = Unavailable("losses in bands have no Anderson-Darling distance")
    lacking = {"aic": outside, "loglik": outside, "ks": outside, "ad": at_an_end, "parameters": outside}
    return {name: value if math.isfinite(value := getattr(fit, name)) else why for name, why in lacking.items()}
