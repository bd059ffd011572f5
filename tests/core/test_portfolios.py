"""Portfolios against SciPy's distributions, mixed over the shocks by Gauss's rules."""

import math

import numpy as np
import pytest
from scipy import integrate, optimize, special, stats

from tests.core.test_aggregate_accuracy import assert_agrees
from tests.support.count_texts import NAMES, texts
from tests.support.portfolios import gamma_mixture, gamma_nodes, layer_stop_loss, negbin, shock_nodes, steps_pmf
from xl_contagion.aggregate import Compound, Cover, allocate_tvar, correlations, covariances, merge, split, tabulate
from xl_contagion.aggregate.accuracy import grid_moments
from xl_contagion.counts import Fixed
from xl_contagion.errors import OutOfRangeError
from xl_contagion.inversion.distribution import Distribution
from xl_contagion.notation import parse, to_text
from xl_contagion.numerics.cache import CACHE
from xl_contagion.severity import DiscreteSeverity

ONE, THREE = "gamma(shape=1, scale=1000)", "gamma(shape=3, scale=1000)"
NEGBINS = "negbin(mean=8, contagion=0.2)", "negbin(mean=15, contagion=0.05)"
BINOMIALS = "binomial(n=20, p=0.3)", "binomial(n=30, p=0.6)"


def portfolio(counts, claims=(ONE, THREE), options="c=0"):
    lines = (f"compound({count}, {claim})" for count, claim in zip(counts, claims, strict=True))
    return parse(f"portfolio({', '.join(lines)}, {options})")


def negbins(factor):
    return negbin(8 * factor, 0.2), negbin(15 * factor, 0.05)


def poissons(factor):
    return stats.poisson(8 * factor), stats.poisson(15 * factor)


def binomials(chance):
    return stats.binom(20, chance / 2), stats.binom(30, chance)


LOGNORMAL_NODES = shock_nodes(stats.lognorm(math.sqrt(math.log(1.1)), scale=1.1**-0.5), 200)
CASES = {
    "independent": (NEGBINS, "c=0", negbins, gamma_nodes(0), 0),
    "negbins": (NEGBINS, "c=0.1", negbins, gamma_nodes(0.1, 200), 0),
    "both shocks": (NEGBINS, "c=0.1, b=0.05", negbins, gamma_nodes(0.1, 200), 0.05),
    "poissons": (("poisson(mean=8)", "poisson(mean=15)"), "c=0.1, b=0.05", poissons, gamma_nodes(0.1, 200), 0.05),
    "lognormal": (NEGBINS, "c=0.1, mixing=lognormal", negbins, LOGNORMAL_NODES, 0),
    "binomials": (BINOMIALS, "c=0.2, b=0.05", binomials, shock_nodes(stats.beta(5, 5 * 0.4 / 0.6), 200), 0.05),
}


@pytest.mark.parametrize("case", CASES)
def test_quantiles_tvar_and_moments(case):
    counts, options, given, nodes, b = CASES[case]
    model, pmf = portfolio(counts, options=options), steps_pmf(given, (1, 3), nodes, 1500)
    assert_agrees(model.distribution, *gamma_mixture(pmf, 1000, b))
    for order in (1, 2, 3):
        raw = pmf @ special.poch(np.arange(pmf.size), order) * 1000**order * math.prod(1 + j * b for j in range(order))
        assert float(model.moments.exact_raw(order)) == pytest.approx(raw, rel=1e-7)


@pytest.mark.parametrize("case", CASES)
def test_tvar_by_line(case):
    counts, options, given, nodes, b = CASES[case]
    model = portfolio(counts, options=options)
    start, (shocks, weights) = model.distribution.quantile(0.995), np.transpose(gamma_nodes(b, 200))
    above = (weights * shocks) @ special.gammaincc(np.arange(1, 1501), start / 1000 / shocks[:, None])
    expected = [1000 * above @ steps_pmf(given, (1, 3), nodes, 1500, line) / 0.005 for line in (0, 1)]
    assert allocate_tvar(model, 0.995) == pytest.approx(expected, rel=2e-6)


