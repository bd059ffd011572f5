"""The moments and the distribution of a year's total."""

from functools import cache, partial
from typing import Annotated, Any

from xl_contagion.aggregate import tabulate
from xl_contagion.aggregate.accuracy import grid_moments, relative_error
from xl_contagion.aggregate.approximations import APPROXIMATIONS, approximate_quantile
from xl_contagion.aggregate.distortion import DISTORTIONS, distorted_mean
from xl_contagion.aggregate.table import METHODS
from xl_contagion.amount_moments import SUMMARY
from xl_contagion.checks import Floats
from xl_contagion_udfs.catalogue import worksheet_function
from xl_contagion_udfs.cells.arguments import Number, Numbers, Word
from xl_contagion_udfs.cells.results import (
    Table,
    Unavailable,
    attributes,
    blanks_noted,
    figure_of,
    figures_of,
    table_of_figures,
)
from xl_contagion_udfs.functions._parameters import Aggregate, Amount, Item, Level
from xl_contagion_udfs.functions.aggregate_models import EXAMPLE, TOPIC, distribution_table

QuantileLevel = Annotated[float, Number("The level of the quantile and the TVaR.")]


@worksheet_function(TOPIC, example=(EXAMPLE, "skewness"))
def AGG_STATS(model: Aggregate, item: Item = None) -> Table:
    """The exact moments of a year's total.

    Items: mean, variance, sd, cv, skewness, excess_kurtosis, fifth (the fifth central moment over sd^5), sixth
    (the sixth over sd^6, less 15) and note. An infinite moment is blank in the table, and #NUM! as an item.
    """
    return table_of_figures(attributes(model.moments, SUMMARY), item)


@worksheet_function(TOPIC, example=(30000, EXAMPLE))
def AGG_CDF(x: Amount, model: Aggregate) -> Floats:
    """Probability that a year's total is at most x."""
    return model.distribution.cdf(x)


@worksheet_function(TOPIC, example=(60000, EXAMPLE))
def AGG_SF(x: Amount, model: Aggregate) -> Floats:
    """Probability that a year's total is above x. It is #NUM! where that is too small to have three sure digits."""
    return model.distribution.sf(x)


@worksheet_function(TOPIC, example=(0.995, EXAMPLE))
def AGG_QUANTILE(p: Level, model: Aggregate) -> Floats:
    """The value at risk: the smallest total whose cumulative probability is at least p."""
    return model.distribution.quantile(p)


@worksheet_function(TOPIC, example=(0.995, EXAMPLE))
def AGG_TVAR(p: Level, model: Aggregate) -> Floats:
    """The tail value at risk: the mean total in the worst 1 - p of the years.

    Where the quantile has a probability of its own, as much of that counts as makes up 1 - p.
    """
    return model.distribution.tvar(p)


@worksheet_function(TOPIC, example=(0.995, EXAMPLE, "normal_power"))
def AGG_APPROX_QUANTILE(
    p: Level,
    model: Aggregate,
    method: Annotated[str, Word("normal, lognormal, translated_gamma or normal_power.", tuple(APPROXIMATIONS))],
) -> Floats:
    """A textbook approximation of the quantile from the total's moments, to set beside the exact AGG_QUANTILE."""
    return approximate_quantile(model.moments, p, method)


@worksheet_function(TOPIC, example=(EXAMPLE, "wang", 0.3), on_arrays=False)
def AGG_DISTORTED(
    model: Aggregate,
    distortion: Annotated[str, Word("wang, proportional_hazard or dual.", tuple(DISTORTIONS))],
    parameter: Annotated[
        float, Numbers("For wang from 0 up, for proportional_hazard from 1 down, for dual from 1 up.")
    ],
) -> float:
    """The price of a year's total under a distortion g: the integral of g(P(S > x)), to four digits at the least.

    For the chance s and the parameter a, wang is NORM.S.DIST(NORM.S.INV(s) + a), proportional_hazard is s^a, and
    dual is 1 - (1 - s)^a.
    """
    return distorted_mean(model, distortion, parameter)


@worksheet_function(TOPIC, example=(EXAMPLE, 20))
def AGG_TABLE(
    model: Aggregate,
    rows: Annotated[float | None, Number("The number of rows. Blank or 0 chooses it.")] = None,
    method: Annotated[str, Word("auto, fft, panjer, convolution or sparse.", METHODS)] = "auto",
    item: Item = None,
) -> Table:
    """The distribution of a year's total as a table of amount, probability and cdf.

    Totals on a short lattice, such as 0, 1, 2, ..., get a row each. Others get round amounts across the
    distribution, and the probability is that of a total above the row before and up to this one.

    panjer needs an (a,b,0) or (a,b,1) count, and sparse a Poisson. Only auto and fft take a severity shock, or
    lines that are not all Poisson. Every method but auto moves continuous
    claims to a lattice, and a note gives the error that results. Items are such as 3_probability and 3_cdf.
    """
    table = tabulate(model, rows, method)
    return distribution_table(table.amounts, table.probability, table.cdf, table.notes, item)


@worksheet_function(TOPIC, example=(EXAMPLE, "sd"))
def AGG_ACCURACY(model: Aggregate, item: Item = None, p: QuantileLevel = 0.995) -> Table:
    """Shows the numerical distribution's moments beside the exact ones, and error estimates for a quantile and TVaR.

    Items: mean, variance, sd, quantile and tvar, each also with _relative_error, and the moments with _exact;
    method, points and step, of the grid at the quantile; and note. For the moments the error is the observed
    difference, and for the others an estimate.
    """
    total = model.distribution
    unknown = Unavailable("only moments have an exact value")
    rows: list[tuple[Any, ...]] = []
    on_grid = cache(lambda: grid_moments(model))  # not at all where the mean is infinite
    for name, exact in figures_of(model.moments, ("mean", "variance", "sd")).items():
        if isinstance(exact, Unavailable):
            rows.append((name, exact, exact, exact))
        else:
            found = getattr(on_grid(), name)
            rows.append((name, found, exact, relative_error(found - exact, exact)))
    quantile = float(total.quantile(p))
    rows.append(("quantile", quantile, unknown, relative_error(total.bounded_quantile(p)[1], quantile)))
    tvar = figure_of(lambda: total.tvar(p))
    error = tvar if isinstance(tvar, Unavailable) else relative_error(total.bounded_tvar(p)[1], tvar)
    rows.append(("tvar", tvar, unknown, error))
    notes = blanks_noted(row[1] for row in rows)
    eighths = (figure_of(partial(line.count.moments.of_order, 8, "factorial")) for line in model.book.lines)
    if any(isinstance(one, Unavailable) for one in eighths):
        notes += ("The count has a power tail, so a part of each moment lies beyond the grid. That is no error of it.",)
    rows += zip(("method", "points", "step"), total.method(quantile), strict=True)
    return Table(("item", "value", "exact", "relative_error"), rows, notes, item)
