"""Grids that choose themselves: whichever of the grid and the rules over the shocks errs most is refined next."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from xl_contagion.checks import Array
from xl_contagion.inversion.methods import Method, Resolution
from xl_contagion.inversion.tolerance import Bounded

Places: TypeAlias = NDArray[np.intp]
Aim: TypeAlias = Callable[[Array, Places], Array]  # the error that will do, from the values at some of the amounts

# The aim is a tenth of the tolerance. Past this work it eases with the root of the work, but stays within that.
_QUICK_WORK = 3e5  # terms, about 15 ms
_MOST_EASING = (7.0, 4.0)  # for a chance, and for an integral, which goes into a figure with other errors
_CLEAR = 5  # errors from a target. A search asks many times, so this never eases
_ROUND_OFF = 1e-10  # more than this is not rounding but something that one method hides, and another may not
_RAGGED_LEVEL = 2  # a smooth integrand seldom needs a rule above it
_MINOR_ERROR = 1 / 8  # of the largest: such a direction waits


class Candidate(NamedTuple):
    """A method that is less likely to succeed has a handicap on its work. It is built only when its turn comes."""

    method: Method
    handicap: float = 1.0
    least_work: float = 0.0


@dataclass
class _Attempt:
    method: Method
    handicap: float
    turn: float  # its next work times the handicap; infinite once it can go no further
    at: Resolution
    found: Bounded

    def keep_the_better(self, places: Places, read: Bounded) -> None:
        """Beside a kink, a finer resolution may err more."""
        is_better = ~(read.error > self.found.error[places])
        self.found.value[places[is_better]], self.found.error[places[is_better]] = (one[is_better] for one in read)


def refined(
    candidates: Sequence[Candidate], start: Resolution, x: Array, integrals: int, aim: Aim, target: float = math.nan
) -> tuple[Bounded, tuple[Method, Resolution]]:
    """The figures with their errors, which miss the aim only where every method has reached its limit.

    A figure that is clearly not the `target` needs no more digits.
    The figures come with the last method that was read, and its resolution.
    """
    unknown = np.zeros(x.size), np.full(x.size, math.inf)
    attempts = [
        _Attempt(method, handicap, least * handicap, start, Bounded(*map(np.copy, unknown)))
        for method, handicap, least in candidates
    ]
    places, last = np.arange(x.size), (attempts[0].method, start)
    while places.size and (attempt := min(attempts, key=lambda one: one.turn)).turn < math.inf:
        work = attempt.method.work(attempt.at)
        if work * attempt.handicap > attempt.turn:
            attempt.turn = work * attempt.handicap
            continue
        value, errors, round_off = attempt.method.read(x[places], integrals, attempt.at)
        allowed = aim(value, places) * min(max(math.sqrt(work / _QUICK_WORK), 1.0), _MOST_EASING[bool(integrals)])
        allowed = np.fmax(allowed, np.abs(value - target) / _CLEAR)
        if attempt.method.wider and (round_off > allowed / 4).any():
            attempt.method = attempt.method.wider
            continue
        enough = np.maximum(allowed, round_off + 1e-300)
        shares, error = errors / enough, errors.sum(axis=0)
        # An ignored error is worth a close look only once the rules are good enough.
        room = np.where(shares[1:].sum(axis=0) > 1, np.inf, enough - error)
        ignored = attempt.method.ignored(x[places], integrals, attempt.at, room)
        shares[0] *= errors[0] > ignored
        attempt.keep_the_better(places, Bounded(value, error + ignored + round_off))
        last, improvable = (attempt.method, attempt.at), (shares.sum(axis=0) > 1) & (error > enough)
        places = places[
            (error + ignored > enough) | (round_off > np.maximum(allowed, _ROUND_OFF * x[places] ** integrals))
        ]
        if improvable.any():
            _advance(attempt, shares[:, improvable].max(axis=1))
            continue
        attempt.turn = math.inf
        for waiting in attempts if np.any(ignored) else ():  # they need not find the same rules again
            if waiting.at == start and waiting.method.work(at := (0, *attempt.at[1:])) < math.inf:
                waiting.at = at
    if len(attempts) == 1:
        return attempts[0].found, last
    values, errors = np.array([one.found for one in attempts]).transpose(1, 0, 2)
    best = errors.argmin(axis=0), np.arange(x.size)
    return Bounded(values[best], errors[best]), last


def _advance(attempt: _Attempt, shares: Array) -> None:
    """Each direction's error comes as a share of what is allowed."""
    if shares.size > 1 and shares[1:].max() > max(shares[0] * _MINOR_ERROR, 1 / shares.size):
        shares[0] = 0.0  # too few values of a shock make the total look ragged, which no finer grid mends
    major = (shares * shares.size > 1) & (shares >= _MINOR_ERROR * shares.max())
    # A rule that had to resolve this grid will have to resolve the next.
    along = major | (major[0] & (np.array(attempt.at) > _RAGGED_LEVEL) & (shares > _MINOR_ERROR**2))
    for raised in (along, major, shares == shares.max()):
        at = tuple(level + int(rises) for level, rises in zip(attempt.at, raised, strict=True))
        if raised.any() and (work := attempt.method.work(at)) < math.inf:
            attempt.at, attempt.turn = at, work * attempt.handicap
            return
    attempt.turn = math.inf
