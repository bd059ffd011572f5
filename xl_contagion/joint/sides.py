"""Where one of the two totals lies, and which axis suits a window on it."""

import math
from contextlib import suppress
from functools import cached_property

import numpy as np
import scipy

from xl_contagion.aggregate.base import book_distribution
from xl_contagion.atoms import Atoms
from xl_contagion.checks import Array
from xl_contagion.errors import OutOfRangeError
from xl_contagion.inversion.origin import rough_quantile
from xl_contagion.joint.axes import MARGIN, WHOLE, Axis, MeanAxis
from xl_contagion.joint.grid import Grid, TooLargeError, grid_of
from xl_contagion.joint.pairs import Pair
from xl_contagion.joint.quantiles import Cdf, least_reaching, window_for
from xl_contagion.joint.refinement import Resolution
from xl_contagion.joint.smoothing import suits_smoothing
from xl_contagion.mixing.moments import model_moments
from xl_contagion.mixing.oscillation import pooled
from xl_contagion.mixing.total import model_origin
from xl_contagion.severity.parts import Parts

_FIRST_CELLS = 48
_FINEST_FIRST_CELLS = 1500
_MOST_CELLS = 2**18
_NEGLIGIBLE = 1e-11
_ROUNDING_OF_A_CLAIM = 1e-14  # what each adds to the error of a probability
_LONGEST_TRACE = 3 * MARGIN  # of a total that is narrow beside a cell
_MOST_UNITS_IN_AN_ATOM = 32


