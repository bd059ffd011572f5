"""Next year's model. Each source of variance enters once."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeGuard

import numpy as np

from xl_contagion.aggregate import Compound
from xl_contagion.checks import non_negative, one_of
from xl_contagion.counts import CountModel, NegativeBinomial, Poisson
from xl_contagion.errors import ContagionError, OutOfRangeError
from xl_contagion.estimation import (
    CountData,
    CountFit,
    SeverityFit,
    ShockCalibration,
    calibrate_shocks,
    compare_severities,
    fit_counts,
    fit_severity,
)
from xl_contagion.estimation.severity_fit.forms import SEVERITY_FAMILIES
from xl_contagion.forecasting.forecast import Epoch, Forecast, forecast
from xl_contagion.pricing.basis import Basis
from xl_contagion.pricing.ranks import HIGH, Caution
from xl_contagion.pricing.unshocked import above, unshocked, with_six_digits
from xl_contagion.severity import Severity

FAMILIES = ("auto", *SEVERITY_FAMILIES)
COUNT_FAMILIES = ("poisson", "negbin", "invgauss", "lognormal")  # those that take any exposure

_FEW_CLAIMS = 50
_POOR_FIT = 1.36  # the 5% point of the Kolmogorov-Smirnov distance times root n, and fitting only shortens that
_SAME_B = 0.03


def has_peak(fit: object) -> TypeGuard[SeverityFit]:
    return isinstance(fit, SeverityFit) and any(one.standard_error is not None for one in fit.estimates.values())


@dataclass(frozen=True, eq=False)
class Pricing:
    """`exposure_cv` is the doubt in the exposure of the year to be priced."""

    basis: Basis
    asked_family: str = "auto"
    exposure_cv: float = 0.0
    given_b: float | None = None

    def __post_init__(self) -> None:
        one_of("family", self.asked_family, FAMILIES)
        non_negative("exposure_cv", self.exposure_cv)
        non_negative("b", self.given_b or 0.0)

    @cached_property
    def shocks(self) -> ShockCalibration:
        return calibrate_shocks(self.basis.history)

    @property
    def b(self) -> float:
        return self.shocks.b if self.given_b is None else self.given_b

    @cached_property
    def capped_b(self) -> float:
        """Only the claims below the cap move with the shock, so their share of the losses scales it back up."""
        losses = self.basis.history.losses
        capped = np.minimum(losses, cap := np.quantile(losses, 0.99, method="lower"))
        moving = float(losses[losses <= cap].sum() / capped.sum())
        return calibrate_shocks(replace(self.basis.history, losses=capped)).b / moving**2

    @cached_property
    def count_fits(self) -> list[tuple[str, CountFit | ContagionError]]:
        """The least AIC first."""
        data = CountData.of(self.basis.yearly(), self.basis.volumes)
        fits: list[tuple[str, CountFit | ContagionError]] = []
        for family in COUNT_FAMILIES:
            try:
                fits.append((family, fit_counts(data, family)))
            except ContagionError as error:
                fits.append((family, error.with_traceback(None)))  # its frames hold the callers' data
        return sorted(fits, key=lambda pair: round(pair[1].aic, 4) if isinstance(pair[1], CountFit) else math.inf)

    @cached_property
    def severity_fits(self) -> list[tuple[str, SeverityFit | OutOfRangeError]]:
        """The least AIC first, of those whose likelihood has a peak. Above a threshold, pareto and gpd may tie."""
        fits = dict(compare_severities(self.basis.losses))

        def rank(family: str) -> float:
            return round(fit.aic, 3) if has_peak(fit := fits[family]) else math.inf

        return [(family, fits[family]) for family in sorted(SEVERITY_FAMILIES, key=rank)]

    @property
    def family(self) -> str:
        return self.severity_fits[0][0] if self.asked_family == "auto" else self.asked_family

    def fitted(self, family: str) -> Severity:
        """A claim that reaches the threshold."""
        return above(with_six_digits(self._fit(family).model), self.basis.threshold)

    @cached_property
    def severity(self) -> Severity:
        return self.fitted(self.family)

    @property
    def frequency(self) -> float:
        return self.basis.history.losses.size / float(self.basis.volumes.sum())

    @property
    def count_mean(self) -> float:
        return self.frequency * self.basis.exposure

    @property
    def estimation_cv(self) -> float:
        """Of the frequency: few claims leave it in doubt, and so do few shocks."""
        shares = self.basis.volumes / self.basis.volumes.sum()
        return math.sqrt(1 / self.basis.history.losses.size + self.shocks.c * float(np.square(shares).sum()))

    @cached_property
    def count(self) -> Forecast:
        """Yearly counts cannot tell heterogeneity from contagion, so c holds both and phi is 0."""
        doubts = {"rho_e": self.estimation_cv, "rho_c": math.sqrt(self.shocks.c), "rho_x": self.exposure_cv}
        return forecast(Epoch(self.frequency, self.basis.exposure, **doubts))

    @property
    def model(self) -> Compound:
        return Compound(self.count.model, self._unshocked, self.b)

    @property
    def traditional_model(self) -> Compound:
        return Compound(Poisson(self.count.mean), self.severity)

    def past_counts(self, exposure: float) -> tuple[CountModel, CountModel]:
        """Without contagion and with it. The errors of the frequency and the plan make no past year differ."""
        plain = Poisson(mean := self.frequency * float(exposure))
        return plain, NegativeBinomial(mean, self.shocks.c) if self.shocks.c else plain

    def past_models(self, exposure: float) -> tuple[Compound, Compound]:
        plain, shocked = self.past_counts(exposure)
        return Compound(plain, self.severity), Compound(shocked, self._unshocked, self.b)

    @property
    def fit_notes(self) -> list[str]:
        fit, claims, notes = self._fit(self.family), self.basis.history.losses.size, list[str]()
        if claims < _FEW_CLAIMS:
            notes.append(Caution(f"Only {claims} claims reach the threshold, so the severity is rough."))
        if not has_peak(fit):
            notes.append(Caution(f"The {self.family} likelihood has no peak: prefer another family.", HIGH))
        if fit.ks * math.sqrt(claims) > _POOR_FIT:
            finding = f"The {self.family} misses the claims' cdf by up to {fit.ks:.1%}"
            notes.append(Caution(f"{finding}: try a higher threshold."))
        return notes

    @property
    def notes(self) -> tuple[str, ...]:
        notes = [*self.basis.notes, *self.shocks.notes, *self.fit_notes]
        if self.given_b is not None:
            notes.append(f"b was set by hand; the data gives {self.shocks.b:.3g}.")
        elif abs(self.b - self.capped_b) > max(_SAME_B, max(self.b, self.capped_b) / 2):
            notes.append(f"b hangs on the largest claims: with the top 1% capped it is {self.capped_b:.3g}. Judge it.")
        return tuple(notes)

    @property
    def _unshocked(self) -> Severity:
        return unshocked(with_six_digits(self._fit(self.family).model), self.basis.threshold, self.b)

    def _fit(self, family: str) -> SeverityFit:
        return fit_severity(self.basis.losses, family, "mle")
