"""What to beware of in a pooled fit. The gravest comes first, as a table shows only the start of a long note."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
import scipy

from xl_contagion.estimation.estimate import Estimate
from xl_contagion.estimation.pool.data import PoolData
from xl_contagion.estimation.pool.likelihood import PoolLikelihood, least_gamma
from xl_contagion.mixed_contagion import NEGATIVE_KAPPA

FEW_YEARS = 10  # Fackler asks for well over this many (7.1)

_CONFOUNDED = 0.9  # the estimates' correlation, as from two portfolios without a shared year and sizes of 1 to 3
_NOTABLE_MASS = 0.01  # of the market factor, beyond which a binomial's chance would exceed 1
_NOTABLE_BIAS = 0.75  # standard errors, at which a 95% interval misses more than twice as often as it should
_TREND_LEVEL = 0.005  # two-sided, so that few pools without a trend get the note
_MOST_NAMED = 3


def notes_on(
    at: PoolLikelihood, given: PoolData, fits_gamma: bool, kappa: Estimate, corrected: float | None
) -> Iterator[str]:
    """`given` still has the portfolios without claims."""
    yield from _on_telling_apart(at, fits_gamma)
    yield from _on_bounds(at)
    yield from _on_size(at.data, kappa, corrected)
    if at.beta and _has_trend(at):
        yield "The market factors follow a trend. It counts in beta, and theta and the models are of the average year."
    if idle := [name for name, theta in zip(given.portfolios, given.frequencies, strict=True) if not theta]:
        yield f"No claims in {_some(idle)}: theta is 0, with no error or model. BAYES_FREQUENCY gives a frequency."
    if lone := [
        name for name, years in zip(given.portfolios, np.bincount(given.portfolio_of), strict=True) if years < 2
    ]:
        yield f"Only one year of {_some(lone)}, which shows no contagion: check that the name is spelt as elsewhere."
    if empty := [f"{year:g}" for year in given.years[given.by_year(given.counts) == 0]]:
        yield f"No portfolio has a claim in {_some(empty)}, which counts as observed: leave out what is not reported."


def _on_telling_apart(at: PoolLikelihood, fits_gamma: bool) -> Iterator[str]:
    data = at.data
    cause = "There is only one portfolio with claims" if len(data.portfolios) == 1 else "No portfolios share a year"
    if not fits_gamma:
        yield f"{cause}, and the volumes are alike, so beta cannot be told from kappa: kappa is 0, and beta holds both."
        return
    if not data.shared_years:
        yield f"{cause}, so only the differences in volume tell beta from kappa."
    if _confounding(at) > _CONFOUNDED:
        yield "beta and kappa are hard to tell apart here: rely only on beta + kappa / v, at volumes like these."


def _confounding(at: PoolLikelihood) -> float:
    """Minus the correlation of the two estimates, if the counts were normal. Unlike the observed, it exists at bounds.

    A year's relative counts have the covariance V = beta 11' + diag(1 / w), whose information is tr(V⁻¹ V' V⁻¹ V') / 2.
    """
    data = at.data
    w = data.volumes / (max(at.gamma, 0.0) + 1 / at.thetas[data.portfolio_of])
    total, local = data.by_year(w), w / data.volumes
    shrinkage, weighted = 1 / (1 + at.beta * total), data.by_year(w * local)
    of_beta, of_both = ((total * shrinkage) ** 2).sum(), (weighted * shrinkage**2).sum()
    shared = at.beta * shrinkage
    of_gamma = (data.by_year(local**2) - 2 * shared * data.by_year(w * local**2) + (shared * weighted) ** 2).sum()
    return float(of_both / math.sqrt(of_beta * of_gamma)) if of_gamma > 0 else 1.0


def _on_bounds(at: PoolLikelihood) -> Iterator[str]:
    if not at.beta:
        yield "beta is at its bound 0: no market factor shows, though one may exist. The other errors assume none."
    if at.gamma >= 0:
        return
    yield NEGATIVE_KAPPA
    if at.gamma == least_gamma(at.data):
        yield "It is at its lower bound, where a count nearly equals its binomial's trials, and has no error."
    if at.beta:
        beyond = scipy.special.gammaincc(1 / at.beta, -1 / (at.gamma * at.thetas.max() * at.beta))
        if beyond > _NOTABLE_MASS:
            yield f"In {beyond:.0%} of years that binomial's chance would exceed 1, so the fit is rough."


def _on_size(data: PoolData, kappa: Estimate, corrected: float | None) -> Iterator[str]:
    if data.years.size <= FEW_YEARS:
        yield f"From only {data.years.size} years, beta and the standard errors tend to be too low."
    if corrected is not None and corrected - (kappa.value or 0.0) > _NOTABLE_BIAS * (kappa.standard_error or 0.0):
        years = data.counts.size / len(data.portfolios)
        yield f"kappa comes out too low, as each theta is fitted to its own {years:.0f} years: see kappa_corrected."


def _has_trend(at: PoolLikelihood) -> bool:
    """By the t test of the correlation between the years and their factors."""
    years, factors = at.data.years, at.factor_means
    if years.size < 4 or not np.ptp(factors):
        return False
    correlation = np.corrcoef(years, factors)[0, 1]
    return bool(scipy.special.betainc(years.size / 2 - 1, 0.5, max(1 - correlation**2, 0.0)) < _TREND_LEVEL)


def _some(names: Sequence[str]) -> str:
    more = len(names) - _MOST_NAMED
    return ", ".join(names[:_MOST_NAMED]) + f" and {more} more" * (more > 0)
