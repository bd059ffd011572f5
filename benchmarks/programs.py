"""REINSURANCE_PROGRAM's whole table, beside a simulation of a hundred million claims or ten million years."""

import time
from collections.abc import Iterator
from functools import partial

import numpy as np

import xl_contagion_udfs
from benchmarks.memory import in_new_process
from benchmarks.timing import print_table

_CLAIMS, _MOST_YEARS, _BLOCK = 1e8, 1e7, 2**17

Case = tuple[float, float, float, float, tuple[float, ...]]  # claims, contagion, Pareto alpha, b and the terms

CASES: dict[str, Case] = {
    "2.5 claims, layer with an aggregate limit": (2.5, 0.15, 2.6, 0, (40e3, 20e3, 80e3, 0, 0)),
    "67 claims, specific and aggregate": (67, 0.115, 3.137, 0, (0, 100e3, 0, 500e3, 1.4e6)),
    "67 claims, both": (67, 0.115, 3.137, 0, (100e3, 50e3, 300e3, 500e3, 1.4e6)),
    "5,000 claims, both": (5000, 0.02, 3.137, 0, (500e3, 250e3, 2e6, 20e6, 100e6)),
    "67 claims, both, b = 0.13": (67, 0.115, 3.137, 0.13, (100e3, 50e3, 300e3, 500e3, 1.4e6)),
}
_THETA = 38_133


def ours(case: Case) -> tuple[float, float]:
    claims, contagion, alpha, b, terms = case
    model = f"compound(negbin(mean={claims}, contagion={contagion}), pareto(alpha={alpha}, theta={_THETA}), b={b})"
    program = xl_contagion_udfs.REINSURANCE_PROGRAM
    program("compound(poisson(mean=1), exponential(mean=1))", 1, 1, 2)  # loads the modules
    start = time.perf_counter()
    table = program(model, *terms)
    return time.perf_counter() - start, float(dict(table)["ceded_mean"])


def simulated(case: Case) -> tuple[float, float, float]:
    """The time, and the ceded mean with its standard error."""
    claims, contagion, alpha, b, (limit, attachment, agg_limit, stop_limit, stop_attachment) = case
    random, years, ceded = np.random.default_rng(1), int(_BLOCK / claims), []
    start = time.perf_counter()
    for _ in range(int(min(_CLAIMS / claims, _MOST_YEARS) / years)):
        year = np.repeat(np.arange(years), random.poisson(random.gamma(1 / contagion, contagion * claims, years)))
        amounts = _THETA * random.pareto(alpha, year.size) * (random.gamma(1 / b, b, years)[year] if b else 1)
        in_layer = np.bincount(year, np.clip(amounts - attachment, 0, limit or np.inf), years)
        paid = np.minimum(in_layer, agg_limit or np.inf)
        ceded.append(paid + np.clip(np.bincount(year, amounts, years) - paid - stop_attachment, 0, stop_limit))
    found = np.concatenate(ceded)
    return time.perf_counter() - start, float(found.mean()), float(found.std() / np.sqrt(found.size))


def rows() -> Iterator[list[str]]:
    for name, case in CASES.items():
        runs = [in_new_process(partial(ours, case)) for _ in range(3)]
        (seconds, mean), memory = min(run[0] for run in runs), max(run[1] for run in runs)
        slow, estimate, error = simulated(case)
        figures = [f"{seconds:.2g} s", f"{memory / 1e6:.0f} MB", f"{mean:,.0f}", f"{estimate:,.0f} ± {error:,.0f}"]
        yield [name, *figures, f"{slow:.2g} s", f"{slow / seconds:.2g}"]


if __name__ == "__main__":
    print_table(("Program", "Time", "Memory", "Ceded mean", "Simulated", "Its time", "Speed"), rows())
