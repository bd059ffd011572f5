"""Builders of severities. Each gives a model text."""

from functools import partial
from typing import Annotated

from xl_contagion.errors import WrongKindError
from xl_contagion.model import Model
from xl_contagion.notation import from_parameters
from xl_contagion.severity import (
    BY_MOMENTS,
    DiscreteSeverity,
    Gamma,
    Layer,
    Lognormal,
    Mixture,
    Pareto,
    Severity,
    Splice,
)
from xl_contagion_udfs.catalogue import worksheet_function
from xl_contagion_udfs.cells.arguments import Data, Number, Numbers, Word
from xl_contagion_udfs.data.lists import read_models, read_numbers
from xl_contagion_udfs.data.schemas.losses import read_severity
from xl_contagion_udfs.functions._parameters import Claim, Limit, NamedParameters, severity_kind

TOPIC = "Severity"
PARETO = "pareto(alpha=3, theta=2000)"

_GAMMA = "gamma(shape=2, scale=500)"


@worksheet_function(TOPIC, example=(7, 1.5), on_arrays=False)
def SEV_LOGNORMAL(
    mu: Annotated[float, Numbers("The mean of the claim's logarithm.")],
    sigma: Annotated[float, Numbers("The sd of the claim's logarithm.")],
) -> Severity:
    """The model text of a lognormal severity. For a given mean and sd, use SEV_FROM_MOMENTS."""
    return Lognormal(mu, sigma)


@worksheet_function(TOPIC, example=(3, 2000), on_arrays=False)
def SEV_PARETO(
    alpha: Annotated[float, Numbers("The tail index. Moments from this order on are infinite.")],
    theta: Annotated[float, Numbers("The scale.")],
) -> Severity:
    """The model text of a Pareto severity of type II: P(X > x) = (theta / (theta + x))^alpha."""
    return Pareto(alpha, theta)


@worksheet_function(TOPIC, example=(2, 500), on_arrays=False)
def SEV_GAMMA(
    shape: Annotated[float, Numbers("The shape.")], scale: Annotated[float, Numbers("The scale.")]
) -> Severity:
    """The model text of a gamma severity, whose mean is shape * scale."""
    return Gamma(shape, scale)


@worksheet_function(TOPIC, example=("gamma", 1000, 500), on_arrays=False)
def SEV_FROM_MOMENTS(
    family: Annotated[str, Word(f"One of {', '.join(sorted(BY_MOMENTS))}.", tuple(BY_MOMENTS))],
    mean: Annotated[float, Numbers("The mean of a claim.")],
    sd: Annotated[float, Numbers("Its standard deviation.")],
) -> Severity:
    """The model text of the family's member with this mean and sd."""
    return _severity(from_parameters(family, {"mean": mean, "sd": sd}))


@worksheet_function(TOPIC, example=(PARETO, 5000, 1000), on_arrays=False)
def SEV_LAYER(
    model: Claim, limit: Limit, attachment: Annotated[float, Numbers("Where the layer starts.")] = 0
) -> Severity:
    """The model text of a layer's share of each ground-up claim. A claim below the attachment counts as 0."""
    return Layer(model, limit, attachment)


@worksheet_function(TOPIC, example=(((_GAMMA,), (PARETO,)), ((0.9,), (0.1,))))
def SEV_MIXTURE(
    models: Annotated[
        tuple[Severity, ...], Data("A range of severity models.", partial(read_models, severity_kind("")))
    ],
    weights: Annotated[tuple[float, ...], Data("The chance of each model. They add up to 1.", read_numbers)],
) -> Severity:
    """The model text of a severity in which each claim comes from one of several models."""
    return Mixture(models, weights)


@worksheet_function(TOPIC, example=(_GAMMA, "pareto1(alpha=2.5, threshold=3000)", 3000, 0.05), on_arrays=False)
def SEV_SPLICE(
    body: Annotated[Severity, severity_kind("The severity up to the threshold")],
    tail: Annotated[Severity, severity_kind("The severity above it")],
    threshold: Annotated[float, Numbers("The amount at which the tail takes over.")],
    tail_probability: Annotated[float, Numbers("The chance that a claim is above the threshold.")],
) -> Severity:
    """The model text of a severity with one model up to a threshold and another above it.

    Both describe whole claims, not the excess over the threshold. Each is cut at the threshold and rescaled.
    """
    return Splice(body, tail, threshold, tail_probability)


@worksheet_function(TOPIC, example=(((120,), (450,), (450,), (3100,)),))
def SEV_EMPIRICAL(
    losses: Annotated[
        DiscreteSeverity,
        Data("A range of losses, or of amounts with their probabilities, counts or rates.", read_severity),
    ],
    bins: Annotated[float | None, Number("The most amounts to keep. Blank or 0 keeps all.")] = None,
) -> Severity:
    """The model text of observed losses, each equally likely. Bins shorten it and keep its mean.

    A cell holds some 800 amounts. Each bin's losses are replaced by their mean, and the bins are narrowest
    among the largest losses.
    """
    return losses if bins is None else losses.binned(bins)


@worksheet_function(TOPIC, example=("burr", (("alpha", 2), ("gamma", 1.5), ("theta", 3000))))
def SEV_MODEL(
    family: Annotated[str, Word("Any severity family of model text, such as burr or weibull.")],
    parameters: NamedParameters,
) -> Severity:
    """The model text of any severity family, from a range of parameter names and values.

    A list, such as the values of discrete, takes several cells. A nested model is a text beside any name.
    """
    return _severity(from_parameters(family, parameters.named, parameters.nested, Severity))


def _severity(model: Model) -> Severity:
    if not isinstance(model, Severity):
        raise WrongKindError(f"{model.family} is not a family of severities")
    return model
