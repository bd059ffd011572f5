"""Observed claim counts with their volumes, ready for a likelihood."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import ArrayLike, NDArray

from xl_contagion.checks import Array, non_negative, require, whole
from xl_contagion.errors import WrongKindError
from xl_contagion.estimation.fingerprint import Fingerprinted, digest
from xl_contagion.tables.frames import Tabular, columns_from, is_a_tally
from xl_contagion.tables.headers import COUNT, POLICIES, VOLUME, YEAR

HIGHEST_OPEN_CLASS = 1000  # its chance takes that of every count below it

_NODES = 14  # Chebyshev points for volumes within a factor of e; see `condensed`
_POINTS = chebyshev.chebpts1(_NODES)
_TO_WEIGHTS = np.linalg.inv(chebyshev.chebvander(_POINTS, _NODES - 1))


@dataclass(frozen=True, eq=False)
class CountData(Fingerprinted):
    """Claim counts with their volumes, for `fit_counts`. Make one with `CountData.of`.

    Row i stands for `weights[i]` policies or years, each with this count and this volume.

    Where `or_more` is true the count is a lower bound, as in the class 5+. Totals take it at that bound.

    >>> xc.CountData.of([3, 9, 6], volumes=[100, 200, 150]).frequency
    0.04
    """

    counts: Array
    volumes: Array
    weights: Array
    has_volumes: bool = True
    or_more: NDArray[np.bool_] | None = None

    @classmethod
    def of(
        cls,
        counts: Tabular,
        volumes: ArrayLike | None = None,
        policies: ArrayLike | None = None,
        or_more: ArrayLike = False,
    ) -> "CountData":
        """Checks the rows, and drops those with no exposure and no claims. An error's `where` marks the rows."""
        if volumes is None and policies is None and is_a_tally(counts):
            raise WrongKindError("this Series seems to count policies: pass its index, and policies=its values")
        given = {COUNT: counts, VOLUME: volumes, POLICIES: policies, YEAR: None}
        given = columns_from(given, (COUNT,), (VOLUME, COUNT), (YEAR, VOLUME, COUNT))
        counts, volumes, policies = given[COUNT], given[VOLUME], given[POLICIES]
        k = np.atleast_1d(whole("a claim count", counts))
        v = np.ones_like(k) if volumes is None else np.atleast_1d(non_negative("a volume", volumes))
        w = np.ones_like(k) if policies is None else np.atleast_1d(whole("a number of policies", policies))
        if not (k.ndim == 1 and k.shape == v.shape == w.shape):
            raise WrongKindError("counts, volumes and policies must be lists of the same length")
        require((v > 0) | (k == 0) | (w == 0), "there are claims ({}) but the volume is 0", k)
        require((v == 0) | ((v > 1e-30) & (v < 1e30)), "a volume of {} is too extreme: use another unit", v)
        used = (v > 0) & (w > 0)
        require(bool(used.any()), "there is no row with exposure")
        is_open = np.broadcast_to(np.asarray(or_more, dtype=bool), k.shape) & used
        if not is_open.any():
            return cls(k[used], v[used], w[used], volumes is not None)
        reason = f"an open class must start at 1 to {HIGHEST_OPEN_CLASS}, not at {{}}"
        require(~is_open | ((k >= 1) & (k <= HIGHEST_OPEN_CLASS)), reason, k)
        require(bool((used & ~is_open).any()), "every count is an open class, so nothing bounds the frequency")
        return cls(k[used], v[used], w[used], volumes is not None, is_open[used])

    @cached_property
    def _fingerprint(self) -> tuple[bytes, bool]:
        flags = () if self.or_more is None else (self.or_more.astype(float),)
        return digest(self.counts, self.volumes, self.weights, *flags), self.has_volumes

    @property
    def has_open_class(self) -> bool:
        return self.or_more is not None

    @cached_property
    def exact_rows(self) -> "CountData":
        """Those whose count is known."""
        return self if self.or_more is None else self.rows(~self.or_more)

    @cached_property
    def open_rows(self) -> "CountData":
        """Those whose count is a lower bound."""
        return self.rows(np.zeros(self.counts.size, bool) if self.or_more is None else self.or_more)

    def total(self, values: Array) -> Array:
        """Over the rows, which are the last axis."""
        return np.asarray((values * self.weights).sum(axis=-1))

    @cached_property
    def observations(self) -> float:
        return float(self.weights.sum())

    @cached_property
    def claims(self) -> float:
        return float(self.total(self.counts))

    @cached_property
    def volume(self) -> float:
        return float(self.total(self.volumes))

    @property
    def frequency(self) -> float:
        """Claims over volume."""
        return self.claims / self.volume

    def rows(self, chosen: ArrayLike) -> "CountData":
        """With their counts as they stand, open or not."""
        mask = np.asarray(chosen)
        return CountData(self.counts[mask], self.volumes[mask], self.weights[mask], self.has_volumes)

    @cached_property
    def by_volume(self) -> "CountData":
        """One row for each distinct volume, with the counts set to 0."""
        volumes, place = np.unique(self.volumes, return_inverse=True)
        return CountData(np.zeros(volumes.size), volumes, np.bincount(place, self.weights).astype(float))

    @cached_property
    def condensed(self) -> "CountData":
        """A few rows that give the same total of any function smooth in the log of the volume.

        Rows with one count and volumes within a factor of e give way to 14 Chebyshev points, weighted to
        total every polynomial of degree 13 exactly. A weight may be negative.
        """
        logs = np.log(self.volumes)
        panels = np.floor(logs - logs.min())
        # As small whole numbers, the keys get a radix sort.
        order = np.lexsort([key.astype(np.min_scalar_type(int(key.max()))) for key in (panels, self.counts)])
        data, logs = self.rows(order), logs[order]
        starts = np.flatnonzero(np.append(True, (np.diff(data.counts) != 0) | (np.diff(panels[order]) != 0)))
        sizes = np.diff(starts, append=logs.size)
        alike = np.minimum.reduceat(data.volumes, starts) == np.maximum.reduceat(data.volumes, starts)
        few = data.rows(np.repeat(~alike & (sizes <= _NODES), sizes))
        parts = [
            (few.counts, few.volumes, few.weights),
            (data.counts[starts[alike]], data.volumes[starts[alike]], np.add.reduceat(data.weights, starts)[alike]),
        ]
        for start, size in np.column_stack((starts, sizes))[~alike & (sizes > _NODES)]:
            group = slice(start, start + size)
            parts.append((np.full(_NODES, data.counts[start]), *_nodes(logs[group], data.weights[group])))
        counts, volumes, weights = map(np.concatenate, zip(*parts, strict=True))
        return CountData(counts, volumes, weights, self.has_volumes)


def _nodes(logs: Array, weights: Array) -> tuple[Array, Array]:
    low, span = logs.min(), max(np.ptp(logs), 1e-300)
    totals = weights @ chebyshev.chebvander(2 * (logs - low) / span - 1, _NODES - 1)
    return np.exp(low + span * (_POINTS + 1) / 2), totals @ _TO_WEIGHTS
