"""What to beware of in a tower's price, with the gravest first. Each warning ends when its cause does."""

import math
from collections.abc import Iterator
from contextlib import suppress

from xl_contagion.errors import OutOfRangeError
from xl_contagion.estimation.shocks.calibration import trend_notes
from xl_contagion.numerics.cache import cached_costly
from xl_contagion.pricing.beliefs import CLAIM_CAP
from xl_contagion.pricing.cautions import FEW_HITS, is_far_from_its_claims, of_its_place
from xl_contagion.pricing.evidence import by_family
from xl_contagion.pricing.ranks import HIGH, LOW, MEDIUM, Caution, rank_of, ranked, written
from xl_contagion.pricing.tower_price import TowerPrice
from xl_contagion.reinsurance import TowerLayer

_FEW_YEARS = 5
_AS_GOOD_A_FIT = 2.0  # in AIC
_FAR_APART, _VERY_FAR_APART = 2.0, 5.0  # the ratio of two figures for one layer


@cached_costly
def tower_warnings(price: TowerPrice) -> tuple[str, ...]:
    pricing = price.pricing
    notes = [*pricing.basis.notes, *map(Caution, trend_notes(pricing.basis.history)), *pricing.fit_notes]
    notes += pricing.basis.history.empty_year_notes()
    if (years := pricing.basis.years.size) < _FEW_YEARS:
        notes.append(Caution(f"From {years} years, the contagion in the sd and the VaR is mostly the prior's."))
    if pricing.given_b is not None:
        notes.append(f"b was set by hand; the data gives {price.beliefs.shock.b:.3g}.")
    for number, layer in enumerate(price.layers, 1):
        findings = _of_a_layer(price, layer, number - 1) if layer else ()
        notes += [Caution(f"Layer {number} {finding}.", rank_of(finding)) for finding in findings]
    return ranked(notes)


def _of_a_layer(tower: TowerPrice, layer: TowerLayer, place: int) -> Iterator[str]:
    price, pricing = tower.layer(layer), tower.pricing
    hits = int((pricing.basis.history.losses > layer.attachment).sum())
    yield from of_its_place(pricing, layer.on_each_claim, hits)
    if not (layer.limit or layer.agg_limit):
        yield Caution(f"has no limit: its range and premium take no claim to exceed {CLAIM_CAP:,.0f} times the largest")
    with suppress(OutOfRangeError):  # the tail has no mean
        if price.expected and price.burning_cost:
            yield from _beside_the_burning_cost(tower, layer, hits)
        if not price.range[0] * 0.999 <= price.expected <= price.range[1] * 1.001 and layer.limit:
            yield Caution(f"has an expected loss outside its own range, as the {pricing.family} is one fit of many")
    fits = {
        one.family: one.expected[place]
        for one in by_family(tower)
        if one.delta_aic < _AS_GOOD_A_FIT and not math.isnan(one.expected[place])
    }
    if fits and pricing.asked_family == "auto" and max(fits.values()) > _FAR_APART * min(fits.values()):
        low, high = (
            f"{written(fits[name], 3)} as a {name}"
            for name in (min(fits, key=fits.__getitem__), max(fits, key=fits.__getitem__))
        )
        yield Caution(f"costs {low} and {high}, which fit about as well: go by its range")


def _beside_the_burning_cost(tower: TowerPrice, layer: TowerLayer, hits: int) -> Iterator[str]:
    price = tower.layer(layer)
    ratio = price.expected / price.burning_cost
    gap = max(ratio, 1 / ratio)
    size = f"{ratio:,.{int(ratio < 10)}f} times" if ratio > _FAR_APART else f"{ratio:.0%} of"
    if hits >= FEW_HITS and is_far_from_its_claims(tower.pricing, layer.on_each_claim):
        yield Caution(f"is expected to cost {size} its burning cost: try another family or threshold", HIGH)
    elif gap > _FAR_APART:
        rank = HIGH if gap > _VERY_FAR_APART else MEDIUM if hits < FEW_HITS else LOW
        yield Caution(
            f"is expected to cost {size} its burning cost, which rests on {hits} claim{'s' * (hits > 1)}", rank
        )
