"""The evidence behind a tower's price: the as-if years, other thresholds and families, a back-test and the tail."""

import math
from collections.abc import Iterable
from contextlib import suppress
from typing import Annotated, Any

import numpy as np

from xl_contagion.checks import require, whole
from xl_contagion.errors import OutOfRangeError
from xl_contagion.estimation.severity_fit.tail_plots import spread_numbers, tail_plots
from xl_contagion.pricing.evidence import FIRST_CLAIMS, FIRST_YEARS, backtest, by_family, by_threshold
from xl_contagion_udfs.catalogue import worksheet_function
from xl_contagion_udfs.cells.arguments import Data, Number
from xl_contagion_udfs.cells.results import Table, Unavailable
from xl_contagion_udfs.cells.scan import Range
from xl_contagion_udfs.data.schemas.losses import read_losses
from xl_contagion_udfs.functions._parameters import Item, as_given
from xl_contagion_udfs.functions._pricing_inputs import Claims
from xl_contagion_udfs.functions._tower_inputs import CountTriangle, Settings, TowerRange, YearsTable, price_of
from xl_contagion_udfs.functions.pricing import CURVE_POINTS, TOPIC
from xl_contagion_udfs.functions.tower_prices import EXAMPLE, Rows, padded, spare

Layers = Annotated[float, Number("Pads the tower with blank columns to this many, to fill an array of fixed size.")]

_NO_FIGURE = Unavailable("the claims or the fit give no such figure")
_MOST_POINTS = 1000  # of a whole table; an item may ask for any k


def _figures(values: Iterable[float]) -> list[Any]:
    return [_NO_FIGURE if math.isnan(value) else value for value in values]


def _layer_labels(count: int) -> list[str]:
    return [f"layer_{number}" for number in range(1, count + 1)]


@worksheet_function(TOPIC, example=(*EXAMPLE, "2023_layer_1"))
def PRICE_AS_IF(
    claims: Claims,
    tower: TowerRange,
    years: YearsTable = None,
    settings: Settings = None,
    item: Item = None,
    triangle: CountTriangle = None,
    rows: Rows = 0,
    layers: Layers = 0,
) -> Table:
    """What each past year's claims would cost each layer in the year to be priced, and the burning cost.

    The columns are year, exposure, share_reported, factor (on each loss), claims, expected_claims, gross, total
    (of the tower), and layer_1 and so on, for their shares and after their aggregate terms. After the years come
    their sum, total, and burning_cost, which is at the priced year's exposure. The items are such as 2023_layer_1.
    """
    price, read = price_of(claims, tower, years, settings, triangle)
    basis, past = price.pricing.basis, price.pricing.basis.years.astype(int).tolist()
    shares, factors = np.array([basis.as_if.share(year) for year in past]), []
    for year in past:
        factors.append(math.nan)
        with suppress(OutOfRangeError):  # a year without claims needs no index
            factors[-1] = basis.as_if.factors([year], basis.year, basis.trend)[0]
    each = [price.gross, price.total, *(price.layer(layer) if layer else None for layer in padded(price, layers))]
    counts = basis.yearly(), price.pricing.frequency * basis.volumes
    summed = np.array([*counts, *(one.yearly if one else shares * math.nan for one in each)])
    table: list[Any] = [
        (year, *_figures(row))
        for year, row in zip(past, np.vstack([basis.volumes / shares, shares, factors, summed]).T.tolist(), strict=True)
    ]
    table += [("", "")] * spare(len(table), rows)
    totals, exposure = summed.sum(axis=1), float((basis.volumes / shares).sum())
    table.append(("total", *_figures([exposure, basis.volumes.sum() / exposure, math.nan, *totals])))
    costs = [
        *totals[:2] * basis.exposure / basis.volumes.sum(),
        *(one.burning_cost if one else math.nan for one in each),
    ]
    table.append(("burning_cost", *_figures([basis.exposure, math.nan, math.nan, *costs])))
    header = ("year", "exposure", "share_reported", "factor", "claims", "expected_claims", "gross", "total")
    return Table((*header, *_layer_labels(len(each) - 2)), table, (*read, *basis.notes), item)


@worksheet_function(TOPIC, example=(*EXAMPLE, "gpd_layer_1"))
def PRICE_SENSITIVITY(
    claims: Claims,
    tower: TowerRange,
    years: YearsTable = None,
    settings: Settings = None,
    item: Item = None,
    triangle: CountTriangle = None,
    layers: Layers = 0,
) -> Table:
    """Each layer's expected loss at the best estimates, from six thresholds and then from nine families.

    The rows are threshold_1, which is the priced one, to threshold_6, and the families by their AIC. The columns
    are threshold, claims, family, delta_aic, weight (in the range and the predictive figures), total, and layer_1
    and so on. A layer that starts below a higher threshold has no figure there.
    """
    price, read = price_of(claims, tower, years, settings, triangle)
    weights, count = price.beliefs.tails.weights, len(padded(price, layers))
    cases = [(f"threshold_{number}", one) for number, one in enumerate(by_threshold(price), 1)]
    families, table = by_family(price), []
    for label, one in [*cases, *((one.family, one) for one in families)]:
        total = sum(cost for cost, layer in zip(one.expected, price.layers, strict=True) if layer)
        weight = float(weights[label].sum()) if label in weights else math.nan
        figures = [one.delta_aic, weight, total, *one.expected, *[math.nan] * (count - len(one.expected))]
        table.append((label, one.threshold, one.claims, one.family, *_figures(figures)))
    header = ("case", "threshold", "claims", "family", "delta_aic", "weight", "total", *_layer_labels(count))
    peakless = [
        f"The {one.family} has no best estimates, as its likelihood has no peak. It still has weight, as the range "
        "averages over all its likely parameters."
        for one in families
        if one.family in weights and math.isnan(one.delta_aic)
    ]
    return Table(header, table, (*read, *price.pricing.basis.notes, *peakless), item)


