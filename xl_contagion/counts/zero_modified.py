"""Counts whose chance of no claim is set freely, and with them the (a,b,1) class."""

import math
from dataclasses import dataclass
from decimal import Decimal, localcontext
from fractions import Fraction
from functools import cached_property
from typing import cast

import numpy as np
import scipy
from numpy.typing import ArrayLike

from xl_contagion.checks import Array, Complexes, finite, positive, probability, require
from xl_contagion.counts._series import log_sum
from xl_contagion.counts.base import CountModel, Equivalent, Recursion
from xl_contagion.errors import OutOfRangeError
from xl_contagion.numerics.exact import rising
from xl_contagion.numerics.saddlepoint import log_negbin_pmf
from xl_contagion.numerics.tails import from_the_smaller

# Closer to 1 than this, a written p0 no longer carries the chance of a claim to 12 digits.
_LEAST_WRITABLE_CHANCE = 1e-4
_MOST_CANCELLATION = 1000  # a difference may lose three digits; beyond that the series is summed
_MOST_TERMS = 200_000  # of that series, after which it is refused rather than waited for


@dataclass(frozen=True)
class _Reweighted(CountModel):
    """`model` given a claim, with chance `some`; no claim with chance `none`. Each keeps its own digits."""

    model: CountModel
    none: float
    some: float

    def support(self) -> tuple[float, float]:
        return 0.0 if self.none > 0 else self.model._least_claims(), self.model.support()[1] if self.some > 0 else 0.0

    def recursion(self) -> Recursion | None:
        inner = self.model.recursion()
        return inner and inner._replace(eta=inner.eta and inner.eta * float(self._scale))

    @cached_property
    def _scale(self) -> Fraction:
        some = 1 - Fraction(self.none) if self.none < 0.5 else Fraction(self.some)
        return some / self.model._chance_of_claims()

    def _log_pmf(self, k: Array) -> Array:
        return np.where(k == 0, np.log(self.none), np.log(float(self._scale)) + self.model.log_pmf(k))

    def _tails_at(self, k: Array) -> tuple[Array, Array]:
        scale = float(self._scale)
        below = self.none + scale * self.model._from_one_to(k)
        above = np.where(k == 0, self.some, scale * np.asarray(self.model.sf(k)))
        return from_the_smaller(below, above)

    def _factorial_moment(self, order: int) -> Fraction:
        return self._scale * self.model._factorial_moment(order) if self.some else Fraction(0)

    def _thin(self, q: float) -> CountModel:
        thinner = self.model._thin(q)
        some = float(self._scale) * float(thinner.sf(0))
        return _Reweighted(_innermost(thinner), min(self._pgf_after(1 - q, thinner), 1.0), some)

    def _pgf(self, z: float) -> float:
        if 0 < z < 1:
            return self._pgf_after(z, self.model._thin(1 - z) if 1 - z < 1 else self.model)
        if self._scale > _MOST_CANCELLATION and math.isfinite(self.model._pgf(z)):
            return self._pgf_series(z)
        return self.none + float(self._scale) * (self.model._pgf(z) - float(self.model.pmf(0))) if z else self.none

    def _log_transform(self, u: Complexes) -> Complexes:
        inner, log_zero, scale = self.model.log_transform(u), self.model.log_pmf(0), float(self._scale)
        if log_zero > math.log(0.5):
            return scipy.special.log1p(scale * scipy.special.expm1(inner))
        # Adding an imaginary pi subtracts the term.
        return log_sum([inner + math.log(scale), np.log(self.none), log_zero + math.log(scale) + math.pi * 1j])

    def peak_spacing(self) -> float:
        return self.model.peak_spacing()

    def rough_mean(self) -> float:
        return float(self._scale) * self.model.rough_mean()

    def _pgf_after(self, z: float, thinner: CountModel) -> float:
        """Given the model thinned by 1 - z. A difference serves unless it would lose digits."""
        zero = self.model.pmf(0)
        larger, smaller = (thinner.pmf(0), zero) if zero < 0.5 else (self.model.sf(0), thinner.sf(0))
        value = self.none + float(self._scale) * float(larger - smaller)
        return value if float(self._scale) * larger <= _MOST_CANCELLATION * value else self._pgf_series(z)

    def _pgf_series(self, z: float) -> float:
        total, start = 0.0, 0
        while start < _MOST_TERMS:
            k = np.arange(start, 2 * start + 64)
            total, start = total + float(np.sum(self.pmf(k) * np.power(z, k))), int(k[-1]) + 1
            if self.sf(k[-1]) * np.power(abs(z), start) <= 1e-15 * abs(total):
                return total
        raise OutOfRangeError(f"the pgf of this zero-modified model at {z:.12g} cannot be calculated accurately")

    def _sample(self, size: int, rng: np.random.Generator) -> ArrayLike:
        if self.model.pmf(0) > 0.8:  # redrawing the zeros would take too many rounds
            return self.quantile(rng.random(size))
        counts = np.zeros(size, dtype=np.int64)
        waiting = np.flatnonzero(rng.random(size) < self.some)
        while waiting.size:
            counts[waiting] = self.model.sample(waiting.size, rng)
            waiting = waiting[counts[waiting] == 0]
        return counts

    @property
    def has_rate(self) -> bool:
        """Extra zeros are years with a rate of 0. No rate gives fewer zeros."""
        return self.model.has_rate and self._scale <= 1 + 1e-12

    def _rates(self, size: int, rng: np.random.Generator) -> Array:
        return self.model._rates(size, rng) * (rng.random(size) < float(self._scale))


