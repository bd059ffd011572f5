"""What the past years would have cost each layer, beside what the models make of such years."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from xl_contagion.checks import Array
from xl_contagion.errors import OutOfRangeError
from xl_contagion.pricing.model import Pricing
from xl_contagion.simulation import simulate_years
from xl_contagion.simulation.cv_study import LEVELS

ITERATIONS = 2000

_FEW_CLAIMS_IN_ALL = 5e6  # to draw one by one
_FEW_HITS = 10


class Terms(NamedTuple):
    """A limit of 0 is unlimited."""

    limit: float
    attachment: float

    @property
    def top(self) -> float:
        return self.attachment + (self.limit or math.inf)


class LayerExperience(NamedTuple):
    """At the exposure of the year to be priced. A CV is NaN where there is no loss."""

    claims: int
    burning_cost: float
    cv: float
    traditional_cvs: Array  # at each of LEVELS
    contagion_cvs: Array


def layer_experience(pricing: Pricing, tower: Sequence[Terms], seed: int = 1) -> list[LayerExperience]:
    """Each simulated year has the exposure of its past year, so a small one is as noisy as it was."""
    basis, found = pricing.basis, []
    simulated = [_simulated_cvs(pricing, tower, with_contagion, seed) for with_contagion in (False, True)]
    for terms, *cvs in zip(tower, *simulated, strict=True):
        paid = np.clip(basis.history.losses, terms.attachment, terms.top) - terms.attachment
        cost = float(paid.sum() / basis.volumes.sum() * basis.exposure)
        cv = float(_cv(basis.yearly(paid) / basis.volumes))
        found.append(LayerExperience(int(np.count_nonzero(paid)), cost, cv, *map(_percentiles, cvs)))
    return found


def tower_notes(pricing: Pricing, tower: Sequence[Terms | None]) -> list[str]:
    notes, losses = [], pricing.basis.history.losses
    for number, terms in ((number, terms) for number, terms in enumerate(tower, 1) if terms):
        if terms.attachment < pricing.basis.threshold:
            notes.append(f"Layer {number} starts below the threshold, so its price lacks any smaller claims.")
        if terms.attachment >= pricing.severity.support()[1]:
            notes.append(
                f"Layer {number} costs nothing only because the fitted claims end below it: try another family."
            )
        elif terms.attachment >= losses.max():
            notes.append(
                f"Layer {number} lies above the largest claim, {losses.max():,.6g}: its price is extrapolated."
            )
        elif (hits := np.count_nonzero(losses > terms.attachment)) < _FEW_HITS:
            notes.append(f"Few claims ({hits}) reach layer {number}, so its price rests on the fitted tail.")
        if not terms.limit:
            try:
                pricing.severity.moments.exact_raw(2)
            except OutOfRangeError:
                notes.append(f"Layer {number} has no sd or premium, as the tail has no variance: give it a limit.")
    return notes


def _simulated_cvs(pricing: Pricing, tower: Sequence[Terms], with_contagion: bool, seed: int) -> Array:
    """By layer and iteration."""
    breaks = sorted({0.0, *(end for terms in tower for end in (terms.attachment, terms.top) if end < math.inf)})
    # The bands between the breaks, and last the rest of each claim.
    shares = np.array([[terms.attachment <= start < terms.top for start in breaks] for terms in tower], dtype=float)
    method = "claims" if pricing.basis.history.losses.size * ITERATIONS <= _FEW_CLAIMS_IN_ALL else "bands"
    volumes, repeats = np.unique(pricing.basis.volumes, return_counts=True)
    years = []
    for number, (volume, times) in enumerate(zip(volumes.tolist(), repeats.tolist(), strict=True)):
        model, stream = pricing.past_models(volume)[with_contagion], seed * volumes.size + number
        total, *bands = simulate_years(model, times * ITERATIONS, breaks * (len(breaks) > 1), stream, method).losses[0]
        rest = total - sum(bands)
        layers = shares @ np.array([*bands, np.where(rest > 1e-9 * total, rest, 0.0)])
        years.append(layers.reshape(len(tower), ITERATIONS, times) / volume)
    return _cv(np.concatenate(years, axis=2))


def _cv(yearly: Array) -> Array:
    with np.errstate(invalid="ignore", divide="ignore"):
        return (yearly / yearly.mean(axis=-1, keepdims=True)).std(axis=-1, ddof=1)


def _percentiles(cvs: Array) -> Array:
    """Of the iterations with a loss, if there are enough."""
    kept = cvs[~np.isnan(cvs)]
    return np.quantile(kept, LEVELS) if kept.size >= 50 else np.full(len(LEVELS), np.nan)
