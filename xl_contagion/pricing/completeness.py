"""Signs that a listing lacks something: small claims, a part of a year, or the tops of large claims."""

import numpy as np
from numpy.typing import NDArray

from xl_contagion.checks import Array
from xl_contagion.counts import NegativeBinomial
from xl_contagion.estimation import ClaimHistory
from xl_contagion.pricing.ranks import HIGH, Caution, written

SHARE_THAT_MATTERS = 0.02

_NO_CHANCE = 1e-4
_SHORT = 0.8  # of the claims that were expected
# The last year is often short, so less evidence is asked of it.
_ENDS = (
    (0, 0.001, "if it is incomplete, cut its exposure"),
    (-1, 0.02, "if it is not fully reported, give its Share reported"),
)


def listing_floor(years: NDArray[np.intp], losses: Array) -> float:
    """The smallest loss, unless a few strays lie below an amount at which the claims set in all at once."""
    usual = float(np.median([losses[years == year].min() for year in np.unique(years)]))
    strays, next_up = (int(rows.sum()) for rows in (losses < 0.8 * usual, losses < 1.25 * usual))
    is_cliff = strays > 0 and next_up > max(10 * strays, 5 * SHARE_THAT_MATTERS * losses.size)
    return float(losses[losses >= 0.8 * usual].min() if is_cliff else losses.min())


def highest_floor(years: NDArray[np.intp], losses: Array, level: float) -> tuple[int, float] | None:
    """The year whose smallest loss above `level` is highest, of those that lack smaller ones by more than chance."""
    years, losses = years[losses >= level], losses[losses >= level]
    distinct, places, counts = np.unique(years, return_inverse=True, return_counts=True)
    least = np.full(distinct.size, np.inf)
    np.minimum.at(least, places, losses)
    shares = np.searchsorted(np.sort(losses), least) / max(losses.size, 1)
    odd = np.flatnonzero((shares > 5 * SHARE_THAT_MATTERS) & ((1 - shares) ** counts < _NO_CHANCE))
    return (int(distinct[at := odd[least[odd].argmax()]]), float(least[at])) if odd.size else None


def gaps_above(threshold: float, complete: float, history: ClaimHistory) -> list[str]:
    """Claims that the listing cannot hold would pass for a thin body and a rising frequency."""
    losses = np.sort(history.losses)
    near = np.searchsorted(losses, 2 * complete - threshold) if threshold < complete * (1 - 1e-9) else 0
    if near > max(5, SHARE_THAT_MATTERS * losses.size):
        finding = f"Once indexed, the listing seems complete only from {written(complete)}"
        return [Caution(f"{finding}: raise the threshold to that.", HIGH)]
    if (floor := highest_floor(history.year + history.years[0], history.losses, threshold)) is None:
        return []
    finding = f"No loss of {floor[0]} is below {written(floor[1])}"
    return [Caution(f"{finding}: if smaller ones went unlisted, raise the threshold.", HIGH)]


def short_years(history: ClaimHistory) -> list[str]:
    """A first or last year that is there only in part passes for a shock.

    It is held against a negative binomial with the other years' frequency and contagion, and the error of that
    frequency. The year before the last is no witness for it, as it may be short too.
    """
    exposed = np.flatnonzero(history.volumes[0])
    counts, volumes, notes = history.yearly()[0, exposed], history.volumes[0, exposed], list[str]()
    for end, rarely, advice in _ENDS if exposed.size > 3 else ():
        others = slice(1, None) if end == 0 else slice(-1 - (exposed.size > 5))
        if not (claims := counts[others].sum()):
            continue
        expected = volumes * claims / volumes[others].sum()
        spread = np.square(counts - expected)[others] / expected[others]
        c = max((spread.sum() / (spread.size - 1) - 1) / expected[others].mean(), 0.0)
        chance = NegativeBinomial(expected[end], c * (1 + 1 / spread.size) + 1 / claims).cdf(counts[end])
        if chance < rarely and counts[end] < _SHORT * expected[end]:
            finding = f"{history.years[exposed[end]]} has far fewer claims than the rest"
            notes.append(Caution(f"{finding}, {counts[end]:,.0f} for {expected[end]:,.0f} expected: {advice}.", HIGH))
    return notes


def spike(losses: Array) -> list[str]:
    if (times := np.count_nonzero(losses == losses.max(initial=0))) < 3:
        return []
    finding = f"{times:,} losses equal the largest, {written(losses.max())}"
    return [Caution(f"{finding}: if that is a policy limit, give it in a column Limit.", HIGH)]
