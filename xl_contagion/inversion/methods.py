"""The ways to read a total within one window, each at any resolution."""

import math
from abc import ABC, abstractmethod
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from xl_contagion.atoms import SAME, Atoms
from xl_contagion.checks import Array
from xl_contagion.inversion.extrapolation import ExtrapolatedGrid
from xl_contagion.inversion.grids import FourierGrid, LatticeGrid, Reading, lattice_survival
from xl_contagion.inversion.oscillation import Oscillation
from xl_contagion.inversion.tolerance import AIM
from xl_contagion.inversion.total import Total, from_origin
from xl_contagion.inversion.transform import USED_SHARE, WRAPPED, Fourier, Lattice
from xl_contagion.numerics.cache import CACHE

Resolution: TypeAlias = tuple[int, ...]  # the level of the grid, and then of the rule over each shock

MOST_CELLS = 2**20
CELLS_TO_SEE_AN_OSCILLATION = 4  # in its period. The two filters then differ by half of it

_FEWEST_CELLS = 1024
_CELLS_IN_AN_OSCILLATION = 8  # so that the coarser filter, or the coarsest lattice, still shows it
_CELLS_BETWEEN_KINKS = 16  # with fewer, the filters could not tell their sizes apart
_MOST_KINKS = 32
_MOST_KINK_TERMS = 4e6  # kinks times cells
_MANY_PERIODS = 1000  # up to the amounts that are read: an oscillation then moves an integral by about a millionth
_PERIODS_FOR_A_COARSE_GRID = 48  # of the longest oscillation. The full grid then has four times the cells or more
_SAWTOOTH = 4  # its integral is within an eighth of its height times its period; this allows twice that
_STRETCH_BEFORE = 1 / 32  # of an amount; even a light tail hardly falls along it
_AT_A_MULTIPLE = 5 * SAME  # the chance of reaching an amount is asked as that of passing 4 * SAME less
_AT_A_JUMP = 6  # the series is off by half of a jump, of which the two filters show a tenth
_FIRST_CELLS_IN_A_UNIT = 16  # the coarsest of three lattices then has four


