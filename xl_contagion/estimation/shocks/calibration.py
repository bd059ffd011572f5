"""Shocks and models from a listing of claims: Li and Ferrara's section 6, and its extension to several lines."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from xl_contagion.aggregate import Compound, Portfolio
from xl_contagion.checks import Array, one_of, require
from xl_contagion.counts import CountModel
from xl_contagion.counts.panjer import count_with
from xl_contagion.errors import OutOfRangeError
from xl_contagion.estimation.shocks.claim_history import ClaimHistory
from xl_contagion.estimation.shocks.moments import YearlySums, clamped, clamped_b, clamped_c, clamped_sd_z
from xl_contagion.report import Axes, Report, Rows, with_errors
from xl_contagion.severity import BY_MOMENTS, Constant, Severity
from xl_contagion.tables.frames import taking

FAMILIES = ("auto", *BY_MOMENTS)
FEW_YEARS = 10  # with fewer, a note says that c and b are rough

_AUTO_FAMILIES = ("lognormal", "gamma", "pareto", "weibull", "invgauss")
_TREND_LEVEL = 0.01  # stricter than 5%, as every line is tested twice


@dataclass(frozen=True, eq=False)
class CalibratedLine:
    """At the latest year's exposure. The count's variance and the total's sd are those that the data shows."""

    name: str
    count_mean: float
    count_variance: float
    sev_mean: float
    sev_sd: float
    agg_sd: float
    gamma: float
    sd_z: float
    losses: Array
    asked_family: str

    @cached_property
    def family(self) -> str:
        """For auto, the likeliest of those that can have the claims' moments with and without the shock."""
        if self.asked_family != "auto":
            return self.asked_family
        likelihoods = {}
        for family in _AUTO_FAMILIES if self.sev_sd else ():
            with suppress(OutOfRangeError), np.errstate(divide="ignore"):
                self._severity(family, self.sd_z)
                densities = self._severity(family, self.sev_sd).pdf(self.losses[self.losses > 0])
                likelihoods[family] = float(np.log(densities).sum())
        return max(likelihoods, key=likelihoods.__getitem__, default=_AUTO_FAMILIES[0])

    @property
    def observed_severity(self) -> Severity:
        """A claim with the observed mean and sd."""
        return self._severity(self.family, self.sev_sd)

    @property
    def z(self) -> Severity:
        """A claim before the shock."""
        return self._severity(self.family, self.sd_z)

    def count(self, contagion: float) -> CountModel:
        """At the line's mean, with this contagion."""
        return count_with(self.count_mean, contagion)

    def _severity(self, family: str, sd: float) -> Severity:
        if sd <= 1e-8 * self.sev_mean:
            return Constant(self.sev_mean)
        try:
            return BY_MOMENTS[family](self.sev_mean, sd)
        except OutOfRangeError as error:
            moments = f"the mean {self.sev_mean:.6g} and the sd {sd:.6g}"
            raise OutOfRangeError(f"the family {family} cannot have {moments}: {error}") from None


@dataclass(frozen=True, eq=False, repr=False)
class ShockCalibration(Report):
    """The standard errors are the jackknife's over the years, before any clamp. NaN means too little data."""

    c: float
    b: float
    c_standard_error: float
    b_standard_error: float
    lines: tuple[CalibratedLine, ...]
    notes: tuple[str, ...]

    @property
    def model(self) -> Compound | Portfolio:
        """The decomposed form: the shock times Z has the observed variance."""
        return self._shocked(lambda line: line.z)

    @property
    def undecomposed_model(self) -> Compound | Portfolio:
        """The older form, which puts the shock on top of the observed severity."""
        return self._shocked(lambda line: line.observed_severity)

    @property
    def traditional_model(self) -> Compound | Portfolio:
        """Independent Poisson lines."""
        lines = tuple(Compound(line.count(0), line.observed_severity, name=line.name) for line in self.lines)
        return lines[0] if len(lines) == 1 else Portfolio(lines)

    def _shocked(self, severity: Callable[[CalibratedLine], Severity]) -> Compound | Portfolio:
        if len(lines := self.lines) == 1:
            return Compound(lines[0].count(self.c), severity(lines[0]), self.b, lines[0].name)
        each = tuple(Compound(line.count(line.gamma), severity(line), name=line.name) for line in lines)
        return Portfolio(each, self.c, self.b)

    def _rows(self) -> Rows:
        names = "count_mean", "sev_mean", "sev_sd", "sd_z", *["gamma"] * (len(self.lines) > 1)
        of_lines = {f"{line.name} {name}".strip(): getattr(line, name) for line in self.lines for name in names}
        return with_errors(c=(self.c, self.c_standard_error), b=(self.b, self.b_standard_error), **of_lines)

    def _draw(self, axes: Axes) -> None:
        for model in (self.traditional_model, self.model):
            model.plot(axes)
        axes.legend(["Without shocks", "With them"])


