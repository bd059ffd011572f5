"""Many severities at once, each as its chance of passing the amounts of one grid, and what a layer pays of them."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import scipy

from xl_contagion.checks import Array
from xl_contagion.numerics.quadrature import weighted_sum
from xl_contagion.reinsurance.terms import Terms

_LEAST_LOG = -600.0  # stands for a chance of 0, and leaves room for products


@dataclass(frozen=True)
class Payment:
    """The sum of shares of layers, on each claim. An unlimited layer takes no claim to exceed `largest`."""

    layers: tuple[tuple[float, Terms], ...]
    largest: float

    def __call__(self, claims: Array) -> Array:
        return np.interp(claims, self.breaks, self._at_breaks)

    def claims_paying(self, amounts: Array) -> Array:
        return np.interp(amounts, self._at_breaks, self.breaks)

    @property
    def most(self) -> float:
        return float(self._at_breaks[-1])

    @cached_property
    def breaks(self) -> Array:
        ends = np.unique([end for _, terms in self.layers for end in (terms.attachment, terms.top)])
        return np.append(ends[:-1], max(self.largest, 10 * ends[-2]) if ends[-1] == math.inf else ends[-1])

    @cached_property
    def _at_breaks(self) -> Array:
        paid = np.sum([share * terms.paid(self.breaks) for share, terms in self.layers], axis=0)
        return np.maximum.accumulate(np.where(paid > 1e-12 * self.breaks, paid, 0.0))


@dataclass(frozen=True, eq=False)
class Curves:
    """A row of log P(X > x) for each severity, linear in log x between the amounts. No claim is below the first."""

    amounts: Array
    logs: Array

    @classmethod
    def of(
        cls, log_above: Callable[[Array], Array], threshold: float, largest: float, spread: float, step: float
    ) -> "Curves":
        """The steps in log x start at `step` times the claims' `spread`, and grow in the straighter tail."""
        count = math.ceil(math.log1p(math.log(largest / threshold) / spread) / step)
        amounts = threshold * np.exp(spread * np.expm1(step * np.arange(count + 1.0)))
        logs = np.clip(np.atleast_2d(log_above(amounts)), _LEAST_LOG, 0.0)
        logs[:, 0] = 0.0
        return cls(amounts, np.minimum.accumulate(logs, axis=1))

    def at(self, claims: Array) -> Array:
        grid, logs = np.log(self.amounts), np.log(np.maximum(claims, self.amounts[0]))
        cell = np.clip(np.searchsorted(grid, logs, "right") - 1, 0, grid.size - 2)
        along = (logs - grid[cell]) / (grid[cell + 1] - grid[cell])
        return np.maximum(self.logs[:, cell] * (1 - along) + self.logs[:, cell + 1] * along, _LEAST_LOG)

    def mixed(self, parts: Array) -> "Curves":
        """Each row of `parts` has the weights of one mixture of the severities."""
        chances = weighted_sum(parts / parts.sum(axis=1, keepdims=True), np.exp(self.logs))
        return replace(self, logs=np.log(np.clip(chances, math.exp(_LEAST_LOG), 1.0)))

    def under(self, shocks: Array, weights: Array) -> "Curves":
        """A row for each severity and shock. Over the shocks, a claim keeps the severity that was fitted.

        The shock multiplies the claim, and the product is then mapped back to the same quantile of that severity.
        """
        if shocks.size == 1:
            return self
        grid, moves, rows = np.log(self.amounts), np.log(shocks), []
        products = np.union1d(grid + moves.max(), np.linspace(grid[0] + moves.min(), grid[0] + moves.max(), 60))
        products = np.union1d(products, grid)
        shocked = np.stack([self.at(np.exp(products - move)) for move in moves.tolist()], axis=1)
        for own, given in zip(self.logs, shocked, strict=True):
            overall = np.log(weights @ np.exp(given))
            found = np.array([np.interp(-own, -overall, one) for one in given])
            rows.append(np.minimum(found + own - np.log(weights @ np.exp(found)), 0.0))
        return replace(self, logs=np.minimum.accumulate(np.vstack(rows), axis=1))

    def moments(self, payment: Payment) -> tuple[Array, Array]:
        """The mean and the second moment of what is paid of a claim."""
        _, first, second = self.integrals(payment, np.empty(0))
        return first.sum(axis=1), second.sum(axis=1)

    def integrals(self, payment: Payment, cuts: Array, most: float = math.inf) -> tuple[Array, Array, Array]:
        """Over stretches of the payment y that end at the `cuts` too: their middles, and integrals of S and 2 y S."""
        first, last = payment.breaks[0], payment.claims_paying(np.array(min(most, payment.most)))
        claims = np.concatenate([self.amounts, payment.breaks, payment.claims_paying(cuts), [last]])
        claims = np.unique(claims[(first <= claims) & (claims <= last)])
        paid, logs, widths = payment(claims), self.at(claims), np.diff(claims)
        slopes, starts = np.diff(paid) / widths, np.maximum(claims[:-1], 1e-300)
        spans, chances = np.log1p(widths / starts), np.exp(logs[:, :-1])
        # The survival function is a power of x within a stretch, and 1 below the threshold.
        is_sure, falls = claims[1:] <= self.amounts[0], np.diff(logs, axis=1)
        spans = np.where(is_sure, 0.0, spans)
        plain, weighted = (chances * spans * scipy.special.exprel(falls + power * spans) * starts for power in (1, 2))
        plain, beyond = np.where(is_sure, widths, plain), np.where(is_sure, widths**2 / 2, starts * (weighted - plain))
        return (
            (paid[:-1] + paid[1:]) / 2,
            slopes * plain,
            2 * slopes * (paid[:-1] * plain + slopes * np.maximum(beyond, 0)),
        )
