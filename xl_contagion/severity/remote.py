"""The claims in a band so far out in a tail that its chance is no float. Here all chances are logarithms."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import scipy

from xl_contagion.checks import Array, require
from xl_contagion.severity.continuous import ContinuousComponent, Family
from xl_contagion.severity.parts import Parts
from xl_contagion.severity.smooth import SmoothSeverity

REMOTE = 1e-100  # a band with less chance needs knots of its own, as the family's end at 1e-295

_NODES, _WEIGHTS = np.polynomial.laguerre.laggauss(12)
_USUAL = 1e-280  # down to here a family's own tail keeps its digits
_DEEPEST_LOG = 1e9  # the rounding of a logarithm beyond this would reach the seventh digit of a chance


def remote_band(parts: Parts, lower: float, upper: float) -> Parts:
    """The claims in (lower, upper] with chances that add up to 1, or no parts if there are none."""
    atoms, components, logs = parts.atoms.within(lower, upper), [], []
    for whole in parts.components:
        if (band := whole.within(lower, upper)).start < band.end:
            start, end = band.ground_up(np.array([band.start, band.end])).tolist()
            components.append(replace(band, family=(family := _Band(band.family, start, end))))
            logs.append(math.log(band.weight) + family.log_chance)
    with np.errstate(divide="ignore"):
        total = float(scipy.special.logsumexp([*logs, np.log(atoms.mass)]))
    if total == -math.inf:
        return Parts()
    require(-total < _DEEPEST_LOG, "the claims above {} and up to {} are too remote to be calculated", lower, upper)
    weighted: list[ContinuousComponent] = [
        replace(one, weight=weight)
        for one, log in zip(components, logs, strict=True)
        if (weight := math.exp(log - total))
    ]
    return Parts(Parts(atoms).weighted(math.exp(-total)).atoms if atoms.mass else atoms, tuple(weighted))


@dataclass(frozen=True)
class _Band(SmoothSeverity):
    """A family's claims between two amounts, given that they lie there."""

    model: Family
    lower: float
    upper: float

    def __post_init__(self) -> None:
        """The bounds come from a component, which has checked them."""

    @property
    def family(self) -> str:  # type: ignore[override]  # for reasons, as it has no text of its own
        return self.model.family

    @property
    def tail_index(self) -> float:
        return self.model.tail_index

    def support(self) -> tuple[float, float]:
        return self.lower, self.upper

    @cached_property
    def log_chance(self) -> float:
        near, far = self._logs_at_the_ends
        return near + math.log(-math.expm1(far - near)) if far < near else -math.inf

    def _log_pdf(self, x: Array) -> Array:
        return self.model.log_density(x) - self.log_chance

    def _log_sf(self, x: Array) -> Array:
        return np.log(self._chances(x)[self._is_upper])

    def _cdf(self, x: Array) -> Array:
        return self._chances(x)[not self._is_upper]

    @cached_property
    def _is_upper(self) -> bool:
        return bool(self.model.above(np.array(self.lower)) < 0.5)

    @cached_property
    def _logs_at_the_ends(self) -> list[float]:
        """The end that is nearer to the family's usual claims comes first."""
        return sorted(self._log_beyond(np.array([self.lower, self.upper])).tolist(), reverse=True)

    def _chances(self, x: Array) -> tuple[Array, Array]:
        """Of a claim that is nearer than x, and of one that is further out."""
        (near, far), inside = self._logs_at_the_ends, np.clip(x, self.lower, self.upper)
        logs = np.clip(self._log_beyond(np.ravel(inside)), far, near).reshape(np.shape(x))
        further = np.where(logs > far, np.exp(logs - near) * np.expm1(far - logs), -0.0)
        return np.expm1(logs - near) / math.expm1(far - near), further / math.expm1(far - near)

    def _log_beyond(self, x: Array) -> Array:
        """Out there the log density is nearly straight in log x, so Laguerre's rule integrates the tail exactly."""
        side, (lowest, highest) = 1 if self._is_upper else -1, self.model.support()

        def log_density(amounts: Array) -> Array:
            logs = self.model.log_density(np.clip(amounts, lowest, highest)) + np.log(amounts)
            return np.where((lowest < amounts) & (amounts < highest) & ~np.isnan(logs), logs, -np.inf)

        with np.errstate(all="ignore"):
            chances = self.model.above(x) if self._is_upper else self.model.below(x)
            logs, rest = np.log(chances), x[is_remote := chances < _USUAL]
            here = log_density(rest)
            fall = (log_density(rest * math.exp(-1e-7 * side)) - here) / 1e-7
            heights = log_density(rest[:, None] * np.exp(side * _NODES / fall[:, None])) - here[:, None]
            found = here + np.log(np.exp(heights + _NODES) @ _WEIGHTS / fall)
            logs[is_remote] = np.where(np.isnan(found), -np.inf, found)
        return logs
