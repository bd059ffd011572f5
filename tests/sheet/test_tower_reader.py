"""A tower as actuaries keep it."""

import math

import pytest

from xl_contagion.reinsurance import Terms, TowerLayer
from xl_contagion_udfs.cells import NUM, VALUE, CellError
from xl_contagion_udfs.data.schemas.tower import layer_from_text, read_layers, read_tower

TWO = (TowerLayer(5e6, 5e6), TowerLayer(0, 1e7))
BLANK = [None, None]


def layers(rows):
    found = read_layers(rows, "tower")
    assert not found.notes
    return found.value


def with_column(header, *cells):
    return [["Limit", "Attachment", header], *([10, 10 * number, cell] for number, cell in enumerate(cells, 1))]


@pytest.mark.parametrize(
    ("text", "terms"),
    [
        ("5m xs 5m", (5e6, 5e6)),
        ("5,000,000 xs 5,000,000", (5e6, 5e6)),
        ("500,000 xs 250,000", (5e5, 2.5e5)),
        ("5.000.000 XS 500.000", (5e6, 5e5)),
        ("2.5M x 500k", (2.5e6, 5e5)),
        ("4,1 Mio. xs 900k", (4.1e6, 9e5)),
        ("EUR 10m xs 5m", (1e7, 5e6)),
        ("\u00a310m in excess of \u00a35m", (1e7, 5e6)),
        ("10m USD xs 5m USD", (1e7, 5e6)),
        ("unlimited xs 10m", (0, 1e7)),
        ("1bn xs 500m", (1e9, 5e8)),
        ("5mxs0", (5e6, 0)),
        (" 20  xs 20", (20, 20)),
        ("1m xs 250,000", (1e6, 2.5e5)),
        ("25% of 5m xs 5m", (5e6, 5e6, 0.25)),
        ("12.5% 5m x 5m", (5e6, 5e6, 0.125)),
    ],
)
def test_a_layer_is_read_from_its_text(text, terms):
    assert layer_from_text(text) == TowerLayer(*terms)
    assert layers([[text]]) == (TowerLayer(*terms),)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("5 xs 5m", "their unit"),
        ("5m", "such as"),
        ("5m xs 5m xs 10m", "such as"),
        ("25 of 5m xs 5m", "such as"),
        ("50% xs 80%", "such as"),
        ("EUR 5m xs USD 5m", "one currency"),
        ("1,250m xs 1m", "may mean"),
        ("0 xs 5m", "above 0"),
        ("5m xs -1m", "0 or more"),
        ("5m xs unlimited", "must be a number"),
        ("125% of 5m xs 5m", "between 0 and 1"),
    ],
)
def test_a_text_that_leaves_a_doubt_is_refused(text, words):
    with pytest.raises(CellError, match=words):
        layer_from_text(text)


@pytest.mark.parametrize(
    "rows",
    [
        [[5e6, 5e6], [None, 1e7]],
        [["5m", "5,000,000"], ["Unlimited", "10m"], *[BLANK] * 100_000],
        [["Excess of loss cover 2026", None], BLANK, [5e6, 5e6], [0, 1e7]],
        [["First", 5e6, 5e6], ["Second", None, 1e7]],
        [["Year", 2026, None], ["No", "Retention", "Limit (EUR)"], [1, 5e6, 5e6], [2, 1e7, ""], ["Total", None, 5e6]],
        [["From", "To"], [5e6, 1e7], [1e7, "unlimited"]],
        [["Layer", 1, 2], ["Limit", 5e6, None], ["Deductible", 5e6, 1e7]],
        [["5m xs 5m"], ["unlimited xs 10m"], [None]],
        [["Cover"], ["5m xs 5m"], ["unlimited xs 10m"]],
        [[1, "5m xs 5m"], [2, "unlimited xs 10m"], ["Total", "unlimited xs 5m"]],
        [["Name", "Cover", "Share"], ["Working", "5m xs 5m", 1], ["Top", "unlimited xs 10m", None]],
        [[None, None, "Share"], [5e6, 5e6, "100%"], [None, 1e7, None], [None, None, 1]],
    ],
)
def test_the_layout_makes_no_difference(rows):
    assert layers(rows) == TWO


def test_an_empty_row_keeps_its_place():
    assert layers([BLANK, [5e6, 5e6], [0, 0], [None, 1e7], BLANK]) == (None, TWO[0], None, TWO[1])
    assert layers([BLANK]) == ()


@pytest.mark.parametrize(
    "header",
    [
        ["Share", "Aggregate deductible", "Aggregate limit", "Reinstatements", "Reinstatement rate"],
        ["Signed line", "AAD", "AAL", "No. of reinstatements", "RI premium"],
        ["Participation", "Annual deductible", "Annual limit (EUR)", "Reinst.", "Reinstatement cost"],
        ["our_share", "agg_ded", "AggLimit", "reinstatements", "reinstatement_rate"],
        ["Line", "Annual aggregate deductible (AAD)", "Term limit", "# Reinstatements", "Reinst. rate"],
    ],
)
def test_further_terms_go_by_header(header):
    rows = [[*header, "Attachment", "Limit"], [0.25, 3, 25, 2, 1.5, 20, 10], [*[None] * 5, 30, 10]]
    assert layers(rows) == (TowerLayer(10, 20, 0.25, 3, 25, 2, 1.5), TowerLayer(10, 30))


