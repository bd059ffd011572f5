"""How much the CV of a few years' losses varies, by layer (Li and Ferrara, section 7)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from xl_contagion.aggregate import AggregateModel
from xl_contagion.checks import Array, require, rising_breaks
from xl_contagion.sampling import Checkpoint
from xl_contagion.simulation.runner import Runner
from xl_contagion.simulation.statistics import Estimate, quantile_error
from xl_contagion.simulation.years import Years, at_least

LEVELS = (0.1, 0.25, 0.5, 0.75, 0.9)
MOST_YEARS = 1000


@dataclass(frozen=True)
class CvStudy:
    """A row for the whole claims, then one for each layer. A layer that never had a loss has no percentiles."""

    percentiles: tuple[tuple[Estimate, ...], ...]
    kept: tuple[int, ...]  # the iterations with a loss
    iterations: int
    method: str


class _Cvs(Years):
    @property
    def shape(self) -> tuple[int, ...]:
        return len(self.breaks), self.repeats

    def run(self, chunk: int, checkpoint: Checkpoint | None) -> Array:
        losses = super().run(chunk, checkpoint)[:, 1:].sum(axis=0)
        return cv_of(losses.reshape(len(losses), self.span, -1), axis=1)


def cv_of(yearly: Array, axis: int = -1) -> Array:
    """With the variance over n - 1. It is NaN where no year has a loss."""
    with np.errstate(all="ignore"):
        return (yearly / yearly.mean(axis=axis, keepdims=True)).std(axis=axis, ddof=1)


def cv_study(
    model: AggregateModel,
    breaks: Sequence[float],
    years: float,
    iterations: float,
    seed: float = 1,
    method: str = "auto",
    runner: Runner | None = None,
) -> CvStudy:
    """Each iteration has the CV of that many years, with the variance over n - 1."""
    span, repeats = at_least("years", years, 2), at_least("iterations", iterations, 1)
    require(span <= MOST_YEARS, f"years must be at most {MOST_YEARS}, not {{}}: are they the iterations?", years)
    work = _Cvs.of(model, rising_breaks(breaks), seed, method, repeats, span)
    percentiles, kept = [], []
    for row in work.run_by(runner):
        cvs = np.sort(row[~np.isnan(row)])
        kept.append(cvs.size)
        percentiles.append(
            tuple(Estimate(float(np.quantile(cvs, p)), quantile_error(cvs, p)) for p in LEVELS if cvs.size)
        )
    return CvStudy(tuple(percentiles), tuple(kept), repeats, work.method)
