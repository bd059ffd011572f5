"""The whole table of PRICE_TOWER on simulated listings, beside the nine severity fits that any price needs."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from benchmarks.timing import best_seconds, print_table, seconds_afresh
from xl_contagion_udfs import PRICE_TOWER, SEV_COMPARE

ONE = [[400, 200]]
SIX = [[200 * 2**k, 200 * 2**k] for k in range(6)]
REINSTATED = [["Limit", "Attachment", "Reinstatements", "Reinstatement rate"], *([*row, 2, 1] for row in SIX)]
CASES = (("One layer", 100, ONE), ("Six layers", 1000, SIX), ("Six layers with paid reinstatements", 1000, REINSTATED))


def rows() -> Iterator[list[str]]:
    for name, claims, tower in CASES:
        rng = np.random.default_rng(claims)
        listing = np.column_stack([rng.integers(2015, 2025, claims), 100 + 80 * rng.pareto(1.8, claims)]).tolist()
        fits = seconds_afresh(partial(SEV_COMPARE, listing, 100))
        price = seconds_afresh(partial(PRICE_TOWER, listing, tower))
        again = best_seconds(partial(PRICE_TOWER, listing, tower, item="layer_1_premium"))
        yield [name, f"{claims:,}", f"{price:.2f} s", f"{price / fits:.1f}", f"{1000 * again:.1f} ms"]


if __name__ == "__main__":
    print_table(("Tower", "Claims", "Time", "Over the fits", "A further item"), rows())
