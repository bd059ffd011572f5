"""Distributions with the Mixed Contagion moments (Fackler, Example 6.3).

gamma      Given a gamma market factor Q, negative binomial with mean v * theta * Q and contagion
           gamma / v, where gamma = kappa / (1 + beta).
lognormal  Poisson-lognormal with contagion beta + kappa / v. For more than one unit of volume this
           matches the moments only: a sum of lognormal factors is not lognormal.
binomial   Binomial with -v / gamma trials, whose chance is beta distributed. It needs a negative kappa.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from xl_contagion.checks import Floats, finite, non_negative, one_of, positive, require, whole
from xl_contagion.counts.base import CountModel, Equivalent
from xl_contagion.counts.beta_mixtures import BetaBinomial
from xl_contagion.counts.mixed_poisson import MixedPoisson
from xl_contagion.counts.nb_contagion import ShockedNegativeBinomial, nb_contagion_pmf
from xl_contagion.counts.panjer import Binomial, Panjer
from xl_contagion.numerics.saddlepoint import VANISHING, log_beta_binomial_pmf
from xl_contagion.numerics.shock_densities import SHOCKS

MIXINGS = ("gamma", "lognormal", "binomial")


@dataclass(frozen=True)
class MixedContagion(Equivalent, family="mcm"):
    """Mean v * theta and contagion beta + kappa / v (Fackler, Definition 6.4).

    v is the volume, theta the frequency of one unit, beta the market-wide contagion and kappa the local one.

    >>> round(xc.MixedContagion(v=200, theta=0.98, beta=0.0078, kappa=0.56).variance, 1)
    603.2
    """

    v: float
    theta: float
    beta: float
    kappa: float
    mixing: str = "gamma"

    def __post_init__(self) -> None:
        _checked(self.v, self.theta, self.beta, self.kappa, self.mixing)

    def _build(self) -> CountModel:
        mean = float(finite("v * theta", self.v * self.theta))
        if self.mixing == "lognormal":
            return MixedPoisson(mean, max(self.beta + self.kappa / self.v, 0.0), "lognormal")
        if self.mixing == "gamma":
            local = self.kappa / (1 + self.beta) / self.v
            if min(local, self.beta) <= VANISHING:
                return Panjer(mean, local + self.beta)
            return ShockedNegativeBinomial(mean, local, self.beta, SHOCKS["gamma"])
        trials = float(np.rint(_trials(self.v, self.beta, self.kappa)))
        p = min(mean / trials, 1.0)
        if p * self.beta <= VANISHING:
            return Binomial(trials, p)
        precision = (1 - p) / (p * self.beta) - 1
        return BetaBinomial(trials, precision * p, precision * (1 - p))

    def _thin(self, q: float) -> CountModel:
        if self.mixing == "binomial" and self.beta > 0:  # q times a beta variable is no beta variable
            return super()._thin(q)
        return replace(self, theta=self.theta * q)


def mcm_pmf(
    k: ArrayLike, v: ArrayLike, theta: ArrayLike, beta: ArrayLike, kappa: ArrayLike, mixing: str = "gamma"
) -> Floats:
    """P(N = k). Every numeric argument may be an array."""
    count = whole("k", k)
    volume, frequency, market, local = _checked(v, theta, beta, kappa, mixing)
    mean = finite("v * theta", volume * frequency)
    if mixing == "gamma":
        return nb_contagion_pmf(count, mean, local / (1 + market) / volume, market)
    if mixing == "lognormal":
        return nb_contagion_pmf(count, mean, 0.0, np.maximum(market + local / volume, 0.0), "lognormal")
    return _mixed_binomial_pmf(count, np.rint(_trials(volume, market, local)), mean, market)


def _checked(
    v: ArrayLike, theta: ArrayLike, beta: ArrayLike, kappa: ArrayLike, mixing: str
) -> tuple[Floats, Floats, Floats, Floats]:
    """The parameters, if a distribution of this kind has them."""
    one_of("mixing", mixing, MIXINGS)
    volume, frequency = positive("v", v), non_negative("theta", theta)
    market, local = non_negative("beta", beta), finite("kappa", kappa)
    if mixing == "gamma":
        advice = "try mixing lognormal or binomial"
        require(local >= 0, "no gamma mixture has the negative kappa {}; " + advice, local)
    elif mixing == "lognormal":
        total = market + local / volume
        reason = "no Poisson-lognormal has the negative contagion beta + kappa / v = {}"
        require(total >= -1e-15 * market, reason, total)
    else:
        _check_binomial(volume, frequency, market, local)
    return volume, frequency, market, local


def _trials(v: Floats, beta: Floats, kappa: Floats) -> Floats:
    return -v * (1 + beta) / kappa


def _check_binomial(v: Floats, theta: Floats, beta: Floats, kappa: Floats) -> None:
    require(kappa < 0, "the mixed binomial needs a kappa below 0, not {}", kappa)
    trials = _trials(v, beta, kappa)
    reason = "no mixed binomial has kappa = {}: its number of trials, -v * (1 + beta) / kappa = {}, is not whole"
    require(abs(trials - np.rint(trials)) <= 1e-9 * trials, reason, kappa, trials)
    p = v * theta / np.rint(trials)
    require(p <= 1 + 1e-14, "no mixed binomial has theta = {}: the chance of a claim would be {}", theta, p)
    reason = "no beta-distributed market factor has the variance beta = {} when the chance of a claim is {}"
    require((beta == 0) | (beta * p < 1 - p), reason, beta, p)


def _mixed_binomial_pmf(k: Floats, trials: Floats, mean: Floats, beta: Floats) -> Floats:
    k, trials, mean, beta = np.broadcast_arrays(k, trials, mean, beta)
    p = np.minimum(mean / trials, 1.0)
    with np.errstate(all="ignore"):
        precision = np.minimum((1 - p) / (p * beta) - 1, 1 / VANISHING)
        uncertain = np.exp(log_beta_binomial_pmf(k, trials - k, precision * p, precision * (1 - p)))
    pmf = np.where((p == 0) | (p == 1), k == trials * p, np.where(k <= trials, uncertain, 0.0))
    return pmf if pmf.ndim else float(pmf)
