"""The complex exponential and logarithm, on which a transform spends most of its time. NumPy's take twice as long."""

import math

import numpy as np

from xl_contagion.checks import Complexes

_ANGLES = 2**12  # round the circle. What is left is below 8e-4, where the short series are exact to rounding
_STEP = 2 * math.pi / _ANGLES
_QUARTER = np.exp(1j * _STEP * np.arange(-_ANGLES // 8, _ANGLES // 8))  # small angles keep their digits
_CIRCLE = np.roll(np.outer([1, 1j, -1, -1j], _QUARTER).ravel(), -_ANGLES // 8)
_WHOLE = 1.5 * 2.0**52  # added to a whole number, it leaves that number in the float's last bits
_FEWEST = 1000  # for fewer numbers NumPy's one call is quicker
_SMALL = 0.2  # up to here the logarithm's series has 8 terms, and is quicker than real functions
_LOG_ROUNDING = -52 * math.log(2)


def complex_exp(z: Complexes) -> Complexes:
    """The angle is the nearest in a table, and a small rest."""
    if z.size < _FEWEST:
        return np.exp(z)
    rest = z.imag * (1 / _STEP)
    rest -= (steps := np.rint(rest))
    modulus, square, found = np.exp(z.real), rest * rest, np.empty(z.shape, dtype=complex)
    np.multiply(modulus, 1 + square * (square * (_STEP**4 / 24) - _STEP**2 / 2), out=found.real)
    np.multiply(modulus * rest, _STEP - square * (_STEP**3 / 6), out=found.imag)
    found *= _CIRCLE[(steps + _WHOLE).view(np.int64) & (_ANGLES - 1)]
    return found


def complex_log1p(z: Complexes, factor: float) -> Complexes:
    """factor * log(1 + z), for a real part of 0 or more, where nothing cancels."""
    if z.size >= _FEWEST and 0 < (largest := float(np.abs(z).max())) < _SMALL:
        # The logarithm is 2 artanh(w), whose series has only odd powers.
        w, terms = z / (2 + z), math.ceil(_LOG_ROUNDING / math.log(largest / 2 + 1e-300) / 2)
        square, found = w * w, np.full(z.shape, 2 * factor / (2 * terms - 1), dtype=complex)
        for power in range(2 * terms - 3, 0, -2):
            found *= square
            found += 2 * factor / power
        return found * w
    x, y, found = z.real, z.imag, np.empty_like(z)
    found.real = np.log1p(x * (2 + x) + y * y) * (factor / 2)
    found.imag = np.arctan(y / (1 + x)) * factor
    return found
