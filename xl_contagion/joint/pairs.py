"""Two totals that come from the same year's claims."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from xl_contagion.aggregate import AggregateModel, Compound, Portfolio, covariances
from xl_contagion.checks import Array, Complexes, non_negative, require, shares, whole
from xl_contagion.counts import CountModel, thin
from xl_contagion.errors import WrongKindError
from xl_contagion.joint.axes import WHOLE, Axis
from xl_contagion.joint.counts import indicator_chances
from xl_contagion.joint.outcomes import Outcomes, excess, yearly_outcomes
from xl_contagion.mixing.model import CommonShockModel
from xl_contagion.mixing.moments import model_moments
from xl_contagion.mixing.rules import claims_under
from xl_contagion.model import Model
from xl_contagion.numerics.cache import CACHE
from xl_contagion.numerics.quadrature import weighted_sum
from xl_contagion.severity import DiscreteSeverity, Layer, Severity
from xl_contagion.severity.layer import Retained
from xl_contagion.severity.shocked import ShockedClaims

_BATCH = 2**15  # nodes of an axis, times values of the shock


class ClaimTransform(NamedTuple):
    """1 less a claim's joint transform is first + second - the products of the rows of `both` - `table`.

    Each array but the table has a row for each value of the severity shock.
    """

    first: Complexes
    second: Complexes
    both: Sequence[tuple[Complexes, Complexes]] = ()
    table: Complexes | None = None

    def averaged(self, weights: Array) -> "ClaimTransform":
        """With a row for each row of weights. Only one factor of a product depends on the shock."""

        def mean(part: Complexes) -> Complexes:
            return weighted_sum(weights, part) if len(part) > 1 else part

        both = [(mean(down), mean(across)) for down, across in self.both]
        return ClaimTransform(mean(self.first), mean(self.second), both, self.table)


class Pair(Model, ABC):
    @property
    @abstractmethod
    def books(self) -> tuple[CommonShockModel, CommonShockModel]:
        """Of each total by itself."""

    @property
    @abstractmethod
    def covariance(self) -> float: ...

    @property
    def book(self) -> CommonShockModel:
        """The counts and shocks that the totals come from."""
        return self.books[0]

    @cached_property
    def outcomes(self) -> Outcomes | None:
        """The years that can happen, if they are few enough to list."""
        claim = self._listed_claim()
        return claim and yearly_outcomes(self.book.lines[0].count, claim)

    @abstractmethod
    def claim(self, line: int, shock: Array, rows: Axis, columns: Axis) -> ClaimTransform: ...

    def _listed_claim(self) -> Outcomes | None:
        return None


@dataclass(frozen=True)
class Ceded(Pair, family="ceded"):
    """What is retained, and what is ceded to `limit` in excess of `attachment` on each claim."""

    model: AggregateModel
    limit: float = 0.0
    attachment: float = 0.0

    def __post_init__(self) -> None:
        non_negative("limit", self.limit)
        non_negative("attachment", self.attachment)

    @cached_property
    def books(self) -> tuple[CommonShockModel, CommonShockModel]:
        return self._gross.with_severities(lambda one: Retained(self._layer(one))), self._gross.with_severities(
            self._layer
        )

    @property
    def covariance(self) -> float:
        parts = sum(model_moments(one)._central(2) for one in self.books)
        return float((self.model.moments._central(2) - parts) / 2)

    def claim(self, line: int, shock: Array, rows: Axis, columns: Axis) -> ClaimTransform:
        """A claim that ends in the layer leaves the attachment, and a larger one cedes the limit."""
        severity, start, width = self._gross.lines[line].severity, self.attachment, self.limit or math.inf

        def band(axis: Axis, lower: float, upper: float, deducted: float) -> Complexes:
            def cut(claims: ShockedClaims) -> Complexes:
                return axis.complement(claims.within(lower, upper).layered(math.inf, deducted))

            if lower == upper:
                return np.zeros((shock.size, axis.size), dtype=complex)
            return _in_batches(severity, shock, axis, (lower, upper, deducted), cut)

        def chances(claims: ShockedClaims) -> Complexes:
            bands = claims.within(start, start + width), claims.within(start + width, math.inf)
            return np.column_stack([one.above(0.0) for one in bands]).astype(complex)

        below, above = band(rows, 0.0, start, 0.0), band(rows, start + width, math.inf, width)
        inside = band(columns, start, start + width, start)
        ends_inside, ends_above = _in_batches(severity, shock, WHOLE, (start, width), chances).T[:, :, None]
        attachment, limit = _of_amount(rows, self.attachment), _of_amount(columns, self.limit)
        first, second = below + ends_inside * attachment + above, inside + ends_above * limit
        return ClaimTransform(first, second, [(attachment, inside), (above, limit)])

    def _listed_claim(self) -> Outcomes | None:
        if not self._gross.is_plain or (parts := self._gross.lines[0].severity.parts).components:
            return None
        amounts, limit = parts.atoms.values, self.limit or math.inf
        retained = np.minimum(amounts, self.attachment) + excess(amounts, self.attachment + limit)
        return Outcomes(retained, np.minimum(excess(amounts, self.attachment), limit), parts.atoms.probs)

    @cached_property
    def _gross(self) -> CommonShockModel:
        return self.model.book.simplified()

    def _layer(self, severity: Severity) -> Layer:
        return Layer(severity, self.limit, self.attachment)


@dataclass(frozen=True)
class GrossOf(Pair):
    """Both totals of `pair` together as the first total, under the same values of the shocks. The second is unused."""

    pair: Ceded

    @property
    def book(self) -> CommonShockModel:
        return self.pair.book

    @cached_property
    def books(self) -> tuple[CommonShockModel, CommonShockModel]:
        return (self.pair.model.book.simplified(),) * 2

    @property
    def covariance(self) -> float:
        return self.pair.model.moments.variance

    def claim(self, line: int, shock: Array, rows: Axis, columns: Axis) -> ClaimTransform:
        found = _in_batches(self.books[0].lines[line].severity, shock, rows, (), rows.complement)
        return ClaimTransform(found, np.zeros((shock.size, columns.size), dtype=complex))


@dataclass(frozen=True)
class TwoLines(Pair):
    """The lines of a portfolio. Its text is the portfolio's."""

    model: Portfolio

    @property
    def book(self) -> CommonShockModel:
        return self.model.book

    @property
    def books(self) -> tuple[CommonShockModel, CommonShockModel]:
        first, second = (CommonShockModel((line,), self.book.shock, self.book.b) for line in self.book.lines)
        return first, second

    @property
    def covariance(self) -> float:
        return float(covariances(self.model)[0, 1])

    def claim(self, line: int, shock: Array, rows: Axis, columns: Axis) -> ClaimTransform:
        severity, axis = self.book.lines[line].severity, (rows, columns)[line]
        found = _in_batches(severity, shock, axis, (), axis.complement)
        none = np.zeros((shock.size, (columns, rows)[line].size), dtype=complex)
        return ClaimTransform(none, found) if line else ClaimTransform(found, none)


