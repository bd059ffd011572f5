"""The total of several lines, or of one whose terms apply after a shock, as the inversion sees it."""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np
import scipy

from xl_contagion.atoms import Atoms
from xl_contagion.checks import Array, Complexes, require
from xl_contagion.inversion.origin import find_origin, rough_quantile
from xl_contagion.inversion.oscillation import Oscillation
from xl_contagion.inversion.tolerance import Bounded
from xl_contagion.inversion.total import Levels, Total
from xl_contagion.inversion.transform import ROUNDING, AnyLoss, Fourier, Transform, TransformNodes
from xl_contagion.mixing.average import ShockAverage
from xl_contagion.mixing.likeliest import likeliest_years
from xl_contagion.mixing.model import CommonShockModel
from xl_contagion.mixing.oscillation import ModelOscillations, parts_at, pooled
from xl_contagion.mixing.point_masses import FixedSums, find_fixed_sums, fixed_mass
from xl_contagion.mixing.rules import REACH, frequency_factors, gamma_shocks
from xl_contagion.numerics.cache import CACHE
from xl_contagion.severity.parts import Parts
from xl_contagion.severity.shocked import ShockedClaims

_MOST_PLACES = 2**17  # of point masses
_MOST_SIDE_WORK = 3e7  # terms, for the point masses or the chance of a loss
_CELLS_FOR_LISTING = 512  # a figure that the first grid and rules settle is not worth the listing of years
_LAST_STRICT_LEVEL, _EASED = 10, 3000.0  # where a density is infinite at a term, rules gain digits only slowly
_SMOOTHING_CLAIMS = 8  # a year's continuous claims that leave no trace of the limit in its total
_HIGH_SCORE = 1.5  # of the severity shock in a year near the usual quantiles
_SHARE_OF_THE_SCORE = 3**-0.5  # a bad year owes as much to its count as to either shock
_STEPS_IN_A_BLUR = 4  # claims that only a remote shock lifts into the layer are spread over less
_TOO_MANY = "this portfolio has too many lines with shocks of their own to be calculated; simulate it"


