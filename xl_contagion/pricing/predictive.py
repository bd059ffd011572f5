"""Next year's loss to a sum of shares of layers, with the uncertainty of the estimates in it."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np

from xl_contagion.checks import Array, one_of, require
from xl_contagion.numerics.cache import cached_costly
from xl_contagion.pricing.beliefs import Beliefs, Estimates
from xl_contagion.pricing.curves import Curves, Payment
from xl_contagion.pricing.yearly import Scenarios, YearlyTotal
from xl_contagion.reinsurance import Terms, TowerLayer
from xl_contagion.simulation import Estimate, summarise

Parts: TypeAlias = tuple[tuple[float, TowerLayer], ...]  # each layer with its share, which is negative in a net
SOURCES = ("process", "contagion", "estimation")

_CAP_MATTERS = 0.1  # the share of a variance that comes from claims within a factor of 10 of the cap
_MOST_YEARS, _FEWEST_YEARS, _MOST_CLAIMS = 200_000, 4000, 2e6  # of a simulation


def payment_of(parts: Parts, beliefs: Beliefs) -> Payment:
    """On each claim, before any aggregate terms."""
    return Payment(tuple((share, layer.on_each_claim) for share, layer in parts), beliefs.claim_cap)


@dataclass(frozen=True, eq=False)
class Predictive:
    """It is simulated only where aggregate terms act on some of several layers."""

    beliefs: Beliefs
    parts: Parts
    seed: int = 1

    @property
    def is_simulated(self) -> bool:
        return len(self.parts) > 1 and any(layer.has_aggregate_terms for _, layer in self.parts)

    @cached_property
    def total(self) -> YearlyTotal:
        """Before any aggregate terms, and for one layer at 100%."""
        return _total(self.beliefs, self._payment)

    @property
    def mean(self) -> float:
        if len(self.parts) == 1:
            return self._share * self.total.mean(self._terms)
        return math.fsum(Predictive(self.beliefs, (part,)).mean for part in self.parts)

    @property
    def sd(self) -> Estimate:
        self.require_sd()
        return self._summary(0.5)["sd"] if self.is_simulated else Estimate(math.sqrt(self._variance), 0.0)

    def quantile(self, p: float) -> Estimate:
        if self.is_simulated:
            return self._summary(p)["quantile"]
        return Estimate(self._share * self.total.quantile(p, self._terms), 0.0)

    def tvar(self, p: float) -> Estimate:
        if self.is_simulated:
            require(not self._hangs_on_the_cap, "the tail may have no variance, so its TVaR cannot be simulated")
            return self._summary(p)["tvar"]
        return Estimate(self._share * self.total.tvar(p, self._terms), 0.0)

    def above(self, amount: float) -> float:
        """The chance of a larger loss."""
        if self.is_simulated:
            return float(np.mean(self._years > amount))
        is_most = amount >= self._share * self._terms.width * (1 - 1e-12) or not self._share
        return 0.0 if is_most else self.total.above(self._terms.attachment + amount / self._share)

    @cached_property
    def expected_losses(self) -> tuple[Array, Array]:
        """The posterior of the expected loss, as values and their weights."""
        clouds = [
            share * _expected_losses(self.beliefs, layer.on_each_claim, layer.on_total) for share, layer in self.parts
        ]
        values, weights = np.maximum(sum(clouds), 0.0), self.beliefs.cloud_weights
        return values.ravel(), (weights if len(values) > 1 else weights.sum(axis=0)).ravel()

    def variance_share(self, source: str) -> float:
        """Estimation is the variance of the expected loss, and process that which a Poisson would have given it."""
        self.require_sd()
        require(self._variance > 0, "a variance of 0 has no shares")
        return self._variances[SOURCES.index(one_of("source", source, SOURCES))] / sum(self._variances)

    def require_sd(self) -> None:
        reason = "the tail may have no variance, so a loss without a limit has no sd"
        require(not self._hangs_on_the_cap, reason)

    @property
    def _payment(self) -> Payment:
        return payment_of(self.parts if len(self.parts) > 1 else ((1.0, self.parts[0][1]),), self.beliefs)

    @property
    def _share(self) -> float:
        return self.parts[0][0] if len(self.parts) == 1 else 1.0

    @property
    def _terms(self) -> Terms:
        return self.parts[0][1].on_total if len(self.parts) == 1 else Terms(0.0, 0.0)

    @cached_property
    def _hangs_on_the_cap(self) -> bool:
        if abs(sum(share for share, layer in self.parts if not (layer.limit or layer.agg_limit))) < 1e-9:
            return False
        payment, curves = (
            payment_of(self.parts, self.beliefs),
            self.beliefs.curves.mixed(self.beliefs.tails.all_weights[None]),
        )
        whole, lower = (curves.moments(one)[1][0] for one in (payment, Payment(payment.layers, payment.largest / 10)))
        return bool(lower < (1 - _CAP_MATTERS) * whole)

    @property
    def _variance(self) -> float:
        return float(self._years.var()) if self.is_simulated else self._share**2 * self.total.variance(self._terms)

    @cached_property
    def _variances(self) -> tuple[float, float, float]:
        values, weights = self.expected_losses
        estimation = float(np.average((values - np.average(values, weights=weights)) ** 2, weights=weights))
        plain = _estimates(self.beliefs, self._payment).without_contagion
        if self.is_simulated:
            years = _simulated(plain, self.parts, self._payment, self.seed)
            process = sum(one.size * float(one.var()) for one in years if one.size) / sum(one.size for one in years)
        else:
            first, second = YearlyTotal(plain, self._payment).moments(self._terms)
            process = self._share**2 * max(float(plain.weights @ (second - first**2)), 0.0)
        return process, max(self._variance - process - estimation, 0.0), estimation

    @cached_property
    def _years(self) -> Array:
        return np.concatenate(_simulated(self.total.scenarios, self.parts, self._payment, self.seed))

    def _summary(self, p: float) -> dict[str, Estimate]:
        require(
            self._years.size * (1 - p) >= 10,
            "too few of {} simulated years lie beyond the level {}",
            self._years.size,
            p,
        )
        return summarise(self._years, p)


@cached_costly
def _total(beliefs: Beliefs, payment: Payment) -> YearlyTotal:
    return YearlyTotal(beliefs.scenarios(payment), payment)


@cached_costly
def _estimates(beliefs: Beliefs, payment: Payment) -> Estimates:
    return beliefs.estimates(payment)


@cached_costly
def _expected_losses(beliefs: Beliefs, on_each_claim: Terms, on_total: Terms) -> Array:
    """By c, rate and severity. Aggregate terms act on a few slices, and the rest is interpolated in logarithms."""
    payment = Payment(((1.0, on_each_claim),), beliefs.claim_cap)
    cloud = beliefs.expected_totals(payment)
    if not any(on_total):
        return cloud[None]
    found = _estimates(beliefs, payment)
    covered = YearlyTotal(found.with_contagion, payment).moments(on_total)[0].reshape(-1, found.costs.size)
    costs, logs = np.log(np.maximum(found.costs, 1e-300)), np.log(np.maximum(cloud, 1e-300))
    shares = [np.interp(logs, costs, row - costs) for row in np.log(np.maximum(covered, 1e-300))]
    return np.minimum(cloud * np.exp(shares), on_total.width)


def _simulated(scenarios: Scenarios, parts: Parts, payment: Payment, seed: int) -> list[Array]:
    """Each scenario's years, in proportion to its weight. Only the claims that reach a layer are drawn."""
    rng, start = np.random.default_rng(seed), min(layer.attachment for _, layer in parts)
    hazards = -scenarios.curves.at(np.array([start]))[:, 0]
    counts = scenarios.counts * np.exp(-hazards)
    size = np.clip(_MOST_CLAIMS / max(float(scenarios.weights @ counts), 1e-9), _FEWEST_YEARS, _MOST_YEARS)
    sizes, years = np.diff(np.rint(size * np.cumsum(scenarios.weights)), prepend=0).astype(np.intp), []
    for row, (number, count, contagion) in enumerate(
        zip(sizes, counts, np.maximum(scenarios.contagions, 1e-12), strict=True)
    ):
        year = np.arange(number).repeat(rng.poisson(count * rng.gamma(1 / contagion, contagion, number)))
        claims = _claims_at(scenarios.curves, row, hazards[row] + rng.standard_exponential(year.size))
        claims = np.minimum(claims, payment.breaks[-1])
        totals = (np.bincount(year, layer.on_each_claim.paid(claims), number).astype(float) for _, layer in parts)
        years.append(
            sum(share * layer.on_total.paid(total) for (share, layer), total in zip(parts, totals, strict=True))
        )
    return [np.maximum(one, 0.0) for one in years]


def _claims_at(curves: Curves, row: int, hazards: Array) -> Array:
    return np.exp(np.interp(hazards, -curves.logs[row], np.log(curves.amounts)))
