"""The column Share reported, which epochs and years may have."""

from xl_contagion.checks import MOST_REPORTED, Array
from xl_contagion.tables.headers import SHARE_REPORTED
from xl_contagion_udfs.data.table import DataTable

BLANK_SHARE = {SHARE_REPORTED: 1.0}


def shares_of(table: DataTable) -> Array | None:
    """100, 97 and 40 can only be percentages."""
    if SHARE_REPORTED not in table:
        return None
    shares, is_given = table.figures[SHARE_REPORTED].copy(), ~table[SHARE_REPORTED].is_blank
    given = shares[is_given & (shares > 0)]
    if given.size and given.min() > MOST_REPORTED and 50 < given.max() <= 100 * MOST_REPORTED:
        table.note(f"{table[SHARE_REPORTED].title} was read as percentages.")
        shares[is_given] /= 100
    return shares
