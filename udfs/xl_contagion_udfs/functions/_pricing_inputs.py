"""What the PRICE_ functions share. A sheet sends each of them the same long listing, which is read once."""

import hashlib
import pickle
from dataclasses import dataclass, field
from typing import Annotated, Any

import numpy as np

from xl_contagion.numerics.cache import cached_costly
from xl_contagion.pricing import Basis, Pricing
from xl_contagion.pricing.model import FAMILIES
from xl_contagion.tables.short_years import in_step
from xl_contagion_udfs.cells.arguments import Kind, Number, NumbersOrZeroWord, Word, as_data
from xl_contagion_udfs.cells.scan import Scan
from xl_contagion_udfs.data.schemas.exposures import has_exposures, read_exposures, years_in_step
from xl_contagion_udfs.data.schemas.listing import Listing, read_listing


@dataclass(frozen=True)
class Pasted:
    """A range that is known by its content, and not yet read."""

    cache_key: bytes
    scan: Scan = field(compare=False)


@dataclass(frozen=True)
class Unread(Kind):
    def read(self, value: Any, name: str, default: Any) -> Pasted:
        scan = Scan.of(value, name)
        scan = scan.part(slice(scan.filled_rows.max(initial=0) + 1))
        content = hashlib.sha256(repr(scan.shape).encode() + pickle.dumps(scan.labels))
        for cells in (scan.stored, scan.codes):
            content.update(cells.T.tobytes())
        return Pasted(content.digest(), scan)


Claims = Annotated[Pasted, Unread("One row for each claim: its year or date, and its loss. With a header, any order.")]
Exposures = Annotated[
    Pasted | None, Unread("Years and their exposures, with that of the year to be priced. Blank means 1 every year.")
]
Threshold = Annotated[
    float | None, Number("Smaller indexed losses are left out. Blank or 0 takes the lowest that every year can reach.")
]
Trend = Annotated[float, Number("The yearly growth of a claim, such as 0.03.")]
Year = Annotated[float | None, Number("The year to be priced. Blank or 0 is that after the last claim.")]
Family = Annotated[str, Word("The severity's family, as in SEV_FIT, or auto for the least AIC.", FAMILIES)]
ExposureCv = Annotated[float, Number("The CV of the exposure in the year to be priced.")]
GivenB = Annotated[
    float | None, NumbersOrZeroWord("Your own b, or none for 0. Blank or 0 takes the calibrated one.", "none")
]
TOWER = "One row for each layer: its limit, where blank or 0 is unlimited, and its attachment."


def pricing_of(
    claims: Pasted,
    exposures: Pasted | None,
    threshold: float | None,
    trend: float,
    year: float | None,
    family: str = "auto",
    exposure_cv: float = 0.0,
    b: float | None = None,
) -> tuple[Pricing, tuple[str, ...]]:
    """The model, and the notes from reading the listing and the exposures."""
    basis, notes = _basis(claims, exposures, threshold or 0, trend, year or 0)
    return _pricing(basis, family, exposure_cv, b), notes


@cached_costly
def _listing(claims: Pasted) -> Listing:
    return read_listing(as_data(claims.scan, "claims"), "claims")


@cached_costly
def _basis(
    claims: Pasted, exposures: Pasted | None, threshold: float, trend: float, year: float
) -> tuple[Basis, tuple[str, ...]]:
    listing, volumes, notes = _listing(claims), None, list[str]()
    if exposures and has_exposures(as_data(exposures.scan, "exposures")):
        read = read_exposures(exposures.scan, "exposures", listing.years)
        volumes, notes = read.value, list(read.notes)
    years = years_in_step(listing.years, volumes)
    year = float(in_step(np.array([year]), years)[0]) if year else year
    if not isinstance(volumes, dict):
        years = in_step(years, np.array([year]))
    return Basis.of(years, listing.losses, volumes, threshold, trend, year), (*listing.notes, *notes)


_pricing = cached_costly(Pricing)
