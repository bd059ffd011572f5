"""The share of each band of a claim that a tower's layers take, and the year's total of such shares."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from xl_contagion.aggregate import AggregateModel
from xl_contagion.atoms import SAME
from xl_contagion.reinsurance.cover import Cover
from xl_contagion.reinsurance.tower_layer import TowerLayer
from xl_contagion.severity import Constant
from xl_contagion.severity.piecewise import PiecewiseLinear

ALL_BUT = 1e-9  # shares that add up to 1 within this are 100%, such as three of 0.3333333333
_LARGEST_DENOMINATOR = 10**6  # of a share that is taken for a fraction; a finer lattice is of no use


class ShareOf(NamedTuple):
    """A multiple of what a cover pays."""

    cover: Cover
    share: float

    @property
    def mean(self) -> float:
        return self.share and self.share * self.cover.mean

    @property
    def sd(self) -> float:
        return self.share and self.share * self.cover.sd

    def quantile(self, p: float) -> float:
        return self.share and self.share * self.cover.quantile(p)

    def tvar(self, p: float) -> float:
        return self.share and self.share * self.cover.tvar(p)


@dataclass(frozen=True)
class ClaimShares:
    """`shares[k]` is taken of the part of each claim from `breaks[k]` to the next break. The first break is 0."""

    breaks: tuple[float, ...]
    shares: tuple[float, ...]

    @classmethod
    def of(cls, layers: Sequence[TowerLayer], breaks: tuple[float, ...] = ()) -> "ClaimShares":
        """What these layers take together, before any aggregate terms."""
        breaks = breaks or _breaks_of(layers)
        sums = (math.fsum(layer.share for layer in layers if covers(layer, start)) for start in breaks)
        return cls(breaks, tuple(1.0 if abs(share - 1) <= ALL_BUT else share for share in sums))

    @property
    def rest(self) -> "ClaimShares":
        return ClaimShares(self.breaks, tuple(1 - share for share in self.shares))

    def total(self, model: AggregateModel) -> ShareOf:
        """The shares are scaled to whole numbers, so that claims on a lattice stay on one even with a third."""
        unit, multiples = _as_multiples(self.shares)
        steps = [at for at, multiple in enumerate(multiples) if not at or multiple != multiples[at - 1]]
        breaks, slopes = tuple(self.breaks[at] for at in steps), tuple(multiples[at] for at in steps)
        paying = [at for at, slope in enumerate(slopes) if slope]
        if not paying:
            return ShareOf(Cover(model.with_severities(lambda _: Constant(0.0)), 0.0, 0.0), 1.0)
        if len(paying) == 1:  # a plain layer, whose work may be at hand already
            start, *later = breaks[paying[0] :]
            return ShareOf(Cover(model, later[0] - start if later else 0.0, start), unit)
        return ShareOf(Cover(model.with_severities(lambda one: PiecewiseLinear(one, breaks, slopes)), 0.0, 0.0), unit)


def covers(layer: TowerLayer, start: float) -> bool:
    """Whether the layer takes the band that starts at this break."""
    return layer.attachment <= start * (1 + SAME) < layer.on_each_claim.top


def _breaks_of(layers: Sequence[TowerLayer]) -> tuple[float, ...]:
    """A layer of 0.2 xs 0.1 ends where one xs 0.3 starts, though not in floats."""
    attachments = {0.0, *(float(layer.attachment) for layer in layers)}
    found: list[float] = []
    for amount in (*sorted(attachments), *sorted(layer.on_each_claim.top for layer in layers)):
        if amount < math.inf and not any(math.isclose(amount, other, rel_tol=SAME / 2) for other in found):
            found.append(float(amount))
    return tuple(sorted(found))


def _as_multiples(shares: Sequence[float]) -> tuple[float, list[float]]:
    """A unit and each share in it: their greatest common divisor if they are plain fractions, or else the largest."""
    fractions = [Fraction(share).limit_denominator(_LARGEST_DENOMINATOR) for share in shares]
    common = math.lcm(*(one.denominator for one in fractions))
    is_plain = all(abs(share - one) <= SAME * share for share, one in zip(shares, fractions, strict=True))
    if not is_plain or common > _LARGEST_DENOMINATOR:
        return max(shares), [share / max(shares) for share in shares]
    unit = Fraction(math.gcd(*(int(one * common) for one in fractions)) or 1, common)
    return float(unit), [float(one / unit) for one in fractions]
