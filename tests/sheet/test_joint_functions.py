"""Pairs of totals and payment patterns, as a sheet calls them."""

import numpy as np
import pytest

import xl_contagion_udfs as xl
from tests.support.programs import enumerated, simulated, split
from tests.support.reasons import outcome
from xl_contagion.notation import parse

COUNT = "negbin(mean=3, contagion=0.2)"
PAIRS = [["Reported", "Ultimate", "Probability"], [0, 20, 0.2], [10, 10, 0.5], [10, 30, 0.2], [20, 0, 0.1]]
DEVELOPING = xl.PAIR_TABLE(COUNT, PAIRS)
FIRST, SECOND = "lognormal(mu=3, sigma=1)", "pareto(alpha=3, theta=100)"


def probabilities(table):
    return np.array([row[1:] for row in table[1:]])


def in_bands(first, second, weights, down, across):
    found = np.zeros((len(down) + 1, len(across) + 1))
    np.add.at(found, (np.searchsorted(down, first), np.searchsorted(across, second)), weights)
    return found


@pytest.mark.parametrize(
    ("model", "claims"),
    [
        (DEVELOPING, {(row[0], row[1]): row[2] for row in PAIRS[1:]}),
        (
            xl.PAIR_CEDED(f"compound({COUNT}, discrete(values=[10, 40, 90], probs=[0.6, 0.3, 0.1]))", 50, 30),
            split([10, 40, 90], [0.6, 0.3, 0.1], 50, 30),
        ),
        (
            xl.PAIR_CLASH(COUNT, "constant(value=10)", [[20, 0.5], [50, 0.5]], 0.3, 0.2, 0.4),
            {(0, 0): 0.1, (10, 0): 0.3, (0, 20): 0.1, (0, 50): 0.1, (10, 20): 0.2, (10, 50): 0.2},
        ),
    ],
)
def test_pairs_on_a_lattice_are_exact(model, claims):
    first, second, probs = enumerated(parse(COUNT), claims, most=40)
    down, across = [0, 10, 35, 80], [0, 50, 100]
    table = xl.AGG_JOINT_TABLE(model, [down], [across])
    assert table[0] == ["up_to", *across, "above"]
    np.testing.assert_allclose(probabilities(table), in_bands(first, second, probs, down, across), atol=1e-10)
    assert xl.AGG_JOINT_TABLE(model, [down], [across], "35_50") == table[3][2]
    moments = np.cov(first, second, aweights=probs, ddof=0)
    assert xl.AGG_PAIR_CORR(model, "correlation") == pytest.approx(moments[0, 1] / np.sqrt(np.diag(moments).prod()))
    given = probs * (first == 30) / probs[first == 30].sum()
    order = np.argsort(second)
    quantile = second[order][np.searchsorted(np.cumsum(given[order]), 0.9)]
    expected = [given @ second, np.sqrt(np.cov(second, aweights=given, ddof=0)), quantile]
    assert [row[1] for row in xl.ULTIMATE_AMOUNT(30, model, None, 0.9)[1:4]] == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize(
    ("model", "marginals"),
    [
        (
            xl.PAIR_CEDED(f"compound({COUNT}, {SECOND})", 0, 40),
            [f"compound({COUNT}, layer({SECOND}, {terms}=40))" for terms in ("limit", "attachment")],
        ),
        (
            xl.PAIR_CLASH(COUNT, FIRST, SECOND, 0.3, 0.2, 0.4),
            [f"compound(thinned({COUNT}, q={q}), {claim})" for q, claim in ((0.7, FIRST), (0.6, SECOND))],
        ),
        (
            f"portfolio(compound({COUNT}, {FIRST}), compound(poisson(mean=2), {SECOND}), c=0.1, b=0.05)",
            [
                f"portfolio(compound({line}), c=0.1, b=0.05)"
                for line in (f"{COUNT}, {FIRST}", f"poisson(mean=2), {SECOND}")
            ],
        ),
    ],
)
def test_the_marginals_are_the_one_dimensional_totals(model, marginals):
    table = xl.AGG_JOINT_TABLE(model)
    for axis, marginal, breaks in zip(
        (1, 0), marginals, ([row[0] for row in table[1:-1]], table[0][1:-1]), strict=True
    ):
        assert 5 <= len(breaks) <= 15
        found = np.cumsum(probabilities(table).sum(axis=axis))[:-1]
        np.testing.assert_allclose(found, xl.AGG_CDF([breaks], marginal)[0], atol=5e-5)


