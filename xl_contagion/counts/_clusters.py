"""The probabilities of a count that is a Poisson number of events, each with a cluster of claims."""

import math
from collections.abc import Callable

import numpy as np
import scipy

from xl_contagion.checks import Array, Floats
from xl_contagion.numerics.saddlepoint import log_negbin_pmf

# With more events than this, the negative binomial of the same contagion agrees to the last digit that counts.
MOST_EVENTS = 1e15
_STRIDES = np.arange(-64.0, 65.0)  # a stride is a fifth of the peak's width or more, so these span 12 widths a side


def log_sum_over_events(
    k: Array,
    events: Floats,
    log_given: Callable[[Array], Array],
    slope: Callable[[Array], Array],
    curvature: Callable[[Array], Array],
) -> Array:
    """log P(N = k) for k from 1, from log P(N = k | m events) and its first and minus its second derivative in m.

    The terms are log-concave in m, so a wide peak needs only every n-th of them. `log_given` gets a row for each k.
    """
    low, high = np.zeros(k.size), np.log(2 * (events + k) + 2)
    top = high.max(initial=1.0)
    for _ in range(math.ceil(math.log2(16 * top) + top / math.log(4))):  # to a sixteenth of the narrowest peak
        m = np.exp((low + high) / 2)
        rises = np.log(events) + slope(m) > scipy.special.digamma(m + 1)
        low, high = np.where(rises, (low + high) / 2, low), np.where(rises, high, (low + high) / 2)
    stride = np.maximum(np.floor((scipy.special.zeta(2, m + 1) + curvature(m)) ** -0.5 / 2.5), 1.0)
    tried = np.rint(m)[:, None] + stride[:, None] * _STRIDES
    logs = log_negbin_pmf(tried, np.reshape(events, (-1, 1)), np.asarray(0.0)) + log_given(tried)
    return np.asarray(scipy.special.logsumexp(np.where(tried >= 1, logs, -np.inf), axis=1) + np.log(stride))
