"""The negative binomial whose mean is moved by a common shock (Li and Ferrara, 3.2.5)."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np
import scipy
from numpy.typing import ArrayLike

from xl_contagion.checks import Array, Floats, non_negative, one_of, whole
from xl_contagion.counts.base import CountModel, pmf_from_logs
from xl_contagion.numerics.exact import rising
from xl_contagion.numerics.peaked_integrals import BLOCK, Rows, find_peaks, log_integrals
from xl_contagion.numerics.saddlepoint import VANISHING, log_negbin_peak, log_negbin_pmf, log_ratio, negbin_deviance
from xl_contagion.numerics.shock_densities import SHOCKS, Shock

MIXINGS = tuple(SHOCKS)


def nb_contagion_pmf(k: ArrayLike, mean: ArrayLike, gamma: ArrayLike, c: ArrayLike, mixing: str = "gamma") -> Floats:
    """P(N = k) when N, given a shock C with mean 1 and variance c, has mean `mean * C` and contagion gamma."""
    shock = SHOCKS[one_of("mixing", mixing, MIXINGS)]
    counts = whole("k", k)
    parameters = non_negative("mean", mean), non_negative("gamma", gamma), non_negative("c", c)
    return pmf_from_logs(counts, log_shocked_pmf(counts, *parameters, shock))


def log_shocked_pmf(k: Floats, mean: Floats, gamma: Floats, c: Floats, shock: Shock) -> Array:
    """The same as a logarithm and unchecked, with NaN where the integral does not settle."""
    arguments = np.broadcast_arrays(k, mean, gamma, c)
    counts, means, contagions, variances = (argument.ravel() for argument in arguments)
    log_pmf = np.where(counts == 0, 0.0, -np.inf)
    with np.errstate(all="ignore"):
        plain = (means > 0) & (variances <= VANISHING)
        if plain.any():
            log_pmf[plain] = log_negbin_pmf(counts[plain], means[plain], contagions[plain])
        mixed = np.flatnonzero((means > 0) & ~plain)
        for start in range(0, mixed.size, BLOCK):
            block = mixed[start : start + BLOCK]
            log_pmf[block] = _log_mixture(counts[block], means[block], contagions[block], variances[block], shock)
    return log_pmf.reshape(arguments[0].shape)


@dataclass(frozen=True)
class ShockedNegativeBinomial(CountModel):
    """Negative binomial with mean `mean * C` and contagion gamma, given a shock C with mean 1 and variance c.

    Variance = mean + (c + gamma + c * gamma) * mean ** 2 (3.2.8). With gamma = 0 it is a mixed Poisson.
    """

    mean: float
    gamma: float
    c: float
    shock: Shock

    def support(self) -> tuple[float, float]:
        return 0.0, math.inf if self.mean > 0 else 0.0

    def _log_pmf(self, k: Array) -> Array:
        return log_shocked_pmf(k, self.mean, self.gamma, self.c, self.shock)

    def _factorial_moment(self, order: int) -> Fraction:
        return Fraction(self.mean) ** order * rising(1, order, self.gamma) * self.shock.moment(order, self.c)

    def _thin(self, q: float) -> CountModel:
        return replace(self, mean=self.mean * q)

    def _pgf(self, z: float) -> float:
        return float(self._thin(1 - z).pmf(0)) if z < 1 else math.nan

    @property
    def has_rate(self) -> bool:
        return True

    def _rates(self, size: int, rng: np.random.Generator) -> Array:
        means = self.mean * self.shock.sample(size, self.c, rng)
        if self.gamma > VANISHING:
            means *= SHOCKS["gamma"].sample(size, self.gamma, rng)
        return means


def _log_mixture(k: Array, mean: Array, contagion: Array, variance: Array, shock: Shock) -> Array:
    """The integral of P(N = k | C) over t, the log of the shock from a convenient origin."""
    shape = 1 / np.maximum(contagion, VANISHING)
    # Where the count is the sharper factor, t starts from its peak: a float near 40 cannot resolve a width of 1e-9.
    start = np.where(np.minimum(k, shape) * variance > 1, k, mean)
    origin, log_odds = log_ratio(start, mean, start - mean), np.log(start) - np.log(shape)

    def slope_and_curvature(t: Array) -> tuple[Array, Array]:
        chance, against = scipy.special.expit(log_odds + t), scipy.special.expit(-log_odds - t)
        slope, curvature = shock.slope_and_curvature(origin + t, variance)
        count_slope = np.where((start == k) & (t < 1), -k * against * np.expm1(t), k * against - shape * chance)
        return slope + count_slope, curvature + (k + shape) * chance * against

    def log_integrand(t: Array, rows: Rows) -> Array:
        deviance = negbin_deviance(k[rows, None], start[rows, None], contagion[rows, None], t)
        return shock.log_density(origin[rows, None] + t, variance[rows, None]) - deviance

    return log_negbin_peak(k, contagion) + log_integrals(log_integrand, *find_peaks(slope_and_curvature, k.size))


Shocked = ShockedNegativeBinomial  # its released name
