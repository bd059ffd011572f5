"""Layers of simulated treaties under shocks, with nothing cached, beside a simulation of a million years."""

import statistics
import time
from collections.abc import Callable
from functools import partial
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from benchmarks.timing import print_table
from benchmarks.treaty_cases import LATER_COUNTS, LATER_SEVERITIES, Treaty, treaties
from xl_contagion.aggregate import AggregateModel
from xl_contagion.notation import parse
from xl_contagion.numerics.cache import CACHE
from xl_contagion.reinsurance import Terms
from xl_contagion.simulation import simulate_years
from xl_contagion_udfs import AGG_LAYER

SEED, TREATIES, YEARS, P = 7, 1000, 1_000_000, 0.995
OF_A_FAMILY = 12
EVERY, SIMULATED = 2, 100  # every second of the first hundred treaties is simulated too
MOST_CLAIMS = 100  # a year. With more, that would take minutes
ITEMS = ("mean", "sd", "quantile", "count", "p_attach", "p_exhaust", "count_exhaust", "premium")


class Timing(NamedTuple):
    treaty: Treaty
    tvar: float
    table: float
    refusals: int
    simulation: float | None
    mean_score: float | None  # the simulated mean less ours, in standard errors


def timed(work: Callable[[], Any]) -> tuple[Any, float]:
    start = time.process_time()
    return work(), time.process_time() - start


def simulated_mean(model: AggregateModel, treaty: Treaty) -> tuple[float, float]:
    """With its standard error."""
    layer = Terms(treaty.limit, treaty.attachment)
    runs = (simulate_years(model, YEARS // 2, [layer.attachment, layer.top], seed) for seed in (1, 2))  # for memory
    years = np.concatenate([run.losses[:, 1].sum(axis=0) for run in runs])
    paid = Terms(treaty.agg_limit, treaty.agg_deductible).paid(years)
    return float(paid.mean()), float(paid.std() / YEARS**0.5)


def timing(number: int, treaty: Treaty) -> Timing:
    CACHE.clear()
    tvar, first = timed(partial(AGG_LAYER, *treaty, "tvar", P))
    figures, rest = timed(lambda: [AGG_LAYER(*treaty, item, P) for item in ITEMS])
    refusals = sum(isinstance(one, str) for one in (tvar, *figures))
    model = parse(treaty.model)
    assert isinstance(model, AggregateModel)
    if number % EVERY or number >= SIMULATED or model.expected_claims > MOST_CLAIMS:
        return Timing(treaty, first, first + rest, refusals, None, None)
    (mean, error), seconds = timed(partial(simulated_mean, model, treaty))
    score = (mean - figures[0]) / error if error and not isinstance(figures[0], str) else None
    return Timing(treaty, first, first + rest, refusals, seconds, score)


def row(name: str, timings: list[Timing]) -> list[str]:
    def spread(seconds: list[float]) -> list[str]:
        return [f"{one:.2g} s" for one in (statistics.median(seconds), max(seconds))]

    speeds = [one.simulation / one.tvar for one in timings if one.simulation]
    figures = [*spread([one.tvar for one in timings]), *spread([one.table for one in timings])]
    ratio = statistics.median(one.table / one.tvar for one in timings)
    return [
        name,
        str(len(timings)),
        *figures,
        f"{ratio:.1f}",
        str(sum(one.refusals for one in timings)),
        f"{statistics.median(speeds):.0f}" if speeds else "",
    ]


def like_lines(lines: int) -> float:
    """The TVaR's time for a portfolio of that many similar lines."""
    claims = (f"pareto(alpha={2.2 + line / 10}, theta=40000)" for line in range(lines))
    texts = ", ".join(f"compound(negbin(mean=12, contagion=0.05), {claim})" for claim in claims)

    def tvar() -> None:
        CACHE.clear()
        AGG_LAYER(f"portfolio({texts}, c=0.03, b=0.05)", 100_000, 50_000, 0, 0, "tvar")

    return min(timed(tvar)[1] for _ in range(5))


if __name__ == "__main__":
    two, ten = like_lines(2), like_lines(10)
    found = [timing(*one) for one in enumerate(treaties(SEED, TREATIES))]
    listed = [one for one in found if "discrete" in one.treaty.model]
    others = [one for one in found if one not in listed]
    groups = {
        "One line": [one for one in others if one.treaty.lines == 1],
        "2 to 10 lines": [one for one in others if one.treaty.lines > 1],
        "With a list of losses": listed,
        "All": found,
    }
    for family in (*LATER_SEVERITIES, *LATER_COUNTS):
        groups[f"`{family}`"] = [timing(*one) for one in enumerate(treaties(SEED, OF_A_FAMILY, family))]
    header = ["Treaties", "Number", "TVaR, median", "Worst", "Table, median", "Worst", "Table over TVaR", "Refused"]
    print_table([*header, "Speed"], (row(*group) for group in groups.items()))
    scores = np.array([one.mean_score for one in {*chain(*groups.values())} if one.mean_score is not None])
    print(f"\n{scores.size} simulated means differ from ours by {np.abs(scores).max():.1f} standard errors at most.")
    print(f"{sum(one.tvar > 2 for one in found)} TVaRs and {sum(one.table > 2 for one in found)} tables take over 2 s.")
    print(f"Ten like lines take {ten:.2g} s, {ten / two:.1f} times what two take.")
