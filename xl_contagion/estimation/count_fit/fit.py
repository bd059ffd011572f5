"""Fitting a count family to claim counts with volumes."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from xl_contagion.checks import one_of, require
from xl_contagion.estimation.count_fit._binomial import fit_binomial
from xl_contagion.estimation.count_fit._delaporte import fit_delaporte
from xl_contagion.estimation.count_fit._mixed_poisson import CLUSTERS, fit_geometric, fit_mixed_poisson, fit_poisson
from xl_contagion.estimation.count_fit._zero_modified import BASES, fit_zero_modified
from xl_contagion.estimation.count_fit.data import CountData
from xl_contagion.estimation.count_fit.result import CountFit
from xl_contagion.estimation.estimate import METHODS
from xl_contagion.numerics.cache import cached_costly
from xl_contagion.tables.frames import taking

_FITTERS: dict[str, Callable[[CountData, str], CountFit]] = {
    "poisson": fit_poisson,
    "binomial": fit_binomial,
    "negbin": partial(fit_mixed_poisson, "gamma"),
    "geometric": fit_geometric,
    "invgauss": partial(fit_mixed_poisson, "invgauss"),
    "lognormal": partial(fit_mixed_poisson, "lognormal"),
    **{f"zero_modified_{base}": partial(fit_zero_modified, base) for base in BASES},
}
FIT_FAMILIES = tuple(_FITTERS)  # those that are compared
_FITTERS |= {"delaporte": fit_delaporte, CLUSTERS: partial(fit_mixed_poisson, CLUSTERS)}
FITTED_BY_NAME = tuple(_FITTERS)

_OUT_OF_BALANCE = 0.02  # of the frequency: a price moves by as much


@taking(CountData)
@cached_costly
def fit_counts(data: CountData, family: str = "negbin", method: str = "mle") -> CountFit:
    """Fit a family by maximum likelihood ("mle") or by "moments". A row's mean is frequency * volume.

    The families are poisson, negbin, binomial, geometric, delaporte and neyman_a; invgauss and lognormal, which mix
    the Poisson; and zero_modified_ followed by one of the first four or by logarithmic.

    >>> round(xc.fit_counts([3, 12, 5, 9, 1], "negbin").contagion.value, 3)
    0.345
    """
    fitter = _FITTERS[one_of("family", family, FITTED_BY_NAME)]
    require(data.claims > 0, "there are no claims, so there is nothing to fit")
    require(method == "mle" or not data.has_open_class, "an open class of counts has no moments: use the method mle")
    with np.errstate(all="ignore"):
        fit = fitter(data, one_of("method", method, METHODS))
    require(math.isfinite(fit.loglik), "the likelihood of these counts cannot be calculated under this family")
    return replace(fit, notes=(*fit.notes, *_balance_notes(data, fit)))


def _balance_notes(data: CountData, fit: CountFit) -> list[str]:
    """Under one contagion c a row weighs volume / (1 + c * mean), which levels off as the volume grows."""
    excess = (fit.frequency.value or 0.0) / data.frequency - 1
    if data.has_open_class or abs(excess) <= _OUT_OF_BALANCE:
        return []
    return [
        f"The fit does not balance: its frequency is {abs(excess):.0%} {'above' if excess > 0 else 'below'} claims "
        f"over exposure, {data.frequency:.4g}. One contagion serves rows of every size, so small ones weigh too much. "
        "Use the method moments, or the heterogeneity model of CLAIMS_CALIBRATE."
    ]
