"""What the inversion needs to know of a total, and the plainest total: one line without a shock."""

import math
from abc import ABC, abstractmethod
from fractions import Fraction
from functools import cached_property
from typing import TypeAlias

import numpy as np

from xl_contagion.atoms import Atoms
from xl_contagion.checks import Array, Complexes
from xl_contagion.counts import CountModel
from xl_contagion.inversion.origin import find_origin, rough_quantile
from xl_contagion.inversion.oscillation import NO_OSCILLATION, ClaimOscillations, Oscillation
from xl_contagion.inversion.point_masses import PointMasses
from xl_contagion.inversion.tolerance import Bounded
from xl_contagion.inversion.transform import AnyLoss, Fourier, Transform, TransformNodes
from xl_contagion.severity.parts import Parts
from xl_contagion.severity.shocked import ShockedClaims

Levels: TypeAlias = tuple[int, ...]  # of the quadrature rule over each shock

_NEAR_THE_START = 2.0**-12  # of the limit
_MOST_UNITS = 100  # in a limit. With more, a lattice would be too long
_STEEP = 1 / 5  # a density like y ** -0.4 is this crowded, and an even one a sixteenth


class Total(ABC):
    """Measured from an origin. It is all but certain to exceed that, and the larger amount `certain`."""

    origin: float
    certain: float
    step: Fraction | None  # of its lattice, if it lies on one
    unit: float = 0.0  # if it does not, but its distribution breaks only at the multiples of one amount
    work_before_lattices: float = 0.0  # that the series gets to itself
    shocks: int = 0  # the number that are averaged over
    breakpoints: Array | None = None  # of one claim, where `kinked` leaves their kinks in
    unreached: float = 0.0  # the chance of a loss that the transform leaves out, at most
    longest_period: float = math.inf  # of any oscillation, where that is known
    nbytes: int

    @abstractmethod
    def transform(self, nodes: TransformNodes, origin: float, levels: Levels, checked: bool = True) -> Transform:
        """If `checked`, each shock's rule is also raised by a level, which gives the transform's `changes`."""

    def work(self, nodes: int, levels: Levels) -> float:
        """The terms of a checked transform. It is infinite if they would take too long, or too much memory."""
        return nodes

    def rough_levels(self, levels: Levels) -> Levels:
        """Of cheaper rules, that still give a digit or two where these give five."""
        return levels

    @property
    @abstractmethod
    def atoms(self) -> Atoms:
        """Its point masses, or the largest of them."""

    def atoms_by(self, levels: Levels, cells: int) -> Atoms:
        """Just as the transform by those rules holds them, so that taking them out of a grid leaves no jump."""
        return self.atoms

    @property
    def fixed_mass(self) -> float:
        """That of all its point masses together, at most."""
        return 1.0

    @property
    @abstractmethod
    def usual_claims(self) -> list[ShockedClaims]:
        """Of each line, under a shock of 1."""

    @property
    def smooth_start(self) -> float:
        """A step over which the density of the smallest payments is sure to be smooth."""
        return 0.0

    @abstractmethod
    def mass_at(self, x: Array) -> tuple[Array, Array]:
        """P(S = x) and its error, at multiples of the unit."""

    @property
    @abstractmethod
    def chance_of_a_loss(self) -> tuple[float, float]:
        """With its error."""

    def kinked(self, x: Array) -> Array:
        """A part of P(S > x) that has its kinks, and is kept out of a Fourier grid like the point masses."""
        return np.zeros(x.size)

    def of_kinked(self, window: Fourier) -> Complexes | float:
        """That part's transform."""
        return 0.0

    def of_listed(self, window: Fourier, levels: Levels) -> Transform | None:
        """The transform of any years that are kept out of this grid, by the same rules as the total's."""
        return None

    def listed(self, x: Array, integrals: int) -> Bounded:
        """What they add to P(S > x), integrated that many times."""
        raise NotImplementedError

    @abstractmethod
    def rough_quantile(self, p: float) -> float: ...

    @abstractmethod
    def oscillation(self, least: float) -> Oscillation:
        """The shortest among the totals from this amount on."""

    def lattice_period(self, least: float) -> float:
        """The shortest oscillation that sharing claims between the points of a lattice could hide."""
        return self.oscillation(least).period

    @property
    def suits_fourier(self) -> bool:
        """A guess, which only decides the method that is tried first."""
        return True

    def _start_from(self, origin: float, certain: float) -> None:
        self.origin = math.floor(origin / float(self.step)) * float(self.step) if self.step else origin
        self.certain = certain


