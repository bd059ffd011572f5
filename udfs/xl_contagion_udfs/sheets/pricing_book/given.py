"""What a pricing workbook is filled with."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from xl_contagion.reinsurance import TowerLayer
from xl_contagion_udfs.cells.values import Rows

_LEAST_ROOM = 8


@dataclass(frozen=True)
class PricingInputs:
    """The tables are the user's as they are, in any layout that the functions read. `settings` go by their labels.

    With `is_sample`, the workbook calls the claims simulated, and keeps the sample's years from any other claims.
    """

    claims: Rows
    tower: Sequence[TowerLayer]
    years: Rows | None = None
    triangle: Rows | None = None
    settings: Mapping[str, Any] = field(default_factory=dict)
    cedant: str = ""
    currency: str = ""
    date: str = ""
    is_sample: bool = False

    @property
    def room_for_layers(self) -> int:
        return max(len(self.tower), _LEAST_ROOM)
