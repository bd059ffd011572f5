"""A profile of sums insured or limits, with an exposure curve, as a model of a year."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from xl_contagion.aggregate import Compound
from xl_contagion.atoms import Atoms
from xl_contagion.checks import non_negative, require
from xl_contagion.counts import Fixed
from xl_contagion.exposure.events import count_with
from xl_contagion.severity import DiscreteSeverity, Layer, Mixture, Scaled, Severity

_FINEST_MERGE, _COARSEST_MERGE = 0.005, 0.25  # steps in the logarithm of the size


@dataclass(frozen=True)
class Band:
    """Risks of one size. A `curve` that ends by 1 is a share of the sum insured, and any other an amount.

    Either of `sum_insured` and `limit` stands for the other where that is 0.

    >>> round(xc.Band(expected_loss=40, curve=xc.Uniform(0, 1), sum_insured=1000).claim.mean)
    500
    """

    expected_loss: float
    curve: Severity
    sum_insured: float = 0.0
    limit: float = 0.0
    deductible: float = 0.0

    def __post_init__(self) -> None:
        for name in ("expected_loss", "sum_insured", "limit", "deductible"):
            non_negative(f"the {name.replace('_', ' ')}", getattr(self, name))
        needs_a_size = self.expected_loss > 0 and self.is_in_shares
        require(self.size > 0 or not needs_a_size, "a band with an expected loss needs a sum insured above 0")

    @property
    def is_in_shares(self) -> bool:
        return self.curve.support()[1] <= 1

    @property
    def size(self) -> float:
        return self.sum_insured or self.limit

    @property
    def claim(self) -> Severity:
        """What the policy pays. A severity shock moves the sum insured, but no limit or deductible."""
        if not self.is_in_shares:
            return _cut(self.curve, self.limit or self.sum_insured, self.deductible)
        return _cut(Scaled(self.curve, self.size), self.limit * (self.limit < self.size), self.deductible)


def _cut(claim: Severity, limit: float, deductible: float) -> Severity:
    return Layer(claim, limit, deductible) if limit or deductible else claim


def from_profile(bands: Sequence[Band], contagion: float = 0.0, b: float = 0.0) -> Compound:
    """Each band has so many claims that, under the shock b too, they cost its expected loss.

    >>> bands = [xc.Band(40, xc.Mbbefd.swiss_re(3), sum_insured=1000), xc.Band(25, xc.Mbbefd.swiss_re(4), 5000)]
    >>> round(xc.Cover(xc.from_profile(bands), limit=2000, attachment=500).mean, 2)
    16.62
    """
    rates: defaultdict[Severity, float] = defaultdict(float)
    for band in (one for one in bands if one.expected_loss):
        mean = Compound(Fixed(1), band.claim, b).moments.mean
        require(mean > 0, "the curve has no claim above the deductible {}, so it has no loss", band.deductible)
        rates[band.claim] += band.expected_loss / mean
    require(bool(rates), "no band has an expected loss above 0")
    total = math.fsum(rates.values())
    severity: Severity = Mixture(tuple(rates), tuple(rate / total for rate in rates.values()))
    if not (severity.parts.components or (severity.has_terms and b)):  # one list is far shorter, and faster
        severity = DiscreteSeverity.of_atoms(Atoms.of(severity.parts.atoms.values, severity.parts.atoms.probs))
    return Compound(count_with(total, contagion), next(iter(rates)) if len(rates) == 1 else severity, b)


def merged(bands: Sequence[Band], most: int) -> tuple[list[Band], float]:
    """Bands that differ only a little in size become one, until `most` are left. Also by what share sizes may move."""
    step = 0.0
    while True:
        groups: defaultdict[tuple[object, ...], list[Band]] = defaultdict(list)
        for band in (one for one in bands if one.expected_loss):
            place = math.floor(math.log(band.size) / step) if step and band.size else band.size
            groups[place, band.curve, band.deductible, band.sum_insured and band.limit].append(band)
        if len(groups) <= most or step >= _COARSEST_MERGE:
            return [_joined(group) for group in groups.values()], math.expm1(step)
        step = min(max(1.2 * step, _FINEST_MERGE), _COARSEST_MERGE)


def _joined(bands: list[Band]) -> Band:
    losses, sizes = np.array([(band.expected_loss, band.size) for band in bands]).T
    size = float(f"{np.average(sizes, weights=losses):.7g}") if np.ptp(sizes) else bands[0].size
    first = replace(bands[0], expected_loss=float(losses.sum()))
    return replace(first, sum_insured=size) if first.sum_insured else replace(first, limit=size)