@taking(ClaimHistory)
def calibrate_shocks(history: ClaimHistory, family: str = "auto") -> ShockCalibration:
    """Li and Ferrara's shocks c and b by moments, from a table of dates or years and losses (docs/common-shock.md).

    One line's shocks explain its variances. Those of several explain their covariances, and gamma the rest.

    >>> claims = [(2020 + i * i % 7, 100 + i) for i in range(70)]
    >>> round(xc.calibrate_shocks(claims).c, 2)
    0.34
    """
    one_of("family", family, FAMILIES)
    with np.errstate(all="ignore"):
        sums = YearlySums.of(history)
        _require_enough(history, sums)
        moments, (raw_c, joint), errors = sums.moments(), _contagions(sums), _jackknife(sums)
    require(bool(np.isfinite(moments).all()), "the losses or exposures are too large to calculate with")
    require(not math.isnan(raw_c), "no two lines have exposure in the same two years, so they have no covariance")
    notes: list[str] = []
    is_alone = len(history.names) == 1
    c = clamped_c(raw_c, notes) if is_alone else clamped("c", raw_c, "the counts do not move together", notes)
    b = clamped_b(joint, c, notes)
    lines = []
    for number, name in enumerate(history.names):
        frequency, mean, sd, of_counts, of_totals = (float(figures[number]) for figures in moments)
        claims, whose = frequency * _latest(history.volumes[number]), "" if is_alone else f" of {name}"
        left = 0.0 if is_alone else (of_counts - c) / (1 + c)
        lines.append(
            CalibratedLine(
                name=name,
                count_mean=claims,
                count_variance=max(claims + of_counts * claims**2, 0.0),
                sev_mean=mean,
                sev_sd=sd,
                agg_sd=mean * math.sqrt(max(claims * (1 + (sd / mean) ** 2) + of_totals * claims**2, 0.0)),
                gamma=clamped(f"gamma{whose}", left, "its counts vary less than c implies", notes),
                sd_z=clamped_sd_z(mean, sd, b, f"sd_z{whose}", notes),
                losses=history.losses[history.line == number],
                asked_family=family,
            )
        )
    return ShockCalibration(c, b, *errors, tuple(lines), (*notes, *_notes_on_data(history)))


def _require_enough(history: ClaimHistory, sums: YearlySums) -> None:
    for name, volumes, counts, totals in zip(history.names, sums.volumes, sums.counts, sums.totals, strict=True):
        whose = f"the line {name}".replace("{", "{{").replace("}", "}}") if name else "the listing"
        require(np.count_nonzero(volumes) > 1, f"{whose} covers one year, and a variance needs at least 2")
        require(counts.sum() > 1, f"{whose} has one claim, and a variance needs at least 2")
        require(totals.sum() > 0, f"{whose} has no loss above 0")


def _latest(volumes: Array) -> float:
    return float(volumes[np.flatnonzero(volumes)[-1]])


def _contagions(sums: YearlySums) -> tuple[float, float]:
    """Of the counts and of the totals."""
    if len(sums.counts) > 1:
        return sums.shared(sums.counts), sums.shared(sums.totals)
    moments = sums.moments()
    return float(moments.of_counts[0]), float(moments.of_totals[0])


def _jackknife(sums: YearlySums) -> tuple[float, float]:
    years = np.flatnonzero(sums.volumes.any(axis=0)).tolist()
    if len(years) < 3:
        return math.nan, math.nan
    c, joint = np.array([_contagions(sums.without(year)) for year in years]).T
    of_c, of_b = (float(np.std(one)) * math.sqrt(len(years) - 1) for one in (c, (joint - c) / (1 + c)))
    return of_c, of_b


def _notes_on_data(history: ClaimHistory) -> list[str]:
    notes = history.empty_year_notes()
    if (years := np.count_nonzero(history.volumes.any(axis=0))) < FEW_YEARS:
        notes.append(f"With {years} years, c and b are rough: see their standard errors.")
    if zeros := np.count_nonzero(history.losses == 0):
        notes.append(f"Losses of 0 ({zeros}) were counted as claims.")
    notes += trend_notes(history)
    for name, volumes in zip(history.names, history.volumes, strict=True):
        if not volumes[-1]:
            notes.append(f"The model{f' of {name}' * (len(history.names) > 1)} is at its last exposure above 0.")
    return notes


def trend_notes(history: ClaimHistory) -> list[str]:
    """For each line whose frequency or mean claim rises or falls over the years."""
    notes, columns = [], (history.volumes, history.yearly(), history.yearly(history.losses))
    for name, volumes, counts, totals in zip(history.names, *columns, strict=True):
        whose = f" of {name}" if len(history.names) > 1 else ""
        if growth := _trend(counts, volumes):
            finding = f"The frequency{whose} has a trend of {growth:+.1%} a year"
            notes.append(f"{finding}, which passes for a shock: check the exposures and the indexing.")
        if growth := _trend(totals, counts):
            finding = f"The mean claim{whose} has a trend of {growth:+.1%} a year"
            advice = "index the losses" if growth > 0 else "check the indexing and the development"
            notes.append(f"{finding}, which passes for a shock: {advice}.")
    return notes


def _trend(sums: Array, sizes: Array) -> float:
    """The slope of the ratios over their mean, or 0 if its t test finds none."""
    years = np.flatnonzero(sizes)
    ratios = sums[years] / sizes[years]
    if years.size < 4 or np.ptp(ratios) <= 1e-9 * ratios.max():
        return 0.0
    ratios /= ratios.max()
    correlation = float(np.corrcoef(years, ratios)[0, 1])
    if scipy.special.betainc(years.size / 2 - 1, 0.5, 1 - min(correlation**2, 1.0)) >= _TREND_LEVEL:
        return 0.0
    return correlation * float(ratios.std() / ratios.mean() / years.std())
