"""Li and Ferrara's second layer study, 6.1 billion claims, beside blocked NumPy and proteusllp-actuarial-library."""

import time
from collections.abc import Callable, Iterator
from functools import partial
from itertools import pairwise

import numpy as np

from benchmarks import blocked_numpy
from benchmarks.blocked_numpy import BREAKS, CLAIMS, GAMMA, MU, SIGMA, YEARS, B
from benchmarks.memory import in_new_process
from benchmarks.timing import best_seconds, print_table
from xl_contagion.aggregate import AggregateModel
from xl_contagion.checks import Array
from xl_contagion.notation import parse
from xl_contagion.simulation import Runner, cv_study

ITERATIONS = 100_000
_PEERS_ITERATIONS, _PEERS_BATCH = 10_000, 10  # it keeps every claim, so it is fed batches that fit the cache

Study = Callable[[int], Array]  # the median CVs of so many iterations


def ours(method: str, workers: int, iterations: int) -> Array:
    model = parse(f"compound(negbin(mean={CLAIMS}, contagion={GAMMA}), lognormal(mu={MU}, sigma={SIGMA}), b={B})")
    assert isinstance(model, AggregateModel)
    study = cv_study(model, BREAKS, YEARS, iterations, 1, method, Runner(workers))
    return np.array([layer[2].value for layer in study.percentiles])


def baseline(years_in_a_block: int, iterations: int) -> Array:
    return np.median(blocked_numpy.cvs(iterations, years_in_a_block), axis=1)


def peer(iterations: int) -> Array:
    from pal import distributions
    from pal.frequency_severity import FrequencySeverityModel

    count = distributions.NegBinomial(1 / GAMMA, 1 / (1 + GAMMA * CLAIMS))
    model, years, cvs = FrequencySeverityModel(count, distributions.LogNormal(MU, SIGMA)), _PEERS_BATCH * YEARS, []
    for _ in range(iterations // _PEERS_BATCH):
        claims = model.generate(years) * distributions.Gamma(1 / B, B).generate(years)
        limited = [0, *(np.minimum(claims, limit).aggregate().values for limit in BREAKS[1:])]
        losses = np.array([claims.aggregate().values, *(high - low for low, high in pairwise(limited))])
        losses = losses.reshape(len(BREAKS), -1, YEARS)
        cvs.append(losses.std(axis=2, ddof=1) / losses.mean(axis=2))
    return np.median(np.hstack(cvs), axis=1)


def _timed(study: Study, iterations: int) -> tuple[float, Array]:
    start = time.perf_counter()
    medians = study(iterations)
    return (time.perf_counter() - start) * ITERATIONS / iterations, medians


def rows() -> Iterator[list[str]]:
    block = min(
        (2**power for power in range(10)), key=lambda years: best_seconds(partial(baseline, years, 300), repeats=3)
    )
    studies: dict[str, tuple[Study, int]] = {
        f"NumPy, one thread, blocks of {block} years": (partial(baseline, block), ITERATIONS),
        "`claims`, two threads": (partial(ours, "claims", 2), ITERATIONS),
        "`bands`, two threads": (partial(ours, "bands", 2), ITERATIONS),
        "`bands`, one thread": (partial(ours, "bands", 1), ITERATIONS),
        "proteusllp-actuarial-library": (peer, _PEERS_ITERATIONS),
    }
    first = 0.0
    for name, (study, iterations) in studies.items():
        (seconds, medians), memory = in_new_process(partial(_timed, study, iterations))
        first = first or seconds
        figures = [f"{seconds:.3g} s", f"{first / seconds:.3g}", f"{memory / 1e6:.0f} MB"]
        yield [name, *figures, f"{medians[0]:.4f}", f"{medians[-1]:.4f}"]


if __name__ == "__main__":
    print_table(("Tool", "Time", "Speed", "Memory", "Median CV, ground up", "Top layer"), rows())
