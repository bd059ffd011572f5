"""The nodes at which a total's Laplace transform is wanted, and the transform of one claim there.

Everything works with the complement 1 - E[exp(-s Y)], which keeps the digits of a rare or a small claim. It is s
times the integral of exp(-s y) P(Y > y). See docs/numerics.md, equations 1 to 3.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy

from xl_contagion.checks import Array, Complexes
from xl_contagion.inversion.cells import NODES, at_gauss_nodes, cell_means
from xl_contagion.inversion.gridding import fourier_sum
from xl_contagion.numerics.quadrature import unit_rule
from xl_contagion.severity.shocked import ShockedClaims

ROUNDING = 2.0**-52

# What lies beyond a window comes back into it, weakened by exp(-DAMPING) = 2e-12. Round-off grows at the same rate
# along the window, so only its first quarter is read: there it is at most exp(27 / 4) = 850 times ROUNDING, 2e-13.
DAMPING = 27.0
WRAPPED = math.exp(-DAMPING)
USED_SHARE = 0.25


class Transform(NamedTuple):
    """1 - E[exp(-s * (S - origin))]. `changes` has a row for each shock: what a finer rule over it has added."""

    complement: Complexes
    round_off: Array
    changes: Complexes

    @classmethod
    def of(cls, logs: Complexes, shift: Complexes) -> "Transform":
        """From log E[exp(-s * S)] and s * origin."""
        logs = np.where(logs.real > -1e15, logs, -1e15)
        complement = -scipy.special.expm1(logs + shift)
        round_off = ROUNDING * (np.abs(complement) + 4 * np.exp(logs.real + shift.real) * np.abs(logs))
        return cls(complement, round_off, np.empty((0, logs.size), dtype=complex))

    def less(self, part: "Transform") -> "Transform":
        """As if the years of that part had no loss."""
        return Transform(
            self.complement - part.complement, self.round_off + part.round_off, self.changes - part.changes
        )


class TransformNodes(ABC):
    """The methods give a row for each value of the shock, and a column for each node."""

    @property
    @abstractmethod
    def s(self) -> Complexes: ...

    @abstractmethod
    def complement(self, claims: ShockedClaims) -> Complexes:
        """1 - E[exp(-s Y)]."""

    @abstractmethod
    def slope(self, claims: ShockedClaims) -> Complexes:
        """Its derivative, E[Y exp(-s Y)]."""


@dataclass(frozen=True)
class AnyLoss(TransformNodes):
    """At an infinite s, the complement is the chance of a loss."""

    @property
    def s(self) -> Complexes:
        return np.zeros(1, dtype=complex)

    def complement(self, claims: ShockedClaims) -> Complexes:
        return np.minimum(claims.above(0.0), 1.0)[:, None].astype(complex)

    def slope(self, claims: ShockedClaims) -> Complexes:
        return np.zeros((claims.size, 1), dtype=complex)


@dataclass(frozen=True)
class SomeNodes(TransformNodes):
    """One of several parts of the `whole`, for a table that would be too large to hold at once."""

    whole: TransformNodes
    part: int
    parts: int

    @property
    def s(self) -> Complexes:
        return self._of(self.whole.s)

    def complement(self, claims: ShockedClaims) -> Complexes:
        return self._of(self.whole.complement(claims))

    def slope(self, claims: ShockedClaims) -> Complexes:
        return self._of(self.whole.slope(claims))

    def _of(self, figures: Complexes) -> Complexes:
        return np.array_split(figures, self.parts, axis=-1)[self.part].copy()


@dataclass(frozen=True)
class _Window(TransformNodes):
    """`size` cells from 0 to `length`. Claims above the length count as the length, which leaves the rest alone."""

    length: float
    size: int

    @property
    def width(self) -> float:
        return self.length / self.size

    @cached_property
    def s(self) -> Complexes:
        return (np.arange(self.size // 2 + 1, dtype=np.complex128) * (2j * math.pi) + DAMPING) / self.length

    def tilt(self, cells: int) -> Array:
        return np.exp(np.arange(cells) * (-DAMPING / self.size))


@dataclass(frozen=True)
class Lattice(_Window):
    """Each claim is shared between the two nearest multiples of the width, so as to keep its mean."""

    def complement(self, claims: ShockedClaims) -> Complexes:
        above = cell_means(claims, self.width, self.size)
        return self.one_step * np.fft.rfft(above * self.tilt(above.shape[1]), self.size)

    def slope(self, claims: ShockedClaims) -> Complexes:
        pmf = -np.diff(cell_means(claims, self.width, self.size), prepend=0.0, append=0.0)
        return np.fft.rfft(pmf * (np.arange(pmf.shape[1]) * self.width * self.tilt(pmf.shape[1])), self.size)

    @cached_property
    def one_step(self) -> Complexes:
        return -scipy.special.expm1(-self.s * self.width)


@dataclass(frozen=True)
class Fourier(_Window):
    """Nothing is rounded, so a cell may be wider than a claim. Gauss's rule integrates each cell."""

    def complement(self, claims: ShockedClaims) -> Complexes:
        return self.s * self.of_survival(claims)

    def slope(self, claims: ShockedClaims) -> Complexes:
        terms = self._terms(claims)
        amounts = (np.arange(terms.shape[2]) + unit_rule(NODES)[0][:, None, None]) * self.width
        return fourier_sum(terms, self.size) - self.s * fourier_sum(terms * amounts, self.size)

    def of_survival(self, claims: ShockedClaims) -> Complexes:
        """The integral of exp(-s y) P(Y > y)."""
        return fourier_sum(self._terms(claims), self.size)

    def _terms(self, claims: ShockedClaims) -> Array:
        terms, points = at_gauss_nodes(claims, self.width, self.size), unit_rule(NODES)[0][:, None, None]
        terms *= self.tilt(terms.shape[2]) * (self.width * np.exp(points * (-DAMPING / self.size)))
        return terms
