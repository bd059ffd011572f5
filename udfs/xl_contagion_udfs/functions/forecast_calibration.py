"""Estimating a forecast's parameters from past epochs."""

import math
from typing import Annotated, Any

import numpy as np

from xl_contagion.estimation import calibrate_forecast, heterogeneity_test
from xl_contagion.estimation.epochs.heterogeneity import constant_heterogeneity, few_rows_notes, heterogeneity_by_epoch
from xl_contagion.forecasting import RatePosterior
from xl_contagion.tables.short_years import in_step
from xl_contagion_udfs.catalogue import worksheet_function
from xl_contagion_udfs.cells.arguments import Data, Numbers, NumbersOrZeroWord
from xl_contagion_udfs.cells.results import Table, Unavailable, blanks_noted, figures_of
from xl_contagion_udfs.data.schemas.epochs import Epochs, FutureEpoch, read_epochs
from xl_contagion_udfs.functions._parameters import Item
from xl_contagion_udfs.functions.forecasts import TOPIC

_EXAMPLE = (
    ("Year", "Exposure", "Claims"),
    *((2021, exposure, claims) for exposure, claims in ((400, 71), (250, 58), (600, 109), (150, 22), (300, 70))),
    *((2022, exposure, claims) for exposure, claims in ((420, 121), (240, 52), (650, 170), (160, 50), (330, 75))),
    *((2023, exposure, claims) for exposure, claims in ((450, 80), (260, 64), (640, 140), (180, 30), (310, 61))),
)
_NO_ERROR = Unavailable("this figure has no standard error")
_NO_POSTERIOR = Unavailable("a posterior moment is infinite; BAYES_FREQUENCY can cut it off")

PastEpochs = Annotated[
    Epochs, Data("Rows of epoch, exposure and claims, several to an epoch, and perhaps a Share reported.", read_epochs)
]
Degree = Annotated[float, Numbers("Of the trend in the log of the rate: 0, 1 or 2.")]
Future = Annotated[float | None, FutureEpoch("The epoch to continue the trend to. Blank or 0 holds it at the latest.")]


@worksheet_function(TOPIC, example=(_EXAMPLE, "2022_phi"))
def CLAIMS_BY_EPOCH(data: PastEpochs, item: Item = None) -> Table:
    """Each past epoch's claim rate and heterogeneity, by maximum likelihood.

    The columns are epoch, rate, rate_cv, phi, exposure, claims, rows, and the rate's posterior_mean and
    posterior_cv under a flat prior. An epoch of one row or without claims has no phi, and borrows the constant
    one, if that is positive, for its other figures. The items are such as 2022_rate.
    """
    past, rows = data.data, []
    each = heterogeneity_by_epoch(past)
    constant = None if all(each) else constant_heterogeneity(past)
    borrowed = max(constant.phi, 0.0) if constant else 0.0
    no_phi = Unavailable("an epoch of one row or without claims shows no phi")
    columns = (one.tolist() for one in (past.epochs, past.exposures, past.claims, past.sizes, past.shares_reported))
    for own, epoch, exposure, claims, size, share in zip(each, *columns, strict=True):
        phi = own.phi if own else borrowed
        cv = math.sqrt(max(phi / exposure + 1 / claims, 0.0)) if claims else Unavailable("a rate of 0 has no CV")
        posterior = [
            _NO_POSTERIOR if isinstance(figure, Unavailable) else figure
            for figure in figures_of(RatePosterior(claims, exposure * share, phi * share), ("mean", "cv")).values()
        ]
        rows.append(
            (epoch, claims / exposure / share, cv, own.phi if own else no_phi, exposure, claims, size, *posterior)
        )
    notes = list(data.notes)
    if bounded := [f"{row[0]:g}" for row, own in zip(rows, each, strict=True) if own and own.is_at_bound]:
        notes.append(f"phi is at its lower bound in {', '.join(bounded[:5])}{' and more' * (len(bounded) > 5)}.")
    notes += [*few_rows_notes(past), *blanks_noted(figure for row in rows for figure in row)]
    header = ("epoch", "rate", "rate_cv", "phi", "exposure", "claims", "rows", "posterior_mean", "posterior_cv")
    return Table(header, rows, notes, item)


@worksheet_function(TOPIC, example=(_EXAMPLE, "p_value"))
def HETEROGENEITY_TEST(data: PastEpochs, item: Item = None) -> Table:
    """The likelihood-ratio test that all epochs have the same heterogeneity. A small p_value speaks against it.

    Items: statistic, df, p_value; phi, the constant estimate; poisson_statistic and poisson_p_value, which test
    phi = 0; loglik_poisson, loglik_constant, loglik_varying, epochs and note.
    """
    test = heterogeneity_test(data.data)
    figures = figures_of(test, ("statistic", "df", "p_value", "phi", "poisson_statistic", "poisson_p_value"))
    figures |= figures_of(test, ("loglik_poisson", "loglik_constant", "loglik_varying", "epochs"))
    notes = (*data.notes, *test.notes, *blanks_noted(figures.values()))
    return Table(("item", "value"), list(figures.items()), notes, item)


@worksheet_function(TOPIC, example=(_EXAMPLE, 0, 2024, "rho_c"), on_arrays=False)
def CLAIMS_CALIBRATE(
    data: PastEpochs,
    degree: Degree = 0,
    future_epoch: Future = None,
    item: Item = None,
    phi: Annotated[
        float | None, NumbersOrZeroWord('A phi to hold fixed, or "poisson" for 0. Blank or 0 estimates it.', "poisson")
    ] = None,
    rho_c: Annotated[
        float | None, NumbersOrZeroWord('A rho_c to hold fixed, or "none" for 0. Blank or 0 estimates it.', "none")
    ] = None,
) -> Table:
    """The mu, rho_e, rho_c and phi for CLAIMS_FORECAST, from past epochs.

    Items: those four; fitted_rate, the trend's value before mu's correction for bias; beta0, beta1 and beta2, the
    coefficients of the log of the rate in the time since origin, the latest epoch; future_epoch, loglik, epochs,
    rows and note. rho_c and the coefficients have errors, such as beta1_standard_error.
    """
    found = calibrate_forecast(data.data, degree, phi, rho_c)
    trend = found.trend
    epoch = trend.origin if future_epoch is None else float(in_step(np.array([future_epoch]), data.data.epochs)[0])
    mu, rho_e, fitted_rate = trend.at(epoch)
    rows: list[tuple[Any, ...]] = [
        ("mu", mu, mu * rho_e),
        ("rho_e", rho_e),
        ("rho_c", trend.rho_c, trend.rho_c_standard_error or _NO_ERROR),
        ("phi", found.phi),
        ("fitted_rate", fitted_rate),
    ]
    errors = dict(enumerate(trend.covariance.diagonal() ** 0.5))
    rows += [
        (f"beta{at}", value, errors.get(at, _NO_ERROR)) for at, value in enumerate([*trend.coefficients, 0, 0][:3])
    ]
    rows += [("origin", trend.origin), ("future_epoch", epoch), ("loglik", trend.loglik)]
    rows += [("epochs", data.data.epochs.size), ("rows", data.data.row_claims.size)]
    notes = (*data.notes, *found.projection_notes(epoch), *found.notes)
    return Table(("item", "value", "standard_error"), rows, notes, item)
