"""The point masses of a total under shocks: the sums of amounts that no shock moves.

Their generating function is the total's transform with all other claims left out, so an FFT lists them.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np

from xl_contagion.atoms import NO_ATOMS, SAME, Atoms, lattice_amounts
from xl_contagion.checks import Array, Complexes
from xl_contagion.inversion.transform import Transform, TransformNodes
from xl_contagion.mixing.model import CommonShockModel
from xl_contagion.mixing.rules import gamma_shocks
from xl_contagion.severity.shocked import ShockedClaims

Settle: TypeAlias = Callable[[TransformNodes, Callable[[Transform], Array]], Transform]  # until a misfit is below 1

_MOST_AXES = 9  # amounts on no common lattice each get an axis of the FFT
_NEGLIGIBLE = 1e-12  # a hundredth of the least chance that is promised
_RELATIVE_ERROR = 1e-7


class FixedSums(NamedTuple):
    """Each mass is within `relative_error` of itself plus `error`. That is infinite if some could not be listed."""

    atoms: Atoms = NO_ATOMS
    relative_error: float = 0.0
    error: float = math.inf

    @property
    def nbytes(self) -> int:
        return 6 * self.atoms.values.nbytes


@dataclass(frozen=True)
class _Circle(TransformNodes):
    """Each amount is a place on a circle of `size` points, and any other claim puts its year out of the count."""

    amounts: tuple[float, ...]
    places: tuple[int, ...]
    size: int

    @property
    def s(self) -> Complexes:
        return np.zeros(self.size // 2 + 1, dtype=complex)

    def complement(self, claims: ShockedClaims) -> Complexes:
        return claims.above(0.0)[:, None] - self._spread(claims, claims.probs)

    def slope(self, claims: ShockedClaims) -> Complexes:
        return self._spread(claims, claims.probs * claims.fixed)

    def _spread(self, claims: ShockedClaims, weights: Array) -> Complexes:
        nearest = np.minimum(np.searchsorted(self.amounts, claims.fixed * (1 - 4 * SAME)), len(self.amounts) - 1)
        is_listed = np.abs(np.array(self.amounts)[nearest] - claims.fixed) <= 4 * SAME * claims.fixed
        found = np.zeros((self.size, claims.size))
        np.add.at(found, np.array(self.places)[nearest[is_listed]] % self.size, weights.T[is_listed])
        return np.fft.rfft(found.T)


def fixed_mass(model: CommonShockModel, settle: Settle) -> float:
    """Roughly the chance of a year without any other claim."""
    amounts = tuple(model.fixed_amounts.tolist())
    at_one = settle(_Circle(amounts, (0,) * len(amounts), 1), lambda found: np.zeros(len(found.changes)))
    return float(1 - at_one.complement[0].real + np.abs(at_one.changes).sum())


def find_fixed_sums(model: CommonShockModel, settle: Settle, most_places: int) -> FixedSums:
    """The circle grows until its far quarter is empty."""
    amounts = model.fixed_amounts
    if not amounts.size:
        return FixedSums(error=0.0)
    if fixed_mass(model, settle) < _NEGLIGIBLE / 10:
        return FixedSums(error=_NEGLIGIBLE)  # every year has other claims
    step, often = Atoms(amounts, amounts).step, _expected_numbers(model, amounts)
    lattice = (_power_of_two(4 * (often @ amounts + amounts[-1]) / step),) if step else (math.inf,)
    separate = tuple(_power_of_two(4 * one + 2) for one in often) if amounts.size <= _MOST_AXES else (math.inf,)
    on_lattice = step is not None and (lattice[0] <= math.prod(separate) or 4 * lattice[0] <= most_places)
    shape, found = lattice if on_lattice else separate, FixedSums()
    while math.prod(shape) <= most_places:
        sizes = tuple(map(int, shape))
        digits = np.array(np.unravel_index(np.arange(math.prod(sizes)), sizes))
        if on_lattice and step:
            places, totals = np.rint(amounts / float(step)).astype(np.intp), lattice_amounts(digits[0] * 1.0, step)
        else:
            places, totals = math.prod(sizes) // np.cumprod(sizes), amounts @ digits
        transform = settle(_Circle(tuple(amounts.tolist()), tuple(places.tolist()), totals.size), _misfit)
        masses, floor = -np.fft.irfft(transform.complement, totals.size), 8 * transform.round_off.max()
        masses = np.where((masses > floor) & (totals > 0), masses, 0.0)
        crowded = [masses[digit >= 3 * size // 4].any() for digit, size in zip(digits, sizes, strict=True)]
        misfit = float(_misfit(transform).sum())
        error = math.inf if any(crowded) else floor + misfit * _least_error(transform)
        found = FixedSums(Atoms.of(totals, masses), misfit * _RELATIVE_ERROR, error)
        if not any(crowded):
            break
        shape = tuple(size * (1 + grows) for size, grows in zip(sizes, crowded, strict=True))
    return found


def _misfit(transform: Transform) -> Array:
    masses, *changes = np.abs(np.fft.irfft(np.vstack([transform.complement, transform.changes])))[:, 1:]
    return np.array([(change / (_RELATIVE_ERROR * masses + _least_error(transform))).max() for change in changes])


def _least_error(transform: Transform) -> float:
    return float(1e-11 * np.abs(transform.complement).max() + 8 * transform.round_off.max()) + 1e-300


def _expected_numbers(model: CommonShockModel, amounts: Array) -> Array:
    """Of claims of each amount, in a year with a high severity shock."""
    found = np.zeros(amounts.size)
    for line in model.lines:
        shock = float(gamma_shocks(model.b + line.b, np.ones(1))[0])
        found += line.count.rough_mean() * line.severity.shocked_parts(shock).atoms.at(amounts)
    return found


def _power_of_two(least: float) -> float:
    return 2.0 ** math.ceil(math.log2(min(max(least, 4), 1e30)))
