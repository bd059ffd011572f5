"""Simulated years, and the chunks that every simulation is cut into."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import cast

import numpy as np

from xl_contagion.aggregate import AggregateModel
from xl_contagion.checks import Array, one_of, require, rising_breaks, whole
from xl_contagion.notation import parse, to_text
from xl_contagion.numerics.cache import cached_costly
from xl_contagion.report import Axes, Report, Rows
from xl_contagion.sampling import Checkpoint, Sampler
from xl_contagion.simulation.runner import Runner

METHODS = ("auto", "claims", "bands")
MOST_FIGURES = 20_000_000  # 160 MB
MOST_CLAIMS = 1e15  # drawn one by one, which is months on a laptop

_CLAIMS_IN_A_CHUNK = 4_000_000
_FIGURES_IN_A_CHUNK = 2**17
# Claim by claim approximates nothing, so auto keeps to it where it costs little more, or little at all.
_FEW_CLAIMS_A_YEAR = 100
_FEW_CLAIMS_IN_ALL = 2e7
_TOO_MANY = "{} claims are too many to draw one by one in a formula: use the method bands, or a button"


@cached_costly
def sampler_for(text: str, breaks: tuple[float, ...], method: str) -> Sampler:
    return Sampler(cast(AggregateModel, parse(text)).book, breaks, method)


@dataclass(frozen=True)
class Years:
    """`repeats` runs of `span` years each. It holds the model as text, which any worker can be sent."""

    text: str
    breaks: tuple[float, ...]
    seed: int
    method: str
    repeats: int
    span: int
    lines: int
    claims_a_year: float

    @classmethod
    def of(
        cls, model: AggregateModel, breaks: Sequence[float], seed: float, method: str, repeats: int, span: int = 1
    ) -> "Years":
        lines = model.book.lines
        claims = sum(line.count.rough_mean() for line in lines)
        if one_of("method", method, METHODS) == "auto":
            is_cheap = claims <= _FEW_CLAIMS_A_YEAR * len(lines) or claims * repeats * span <= _FEW_CLAIMS_IN_ALL
            method = "claims" if is_cheap else "bands"
        edges = rising_breaks(breaks) if len(breaks) else ()
        return cls(to_text(model), edges, int(whole("seed", seed)), method, repeats, span, len(lines), claims)

    @property
    def shape(self) -> tuple[int, ...]:
        return self.lines, 1 + max(len(self.breaks), 1), self.repeats

    @property
    def single_claims(self) -> float:
        """How many claims it draws one by one, where that is what takes the time."""
        return self.claims_a_year * self.repeats * self.span * (self.method == "claims")

    @property
    def chunk_size(self) -> int:
        years = _FIGURES_IN_A_CHUNK / (len(self.breaks) + 16) / max(self.lines / 8, 1)
        if self.method == "claims":
            years = min(years, _CLAIMS_IN_A_CHUNK / max(self.claims_a_year, 1.0))
        return max(int(years / self.span), 1)

    def run(self, chunk: int, checkpoint: Checkpoint | None) -> Array:
        rng = np.random.Generator(np.random.SFC64(np.random.SeedSequence(self.seed, spawn_key=(chunk,))))
        repeats = min(self.chunk_size, self.repeats - chunk * self.chunk_size)
        sampler = sampler_for(self.text, self.breaks, self.method)
        return sampler.years(repeats * self.span, rng, checkpoint or (lambda: None))

    def run_by(self, runner: Runner | None) -> Array:
        figures = float(np.prod(self.shape, dtype=float))
        reason = "this simulation would keep {} figures, and at most {} fit: use fewer years, lines or layers"
        require(figures <= MOST_FIGURES, reason, figures, MOST_FIGURES)
        runner = runner or Runner()
        require(self.single_claims <= runner.most_claims, _TOO_MANY, self.single_claims)
        reason = "{} claims are more than the {} that can be drawn one by one: use the method bands"
        require(self.single_claims <= MOST_CLAIMS, reason, self.single_claims, MOST_CLAIMS)
        sampler_for(self.text, self.breaks, self.method)  # once, and any refusal comes before the work is sent out
        return runner.run(self)


@dataclass(frozen=True, repr=False)
class SimulatedYears(Report):
    """`counts` runs by line and year. `losses` runs by line, by the whole claims and then each layer, and by year."""

    counts: Array
    losses: Array
    method: str

    def _rows(self) -> Rows:
        """Of all lines together."""
        totals = self.losses.sum(axis=0)
        labels = ["ground_up", *(f"layer_{number}" for number in range(1, len(totals)))]
        return {
            label: {"mean": one.mean(), "sd": one.std(ddof=min(one.size - 1, 1)), "largest": one.max()}
            for label, one in zip(labels, totals, strict=True)
        }

    def _remarks(self) -> tuple[str, ...]:
        return (f"{self.counts.shape[1]:,} simulated years.",)

    def _draw(self, axes: Axes) -> None:
        axes.hist(self.losses[:, 0].sum(axis=0), bins=60)
        axes.set(xlabel="A year's total", ylabel="Simulated years")


def simulate_years(
    model: AggregateModel,
    years: float,
    breaks: Sequence[float] = (),
    seed: float = 1,
    method: str = "auto",
    runner: Runner | None = None,
) -> SimulatedYears:
    """Years of a model by line and layer, which the seed makes repeatable (docs/simulation.md).

    n breaks make n - 1 layers on each claim.

    >>> year = xc.Compound(xc.Poisson(mean=20), xc.Gamma(shape=2, scale=500))
    >>> xc.simulate_years(year, 10_000, breaks=[1000, 2000]).losses.shape
    (1, 2, 10000)
    """
    work = Years.of(model, breaks, seed, method, at_least("years", years, 1))
    found = work.run_by(runner)
    return SimulatedYears(found[:, 0], found[:, 1:], work.method)


def at_least(name: str, value: float, least: int) -> int:
    require(whole(name, value) >= least, f"{name} must be at least {least}, not {{}}", value)
    return round(value)
