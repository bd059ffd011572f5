"""The ground-up severity, fitted to losses that are truncated at a threshold and censored at a limit."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial

import numpy as np
import scipy

from xl_contagion.checks import Array, one_of, require
from xl_contagion.errors import OutOfRangeError
from xl_contagion.estimation.estimate import METHODS, Estimate
from xl_contagion.estimation.severity_fit.banded_losses import BandedLosses
from xl_contagion.estimation.severity_fit.data import LossData
from xl_contagion.estimation.severity_fit.forms import FITTED_FAMILIES, SEVERITY_FAMILIES, Form, form_of
from xl_contagion.estimation.severity_fit.tail_plots import ObservedTail, observed_tail
from xl_contagion.numerics.cache import cached_costly
from xl_contagion.numerics.newton import Maximum, maximise, standard_errors
from xl_contagion.report import Axes, Report, Rows, with_errors
from xl_contagion.severity.smooth import SmoothSeverity, TwoParameters
from xl_contagion.tables.frames import taking

_FEW_LOSSES = 10  # with fewer, a note says that the fit rests on little
_FLAT_RIDGE = 20.0  # a standard error of a parameter's logarithm above this shows a ridge, not a peak
_LEAST_FALL = 1e-5  # of the log likelihood a tenth of a standard error from a peak, where a parabola falls by 0.005
_MOSTLY_UNSEEN = 0.05  # if a smaller share of claims is reported, a note calls the mean an extrapolation


@dataclass(frozen=True, repr=False)
class SeverityFit(Report):
    """`loglik` is -inf if a loss lies outside the model's range, and `ad` is inf if one lies at its end."""

    model: SmoothSeverity
    estimates: dict[str, Estimate]
    loglik: float
    parameters: int
    ks: float
    ad: float
    notes: tuple[str, ...]
    observed: ObservedTail | None = field(default=None, compare=False)

    @property
    def aic(self) -> float:
        """Akaike's criterion: the lower, the better."""
        return 2 * self.parameters - 2 * self.loglik

    def _rows(self) -> Rows:
        return with_errors(**self.estimates, loglik=self.loglik, aic=self.aic, ks=self.ks)

    def _remarks(self) -> tuple[str, ...]:
        return repr(self.model), *self.notes

    def _draw(self, axes: Axes) -> None:
        if self.observed is None or not self.observed.amounts.size:
            self.model.plot(axes)
            return
        amounts, chances, threshold = self.observed
        x = np.geomspace(amounts[0], amounts[-1], 100)
        axes.loglog(amounts, chances, ".", label="losses")
        axes.loglog(x, self.model.sf(x) / self.model.sf(threshold), label=self.model.family)
        axes.tick_params(which="minor", labelbottom=False)
        axes.set(xlabel="Amount", ylabel="Chance that a reported loss reaches it")
        axes.legend()


@taking(LossData)
@cached_costly
def fit_severity(data: LossData, family: str, method: str = "mle") -> SeverityFit:
    """Fit a family such as "lognormal", "pareto1" or "gpd", by maximum likelihood ("mle") or by "moments".

    A loss x adds log f(x) - log S(threshold) to the log-likelihood, and one at its limit has S in place of f.

    >>> fit = xc.fit_severity(xc.LossData.of([120, 150, 260, 480, 900], threshold=100), "pareto1")
    >>> round(fit.model.alpha, 3)
    0.942
    """
    form = form_of(one_of("family", family, FITTED_FAMILIES), data)
    exact = data.amounts[~data.censored]
    reason = f"{family} needs at least {{}} different losses below their limits, and there are {{}}"
    require((distinct := np.unique(exact).size) >= form.parameters, reason, form.parameters, distinct)
    require(bool((data.amounts > data.thresholds).any()), "every loss equals its threshold")
    errors: dict[str, float] = {}
    notes = []
    if one_of("method", method, METHODS) == "moments":
        model = _by_moments(form, data)
    else:
        model, errors = _by_likelihood(form, data)
        if not errors:
            notes.append(
                f"The {family} likelihood has no peak: it is flat or rises without end. Prefer another family."
            )
    if (below_limits := round(data.times[~data.censored].sum())) < _FEW_LOSSES:
        notes.append(f"The fit rests on only {below_limits} losses below their limits.")
    if (seen := float(model.sf(data.thresholds.min()))) < _MOSTLY_UNSEEN:
        notes.append(f"Only a share of {seen:.2g} of its claims reach the threshold, so its mean is an extrapolation.")
    estimates = {
        name: Estimate(value, errors.get(name)) for name, value in vars(model).items() if isinstance(value, float)
    }
    with np.errstate(all="ignore"):
        figures = data.loglik(model), form.parameters, *data.distances(model)
    return SeverityFit(model, estimates, *figures, tuple(notes), observed_tail(data))


