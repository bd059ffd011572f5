"""The premium of a layer with paid reinstatements."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from xl_contagion.checks import Array, non_negative, positive, require, whole
from xl_contagion.errors import OutOfRangeError, WrongKindError
from xl_contagion.inversion.tolerance import AIM, TOLERANCE, require_accuracy
from xl_contagion.reinsurance.cover import Cover

MOST_REINSTATEMENTS = 100


class Reinstatements:
    """A layer whose limit is reinstated `number` times, pro rata to the amount, at `rates` of the premium.

    With an infinite `number`, the last rate holds for every later reinstatement too.
    """

    def __init__(self, cover: Cover, number: float, rates: Sequence[float]) -> None:
        positive("the limit of a layer with reinstatements", cover.limit)
        is_unlimited = number == math.inf
        priced = max(len(rates), 1) if is_unlimited else round(float(whole("reinstatements", number)))
        require(priced <= MOST_REINSTATEMENTS, "reinstatements must be at most {}, or unlimited", MOST_REINSTATEMENTS)
        if len(rates) not in (1, priced):
            raise WrongKindError(f"rates must be one rate, or one for each of {number:g}; there are {len(rates)}")
        each = [float(non_negative("each rate", rate)) for rate in rates] * (priced if len(rates) == 1 else 1)
        self.cover = replace(cover, agg_limit=0.0 if is_unlimited else (priced + 1) * cover.limit)
        # What each unit paid from the first, second, ... limit adds to the premium, as a share of it.
        self._charges = np.array(each if is_unlimited else [*each, 0.0]) / cover.limit

    @cached_property
    def premium_factor(self) -> float:
        """All the premium that is expected, over the premium paid at the start."""
        means, errors = self._means
        return require_accuracy("the reinstatement premium", 1 + self._charges @ means, self._charges @ errors)

    def premium(self, loading: float = 0.0) -> float:
        """The P at which expected premiums are the expected loss and `loading` times the sd of losses less premiums."""
        mean, factor = self.cover.mean, self.premium_factor
        if not (non_negative("loading", loading) and mean):
            return mean / factor
        return _loaded(mean, factor, self._charges, self._covariance, loading)

    @cached_property
    def _means(self) -> tuple[Array, Array]:
        return self._tranches(1)

    def _tranches(self, order: int) -> tuple[Array, Array]:
        limits = np.full(self._charges.size, float(self.cover.limit))
        starts = self.cover.agg_deductible + limits * np.arange(limits.size, dtype=np.float64)
        # A remote limit need not be known more closely than the first.
        total = self.cover.subject.distribution
        slack = AIM / 100 * float(total.layer(starts[:1], limits[:1], order).value[0])
        if not self.cover.agg_limit:
            limits[-1] = math.inf
        return total.layer(starts, limits, order, slack)

    @cached_property
    def _covariance(self) -> Array:
        """Of the payments from each limit. One pays only when all before it are full."""
        means, order = self._means[0], np.arange(self._charges.size)
        products = self.cover.limit * means[np.maximum.outer(order, order)]
        products[order, order] = self._tranches(2)[0]
        return products - np.outer(means, means)


def initial_premium(means: Array, covariance: Array, charges: Array, loading: float) -> float:
    """As `Reinstatements.premium`, from the moments of the tranches and what each unit of them adds to the premium."""
    mean, factor = float(means.sum()), 1 + float(charges @ means)
    return _loaded(mean, factor, charges, covariance, loading) if loading and mean else mean / factor


def _loaded(mean: float, factor: float, charges: Array, covariance: Array, loading: float) -> float:
    """Solves (factor * P - mean) ** 2 = loading ** 2 * Var(loss - P * charges)."""
    ones, covariance = np.ones(charges.size), loading**2 * covariance
    square = factor**2 - charges @ covariance @ charges
    half = factor * mean - ones @ covariance @ charges
    root = half**2 - square * (mean**2 - ones @ covariance @ ones)
    if square and root >= -(TOLERANCE**2) * half**2:
        premium = float((half + math.sqrt(max(root, 0.0))) / square)
        if premium >= mean / factor * (1 - TOLERANCE):
            return premium
    raise OutOfRangeError(f"no premium carries the loading {loading:g}: the reinstatement premiums vary too much")
