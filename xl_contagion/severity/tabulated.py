"""Severities given as amounts and their probabilities."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from xl_contagion.atoms import Atoms
from xl_contagion.checks import check_table, non_negative, require, shares, whole
from xl_contagion.severity.base import Severity
from xl_contagion.severity.parts import Parts
from xl_contagion.tables.frames import Tabular, columns_from
from xl_contagion.tables.headers import COUNT, LOSS, PROBABILITY, RATE


@dataclass(frozen=True)
class DiscreteSeverity(Severity, family="discrete", second_reading=True):
    """A claim with P(X = values[i]) = probs[i].

    Values may come in any order, and the probabilities of a repeated value add up.

    >>> xc.DiscreteSeverity.of_losses([100, 100, 400, 1000]).mean
    400.0
    """

    values: tuple[float, ...]
    probs: tuple[float, ...]

    def __post_init__(self) -> None:
        check_table(self.values, self.probs)
        for extreme in (np.min(self.values), np.max(self.values)):
            non_negative("each amount of a severity", float(extreme))

    @classmethod
    def of_atoms(cls, atoms: Atoms) -> "DiscreteSeverity":
        return cls(tuple(atoms.values.tolist()), tuple(atoms.probs.tolist()))

    @classmethod
    def of_losses(cls, losses: Tabular, weights: ArrayLike | None = None) -> "DiscreteSeverity":
        """Each loss is equally likely, or as likely as its weight says: a count, a rate or a probability."""
        given = columns_from({LOSS: losses, COUNT: weights, RATE: None, PROBABILITY: None}, (LOSS,))
        amounts = np.ravel(non_negative("a loss", given.pop(LOSS)))
        if (weights := next((one for one in given.values() if one is not None), None)) is None:
            values, counts = np.unique(amounts, return_counts=True)
            return cls.of_atoms(Atoms(values, counts / counts.sum()))
        times = np.ravel(non_negative("a count or rate", weights))
        require(0 < times.sum() < np.inf, "the counts or rates must add up to a number above 0")
        return cls.of_atoms(Atoms.of(amounts, times / times.sum()))

    def binned(self, bins: float) -> "DiscreteSeverity":
        """At most this many amounts, each the mean of those it replaces, so that the mean is kept.

        The bins are equal in a blend of rank and logarithm, which leaves the large claims nearly as they are.
        """
        require(whole("bins", bins) >= 1, "bins must be at least 1")
        values, probs = self.parts.atoms.values, self.parts.atoms.probs
        if values.size <= bins:
            return self
        above = np.cumsum(probs[::-1])[::-1]
        place = (1 - above) + np.log(above) / np.log(min(above[-1], 0.5))
        number = np.minimum(np.maximum(place, 0) * bins / 2, bins - 1).astype(np.intp)
        chances, sums = np.bincount(number, probs), np.bincount(number, probs * values)
        return self.of_atoms(Atoms.of(sums[chances > 0] / chances[chances > 0], chances[chances > 0]))

    def shocked_parts(self, shock: float) -> Parts:
        return Parts(Atoms(shock * self._atoms.values, self._atoms.probs))

    @cached_property
    def _atoms(self) -> Atoms:
        return Atoms.of(self.values, shares("probs", self.probs))


@dataclass(frozen=True)
class Constant(Severity, family="constant"):
    """Every claim has this amount.

    >>> xc.Constant(value=250).quantile(0.9)
    250.0
    """

    value: float

    def __post_init__(self) -> None:
        non_negative("value", self.value)

    def shocked_parts(self, shock: float) -> Parts:
        return Parts(Atoms.of([shock * self.value], [1.0]))
