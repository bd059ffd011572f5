"""The severity that a tabulated exposure curve, or a table of increased limit factors, implies."""

import numpy as np
import scipy
from numpy.typing import ArrayLike

from xl_contagion.atoms import Atoms
from xl_contagion.checks import non_negative, require
from xl_contagion.severity import DiscreteSeverity

_ROUNDING = 0.005  # of the last factor: tables are printed to two or three digits


def from_exposure_curve(amounts: ArrayLike, factors: ArrayLike) -> DiscreteSeverity:
    """The factors are limited means in any unit, so their slope is in proportion to P(X > x).

    With straight lines between the points, all claims lie on the points.
    """
    x, y = (np.ravel(non_negative(name, one)) for name, one in (("an amount", amounts), ("a factor", factors)))
    require(x.size == y.size > 1, "a curve needs at least two amounts, each with its factor")
    require((x > 0) | (y == 0), "the curve must start from 0 at the amount 0")
    order = np.argsort(x)[np.count_nonzero(x == 0) :]
    x, y = x[order], y[order]
    require((widths := np.diff(x, prepend=0.0)) > 0, "the amount {} stands twice in the curve", x)
    require((rises := np.diff(y, prepend=0.0)) >= 0, "the curve falls at {}, but a higher limit cannot cost less", x)
    require(y[-1] > 0, "the curve's factors are all 0")
    slopes = scipy.optimize.isotonic_regression(rises / widths, weights=widths, increasing=False).x
    reason = "the curve bends upwards at {}, which no severity allows"
    require(np.cumsum(slopes * widths) - y <= _ROUNDING * y[-1], reason, x)
    chances = -np.diff(slopes, append=0.0) / slopes[0]
    return DiscreteSeverity.of_atoms(Atoms.of(x, np.where(chances > 1e-13 * slopes / slopes[0], chances, 0.0)))
