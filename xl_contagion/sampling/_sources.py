"""A severity as sources of ground-up claims, each with the terms that apply after the shock."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from xl_contagion.atoms import Atoms
from xl_contagion.checks import Array, require, shares
from xl_contagion.severity import Layer, Mixture, Scaled, Severity
from xl_contagion.severity.parts import Parts

_FEW_AMOUNTS = 8
_WORTH_REJECTING = 0.2


@dataclass(frozen=True)
class Source:
    """`parts` is one smooth component or a list of amounts, with the probability 1."""

    chance: float
    parts: Parts
    attachment: float = 0.0
    limit: float = math.inf

    @property
    def constant(self) -> float | None:
        return float(self.parts.atoms.values[0]) if self.parts.atoms.values.size == 1 else None

    def paid(self, ground_up: Array) -> Array:
        """In place."""
        if self.attachment or self.limit < math.inf:
            np.clip(np.subtract(ground_up, self.attachment, out=ground_up), 0.0, self.limit, out=ground_up)
        return ground_up

    def draw(self, size: int, rng: np.random.Generator) -> Array:
        if not self.parts.components or (component := self.parts.components[0]).weight > 1 / _WORTH_REJECTING:
            return self.with_tail(1 - rng.random(size))
        found = component.family.draw(size, rng)
        if not self._is_whole:
            found = component.scale * found - component.shift
            outside = np.arange(size)
            while (outside := outside[(found[outside] < component.start) | (found[outside] > component.end)]).size:
                found[outside] = component.scale * component.family.draw(outside.size, rng) - component.shift
        return found

    def with_tail(self, above: Array) -> Array:
        """The amounts that are exceeded with these chances."""
        if not self.parts.components:
            return self.parts.atoms.values[::-1][np.searchsorted(self._from_the_top, above)]
        component = self.parts.components[0]
        (below_start, _), (_, above_end) = component._tails_at_ends
        tails = np.minimum([below_start + (1 - above) / component.weight, above_end + above / component.weight], 1.0)
        amounts = component.scale * component.family.inverse(*tails) - component.shift
        return np.clip(amounts, component.start, component.end)

    @cached_property
    def _is_whole(self) -> bool:
        component = self.parts.components[0]
        is_unmoved = component.scale == 1 and not component.shift
        return is_unmoved and (component.start, component.end) == component.family.support()

    @cached_property
    def _from_the_top(self) -> Array:
        return np.cumsum(self.parts.atoms.probs[:0:-1])


def sources_of(severity: Severity, is_shocked: bool) -> list[Source]:
    if severity.has_terms and isinstance(severity, Layer):
        return [_layered(source, severity) for source in sources_of(severity.model, is_shocked)]
    if severity.has_terms and isinstance(severity, Mixture):
        return [
            Source(weight * source.chance, source.parts, source.attachment, source.limit)
            for model, weight in zip(severity.models, shares("weights", severity.weights).tolist(), strict=True)
            if weight
            for source in sources_of(model, is_shocked)
        ]
    if severity.has_terms and isinstance(severity, Scaled):
        return [_scaled(source, severity.by) for source in sources_of(severity.model, is_shocked)]
    outer = getattr(severity, "family", "truncated")
    reason = f"a layer inside {outer} cannot be simulated under a shock b; put the layer around the {outer}"
    require(not (severity.has_terms and is_shocked), reason)
    atoms = severity.parts.atoms
    lists = [Atoms(atoms.values[[one]], atoms.probs[[one]]) for one in range(min(atoms.values.size, _FEW_AMOUNTS))]
    each = [Parts(one) for one in (lists if atoms.values.size <= _FEW_AMOUNTS else [atoms])]
    each += [Parts(components=(component,)) for component in severity.parts.components]
    return [Source(parts.mass, parts.weighted(1 / parts.mass)) for parts in each if parts.mass > 1e-290]


def _scaled(source: Source, by: float) -> Source:
    return Source(source.chance, source.parts.stretched(by, 0.0), by * source.attachment, by * source.limit)


def _layered(source: Source, layer: Layer) -> Source:
    limit = min(max(source.limit - layer.attachment, 0.0), layer.limit or math.inf)
    return Source(source.chance, source.parts, source.attachment + layer.attachment, limit)
