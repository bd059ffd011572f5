"""A total whose every amount and probability is known."""

import math
from bisect import bisect_left

import numpy as np

from xl_contagion.amount_moments import AmountMoments
from xl_contagion.atoms import Atoms
from xl_contagion.checks import Array, reaches
from xl_contagion.inversion.distribution import Distribution
from xl_contagion.inversion.quantiles import NOT_LOCATED, RoughQuantile
from xl_contagion.inversion.tolerance import AIM, Bounded
from xl_contagion.numerics.tails import from_the_smaller


class Enumerated(Distribution):
    """`omitted` bounds the probability of the amounts that the list leaves out."""

    def __init__(
        self, atoms: Atoms, omitted: float, name: str, moments: AmountMoments, support: tuple[float, float]
    ) -> None:
        self.atoms, self._omitted, self._name, self.moments, self.support = atoms, omitted, name, moments, support
        self.nbytes = 7 * atoms.values.nbytes + 20_000

    def above(self, x: Array, target: float = math.nan, slack: float = 0.0, aim: float = AIM) -> Bounded:
        return self.tails(x)[1]

    def tails(self, x: Array) -> tuple[Bounded, Bounded]:
        below, above = from_the_smaller(self.atoms.below(x), self.atoms.above(x))
        return Bounded(below, np.zeros(x.size)), Bounded(above, np.where(x < self.support[1], self._omitted, 0.0))

    def layer(self, attachment: Array, limit: Array, order: int, slack: float = 0.0, aim: float = AIM / 10) -> Bounded:
        values, probs = self.atoms.values, self.atoms.probs
        firsts, lasts = values.searchsorted(attachment, "right"), values.searchsorted(attachment + limit, "right")
        # One sum for each stretch between the layers' ends, since a price may ask for hundreds of layers.
        ends, places = np.unique(lasts, return_inverse=True)
        beyond = np.cumsum([stretch.sum() for stretch in np.split(probs, ends)[:0:-1]])[::-1][places]
        moments = [
            (probs[first:last] * (values[first:last] - start) ** order).sum() + (chance and chance * width**order)
            for start, width, first, last, chance in zip(attachment, limit, firsts, lasts, beyond, strict=True)
        ]
        return Bounded(
            np.array(moments), self._omitted * np.minimum(limit, values[-1]) ** order * (attachment < self.support[1])
        )

    def first_guess(self, p: float) -> float:
        return self.bounded_quantile(p)[0]

    def method(self, x: float) -> tuple[str, float, float]:
        return self._name, self.atoms.values.size, float(self.step or 0)

    def _rough_quantile(self, p: float, chance: float = 0.0) -> RoughQuantile:
        return NOT_LOCATED  # the exact one costs no more

    def _find_quantile(self, p: float) -> tuple[float, float]:
        values = self.atoms.values
        first = bisect_left(values, True, key=lambda x: bool(reaches(p, self.atoms.below(x), self.atoms.above(x))))
        return float(values[min(first, values.size - 1)]), 0.0 if self._omitted < 1e-3 * (1 - p) else math.inf
