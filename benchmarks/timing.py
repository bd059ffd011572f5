"""Timing and reporting for the benchmarks."""

import os
import platform
import timeit
from collections.abc import Callable, Iterable, Sequence
from itertools import chain

from xl_contagion.numerics.cache import CACHE


def best_seconds(work: Callable[[], object], calls: int = 1, repeats: int = 7) -> float:
    return min(timeit.repeat(work, number=calls, repeat=repeats)) / calls


def seconds_afresh(work: Callable[[], object], repeats: int = 5) -> float:
    def once() -> None:
        CACHE.clear()
        work()

    return best_seconds(once, repeats=repeats)


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    print(f"Python {platform.python_version()}, {platform.system()} {platform.machine()}, {os.cpu_count()} cores\n")
    for row in chain([header, ["---"] * len(header)], rows):
        print(f"| {' | '.join(row)} |", flush=True)