class Method(ABC):
    wider: "Method | None" = None  # takes over at the same resolution, where this one's round-off is too large

    def __init__(self, total: Total, length: float) -> None:
        self._total, self.length = total, length
        self._key = object()  # stands for the total in the cache, which must not keep it alive

    @abstractmethod
    def read(self, x: Array, integrals: int, at: Resolution) -> Reading:
        """P(S > x), integrated that many times from the origin."""

    def ignored(self, x: Array, integrals: int, at: Resolution, allowed: Array) -> Array | float:
        """An error that this method leaves to the others. It takes more trouble over one that is not `allowed`."""
        return 0.0

    @abstractmethod
    def cells(self, level: int) -> float:
        """Infinite if there is no such level."""

    @property
    @abstractmethod
    def name(self) -> str: ...

    def work(self, at: Resolution) -> float:
        cells = self.cells(at[0])
        return cells if cells == math.inf else self._total.work(int(cells) // 2 + 1, at[1:])


class OnOwnLattice(Method):
    name = "fft on the lattice"

    def cells(self, level: int) -> float:
        cells = round(self.length / float(self._total.step or 1))
        return math.inf if level or cells > 2 * MOST_CELLS else cells

    def read(self, x: Array, integrals: int, at: Resolution) -> Reading:
        def grid() -> LatticeGrid:
            lattice, origin = Lattice(self.length, int(self.cells(0))), self._total.origin
            return LatticeGrid(self._total.transform(lattice, origin, at[1:]), lattice, origin)

        return CACHE.get((self._key, at), grid).read(x, integrals)


class _Series(NamedTuple):
    grid: FourierGrid
    atoms: Atoms  # that were taken out of it
    lacks_listed: bool

    @property
    def nbytes(self) -> int:
        return self.grid.nbytes


class ByFourierSeries(Method):
    """Under shocks a grid is dear, so it may be read up to its middle. That takes half the cells, and three digits."""

    name = "fft"

    def __init__(self, total: Total, length: float, halved: bool = False) -> None:
        super().__init__(total, length / (1 + halved))
        self._read_to = length * USED_SHARE  # from the origin
        self.wider = type(self)(total, length) if halved else None

    @property
    def spans_many_periods(self) -> bool:
        return self._read_to > _MANY_PERIODS * self._total.longest_period

    @property
    def may_be_coarse(self) -> bool:
        return (
            self._read_to > _PERIODS_FOR_A_COARSE_GRID * self._total.longest_period
            and self._oscillation.period < math.inf
        )

    def cells(self, level: int) -> float:
        # Without shocks a grid is so cheap that fewer levels pay.
        cells = self._first_cells * (2 if self._total.shocks else 4) ** level
        return min(cells, MOST_CELLS) if cells < MOST_CELLS * (2 if self._total.shocks else 4) else math.inf

    def read(self, x: Array, integrals: int, at: Resolution) -> Reading:
        grid, atoms, lacks_listed = self._series(at)
        found = self._integral(grid, atoms, x, integrals) if integrals else self._above(grid, atoms, x)
        if lacks_listed:
            value, error = self._total.listed(x, integrals)
            found = Reading(found.value + value, found.errors, found.round_off + error)
        found.errors[0] += self._hidden(grid, x, integrals)
        return found

    def _series(self, at: Resolution) -> _Series:
        return CACHE.get((self._key, at), lambda: self._new_series(at))

    def _new_series(self, at: Resolution) -> _Series:
        total, window = self._total, Fourier(self.length, int(self.cells(at[0])))
        atoms = self._atoms(at, window)
        of_atoms = window.of_survival(from_origin(atoms, total.origin))[0]
        transform = total.transform(window, total.origin, at[1:])
        if listed := total.of_listed(window, at[1:]):
            transform = transform.less(listed)
        grid = FourierGrid(
            transform, of_atoms, total.of_kinked(window), window, self._kinks(atoms, window), self._read_to
        )
        return _Series(grid, atoms, bool(listed))

    def _atoms(self, at: Resolution, window: Fourier) -> Atoms:
        return self._total.atoms_by(at[1:], window.size)

    def _kinks(self, atoms: Atoms, window: Fourier) -> Array:
        """The distances at which the density is likeliest to jump, near the amounts that this window serves."""
        total, gap = self._total, _CELLS_BETWEEN_KINKS * window.width
        if total.breakpoints is None or self.spans_many_periods:  # a few of thousands would make no difference
            return np.empty(0)
        low, high = total.origin + self._read_to / 2 - 2 * gap, total.origin + self._read_to + 2 * gap
        near, most = atoms.within(low, high), min(_MOST_KINKS, int(_MOST_KINK_TERMS / window.size))
        amounts = near.values[np.argsort(-near.probs)[: 4 * most]].tolist()
        amounts += total.breakpoints[(low < total.breakpoints) & (total.breakpoints < high)][:most].tolist()
        if total.unit >= max(gap, (high - low) / _MOST_KINKS):
            amounts += (total.unit * np.arange(math.ceil(low / total.unit), high / total.unit)).tolist()
        chosen: list[float] = []
        for amount in amounts:
            if len(chosen) < most and all(abs(amount - other) >= gap * (1 - 1e-9) for other in chosen):
                chosen.append(amount)
        return np.array(chosen) - total.origin

    def _above(self, grid: FourierGrid, atoms: Atoms, x: Array) -> Reading:
        total, step = self._total, float(self._total.step or 0)
        # A smooth curve meets the steps of a fine lattice in their middles.
        distance = ((np.floor(x * (1 + SAME) / step) + 0.5) * step if step else x) - total.origin
        value, errors, round_off = grid.read(distance, 0)
        # Tiny claims put a rise just after each point mass, which is as good as a jump.
        beside_a_mass = atoms.above(x - grid.width) > atoms.above(x + grid.width)
        if beside_a_mass.any() and any(claim.crowding(grid.width) > 1 / 2 for claim in total.usual_claims):
            errors[0, beside_a_mass] *= _AT_A_JUMP
        return Reading(value + atoms.above(x) + total.kinked(x), errors, round_off + WRAPPED * np.abs(value))

    def _hidden(self, grid: FourierGrid, x: Array, integrals: int) -> Array | float:
        """What an oscillation that is too short for the grid may add."""
        period, fading = self._oscillation
        if period >= CELLS_TO_SEE_AN_OSCILLATION * grid.width:
            return 0.0
        return math.exp(-fading) * grid.fall(x - self._total.origin, period) * self._lever(period, integrals)

    @staticmethod
    def _lever(period: float, integrals: int) -> float:
        """What an oscillation of the height 1 adds to an integral, at most."""
        return period**integrals / _SAWTOOTH ** bool(integrals)

    def _integral(self, grid: FourierGrid, atoms: Atoms, x: Array, integrals: int) -> Reading:
        distance, length = x - self._total.origin, self.length
        value, errors, round_off = grid.read(distance, integrals)
        # The integral a window further on wraps round into this one. All but its growth from here on is known,
        # and the chance that bounds that growth is at most its mean over the stretch before.
        here = value if integrals == 1 else grid.read(distance, 1).value
        before = grid.read(distance * (1 - _STRETCH_BEFORE), 1).value
        value = value - WRAPPED * (value + (length * here if integrals == 2 else 0.0))
        growth = np.abs(here - before) / (distance * _STRETCH_BEFORE) * length**integrals
        moved = Atoms(atoms.values - self._total.origin, atoms.probs) if self._total.origin else atoms
        first = moved.limited_moments(distance, 1)
        of_atoms = first if integrals == 1 else distance * first - moved.limited_moments(distance, 2) / 2
        return Reading(value + of_atoms, errors, round_off + WRAPPED * growth + 1e-15 * (value + of_atoms))

    @cached_property
    def _oscillation(self) -> Oscillation:
        return self._total.oscillation(self._total.origin + self._read_to / 2)

    @property
    def _fewest_cells(self) -> int:
        return _FEWEST_CELLS // (2 if self._total.shocks else 1) // (2 if self.wider else 1)

    @cached_property
    def _first_cells(self) -> int:
        cells = self._fewest_cells
        wanted = min(_CELLS_IN_AN_OSCILLATION * self.length / self._oscillation.period, MOST_CELLS)
        # The largest grid that there is time for must leave room for the rules over the shocks to grow.
        while cells < wanted and self._total.work(cells + 1, (2,) * self._total.shocks) < math.inf:
            cells *= 2
        return cells


class ByExtrapolation(Method):
    """Its window starts at 0, as sharing claims between the points of a lattice may bring a year below the origin."""

    name = "fft on three lattices, extrapolated"

    def cells(self, level: int) -> float:
        cells = self._first_cells * 2**level
        return cells if cells <= MOST_CELLS else math.inf

    def read(self, x: Array, integrals: int, at: Resolution) -> Reading:
        grid = CACHE.get((self._key, at), lambda: self._grid(at))
        origin, unit = self._total.origin, self._total.unit
        if integrals:
            value, errors, round_off = grid.read(x, integrals)
            below_origin = origin * (x - origin / 2) ** (integrals - 1)
            return Reading(value - below_origin, errors, round_off + 1e-15 * value)
        found, multiples = grid.read(x, 0), np.rint(x / unit) * unit
        if (near := np.abs(x - multiples) <= _AT_A_MULTIPLE * x).any():
            is_below = x[near] * (1 + SAME) < multiples[near]
            for whole, part in zip(found, self._at_multiples(grid, multiples[near], is_below), strict=True):
                whole[..., near] = part
        return found

    def _at_multiples(self, grid: ExtrapolatedGrid, x: Array, with_mass: NDArray[np.bool_]) -> Reading:
        """P(S > x) or P(S >= x), from the smoother side of x. The two sides differ by the point mass.

        Claims that nearly fill the layer crowd just below x. Tiny claims crowd just above it, unseen by a lattice.
        """
        below, above = (grid.read(x * (1 + side * SAME), 0) for side in (-2, 2))
        may_read_above = grid.step <= self._total.smooth_start and x * (1 + 2 * SAME) < self.length * USED_SHARE
        from_above = may_read_above & (above.errors[0] < below.errors[0])
        masses, errors = np.zeros((2, x.size))
        if (needed := from_above == with_mass).any():
            masses[needed], errors[needed] = self._total.mass_at(x[needed])
        from_above &= ~with_mass | (errors < AIM / 4 * above.value)
        value, grid_errors, round_off = (np.where(from_above, *sides) for sides in zip(above, below, strict=True))
        signs = with_mass * 1.0 - ~from_above
        return Reading(value + signs * masses, grid_errors, round_off + np.where(signs, errors, 0.0))

    def _grid(self, at: Resolution) -> ExtrapolatedGrid:
        lattices = [Lattice(self.length, int(self.cells(at[0])) >> halvings) for halvings in range(3)]
        survivals = [
            lattice_survival(self._total.transform(one, 0.0, at[1:], one is lattices[0]), one) for one in lattices
        ]
        return ExtrapolatedGrid(survivals, lattices[0], round(self._stretch / lattices[0].width))

    @property
    def _stretch(self) -> float:
        return min(self._total.unit, self.length * USED_SHARE)

    @cached_property
    def _first_cells(self) -> int:
        period = self._total.lattice_period(self.length * USED_SHARE / 2)
        step = min(self._stretch / _FIRST_CELLS_IN_A_UNIT, period / _CELLS_IN_AN_OSCILLATION / 4)
        return 2 ** math.ceil(math.log2(self.length / step) - 1e-9)
