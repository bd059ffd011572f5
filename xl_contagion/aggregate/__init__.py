"""The total of a year's claims: its moments, its distribution, and reinsurance of it."""

from xl_contagion.aggregate.compound import Compound
from xl_contagion.aggregate.convolution import convolve_pmfs
from xl_contagion.aggregate.distribution import Distribution
from xl_contagion.aggregate.merging import merge
from xl_contagion.aggregate.reinstatements import Reinstatements
from xl_contagion.aggregate.reinsurance import Cover
from xl_contagion.aggregate.splitting import split
from xl_contagion.aggregate.table import tabulate

__all__ = ["Compound", "Cover", "Distribution", "Reinstatements", "convolve_pmfs", "merge", "split", "tabulate"]
