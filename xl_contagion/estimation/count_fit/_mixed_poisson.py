"""Fits in which a row has the mean frequency * volume, and all rows have one contagion."""

import math
from dataclasses import replace

import numpy as np
from numpy.polynomial.polynomial import polyval

from xl_contagion.checks import Array, require
from xl_contagion.counts import CountModel, Geometric, MixedPoisson, NegativeBinomial, NeymanA, Poisson
from xl_contagion.counts.nb_contagion import log_shocked_pmf
from xl_contagion.counts.neyman_a import log_neyman_pmf
from xl_contagion.estimation.count_fit._open_classes import censored_loglik
from xl_contagion.estimation.count_fit.data import CountData
from xl_contagion.estimation.count_fit.result import CountFit
from xl_contagion.estimation.estimate import Estimate
from xl_contagion.numerics.newton import NO_GAIN, highest_from, maximise, peaks_among
from xl_contagion.numerics.shock_densities import SHOCKS

CLUSTERS = "neyman_a"  # whose shock is a Poisson number of events
NO_OVERDISPERSION = "The counts vary no more than Poisson counts would, so the contagion is 0."
NO_PEAK = "the likelihood has no peak for this family and these counts; try the method moments or a simpler family"

_LOG_FREQUENCY_RAISES = np.append(0.0, np.geomspace(1e-3, 4, 25))  # tried where an open class hides claims


def fit_poisson(data: CountData, method: str) -> CountFit:
    """The frequency is claims over volume by either method, unless an open class hides some."""
    frequency, contagion = _without_contagion(data)
    return _result(data, Poisson(frequency.value or 0.0), "gamma", frequency, contagion, parameters=1)


def fit_geometric(data: CountData, method: str) -> CountFit:
    """The contagion is fixed at 1."""
    by_moments = Estimate(data.frequency, _frequency_error(data, 1.0))
    frequency = _likeliest_frequency(data, 1.0) if method == "mle" else by_moments
    return _result(data, Geometric(frequency.value or 0.0), "gamma", frequency, Estimate(1.0), parameters=1)


def _likeliest_frequency(data: CountData, contagion: float) -> Estimate:
    found = maximise(lambda logs: _loglik(data, np.exp(logs), np.array([contagion]), "gamma"), np.log([data.frequency]))
    require(found.covariance is not None, NO_PEAK)
    frequency = math.exp(found.point[0])
    return Estimate(frequency, frequency * math.sqrt(np.asarray(found.covariance).item()))


def fit_mixed_poisson(mixing: str, data: CountData, method: str) -> CountFit:
    """Variance = mean + contagion * mean ** 2 in each row. Counts without overdispersion get the contagion 0."""
    require(data.observations > 1, "one count says nothing about contagion: at least 2 are needed")
    frequency, contagion = _by_likelihood(data, mixing) if method == "mle" else _by_moments(data, mixing)
    model = _member(float(frequency.value or 0), float(contagion.value or 0), mixing)
    fit = _result(data, model, mixing, frequency, contagion, parameters=2)
    return fit if contagion.value else replace(fit, notes=(NO_OVERDISPERSION,))


def _member(mean: float, contagion: float, mixing: str) -> NegativeBinomial | MixedPoisson | NeymanA:
    if mixing == CLUSTERS:
        return NeymanA(mean, contagion)
    return NegativeBinomial(mean, contagion) if mixing == "gamma" else MixedPoisson(mean, contagion, mixing)


def _result(
    data: CountData,
    model: Poisson | Geometric | NegativeBinomial | MixedPoisson | NeymanA,
    mixing: str,
    frequency: Estimate,
    contagion: Estimate,
    parameters: int,
) -> CountFit:
    def model_at(volume: float) -> CountModel:
        return replace(model, mean=model.mean * volume)

    loglik = float(_loglik(data, np.array([model.mean]), np.array([contagion.value]), mixing))
    return CountFit(model, model_at, frequency, contagion, Estimate(float(model.pmf(0))), loglik, parameters)


