"""The binomial and the negative binomial whose chance is beta distributed."""

import math
from abc import abstractmethod
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
import scipy
from numpy.typing import ArrayLike

from xl_contagion.checks import Array, positive, require, whole
from xl_contagion.counts.base import CountModel, Thinning
from xl_contagion.numerics.exact import rising
from xl_contagion.numerics.peaked_integrals import BLOCK, Rows, find_peaks, log_integrals
from xl_contagion.numerics.saddlepoint import log_beta_binomial_pmf, log_binomial_pmf, log_negbin_pmf, log_odds_density


class _BetaMixture(CountModel):
    """Given t, the log odds of a claim less their mode, the count is in the (a,b,0) class."""

    def _thin(self, q: float) -> CountModel:
        return _ThinnedBetaMixture(self, q)

    @abstractmethod
    def _shapes(self) -> tuple[float, float]:
        """The beta's shapes for and against a claim."""

    @abstractmethod
    def _log_pmf_given(self, k: Array, t: Array, q: float) -> Array:
        """After thinning by q."""

    @abstractmethod
    def _slope_and_curvature_given(self, k: Array, log_odds: Array, q: float) -> tuple[Array, Array]: ...


@dataclass(frozen=True)
class BetaBinomial(_BetaMixture, family="beta_binomial"):
    """Binomial with n trials, whose chance is beta(alpha, beta). Its mean is n * alpha / (alpha + beta).

    >>> round(xc.BetaBinomial(n=10, alpha=1, beta=1).pmf(3), 5)
    0.09091
    """

    n: float
    alpha: float
    beta: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "n", float(whole("n", self.n)))
        positive("alpha", self.alpha)
        positive("beta", self.beta)

    def support(self) -> tuple[float, float]:
        return 0.0, self.n

    def _log_pmf(self, k: Array) -> Array:
        return log_beta_binomial_pmf(k, self.n - k, self.alpha, self.beta)

    def _factorial_moment(self, order: int) -> Fraction:
        precision = Fraction(self.alpha) + Fraction(self.beta)
        return rising(self.n, order, -1) * rising(self.alpha, order) / rising(precision, order)

    def _sample(self, size: int, rng: np.random.Generator) -> ArrayLike:
        return rng.binomial(int(self.n), rng.beta(self.alpha, self.beta, size))

    def _shapes(self) -> tuple[float, float]:
        return self.alpha, self.beta

    def _log_pmf_given(self, k: Array, t: Array, q: float) -> Array:
        log_odds = t + math.log(self.alpha / self.beta)
        return log_binomial_pmf(
            k, self.n, q * scipy.special.expit(log_odds), 1 - q + q * scipy.special.expit(-log_odds)
        )

    def _slope_and_curvature_given(self, k: Array, log_odds: Array, q: float) -> tuple[Array, Array]:
        chance, against = _chances(log_odds)
        dropped, kept = _chances(log_odds + np.log1p(-q))
        slope = k * kept + self.n * (dropped - chance)
        return slope, self.n * chance * against - (self.n - k) * dropped * kept


@dataclass(frozen=True)
class BetaNegativeBinomial(_BetaMixture, family="beta_negbin"):
    """A negative binomial whose chance is beta distributed.

    Its mean is r * beta / (alpha - 1). The tail is a power law, with moments below the order alpha.

    >>> xc.BetaNegativeBinomial(r=2, alpha=5, beta=6).mean
    3.0
    """

    r: float
    alpha: float
    beta: float

    def __post_init__(self) -> None:
        for name in ("r", "alpha", "beta"):
            positive(name, getattr(self, name))

    def _log_pmf(self, k: Array) -> Array:
        return log_beta_binomial_pmf(k, self.r, self.beta, self.alpha) - np.log1p(k / self.r)

    def _factorial_moment(self, order: int) -> Fraction:
        require(order < self.alpha, "beta_negbin with alpha = {} has no finite moment of order {}", self.alpha, order)
        return rising(self.r, order) * rising(self.beta, order) / rising(Fraction(self.alpha) - 1, order, -1)

    def rough_mean(self) -> float:
        return self.r * self.beta / self.alpha

    @property
    def has_rate(self) -> bool:
        return True

    def _rates(self, size: int, rng: np.random.Generator) -> Array:
        with np.errstate(all="ignore"):
            odds = rng.gamma(self.beta, size=size) / rng.gamma(self.alpha, size=size)
            return rng.gamma(self.r, size=size) * odds

    def _shapes(self) -> tuple[float, float]:
        return self.beta, self.alpha

    def _log_pmf_given(self, k: Array, t: Array, q: float) -> Array:
        return log_negbin_pmf(k, np.asarray(q * self.rough_mean()), np.asarray(1 / self.r), t)

    def _slope_and_curvature_given(self, k: Array, log_odds: Array, q: float) -> tuple[Array, Array]:
        chance, against = _chances(log_odds + math.log(q))
        return k * against - self.r * chance, (k + self.r) * chance * against


@dataclass(frozen=True)
class _ThinnedBetaMixture(Thinning):
    """No closed form is left, so it is an integral over the odds, whose integrand has one peak."""

    model: _BetaMixture

    def support(self) -> tuple[float, float]:
        return self.model.support()

    def _log_pmf(self, k: Array) -> Array:
        return np.concatenate([self._log_integrals(block) for block in np.array_split(k, k.size // BLOCK + 1)])

    def _log_integrals(self, k: Array) -> Array:
        a, b = self.model._shapes()

        def slope_and_curvature(t: Array) -> tuple[Array, Array]:
            log_odds = t + math.log(a / b)
            chance, against = _chances(log_odds)
            slope, curvature = self.model._slope_and_curvature_given(k, log_odds, self.q)
            return slope + a * against - b * chance, np.abs(curvature + (a + b) * chance * against)

        def log_integrand(t: Array, rows: Rows) -> Array:
            return self.model._log_pmf_given(k[rows, None], t, self.q) + log_odds_density(t, a, b)

        return log_integrals(log_integrand, *find_peaks(slope_and_curvature, k.size))

    def rough_mean(self) -> float:
        return self.q * self.model.rough_mean()


def _chances(log_odds: Array) -> tuple[Array, Array]:
    return scipy.special.expit(log_odds), scipy.special.expit(-log_odds)