@taking(LossData)
def compare_severities(
    data: LossData, families: Sequence[str] = SEVERITY_FAMILIES
) -> list[tuple[str, SeverityFit | OutOfRangeError]]:
    """Each family by maximum likelihood, the least AIC first, and last those that cannot be fitted."""

    def attempt(family: str) -> SeverityFit | OutOfRangeError:
        try:
            return fit_severity(data, family, "mle")
        except OutOfRangeError as error:
            return error.with_traceback(None)  # its frames hold the callers' data

    fits = [(family, attempt(family)) for family in families]
    return sorted(fits, key=lambda pair: pair[1].aic if isinstance(pair[1], SeverityFit) else math.inf)


def _figure_or(figure: Callable[[SmoothSeverity], float | Array], form: Form, point: Array, otherwise: float) -> Array:
    """A search may stray to parameters that no model has."""
    try:
        return np.asarray(figure(form.model_at(point)))
    except (ValueError, OverflowError):
        return np.asarray(otherwise)


def _logliks(form: Form, data: LossData, points: Array, roughly: bool = False) -> Array:
    models, logliks = {}, np.full(len(points), -np.inf)
    for at, point in enumerate(points):
        with suppress(ValueError, OverflowError):  # a search may stray to parameters that no model has
            models[at] = form.model_at(point)
    if models:
        with np.errstate(all="ignore"):
            logliks[list(models)] = data.logliks(list(models.values()), roughly)
    return logliks


def _is_a_ridge(form: Form, data: LossData, peak: Maximum) -> bool:
    """Round-off can bend a flat ridge enough to pass for a peak, so the likelihood must really fall on both sides."""
    if peak.covariance is None or peak.covariance.diagonal().max() > _FLAT_RIDGE**2:
        return True
    variances, axes = np.linalg.eigh(peak.covariance)
    step = 0.1 * math.sqrt(variances[-1]) * axes[:, -1]
    return bool(_logliks(form, data, peak.point + np.array([step, -step])).max() > peak.loglik - _LEAST_FALL)


def _highest_peak(form: Form, data: LossData) -> Maximum:
    likelihood = partial(_logliks, form, data)
    with np.errstate(all="ignore"):
        peaks = [maximise(partial(likelihood, roughly=data.is_long), start) for start in form.starts]
        best = max(peaks, key=lambda peak: peak.loglik + 1e-6 * (peak.covariance is not None))
        if not data.is_long:
            return best
        if best.covariance is None:
            return Maximum(best.point, float(likelihood(best.point[None])[0]), None)
        return maximise(likelihood, best.point)


def _by_likelihood(form: Form, data: LossData) -> tuple[SmoothSeverity, dict[str, float]]:
    best = _highest_peak(form, data)
    require(best.loglik > -math.inf, "the likelihood of these losses cannot be calculated for this family")
    if best.covariance is None or _is_a_ridge(form, data, best):
        return form.model_at(best.point), {}
    errors = standard_errors(
        lambda at: [getattr(form.model_at(at), name) for name in form.names], best.point, best.covariance
    )
    return form.model_at(best.point), dict(zip(form.names, errors, strict=True))


def _by_moments(form: Form, data: LossData) -> SmoothSeverity:
    """The model's reported amounts get the raw moments of the data, one for each parameter."""
    require(not isinstance(data, BandedLosses), "losses in bands have no moments: use the method mle")
    first = form.model_at(np.array(form.starts[0]))
    if isinstance(first, TwoParameters) and not data.thresholds.any() and np.isinf(data.limits).all():
        return first.from_moments(data.mean_of(data.amounts), data.sd_of(data.amounts))
    orders = range(1, len(form.names) + 1)
    observed = np.array([data.mean_of(data.amounts**order) for order in orders])

    def misfit(point: Array) -> Array:
        moments = _figure_or(lambda model: np.array([_reported(model, data, j) for j in orders]), form, point, np.inf)
        return np.nan_to_num(np.log(moments / observed), nan=1e3, posinf=1e3, neginf=-1e3)

    lighter = np.add(form.starts[0], 2 * np.eye(len(orders))[0])  # for the families whose first parameter is alpha
    with np.errstate(all="ignore"):
        for start in (_highest_peak(form, data).point, *form.starts, lighter):
            found = scipy.optimize.least_squares(misfit, start, xtol=1e-15, ftol=1e-15, gtol=1e-15, max_nfev=100)
            if np.abs(found.fun).max() < 1e-10:
                return form.model_at(found.x)
    raise OutOfRangeError(f"no {first.family} was found with the moments of these losses; try the method mle")


def _reported(model: SmoothSeverity, data: LossData, order: int) -> float:
    """The mean over the claims of E[min(X, limit) ** order | X > threshold]."""
    terms, times = data.terms
    total = 0.0
    for threshold in np.unique(terms[:, 0]).tolist():
        limits, weights = terms[terms[:, 0] == threshold, 1], times[terms[:, 0] == threshold]
        above = model.parts.within(threshold, math.inf)
        require(above.mass > 0, "no claim of this model is reported")
        cut = np.isfinite(limits)
        limited = weights[cut] @ above.limited_moments(limits[cut], order) / above.mass if cut.any() else 0.0
        total += limited + (0.0 if cut.all() else weights[~cut].sum() * float(above.raw_moment(order)))
    return total / data.observations
