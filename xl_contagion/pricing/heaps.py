"""Many claims of one amount, as rounding leaves them. A density would close in on that amount and lose its tail."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from xl_contagion.checks import Array
from xl_contagion.pricing.ranks import Caution, written

# At a third of the claims a generalised Pareto's likelihood has no bound, and the fit suffers well before that.
_LEAST_SHARE, _LEAST_CLAIMS = 0.1, 4


class Heap(NamedTuple):
    """Its claims may truly lie between `low` and `high`."""

    amount: float
    claims: int
    low: float
    high: float


def heaps(losses: Array, threshold: float) -> Iterator[Heap]:
    """A heap of the largest claims is left as it is, since it is more likely a policy limit."""
    amounts, counts = np.unique(losses, return_counts=True)
    for at in np.flatnonzero(counts[:-1] >= max(_LEAST_SHARE * losses.size, _LEAST_CLAIMS)).tolist():
        amount, share = float(amounts[at]), counts[at] / losses.size
        up, down = (_half_gap(gaps[gaps > 0], share) for gaps in (losses - amount, amount - losses))
        yield Heap(amount, int(counts[at]), max(amount - min(up, down), threshold, amount / 2), amount + up)


def _half_gap(distances: Array, share: float) -> float:
    """To the next round amount. Among unrounded claims, a larger heap takes more room."""
    if not distances.size:
        return np.inf
    is_rounded = np.mean(distances == distances.min()) >= _LEAST_SHARE
    return float(distances.min() if is_rounded else np.quantile(distances, share / 2, method="lower")) / 2


def spread_out(losses: Array, threshold: float) -> Array:
    found = losses.copy()
    for amount, claims, low, high in heaps(losses, threshold):
        found[losses == amount] = low * (high / low) ** ((np.arange(claims) + 0.5) / claims)
    return found


def heap_notes(losses: Array, threshold: float) -> list[str]:
    if (heap := max(heaps(losses, threshold), key=lambda one: one.claims, default=None)) is None:
        return []
    finding = f"{heap.claims / losses.size:.0%} of the claims are exactly {written(heap.amount)}"
    return [Caution(f"{finding}, so the fit spreads them from {written(heap.low, 3)} to {written(heap.high, 3)}.")]
