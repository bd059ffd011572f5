"""The shortest oscillation that a total may have, in years with a low, a usual or a high severity shock."""

import math
from functools import cached_property

import numpy as np

from xl_contagion.atoms import Atoms
from xl_contagion.inversion.oscillation import FADED, NO_OSCILLATION, ClaimOscillations, Oscillation
from xl_contagion.mixing.model import CommonShockModel
from xl_contagion.mixing.rules import gamma_shocks
from xl_contagion.severity.parts import Parts

_SCORES = (-2.5, 0.0, 2.5)
_SHARES = 2.0 ** np.arange(-20, 0.1, 0.25)  # of the paid claims, that are out of step with an oscillation
_MANY_MOVING = 16  # claims; a year without any has a chance of 1e-7


def parts_at(model: CommonShockModel, score: float) -> list[Parts]:
    """Each line's claim when both of its severity shocks have this normal score."""
    scores = np.array([score])
    shocks = (gamma_shocks(model.b, scores) * gamma_shocks(line.b, scores) for line in model.lines)
    return [line.severity.shocked_parts(float(shock[0])) for line, shock in zip(model.lines, shocks, strict=True)]


def pooled(each: list[Parts], claims: list[float]) -> Parts:
    total = sum(claims) or 1.0
    return Parts.joined([parts.weighted(share / total) for parts, share in zip(each, claims, strict=True)])


class ModelOscillations:
    def __init__(self, model: CommonShockModel, step: float) -> None:
        self._years = [_Year(model, step, score) for score in (_SCORES if model.moves_claims else (0.0,))]

    def shortest(self, least: float) -> Oscillation:
        return min(year.shortest(least) for year in self._years)


class _Year:
    def __init__(self, model: CommonShockModel, step: float, score: float) -> None:
        self._model, self._step, self._parts = model, step, parts_at(model, score)
        self._sharp = [self._without_moving_atoms(number) for number in range(len(model.lines))]
        self._alone = [ClaimOscillations(parts, step, self._blurs(number)) for number, parts in enumerate(self._sharp)]

    def shortest(self, least: float) -> Oscillation:
        """There is none if no line alone would leave one, or if the claims that the lines surely have erase it."""
        means = [float(parts.limited_moments(np.array([least]), 1)[0]) for parts in self._parts]
        usual = sum(line.count.rough_mean() * mean for line, mean in zip(self._model.lines, means, strict=True))
        of_claims, of_counts = NO_OSCILLATION, NO_OSCILLATION
        for number, (line, parts, mean) in enumerate(zip(self._model.lines, self._parts, means, strict=True)):
            if not mean or (self._blurs(number) and not line.severity.has_terms):
                continue
            # A total above the usual may be one huge claim, unless claims have a limit.
            fewest = least / parts.support()[1] / float(parts.above(np.zeros(1))[0])
            claims = max(min(least, usual) / mean, fewest) / 2
            if not self._is_swept(number, claims):
                of_claims = min(of_claims, self._alone[number].shortest(claims))
            if spacing := line.count.peak_spacing():
                of_counts = min(of_counts, Oscillation(spacing * mean, 0.0))
        if of_claims != NO_OSCILLATION and len(means) > 1:
            of_claims = max(of_claims, self._together.shortest(sum(self._sure_claims) * min(least / usual, 1.0) / 2))
        return min(of_claims, of_counts)

    def _blurs(self, number: int) -> bool:
        return self._model.lines[number].is_blurred(self._model.b)

    def _without_moving_atoms(self, number: int) -> Parts:
        parts = self._parts[number]
        if not self._blurs(number):
            return parts
        limits = self._model.lines[number].limits
        return Parts(Atoms.of(limits, parts.atoms.at(limits)), parts.components)

    def _is_swept(self, number: int, claims: float) -> bool:
        """Whether the shock moves the sum of many claims across more than a limit."""
        parts, fixed = self._parts[number], self._sharp[number].atoms
        if not (self._blurs(number) and fixed.values.size):
            return False
        largest = fixed.values[-1:]
        moving = float(parts.above(np.zeros(1))[0]) - fixed.mass
        amount = float(parts.limited_moments(largest, 1)[0] - fixed.values @ fixed.probs)
        spread = claims * amount * math.sqrt(self._model.b + self._model.lines[number].b)
        return claims * moving > _MANY_MOVING and spread > largest[0]

    @cached_property
    def _together(self) -> ClaimOscillations:
        blurred = all(map(self._blurs, range(len(self._sharp))))
        return ClaimOscillations(pooled(self._sharp, self._sure_claims), self._step, blurred)

    @cached_property
    def _sure_claims(self) -> list[float]:
        """The mean of a Poisson count that weakens an oscillation no more than each line does, until it has faded."""
        found = []
        for line, parts in zip(self._model.lines, self._parts, strict=True):
            fading = np.clip(parts.above(np.zeros(1))[0], 1e-9, 1 - 1e-9) * _SHARES
            exponents = -line.count.log_transform(fading + 0j).real
            last = min(int(np.searchsorted(exponents, FADED)), fading.size - 1)
            found.append(min(line.count.rough_mean(), float(exponents[last] / fading[last])))
        return found
