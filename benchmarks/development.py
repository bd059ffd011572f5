"""CLAIMS_DEVELOP on simulated triangles: its contagion, its errors beside the two classical methods, and its sd."""

from collections.abc import Iterator

import numpy as np

from benchmarks.timing import print_table
from xl_contagion.estimation import EpochData, Triangle, calibrate_forecast
from xl_contagion.forecasting import develop_claims

RUNS = 2000
PATTERN = np.array([0.15, 0.25, 0.2, 0.14, 0.1, 0.07, 0.04, 0.03, 0.015, 0.005])
CASES = ((30, 0.0), (30, 0.04), (300, 0.01), (300, 0.04))  # the mean ultimate count, and the contagion


def run(rng: np.random.Generator, mean: float, contagion: float) -> list[float]:
    years = np.arange(PATTERN.size)
    shocks = rng.gamma(1 / contagion, contagion, years.size) if contagion else np.ones(years.size)
    cells = rng.poisson(mean * np.outer(shocks, PATTERN)).astype(float)
    ultimates = cells.sum(axis=1)
    cells[np.add.outer(years, years) >= years.size] = np.nan
    found = develop_claims(Triangle.of(cells, "incremental"))
    undeveloped = calibrate_forecast(EpochData.of(years, np.ones(years.size), found.triangle.reported)).trend.rho_c
    latest = [one[-1] - ultimates[-1] for one in (found.ultimate, found.chain_ladder, found.bornhuetter_ferguson)]
    scores = np.abs([latest[0], (found.ultimate - ultimates).sum()]) / found.sd[-2:]
    return [found.frequency, found.contagion, undeveloped**2, *latest, *(scores < 1.645)]


def rows() -> Iterator[list[str]]:
    for number, (mean, contagion) in enumerate(CASES):
        rng = np.random.default_rng(number)
        results = np.array([run(rng, mean, contagion) for _ in range(RUNS)]).T
        frequency, developed, undeveloped = results[:3].mean(axis=1)
        errors = [f"{np.sqrt(np.mean(one**2)):.1f}" for one in results[3:6]]
        estimates = [f"{frequency:.1f}", f"{developed:.3f}", f"{undeveloped:.3f}"]
        yield [f"{mean}, {contagion:g}", *estimates, *errors, *(f"{one.mean():.1%}" for one in results[6:])]


if __name__ == "__main__":
    estimates = ("True mean, contagion", "Frequency", "Contagion", "Undeveloped")
    print_table((*estimates, "Error", "Chain ladder's", "B-F's", "Latest year held", "Total held"), rows())
