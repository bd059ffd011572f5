"""The base of the count families: checked, vectorised calls on top of a few methods that a family supplies."""

import math
from abc import abstractmethod
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np
import scipy
from numpy.typing import ArrayLike, NDArray

from xl_contagion.checks import (
    LARGEST_COUNT,
    Array,
    Complexes,
    Floats,
    finite,
    plain,
    probability,
    reaches,
    require,
    whole,
)
from xl_contagion.counts._series import PgfSeries
from xl_contagion.counts.moments import CountMoments
from xl_contagion.errors import OutOfRangeError
from xl_contagion.numerics.tails import Tails
from xl_contagion.report import Axes
from xl_contagion.variable import Seed, Variable

Counts: TypeAlias = NDArray[np.int64]

_NEAR_THE_MEAN = 2 ** np.array([-2, -1, -0.5, -0.25, 0, 0.25, 0.5, 1, 2, 3, 5])  # where a quantile is first looked for
_SHORT_SUPPORT = 64  # counts; up to here an exact sum over the factorial moments is quick
_CENTRAL_DIFFERENCE = {-2: 1 / 12, -1: -2 / 3, 1: 2 / 3, 2: -1 / 12}  # of the fourth order: steps and weights
_SLOPE_STEP = 2e-3  # its fourth power and the rounding over it are both below 1e-11


class Recursion(NamedTuple):
    """P(k) = (a + b / k) * P(k - 1) from k = 2.

    eta scales the (a,b,0) member's probabilities, if there is one (Fackler, Remark 4.9).
    """

    a: float
    b: float
    eta: float | None


