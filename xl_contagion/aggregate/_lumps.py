"""The years that no smooth curve can describe: those whose claims are all atoms, or all but one.

They put jumps into the distribution and its density, as at multiples of a limit, so they are listed and kept
out of the grid. Any that are too many to list stay in the grid, which is then refined further.
"""

from typing import NamedTuple

import numpy as np

from xl_contagion.atoms import NO_ATOMS, Atoms
from xl_contagion.counts import CountModel, thin
from xl_contagion.severity._parts import Parts

_NEGLIGIBLE = 1e-17
_MOST_CLAIMS = 5000
_MOST_LISTED = 200_000
_MOST_SUMS = 2_000_000
_MOST_BEFORE_A_SMOOTH_CLAIM = 512


class Lumps(NamedTuple):
    atoms: Atoms
    before_one_smooth: Atoms  # weights to multiply with the probabilities of the severity's smooth pieces
    is_complete: bool  # no atom of any weight is left out


def find_lumps(count: CountModel, parts: Parts) -> Lumps:
    paid = parts.atoms.within(0.0, np.inf)
    chance = min(paid.mass + parts.smooth_mass, 1.0)
    share = paid.mass / chance
    claims = thin(count, chance)
    most = int(min(_MOST_CLAIMS, np.log(_NEGLIGIBLE) / np.log(np.clip(share, 1e-300, 0.999))))
    if count.log_transform(np.array([min(parts.smooth_mass / 2, 1) + 0j]))[0].real < -45:
        return Lumps(NO_ATOMS, NO_ATOMS, False)  # every year has several smooth claims
    n = np.arange(_claims_that_count(claims, most) + 2)
    pmf = np.asarray(claims.pmf(n))
    alone, before = (pmf * share**n)[:-1], (n * pmf)[1:] * share ** n[:-1] / chance * bool(parts.pieces)
    needed = int(np.flatnonzero(np.maximum(alone, before) > _NEGLIGIBLE * chance * pmf[1:].max()).max(initial=0))
    one = Atoms(paid.values, paid.probs / (paid.mass or 1.0))
    sums, listed, work = [Atoms(np.zeros(1), np.ones(1))], 0, 0
    while len(sums) <= needed and listed <= _MOST_LISTED:
        if (work := work + sums[-1].values.size * one.values.size) > _MOST_SUMS:
            break
        sums.append(sums[-1].plus(one))
        listed += sums[-1].values.size
    atoms, shifts = (
        Atoms.joined([Atoms(each.values, each.probs * weight) for each, weight in zip(sums, weights, strict=False)])
        for weights in (alone, before)
    )
    heaviest = np.sort(np.argsort(shifts.probs)[-_MOST_BEFORE_A_SMOOTH_CLAIM:])
    is_complete = not parts.pieces and len(sums) > needed and claims.sf(len(sums) - 1) <= 100 * _NEGLIGIBLE
    return Lumps(atoms, Atoms(shifts.values[heaviest], shifts.probs[heaviest]), bool(is_complete))


def _claims_that_count(claims: CountModel, most: int) -> int:
    """Spares a slow family the probabilities that are of no weight."""
    tried = 64
    while tried < most and claims.sf(tried) > _NEGLIGIBLE:
        tried *= 4
    return min(tried, most)
