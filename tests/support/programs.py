"""A program's figures by plain enumeration, and by simulating claim by claim."""

from collections import Counter
from functools import cache

import numpy as np


def enumerated(count, claims, most=60):
    """Every pair of totals with its probability. `claims` maps a claim's pair of amounts to its chance."""
    return _enumerated(
        count, tuple((round(x * 1e9), round(y * 1e9), weight) for (x, y), weight in claims.items()), most
    )


@cache
def _enumerated(count, billionths, most):
    found, power = Counter(), {(0, 0): 1.0}
    for chance in count.pmf(np.arange(most)):
        following = Counter()
        for (a, b), prob in power.items():
            found[a, b] += chance * prob
            for x, y, weight in billionths:
                following[a + x, b + y] += prob * weight
        power = following
    return (*np.array(list(found)).T / 1e9, np.array(list(found.values())))


def split(values, probs, limit, attachment):
    ceded = np.clip(np.subtract(values, attachment), 0, limit or np.inf)
    return dict(zip(zip(values - ceded, ceded, strict=True), probs, strict=True))


def ceded_and_net(retained, in_layer, agg_limit, stop_limit, stop_attachment):
    paid = np.minimum(in_layer, agg_limit or np.inf)
    left = retained + in_layer - paid
    stop_loss = np.clip(left - stop_attachment, 0, stop_limit or np.inf) * bool(stop_limit or stop_attachment)
    return paid + stop_loss, left - stop_loss


def figures(amounts, probs, p):
    order, mean = np.argsort(amounts), probs @ amounts
    quantile = amounts[order][np.searchsorted(np.cumsum(probs[order]), p - 1e-12)]
    tvar = quantile + probs @ np.maximum(amounts - quantile, 0) / (1 - p)
    return mean, np.sqrt(probs @ (amounts - mean) ** 2), quantile, tvar


def simulated(counts, claims, limit, attachment, shocks=None):
    """Each year's retained total, and its total in the layer."""
    years = np.repeat(np.arange(counts.size), counts)
    amounts = claims(years.size) * (1 if shocks is None else shocks[years])
    ceded = np.clip(amounts - attachment, 0, limit or np.inf)
    return np.array([np.bincount(years, one, counts.size) for one in (amounts - ceded, ceded)])
