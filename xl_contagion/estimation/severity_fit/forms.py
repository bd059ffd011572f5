"""Each severity family in unbounded parameters, with a place to start."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from xl_contagion.checks import Array, require
from xl_contagion.estimation.severity_fit.data import LossData
from xl_contagion.severity import (
    BY_SHAPE_AND_SCALE,
    Beta,
    Burr,
    Exponential,
    Gamma,
    GeneralisedPareto,
    InverseGaussian,
    Lognormal,
    Pareto,
    Pareto1,
    Weibull,
)
from xl_contagion.severity.smooth import SmoothSeverity

SEVERITY_FAMILIES = ("lognormal", "pareto", "pareto1", "gamma", "weibull", "exponential", "burr", "gpd", "invgauss")
FITTED_FAMILIES = (*SEVERITY_FAMILIES, *BY_SHAPE_AND_SCALE, "beta")  # the others are compared only on request


class Form(NamedTuple):
    """A family as the search sees it. `parameters` is what AIC counts, and may include one that is not searched for."""

    names: tuple[str, ...]  # of the parameters that are searched for
    model_at: Callable[[Array], SmoothSeverity]
    starts: list[list[float]]
    parameters: int


def form_of(family: str, data: LossData) -> Form:
    """The starting points come from the mean and the spread of the losses and of their logarithms."""
    logs, start = np.log(data.amounts), float(data.thresholds.min())
    centre, spread = data.mean_of(logs), max(data.sd_of(logs), 1e-8)
    average, (smallest, largest) = data.mean_of(data.amounts), data.extremes
    mean, sd, excess = math.log(average), math.log(average * spread), math.log(max(average - start, 1e-300))

    def in_logs(family: Callable[..., SmoothSeverity], names: tuple[str, ...], *starts: list[float]) -> Form:
        return Form(names, lambda point: family(*np.exp(point).tolist()), list(starts), len(names))

    shape = -math.log(spread)
    if family in BY_SHAPE_AND_SCALE:
        near = BY_SHAPE_AND_SCALE[family].near_logs(centre, spread)
        return in_logs(type(near), ("shape", "scale"), [math.log(near.shape), math.log(near.scale)])
    match family:
        case "beta":
            reason = "a beta is fitted to shares of the sum insured, all below 1 or at a limit below it; not to {}"
            require(largest < 1, reason, largest)
            return in_logs(Beta, ("alpha", "beta"), [2 * shape, 2 * shape + math.log(1 / average - 1)])
        case "lognormal":
            return Form(("mu", "sigma"), lambda at: Lognormal(float(at[0]), math.exp(at[1])), [[centre, -shape]], 2)
        case "pareto1":
            least = start or smallest
            return Form(("alpha",), lambda at: Pareto1(math.exp(at[0]), least), [[shape]], 1 if start else 2)
        case "gpd":
            reach = largest - start
            first = [math.log1p(0.1 * reach / math.exp(excess)), excess]
            return Form(("xi", "sigma"), lambda at: _gpd(at, start, reach), [first], 2)
        case "pareto":
            return in_logs(Pareto, ("alpha", "theta"), [1.0, excess + 0.5])
        case "gamma":
            return in_logs(Gamma, ("shape", "scale"), [2 * shape, mean - 2 * shape])
        case "weibull":
            return in_logs(Weibull, ("shape", "scale"), [shape, centre + spread / 2])
        case "burr":  # its likelihood may have several peaks
            starts = ([alpha, shape + 0.6 - alpha / 2, centre + alpha * spread] for alpha in (0.0, -1.5, 1.5))
            return in_logs(Burr, ("alpha", "gamma", "theta"), *starts)
        case "invgauss":
            return in_logs(InverseGaussian, ("mean", "sd"), [mean, sd])
    return in_logs(Exponential, ("mean",), [excess])


def _gpd(point: Array, threshold: float, reach: float) -> SmoothSeverity:
    """In these terms every model reaches past the largest loss. Below xi = -1 the likelihood has no bound."""
    sigma = math.exp(point[1])
    return GeneralisedPareto(max(sigma * math.expm1(point[0]) / reach, -1.0), sigma, threshold)
