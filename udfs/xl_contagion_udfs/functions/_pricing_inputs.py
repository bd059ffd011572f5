"""What the PRICE_ functions share. A sheet sends each of them the same long listing, which is read once."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Annotated, Any, NamedTuple

import numpy as np

from xl_contagion.checks import Array
from xl_contagion.errors import ContagionError
from xl_contagion.numerics.cache import cached_costly
from xl_contagion.pricing import AsIf, Basis, Pricing
from xl_contagion.pricing.model import FAMILIES
from xl_contagion.pricing.ranks import HIGH, MEDIUM, Caution
from xl_contagion.tables.headers import LOSS, YEAR
from xl_contagion.tables.short_years import in_step
from xl_contagion_udfs.cells import VALUE, CellError
from xl_contagion_udfs.cells.arguments import Kind, Number, NumbersOrZeroWord, Word, as_data
from xl_contagion_udfs.cells.numbers import is_number
from xl_contagion_udfs.cells.results import Noted
from xl_contagion_udfs.cells.scan import Scan
from xl_contagion_udfs.data.picking import read_under
from xl_contagion_udfs.data.reader import read_table
from xl_contagion_udfs.data.schemas.exposures import has_exposures, years_in_step
from xl_contagion_udfs.data.schemas.listing import WITH_LIMITS, Listing, PartYear, listing_of
from xl_contagion_udfs.data.schemas.years import Years, read_years
from xl_contagion_udfs.data.triangles import TriangleCounts, read_triangle
from xl_contagion_udfs.data.triangles.reports import read_reports

_LARGE_TAIL = 0.05  # growth in a triangle's last period


@dataclass(frozen=True)
class Unread(Kind):
    """A range that is known by its content, and read only if no result for it is cached."""

    def read(self, value: Any, name: str, default: Any) -> Scan:
        scan = Scan.of(value, name)
        return scan.part(slice(scan.filled_rows.max(initial=0) + 1))


Claims = Annotated[Scan, Unread("One row for each claim: its year or date, and its loss. With a header, any order.")]
Exposures = Annotated[
    Scan | None, Unread("Years and their exposures, with that of the year to be priced. Blank means 1 every year.")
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
    claims: Scan,
    exposures: Scan | None,
    threshold: float | None,
    trend: float,
    year: float | None,
    family: str = "auto",
    exposure_cv: float = 0.0,
    b: float | None = None,
) -> tuple[Pricing, tuple[str, ...]]:
    """The model, and the notes from reading the listing and the exposures."""
    basis, notes = basis_of(Source(claims), exposures, "exposures", threshold or 0, trend, year or 0)
    return cached_pricing(basis, family, exposure_cv, b), notes


class Source(NamedTuple):
    """The claims, any headers that the user chose, and where the shares reported may come from."""

    claims: Scan
    date_column: str | None = None
    loss_column: str | None = None
    triangle: Scan | None = None
    takes_report_dates: bool = False

    @property
    def cache_key(self) -> tuple[Any, ...]:
        return tuple(getattr(one, "cache_key", one) for one in self)


@cached_costly
def _listing(claims: Scan, date_column: str | None, loss_column: str | None) -> Listing:
    scan, chosen = as_data(claims, "claims"), {YEAR: date_column, LOSS: loss_column}
    if headers := {role: header for role, header in chosen.items() if header}:
        return listing_of(read_under(scan, "claims", WITH_LIMITS, headers))
    return listing_of(read_table(scan, "claims", WITH_LIMITS))


@cached_costly
def basis_of(
    source: Source, table: Scan | None, name: str, threshold: float, trend: float, year: float
) -> tuple[Basis, tuple[str, ...]]:
    """And the notes from reading. `name` is that of the table of years."""
    listing = _listing(*source[:3])
    read = Noted(Years(None, AsIf()), ())
    if table is not None and has_exposures(as_data(table, name)):
        read = read_years(table, name, listing.years)
    (volumes, as_if), notes = read.value, list(read.notes)
    years = years_in_step(listing.years, volumes or dict(as_if.index) or None)
    year = float(in_step(np.array([year]), years)[0]) if year else year
    if not isinstance(volumes, dict):
        years = in_step(years, np.array([year]))
    as_if = replace(as_if, shares=_shares(source, as_if.shares, years, notes))
    basis = Basis.of(years, listing.losses, volumes, threshold, trend, year, as_if, listing.limits)
    return basis, (*(note for note in listing.notes if not _is_cured(note, basis)), *notes)


def _shares(source: Source, given: Mapping[int, float], years: Array, notes: list[str]) -> Mapping[int, float]:
    """For each year, the share that is given goes first, then a triangle's, and then that of the report dates."""
    has_triangle = source.triangle is not None and bool(np.nan_to_num(source.triangle.stored[1:, 1:]).any())
    if given.keys() >= set(range(int(years.min()), int(years.max()) + 1)):
        notes += [Caution("The triangle was not used, as the years have a Share reported.")] * has_triangle
        return given
    if source.triangle is not None and (has_triangle or any(map(is_number, source.triangle.labels))):
        return _with_shares_from(read_triangle(source.triangle, "triangle"), "the triangle", given, years, notes)
    try:
        counts = read_reports(source.claims, "claims") if source.takes_report_dates else None
        if counts is None or not counts.is_counted:
            return given
        if not np.array_equal(np.nansum(counts.cells, axis=1), np.bincount((years - years.min()).astype(np.intp))):
            raise CellError(VALUE, "they do not go by the years that are priced")
        return _with_shares_from(counts, "the report dates", given, years, notes)
    except (CellError, ContagionError) as error:
        notes += [Caution(f"The report dates give no shares reported: {error}.")] * (not given)
        return given


def _with_shares_from(
    counts: TriangleCounts, source: str, given: Mapping[int, float], years: Array, notes: list[str]
) -> dict[int, float]:
    read = counts.triangle(None)
    triangle, origins = read.value, in_step(read.value.origins, years).astype(int).tolist()
    found = dict(zip(origins, triangle.shares_reported().tolist(), strict=True))
    if counts.is_counted:  # a listing has no row for the latest years if they have reported nothing yet
        found |= dict(enumerate(triangle.pattern()[: triangle.ages[-1]][::-1].tolist(), origins[-1] + 1))
    shares = {**found, **given}
    if (latest := int(years.max())) not in shares:
        raise CellError(VALUE, f"{source} has no row for {latest}, the year of the last claim")
    if used := [year for year in found.keys() - given.keys() if year <= latest and found[year] != 1]:
        which = "The shares reported that you left blank" if given else "The shares reported"
        notes += [*read.notes, f"{which} come from {source}: {found[max(used)]:.0%} for {max(used)}."]
    if triangle.is_still_developing:
        finding = f"By {source}, claims still grew by {(growth := triangle.factors[-1] - 1):.1%} in the last period"
        advice = "Later ones are not in the price, unless every year has its Share reported"
        notes.append(Caution(f"{finding}. {advice}.", HIGH if growth > _LARGE_TAIL else MEDIUM))
    return shares


def _is_cured(note: str, basis: Basis) -> bool:
    """A part year is allowed for once it counts for less than its neighbour by half of what it lacks."""
    if not isinstance(note, PartYear):
        return False
    volumes = dict(zip(basis.years.tolist(), basis.volumes.tolist(), strict=True))
    whole = volumes.get(note.year - 1) or volumes.get(note.year + 1) or basis.exposure
    return volumes.get(note.year, 0.0) <= whole * (1 - note.lull / 2)


cached_pricing = cached_costly(Pricing)