@pytest.mark.parametrize(
    ("cell", "number", "rate"),
    [
        (None, math.inf, 0),
        (0, 0, 0),
        ("none", 0, 0),
        ("2", 2, 0),
        ("2@100%", 2, 1),
        ("1 at 50%", 1, 0.5),
        ("1@100% + 1@100%", 2, 1),
        ("3 free", 3, 0),
        ("Unlimited", math.inf, 0),
        ("unlimited @ 125%", math.inf, 1.25),
    ],
)
def test_reinstatements_are_read_as_a_slip_has_them(cell, number, rate):
    assert layers(with_column("Reinstatements", cell)) == (TowerLayer(10, 10, 1, 0, 0, number, rate),)


def test_a_header_in_percent_explains_a_large_figure_and_a_small_one_is_noted():
    assert [one.share for one in layers(with_column("Share %", 25, "50%", 100))] == [0.25, 0.5, 1]
    assert layers(with_column("Reinstatement %", 100))[0].reinstatement_rate == 1
    for cells, share, note in (((0.5, 0.75), 0.5, "read as 50%"), ((0.5, 25), 0.005, "read as 0.5%")):
        found = read_layers(with_column("Line (%)", *cells), "tower")
        assert found.value[0].share == share
        assert note in found.notes[0]


@pytest.mark.parametrize(
    ("rows", "code", "words"),
    [
        (with_column("Share", 25), NUM, "share in row 2 of tower is 25.*25% or 0.25"),
        (with_column("Share %", 250), NUM, "row 2 of tower, share must be between"),
        (with_column("Reinstatement rate", 100), NUM, "100% or 1"),
        (with_column("Reinstatements", 1.5), NUM, "whole number"),
        (with_column("Reinstatements", "100%"), VALUE, "2@100%"),
        (with_column("Reinstatements", "-"), VALUE, "2@100%"),
        (with_column("Reinstatements", "1@100%, 1@50%"), VALUE, "one rate"),
        (with_column("Share", "-"), VALUE, "must be a number"),
        ([["nil", 5]], VALUE, "must be a number"),
        ([[5, "n/a"]], VALUE, "must be a number"),
        (with_column("AAD", -1), NUM, "0 or more"),
        (with_column("Event limit", 50), VALUE, "may each be the limit"),
        ([["Limit", "xs", "Written line", "Signed line"], [5, 5, 0.2, 0.1]], VALUE, "may each be the share"),
        ([["Limit", "xs", "Reinstatements"], [None, 5, 2]], NUM, "needs a limit"),
        ([["Layer", "Share"], ["25% of 5m xs 5m", 0.5]], VALUE, "given twice"),
        ([["Annual limit", "Deductible"], [5, 5]], VALUE, "needs two columns"),
        ([["Start", "End"], [5, 10]], VALUE, "needs two columns"),
        ([["Retention", None], [5, 10]], VALUE, "needs two columns"),
        ([[5, 5, 0.25]], VALUE, "further column needs a header"),
        ([["5m xs 5m", 0.25]], VALUE, "further column needs a header"),
        ([["5m xs 5m"], ["10m xz 10m"]], VALUE, "layer in row 2"),
        ([["From", "To"], [10, 5]], NUM, "above its attachment"),
        ([[1, number] for number in range(51)], NUM, "more than 50"),
    ],
)
def test_what_could_be_misread_is_refused(rows, code, words):
    with pytest.raises(CellError, match=words) as caught:
        read_layers(rows, "tower")
    assert caught.value.code == code


@pytest.mark.parametrize(
    ("rows", "count", "words"),
    [
        (with_column("Rate on line", 0.1), 1, '"Rate on line" was not used'),
        (with_column("Retained share", "10%"), 1, '"Retained share" was not used'),
        (with_column("Franchise", "2m"), 1, '"Franchise" was not used'),
        (with_column(None, 0.25), 1, "column 3 was not used"),
        ([["Limit (EUR m)", "Attachment"], [5, 5]], 1, "not multiplied"),
        ([["5m xz 5m"], ["10m xs 10m"]], 1, "taken for a title"),
        ([[5, 5], [10, 10], [15, None]], 2, "row 3 was taken for a total"),
        ([["Limit", "xs", "Share"], [5, 5, 1], [None, None, 0.3]], 1, "row 3 has a share but no layer"),
    ],
)
def test_what_is_left_out_is_noted(rows, count, words):
    found = read_layers(rows, "tower")
    assert found.value[0].share == 1
    assert len(found.value) == count
    assert words in " ".join(found.notes)


def test_a_term_that_a_layer_lacks_may_say_so():
    rows = [["Limit", "xs", "AAD", "AAL", "Reinstatements", "RI rate"], [None, 5, "nil", "n/a", "n/a", "-"]]
    assert layers(rows) == (TowerLayer(0, 5),)


def test_a_quota_share_and_a_stop_loss_are_layers():
    rows = [["Limit", "xs", "Share", "AAD"], ["unlimited", 0, 0.3, None], [None, None, 0.5, 100]]
    assert layers(rows) == (TowerLayer(0, 0, 0.3), TowerLayer(0, 0, 0.5, 100))


def test_the_released_reader_keeps_every_row_and_notes_the_further_terms():
    found = read_tower([*with_column("Share", 25), [None] * 3], "tower")
    assert found.value == (Terms(10, 10), None)
    assert found.notes == ['In tower, "Share" was not used.']
    found = read_tower([["25% of 5m xs 5m"]], "tower")
    assert (found.value, found.notes) == ((Terms(5e6, 5e6),), ["In tower, the shares were not used."])
