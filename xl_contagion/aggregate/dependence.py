"""How the lines of a portfolio move together, and what each adds to its worst years."""

import math
from typing import NamedTuple

import numpy as np

from xl_contagion.aggregate.base import AggregateModel
from xl_contagion.amount_moments import AmountMoments
from xl_contagion.atoms import SAME
from xl_contagion.checks import Array, one_of, require
from xl_contagion.inversion.distribution import Distribution
from xl_contagion.inversion.inverted import Inverted
from xl_contagion.inversion.tolerance import AIM, TOLERANCE
from xl_contagion.inversion.total import Levels
from xl_contagion.mixing.average import ShockAverage
from xl_contagion.mixing.model import CommonShockModel, Line
from xl_contagion.mixing.moments import line_covariances, model_moments
from xl_contagion.mixing.outcomes import ShockedOutcomes
from xl_contagion.mixing.total import WeightedTotal
from xl_contagion.numerics.cache import CACHE
from xl_contagion.severity import Constant

SUBJECTS = ("losses", "counts")


def line_moments(model: AggregateModel, of: str = "losses") -> list[AmountMoments]:
    """Of each line under the portfolio's shocks."""
    book = _book(model, of)
    return [model_moments(CommonShockModel((line,), book.shock, book.b)) for line in book.lines]


def total_moments(model: AggregateModel, of: str = "losses") -> AmountMoments:
    return model.moments if of == "losses" else model_moments(_book(model, of))


def covariances(model: AggregateModel, of: str = "losses") -> Array:
    return line_covariances(_book(model, of))


def correlations(model: AggregateModel, of: str = "losses") -> Array:
    found = covariances(model, of)
    sds = np.sqrt(np.diag(found))
    for number, sd in enumerate(sds.tolist(), 1):
        require(sd > 0, f"the {of} of line {number} never vary, so they have no correlation")
    return np.where(np.eye(sds.size), 1.0, np.minimum(found / np.outer(sds, sds), 1.0))


def _book(model: AggregateModel, of: str) -> CommonShockModel:
    book = model.book
    if one_of("of", of, SUBJECTS) == "losses":
        return book
    return CommonShockModel(tuple(Line(line.count, Constant(1.0), 0.0) for line in book.lines), book.shock)


class _Shares(NamedTuple):
    amounts: tuple[float, ...]
    nbytes: int = 1000


def allocate_tvar(model: AggregateModel, p: float) -> tuple[float, ...]:
    """Each line's mean loss in the portfolio's worst 1 - p of the years, to within 1e-5 of their sum, the TVaR.

    >>> year = xc.Compound(xc.Poisson(mean=20), xc.Gamma(shape=2, scale=500))
    >>> [round(one) for one in xc.allocate_tvar(xc.Portfolio((year, year), c=0.05), 0.995)]
    [40639, 40639]
    """
    return CACHE.get((model.book, "allocation", p), lambda: _Shares(_allocated(model, p))).amounts


def _allocated(model: AggregateModel, p: float) -> tuple[float, ...]:
    total = model.distribution
    tvar, start = float(total.tvar(p)), float(total.quantile(p))
    means = np.array([one.mean for one in line_moments(model)])
    if not (start and p) or np.count_nonzero(means) < 2:
        return tuple((means * tvar / (means.sum() or 1.0)).tolist())
    amounts, weights = _tail_weights(total, start, p)
    found = _losses_above(model, amounts, means, AIM * tvar * (1 - p)) @ weights / (1 - p)
    shares = np.maximum(found[0], 0.0)
    reason = "the TVaR at {} cannot be allocated to five digits for this model"
    require(max(found[1].max(), abs(shares.sum() - tvar)) <= TOLERANCE * tvar, reason, p)
    return tuple((shares * tvar / math.fsum(shares)).tolist())


def _losses_above(model: AggregateModel, amounts: Array, means: Array, slack: float) -> Array:
    """E[a line's loss; S > amount] and then its error, by line and amount (docs/numerics.md, equation 9)."""
    book, found = model.book, np.zeros((2, means.size, amounts.size))
    if listed := ShockedOutcomes.of(book, model.moments):
        found[0] = np.transpose([listed.years.line_losses_above(amount) for amount in amounts.tolist()])
        return found
    # One transform serves all lines, so each starts with the rules that the larger ones needed.
    average, total, levels = ShockAverage(book), model.distribution, Levels()
    for line in np.argsort(-means, kind="stable")[: np.count_nonzero(means)].tolist():
        weighted = Inverted(WeightedTotal(book, average, line, means[line]), total.moments, total.support, levels)
        allowed = slack / math.sqrt(means[line] * means.sum())
        found[:, line] = means[line] * np.array(weighted.above(amounts, slack=allowed))
        levels = weighted.resolution(amounts[:1], allowed)[1][1:]
    return found


def _tail_weights(total: Distribution, start: float, p: float) -> tuple[Array, Array]:
    """Two amounts around the quantile, and the weights that leave just 1 - p of the years above them.

    Years at a point mass count in part. Elsewhere five digits of the quantile may give only four of its chance.
    """
    if total.step or total.jumps(start * (1 - 10 * SAME), start).size:
        amounts = np.array([start, start - float(total.step or 10 * SAME * start)])
    elif total.jumps(start * (1 - TOLERANCE), start * (1 + TOLERANCE)).size:
        return np.array([start]), np.ones(1)
    else:
        amounts = start * np.array([1 + TOLERANCE, 1 - TOLERANCE])
    above, reached = total.above(amounts).value.tolist()
    part = min(max((1 - p - above) / max(reached - above, 1e-300), 0.0), 1.0)
    return amounts, np.array([1 - part, part])
