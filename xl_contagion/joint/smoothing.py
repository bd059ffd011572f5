"""A claim from a list, smoothed over the severity shock so that a few values of the shock will do.

Each listed loss crosses the attachment and the top of the layer at a shock of its own. A rule with a panel between
each two such kinks has hundreds of nodes, and every node costs a whole joint grid. But the claim's transform is
cheap. So it is taken at those hundreds of shocks, and a kernel removes what varies faster with the shock than a short
rule can follow. The kernel narrows as the rule grows, so comparing two rules shows the error of both steps.

The kernel is Gaussian-based, of order 8. See docs/numerics.md, equation 16.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial import hermite_e

from xl_contagion.checks import Array
from xl_contagion.mixing.model import CommonShockModel, Line
from xl_contagion.mixing.rules import LIKELY, Rule, gamma_scores, gamma_shocks, legendre_rule
from xl_contagion.numerics.cache import CACHE

_KERNEL = (1, 0, -1 / 2, 0, 1 / 8, 0, -1 / 48)  # Hermite's series, times a normal density: it keeps seven moments
_WIDTH = 2.5  # over the root of the rule's size, it halves the fastest wave that Gauss's nodes can tell apart
_KERNEL_REACH = 6.5  # widths, where it has fallen to 1e-6
_NODES_IN_A_WIDTH = 3
_KINKS_IN_A_WIDTH = 6  # where they lie closer, each is too small to need an edge of its own
_MOST_CLAIMS_OF_AN_AMOUNT = 2.0  # a year. More make each kink a feature of the total, which must not be smoothed


class Smoothing(NamedTuple):
    shocks: Array  # at which the claim is taken
    weights: Array  # a row for each node of the rule

    @property
    def nbytes(self) -> int:
        return self.shocks.nbytes + self.weights.nbytes


def suits_smoothing(model: CommonShockModel) -> bool:
    kinked = [line for line in model.lines if is_kinked(line)]
    return bool(model.b and kinked) and all(
        0 < line.claims_of_an_amount <= _MOST_CLAIMS_OF_AN_AMOUNT for line in kinked
    )


def is_kinked(line: Line) -> bool:
    """In the shared shock."""
    return not line.b and line.kinks.size > 0


def smoothing(b: float, rule: Rule, kinks: Array) -> Smoothing:
    """For a rule that takes no notice of the kinks."""
    return CACHE.get(("smoothing", b, rule.shocks.size, kinks.tobytes()), lambda: _smoothing(b, rule, kinks))


def _smoothing(b: float, rule: Rule, kinks: Array) -> Smoothing:
    """Scores are measured in widths of the kernel."""
    width = _WIDTH / math.sqrt(rule.shocks.size)
    centres, places = gamma_scores(b, rule.shocks) / width, gamma_scores(b, kinks) / width
    places = places[np.abs(places) < LIKELY / width]
    places = places[np.unique(np.floor(places * _KINKS_IN_A_WIDTH), return_index=True)[1]]
    reach = math.ceil(np.abs(centres).max() + _KERNEL_REACH)
    edges = np.union1d(np.arange(-reach, reach + 1), places)
    points, weights = legendre_rule(edges[:-1], edges[1:], _NODES_IN_A_WIDTH, 1)
    distances = points - centres[:, None]
    weights = weights * np.exp(-(distances**2) / 2) * hermite_e.hermeval(distances, _KERNEL)
    return Smoothing(gamma_shocks(b, points * width), weights / weights.sum(axis=1, keepdims=True))
