"""Quadrature rules over the shocks. Each level has half as many nodes again as the last.

A shock is a function of a normal score, so one family of rules serves them all: Gauss's rule for the normal
density, on panels that end where the integrand has a kink (docs/numerics.md, equation 8).
"""

import math
from collections.abc import Iterable
from functools import partial
from typing import NamedTuple

import numpy as np
import scipy
from numpy.typing import NDArray

from xl_contagion.checks import Array
from xl_contagion.counts.shared import BetaShock, RateShock, SharedShock
from xl_contagion.numerics.cache import CACHE
from xl_contagion.numerics.quadrature import normal_panels, panels
from xl_contagion.numerics.shock_densities import SHOCKS
from xl_contagion.severity import Gamma, InverseGaussian, Lognormal, Severity
from xl_contagion.severity.shocked import ShockedClaims
from xl_contagion.severity.smooth import SmoothSeverity

REACH = 8.0  # in normal scores; 1e-15 of the probability lies beyond
LIKELY = 5.5  # in normal scores; a kink beyond it waits for a finer level
LEAST_SHOCK = 1e-30

_FIRST_NODES = 10  # the rule that checks them then reaches a score of 6.4, beyond which lies 1e-10
_GROWTH = 1.5
_KINKS_TO_A_NODE = 3  # more kinks bring more nodes, so that the wide panels keep up with the many narrow ones
_SPREAD = 3.0  # the nodes are shared out among the panels as a normal with this sd would be
_MOST_IN_A_PANEL = 36
_MOST_KINKS = 4000  # a longer list of losses has kinks too small to matter
_MOST_LISTED = 2**17  # amounts of a list, times values of the shock, in one batch
_FIRST_OWN_STEP = 1.0  # in sds: the trapezoidal rule's error on the density alone is then 5e-9
_RADIUS = REACH + 0.5  # less of two shocks lies outside that circle than of one beyond its reach
_OWN_PANEL = 8  # steps
_LEGENDRE_NODES = math.pi / 2  # that Gauss and Legendre's rule needs where the trapezoidal one has one
_NO_KINKS = np.empty(0)


class Rule(NamedTuple):
    shocks: Array
    weights: Array  # of a line's own shock, a row for each value of the shared one

    @property
    def nbytes(self) -> int:
        return self.shocks.nbytes + self.weights.nbytes


class Fineness(NamedTuple):
    level: int
    reach: float = REACH

    @property
    def growth(self) -> float:
        return _GROWTH**self.level

    @property
    def spread(self) -> float:
        """A figure that reaches further may lie wholly in a tail, so its finer rules spread their nodes more evenly."""
        return _SPREAD * (max(self.level - 2, 1) if self.reach > REACH else 1)

    def counts(self, scores: Array) -> NDArray[np.bool_]:
        """Whether a kink at each of these scores gets an edge of its own."""
        first = scores.min(initial=self.reach)  # a remote layer may pay nothing before it
        return np.abs(scores) < min(max(LIKELY, first + 1) + self.level / 2, self.reach)

    def spare_nodes(self, kinks: int) -> int:
        """For each panel, beyond its share. They grow with every level, so that no panel goes unchecked.

        Between two kinks an amount sweeps a whole layer, however thin that is.
        """
        return max(self.level + 1, int(_FIRST_NODES * self.growth / (kinks + 1))) if 0 < kinks <= _MOST_KINKS else 0


UNSHOCKED = Rule(np.ones(1), np.ones(1))


def gamma_shocks(b: float, scores: Array) -> Array:
    return _at_scores(Gamma(1 / b, b), scores) if b else np.ones(np.shape(scores))


def gamma_scores(b: float, shocks: Array) -> Array:
    below, above = (tail(1 / b, shocks / b) for tail in (scipy.special.gammainc, scipy.special.gammaincc))
    return np.where(below < above, scipy.special.ndtri(below), -scipy.special.ndtri(above))


