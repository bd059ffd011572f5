"""The likeliest years of claims from lists, which are kept out of a Fourier grid and added back exactly.

Each puts a step into the integrand over the shock, and kinks into the total. The years that are left are many and
each is unlikely, so that short rules and coarse grids follow their sum.
"""

import math
from contextlib import suppress

import numpy as np

from xl_contagion.mixing.model import CommonShockModel
from xl_contagion.mixing.rules import gamma_shocks
from xl_contagion.mixing.years import ShockedYears, TooManyError, Years, amounts_in, between, can_be_listed, list_years
from xl_contagion.numerics.cache import cached

_LEAST_CHANCES = (1e-9, 1e-8, 1e-7)  # of a year, times that of a shock as remote. The first that fits is taken
_MOST_YEARS = 10_000  # in a stretch: each value of the shock there then costs about what a fine grid does
_MOST_STEPS = 30_000  # stretches times amounts, which take up to a second to list
_SCORES = (-4.0, 2.0, 4.0)  # beyond the outer two hardly a year is that likely. About the middle one, most are


@cached
def likeliest_years(model: CommonShockModel) -> ShockedYears | None:
    """None where they are too many. A list that ended at some shock would only add kinks of its own."""
    if not (model.kinks.size and can_be_listed(model)):
        return None
    edges = [0.0, *model.kinks.tolist(), math.inf]
    first, fullest, last = np.searchsorted(model.kinks, gamma_shocks(model.b, np.array(_SCORES))).tolist()
    places = sorted(range(first, last + 1), key=lambda place: abs(place - fullest))
    for least in _LEAST_CHANCES if len(places) * amounts_in(model) <= _MOST_STEPS else ():
        with suppress(TooManyError):
            return ShockedYears(model.b, [_stretch(model, edges[place], edges[place + 1], least) for place in places])
    return None


def _stretch(model: CommonShockModel, low: float, high: float, least: float) -> tuple[float, float, Years]:
    """Without the point masses, which are kept out of the grid already."""
    tail = float(min(between(model.b, low, math.inf), between(model.b, 0.0, high)))
    years = list_years(model, low, high, least / tail, _MOST_YEARS)[0]
    return low, high, Years(*(one[..., years.slope > 0] for one in years))
