"""A tower's figures on a plain lattice, and by simulating claim by claim. Neither uses the engine."""

import numpy as np
import scipy


def in_layer(claims, layer):
    return np.clip(claims - layer.attachment, 0, layer.limit or np.inf)


def of_each_claim(claims, layers, part):
    ceded = sum(layer.share * in_layer(claims, layer) for layer in layers)
    return ceded if part == "ceded" else claims - ceded


def negbin_total(pmf, mean, contagion, size):
    """The total's probabilities on the first `size` points. The tilt damps what would wrap round."""
    tilt = np.exp(-20 * np.arange(4 * size) / (4 * size))
    padded = np.pad(pmf[:size], (0, 4 * size - pmf[:size].size))
    transform = (1 + contagion * mean * (1 - np.fft.rfft(padded * tilt))) ** (-1 / contagion)
    return (np.fft.irfft(transform) / tilt)[:size]


def figures_of(amounts, probs, p=0.995):
    mean = amounts @ probs
    start = amounts[np.searchsorted(np.cumsum(probs), p)]
    tvar = start + np.maximum(amounts - start, 0) @ probs / (1 - p)
    return {"mean": mean, "sd": np.sqrt((amounts - mean) ** 2 @ probs), "quantile": start, "tvar": tvar}


def on_fine_lattice(ground, layers, part, count, b, step, top, p=0.995):
    """The quantile and TVaR, with each payment rounded to the lattice. `ground` is a SciPy distribution."""
    nodes, weights = scipy.special.roots_genlaguerre(24, 1 / b - 1) if b else (np.ones(1), np.ones(1))
    shocks, weights, size = nodes * (b or 1), weights / weights.sum(), round(top / step)
    ends = np.unique([0, 1e9, *(end for one in layers for end in (one.attachment, one.attachment + one.limit))])
    paid = of_each_claim(ends, layers, part).round(6)
    # The largest claim that pays no more than the middle between two points.
    middles = (np.arange(size) + 0.5) * step
    last = np.minimum(np.searchsorted(paid, middles), ends.size - 1)
    with np.errstate(divide="ignore"):
        claims = ends[last - 1] + (middles - paid[last - 1]) * np.diff(ends)[last - 1] / np.diff(paid)[last - 1]
    cdf, mean = np.zeros(size), 0.0
    for shock, weight in zip(shocks, weights, strict=True):
        cdf += weight * np.cumsum(negbin_total(np.diff(ground.cdf(claims / shock), prepend=0), *count, size))
        for low, high, rise in zip(ends, ends[1:], np.diff(paid), strict=False):
            logs = np.linspace(np.log(low or 1e-9), np.log(high), 2001)
            area = scipy.integrate.simpson(ground.sf(np.exp(logs) / shock) * np.exp(logs), x=logs)
            mean += weight * count[0] * area * rise / (high - low)
    point = np.searchsorted(cdf, p)
    limited = step * (1 - cdf[:point]).sum()
    return {"mean": mean, "quantile": np.interp(p, cdf, middles), "tvar": point * step + (mean - limited) / (1 - p)}


def ceded_and_net(claims, counts, layers):
    """For years of these numbers of these claims."""
    year, ceded = np.repeat(np.arange(counts.size), counts), 0.0
    for layer in layers:
        most = min(layer.agg_limit or np.inf, (layer.limit or np.inf) * (layer.reinstatements + 1))
        subject = np.bincount(year, in_layer(claims, layer), counts.size)
        ceded = ceded + layer.share * np.clip(subject - layer.agg_deductible, 0, most)
    return {"ceded": ceded, "net": np.bincount(year, claims, counts.size) - ceded}
