"""Any aggregate model as lines and shocks (Li and Ferrara, section 5): the form that is calculated with."""

import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np

from xl_contagion.atoms import Atoms
from xl_contagion.checks import Array
from xl_contagion.counts import CountModel, MixedPoisson, Poisson
from xl_contagion.counts.rates import is_poisson
from xl_contagion.counts.shared import RateShock, SharedShock
from xl_contagion.inversion.compound_moments import support_of
from xl_contagion.mixing.rules import kinks_of
from xl_contagion.severity import Mixture, Severity

EXTREME_SHOCK = 1e100
BLURRING_SHOCK = 0.005  # it leaves 1e-11 of an oscillation that the coarsest grid would miss

_MOST_GRADED_KINKS = 8
_GRADING_CLAIMS = (2, 6, 18, 54, 162)  # inside the layer. Beyond the last, its multiples have left no trace
_NEAR_A_KINK = 0.4 * 2.0 ** np.arange(-16, 0.1, 0.25)  # in sds of the shock


class Line(NamedTuple):
    count: CountModel  # type: ignore[assignment]  # hides tuple.count, which nothing uses
    severity: Severity
    b: float

    def may_pay(self, shared_b: float) -> bool:
        may_be_lifted = bool(shared_b or self.b) and self.severity.has_terms
        return self.count.support()[1] > 0 and (may_be_lifted or self.severity.support()[1] > 0)

    def is_blurred(self, shared_b: float) -> bool:
        return shared_b + self.b >= BLURRING_SHOCK

    @property
    def limits(self) -> Array:
        """The amounts that a severity shock leaves in place."""
        return np.unique(self.severity.under(np.ones(1)).fixed)

    @property
    def kinks(self) -> Array:
        return kinks_of([self.severity])

    @property
    def claims_of_an_amount(self) -> float:
        """Expected in a year, of the likeliest listed amount that a shock moves. It is 0 without a list."""
        return self.count.rough_mean() * float(self.severity.under(np.ones(1)).listed_probs.max(initial=0.0))


@dataclass(frozen=True)
class CommonShockModel:
    """`shock` moves the counts of all lines, and a gamma shock of variance `b` their ground-up claims."""

    lines: tuple[Line, ...]
    shock: SharedShock | None = None
    b: float = 0.0

    @property
    def has_terms(self) -> bool:
        return any(line.severity.has_terms for line in self.lines)

    @property
    def moves_claims(self) -> bool:
        return bool(self.b) or any(line.b for line in self.lines)

    @cached_property
    def kinks(self) -> Array:
        """Of the shared shock. A line's own shock smooths that line's."""
        return kinks_of(line.severity for line in self.lines if not line.b)

    @cached_property
    def graded_kinks(self) -> Array:
        """With edges that close in on a kink at which no claim lies inside the layer, as when all claims fill it.

        Beside such a kink a few of very many claims blur the multiples of the limit, so the total changes quickly.
        """
        edges = [self.kinks]
        for kink, side in product(self.kinks if self.kinks.size <= _MOST_GRADED_KINKS else (), (-1, 1)):
            shocks = kink * np.exp(side * math.sqrt(self.b) * _NEAR_A_KINK)
            each = [line.count.rough_mean() * line.severity.under(shocks).continuous_mass for line in self.lines]
            if (inside := np.sum(each, axis=0))[0] < 1:
                edges += [shocks[inside > claims][:1] for claims in _GRADING_CLAIMS]
        return np.unique(np.concatenate(edges))

    @cached_property
    def fixed_amounts(self) -> Array:
        """The amounts that a claim has with a probability of their own, whatever the shocks."""
        each = (line.limits if self.b or line.b else line.severity.parts.atoms.values for line in self.lines)
        return _distinct(np.concatenate(list(each)))

    @property
    def breaking_amounts(self) -> Array:
        """Those, and the amounts at which a claim's density starts or ends whatever the shocks."""
        edges = [self.fixed_amounts]
        for line in self.lines:
            if self.b or line.b:
                low, high = (line.severity.under(np.array([shock])).moving for shock in (0.5, 2.0))
                edges += [
                    one[one == other]
                    for pair in zip(low, high, strict=True)
                    for one, other in zip(*((part.start, part.end) for part in pair), strict=True)
                ]
            else:
                edges += [np.array([component.start, component.end]) for component in line.severity.parts.components]
        return _distinct(np.concatenate(edges))

    @property
    def is_plain(self) -> bool:
        """Whether it comes down to one count of independent claims."""
        book = self.simplified()
        return len(book.lines) == 1 and not (book.shock or book.b)

    def support(self) -> tuple[float, float]:
        ends = [
            _shocked_support(one) if self.b or one.b else support_of(one.count, one.severity.parts)
            for one in self.lines
        ]
        return math.fsum(end[0] for end in ends), math.fsum(end[1] for end in ends)

    def with_severities(self, change: Callable[[Severity], Severity]) -> "CommonShockModel":
        return replace(self, lines=tuple(line._replace(severity=change(line.severity)) for line in self.lines))

    def simplified(self) -> "CommonShockModel":
        """The same total from fewer lines and shocks. A lone line's one severity shock becomes the shared one."""
        rates: defaultdict[Severity, float] = defaultdict(float)
        others = []
        for line in [line for line in self.lines if line.may_pay(self.b)] or self.lines[:1]:
            if (
                len(self.lines) + bool(self.shock) > 1
                and is_poisson(line.count)
                and line.may_pay(self.b)
                and not line.b
            ):
                rates[line.severity] += line.count.moments.mean
            else:
                others.append(line)
        lines, shock = [*others, *([_pooled(rates)] if rates else [])], self.shock
        if len(lines) > 1:
            return CommonShockModel(tuple(lines), shock, self.b)
        count, severity, own = lines[0]
        if isinstance(shock, RateShock) and is_poisson(count):
            count, shock = MixedPoisson(count.moments.mean, shock.c, shock.mixing), None
        return CommonShockModel((Line(count, severity, own if self.b else 0.0),), shock, self.b or own)


def _distinct(amounts: Array) -> Array:
    return Atoms.of(amounts, (amounts > 0) & (amounts < math.inf)).values


def _pooled(rates: dict[Severity, float]) -> Line:
    total = math.fsum(rates.values())
    mixture = Mixture(tuple(rates), tuple(rate / total for rate in rates.values()))
    return Line(Poisson(total), mixture if len(rates) > 1 else mixture.models[0], 0.0)


def _shocked_support(line: Line) -> tuple[float, float]:
    least, most = (support_of(line.count, line.severity.shocked_parts(EXTREME_SHOCK**sign)) for sign in (-1, 1))
    return least[0] * (least[0] > EXTREME_SHOCK**-0.5), most[1] if most[1] < EXTREME_SHOCK**0.5 else math.inf
