"""Poisson counts whose mean is moved by a shock with mean 1. The shock's variance is the contagion."""

from dataclasses import dataclass

from xl_contagion.checks import finite, non_negative, one_of
from xl_contagion.counts._gig import matching_gig
from xl_contagion.counts.base import CountModel
from xl_contagion.counts.nb_contagion import ShockedNegativeBinomial
from xl_contagion.counts.panjer import Panjer, ScaledByMean
from xl_contagion.numerics.saddlepoint import VANISHING
from xl_contagion.numerics.shock_densities import SHOCKS


@dataclass(frozen=True)
class MixedPoisson(ScaledByMean, family="mixed_poisson"):
    """Poisson with the mean `mean * C`, where C has the family `mixing`, mean 1 and variance `contagion`.

    >>> round(xc.MixedPoisson(mean=2.5, contagion=0.4, mixing="lognormal").pmf(3), 5)
    0.15068
    """

    contagion: float
    mixing: str = "gamma"

    def _build(self) -> CountModel:
        shock = SHOCKS[one_of("mixing", self.mixing, SHOCKS)]
        if non_negative("contagion", self.contagion) <= VANISHING or self.mixing == "gamma":
            return Panjer(self.mean, self.contagion)
        return ShockedNegativeBinomial(self.mean, 0.0, self.contagion, shock)


@dataclass(frozen=True)
class Sichel(ScaledByMean, family="sichel"):
    """A Poisson whose mean is moved by a shock with mean 1 and the variance `contagion`.

    The shock is generalised inverse Gaussian with index `shape`; -0.5 is the inverse Gaussian.

    >>> round(xc.Sichel(mean=2.5, contagion=0.4, shape=-0.5).pmf(3), 5)
    0.14894
    """

    contagion: float
    shape: float

    def _build(self) -> CountModel:
        finite("shape", self.shape)
        if non_negative("contagion", self.contagion) <= VANISHING:
            return Panjer(self.mean, self.contagion)
        return ShockedNegativeBinomial(self.mean, 0.0, self.contagion, matching_gig(self.contagion, self.shape))