class CountModel(Variable):
    """The distribution of a number of claims."""

    def pmf(self, k: ArrayLike) -> Floats:
        """P(N = k)."""
        return plain(np.exp(self.log_pmf(k)))

    def log_pmf(self, k: ArrayLike) -> Floats:
        """log P(N = k), which is -inf outside the support."""
        counts = np.asarray(whole("k", k))
        lowest, highest = self.support()
        logs = np.where((lowest <= counts) & (counts <= highest), 0.0, -np.inf)
        if lowest < highest and (inside := logs == 0).any():
            with np.errstate(all="ignore"):
                logs[inside] = self._log_pmf(counts[inside])
        return plain(_checked_logs(counts, logs))

    def cdf(self, k: ArrayLike) -> Floats:
        """P(N <= k), for any real k."""
        return self._tail(k, upper=False)

    def sf(self, k: ArrayLike) -> Floats:
        """P(N > k), for any real k."""
        return self._tail(k, upper=True)

    def quantile(self, p: ArrayLike) -> Floats:
        """The smallest possible k with P(N <= k) >= p."""
        levels = np.asarray(probability("p", p))
        lowest, highest = self.support()
        require((levels < 1) | (highest < math.inf), "this count has no largest value, so p must be below 1")
        found = np.where(levels == 1, highest, lowest).astype(float)
        if lowest < highest and (inside := (levels > 0) & (levels < 1)).any():
            found[inside] = self._search(levels[inside])
        require((found < LARGEST_COUNT) | (found == highest), "the quantile at {} is too large to be counted", levels)
        return plain(found)

    def pgf(self, z: ArrayLike) -> Floats:
        """E[z ** N]."""
        points = np.asarray(finite("z", z))
        with np.errstate(all="ignore"):
            values = np.reshape([1.0 if one == 1 else self._pgf(one) for one in points.ravel()], points.shape)
        require(np.isfinite(values), "the pgf at z = {} is infinite, too large, or not available there", points)
        return plain(values)

    def log_transform(self, u: Complexes) -> Complexes:
        """log E[(1 - u) ** N] for |1 - u| <= 1. In this form millions of claims neither underflow nor lose digits."""
        with np.errstate(all="ignore"):
            return self._log_transform(u) if self.support()[1] else np.zeros_like(u)

    def log_transform_slope(self, u: Complexes) -> Complexes:
        """The derivative of `log_transform`. Without a formula it comes from a central difference of the pgf."""
        step = _SLOPE_STEP * np.clip(np.abs(u), 1e-100, 1 / max(self.rough_mean(), 1.0))
        logs, slope = self.log_transform(u), np.zeros_like(u)
        with np.errstate(all="ignore"):
            for steps, weight in _CENTRAL_DIFFERENCE.items():
                slope += weight * scipy.special.expm1(self.log_transform(u + steps * step) - logs)
            return np.where(np.isfinite(slope), slope / step, 0.0)

    @cached_property
    def moments(self) -> CountMoments:
        """Exact, from the factorial moments."""
        return CountMoments(self._factorial_moment)

    def sample(self, size: int, rng: Seed = None) -> Counts:
        """Independent draws of the count."""
        try:
            return np.asarray(self._sample(size, np.random.default_rng(rng)), dtype=np.int64)
        except ValueError as error:
            raise OutOfRangeError(f"this model cannot be sampled: {error}") from None

    def support(self) -> tuple[float, float]:
        """The least and the greatest possible count."""
        return 0.0, math.inf

    @property
    def has_rate(self) -> bool:
        """Whether it is Poisson given a random rate. Such a count supplies `_rates`."""
        return False

    def recursion(self) -> Recursion | None:
        """Panjer's recursion, for a member of the (a,b,0) or (a,b,1) class."""
        return None

    @abstractmethod
    def _log_pmf(self, k: Array) -> Array:
        """For a flat array within the support. `Tails` also asks between the whole numbers."""

    @abstractmethod
    def _factorial_moment(self, order: int) -> Fraction:
        """E[N (N - 1) ... (N - order + 1)], for an order from 1."""

    @abstractmethod
    def _thin(self, q: float) -> "CountModel":
        """What is left when each claim is kept with chance 0 < q < 1. It need not have a text."""

    def _pgf(self, z: float) -> float:
        """NaN where there is no value. Between 0 and 1 it is the chance that thinning leaves no claim."""
        if not 0 <= z < 1:
            return math.nan
        return float((self._thin(1 - z) if 1 - z < 1 else self).pmf(0))

    def _log_transform(self, u: Complexes) -> Complexes:
        return self._series.log_transform(u)

    @cached_property
    def _series(self) -> PgfSeries:
        return PgfSeries(self.log_pmf, self.sf, self.rough_mean(), *self.support())

    def _sample(self, size: int, rng: np.random.Generator) -> ArrayLike:
        return rng.poisson(self._rates(size, rng)) if self.has_rate else self.quantile(rng.random(size))

    def _rates(self, size: int, rng: np.random.Generator) -> Array:
        raise OutOfRangeError("this count has no rate")

    def _tails_at(self, k: Array) -> tuple[Array, Array]:
        """P(N <= k) and P(N > k), for a flat array of whole numbers from 0."""
        return self._summed_tails.at(k)

    def _from_one_to(self, k: Array) -> Array:
        """P(1 <= N <= k), which may be far too small to survive taking P(0) from the cdf."""
        lowest, highest = self.support()
        return self._summed_tails.from_one_to(k) if lowest < highest else (k >= lowest).astype(float)

    def _chance_of_claims(self) -> Fraction:
        """P(N > 0), so exact that a variance survives even where the count is nearly constant apart from 0."""
        if (highest := self.support()[1]) <= _SHORT_SUPPORT:
            orders = range(1, int(highest) + 1)
            return -sum((self._factorial_moment(j) * (-1) ** j / math.factorial(j) for j in orders), Fraction(0))
        if (zero := float(self.pmf(0))) < 0.9:
            return 1 - Fraction(zero)
        above = np.asarray(self.sf(np.arange(_SHORT_SUPPORT)))
        if above[1] < 1e-3 * above[0] and above[-1] <= 1e-18 * above[1]:
            return self._factorial_moment(1) - Fraction(above[1:].sum())
        return Fraction(above[0])

    def _draw(self, axes: Axes) -> None:
        low, high = np.asarray(self.quantile([0.0005, 0.9995]))
        counts = np.unique(np.rint(np.linspace(low, high, 200)))
        axes.plot(counts, self.pmf(counts), ".-", label=getattr(self, "family", None))
        axes.set(xlabel="Claims", ylabel="Probability")

    def _least_claims(self) -> float:
        """The least possible count above 0."""
        return max(self.support()[0], 1.0)

    def rough_mean(self) -> float:
        """The mean, or a usual count where that is infinite."""
        return float(min(self._factorial_moment(1), Fraction(1e300)))

    def peak_spacing(self) -> float:
        """The distance between the peaks of a pmf that has many, and otherwise 0."""
        return 0.0

    @cached_property
    def _summed_tails(self) -> Tails:
        lowest, highest = self.support()
        return Tails(lambda k: np.where(k < lowest, -np.inf, self._log_pmf(k)), self.rough_mean(), highest)

    def _tail(self, k: ArrayLike, upper: bool) -> Floats:
        points = np.asarray(finite("k", k))
        require(points <= LARGEST_COUNT, "k is too large to be counted exactly: {}", points)
        nearest = np.rint(points)
        counts = np.where(np.abs(points - nearest) <= 1e-14 * nearest, nearest, np.floor(points))
        lowest, highest = self.support()
        tail = np.array(counts < lowest if upper else counts >= highest, dtype=float)
        if (inside := (lowest <= counts) & (counts < highest)).any():
            tail[inside] = self._tails_at(counts[inside])[upper]
        return plain(tail)

    def _search(self, p: Array) -> Array:
        """Narrows every bracket at once, a wide one by ratios. With few levels, a round tries many points in each."""
        lowest, highest = self.support()
        low, high = np.full(p.size, lowest - 1), np.full(p.size, min(highest, LARGEST_COUNT))
        tried = np.unique(np.clip(np.floor(self.rough_mean() * _NEAR_THE_MEAN), lowest, high[0]))[None, :]
        shares = np.linspace(0, 1, 2 + max(1, 8 // p.size))[1:-1]
        rows = np.arange(p.size)
        while rows.size:
            points, place = np.unique(tried, return_inverse=True)
            below, above = (tail[place].reshape(tried.shape) for tail in self._tails_at(points))
            reached = reaches(p[rows, None], below, above)
            low[rows] = np.maximum(low[rows], np.where(reached, -1, tried).max(axis=1))
            high[rows] = np.minimum(high[rows], np.where(reached, tried, np.inf).min(axis=1))
            rows = rows[high[rows] - low[rows] > 1]
            start, end = low[rows, None], high[rows, None]
            by_ratio = (start + 2) * ((end + 1) / (start + 2)) ** shares - 2
            tried = np.where(end > 4 * start + 16, np.ceil(by_ratio), start + np.ceil((end - start - 1) * shares))
        return high


class Equivalent(CountModel):
    """A family that is another distribution under other parameters."""

    @abstractmethod
    def _build(self) -> CountModel: ...

    @cached_property
    def _same(self) -> CountModel:
        return self._build()

    def support(self) -> tuple[float, float]:
        return self._same.support()

    @property
    def has_rate(self) -> bool:
        return self._same.has_rate

    def recursion(self) -> Recursion | None:
        return self._same.recursion()

    def _log_pmf(self, k: Array) -> Array:
        return self._same._log_pmf(k)

    def _factorial_moment(self, order: int) -> Fraction:
        return self._same._factorial_moment(order)

    def _thin(self, q: float) -> CountModel:
        return self._same._thin(q)

    def _pgf(self, z: float) -> float:
        return self._same._pgf(z)

    def _log_transform(self, u: Complexes) -> Complexes:
        return self._same._log_transform(u)

    def log_transform_slope(self, u: Complexes) -> Complexes:
        return self._same.log_transform_slope(u)

    def rough_mean(self) -> float:
        return self._same.rough_mean()

    def peak_spacing(self) -> float:
        return self._same.peak_spacing()

    def _sample(self, size: int, rng: np.random.Generator) -> ArrayLike:
        return self._same._sample(size, rng)

    def _rates(self, size: int, rng: np.random.Generator) -> Array:
        return self._same._rates(size, rng)

    def _tails_at(self, k: Array) -> tuple[Array, Array]:
        return self._same._tails_at(k)


@dataclass(frozen=True)
class Thinning(CountModel):
    """`model` with each claim kept with chance q (Fackler, Definition 2.3). A subclass supplies the probabilities."""

    model: CountModel
    q: float

    @property
    def has_rate(self) -> bool:
        return self.model.has_rate

    def _factorial_moment(self, order: int) -> Fraction:
        """Fackler, Lemma 4.2."""
        return Fraction(self.q) ** order * self.model._factorial_moment(order) if self.q else Fraction(0)

    def _thin(self, q: float) -> CountModel:
        return replace(self, q=self.q * q)

    def _log_transform(self, u: Complexes) -> Complexes:
        return self.model.log_transform(self.q * u)

    def peak_spacing(self) -> float:
        return self.q * self.model.peak_spacing()

    def _sample(self, size: int, rng: np.random.Generator) -> ArrayLike:
        return rng.binomial(self.model.sample(size, rng), self.q)

    def _rates(self, size: int, rng: np.random.Generator) -> Array:
        return self.q * self.model._rates(size, rng)


def pmf_from_logs(k: Floats, logs: Array) -> Floats:
    """The probabilities of k. A logarithm that is NaN is refused as inaccurate."""
    return plain(np.exp(_checked_logs(k, logs)))


def _checked_logs(k: Floats, logs: Array) -> Array:
    require(~np.isnan(logs), "the probability of k = {} cannot be calculated accurately here", k)
    return np.minimum(logs, 0.0)