def test_retained_and_ceded_agree_with_simulation_where_the_breaks_are_atoms():
    rng, down, across = np.random.default_rng(5), [40, 80, 200], [0, 30, 60]
    totals = simulated(rng.poisson(3 * rng.gamma(5, 0.2, 10**6)), lambda size: 100 * rng.pareto(3, size), 30, 40)
    table = xl.AGG_JOINT_TABLE(xl.PAIR_CEDED(f"compound({COUNT}, {SECOND})", 30, 40), [down], [across])
    np.testing.assert_allclose(probabilities(table), in_bands(*totals.round(9), 1e-6, down, across), atol=1.5e-3)


def test_a_retention_and_its_excess_have_the_papers_covariance():
    x = xl.SEV_LEV(40, SECOND)
    y = 50 - x
    found = xl.AGG_PAIR_CORR(xl.PAIR_CEDED(f"compound({COUNT}, {SECOND})", 0, 40), "covariance")
    assert found == pytest.approx(0.2 * 9 * x * y + 3 * ((40 - x) * y + x * y), rel=1e-10)


@pytest.mark.parametrize("shared", [False, True])
@pytest.mark.parametrize(("cv1", "cv2", "rho"), [(0, 0, 0), (0.1, 0.3, 0.6)])
def test_two_counts_have_the_papers_correlations(shared, cv1, cv2, rho):
    c, own = 0.05, 0.05 * (not shared)
    lines = (
        f"compound(negbin(mean={n}, contagion={own}), gamma(mean={x}, sd={sd}))"
        for n, x, sd in ((20, 5, 8), (7, 30, 10))
    )
    found = dict(xl.AGG_PAIR_CORR(f"portfolio({', '.join(lines)}, c={c * shared})", None, cv1, cv2, rho))
    (r, v_r), (s, v_s) = (100, (100 * cv1) ** 2), (210, (210 * cv2) ** 2)
    variances = 5 * r * (1 + 64 / 25) + c * (v_r + r**2) + v_r, 30 * s * (1 + 100 / 900) + c * (v_s + s**2) + v_s
    covariance = (1 + c * shared) * rho * (v_r * v_s) ** 0.5 + shared * c * r * s
    assert (found["sd1"] ** 2, found["sd2"] ** 2, found["covariance"]) == pytest.approx((*variances, covariance))
    assert found["correlation"] == pytest.approx(covariance / np.sqrt(np.prod(variances)))


def test_amounts_off_a_lattice_are_conditioned_on_a_band_and_say_so():
    rng = np.random.default_rng(2)
    reported = rng.lognormal(7, 1, 300).round(2)
    pairs = np.column_stack([reported, (reported * rng.lognormal(0.2, 0.5, 300)).round(2)])
    result, note = outcome(xl.ULTIMATE_AMOUNT, 20_000, xl.PAIR_TABLE("poisson(mean=10)", pairs))
    within = xl.AGG_PAIR_CORR(xl.PAIR_TABLE("poisson(mean=10)", pairs), "sd1") / 50
    assert f"within {within:.4g} of 20000" in note
    years = np.repeat(np.arange(600_000), rng.poisson(10, 600_000))
    first, second = (np.bincount(years, one) for one in pairs[rng.integers(300, size=years.size)].T)
    near = second[np.abs(first - 20_000) <= within]
    assert result[1][1] == pytest.approx(near.mean(), abs=4 * near.std() / near.size**0.5)
    assert result[2][1] == pytest.approx(near.std(), rel=0.05)


def test_a_reported_total_that_cannot_occur_is_refused():
    result, reason = outcome(xl.ULTIMATE_AMOUNT, 35, DEVELOPING, "mean")
    assert (result, "impossible" in reason) == ("#NUM!", True)


def test_bins_keep_both_means_and_nearly_the_correlation():
    rng = np.random.default_rng(1)
    loss = rng.lognormal(7, 1.5, 5000)
    pairs = np.column_stack([loss, loss**0.7 * rng.lognormal(0, 1, 5000)])
    assert "PAIR_TABLE with bins" in outcome(xl.PAIR_TABLE, COUNT, pairs)[1]
    found = dict(xl.AGG_PAIR_CORR(xl.PAIR_TABLE("poisson(mean=1)", pairs, 300)))
    assert [found["mean1"], found["mean2"]] == pytest.approx(pairs.mean(axis=0), rel=1e-12)
    assert found["covariance"] == pytest.approx(pairs.prod(axis=1).mean(), rel=0.005)


