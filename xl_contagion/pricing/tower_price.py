"""The price of a tower from a listing: at the best estimates, and with their uncertainty (docs/pricing.md)."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from xl_contagion.checks import Array, non_negative, require, whole
from xl_contagion.numerics.posteriors import quantiles_of
from xl_contagion.pricing.beliefs import Beliefs, curves_of, known_scenarios
from xl_contagion.pricing.curves import Payment
from xl_contagion.pricing.model import Pricing
from xl_contagion.pricing.predictive import Parts, Predictive, payment_of
from xl_contagion.pricing.tails import AVERAGED, WITHIN_THE_GPD
from xl_contagion.pricing.yearly import YearlyTotal
from xl_contagion.reinsurance import Terms, TowerLayer
from xl_contagion.reinsurance.reinstatements import initial_premium
from xl_contagion.reinsurance.tower import require_no_excess_cession
from xl_contagion.severity import Severity
from xl_contagion.simulation.statistics import check_level

RANGE = 0.05, 0.95

_GROSS = ((1.0, TowerLayer(0.0, 0.0)),)


@dataclass(frozen=True)
class Loadings:
    """premium = (mean + loading * sd) / (1 - brokerage - expenses), before any reinstatements.

    `loading` is a share of the sd, and `brokerage` and `expenses` are shares of the premium.

    >>> xc.Loadings(loading=0.2, brokerage=0.1)
    Loadings(loading=0.2, brokerage=0.1, expenses=0.0)
    """

    loading: float = 0.0
    brokerage: float = 0.0
    expenses: float = 0.0

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            non_negative(name, value)
        reason = "brokerage and expenses are shares of the premium such as 0.1 or 10%, and add up to {}"
        require(self.brokerage + self.expenses < 1, reason, self.brokerage + self.expenses)

    def grossed_up(self, premium: float) -> float:
        """With the brokerage and the expenses."""
        return premium / (1 - self.brokerage - self.expenses)


def beliefs_of(pricing: Pricing) -> Beliefs:
    """With `auto`, the families that are always averaged, and the best fit if it is none of them."""
    if pricing.asked_family != "auto":
        families: tuple[str, ...] = (pricing.asked_family,)
    else:
        families = (*AVERAGED, *{pricing.family} - {*AVERAGED, *WITHIN_THE_GPD})
    return Beliefs(pricing.basis, families, pricing.exposure_cv, pricing.given_b)


@dataclass(frozen=True, eq=False)
class TowerPrice:
    """None is an empty row of the tower. `level` is that of the quantiles and TVaRs."""

    pricing: Pricing
    layers: tuple[TowerLayer | None, ...]
    loadings: Loadings = field(default_factory=Loadings)
    level: float = 0.995
    seed: float = 1
    _prices: dict[Parts, "Price"] = field(default_factory=dict, init=False, repr=False)

    def __post_init__(self) -> None:
        require(any(self.layers), "the tower has no layers")
        require(check_level(self.level) >= 0.5, "level is that of the VaR, such as 0.995, not {}", self.level)
        whole("seed", self.seed)
        require_no_excess_cession(self.layers)

    @cached_property
    def beliefs(self) -> Beliefs:
        return beliefs_of(self.pricing)

    def layer(self, layer: TowerLayer) -> "Price":
        return self.of(((layer.share, layer),))

    @property
    def total(self) -> "Price":
        return self.of(tuple((layer.share, layer) for layer in self.layers if layer))

    @property
    def gross(self) -> "Price":
        """Of the claims that reach the threshold, as is the net."""
        return self.of(_GROSS)

    @property
    def net(self) -> "Price":
        return self.of((*_GROSS, *((-share, layer) for share, layer in self.total.parts)))

    def of(self, parts: Parts) -> "Price":
        if parts not in self._prices:
            self._prices[parts] = Price(self, parts)
        return self._prices[parts]

    def expected_with(self, layer: TowerLayer, severity: Severity, count: float, threshold: float) -> float:
        """At 100%, for this many claims of this severity, under the best estimates of c and b."""
        if layer.has_aggregate_terms:
            return self.known(layer, severity, count, threshold, self.pricing.shocks.c, self.beliefs.b).mean(
                layer.on_total
            )
        return count * layer.on_each_claim.of_each_claim(severity).moments.mean

    def known(
        self, layer: TowerLayer, severity: Severity, count: float, threshold: float, c: float = 0.0, b: float = 0.0
    ) -> YearlyTotal:
        """A layer's total before its aggregate terms, where these estimates are taken as known."""
        scenarios = known_scenarios(curves_of(severity, self.pricing.basis, threshold), count, c, b)
        return YearlyTotal(scenarios, Payment(((1.0, layer.on_each_claim),), self.beliefs.claim_cap))


