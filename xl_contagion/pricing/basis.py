"""The claims as if they had all happened in the year to be priced, from a threshold on."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from decimal import ROUND_CEILING, Context
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from xl_contagion.checks import Array, non_negative, require, whole
from xl_contagion.estimation import ClaimHistory, EpochData, LossData
from xl_contagion.estimation.shocks.claim_history import Exposures
from xl_contagion.pricing.as_if import AsIf
from xl_contagion.pricing.completeness import (
    SHARE_THAT_MATTERS,
    gaps_above,
    highest_floor,
    listing_floor,
    short_years,
    spike,
)
from xl_contagion.pricing.ranks import HIGH, Caution, written
from xl_contagion.tables.frames import Tabular, by_year

_MOST_YEARS_AHEAD = 20
_CLAIMS_NO_YEAR_LACKS = 20


@dataclass(frozen=True, eq=False)
class Basis:
    """`history` holds the as-if claims that reach the threshold, and each year's exposure times its share reported.

    `exposure` is that of `year`. `censored` marks the claims at their policy limit.
    """

    history: ClaimHistory
    threshold: float
    year: int
    exposure: float
    listed: int
    notes: tuple[str, ...]
    as_if: AsIf = field(default_factory=AsIf)
    trend: float = 0.0
    censored: NDArray[np.bool_] | None = None

    @classmethod
    def of(
        cls,
        years: Tabular,
        losses: ArrayLike | None = None,
        exposures: Exposures | None = None,
        threshold: float = 0.0,
        trend: float = 0.0,
        year: float = 0,
        as_if: AsIf | None = None,
        limits: ArrayLike | None = None,
    ) -> "Basis":
        """A `year` of 0 is that after the last claim. A threshold of 0 is the lowest that every year can reach.

        `limits` are the claims' policy limits, where 0 is none.
        """
        listing = ClaimHistory.of(years, losses)
        dated, last = listing.year + listing.years[0], listing.years[-1]
        year = int(whole("year", year)) or last + 1
        reason = f"year must be 1 to {_MOST_YEARS_AHEAD} years after that of the last claim, {last}; not {year}"
        require(last < year <= last + _MOST_YEARS_AHEAD, reason)
        require(abs(trend) < 1, "trend is a yearly rate such as 0.03 or 3%, not {}", trend)
        as_if = as_if or AsIf()
        notes: list[str] = []
        past, exposure = _exposures(by_year(exposures), listing, year, as_if, notes)
        is_exposed = ~np.isin(dated, [one for one, volume in past.items() if not volume])
        is_paid = is_exposed & (listing.losses > 0)
        require(bool(is_paid.any()), "no loss is above 0 in a year with exposure")
        claim_years, factors = np.unique(dated[is_paid]), np.ones(dated.size)
        factors[is_paid] = as_if.factors(claim_years.tolist(), year, trend)[claim_years.searchsorted(dated[is_paid])]
        notes += as_if.notes(year, trend)
        with np.errstate(over="ignore"):
            indexed = np.asarray(non_negative("an indexed loss", listing.losses * factors))
        complete = listing_floor(dated[is_paid], listing.losses[is_paid]) * float(factors[is_paid].max())
        if not (threshold := float(non_negative("threshold", threshold))):
            threshold = _rounded_up(
                _where_complete(dated[is_paid], indexed[is_paid], complete, notes), indexed[is_paid]
            )
        kept = is_paid & (indexed >= threshold)
        reason = "{} losses reach the threshold {}, and at least 3 must: the largest is {}"
        require(kept.sum() >= 3, reason, kept.sum(), threshold, float(f"{indexed[is_paid].max():.4g}"))
        left_out = (
            (~is_exposed, "in years with the exposure 0"),
            (is_exposed & ~is_paid, "of 0"),
            (is_paid & ~kept, "below the threshold"),
        )
        notes += [f"Losses {which} ({rows.sum():,}) were left out." for rows, which in left_out if rows.any()]
        history = ClaimHistory.of(dated[kept], indexed[kept], exposures=past)
        notes += [*gaps_above(threshold, complete, history), *short_years(history)]
        censored = _at_their_limits(listing.losses, limits, kept, notes)
        notes += spike(listing.losses[kept][~censored])
        return cls(history, threshold, year, exposure, listing.losses.size, tuple(notes), as_if, trend, censored)

    def before(self, year: int) -> "Basis":
        """As it stood at the start of a past year, to price what that year has reported, in today's money."""
        history, past = self.history, year - self.history.years[0]
        kept = history.year < past
        earlier = replace(history, years=history.years[:past], volumes=history.volumes[:, :past])
        earlier = replace(earlier, losses=history.losses[kept], line=history.line[kept], year=history.year[kept])
        censored = None if self.censored is None else self.censored[kept]
        return replace(self, history=earlier, exposure=float(history.volumes[0, past]), censored=censored)

    @cached_property
    def losses(self) -> LossData:
        return self.losses_from(self.threshold)

    def losses_from(self, threshold: float) -> LossData:
        losses = self.history.losses
        limits = 0.0 if self.censored is None else np.where(self.censored & (losses > threshold), losses, 0.0)
        return LossData.of(losses, threshold, limits)

    @cached_property
    def epochs(self) -> EpochData:
        return EpochData.of(self.years, self.volumes, self.yearly())

    @property
    def volumes(self) -> Array:
        """Of the years with exposure, as are `years` and `yearly`."""
        return self.history.volumes[0, self.history.volumes[0] > 0]

    @property
    def years(self) -> Array:
        return np.array(self.history.years, dtype=float)[self.history.volumes[0] > 0]

    def yearly(self, values: Array | None = None) -> Array:
        return self.history.yearly(values)[0, self.history.volumes[0] > 0]


