"""The price of a total as the integral of g(P(S > x)), for a distortion g (S. Wang, ASTIN Bulletin 26, 1996).

Over each cell, g is taken of the mean of P(S > x), which a layer gives. That holds across jumps too.
"""

import math
from collections.abc import Callable, Iterator
from typing import TypeAlias

import numpy as np
import scipy
from numpy.typing import NDArray

from xl_contagion.aggregate.base import AggregateModel
from xl_contagion.checks import Array, finite, one_of, require
from xl_contagion.inversion.distribution import Distribution
from xl_contagion.inversion.inverted import Inverted
from xl_contagion.inversion.tolerance import AIM, TOLERANCE
from xl_contagion.mixing.scaled import ScaledByShock
from xl_contagion.mixing.total import MixedTotal
from xl_contagion.numerics.cache import cached
from xl_contagion.numerics.quadrature import panels

Distortion: TypeAlias = Callable[[Array], Array]

# Each with the parameter that changes nothing, the other end of its range, and its formula.
DISTORTIONS: dict[str, tuple[float, float, Callable[[Array, float], Array]]] = {
    "wang": (0.0, 5.0, lambda chance, shift: scipy.special.ndtr(scipy.special.ndtri(chance) + shift)),
    "proportional_hazard": (1.0, 0.05, np.power),
    "dual": (1.0, 1e6, lambda chance, power: -np.expm1(scipy.special.xlog1py(power, -chance))),
}

_ACCEPTED = 1e-4  # a square root makes a chance of 1e-10, which is near rounding, count as 1e-5
_OF_A_CELL = 5e-8  # of the mean: the error that one of some hundred cells may bring
_LAST_CHANCES = (
    1e-5,
    1e-7,
    1e-9,
    1e-11,
)  # of a year with a loss, at which the cells may end and a tail's formula start
_FIRST_CELLS, _MOST_JUMPS, _MOST_CELLS, _MOST_ZOOMS = 24, 500, 20_000, 20
_FARTHEST_LOG = 200.0  # of a claim over the last end
_FAR_LOGS = np.append(0.0, np.geomspace(2e-3, 600, 24))  # the ends of the panels of a tail, in logarithms


@cached
def distorted_mean(model: AggregateModel, distortion: str, parameter: float) -> float:
    """The integral of g(P(S > x)), for one of `DISTORTIONS`.

    It aims at five digits, and is refused with less than four.

    >>> year = xc.Compound(xc.Poisson(mean=20), xc.Gamma(shape=2, scale=500))
    >>> round(xc.distorted_mean(year, "wang", 0.3), -1)
    21670.0
    """
    neutral, extreme, formula = DISTORTIONS[one_of("distortion", distortion, DISTORTIONS)]
    reason = f"the parameter of {distortion} runs from {neutral:g}, which gives the mean, to {extreme:g}; not {{}}"
    require(min(neutral, extreme) <= finite("parameter", parameter) <= max(neutral, extreme), reason, parameter)
    mean, total = model.moments.mean, model.distribution
    if isinstance(total, ScaledByShock):  # which averages each layer by itself, and here there are hundreds
        total = Inverted(MixedTotal(model.book.simplified()), model.moments, total.support)
    if parameter == neutral or total.support[0] == total.support[1] or not mean:
        return mean
    _require_a_finite_price(model, parameter if distortion == "proportional_hazard" else 1.0)

    def g(chance: Array) -> Array:
        return formula(np.clip(chance, 0.0, 1.0), parameter)

    best = mean, math.inf
    for last in _LAST_CHANCES:
        price, error, tail_error = _price(model, total, g, last * total.chance_of_a_loss)
        best = min(best, (price, error + tail_error), key=lambda pair: pair[1])
        if tail_error <= AIM * price:  # beside a limit, the tail's formula may err seven times as much as it shows
            break
    require(best[1] < best[0], "this price is infinite, or rests on years too rare to be calculated")
    reason = "this price rests on years too rare to be calculated to four digits; it is about {}, give or take {}"
    require(best[1] <= _ACCEPTED * best[0], reason, float(f"{best[0]:.5g}"), float(f"{best[1]:.1g}"))
    return float(best[0])


def _require_a_finite_price(model: AggregateModel, power: float) -> None:
    for line in model.book.lines:
        for tail in (one.family for one in line.severity.parts.components if one.end == math.inf):
            reason = f"this price is infinite, as the {tail.family} tail's index {{}} times the parameter is at most 1"
            require(tail.tail_index * power > 1 or not line.count.support()[1], reason, tail.tail_index)


def _price(model: AggregateModel, total: Distribution, g: Distortion, last_chance: float) -> tuple[float, float, float]:
    """With the error of its cells, and that of its tail."""
    ends = _where_passed(total, last_chance * np.array([100.0, 10.0, 1.0]))
    scale = model.moments.mean
    body, error = _integral(total, g, total.origin, ends[1], scale)
    between, its_error = _integral(total, g, ends[1], ends[2], total.origin + body)
    tail, tail_error = 0.0, 0.0
    if ends[2] < total.support[1]:
        tail, tail_error = min(_tails(model, total, g, ends, between), key=lambda pair: pair[1])
    return total.origin + body + between + tail, error + its_error, tail_error


def _where_passed(total: Distribution, chances: Array) -> Array:
    """Roughly the amounts that are exceeded with these falling chances. They may be the largest total."""

    def is_beyond(amounts: Array, chance: float) -> NDArray[np.bool_]:
        return total.above(amounts, chance, chance / 2).value <= chance

    reach = total.first_guess(0.99)
    while not is_beyond(np.array([total.origin + reach]), chances[-1])[0]:
        reach *= 2
    top = min(total.origin + reach, total.support[1])
    for _ in range(_MOST_ZOOMS):
        amounts = total.origin + (top - total.origin) * np.arange(1, 33) / 32
        places = [int(np.append(is_beyond(amounts[:-1], one), True).argmax()) for one in chances.tolist()]
        if places[-1] >= 8:
            break
        top = amounts[places[-1] + 1]
    return amounts[places]


