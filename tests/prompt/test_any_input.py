"""Whatever a file or a text holds, it gives a result or a reason."""

import contextlib

import pytest
from hypothesis import given
from hypothesis import strategies as st

import xl_contagion_udfs as udfs
from tests.support.books import write_book
from tests.support.reasons import outcome
from tests.support.sizes import fuzzed
from xl_contagion.errors import ContagionError
from xl_contagion.model import FAMILIES
from xl_contagion.notation import parse, to_text
from xl_contagion_udfs.cells import CellError, error_in
from xl_contagion_udfs.hosts.prompt.csv_file import Dialect, read_csv
from xl_contagion_udfs.hosts.prompt.workbook_file import read_workbook

HEADERS = ["Year", "Date", "Loss", "Exposure", "Claims", "Line", "Limit", "Probability", "Currency", "Attachment", ""]
ODD = ["", " ", "Total", "Average", "-", "(000)", "(5,5)", "1,234", "$5", "1e999", "n/a", "#N/A", "1/2/03", '"', "=A1"]
FIELDS = st.one_of(
    st.integers(2018, 2023).map(str),
    st.integers(-2, 300).map(str),
    st.sampled_from(ODD + HEADERS),
    st.floats().map(str),
    st.dates().map(str),
    st.text(max_size=6),
)
READERS = (
    lambda rows: (udfs.GMCM_WEIGHTS, rows, [[200, 177], [200, 223], [100, 121]]),
    lambda rows: (udfs.FREQ_FIT, rows, None, "poisson"),
    lambda rows: (udfs.SEV_STATS, rows),
    lambda rows: (udfs.SEV_FIT, rows, "exponential"),
    lambda rows: (udfs.SHOCK_CALIBRATE_LINES, rows),
    lambda rows: (udfs.PRICE_YEARS, rows),
    lambda rows: (udfs.PRICE_YEARS, [[2020, 5], [2020, 9], [2021, 7], [2021, 8], [2021, 20]], rows),
    lambda rows: (udfs.PRICE_NOTES, [[2020, 5]], rows),
    lambda rows: (udfs.CLAIMS_BY_EPOCH, rows),
    lambda rows: (udfs.PAIR_TABLE, "poisson(mean=1)", rows),
    lambda rows: (udfs.CONVOLVE_PMF, rows),
)


def assert_result_or_reason(function, *arguments):
    result, reason = outcome(function, *arguments)
    assert "unexpectedly" not in reason
    assert reason or not error_in(result)


@st.composite
def tables(draw):
    width = draw(st.integers(1, 4))
    header = draw(st.lists(st.sampled_from(HEADERS), min_size=width, max_size=width))
    years = st.integers(2018, 2023).map(str)
    row = st.tuples(years | FIELDS, *[st.integers(0, 300).map(str) | FIELDS] * (width - 1))
    rows = [header] * draw(st.booleans()) + draw(st.lists(row, max_size=8))
    return "\n".join(map(draw(st.sampled_from(",;\t")).join, rows)).encode()


@fuzzed(400)
@given(tables() | st.binary(max_size=60))
def test_any_file_gives_cells_or_a_reason_and_any_cells_a_result_or_a_reason(content):
    with contextlib.suppress(CellError):
        rows = read_csv(content, "file.csv", Dialect())
        assert len(set(map(len, rows))) == 1
        for call in READERS:
            assert_result_or_reason(*call(rows))


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    return write_book(tmp_path_factory.getbasetemp() / "whole.xlsx", {"Data": {"A1": [[1, 2]]}}).read_bytes()


@fuzzed(150)
@given(st.integers(0, 5000), st.integers(0, 40), st.binary(max_size=8))
def test_a_damaged_workbook_gives_its_cells_or_a_reason(whole, place, cut, insertion):
    with contextlib.suppress(CellError):
        scan, _ = read_workbook(whole[:place] + insertion + whole[place + cut :], "book.xlsx", "")
        assert scan.tolist() == [[1, 2]]


NAMES = "mean contagion n p mu sigma sd alpha theta shape scale xi values probs weights b c q limit lower name first"
NUMBERS = (st.sampled_from([0, 0.5, 1, 2, -1]) | st.floats()).map(repr)
VALUES = (
    NUMBERS | st.lists(NUMBERS, max_size=3).map(lambda one: f"[{','.join(one)}]") | st.sampled_from(["gamma", '"="'])
)


def calls(inner):
    named = st.dictionaries(st.sampled_from(NAMES.split()), VALUES, max_size=3)
    parts = st.tuples(st.sampled_from(sorted(FAMILIES)), st.lists(inner, max_size=2), named)
    return parts.map(lambda one: f"{one[0]}({','.join([*one[1], *map('='.join, one[2].items())])})")


SOUND = st.builds(
    str.format,
    st.sampled_from([
        "poisson(mean={})", "negbin(mean={},contagion={})", "binomial(n={},p={})", "lognormal(mean={},sd={})",
        "gpd(xi={},sigma={})", "discrete(values=[{},{}],probs=[0.5,0.5])", "layer(gamma(shape={},scale=1),limit={})",
        "compound(sichel(mean=1,contagion={},shape={}),constant(value=1))",
        "truncated(weibull(shape={},scale=1),lower={})",
    ]),
    NUMBERS,
    NUMBERS,
)  # fmt: skip


@fuzzed(1000)
@given(st.recursive(SOUND, calls, max_leaves=4) | st.text(max_size=30))
def test_any_text_gives_a_model_that_reads_back_or_a_reason(text):
    with contextlib.suppress(ContagionError):
        model = parse(text)
        assert to_text(parse(to_text(model))) == to_text(model)
