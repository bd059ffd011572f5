"""How often CLAIMS_PREDICT's intervals hold the outcome, beside Wright's, and how long it takes."""

import time
from collections.abc import Iterator

import numpy as np

from benchmarks.forecast_coverage import EXPOSURE, ROWS, SLOPE, claims, holds
from benchmarks.timing import print_table
from xl_contagion.checks import Array
from xl_contagion.errors import OutOfRangeError
from xl_contagion.estimation import EpochData, calibrate_forecast
from xl_contagion.forecasting import Epoch, forecast, predict_claims

RUNS = 2000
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


def run(rng: np.random.Generator, setting: str, epochs: int, degree: int) -> list[float]:
    data, outcome = history(rng, setting, np.arange(-epochs, 0.0), SLOPE * degree)
    start = time.process_time()
    ours = predict_claims(data, EXPOSURE, degree, 0.0)
    ours.interval()
    seconds = time.process_time() - start
    try:
        found = calibrate_forecast(data, degree)
        mu, rho_e, _ = found.trend.at(0)
        wrights = holds(forecast(Epoch(mu, EXPOSURE, rho_e, found.trend.rho_c, found.phi)).model, outcome)
    except OutOfRangeError:
        wrights = [False, False]
    below = float(ours.model.cdf(outcome))
    above = 1 - below + float(ours.model.pmf(outcome))
    return [seconds, min(below, above) >= 0.05, min(below, above) >= 0.005, *wrights]


def rows() -> Iterator[list[str]]:
    for number, setting in enumerate((*SETTINGS, IN_ROWS)):
        for degree in (0, 1):
            cells, times = [], []
            for epochs in (5, 10, 20):
                rng = np.random.default_rng([number, degree, epochs])
                seconds, *held = np.array([run(rng, setting, epochs, degree) for _ in range(RUNS)]).T
                cells.append("{:.1f}, {:.1f} ({:.0f}, {:.0f})".format(*(100 * one.mean() for one in held)))
                times.append(np.median(seconds))
            yield [setting, ("No", "Yes")[degree], *cells, f"{1000 * max(times):.0f}"]


if __name__ == "__main__":
    print_table(("Data", "Trend", "5 epochs", "10 epochs", "20 epochs", "ms"), rows())
