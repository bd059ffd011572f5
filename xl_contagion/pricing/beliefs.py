"""What is believed of next year: at the best estimates, by the traditional model, and with all their uncertainty."""

import math
from dataclasses import astuple, dataclass
from functools import cached_property
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from xl_contagion.checks import Array
from xl_contagion.forecasting import Prediction, predict_claims
from xl_contagion.forecasting.slices import negbin_slices
from xl_contagion.mixing.rules import gamma_shocks
from xl_contagion.numerics.cache import cached
from xl_contagion.numerics.posteriors import even_scores, slices
from xl_contagion.pricing.basis import Basis
from xl_contagion.pricing.curves import Curves, Payment
from xl_contagion.pricing.severity_shock import SeverityShock
from xl_contagion.pricing.tails import TailPosterior, tail_posterior
from xl_contagion.pricing.yearly import Scenarios
from xl_contagion.severity import Severity

# Times the largest claim. Without it, the least chance of a tail without a mean would leave an unlimited layer none.
CLAIM_CAP = 1000.0

_ROUGH_STEP, _FINE_STEP = 0.02, 0.002  # of the curves, for the posterior and for one severity
# The cuts between slices, as levels of the cdf. They reach further into the upper tails, which make the VaR.
_LEVELS, _RATE_LEVELS = (
    np.array([NormalDist().cdf(score) for score in np.arange(*scores).tolist()])
    for scores in ((-2.4, 3.7, 0.4), (-3, 3.6, 0.2))
)
_FEW_LEVELS = np.array([0.3, 0.7, 0.93])
_LEAST_STEP = 0.6  # between the cuts of the scenarios, in normal scores
_SHOCK_NODES = 5


def shock_rule(values: Array, weights: Array) -> tuple[Array, Array]:
    """Severity shocks and their weights, for these values of b."""
    if not values.any():
        return np.ones(1), np.ones(1)
    scores, shares = np.polynomial.hermite_e.hermegauss(_SHOCK_NODES)
    shocks = np.concatenate([gamma_shocks(b, scores) for b in values.tolist()])
    return shocks, np.outer(weights, shares / shares.sum()).ravel()


@cached
def curves_of(severity: Severity, basis: Basis, threshold: float) -> Curves:
    def log_above(amounts: Array) -> Array:
        return np.log(np.maximum(severity.sf(amounts), 1e-300))

    return Curves.of(log_above, threshold, _claim_cap(basis), _spread(basis), _FINE_STEP)


def _claim_cap(basis: Basis) -> float:
    return CLAIM_CAP * float(basis.history.losses.max())


def known_scenarios(curves: Curves, count: float, c: float, b: float) -> Scenarios:
    """One for each severity shock, where the estimates are taken as known."""
    shocks, weights = shock_rule(np.array([b]), np.ones(1))
    return Scenarios(weights, np.full(weights.size, count), np.full(weights.size, c), curves.under(shocks, weights))


class Estimates(NamedTuple):
    """Slices of the posterior by the expected total of a payment, which is their cost."""

    costs: Array
    with_contagion: Scenarios  # the slices for each value of c in turn
    without_contagion: Scenarios


