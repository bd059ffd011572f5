"""Lines that share a frequency and a severity shock (Li and Ferrara, section 5)."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

from xl_contagion.aggregate.base import AggregateModel
from xl_contagion.aggregate.compound import LEAST_VARIANCE, Compound
from xl_contagion.checks import non_negative, one_of, require
from xl_contagion.counts.nb_contagion import MIXINGS
from xl_contagion.counts.shared import shared_shock
from xl_contagion.mixing.model import CommonShockModel
from xl_contagion.severity import Severity


@dataclass(frozen=True)
class Portfolio(AggregateModel, family="portfolio"):
    """The total of lines that share a frequency and a severity shock (Li and Ferrara, section 5).

    `c` and `b` are the variances of the year's shocks, which multiply with any that a line has of its own.

    `mixing` is the distribution of the frequency shock. Binomial lines share a beta shock instead.

    >>> year = xc.Compound(xc.Poisson(mean=20), xc.Gamma(shape=2, scale=500))
    >>> round(xc.Portfolio((year, year), c=0.05, b=0.02).sd)
    13221
    """

    lines: tuple[Compound, ...]
    c: float = 0.0
    b: float = 0.0
    mixing: str = "gamma"

    def __post_init__(self) -> None:
        require(len(self.lines) > 0, "a portfolio needs at least one line")
        non_negative("c", self.c)
        non_negative("b", self.b)
        one_of("mixing", self.mixing, MIXINGS)
        _ = self.book  # refuses counts that cannot share the shock

    @cached_property
    def book(self) -> CommonShockModel:
        lines = tuple(line.book.lines[0] for line in self.lines)
        shock = shared_shock([line.count for line in lines], self.c * (self.c > LEAST_VARIANCE), self.mixing)
        return CommonShockModel(lines, shock, self.b * (self.b > LEAST_VARIANCE))

    @property
    def line_names(self) -> tuple[str, ...]:
        return tuple(line.name or f"line_{number}" for number, line in enumerate(self.lines, 1))

    def with_severities(self, change: Callable[[Severity], Severity]) -> Self:
        return replace(self, lines=tuple(line.with_severities(change) for line in self.lines))