class MixedTotal(Total):
    def __init__(self, model: CommonShockModel, average: ShockAverage | None = None) -> None:
        self._model, self._average = model, average or ShockAverage(model)
        self._key = object()  # stands for this total in the cache, which must not keep it alive
        self.shocks = len(self._average.directions)
        require(self.work(513, (0,) * self.shocks) < math.inf, _TOO_MANY)
        self.unreached = self._average.unreached
        self._usual = [line.severity.parts for line in model.lines]
        is_continuous = model.moves_claims or any(parts.components for parts in self._usual)
        self.step = None if is_continuous else Parts.joined(self._usual).atoms.step
        if is_continuous and (amounts := model.breaking_amounts).size:
            self.breakpoints, self.unit = amounts, float(Atoms(amounts, amounts).step or 0)
            if self._is_blurred and not any(line.count.peak_spacing() for line in model.lines):
                self.longest_period = float(amounts[-1])
        self._start_from(*model_origin(model))
        self.nbytes = 8 * sum(parts.atoms.values.nbytes for parts in self._usual) + 200_000

    def transform(self, nodes: TransformNodes, origin: float, levels: Levels, checked: bool = True) -> Transform:
        return self._average.transform(nodes, origin, levels, checked)

    def of_listed(self, window: Fourier, levels: Levels) -> Transform | None:
        is_easy = window.size < _CELLS_FOR_LISTING and max(levels, default=0) < 2
        if is_easy or self.origin or not (years := likeliest_years(self._model)):
            return None

        def by_level(level: int) -> Complexes:
            batches = years.by_rule(self._average.rules((*levels[:-1], level)).shared)
            return np.sum([window.complement(totals)[0] for totals in batches], axis=0)

        changes, finer = np.zeros((self.shocks, window.s.size), dtype=complex), by_level(levels[-1] + 1)
        changes[-1] = finer - by_level(levels[-1])
        return Transform(finer, 4 * ROUNDING * np.abs(finer), changes)

    def listed(self, x: Array, integrals: int) -> Bounded:
        def excess(amount: float, order: int) -> float:
            years = likeliest_years(self._model)
            assert years
            return float(CACHE.get((self._key, amount, order), lambda: np.array(years.excess(amount, order))))

        beyond = np.array([excess(amount, integrals) for amount in x.tolist()])
        if not integrals:
            return Bounded(beyond, 1e-14 * beyond)
        whole = excess(0.0, 1) * x ** (integrals - 1)
        value = whole - beyond if integrals == 1 else whole - (excess(0.0, 2) - beyond) / 2
        return Bounded(value, 1e-13 * (whole + beyond))

    def work(self, nodes: int, levels: Levels) -> float:
        return self._average.work(nodes, levels)

    def rough_levels(self, levels: Levels) -> Levels:
        return self._average.rough_levels(levels)

    @property
    def atoms(self) -> Atoms:
        return self._fixed_sums((1,) * self.shocks).atoms

    def atoms_by(self, levels: Levels, cells: int) -> Atoms:
        return self._fixed_sums(levels, cells).atoms

    @cached_property
    def fixed_mass(self) -> float:
        return fixed_mass(self._model, self._settled)

    @cached_property
    def usual_claims(self) -> list[ShockedClaims]:
        return [line.severity.under(np.ones(1)) for line in self._model.lines]

    @cached_property
    def smooth_start(self) -> float:
        """A shock blurs the claims at an attachment over that amount times its sd."""
        lines = zip(self._model.lines, self.usual_claims, strict=True)
        blurs = (part.shift * math.sqrt(self._model.b + line.b) for line, claim in lines for part in claim.moving)
        return min(blurs, default=0.0) / _STEPS_IN_A_BLUR

    def mass_at(self, x: Array) -> tuple[Array, Array]:
        atoms, relative_error, error = self._fixed_sums()
        return (mass := atoms.at(x)), relative_error * mass + error

    @cached_property
    def chance_of_a_loss(self) -> tuple[float, float]:
        value, _, changes = self._settled(
            AnyLoss(), lambda found: np.abs(found.changes[:, 0]) / (1e-10 * abs(found.complement[0]) + 1e-300)
        )
        return float(value[0].real), float(np.abs(changes).sum()) + self.unreached

    def rough_quantile(self, p: float) -> float:
        model, score = self._model, _SHARE_OF_THE_SCORE * max(float(scipy.special.ndtri(p)), 0.0)
        claims = [line.count.rough_mean() for line in model.lines]
        expected = sum(claims) * (float(frequency_factors(model.shock, np.array([score]))[0]) if model.shock else 1.0)
        # A layer that the usual claims never reach is paid only in years with a high shock.
        for pool in (pooled(parts_at(model, one), claims) for one in (score, max(score, 2.5), REACH)):
            if paid := expected * float(pool.above(np.zeros(1))[0]):
                return rough_quantile(expected * (1 + score / math.sqrt(paid + 1)), pool, p) or 1.0
        return 1.0

    def oscillation(self, least: float) -> Oscillation:
        return self._oscillations.shortest(least)

    def lattice_period(self, least: float) -> float:
        return math.inf if self._is_blurred else super().lattice_period(least)

    @property
    def _is_blurred(self) -> bool:
        """Only the limits can then make the total oscillate."""
        return all(line.is_blurred(self._model.b) for line in self._model.lines)

    @cached_property
    def suits_fourier(self) -> bool:
        """A list of losses under a shock has kinks everywhere, which a filter takes better than a lattice does."""
        continuous = np.zeros(2)  # claims in a usual year, and in one whose shock lifts many to the limit
        for count, severity, own in self._model.lines:
            claims = severity.under(gamma_shocks(self._model.b + own, np.array([0.0, _HIGH_SCORE])))
            if (self._model.b or own) and claims.has_moving_atoms:
                return True
            continuous += count.rough_mean() * claims.continuous_mass
        return bool(continuous.min() > _SMOOTHING_CLAIMS)

    @cached_property
    def _oscillations(self) -> ModelOscillations:
        return ModelOscillations(self._model, float(self.step or 0))

    def _fixed_sums(self, levels: Levels | None = None, cells: int = 1) -> FixedSums:
        """By the rules of those levels, or else by rules refined for them. They may cost what those cells do."""
        places = _MOST_PLACES
        while places > cells and self.work(places // 2, levels or (0,) * self.shocks) > _MOST_SIDE_WORK:
            places //= 2

        def settle(nodes: TransformNodes, misfit: Callable[[Transform], Array]) -> Transform:
            return self._settled(nodes, misfit) if levels is None else self.transform(nodes, 0.0, levels)

        def made() -> FixedSums:
            atoms, *errors = find_fixed_sums(self._model, settle, places)
            return FixedSums(atoms.within(self.origin, math.inf), *errors)

        return CACHE.get((self._key, levels, places), made)

    def _settled(self, nodes: TransformNodes, misfit: Callable[[Transform], Array]) -> Transform:
        """Raises each rule until the `misfit` of its change is below 1, as far as the work allows."""
        levels: Levels = (0,) * self.shocks
        while True:
            found = self.transform(nodes, 0.0, levels)
            shares = misfit(found) / np.where(np.array(levels) > _LAST_STRICT_LEVEL, _EASED, 1.0)
            finer = tuple(level + int(share > 1) for level, share in zip(levels, shares, strict=True))
            if finer == levels or self._average.work(nodes.s.size + 4, finer) > _MOST_SIDE_WORK:
                return found
            levels = finer


class WeightedTotal(MixedTotal):
    """Each year counts in proportion to one line's loss. Then P(S > x) is that line's share of its mean above x."""

    def __init__(self, model: CommonShockModel, average: ShockAverage, line: int, mean: float) -> None:
        self._line, self._mean = line, mean
        super().__init__(model, average)

    def transform(self, nodes: TransformNodes, origin: float, levels: Levels, checked: bool = True) -> Transform:
        weighted, round_off, changes = self._average.transform(nodes, origin, levels, checked, self._line)
        return Transform(1 - weighted / self._mean, round_off / self._mean + 2.0**-52, -changes / self._mean)

    def of_listed(self, window: Fourier, levels: Levels) -> None:
        return None


def model_origin(model: CommonShockModel) -> tuple[float, float]:
    """That of the year with the lowest shocks that the rules reach."""
    shock, counts = model.shock, [line.count for line in model.lines]
    if shock:
        least = float(frequency_factors(shock, np.array([-REACH]))[0])
        if least * sum(count.rough_mean() for count in counts) < 1:
            return 0.0, 0.0
        counts = [shock.given(count, least) for count in counts]
    return find_origin(list(zip(counts, parts_at(model, -REACH), strict=True)))
