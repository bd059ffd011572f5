"""A program's figures on grids of one resolution.

A is the year's retained total, B its total in the layer, and L the aggregate limit. The layer pays M = min(B, L),
which leaves T = A + B - M to the stop loss. A window cannot hold a heavy tail, so only the deficits (x - T)+ are
read from one. Exact moments supply the rest.

In a year that exhausts the layer, T is the gross total less L. So a figure can be taken as if every year did, which
needs the gross total alone, and put right in the years with B < L, which need a far narrower window than all years.
"""

import math
from collections.abc import Callable
from functools import cached_property, partial
from typing import NamedTuple, TypeAlias

import numpy as np

from xl_contagion.checks import Array
from xl_contagion.inversion.total import Levels
from xl_contagion.joint.axes import WHOLE, Axis
from xl_contagion.joint.grid import Grid, ShockLevels, grid_of
from xl_contagion.joint.pairs import Ceded, GrossOf
from xl_contagion.joint.quantiles import Cdf
from xl_contagion.joint.refinement import FEW_SHOCKS, Resolution
from xl_contagion.joint.sides import Side
from xl_contagion.reinsurance.terms import Terms

_FEW_ATOMS = 2  # of a claim: they lie on nodes
_LOWER_TAIL = 0.05  # below this quantile of A, a deficit is too small beside that of the gross total
_FEW_YEARS = 100  # distinct ones, up to the expected number of claims
_SMOOTHING = 110  # values of the shock, for those
_COLUMNS_AROUND = 6
_SHARING_A_WINDOW = 2  # the largest ratio of two amounts that do

# A figure summed over each column of a grid, given what the layer pays in that column.
_ByColumn: TypeAlias = Callable[[Grid, Array], Array]


class ProgramTotals:
    """A and B, the terms on them, and what grids of all resolutions have in common."""

    def __init__(self, pair: Ceded, aggregate: Terms, stop_loss: Terms) -> None:
        self.pair, self.aggregate, self.stop_loss = pair, aggregate, stop_loss
        self.retained, self.layer = Side(pair, 0), Side(pair, 1)
        self._atoms = pair.model.book.fixed_amounts.size
        self.has_density = self._atoms <= _FEW_ATOMS

    @cached_property
    def gross(self) -> Side:
        return Side(GrossOf(self.pair), 0)

    @cached_property
    def layer_scale(self) -> float:
        """The aggregate limit needs cells of its own size, unless it is used up every year."""
        at, moments, limit = self.layer.first_look, self.layer.moments, self.aggregate.width
        unused = self.layer.alone(self.layer.axis(limit, at), at).mean(lambda _, b: np.maximum(limit - b, 0.0))
        usual = max(moments.mean + 2 * moments.sd, limit)
        return min(usual, 12 * limit) if abs(unused) > 1e-9 * min(limit, moments.sd) else usual

    @cached_property
    def shocks_for_quantiles(self) -> Levels:
        """With few distinct years only the shock smooths the cdf. Finer axes would just trace a short rule's steps."""
        book, lines = self.pair.book, self.pair.model.book.lines
        if not book.b or book.shock or any(line.severity.parts.components for line in lines):
            return FEW_SHOCKS
        amounts = sum(line.severity.parts.atoms.values.size for line in lines)
        claims = math.ceil(min(sum(line.count.rough_mean() for line in lines), _FEW_YEARS))
        years = min(math.comb(amounts + claims, claims), _FEW_YEARS * _SMOOTHING**2)
        # The steps of many years fall at random, and so cancel as the root of their number.
        nodes, level = _SMOOTHING * min(math.sqrt(_FEW_YEARS / years), 1.0), FEW_SHOCKS[2]
        while ShockLevels((0, 0, level), self.layer.first_look.smoothed).rules(self.pair)[1].weights.size < nodes:
            level += 1
        return *FEW_SHOCKS[:2], level

    def goes_through_gross(self, top: float) -> bool:
        """Whether a window on T up to `top` does. Two grids would not cancel exactly at an atom of the gross total."""
        limit = self.aggregate.width
        if self._atoms or min(top - self.retained.origin + limit, self.layer.reach(2 * limit)) < 2 * limit:
            return False
        return top >= self._lower_tail

    @cached_property
    def _lower_tail(self) -> float:
        return self.retained.coarse_quantile(_LOWER_TAIL)


