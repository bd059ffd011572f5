"""The moments of a total under shocks. Given the severity shocks, each is a polynomial in the frequency shock.

Without terms a severity shock only multiplies the moments, which are then exact fractions. With terms they are
averaged by quadrature, in arrays with an entry for each value of the shared shock.
"""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from decimal import Decimal, localcontext
from fractions import Fraction
from functools import cache, partial
from itertools import combinations
from typing import Any

import numpy as np

from xl_contagion.amount_moments import AmountMoments, shifted
from xl_contagion.checks import Array, require, rounded
from xl_contagion.inversion.compound_moments import bell_polynomials, partial_bell
from xl_contagion.inversion.tolerance import AIM
from xl_contagion.mixing.model import CommonShockModel, Line
from xl_contagion.mixing.rules import UNSHOCKED, Fineness, Rule, claims_under, own_rule, severity_rule
from xl_contagion.numerics.cache import CACHE
from xl_contagion.numerics.exact import rising
from xl_contagion.severity.shocked_moments import Conversion, Numbers, decimals, raw_moments

_DIGITS = 60  # the sixth central moment of a total with a CV of 1e-8 still has twelve
_MOMENT_REACH = 12.0  # in normal scores: a high moment draws on shocks that are all but impossible
_LEVELS = range(2, 11)
_CLOSE_ENOUGH = 1e-9
_LEAST_IN_FLOATS = 1e-5  # a central moment over the raw one. A smaller one needs long decimals for those digits
_BATCH = 1000  # values of the shock at a time

Terms = Callable[[int], Sequence[Any]]  # for each order, a moment's coefficients of the frequency shock's powers


class _ModelMoments(AmountMoments):
    nbytes = 200_000  # an allowance for the rules and decimals that it keeps


def model_moments(model: CommonShockModel) -> AmountMoments:
    return CACHE.get((model, "moments"), lambda: _ModelMoments(_raw_moments(model)))


def _raw_moments(model: CommonShockModel) -> Callable[[int], Fraction]:
    if not any(line.severity.has_terms and (model.b or line.b) for line in model.lines) and not (
        model.b and model.has_terms
    ):
        terms = _of_sum([_exact_terms(line, model.b) for line in model.lines])
        return lambda order: _over_frequency(model, terms(order), Fraction) * rising(1, order, model.b)
    averages = cache(partial(_Averaged, model))

    def about(centre: Fraction, order: int, level: int) -> Fraction:
        with suppress(ArithmeticError, ValueError), np.errstate(over="raise", invalid="raise"):
            raw = averages(level, in_floats=True).raw_moment
            if abs(found := shifted(raw, -centre, order)) >= _LEAST_IN_FLOATS * raw(order):
                return found
        return shifted(averages(level).raw_moment, -centre, order)

    @cache
    def about_centre(order: int) -> Fraction:
        """About the mean, so that the error of the quadrature does not swamp a central moment."""
        if order < 2:
            return Fraction(1 - order)
        # An odd moment may be near 0, so its error is held against the size of the others.
        size = rounded(about_centre(order - 1)) ** (order / (order - 1)) if order % 2 else 0.0
        return _converged(partial(about, mean(), order), size, f"the moment of order {order}")

    @cache
    def mean() -> Fraction:
        if len(model.lines) > 1:  # each line then has a rule for its own kinks
            return sum(
                (model_moments(CommonShockModel((line,), None, model.b)).exact_raw(1) for line in model.lines),
                Fraction(0),
            )
        return _converged(partial(about, Fraction(0), 1), 0.0, "the moment of order 1")

    return lambda order: shifted(about_centre, mean(), order)


def line_covariances(model: CommonShockModel) -> Array:
    """Li and Ferrara's 5.7, and its like for claims under terms."""
    found = np.diag([model_moments(CommonShockModel((line,), model.shock, model.b)).variance for line in model.lines])
    means = [model_moments(CommonShockModel((line,), None, model.b)).mean for line in model.lines]
    c = float(model.shock.moment(2) - 1) if model.shock else 0.0
    averages = cache(partial(_Averaged, model))

    def of_severity(one: int, other: int) -> float:
        if not (model.b and (model.lines[one].severity.has_terms or model.lines[other].severity.has_terms)):
            return model.b * means[one] * means[other]
        size = 1e-6 * math.sqrt(found[one, one] * found[other, other])
        return float(_converged(lambda level: averages(level).covariance_of_means(one, other), size, "the covariance"))

    for one, other in combinations(range(len(model.lines)), 2):
        found[one, other] = found[other, one] = (1 + c) * of_severity(one, other) + c * means[one] * means[other]
    return found


def expected_claims_above(model: CommonShockModel, amount: float) -> float:
    def chance(line: Line, level: int) -> Fraction:
        # Only the product of the shocks matters. The wider is averaged over first, which smooths the kinks best.
        fineness, (narrow, wide) = Fineness(level, _MOMENT_REACH), sorted((model.b, line.b))
        outer = severity_rule(narrow, np.empty(0), fineness)
        shocks, weights = own_rule(
            wide, narrow, outer.shocks, line.severity.breakpoints.cut(amount, math.inf, 0.0).shocks, fineness
        )
        return Fraction(float(outer.weights @ (weights * line.severity.under(shocks).above(amount)).sum(axis=1)))

    def claims(line: Line) -> float:
        if not (model.b or line.b):
            return line.count.moments.mean * float(line.severity.sf(amount))
        return line.count.moments.mean * float(
            _converged(lambda level: chance(line, level), 1e-22, "the number of claims")
        )

    return sum(map(claims, model.lines))


