"""Drawing the years of a model. The package simulation cuts that work into chunks, and sums it up."""

from xl_contagion.sampling._claims import Checkpoint
from xl_contagion.sampling._sampler import Sampler

__all__ = ["Checkpoint", "Sampler"]
