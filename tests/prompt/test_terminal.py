"""xl-contagion call for a person at a terminal, and the same calls for a program."""

import sys

import pytest

import xl_contagion_udfs as udfs
from xl_contagion_udfs import samples
from xl_contagion_udfs.cells.results import LONGEST_TEXT_IN_TABLE, Table, to_cells, whole_texts
from xl_contagion_udfs.functions import CATALOGUE
from xl_contagion_udfs.hosts.prompt.calling import print_call
from xl_contagion_udfs.hosts.prompt.csv_file import Dialect
from xl_contagion_udfs.hosts.prompt.layout import figure_text, table_lines

PRICE = "PRICE_TOWER", samples.CLAIMS, "{5m xs 5m;10m xs 10m}"


@pytest.fixture
def call(capsys, monkeypatch):
    def run(name, *arguments, in_a_terminal=True):
        monkeypatch.setenv("COLUMNS", "80")
        monkeypatch.setattr(sys.stdout, "isatty", lambda: in_a_terminal)
        assert print_call(CATALOGUE[name], list(map(str, arguments)), Dialect())
        return capsys.readouterr()

    return run


@pytest.mark.parametrize(
    ("figure", "text"),
    [
        (0.0, "0"),
        (2026.0, "2026"),
        (7898639.4, "7,898,639"),
        (-12345.678, "-12,345.7"),
        (0.1 + 0.2, "0.3"),
        (0.00123456789, "0.00123457"),
        (3.1712345e-61, "3.17123e-61"),
        (0.9999999891, "0.999999989"),
        (99999.96, "100,000"),
    ],
)
def test_a_figure_has_six_digits(figure, text):
    assert figure_text(figure) == text


def test_figures_line_up_at_their_points():
    rows = [["item", "value"], ["mean", 12345.5], ["cv", 0.25]]
    assert list(table_lines(rows, 80)) == ["item      value", "mean  12,345.5", "cv         0.25"]


def test_columns_that_do_not_fit_follow_with_their_labels_but_a_grid_repeats_no_figure():
    assert list(table_lines([["x", "aaaa", "bbbb"], ["y", 1.0, 2.0]], 10)) == [
        "x  aaaa",
        "y     1",
        "",
        "x  bbbb",
        "y     2",
    ]
    assert list(table_lines([[1111.0, 2222.0, 3333.0]], 14)) == ["1111  2222", "", "3333"]


def test_a_wide_table_fits_the_terminal_and_has_each_note_once(call):
    shown = call(*PRICE)
    assert max(len(line) for line in shown.out.splitlines() if not line.startswith("severity")) < 80
    assert "rate_on_line" in shown.out
    assert (shown.out + shown.err).count("Layer 2 lies above the largest claim") == 1
    assert "\nnote" not in shown.out


def test_a_note_that_is_asked_for_is_shown_once(call):
    shown = call(*PRICE, "item=note")
    assert (shown.out + shown.err).count("Layer 2 lies above the largest claim") == 1


def test_a_single_value_keeps_its_digits(call):
    assert float(call("FREQ_SF", 60, "poisson(mean=2.5)").out) == udfs.FREQ_SF(60, "poisson(mean=2.5)")


def test_a_long_model_is_whole_in_a_terminal_and_as_in_a_sheet_in_a_pipe(call, tmp_path):
    claims = samples.CLAIMS.read_text(encoding="utf-8").splitlines()[2:]
    lines = ["Date,Loss,Line", *(f"{claim},{'ABC'[at % 3]}" for at, claim in enumerate(claims))]
    (tmp_path / "lines.csv").write_text("\n".join(lines), encoding="utf-8")
    arguments = "SHOCK_CALIBRATE", tmp_path / "lines.csv"
    model = call(*arguments, "item=model").out.strip()
    assert len(model) > LONGEST_TEXT_IN_TABLE
    assert model in call(*arguments).out
    piped = call(*arguments, in_a_terminal=False).out
    assert 'model\t[too long for a table: ask for it with item "model"]' in piped
    assert piped.splitlines()[-1].startswith("note\t")


def test_a_sheet_gets_short_texts_again_afterwards():
    table = Table(("item", "value"), [("text", "x" * 300)])
    with whole_texts():
        assert len(to_cells(table, print)[1][1]) == 300
    assert len(to_cells(table, print)[1][1]) == LONGEST_TEXT_IN_TABLE