def frequency_factors(shock: SharedShock, scores: Array) -> Array:
    if isinstance(shock, BetaShock):
        return shock.at_scores(scores)
    assert isinstance(shock, RateShock)
    forms = {"gamma": Gamma.from_moments, "lognormal": Lognormal.from_moments, "invgauss": InverseGaussian}
    return _at_scores(forms[shock.mixing](1.0, max(math.sqrt(shock.c), 1e-8)), scores)


def kinks_of(severities: Iterable[Severity]) -> Array:
    """The shocks at which an atom, or an edge of a density, crosses an attachment or a limit."""
    return np.unique(np.concatenate([_NO_KINKS, *(one.breakpoints.shocks for one in severities if one.has_terms)]))


def frequency_rule(shock: SharedShock | None, level: int) -> Rule:
    if shock is None:
        return UNSHOCKED
    scores, weights = _normal_rule(_NO_KINKS, Fineness(level))
    return Rule(frequency_factors(shock, scores), weights)


def severity_rule(b: float, kinks: Array, fineness: Fineness) -> Rule:
    key = b, kinks.tobytes(), fineness
    return CACHE.get(key, lambda: _severity_rule(b, kinks, fineness)) if b else UNSHOCKED


def _severity_rule(b: float, kinks: Array, fineness: Fineness) -> Rule:
    kink_scores = gamma_scores(b, kinks)
    scores, weights = _normal_rule(kink_scores[fineness.counts(kink_scores)], fineness)
    return Rule(gamma_shocks(b, scores), weights)


