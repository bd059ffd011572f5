"""A total of claims of a few amounts under a severity shock, exactly (docs/numerics.md, equation 10).

Between two shocks at which an amount crosses a term, each year's total is a straight line in the shock. Its
density jumps wherever such a line ends, which no grid resolves, so the years are listed instead.
"""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import scipy

from xl_contagion.amount_moments import AmountMoments
from xl_contagion.atoms import SAME, Atoms
from xl_contagion.checks import Array
from xl_contagion.counts import CountModel, thin
from xl_contagion.inversion.distribution import Distribution
from xl_contagion.inversion.tolerance import AIM, Bounded
from xl_contagion.mixing.model import CommonShockModel
from xl_contagion.mixing.rules import frequency_rule
from xl_contagion.numerics.exact import rising
from xl_contagion.numerics.splits import binomial_splits
from xl_contagion.severity import Severity

_MOST_AMOUNTS = 12  # in all lines together
_LEAST_B = 1e-5  # under a narrower shock a layer's variance would be lost in rounding
_MOST_YEARS = 1_500_000
_NEGLIGIBLE = 1e-17  # the chance of a year that is left out
_FREQUENCY_ERROR = 1e-12
_FREQUENCY_LEVELS = range(2, 9)


class _TooManyError(Exception):
    pass


class _Years(NamedTuple):
    """A year's total is slope * shock + base. The last two have a row for each line, times the probability."""

    slope: Array
    base: Array
    probs: Array
    line_slopes: Array
    line_bases: Array


class _Stretch(NamedTuple):
    low: float
    high: float
    years: _Years


class ShockedOutcomes(Distribution):
    def __init__(self, model: CommonShockModel, moments: AmountMoments) -> None:
        self._b, self.moments, self.support, self._omitted = model.b, moments, model.support(), 1e-15
        self._stretches: list[_Stretch] = []
        room = _MOST_YEARS
        for low, high in pairwise([0.0, *model.kinks.tolist(), math.inf]):
            if (chance := float(self._between(low, high, 0))) > _NEGLIGIBLE:
                least = min(_NEGLIGIBLE / chance, 0.1 / _MOST_YEARS)  # an unlikely stretch still keeps some years
                years, omitted, listed = _years(model, low, min(high, 2 * low or 1.0), least, room)
                self._stretches.append(_Stretch(low, high, years))
                self._omitted, room = self._omitted + chance * omitted, room - listed // 4
        flat = [
            (years.base, years.probs * (years.slope == 0) * self._between(low, high, 0))
            for low, high, years in self._stretches
        ]
        self.atoms = Atoms.of(*np.hstack(flat))
        self.nbytes = (
            sum(one.nbytes for stretch in self._stretches for one in stretch.years) + 7 * self.atoms.values.nbytes
        )

    @classmethod
    def of(cls, model: CommonShockModel, moments: AmountMoments) -> "ShockedOutcomes | None":
        """None unless one shock moves the claims, and the years are few enough."""
        if model.b < _LEAST_B or any(line.b for line in model.lines):
            return None
        claims = [line.severity.under(np.ones(1)) for line in model.lines]
        amounts = sum(line.severity.breakpoints.bases.size for line in model.lines)
        if amounts > _MOST_AMOUNTS or any(one.continuous for one in claims):
            return None
        try:
            return cls(model, moments)
        except _TooManyError:
            return None

    def above(self, x: Array, target: float = math.nan, slack: float = 0.0) -> Bounded:
        found = [sum((years.probs * chance).sum() for years, (chance,) in self._beyond(one, 0)) for one in x.tolist()]
        return Bounded(np.array(found, dtype=float), np.where(x < self.support[1], self._omitted, 0.0))

    def layer(self, attachment: Array, limit: Array, order: int, slack: float = 0.0, aim: float = AIM / 10) -> Bounded:
        def at(start: float, width: float) -> tuple[float, float]:
            whole, top = self._excess(start, order), start + width
            rest = self._excess(top, order) + (order - 1) * 2 * width * self._excess(top, 1) if top < math.inf else 0.0
            chance = float(self.above(np.array([start])).value[0])
            reach = min(width, 10 * self._largest) ** order * (start < self.support[1])
            return whole - rest, 1e-13 * whole + 1e-14 * start**order * chance + self._omitted * reach

        return Bounded(*np.array([at(*terms) for terms in zip(attachment, limit, strict=True)]).reshape(-1, 2).T)

    def line_losses_above(self, x: float) -> Array:
        """E[a line's loss; S > x], for each line."""
        each = (years.line_bases * chance + years.line_slopes * mean for years, (chance, mean) in self._beyond(x, 1))
        return np.sum([terms.sum(axis=1) for terms in each], axis=0)

    def first_guess(self, p: float) -> float:
        return self.moments.mean + max(scipy.special.ndtri(p), 0.0) * self._largest / 10

    def method(self, x: float) -> tuple[str, float, float]:
        return "enumeration, integrated over the shock", sum(one.years.probs.size for one in self._stretches), 0.0

    @property
    def _largest(self) -> float:
        return max(float((years.slope * max(low, 1.0) + years.base).max()) for low, _, years in self._stretches)

    def _excess(self, x: float, order: int) -> float:
        """E[max(S - x, 0) ** order]."""
        return sum(
            math.comb(order, j) * float((years.probs * years.slope**j * (years.base - x) ** (order - j) * moment).sum())
            for years, moments in self._beyond(x, order)
            for j, moment in enumerate(moments)
        )

    def _beyond(self, x: float, order: int) -> Iterator[tuple[_Years, list[Array]]]:
        """For each stretch, E[shock ** j; the shock lies in it and lifts a year above x], from j = 0 to the order."""
        for low, high, years in self._stretches:
            with np.errstate(all="ignore"):
                least = np.where(
                    years.slope > 0, (x - years.base) / years.slope, np.where(years.base > x * (1 + SAME), 0, np.inf)
                )
            inside = np.flatnonzero((low < least) & (least < high))
            moments = [(least <= low) * self._between(low, high, j) for j in range(order + 1)]
            for j, moment in enumerate(moments):
                moment[inside] = self._between(least[inside], high, j)
            yield years, moments

    def _between(self, low: float | Array, high: float, power: int) -> Array:
        """E[shock ** power; low < shock <= high]."""
        upper = (scipy.special.gammaincc(1 / self._b + power, end / self._b) for end in (low, high))
        return (next(upper) - next(upper)) * float(rising(1, power, self._b))


