"""Distributions of the amount of a claim."""

from collections.abc import Callable

from xl_contagion.model import FAMILIES
from xl_contagion.severity.base import Severity
from xl_contagion.severity.beta import Beta
from xl_contagion.severity.gamma import Exponential, Gamma
from xl_contagion.severity.inverse_gamma import InverseGamma
from xl_contagion.severity.invgauss import InverseGaussian
from xl_contagion.severity.layer import Layer, Truncated
from xl_contagion.severity.linear import Scaled, Shifted
from xl_contagion.severity.loglogistic import Loglogistic
from xl_contagion.severity.lognormal import Lognormal
from xl_contagion.severity.mbbefd import Mbbefd
from xl_contagion.severity.mixture import Mixture, Splice
from xl_contagion.severity.pareto import Burr, GeneralisedPareto, Pareto, Pareto1
from xl_contagion.severity.smooth import ShapeAndScale, TwoParameters
from xl_contagion.severity.tabulated import Constant, DiscreteSeverity
from xl_contagion.severity.uniform import Histogram, Uniform
from xl_contagion.severity.weibull import Weibull

BY_MOMENTS: dict[str, Callable[[float, float], Severity]] = {
    name: family.from_moments for name, family in FAMILIES.items() if issubclass(family, TwoParameters)
}
BY_SHAPE_AND_SCALE = {name: family for name, family in FAMILIES.items() if issubclass(family, ShapeAndScale)}

__all__ = [
    "BY_MOMENTS",
    "BY_SHAPE_AND_SCALE",
    "Beta",
    "Burr",
    "Constant",
    "DiscreteSeverity",
    "Exponential",
    "Gamma",
    "GeneralisedPareto",
    "Histogram",
    "InverseGamma",
    "InverseGaussian",
    "Layer",
    "Loglogistic",
    "Lognormal",
    "Mbbefd",
    "Mixture",
    "Pareto",
    "Pareto1",
    "Scaled",
    "Severity",
    "Shifted",
    "Splice",
    "Truncated",
    "Uniform",
    "Weibull",
]
