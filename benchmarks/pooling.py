"""The errors of GMCM_POOL against those of GMCM_FIT, and of GMCM_FIT's two merged variants, on simulated data."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from benchmarks.timing import print_table
from xl_contagion.checks import Array
from xl_contagion.datasets import FACKLER_FIRE, FACKLER_THINNED
from xl_contagion.estimation import Experience, PoolFit, fit_pool, fit_two_data

POOLED_SETS, MERGED_SETS, CROWDED_SETS = 400, 3000, 50
PEERS = (0.5, 0.5, 1, 1, 2, 2, 4, 4)  # their volumes, as multiples of the small insurer's


@dataclass(frozen=True)
class Portfolio:
    years: Array
    volumes: Array
    theta: float


@dataclass(frozen=True)
class Case:
    market: Portfolio
    insurer: Portfolio
    beta: float
    kappa: float


_FIRE, _THINNED = np.array(FACKLER_FIRE, float).T, np.array(FACKLER_THINNED, float).T
_YEARS = np.arange(20.0)
CASES = {
    "Table 1": Case(Portfolio(_FIRE[0], _FIRE[1], 9.81), Portfolio(_THINNED[0], _THINNED[1], 0.98), 0.0078, 0.56),
    "Motor": Case(
        Portfolio(_YEARS, np.linspace(50e3, 80e3, 20), 0.08),
        Portfolio(_YEARS[10:], np.linspace(2e3, 4e3, 10), 0.08),
        0.005,
        10,
    ),
    "Large losses": Case(
        Portfolio(_YEARS, np.linspace(500e3, 800e3, 20), 2e-4),
        Portfolio(_YEARS[10:], np.linspace(30e3, 60e3, 10), 1e-4),
        0.02,
        2000,
    ),
}


def simulated(case: Case, portfolios: Sequence[Portfolio], random: np.random.Generator) -> list[Experience]:
    factors = random.gamma(1 / case.beta, case.beta, int(max(one.years.max() for one in portfolios)) + 1)
    found = []
    for one in portfolios:
        local = case.kappa / (1 + case.beta) / one.volumes
        means = one.volumes * one.theta * factors[one.years.astype(int)] * random.gamma(1 / local, local)
        found.append(Experience.of(one.volumes, random.poisson(means), one.years))
    return found


def pooled(data: Sequence[Experience]) -> PoolFit:
    rows = [
        (year, name, volume, count)
        for name, one in enumerate(data)
        for year, volume, count in zip(one.years or (), one.volumes, one.counts, strict=True)
    ]
    return fit_pool(rows)


def rmse(errors: Array) -> float:
    return float(np.sqrt(np.mean(errors**2)))


def change(errors: Array, baseline: Array, places: int = 0) -> str:
    """Of the root mean squared error, with its standard error by the delta method. The data sets are paired."""
    ratio = rmse(errors) / rmse(baseline)
    influence = (errors**2 / np.mean(errors**2) - baseline**2 / np.mean(baseline**2)) / 2
    return f"{ratio - 1:+.{places}%} ± {ratio * influence.std(ddof=1) / np.sqrt(errors.size):.{places}%}"


def against_two_data(name: str, case: Case) -> Iterator[list[str]]:
    """All three fits see the same market and the same insurer."""
    random = np.random.default_rng(0)
    peers = [replace(case.insurer, volumes=case.insurer.volumes * size) for size in PEERS]
    sets = [simulated(case, [case.market, case.insurer, *peers], random) for _ in range(POOLED_SETS)]
    by_moments = [fit_two_data(*data[:2]) for data in sets]
    pools = [[pooled(data[:2]) for data in sets], [pooled(data) for data in sets]]
    for parameter in ("beta", "kappa"):
        truth = getattr(case, parameter)
        baseline = np.array([getattr(fit, parameter) for fit in by_moments]) - truth
        row = [name, f"{parameter} = {truth:g}", f"{rmse(baseline):.3g}"]
        for fits in pools:
            values, errors = np.array([getattr(fit, parameter) for fit in fits], dtype=float).T
            row += [change(values - truth, baseline), f"{np.mean(np.abs(values - truth) <= 1.96 * errors):.0%}"]
        yield row


def merged_variants(name: str, case: Case) -> list[str]:
    """They need one frequency, so the market is thinned like the insurer."""
    random, theta = np.random.default_rng(1), case.insurer.theta
    portfolios = [replace(case.market, theta=theta), case.insurer]
    sets = [simulated(case, portfolios, random) for _ in range(MERGED_SETS)]
    errors = []
    for variant in ("merged_each_step", "merged_after"):
        fits = [fit_two_data(first, second, variant) for first, second in sets]
        errors.append(np.array([(fit.theta1 - theta, fit.beta - case.beta, fit.kappa - case.kappa) for fit in fits]).T)
    return [name, *(change(each_step, after, 2) for each_step, after in zip(*errors, strict=True))]


def bias_among_many(case: Case, portfolios: int) -> list[str]:
    """The mean of kappa and of its correction, each with its standard error, from insurers alone."""
    random = np.random.default_rng(2)
    fits = [pooled(simulated(case, [case.insurer] * portfolios, random)) for _ in range(CROWDED_SETS)]
    kappas = np.array([(fit.kappa.value, fit.kappa_corrected) for fit in fits], dtype=float).T
    return [str(portfolios), *(f"{one.mean():.1f} ± {one.std(ddof=1) / np.sqrt(one.size):.1f}" for one in kappas)]


if __name__ == "__main__":
    header = ["Case", "Parameter", "Error of GMCM_FIT", "Pool of 2", "Held", "Pool of 10", "Held"]
    print_table(header, (row for name, case in CASES.items() for row in against_two_data(name, case)))
    print_table(["Case", "theta", "beta", "kappa"], (merged_variants(name, case) for name, case in CASES.items()))
    print_table(["Portfolios", "kappa", "kappa_corrected"], (bias_among_many(CASES["Motor"], n) for n in (30, 100)))