def test_a_lattice_and_its_allocation_with_the_quantile_counted_in_part():
    model = portfolio(NEGBINS, ("constant(value=10)", "constant(value=30)"), "c=0.1")
    pmf, *weighted = (steps_pmf(negbins, (1, 3), gamma_nodes(0.1, 200), 1500, line) for line in (None, 0, 1))
    cdf = np.cumsum(pmf)
    assert model.distribution.cdf(10 * np.arange(200) + 5) == pytest.approx(cdf[:200], rel=1e-6, abs=1e-11)
    at = np.searchsorted(cdf, 0.99)
    assert model.distribution.quantile(0.99) == 10 * at
    expected = [1000 * (one[at + 1 :].sum() + one[at] * (cdf[at] - 0.99) / pmf[at]) for one in weighted]
    assert allocate_tvar(model, 0.99) == pytest.approx(expected, rel=1e-6)


def test_amounts_on_no_lattice_are_listed():
    counts, amounts = ("binomial(n=3, p=0.1)", "binomial(n=2, p=0.2)"), np.array([1234567.89, math.pi * 1e5])
    model = portfolio(counts, [f"constant(value={amount})" for amount in amounts.tolist()], "c=0.5")
    joint = sum(
        weight * np.outer(stats.binom.pmf(range(4), 3, chance / 2), stats.binom.pmf(range(3), 2, chance))
        for chance, weight in shock_nodes(stats.beta(2, 8), 200)
    )
    totals = np.add.outer(np.arange(4) * amounts[0], np.arange(3) * amounts[1]).ravel()
    cdf = np.array([joint.ravel()[totals <= total].sum() for total in totals])
    assert model.distribution.cdf(totals) == pytest.approx(cdf, rel=1e-8)
    assert model.distribution.quantile(0.99) == pytest.approx(totals[cdf >= 0.99].min(), rel=1e-13)


def test_millions_of_claims():
    """One line is negbin(r, beta) given the shock, and two with one beta add up to a third."""
    counts = "negbin(r=1e6, beta=2)", "negbin(r=2e6, beta=2)"
    total = portfolio(counts, ["exponential(mean=1)"] * 2, "c=0.1").distribution

    def sf(x):
        def given(shock):  # normal, with the first term of Edgeworth's series left out: it is below 1e-9 here
            return stats.norm.sf(x, 6e6 * shock, math.sqrt(12e6 * shock + 12e6 * shock**2))

        near = x / 6e6 * np.array([0.99, 1.01])
        return integrate.quad(lambda y: stats.gamma.pdf(y, 10, scale=0.1) * given(y), *near)[0] + stats.gamma.sf(
            near[1], 10, scale=0.1
        )

    assert_agrees(total, sf, None, (0.5, 0.995))


PARETO, LOGNORMAL = stats.lomax(3.137, scale=38133), stats.lognorm(1.2, scale=math.exp(9))
CLAIMS = "pareto(alpha=3.137, theta=38133)", "lognormal(mu=9, sigma=1.2)"


@pytest.mark.parametrize(("c", "b", "own"), [(0.1, 0, 0), (0.1, 0.13, 0), (0.1, 0, 0.1), (0, 0.05, 0.1)])
def test_a_layer_with_aggregate_terms(c, b, own):
    model = portfolio(NEGBINS, (CLAIMS[0], f"{CLAIMS[1]}, b={own}"), f"c={c}, b={b}")
    lines = [(8, 0.2, PARETO, 0), (15, 0.05, LOGNORMAL, own)]
    mean, one, four = layer_stop_loss(lines, c, b, 40_000, 40_000, [0, 40_000, 160_000])
    assert Cover(model, 40_000, 40_000).mean == pytest.approx(mean, rel=1e-7)
    assert Cover(model, 40_000, 40_000, 40_000, 120_000).mean == pytest.approx(one - four, rel=1e-6)


def test_a_threshold_that_the_shock_moves_across_the_attachment():
    model = parse("compound(fixed(n=1), layer(pareto1(alpha=2, threshold=100), limit=200, attachment=90), b=0.1)")

    def sf(x):
        edge = (x + 90) / 100
        return stats.gamma.sf(edge, 10, scale=0.1) + 1.1 / edge**2 * stats.gamma.cdf(edge, 12, scale=0.1)

    assert model.distribution.sf([0, 150, 199]) == pytest.approx(sf(np.array([0, 150, 199])), rel=1e-6)


def test_an_infinite_density_at_the_limit():
    """The cover is full if one claim reaches the limit, or if two add up to it."""
    model = parse("compound(fixed(n=2), gamma(shape=0.5, scale=500), b=0.01)")
    expected = sum(weight * math.exp(-1000 / 500 / shock) for shock, weight in gamma_nodes(0.01))
    assert Cover(model, 1000, 0, 0, 1000).p_exhaust == pytest.approx(expected, rel=1e-6)


