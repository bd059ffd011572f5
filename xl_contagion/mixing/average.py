"""The transform of a total under shocks. Given them the lines are independent, so it is an average of products.

See docs/numerics.md, equations 7 and 9. The shocks are those of Li and Ferrara's 4.4 and 5.2.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property, reduce
from typing import NamedTuple

import numpy as np
import scipy

from xl_contagion.checks import Array, Complexes
from xl_contagion.counts.shared import RateShock
from xl_contagion.inversion.refinement import Places
from xl_contagion.inversion.total import Levels
from xl_contagion.inversion.transform import ROUNDING, SomeNodes, Transform, TransformNodes
from xl_contagion.mixing.claim_tables import BATCH, ClaimTable
from xl_contagion.mixing.model import CommonShockModel
from xl_contagion.mixing.rules import (
    REACH,
    Fineness,
    Rule,
    frequency_factors,
    frequency_rule,
    gamma_shocks,
    own_rule,
    severity_rule,
)
from xl_contagion.numerics.cache import CACHE
from xl_contagion.numerics.complex_functions import complex_exp
from xl_contagion.numerics.quadrature import weighted_sum

_MOST_TERMS = 3e8  # about 15 seconds
_TERMS_IN_A_CLAIM = 3  # what a claim's transform costs at a node, beside a count's
_MOST_STORED = 1.6e7  # transforms of claims at one time, 256 MB
_MOST_WEIGHTS = 5e6
_BLOCK = 2**14  # terms at a time, which stay in the processor's cache
_MOST_HELD = 2**18  # of all lines' together, 4 MB. With fewer, a long rule spends its time on fetching memory
_ADDED_VARIANCES = (0.5, 1.5, 4.0)  # over a Poisson's; below each, the frequency rule starts a level lower
_FEW_CLAIMS = 3  # a year in the tail has these, however rare claims are
_SCORES = np.array([2.0, *np.arange(REACH, 12.1, 0.5)])  # a high shock, and then those that no rule reaches
_FADED = 1e-14  # a transform this small under every shock is taken to be 0
_SAVED_BY_FADING = 3  # that many times the terms then take no longer
_STRIDE = 8  # between the nodes that show where it has faded
_PEAK_BETWEEN = 100  # over the larger of two of them: the most for a gamma total that is damped to 1e-16
_FEW_NODES = 256  # are not worth a sample
_FIRST_GRADED_LEVEL = 2  # a shorter rule has no nodes to spare for more panels
_LONG_RULE = 150  # nodes at the first level: three times those of a rule that passes over the kinks
_SLIGHT_KINK = 1.0  # claims of one amount in a year. More make narrow features, which that rule could miss
_WITHOUT_KINKS = -1  # stands for the level of such a rule
_SHARED_INSTEAD, _OWN_INSTEAD = Fineness(4), Fineness(2)  # for such a rule. Either has about two nodes in an sd
_RARE = 0.01  # with fewer claims than this, exp(z) - 1 would lose digits that expm1 keeps


class Rules(NamedTuple):
    frequency: Rule
    shared: Rule
    lines: list[Rule]  # a line without a shock of its own has the shared rule

    @property
    def weights(self) -> Array:
        return np.outer(self.shared.weights, self.frequency.weights).ravel()

    @property
    def nbytes(self) -> int:
        return sum(rule.nbytes for rule in self.lines) + 1000

    def work(self, nodes: int, most: float = _MOST_TERMS) -> float:
        """In terms of a count's log transform. It is infinite above the `most`, or with too many weights."""
        shocks = sum(rule.shocks.size for rule in self.lines)
        weights = sum(rule.weights.size for rule in self.lines)
        each = self.frequency.shocks.size * (shocks + self.shared.shocks.size + weights / 200)
        terms = nodes * (each + _TERMS_IN_A_CLAIM * shocks * self.parts(nodes))
        return terms if terms <= most and weights <= _MOST_WEIGHTS else math.inf

    def parts(self, nodes: int) -> int:
        """In which the nodes are taken, as the tables for the lines' own rules are held whole."""
        return math.ceil(nodes * sum(rule.shocks.size for rule in self.lines) / _MOST_STORED) if self._has_own else 1

    def batches(self, size: int) -> Iterator["Rules"]:
        """Of the shared shock's values. A line's own rule serves all of them at once."""
        if self._has_own:
            yield self
            return
        for start in range(0, self.shared.shocks.size, size):
            part = Rule(*(one[start : start + size] for one in self.shared))
            yield Rules(self.frequency, part, [part] * len(self.lines))

    @property
    def _has_own(self) -> bool:
        return any(rule.weights.ndim == 2 for rule in self.lines)


