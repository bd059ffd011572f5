"""An ultimate loss, split into the periods in which its claims are paid."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from xl_contagion.aggregate import Compound
from xl_contagion.checks import Array, require, shares
from xl_contagion.counts import CountModel, thin
from xl_contagion.errors import WrongKindError
from xl_contagion.joint.pairs import one_count_covariance
from xl_contagion.severity import Mixture, Severity

MOST_PERIODS = 200


@dataclass(frozen=True)
class PaymentPattern:
    """`pattern` holds each period's share of the expected loss. There is one severity, or one for each period."""

    count: CountModel
    severities: tuple[Severity, ...]
    pattern: tuple[float, ...]

    def __post_init__(self) -> None:
        require(len(self.pattern) <= MOST_PERIODS, f"a pattern may have at most {MOST_PERIODS} periods")
        if len(self.severities) not in (1, len(self.pattern)):
            raise WrongKindError(f"there are {len(self.severities)} severities for {len(self.pattern)} periods")
        _ = self.claim_shares  # refuses shares that do not add up to 1

    @cached_property
    def loss_shares(self) -> Array:
        """A pattern that rises to 1 is cumulative."""
        steps = np.diff(self.pattern, prepend=0.0)
        is_cumulative = abs(self.pattern[-1] - 1) <= 1e-9 and steps.min() >= 0
        return shares("the pattern's shares", steps if is_cumulative else self.pattern)

    @cached_property
    def claim_shares(self) -> Array:
        """Where claims are larger, fewer of them make up a period's share of the loss."""
        means = np.array([one.moments.mean for one in self._each])
        for period, (share, mean) in enumerate(zip(self.loss_shares, means, strict=True), 1):
            require(mean > 0 or share == 0, f"period {period} has a share of the loss, but its claims are all 0")
        claims = self.loss_shares / np.where(means > 0, means, 1.0)
        return claims / claims.sum()

    @cached_property
    def periods(self) -> list[Compound]:
        return [
            Compound(thin(self.count, q), one) for q, one in zip(self.claim_shares.tolist(), self._each, strict=True)
        ]

    @property
    def ultimate(self) -> Compound:
        is_one = len(set(self.severities)) == 1
        return Compound(
            self.count, self.severities[0] if is_one else Mixture(self._each, tuple(self.claim_shares.tolist()))
        )

    def correlations(self) -> Array:
        """No claim is paid in two periods, so they move together only through the count."""
        sds = np.array([period.moments.sd for period in self.periods])
        for period, sd in enumerate(sds.tolist(), 1):
            require(sd > 0, f"the payments of period {period} never vary, so they have no correlation")
        per_claim = self.claim_shares * [one.moments.mean for one in self._each] / sds
        return np.where(
            np.eye(sds.size), 1.0, one_count_covariance(self.count, 1.0, 0.0) * np.outer(per_claim, per_claim)
        )

    @property
    def _each(self) -> tuple[Severity, ...]:
        return self.severities * (len(self.pattern) // len(self.severities))