def test_a_list_of_losses_under_a_shock_and_an_attachment():
    losses = np.random.default_rng(1).lognormal(9, 1.3, 60)
    model = Compound(Fixed(1), DiscreteSeverity.of_losses(losses), 0.1)
    expected = stats.gamma.sf(20_000 / losses, 10, scale=0.1).mean()
    assert Cover(model, 50_000, 20_000).p_attach == pytest.approx(expected, rel=1e-8)


def test_a_few_listed_amounts_under_a_shock_and_a_limit():
    model = parse("compound(poisson(mean=5), layer(discrete(values=[100, 2000], probs=[0.9, 0.1]), limit=1000), b=0.1)")
    small, large = np.meshgrid(np.arange(40), np.arange(16))
    chances = stats.poisson.pmf(small, 4.5) * stats.poisson.pmf(large, 0.5)

    def sf(x):
        with np.errstate(all="ignore"):  # each outcome exceeds x from some shock on
            shocks = np.fmax(x / (100 * small + 2000 * large), (x - 1000 * large) / (100 * small))
        return (chances * stats.gamma.sf(shocks, 10, scale=0.1)).sum()

    for p in (0.5, 0.9):
        assert model.distribution.quantile(p) == pytest.approx(
            optimize.brentq(lambda x, p=p: sf(x) - 1 + p, 1, 1e4), rel=1e-5
        )


def test_a_lines_own_shock_multiplies_with_the_portfolios():
    model = parse("portfolio(compound(fixed(n=1), constant(value=10), b=0.1), b=0.2)")

    def sf(x):
        return integrate.quad(
            lambda y: stats.gamma.pdf(y, 10, scale=0.1) * stats.gamma.sf(x / 10 / y, 5, scale=0.2), 0, 20, epsabs=0
        )[0]

    assert model.moments.variance == pytest.approx(100 * (1.1 * 1.2 - 1), rel=1e-14)
    assert model.expected_claims_above(25) == pytest.approx(sf(25), rel=1e-8)
    assert_agrees(model.distribution, sf, None, (0.5, 0.995))
    assert Cover(model, 10, 8).mean == pytest.approx(integrate.quad(sf, 8, 18)[0], rel=1e-8)


RATED = [name for name in NAMES if parse(texts(np.random.default_rng(1))[name]).has_rate]


@pytest.mark.parametrize("name", [*RATED, "inflated"])
def test_every_count_with_a_rate_takes_the_shock(name):
    text = (texts(np.random.default_rng(1)) | {"inflated": "zero_modified(poisson(mean=9), p0=0.3)"})[name]
    count, total = parse(text), parse(f"portfolio(compound({text}, constant(value=1)), c=0.2)")
    mean, variance = count.moments.mean, count.moments.variance
    assert total.moments.variance == pytest.approx(mean + 1.2 * (variance - mean + mean**2) - mean**2, rel=1e-12)
    end = np.array([2 * total.distribution.quantile(1 - 1e-8)])
    assert total.distribution.layer(np.zeros(1), end, 1).value[0] == pytest.approx(mean, rel=1e-5)
    assert total.distribution.layer(np.zeros(1), end, 2).value[0] == pytest.approx(
        total.moments.variance + mean**2, rel=1e-2
    )


@pytest.mark.parametrize(
    ("counts", "reason"),
    [
        (("binomial(n=5, p=0.2)", "poisson(mean=2)"), "line 1 is binomial and line 2 is not"),
        (("poisson(mean=2)", "fixed(n=3)"), "fixed count of line 2 has no rate"),
        (("fixed(n=3)", "binomial(n=5, p=0.2)"), "fixed count of line 1 has no rate"),
        (("discrete(values=[0, 1], probs=[0.5, 0.5])", "poisson(mean=2)"), "discrete count of line 1 has no rate"),
        (("logarithmic(beta=2)", "poisson(mean=2)"), "has no rate"),
        (("zero_modified(poisson(mean=2), p0=0)", "poisson(mean=2)"), "has no rate"),
    ],
)
def test_counts_that_cannot_share_a_shock(counts, reason):
    with pytest.raises(OutOfRangeError, match=reason):
        portfolio(counts, options="c=0.1")
    means = [parse(count).moments.mean for count in counts]
    assert portfolio(counts, options="b=0.1").moments.mean == pytest.approx(1000 * means[0] + 3000 * means[1])


