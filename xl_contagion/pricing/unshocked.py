"""The claim before the severity shock, so that the spread which the listing shows is not counted twice.

Li and Ferrara match two moments. A fitted tail may have none, and a layer's price depends on more, so here the
shocked claim is to cost what the fitted one does in bands that reach far into the tail.
"""

import math
from dataclasses import fields, replace
from typing import Any

import numpy as np
import scipy

from xl_contagion.checks import Array
from xl_contagion.errors import ContagionError
from xl_contagion.mixing.rules import gamma_shocks
from xl_contagion.numerics.cache import cached_costly
from xl_contagion.severity import Exponential, GeneralisedPareto, Pareto1, Severity, Weibull
from xl_contagion.severity.layer import Truncated
from xl_contagion.severity.smooth import SmoothSeverity

_BANDS = np.array([0.5, 0.25, 0.1, 0.05, 0.02, 0.01, 0.005, 0.002, 0.001])  # the chances of passing their ends
_SCORES = np.linspace(-5, 5, 21)
_ANY_SIGN = ("mu", "xi")
_PULL = 0.02  # towards the fitted parameters, where the bands leave them open


def above(family: SmoothSeverity, threshold: float) -> Severity:
    return family if family.support()[0] >= threshold else Truncated(family, threshold)


def with_six_digits(family: Any) -> Any:
    """Short enough to read, and the same on every machine. Where the claims start is no estimate, and stays."""
    estimates = {name: value for name, value in _parameters(family).items() if name != "threshold"}
    return replace(family, **{name: float(f"{value:.6g}") for name, value in estimates.items()})


def limited_means(claim: Severity, b: float, limits: Array) -> Array:
    """Of the claim times the shock, to some four digits."""
    shocks, weights = gamma_shocks(b, _SCORES), np.exp(-(_SCORES**2) / 2)
    return np.asarray(claim.lev(limits[:, None] / shocks)) @ (shocks * weights) / weights.sum()


@cached_costly  # the same for any doubt in the exposure
def unshocked(family: Any, threshold: float, b: float) -> Severity:
    fitted = above(family, threshold)
    if not b:
        return fitted
    family = _with_a_shape(family)
    ends = np.asarray(fitted.quantile(1 - _BANDS))
    costs = np.diff(fitted.lev(ends), prepend=0.0)
    start = _parameters(family) | {"threshold": threshold}
    free = [name for name in start if name != _tail_parameter(family)]

    def claim(steps: Array, digits: int = 17) -> Severity:
        found: dict[str, Any] = dict(start)
        for name, step in zip(free, steps.tolist(), strict=True):
            found[name] = start[name] + step if name in _ANY_SIGN else start[name] * math.exp(step)
        if "gamma" in found:
            found["alpha"] = family.tail_index / found["gamma"]
        found = {name: float(f"{value:.{digits}g}") for name, value in found.items()}
        return above(replace(family, **{name: found[name] for name in _parameters(family)}), found["threshold"])

    def misfit(steps: Array) -> Array:
        try:
            limited = limited_means(claim(steps), b, ends)
        except (ContagionError, OverflowError):
            limited = np.zeros(ends.size)
        return np.append(np.log(np.maximum(np.diff(limited, prepend=0.0) / costs, 1e-9)), _PULL * steps)

    best = scipy.optimize.least_squares(misfit, np.zeros(len(free)), jac="3-point", max_nfev=40)
    return claim(best.x, 5)


def _with_a_shape(family: SmoothSeverity) -> SmoothSeverity:
    """The same claims, in a family that has room to narrow them."""
    if isinstance(family, Pareto1):
        return GeneralisedPareto(1 / family.alpha, family.threshold / family.alpha, family.threshold)
    return Weibull(1.0, family.mean) if isinstance(family, Exponential) else family


def _parameters(family: Any) -> dict[str, float]:
    return {one.name: value for one in fields(family) if isinstance(value := getattr(family, one.name), (int, float))}


def _tail_parameter(family: SmoothSeverity) -> str:
    """A gamma shock leaves the index of a power tail as it is."""
    return (
        "" if family.tail_index == math.inf else next(one for one in ("alpha", "xi", "shape") if hasattr(family, one))
    )
