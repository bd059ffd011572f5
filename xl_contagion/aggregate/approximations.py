"""The textbook quantiles from a total's first two or three moments (docs/aggregates.md has the formulas)."""

import math
from collections.abc import Callable

import numpy as np
import scipy
from numpy.typing import ArrayLike

from xl_contagion.amount_moments import AmountMoments
from xl_contagion.checks import Array, Floats, one_of, plain, probability, require

_NO_SKEWNESS = 1e-7  # below it a gamma's quantile loses more digits than the skewness moves


def _lognormal(moments: AmountMoments, p: Array) -> Array:
    spread = math.sqrt(math.log1p(moments.cv**2))
    return np.asarray(np.expm1(spread * scipy.special.ndtri(p) - spread**2 / 2) / moments.cv)


def _translated_gamma(moments: AmountMoments, p: Array) -> Array:
    """For a negative skewness it is mirrored."""
    if abs(skewness := moments.skewness) < _NO_SKEWNESS:
        return scipy.special.ndtri(p)
    inverse = scipy.special.gammaincinv if skewness > 0 else scipy.special.gammainccinv
    return np.asarray(inverse(4 / skewness**2, p) * skewness / 2 - 2 / skewness)


def _normal_power(moments: AmountMoments, p: Array) -> Array:
    scores, skewness = scipy.special.ndtri(p), moments.skewness
    reason = "at the skewness {} the normal power formula falls as p rises, so it has no quantile at {}"
    require(1 + skewness * scores / 3 > 0, reason, float(f"{skewness:.3g}"), p)
    return np.asarray(scores + skewness / 6 * (scores**2 - 1))


# Each gives the quantile's distance from the mean in standard deviations.
APPROXIMATIONS: dict[str, Callable[[AmountMoments, Array], Array]] = {
    "normal": lambda _, p: scipy.special.ndtri(p),
    "lognormal": _lognormal,
    "translated_gamma": _translated_gamma,
    "normal_power": _normal_power,
}


def approximate_quantile(moments: AmountMoments, p: ArrayLike, method: str) -> Floats:
    """A quantile by one of `APPROXIMATIONS`, such as mean + sd * z for the normal.

    As the formula gives it, which may be below 0.

    >>> year = xc.Compound(xc.Poisson(mean=20), xc.Gamma(shape=2, scale=500))
    >>> round(xc.approximate_quantile(year.moments, 0.995, "normal_power"))
    35987
    """
    scores, levels = APPROXIMATIONS[one_of("method", method, APPROXIMATIONS)], np.asarray(probability("p", p))
    require((levels > 0) & (levels < 1), "p must be between 0 and 1, not {}", levels)
    return plain(moments.mean + moments.sd * (scores(moments, levels) if moments.sd else 0 * levels))
