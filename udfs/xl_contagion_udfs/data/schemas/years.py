"""The table of years that goes with a price: exposures, and perhaps a claims index, development and shares reported."""

import math
from typing import NamedTuple

from xl_contagion.checks import Array
from xl_contagion.estimation.shocks.claim_history import Exposures
from xl_contagion.pricing import AsIf
from xl_contagion.tables.headers import CLAIMS_INDEX, DEVELOPMENT_FACTOR, SHARE_REPORTED, VOLUME, YEAR, roles_named_by
from xl_contagion_udfs.cells.results import Noted
from xl_contagion_udfs.cells.scan import Scan
from xl_contagion_udfs.data.reader import read_table
from xl_contagion_udfs.data.schemas.exposures import by_year, read_exposures
from xl_contagion_udfs.data.schemas.shares import shares_of
from xl_contagion_udfs.data.table import RowKind, Schema

_AS_IF = (CLAIMS_INDEX, DEVELOPMENT_FACTOR, SHARE_REPORTED)
_NOT_GIVEN = -math.inf
_YEARS = Schema(
    RowKind.YEAR,
    needs=(YEAR,),
    takes=(VOLUME, *_AS_IF),
    heeds=(YEAR,),
    wanted="needs a column headed Year",
    blanks=dict.fromkeys((VOLUME, *_AS_IF), _NOT_GIVEN),
)


class Years(NamedTuple):
    exposures: Exposures | None
    as_if: AsIf


def read_years(scan: Scan, name: str, claim_years: Array) -> Noted[Years]:
    """Two-digit years get the century of the claims' years."""
    if not any(roles_named_by(label).keys() & {*_AS_IF} for label in scan.labels):
        read = read_exposures(scan, name, claim_years)
        return Noted(Years(read.value, AsIf()), read.notes)
    table = read_table(scan, name, _YEARS)
    if (shares := shares_of(table)) is not None:
        table.figures[SHARE_REPORTED] = shares
    found = {
        role: {year: value for year, value in by_year(table, role, claim_years).items() if value != _NOT_GIVEN}
        for role in table.figures
    }
    return Noted(Years(found.get(VOLUME) or None, AsIf(*(found.get(role, {}) for role in _AS_IF))), table.notes)
