"""What brings a past year's claims to the year to be priced, beside the trend."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from xl_contagion.checks import Array, non_negative, positive, require, share_reported
from xl_contagion.errors import OutOfRangeError
from xl_contagion.pricing.ranks import HIGH, MEDIUM, Caution

_LARGEST_DEVELOPMENT = 20.0  # a larger factor is a percentage without its sign
_USUAL_FALLS = 0.25  # the share of years in which a price index may fall
_LARGEST_RATE = 0.3  # of inflation in a year


@dataclass(frozen=True)
class AsIf:
    """A claims index, development factors and shares reported, for `price_tower` (docs/pricing-method.md).

    Each is by year. A year without a development factor or a share reported is fully developed.

    >>> xc.AsIf(index={2023: 100, 2024: 110}, development={2023: 1.5}).factors([2023], 2024, 0).round(2)
    array([1.65])
    """

    index: Mapping[int, float] = field(default_factory=dict)
    development: Mapping[int, float] = field(default_factory=dict)
    shares: Mapping[int, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for year, value in self.index.items():
            positive(f"the claims index of {year}", value)
        for year, value in self.development.items():
            reason = f"the development factor of {year} is a factor such as 1.05, not {{}}"
            require(0 < non_negative(f"the development factor of {year}", value) <= _LARGEST_DEVELOPMENT, reason, value)
        for year, value in self.shares.items():
            try:
                share_reported(value)
            except OutOfRangeError as error:
                raise OutOfRangeError(f"{year}: {error}") from None

    def share(self, year: int) -> float:
        return self.shares.get(year, 1.0)

    def factors(self, years: list[int], priced: int, trend: float) -> Array:
        """The year's development factor, times the priced year's index over its own, times the trend."""
        with np.errstate(over="ignore"):
            factors = (1 + trend) ** (priced - np.array(years, dtype=float))
        factors *= [self.development.get(year, 1.0) for year in years]
        if not self.index:
            return factors
        for lacking in (year for year in years if year not in self.index):
            raise OutOfRangeError(f"there is no claims index for {lacking}")
        return factors * self.index[self._indexed_to(priced)] / np.array([self.index[year] for year in years])

    def notes(self, priced: int, trend: float) -> list[str]:
        notes: list[str] = []
        if self.index and (latest := self._indexed_to(priced)) < priced:
            notes.append(
                Caution(f"The claims index ends in {latest}, so the losses are at that level: add {priced}.", HIGH)
            )
        notes += self._index_notes(priced) if len(self.index) > 2 else []
        if self.index and trend:
            notes.append(Caution(f"The trend of {trend:.1%} a year comes on top of the claims index."))
        return notes

    def _index_notes(self, priced: int) -> list[str]:
        """Yearly rates and factors to the priced year are often headed Index too."""
        levels = np.array([self.index[year] for year in sorted(self.index)])
        steps = levels[1:] / levels[:-1]
        if np.mean(steps < 1) <= _USUAL_FALLS and levels.max() > _LARGEST_RATE:
            return []
        if levels[-1] == 1 or self.index.get(priced) == 1:
            finding = "The claims index falls to 1, so it makes past claims smaller"
            return [Caution(f"{finding}: if these are factors to {priced}, give 1 over each.", HIGH)]
        is_odd = levels.max() <= _LARGEST_RATE or np.abs(np.log(steps)).max() > np.log1p(_LARGEST_RATE)
        finding = "The claims index does not rise as prices do"
        return [
            Caution(
                f"{finding}: it must hold levels such as 100 and 103, not yearly rates.", HIGH if is_odd else MEDIUM
            )
        ]

    def _indexed_to(self, priced: int) -> int:
        return max(year for year in self.index if year <= priced)
