"""Wright's calibration for claims that are reported late. This method is ours.

Given its year's shock each cell of the triangle is Poisson, so a year's reported claims are a thinning of its ultimate
ones. They have the year's exposure times its share reported, and the same contagion.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from xl_contagion.checks import Array, non_negative, require
from xl_contagion.errors import WrongKindError
from xl_contagion.estimation.epochs.calibration import FEW_EPOCHS, calibrate_forecast
from xl_contagion.estimation.epochs.data import EpochData
from xl_contagion.estimation.epochs.posterior import epoch_posterior
from xl_contagion.estimation.epochs.trend import Trend
from xl_contagion.estimation.triangle import Triangle
from xl_contagion.numerics.cache import cached_costly
from xl_contagion.report import Axes, Report, Rows, draw_columns

_TREND_SCORE = 2.5  # standard errors of the slope, from which it gets a note


@dataclass(frozen=True, eq=False, repr=False)
class Development(Report):
    """The arrays have one figure for each year of the triangle."""

    triangle: Triangle
    exposures: Array
    tail: float

    @cached_property
    def shares(self) -> Array:
        return self.triangle.shares_reported(self.tail)

    @cached_property
    def epochs(self) -> EpochData:
        """The years that can have reported a claim by now."""
        used = self.shares > 0
        columns = self.triangle.origins, self.exposures, self.triangle.reported, self.shares
        return EpochData.of(*(one[used] for one in columns))

    @cached_property
    def trend(self) -> Trend:
        return calibrate_forecast(self.epochs, 0, 0.0).trend

    @property
    def frequency(self) -> float:
        """The likeliest number of ultimate claims for one unit of exposure."""
        return math.exp(self.trend.coefficients[0])

    @property
    def frequency_standard_error(self) -> float:
        from_pattern = sum((high - low) ** 2 / 4 for (low, _), (high, _) in self._under_other_patterns)
        return math.sqrt(self.frequency**2 * self.trend.covariance[0, 0] + from_pattern)

    @property
    def contagion(self) -> float:
        return self.trend.rho_c**2

    @property
    def chain_ladder(self) -> Array:
        """NaN where the share reported is 0."""
        return self.triangle.reported / np.where(self.shares > 0, self.shares, np.nan)

    @property
    def bornhuetter_ferguson(self) -> Array:
        return self.triangle.reported + (1 - self.shares) * self.exposures * self.frequency

    @property
    def credibility(self) -> Array:
        """The weight of the chain ladder in the ultimate."""
        spread = self.contagion * self.shares * self.exposures * self.frequency
        return spread / (1 + spread)

    @cached_property
    def ultimate(self) -> Array:
        """The posterior mean at the estimated frequency and contagion."""
        return self._posterior(self.shares, np.array(self.frequency), np.array(self.contagion))[0]

    @property
    def process_sd(self) -> Array:
        """Of the ultimate, if the pattern, the frequency and the contagion were known."""
        _, process, shock = self._posterior(self.shares, np.array(self.frequency), np.array(self.contagion))
        return np.sqrt(process + shock)

    @cached_property
    def sd(self) -> Array:
        """The root mean squared error of each ultimate, and last of their total, with that of all estimates."""
        found = epoch_posterior(self.epochs, 0, float(self.epochs.epochs[-1]))
        means, process, shock = self._posterior(self.shares, found.rates[0, ..., None], found.contagions[:, None, None])
        squares = _with_total(process + shock) + _with_total(means - self.ultimate) ** 2
        from_pattern = sum(_with_total(high - low) ** 2 / 4 for (_, low), (_, high) in self._under_other_patterns)
        return np.asarray(np.sqrt(np.tensordot(found.weights[0], squares, 2) + from_pattern))

    @property
    def notes(self) -> tuple[str, ...]:
        notes, years = [], self.epochs.epochs.size
        if (self.triangle.increments < 0).any():
            notes.append("Some counts fall. The pattern is net of those falls, and the sd counts them as movements.")
        if self.tail == 1 and self.triangle.is_still_developing:
            growth = self.triangle.factors[-1] - 1
            notes.append(f"The claims still grew by {growth:.1%} in the last period, so a tail may be needed.")
        if years > 3 and np.count_nonzero(self.epochs.claims) > 1:
            notes += self._trend_notes()
        if not self.contagion:
            notes.append("The years vary no more than chance allows, so the ultimate is Bornhuetter-Ferguson's.")
        elif years < FEW_EPOCHS:
            notes.append(f"From {years} years the contagion tends to be too low; the sd allows for that.")
        return tuple(notes)

    def _trend_notes(self) -> list[str]:
        trend = calibrate_forecast(self.epochs, 1, 0.0, self.trend.rho_c).trend
        if abs(slope := trend.coefficients[1]) < _TREND_SCORE * math.sqrt(trend.covariance[1, 1]):
            return []
        return [f"The frequency moves by {math.expm1(slope):+.1%} a year, which passes for contagion: check exposures."]

    def _posterior(self, shares: Array, frequency: Array, contagion: Array) -> tuple[Array, Array, Array]:
        """The ultimate's mean, and its variances from the cells to come and from the year's shock.

        After n claims where m were expected, the gamma shock has the mean (1 + c n) / (1 + c m).
        """
        reported, expected = self.triangle.reported, self.exposures * frequency
        damping = 1 / (1 + contagion * shares * expected)
        shock = (1 + contagion * reported * (shares > 0)) * damping
        to_come, movements = (1 - shares) * expected, self.triangle.movements_to_come(self.tail) * expected
        return reported + to_come * shock, movements * shock, to_come**2 * shock * contagion * damping

    @cached_property
    def _under_other_patterns(self) -> list[list[tuple[float, Array]]]:
        """The frequency and the ultimates, with each development factor a standard error lower and higher."""
        errors = self.triangle.log_factor_errors
        return [
            [self._refitted(self.shares * np.exp(sign * error * (self.triangle.ages <= age))) for sign in (1, -1)]
            for age, error in enumerate(errors.tolist())
            if error
        ]

    def _refitted(self, shares: Array) -> tuple[float, Array]:
        """One step of Fisher's scoring from the fitted frequency."""
        volumes, reported = shares * self.exposures, self.triangle.reported * (shares > 0)
        weights = 1 / (1 + self.contagion * volumes * self.frequency)
        frequency = float(weights @ reported / (weights @ volumes))
        return frequency, self._posterior(shares, np.array(frequency), np.array(self.contagion))[0]

    def _rows(self) -> Rows:
        columns = {"reported": self.triangle.reported, "share_reported": self.shares, "chain_ladder": self.chain_ladder}
        columns |= {"ultimate": self.ultimate, "sd": self.sd}
        years = enumerate(self.triangle.origins.tolist())
        return {round(year): {name: float(one[at]) for name, one in columns.items()} for at, year in years}

    def _draw(self, axes: Axes) -> None:
        draw_columns(axes, self._rows(), "reported", "chain_ladder", "ultimate")


