"""The beta severity, as for the share of a sum insured that a claim destroys."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np
import scipy

from xl_contagion.checks import Array
from xl_contagion.numerics.exact import rising
from xl_contagion.numerics.saddlepoint import log_binomial_pmf
from xl_contagion.severity.smooth import SmoothSeverity

_TOWARDS_THE_TOP = 1 - 3.0 ** -np.arange(1, 34)  # each a third as far from it as the last, down to rounding


@dataclass(frozen=True)
class Beta(SmoothSeverity, family="beta"):
    """X / scale has the density x ** (alpha - 1) * (1 - x) ** (beta - 1) / B(alpha, beta).

    >>> round(xc.Beta(alpha=2, beta=3, scale=1000).sf(500), 5)
    0.3125
    """

    alpha: float
    beta: float
    scale: float = 1.0

    def support(self) -> tuple[float, float]:
        return 0.0, self.scale

    def exact_moment(self, order: int) -> Fraction:
        total = Fraction(self.alpha) + Fraction(self.beta)
        return Fraction(self.scale) ** order * rising(self.alpha, order) / rising(total, order)

    @cached_property
    def knots(self) -> Array:
        """The density is a power of the distance from the top too."""
        knots, more = super().knots, self.scale * _TOWARDS_THE_TOP
        return np.union1d(knots, more[(knots[0] < more) & (more < knots[-1])])

    def _log_pdf(self, x: Array) -> Array:
        # As a binomial probability, since the plain form's terms cancel for large parameters.
        share, rest, total = x / self.scale, (self.scale - x) / self.scale, self.alpha + self.beta
        inside = log_binomial_pmf(self.alpha, total, share, rest) + np.log(self.alpha * self.beta / total / x / rest)
        at_an_end = scipy.special.xlogy(self.alpha - 1, share) + scipy.special.xlogy(self.beta - 1, rest)
        at_an_end -= scipy.special.betaln(self.alpha, self.beta) + np.log(self.scale)
        return np.where(share * rest > 0, inside, at_an_end)

    def _log_sf(self, x: Array) -> Array:
        """SciPy's own upper tail is many times slower, so it serves only where neither lower one has the digits."""
        alpha, beta, share, rest = np.broadcast_arrays(self.alpha, self.beta, x / self.scale, 1 - x / self.scale)
        found, is_near = np.empty(share.shape), share < 1e-3
        found[is_near] = 1 - scipy.special.betainc(alpha[is_near], beta[is_near], share[is_near])
        found[~is_near] = scipy.special.betainc(beta[~is_near], alpha[~is_near], rest[~is_near])
        is_lost = is_near & (found < 0.01)
        found[is_lost] = scipy.special.betaincc(alpha[is_lost], beta[is_lost], share[is_lost])
        return np.log(found)

    def _cdf(self, x: Array) -> Array:
        return scipy.special.betainc(self.alpha, self.beta, x / self.scale)

    def inverse(self, below: Array, above: Array) -> Array:
        found, is_lower = np.empty(np.shape(below)), below < above
        found[is_lower] = scipy.special.betaincinv(self.alpha, self.beta, np.asarray(below)[is_lower])
        found[~is_lower] = scipy.special.betainccinv(self.alpha, self.beta, np.asarray(above)[~is_lower])
        return self.scale * found if np.isfinite(found).all() else super().inverse(below, above)

    def draw(self, size: int, rng: np.random.Generator) -> Array:
        return self.scale * rng.beta(self.alpha, self.beta, size)
