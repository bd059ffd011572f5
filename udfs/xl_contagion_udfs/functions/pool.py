"""The Mixed Contagion parameters from many portfolios that share each year's market factor."""

from functools import partial
from typing import Annotated, Any

from xl_contagion.datasets import FACKLER_FIRE, FACKLER_THINNED
from xl_contagion.estimation import fit_pool
from xl_contagion.estimation.estimate import Estimate
from xl_contagion_udfs.catalogue import worksheet_function
from xl_contagion_udfs.cells.arguments import Data
from xl_contagion_udfs.cells.results import Table, Unavailable, figure_of, labels_for
from xl_contagion_udfs.data.schemas.pool import Pool, read_pool
from xl_contagion_udfs.functions._parameters import Item
from xl_contagion_udfs.functions.mixed_contagion import TOPIC

_NO_ERROR = Unavailable("a figure that is fixed or at its bound has no standard error: see the note")
_NO_CORRECTION = Unavailable("a kappa without a standard error cannot be corrected: see the note")
_TABLE_1 = (
    ("Year", "Portfolio", "Volume", "Claims"),
    *((year, "Fire", *figures) for year, *figures in FACKLER_FIRE),
    *((year, "Thinned", *figures) for year, *figures in FACKLER_THINNED),
)


@worksheet_function(TOPIC, example=(_TABLE_1, "kappa"))
def GMCM_POOL(
    data: Annotated[
        Pool, Data("Rows of year, portfolio, volume and claim count. With a header, any order.", read_pool)
    ],
    item: Item = None,
) -> Table:
    """Maximum likelihood estimates of beta, kappa and each portfolio's theta, from any number of portfolios that
    share each year's market factor.

    The portfolios may be thinned differently and seen in different years. They must measure volume in the same
    unit, and no claim may be in two of them. Rows of the same year and portfolio are added up.

    Items: beta, kappa, gamma; kappa_corrected, freed of the bias from fitting many thetas; loglik, portfolios,
    years and note. A portfolio such as Motor has motor_theta;
    motor_volume, that of its last year; and motor_model, next year's count at that volume. A year such as 2024
    has 2024_factor and 2024_factor_sd, the posterior mean and sd of its market factor. The estimates have errors,
    such as beta_standard_error and motor_theta_standard_error; 2024_factor_standard_error adds them to the sd.
    The errors of beta and kappa are a rough guide: twice the error is less than a 95% interval.
    """
    fit = fit_pool(data.data)
    rows = [_row(name, getattr(fit, name)) for name in ("beta", "kappa", "gamma")]
    rows += [("kappa_corrected", _NO_CORRECTION if fit.kappa_corrected is None else fit.kappa_corrected)]
    rows += [("loglik", fit.loglik), ("portfolios", len(fit.portfolios)), ("years", len(fit.factors))]
    for label, one in zip(labels_for(one.name for one in fit.portfolios), fit.portfolios, strict=True):
        rows += [_row(f"{label}_theta", one.theta), (f"{label}_volume", one.volume)]
        rows += [(f"{label}_model", figure_of(partial(fit.model, one)))]
    for factor in fit.factors:
        label = f"{factor.year:g}_factor"
        rows += [_row(label, Estimate(factor.mean, factor.standard_error)), (f"{label}_sd", factor.sd)]
    return Table(("item", "value", "standard_error"), rows, (*data.notes, *fit.notes), item)


def _row(label: str, estimate: Estimate) -> tuple[Any, ...]:
    return label, estimate.value, _NO_ERROR if estimate.standard_error is None else estimate.standard_error
