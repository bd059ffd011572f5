"""The model behind the sample. `python -m xl_contagion_udfs.samples.simulation` writes its files again."""

import datetime
from pathlib import Path

import numpy as np

from xl_contagion_udfs.samples import CLAIMS, YEARS

SEED = 2
REPORTING_LIMIT = 100_000
CONTAGION = 0.1
# In the money of 2026, a claim is Pareto II, and a unit of exposure has this many claims of any size.
ALPHA, SCALE, FREQUENCY = 2.0, 400_000, 0.024

# The exposure, the claims index and the share reported. The last year is the one to be priced.
_YEARS = {
    2016: (1000, 100.0, 1.0),
    2017: (1030, 102.5, 1.0),
    2018: (1080, 105.6, 1.0),
    2019: (1120, 108.2, 1.0),
    2020: (1110, 110.4, 1.0),
    2021: (1170, 114.8, 1.0),
    2022: (1240, 123.4, 0.98),
    2023: (1290, 130.8, 0.95),
    2024: (1330, 135.4, 0.87),
    2025: (1380, 139.5, 0.7),
    2026: (1420, 143.7, None),
}


def simulated_files(seed: int = SEED) -> dict[Path, str]:
    claims = [f"{date},{loss}" for date, loss in _claims(seed)]
    years = [
        ",".join(map(str, (year, exposure, index, share or ""))) for year, (exposure, index, share) in _YEARS.items()
    ]
    files = {
        CLAIMS: ["Simulated claims for illustration only,", "Accident date,Loss", *claims],
        YEARS: ["Simulated years for illustration only,,,", "Year,Exposure,Claims index,Share reported", *years],
    }
    return {path: "\n".join(lines) + "\n" for path, lines in files.items()}


def _claims(seed: int) -> list[tuple[datetime.date, int]]:
    random = np.random.RandomState(seed)  # its stream is frozen, so the files stay the same
    last_index, claims = _YEARS[max(_YEARS)][1], []
    for year, (exposure, index, share) in _YEARS.items():
        if share is None:
            continue
        count = random.poisson(FREQUENCY * exposure * share * random.gamma(1 / CONTAGION, CONTAGION))
        losses = np.rint(SCALE * random.pareto(ALPHA, count) * index / last_index)
        days = np.sort(random.randint(0, 365, count))
        claims += [
            (datetime.date(year, 1, 1) + datetime.timedelta(int(day)), int(loss))
            for day, loss in zip(days, losses, strict=True)
            if loss >= REPORTING_LIMIT
        ]
    return claims


if __name__ == "__main__":
    for path, text in simulated_files().items():
        path.write_text(text, encoding="utf-8", newline="\n")
