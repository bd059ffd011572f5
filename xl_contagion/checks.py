"""Parameter checks that work alike on one number and on arrays.

A plain float stays a plain float, which keeps a single closed-form call clear of NumPy's overhead.
"""

import math
from collections.abc import Collection, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from xl_contagion.errors import OutOfRangeError, WrongKindError

Array: TypeAlias = NDArray[np.float64]
Floats: TypeAlias = float | Array
Complexes: TypeAlias = NDArray[np.complex128]

LARGEST_COUNT = 2.0**53
MOST_BREAKS = 101
MOST_REPORTED = 2.0  # of a year's ultimate claims; a larger share is a percentage without its sign
# A cdf this close to p, relative to the smaller tail, has reached it: 0.25 is a quantile of two coin tosses.
_TIE = 1e-12


def require(holds: bool | np.bool_ | NDArray[np.bool_], reason: str, *values: Floats) -> None:
    """Refuse unless `holds` everywhere. Each `{}` in the reason shows a value at the first fault."""
    if holds is True or np.all(holds):
        return
    faults = ~np.asarray(holds)
    shown = (f"{np.broadcast_to(value, faults.shape)[faults][0]:.12g}" for value in values)
    raise OutOfRangeError(reason.format(*shown), faults if faults.ndim else None)


def finite(name: str, value: ArrayLike) -> Floats:
    try:
        numbers = float(value) if isinstance(value, (float, int)) else np.asarray(value, dtype=np.float64)
    except (TypeError, ValueError):
        raise WrongKindError(f"{name} must be a number") from None
    require(abs(numbers) < math.inf, name + " must be a finite number, not {}", numbers)
    return numbers


def non_negative(name: str, value: ArrayLike) -> Floats:
    numbers = finite(name, value)
    require(numbers >= 0, name + " must be 0 or more, not {}", numbers)
    return numbers


def positive(name: str, value: ArrayLike) -> Floats:
    numbers = finite(name, value)
    require(numbers > 0, name + " must be above 0, not {}", numbers)
    return numbers


def probability(name: str, value: ArrayLike) -> Floats:
    numbers = finite(name, value)
    require((numbers >= 0) & (numbers <= 1), name + " must be between 0 and 1, not {}", numbers)
    return numbers


def share_reported(value: ArrayLike) -> Floats:
    """It is above 1 where more claims will be withdrawn than reported."""
    numbers = non_negative("a share reported", value)
    require(numbers <= MOST_REPORTED, "a share reported is a fraction such as 0.4 or 40%, not {}", numbers)
    return numbers


def each_tail(level: float) -> float:
    """The probability on either side of a central interval."""
    require(0 < finite("level", level) < 1, "level must lie between 0 and 1, such as 0.95, not {}", level)
    return (1 - level) / 2


def whole(name: str, value: ArrayLike) -> Floats:
    """A count. Sheet arithmetic such as 0.1 * 30 is forgiven its last digits."""
    numbers = non_negative(name, value)
    require(numbers <= LARGEST_COUNT, name + " is too large to be counted exactly: {}", numbers)
    nearest = np.rint(numbers)
    require(abs(numbers - nearest) <= 1e-14 * nearest, name + " must be a whole number, not {}", numbers)
    return nearest


def one_of(name: str, value: str, options: Collection[str]) -> str:
    if value not in options:
        raise WrongKindError(f"{name} must be one of {', '.join(options)}; not '{value}'")
    return value


def shares(name: str, values: ArrayLike) -> Array:
    """Probabilities that add up to 1, rid of their rounding."""
    try:
        numbers = np.asarray(probability(f"each of {name}", values))
    except OutOfRangeError as error:  # the list is one parameter, so no element of a call is at fault alone
        raise OutOfRangeError(str(error)) from None
    total = math.fsum(numbers.tolist())
    require(abs(total - 1) <= 1e-9, name + " must add up to 1, not {}", total)
    return numbers / total


def check_table(values: Collection[float], probs: ArrayLike) -> None:
    if len(values) != np.size(probs):
        raise WrongKindError(f"discrete has {len(values)} values but {np.size(probs)} probs")
    shares("probs", probs)


def rising_breaks(breaks: Sequence[float], least: int = 2) -> tuple[float, ...]:
    """The ends of layers that lie on top of each other."""
    edges = tuple(float(non_negative("each break", one)) for one in breaks)
    require(
        least <= len(edges) <= MOST_BREAKS, f"breaks must hold {least} to {MOST_BREAKS} amounts, not {{}}", len(edges)
    )
    for lower, upper in pairwise(edges):
        require(lower < upper, "the breaks must rise, but {} is followed by {}", lower, upper)
    return edges


def reaches(p: Floats, below: Array, above: Array) -> NDArray[np.bool_]:
    """Whether a cdf, given with its complement, is at least p."""
    return np.where(p <= 0.5, below >= p * (1 - _TIE), above <= (1 - p) * (1 + _TIE) + 2.0**-54)


def plain(values: Floats) -> Floats:
    return values if np.ndim(values) else float(values)


def rounded(exact: Fraction) -> float:
    try:
        return float(exact)
    except OverflowError:
        raise OutOfRangeError("this moment is too large for a number in a cell") from None
