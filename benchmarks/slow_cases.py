"""The kinds of model that take longest under shocks: each figure with nothing cached, beside a layer without shocks."""

import statistics
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from benchmarks.timing import print_table, seconds_afresh
from xl_contagion_udfs import AGG_LAYER, PORTFOLIO_ALLOCATE, TOWER_STATS

ITEMS = ("sd", "quantile", "tvar", "p_attach", "p_exhaust")
SEVERITIES = (
    "pareto(alpha={:.1f}, theta=40000)",
    "lognormal(mean=30000, sd={:.1f}e4)",
    "gamma(shape={:.1f}, scale=9000)",
    "pareto1(alpha={:.1f}, threshold=15000)",
    "weibull(mean=20000, sd={:.1f}e4)",
)


def line(claims: float, severity: str, b: float = 0.0) -> str:
    return f"compound(negbin(mean={claims}, contagion=0.05), {severity}, b={b})"


def portfolio(*lines: str) -> str:
    return f"portfolio({', '.join(lines)}, c=0.03, b=0.05)"


def unlike_lines(number: int, own_b: bool, share: float = 1.0) -> list[str]:
    return [
        line(12 * share * (1 + at % 3), SEVERITIES[at % 5].format(2.2 + at / 10), (0.02, 0.05, 0.1)[at % 3] * own_b)
        for at in range(number)
    ]


def simulated_list(size: int) -> str:
    losses = np.round(25_000 * (1 + np.random.default_rng(3).pareto(1.8, size)), -1)
    return f"discrete(values={losses.tolist()}, probs={[1 / size] * size})"


def afresh(function: Callable[..., Any], *arguments: Any) -> float:
    def work() -> None:
        assert "#" not in str(function(*arguments))

    return seconds_afresh(work, repeats=2)


LAYER, AT_THE_THRESHOLD = (100_000, 50_000, 0, 200_000), "pareto1(alpha=1.3, threshold=50000)"
LAYERS = {
    "Two lines under c and b": (portfolio(*unlike_lines(2, False)), *LAYER),
    "Three `pareto1` claims from the attachment up": (line(3, AT_THE_THRESHOLD, 0.1), *LAYER),
    "Three claims of constant size under c and b": (
        portfolio(line(2, "constant(value=100000)"), line(1, "constant(value=170000)")),
        *LAYER,
    ),
    "A thin layer at the threshold of 200 claims": (line(200, AT_THE_THRESHOLD, 0.1), 12_500, 50_000, 0, 2_500_000),
    "The same for two lines with 3,000 claims": (
        portfolio(line(2000, AT_THE_THRESHOLD), line(1000, "pareto1(alpha=2, threshold=50000)")),
        *(12_500, 50_000, 0, 37_500_000),
    ),
    "A thin layer on 400 Poisson claims that end at twice the threshold": (
        "compound(poisson(mean=400), uniform(lower=50000, upper=100000), b=0.1)",
        *(10_000, 50_000, 0, 3_900_000),
    ),
    "Ten claims from a list of 1,000": (line(10, simulated_list(1000), 0.05), *LAYER),
    "Two claims from that list": (line(2, simulated_list(1000), 0.05), *LAYER),
    "Ten lines with few claims, one from a list of 50": (
        portfolio(*unlike_lines(9, False, 0.05), line(1, simulated_list(50))),
        *LAYER,
    ),
    **{f"{number} lines with their own b": (portfolio(*unlike_lines(number, True)), *LAYER) for number in (2, 5, 10)},
}

if __name__ == "__main__":
    unit = afresh(AGG_LAYER, line(12, SEVERITIES[0].format(2.2)), 100_000, 50_000, 0, 0, "tvar")
    rows = []
    for name, terms in LAYERS.items():
        times = {item: afresh(AGG_LAYER, *terms, item) for item in ITEMS}
        rows.append((name, statistics.median(times.values()), max(times.values()), max(times, key=times.__getitem__)))
    others = {
        f"Allocating the TVaR of {number} such lines": partial(PORTFOLIO_ALLOCATE, 0.995, portfolio(*lines))
        for number in (2, 5, 10)
        if (lines := unlike_lines(number, True))
    }
    tower = [[25_000 * 2**at, 25_000 * 2**at] for at in range(6)]
    others["`TOWER_STATS` of six layers on one line"] = partial(
        TOWER_STATS, line(12, SEVERITIES[0].format(2.2), 0.05), tower
    )
    rows += [(name, seconds := afresh(work), seconds, "") for name, work in others.items()]
    print_table(
        ("Case", "Median", "Slowest", "Its item", "Over a layer without shocks"),
        ([name, f"{usual:.2g} s", f"{most:.2g} s", item, f"{most / unit:.0f}"] for name, usual, most, item in rows),
    )
