"""What a single line and a portfolio have in common."""

from abc import abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from xl_contagion.aggregate._choice import distribution_of
from xl_contagion.amount_moments import AmountMoments
from xl_contagion.checks import Array, Floats
from xl_contagion.inversion.distribution import Distribution
from xl_contagion.inversion.inverted import Inverted
from xl_contagion.mixing.model import CommonShockModel
from xl_contagion.mixing.moments import expected_claims_above, model_moments
from xl_contagion.mixing.outcomes import ShockedOutcomes
from xl_contagion.mixing.scaled import ScaledByShock
from xl_contagion.mixing.total import MixedTotal
from xl_contagion.numerics.cache import CACHE
from xl_contagion.sampling import Sampler
from xl_contagion.severity import Severity
from xl_contagion.variable import Seed, Variable

_FEW_CLAIMS = 30
_LONGEST_RAGGED_LIST = 5000  # a longer one has steps too small to matter


class AggregateModel(Variable):
    """The total of a year's claims."""

    @property
    @abstractmethod
    def book(self) -> CommonShockModel:
        """The same model as lines and shocks."""

    @property
    @abstractmethod
    def line_names(self) -> tuple[str, ...]:
        """A line without a name is line_1, line_2 and so on."""

    @abstractmethod
    def with_severities(self, change: Callable[[Severity], Severity]) -> Self: ...

    @cached_property
    def moments(self) -> AmountMoments:
        """Exact, and not from a grid."""
        return model_moments(self._simplest)

    @property
    def distribution(self) -> Distribution:
        return book_distribution(self._simplest)

    def cdf(self, x: ArrayLike) -> Floats:
        """P(S <= x)."""
        return self.distribution.cdf(x)

    def sf(self, x: ArrayLike) -> Floats:
        """P(S > x), to three digits at the least."""
        return self.distribution.sf(x)

    def quantile(self, p: ArrayLike) -> Floats:
        """The value at risk: the smallest possible x with P(S <= x) >= p."""
        return self.distribution.quantile(p)

    def tvar(self, p: ArrayLike) -> Floats:
        """The mean total of the worst 1 - p of the years."""
        return self.distribution.tvar(p)

    def sample(self, size: int, rng: Seed = None) -> Array:
        """The totals of independent years, claim by claim. For billions of claims, `simulate_years` is far faster."""
        years = Sampler(self.book, (), "claims").years(size, np.random.default_rng(rng), lambda: None) if size else None
        return np.empty(0) if years is None else years[:, 1].sum(axis=0)

    @property
    def expected_claims(self) -> float:
        return sum(line.count.moments.mean for line in self.book.lines)

    def expected_claims_above(self, amount: float) -> float:
        return expected_claims_above(self.book, amount)

    @cached_property
    def _simplest(self) -> CommonShockModel:
        return self.book.simplified()


def book_distribution(simplest: CommonShockModel) -> Distribution:
    return CACHE.get(simplest, lambda: _distribution(simplest))


def _distribution(model: CommonShockModel) -> Distribution:
    """The cheapest method that suits the model. docs/numerics.md has them in a table."""
    first = model.lines[0]
    is_one = len(model.lines) == 1 and not (model.shock or first.b)
    if (is_one and not model.b) or not (support := model.support())[1]:
        return distribution_of(first.count, first.severity.parts)
    moments = model_moments(model)
    if listed := ShockedOutcomes.of(model, moments):
        return listed
    if is_one and not model.has_terms and not _is_ragged(model):
        plain = distribution_of(first.count, first.severity.parts, first.is_blurred(model.b))
        return ScaledByShock(plain, model.b, moments, support)
    return Inverted(MixedTotal(model), moments, support)


def _is_ragged(model: CommonShockModel) -> bool:
    """A few claims from a list make a total with countless steps, which the shock had better smooth out first."""
    count, severity, _ = model.lines[0]
    is_list = 0 < np.count_nonzero(severity.parts.atoms.values) <= _LONGEST_RAGGED_LIST
    return bool(is_list) and model.lines[0].is_blurred(model.b) and count.rough_mean() < _FEW_CLAIMS
