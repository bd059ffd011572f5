"""A tower's ceded and net in simulated years, for aggregate terms that no grid can take together.

The same tower without its aggregate terms is known exactly, and serves as a control variate. Only the difference
that those terms make is then simulated, and that has a light tail even where the claims have a heavy one.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from xl_contagion.aggregate import AggregateModel
from xl_contagion.checks import Array
from xl_contagion.inversion.tolerance import AIM, require_accuracy
from xl_contagion.numerics.cache import cached_costly
from xl_contagion.reinsurance.claim_shares import ClaimShares, ShareOf, covers
from xl_contagion.reinsurance.tower_layer import TowerLayer
from xl_contagion.simulation import Estimate, Runner, simulate_years
from xl_contagion.simulation.years import MOST_FIGURES

USUAL_YEARS = 200_000  # a thousand lie beyond the 99.5% quantile

_ROUND_OFF = 1e-13  # of a year's gross, in a difference of sums over its claims
_UNATTENDED = Runner(most_claims=1e10)  # some minutes, which nobody can cancel


class TowerYears(NamedTuple):
    """Each year's total, and what it is under the `control_shares`."""

    losses: Array
    control: Array


def usual_years(model: AggregateModel, layers: Sequence[TowerLayer]) -> int:
    """Fewer where many lines and layers would not fit."""
    return min(USUAL_YEARS, MOST_FIGURES // (len(model.book.lines) * (len(ClaimShares.of(layers).breaks) + 1)))


def control_shares(layers: Sequence[TowerLayer]) -> ClaimShares:
    """Ceded without aggregate terms. A layer whose only limit is an aggregate one leaves the far tail in the net."""
    kept = [layer for layer in layers if layer.limit or not layer.agg_limit]
    return ClaimShares.of(kept, ClaimShares.of(layers).breaks)


@cached_costly
def simulate_tower(
    model: AggregateModel, layers: tuple[TowerLayer, ...], years: float, seed: float
) -> tuple[TowerYears, TowerYears]:
    """Ceded and net. Neither is the gross less the other, which a huge claim would rob of its digits."""
    taken, control = ClaimShares.of(layers), control_shares(layers)
    breaks = taken.breaks if len(taken.breaks) > 1 else ()
    gross, *limited = simulate_years(model, years, breaks, seed, runner=_UNATTENDED).losses.sum(axis=0)
    top = gross - sum(limited)
    bands = np.array([*limited, np.where(top > _ROUND_OFF * gross, top, 0.0)])
    ceded, net = np.zeros(gross.size), _weighted(taken.rest, bands)
    for layer in layers:
        subject = bands[[covers(layer, start) for start in taken.breaks]].sum(axis=0)
        ceded += layer.share * layer.on_total.paid(subject)
        net += layer.share * layer.on_total.kept(subject)
    return TowerYears(ceded, _weighted(control, bands)), TowerYears(net, _weighted(control.rest, bands))


def controlled_sd(years: TowerYears, mean: float, control: ShareOf) -> Estimate:
    """Both means are exact, and the difference of the two squares is taken as a product."""
    deviation, of_control = years.losses - mean, years.control - control.mean
    change, error = _average((deviation - of_control) * (deviation + of_control))
    sd = math.sqrt(max(control.sd**2 + change, 0.0))
    return Estimate(sd, error / (2 * sd) if sd else math.sqrt(error))


def tvar_change(years: TowerYears, quantile: float, p: float) -> Estimate:
    """What the aggregate terms add to E[max(S - quantile, 0)] / (1 - p)."""
    return _average((np.maximum(years.losses, quantile) - np.maximum(years.control, quantile)) / (1 - p))


def controlled_tvar(years: TowerYears, quantile: float, p: float, control: ShareOf) -> Estimate:
    """The quantile's own error has no effect of the first order (docs/numerics.md, equation 6)."""
    start, total = quantile / control.share, control.cover.subject.distribution
    excess, slip = total.layer(np.array([start]), np.array([math.inf]), 1, AIM * start * (1 - p), AIM)
    exact = require_accuracy("the TVaR", start + float(excess[0]) / (1 - p), float(slip[0]) / (1 - p))
    change, error = tvar_change(years, quantile, p)
    return Estimate(max(control.share * exact + change, quantile), error)


def _weighted(shares: ClaimShares, bands: Array) -> Array:
    return sum((share * band for share, band in zip(shares.shares, bands, strict=True)), np.zeros(bands.shape[1]))


def _average(values: Array) -> Estimate:
    return Estimate(float(values.mean()), float(values.std(ddof=1)) / math.sqrt(values.size))
