"""The joint posterior of rho_c, phi and a future epoch's rate. This method is ours, and not Wright's.

Given its epoch's total, the rows of an epoch are Dirichlet-multinomial and speak of phi alone. The totals are negative
binomial about the trend, with the contagion (1 + rho_c ** 2) * (1 + phi / exposure) - 1 of Wright's equation 26.
"""

import math
from dataclasses import dataclass

import numpy as np
import scipy

from xl_contagion.checks import Array, non_negative, require
from xl_contagion.estimation.epochs.calibration import require_claims
from xl_contagion.estimation.epochs.data import EpochData
from xl_contagion.numerics.cache import cached_costly
from xl_contagion.numerics.posteriors import nodes_for, normalised
from xl_contagion.numerics.saddlepoint import VANISHING, log_negbin_pmf
from xl_contagion.tables.frames import taking

# Without these bounds the forecast of a few epochs has no mean.
LARGEST_RHO_C = 1.0
LARGEST_RATE_FACTOR = 20.0  # of the future rate over its likeliest value

_CONTAGION_NODES, _PHI_NODES, _RATE_NODES = 28, 12, 48
_DEEPEST_LOG = 12.0  # below the likeliest log rate; even after one claim, only 6e-6 of the posterior lies there
_WIDEST_SCORE = 40.0  # standard errors; a tail that falls by only one unit of log for two of them is gone there
_EVEN_SCORES = 1.5  # up to about here the rate's nodes are evenly spaced, and beyond they spread out
_MOST_ROUNDS = 200
_SETTLED = 1e-7  # the change in a log mean at which Newton's method stops


@dataclass(frozen=True)
class Judgement:
    """A rho_c from outside the data. It counts as much as `epochs` further epochs, or is held fixed if that is 0."""

    rho_c: float
    epochs: float = 0.0

    def __post_init__(self) -> None:
        non_negative("rho_c", self.rho_c)
        non_negative("rho_c_epochs", self.epochs)
        reason = "a rho_c that the data may move must be at most {}, the prior's bound; not {}"
        require(not self.epochs or self.rho_c <= LARGEST_RHO_C, reason, LARGEST_RHO_C, self.rho_c)


@dataclass(frozen=True, eq=False)
class EpochPosterior:
    """The axes of `rates` and `weights` are phi, the contagion rho_c ** 2, and the rate."""

    phis: Array
    contagions: Array
    rates: Array
    weights: Array


@taking(EpochData)
@cached_costly
def epoch_posterior(data: EpochData, degree: float, epoch: float, judgement: Judgement | None = None) -> EpochPosterior:
    """The priors are flat in the trend's coefficients, in log(rho_c ** 2 + 1 / mean count) and in log(phi + 1 / rate).

    Each is the logarithm of a variance with the Poisson's part in it, so no contagion at all remains possible.
    """
    require_claims(data, degree)
    totals = _Totals(data, int(degree), epoch)
    phis, phi_logs = _phi_nodes(data)
    contagions, contagion_logs = _contagion_nodes(totals, float(normalised(phi_logs) @ phis), judgement)
    log_rates, logs = np.stack([totals.rate_nodes(contagions, phi) for phi in phis.tolist()], axis=1)
    weights = normalised(logs + phi_logs[:, None, None] + contagion_logs[:, None])
    return EpochPosterior(phis, contagions, np.exp(log_rates), weights)


def rows_loglik(data: EpochData, phis: Array) -> Array:
    """Of the rows given their epochs' totals, up to a constant. A count of 0 or 1 adds only to the constant."""

    def log_rising(claims: Array, exposures: Array, phi: float) -> float:
        counts, shapes = claims[claims > 1], exposures[claims > 1] / max(phi, VANISHING)
        return -float((scipy.special.betaln(shapes, counts) + counts * np.log(shapes)).sum())

    rows, totals = (data.row_claims, data.row_exposures), (data.claims, data.exposures)
    return np.array([log_rising(*rows, phi) - log_rising(*totals, phi) for phi in phis.tolist()])


def _phi_nodes(data: EpochData) -> tuple[Array, Array]:
    """With their log weights. At phi's bound, heterogeneity alone gives an average epoch the largest rho_c."""
    if not data.show_heterogeneity.any():
        return np.zeros(1), np.zeros(1)
    unit, shown = float(data.exposures.sum() / data.claims.sum()), data.only(data.show_heterogeneity)
    top = math.log1p(LARGEST_RHO_C**2 * float(data.exposures.mean()) / unit)
    nodes, weights = nodes_for(lambda logs: rows_loglik(shown, unit * np.expm1(logs)), 0.0, top, _PHI_NODES)
    return unit * np.expm1(nodes), np.log(weights) + rows_loglik(shown, unit * np.expm1(nodes))


def _contagion_nodes(totals: "_Totals", phi: float, judgement: Judgement | None) -> tuple[Array, Array]:
    """With the logs of their weights under the prior."""
    if judgement and not judgement.epochs:
        return np.array([judgement.rho_c**2]), np.zeros(1)
    unit = 1 / float(totals.data.claims.mean())

    def log_prior(logs: Array) -> Array:
        """A judgement is the likelihood of further epochs that show just its variance: a scaled inverse chi-square."""
        if judgement is None:
            return np.zeros(logs.size)
        excess = logs - math.log1p(judgement.rho_c**2 / unit)
        return -judgement.epochs / 2 * (excess + np.expm1(-excess))

    def log_density(logs: Array) -> Array:
        return log_prior(logs) + totals.rough_evidence(unit * np.expm1(logs), phi)

    nodes, weights = nodes_for(log_density, 0.0, math.log1p(LARGEST_RHO_C**2 / unit), _CONTAGION_NODES)
    return unit * np.expm1(nodes), np.log(weights) + log_prior(nodes)