def _years(model: CommonShockModel, low: float, high: float, least: float, room: int) -> tuple[_Years, float, int]:
    """For shocks between the two. Also the probability that is left out or in doubt, and the number listed."""
    kinds = [_kinds(line.severity, low, high) for line in model.lines]
    counts, probs, error = _claim_numbers(model, [min(float(one[2].sum()), 1.0) for one in kinds], least, room)
    sums, most = np.zeros((2, *counts.shape)), counts.shape[1]
    for line, (slopes, bases, chances) in enumerate(kinds):
        remaining = np.cumsum(chances[::-1])[::-1]
        for kind, amount in enumerate(zip(slopes, bases, strict=True)):
            taken = left = counts[line]
            if kind < chances.size - 1:  # each of the claims that are left is of this kind, or of a later one
                if (most := max(most, int(left.sum()) + left.size)) > room:
                    raise _TooManyError
                rows, taken, ways = binomial_splits(left)
                this, later = (math.log(one / remaining[kind]) for one in (chances[kind], remaining[kind + 1]))
                probs = probs[rows] * np.exp(ways + taken * this + (left[rows] - taken) * later)
                kept, error = probs > least, error + float(probs[probs <= least].sum())
                counts, sums, taken, probs = counts[:, rows[kept]], sums[..., rows[kept]], taken[kept], probs[kept]
            sums[:, line] += np.outer(amount, taken)
            counts[line] = counts[line] - taken
    totals = sums.sum(axis=1)
    order = np.lexsort(totals)
    firsts = np.flatnonzero(np.diff(totals[:, order], prepend=np.nan).any(axis=0))
    line_slopes, line_bases = np.add.reduceat((sums * probs)[..., order], firsts, axis=2)
    slope, base = totals[:, order[firsts]]
    return _Years(slope, base, np.add.reduceat(probs[order], firsts), line_slopes, line_bases), error, most


def _kinds(severity: Severity, low: float, high: float) -> Array:
    """The slope, base and probability of each claim that is paid."""
    claims, found = severity.under(shocks := low + (high - low) * np.array([0.5, 0.01, 0.99])), []
    found.append([np.zeros(claims.fixed.size), claims.fixed, claims.probs[0]])
    for part in claims.moving:
        assert isinstance(part.ground, Atoms)
        inside = part.ground.within(*((end[0] + part.shift) / part.shocks[0] for end in (part.start, part.end)))
        slopes = inside.values * (part.shocks[0] / shocks[0])  # a share of a claim moves by that share of the shock
        found.append([slopes, np.full(inside.values.size, -part.shift), inside.probs * part.weight[0]])
    if np.ptp(claims.above(0.0)) + np.ptp(claims.probs, axis=0).sum() > 1e-14:
        raise _TooManyError  # a truncation of a layer moves with the shock
    kinds = np.hstack(found)
    return kinds[:, kinds[2] > 0]


def _claim_numbers(model: CommonShockModel, paid: list[float], least: float, room: int) -> tuple[Array, Array, float]:
    """The lines' numbers of paid claims in columns, their joint probabilities, and the error of those in all."""
    shock, earlier = model.shock, np.zeros(1)
    sizes = [_most_claims(thin(line.count, chance), least) for line, chance in zip(model.lines, paid, strict=True)]
    for level in _FREQUENCY_LEVELS if shock else [0]:
        joint = np.zeros(1)
        while True:
            if math.prod(sizes) > room:
                raise _TooManyError
            joint = _joint(model, paid, sizes, level)
            short = [joint.take(-1, line).sum() > least and size > 1 for line, size in enumerate(sizes)]
            if not any(short):
                break
            sizes = [size + size // 2 * grows + grows for size, grows in zip(sizes, short, strict=True)]
        change = float(np.abs(joint - earlier).sum()) if earlier.shape == joint.shape and shock else float(bool(shock))
        if change <= _FREQUENCY_ERROR:
            kept = joint > least
            return np.array(np.nonzero(kept)), joint[kept], change + max(1 - float(joint[kept].sum()), 0.0)
        earlier = joint
    raise _TooManyError


def _joint(model: CommonShockModel, paid: list[float], sizes: list[int], level: int) -> Array:
    found, (factors, weights) = np.zeros(sizes), frequency_rule(model.shock, level)
    for factor, weight in zip(factors.tolist(), weights.tolist(), strict=True):
        term = np.array(weight)
        for line, chance, size in zip(model.lines, paid, sizes, strict=True):
            count = model.shock.given(line.count, factor) if model.shock else line.count
            term = np.multiply.outer(term, thin(count, chance).pmf(np.arange(size)))
        found += term
    return found


def _most_claims(count: CountModel, least: float) -> int:
    size = 1 if not count.support()[1] else math.ceil(2 * min(count.rough_mean(), _MOST_YEARS)) + 16
    while size < _MOST_YEARS and count.sf(size - 1) > least:
        size += size // 2 + 1
    return size
