"""TOWER_STATS as a sheet calls it."""

import pytest

import xl_contagion_udfs as udfs
from tests.support.reasons import outcome
from xl_contagion.reinsurance import tower as towers

MODEL = "compound(negbin(mean=6, contagion=0.1), discrete(values=[4, 12, 28, 60, 120], probs=[.5, .25, .15, .07, .03]))"
SHARES = [["Limit", "Attachment", "Share"], [20, 20, 0.75], [60, 40, 0.5]]
REINSTATED = [
    ["Limit", "Attachment", "Aggregate deductible", "Reinstatements", "Reinstatement rate"],
    [20, 20, 10, 2, 1],
]
SIMULATED = [["Layer", "Reinstatements"], ["20 xs 20", "1@100%"], ["50% of 60 xs 40", 2]]


@pytest.mark.parametrize(
    ("tower", "item", "expected"),
    [
        (SHARES, "ceded_tvar", 143.79665395012287),
        (SHARES, "net_tvar", 300.8960200069939),
        (SHARES, "layer_2_mean", 0.5 * 6 * (0.07 * 20 + 0.03 * 60)),
        (REINSTATED, "layer_1_mean", 11.86748579410951),
        (REINSTATED, "layer_1_premium", 7.620939465623959),
        ("20 xs 20", "layer_1_premium", 6 * (0.15 * 8 + 0.1 * 20)),
    ],
)
def test_an_exact_figure_has_no_note_and_no_standard_error(tower, item, expected):
    assert outcome(udfs.TOWER_STATS, MODEL, tower, item) == (pytest.approx(expected, rel=1e-6), "")
    assert udfs.TOWER_STATS(MODEL, tower, f"{item}_standard_error") == ""


def test_a_simulated_figure_says_so_and_repeats():
    header, *rows, note = udfs.TOWER_STATS(MODEL, SIMULATED)
    assert header == ["item", "value", "standard_error"]
    simulated = [f"{part}_{name}" for part in ("ceded", "net") for name in ("sd", "quantile", "tvar")]
    assert [label for label, _, error in rows if error != ""] == simulated
    assert note[1] == f"Simulated over 200,000 years, with standard errors: {', '.join(simulated)}."
    value, reasons = outcome(udfs.TOWER_STATS, MODEL, [SIMULATED[0], *SIMULATED[:0:-1]], "net_tvar", 0, 0, 0)
    assert [value, udfs.TOWER_STATS(MODEL, SIMULATED, "net_tvar_standard_error")] == rows[-1][1:]
    assert "Simulated over" in reasons
    assert udfs.TOWER_STATS(MODEL, SIMULATED, "net_tvar", None, 2) != value


def test_an_item_calculates_nothing_else(monkeypatch):
    monkeypatch.setattr(towers, "simulate_tower", None)
    means = [udfs.TOWER_STATS(MODEL, SIMULATED, f"{part}_mean", None, 3) for part in ("gross", "ceded", "net")]
    assert means[0] == pytest.approx(means[1] + means[2])
    assert 'did you mean "net_tvar"' in outcome(udfs.TOWER_STATS, MODEL, SIMULATED, "net_tvr", None, 3)[1]


def test_what_does_not_exist_is_blank_with_a_note():
    model, tower = "compound(poisson(mean=2), pareto1(alpha=1.5, threshold=10))", [[20, 20], [None, None], [0, 40]]
    table = {label: value for label, value, _ in udfs.TOWER_STATS(model, tower)}
    empty = {f"layer_2_{name}" for name in ("mean", "sd", "quantile", "tvar", "premium")}
    assert {label for label, value in table.items() if value == ""} == empty | {"layer_3_sd", "gross_sd", "ceded_sd"}
    assert "infinite" in table["note"]
    assert udfs.TOWER_STATS(model, tower, "ceded_sd") == "#NUM!"


def test_a_tower_that_the_simulated_years_miss_is_noted():
    model = "compound(poisson(mean=2), pareto1(alpha=2.5, threshold=1))"
    assert "too few to rely on" in outcome(udfs.TOWER_STATS, model, SIMULATED, "ceded_sd", 0, 0, 5000)[1]


def test_a_tower_that_every_simulated_year_exhausts_is_noted():
    model = "compound(poisson(mean=30), pareto1(alpha=2.5, threshold=70))"
    assert "sd cannot be relied on" in outcome(udfs.TOWER_STATS, model, SIMULATED, "ceded_sd", 0, 0, 5000)[1]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (([[20, 20], [60, 30]],), "layers 1 and 2 overlap"),
        (([[None, None]],), "no layers"),
        ((SHARES, "net_tvar", 1), "below 1"),
        ((SIMULATED, "net_tvar", 0.99999), "needs 2000000 years"),
        ((SIMULATED, "net_tvar", 0, 0, 10), "at least 1000"),
        ((SIMULATED, "net_tvar", 0, 1.5), "whole number"),
    ],
)
def test_bad_input_gets_its_reason(arguments, words):
    result, reasons = outcome(udfs.TOWER_STATS, MODEL, *arguments)
    assert result == "#NUM!"
    assert words in reasons