class Side:
    def __init__(self, pair: Pair, number: int) -> None:
        self._pair, self._number, self._model = pair, number, pair.books[number]
        self.moments, self.most = model_moments(self._model), self._model.support()[1]
        self.origin, self.certain = model_origin(self._model) if self.most else (0.0, 0.0)
        self._claims = sum(line.count.rough_mean() for line in self._model.lines)
        self._claim = self._pooled(1.0)
        step = None if self._claim.components or self._model.moves_claims else self._claim.atoms.step
        self.step = float(step or 0)  # of the lattice, if the total lies on one
        self._least_extent = 1e-12 * self.rough_quantile(0.5)
        self.first_look = Resolution(smoothed=suits_smoothing(pair.book))  # for what only places a window
        self._found_far: dict[float, float | None] = {}

    def axis(self, top: float, at: Resolution, scale: float | None = None) -> Axis:
        """Up to `top`, with cells that suit amounts up to `scale`. One scale gives the same nodes for any top."""
        if not self.most:
            return WHOLE
        level, extent = at.levels[self._number], self._extent(top if scale is None else scale)
        step = extent / _FIRST_CELLS
        if at.sharp or extent <= _MOST_UNITS_IN_AN_ATOM * self._likeliest.max(initial=0.0):
            # Small claims beside an atom would pass for a part of it, at every level alike.
            step = min(
                step, max(self._small_claims / 4, max(extent, at.sharp * (top - self.origin)) / _FINEST_FIRST_CELLS)
            )
        unit = self._unit or 1.0
        step = unit * 2.0 ** (math.floor(math.log2(step / unit)) - level)
        if at.exact or step <= self.step:
            return self._laid(top, self.step, 1, level, at.exact)
        return self._laid(top, step, round(unit / step) if self._unit >= 4 * step else 0, level)

    def mean_axis(self, at: Resolution) -> Axis:
        """For figures that are linear in this total, however far its tail reaches."""
        step = self.moments.mean / min(self._claims or 1.0, 1.0) * 2.0 ** (6 + at.levels[self._number])
        return MeanAxis(step, 0, 16, 16) if step else WHOLE

    def alone(self, axis: Axis, at: Resolution) -> Grid:
        rows, columns = (WHOLE, axis) if self._number else (axis, WHOLE)
        return grid_of(self._pair, rows, columns, at.shocks)

    def rough_quantile(self, p: float) -> float:
        return rough_quantile(self._claims, self._claim, p) if self.most else 0.0

    def coarse_quantile(self, p: float) -> float:
        def cdf_up_to(top: float) -> Cdf:
            grid = self.alone(self.axis(top, self.first_look), self.first_look)
            return lambda amount: grid.cdf(
                *(np.array([amount if one == self._number else 0.0]) for one in (0, 1))
            ).item()

        top = window_for(cdf_up_to, p, self.rough_quantile(p), self.most)
        return top and least_reaching(cdf_up_to, p, top, self.most)

    def disputes(self, breaks: Array, probs: Array, tolerance: float) -> bool:
        """Whether one dimension gives other chances between the breaks. Every grid smears an atom between nodes."""
        with suppress(OutOfRangeError):
            if self._claim.atoms.within(0.0, math.inf).values.size > 1:
                found = book_distribution(self._model.simplified()).tails(np.maximum(breaks, 0.0))[0]
                value, error = (np.where(breaks < 0, 0.0, one) for one in found)
                return bool((np.abs(np.diff(value) - probs) > error[:-1] + error[1:] + tolerance).any())
        return False

    def reach(self, top: float) -> float:
        """`top`, or a lower amount beyond which nothing counts."""
        if top > self._usual_top and self._varies and not self._one_claim_passes(top):
            usual = self._extent(self._usual_top, False)
            for extent in (8 * 4.0 ** np.arange(6) * usual).tolist():
                if extent not in self._found_far:
                    self._found_far[extent] = self._far(extent)
                if (far := self._found_far[extent]) is not None:
                    return min(top, self.most, far)
                if self.origin + extent > top:
                    break
        return min(top, self.most)

    @cached_property
    def _varies(self) -> bool:
        return self.moments.variance > 0

    @cached_property
    def _usual_top(self) -> float:
        try:
            return self.moments.mean + 3 * self.moments.sd
        except OutOfRangeError:
            return math.inf

    def _one_claim_passes(self, top: float) -> bool:
        return self._claims * float(self._claim.above(np.array([top]))[0]) > 100 * _NEGLIGIBLE

    def _far(self, extent: float) -> float | None:
        """The years beyond it hold neither probability nor variance to speak of. None if the window is too short."""
        mean, variance, step = self.moments.mean, self.moments.variance, extent / 256
        axis = Axis(step, math.floor(self.origin / step) - _LONGEST_TRACE, 256 + _LONGEST_TRACE, 1280, 30.0, 0)
        pmf = self.alone(axis, Resolution()).pmf.ravel()
        last = int(np.flatnonzero(np.abs(pmf.sum() - np.cumsum(pmf)) > _NEGLIGIBLE).max(initial=0)) + 4
        if last >= axis.used or abs(1 - pmf.sum()) > _NEGLIGIBLE + _ROUNDING_OF_A_CLAIM * self._claims:
            return None
        held = pmf[:last] @ (axis.amounts[:last] - mean) ** 2
        is_whole = abs(held - variance) <= (1e-5 if self._model.moves_claims else 1e-7) * variance
        return float(axis.amounts[last]) if is_whole else math.inf

    def _extent(self, top: float, within_reach: bool = True) -> float:
        """A shorter window than this would strengthen the years below the origin too much."""
        top = self.reach(top) if within_reach else top
        return max(top - self.origin, 1.5 * (self.certain - self.origin), self._least_extent)

    def _laid(self, top: float, step: float, atoms: int, level: int, is_spacious: bool = False) -> Axis:
        reach = self.reach(2 * top)
        # Small claims that carry a total over many cells, each wide beside its spread, leave a longer trace.
        is_narrow = self.origin > step and not MARGIN * step < self._usual_top - self.origin < math.inf
        is_closed, margin = reach < 2 * top, MARGIN * (atoms != 1) * (1 + is_narrow)
        extent = (1.1 + level % 2 / 20) * self._extent(reach) if is_closed else self._extent(top)
        if extent / step > _MOST_CELLS:
            raise TooLargeError
        used = math.ceil(extent / step) + 4 + margin * (1 + is_closed)
        # Neighbouring levels differ in their damping too, so that comparing them shows what comes back.
        padding, damping = (1, 0.0) if is_closed else (3, 27.0 + level % 2) if is_spacious else (2, 21.0 + level % 2)
        # The margin below the origin needs no padding, but what lies twice as far below must not come back.
        # Sparing it costs a digit in round-off, which pays only where each value of a shock has its own grid.
        spared = margin * self._model.moves_claims
        size = scipy.fft.next_fast_len(max(padding * (used - spared), used + spared * (not is_closed)), real=True)
        return Axis(step, math.floor(self.origin / step) - margin, used, size, damping, atoms)

    def _pooled(self, shock: float) -> Parts:
        lines = self._model.lines
        each = [line.severity.shocked_parts(shock if self._model.b or line.b else 1.0) for line in lines]
        return pooled(each, [line.count.rough_mean() for line in lines])

    @cached_property
    def _likeliest(self) -> Array:
        """Those atoms of a claim that a shock leaves in place, by falling probability."""
        atoms = self._claim.atoms.within(0.0, math.inf)
        fixed = self._pooled(1 + 1e-7).atoms.at(atoms.values) > 0
        return atoms.values[fixed][np.argsort(-atoms.probs[fixed], kind="stable")][:8]

    @cached_property
    def _unit(self) -> float:
        """An amount that puts the likeliest atoms of a claim on nodes, or 0."""
        likeliest = self._likeliest
        for number in range(likeliest.size, 1, -1):
            step = Atoms.of(likeliest[:number], np.ones(number)).step
            if step and step * _MOST_UNITS_IN_AN_ATOM >= likeliest[:number].min():
                return float(step)
        return float(likeliest[0]) if likeliest.size else 0.0

    @cached_property
    def _small_claims(self) -> float:
        """What the smaller claims of a year add up to."""
        # A listed loss that just enters the layer is small under one shock, but not under those around it.
        spread = math.exp(math.sqrt(self._model.b))
        each = [self._pooled(shock) for shock in {1 / spread, 1.0, spread}]
        claim = pooled(each, [1.0] * len(each)).within(0.0, math.inf)
        amounts = np.unique(np.concatenate([claim.atoms.values, *(component.knots for component in claim.components)]))
        if not amounts.size:
            return math.inf
        quartile = amounts[np.searchsorted(claim.below(amounts), claim.mass / 4)]
        return float(quartile) * max(self._claims * claim.mass, 1.0)
