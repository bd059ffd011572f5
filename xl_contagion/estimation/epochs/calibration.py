"""Wright's three stages, from past epochs to the parameters of a forecast, and what to beware of in them."""

from dataclasses import dataclass

import numpy as np

from xl_contagion.checks import finite, non_negative, require
from xl_contagion.estimation.epochs.data import EpochData
from xl_contagion.estimation.epochs.heterogeneity import constant_heterogeneity, few_rows_notes, heterogeneity_test
from xl_contagion.estimation.epochs.trend import Trend, fit_trend
from xl_contagion.numerics.cache import cached_costly
from xl_contagion.tables.frames import taking

FEW_EPOCHS = 10  # with fewer, a note says that rho_c tends to be too low

_LARGE_ERROR = 0.5  # from this rho_e on, equation 84 takes more than a tenth off the rate
_ROWS_FOR_THE_TEST = 20  # an epoch; with fewer it rejects too often to be worth a warning
_LEAST_DISPERSION = 0.01  # of 1 + phi * rate, which at 0 leaves the counts no variance (equation 37)


@dataclass(frozen=True, eq=False)
class ForecastCalibration:
    """The heterogeneity phi, and the trend with its contagion rho_c."""

    data: EpochData
    phi: float
    trend: Trend
    notes: tuple[str, ...]

    def projection_notes(self, epoch: float) -> list[str]:
        """What to beware of in a forecast for this epoch."""
        notes = reach_notes(self.data, epoch) if self.trend.coefficients.size > 1 else []
        if (found := self.trend.at(epoch)).rho_e > _LARGE_ERROR:
            reduction = 1 - found.mu / found.fitted_rate
            notes.append(f"rho_e is so large that the correction for bias puts mu {reduction:.0%} below fitted_rate.")
        if self.phi * found.mu < -1:
            notes.append('phi is below -1 / mu, which no forecast allows: "poisson" as phi fixes it at 0.')
        return notes


@taking(EpochData)
@cached_costly
def calibrate_forecast(
    data: EpochData, degree: float = 0, phi: float | None = None, rho_c: float | None = None
) -> ForecastCalibration:
    """A `phi` or `rho_c` that is given is held fixed, and the rest is estimated under it."""
    require_claims(data, degree)
    with_claims, epochs = int(np.count_nonzero(data.claims)), data.epochs.size
    notes = gap_notes(data) if degree else []
    is_estimated = phi is None
    if phi is None:
        phi = _estimated_phi(data, notes)
    else:
        least = -1 / data.rates.max()
        require(finite("phi", phi) > least, "phi must be above -1 over the highest rate, {}; not {}", least, phi)
    if rho_c is not None:
        non_negative("rho_c", rho_c)
    elif epochs == degree + 1:
        rho_c, cause = 0.0, "One epoch shows no" if epochs == 1 else "The trend passes through every epoch, leaving no"
        notes.append(f"{cause} contagion: rho_c is 0 and rho_e too low, until you give rho_c by judgement.")
    trend = None
    if not is_estimated or 1 + phi * data.rates.max() >= _LEAST_DISPERSION:
        trend = fit_trend(data, int(degree), phi, rho_c)
    if trend is None and is_estimated and phi < 0:
        notes.append(f"The rows are too regular for a trend under their phi of {phi:.3g}, so it was set to 0.")
        trend = fit_trend(data, int(degree), phi := 0.0, rho_c)
    advice = "they vary too much for a finite rho_c, so give one" if rho_c is None else "try another rho_c or phi"
    require(trend is not None, f"the likelihood has no peak for these epochs: {advice}")
    assert trend is not None
    if rho_c is None and not trend.rho_c:
        notes.append("rho_c is at its bound 0, as the epochs vary no more than chance allows. Shocks may yet come.")
    elif rho_c is None and epochs < FEW_EPOCHS:
        notes.append(f"From {epochs} epochs, rho_c and rho_e tend to be too low.")
    if empty := epochs - with_claims:
        notes.append(f"Epochs with exposure but no claims ({empty}) count as zero.")
    return ForecastCalibration(data, phi, trend, tuple(notes))


def require_claims(data: EpochData, degree: float) -> None:
    """With fewer, some trend through them has a likelihood without a peak."""
    require(degree in (0, 1, 2), "degree must be 0, 1 or 2, not {}", degree)
    with_claims = int(np.count_nonzero(data.claims))
    require(with_claims > 0, "there are no claims to estimate a rate from: BAYES_FREQUENCY gives one")
    reason = "a trend of degree {} needs {} epochs with claims, and there are {}"
    require(with_claims > degree, reason, degree, degree + 1, with_claims)


def reach_notes(data: EpochData, epoch: float) -> list[str]:
    """For a trend that is continued to this epoch."""
    first, last = data.epochs[[0, -1]]
    is_far = max(epoch - last, first - epoch) > (last - first) / 2
    return [f"The trend is carried far beyond the epochs {first:g} to {last:g}."] * bool(is_far)


def gap_notes(data: EpochData) -> list[str]:
    """Such as a mistyped year, 99 before 00, or months written as 2021.12."""
    gaps = np.diff(data.epochs)
    if gaps.max() <= 5 * np.quantile(gaps, 0.5, method="lower"):
        return []
    before, after = data.epochs[gaps.argmax() :][:2]
    return [f"The epochs jump from {before:g} to {after:g}, and the trend takes that for time: check them."]


def _estimated_phi(data: EpochData, notes: list[str]) -> float:
    if (found := constant_heterogeneity(data)) is None:
        notes.append(
            "With one row an epoch, heterogeneity and contagion cannot be told apart: phi is 0, and rho_c holds both."
            if data.epochs.size > 1
            else "One row shows no heterogeneity: phi is 0."
        )
        return 0.0
    notes += few_rows_notes(data)
    if found.phi < 0:
        bound = ", and at its lower bound" if found.is_at_bound else ""
        notes.append(f'phi is negative{bound}: the rows vary less than Poisson. "poisson" as phi fixes it at 0.')
    sizes = data.sizes[data.show_heterogeneity]
    if sizes.size > 1 and sizes.mean() >= _ROWS_FOR_THE_TEST and (test := heterogeneity_test(data)).p_value < 0.01:
        notes.append(f"phi differs between the epochs (p = {test.p_value:.1g}): choose the future's by judgement.")
    return found.phi
