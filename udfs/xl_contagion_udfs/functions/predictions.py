"""Our own forecasts: with the uncertainty of all estimates, and from claims that are reported late."""

import math
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np

from xl_contagion.checks import Array, each_tail, require
from xl_contagion.estimation.epochs.calibration import gap_notes, reach_notes
from xl_contagion.estimation.triangle import KINDS
from xl_contagion.forecasting import Judgement, develop_claims, predict_claims
from xl_contagion.tables.short_years import in_step
from xl_contagion_udfs.catalogue import worksheet_function
from xl_contagion_udfs.cells import VALUE, CellError
from xl_contagion_udfs.cells.arguments import Data, Kind, Number, Numbers, NumbersOrZeroWord, Word
from xl_contagion_udfs.cells.results import Table, Unavailable, attributes, figures_of, labels_for, table_of_figures
from xl_contagion_udfs.cells.scan import Range
from xl_contagion_udfs.data.schemas.exposures import has_exposures, read_exposures
from xl_contagion_udfs.data.triangles import TriangleCounts, read_triangle
from xl_contagion_udfs.functions._parameters import Item, as_given
from xl_contagion_udfs.functions.forecast_calibration import Degree, Future, PastEpochs
from xl_contagion_udfs.functions.forecasts import TOPIC

_YEARS = (
    ("Year", "Exposure", "Claims"),
    *((2020, 1700, 330), (2021, 1800, 468), (2022, 1840, 375), (2023, 1900, 452), (2024, 1960, 401)),
)
_TRIANGLE = (
    ("Year", 1, 2, 3, 4),
    *((2021, 31, 52, 60, 62), (2022, 18, 33, 39, ""), (2023, 35, 61, "", ""), (2024, 20, "", "", "")),
)
_HETEROGENEITY_MATTERS = 0.02  # of the sd


@worksheet_function(TOPIC, example=(_YEARS, 2000, 0, 2025, 0, 0, "upper"), on_arrays=False)
def CLAIMS_PREDICT(
    data: PastEpochs,
    exposure: Annotated[float, Numbers("The expected exposure of the epoch to forecast.")],
    degree: Degree = 0,
    future_epoch: Future = None,
    rho_x: Annotated[float, Numbers("The CV of that exposure.")] = 0,
    q: Annotated[
        float | None, NumbersOrZeroWord('The share of it that is new business, or "none". Blank or 0 is all.', "none")
    ] = None,
    item: Item = None,
    level: Annotated[float, Numbers("The chance that the interval holds the outcome.")] = 0.9,
    rho_c: Annotated[
        float | None, NumbersOrZeroWord('Your judgement of rho_c, or "none" for 0. Blank or 0 has none.', "none")
    ] = None,
    rho_c_epochs: Annotated[float, Numbers("How many epochs of data that judgement is worth. 0 holds it fixed.")] = 0,
) -> Table:
    """The number of claims in a future epoch, with the uncertainty of rho_c, phi and the trend integrated out.

    Items: mean, sd, lower, median, upper, level; model, for any FREQ_ or AGG_ function; the posterior's mu, rho_e
    and phi; its median rho_c, with rho_c_lower and rho_c_upper; future_epoch, epochs and note. The method is ours,
    not Wright's.
    """
    past = data.data
    require(rho_c is not None or not rho_c_epochs, "rho_c_epochs is the weight of a judgement, so it needs a rho_c")
    epoch = float(past.epochs[-1] if future_epoch is None else in_step(np.array([future_epoch]), past.epochs)[0])
    judgement = None if rho_c is None else Judgement(rho_c, rho_c_epochs)
    found = predict_claims(past, exposure, degree, epoch, rho_x, 1.0 if q is None else q, judgement)
    notes = [*data.notes, *(gap_notes(past) + reach_notes(past, epoch) if degree else ()), *found.notes]
    if past.epochs.size <= degree + 1 and judgement is None:
        notes.append("These epochs cannot show contagion, so rho_c is the prior's: give yours.")
    if q is None and found.phi * found.mu**2 * exposure > 2 * _HETEROGENEITY_MATTERS * found.model.moments.variance:
        notes.append('All of the exposure counts as new business: give q, or "none", if some is renewed.')
    tail = each_tail(level)
    figures: dict[str, Any] = {
        "mean": lambda: found.model.moments.mean,
        "sd": lambda: found.model.moments.sd,
        "lower": lambda: found.quantiles(level)[0],
        "median": lambda: found.quantiles(level)[1],
        "upper": lambda: found.quantiles(level)[2],
        "level": lambda: level,
        "model": lambda: found.model,
        **attributes(found, ("mu", "rho_e", "phi")),
        "rho_c": found.rho_c,
        "rho_c_lower": lambda: found.rho_c(tail),
        "rho_c_upper": lambda: found.rho_c(1 - tail),
        "future_epoch": lambda: epoch,
        "epochs": lambda: past.epochs.size,
    }
    return table_of_figures(figures, item).noting(notes)


