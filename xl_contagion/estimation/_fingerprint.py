"""Data that is hashable by its content, so that fits can be cached by it."""

import hashlib
from abc import ABC, abstractmethod
from collections.abc import Hashable

import numpy as np

from xl_contagion.checks import Array


class Fingerprinted(ABC):
    @property
    @abstractmethod
    def _fingerprint(self) -> Hashable: ...

    def __hash__(self) -> int:
        return hash(self._fingerprint)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, type(self)) and self._fingerprint == other._fingerprint


def digest(*columns: Array) -> bytes:
    return hashlib.sha256(np.array(columns).tobytes()).digest()