def test_covariances_add_up_to_the_variance_and_follow_the_paper():
    model = portfolio(NEGBINS, CLAIMS, "c=0.3, b=0.13")
    means = 8 * PARETO.mean(), 15 * LOGNORMAL.mean()
    assert covariances(model)[0, 1] == pytest.approx(math.prod(means) * (0.3 * 0.13 + 0.3 + 0.13), rel=1e-12)
    of_counts = math.prod(0.3 * mean / (1 + mean * (0.3 + 1.3 * gamma)) for mean, gamma in ((8, 0.2), (15, 0.05)))
    assert correlations(model, "counts")[0, 1] == pytest.approx(math.sqrt(of_counts), rel=1e-13)
    for one in (model, Cover(model, 25_000, 20_000).subject, portfolio(BINOMIALS, options="c=0.2, b=0.1")):
        assert covariances(one).sum() == pytest.approx(one.moments.variance, rel=1e-8)


def test_the_other_aggregate_tools_take_a_portfolio():
    model = portfolio(NEGBINS, CLAIMS, "c=0.1")
    assert parse(to_text(model)) == model
    low, high = split(model, [30_000])
    assert low.count + high.count == pytest.approx(23)
    assert high.model.moments.sd == pytest.approx(high.moments.sd, rel=1e-9)
    table = tabulate(model, 20, "fft")
    assert table.cdf == pytest.approx(model.distribution.cdf(table.amounts))
    poisson = portfolio(("poisson(mean=8)", "poisson(mean=15)"), options="c=0.1, b=0.05")
    other = parse(f"compound(poisson(mean=2), {ONE})")
    assert merge([poisson, other]).moments.variance == pytest.approx(poisson.moments.variance + 4e6, rel=1e-12)


@pytest.mark.parametrize(("attachment", "b"), [(130_000, 0.05), (130_000, 0.3), (690_000, 0.3)])
def test_an_attachment_whose_tail_underflows_at_a_low_shock(attachment, b):
    """Exponential claims under a gamma shock have a Bessel function for their mean excess."""
    claim = f"layer(exponential(mean=1000), limit=0, attachment={attachment})"
    shape, reach = 1 / b, attachment / 1000 / b
    bessel = 2 * reach ** ((shape + 1) / 2) * special.kv(shape + 1, 2 * reach**0.5) / special.gamma(shape + 1)
    mean = parse(f"compound(poisson(mean=15), {claim}, b={b})").moments.mean
    assert mean == pytest.approx(15_000 * bessel, rel=1e-6, abs=0)


@pytest.mark.parametrize(
    "lines",
    [
        f"compound(poisson(mean=8), {ONE}), compound(poisson(mean=15), {THREE}), b=0.05",
        f"compound(poisson(mean=15), {THREE}, b=0.05), compound(poisson(mean=8), {THREE})",
    ],
    ids=["shared b", "own b"],
)
def test_the_grids_moments_of_light_tailed_lines_under_shocks(lines):
    model = parse(f"portfolio({lines}, c=0.1)")
    assert grid_moments(model).sd == pytest.approx(model.moments.sd, rel=1e-6)


def test_a_thin_layer_at_the_least_claim_agrees_with_simulation():
    """Nearly every claim exhausts it, so the grids alone cannot vouch for the chances around the quantile."""
    model = parse("compound(negbin(mean=30, contagion=0.04), pareto1(alpha=1.5, threshold=2), b=0.03)")
    rng, years = np.random.default_rng(1), 300_000
    year = np.repeat(np.arange(years), rng.poisson(30 * rng.gamma(25, 0.04, years)))
    claims = 2 * (1 + rng.pareto(1.5, year.size)) * rng.gamma(1 / 0.03, 0.03, years)[year]
    totals = np.bincount(year, np.clip(claims - 2, 0, 1), years)
    assert np.mean(totals > Cover(model, 1, 2).quantile(0.9)) == pytest.approx(0.1, abs=4 * (0.09 / years) ** 0.5)


def test_an_allocation_bears_a_quantile_at_the_edge_of_its_bound(monkeypatch):
    model = portfolio(NEGBINS, options="c=0.1, b=0.02")
    expected, exact = allocate_tvar(model, 0.9999), Distribution.quantile
    CACHE.clear()
    monkeypatch.setattr(Distribution, "quantile", lambda total, p: exact(total, p) * (1 + 9e-6))
    assert allocate_tvar(model, 0.9999) == pytest.approx(expected, rel=2e-6)