def _innermost(model: CountModel) -> CountModel:
    """The plainest model with the same proportions among its probabilities above 0."""
    while isinstance(model, (Equivalent, _Reweighted)):
        model = model._same if isinstance(model, Equivalent) else model.model
    return model


def reweighted(model: CountModel, none: float, some: float) -> CountModel:
    """`model` with P(N = 0) = `none` and P(N > 0) = `some`. It has a text, if the text would lose nothing."""
    if hasattr(model, "family") and some >= _LEAST_WRITABLE_CHANCE:
        return ZeroModified(model.model if isinstance(model, ZeroModified) else model, none)
    return _Reweighted(_innermost(model), none, some)


@dataclass(frozen=True)
class ZeroModified(Equivalent, family="zero_modified"):
    """P(N = 0) = p0, and the other probabilities keep their proportions. p0 = 0 is zero truncation.

    >>> round(xc.ZeroModified(xc.Poisson(mean=2.5), p0=0.3).pmf(0), 5)
    0.3
    """

    model: CountModel
    p0: float

    def __post_init__(self) -> None:
        probability("p0", self.p0)
        has_claims = self.model.pmf(0) < 0.999 or self.model.sf(0) > 1e-290  # the first is far quicker
        require(bool(has_claims), "a model that never has a claim cannot be zero-modified")

    def _build(self) -> CountModel:
        return _Reweighted(_innermost(self.model), self.p0, 1 - self.p0)

    def _thin(self, q: float) -> CountModel:
        """Around the model as it was written, rather than its innermost form."""
        thinner = cast(_Reweighted, self._same._thin(q))
        return reweighted(self.model._thin(q), thinner.none, thinner.some)


@dataclass(frozen=True)
class ExtendedTruncatedNegativeBinomial(CountModel, family="etnb"):
    """The zero-truncated negative binomial, with r allowed down to -1. r = 0 is the logarithmic.

    >>> round(xc.ExtendedTruncatedNegativeBinomial(r=-0.5, beta=3).pmf(1), 5)
    0.75
    """

    r: float
    beta: float

    def __post_init__(self) -> None:
        require(finite("r", self.r) > -1, "r must be above -1, not {}", self.r)
        positive("beta", self.beta)

    def support(self) -> tuple[float, float]:
        return 1.0, math.inf

    def recursion(self) -> Recursion:
        a = self.beta / (1 + self.beta)
        return Recursion(a, (self.r - 1) * a, float(self._mean / Fraction(self.beta)) / self.r if self.r > 0 else None)

    @cached_property
    def _mean(self) -> Fraction:
        """To spare digits, as the variance for a small beta is a small difference."""
        r, beta = Decimal(self.r), Decimal(self.beta)
        with localcontext(prec=80 - 2 * min(beta.adjusted(), 0) - min(r.adjusted(), 0)) as context:
            log_dispersion = (1 + beta).ln()
            if r == 0:
                return Fraction(beta / log_dispersion)
            return Fraction(r * beta / (1 - max(-r * log_dispersion, Decimal(-10 * context.prec)).exp()))

    def _log_pmf(self, k: Array) -> Array:
        # k * P(k) / mean is a negative binomial in k - 1, whose shape r + 1 is positive.
        shape = np.asarray(self.r + 1)
        return np.log(self.moments.mean / k) + log_negbin_pmf(k - 1, shape * self.beta, 1 / shape)

    def _factorial_moment(self, order: int) -> Fraction:
        return self._mean * rising(Fraction(self.r) + 1, order - 1) * Fraction(self.beta) ** (order - 1)

    def _thin(self, q: float) -> CountModel:
        thinner = ExtendedTruncatedNegativeBinomial(self.r, self.beta * q)
        some = float(Fraction(q) * self._mean / thinner._mean)
        return reweighted(thinner if self.r else Logarithmic(thinner.beta), self._pgf_between(1 - q, q), some)

    def _pgf(self, z: float) -> float:
        return self._pgf_between(z, 1 - z)

    def _log_transform(self, u: Complexes) -> Complexes:
        part, whole = scipy.special.log1p(self.beta * u), math.log1p(self.beta)
        share = scipy.special.expm1(-self.r * part) / math.expm1(-self.r * whole) if self.r else part / whole
        return scipy.special.log1p(-share)

    def _pgf_between(self, z: float, one_less_z: float) -> float:
        whole, left = np.log1p(self.beta), np.log1p(self.beta * one_less_z)
        share = self.beta * z / (1 + self.beta)
        gap = -np.log1p(-share) if abs(share) < 0.5 else whole - left
        growth = scipy.special.exprel(-self.r * gap) / scipy.special.exprel(-self.r * whole)
        return float(np.exp(-self.r * left) * gap / whole * growth) if share < 1 else math.nan


@dataclass(frozen=True)
class Logarithmic(Equivalent, family="logarithmic"):
    """P(k) = (beta / (1 + beta)) ** k / (k * log(1 + beta)) from k = 1 (Fackler, Example 4.8).

    >>> round(xc.Logarithmic(beta=1).pmf(1), 5)
    0.72135
    """

    beta: float

    def __post_init__(self) -> None:
        positive("beta", self.beta)

    def _build(self) -> CountModel:
        return ExtendedTruncatedNegativeBinomial(0.0, self.beta)
