"""Neyman's type A: a Poisson number of events, each with a Poisson number of claims."""

from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np
import scipy

from xl_contagion.checks import Array, Complexes, Floats, non_negative
from xl_contagion.counts._clusters import MOST_EVENTS, log_sum_over_events
from xl_contagion.counts.base import CountModel
from xl_contagion.counts.moments import from_cumulants
from xl_contagion.counts.panjer import Panjer, ScaledByMean
from xl_contagion.numerics.peaked_integrals import in_blocks
from xl_contagion.numerics.saddlepoint import log_negbin_pmf


@dataclass(frozen=True)
class NeymanA(ScaledByMean, family="neyman_a"):
    """A Poisson number of events, each with a Poisson number of claims.

    A year has 1 / contagion events on average, and each event mean * contagion claims.

    >>> round(xc.NeymanA(mean=10, contagion=0.09).pmf(14), 5)
    0.05086
    """

    contagion: float

    def _build(self) -> CountModel:
        if non_negative("contagion", self.contagion) * MOST_EVENTS < 1 or not self.mean:
            return Panjer(self.mean, self.contagion)
        return _PoissonSumOfPoissons(self.mean, self.contagion)


def log_neyman_pmf(k: Floats, mean: Floats, contagion: Floats) -> Array:
    """Unchecked. Too many events to be counted are as good as a Poisson."""
    contagion = np.maximum(contagion, 1 / MOST_EVENTS)

    def of_a_block(counts: Array, size: Array, events: Array) -> Array:
        some = np.maximum(counts, 1.0)
        logs = log_sum_over_events(
            some,
            events,
            lambda m: log_negbin_pmf(some[:, None], m * size[:, None], np.asarray(0.0)),
            lambda m: some / m - size,
            lambda m: some / m**2,
        )
        return np.where(counts == 0, events * np.expm1(-size), logs)

    return in_blocks(of_a_block, k, mean * contagion, 1 / contagion)


@dataclass(frozen=True)
class _PoissonSumOfPoissons(CountModel):
    """The pgf is exp((exp(-size * (1 - z)) - 1) / contagion), where size = mean * contagion."""

    mean: float
    contagion: float

    @property
    def _size(self) -> float:
        return self.mean * self.contagion

    def _log_pmf(self, k: Array) -> Array:
        return log_neyman_pmf(k, self.mean, self.contagion)

    def _factorial_moment(self, order: int) -> Fraction:
        return Fraction(self.mean) ** order * from_cumulants(lambda j: Fraction(self.contagion) ** (j - 1), order)

    def _thin(self, q: float) -> CountModel:
        return replace(self, mean=self.mean * q)

    def _pgf(self, z: float) -> float:
        return float(np.exp(np.expm1(self._size * (z - 1)) / self.contagion))

    def _log_transform(self, u: Complexes) -> Complexes:
        return scipy.special.expm1(-self._size * u) / self.contagion

    def log_transform_slope(self, u: Complexes) -> Complexes:
        return np.asarray(-self.mean * np.exp(-self._size * u), dtype=complex)

    def peak_spacing(self) -> float:
        return self._size if 1 / self.contagion < 2 * self._size else 0.0

    @property
    def has_rate(self) -> bool:
        return True

    def _rates(self, size: int, rng: np.random.Generator) -> Array:
        return self._size * rng.poisson(1 / self.contagion, size).astype(float)