def _integral(total: Distribution, g: Distortion, start: float, end: float, scale: float) -> tuple[float, float]:
    """Cells are halved until that changes little. On a smooth curve, a third of the change is still to come."""
    if end <= start:
        return 0.0, 0.0
    shares = np.union1d(
        np.linspace(0, 1, _FIRST_CELLS), np.geomspace(min(scale / (end - start), 1) / 64, 1, _FIRST_CELLS)
    )
    starts, widths, found = np.empty(0), np.empty(0), np.empty((3, 0))
    step = float(total.step or 0)
    jumps = step * (start // step + np.arange(_MOST_JUMPS)) if step else total.jumps(start, end)[:_MOST_JUMPS]
    edges = np.union1d(start + (end - start) * shares, jumps[(start < jumps) & (jumps < end)])
    edges = edges[np.diff(edges, append=math.inf) > 1e-9 * (end - start)]
    new = edges[:-1], np.diff(edges)
    while True:
        starts, widths = np.append(starts, new[0]), np.append(widths, new[1])
        found = np.hstack([found, _cells(total, g, *new, scale)])
        value, change, inherited = found.sum(axis=1).tolist()
        gains = np.where(found[1] > found[2], found[1], 0.0)  # halving doubles the error that the layers bring
        if gains.sum() <= 0.3 * TOLERANCE * max(value + start, scale) or starts.size > _MOST_CELLS:
            return value - change / 3, change * 2 / 3 + inherited
        split = gains >= gains.mean() / 2
        new = np.append(starts[split], starts[split] + widths[split] / 2), np.tile(widths[split] / 2, 2)
        starts, widths, found = starts[~split], widths[~split], found[:, ~split]


def _cells(total: Distribution, g: Distortion, starts: Array, widths: Array, scale: float) -> Array:
    """Each one's integral from its two halves, what halving it changed, and the error that its layers bring."""
    starts, halves = np.append(starts, starts + widths / 2), np.tile(widths / 2, 2)
    (paid, error), slacks = total.layer(starts, halves, 1, math.inf), np.full(halves.size, math.inf)
    while True:
        inherited = halves * (g((paid + error) / halves) - g((paid - error) / halves)) / 2
        # A remote cell needs few digits, and they are costly there. Powers of 4 let many cells share a call.
        wanted = 4.0 ** np.floor(np.log2(error * _OF_A_CELL * scale / np.maximum(inherited, 1e-300) + 1e-300) / 2)
        if not (again := (inherited > _OF_A_CELL * scale) & (wanted < slacks) & (error <= slacks)).any():
            break
        for slack in np.unique(wanted[again]).tolist():
            these = again & (wanted == slack)
            (paid[these], error[these]), slacks[these] = total.layer(starts[these], halves[these], 1, slack), slack
    chances = (paid / halves).reshape(2, -1)
    value = widths * g(chances).mean(axis=0)
    return np.array(
        [value, np.maximum(widths * g(chances.mean(axis=0)) - value, 0.0), inherited.reshape(2, -1).sum(axis=0)]
    )


def _tails(
    model: AggregateModel, total: Distribution, g: Distortion, ends: Array, between: float
) -> Iterator[tuple[float, float]]:
    """Estimates of the integral beyond the last end, each with its error."""
    (chances, chance_errors), (excesses, excess_errors) = total.above(ends), total.layer(ends, ends + math.inf, 1)
    logs, weights = (one.ravel() for one in panels(_FAR_LOGS[:-1], _FAR_LOGS[1:], 8))
    if not chances[-1] > 2 * chance_errors[-1] or not excesses[-1] > 2 * excess_errors[-1]:
        # The tail ends abruptly. It is then no longer than the stretch before it.
        yield 0.0, float(g(np.array(chances[-1] + chance_errors[-1]))) * (ends[-1] - total.origin)
        return
    doubt = chance_errors[-1] / chances[-1]
    # Where the tail is ragged and matters little, an exponential one will do.
    yield (rough := excesses[-1] / chances[-1] * float(g(chances[-1] * np.exp(-logs)) @ weights)), 10 * rough
    if (np.diff(ends) > 0).all():  # a generalised Pareto, whose mean excess rises in a straight line
        means = excesses / chances
        slopes = np.diff(means) / np.diff(ends)
        with np.errstate(all="ignore"):
            xis = (slopes / (1 + slopes))[:, None]
            heights = np.exp(xis * logs + np.log(g(chances[1:, None] * np.exp(-logs))))
            earlier, later = means[1:] * (1 - xis[:, 0]) * (heights @ weights)
        if (slopes > -1).all() and later < earlier and heights[1, -1] < 1e-3 * heights[1].max():
            missed = abs(earlier - between - later) * max(later / (earlier - later), 1.0)
            yield later, missed + 3 * later * (doubt + excess_errors[-1] / excesses[-1])
    # One huge claim on top of a usual year.
    usual = min(model.moments.mean, ends[-1] / 2)
    if abs((ratio := model.expected_claims_above(ends[-1] - usual) / chances[-1]) - 1) < 0.1:
        logs, weights = logs[logs < _FARTHEST_LOG], weights[logs < _FARTHEST_LOG]
        amounts = ends[-1] * np.exp(logs)
        heights = amounts * g(np.array([model.expected_claims_above(one - usual) for one in amounts.tolist()]))
        yield (found := float(heights @ weights)), found * (abs(ratio - 1) + doubt) + heights[-1] * _FARTHEST_LOG
