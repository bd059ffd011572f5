"""The severity and aggregate functions as a sheet calls them."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import xl_contagion_udfs as sheet
from tests.support.reasons import outcome
from tests.support.sizes import fuzzed

LOSSES = [120.0, 150.0, 210.0, 260.0, 340.0, 480.0, 650.0, 900.0, 1400.0, 2300.0, 4100.0, 5200.0]
COLUMN = [[loss] for loss in LOSSES]
MEAN = sum(LOSSES) / 12
GAMMA = "gamma(shape=2, scale=500)"
TOTAL = f"compound(negbin(mean=20, contagion=0.1), {GAMMA})"
LATTICE = "compound(poisson(mean=0.8), discrete(values=[1, 2, 3], probs=[0.25, 0.375, 0.375]))"

LAYOUTS = {
    "a column": COLUMN,
    "a row": [LOSSES],
    "a title and a header": [["Fire claims"], [None], ["Incurred (EUR)"], *COLUMN],
    "a whole column": [["Loss"], *COLUMN, *[[None]] * 50],
    "text": [[f"{loss:,.2f}"] for loss in LOSSES],
    "an unlabelled total": [*COLUMN, [sum(LOSSES)]],
    "dates": [[45000.0 + 9 * day, loss] for day, loss in enumerate(LOSSES)],
    "dates as text": [[f"2020-01-{day + 1:02}", loss] for day, loss in enumerate(LOSSES)],
    "years across": [[2020.0] * 12, LOSSES],
    "a title over a table": [["Fire losses", None], ["Date", "Loss"], *([2020, loss] for loss in LOSSES)],
    "headed rows": [["Date", *[2020] * 12], ["Loss", *LOSSES]],
    "total losses": [["Claim", "Cause of loss", "Amount"], *([3 * k, "Total loss", x] for k, x in enumerate(LOSSES))],
    "statistics below": [["Claim", "Loss"], *enumerate(LOSSES), ["Sum", sum(LOSSES)], ["Max", 5200], ["Std dev", 9]],
    "subtotals": [
        ["Year", "Loss"],
        *([2020, loss] for loss in LOSSES[:5]),
        ["Total 2020", sum(LOSSES[:5])],
        *([2021, loss] for loss in LOSSES[5:]),
        ["Total 2021", sum(LOSSES[5:])],
    ],
    "a total on top": [["Claim", "Loss"], ["Total", sum(LOSSES)], *enumerate(LOSSES)],
    "a listing": [
        ["Claim number", "Loss", "ALAE", "Date of loss"],
        *([number, loss, 7.0, "2021-03-04"] for number, loss in enumerate(LOSSES)),
        ["Total", sum(LOSSES), 84.0, None],
    ],
}


@pytest.mark.parametrize("losses", LAYOUTS.values(), ids=LAYOUTS)
def test_every_layout_of_losses_gives_the_same(losses):
    assert sheet.SEV_FIT(losses, "exponential", None, None, None, "mean") == pytest.approx(MEAN)
    assert sheet.SEV_STATS(losses, "mean") == pytest.approx(MEAN)


@pytest.mark.parametrize(
    "table",
    [
        [[10, 0.25], [30, 0.75]],
        [[10, 20, 30], [0.25, 0, 0.75]],
        [["Loss distribution", None], ["Amount", "Share"], [10, 0.25], [30, 0.75]],
        [["Amount", 10, 30], ["Probability", 0.25, 0.75]],
        [["Probability", "Amount"], [0.25, 10], [0.75, 30]],
        [["Amount", "%"], [10, 25], [30, 75]],
        [["x", "f(x)"], [10, "25%"], [30, "75%"], ["Total", 1]],
    ],
)
def test_amounts_with_probabilities_serve_as_a_severity(table):
    assert sheet.SEV_STATS(table, "mean") == 25


@pytest.mark.parametrize(
    ("losses", "code", "words"),
    [
        ([[5], [-1], [7]], "#NUM!", "row 2 of"),
        ([[5], ["#N/A"], [7]], "#N/A", "row 2"),
        ([[5], ["n/a"], [7]], "#VALUE!", "row 2 of"),
        ([[10, 0.3], [30, 0.3]], "#VALUE!", "which is which"),
        ([["Gross loss", "Net loss"], [1, 2], [3, 4]], "#VALUE!", "two headers"),
        ([["Loss", "Stück"], [100, 50], [200, 30], [500, 15]], "#VALUE!", "how often"),
        ([[25000, 1200], [31000, 800], [55000, 900]], "#VALUE!", "which is which"),
        ([["Fire losses", "in EUR"], [44001, 5], [44009, 70], [44020, 9]], "#VALUE!", "look like dates"),
        ([["Net", "Gross"], [100, 500], [200, 700], [30, 90]], "#VALUE!", "which is which"),
        ([["Kind", "Loss"], ["Partial", 5], ["Total", 70], ["Partial", 9]], "#VALUE!", "no sum of the others"),
        ([["Loss"], ["1.2m"], [3400], [500]], "#VALUE!", "row 2 of"),
        ([["Date", "Loss"], ["2020-01-02", None], ["2020-01-03", 5], ["2020-02-03", 7]], "#VALUE!", "row 2 of"),
        ([["Year"], [2001], [2002]], "#VALUE!", "names a year"),
    ],
)
def test_bad_losses_get_a_reason(losses, code, words):
    for result, reason in (outcome(sheet.SEV_FIT, losses, "gamma"), outcome(sheet.SEV_STATS, losses)):
        assert (result, words in reason) == (code, True), reason


def test_limits_one_each_may_be_blank_or_a_column_of_the_table():
    limits = [None, "NA", 0, *[5000.0] * 9]
    expected = (sum(LOSSES) - 200 - 1200) / 11
    beside = sheet.SEV_FIT(COLUMN, "exponential", None, 100, [[limit] for limit in limits], "mean")
    within = sheet.SEV_FIT(
        [["Occurrence limit USD", "Loss"], *zip(limits, LOSSES, strict=True)], "exponential", 0, 100, 0, "mean"
    )
    assert [beside, within] == pytest.approx([expected] * 2)


def test_a_fit_has_its_labels_and_a_model_that_parses():
    table = {row[0]: row[1] for row in sheet.SEV_FIT(COLUMN, "weibull")}
    labels = "item model shape scale mean sd aic loglik ks ad parameters observations censored note"
    assert list(table) == labels.split()
    assert sheet.SEV_STATS(table["model"], "mean") == table["mean"]
    assert sheet.SEV_COMPARE(COLUMN, 0, 0, "weibull") == table["aic"]


def test_a_text_too_long_for_a_cell_points_to_bins_that_keep_the_mean():
    losses = np.random.default_rng(0).lognormal(7, 1, (5000, 1))
    result, reason = outcome(sheet.AGG_MODEL, "poisson(mean=2)", losses.tolist())
    assert (result, "SEV_EMPIRICAL with bins" in reason) == ("#NUM!", True)
    model = sheet.AGG_MODEL("poisson(mean=2)", sheet.SEV_EMPIRICAL(losses.tolist(), 500))
    assert sheet.AGG_STATS(model, "mean") == pytest.approx(2 * losses.mean(), rel=1e-12)


def test_an_infinite_moment_is_blank_with_a_note_or_an_error():
    heavy = "compound(poisson(mean=5), pareto(alpha=1.8, theta=100))"
    table = dict(sheet.AGG_STATS(heavy))
    assert (table["mean"], table["sd"], "infinite" in table["note"]) == (625, "", True)
    assert [sheet.AGG_LAYER(heavy, 0, 50, 10, 0, "sd"), sheet.AGG_ACCURACY(heavy, "sd")] == ["#NUM!"] * 2


def test_a_bad_cell_costs_only_its_own_result():
    (first,), (second,) = sheet.AGG_SF([[30000], [1e7]], TOTAL)
    assert (first, second) == (sheet.AGG_SF(30000, TOTAL), "#NUM!")
    assert sheet.AGG_QUANTILE([[0.9, 2]], LATTICE) == [[5, "#NUM!"]]
    assert sheet.SEV_LEV([[0], [None], [-1]], GAMMA) == [[1000], [1000], ["#NUM!"]]


def test_a_tower_broadcasts_and_a_blank_limit_is_unlimited():
    means = sheet.AGG_LAYER(TOTAL, [[500], [1500], [None]], [[None], [500], [2000]], None, None, "mean")
    assert sum(mean for (mean,) in means) == pytest.approx(20_000)
    labels = "item mean sd quantile tvar count p_attach p_exhaust count_exhaust premium note"
    assert [row[0] for row in sheet.AGG_LAYER(TOTAL, 500, 500)] == labels.split()


def test_a_table_picks_by_amount():
    assert sheet.AGG_TABLE(LATTICE, 7, "sparse", "0_probability") == pytest.approx(math.exp(-0.8))
    assert [row[0] for row in sheet.AGG_TABLE(LATTICE, 3)] == ["amount", 0, 1, 2]


@pytest.mark.parametrize(
    "pmfs",
    [
        [[0.25, 0.5], [0.5, None], [0.25, 0.5]],
        [[0.25, 0.5, 0.25], [0.5, 0, 0.5]],
        [["y", "f1", "f2"], [0, 0.25, 0.5], [1, 0.5, 0], [2, 0.25, 0.5], ["Total", 1, 1]],
    ],
)
def test_pmfs_in_any_layout(pmfs):
    assert [8 * row[1] for row in sheet.CONVOLVE_PMF(pmfs)[1:]] == [1, 2, 2, 2, 1]


def test_what_may_be_an_entry_is_never_dropped():
    assert sheet.SEV_STATS([[10]] * 10 + [[20], [30], [150]], "mean") == "#VALUE!"
    for first in ("free", None):
        assert sheet.AGG_REINSTATEMENTS(TOTAL, 1000, 1000, 2, [[first], [1]], 0, "premium") == "#VALUE!"
    assert sheet.AGG_MERGE([["compound(poisson(1), constant(10))"], [LATTICE]]) == "#VALUE!"
    assert sheet.AGG_MERGE([["Model"], [None], [LATTICE]]) == LATTICE
    assert sheet.CONVOLVE_PMF([["x", "f1", "f2"], [0, 0.9, 0.8], [1, 0.1, 0.2]], "0") == pytest.approx(0.72)
    assert sheet.CONVOLVE_PMF([[None, None], [0.5, 0.5], [0.5, 0.5]]) == "#VALUE!"
    flagged = [["Loss", "Censored"], *([loss, loss > 4000] for loss in LOSSES)]
    assert '"Censored" was not used' in sheet.SEV_FIT(flagged, "gamma", 0, 0, 0, "note")


SIZE = st.sampled_from([0, 1e-9, 0.01, 0.3, 1, 2.5, 40, 1e4, 1e12])
CLAIM = st.recursive(
    st.one_of(
        st.builds(form.format, SIZE, SIZE)
        for form in (
            "gamma(shape={}, scale={})",
            "lognormal(mean={}, sd={})",
            "pareto(alpha={}, theta={})",
            "weibull(shape={}, scale={})",
            "gpd(xi=-{}, sigma={})",
            "discrete(values=[{}, {}], probs=[0.3, 0.7])",
        )
    ),
    lambda inner: st.builds("layer({}, limit={}, attachment={})".format, inner, SIZE, SIZE),
    max_leaves=2,
)
COUNT = st.sampled_from(["poisson(mean=0)", "fixed(n=1)", "poisson(mean=0.02)", "negbin(mean=30, contagion=0.2)"])


@fuzzed(60)
@given(COUNT, CLAIM)
def test_any_model_gives_figures_or_a_reason(count, claim):
    model = f"compound({count}, {claim})"
    for function, *rest in (
        (sheet.AGG_STATS,),
        (sheet.AGG_ACCURACY,),
        (sheet.AGG_TABLE, 5),
        (sheet.AGG_LAYER, 3, 1, 2, 9),
    ):
        assert "unexpectedly" not in outcome(function, model, *rest)[1]