@dataclass(frozen=True, eq=False)
class Beliefs:
    """The joint posterior. The counts speak of the frequency and c, and the amounts of the severity and b."""

    basis: Basis
    families: tuple[str, ...]
    exposure_cv: float = 0.0
    given_b: float | None = None

    @cached_property
    def counts(self) -> Prediction:
        return predict_claims(self.basis.epochs, self.basis.exposure, rho_x=self.exposure_cv)

    @cached_property
    def tails(self) -> TailPosterior:
        return tail_posterior(self.basis.losses, self.families)

    @cached_property
    def shock(self) -> SeverityShock:
        return SeverityShock(self.basis.history)

    @property
    def claim_cap(self) -> float:
        return _claim_cap(self.basis)

    @property
    def b(self) -> float:
        return self.shock.b if self.given_b is None else self.given_b

    @cached_property
    def curves(self) -> Curves:
        """The past years' shocks leave the level of the claims in doubt too, by their mean."""
        weights, shares = self.tails.all_weights, self.basis.yearly() / self.basis.history.losses.size
        levels = np.exp(math.sqrt(self.b * np.square(shares).sum()) * even_scores(weights.size, 5)[:, -1:])

        def log_above(amounts: Array) -> Array:
            return self.tails.log_above(amounts / levels)

        return Curves.of(log_above, self.basis.threshold, self.claim_cap, _spread(self.basis), _ROUGH_STEP)

    def scenarios(self, payment: Payment) -> Scenarios:
        """The posterior and the year's shocks, merged into a few dozen by what the payment costs in each."""
        parts = slices(self.tails.all_weights, _mean_payments(self, payment), _LEVELS)
        shocks, chances = self._shocks
        curves = self.curves.mixed(parts).under(shocks, chances)
        weights, (first, second) = np.outer(parts.sum(axis=1), chances).ravel(), curves.moments(payment)
        parts = slices(weights, first, _LEVELS)
        weights, costs = parts.sum(axis=1), np.maximum(parts @ first / parts.sum(axis=1), 1e-300)
        # What differs within a slice counts as contagion.
        within = (parts * np.square(np.where(parts > 0, first, 0.0) / costs[:, None] - 1)).sum(axis=1) / weights
        # In units of the payment's usual size, a total varies as a count of that mean does.
        sizes = np.maximum(costs * (weights @ costs) / max(float(parts.sum(axis=0) @ second), 1e-300), 1e-100)
        means, contagions, shares = (np.array(one) for one in astuple(self.counts.model))
        nodes = np.outer(means, sizes), np.outer(1 + contagions, 1 + within) - 1, np.outer(shares, weights)
        found = negbin_slices(nodes[0].ravel(), nodes[1].ravel(), nodes[2].ravel(), _LEAST_STEP)
        claims = np.einsum("rcs,c->rs", found.parts.reshape(-1, means.size, sizes.size), means)
        merged = curves.mixed(parts).mixed(claims)
        return Scenarios(found.weights, claims.sum(axis=1) / found.weights, found.contagions, merged)

    def expected_totals(self, payment: Payment) -> Array:
        """By rate and severity."""
        return np.outer(self._rates[0], _mean_payments(self, payment))

    def estimates(self, payment: Payment) -> Estimates:
        """The severity shock counts here as the contagion that gives the same variance."""
        cloud, (contagions, of_c), (shocks, of_shocks) = self.expected_totals(payment), self._contagions, self._shocks
        parts = slices(self.cloud_weights.sum(axis=0).ravel(), cloud.ravel(), _LEVELS)
        claims, weights = np.einsum("rcs,c->rs", parts.reshape(-1, *cloud.shape), self._rates[0]), parts.sum(axis=1)
        curves, counts = self.curves.mixed(claims), claims.sum(axis=1) / weights
        shocked = curves.under(shocks, of_shocks).moments(payment)[0].reshape(weights.size, -1)
        moved = np.square(shocked / np.maximum(shocked @ of_shocks, 1e-300)[:, None] - 1) @ of_shocks
        spreads = np.outer(1 + contagions, 1 + moved).ravel() - 1
        repeated = Curves(curves.amounts, np.tile(curves.logs, (of_c.size, 1)))
        with_contagion = Scenarios(np.outer(of_c, weights).ravel(), np.tile(counts, of_c.size), spreads, repeated)
        costs = counts * curves.moments(payment)[0]
        return Estimates(costs, with_contagion, Scenarios(weights, counts, 0 * counts, curves))

    @cached_property
    def cloud_weights(self) -> Array:
        """By c, rate and severity."""
        return np.multiply.outer(np.outer(self._contagions[1], self._rates[1]), self.tails.all_weights)

    @cached_property
    def _rates(self) -> tuple[Array, Array]:
        """The expected count, with the doubt in the exposure."""
        found, (plans, shares) = self.counts.posterior, shock_rule(np.array([self.exposure_cv**2]), np.ones(1))
        counts = np.outer(self.basis.exposure * found.rates, plans)
        return _merged(counts.ravel(), np.outer(found.weights, shares).ravel(), _RATE_LEVELS)

    @cached_property
    def _contagions(self) -> tuple[Array, Array]:
        found = self.counts.posterior
        return _merged(found.contagions, found.weights.sum(axis=(0, 2)), _FEW_LEVELS)

    @cached_property
    def _shocks(self) -> tuple[Array, Array]:
        if self.given_b is not None:
            return shock_rule(np.array([self.given_b]), np.ones(1))
        return shock_rule(*_merged(*self.shock.posterior, _FEW_LEVELS[1:]))


@cached
def _mean_payments(beliefs: Beliefs, payment: Payment) -> Array:
    return beliefs.curves.moments(payment)[0]


def _merged(values: Array, weights: Array, levels: Array) -> tuple[Array, Array]:
    parts = slices(weights, values, levels)
    return np.einsum("rc,c->r", parts, values) / parts.sum(axis=1), parts.sum(axis=1)


def _spread(basis: Basis) -> float:
    """Of the logarithms of the claims, near the threshold."""
    logs = np.log(basis.history.losses / basis.threshold)
    return float(np.clip(np.median(logs[logs > 0]) if (logs > 0).any() else 1.0, 0.01, 1.0))