def develop_claims(triangle: Triangle, exposures: ArrayLike | None = None, tail: float = 1.0) -> Development:
    """Each year's ultimate count, between the chain ladder and Bornhuetter-Ferguson (docs/forecasting.md).

    `tail` is the factor from the triangle's last period to the ultimate.

    >>> triangle = xc.Triangle.of([[31, 52, 60], [18, 33, None], [35, None, None]], "cumulative")
    >>> xc.develop_claims(triangle).ultimate.round(1)
    array([60. , 38.9, 66.2])
    """
    volumes = (
        np.ones(triangle.origins.size) if exposures is None else np.atleast_1d(non_negative("an exposure", exposures))
    )
    if volumes.shape != triangle.origins.shape:
        raise WrongKindError(f"the triangle has {triangle.origins.size} years, but there are {volumes.size} exposures")
    reason = "{} has claims, but its exposure is 0"
    require((volumes > 0) | (triangle.reported == 0), reason, triangle.origins)
    return _development(triangle, tuple(volumes.tolist()), tail)


@cached_costly
def _development(triangle: Triangle, exposures: tuple[float, ...], tail: float) -> Development:
    return Development(triangle, np.array(exposures), tail)


def _with_total(values: Array) -> Array:
    return np.concatenate([values, values.sum(axis=-1, keepdims=True)], axis=-1)
