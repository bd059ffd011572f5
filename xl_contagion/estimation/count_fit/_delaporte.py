"""The fit of Delaporte's count, which is the negative binomial where no share of the mean is certain."""

from dataclasses import replace

import numpy as np
import scipy

from xl_contagion.checks import Array, require
from xl_contagion.counts import Delaporte
from xl_contagion.counts.delaporte import log_delaporte_pmf
from xl_contagion.estimation.count_fit._mixed_poisson import NO_PEAK, fit_mixed_poisson
from xl_contagion.estimation.count_fit._open_classes import censored_loglik
from xl_contagion.estimation.count_fit.data import CountData
from xl_contagion.estimation.count_fit.result import CountFit
from xl_contagion.estimation.estimate import Estimate
from xl_contagion.numerics.newton import NO_GAIN, maximise

_FIRST_LOGITS = np.arange(-4.0, 2.5, 0.5)  # of the certain share, among which the search starts at the likeliest


def fit_delaporte(data: CountData, method: str) -> CountFit:
    require(method == "mle", "delaporte has a parameter beyond the mean and the variance: use the method mle")
    plain = fit_mixed_poisson("gamma", data, method)
    frequency, contagion, certain = plain.frequency, plain.contagion, 0.0

    def likelihood(points: Array) -> Array:
        means, contagions, shares = np.exp(points[:, :1]), np.exp(points[:, 1:2]), scipy.special.expit(points[:, 2:])
        return censored_loglik(data, lambda k, v: log_delaporte_pmf(k, means * v, contagions, shares))

    loglik, notes = (
        plain.loglik,
        plain.notes or ("No certain share fits better than 0: this is the negative binomial.",),
    )
    if contagion.value:
        starts = np.array([[*np.log([frequency.value or 0.0, contagion.value]), one] for one in _FIRST_LOGITS])
        found = maximise(likelihood, starts[np.nanargmax(likelihood(starts))])
        if found.loglik > plain.loglik + NO_GAIN:
            require(found.covariance is not None, NO_PEAK)
            values, errors = np.exp(found.point[:2]), np.sqrt(np.diag(np.asarray(found.covariance))[:2])
            frequency, contagion = map(Estimate, values.tolist(), (values * errors).tolist())
            certain, loglik, notes = float(scipy.special.expit(found.point[2])), found.loglik, ()
    model = Delaporte(frequency.value or 0.0, contagion.value or 0.0, certain)

    def model_at(volume: float) -> Delaporte:
        return replace(model, mean=model.mean * volume)

    fit = CountFit(model, model_at, frequency, contagion, Estimate(float(model.pmf(0))), loglik, 3)
    return replace(fit, notes=notes)