@dataclass(frozen=True)
class TriangleRange(Kind):
    """It refuses error cells itself, as #N/A below the diagonal is none."""

    def read(self, value: Any, name: str, default: Any) -> TriangleCounts:
        return read_triangle(value, name)


@worksheet_function(TOPIC, example=(_TRIANGLE, 0, "2024_ultimate"))
def CLAIMS_DEVELOP(
    triangle: Annotated[
        TriangleCounts, TriangleRange("Claim counts by year and development, or claims with accident and report dates.")
    ],
    exposures: Annotated[Range | None, Data("Years and their exposures. Blank means 1 every year.", as_given)] = None,
    item: Item = None,
    kind: Annotated[str | None, Word("cumulative or incremental. Blank finds it from the figures.", KINDS)] = None,
    tail: Annotated[float, Number("The factor from the last period to the ultimate, such as 1.05.")] = 1,
) -> Table:
    """Each year's ultimate number of claims, and the frequency and the contagion freed of development.

    The columns are year, exposure, reported, share_reported, chain_ladder, bornhuetter_ferguson, credibility,
    ultimate, sd, and process_sd, which takes the estimates as known. The items are such as 2024_ultimate and
    total_sd; frequency, frequency_standard_error, contagion, rho_c and note. The method is ours, not Wright's.
    """
    read = triangle.triangle(kind)
    notes = list(read.notes)
    found = develop_claims(read.value, _exposures_for(triangle, exposures, notes), tail)
    reported, sd = read.value.reported, found.sd
    summed = np.array([found.exposures, reported, found.chain_ladder, found.bornhuetter_ferguson, found.ultimate])
    exposure, total, ladder, expected, ultimate = np.column_stack([summed, summed.sum(axis=1)])
    shares = np.append(found.shares, found.shares @ found.exposures / found.exposures.sum())
    credibility, process = (
        np.append(found.credibility, np.nan),
        np.append(found.process_sd, math.hypot(*found.process_sd)),
    )
    texts = iter(labels_for([label for label in triangle.labels if isinstance(label, str)], ["total"]))
    labels = [next(texts) if isinstance(label, str) else label for label in triangle.labels]
    columns = np.array([exposure, total, shares, ladder, expected, credibility, ultimate, sd, process]).T.tolist()
    blank = Unavailable("there is no such figure where nothing is reported yet, or for the total")
    rows: list[tuple[Any, ...]] = [
        (label, *(blank if math.isnan(one) else one for one in row))
        for label, row in zip([*labels, "total"], columns, strict=True)
    ]
    rows += figures_of(found, ("frequency", "frequency_standard_error", "contagion")).items()
    header = ("year", "exposure", "reported", "share_reported", "chain_ladder", "bornhuetter_ferguson", "credibility")
    rows.append(("rho_c", found.trend.rho_c))
    return Table((*header, "ultimate", "sd", "process_sd"), rows, (*notes, *found.notes), item)


def _exposures_for(triangle: TriangleCounts, rows: Range | None, notes: list[str]) -> Array | None:
    if rows is None or not has_exposures(rows):
        exposures = triangle.exposures
    else:
        read = read_exposures(rows, "exposures", triangle.origins)
        notes += [*read.notes, *["The triangle's own exposures were not used."] * (triangle.exposures is not None)]
        if not isinstance(read.value, dict):
            return np.array(read.value)
        years = in_step(triangle.origins, np.array(list(read.value), dtype=float))
        exposures = np.array([read.value.get(year, np.nan) for year in years.tolist()])
    for row in np.flatnonzero(np.isnan(exposures))[:1].tolist() if exposures is not None else ():
        raise CellError(VALUE, f"there is no exposure for {triangle.label(row)}")
    return exposures
