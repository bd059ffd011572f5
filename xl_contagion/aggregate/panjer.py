"""Panjer's recursion, for the (a,b,0) and (a,b,1) counts."""

import math
from decimal import Decimal, localcontext
from typing import Any

import numpy as np
from numpy.typing import NDArray

from xl_contagion.aggregate.convolution import MOST_PRODUCTS, without_zeros
from xl_contagion.checks import Array, require
from xl_contagion.counts import CountModel
from xl_contagion.errors import OutOfRangeError

_RESCALE_ABOVE = 2**500
_MOST_DECIMAL_PRODUCTS = 2e7


def by_panjer(count: CountModel, severity: Array, size: int) -> Array:
    """It starts from P(N = 1) and not from P(S = 0), whose term would cancel in a zero-modified count.

    The start is scaled to 1 and the scale kept as a logarithm, so nothing underflows.
    """
    claims, paid = without_zeros(count, severity, size)
    if not claims.support()[1]:
        return np.eye(1, size)[0]
    if (recursion := claims.recursion()) is None:
        raise OutOfRangeError("Panjer's recursion needs an (a,b,0) or (a,b,1) count; fft and convolution take any")
    require(size * paid.size <= MOST_PRODUCTS, "this recursion is too long; try fft")
    if recursion.a < 0:
        logs = _binomial_logs(recursion.a, int(claims.support()[1]), paid, size)
    else:
        scaled, rescalings = _recursed(recursion.a, recursion.b, paid, size)
        with np.errstate(divide="ignore"):
            logs = np.log(np.maximum(scaled, 0.0)) + rescalings * math.log(_RESCALE_ABOVE)
    pmf = np.exp(logs + claims.log_pmf(1))
    pmf[0] = claims.pmf(0)
    return pmf


def _recursed(a: Any, b: Any, paid: NDArray[Any], size: int) -> tuple[NDArray[Any], int]:
    """In floats or in decimals, as it is given. Also how often the values were scaled down."""
    reach = paid.size - 1
    weights = np.array([a * paid, b * paid * np.arange(paid.size).astype(paid.dtype)])[:, :0:-1].copy()
    scaled = np.full(reach + size, 0 * a, dtype=paid.dtype)
    scaled[reach : reach + paid.size] = paid
    rescalings = 0
    for k in range(1, size):
        plain, by_size = weights @ scaled[k : k + reach]
        scaled[reach + k] += plain + by_size / k
        if scaled[reach + k] > _RESCALE_ABOVE:
            scaled /= _RESCALE_ABOVE
            rescalings += 1
    return scaled[reach:], rescalings


def _binomial_logs(a: float, trials: int, paid: Array, size: int) -> Array:
    """A negative a makes the recursion unstable, so the digits are doubled until they no longer matter."""
    possible = min(size, trials * int(np.flatnonzero(paid).max(initial=0)) + 1)
    earlier, digits = np.full(size, np.nan), 40
    while True:
        require(possible * paid.size * digits / 40 <= _MOST_DECIMAL_PRODUCTS, "this recursion is too long; try fft")
        with localcontext(prec=digits):
            exact = np.array([Decimal(chance) for chance in paid[:possible]])
            scaled, rescalings = _recursed(Decimal(a), -(trials + 1) * Decimal(a), exact, possible)
        logs = np.full(size, -np.inf)
        logs[:possible] = [_log(value) for value in scaled]
        logs += rescalings * math.log(_RESCALE_ABOVE)
        floor = max(logs.max(), 0.0) - 700
        if np.abs(np.maximum(logs, floor) - np.maximum(earlier, floor)).max() <= 1e-10:
            return logs
        earlier, digits = logs, 2 * digits


def _log(value: Decimal) -> float:
    return math.log(value.scaleb(-value.adjusted())) + value.adjusted() * math.log(10) if value > 0 else -math.inf
