"""The (a,b,0) class: binomial, Poisson and negative binomial, as one formula in mean and contagion."""

import dataclasses
import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import cast

import numpy as np
import scipy
from numpy.typing import ArrayLike

from xl_contagion.checks import Array, Complexes, Floats, finite, non_negative, positive, probability, require, whole
from xl_contagion.counts.base import CountModel, Equivalent, Recursion, pmf_from_logs
from xl_contagion.model import Model
from xl_contagion.numerics.complex_functions import complex_log1p
from xl_contagion.numerics.exact import rising
from xl_contagion.numerics.saddlepoint import VANISHING, log_binomial_pmf, log_negbin_pmf


def panjer_pmf(k: ArrayLike, mean: ArrayLike, contagion: ArrayLike) -> Floats:
    """P(N = k) by mean and contagion (Fackler, Example 3.3). Every argument may be an array."""
    arguments = np.broadcast_arrays(whole("k", k), *_checked(mean, contagion))
    with np.errstate(all="ignore"):
        return pmf_from_logs(arguments[0], _log_panjer_pmf(*arguments))


def _log_panjer_pmf(k: Array, mean: Array, contagion: Array) -> Array:
    logs = np.where(mean > 0, log_negbin_pmf(k, mean, contagion), np.where(k == 0, 0.0, -np.inf))
    if np.any(binomial := contagion < -VANISHING):
        trials = _trials(contagion)
        p, q = np.minimum(mean / trials, 1.0), np.maximum((trials - mean) / trials, 0.0)
        return np.where(binomial, log_binomial_pmf(k, trials, p, q), logs)
    return logs


def _trials(contagion: Floats) -> Floats:
    return np.rint(-1 / np.minimum(contagion, -VANISHING))


def _checked(mean: ArrayLike, contagion: ArrayLike) -> tuple[Floats, Floats]:
    expected, c = non_negative("mean", mean), finite("contagion", contagion)
    if np.any(c < 0):
        trials, negative = _trials(c), np.minimum(c, -VANISHING)
        reason = "a negative contagion is a binomial with -1 / contagion trials, and {} is not a whole number"
        require(abs(trials * negative + 1) <= 1e-9, reason, -1 / negative)
        require(expected <= trials * (1 + 1e-14), "a mean of {} is more than the {} trials", expected, trials)
    return expected, c


@dataclass(frozen=True)
class Binomial(CountModel, family="binomial"):
    """P(k) = C(n, k) * p ** k * (1 - p) ** (n - k). Its contagion is -1 / n.

    >>> round(xc.Binomial(n=4, p=0.5).pmf(3), 5)
    0.25
    """

    n: float
    p: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "n", float(whole("n", self.n)))
        probability("p", self.p)

    def support(self) -> tuple[float, float]:
        return self.n * (self.p == 1), self.n * (self.p > 0)

    def recursion(self) -> Recursion | None:
        return None if self.p == 1 else Recursion(-self.p / (1 - self.p), (self.n + 1) * self.p / (1 - self.p), 1.0)

    def _log_pmf(self, k: Array) -> Array:
        return log_binomial_pmf(k, self.n, self.p, 1 - self.p)

    def _factorial_moment(self, order: int) -> Fraction:
        return rising(self.n, order, -1) * Fraction(self.p) ** order

    def _thin(self, q: float) -> CountModel:
        return Binomial(self.n, self.p * q)

    def _pgf(self, z: float) -> float:
        change = self.p * (z - 1)
        if abs(change) < 0.5:
            return float(np.exp(self.n * np.log1p(change)))
        return float(np.power(1 - self.p + self.p * z, self.n))

    def _log_transform(self, u: Complexes) -> Complexes:
        return self.n * scipy.special.log1p(-self.p * u)

    def _sample(self, size: int, rng: np.random.Generator) -> ArrayLike:
        return rng.binomial(int(self.n), self.p, size)


