"""How often CLAIMS_PREDICT's intervals hold the outcome, beside Wright's, and how long it takes."""

import time
from collections.abc import Iterator

import numpy as np

import xl_contagion_udfs
from benchmarks.forecast_coverage import EXPOSURE, ROWS, SLOPE, claims
from benchmarks.timing import print_table
from xl_contagion.checks import Array
from xl_contagion.counts import CountModel
from xl_contagion.errors import OutOfRangeError
from xl_contagion.estimation import EpochData, calibrate_forecast
from xl_contagion.forecasting import Epoch, forecast, predict_claims

RUNS = 1000
# The mean count and rho_c of yearly data. The rows are those of forecast_coverage.py.
SETTINGS = {
    "1,000 claims, rho_c 0.1": (1000, 0.1),
    "100 claims, rho_c 0.3": (100, 0.3),
    "10 claims, rho_c 0.1": (10, 0.1),
}
IN_ROWS = "1,000 claims in 20 rows, rho_c 0.1, phi 3"


def history(rng: np.random.Generator, setting: str, times: Array, slope: float) -> tuple[EpochData, float]:
    """And the next epoch's claims."""
    if setting == IN_ROWS:
        exposures = rng.uniform(0.2, 1.8, (times.size, ROWS)) * EXPOSURE / ROWS
        data = EpochData.of(times.repeat(ROWS), exposures.ravel(), claims(rng, times, exposures, slope).ravel())
        return data, claims(rng, np.zeros(1), np.full((1, 1), EXPOSURE), 0).item()
    (mean, rho_c), sizes = SETTINGS[setting], np.append(rng.uniform(0.7, 1.3, times.size), 1.0)
    counts = rng.poisson(
        mean * sizes * np.exp(slope * np.append(times, 0)) * rng.gamma(rho_c**-2, rho_c**2, sizes.size)
    )
    return EpochData.of(times, EXPOSURE * sizes[:-1], counts[:-1]), counts[-1]


def holds(model: CountModel, outcome: float) -> list[bool]:
    """Whether the outcome lies between the quantiles at each level."""
    before, reached = np.asarray(model.cdf([outcome - 1, outcome])).tolist()
    return [reached >= tail and before < 1 - tail for tail in (0.05, 0.005)]


def run(rng: np.random.Generator, setting: str, epochs: int, degree: int) -> list[bool]:
    data, outcome = history(rng, setting, np.arange(-epochs, 0.0), SLOPE * degree)
    ours = holds(predict_claims(data, EXPOSURE, degree, 0.0).model, outcome)
    try:
        found = calibrate_forecast(data, degree)
    except OutOfRangeError:
        return [*ours, False, False]
    mu, rho_e, _ = found.trend.at(0)
    return ours + holds(forecast(Epoch(mu, EXPOSURE, rho_e, found.trend.rho_c, found.phi)).model, outcome)


def seconds(rng: np.random.Generator, setting: str, degree: int) -> float:
    """For the whole table from 20 epochs, with nothing in the cache."""
    data, _ = history(rng, setting, np.arange(-20, 0.0), SLOPE * degree)
    rows = np.column_stack([data.epochs.repeat(data.sizes) + 2025, data.row_exposures, data.row_claims]).tolist()
    start = time.process_time()
    xl_contagion_udfs.CLAIMS_PREDICT(rows, EXPOSURE, degree, 2025)
    return time.process_time() - start


def rows() -> Iterator[list[str]]:
    for number, setting in enumerate((*SETTINGS, IN_ROWS)):
        for degree in (0, 1):
            cells = []
            for epochs in (5, 10, 20):
                rng = np.random.default_rng([number, degree, epochs])
                held = np.mean([run(rng, setting, epochs, degree) for _ in range(RUNS)], axis=0)
                cells.append("{:.1f}, {:.1f} ({:.0f}, {:.0f})".format(*100 * held))
            typical = np.median([seconds(rng, setting, degree) for _ in range(21)])
            yield [setting, ("No", "Yes")[degree], *cells, f"{1000 * typical:.0f}"]


if __name__ == "__main__":
    print_table(("Data", "Trend", "5 epochs", "10 epochs", "20 epochs", "ms"), rows())
