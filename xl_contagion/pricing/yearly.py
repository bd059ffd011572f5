"""A year's total of a payment when the model is one of many: a mixture of compound negative binomials.

One lattice serves all of them. It keeps each one's mean and variance, and gives quantiles to about three digits, which
is far closer than the data pins them down.
"""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import scipy

from xl_contagion.checks import Array
from xl_contagion.pricing.curves import Curves, Payment
from xl_contagion.reinsurance.terms import Terms

_FEWEST_POINTS, _MOST_POINTS = 1024, 16384
_DAMPING = 20.0  # over twice the lattice: what wraps round is cut to 2e-9, and round-off grows by 2e4
_FINE_ENOUGH = 16  # a lattice serves quantiles down to this fraction of its reach


@dataclass(frozen=True, eq=False)
class Scenarios:
    """With each weight, the count of claims above the threshold has this mean and contagion, and this row of curves."""

    weights: Array
    counts: Array
    contagions: Array
    curves: Curves


@dataclass(frozen=True, eq=False)
class YearlyTotal:
    scenarios: Scenarios
    payment: Payment
    _lattices: dict[float, tuple[float, Array]] = field(default_factory=dict, init=False)

    def mean(self, terms: Terms) -> float:
        return float(self.scenarios.weights @ self.moments(terms)[0])

    def variance(self, terms: Terms) -> float:
        return max(float(self.scenarios.weights @ self.moments(terms)[1]) - self.mean(terms) ** 2, 0.0)

    def moments(self, terms: Terms) -> tuple[Array, Array]:
        """In each scenario, the first two of what the total pays under aggregate terms."""
        start, (first, second) = terms.attachment, self._whole
        if start >= self._out_of_reach or not first.any():
            return 0 * first, 0 * first
        if terms.top < self._out_of_reach:
            return self._integrals(start, terms.top)
        if not start:
            return first, second
        below, squared = self._integrals(0.0, start)
        return (mean := np.maximum(first - below, 0.0)), np.maximum(second - squared - 2 * start * mean, 0.0)

    def above(self, amount: float) -> float:
        """P(total > amount)."""
        if amount <= 0 or amount >= self._out_of_reach:
            return self._chance_of_a_loss * (amount <= 0)
        step, chances = self._lattice(amount)
        return float(self.scenarios.weights @ chances[:, math.floor(amount / step + 1e-9)])

    def quantile(self, p: float, terms: Terms) -> float:
        return float(terms.paid(np.array(self._quantile(p))))

    def tvar(self, p: float, terms: Terms) -> float:
        start = max(self._quantile(p), terms.attachment)
        beyond = self.mean(Terms(terms.top - start if terms.limit else 0.0, start)) if start < terms.top else 0.0
        return min(self.quantile(p, terms) + beyond / (1 - p), terms.width)

    @cached_property
    def _of_a_claim(self) -> tuple[Array, Array]:
        return self.scenarios.curves.moments(self.payment)

    @cached_property
    def _whole(self) -> tuple[Array, Array]:
        (first, second), counts = self._of_a_claim, self.scenarios.counts
        return counts * first, counts * second + (1 + self.scenarios.contagions) * (counts * first) ** 2

    @cached_property
    def _out_of_reach(self) -> float:
        first, second = (float(self.scenarios.weights @ one) for one in self._whole)
        return 50 * (first + self.payment.most) + 50 * math.sqrt(second)

    @cached_property
    def _hits(self) -> Array:
        """The expected number of claims with a payment."""
        breaks = self.payment.breaks
        start = breaks[self.payment(breaks) <= 0][-1:]
        return self.scenarios.counts * np.exp(self.scenarios.curves.at(start)[:, 0])

    @property
    def _chance_of_a_loss(self) -> float:
        spreads = np.maximum(self.scenarios.contagions, 1e-12)
        return float(self.scenarios.weights @ -np.expm1(-np.log1p(spreads * self._hits) / spreads))

    def _quantile(self, p: float) -> float:
        if self._chance_of_a_loss <= 1 - p or not self.payment.most:
            return 0.0
        mean, variance = self.mean(whole := Terms(0.0, 0.0)), self.variance(whole)
        reach = 1.01 * min(mean / (1 - p), mean + math.sqrt(variance * p / (1 - p)))  # Markov's and Cantelli's bounds
        for _ in range(12):
            step, each = self._lattice(reach)
            chances = self.scenarios.weights @ each
            node = int(np.argmax(chances <= 1 - p))
            if node * _FINE_ENOUGH >= chances.size:
                break
            reach = 1.2 * (node + 2) * step
        if not node or math.isclose(node * step / self.payment.most, round(node * step / self.payment.most)):
            return node * step  # a whole number of full payments has a chance of its own
        return step * (node - 0.5 + float((chances[node - 1] - (1 - p)) / (chances[node - 1] - chances[node])))

    def _integrals(self, start: float, end: float) -> tuple[Array, Array]:
        step, chances = self._lattice(end)
        edges = np.clip(step * np.arange(chances.shape[1] + 1.0), start, end) - start
        return np.einsum("rc,c->r", chances, np.diff(edges)), np.einsum("rc,c->r", chances, np.diff(edges**2))

    def _lattice(self, reach: float) -> tuple[float, Array]:
        """Its step, and in each scenario the chance of passing each node. The reaches are few, so that they repeat."""
        reach = self.payment.most * 4.0 ** math.ceil(math.log(reach / self.payment.most, 4) + 1e-9)
        if reach not in self._lattices:
            self._lattices[reach] = self._inverted(reach)
        return self._lattices[reach]

    def _inverted(self, reach: float) -> tuple[float, Array]:
        found, mean = self.scenarios, self._of_a_claim[0]
        usual = float(found.weights @ (found.counts * mean)) / max(float(found.weights @ self._hits), 1e-300)
        points = int(np.clip(2 ** math.ceil(math.log2(max(reach / usual, 1.0))), _FEWEST_POINTS, _MOST_POINTS))
        step = reach / points
        middles, first, second = found.curves.integrals(self.payment, step * np.arange(1.0, points), reach)
        cells = np.minimum(middles / step, points - 1).astype(np.intp)
        starts = np.flatnonzero(np.diff(cells, prepend=-1))
        passing = np.zeros((mean.size, 2 * points))  # the mean of P(payment > y) over each step
        passing[:, cells[starts]] = np.add.reduceat(first, starts, axis=1) / step
        # The lattice widens each claim. Among many claims that adds up, and less contagion makes up for it.
        widening = np.einsum("rc,c->r", first, (2 * cells + 1) * step) - second.sum(axis=1)
        excess = np.where(self._hits > 1, widening / np.maximum(found.counts * mean**2, 1e-300), 0.0)
        spreads = np.maximum(found.contagions - excess, -0.25 / np.maximum(self._hits, 1.0))[:, None]
        spreads = np.where(np.abs(spreads) > 1e-14, spreads, 1e-14)
        damping = np.exp(-_DAMPING * np.arange(2 * points) / (2 * points))
        one_less_z = -np.expm1(-(_DAMPING + 2j * np.pi * np.arange(points + 1)) / (2 * points))
        rates = found.counts[:, None] * one_less_z * np.fft.rfft(passing * damping)
        survival = -scipy.special.expm1(-scipy.special.log1p(spreads * rates) / spreads) / one_less_z
        return step, np.maximum(np.fft.irfft(survival)[:, :points] / damping[:points], 0.0)
