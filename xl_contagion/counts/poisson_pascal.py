"""A Poisson number of events, each with a negative binomial number of claims."""

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial

import numpy as np
import scipy

from xl_contagion.checks import Array, Complexes, non_negative, positive
from xl_contagion.counts._clusters import MOST_EVENTS, log_sum_over_events
from xl_contagion.counts.base import CountModel
from xl_contagion.counts.moments import from_cumulants
from xl_contagion.counts.panjer import Panjer, ScaledByMean
from xl_contagion.numerics.exact import rising
from xl_contagion.numerics.peaked_integrals import in_blocks
from xl_contagion.numerics.saddlepoint import log_negbin_pmf


@dataclass(frozen=True)
class PoissonPascal(ScaledByMean, family="poisson_pascal"):
    """A Poisson number of events, each with a negative binomial number of claims.

    `shape` is the r of one event's negative binomial. The mean and the contagion fix the rest.

    >>> round(xc.PoissonPascal(mean=2.5, contagion=0.4, shape=2).pmf(3), 5)
    0.14433
    """

    contagion: float
    shape: float

    def _build(self) -> CountModel:
        if non_negative("contagion", self.contagion) * positive("shape", self.shape) * MOST_EVENTS < self.shape + 1:
            return Panjer(self.mean, self.contagion)
        return (
            _PoissonSumOfNegativeBinomials(self.mean, self.contagion, self.shape) if self.mean > 0 else Panjer(0.0, 0.0)
        )


@dataclass(frozen=True)
class _PoissonSumOfNegativeBinomials(CountModel):
    """The pgf is exp(events * ((1 + beta * (1 - z)) ** -r - 1))."""

    mean: float
    contagion: float
    r: float

    @property
    def _events(self) -> float:
        return (self.r + 1) / (self.r * self.contagion)

    @property
    def _beta(self) -> float:
        return self.contagion * self.mean / (self.r + 1)

    def _log_pmf(self, k: Array) -> Array:
        return np.where(k == 0, self._log_pgf(0.0), in_blocks(self._log_sum_over_events, np.maximum(k, 1.0)))

    def _log_sum_over_events(self, k: Array) -> Array:
        digamma, trigamma, r = scipy.special.digamma, partial(scipy.special.zeta, 2), self.r
        return log_sum_over_events(
            k,
            self._events,
            lambda m: log_negbin_pmf(k[:, None], m * r * self._beta, 1 / (m * r)),
            lambda m: r * (digamma(m * r + k) - digamma(m * r) - np.log1p(self._beta)),
            lambda m: r**2 * (trigamma(m * r) - trigamma(m * r + k)),
        )

    def _factorial_moment(self, order: int) -> Fraction:
        step = (contagion := Fraction(self.contagion)) / (Fraction(self.r) + 1)
        return Fraction(self.mean) ** order * from_cumulants(lambda j: rising(contagion, j - 1, step), order)

    def _thin(self, q: float) -> CountModel:
        return replace(self, mean=self.mean * q)

    def _log_pgf(self, z: float) -> float:
        return float(self._events * np.expm1(-self.r * np.log1p(self._beta * (1 - z))))

    def _log_transform(self, u: Complexes) -> Complexes:
        return self._events * scipy.special.expm1(-self.r * scipy.special.log1p(self._beta * u))

    def peak_spacing(self) -> float:
        size = self.r * self._beta
        return size if self._events * (1 + self._beta) < 2 * size else 0.0

    def _pgf(self, z: float) -> float:
        return float(np.exp(self._log_pgf(z)))

    @property
    def has_rate(self) -> bool:
        return True

    def _rates(self, size: int, rng: np.random.Generator) -> Array:
        return rng.gamma(self.r * rng.poisson(self._events, size), self._beta)
