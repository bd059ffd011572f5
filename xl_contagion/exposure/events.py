"""An event loss table as a model of a year."""

from bisect import bisect_right

import numpy as np
import scipy
from numpy.typing import ArrayLike, NDArray

from xl_contagion.aggregate import Compound
from xl_contagion.atoms import Atoms
from xl_contagion.checks import Array, non_negative, require, whole
from xl_contagion.counts.panjer import count_with
from xl_contagion.numerics.digits import shortened, shortened_shares
from xl_contagion.severity import DiscreteSeverity

# An event with an sd is cut into this many slices. Among many events a few each will do, as theirs interleave.
_FEWEST_SLICES, _MOST_SLICES, _ALL_SLICES = 12, 300, 1_200_000
_LINEAR_BELOW = 0.05  # of the mean loss: below about this, the bins are all of one width
_MOST_CUTS = 2**18
_WIDEST = 0.9999  # of the largest variance that a mean and an exposure allow


def event_losses(rates: ArrayLike, losses: ArrayLike, sds: ArrayLike = 0.0, exposures: ArrayLike = 0.0) -> Atoms:
    """Amounts with their yearly rates. An event with an sd is a beta up to its exposure, or a gamma without one.

    >>> xc.event_losses(rates=[0.2, 0.05], losses=[500, 4000]).mass
    0.25
    """
    given = {"a rate": rates, "a loss": losses, "an sd": sds, "an exposure": exposures}
    rate, loss, sd, top = map(np.ravel, np.broadcast_arrays(*(non_negative(*both) for both in given.items())))
    is_paid = (rate > 0) & (loss > 0)
    require(bool(is_paid.any()), "no event has both a rate and a loss above 0")
    is_spread = is_paid & (sd > 1e-6 * loss)
    require(~is_spread | (top == 0) | (top >= loss), "an event's loss, {}, is above its exposure, {}", loss, top)
    is_spread &= top != loss
    found = [(loss[is_paid & ~is_spread], rate[is_paid & ~is_spread])]
    slices = int(np.clip(_ALL_SLICES / max(is_spread.sum(), 1), _FEWEST_SLICES, _MOST_SLICES))
    for these in (is_spread & (top > 0), is_spread & (top == 0)):
        if these.any():
            amounts, chances = _sliced(loss[these, None], sd[these, None], top[these, None], slices)
            is_real = (chances > 0) & (amounts > 0)
            found.append((amounts[is_real], (chances * rate[these, None])[is_real]))
    return Atoms.of(*map(np.concatenate, zip(*found, strict=True)))


def _sliced(mean: Array, sd: Array, top: Array, slices: int) -> tuple[Array, Array]:
    """Amounts and their chances. A slice becomes its start and one more amount, which keep its mean and variance.

    The cuts are even in the root of the amount, up to a far one.
    """
    cv = sd / mean
    near, far = np.maximum(1 - 6 * cv, 0.0), 1 + 6 * cv + 12 * cv**2
    far = np.minimum(far, top / mean) if top.any() else far
    cuts = mean * (np.sqrt(near) + (np.sqrt(far) - np.sqrt(near)) * np.arange(1, slices) / slices) ** 2
    if top.any():
        share = mean / top
        precision = 1 / (spread := np.minimum(cv**2 * share / (1 - share), _WIDEST)) - 1
        tails = [
            scipy.special.betainc((1 - share) * precision, share * precision + k, 1 - cuts / top) for k in range(3)
        ]
        square = mean**2 + spread * mean * (top - mean)
    else:
        tails, square = [scipy.special.gammaincc(cv**-2 + k, cuts / mean / cv**2) for k in range(3)], mean**2 + sd**2
    chances, first, second = (-np.diff(tail, axis=1, prepend=1.0, append=0.0) for tail in tails)
    starts, ends = (np.pad(cuts, ((0, 0), side), constant_values=end) for side, end in (((1, 0), 0), ((0, 1), np.inf)))
    excess, is_real = mean * first - starts * chances, chances > 1e-14
    with np.errstate(all="ignore"):
        reach = np.clip((square * second - starts * (mean * first + excess)) / excess, excess / chances, ends - starts)
        upper = np.where(is_real := is_real & (excess > 0) & (reach > 0), np.minimum(excess / reach, chances), 0.0)
    amounts = np.hstack([starts, starts + np.where(is_real, reach, 0.0)])
    return amounts, np.hstack([np.where(is_real, chances - upper, 0.0), upper])


def from_events(events: Atoms, contagion: float = 0.0, b: float = 0.0) -> Compound:
    """A year of these events. Their number is negative binomial, with the sum of the rates as its mean.

    >>> xc.from_events(xc.event_losses(rates=[0.25, 0.25], losses=[500, 4000]), contagion=0.3).mean
    1125.0
    """

    severity = DiscreteSeverity.of_atoms(Atoms(events.values, events.probs / events.mass))
    return Compound(count_with(events.mass, contagion), severity, b)


def binned_events(events: Atoms, bins: float, contagion: float = 0.0, b: float = 0.0) -> tuple[Compound, float]:
    """At most so many amounts, in short numbers, with the same mean. Also the most that a loss above the mean moved.

    Each bin's losses become their mean. From about the mean up, the bins are equal in the logarithm, which bounds the
    error of every return period alike. Sparse events stay single, and the others get the bins that this spares.
    """
    require(whole("bins", bins) >= 1, "bins must be at least 1")
    values, rates = events.values, events.probs
    mean = float(values @ rates) / events.mass
    places = np.arcsinh(values / (_LINEAR_BELOW * mean))

    def starts(cuts: int) -> NDArray[np.intp]:
        return np.flatnonzero(np.diff(np.floor(places * (cuts * (1 - 1e-12) / places[-1])), prepend=-1.0))

    firsts = starts(bisect_right(range(1, _MOST_CUTS), bins, key=lambda cuts: starts(cuts).size))
    means = np.add.reduceat(rates * values, firsts) / (each := np.add.reduceat(rates, firsts))
    moves = np.abs(means.repeat(np.diff(firsts, append=values.size)) - values) / np.maximum(values, 1e-300)
    severity = DiscreteSeverity(shortened(means), shortened_shares(each / events.mass))
    count = count_with(float(values @ rates) / severity.moments.mean, contagion)
    return Compound(count, severity, b), float(moves[values >= min(mean, values[-1])].max())
