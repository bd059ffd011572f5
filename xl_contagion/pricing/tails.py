"""The posterior of the claims above the threshold, over the families and their parameters. This method is ours.

Each family is given by its shape and by its hazard, -log P(X > x), at a middling claim x. The data pins the hazard
down whatever the shape is, so the two are nearly independent, and one prior for the hazard serves all families.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy

from xl_contagion.checks import Array, require
from xl_contagion.estimation import LossData
from xl_contagion.numerics.cache import cached_costly
from xl_contagion.numerics.posteriors import importance_sample, normalised
from xl_contagion.severity import (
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

LARGEST_XI = 2.0

_LEAST_XI = -0.5
_GROUPS = 120  # of neighbouring claims in the likelihood
_LOG_HAZARD_SD = 3.0  # of its prior, which is as good as flat
_WIDEST_LOG_SCALE = 400.0  # a Weibull that is nearly a Pareto has a scale far below the threshold
_HALVINGS = 14
_LEAST_WEIGHT = 1e-4  # of a family that is kept


def _log_uniform(share: Array, low: float, high: float) -> Array:
    return np.asarray(low * (high / low) ** share)


def _xi(share: Array, least: float) -> Array:
    """Its prior is 1 / (1 + xi)."""
    return _log_uniform(share, 1 + least, 1 + LARGEST_XI) - 1


class Family(NamedTuple):
    """`models` takes a scale, the threshold, and for each shape the prior's cdf. The hazard falls with the scale."""

    shapes: int
    models: Callable[..., SmoothSeverity]
    prior: float = 0.1


def _burr(scale: Array, threshold: float, tail: Array, bend: Array) -> SmoothSeverity:
    gamma = _log_uniform(bend, 0.3, 30)
    return Burr.many(alpha=1 / _xi(tail, 0.0) / gamma, gamma=gamma, theta=scale)


FAMILIES = {
    "gpd": Family(1, lambda s, t, v: GeneralisedPareto.many(xi=_xi(v, _LEAST_XI), sigma=s, threshold=t), 0.4),
    "burr": Family(2, _burr, 0.2),
    "lognormal": Family(1, lambda s, t, v: Lognormal.many(mu=np.log(s), sigma=_log_uniform(v, 0.02, 8)), 0.25),
    "weibull": Family(1, lambda s, t, v: Weibull.many(shape=_log_uniform(v, 0.04, 50), scale=s), 0.15),
    "gamma": Family(1, lambda s, t, v: Gamma.many(shape=_log_uniform(v, 0.01, 3000), scale=s)),
    "invgauss": Family(1, lambda s, t, v: InverseGaussian.many(mean=s, sd=s * _log_uniform(v, 0.02, 100))),
    "pareto": Family(1, lambda s, t, v: Pareto.many(alpha=1 / _xi(v, 0.0), theta=s)),
    "pareto1": Family(0, lambda s, t: Pareto1.many(alpha=t / s, threshold=t)),
    "exponential": Family(0, lambda s, t: Exponential.many(mean=s)),
}
AVERAGED = ("gpd", "burr", "lognormal", "weibull")
WITHIN_THE_GPD = ("pareto", "pareto1", "exponential")


@dataclass(frozen=True, eq=False)
class TailPosterior:
    """Each family's models have a row for each of their `weights`, and all weights together add up to 1."""

    threshold: float
    models: dict[str, SmoothSeverity]
    weights: dict[str, Array]

    @property
    def all_weights(self) -> Array:
        return np.concatenate(list(self.weights.values()))

    def log_above(self, amounts: Array) -> Array:
        """Given that a claim reaches the threshold. `amounts` has a row for each model."""
        ends = np.cumsum([weights.size for weights in self.weights.values()])[:-1]
        each = zip(self.models.values(), np.split(np.maximum(amounts, self.threshold), ends), strict=True)
        return np.vstack([_log_above(models, rows, self.threshold) for models, rows in each])


