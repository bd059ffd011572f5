"""The collective risk model: a random number of independent claims."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

from xl_contagion.aggregate.base import AggregateModel
from xl_contagion.checks import non_negative
from xl_contagion.counts import CountModel
from xl_contagion.mixing.model import CommonShockModel, Line
from xl_contagion.severity import Severity

LEAST_VARIANCE = 1e-16  # a shock below this moves no figure that a float can show


@dataclass(frozen=True)
class Compound(AggregateModel, family="compound"):
    """A year's total, S = X_1 + ... + X_N, of a `count` N of independent claims with one `severity`.

    `b` is the variance of a gamma shock with mean 1 that multiplies all of a year's ground-up claims.

    >>> year = xc.Compound(xc.Poisson(mean=20), xc.Gamma(shape=2, scale=500))
    >>> round(year.mean), round(year.tvar(0.995))
    (20000, 38237)
    """

    count: CountModel
    severity: Severity
    b: float = 0.0
    name: str = ""

    def __post_init__(self) -> None:
        non_negative("b", self.b)

    @property
    def book(self) -> CommonShockModel:
        return CommonShockModel((Line(self.count, self.severity, self.b * (self.b > LEAST_VARIANCE)),))

    @property
    def line_names(self) -> tuple[str, ...]:
        return (self.name or "line_1",)

    def with_severities(self, change: Callable[[Severity], Severity]) -> Self:
        return replace(self, severity=change(self.severity))
