"""What every distribution that can be written as model text has in common."""

from collections.abc import Callable
from typing import ClassVar

FAMILIES: dict[str, type["Model"]] = {}
# A second reading of a family's text: discrete is a count or a severity, as its place demands.
SECOND_READINGS: dict[str, type["Model"]] = {}


class Model:
    """A frozen dataclass whose fields are its parameters. `class X(Model, family="x")` gives it a text.

    A field is a float, a str, a tuple of floats, a nested model or a tuple of nested models.
    """

    family: ClassVar[str]

    def __init_subclass__(cls, family: str = "", second_reading: bool = False) -> None:
        if family:
            cls.family = family
            (SECOND_READINGS if second_reading else FAMILIES)[family] = cls

    @classmethod
    def parameterisations(cls) -> tuple[Callable[..., "Model"], ...]:
        """The constructors that model text may use, told apart by their parameter names."""
        return (cls,)
