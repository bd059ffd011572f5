"""The accuracy that is promised, and figures with their error estimates."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from xl_contagion.checks import Array, require
from xl_contagion.errors import OutOfRangeError

TOLERANCE = 1e-5  # relative
AIM = TOLERANCE / 10  # an error estimate may itself be off
LEAST_CHANCE = 1e-10  # a probability may be off by this much where that is more


class Bounded(NamedTuple):
    value: Array
    error: Array

    def is_sure_chance(self) -> NDArray[np.bool_]:
        return self.error <= TOLERANCE * self.value + LEAST_CHANCE

    def as_chance(self) -> Array:
        """What is lost in rounding is 0."""
        return np.where(self.value > self.error, np.minimum(self.value, 1.0), 0.0)


def allowed_for_chance(target: float, slack: float, value: float, aim: float = AIM) -> float:
    return float(np.fmax(aim * min(value, 1 - value) + slack + 1e-15, abs(value - target) / 10))


def checked_chance(found: Bounded, points: Array) -> Array:
    require(found.is_sure_chance().reshape(points.shape), unreachable("the probability at {}"), points)
    return found.as_chance().reshape(points.shape)


def sd_from(first: Sequence[float], second: Sequence[float]) -> tuple[float, float]:
    """Each moment comes with its error, and so does the sd."""
    sd = math.sqrt(max(second[0] - first[0] ** 2, 0.0))
    return sd, math.sqrt(sd**2 + second[1] + 2 * abs(first[0]) * first[1] + 1e-15 * abs(second[0])) - sd


def unreachable(figure: str) -> str:
    return f"{figure} cannot be calculated to five digits for this model"


def require_accuracy(figure: str, value: float, error: float) -> float:
    if not error <= TOLERANCE * value:
        raise OutOfRangeError(
            f"{unreachable(figure)}; it lies between {max(value - error, 0):.6g} and {value + error:.6g}"
        )
    return value
