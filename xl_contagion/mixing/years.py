"""The years that claims of a few amounts can make under a severity shock (docs/numerics.md, equation 10).

Between two shocks at which an amount crosses a term, each year's total is a straight line in the shock.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import scipy

from xl_contagion.atoms import SAME, Atoms
from xl_contagion.checks import Array
from xl_contagion.counts import CountModel, thin
from xl_contagion.mixing.model import CommonShockModel
from xl_contagion.mixing.rules import Rule, frequency_rule
from xl_contagion.numerics.exact import rising
from xl_contagion.numerics.splits import binomial_splits
from xl_contagion.severity import Severity
from xl_contagion.severity.shocked import ShockedClaims

MOST_YEARS = 1_500_000

_LEAST_B = 1e-5  # under a narrower shock a layer's variance would be lost in rounding
_BATCH = 2**17  # totals
_FREQUENCY_ERROR = 1e-12
_FREQUENCY_LEVELS = range(2, 9)


class TooManyError(Exception):
    pass


class Years(NamedTuple):
    """A year's total is slope * shock + base. The last two have a row for each line, times the probability."""

    slope: Array
    base: Array
    probs: Array
    line_slopes: Array
    line_bases: Array


class ShockedYears:
    """Each stretch is a lowest and a highest shock, with its years. All are integrated exactly over the shock."""

    def __init__(self, b: float, stretches: Sequence[tuple[float, float, Years]]) -> None:
        lows, highs, each = zip(*stretches, strict=True)
        self._b, self._lows, self._highs = b, np.array(lows), np.array(highs)
        self._sizes, self._years = [one.probs.size for one in each], Years(*map(np.hstack, zip(*each, strict=True)))
        self.size, self.nbytes = sum(self._sizes), sum(one.nbytes for one in self._years)

    @property
    def atoms(self) -> Atoms:
        chances = np.repeat(between(self._b, self._lows, self._highs), self._sizes)
        return Atoms.of(self._years.base, self._years.probs * (self._years.slope == 0) * chances)

    @property
    def largest(self) -> float:
        return float((self._years.slope * np.repeat(np.maximum(self._lows, 1.0), self._sizes) + self._years.base).max())

    def excess(self, x: float, order: int) -> float:
        """E[(S - x) ** order; S > x]."""
        slope, base, probs, *_ = self._years
        each = (
            probs * slope**j * (base - x) ** (order - j) * moment for j, moment in enumerate(self._beyond(x, order))
        )
        return sum(math.comb(order, j) * float(terms.sum()) for j, terms in enumerate(each))

    def line_losses_above(self, x: float) -> Array:
        """E[a line's loss; S > x], for each line."""
        chance, mean = self._beyond(x, 1)
        return (self._years.line_bases * chance + self._years.line_slopes * mean).sum(axis=1)

    def by_rule(self, rule: Rule) -> Iterator[ShockedClaims]:
        """The totals if the shock had only the rule's values, in batches."""
        ends = np.cumsum(self._sizes)
        for low, high, start, end in zip(self._lows, self._highs, ends - self._sizes, ends, strict=True):
            slope, base, probs = (one[start:end] for one in self._years[:3])
            inside = np.flatnonzero((low < rule.shocks) & (rule.shocks <= high))
            for rows in np.array_split(inside[:, None], 1 + inside.size * probs.size // _BATCH):
                totals = np.maximum(rule.shocks[rows] * slope + base, 0.0)
                yield ShockedClaims(totals.ravel(), (rule.weights[rows] * probs).reshape(1, -1))

    def _beyond(self, x: float, order: int) -> list[Array]:
        """E[shock ** j; the shock lies in a year's stretch and lifts it above x], from j = 0 to the order."""
        slope, base, *_ = self._years
        low, high = (np.repeat(one, self._sizes) for one in (self._lows, self._highs))
        with np.errstate(all="ignore"):
            least = np.where(slope > 0, (x - base) / slope, np.where(base > x * (1 + SAME), 0, np.inf))
        inside, moments = np.flatnonzero((low < least) & (least < high)), list[Array]()
        for j in range(order + 1):
            whole = np.repeat(between(self._b, self._lows, self._highs, j), self._sizes)
            moments.append(np.where(least <= low, whole, 0.0))
            moments[j][inside] = between(self._b, least[inside], high[inside], j)
        return moments


def can_be_listed(model: CommonShockModel) -> bool:
    """Whether every claim is from a list, and only the shared shock moves them."""
    others = any(line.b or line.severity.under(np.ones(1)).continuous for line in model.lines)
    return model.b >= _LEAST_B and not others


def amounts_in(model: CommonShockModel) -> int:
    return sum(line.severity.breakpoints.bases.size for line in model.lines)


def between(b: float, low: float | Array, high: float | Array, power: int = 0) -> Array:
    """E[shock ** power; low < shock <= high]."""
    upper = (scipy.special.gammaincc(1 / b + power, end / b) for end in (low, high))
    return (next(upper) - next(upper)) * float(rising(1, power, b))


def list_years(model: CommonShockModel, low: float, high: float, least: float, room: int) -> tuple[Years, float, int]:
    """For shocks between the two. Also the probability that is left out or in doubt, and the number listed."""
    kinds = [_kinds(line.severity, low, min(high, 2 * low or 1.0)) for line in model.lines]
    counts, probs, error = _claim_numbers(model, [min(float(one[2].sum()), 1.0) for one in kinds], least, room)
    sums, most = np.zeros((2, *counts.shape)), counts.shape[1]
    for line, (slopes, bases, chances) in enumerate(kinds):
        remaining = np.cumsum(chances[::-1])[::-1]
        for kind, amount in enumerate(zip(slopes, bases, strict=True)):
            taken = left = counts[line]
            if kind < chances.size - 1:  # each of the claims that are left is of this kind, or of a later one
                if (most := max(most, int(left.sum()) + left.size)) > room:
                    raise TooManyError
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
    return Years(slope, base, np.add.reduceat(probs[order], firsts), line_slopes, line_bases), error, most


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
        raise TooManyError  # a truncation of a layer moves with the shock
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
                raise TooManyError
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
    raise TooManyError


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
    size = 1 if not count.support()[1] else math.ceil(2 * min(count.rough_mean(), MOST_YEARS)) + 16
    while size < MOST_YEARS and count.sf(size - 1) > least:
        size += size // 2 + 1
    return size
