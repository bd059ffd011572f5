"""Distributions of claim counts."""

from xl_contagion.counts.base import CountModel
from xl_contagion.counts.beta_mixtures import BetaBinomial, BetaNegativeBinomial
from xl_contagion.counts.discrete import Discrete
from xl_contagion.counts.mcm import MixedContagion, mcm_pmf
from xl_contagion.counts.mixed_poisson import MixedPoisson, Sichel
from xl_contagion.counts.nb_contagion import nb_contagion_pmf
from xl_contagion.counts.negbin_mixture import NegativeBinomialMixture
from xl_contagion.counts.panjer import Binomial, Fixed, Geometric, NegativeBinomial, Panjer, Poisson, panjer_pmf
from xl_contagion.counts.poisson_pascal import PoissonPascal
from xl_contagion.counts.thinning import Thinned, thin
from xl_contagion.counts.zero_modified import ExtendedTruncatedNegativeBinomial, Logarithmic, ZeroModified

__all__ = [
    "BetaBinomial",
    "BetaNegativeBinomial",
    "Binomial",
    "CountModel",
    "Discrete",
    "ExtendedTruncatedNegativeBinomial",
    "Fixed",
    "Geometric",
    "Logarithmic",
    "MixedContagion",
    "MixedPoisson",
    "NegativeBinomial",
    "NegativeBinomialMixture",
    "Panjer",
    "Poisson",
    "PoissonPascal",
    "Sichel",
    "Thinned",
    "ZeroModified",
    "mcm_pmf",
    "nb_contagion_pmf",
    "panjer_pmf",
    "thin",
]
