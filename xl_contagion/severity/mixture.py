"""Severities put together from others."""

from dataclasses import dataclass
from functools import cached_property

from xl_contagion.checks import Array, positive, probability, shares
from xl_contagion.errors import WrongKindError
from xl_contagion.severity.base import Severity
from xl_contagion.severity.breakpoints import Breakpoints
from xl_contagion.severity.layer import Truncated
from xl_contagion.severity.parts import Parts
from xl_contagion.severity.shocked import ShockedClaims


@dataclass(frozen=True)
class Mixture(Severity, family="mixture"):
    """Each claim comes from one of the models, with the chances `weights`.

    >>> xc.Mixture((xc.Constant(100), xc.Exponential(500)), weights=(0.75, 0.25)).mean
    200.0
    """

    models: tuple[Severity, ...]
    weights: tuple[float, ...]

    def __post_init__(self) -> None:
        if len(self.models) != len(self.weights):
            raise WrongKindError(f"mixture has {len(self.models)} models but {len(self.weights)} weights")
        shares("weights", self.weights)

    @property
    def has_terms(self) -> bool:
        return any(model.has_terms for model in self.models)

    @cached_property
    def breakpoints(self) -> Breakpoints:
        return Breakpoints.joined([model.breakpoints for model in self.models])

    def shocked_parts(self, shock: float) -> Parts:
        weighted = zip(self.models, shares("weights", self.weights).tolist(), strict=True)
        return Parts.joined([model.shocked_parts(shock).weighted(weight) for model, weight in weighted])

    def under(self, shocks: Array) -> ShockedClaims:
        weighted = zip(self.models, shares("weights", self.weights).tolist(), strict=True)
        return ShockedClaims.joined([model.under(shocks).weighted(weight) for model, weight in weighted])


@dataclass(frozen=True)
class Splice(Severity, family="splice"):
    """The body's claims up to the threshold, and with chance `tail_probability` the tail's claims above it.

    >>> body, tail = xc.Gamma(shape=2, scale=500), xc.Pareto1(alpha=2, threshold=3000)
    >>> round(xc.Splice(body, tail, threshold=3000, tail_probability=0.04).sf(6000), 5)
    0.01
    """

    body: Severity
    tail: Severity
    threshold: float
    tail_probability: float

    def __post_init__(self) -> None:
        positive("threshold", self.threshold)
        probability("tail_probability", self.tail_probability)
        self.support()  # refuses a body or a tail without claims on its side

    @cached_property
    def _mixture(self) -> Mixture:
        sides = Truncated(self.body, upper=self.threshold), Truncated(self.tail, lower=self.threshold)
        return Mixture(sides, (1 - self.tail_probability, self.tail_probability))

    @property
    def has_terms(self) -> bool:
        return self._mixture.has_terms

    @cached_property
    def breakpoints(self) -> Breakpoints:
        return self._mixture.breakpoints

    def shocked_parts(self, shock: float) -> Parts:
        return self._mixture.shocked_parts(shock)

    def under(self, shocks: Array) -> ShockedClaims:
        return self._mixture.under(shocks)
