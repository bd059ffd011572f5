"""A profile of sums insured or limits, with an exposure curve, as a model of a year."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from xl_contagion.aggregate import Compound
from xl_contagion.atoms import Atoms
from xl_contagion.checks import Array, non_negative, require
from xl_contagion.counts import Fixed
from xl_contagion.counts.panjer import count_with
from xl_contagion.numerics.digits import shortened
from xl_contagion.severity import DiscreteSeverity, Layer, Mixture, Scaled, Severity

_LEAST_REACH = 1e-3
_FINEST_MERGE, _COARSEST_MERGE = 0.005, 0.25  # steps in the logarithm of the size


@dataclass(frozen=True)
class Band:
    """Risks of one size. A `curve` that ends by 1 is a share of the sum insured, and any other an amount.

    Without a sum insured, a risk is as large as its limit and deductible together. Without a limit, that is its size.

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
        if self.expected_loss and not self.is_in_shares and self.size:
            # A list ends where its table does, and no true severity ends far below the size of a risk.
            end, is_listed = self.curve.support()[1], not self.curve.parts.components
            reason = "the curve ends at {}, below the band's {}: continue it, or give it in shares that end at 1"
            top = self.deductible + (self.limit or self.sum_insured)
            require(end >= top * (1 if is_listed else _LEAST_REACH), reason, end, top)
        require(self.size > 0 or not needs_a_size, "a band with an expected loss needs a sum insured above 0")

    @property
    def is_in_shares(self) -> bool:
        return self.curve.support()[1] <= 1

    @property
    def size(self) -> float:
        return self.sum_insured or (self.limit and self.limit + self.deductible)

    @property
    def claim(self) -> Severity:
        """What the policy pays. A severity shock moves the sum insured, but no limit or deductible."""
        if not self.is_in_shares:
            return _cut(self.curve, self.limit or self.sum_insured, self.deductible)
        return _cut(
            Scaled(self.curve, self.size), self.limit * (self.limit + self.deductible < self.size), self.deductible
        )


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
    """Bands whose terms differ only a little become one, until `most` are left. Also by what share those may move."""
    paid, step = [band for band in bands if band.expected_loss], 0.0
    terms = np.array([(band.sum_insured, band.limit, band.deductible) for band in paid]).reshape(-1, 3)
    while True:
        places = np.floor(np.log(np.maximum(terms, 1e-300)) / step) if step else terms
        groups: defaultdict[tuple[object, ...], list[int]] = defaultdict(list)
        for at, (band, place) in enumerate(zip(paid, places.tolist(), strict=True)):
            groups[band.curve, *place].append(at)
        if len(groups) <= most or step >= _COARSEST_MERGE:
            return [_joined([paid[at] for at in rows], terms[rows]) for rows in groups.values()], math.expm1(step)
        step = min(max(1.2 * step, _FINEST_MERGE), _COARSEST_MERGE)


def _joined(bands: list[Band], terms: Array) -> Band:
    losses = [band.expected_loss for band in bands]
    means = shortened(np.average(terms, axis=0, weights=losses)) if np.ptp(terms, axis=0).any() else terms[0].tolist()
    return Band(math.fsum(losses), bands[0].curve, *means)
