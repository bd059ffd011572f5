"""A part of each claim, or a part of the claims."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from xl_contagion.atoms import Atoms
from xl_contagion.checks import Array, non_negative, require
from xl_contagion.severity.base import Severity
from xl_contagion.severity.breakpoints import Breakpoints
from xl_contagion.severity.parts import Parts
from xl_contagion.severity.remote import REMOTE, remote_band
from xl_contagion.severity.shocked import ShockedClaims

_LEAST_MASS = 1e-290
_TOO_REMOTE = "the claims above {} are too rare to be calculated through a layer: put truncated inside the layer"


@dataclass(frozen=True)
class Layer(Severity, family="layer"):
    """min(max(X - attachment, 0), limit) for every ground-up claim, zeros included. A limit of 0 is unlimited.

    >>> round(xc.Layer(xc.Pareto1(alpha=2, threshold=100), limit=200, attachment=200).mean, 5)
    25.0
    """

    model: Severity
    limit: float = 0.0
    attachment: float = 0.0

    def __post_init__(self) -> None:
        non_negative("limit", self.limit)
        non_negative("attachment", self.attachment)

    @property
    def has_terms(self) -> bool:
        return bool(self.limit or self.attachment) or self.model.has_terms

    @cached_property
    def breakpoints(self) -> Breakpoints:
        return self.model.breakpoints.cut(self.attachment, self.attachment + self.limit, self.attachment)

    def shocked_parts(self, shock: float) -> Parts:
        return self.model.shocked_parts(shock).layered(self.limit or math.inf, self.attachment)

    def under(self, shocks: Array) -> ShockedClaims:
        return self.model.under(shocks).layered(self.limit or math.inf, self.attachment)


@dataclass(frozen=True)
class Retained(Severity):
    """What `layer` leaves of each claim."""

    layer: Layer

    @property
    def has_terms(self) -> bool:
        return self.layer.has_terms

    @cached_property
    def breakpoints(self) -> Breakpoints:
        return self.layer.breakpoints

    def bands(self, shock: float) -> tuple[Parts, Parts, Parts]:
        """What is kept of the claims below the layer, ceded of those that end in it, and kept of those above it."""
        claim, start = self.layer.model.shocked_parts(shock), self.layer.attachment
        limit = self.layer.limit or math.inf
        above = claim.within(start + limit, math.inf).layered(math.inf, limit) if self.layer.limit else Parts()
        return claim.within(-math.inf, start), claim.within(start, start + limit).layered(limit, start), above

    def shocked_parts(self, shock: float) -> Parts:
        below, inside, above = self.bands(shock)
        return Parts.joined([below, Parts(Atoms.of([self.layer.attachment], [inside.mass])), above])

    def under(self, shocks: Array) -> ShockedClaims:
        claims, start = self.layer.model.under(shocks), self.layer.attachment
        limit = self.layer.limit or math.inf
        kept = claims.within(0.0, start).with_amount(start, claims.within(start, start + limit).above(0.0))
        if not self.layer.limit:
            return kept
        return ShockedClaims.joined([kept, claims.within(start + limit, math.inf).layered(math.inf, limit)])


@dataclass(frozen=True)
class Truncated(Severity, family="truncated"):
    """The claims above `lower` and up to `upper`, as a distribution of their own. A bound of 0 is no bound.

    >>> round(xc.Truncated(xc.Exponential(mean=1200), lower=1_000_000).mean)
    1001200
    """

    model: Severity
    lower: float = 0.0
    upper: float = 0.0

    def __post_init__(self) -> None:
        non_negative("lower", self.lower)
        non_negative("upper", self.upper)
        self.support()  # refuses an empty band

    @property
    def has_terms(self) -> bool:
        return self.model.has_terms

    @cached_property
    def breakpoints(self) -> Breakpoints:
        if not self.has_terms:
            return Breakpoints.of(self.parts)
        # A bound that moves with the shock crosses the limits, and the other breakpoints.
        inner, limits = self.model.breakpoints, self.model.under(np.ones(1)).fixed
        with np.errstate(all="ignore"):
            each = [
                np.append(limits / bound, inner.shifts / (inner.bases - bound)) for bound in (self.lower, self.upper)
            ]
        shocks = np.concatenate([inner.shocks, *each])
        return inner._replace(shocks=shocks[(shocks > 0) & (shocks < math.inf)])

    def shocked_parts(self, shock: float) -> Parts:
        # The bounds describe the claims and are no contract terms, so they move with the shock.
        lower, upper = self.lower * shock or -math.inf, self.upper * shock or math.inf
        return _given(self.model, shock, lower, upper)

    def under(self, shocks: Array) -> ShockedClaims:
        if not self.has_terms:
            return super().under(shocks)
        claims, upper = self.model.under(shocks), (self.upper or math.inf) * shocks
        band = claims.within(self.lower * shocks, upper)
        mass = band.above(0.0) if self.lower else 1 - claims.above(upper)
        self.shocked_parts(float(shocks[np.argmin(mass)]))  # refuses an empty band
        require(mass.min() > _LEAST_MASS / 2, _TOO_REMOTE, self.lower)
        return band.weighted(1 / mass)


def _given(model: Severity, shock: float, lower: float, upper: float) -> Parts:
    """The shocked claims in (lower, upper], with chances that add up to 1."""
    band = (parts := model.shocked_parts(shock)).within(lower, upper)
    if band.mass > (_LEAST_MASS if model.has_terms else REMOTE):
        return band.weighted(1 / band.mass)
    if isinstance(model, Layer) and 0 <= lower < (limit := model.limit or math.inf):
        # Its own parts have lost what underflows, so the claims are chosen before they are cut.
        top = model.attachment + upper if upper < limit else math.inf
        return _given(model.model, shock, model.attachment + lower, top).layered(limit, model.attachment)
    require(not (model.has_terms and parts.support()[1] > lower > 0), _TOO_REMOTE, lower)
    band = remote_band(parts, lower, upper)
    require(band.mass > 0, f"the {model.family} has no claims above {{}} and up to {{}}", max(lower, 0.0), upper)
    return band