@pytest.mark.parametrize(
    "rows",
    [
        [row[:] for row in PAIRS[1:]],
        [["Development", None, None], *([b, p, a] for a, b, p in PAIRS)],
        list(zip(*PAIRS, strict=True)),
        [
            ["Claim no", *PAIRS[0]],
            *([7 + at, *map(str, row)] for at, row in enumerate(PAIRS[1:])),
            ["Total", 40, 60, 1],
        ],
    ],
)
def test_a_table_of_pairs_comes_in_any_layout(rows):
    assert xl.PAIR_TABLE(COUNT, rows) == DEVELOPING


@pytest.mark.parametrize(
    ("rows", "reason"),
    [
        ([["Paid", "Reserve", "ALAE"], [1, 2, 3], [4, 5, 6], [7, 8, 9]], "is not clear"),
        ([[10, 5], [20, None], [30, 7]], "row 2 of pairs is blank"),
        ([[10, 5], [20, -1], [30, 7]], "row 2 of pairs: the second amount must be 0 or more"),
        ([[10, 5], [20, 1], [35, 7], [65, 13]], "is the sum of the rest"),
        ([[2020, 5], [2021, 1], [2022, 7]], "starts with years"),
    ],
)
def test_a_doubtful_table_of_pairs_gets_a_reason(rows, reason):
    assert reason in outcome(xl.PAIR_TABLE, COUNT, rows)[1]


SEVERITIES = [[f"gamma(mean={mean}, sd={mean})"] for mean in (10, 20, 60)]


@pytest.mark.parametrize("pattern", [[[0.5, 0.3, 0.2]], [["Paid"], [0.5], [0.8], [1.0]]], ids=["shares", "cumulative"])
@pytest.mark.parametrize("count", [COUNT, "binomial(n=10, p=0.3)"])
def test_the_periods_make_up_the_ultimate(count, pattern):
    *periods, total = xl.PAYMENT_PATTERN(count, SEVERITIES, pattern)[1:-1]
    claims = np.array([0.5 / 10, 0.3 / 20, 0.2 / 60])
    assert [row[2] for row in periods] == pytest.approx(claims / claims.sum())
    assert [row[3] / total[3] for row in periods] == pytest.approx([0.5, 0.3, 0.2])
    sds = np.array([row[4] for row in periods])
    assert sds @ np.array(xl.PAYMENT_CORR(count, SEVERITIES, pattern)) @ sds == pytest.approx(total[4] ** 2)
    assert xl.PAYMENT_PATTERN(count, SEVERITIES, pattern, "2_tvar") == xl.AGG_TVAR(0.995, periods[1][7])


def test_poisson_periods_are_uncorrelated():
    assert xl.PAYMENT_CORR("poisson(mean=9)", FIRST, [[0.4, 0.6]]) == [[1, 0], [0, 1]]


def test_the_trucking_sums_have_the_papers_order():
    table = {row[0]: row[1:4] for row in xl.PAIRED_COUNT_STATS(250, 0.02, 0.45, 0.05, 0.5)}
    variances = {"sum": 625 + 0.02 * 375**2, "shared_sum": 375 + 0.02 * 375**2}
    variances["independent_sum"] = 375 + 0.02 * (237.5**2 + 137.5**2)
    k = np.arange(800)
    for (label, variance), dependence in zip(variances.items(), ("paired", "shared", "independent"), strict=True):
        cdf = np.cumsum(xl.PAIRED_COUNT_SUM_PMF([k.tolist()], 250, 0.02, 0.45, 0.05, 0.5, dependence))
        assert table[label] == pytest.approx([375, variance**0.5, np.searchsorted(cdf, 0.995)])


def test_a_stop_loss_after_a_layer_that_takes_everything_gets_a_note():
    result, note = outcome(xl.REINSURANCE_PROGRAM, f"compound({COUNT}, {FIRST})", 0, 0, 0, 50, 100, "net_mean")
    assert (result, "takes every claim whole" in note) == (0, True)
