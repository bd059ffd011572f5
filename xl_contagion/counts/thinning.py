"""Thinning: each claim is kept with the same chance q, as above a deductible."""

from dataclasses import dataclass

from xl_contagion.checks import probability
from xl_contagion.counts.base import CountModel, Equivalent, Thinning
from xl_contagion.counts.panjer import Fixed


@dataclass(frozen=True)
class Thinned(Thinning, Equivalent, family="thinned"):
    """The claims of `model` that are kept, each with chance q. Its pgf is P(1 + q * (z - 1))."""

    def __post_init__(self) -> None:
        probability("q", self.q)

    def _build(self) -> CountModel:
        if self.q == 1 or self.model.support()[1] == 0:
            return self.model
        return self.model._thin(self.q) if self.q > 0 else Fixed(0.0)

    def _thin(self, q: float) -> CountModel:
        return Thinned(self.model, self.q * q)._same


def thin(model: CountModel, q: float) -> CountModel:
    """The thinned model: in its own family where that has it, and otherwise as `thinned(model, q)`.

    >>> xc.thin(xc.NegativeBinomial(mean=10, contagion=0.25), 0.5)
    NegativeBinomial(mean=5.0, contagion=0.25)
    """
    general = (
        Thinned(model.model, model.q * float(probability("q", q))) if isinstance(model, Thinned) else Thinned(model, q)
    )
    return general._same if hasattr(general._same, "family") else general