class _Averaged:
    """The raw moments by the rules of one level."""

    def __init__(self, model: CommonShockModel, level: int, in_floats: bool = False) -> None:
        self._model, self._fineness = model, Fineness(level, _MOMENT_REACH)
        self._numbers: Conversion = np.asarray if in_floats else decimals
        self._number: Callable[[Fraction], Any] = float if in_floats else _decimal
        self._shared = severity_rule(model.b, model.kinks, self._fineness)
        self._lines = [cache(self._terms(line)) for line in model.lines]
        self._total, self.raw_moment = _of_sum(self._lines), cache(self._raw_moment)

    def covariance_of_means(self, one: int, other: int) -> Fraction:
        with localcontext(prec=_DIGITS):
            first, second = (self._lines[each](1)[1] for each in (one, other))
            return self._mean_of(first * second) - self._mean_of(first) * self._mean_of(second)

    def _raw_moment(self, order: int) -> Fraction:
        with localcontext(prec=_DIGITS):
            return (
                self._mean_of(_over_frequency(self._model, self._total(order), self._number)) if order else Fraction(1)
            )

    def _mean_of(self, values: Numbers) -> Fraction:
        weights = self._numbers(self._shared.weights)
        return Fraction((weights * values).sum() / weights.sum())

    def _terms(self, line: Line) -> Terms:
        if not (line.severity.has_terms and line.may_pay(self._model.b) and (self._model.b or line.b)):
            exact, shocks = _exact_terms(line, self._model.b), self._numbers(self._shared.shocks)
            return lambda order: [self._number(term) * shocks**order for term in exact(order)]
        rule = (
            own_rule(line.b, self._model.b, self._shared.shocks, line.kinks, self._fineness) if line.b else self._shared
        )
        batches = claims_under(line.severity, rule.shocks, _BATCH)
        bell = partial_bell(cache(lambda order: np.hstack([raw_moments(one, order, self._numbers) for one in batches])))
        over_own = _over_own(rule if line.b else UNSHOCKED, self._numbers)

        def terms(order: int) -> list[Any]:
            factorial = line.count.moments.exact_factorial
            return [
                int(not order),
                *(self._number(factorial(j)) * over_own(bell(order, j)) for j in range(1, order + 1)),
            ]

        return terms


def _over_own(rule: Rule, numbers: Conversion) -> Callable[[Numbers], Numbers]:
    """The average over a line's own shock, for each value of the shared one."""
    if rule is UNSHOCKED:
        return lambda values: values
    rows, places = np.nonzero(rule.weights)
    weights, starts = numbers(rule.weights[rows, places]), np.searchsorted(rows, np.arange(len(rule.weights)))
    total = cache(lambda: np.add.reduceat(weights, starts))
    return lambda values: np.add.reduceat(weights * values[places], starts) / total()


def _exact_terms(line: Line, shared_b: float) -> Terms:
    """Without the shared severity shock. E[S ** k] is the sum over j of the j-th factorial moment times B(k, j)."""
    bell = cache(lambda: bell_polynomials(line.severity.parts))

    @cache
    def terms(order: int) -> list[Fraction]:
        if not (order and line.may_pay(shared_b)):
            return [Fraction(order == 0)] + [Fraction(0)] * order
        scale, factorial = rising(1, order, line.b), line.count.moments.exact_factorial
        return [Fraction(0), *(scale * bell()(order, j) * factorial(j) for j in range(1, order + 1))]

    return terms


def _of_sum(lines: Sequence[Terms]) -> Terms:
    """Of independent lines, by the binomial theorem. Halving them keeps the recursion shallow."""
    if len(lines) == 1:
        return lines[0]
    first, second = _of_sum(lines[: len(lines) // 2]), _of_sum(lines[len(lines) // 2 :])

    @cache
    def terms(order: int) -> list[Any]:
        found: list[Any] = [0] * (order + 1)
        for part in range(order + 1):
            for i, one in enumerate(first(order - part)):
                for j, other in enumerate(second(part)):
                    found[i + j] = found[i + j] + math.comb(order, part) * one * other
        return found

    return terms


def _over_frequency(model: CommonShockModel, terms: Sequence[Any], number: Callable[[Fraction], Any]) -> Any:
    return sum(term * number(model.shock.moment(j) if model.shock else Fraction(1)) for j, term in enumerate(terms))


def _converged(figure: Callable[[int], Fraction], size: float, name: str) -> Fraction:
    found = figure(_LEVELS[0])
    for level in _LEVELS[1:]:
        earlier, found = found, figure(level)
        change, scale = rounded(abs(found - earlier)), rounded(abs(found)) + size
        if change <= _CLOSE_ENOUGH * scale:
            break
    require(change <= AIM * scale, name + " cannot be calculated accurately")
    return found


def _decimal(exact: Fraction) -> Decimal:
    return Decimal(exact.numerator) / exact.denominator
