"""One layer of a tower, with all its terms."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from xl_contagion.aggregate.base import AggregateModel
from xl_contagion.checks import non_negative, require, whole
from xl_contagion.errors import WrongKindError
from xl_contagion.reinsurance.cover import Cover
from xl_contagion.reinsurance.terms import Terms


@dataclass(frozen=True)
class TowerLayer:
    """`limit` in excess of `attachment` on each claim, and then the aggregate terms (docs/towers.md).

    The terms are for 100%, and a limit or an aggregate limit of 0 is unlimited.

    Each reinstatement costs `reinstatement_rate` of the initial premium, pro rata to the amount.

    >>> xc.TowerLayer(limit=5, attachment=5, agg_deductible=2, reinstatements=1).on_total
    Terms(limit=10, attachment=2)
    """

    limit: float
    attachment: float
    share: float = 1.0
    agg_deductible: float = 0.0
    agg_limit: float = 0.0
    reinstatements: float = math.inf
    reinstatement_rate: float = 0.0

    def __post_init__(self) -> None:
        for name in ("limit", "attachment", "agg_deductible", "agg_limit", "reinstatement_rate"):
            non_negative(name, getattr(self, name))
        require(0 <= self.share <= 1, "share must be between 0 and 1, such as 0.25 or 25%, not {}", self.share)
        if self.reinstatements != math.inf:
            whole("reinstatements", self.reinstatements)
        is_reinstated = 0 < self.reinstatements < math.inf or self.reinstatement_rate > 0
        require(self.limit > 0 or not is_reinstated, "a layer with reinstatements needs a limit")

    @classmethod
    def of(cls, given: "TowerLayer | Sequence[float]") -> "TowerLayer":
        """A layer may be given as a pair of its limit and its attachment."""
        if isinstance(given, TowerLayer):
            return given
        if isinstance(given, str) or np.ndim(given) != 1 or not 2 <= len(given) <= len(fields(cls)):
            raise WrongKindError(
                f"a layer is a TowerLayer or a pair (limit, attachment) such as (5e6, 5e6), not {given!r}"
            )
        return cls(*given)

    @property
    def on_each_claim(self) -> Terms:
        return Terms(self.limit, self.attachment)

    @property
    def on_total(self) -> Terms:
        """The aggregate limit, or the limit and its reinstatements if they come to less."""
        most = min(self.agg_limit or math.inf, self.on_each_claim.width * (self.reinstatements + 1))
        return Terms(most if most < math.inf else 0.0, self.agg_deductible)

    @property
    def has_aggregate_terms(self) -> bool:
        return any(self.on_total)

    @property
    def reinstatable(self) -> float:
        """How much of a year's payments is reinstated: all but the last limit."""
        return max(self.on_total.width - self.limit, 0.0)

    def cover(self, model: AggregateModel) -> Cover:
        """At 100%."""
        return Cover(model, self.limit, self.attachment, self.agg_deductible, self.on_total.limit)
