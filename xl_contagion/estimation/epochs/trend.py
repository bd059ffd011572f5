"""The trend and the contagion of the epochs' totals, and the trend's projection (Wright 3.3.2 and 3.4)."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from xl_contagion.checks import Array, require
from xl_contagion.estimation.epochs.data import EpochData
from xl_contagion.numerics.newton import NO_GAIN, Maximum, highest_from, maximise, peaks_among
from xl_contagion.numerics.saddlepoint import log_beta_binomial_pmf, log_binomial_pmf, log_negbin_pmf

_LARGEST_RHO_C = 30.0  # where the scan for starting points ends; the search may go further
_NEGLIGIBLE = 1e-30  # a squared CV that changes no digit, and keeps its inverse finite


class Projection(NamedTuple):
    """An epoch's expected rate mu, and the CV rho_e of its estimate."""

    mu: float
    rho_e: float
    fitted_rate: float  # before equation 84 takes the bias out


@dataclass(frozen=True, eq=False)
class Trend:
    """The log of the rate is a polynomial in the time since `origin`, the latest epoch (equation 67)."""

    origin: float
    coefficients: Array
    covariance: Array
    rho_c: float
    rho_c_standard_error: float | None  # None if it was given, or is 0
    loglik: float

    def at(self, epoch: float) -> Projection:
        """mu = exp(log rate - variance / 2) (equation 84), and rho_e ** 2 = exp(variance) - 1 (equation 83).

        The variance is that of the estimated log rate (equation 81).
        """
        powers = (epoch - self.origin) ** np.arange(self.coefficients.size)
        log_rate, variance = float(powers @ self.coefficients), float(powers @ self.covariance @ powers)
        require(abs(log_rate) + variance < 300, "the epoch {} is too far from the data to project the trend", epoch)
        return Projection(math.exp(log_rate - variance / 2), math.sqrt(math.expm1(variance)), math.exp(log_rate))


def log_pmf(claims: Array, exposures: Array, mu: Array, phi: float, rho_c: Array) -> Array:
    """Equation 73, with the shapes of equation 72.

    Its limit at phi = 0 is a negative binomial, and below that it is a beta-binomial.
    """
    shock, spread = np.maximum(rho_c**2, _NEGLIGIBLE), phi * mu
    if abs(phi) <= _NEGLIGIBLE * exposures.min():
        return log_negbin_pmf(claims, exposures * mu, shock)
    a, r = (1 + spread * (1 + shock)) / shock, exposures / abs(phi)
    if phi > 0:
        mixed = log_beta_binomial_pmf(claims, r, a, 1 + a / spread) - np.log1p(claims / r)
        return np.where(shock > _NEGLIGIBLE, mixed, log_negbin_pmf(claims, exposures * mu, 1 / r))
    mixed = log_beta_binomial_pmf(claims, np.maximum(r - claims, 0.0), a, a * (1 + spread) / -spread)
    plain = log_binomial_pmf(claims, np.maximum(r, claims), -spread, 1 + spread)
    return np.where(a > 0, np.where(shock > _NEGLIGIBLE, mixed, plain), -np.inf)


def fit_trend(data: EpochData, degree: int, phi: float, rho_c: float | None) -> Trend | None:
    """Maximise the sum of equation 74 over the epochs. None if the likelihood has no peak."""
    with np.errstate(all="ignore"):
        search = _Search(data, degree, phi)
        found = search.at_given(rho_c or 0.0)
        if rho_c is None and (free := search.with_contagion()) and free.loglik > found.loglik + NO_GAIN:
            found = free
    if found.covariance is None:
        return None
    size, error = degree + 1, None
    if found.point.size > size:
        rho_c = abs(search.unit * math.sinh(found.point[-1]))
        error = search.unit * math.cosh(found.point[-1]) * math.sqrt(found.covariance[-1, -1])
    covariance = search.to_powers @ found.covariance[:size, :size] @ search.to_powers.T
    return Trend(data.epochs[-1], search.to_powers @ found.point[:size], covariance, rho_c or 0.0, error, found.loglik)


class _Search:
    """In orthogonal polynomials, so that calendar years do no harm, and in asinh(rho_c / unit).

    The likelihood is even in the latter, so rho_c = 0 is no edge to the search.
    """

    def __init__(self, data: EpochData, degree: int, phi: float) -> None:
        self._data, self._phi = data, phi
        self.unit = 1 / math.sqrt(data.claims.max())
        span = float(np.ptp(data.epochs)) or 1.0
        basis, triangle = np.linalg.qr(np.vander((data.epochs - data.epochs[-1]) / span, degree + 1, increasing=True))
        self._basis = basis * math.sqrt(data.epochs.size)
        self.to_powers = np.linalg.inv(triangle) * math.sqrt(data.epochs.size) / span ** np.arange(degree + 1)[:, None]

    def at_given(self, rho_c: float) -> Maximum:
        return maximise(lambda points: self._loglik(points, np.array(rho_c)), self._start(rho_c))

    def with_contagion(self) -> Maximum | None:
        """With unequal exposures there can be two peaks, so it starts from each that a scan shows."""

        def likelihood(points: Array) -> Array:
            return self._loglik(points[:, :-1], self.unit * np.sinh(points[:, -1:]))

        scan = np.arange(0.25, math.asinh(_LARGEST_RHO_C / self.unit), 0.5).tolist()
        starts = np.array([[*self._start(self.unit * math.sinh(one)), one] for one in scan])
        return highest_from(likelihood, starts[peaks_among(likelihood, starts)])

    def _loglik(self, points: Array, rho_c: Array) -> Array:
        mu = np.exp(points @ self._basis.T) * self._data.shares_reported
        return log_pmf(self._data.claims, self._data.exposures, mu, self._phi, rho_c).sum(axis=1)

    def _start(self, rho_c: float) -> Array:
        """A few rounds of weighted least squares, as for a generalised linear model."""
        claims, exposures = self._data.claims, self._data.reported_exposures
        logs = np.log((claims + 0.5) / (exposures + 0.5 * exposures.sum() / claims.sum()))
        for _ in range(5):
            means = exposures * np.exp(logs)
            roots = (1 / means + max(self._phi, 0.0) / self._data.exposures + rho_c**2) ** -0.5
            wanted = logs + np.minimum(claims / means - 1, 3.0)
            point = np.linalg.lstsq(self._basis * roots[:, None], wanted * roots)[0]
            logs = np.clip(self._basis @ point, -200, 200)
        return point
