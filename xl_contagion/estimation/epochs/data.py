"""Observations of exposure and claims, several to an epoch."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from xl_contagion.checks import Array, finite, require, share_reported
from xl_contagion.errors import WrongKindError
from xl_contagion.estimation.count_fit.data import CountData
from xl_contagion.estimation.fingerprint import Fingerprinted, digest
from xl_contagion.tables.frames import Tabular, columns_from
from xl_contagion.tables.headers import COUNT, SHARE_REPORTED, VOLUME, YEAR

MOST_EPOCHS = 2000  # each has its own search for phi


@dataclass(frozen=True, eq=False)
class EpochData(Fingerprinted):
    """The rows are in the order of their epochs, and `sizes` says how many each has.

    `shares` are the epochs' shares reported, or None where the claims are fully developed.
    """

    epochs: Array
    sizes: NDArray[np.intp]
    row_exposures: Array
    row_claims: Array
    shares: Array | None = None

    @classmethod
    def of(
        cls,
        epochs: Tabular,
        exposures: ArrayLike | None = None,
        claims: ArrayLike | None = None,
        shares: ArrayLike | None = None,
    ) -> "EpochData":
        """Rows with neither exposure nor claims are dropped. An error's `where` marks the rows."""
        roles = (YEAR, VOLUME, COUNT)
        given = {YEAR: epochs, VOLUME: exposures, COUNT: claims, SHARE_REPORTED: shares}
        found = columns_from(given, roles, roles)
        epochs, exposures, claims, shares = (found[role] for role in given)
        times, rows = np.atleast_1d(finite("an epoch", epochs)), CountData.of(claims, exposures)
        if times.shape != np.shape(np.atleast_1d(found[VOLUME])):
            raise WrongKindError("epochs, exposures and claims must be lists of the same length")
        is_exposed = np.atleast_1d(np.asarray(exposures, dtype=float)) > 0
        reported = np.ones(times.size) if shares is None else _checked_shares(shares, np.asarray(claims, dtype=float))
        used = reported[is_exposed] > 0
        require(bool(used.any()), "no row with exposure has a share reported above 0")
        times, reported = times[is_exposed][used], reported[is_exposed][used]
        distinct, sizes = np.unique(times, return_counts=True)
        require(distinct.size <= MOST_EPOCHS, "there are {} epochs, and at most {} fit", distinct.size, MOST_EPOCHS)
        order = np.argsort(times, kind="stable")
        data = cls(distinct, sizes, rows.volumes[used][order], rows.counts[used][order])
        return data if (reported == 1).all() else data._reported_as(reported[order])

    def _reported_as(self, row_shares: Array) -> "EpochData":
        """A row that is further reported than the rest of its epoch counts as that much larger."""
        shares = np.add.reduceat(self.row_exposures * row_shares, self._starts) / self.exposures
        return replace(self, row_exposures=self.row_exposures * row_shares / shares.repeat(self.sizes), shares=shares)

    @cached_property
    def _fingerprint(self) -> tuple[bytes, bytes]:
        by_epoch = digest(self.epochs, self.sizes.astype(float), self.shares_reported)
        return by_epoch, digest(self.row_exposures, self.row_claims)

    @cached_property
    def exposures(self) -> Array:
        return np.add.reduceat(self.row_exposures, self._starts)

    @property
    def shares_reported(self) -> Array:
        return np.ones(self.epochs.size) if self.shares is None else self.shares

    @property
    def reported_exposures(self) -> Array:
        """Reporting thins the claims, which scales their mean and leaves their contagion (Fackler, Lemma 4.2)."""
        return self.exposures * self.shares_reported

    @cached_property
    def claims(self) -> Array:
        return np.add.reduceat(self.row_claims, self._starts)

    @property
    def rates(self) -> Array:
        """Each epoch's reported claims over its exposure, which is their likeliest rate (Wright, equation 42)."""
        return self.claims / self.exposures

    @property
    def show_heterogeneity(self) -> NDArray[np.bool_]:
        """An epoch of one row, or without claims, is fitted perfectly by its own rate."""
        return (self.sizes > 1) & (self.claims > 0)

    def only(self, kept: NDArray[np.bool_]) -> "EpochData":
        """The epochs that are marked."""
        rows = kept.repeat(self.sizes)
        return self._part(kept, rows)

    def epoch(self, number: int) -> "EpochData":
        """One epoch, counted from 0."""
        rows, one = slice(self._starts[number], self._starts[number] + self.sizes[number]), slice(number, number + 1)
        return self._part(one, rows)

    def _part(self, epochs: NDArray[np.bool_] | slice, rows: NDArray[np.bool_] | slice) -> "EpochData":
        shares = None if self.shares is None else self.shares[epochs]
        return EpochData(
            self.epochs[epochs], self.sizes[epochs], self.row_exposures[rows], self.row_claims[rows], shares
        )

    @cached_property
    def _starts(self) -> NDArray[np.intp]:
        return self.sizes.cumsum() - self.sizes


def _checked_shares(shares: ArrayLike, claims: Array) -> Array:
    reported = np.atleast_1d(share_reported(shares))
    if reported.size != claims.size:
        raise WrongKindError("there must be one share reported for each row")
    require((reported > 0) | (claims == 0), "there are claims ({}) but the share reported is 0", claims)
    return reported
