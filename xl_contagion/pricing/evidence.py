"""What speaks for and against a price: other thresholds and families, and how the method did in the past years."""

import math
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from xl_contagion.errors import OutOfRangeError
from xl_contagion.estimation import fit_severity
from xl_contagion.numerics.cache import cached_costly
from xl_contagion.pricing.beliefs import Beliefs
from xl_contagion.pricing.model import has_peak
from xl_contagion.pricing.predictive import Predictive
from xl_contagion.pricing.tails import AVERAGED
from xl_contagion.pricing.tower_price import RANGE, Price, TowerPrice
from xl_contagion.pricing.unshocked import above, with_six_digits
from xl_contagion.severity import Severity

SHARES_KEPT = (1.0, 0.8, 0.6, 0.45, 0.3, 0.2)  # of the claims, at each threshold that is tried
FIRST_YEARS, FIRST_CLAIMS = 3, 10  # that a back-test needs before its first year


class Alternative(NamedTuple):
    """The expected loss of each row of the tower at the best estimates. NaN is a figure that does not exist."""

    threshold: float
    claims: int
    family: str
    delta_aic: float
    expected: tuple[float, ...]


@cached_costly
def by_family(price: TowerPrice) -> list[Alternative]:
    """The least AIC first. A family whose likelihood has no peak has no figures."""
    pricing, found = price.pricing, []
    least = min((fit.aic for _, fit in pricing.severity_fits if has_peak(fit)), default=math.nan)
    for family, fit in pricing.severity_fits:
        # Rounded, so that two forms of one family tie at 0.
        severity, delta = (pricing.fitted(family), round(fit.aic - least, 8)) if has_peak(fit) else (None, math.nan)
        expected = _expected(price, severity, pricing.basis.threshold, 1.0)
        found.append(Alternative(pricing.basis.threshold, pricing.basis.history.losses.size, family, delta, expected))
    return found


@cached_costly
def by_threshold(price: TowerPrice) -> list[Alternative]:
    """The priced family, fitted to fewer and fewer claims. A layer that starts below the threshold has no figure."""
    pricing, found = price.pricing, []
    losses = pricing.basis.history.losses
    for share in SHARES_KEPT:
        threshold = max(float(f"{np.quantile(losses, 1 - share):.3g}") * (share < 1), pricing.basis.threshold)
        try:
            fit = fit_severity(pricing.basis.losses_from(threshold), pricing.family, "mle")
            severity = above(with_six_digits(fit.model), threshold)
        except OutOfRangeError:
            severity = None
        claims = int(np.count_nonzero(losses >= threshold))
        expected = _expected(price, severity, threshold, claims / losses.size)
        found.append(Alternative(threshold, claims, pricing.family, math.nan, expected))
    return found


def _expected(price: TowerPrice, severity: Severity | None, threshold: float, share_kept: float) -> tuple[float, ...]:
    found, count = [], price.pricing.count_mean * share_kept
    for layer in price.layers:
        found.append(math.nan)
        if layer and severity and (layer.attachment >= threshold or threshold == price.pricing.basis.threshold):
            with suppress(OutOfRangeError):  # the tail has no mean
                found[-1] = layer.share * price.expected_with(layer, severity, count, threshold)
    return tuple(found)


class Trial(NamedTuple):
    """A past year, as the years before it would have priced it."""

    year: int
    earlier_claims: int
    mean: float
    low: float
    high: float
    actual: float
    chance_of_more: float

    @property
    def is_inside(self) -> bool:
        return self.low * (1 - 1e-9) <= self.actual <= self.high * (1 + 1e-9)


@cached_costly
def backtest(price: Price) -> list[Trial]:
    return list(_trials(price))


def _trials(price: Price) -> Iterator[Trial]:
    """The family is not chosen with hindsight. The threshold and the indices are today's."""
    pricing = price.tower.pricing
    families = AVERAGED if pricing.asked_family == "auto" else (pricing.asked_family,)
    earlier = np.cumsum(counts := pricing.basis.yearly()) - counts
    for at, year in enumerate(pricing.basis.years.astype(int).tolist()):
        if at < FIRST_YEARS or earlier[at] < FIRST_CLAIMS:
            continue
        found = Predictive(
            Beliefs(pricing.basis.before(year), families, 0.0, pricing.given_b), price.parts, price.predictive.seed
        )
        low, high = (found.quantile(p).value for p in RANGE)
        actual = float(price.yearly[at])
        yield Trial(year, int(earlier[at]), found.mean, low, high, actual, found.above(actual))
