"""The Fourier sum of terms that lie at Gauss's nodes in equal cells, by a single FFT.

Kaiser and Bessel's bump spreads each term over a lattice of half cells. The lattice's transform is the wanted sum
times the bump's own transform, which is divided out. The method is known as gridding.
"""

import math
from functools import cache
from itertools import product

import numpy as np
import scipy

from xl_contagion.checks import Array, Complexes
from xl_contagion.inversion.cells import NODES
from xl_contagion.numerics.quadrature import unit_rule, weighted_sum

_REACH = 9  # half cells to either side; what the lattice then confuses is below rounding
_SHAPE = 1.5 * math.pi * _REACH  # the bump's transform falls until the first frequency that is confused
_BLOCK = 2**12  # cells at a time, which stay in the processor's cache


def fourier_sum(terms: Array, size: int) -> Complexes:
    """Of terms by node, row and cell: their sum times exp(-2 pi i k place / size), by row and k up to size / 2."""
    _, rows, used = terms.shape
    if not used:
        return np.zeros((rows, size // 2 + 1), dtype=complex)
    halves, height = np.zeros((2, rows, used + _REACH)), max(_BLOCK // used, 1)
    for row, cell in product(range(0, rows, height), range(0, used, _BLOCK)):
        spread = weighted_sum(_bumps(), terms[:, row : row + height, cell : cell + _BLOCK])
        for first, part in enumerate(spread.reshape(-1, 2, *spread.shape[1:]), cell):
            halves[:, row : row + height, first : first + part.shape[2]] += part
    before, inside, after = np.split(
        halves.transpose(1, 2, 0).reshape(rows, -1), _REACH - 1 + np.array([0, 2 * size]), 1
    )
    cyclic = np.zeros((rows, 2 * size))
    cyclic[:, : inside.shape[1]] = inside
    cyclic[:, : after.shape[1]] += after
    cyclic[:, 1 - _REACH :] += before
    return np.asarray(scipy.fft.rfft(cyclic)[:, : size // 2 + 1] / _bump_transform(size), dtype=complex)


@cache
def _bumps() -> Array:
    """By half cell and node: the weights that a term hands to the half cells around it, which add up to 1."""
    squares = ((np.arange(1 - _REACH, _REACH + 3)[:, None] - 2 * unit_rule(NODES)[0]) / _REACH) ** 2
    root = np.sqrt(np.maximum(1 - squares, 0.0))
    heights = scipy.special.i0e(_SHAPE * root) * np.exp(-_SHAPE * squares / (1 + root)) * (squares < 1)
    return np.asarray(heights / heights.sum(axis=0), dtype=float)


def _bump_transform(size: int) -> Array:
    """sinh(root) / root, over its value at 0. It is written so that nothing large cancels."""
    squares = (np.arange(size // 2 + 1) * (math.pi * _REACH / size)) ** 2
    root = np.sqrt(_SHAPE**2 - squares)
    return np.asarray(np.exp(-squares / (_SHAPE + root)) * _SHAPE / root, dtype=float)
