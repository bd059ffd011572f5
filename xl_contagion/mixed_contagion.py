"""Moments of Fackler's Mixed Contagion model (Definition 6.4).

A portfolio of volume v has v * theta expected claims and contagion beta + kappa / v. Beta is the
variance of a factor that moves the whole market; kappa is the local part, which volume diversifies.
"""

import numpy as np
from numpy.typing import ArrayLike

from xl_contagion.checks import Floats, finite, non_negative, positive, require

NEGATIVE_KAPPA = (
    "kappa is negative: beyond the market factor, the counts vary less than Poisson, as binomial ones do. "
    "Often that is chance, and 0 is the cautious choice."
)


def mean(v: ArrayLike, theta: ArrayLike) -> Floats:
    return non_negative("v", v) * non_negative("theta", theta)


def contagion(v: ArrayLike, beta: ArrayLike, kappa: ArrayLike) -> Floats:
    volume = positive("v", v)
    return non_negative("beta", beta) + finite("kappa", kappa) / volume


def dispersion(v: ArrayLike, theta: ArrayLike, beta: ArrayLike, kappa: ArrayLike) -> Floats:
    """The variance divided by the mean."""
    volume, frequency = non_negative("v", v), non_negative("theta", theta)
    market, local = non_negative("beta", beta), finite("kappa", kappa)
    ratio = 1 + frequency * local + frequency * volume * market
    # The estimator's bound kappa = -1 / theta may land a rounding error below zero.
    require(ratio > -1e-14, "kappa = {} would make the variance negative at v = {}", local, volume)
    return ratio * (ratio > 0) + 0.0


def variance(v: ArrayLike, theta: ArrayLike, beta: ArrayLike, kappa: ArrayLike) -> Floats:
    return mean(v, theta) * dispersion(v, theta, beta, kappa)


def cv(v: ArrayLike, theta: ArrayLike, beta: ArrayLike, kappa: ArrayLike) -> Floats:
    volume, frequency = positive("v", v), positive("theta", theta)
    return np.sqrt(dispersion(volume, frequency, beta, kappa) / volume / frequency)
