"""Choosing the columns of a range, and checking how it is read."""

import datetime
from typing import Annotated, Any

from xl_contagion_udfs.catalogue import worksheet_function
from xl_contagion_udfs.cells.arguments import Data, Word
from xl_contagion_udfs.cells.results import Matrix, Table
from xl_contagion_udfs.cells.scan import Scan
from xl_contagion_udfs.data.account import KINDS, account_of
from xl_contagion_udfs.data.picking import pick_columns, read_names
from xl_contagion_udfs.functions._parameters import Item, as_given

TOPIC = "Data"

_LOSS_RUN = (
    ("Claim", "AY", "Paid", "Outstanding", "Incurred"),
    ("A17", 2022, 120, 0, 120),
    ("A18", 2023, 300, 450, 750),
    ("A21", 2023, 40, 260, 300),
    ("Total", "", 460, 710, 1170),
)


@worksheet_function(TOPIC, example=(_LOSS_RUN, "AY, Paid"))
def DATA_COLUMNS(
    data: Annotated[Scan, Data("A table with headers.", as_given)],
    columns: Annotated[
        tuple[str, ...], Data('The headers to take, such as "AccDate, Incurred", or a range of them.', read_names)
    ],
) -> Matrix:
    """The columns under these headers, in this order, for any function to take as a range without a header.

    The table's titles, totals and footnotes are left out. Name the year or date first, and a volume before a count.
    """
    table, picks = pick_columns(data, "data", columns)
    rows = zip(*(table.columns[at].cells for at in picks), strict=True)
    return Matrix([list(map(_for_a_cell, row)) for row in rows], table.notes)


@worksheet_function(TOPIC, example=(_LOSS_RUN, "claims", "total_loss"))
def DATA_CHECK(
    data: Annotated[Scan, Data("Any range of data.", as_given)],
    kind: Annotated[
        str | None,
        Word("claims, lines, losses, counts, yearly, pool, epochs, exposures or pairs. Blank finds one.", tuple(KINDS)),
    ] = None,
    item: Item = None,
) -> Table:
    """How a range is read: each column's role, the rows used, each row left out and why, and the totals.

    Items: kind; status, which is read or refused; runs, down or across; header, its row; column_1 and so on;
    rows_used, rows_left_out, first_row, last_row, first_year and last_year; totals such as total_loss, and
    stated_loss from the table's own total; such as row_12_detail for a row left out; and note, which has the reason
    for a refusal.
    """
    return account_of(data, "data", kind, item)


def _for_a_cell(cell: Any) -> Any:
    """A date goes as text, which means the same in workbooks that count their days from 1900 and from 1904."""
    if isinstance(cell, datetime.date):
        return f"{cell.year:04}-{cell.month:02}-{cell.day:02}"
    return cell if cell is None or isinstance(cell, (float, str)) else str(cell).upper()
