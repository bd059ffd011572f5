"""A large .csv file goes through pandas, and must give the cells that it would give line by line."""

import csv
import io

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.sizes import fuzzed
from xl_contagion_udfs.cells import CellError
from xl_contagion_udfs.hosts.prompt import csv_bulk, csv_file
from xl_contagion_udfs.hosts.prompt.csv_file import Dialect, read_csv

HEAD, SIZE = 12, 30
COLUMNS = {
    "Claim": lambda at: f"C-{at}",
    "Year": lambda at: str(2015 + at % 7),
    "Date": lambda at: f"{1 + at % 28:02}/03/20{10 + at % 9}",
    "Loss": lambda at: f"{1.37**at:.2f}",
    "Paid": lambda at: f"{1234.5 * at:,.2f}",
    "Incurred": lambda at: repr(at / 7),
    "Reserve": lambda at: str(at * 40),
    "Month": lambda at: f"{1 + at % 12:02}.2020",
    "Cost": lambda at: f"${at}.50",
    "Remark": lambda at: ["", "", "a, b", 'the "Old" mill', "TRUE"][at % 5],
    "Empty": lambda at: "",
    "": str,
}
ODD_CELLS = (
    "", " ", "NA", "nan", "inf", "-Infinity", "1e400", "#N/A", "1.250", "1,250", "1,5", "2.5", "(30)", "007", " 12 ",
    "12%", "1e3", "True", "Total", "two\nlines", "\u20ac5", "0.1234567890123456789", "9" * 20, "+4", ".5", "5.", "-0",
    "0x1A", "1_000", "1d3", '="12"', "\u00a0",
)  # fmt: skip


def cells_or_reason(text, is_large, decimal=None):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(csv_file, "_MANY_LINES", 0 if is_large else 10**9)
        patch.setattr(csv_file, "_HEAD_LINES", HEAD)
        try:
            return read_csv(text.encode(), "file.csv", Dialect(decimal)).tolist()
        except CellError as error:
            return str(error)


@fuzzed(500)
@given(
    headers=st.lists(st.sampled_from(list(COLUMNS)), min_size=1, max_size=4, unique=True),
    delimiter=st.sampled_from(",;\t"),
    has_decimal_commas=st.booleans(),
    decimal=st.sampled_from([None, None, ".", ","]),
    newline=st.sampled_from(["\n", "\r\n", "\r"]),
    odd_cells=st.lists(st.tuples(st.integers(1, SIZE), st.integers(0, 3), st.sampled_from(ODD_CELLS)), max_size=2),
    odd_rows=st.lists(
        st.tuples(st.integers(0, SIZE + 1), st.sampled_from([[], ["Loss run"], ["Total", "5"], ["1"] * 5])), max_size=2
    ),
)
def test_a_large_file_reads_as_a_small_one(
    headers, delimiter, has_decimal_commas, decimal, newline, odd_cells, odd_rows
):
    marks = str.maketrans(".,", ",.") if has_decimal_commas else {}
    rows = [headers, *([COLUMNS[header](at).translate(marks) for header in headers] for at in range(SIZE))]
    for row, column, cell in odd_cells:
        rows[row][column % len(headers)] = cell
    for row, cells in odd_rows:
        rows.insert(row, cells)
    csv.writer(file := io.StringIO(), delimiter=delimiter, lineterminator=newline).writerows(rows)
    text = file.getvalue()
    assert cells_or_reason(text, True, decimal) == cells_or_reason(text, False, decimal)


@pytest.fixture
def tails(monkeypatch):
    """What pandas made of each file: None where it was handed back."""
    found, with_tail = [], csv_bulk.with_tail
    monkeypatch.setattr(csv_bulk, "with_tail", lambda *given: found.append(with_tail(*given)) or found[-1])
    return found


def test_an_ordinary_file_does_go_through_pandas_and_keeps_every_digit(tails):
    losses = [at / 7 for at in range(60_000)]
    lines = ["Loss run", "", '"Claim","Loss"', *(f'"C{at}",{loss!r}' for at, loss in enumerate(losses)), "Source: us"]
    cells = read_csv("\r\n".join(lines).encode(), "file.csv", Dialect())
    assert ([tail is not None for tail in tails], cells.stored[3:-1, 1].tolist()) == ([True], losses)


def test_a_shifted_row_is_refused_where_it_starts_one_of_pandas_chunks():
    lines = ["Year,Loss", *["2020,12.5"] * 270_000]
    lines[row := 2**18 + csv_file._HEAD_LINES - 1] = "2020,1,250.5"
    with pytest.raises(CellError, match=f"row {row + 1} of file.csv has 3 fields"):
        read_csv("\n".join(lines).encode(), "file.csv", Dialect())