@dataclass(frozen=True, eq=False)
class Price:
    """Of a sum of shares of layers. A figure that does not exist raises OutOfRangeError."""

    tower: TowerPrice
    parts: Parts

    @cached_property
    def yearly(self) -> Array:
        """The as-if losses of each past year, after the aggregate terms."""
        return self._as_if(1.0)

    def _as_if(self, growth: Array | float) -> Array:
        basis = self.tower.pricing.basis
        each = (
            share * layer.on_total.paid(growth * basis.yearly(layer.on_each_claim.paid(basis.history.losses)))
            for share, layer in self.parts
        )
        return np.asarray(sum(each))

    @property
    def claims(self) -> int:
        """The as-if claims that reach it."""
        basis = self.tower.pricing.basis
        return int(np.count_nonzero(payment_of(self.parts, self.tower.beliefs)(basis.history.losses)))

    @property
    def burning_cost(self) -> float:
        """Each year is brought to the priced exposure first, as the aggregate terms are meant for that."""
        basis = self.tower.pricing.basis
        return float(np.average(self._as_if(basis.exposure / basis.volumes), weights=basis.volumes))

    @property
    def claims_cut_short(self) -> int:
        """Those that would have cost it more without their policy limit."""
        return self.tower.pricing.basis.cut_below(max(layer.on_each_claim.top for _, layer in self.parts))

    @cached_property
    def expected(self) -> float:
        if len(self.parts) > 1:
            return self._summed(lambda price: price.expected)
        ((share, layer),), pricing = self.parts, self.tower.pricing
        return share * self.tower.expected_with(layer, pricing.severity, pricing.count_mean, pricing.basis.threshold)

    @cached_property
    def predictive(self) -> Predictive:
        return Predictive(self.tower.beliefs, self.parts, round(self.tower.seed))

    @cached_property
    def range(self) -> tuple[float, float]:
        """The 90% range of the expected loss."""
        low, high = quantiles_of(*self.predictive.expected_losses, RANGE).tolist()
        return low, high

    @property
    def credibility(self) -> float:
        """Buehlmann's, of the burning cost: the doubt in the expected loss against the noise of the years observed."""
        require(not self.claims_cut_short, "a burning cost under policy limits is not blended with a price without")
        basis, doubt = self.tower.pricing.basis, self.predictive.variance_share("estimation")
        years = float(basis.volumes.sum()) / basis.exposure
        return years * doubt / (years * doubt + 1 - doubt)

    @property
    def blend(self) -> float:
        return self.expected + self.credibility * (self.burning_cost - self.expected)

    @cached_property
    def premium(self) -> float:
        """Paid at the start, with brokerage and expenses. It rests on the predictive mean and sd."""
        if len(self.parts) > 1:
            return self._summed(lambda price: price.premium)
        if self.tower.loadings.loading:
            self.predictive.require_sd()
        return self._premium(self.predictive.total)

    @property
    def reinstatement_premium(self) -> float:
        """What is expected later."""
        if len(self.parts) > 1:
            return self._summed(lambda price: price.reinstatement_premium)
        layer = self.parts[0][1]
        return self.premium * _charge(layer) * _tranches(layer, self.predictive.total)[0][0]

    @property
    def rate_on_line(self) -> float:
        require(all(layer.limit for _, layer in self.parts), "an unlimited layer has no rate on line")
        require(
            (line := sum(share * layer.limit for share, layer in self.parts)) > 0, "a share of 0 has no rate on line"
        )
        return self.premium / line

    @cached_property
    def traditional(self) -> float:
        """The premium from a Poisson count and the best fit, with neither contagion nor uncertainty."""
        if len(self.parts) > 1:
            return self._summed(lambda price: price.traditional)
        ((share, layer),), pricing = self.parts, self.tower.pricing
        total = self.tower.known(layer, pricing.severity, pricing.count_mean, pricing.basis.threshold)
        if layer.limit or layer.agg_limit:
            return self._premium(total)
        claim, loadings = layer.on_each_claim.of_each_claim(pricing.severity).moments, self.tower.loadings
        sd = math.sqrt(pricing.count_mean * float(claim.exact_raw(2))) if loadings.loading else 0.0
        with suppress(ZeroDivisionError):  # the deductible takes the same share of the claims beyond the cap
            sd *= math.sqrt(total.variance(layer.on_total) / total.variance(Terms(0.0, 0.0)))
        mean = pricing.count_mean * claim.mean - total.mean(Terms(layer.agg_deductible, 0.0)) * bool(
            layer.agg_deductible
        )
        return loadings.grossed_up(share * (mean + loadings.loading * sd))

    def _summed(self, figure: Callable[["Price"], float]) -> float:
        return math.fsum(math.copysign(figure(self.tower.layer(layer)), share) for share, layer in self.parts)

    def _premium(self, total: YearlyTotal) -> float:
        ((share, layer),), loadings = self.parts, self.tower.loadings
        means, covariance = _tranches(layer, total)
        premium = initial_premium(means, covariance, np.array([_charge(layer), 0.0]), loadings.loading)
        return loadings.grossed_up(share * premium)


def _charge(layer: TowerLayer) -> float:
    """What each unit that is reinstated adds to the premium, as a share of it."""
    return layer.reinstatement_rate / (layer.limit or math.inf)


def _tranches(layer: TowerLayer, total: YearlyTotal) -> tuple[Array, Array]:
    """The means and the covariance of the payments that are reinstated, and of the rest."""
    terms, reinstated = layer.on_total, layer.reinstatable if layer.reinstatement_rate else 0.0
    whole = total.mean(terms), total.variance(terms)
    if reinstated in (0, math.inf):
        place = np.array([reinstated > 0, reinstated == 0], dtype=float)
        return whole[0] * place, whole[1] * np.diag(place)
    first = Terms(reinstated, terms.attachment)
    means = np.array([mean := total.mean(first), max(whole[0] - mean, 0.0)])
    together, own = (reinstated - means[0]) * means[1], total.variance(first)
    return means, np.array([[own, together], [together, max(whole[1] - own - 2 * together, 0.0)]])
