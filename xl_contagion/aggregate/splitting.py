"""A compound model's claims by size."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from xl_contagion.aggregate.compound import Compound
from xl_contagion.amount_moments import AmountMoments
from xl_contagion.atoms import Atoms
from xl_contagion.checks import positive, require
from xl_contagion.counts import thin
from xl_contagion.severity import Severity, Truncated
from xl_contagion.severity._parts import Parts


@dataclass(frozen=True)
class _InBand(Severity):
    """The claim if it falls in (lower, upper] after any shock, and otherwise 0."""

    model: Severity
    lower: float
    upper: float

    @property
    def has_terms(self) -> bool:
        return True

    def shocked_parts(self, shock: float) -> Parts:
        parts = self.model.shocked_parts(shock)
        outside = parts.below(np.array(self.lower)) + parts.above(np.array(self.upper))
        return Parts.joined([parts.within(self.lower, self.upper), Parts(Atoms.of([0.0], [outside]))])


@dataclass(frozen=True)
class Band:
    """The claims of `whole` above `lower` and up to `upper`. The first band also has the claims of 0."""

    whole: Compound
    lower: float
    upper: float

    @property
    def count(self) -> float:
        if not self.whole.b:
            return self.whole.count.moments.mean * self._chance
        reached = self.whole.expected_claims_above(self.lower) if self.lower else self.whole.count.moments.mean
        return max(reached - (self.whole.expected_claims_above(self.upper) if self.upper < math.inf else 0.0), 0.0)

    @property
    def moments(self) -> AmountMoments:
        return replace(self.whole, severity=_InBand(self.whole.severity, self.lower, self.upper)).moments

    @property
    def model(self) -> Compound:
        """The thinned count, with the severity of the claims in the band."""
        require(not self.whole.b, "a severity shock moves claims between the bands, so a band has no model of its own")
        severity = Truncated(self.whole.severity, self.lower, self.upper if self.upper < math.inf else 0.0)
        return Compound(thin(self.whole.count, self._chance), severity)

    @property
    def _chance(self) -> float:
        return min(self.whole.severity.parts.within(self.lower or -math.inf, self.upper).mass, 1.0)


def split(model: Compound, thresholds: Sequence[float]) -> list[Band]:
    """n thresholds make n + 1 bands. They are independent only for a Poisson count without a shock."""
    edges = [0.0, *(float(positive("each threshold", one)) for one in thresholds), math.inf]
    for lower, upper in pairwise(edges):
        require(lower < upper, "the thresholds must rise, but {} is followed by {}", lower, upper)
    return [Band(model, lower, upper) for lower, upper in pairwise(edges)]
