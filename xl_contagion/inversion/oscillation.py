"""How fine a grid must be before its agreement with a coarser one proves anything.

Claims of nearly equal amounts give a total that rises in an oscillation. Two grids that are both too coarse for it
agree on a smooth curve, and are both wrong. An oscillation of frequency w survives n claims with about the
strength exp(-n * E[1 - cos(w X)]), so this looks for frequencies at which that expectation falls again.
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from xl_contagion.atoms import SAME, Atoms
from xl_contagion.checks import Array
from xl_contagion.severity.continuous import ContinuousComponent
from xl_contagion.severity.parts import Parts

_LEVELS = np.array([0.001, 0.01, 0.05, 0.25, 0.5, 0.75, 0.95, 0.99, 0.999])
FADED = 20.0  # an oscillation of the strength exp(-FADED) is none
_SCAN_SIZE = 2**18
_SCAN_LENGTH = 8  # times the largest spike: an atom, or a narrow component


class Oscillation(NamedTuple):
    """Of two, the lesser is the shorter, or else the stronger."""

    period: float
    fading: float  # its strength is exp(-fading)


NO_OSCILLATION = Oscillation(math.inf, math.inf)


class ClaimOscillations:
    """The steps of a lattice are no oscillation, as they are allowed for. Nor is a narrow density that is `blurred`."""

    def __init__(self, parts: Parts, step: float, blurred: bool = False) -> None:
        self._step = step
        quantiles = np.array([component.quantiles(_LEVELS) for component in parts.components]).reshape(-1, _LEVELS.size)
        self._masses = np.array([component.mass for component in parts.components])
        self._spreads = quantiles[:, :4:-1] - quantiles[:, :4]
        self._components = parts.components
        narrow = (self._spreads[:, -1] < quantiles[:, 4] / 2) & (not blurred)
        self._spikes = Atoms.joined(
            [parts.atoms.within(0.0, np.inf), Atoms(quantiles[narrow, 4], self._masses[narrow])]
        )

    @property
    def is_possible(self) -> bool:
        return self._spikes.values.size > 0

    def shortest(self, claims: float) -> Oscillation:
        """Of the oscillations that a grid would not notice by itself."""
        if not self.is_possible or (largest := float(self._spikes.values[-1])) <= self._step * (1 + SAME):
            return NO_OSCILLATION
        is_single = self._spikes.values.size == 1
        if claims * self._blur(np.array([(1 + is_single) * math.pi / largest]))[0] > FADED:
            return NO_OSCILLATION
        if is_single:
            return Oscillation(largest, claims * self._blur(np.array([2 * math.pi / largest]))[0])
        found = [NO_OSCILLATION]
        for frequencies, fading in self._scans:
            exponents, periods = claims * fading, math.pi / frequencies
            revived = (exponents < FADED) & (exponents < np.append(np.inf, exponents[:-1]) - 2)
            revived &= periods >= self._step * (1 - 1e-9)
            found += map(Oscillation, periods[revived].tolist(), exponents[revived].tolist())
        return min(found)

    def _blur(self, frequencies: Array) -> Array:
        """A rough lower bound on what the spread of the continuous components adds to E[1 - cos(w X)]."""
        spans = np.minimum(frequencies[:, None, None] * self._spreads, 1.0)
        # Every family has one mode, so beyond a knot its characteristic function is at most twice the peak over w.
        with np.errstate(over="ignore"):
            each = [(masses - 2 * peaks / frequencies[:, None]).max(axis=1) for masses, peaks in self._peaks]
        by_peak = np.reshape(each, (-1, frequencies.size)).T
        return np.maximum((_LEVELS[:4] * spans**2 / 2).max(axis=2) * self._masses, by_peak).sum(axis=1)

    @cached_property
    def _peaks(self) -> list[tuple[Array, Array]]:
        return [_peaks_beyond_knots(component) for component in self._components]

    @cached_property
    def _scans(self) -> list[tuple[Array, Array]]:
        values, probs = self._spikes.values, self._spikes.probs
        bulk = values[np.searchsorted(np.cumsum(probs), 0.9 * self._spikes.mass)]
        return [self._scan(self._spikes.within(0.0, top)) for top in {values[-1], bulk}]

    def _scan(self, masses: Atoms) -> tuple[Array, Array]:
        """The start of each octave, and the least of E[1 - cos(w X)] in it."""
        length = _SCAN_LENGTH * masses.values[-1]
        cells = masses.on_lattice(length / _SCAN_SIZE, _SCAN_SIZE)
        fading = masses.mass - np.fft.rfft(cells, _SCAN_SIZE)[: _SCAN_SIZE // 8].real
        frequencies = 2 * math.pi / length * np.arange(fading.size)
        # Its root moves no faster than the phases do, which bounds what rounding and the gaps of the scan hide.
        root_mean_square = math.sqrt(masses.probs @ (masses.values / length) ** 2)
        slack = math.pi * root_mean_square + frequencies * length / _SCAN_SIZE / 2 * math.sqrt(masses.mass)
        least = np.maximum(np.sqrt(np.maximum(fading, 0.0)) - slack / math.sqrt(2), 0.0) ** 2
        octaves = 2 ** np.arange(2, int(math.log2(fading.size)))
        return frequencies[octaves], np.minimum.reduceat(least, octaves) + self._blur(frequencies[octaves])


def _peaks_beyond_knots(component: ContinuousComponent) -> tuple[Array, Array]:
    """The probability beyond each knot, and the highest density there, which at the first knot may be infinite."""
    with np.errstate(all="ignore"):
        peaks = np.fmax.accumulate(component.density(component.knots)[::-1])[::-1]
    return component.above(component.knots), 1.1 * np.nan_to_num(peaks, nan=np.inf, posinf=np.inf)
