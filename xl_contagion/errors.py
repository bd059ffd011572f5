"""The two ways in which a calculation refuses its input."""

import numpy as np
from numpy.typing import NDArray


class ContagionError(ValueError):
    """A refusal whose message is fit to show to a user.

    In a call on arrays, `where` marks the elements at fault; the others would have succeeded so far.

    >>> try:
    ...     xc.Poisson(mean=-1)
    ... except xc.ContagionError as error:
    ...     print(error)
    mean must be 0 or more, not -1
    """

    def __init__(self, reason: str, where: NDArray[np.bool_] | None = None) -> None:
        super().__init__(reason)
        self.where = where


class WrongKindError(ContagionError):
    """The input is not the kind of thing that was asked for."""


class OutOfRangeError(ContagionError):
    """A value is out of range, or the result does not exist or cannot be reached accurately."""
