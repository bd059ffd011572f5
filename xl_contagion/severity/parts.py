"""Any severity as amounts with a probability of their own (atoms) and continuous components."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from xl_contagion.amount_moments import shifted
from xl_contagion.atoms import NO_ATOMS, Atoms
from xl_contagion.checks import Array
from xl_contagion.severity.continuous import ContinuousComponent


@dataclass(frozen=True)
class Parts:
    """Their probabilities add up to less than 1 while a severity is being cut up."""

    atoms: Atoms = NO_ATOMS
    components: tuple[ContinuousComponent, ...] = ()

    @classmethod
    def joined(cls, several: Sequence["Parts"]) -> "Parts":
        atoms = Atoms.joined([parts.atoms for parts in several])
        return cls(atoms, _with_mass(component for parts in several for component in parts.components))

    @cached_property
    def continuous_mass(self) -> float:
        return math.fsum(component.mass for component in self.components)

    @property
    def mass(self) -> float:
        return self.atoms.mass + self.continuous_mass

    def support(self) -> tuple[float, float]:
        ends = [*self.atoms.values[:1], *self.atoms.values[-1:]]
        ends += [end for component in self.components for end in (component.start, component.end)]
        return float(min(ends)), float(max(ends))

    def below(self, x: Array) -> Array:
        return sum((component.below(x) for component in self.components), self.atoms.below(x))

    def above(self, x: Array) -> Array:
        return self.atoms.above(x) + self.continuous_above(x)

    def continuous_above(self, x: Array) -> Array:
        return sum((component.above(x) for component in self.components), np.zeros(np.shape(x)))

    def limited_moments(self, limits: Array, order: float) -> Array:
        smooth = (component.limited_moments(limits, order) for component in self.components)
        return sum(smooth, self.atoms.limited_moments(limits, order))

    def raw_moment(self, order: int) -> Fraction:
        smooth = sum((component.raw_moment(order) for component in self.components), Fraction(0))
        # Dividing by the total keeps its rounding out of the central moments.
        total = sum((component.raw_moment(0) for component in self.components), self._atom_moment(0))
        return (smooth + self._atom_moment(order)) / total

    def _atom_moment(self, order: int) -> Fraction:
        values, probs = self.atoms.values, self.atoms.probs
        if values.size <= 64:
            terms = (Fraction(prob) * Fraction(value) ** order for value, prob in zip(values, probs, strict=True))
            return sum(terms, Fraction(0))
        centre, unit = float(np.average(values, weights=probs)), float(values[-1])
        distances = (values - centre) / unit
        return shifted(lambda j: Fraction(float(probs @ distances**j)) * Fraction(unit) ** j, Fraction(centre), order)

    def weighted(self, factor: float) -> "Parts":
        components = (replace(component, weight=component.weight * factor) for component in self.components)
        return Parts(Atoms.of(self.atoms.values, self.atoms.probs * factor), _with_mass(components))

    def stretched(self, slope: float, base: float) -> "Parts":
        """base + slope * Y."""
        components = tuple(component.stretched(slope, base) for component in self.components)
        return Parts(Atoms.of(base + slope * self.atoms.values, self.atoms.probs), components)

    def within(self, lower: float, upper: float) -> "Parts":
        """The amounts in (lower, upper]."""
        return Parts(
            self.atoms.within(lower, upper), _with_mass(component.within(lower, upper) for component in self.components)
        )

    def layered(self, limit: float, attachment: float) -> "Parts":
        top = attachment + limit
        inside = self.atoms.within(attachment, top)
        missed, full = float(self.below(np.array(attachment))), float(self.above(np.array(top)))
        values = np.concatenate([[0.0], np.minimum(_excess(inside.values, attachment), limit), [limit]])
        atoms = Atoms.of(values, np.concatenate([[missed], inside.probs, [full]]))
        return Parts(atoms, _with_mass(component.less(attachment, limit) for component in self.components))


def _with_mass(components: Iterable[ContinuousComponent]) -> tuple[ContinuousComponent, ...]:
    return tuple(component for component in components if component.mass > 0)


def _excess(amounts: Array, attachment: float) -> Array:
    """100,010.1 less 100,000 must be the float 10.1, or a later term of 10.1 would not meet it."""
    excess = amounts - attachment
    scale = 10.0 ** np.clip(13 - np.floor(np.log10(amounts)), 0, 22)
    decimal = np.rint(excess * scale) / scale
    return np.where(np.abs(decimal - excess) <= 2 * np.spacing(amounts) * bool(attachment), decimal, excess)
