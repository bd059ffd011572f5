"""The severity shock b from the logarithms of the claims, where no one claim can move it. This method is ours.

A year's shock adds its logarithm to that of every claim, so it shows as a variance between the years' means.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from xl_contagion.checks import Array
from xl_contagion.estimation import ClaimHistory
from xl_contagion.numerics.posteriors import nodes_for, normalised

LARGEST_B = 0.25  # the prior's bound: a shock with an sd of 50%

_CAP_LEVEL = 0.9
_NODES = 24


@dataclass(frozen=True, eq=False)
class SeverityShock:
    history: ClaimHistory

    @cached_property
    def b(self) -> float:
        """The peak of the restricted likelihood."""
        if self._years is None:
            return 0.0
        found = scipy.optimize.minimize_scalar(
            lambda b: -self.loglik(np.array([b]))[0], bounds=(0, LARGEST_B), method="bounded", options={"xatol": 1e-9}
        )
        return float(f"{found.x:.4g}") if -found.fun > self.loglik(np.zeros(1))[0] + 1e-9 else 0.0

    @cached_property
    def posterior(self) -> tuple[Array, Array]:
        """Values of b and their weights. The prior is flat in log(b + the variance of a year's mean by chance)."""
        if self._years is None:
            return np.zeros(1), np.ones(1)
        unit = 1 / float(np.mean(1 / self._years[1]))
        top = math.log1p(LARGEST_B / unit)
        nodes, weights = nodes_for(lambda logs: self.loglik(unit * np.expm1(logs)), 0.0, top, _NODES)
        return (values := unit * np.expm1(nodes)), normalised(np.log(weights) + self.loglik(values))

    def loglik(self, values: Array) -> Array:
        """The years' means are normal about a common one, which is integrated out. The log shock's variance is b."""
        assert self._years is not None
        means, by_chance = self._years
        precisions = 1 / (values[:, None] + by_chance)
        centres = (precisions * means).sum(axis=1, keepdims=True) / precisions.sum(axis=1, keepdims=True)
        each = np.log(precisions) - precisions * (means - centres) ** 2
        return np.asarray((each.sum(axis=1) - np.log(precisions.sum(axis=1))) / 2)

    @cached_property
    def _years(self) -> tuple[Array, Array] | None:
        """Each year's mean of the capped logarithms and its variance by chance, or None if they show nothing.

        Only the claims below the cap move with the shock, so their share scales the means back up.
        """
        logs = np.log(self.history.losses)
        capped = np.minimum(logs, cap := np.quantile(logs, _CAP_LEVEL, method="lower"))
        counts, moving = self.history.yearly()[0], float(np.mean(logs < cap))
        means = self.history.yearly(capped)[0] / np.maximum(counts, 1)
        freedom = logs.size - np.count_nonzero(counts)
        within = float(np.square(capped - means[self.history.year]).sum()) / max(freedom, 1)
        if np.count_nonzero(counts) < 2 or freedom < 2 or not moving or within < 1e-16:
            return None
        return means[counts > 0] / moving, within / moving**2 / counts[counts > 0]
