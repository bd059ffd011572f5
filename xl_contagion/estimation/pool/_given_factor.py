"""A count given its market factor: mean v * rate and contagion gamma / v, where rate = theta * Q (Fackler, 6.3).

Above gamma = 0 it is negative binomial, and below it binomial with -v / gamma trials. Both are one smooth function,

    log P(k) = sum over j < k of log(1 + j gamma / v) + k log(v rate) - (k + v / gamma) log(1 + gamma rate) - log k!

(Fackler, Example 3.3). `dispersion` is 1 + gamma * rate, which for the binomial is the chance of no claim.
"""

import numpy as np
import scipy

from xl_contagion.checks import Array
from xl_contagion.numerics.saddlepoint import log_binomial_pmf, log_negbin_pmf

_SERIES_BELOW = 0.02  # here the closed forms lose 3 digits, and the series below is exact to the last one
_SERIES = np.array([(-1) ** power * (power - 1) / power for power in range(12, 1, -1)])
_SUMMED_FROM = 25.0  # 1 / |z|; from here on the first term that Euler-Maclaurin leaves out, z ** 6 / 240, is 2e-11


def log_pmf(counts: Array, volumes: Array, rates: Array, dispersions: Array, gamma: float) -> Array:
    if gamma >= 0:
        return log_negbin_pmf(counts, volumes * rates, gamma / volumes)
    return log_binomial_pmf(counts, volumes / -gamma, -gamma * rates, dispersions)


def in_log_rate(counts: Array, volumes: Array, rates: Array, dispersions: Array, gamma: float) -> tuple[Array, Array]:
    """The first two derivatives of the log probability in log(rate)."""
    return (counts - volumes * rates) / dispersions, -rates * (volumes + gamma * counts) / dispersions**2


def in_gamma(counts: Array, volumes: Array, rates: Array, dispersions: Array, gamma: float) -> tuple[Array, Array]:
    """The first two derivatives of the log probability in gamma."""
    sums, squares = _sums_below(counts, gamma / volumes)
    remainder, its_slope = _log_remainder(gamma * rates, dispersions)
    damped, weight = rates / dispersions, volumes * rates**2
    first = sums / volumes - counts * damped + weight * remainder
    return first, counts * damped**2 + weight * rates * its_slope - squares / volumes**2


def _log_remainder(u: Array, one_more: Array) -> tuple[Array, Array]:
    """(log(1 + u) - u / (1 + u)) / u^2, and its derivative. 1 + u comes separately, as it may be near 0."""
    remainder = (np.where(u > -0.5, np.log1p(u), np.log(one_more)) - u / one_more) / u**2
    slope = (one_more**-2.0 - 2 * remainder) / u
    is_small = np.abs(u) < _SERIES_BELOW
    if is_small.any():
        remainder[is_small] = np.polyval(_SERIES, u[is_small])
        slope[is_small] = np.polyval(np.polyder(_SERIES), u[is_small])
    return remainder, slope


def _sums_below(k: Array, z: Array) -> tuple[Array, Array]:
    """The sums over j below k of j / (1 + j z), and of its square.

    Polygammas cancel near z = 0. There Euler-Maclaurin gives the first, and minus its derivative in z the second.
    """
    last = 1 + k * z
    remainder, its_slope = _log_remainder(k * z, last)
    end = 1 / last
    sums = k * k * (end - remainder) - k * end / 2 + (end**2 - 1) / 12
    sums += z**2 * (1 - end**4) / 120 + z**4 * (end**6 - 1) / 252
    squares = k**3 * (end**2 + its_slope) - (k * end) ** 2 / 2 - z * (1 - end**4) / 60 - z**3 * (end**6 - 1) / 63
    squares += k * end**3 * (1 / 6 - (z * end) ** 2 / 30 + (z * end) ** 4 / 42)
    is_far = np.abs(z) * _SUMMED_FROM > np.minimum(last, 1.0)
    size, shape = k[is_far], 1 / z[is_far]
    start = np.where(shape > 0, shape, 1 - shape - size)
    inverses = np.abs(shape) * (scipy.special.digamma(start + size) - scipy.special.digamma(start))
    inverse_squares = shape**2 * (scipy.special.zeta(2, start) - scipy.special.zeta(2, start + size))
    sums[is_far], squares[is_far] = shape * (size - inverses), shape**2 * (size - 2 * inverses + inverse_squares)
    return sums, squares