class _Totals:
    """The first coefficient is the future epoch's log rate. The others are integrated out by Laplace's method."""

    def __init__(self, data: EpochData, degree: int, epoch: float) -> None:
        self.data = data
        powers = np.vander((data.epochs - epoch) / (float(np.ptp(data.epochs)) or 1.0), degree + 1, increasing=True)
        self._basis = np.column_stack([powers[:, 0], np.linalg.qr(powers[:, 1:])[0]])
        reason = "the epoch {} is too far from the data to project the trend"
        require(np.linalg.cond(self._basis) < 1e5, reason, epoch)
        self._offsets = np.log(data.reported_exposures)
        self._level = math.log(data.claims.sum() / data.reported_exposures.sum())

    def rough_evidence(self, contagions: Array, phi: float) -> Array:
        """The log likelihood with all coefficients integrated out, as far as it takes to place the nodes."""
        spreads = self._spreads(contagions, phi)
        log_means, information = self._peak(spreads)
        return self._loglik(log_means, spreads) - np.linalg.slogdet(information)[1] / 2

    def rate_nodes(self, contagions: Array, phi: float) -> Array:
        """The log rates and the logs of their weights, each with a row for every contagion."""
        spreads = self._spreads(contagions, phi)
        peak, information = self._peak(spreads)
        covariances = np.linalg.inv(information)[:, 0]
        scale = _EVEN_SCORES * np.sqrt(covariances[:, :1])
        down, up = (
            np.arcsinh(np.minimum(distance / scale, _WIDEST_SCORE / _EVEN_SCORES))
            for distance in (_DEEPEST_LOG, math.log(LARGEST_RATE_FACTOR))
        )
        steps = (down + up) * (np.arange(_RATE_NODES) + 0.5) / _RATE_NODES - down
        shifts = scale * np.sinh(steps)
        along = (covariances / covariances[:, :1]) @ self._basis.T
        start = peak[:, None] + shifts[..., None] * along[:, None]
        log_means, others = self._maximised(start, spreads[:, None], self._basis[:, 1:])
        logs = self._kernel(log_means, spreads[:, None]) - np.linalg.slogdet(others)[1] / 2
        logs += (self._loglik(peak, spreads) - self._kernel(peak, spreads))[:, None]
        likeliest = np.linalg.lstsq(self._basis, (peak - self._offsets).T)[0][0]
        return np.array([likeliest[:, None] + shifts, logs + np.log(scale * (down + up) * np.cosh(steps))])

    def _spreads(self, contagions: Array, phi: float) -> Array:
        """The contagion of each epoch's total. Thinning by the share reported leaves it as it is."""
        heterogeneity = phi / self.data.exposures
        return np.maximum(contagions[:, None] * (1 + heterogeneity) + heterogeneity, VANISHING)

    def _loglik(self, log_means: Array, spreads: Array) -> Array:
        with np.errstate(all="ignore"):
            return np.asarray(log_negbin_pmf(self.data.claims, np.exp(log_means), spreads).sum(axis=-1))

    def _kernel(self, log_means: Array, spreads: Array) -> Array:
        """What changes with the means in `_loglik`, at a twentieth of its cost."""
        claims = self.data.claims
        return np.asarray((claims * log_means - (claims + 1 / spreads) * np.log1p(spreads * np.exp(log_means))).sum(-1))

    def _peak(self, spreads: Array) -> tuple[Array, Array]:
        return self._maximised(np.broadcast_to(self._offsets + self._level, spreads.shape), spreads, self._basis)

    def _maximised(self, log_means: Array, spreads: Array, basis: Array) -> tuple[Array, Array]:
        """The likeliest log means along `basis`, and the information there.

        The likelihood is concave, and a step of Newton's cut from d to log(1 + d) cannot overshoot (Bach, 2010).
        """
        claims, size, shape = self.data.claims, basis.shape[1], log_means.shape
        products = (basis[:, :, None] * basis[:, None]).reshape(len(basis), -1)
        found, spreads = (np.broadcast_to(one, shape).reshape(-1, claims.size).copy() for one in (log_means, spreads))
        information, moving = np.empty((len(found), size, size)), np.arange(len(found))
        for _ in range(_MOST_ROUNDS):
            means, spread = np.exp(found[moving]), spreads[moving]
            damping = 1 / (1 + spread * means)
            curvatures = means * damping * damping * (1 + spread * claims)
            information[moving] = (curvatures @ products).reshape(moving.size, size, size)
            slopes = ((claims - means) * damping) @ basis
            moves = np.linalg.solve(information[moving], slopes[..., None])[..., 0] @ basis.T
            lengths = np.maximum(np.abs(moves.T.copy()).max(axis=0), VANISHING)
            goes_on = ~(lengths < _SETTLED)
            if not (moving := moving[goes_on]).size:
                break
            found[moving] += moves[goes_on] * (np.log1p(lengths) / lengths)[goes_on, None]
        require(not moving.size, "the trend does not settle on these epochs: try a lower degree")
        return found.reshape(shape), information.reshape(*shape[:-1], size, size)
