"""The collective risk model: a random number of independent claims."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from xl_contagion.aggregate._cache import CACHE
from xl_contagion.aggregate._choice import distribution_of, support_of
from xl_contagion.aggregate._shock import average_over_shock
from xl_contagion.aggregate._shocked import Shocked, averaged_moments
from xl_contagion.aggregate.distribution import Bounded, Distribution, require_accuracy
from xl_contagion.aggregate.moments import compound_moments
from xl_contagion.amount_moments import AmountMoments
from xl_contagion.checks import Array, non_negative
from xl_contagion.counts import CountModel
from xl_contagion.counts.moments import rising
from xl_contagion.model import Model
from xl_contagion.severity import Severity

_EXTREME_SHOCK = 1e100
_BLURRING_SHOCK = 0.005  # it leaves 1e-11 of a ripple that the coarsest grid would miss


@dataclass(frozen=True)
class Compound(Model, family="compound"):
    """`b` is the variance of a gamma shock with mean 1 that multiplies all of a year's ground-up claims."""

    count: CountModel
    severity: Severity
    b: float = 0.0
    name: str = ""

    def __post_init__(self) -> None:
        non_negative("b", self.b)

    @cached_property
    def moments(self) -> AmountMoments:
        """Exact, and not from a grid."""
        plain = compound_moments(self.count, self.severity.parts)
        if not self.b:
            return plain
        if not self.severity.has_terms:
            return AmountMoments(lambda order: plain.exact_raw(order) * rising(1, order, self.b))
        return averaged_moments(lambda shock: _moments_given(self, shock), self.b)

    @property
    def distribution(self) -> Distribution:
        return CACHE.get((self.count, self.severity, self.b), self._build)

    def expected_claims_above(self, amount: float) -> float:
        def chances(shocks: Array) -> Bounded:
            if self.severity.has_terms:
                found = np.array([self.severity.shocked_parts(shock).above(np.array(amount)) for shock in shocks])
            else:
                found = self.severity.parts.above(amount / shocks)
            return Bounded(found, np.zeros(shocks.size))

        if not self.b:
            return self.count.moments.mean * float(self.severity.sf(amount))
        found = average_over_shock(
            chances, self.b, lambda value: 1e-9 * value, 3000 if self.severity.has_terms else 300_000
        )
        return self.count.moments.mean * require_accuracy("the number of claims", *found)

    def _build(self) -> Distribution:
        if not self.b:
            return distribution_of(self.count, self.severity.parts)
        least, most = (support_of(self.count, self.severity.shocked_parts(_EXTREME_SHOCK**sign)) for sign in (-1, 1))
        support = least[0] * (least[0] > _EXTREME_SHOCK**-0.5), most[1] if most[1] < _EXTREME_SHOCK**0.5 else math.inf
        blurred = self.b >= _BLURRING_SHOCK and not self.severity.has_terms
        plain = distribution_of(self.count, self.severity.parts, blurred)
        return Shocked(plain, self._given if self.severity.has_terms else None, self.b, self.moments, support)

    def _given(self, shock: float) -> Distribution:
        key = self.count, self.severity, "given", shock
        return CACHE.get(key, lambda: distribution_of(self.count, self.severity.shocked_parts(shock)))


@lru_cache(maxsize=512)
def _moments_given(model: Compound, shock: float) -> AmountMoments:
    return compound_moments(model.count, model.severity.shocked_parts(shock))
