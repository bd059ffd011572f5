"""A count that is one of several negative binomials, as when their parameters are not known."""

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

import numpy as np
import scipy

from xl_contagion.checks import Array, Complexes, non_negative, positive, shares
from xl_contagion.counts._series import log_sum
from xl_contagion.counts.base import CountModel
from xl_contagion.counts.panjer import Panjer
from xl_contagion.errors import WrongKindError
from xl_contagion.numerics.saddlepoint import VANISHING, log_negbin_pmf
from xl_contagion.numerics.tails import from_the_smaller

_LEAST_CONTAGION = 1e-9


@dataclass(frozen=True)
class NegativeBinomialMixture(CountModel, family="negbin_mixture"):
    """With the chance `weights[i]` the year's count is negbin(`means[i]`, `contagions[i]`)."""

    means: tuple[float, ...]
    contagions: tuple[float, ...]
    weights: tuple[float, ...]

    def __post_init__(self) -> None:
        if not len(self.means) == len(self.contagions) == len(self.weights):
            raise WrongKindError("negbin_mixture needs as many contagions and weights as means")
        for mean, contagion in zip(self.means, self.contagions, strict=True):
            positive("each mean", mean)
            non_negative("each contagion", contagion)
        shares("weights", self.weights)

    @cached_property
    def _table(self) -> tuple[Array, Array, Array]:
        weights = shares("weights", self.weights)
        return np.array(self.means)[weights > 0], np.array(self.contagions)[weights > 0], weights[weights > 0]

    @cached_property
    def _parts(self) -> list[tuple[Panjer, float]]:
        return [(Panjer(mean, contagion), weight) for mean, contagion, weight in np.transpose(self._table).tolist()]

    @property
    def has_rate(self) -> bool:
        return True

    def _log_pmf(self, k: Array) -> Array:
        means, contagions, weights = self._table
        return np.logaddexp.reduce(log_negbin_pmf(k[:, None], means, contagions) + np.log(weights), axis=1)

    def _tails_at(self, k: Array) -> tuple[Array, Array]:
        """By the incomplete beta function where that keeps its digits, as it is ten times as fast as the sums."""
        means, contagions, weights = self._table
        if contagions.min() < _LEAST_CONTAGION:
            return super()._tails_at(k)
        shapes, counts, odds = np.broadcast_arrays(1 / contagions, k[:, None] + 1, contagions * means)
        is_below = counts <= means
        # Each part gives the tail away from its mean, from whichever of p and 1 - p is the smaller.
        first, second = np.where(odds > 1, (shapes, counts), (counts, shapes))
        chances, is_lower, tails = np.minimum(odds, 1) / (1 + odds), is_below == (odds > 1), np.empty(odds.shape)
        for these, tail in ((is_lower, scipy.special.betainc), (~is_lower, scipy.special.betaincc)):
            tails[these] = tail(first[these], second[these], chances[these])
        below, above = np.where(is_below, (tails, 1 - tails), (1 - tails, tails)) @ weights
        return from_the_smaller(below, above)

    def _factorial_moment(self, order: int) -> Fraction:
        terms = (Fraction(weight) * part._factorial_moment(order) for part, weight in self._parts)
        return sum(terms, Fraction(0)) / sum(Fraction(weight) for _, weight in self._parts)

    def rough_mean(self) -> float:
        means, _, weights = self._table
        return float(weights @ means)

    def _thin(self, q: float) -> CountModel:
        return replace(self, means=tuple(mean * q for mean in self.means))

    def _pgf(self, z: float) -> float:
        return sum(weight * part._pgf(z) for part, weight in self._parts)

    def _log_transform(self, u: Complexes) -> Complexes:
        """Near 0 it sums the differences from 1, which a remote layer needs to their last digit."""
        is_near, logs = np.abs(u) * self.rough_mean() < 0.5, np.empty_like(u)
        if (near := u[is_near]).size:
            differences = (weight * scipy.special.expm1(part._log_transform(near)) for part, weight in self._parts)
            logs[is_near] = scipy.special.log1p(sum(differences))
        if (far := u[~is_near]).size:
            logs[~is_near] = log_sum(np.log(weight) + part._log_transform(far) for part, weight in self._parts)
        return logs

    def log_transform_slope(self, u: Complexes) -> Complexes:
        logs, slope = self.log_transform(u), np.zeros_like(u)
        for part, weight in self._parts:
            slope += weight * np.exp(part.log_transform(u) - logs) * part.log_transform_slope(u)
        return slope

    def _rates(self, size: int, rng: np.random.Generator) -> Array:
        means, contagions, weights = self._table
        chosen = rng.choice(weights.size, size, p=weights)
        spread = np.maximum(contagions, VANISHING)[chosen]
        return means[chosen] * rng.gamma(1 / spread, spread)
