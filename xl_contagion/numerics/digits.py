"""Short numbers, for a model text that must fit in a cell."""

import math

from xl_contagion.checks import Array

_DIGITS = 7


def shortened(values: Array) -> tuple[float, ...]:
    return tuple(float(f"{value:.{_DIGITS}g}") for value in values.tolist())


def shortened_shares(chances: Array) -> tuple[float, ...]:
    """The largest takes up the rounding."""
    short = list(shortened(chances))
    short[largest := int(chances.argmax())] = 0.0
    short[largest] = round(1 - math.fsum(short), 12)
    return tuple(short)
