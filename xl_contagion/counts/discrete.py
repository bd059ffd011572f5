"""A count given as a table of values and probabilities."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np
import scipy
from numpy.typing import ArrayLike

from xl_contagion.checks import Array, Complexes, check_table, whole
from xl_contagion.counts._series import log_sum
from xl_contagion.counts.base import CountModel, Thinning
from xl_contagion.counts.panjer import Binomial
from xl_contagion.numerics.saddlepoint import log_binomial_pmf
from xl_contagion.numerics.tails import from_the_smaller, tails_after


@dataclass(frozen=True)
class Discrete(CountModel, family="discrete"):
    """A count with P(N = values[i]) = probs[i].

    Values may come in any order, and the probabilities of a repeated value add up.

    >>> xc.Discrete(values=(0, 1, 5), probs=(0.5, 0.25, 0.25)).mean
    1.5
    """

    values: tuple[float, ...]
    probs: tuple[float, ...]

    def __post_init__(self) -> None:
        check_table(self.values, self.probs)
        for value in self.values:
            whole("each value of a count", value)

    @cached_property
    def _table(self) -> tuple[Array, Array]:
        values, place = np.unique(np.rint(self.values), return_inverse=True)
        probs = np.bincount(place, self.probs) / math.fsum(self.probs)
        return values[probs > 0], probs[probs > 0]

    def support(self) -> tuple[float, float]:
        values, _ = self._table
        return float(values[0]), float(values[-1])

    def _least_claims(self) -> float:
        values, _ = self._table
        return float(values[values > 0][0])

    def _log_pmf(self, k: Array) -> Array:
        values, probs = self._table
        place = np.searchsorted(values, k)
        return np.where(values[place] == k, np.log(probs[place]), -np.inf)

    def _tails_at(self, k: Array) -> tuple[Array, Array]:
        values, probs = self._table
        return tails_after(probs, np.searchsorted(values, k, side="right"))

    def _from_one_to(self, k: Array) -> Array:
        values, probs = self._table
        return np.cumsum(np.append(0.0, probs * (values > 0)))[np.searchsorted(values, k, side="right")]

    def _chance_of_claims(self) -> Fraction:
        values, probs = self._table
        return sum(map(Fraction, probs[values > 0]), Fraction(0)) / sum(map(Fraction, probs))

    def _factorial_moment(self, order: int) -> Fraction:
        values, probs = self._table
        weights = [Fraction(prob) for prob in probs]
        terms = (weight * math.perm(int(value), order) for value, weight in zip(values, weights, strict=True))
        return sum(terms, Fraction(0)) / sum(weights)

    def _thin(self, q: float) -> CountModel:
        return _ThinnedTable(self, q)

    def _pgf(self, z: float) -> float:
        values, probs = self._table
        return float(probs @ np.power(z, values))

    def _log_transform(self, u: Complexes) -> Complexes:
        log_z = scipy.special.log1p(-u)
        return log_sum(
            math.log(prob) + (value and value * log_z) + 0 * u for value, prob in zip(*self._table, strict=True)
        )

    def peak_spacing(self) -> float:
        gap = float(np.median(np.diff(self._table[0], prepend=0.0)))
        return gap if gap > 1 else 0.0

    def _sample(self, size: int, rng: np.random.Generator) -> ArrayLike:
        values, probs = self._table
        return rng.choice(values, size, p=probs)


@dataclass(frozen=True)
class _ThinnedTable(Thinning):
    """A mixture of binomials, one for each value."""

    model: Discrete

    @cached_property
    def _binomials(self) -> list[Binomial]:
        return [Binomial(value, self.q) for value in self.model._table[0].tolist()]

    def support(self) -> tuple[float, float]:
        return 0.0, self.model.support()[1]

    def _log_pmf(self, k: Array) -> Array:
        values, probs = self.model._table
        logs = log_binomial_pmf(k[:, None], values, self.q, 1 - self.q) + np.log(probs)
        return np.asarray(scipy.special.logsumexp(logs, axis=1))

    def _tails_at(self, k: Array) -> tuple[Array, Array]:
        tails = np.array([binomial._tails_at(k) if binomial.n else (k * 0 + 1, k * 0) for binomial in self._binomials])
        below, above = np.tensordot(self.model._table[1], tails, axes=1)
        return from_the_smaller(below, above)

    def _from_one_to(self, k: Array) -> Array:
        return self.model._table[1] @ [
            binomial._from_one_to(k) if binomial.n else k * 0 for binomial in self._binomials
        ]

    def _pgf(self, z: float) -> float:
        return float(self.model._table[1] @ [binomial._pgf(z) for binomial in self._binomials])