class CompoundTotal(Total):
    """Where a shock will blur the total, neither its lattice nor its oscillations matter."""

    work_before_lattices = 2e4  # the series settles all but the multiples of a limit with less

    def __init__(self, count: CountModel, parts: Parts, masses: PointMasses, blurred: bool = False) -> None:
        self._count, self._parts, self._blurred = count, parts, blurred
        self.step = None if parts.components or blurred else parts.atoms.step
        self._start_from(*find_origin([(count, parts)]))
        self._atoms, self._shifts = (one.within(self.origin or -math.inf, math.inf) for one in masses[:2])
        self._claim = ShockedClaims.unshocked(parts)
        self._continuous = ShockedClaims.unshocked(Parts(components=parts.components))
        self.unit = 0.0 if blurred else self._unit_if_steep()
        self.nbytes = 8 * (self.atoms.values.nbytes + parts.atoms.values.nbytes) + 100_000

    def transform(self, nodes: TransformNodes, origin: float, levels: Levels = (), checked: bool = True) -> Transform:
        return Transform.of(self._count.log_transform(nodes.complement(self._claim)[0]), nodes.s * origin)

    @property
    def atoms(self) -> Atoms:
        return self._atoms

    @property
    def usual_claims(self) -> list[ShockedClaims]:
        return [self._claim]

    def mass_at(self, x: Array) -> tuple[Array, Array]:
        whole = math.exp(self._count.log_transform(np.array([self._parts.continuous_mass + 0j]))[0].real)
        return (mass := self._atoms.at(x)), 1e-10 * mass + abs(whole - self._atoms.mass) + 1e-16

    @cached_property
    def chance_of_a_loss(self) -> tuple[float, float]:
        return float(self.transform(AnyLoss(), 0.0).complement[0].real), 0.0

    def kinked(self, x: Array) -> Array:
        """The years with exactly one continuous claim."""
        if not self._shifts.values.size:
            return np.zeros(x.size)
        blocks = (x[start : start + 1024, None] - self._shifts.values for start in range(0, x.size, 1024))
        return np.concatenate([self._parts.continuous_above(block) @ self._shifts.probs for block in blocks])

    def of_kinked(self, window: Fourier) -> Complexes | float:
        if not self._shifts.values.size:
            return 0.0
        shifts = window.of_survival(from_origin(self._shifts, self.origin))[0]
        claim = window.of_survival(self._continuous)[0] * (self._shifts.mass - window.s * shifts)
        return shifts * self._parts.continuous_mass + claim

    def rough_quantile(self, p: float) -> float:
        return rough_quantile(self._count.rough_mean(), self._parts, p)

    def oscillation(self, least: float) -> Oscillation:
        count = self._count
        if self._blurred or not (self._claim_oscillations.is_possible or count.peak_spacing()):
            return NO_OSCILLATION
        claim = float(self._parts.limited_moments(np.array([least]), 1)[0])
        of_claims = self._claim_oscillations.shortest(min(count.rough_mean(), least / claim) / 2)
        return min(of_claims, Oscillation(count.peak_spacing() * claim or math.inf, 0.0))

    def _unit_if_steep(self) -> float:
        """After a point mass, a density that starts steeply defeats any series. Lattices read the mass from below."""
        amounts = self._claim.fixed
        if not (self._atoms.values.any() and self._claim.crowding(amounts[-1] * _NEAR_THE_START) > _STEEP):
            return 0.0
        edges = np.append(amounts, [(one.start, one.end) for one in self._parts.components])
        unit = float(Atoms.of(edges, edges < math.inf).step or 0)
        return unit if unit * _MOST_UNITS >= amounts[-1] else 0.0

    @cached_property
    def _claim_oscillations(self) -> ClaimOscillations:
        return ClaimOscillations(self._parts, float(self.step or 0))


def from_origin(atoms: Atoms, origin: float) -> ShockedClaims:
    paid = atoms.values > origin
    return ShockedClaims(atoms.values[paid] - origin, atoms.probs[None, paid])
