"""Signs that a listing lacks something: small claims, a part of a year, or the tops of large claims."""

import numpy as np
from numpy.typing import NDArray

from xl_contagion.checks import Array
from xl_contagion.estimation import ClaimHistory

SHARE_THAT_MATTERS = 0.02

_NO_CHANCE = 1e-6


def listing_floor(years: NDArray[np.intp], losses: Array) -> float:
    """The smallest loss, unless a few strays lie below an amount at which the claims set in all at once."""
    usual = float(np.median([losses[years == year].min() for year in np.unique(years)]))
    strays, next_up = (int(rows.sum()) for rows in (losses < 0.8 * usual, losses < 1.25 * usual))
    is_cliff = strays > 0 and next_up > max(10 * strays, 5 * SHARE_THAT_MATTERS * losses.size)
    return float(losses[losses >= 0.8 * usual].min() if is_cliff else losses.min())


def gaps_above(threshold: float, complete: float, history: ClaimHistory) -> list[str]:
    """Claims that the listing cannot hold would pass for a thin body and a rising frequency."""
    losses = np.sort(history.losses)
    near = np.searchsorted(losses, 2 * complete - threshold) if threshold < complete * (1 - 1e-9) else 0
    if near > max(5, SHARE_THAT_MATTERS * losses.size):
        return [f"Once indexed, the listing seems complete only from {complete:,.6g}: raise the threshold to that."]
    least = np.full(len(history.years), np.inf)
    np.minimum.at(least, history.year, history.losses)
    shares, counts = np.searchsorted(losses, least) / losses.size, history.yearly()[0]
    odd = np.flatnonzero((shares > 5 * SHARE_THAT_MATTERS) & ((1 - shares) ** counts < _NO_CHANCE))
    return [
        f"No loss of {history.years[at]} is below {least[at]:,.6g}: if smaller ones went unlisted, raise the threshold."
        for at in odd[np.argsort(-least[odd])][:1]
    ]


def short_years(history: ClaimHistory) -> list[str]:
    """A first or last year that is there only in part passes for a shock."""
    exposed = np.flatnonzero(history.volumes[0])
    counts, volumes, notes = history.yearly()[0, exposed], history.volumes[0, exposed], []
    for end in (0, -1) if exposed.size > 3 else ():
        others = np.delete(counts / volumes, end) * volumes[end]
        doubt = max(float(others.std(ddof=1)), float(others.mean()) ** 0.5)
        if counts[end] < min(0.7 * others.mean(), others.mean() - 3.5 * doubt):
            year = history.years[exposed[end]]
            notes.append(f"{year} has far fewer claims than the rest: if it is incomplete, cut its exposure.")
    return notes


def spike(losses: Array) -> list[str]:
    if (times := np.count_nonzero(losses == losses.max())) < 3:
        return []
    return [f"{times:,} losses equal the largest, {losses.max():,.6g}: if that is a policy limit, the fit ignores it."]