class _Deficit(NamedTuple):
    """The first two moments of (x - T)+."""

    mean: float = 0.0
    square: float = 0.0

    @property
    def variance(self) -> float:
        return self.square - self.mean**2


class _Window(NamedTuple):
    """With a grid of the gross total, the joint one holds only the years with B up to L."""

    joint: Grid
    gross: Grid | None = None


class ProgramGrids:
    def __init__(self, totals: ProgramTotals, at: Resolution, scale: float = 0.0) -> None:
        """Windows up to `scale` share their nodes, so that their errors cancel in a small difference."""
        self._totals, self._at, self._scale = totals, at, scale
        self._stop_loss, self._agg_limit = totals.stop_loss, totals.aggregate.width
        self._start, self._end = self._stop_loss.attachment, self._stop_loss.top
        self._is_limited = self._agg_limit < math.inf
        self._deficit_moments: dict[tuple[float, int], float] = {}

    def net_mean(self) -> float:
        return self._limited_mean(self._start) + self._excess_mean(self._end)

    def net_variance(self) -> float:
        if self._start == math.inf:
            return self._subject_variance
        if self._end == math.inf:
            return self._deficit(self._start).variance
        covariance = self._with_subject(self._end) - self._with_subject(self._start)
        return self._subject_variance + self._between_variance + 2 * covariance

    def net_excess(self, amount: float) -> float:
        """E[(net - amount)+]."""
        if amount >= self._start:
            return self._excess_mean(amount + self._stop_loss.width)
        return self._limited_mean(self._start) - self._limited_mean(amount) + self._excess_mean(self._end)

    def ceded_mean(self) -> float:
        return self._paid_mean + self._limited_mean(self._end) - self._limited_mean(self._start)

    def ceded_variance(self) -> float:
        found = self._paid_variance + 2 * self._with_paid(self._start)
        if self._end < math.inf:
            return found - 2 * self._with_paid(self._end) + self._between_variance
        stop_loss = self._subject_variance + 2 * self._with_subject(self._start) + self._deficit(self._start).variance
        return found + 2 * self._subject_with_paid + stop_loss

    def ceded_excess(self, amount: float, top: float) -> float:
        """E[(ceded - amount)+], from the deficit of what is ceded: first as if the stop loss paid in full."""
        window, width = self._ceded_window(max(amount, top)), self._stop_loss.width

        def unpaid(grid: Grid, paid: Array) -> Array:
            reached = self._start + np.minimum(amount - paid, width)
            return self._deficits(grid, paid, reached) - self._deficits(grid, paid, self._start)

        in_full = self._alone(window).mean(lambda _, b: np.maximum(amount - width - b, 0.0))
        return self.ceded_mean() - amount + in_full + self._expected(window, unpaid, min(amount, self._agg_limit))

    def subject_cdf(self, top: float) -> Cdf:
        window = self._window(top)

        def cdf(amount: float) -> float:
            within = window.joint.chance(lambda b: np.full(b.shape, amount), up_to=self._agg_limit)
            return within + (self._is_limited and self._exhausted_chance(window, amount))

        return cdf

    def ceded_cdf(self, top: float) -> Cdf:
        """What is ceded is A + B less the stop loss's attachment, kept between M and M + the stop loss's limit."""
        window = self._ceded_window(top)
        alone = self._alone(window)

        def cdf(amount: float) -> float:
            if (lower := amount - self._stop_loss.width) >= self._agg_limit:
                return 1.0
            within = window.joint.chance(lambda b: amount - b + self._start, lower, min(amount, self._agg_limit))
            beyond = amount >= self._agg_limit and self._exhausted_chance(
                window, amount - self._agg_limit + self._start
            )
            return alone.chance(np.ones_like, up_to=lower) + within + beyond

        return cdf

    def _window(self, top: float, unlimited: Axis = WHOLE) -> _Window:
        """It holds the years with T up to `top`."""
        totals, at = self._totals, self._at
        if not self._is_limited:
            return _Window(self._joint(top, unlimited))
        if not totals.goes_through_gross(top):
            return _Window(self._joint(top, self._columns(max(top - totals.retained.origin, 0.0) + self._agg_limit)))
        widened, scale = top + self._agg_limit, max(top, self._scale) + self._agg_limit
        joint = self._joint(widened - totals.layer.origin, self._columns(self._agg_limit))
        return _Window(joint, totals.gross.alone(totals.gross.axis(widened, at, scale), at))

    def _ceded_window(self, top: float) -> _Window:
        """It holds the years that cede at most `top`, unless they use up the stop loss."""
        totals, gross = self._totals, top + self._start
        retained, subject = min(self._end, gross - totals.layer.origin), min(self._end, gross - self._agg_limit)
        if top < self._agg_limit:
            return _Window(self._joint(retained, totals.layer.axis(top, self._at)))
        if totals.goes_through_gross(subject):
            return self._window(subject)
        columns = self._columns(max(subject - totals.retained.origin, 0.0) + self._agg_limit)
        return _Window(self._joint(retained, columns))

    def _joint(self, top: float, columns: Axis) -> Grid:
        rows = self._totals.retained.axis(top, self._at, max(top, self._scale))
        return grid_of(self._totals.pair, rows, columns, self._at.shocks)

    def _columns(self, top: float) -> Axis:
        return self._totals.layer.axis(top, self._at, self._totals.layer_scale)

    def _alone(self, window: _Window) -> Grid:
        return self._totals.layer.alone(window.joint.columns, self._at)

    def _expected(self, window: _Window, figure: _ByColumn, limit: float) -> float:
        """`limit` is L, or a lower total in the layer from which the figure is 0."""
        joint, gross = window
        found = figure(joint, np.minimum(joint.columns.amounts, limit)).sum()
        if gross is not None:
            found += figure(gross, np.array([limit])).sum() - figure(joint, np.full(joint.columns.used, limit)).sum()
        return float(found) + (self._kink_correction(joint, figure, limit) if limit < math.inf else 0.0)

    def _kink_correction(self, joint: Grid, figure: _ByColumn, limit: float) -> float:
        """What the years with B < L add falls to 0 at L: it is a deficit of B, with weights that are smooth there."""
        in_layer = (grid := joint.around(limit, _COLUMNS_AROUND)).columns.amounts
        if not self._totals.has_density or in_layer.size < _COLUMNS_AROUND:
            return 0.0
        added, unused = figure(grid, in_layer) - figure(grid, np.full(in_layer.size, limit)), limit - in_layer
        is_clear = np.abs(unused) > 1e-3 * grid.columns.step
        weights = np.interp(in_layer, in_layer[is_clear], added[is_clear] / unused[is_clear])
        return grid.columns.kink_correction(weights[:, None], np.array([limit]), 1).item()

    def _exhausted_chance(self, window: _Window, amount: float) -> float:
        """That B is above L, and T at most `amount`."""
        (joint, gross), limit = window, self._agg_limit

        def retained(in_layer: Array) -> Array:
            return amount - (in_layer - limit)

        if gross is None:
            return joint.chance(retained, above=limit)
        return gross.chance(retained) - joint.chance(retained, up_to=limit)

    def _deficits(self, grid: Grid, paid: Array, amount: float | Array, power: int = 1) -> Array:
        """E[(amount - T)+ ** power], column by column."""
        return self._deficits_on(grid.rows, grid.pmf, amount - (grid.columns.amounts - paid), power)

    def _layer_deficit(self, grid: Grid, amount: float, power: int = 1, weights: Array | float = 1.0) -> float:
        """E[weights * (amount - B)+ ** power]."""
        pmf = (grid.pmf * weights).sum(axis=0)[:, None]
        return self._deficits_on(grid.columns, pmf, np.array([amount]), power).item()

    def _deficits_on(self, axis: Axis, pmf: Array, amounts: Array, power: int) -> Array:
        found = np.einsum("rc,rc->c", pmf, np.maximum(amounts - axis.amounts[:, None], 0.0) ** power)
        return found + axis.kink_correction(pmf, amounts, power) if self._totals.has_density else found

    def _window_for(self, amount: float, unlimited: Axis = WHOLE) -> _Window:
        """Amounts that are near enough share one: the two ends of a stop loss, or a quantile and the scale."""
        totals, origin = self._totals, self._totals.retained.origin
        top = self._end if amount == self._start else max(amount, self._scale)
        is_near = top - origin <= _SHARING_A_WINDOW * (amount - origin)
        is_shared = is_near and totals.goes_through_gross(amount) >= totals.goes_through_gross(top)
        return self._window(top if is_shared else amount, unlimited)

    def _deficit(self, amount: float) -> _Deficit:
        return _Deficit(self._deficit_moment(amount, 1), self._deficit_moment(amount, 2))

    def _deficit_moment(self, amount: float, power: int) -> float:
        if amount <= self._totals.retained.certain:
            return 0.0
        if (amount, power) not in self._deficit_moments:
            deficits = partial(self._deficits, amount=amount, power=power)
            self._deficit_moments[amount, power] = self._expected(self._window_for(amount), deficits, self._agg_limit)
        return self._deficit_moments[amount, power]

    def _limited_mean(self, amount: float) -> float:
        return self._subject_mean if amount == math.inf else amount - self._deficit_moment(amount, 1)

    def _excess_mean(self, amount: float) -> float:
        return 0.0 if amount == math.inf else self._subject_mean - self._limited_mean(amount)

    @property
    def _between_variance(self) -> float:
        """Of what the stop loss pays, if it has a limit."""
        lower, upper, width = self._deficit(self._start), self._deficit(self._end), self._stop_loss.width
        return lower.variance + upper.variance - 2 * (lower.square + lower.mean * (width - upper.mean))

    def _with_subject(self, amount: float) -> float:
        """The covariance of T and its deficit."""
        deficit = self._deficit(amount)
        return (amount - self._subject_mean) * deficit.mean - deficit.square

    def _with_paid(self, amount: float) -> float:
        """The covariance of M and T's deficit."""
        if amount <= self._totals.retained.certain:
            return 0.0

        def product(grid: Grid, paid: Array) -> Array:
            return (paid - self._paid_mean) * self._deficits(grid, paid, amount)

        window = self._window_for(amount, self._totals.layer.mean_axis(self._at))
        return self._expected(window, product, self._agg_limit)

    @cached_property
    def _up_to_the_limit(self) -> Grid:
        return self._totals.layer.alone(self._columns(self._agg_limit), self._at)

    @cached_property
    def _paid_mean(self) -> float:
        if not self._is_limited:
            return self._totals.layer.moments.mean
        return self._agg_limit - self._layer_deficit(self._up_to_the_limit, self._agg_limit)

    @cached_property
    def _paid_variance(self) -> float:
        if not self._is_limited:
            return self._totals.layer.moments.variance
        return self._layer_deficit(self._up_to_the_limit, self._agg_limit, 2) - (self._agg_limit - self._paid_mean) ** 2

    @cached_property
    def _subject_mean(self) -> float:
        totals = self._totals
        return totals.retained.moments.mean + (totals.layer.moments.mean - self._paid_mean if self._is_limited else 0.0)

    @cached_property
    def _subject_with_paid(self) -> float:
        totals, limit = self._totals, self._agg_limit
        if not self._is_limited:
            return totals.pair.covariance
        grid = grid_of(totals.pair, totals.retained.mean_axis(self._at), self._up_to_the_limit.columns, self._at.shocks)
        below_the_mean = totals.pair.model.moments.mean - grid.rows.amounts[:, None] - grid.columns.amounts
        return self._layer_deficit(grid, limit, 1, below_the_mean) - self._paid_variance

    @property
    def _subject_variance(self) -> float:
        if not self._is_limited:
            return self._totals.retained.moments.variance
        return self._totals.pair.model.moments.variance - 2 * self._subject_with_paid - self._paid_variance
