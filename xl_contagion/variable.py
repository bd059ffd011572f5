"""The words that counts, severities and aggregate models all answer to."""

from abc import abstractmethod
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from xl_contagion.checks import Floats
from xl_contagion.model import Model
from xl_contagion.report import Axes, Drawn

Seed: TypeAlias = int | np.random.Generator | None

_CHANCES_DRAWN = np.geomspace(0.99, 0.001, 40)


class _Moment:
    """It gives way to a parameter of the same name, and a dataclass does not take it for that parameter's default."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, model: Any, owner: type) -> float:
        if model is None:
            raise AttributeError(self._name)
        return getattr(model.moments, self._name)


class Variable(Model, Drawn):
    """`mean`, `variance` and `sd` are attributes. One that is infinite raises OutOfRangeError."""

    if TYPE_CHECKING:

        @property
        def mean(self) -> float: ...

        @property
        def variance(self) -> float: ...

        @property
        def sd(self) -> float: ...

    else:
        mean, variance, sd = _Moment(), _Moment(), _Moment()

    @abstractmethod
    def cdf(self, x: ArrayLike, /) -> Floats:
        """The chance of at most x."""

    @abstractmethod
    def sf(self, x: ArrayLike, /) -> Floats:
        """The chance of more than x."""

    @abstractmethod
    def quantile(self, p: ArrayLike) -> Floats:
        """The least value whose cdf is at least p."""

    @abstractmethod
    def sample(self, size: int, rng: Seed = None) -> Any:
        """Independent draws. `rng` is a seed or a NumPy generator."""

    def _draw(self, axes: Axes) -> None:
        axes.semilogy(self.quantile(1 - _CHANCES_DRAWN), _CHANCES_DRAWN, label=getattr(self, "family", None))
        axes.set(xlabel="Amount", ylabel="Chance of more")