def _where_complete(years: NDArray[np.intp], losses: Array, level: float, notes: list[str]) -> float:
    """Losses that were indexed before they were listed have lost their common floor, so each year shows its own."""
    found = None
    while floor := highest_floor(years, losses, level):
        found, level = floor, floor[1]
    if found:
        notes.append(f"No loss of {found[0]} is below {written(level)}, so the threshold starts there.")
    return level


def _at_their_limits(
    losses: Array, limits: ArrayLike | None, kept: NDArray[np.bool_], notes: list[str]
) -> NDArray[np.bool_]:
    given = np.broadcast_to(non_negative("a limit", 0.0 if limits is None else limits), losses.shape)[kept]
    censored = (given > 0) & (losses[kept] >= given * (1 - 1e-9))
    if censored.any():
        finding = f"Claims at their policy limit ({censored.sum():,}) count as at least that large"
        notes.append(Caution(f"{finding}. The price takes next year's claims to have no such limits."))
    if over := np.count_nonzero(censored & (losses[kept] > given * 1.001)):
        notes.append(Caution(f"Some losses ({over:,}) are above their limit: check that both are in one unit.", HIGH))
    return censored


def _rounded_up(amount: float, losses: Array) -> float:
    """To three digits, unless that would lose many of the losses, or the only ones."""
    rounded = float(Context(3, ROUND_CEILING).create_decimal(f"{amount:.12g}"))
    is_cheap = losses.min() < amount and np.mean((amount <= losses) & (losses < rounded)) < SHARE_THAT_MATTERS
    return rounded if is_cheap else amount


def _exposures(
    given: Exposures | None, listing: ClaimHistory, year: int, as_if: AsIf, notes: list[str]
) -> tuple[dict[int, float], float]:
    """Those of the past times their shares reported, and that of the year to be priced."""
    span = listing.years
    if given is None:
        later = (one for one in as_if.shares if span[-1] < one < year)
        given = dict.fromkeys((*span, *later, year), 1.0)
    if not isinstance(given, Mapping):
        reason = f"exposures has {len(given)} figures for the years {span[0]} to {span[-1]}: put the years beside them"
        require(len(given) - len(span) in (0, 1), reason)
        given = dict(zip((*span, year), given, strict=False))
    known = {
        int(whole("a year of exposures", one)): float(non_negative(f"the exposure of {one}", volume))
        for one, volume in given.items()
    }
    missing = next((one for one in span if one not in known), None)
    require(missing is None, f"the claims run from {span[0]} to {span[-1]}, but exposures has no figure for {missing}")
    reported = {one: volume * as_if.share(one) for one, volume in known.items()}
    require((total := math.fsum(reported[one] for one in span)) > 0, "no year of the claims has any exposure")
    # A table of exposures often reaches further than the listing, whose silence there is no year without claims.
    unlisted = [
        one for one in known if one not in span and reported[one] * listing.losses.size / total > _CLAIMS_NO_YEAR_LACKS
    ]
    if unused := sorted({*unlisted, *(one for one in known if one > year)} - {year}):
        notes.append(f"The listing does not cover {', '.join(map(str, unused))}, so that exposure was not used.")
    past = {one: volume for one, volume in reported.items() if one < year and one not in unused}
    if not known.get(year):
        latest = max(one for one, volume in known.items() if volume and one < year)
        notes.append(Caution(f"There is no exposure for {year}, so that of {latest} was taken."))
        return past, known[latest]
    return past, known[year]