class _LineLogs(NamedTuple):
    """By value of the severity shock, value of the frequency shock and node."""

    argument: Complexes  # of the count's log transform
    logs: Complexes
    given_own: Complexes | None = None  # the transform before the average over the line's own shock, rescaled
    averaged: Complexes | None = None  # and after it, on the same scale


class _Estimate(NamedTuple):
    values: Complexes  # a row for the total, or one for each line
    round_off: Array
    modulus: Array  # the mean of that of the transform given the shocks

    @property
    def nbytes(self) -> int:
        return self.values.nbytes + self.round_off.nbytes + self.modulus.nbytes


class ShockAverage:
    """`directions` are the shocks that there are, of these three: frequency, the lines' own, and shared severity.

    With `smooth`, the shared shock's rule takes no notice of kinks.
    """

    nbytes = 100_000  # an allowance for its counts

    def __init__(self, model: CommonShockModel, smooth: bool = False) -> None:
        self._kinks = np.empty(0) if smooth else model.kinks
        self._model, self._key = model, object()  # the key stands for it in the cache, which must not keep it alive
        shocks = model.shock, any(line.b for line in model.lines), model.b
        self.directions = [direction for direction, shock in enumerate(shocks) if shock]
        # Each count is a thinning of the fullest, so a count that needs a series builds only one.
        self._top = float(frequency_factors(model.shock, np.array([REACH]))[0]) if model.shock else 1.0
        self._counts = [model.shock.given(line.count, self._top) if model.shock else line.count for line in model.lines]

    def rules(self, levels: Levels) -> Rules:
        return CACHE.get((self._key, levels), lambda: self._rules(dict(zip(self.directions, levels, strict=True))))

    def work(self, nodes: int, levels: Levels) -> float:
        most = _MOST_TERMS * (_SAVED_BY_FADING if self._may_fade else 1)
        return sum(self.rules(one).work(nodes, most) for one in {levels}.union(*self._checks(levels)))

    def rough_levels(self, levels: Levels) -> Levels:
        is_long = (self._short_levels.get(direction) == _WITHOUT_KINKS for direction in self.directions)
        return tuple(_WITHOUT_KINKS if long else max(level - 1, 0) for long, level in zip(is_long, levels, strict=True))

    def transform(
        self, nodes: TransformNodes, origin: float, levels: Levels, checked: bool, line: int | None = None
    ) -> Transform:
        """With a `line`, each year is weighted by that line's loss, and the transform is not taken from 1."""

        def estimate(levels: Levels) -> tuple[Complexes, Array]:
            found = self._estimate(nodes, origin, levels, line is not None)
            return found.values[line or 0], found.round_off[line or 0]

        value, round_off = estimate(levels)
        pairs = self._checks(levels) * checked
        changes = np.array([estimate(finer)[0] - estimate(base)[0] for base, finer in pairs]).reshape(-1, value.size)
        return Transform(value + changes.sum(axis=0), (1 + len(changes)) * round_off, changes)

    def logs(self, rules: Rules, tables: Sequence[Complexes], is_rare: bool = True) -> Complexes:
        """The log transform, a row for each of the rules' weights. A line's table has a row for each of its shocks."""
        return _summed(self._lines(rules, tables, is_rare))

    def _checks(self, levels: Levels) -> list[tuple[Levels, Levels]]:
        """For each shock, the two sets of levels whose difference shows the error of its rule."""
        short = [
            min(level, self._short_levels.get(one, level)) for one, level in zip(self.directions, levels, strict=True)
        ]
        bases = [(*short[:place], level, *short[place + 1 :]) for place, level in enumerate(levels)]
        return [(base, (*base[:place], base[place] + 1, *base[place + 1 :])) for place, base in enumerate(bases)]

    @cached_property
    def _short_levels(self) -> dict[int, int]:
        """By direction. Kinks make a severity rule long, but a short one shows the other rules' errors as well."""
        first = self.rules((0,) * len(self.directions))
        lines = zip(self._model.lines, first.lines, strict=True)
        own = max((rule.shocks.size for line, rule in lines if line.b and line.kinks.size), default=0)
        sizes = {1: own, 2: first.shared.shocks.size if self._kinks.size else 0}
        levels = {direction: 1 for direction, size in sizes.items() if size}
        long = [direction for direction, size in sizes.items() if size > _LONG_RULE]
        if long and max(line.claims_of_an_amount for line in self._model.lines) <= _SLIGHT_KINK:
            levels |= dict.fromkeys(long, _WITHOUT_KINKS)
        return levels

    def _rules(self, levels: dict[int, int]) -> Rules:
        model, (frequency, own, shared) = self._model, (levels.get(direction, 0) for direction in range(3))
        kinks = model.graded_kinks if self._kinks.size and shared >= _FIRST_GRADED_LEVEL else self._kinks
        rule = severity_rule(model.b, *_at_level(kinks, shared, _SHARED_INSTEAD))
        lines = [
            own_rule(one.b, model.b, rule.shocks, *_at_level(one.kinks, own, _OWN_INSTEAD)) if one.b else rule
            for one in model.lines
        ]
        return Rules(frequency_rule(model.shock, frequency - self._levels_spared), rule, lines)

    @cached_property
    def unreached(self) -> float:
        """A bound on the chance of a loss in a year whose severity shock lies beyond the rules' reach."""
        if not self._model.moves_claims:
            return 0.0
        return float(scipy.special.ndtr(-_SCORES[1:-1]) @ np.minimum(self._paid_by_score[2:], 1.0))

    @property
    def _may_fade(self) -> bool:
        return self._paid_claims > -math.log(_FADED)

    @property
    def _paid_claims(self) -> float:
        """In a year with high severity shocks."""
        return float(self._paid_by_score[0])

    @cached_property
    def _paid_by_score(self) -> Array:
        each = (
            count.rough_mean() * severity.under(gamma_shocks(self._model.b + own, _SCORES)).above(0.0)
            for count, severity, own in self._model.lines
        )
        return sum(each, np.zeros(_SCORES.size))

    @cached_property
    def _levels_spared(self) -> int:
        """Where the frequency shock adds little to the count's own variance, a few nodes integrate it."""
        shock = self._model.shock
        if not isinstance(shock, RateShock) or any(line.count.peak_spacing() for line in self._model.lines):
            return 0
        return sum(shock.c * (self._paid_claims + _FEW_CLAIMS) < most for most in _ADDED_VARIANCES)

    def _estimate(self, nodes: TransformNodes, origin: float, levels: Levels, by_line: bool) -> _Estimate:
        def made() -> _Estimate:
            if (parts := self.rules(levels).parts(nodes.s.size)) > 1:
                each = (self._estimate(SomeNodes(nodes, part, parts), origin, levels, by_line) for part in range(parts))
                return _Estimate(*map(np.hstack, zip(*each, strict=True)))
            # With many claims most nodes add nothing, which the coarsest rules show.
            is_live = np.ones(nodes.s.size, dtype=bool)
            may_fade = nodes.s.size > 1 and self._may_fade
            if may_fade and (any(levels) or by_line) and _WITHOUT_KINKS not in levels:
                is_live = self._estimate(nodes, origin, (0,) * len(levels), False).modulus > _FADED
            shape = len(self._counts) if by_line else 1, nodes.s.size
            found = _Estimate(np.zeros(shape, dtype=complex), np.zeros(shape), np.zeros(shape[1]))
            found.values[:, ~is_live], found.round_off[:, ~is_live] = not by_line, _FADED
            rules, held = self.rules(levels), max(_MOST_HELD // len(self._counts), BATCH)
            shift, is_damped = nodes.s * origin, nodes.s[0].real > 0
            claims = [
                ClaimTable(line.severity, rule.shocks if line.b or self._model.b else None, nodes)
                for line, rule in zip(self._model.lines, rules.lines, strict=True)
            ]
            for batch in rules.batches(max(held // nodes.s.size, 4)):
                lines_and_rules = list(zip(claims, batch.lines, strict=True))
                tables = [claim.complements(rule.shocks) for claim, rule in lines_and_rules]
                slopes = [claim.slopes(rule.shocks) for claim, rule in lines_and_rules if by_line]
                live = np.flatnonzero(is_live)
                if may_fade and is_damped and live.size > _FEW_NODES:  # more of them add nothing under these shocks
                    bound = self._largest_modulus(batch, tables, shift, live)
                    faded = bound < _FADED * batch.shared.shocks.size / rules.shared.shocks.size
                    found.values[:, live[faded]] += (not by_line) * batch.weights.sum()
                    found.round_off[:, live[faded]] += bound[faded] + 2 * ROUNDING * batch.weights.sum()
                    live = live[~faded]
                self._add(found, tables, slopes, shift, batch, live)
            return found

        return CACHE.get((self._key, nodes, origin, levels, by_line), made)

    def _largest_modulus(self, rules: Rules, tables: list[Complexes], shift: Complexes, live: Places) -> Array:
        """At each live node, from a sample of them. The damping makes every peak wider than the sample's stride."""
        sampled = np.append(np.zeros((shift.size - 1) // _STRIDE + 1), np.inf)  # nothing is known beyond the last
        for block in _blocks(live[live % _STRIDE == 0], rules):
            logs = self.logs(rules, [table.take(block, axis=1) for table in tables], is_rare=False)
            sampled[block // _STRIDE] = weighted_sum(rules.weights, np.exp(logs.real + shift[block].real))
        return _PEAK_BETWEEN * np.maximum(sampled[:-1], sampled[1:])[live // _STRIDE]

    def _add(
        self,
        found: _Estimate,
        tables: list[Complexes],
        slopes: list[Complexes],
        shift: Complexes,
        rules: Rules,
        live: Places,
    ) -> None:
        is_rare, weights, by_line = self._is_rare(rules, tables), rules.weights, bool(slopes)
        for block in _blocks(live, rules):
            lines = list(self._lines(rules, [table.take(block, axis=1) for table in tables], is_rare))
            logs = _summed(lines)
            terms = complex_exp(logs + shift[block] if shift[0] else logs)
            moduli, relative = np.abs(terms), 4 * ROUNDING * np.abs(logs)
            found.modulus[block] += weighted_sum(weights, moduli)
            for number, slope in enumerate(slopes):
                loss = self._mean_loss(number, rules, slope.take(block, axis=1), lines[number]).reshape(terms.shape)
                found.values[number, block] += weighted_sum(weights, terms * loss)
                found.round_off[number, block] += weighted_sum(weights, moduli * np.abs(loss) * (relative + ROUNDING))
            if not by_line:
                value = weighted_sum(weights, -scipy.special.expm1(logs + shift[block]) if is_rare else 1 - terms)
                of_difference = ROUNDING * (np.abs(value) if is_rare else 2 * weights.sum())
                found.values[0, block] += value
                found.round_off[0, block] += weighted_sum(weights, moduli * relative) + of_difference

    def _lines(self, rules: Rules, tables: Sequence[Complexes], is_rare: bool) -> Iterator[_LineLogs]:
        kept = self._kept(rules)
        for count, table, rule in zip(self._counts, tables, rules.lines, strict=True):
            given = count.log_transform(argument := kept * table[:, None, :])
            if not given.real.min() > -1e15:
                given = np.where(given.real > -1e15, given, -1e15)
            yield (
                _over_own(rule.weights, argument, given, is_rare)
                if rule.weights.ndim == 2
                else _LineLogs(argument, given)
            )

    def _kept(self, rules: Rules) -> Array:
        """The share of the fullest count, for each value of the frequency shock."""
        return np.minimum(rules.frequency.shocks / self._top, 1.0)[:, None]

    def _is_rare(self, rules: Rules, tables: Sequence[Complexes]) -> bool:
        claims, stride = 0.0, tables[0].shape[1] // 16 | 1  # a few nodes are enough
        for line, rule, table in zip(self._model.lines, rules.lines, tables, strict=True):
            chances = weighted_sum(rules.shared.weights, rule.weights) if line.b else rule.weights
            claims += line.count.rough_mean() * weighted_sum(chances, np.abs(table[:, ::stride])).max()
        return bool(claims < _RARE * rules.shared.weights.sum())

    def _mean_loss(self, number: int, rules: Rules, slope: Complexes, line: _LineLogs) -> Complexes:
        """E[S exp(-s S)] over E[exp(-s S)] for one line: minus the derivative of its log transform."""
        found = self._counts[number].log_transform_slope(line.argument) * (-self._kept(rules) * slope[:, None, :])
        if line.given_own is None:
            return found
        with np.errstate(all="ignore"):
            found = weighted_sum(rules.lines[number].weights, found * line.given_own) / line.averaged
        return np.where(np.isfinite(found), found, 0.0)


def _at_level(kinks: Array, level: int, instead: Fineness) -> tuple[Array, Fineness]:
    return (kinks[:0], instead) if level == _WITHOUT_KINKS else (kinks, Fineness(level))


def _blocks(nodes: Places, rules: Rules) -> Iterator[Places]:
    width = max(_BLOCK // (rules.frequency.shocks.size * max(rule.shocks.size for rule in rules.lines)), 4)
    return (nodes[start : start + width] for start in range(0, nodes.size, width))


def _summed(lines: Iterable[_LineLogs]) -> Complexes:
    total = reduce(np.add, (line.logs for line in lines))
    return total.reshape(-1, total.shape[2])


def _over_own(weights: Array, argument: Complexes, logs: Complexes, is_rare: bool) -> _LineLogs:
    """With log(weights @ exp(logs))."""
    largest = logs.real.max(axis=0)
    given = complex_exp(logs - largest)
    averaged = weighted_sum(weights, given)
    if is_rare:
        found = scipy.special.log1p(weighted_sum(weights, scipy.special.expm1(logs - largest)))
        return _LineLogs(argument, np.where(found.real > -1e15, found, -1e15) + largest, given, averaged)
    found = np.empty_like(averaged)
    found.real, found.imag = np.log(np.abs(averaged) + 1e-300) + largest, np.arctan2(averaged.imag, averaged.real)
    return _LineLogs(argument, found, given, averaged)
