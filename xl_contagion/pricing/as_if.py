"""What brings a past year's claims to the year to be priced, beside the trend."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from xl_contagion.checks import Array, non_negative, positive, require, share_reported
from xl_contagion.errors import OutOfRangeError
from xl_contagion.pricing.ranks import HIGH, Caution

_LARGEST_DEVELOPMENT = 20.0  # a larger factor is a percentage without its sign


@dataclass(frozen=True)
class AsIf:
    """Each is by year. A year without a development factor or a share reported is fully developed."""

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
        if self.index and trend:
            notes.append(Caution(f"The trend of {trend:.1%} a year comes on top of the claims index."))
        return notes

    def _indexed_to(self, priced: int) -> int:
        return max(year for year in self.index if year <= priced)