def _loglik(data: CountData, frequency: Array, contagion: Array, mixing: str) -> Array:
    """For columns of parameters."""
    if mixing == CLUSTERS:
        return censored_loglik(data, lambda k, v: log_neyman_pmf(k, frequency * v, contagion))
    own, shared = (contagion, 0.0) if mixing == "gamma" else (0.0, contagion)
    return censored_loglik(data, lambda k, v: log_shocked_pmf(k, frequency * v, own, shared, SHOCKS[mixing]))


def _frequency_error(data: CountData, contagion: float) -> float:
    """Of total claims over total volume."""
    return math.sqrt(data.claims + contagion * data.frequency**2 * data.total(data.volumes**2)) / data.volume


def _without_contagion(data: CountData) -> tuple[Estimate, Estimate]:
    if data.has_open_class:
        return _likeliest_frequency(data, 0.0), Estimate(0.0)
    return Estimate(data.frequency, _frequency_error(data, 0.0)), Estimate(0.0)


def _by_moments(data: CountData, mixing: str) -> tuple[Estimate, Estimate]:
    """The volume-weighted variance of the frequencies, less the Poisson's share of it."""
    frequency, means = data.frequency, data.frequency * data.volumes
    squares = float(data.total((data.counts - means) ** 2 / data.volumes))
    poisson_share = (data.observations - 1) * frequency
    if squares <= poisson_share * (1 + 1e-13):
        return _without_contagion(data)
    spread = frequency**2 * float(data.total(data.volumes * (data.volume - data.volumes))) / data.volume
    contagion = (squares - poisson_share) / spread
    moments = _member(frequency, contagion, mixing).moments
    second, third, fourth = (polyval(means, moments.polynomial(order, "central")) for order in (2, 3, 4))
    influence = (poisson_share + 2 * contagion * spread) / data.claims  # of one more claim, through the frequency
    variance = data.total(
        (fourth - second**2) / data.volumes**2 - 2 * influence * third / data.volumes + influence**2 * second
    )
    return Estimate(frequency, _frequency_error(data, contagion)), Estimate(contagion, math.sqrt(variance) / spread)


def _by_likelihood(data: CountData, mixing: str) -> tuple[Estimate, Estimate]:
    def likelihood(logs: Array) -> Array:
        return _loglik(data, np.exp(logs[:, :1]), np.exp(logs[:, 1:]), mixing)

    starts = _starts(data)
    peaks = peaks_among(likelihood, starts)
    means = data.frequency * data.volumes
    rises_from_zero = data.total((data.counts - means) ** 2 - data.counts) > 0
    peaks[0] &= rises_from_zero or data.has_open_class
    found = highest_from(likelihood, starts[peaks])
    poisson = _without_contagion(data)
    if found is None or found.loglik <= _loglik(data, np.array([poisson[0].value]), np.zeros(1), "gamma") + NO_GAIN:
        return poisson
    require(found.covariance is not None, NO_PEAK)
    values = np.exp(found.point)
    frequency, contagion = map(
        Estimate, values.tolist(), (values * np.diag(np.asarray(found.covariance)) ** 0.5).tolist()
    )
    return frequency, contagion


def _starts(data: CountData) -> Array:
    """Contagions over their whole range, each with its frequency: with unequal volumes there can be two peaks."""
    rows = data.condensed
    least = 0.03 / (data.frequency * math.sqrt(data.total(data.volumes**2)))
    contagions = np.exp(np.arange(math.log(least), math.log(max(1000, 10 * data.observations)), 0.8))
    frequencies = np.full(contagions.size, data.frequency)
    for _ in range(8):
        credibility = 1 / (1 + (contagions * frequencies)[:, None] * rows.volumes)
        frequencies = rows.total(credibility * rows.counts) / rows.total(credibility * rows.volumes)
    starts = np.log(np.column_stack((frequencies, contagions)))
    if data.has_open_class:  # which hides claims, the more so the greater the contagion
        raised = starts[:, None] + np.outer(_LOG_FREQUENCY_RAISES, [1.0, 0.0])
        tried = np.exp(raised.reshape(-1, 2))
        logliks = _loglik(data, tried[:, :1], tried[:, 1:], "gamma").reshape(len(starts), -1)
        return raised[np.arange(len(starts)), np.nan_to_num(logliks, nan=-np.inf).argmax(axis=1)]
    return starts
