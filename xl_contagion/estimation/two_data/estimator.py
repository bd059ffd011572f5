"""Fackler's two-data estimator of the generalised Mixed Contagion model (section 7).

One portfolio cannot tell market-wide from local fluctuation. Two of different size can, even when their
claims are thinned differently, because thinning changes neither beta nor kappa.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from xl_contagion.checks import one_of
from xl_contagion.errors import OutOfRangeError
from xl_contagion.estimation.two_data._fixed_point import MOST_ITERATIONS, Design, Iterate, Solution, solve
from xl_contagion.estimation.two_data._merging import Merger
from xl_contagion.estimation.two_data.experience import Experience
from xl_contagion.mixed_contagion import NEGATIVE_KAPPA
from xl_contagion.tables.frames import taking

VARIANTS = ("separate", "merged_after", "merged_each_step", "rescaled")
OVERLAPS = ("add", "larger")

_FEW_YEARS = 10  # the paper asks for well over this many
_SIMILAR_SIZE = 2.0  # below this ratio of volumes, the two equations of section 7.4 are nearly parallel
_SAME_SIZE = 1 + 1e-9  # and here they are parallel, but for round-off
_SIGNIFICANT_SCORE = 3.0  # standard errors between the two frequencies, which chance seldom gives


@dataclass(frozen=True)
class WeightedData:
    """One data set with its final weights and its key figures (Definition 7.3)."""

    data: Experience
    weights: tuple[float, ...]
    m: float
    s: float
    a: float
    b: float


@dataclass(frozen=True)
class TwoDataFit:
    """The estimates. In the rescaled variant, theta2 and kappa belong to the second volumes times rho."""

    theta1: float
    theta2: float
    beta: float
    kappa: float
    rho: float
    iterations: int
    first: WeightedData
    second: WeightedData
    merged: WeightedData | None
    d1: float
    d2: float
    determinant: float
    beta_numerator: float
    kappa_numerator: float
    notes: tuple[str, ...]

    @property
    def gamma(self) -> float:
        """The local contagion given the market factor (Definition 6.1): kappa / (1 + beta)."""
        return self.kappa / (1 + self.beta)


@taking(Experience, Experience)
def fit_two_data(first: Experience, second: Experience, variant: str = "separate", overlap: str = "add") -> TwoDataFit:
    """Estimate theta, beta and kappa from two portfolios of different size.

    separate          Each has its own thinning, and so its own theta.
    merged_after      One theta, taken from the merged data once beta and kappa are known.
    merged_each_step  One theta, taken from the merged data in every step.
    rescaled          One theta, with the second volumes multiplied by an estimated factor rho.
    """
    return summarise(first, second, *solve_checked(first, second, variant, overlap))


def summarise(first: Experience, second: Experience, design: Design, solution: Solution) -> TwoDataFit:
    """The solution for one pair of data as plain numbers, with its notes."""
    step = solution.step
    data = [first, second]
    if merger := design.merger:
        counts = merger.add_up(np.array([first.counts]), np.array([second.counts]))
        data.append(Experience.of(merger.volumes, counts, merger.years))
    weighted = [
        WeightedData(one, tuple(weights[0].tolist()), *(figure.item() for figure in key_figures))
        for one, weights, key_figures in zip(data, step.weights, step.key_figures, strict=True)
    ]
    return TwoDataFit(
        theta1=step.theta1.item(),
        theta2=step.theta2.item(),
        beta=step.beta.item(),
        kappa=step.kappa.item(),
        rho=step.rho.item(),
        iterations=solution.iterations.item(),
        first=weighted[0],
        second=weighted[1],
        merged=weighted[2] if merger else None,
        d1=step.d1.item(),
        d2=step.d2.item(),
        determinant=step.determinant.item(),
        beta_numerator=step.beta_numerator.item(),
        kappa_numerator=step.kappa_numerator.item(),
        notes=(*_notes_on_result(solution), *_notes_on_data(first, second, step), *_notes_on_kappa(step)),
    )


def solve_checked(first: Experience, second: Experience, variant: str, overlap: str) -> tuple[Design, Solution]:
    """Run the iteration of Definition 7.7, and refuse data that cannot tell beta from kappa."""
    one_of("variant", variant, VARIANTS)
    one_of("overlap", overlap, OVERLAPS)
    for name, data in (("first", first), ("second", second)):
        if len(data.counts) < 2:
            raise OutOfRangeError(f"the {name} data needs at least 2 years with volume")
        if not any(data.counts):
            raise OutOfRangeError(f"the {name} data has no claims")
    merger = Merger(first, second, overlap) if variant.startswith("merged") else None
    design = Design(np.array(first.volumes), np.array(second.volumes), variant, merger)
    solution = solve(design, np.array([first.counts]), np.array([second.counts]))
    step = solution.step
    if not (_size_ratio(step) > _SAME_SIZE and np.isfinite(step.beta + step.kappa).all()):
        raise OutOfRangeError(
            "beta cannot be told from kappa: the two portfolios must differ in volume"
            + (" after rescaling" if variant == "rescaled" else "")
        )
    return design, solution


def _size_ratio(step: Iterate) -> float:
    """How many times larger one portfolio is than the other; a / b is an average volume."""
    with np.errstate(all="ignore"):
        sizes = np.array([one.a / one.b for one in step.key_figures[:2]])
        return float(sizes.max() / sizes.min())


def _notes_on_result(solution: Solution) -> Iterator[str]:
    step = solution.step
    if not solution.converged.item():
        yield f"The weights did not settle in {MOST_ITERATIONS} iterations: do not rely on these estimates."
    if (beta := (step.beta_numerator / step.determinant).item()) < 0:
        yield f"beta came out at {beta:.3g} and was raised to 0."
    if (kappa := (step.kappa_numerator / step.determinant).item()) < step.kappa.item():
        yield f"kappa came out at {kappa:.3g} and was raised to {step.kappa.item():.3g}, the least possible."


def _notes_on_data(first: Experience, second: Experience, step: Iterate) -> Iterator[str]:
    years = len(first.counts), len(second.counts)
    if len(step.key_figures) > 2:
        means = [one.mean.item() for one in step.key_figures[:2]]
        error = math.sqrt(sum(step.key_figures[i].s.item() / (years[i] - 1) for i in (0, 1)))
        if abs(means[0] - means[1]) > _SIGNIFICANT_SCORE * error + 1e-12 * means[0]:
            yield (
                f"The two frequencies differ ({means[0]:.3g} and {means[1]:.3g}), "
                "but this variant takes them to be equal: use separate or rescaled."
            )
    if min(years) <= _FEW_YEARS:
        yield f"Only {years[0]} and {years[1]} years: the method needs well over {_FEW_YEARS} of each."
    if _size_ratio(step) < _SIMILAR_SIZE:
        yield "The portfolios are of similar size, so beta and kappa are hard to tell apart."
    if any(count % 1 for count in first.counts + second.counts):
        yield "Some claim counts are not whole numbers: check the columns and their unit."


def _notes_on_kappa(step: Iterate) -> Iterator[str]:
    if step.kappa.item() < 0:
        yield NEGATIVE_KAPPA