@dataclass(frozen=True)
class Panjer(CountModel, family="panjer"):
    """Variance = mean + contagion * mean ** 2. A negative contagion is a binomial with -1 / contagion trials.

    >>> xc.Panjer(mean=2, contagion=-0.25).variance
    1.0
    """

    mean: float
    contagion: float

    def __post_init__(self) -> None:
        _checked(self.mean, self.contagion)

    def support(self) -> tuple[float, float]:
        if self.mean == 0:
            return 0.0, 0.0
        trials = float(_trials(self.contagion)) if self._is_binomial() else math.inf
        return (trials if self.mean >= trials else 0.0), trials

    def recursion(self) -> Recursion | None:
        if self.support()[0] > 0:
            return None
        mean, contagion = Fraction(self.mean), self._exact_contagion()
        dispersion = 1 + contagion * mean
        return Recursion(float(contagion * mean / dispersion), float((1 - contagion) * mean / dispersion), 1.0)

    @property
    def has_rate(self) -> bool:
        return not self._is_binomial()

    def _is_binomial(self) -> bool:
        return self.contagion < -VANISHING

    def _exact_contagion(self) -> Fraction:
        return Fraction(-1, int(_trials(self.contagion))) if self._is_binomial() else Fraction(self.contagion)

    def _log_pmf(self, k: Array) -> Array:
        return _log_panjer_pmf(k, np.asarray(self.mean), np.asarray(self.contagion))

    def _factorial_moment(self, order: int) -> Fraction:
        return Fraction(min(self.mean, self.support()[1])) ** order * rising(1, order, self._exact_contagion())

    def _thin(self, q: float) -> CountModel:
        return Panjer(self.mean * q, self.contagion)

    def _pgf(self, z: float) -> float:
        contagion = float(self._exact_contagion()) if self._is_binomial() else max(self.contagion, VANISHING)
        change = contagion * self.mean * (1 - z)
        if self._is_binomial() and change <= -0.5:
            trials = self.support()[1]
            return float(np.power((trials - self.mean + self.mean * z) / trials, trials))
        return float(np.exp(-np.log1p(change) / contagion))

    def _log_transform(self, u: Complexes) -> Complexes:
        if abs(contagion := float(self._exact_contagion())) <= VANISHING:
            return -self.mean * u
        scaled = contagion * self.mean * u
        if not 0 < contagion * self.mean < 1e100:
            return scipy.special.log1p(scaled) * (-1 / contagion)
        return complex_log1p(scaled, -1 / contagion)

    def log_transform_slope(self, u: Complexes) -> Complexes:
        below = 1 + self.contagion * self.mean * u
        return cast(Complexes, -self.mean / np.where(below == 0, np.inf, below))

    def _sample(self, size: int, rng: np.random.Generator) -> ArrayLike:
        if self._is_binomial() and (trials := self.support()[1]) < 2.0**62:
            return rng.binomial(int(trials), min(self.mean / max(trials, 1), 1.0), size)
        return rng.poisson(self._rates(size, rng))

    def _rates(self, size: int, rng: np.random.Generator) -> Array:
        if self.contagion <= VANISHING:
            return np.full(size, float(self.mean))
        return self.mean * rng.gamma(1 / self.contagion, self.contagion, size)


@dataclass(frozen=True)
class ScaledByMean(Equivalent):
    """A family in which thinning changes the mean alone."""

    mean: float

    def __post_init__(self) -> None:
        non_negative("mean", self.mean)
        self.support()  # builds the distribution, which checks the other parameters

    def _thin(self, q: float) -> CountModel:
        return dataclasses.replace(self, mean=self.mean * q)


@dataclass(frozen=True)
class Poisson(ScaledByMean, family="poisson"):
    """P(k) = exp(-mean) * mean ** k / k!. Its contagion is 0.

    >>> round(xc.Poisson(mean=2.5).pmf(3), 5)
    0.21376
    """

    def _build(self) -> CountModel:
        return Panjer(self.mean, 0.0)


@dataclass(frozen=True)
class Geometric(ScaledByMean, family="geometric"):
    """P(k) = mean ** k / (1 + mean) ** (k + 1). Its contagion is 1.

    >>> round(xc.Geometric(mean=1).pmf(3), 5)
    0.0625
    """

    def _build(self) -> CountModel:
        return Panjer(self.mean, 1.0)


@dataclass(frozen=True)
class NegativeBinomial(ScaledByMean, family="negbin"):
    """The Poisson mixed by a gamma of shape 1 / contagion. Variance = mean + contagion * mean ** 2.

    >>> xc.NegativeBinomial(mean=10, contagion=0.25).variance
    35.0
    """

    contagion: float

    @classmethod
    def from_r_beta(cls, r: float, beta: float) -> "NegativeBinomial":
        """Mean r * beta and variance r * beta * (1 + beta) (Li and Ferrara, 3.2.4). r need not be whole."""
        return cls(float(positive("r", r) * non_negative("beta", beta)), 1 / r)

    @classmethod
    def parameterisations(cls) -> tuple[Callable[..., Model], ...]:
        return cls, cls.from_r_beta

    def _build(self) -> CountModel:
        return Panjer(self.mean, float(non_negative("contagion", self.contagion)))


@dataclass(frozen=True)
class Fixed(Equivalent, family="fixed"):
    """Exactly n claims.

    >>> xc.Fixed(n=3).sd
    0.0
    """

    n: float

    def __post_init__(self) -> None:
        whole("n", self.n)

    def _build(self) -> CountModel:
        return Binomial(self.n, 1.0)


def count_with(mean: float, contagion: float) -> CountModel:
    """A negative binomial, or a Poisson where there is no contagion."""
    return NegativeBinomial(mean, contagion) if contagion else Poisson(mean)


def as_binomial(count: CountModel) -> Binomial | None:
    """The same distribution as a `Binomial`, or None if it is none."""
    least, trials = count.support()
    recursion = count.recursion()
    if isinstance(count, Binomial):
        return count
    if 0 < least == trials or (recursion and recursion.a < 0 and recursion.eta == 1):
        return Binomial(trials, count.moments.mean / trials)
    return None
