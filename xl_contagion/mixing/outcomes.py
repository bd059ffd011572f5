"""A total of claims of a few amounts under a severity shock, exactly.

Its density jumps wherever an amount crosses a term, which no grid resolves, so the years are listed instead.
"""

import math
from functools import cached_property
from itertools import pairwise

import numpy as np
import scipy

from xl_contagion.amount_moments import AmountMoments
from xl_contagion.checks import Array
from xl_contagion.inversion.distribution import Distribution
from xl_contagion.inversion.tolerance import AIM, Bounded
from xl_contagion.mixing.model import CommonShockModel
from xl_contagion.mixing.years import (
    MOST_YEARS,
    ShockedYears,
    TooManyError,
    amounts_in,
    between,
    can_be_listed,
    list_years,
)

_MOST_AMOUNTS = 12  # in all lines together
_NEGLIGIBLE = 1e-17  # the chance of a year that is left out


class ShockedOutcomes(Distribution):
    def __init__(self, model: CommonShockModel, moments: AmountMoments) -> None:
        self.moments, self.support, self._omitted = moments, model.support(), 1e-15
        stretches, room = [], MOST_YEARS
        for low, high in pairwise([0.0, *model.kinks.tolist(), math.inf]):
            if (chance := float(between(model.b, low, high))) > _NEGLIGIBLE:
                least = min(_NEGLIGIBLE / chance, 0.1 / MOST_YEARS)  # an unlikely stretch still keeps some years
                years, omitted, listed = list_years(model, low, high, least, room)
                stretches.append((low, high, years))
                self._omitted, room = self._omitted + chance * omitted, room - listed // 4
        self.years = ShockedYears(model.b, stretches)
        self.atoms = self.years.atoms
        self.nbytes = self.years.nbytes + 7 * self.atoms.values.nbytes

    @classmethod
    def of(cls, model: CommonShockModel, moments: AmountMoments) -> "ShockedOutcomes | None":
        """None unless one shock moves the claims, and the years are few enough."""
        if amounts_in(model) > _MOST_AMOUNTS or not can_be_listed(model):
            return None
        try:
            return cls(model, moments)
        except TooManyError:
            return None

    def above(self, x: Array, target: float = math.nan, slack: float = 0.0, aim: float = AIM) -> Bounded:
        found = [self.years.excess(one, 0) for one in x.tolist()]
        return Bounded(np.array(found, dtype=float), np.where(x < self.support[1], self._omitted, 0.0))

    def layer(self, attachment: Array, limit: Array, order: int, slack: float = 0.0, aim: float = AIM / 10) -> Bounded:
        excess = self.years.excess

        def at(start: float, width: float) -> tuple[float, float]:
            whole, top = excess(start, order), start + width
            rest = excess(top, order) + (order - 1) * 2 * width * excess(top, 1) if top < math.inf else 0.0
            reach = min(width, 10 * self._largest) ** order * (start < self.support[1])
            return whole - rest, 1e-13 * whole + 1e-14 * start**order * excess(start, 0) + self._omitted * reach

        return Bounded(*np.array([at(*terms) for terms in zip(attachment, limit, strict=True)]).reshape(-1, 2).T)

    def first_guess(self, p: float) -> float:
        return self.moments.mean + max(scipy.special.ndtri(p), 0.0) * self._largest / 10

    def method(self, x: float) -> tuple[str, float, float]:
        return "enumeration, integrated over the shock", self.years.size, 0.0

    @cached_property
    def _largest(self) -> float:
        return self.years.largest
