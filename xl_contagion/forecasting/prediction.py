"""The forecast with the uncertainty of rho_c, phi and the trend integrated out. This method is ours, not Wright's."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from xl_contagion.checks import Array, each_tail, non_negative, positive, probability, require
from xl_contagion.counts import NegativeBinomialMixture
from xl_contagion.estimation.epochs.data import EpochData
from xl_contagion.estimation.epochs.posterior import (
    LARGEST_RATE_FACTOR,
    LARGEST_RHO_C,
    EpochPosterior,
    Judgement,
    epoch_posterior,
)
from xl_contagion.forecasting.slices import negbin_slices
from xl_contagion.numerics.cache import cached, cached_costly
from xl_contagion.numerics.digits import shortened, shortened_shares
from xl_contagion.numerics.posteriors import quantiles_of
from xl_contagion.report import Axes, Report, Rows
from xl_contagion.tables.frames import taking

_BOUND_MATTERS = 0.1


@dataclass(frozen=True, eq=False, repr=False)
class Prediction(Report):
    """`rho_x` is the CV of the exposure, and `q` the share of it that is new business."""

    posterior: EpochPosterior
    exposure: float
    rho_x: float = 0.0
    q: float = 1.0

    def __post_init__(self) -> None:
        positive("exposure", self.exposure)
        non_negative("rho_x", self.rho_x)
        probability("q", self.q)
        is_countable = 1e-100 < self.exposure * self.mu < 1e13 and self.rho_x < 1e6 and self.exposure > 1e-100
        require(is_countable, "the forecast is too extreme to calculate")

    @cached_property
    def nodes(self) -> tuple[Array, Array, Array]:
        """The mean, the contagion (Wright's equation 26) and the weight of a negative binomial at each node."""
        found = self.posterior
        planned = self.rho_x**2 + self.q * found.phis[:, None, None] / self.exposure
        contagions = np.broadcast_to(planned + (1 + planned) * found.contagions[:, None], found.rates.shape)
        return self.exposure * found.rates.ravel(), contagions.ravel(), found.weights.ravel()

    @cached_property
    def model(self) -> NegativeBinomialMixture:
        """Each slice of the nodes becomes one negative binomial with their weight, mean and variance."""
        found = negbin_slices(*self.nodes)
        return NegativeBinomialMixture(
            shortened(found.means), shortened(found.contagions), shortened_shares(found.weights)
        )

    def interval(self, level: float = 0.9) -> tuple[float, float]:
        """It holds the outcome with at least this chance, and leaves at most half of the rest on each side."""
        lower, _, upper = self.quantiles(level)
        return lower, upper

    def quantiles(self, level: float = 0.9) -> list[float]:
        """The ends of the interval, with the median between them."""
        return _quantiles(self.model, each_tail(level))

    @property
    def mu(self) -> float:
        """The posterior mean of the future rate."""
        return float((self.posterior.weights * self.posterior.rates).sum())

    @property
    def rho_e(self) -> float:
        """The posterior CV of the future rate."""
        return math.sqrt((self.posterior.weights * (self.posterior.rates / self.mu - 1) ** 2).sum())

    @property
    def phi(self) -> float:
        """Its posterior mean."""
        return float(self.posterior.weights.sum(axis=(1, 2)) @ self.posterior.phis)

    def rho_c(self, p: float = 0.5) -> float:
        """A quantile of its posterior."""
        return math.sqrt(quantiles_of(self.posterior.contagions, self.posterior.weights.sum(axis=(0, 2)), p))

    @property
    def notes(self) -> tuple[str, ...]:
        found, notes = self.posterior, []
        if found.contagions.size > 1 and self.rho_c(1 - _BOUND_MATTERS) > 0.85 * LARGEST_RHO_C:
            notes.append(f"rho_c may reach the prior's bound of {LARGEST_RHO_C:g}, which then limits the interval.")
        means, contagions, weights = self.nodes
        squares = (weights * means**2 * (1 + contagions)).reshape(found.rates.shape)
        is_far = found.rates > math.sqrt(LARGEST_RATE_FACTOR) * np.median(found.rates, axis=2, keepdims=True)
        if squares[is_far].sum() > _BOUND_MATTERS * self.model.moments.variance:
            notes.append("From so little data the sd hangs on the prior's bounds: judge by the interval.")
        return tuple(notes)

    def _rows(self) -> Rows:
        figures = dict(zip(("5% point", "median", "95% point"), self.quantiles(), strict=True))
        figures = {"mean": self.model.mean, "sd": self.model.sd, **figures, "rho_c": self.rho_c(), "rho_e": self.rho_e}
        return {name: {"value": value} for name, value in figures.items()}

    def _draw(self, axes: Axes) -> None:
        self.model.plot(axes)


@taking(EpochData)
@cached_costly
def predict_claims(
    data: EpochData,
    exposure: float,
    degree: float = 0,
    epoch: float | None = None,
    rho_x: float = 0.0,
    q: float = 1.0,
    judgement: Judgement | None = None,
) -> Prediction:
    """A forecast with the uncertainty of all estimates integrated out (docs/forecasting.md).

    The number of claims in `epoch`. Without one, the trend is held at the latest.

    >>> years = [(2021, 1800, 468), (2022, 1840, 375), (2023, 1900, 452), (2024, 1960, 401)]
    >>> xc.predict_claims(years, exposure=2000).interval(0.9)
    (323.0, 605.0)
    """
    epoch = float(data.epochs[-1]) if epoch is None or not degree else epoch
    return Prediction(epoch_posterior(data, degree, epoch, judgement), exposure, rho_x, q)


@cached
def _quantiles(model: NegativeBinomialMixture, tail: float) -> list[float]:
    return list(np.asarray(model.quantile([tail, 0.5, 1 - tail])).tolist())