@dataclass(frozen=True)
class Clash(Pair, family="clash"):
    """An occurrence brings a claim from `first` alone (p10), from `second` alone (p01), or one from each (p11)."""

    count: CountModel
    first: Severity
    second: Severity
    p10: float
    p01: float
    p11: float

    def __post_init__(self) -> None:
        indicator_chances(self.p10, self.p01, self.p11)

    @cached_property
    def books(self) -> tuple[CommonShockModel, CommonShockModel]:
        chances = indicator_chances(self.p10, self.p01, self.p11)
        first, second = (Compound(thin(self.count, q), one) for q, one in zip(chances, self._severities, strict=True))
        return first.book, second.book

    @property
    def book(self) -> CommonShockModel:
        return Compound(self.count, self.first).book

    @property
    def covariance(self) -> float:
        product = self.first.moments.mean * self.second.moments.mean
        of_means = math.prod(indicator_chances(self.p10, self.p01, self.p11)) * product
        return one_count_covariance(self.count, of_means, self.p11 * product)

    def claim(self, line: int, shock: Array, rows: Axis, columns: Axis) -> ClaimTransform:
        first, second = _unshocked(rows, self.first), _unshocked(columns, self.second)
        both = [(self.p11 * first, second)]
        return ClaimTransform((self.p10 + self.p11) * first, (self.p01 + self.p11) * second, both)

    def _listed_claim(self) -> Outcomes | None:
        if any(one.parts.components or one.parts.atoms.values.size > 100 for one in self._severities):
            return None
        first, second = self.first.parts.atoms, self.second.parts.atoms
        none = max(1 - self.p10 - self.p01 - self.p11, 0.0)
        probs = np.block(
            [
                [np.full((1, 1), none * (none > 1e-15)), self.p01 * second.probs[None]],
                [self.p10 * first.probs[:, None], self.p11 * np.outer(first.probs, second.probs)],
            ]
        )
        down, across = np.meshgrid(np.append(0.0, first.values), np.append(0.0, second.values), indexing="ij")
        return Outcomes(down.ravel(), across.ravel(), probs.ravel())

    @property
    def _severities(self) -> tuple[Severity, Severity]:
        return self.first, self.second


