"""Fitting count models to claim counts with volumes."""

from typing import Annotated, Any

from xl_contagion.datasets import FACKLER_THINNED
from xl_contagion.errors import ContagionError
from xl_contagion.estimation import compare_counts, dispersion_test, fit_counts
from xl_contagion.estimation.count_fit.comparison import Candidate
from xl_contagion.estimation.count_fit.fit import FITTED_BY_NAME
from xl_contagion_udfs.catalogue import worksheet_function
from xl_contagion_udfs.cells.arguments import Data, Word
from xl_contagion_udfs.cells.results import Table, Unavailable
from xl_contagion_udfs.cells.scan import Range
from xl_contagion_udfs.data.schemas.counts import read_counts
from xl_contagion_udfs.functions._parameters import FitMethod, Item, as_given
from xl_contagion_udfs.functions.count_models import TOPIC

Counts = Annotated[
    Range, Data("The claim counts, one for each year or policy, such as 3 or 5+; or a table with headers.", as_given)
]
Volumes = Annotated[Range | None, Data("The volume or exposure of each count. Left out, each is 1.", as_given)]
Policies = Annotated[Range | None, Data("How many policies had each count.", as_given)]
Family = Annotated[
    str,
    Word(
        "poisson, binomial, negbin, geometric, invgauss, lognormal, delaporte, neyman_a or zero_modified_poisson etc.",
        FITTED_BY_NAME,
    ),
]

_EXAMPLE = tuple((count,) for _, _, count in FACKLER_THINNED), tuple((volume,) for _, volume, _ in FACKLER_THINNED)
_NO_ERROR = Unavailable("there is no standard error for a figure that is fixed, whole, or at the edge of its range")
_NO_DISPERSION = Unavailable("counts with an open class have no dispersion test")
_NO_TEST = Unavailable("these counts do not allow a chi-square test of this family")


@worksheet_function(TOPIC, example=(*_EXAMPLE, "negbin", "mle", "contagion"))
def FREQ_FIT(
    counts: Counts,
    volumes: Volumes = None,
    family: Family = "negbin",
    method: FitMethod = "mle",
    item: Item = None,
    policies: Policies = None,
) -> Table:
    """Fits a count family to claim counts. The model it gives is for one unit of volume.

    The zero-modified families are zero_modified_ followed by poisson, binomial, negbin, geometric or
    logarithmic. For the binomial, volumes are numbers of trials.

    Items: model, frequency, contagion, p0, loglik, aic, parameters, observations, claims, volume and note;
    frequency_standard_error, contagion_standard_error and, if it is fitted, p0_standard_error.
    """
    data, source = read_counts(counts, volumes, policies)
    try:
        fit = fit_counts(data, family, method)
    except ContagionError as error:
        raise source.placed(error) from None
    no_unit = Unavailable(" ".join(fit.notes))
    rows: list[tuple[Any, ...]] = [("model", fit.model or no_unit)]
    for name, (value, error_size) in (("frequency", fit.frequency), ("contagion", fit.contagion), ("p0", fit.p0)):
        rows.append((name, no_unit if value is None else value, _NO_ERROR if error_size is None else error_size))
    rows += [(name, getattr(fit, name)) for name in ("loglik", "aic", "parameters")]
    rows += [(name, getattr(data, name)) for name in ("observations", "claims", "volume")]
    return Table(("item", "value", "standard_error"), rows, (*fit.notes, *source.notes), item)


@worksheet_function(TOPIC, example=(*_EXAMPLE, 0, "negbin_delta_aic"))
def FREQ_COMPARE(counts: Counts, volumes: Volumes = None, policies: Policies = None, item: Item = None) -> Table:
    """Fits every family of FREQ_FIT by maximum likelihood and ranks them by AIC, best first.

    Each row has a chi-square test of fit where the counts allow one. The row dispersion tests the Poisson
    against overdispersion. A small p_value speaks against the model.

    A family's name as the item gives its AIC. Others are such as negbin_model and dispersion_p_value.
    """
    data, source = read_counts(counts, volumes, policies)
    candidates = compare_counts(data)
    best = min(one.fit.aic for one in candidates if one.fit)
    rows = [_ranked(one, best) for one in candidates]
    dispersion = [_NO_DISPERSION] * 3 if data.has_open_class else dispersion_test(data)
    rows.append(("dispersion", *[Unavailable("the dispersion test has no such figure")] * 4, *dispersion))
    header = ("family", "aic", "delta_aic", "loglik", "parameters", "chi_square", "df", "p_value", "model", "note")
    return Table(header, rows, source.notes, item)


def _ranked(one: Candidate, best_aic: float) -> tuple[Any, ...]:
    note = " ".join(one.notes)
    if one.fit is None:
        return one.family, *[Unavailable(note)] * 8, note
    figures = one.fit.aic, one.fit.aic - best_aic, one.fit.loglik, one.fit.parameters
    return one.family, *figures, *(one.chi_square or [_NO_TEST] * 3), one.fit.model or Unavailable(note), note
