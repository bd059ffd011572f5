"""A first grid whose cells are wider than the limit, for a total that spans many of them.

The multiples of the limit put an oscillation into the total. Mostly it is far too weak to matter, and the coarse
grid gives the figure. Where it does matter, that grid has at least shown cheaply which rules the full one needs.
"""

import math

import numpy as np

from xl_contagion.atoms import NO_ATOMS, Atoms
from xl_contagion.checks import Array
from xl_contagion.inversion.grids import FourierGrid
from xl_contagion.inversion.methods import CELLS_TO_SEE_AN_OSCILLATION, MOST_CELLS, ByFourierSeries, Resolution
from xl_contagion.inversion.transform import Fourier
from xl_contagion.numerics.cache import CACHE

# The filters show a third of a wave at the least, and a sawtooth is 1.6 times its first wave. The rest is margin.
_OVER_THE_MEASURED = 30


class ByCoarseSeries(ByFourierSeries):
    """It takes no notice of the oscillation, the point masses and the kinks."""

    def ignored(self, x: Array, integrals: int, at: Resolution, allowed: Array) -> Array:
        # A longer oscillation than the shortest may be there too, and be stronger.
        (shortest, fading), period = self._oscillation, self._total.longest_period
        fall, lever = self._series(at).grid.fall(x - self._total.origin, period), self._lever(period, integrals)
        height = np.minimum(fall, math.exp(-fading * (shortest == period)) * fall + self._total.fixed_mass)
        if shortest == period and (height * lever > allowed).any():
            height = np.minimum(height, self._measured_strength(x - self._total.origin, at) * fall)
        return height * lever

    def _measured_strength(self, distance: Array, at: Resolution) -> Array | float:
        """The oscillation's height over the fall in one period, on a grid that just shows it and under rough rules."""
        total, period = self._total, self._total.longest_period
        cells = 2 ** math.ceil(math.log2(CELLS_TO_SEE_AN_OSCILLATION * self.length / period) - 1e-9)
        window, levels = Fourier(self.length, cells), total.rough_levels(at[1:])
        if cells > MOST_CELLS or total.work(cells // 2 + 1, levels) == math.inf:
            return 1.0

        def made() -> FourierGrid:
            transform = total.transform(window, total.origin, levels, checked=False)
            return FourierGrid(transform, 0.0, 0.0, window, np.empty(0), self._read_to)

        grid = CACHE.get((self._key, levels, cells), made)
        _, errors, round_off = grid.read(distance, 0)
        return _OVER_THE_MEASURED * (errors[0] + round_off) / (grid.fall(distance, period) + 1e-300)

    def _atoms(self, at: Resolution, window: Fourier) -> Atoms:
        return NO_ATOMS

    def _kinks(self, atoms: Atoms, window: Fourier) -> Array:
        return np.empty(0)

    def _hidden(self, grid: FourierGrid, x: Array, integrals: int) -> float:
        return 0.0

    @property
    def _first_cells(self) -> int:
        return self._fewest_cells
