"""What to beware of in the price of each layer."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np

from xl_contagion.errors import OutOfRangeError
from xl_contagion.pricing.layers import LayerExperience, layer_experience
from xl_contagion.pricing.model import Pricing
from xl_contagion.pricing.ranks import HIGH, Caution, written
from xl_contagion.pricing.unshocked import limited_means
from xl_contagion.reinsurance.terms import Terms

FEW_HITS = 10
_SAME_COST = 0.03
_RARE = 0.01


def tower_notes(pricing: Pricing, tower: Sequence[Terms | None], seed: int = 1) -> list[str]:
    """A row without a layer keeps its number."""
    layers = {number: terms for number, terms in enumerate(tower, 1) if terms}
    _, *pasts = layer_experience(pricing, [Terms(0, 0), *layers.values()], seed)
    return [
        f"Layer {number} {finding}."
        for (number, terms), past in zip(layers.items(), pasts, strict=True)
        for finding in (
            *of_its_place(pricing, terms, past.claims),
            *_of_its_variance(pricing, terms),
            *_of_its_figures(pricing, terms, past),
        )
    ]


def of_its_place(pricing: Pricing, terms: Terms, hits: int) -> Iterator[str]:
    """`hits` is the number of past claims that reach the layer."""
    if terms.attachment < pricing.basis.threshold:
        yield Caution("starts below the threshold, so its price lacks any smaller claims", HIGH)
    if terms.attachment >= pricing.severity.support()[1]:
        yield Caution("costs next to nothing only because the fitted claims end below it: try another family", HIGH)
    elif not hits:
        largest = written(pricing.basis.history.losses.max())
        yield Caution(f"lies above the largest claim, {largest}: its price is extrapolated")
    elif hits < FEW_HITS:
        yield f"has few claims ({hits}), so its price rests on the fitted tail"


def is_far_from_its_claims(pricing: Pricing, terms: Terms) -> bool:
    """Whether the fit misses the mean payment by more than chance allows. It raises if the tail has no mean."""
    paid, fitted = terms.paid(pricing.basis.history.losses), _fitted_payment(pricing, terms)
    return bool(abs(fitted - paid.mean()) > max(3 * paid.std() / math.sqrt(paid.size), 0.1 * paid.mean()))


def _fitted_payment(pricing: Pricing, terms: Terms) -> float:
    return float(np.diff(pricing.severity.lev(np.array([terms.attachment, terms.top])))[0])


def _of_its_variance(pricing: Pricing, terms: Terms) -> Iterator[str]:
    try:
        if not terms.limit:
            pricing.severity.moments.exact_raw(2)
    except OutOfRangeError:
        yield "has no sd or premium, as the tail has no variance: give it a limit"


def _of_its_figures(pricing: Pricing, terms: Terms, past: LayerExperience) -> Iterator[str]:
    if past.claims < FEW_HITS:
        return
    paid, ends = terms.paid(pricing.basis.history.losses), np.array([terms.attachment, terms.top])
    with suppress(OutOfRangeError):  # the tail has no mean
        fitted = _fitted_payment(pricing, terms)
        if is_far_from_its_claims(pricing, terms):
            yield f"is priced at {fitted / paid.mean():.0%} of its burning cost: try another family or threshold"
        (shocked,) = np.diff(limited_means(pricing.model.severity, pricing.b, ends))
        if abs(shocked - fitted) > _SAME_COST * fitted > 0:
            yield f"has {shocked / fitted - 1:+.0%} of expected loss under b, only as the fit cannot be kept exactly"
    if not _RARE <= past.rank <= 1 - _RARE:
        yield f"varied {'less' if past.rank < _RARE else 'more'} than in 99% of the model's histories: check c and b"
