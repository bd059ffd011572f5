"""A note with a rank, so that what may move a price most is read first."""

from collections.abc import Iterable

import numpy as np

HIGH, MEDIUM, LOW = RANKS = "High", "Medium", "Low"


class Caution(str):
    """HIGH: the price may be wrong until this is cured. MEDIUM: judge it. A plain text is LOW, and only informs."""

    rank: str

    def __new__(cls, text: str, rank: str = MEDIUM) -> "Caution":
        caution = super().__new__(cls, text)
        caution.rank = rank
        return caution


def rank_of(note: str) -> str:
    return note.rank if isinstance(note, Caution) else LOW


def ranked(notes: Iterable[str]) -> tuple[str, ...]:
    return tuple(sorted(dict.fromkeys(notes), key=lambda note: RANKS.index(rank_of(note))))


def written(amount: float, digits: int = 6) -> str:
    """An amount in a sentence: with thousands separators, and never with an exponent."""
    whole, point, rest = np.format_float_positional(amount, digits, fractional=False, trim="-").partition(".")
    return f"{int(whole):,}{point}{rest}"