@cached_costly
def tail_posterior(data: LossData, families: Sequence[str] = AVERAGED) -> TailPosterior:
    """A family's weight is its prior times its marginal likelihood."""
    claims, models, logs = _Claims(data), {}, {}
    for name in families:
        if (found := claims.posterior(FAMILIES[name])) is not None:
            models[name], logs[name] = found[0], found[1] + math.log(FAMILIES[name].prior)
    require(bool(logs), f"no {' or '.join(families)} within the prior's bounds fits these claims: try another family")
    totals = dict(zip(logs, normalised(np.array([scipy.special.logsumexp(one) for one in logs.values()])), strict=True))
    kept = {name: total for name, total in totals.items() if total > _LEAST_WEIGHT}
    weights = {name: normalised(logs[name]) * total / sum(kept.values()) for name, total in kept.items()}
    return TailPosterior(claims.threshold, {name: models[name] for name in kept}, weights)


def _log_above(models: SmoothSeverity, amounts: Array, threshold: float) -> Array:
    with np.errstate(invalid="ignore"):
        logs = models.log_above(amounts) - models.log_above(np.array([threshold]))
    return np.where(np.isnan(logs), -np.inf, logs)


class _Claims:
    def __init__(self, data: LossData) -> None:
        self.threshold = float(data.thresholds.min())
        self._exact, self._censored = (_grouped(data.amounts[rows]) for rows in (~data.censored, data.censored))
        self._count = data.amounts.size
        self._middling = float(np.quantile(data.amounts[data.amounts > self.threshold], 1 - 1 / math.e))

    def posterior(self, family: Family) -> tuple[SmoothSeverity, Array] | None:
        """Models, and the logs of weights that add up to the marginal likelihood."""

        def log_density(points: Array) -> Array:
            models, is_found = self._models(family, points)
            scores = points / [_LOG_HAZARD_SD, *[1.0] * family.shapes]
            prior = -(np.square(scores).sum(axis=1) + family.shapes * math.log(2 * math.pi)) / 2
            return np.where(is_found, prior + self._loglik(models), -np.inf)

        with np.errstate(all="ignore"):
            spreads = np.array([min(3 / math.sqrt(self._count) + 0.1, 1.0), *[1.0] * family.shapes])
            if (found := importance_sample(log_density, spreads)) is None:
                return None
            return self._models(family, found[0])[0], found[1]

    def _loglik(self, models: SmoothSeverity) -> Array:
        (exact, exact_times), (cut, cut_times) = self._exact, self._censored
        total = (models.log_density(exact) * exact_times).sum(axis=1) + (models.log_above(cut) * cut_times).sum(axis=1)
        total -= self._count * models.log_above(np.array([self.threshold]))[:, 0]
        return np.where(np.isfinite(total), total, -np.inf)

    def _models(self, family: Family, points: Array) -> tuple[SmoothSeverity, Array]:
        """A point is the log hazard and each shape's normal score. Not every shape can reach every hazard."""
        shares, wanted = scipy.special.ndtr(points[:, 1:].T)[..., None], points[:, :1]

        def models_at(steps: Array) -> SmoothSeverity:
            return family.models(self._middling * np.exp(np.sinh(steps)), self.threshold, *shares)

        def excess(steps: Array) -> Array:
            hazards = -_log_above(models_at(steps), np.array([self._middling]), self.threshold)
            return np.asarray(np.log(np.clip(hazards, 1e-300, 1e300)) - wanted)

        low, width = np.full(wanted.shape, -math.asinh(_WIDEST_LOG_SCALE)), 2 * math.asinh(_WIDEST_LOG_SCALE)
        for _ in range(_HALVINGS):
            width /= 2
            low = low + width * (excess(low + width) > 0)
        before, after = excess(low), excess(low + width)
        steps = low + width * np.clip(np.nan_to_num(before / (before - after)), 0, 1)
        return models_at(steps), np.abs(excess(steps))[:, 0] < 0.01


def _grouped(amounts: Array) -> tuple[Array, Array]:
    """Neighbours at their geometric mean, and how many they are. Towards both ends the groups shrink to one claim."""
    if amounts.size <= _GROUPS:
        return amounts, np.ones(amounts.size)
    logs, half = np.sort(np.log(amounts)), np.geomspace(1, amounts.size / 2, _GROUPS // 3).astype(np.intp)
    starts = np.unique(
        [*half, *(amounts.size - half), *np.linspace(0, amounts.size, _GROUPS // 3, False).astype(np.intp)]
    )
    sizes = np.diff(starts, append=amounts.size)
    return np.maximum(np.exp(np.add.reduceat(logs, starts) / sizes), amounts.min()), sizes.astype(float)
