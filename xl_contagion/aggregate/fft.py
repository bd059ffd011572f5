"""The pmf of a compound sum on a lattice, by the fast Fourier transform."""

import numpy as np

from xl_contagion.aggregate._cells import USED_SHARE, Cells
from xl_contagion.aggregate._grids import LatticeGrid, Total
from xl_contagion.atoms import Atoms
from xl_contagion.checks import Array
from xl_contagion.counts import CountModel
from xl_contagion.severity._parts import Parts


def by_fft(count: CountModel, severity: Array, size: int) -> Array:
    """A probability that is lost in rounding is 0."""
    cells = 2 ** int(size / USED_SHARE).bit_length()
    total = Total(count, Parts(Atoms.of(np.arange(severity.size), severity)), 0.0)
    above, _, noise = LatticeGrid(total, Cells(cells, cells)).read(np.arange(size, dtype=float), 0)
    pmf = -np.diff(above, prepend=1.0)
    return np.where(pmf > noise / 4, pmf, 0.0)
