"""Delaporte's count: a Poisson that no shock reaches, plus a negative binomial."""

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from math import comb

import numpy as np
import scipy

from xl_contagion.checks import Array, Complexes, Floats, non_negative, probability, require
from xl_contagion.counts.base import CountModel
from xl_contagion.counts.panjer import Panjer, ScaledByMean
from xl_contagion.numerics.exact import rising
from xl_contagion.numerics.peaked_integrals import Rows, find_peaks, in_blocks, log_integrals
from xl_contagion.numerics.saddlepoint import VANISHING, log_blend, log_negbin_pmf
from xl_contagion.numerics.shock_densities import SHOCKS


@dataclass(frozen=True)
class Delaporte(ScaledByMean, family="delaporte"):
    """Poisson with the rate mean * (certain + (1 - certain) * G), for a gamma G. `contagion` is that of the whole.

    >>> round(xc.Delaporte(mean=10, contagion=0.09, certain=0.4).pmf(14), 5)
    0.04734
    """

    contagion: float
    certain: float

    def _build(self) -> CountModel:
        is_moved = non_negative("contagion", self.contagion) > VANISHING
        require(probability("certain", self.certain) < 1 or not is_moved, "with any contagion, certain must be below 1")
        if not (is_moved and self.certain and self.mean):
            return Panjer(self.mean, self.contagion)
        return _PoissonPlusNegativeBinomial(self.mean, self.contagion, self.certain)


def log_delaporte_pmf(k: Floats, mean: Floats, contagion: Floats, certain: Floats) -> Array:
    """Unchecked, for a contagion above 0 and a share between 0 and 1."""
    return in_blocks(_log_mixture, k, mean, contagion / (1 - certain) ** 2, certain)


def _log_mixture(k: Array, mean: Array, variance: Array, certain: Array) -> Array:
    """The integral over t = log G. It has one peak, and the curvature that is given holds there."""
    gamma = SHOCKS["gamma"]

    def slope_and_curvature(t: Array) -> tuple[Array, Array]:
        share = scipy.special.expit(t - scipy.special.logit(certain))  # of the rate, that comes from G
        surprise = k - mean - mean * (1 - certain) * np.expm1(t)
        return gamma.slope_and_curvature(t, variance)[0] + share * surprise, 1 / variance + k * share**2

    def log_integrand(t: Array, rows: Rows) -> Array:
        factor = log_blend(1 - certain[rows, None], certain[rows, None], t)
        given = log_negbin_pmf(k[rows, None], mean[rows, None], np.asarray(0.0), factor)
        return given + gamma.log_density(t, variance[rows, None])

    return log_integrals(log_integrand, *find_peaks(slope_and_curvature, k.size))


@dataclass(frozen=True)
class _PoissonPlusNegativeBinomial(CountModel):
    mean: float
    contagion: float
    certain: float

    @cached_property
    def _shocked(self) -> Panjer:
        return Panjer(self.mean * (1 - self.certain), self.contagion / (1 - self.certain) ** 2)

    def _log_pmf(self, k: Array) -> Array:
        return log_delaporte_pmf(k, self.mean, self.contagion, self.certain)

    def _factorial_moment(self, order: int) -> Fraction:
        rest = 1 - (certain := Fraction(self.certain))
        step = Fraction(self.contagion) / rest
        terms = (comb(order, j) * certain ** (order - j) * rising(rest, j, step) for j in range(order + 1))
        return Fraction(self.mean) ** order * sum(terms, Fraction(0))

    def _thin(self, q: float) -> CountModel:
        return replace(self, mean=self.mean * q)

    def _pgf(self, z: float) -> float:
        return float(np.exp(self.mean * self.certain * (z - 1)) * self._shocked._pgf(z))

    def _log_transform(self, u: Complexes) -> Complexes:
        return self._shocked.log_transform(u) - self.mean * self.certain * u

    def log_transform_slope(self, u: Complexes) -> Complexes:
        return self._shocked.log_transform_slope(u) - self.mean * self.certain

    @property
    def has_rate(self) -> bool:
        return True

    def _rates(self, size: int, rng: np.random.Generator) -> Array:
        return self.mean * self.certain + self._shocked._rates(size, rng)