@worksheet_function(TOPIC, example=(*EXAMPLE, "2024_actual"))
def PRICE_BACKTEST(
    claims: Claims,
    tower: TowerRange,
    years: YearsTable = None,
    settings: Settings = None,
    item: Item = None,
    triangle: CountTriangle = None,
    rows: Rows = 0,
    layer: Annotated[float, Number("The number of the layer to test. Blank or 0 tests the whole tower.")] = 0,
) -> Table:
    """Each past year's as-if loss, beside what the years before it would have predicted.

    The columns are year, earlier_claims, predictive_mean, low and high (a 90% band for the loss), actual,
    chance_of_more, and inside, which is 1 or 0. The row total sums the means, the losses and the years inside.
    The items are such as 2024_actual and total_inside; tested, the number of years; share_inside and note.
    """
    price, read = price_of(claims, tower, years, settings, triangle)
    numbered = dict(enumerate(price.layers, 1))
    require(not whole("layer", layer) or bool(numbered.get(int(layer))), "the tower has no layer {}", layer)
    trials = backtest(price.layer(one) if (one := numbered.get(int(layer))) else price.total)
    table: list[Any] = [(*trial, int(trial.is_inside)) for trial in trials]
    table += [("", "")] * spare(len(table), rows)
    mean, actual, inside = (sum(getattr(one, name) for one in trials) for name in ("mean", "actual", "is_inside"))
    table += [("total", None, mean, None, None, actual, None, inside), ("tested", len(trials))]
    too_few = Unavailable(f"a back-test needs a year after {FIRST_YEARS} years and {FIRST_CLAIMS} claims")
    table.append(("share_inside", inside / len(trials) if trials else too_few))
    header = ("year", "earlier_claims", "predictive_mean", "low", "high", "actual", "chance_of_more", "inside")
    return Table(header, table, (*read, *[f"No year was tested: {too_few.reason}."] * (not trials)), item)


@worksheet_function(TOPIC, example=(*EXAMPLE, "40_alpha"))
def PRICE_TAIL(
    claims: Claims,
    tower: TowerRange,
    years: YearsTable = None,
    settings: Settings = None,
    item: Item = None,
    triangle: CountTriangle = None,
) -> Table:
    """SEV_TAIL of the as-if claims at 40 points, beside the fit.

    The columns are point, k, threshold, alpha, alpha_standard_error and mean_excess, and the shares of the claims
    above that threshold, observed and fitted.
    """
    price, read = price_of(claims, tower, years, settings, triangle)
    losses = price.pricing.basis.losses
    plots = tail_plots(losses, numbers := spread_numbers(losses.amounts.size, CURVE_POINTS))
    columns = [numbers, *plots, (numbers + 0.5) / losses.amounts.size, price.pricing.severity.sf(plots.thresholds)]
    table = [(point, *_figures(row)) for point, row in enumerate(np.array(columns).T.tolist(), 1)]
    header = ("point", "k", "threshold", "alpha", "alpha_standard_error", "mean_excess", "observed", "fitted")
    return Table(header, table, read, item)


@worksheet_function("Severity", example=(((120,), (340,), (105,), (150,), (900,), (2300,)), "3_alpha"))
def SEV_TAIL(
    losses: Annotated[Range, Data("The losses, perhaps with a column Limit.", as_given)], item: Item = None
) -> Table:
    """Hill's estimate of the Pareto alpha, and the mean excess, of the k largest losses over the next largest.

    The columns are k, threshold, alpha, alpha_standard_error, mean_excess and xi, which is 1 / alpha. A loss at its
    limit counts as censored. The items are such as 50_alpha, for any k; the table has at most 1,000 rows.
    """
    data = read_losses(losses, None, None)
    require((size := data.amounts.size) > 1, "the tail's plots need at least 2 losses")
    numbers = (
        np.unique(np.append(1, spread_numbers(size, _MOST_POINTS - 1))) if size > _MOST_POINTS else np.arange(1, size)
    )
    if item and (asked := item.partition("_")[0]).isdecimal():
        numbers = np.array([min(int(asked), size)])
    plots = tail_plots(data, numbers)
    table = [(k, *_figures(row)) for k, *row in np.transpose([numbers, *plots, 1 / plots.alphas]).tolist()]
    return Table(("k", "threshold", "alpha", "alpha_standard_error", "mean_excess", "xi"), table, data.notes, item)