def claims_under(severity: Severity, shocks: Array, at_once: int) -> list[ShockedClaims]:
    """In batches. Every grid asks for the same shocks."""
    at_once = max(min(at_once, _MOST_LISTED // (severity.breakpoints.bases.size + 1)), 1)
    batches = (shocks[start : start + at_once] for start in range(0, shocks.size, at_once))
    return [CACHE.get((severity, one.tobytes()), partial(severity.under, one)) for one in batches]


def own_rule(b: float, shared_b: float, shared: Array, kinks: Array, fineness: Fineness) -> Rule:
    """Over the product of both shocks. Its nodes lie on one lattice of logarithms, whatever the `shared` values."""
    if shared.size == 1:
        shocks, weights = severity_rule(b, kinks, fineness)
        return Rule(shocks, weights[None])
    least, most = Gamma(1 / b, b).inverse(*scipy.special.ndtr([[-REACH, fineness.reach], [REACH, -fineness.reach]]))
    low, high, centres = math.log(least) if least > 1e-300 else -37 * b, math.log(most), np.log(shared)
    step = _FIRST_OWN_STEP * min(math.sqrt(b), 0.5) / fineness.growth
    cells: Array = np.unique(np.floor((centres[:, None] + low) / step) + np.arange((high - low) // step + 2.0))
    if fineness.reach <= REACH:  # a figure that reaches further may lie wholly where both shocks are extreme
        lowest, highest = _range_of_product(b, shared_b)
        cells = cells[(lowest - step < cells * step) & (cells * step < highest + step)]
    points, widths = cells, np.ones(cells.size)
    sd = math.sqrt(b + shared_b) / step  # roughly, of the product's logarithm
    places = np.log(kinks) / step
    counted = places[np.isin(np.floor(places), cells) & fineness.counts(np.minimum(places / sd / 1.5, REACH - 1))]
    if spare := min(fineness.spare_nodes(counted.size), fineness.level + 1):
        starts, ends = _panels_between(cells, counted)
        # Far below the usual shock the rule grows more slowly, and between the kinks amounts sweep the layer.
        rate = 1 + (1 - 1 / fineness.growth) * np.expm1(-((np.minimum(ends, 0) / sd / _SPREAD) ** 2) / 2)
        is_swept = (places[0] <= starts) & (ends <= places[-1])
        sweep = _FIRST_NODES * fineness.growth / max(places[-1] - places[0], 1e-9)
        points, widths = legendre_rule(starts, ends, rate * _LEGENDRE_NODES + is_swept * sweep, spare)
    own = points * step - centres[:, None]
    logs = SHOCKS["gamma"].log_density(np.clip(own, low, high), np.asarray(b))
    weights = np.where((low <= own) & (own <= high), np.exp(logs) * widths, 0.0)
    return Rule(np.maximum(np.exp(points * step), LEAST_SHOCK), weights / weights.sum(axis=1, keepdims=True))


def _range_of_product(b: float, shared_b: float) -> tuple[float, float]:
    """Of its logarithm. Both shocks are hardly ever extreme at once, so their scores lie within a circle."""
    angles = np.linspace(0, math.pi / 2, 33)
    scores = np.multiply.outer([np.cos(angles), np.sin(angles)], [-_RADIUS, _RADIUS])
    shocks = np.array([gamma_shocks(b, scores[0]), gamma_shocks(shared_b, scores[1])])
    low, high = np.log(shocks).sum(axis=0).T
    return float(low.min()) if shocks.min() > LEAST_SHOCK else -math.inf, float(high.max())


def _panels_between(cells: Array, kinks: Array) -> tuple[Array, Array]:
    blocks = np.unique(cells // _OWN_PANEL)
    edges = np.unique(np.concatenate([_OWN_PANEL * blocks, _OWN_PANEL * (blocks + 1), kinks]))
    kept = np.isin(edges[:-1] // _OWN_PANEL, blocks)
    return edges[:-1][kept], edges[1:][kept]


def legendre_rule(starts: Array, ends: Array, density: float | Array, spare: int) -> tuple[Array, Array]:
    """Each panel has `density` nodes for each unit of its width, and the `spare` ones."""
    counts = np.ceil((ends - starts) * density).astype(np.intp) + spare
    found = [panels(starts[counts == count], ends[counts == count], count) for count in np.unique(counts).tolist()]
    points, widths = (np.concatenate([one.ravel() for one in each]) for each in zip(*found, strict=True))
    return points, widths


def _at_scores(shock: SmoothSeverity, scores: Array) -> Array:
    with np.errstate(divide="ignore"):
        return np.maximum(shock.inverse(scipy.special.ndtr(scores), scipy.special.ndtr(-scores)), LEAST_SHOCK)


def _normal_rule(kinks: Array, fineness: Fineness) -> Rule:
    return (
        _between(kinks, fineness)
        if kinks.size
        else CACHE.get(("normal rule", fineness), lambda: _between(kinks, fineness))
    )


def _between(kinks: Array, fineness: Fineness) -> Rule:
    spare, spread = fineness.spare_nodes(kinks.size), fineness.spread
    total = (_FIRST_NODES + min(kinks.size, _MOST_KINKS) // _KINKS_TO_A_NODE) * fineness.growth
    lowest, highest = scipy.special.ndtr([-REACH / spread, fineness.reach / spread])
    ends = np.union1d([lowest, highest], np.clip(scipy.special.ndtr(kinks / spread), lowest, highest) if spare else [])
    nodes = total * np.diff(ends) / (highest - lowest) + spare
    parts = np.ceil(nodes / _MOST_IN_A_PANEL * spread / _SPREAD).astype(np.intp)  # into which each panel is cut
    shares = np.interp(np.arange(parts.sum() + 1), np.append(0, np.cumsum(parts)), ends)
    edges, counts = (
        spread * scipy.special.ndtri(shares),
        np.repeat(np.maximum(np.ceil(nodes / parts - 0.5), 1).astype(np.intp), parts),
    )
    is_wide = np.diff(edges) > 0
    scores, weights = normal_panels(edges[:-1][is_wide], edges[1:][is_wide], counts[is_wide])
    return Rule(scores, weights / weights.sum())