@dataclass(frozen=True)
class Paired(Pair, family="paired"):
    """Each claim is a pair of amounts from a table, such as loss and expense: equally likely without `probs`."""

    count: CountModel
    first: tuple[float, ...]
    second: tuple[float, ...]
    probs: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        sizes = len(self.first), len(self.second), len(self.probs or self.first)
        if len(set(sizes)) > 1 or not self.first:
            raise WrongKindError("paired needs lists of one length, but they have {}, {} and {}".format(*sizes))
        _ = self.books  # refuses negative amounts, and probabilities that do not add up to 1

    def binned(self, bins: float) -> "Paired":
        """At most this many pairs, each the mean of those it replaces, so that both means are kept."""
        require(whole("bins", bins) >= 1, "bins must be at least 1")
        first, second, probs = self._table
        groups = [np.flatnonzero(probs)]
        scaled = np.array([one / (one.std() or 1.0) for one in (first, second)])

        def scatter(group: NDArray[np.intp]) -> Array:
            return np.cov(scaled[:, group], aweights=probs[group], ddof=0).diagonal() * probs[group].sum()

        # The group that hides the most variance is cut at its mean.
        hidden = [scatter(groups[0])]
        while len(groups) < bins and np.max(hidden) > 1e-20:
            worst, side = divmod(int(np.argmax(hidden)), 2)
            group = groups.pop(worst)
            low = scaled[side, group] <= np.average(scaled[side, group], weights=probs[group])
            groups += [group[low], group[~low]]
            hidden[worst:] = [*hidden[worst + 1 :], *map(scatter, groups[-2:])]
        means = (tuple(float(np.average(one[at], weights=probs[at])) for at in groups) for one in (first, second))
        return Paired(self.count, next(means), next(means), tuple(float(probs[at].sum()) for at in groups))

    @cached_property
    def books(self) -> tuple[CommonShockModel, CommonShockModel]:
        probs = tuple(self._table[2].tolist())
        first, second = (Compound(self.count, DiscreteSeverity(one, probs)) for one in (self.first, self.second))
        return first.book, second.book

    @property
    def covariance(self) -> float:
        first, second, probs = self._table
        return one_count_covariance(
            self.count, float((probs @ first) * (probs @ second)), float(probs @ (first * second))
        )

    def claim(self, line: int, shock: Array, rows: Axis, columns: Axis) -> ClaimTransform:
        first, second, probs = self._table
        (row, down), (column, across) = rows.spread(first), columns.spread(second)
        places = row[:, :, None] * columns.size + column[:, None, :]
        terms = (probs[:, None] * down)[:, :, None] * across[:, None, :]
        table = np.bincount(places.ravel(), terms.ravel(), rows.size * columns.size).reshape(rows.size, -1)
        alone = (_unshocked(axis, one.lines[0].severity) for axis, one in zip((rows, columns), self.books, strict=True))
        return ClaimTransform(next(alone), next(alone), table=np.fft.rfft2(table))

    def _listed_claim(self) -> Outcomes:
        return self._table

    @cached_property
    def _table(self) -> Outcomes:
        probs = shares("probs", self.probs) if self.probs else np.full(len(self.first), 1 / len(self.first))
        return Outcomes(np.array(self.first, dtype=float), np.array(self.second, dtype=float), probs)


def as_pair(model: Model) -> Pair:
    if isinstance(model, Portfolio) and len(model.lines) == 2:
        return TwoLines(model)
    if not isinstance(model, Pair):
        raise WrongKindError("model must have two totals: ceded, paired, clash, or a portfolio of two lines")
    return model


def one_count_covariance(count: CountModel, of_means: float, of_claim: float) -> float:
    """c n^2 E[X] E[Y] + n E[XY], for totals over the same claims."""
    n = count.moments.exact_factorial(1)
    return float((count.moments.exact_factorial(2) - n**2) * Fraction(of_means) + n * Fraction(of_claim))


def _in_batches(
    severity: Severity, shocks: Array, axis: Axis, key: tuple[float, ...], figure: Callable[[ShockedClaims], Complexes]
) -> Complexes:
    """A figure of the claim with a row for each shock. Grids that have an axis in common share it."""

    def made() -> Complexes:
        if shocks.size == 1:
            return figure(ShockedClaims.unshocked(severity.parts))
        return np.vstack([figure(claims) for claims in claims_under(severity, shocks, _BATCH // axis.size)])

    return CACHE.get((severity, shocks.tobytes(), axis, key), made)


def _unshocked(axis: Axis, severity: Severity) -> Complexes:
    return axis.complement(ShockedClaims.unshocked(severity.parts))


def _of_amount(axis: Axis, amount: float) -> Complexes:
    amounts = np.array([amount] if amount else [])
    return CACHE.get((axis, amount), lambda: axis.complement(ShockedClaims(amounts, np.ones((1, amounts.size)))))
