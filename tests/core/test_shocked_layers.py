"""Layers under shocks, against plain lattices, enumeration and closed forms."""

import json
import math
from itertools import combinations_with_replacement
from pathlib import Path

import numpy as np
import pytest
from scipy import integrate, interpolate, optimize, special, stats

import xl_contagion_udfs
from tests.core.test_portfolios import NEGBINS, negbins, portfolio
from tests.support.portfolios import gamma_nodes, negbin, steps_pmf
from xl_contagion.aggregate import allocate_tvar
from xl_contagion.notation import parse
from xl_contagion.numerics.cache import CACHE
from xl_contagion.numerics.quadrature import panels
from xl_contagion.reinsurance import Cover

# From a separate program: a mean-preserving lattice and a tilted FFT, extrapolated over two steps.
TREATIES = json.loads((Path(__file__).parents[1] / "support" / "treaties.json").read_text(encoding="utf-8"))
SHOCK = stats.gamma(10, scale=0.1)


@pytest.mark.parametrize(("name", "arguments", "expected"), TREATIES, ids=range(len(TREATIES)))
def test_treaties_against_a_plain_lattice(name, arguments, expected):
    assert getattr(xl_contagion_udfs, name)(*arguments) == pytest.approx(expected, rel=1e-5)


def two_limited_exponentials(x, shock, first, second):
    """P(min(X, first) + min(Y, second) > x), for claims with the mean 100 times the shock."""
    rate = 1 / 100 / shock
    if x >= first + second:
        return 0.0
    lowest = max(x - second, 0.0)  # below it, the second claim cannot make up the rest
    both = rate * (min(x, first) - lowest) * math.exp(-rate * x)
    return both + math.exp(-rate * x)


@pytest.mark.parametrize("second", [150, 100 * math.sqrt(2)], ids=["on a lattice", "on none"])
def test_chances_at_and_between_the_limits(second):
    lines = (f"compound(fixed(n=1), layer(exponential(mean=100), limit={limit!r}))" for limit in (100, second))
    total = parse(f"portfolio({', '.join(lines)}, b=0.1)").distribution
    for x in (40, 100, 120, second, 200, (100 + second) * (1 - 1e-9)):
        expected = sum(weight * two_limited_exponentials(x, shock, 100, second) for shock, weight in gamma_nodes(0.1))
        assert total.sf(x) == pytest.approx(expected, rel=1e-5)


def test_the_chance_just_above_a_point_mass_with_an_infinite_density():
    """Two claims pay more than the limit if they add up to it, unless one is 0, which never happens."""
    model = parse("compound(fixed(n=2), gamma(shape=0.5, scale=500), b=0.1)")
    expected = sum(weight * math.exp(-2 / shock) for shock, weight in gamma_nodes(0.1))
    assert Cover(model, 1000, 0, 1000).p_attach == pytest.approx(expected, rel=1e-5)


FEW = np.array([100, 700, 2000])


def chance_to_reach(amount, numbers, chances, limit, attachment):
    """Each year reaches the amount from some shock on, which bisection finds."""
    low, high = np.zeros(chances.size), np.full(chances.size, 20.0)
    for _ in range(55):
        middle = (low + high) / 2
        reached = (numbers * np.clip(middle * FEW[:, None] - attachment, 0, limit)).sum(axis=0) >= amount
        low, high = np.where(reached, low, middle), np.where(reached, middle, high)
    return chances @ SHOCK.sf(high)


@pytest.mark.parametrize(("limit", "attachment"), [(1000, 0), (500, 500)])
def test_a_few_amounts_at_a_multiple_of_the_limit(limit, attachment):
    model = parse("compound(poisson(mean=5), discrete(values=[100, 700, 2000], probs=[0.7, 0.2, 0.1]), b=0.1)")
    numbers = np.indices((28, 18, 14)).reshape(3, -1)
    years = numbers, stats.poisson.pmf(numbers, [[3.5], [1], [0.5]]).prod(axis=0), limit, attachment
    cover = Cover(model, limit, attachment, 0, 2 * limit)
    assert cover.p_exhaust == pytest.approx(chance_to_reach(2 * limit, *years), rel=1e-9)
    quantile = optimize.brentq(lambda x: chance_to_reach(x, *years) - 0.005, 1, 2e4)
    assert Cover(model, limit, attachment).quantile(0.995) == pytest.approx(quantile, rel=1e-8)
    whole = Cover(model, limit, attachment)
    nearly_whole = Cover(model, limit, attachment, 0, 1e6)
    assert (nearly_whole.mean, nearly_whole.sd) == pytest.approx((whole.mean, whole.sd), rel=1e-8)


def test_constant_claims_under_both_shocks():
    model = portfolio(NEGBINS, ("constant(value=10)", "constant(value=30)"), "c=0.1, b=0.1")
    pmf, *weighted = (steps_pmf(negbins, (1, 3), gamma_nodes(0.1, 200), 1500, line)[1:] for line in (None, 0, 1))
    totals = 10 * np.arange(1, 1500)
    quantile = optimize.brentq(lambda x: pmf @ SHOCK.sf(x / totals) - 0.005, 1, 1e4)
    assert model.distribution.quantile(0.995) == pytest.approx(quantile, rel=1e-7)
    expected = [10 * one @ stats.gamma.sf(quantile / totals, 11, scale=0.1) / 0.005 for one in weighted]
    assert allocate_tvar(model, 0.995) == pytest.approx(expected, rel=1e-6)


def test_a_list_of_losses_exhausts_a_multiple_of_the_limit():
    """Two claims use up one limit from the shock at which they add up to it."""
    losses = np.round(np.random.default_rng(1).lognormal(10, 1, 40), 2)
    model = parse(f"compound(fixed(n=2), discrete(values={losses.tolist()}, probs={[1 / 40] * 40}), b=0.1)")
    larger, smaller = np.maximum.outer(losses, losses), np.minimum.outer(losses, losses)
    expected = SHOCK.sf(np.minimum(70_000 / larger, 90_000 / (larger + smaller))).mean()
    assert Cover(model, 50_000, 20_000, 0, 50_000).p_exhaust == pytest.approx(expected, rel=1e-5)


def test_an_allocation_at_one_in_a_million():
    model = portfolio(NEGBINS, options="c=0.1")
    above = special.gammaincc(np.arange(1, 1501), model.distribution.quantile(0.999999) / 1000)
    expected = [1e9 * above @ steps_pmf(negbins, (1, 3), gamma_nodes(0.1, 200), 1500, line) for line in (0, 1)]
    assert allocate_tvar(model, 0.999999) == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize(
    ("claims", "amounts", "probs", "p"),
    [
        (670, (258.3333, 966.6667, 116.6667), (0.44, 0.17, 0.39), 0.5),
        (447, (103.72, 207.43, 414.87), (0.28, 0.54, 0.18), 0.9),
    ],
)
def test_hundreds_of_claims_of_a_few_amounts(claims, amounts, probs, p):
    """The numbers of each amount are independent Poissons."""
    counts = [negbin(claims * prob, 0) for prob in probs]
    first, second = np.indices((500, 500))
    chances, sums = counts[0].pmf(first) * counts[1].pmf(second), first * amounts[0] + second * amounts[1]
    chances, sums = chances[chances > 1e-16], sums[chances > 1e-16]
    expected = optimize.bisect(lambda x: chances @ counts[2].cdf((x - sums) // amounts[2]) - p, 0, 1e6, xtol=1e-3)
    model = parse(f"compound(poisson(mean={claims}), discrete(values={list(amounts)}, probs={list(probs)}))")
    assert model.distribution.quantile(p) == pytest.approx(expected, rel=1e-5)


def test_a_tvar_between_aggregate_terms():
    model = parse("compound(fixed(n=1), exponential(mean=100), b=0.1)")

    def sf(x):
        return sum(weight * math.exp(-x / 100 / shock) for shock, weight in gamma_nodes(0.1))

    quantile = optimize.brentq(lambda x: sf(x) - 0.1, 0, 1000)
    for deductible, limit in ((50, 300), (400, 200), (20, 100)):
        start = min(max(quantile, deductible), deductible + limit)
        expected = start - deductible + integrate.quad(sf, start, deductible + limit)[0] / 0.1
        assert Cover(model, 1000, 0, deductible, limit).tvar(0.9) == pytest.approx(expected, rel=2e-6)


def test_an_answer_does_not_depend_on_what_was_asked_before():
    def cover():
        return Cover(parse("compound(negbin(mean=8, contagion=0.05), pareto1(alpha=1.5, threshold=10), b=0.1)"), 20, 10)

    CACHE.clear()
    first = cover().tvar(0.99)
    CACHE.clear()
    cover().quantile(0.99), cover().quantile(0.995), cover().p_attach
    assert cover().tvar(0.99) == first


BOUNDED = "compound(poisson(mean=3), gpd(xi=-1, sigma=100), b=0.05)"


@pytest.mark.parametrize("attachment", [250, 300, 320, 350, 450])
def test_a_layer_that_only_a_remote_shock_reaches_is_right_or_refused(attachment):
    """Claims are uniform up to 100 times the shock, and two of them hardly ever fill the cover."""

    def paid(shock):
        return 3 * (100 * shock - attachment) ** 2 / 200 / shock * stats.gamma.pdf(shock, 20, scale=0.05)

    expected = integrate.quad(paid, attachment / 100, 8, epsabs=0)[0]
    found = xl_contagion_udfs.AGG_LAYER(BOUNDED, 300, attachment, 0, 900, "mean")
    assert found == pytest.approx(expected, rel=1e-5, abs=0) or (found == "#NUM!" and attachment > 250)


def test_a_narrow_claim_crosses_the_attachment_almost_as_an_atom():
    cover = Cover(parse("compound(poisson(mean=3), lognormal(mu=4.6, sigma=0.003), b=0.05)"), 1, 99)
    scores, weights = special.roots_hermitenorm(20)
    chances = stats.gamma.sf(99 / np.exp(4.6 + 0.003 * scores), 20, scale=0.05)
    assert cover.count == pytest.approx(3 * chances @ weights / weights.sum(), rel=1e-8)
    assert cover.count_exhaust < cover.mean < cover.count


@pytest.mark.parametrize(("own", "shared"), [(1e-6, 0.05), (0.05, 1e-4), (0.05, 10)])
def test_the_number_of_claims_under_two_unlike_shocks(own, shared):
    model = parse(f"portfolio(compound(poisson(mean=3), constant(value=100), b={own}), b={shared})")
    narrow, wide = sorted((own, shared))
    expected = sum(weight * stats.gamma.sf(1 / shock, 1 / wide, scale=wide) for shock, weight in gamma_nodes(narrow))
    assert model.expected_claims_above(100) == pytest.approx(3 * expected, rel=1e-8)


@pytest.mark.parametrize("b", [1e-12, 1e-8, 1e-5, 1e-3])
def test_a_stop_loss_at_the_mean_under_a_narrow_shock(b):
    """The excess of a gamma over its mean has b times the density there for its mean."""
    cover = Cover(parse(f"compound(fixed(n=4), constant(value=100), b={b})"), 0, 0, 400)
    mean = math.sqrt(b / 2 / math.pi) * math.exp(-b / 12)
    second = b * (mean + special.gammaincc(1 / b, 1 / b))
    assert (cover.mean, cover.sd) == pytest.approx((400 * mean, 400 * math.sqrt(second - mean**2)), rel=1e-5)


def test_the_edge_of_a_density_that_the_shock_lifts_into_the_layer():
    """Given the shock, k claims in the layer are a k-fold convolution, here on two fine lattices."""
    claim = stats.lognorm(1, scale=math.exp(4))

    def on_lattice(cells):
        def given(shock):
            ends = np.minimum((150 + 20 * (np.arange(cells) + 0.5) / cells) / shock, 100)
            above = 3 * (1 - claim.cdf(ends) / claim.cdf(100))
            pmf = np.fft.irfft(np.exp(np.fft.rfft(-np.diff(above, prepend=0.0), 16 * cells)))
            return (1 - pmf[:cells].sum()) * stats.gamma.pdf(shock, 20, scale=0.05)

        return integrate.quad(given, 1.5, 5, points=[1.7], epsabs=1e-11, limit=400)[0]

    model = parse("compound(poisson(mean=3), truncated(lognormal(mu=4, sigma=1), upper=100), b=0.05)")
    assert Cover(model, 100, 150, 20, 100).p_attach == pytest.approx(2 * on_lattice(2000) - on_lattice(1000), rel=1e-5)


def test_thousands_of_claims_that_fill_a_thin_layer():
    """In a year with a shock above 0.51 every claim pays 1, and a lower shock has a chance of 2e-9."""
    model = parse("compound(negbin(mean=5000, contagion=0.05), pareto1(alpha=2, threshold=100), b=0.01)")
    n = np.arange(20_000)
    paid, pmf = np.clip(n - 4000, 0, 2000), negbin(5000, 0.05).pmf(n)
    cover = Cover(model, 1, 50, 4000, 2000)
    assert (cover.mean, cover.sd) == pytest.approx((pmf @ paid, math.sqrt(pmf @ (paid - pmf @ paid) ** 2)), rel=1e-5)


@pytest.mark.parametrize("multiple", [4000, 6000.5])
def test_a_thin_layer_that_every_claim_fills_has_the_chances_of_the_count(multiple):
    model = parse("compound(negbin(mean=5000, contagion=0.05), pareto1(alpha=2, threshold=100), b=0.01)")
    assert Cover(model, 1, 50, multiple).p_attach == pytest.approx(negbin(5000, 0.05).sf(multiple), rel=1e-5)


@pytest.mark.parametrize("multiple", [50, 64], ids=["read from above", "at the end of its window"])
def test_a_multiple_of_a_thin_layer_that_a_likely_shock_just_fills(multiple, claims=60):
    """Below a shock of 1.2 a Poisson number of claims falls short of the limit, by a sum of uniform amounts."""
    edges = np.concatenate([np.linspace(0.6, 1, 5), 1.2 - 0.2 * 0.6 ** np.arange(1, 14), [1.2]])
    shocks, weights = (one.reshape(-1, 1) for one in panels(edges[:-1], edges[1:], 10))
    full, inside = claims * (2 - 1.2 / shocks), claims * (1.2 / shocks - np.maximum(1 / shocks, 1))
    widest, given = np.minimum(6 - 5 * shocks, 1), stats.poisson.pmf(0, inside) * stats.poisson.sf(multiple - 1, full)
    for short in range(1, 35):
        irwin_hall, spare = interpolate.BSpline.basis_element(np.arange(short + 1)).antiderivative(), np.arange(short)
        reached = stats.poisson.pmf(multiple - short + spare, full) * irwin_hall(np.minimum(spare / widest, short))
        given += stats.poisson.pmf(short, inside) * (
            reached.sum(axis=1, keepdims=True) + stats.poisson.sf(multiple - 1, full)
        )
    expected = (weights * SHOCK.pdf(shocks) * given).sum() + SHOCK.sf(1.2) * stats.poisson.sf(multiple - 1, claims)
    model = parse(f"compound(poisson(mean={claims}), uniform(lower=100, upper=200), b=0.1)")
    assert Cover(model, 20, 100, 0, 20 * multiple).p_exhaust == pytest.approx(expected, rel=1e-5)


def test_tiny_claims_leave_the_chance_of_reaching_a_multiple_as_it_is():
    """They lie within the first cell of any grid, and lift a year from the point mass to just above it."""
    large = "pareto1(alpha=2, threshold=9e6)"
    both = f"mixture({large}, exponential(mean=10), weights=[0.99, 0.01])"
    found, expected = (
        Cover(parse(f"compound(poisson(mean={mean}), {claim}, b=0.1)"), 1e7, 1, 0, 3e7).p_exhaust
        for mean, claim in ((1, both), (0.99, large))
    )
    assert found == pytest.approx(expected, rel=1e-5)


def test_a_mean_that_needs_both_shocks_to_be_extreme():
    model = parse("portfolio(compound(poisson(mean=2), uniform(lower=50, upper=150), b=0.02), c=0, b=0.02)")
    shocks = np.linspace(1, 8, 1401)
    weights, products = stats.gamma.pdf(shocks, 50, scale=0.02) * 0.005, np.outer(shocks, shocks)
    expected = 2 * weights @ (np.maximum(150 * products - 1200, 0) ** 2 / (200 * products)) @ weights
    assert Cover(model, 1000, 1200).mean == pytest.approx(expected, rel=1e-3, abs=0)


def test_the_chances_of_a_thin_layer_that_only_one_line_always_fills():
    """Gil-Pelaez's integral. Hundreds of claims inside the layer leave no trace of its limit."""
    lines = "compound(negbin(mean=10000, contagion=0.12), exponential(mean=8))"
    lines += ", compound(poisson(mean=6000), pareto1(alpha=2, threshold=10))"
    cover = Cover(parse(f"portfolio({lines}, c=0.06, b=0.1)"), 2.5, 10, 12_000, 9000)

    def rule(*edges):
        points, weights = special.roots_legendre(60)
        widths = np.diff(edges)[:, None] / 2
        return (np.array(edges[:-1])[:, None] + widths * (points + 1)).ravel(), (widths * weights).ravel()

    (shocks, weights), (y, widths) = rule(0, 0.5, 1, 1.25, 5), rule(*np.linspace(0, 2.5, 17))
    frequencies = (np.arange(400) + 0.5) * (step := 2 * math.pi / 150_000)
    waves, ground_up = widths[:, None] * np.exp(1j * np.outer(y, frequencies)), (10 + y) / shocks[:, None]
    first, second = (
        1j * frequencies * (sf @ waves) for sf in (np.exp(-ground_up / 8), np.minimum(10 / ground_up, 1) ** 2)
    )
    given = sum(
        weight * (1 - 1200 * factor * first) ** (-1 / 0.12) * np.exp(6000 * factor * second)
        for factor, weight in gamma_nodes(0.06, 150)
    )
    terms = (weights * SHOCK.pdf(shocks)) @ given / frequencies * np.exp(-1j * np.outer([12_000, 21_000], frequencies))
    expected = 0.5 + terms.imag.sum(axis=1) * step / math.pi
    assert (cover.p_attach, cover.p_exhaust) == pytest.approx(tuple(expected), rel=1e-5)


@pytest.mark.parametrize("cells", [0, 512], ids=["listed from the first grid", "as usual"])
def test_a_few_claims_from_a_short_list(cells, monkeypatch):
    """Each year's total is a broken line in the shock, so its chances come from inverting that line."""
    monkeypatch.setattr("xl_contagion.mixing.total._CELLS_FOR_LISTING", cells)
    CACHE.clear()
    losses = np.round(100 * (1 + np.random.default_rng(3).pareto(1.7, 16)), 1)
    model = parse(f"compound(binomial(n=3, p=0.6), discrete(values={losses.tolist()}, probs={[1 / 16] * 16}), b=0.1)")
    counts = (np.array(list(combinations_with_replacement(range(17), 3)))[:, :, None] == np.arange(17)).sum(axis=1)
    chances = stats.multinomial.pmf(counts, 3, [0.6 / 16] * 16 + [0.4])
    kinks = np.sort(np.concatenate([[0], 200 / losses, 300 / losses]))
    totals = counts[:, :-1] @ np.clip(np.outer(losses, kinks) - 200, 0, 100)

    def above(x):
        reaches = totals[:, -1] > x
        lines, rows = totals[reaches], np.arange(reaches.sum())
        last = (lines <= x).sum(axis=1) - 1
        share = (x - lines[rows, last]) / (lines[rows, last + 1] - lines[rows, last])
        return chances[reaches] @ SHOCK.sf(kinks[last] + share * np.diff(kinks)[last])

    cover = Cover(model, 100, 200, 40, 160)
    assert (cover.p_attach, cover.p_exhaust) == pytest.approx((above(40), above(200 - 1e-9)), rel=1e-5)
    quantile = optimize.brentq(lambda x: above(x) - 0.05, 1, 299)
    assert Cover(model, 100, 200).quantile(0.95) == pytest.approx(quantile, rel=1e-5)
    paid = (np.arange(3200) + 0.5) / 20
    heights = np.array([above(40 + one) for one in paid]) / 20
    expected = heights.sum(), math.sqrt(2 * paid @ heights - heights.sum() ** 2)
    assert (cover.mean, cover.sd) == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("chance", [1.2e-17, 1e-16, 1e-15])
def test_a_limit_that_only_an_all_but_impossible_shock_reaches_changes_nothing(chance):
    model = parse("compound(poisson(mean=30), discrete(values=[100, 70], probs=[0.5, 0.5]), b=0.05)")
    limit = 100 * stats.gamma.isf(chance, 20, scale=0.05) - 50
    assert Cover(model, limit, 50, 100, 2000).mean == pytest.approx(Cover(model, 0, 50, 100, 2000).mean, rel=1e-9)


@pytest.mark.parametrize(("claims", "p", "finest"), [(200, 0.99, False), (200, 0.9, False), (30, 0.999, True)])
def test_claims_of_nearly_one_amount_leave_no_trace_of_the_rule_in_a_quantile(claims, p, finest, monkeypatch):
    """Under each value of the shock the total is a comb. On a fine grid, two rules' combs cross at many places."""
    if finest:
        monkeypatch.setattr("xl_contagion.mixing.oscillation._Year._blurs", lambda *_: False)
    shocks, numbers = np.linspace(0.6, 5.4, 3001), np.arange(max(claims - 90, 1), claims + 100)[:, None]
    weights = stats.poisson.pmf(numbers, claims) * SHOCK.pdf(shocks) * (shocks[1] - shocks[0])
    found = Cover(parse(f"compound(poisson(mean={claims}), gamma(mean=100, cv=0.02), b=0.1)"), 500, 50).quantile(p)
    before, after = (
        (weights * special.gammaincc(2500 * numbers, (found * factor + 50 * numbers) * 25 / shocks)).sum()
        for factor in (1 - 1e-5, 1 + 1e-5)
    )
    assert before > 1 - p > after


def test_a_quantile_where_the_cdf_is_nearly_flat():
    """A chance to six digits then gives the amount to only four."""
    claim = "histogram(breaks=[0, 100, 400, 1000], probs=[0.9, 0.06, 0.04])"
    found = Cover(parse(f"compound(fixed(n=1), {claim}, b=0.1)"), 500, 150).quantile(0.9095)

    def given(shock, x):
        return np.interp((x + 150) / shock, [0, 100, 400, 1000], [1, 0.1, 0.04, 0]) * SHOCK.pdf(shock)

    def above(x):
        edges = (x + 150) / np.array([1000, 400, 100])
        return integrate.quad(given, 0, 12, args=(x,), points=edges, epsabs=1e-13, epsrel=1e-13)[0]

    assert above(found * (1 - 1e-5)) > 0.0905 > above(found * (1 + 1e-5))


@pytest.mark.parametrize(("count", "b"), [("fixed(n=20)", 0.01), ("negbin(mean=8, contagion=0.1)", 0.3)])
def test_the_quantile_of_claims_of_nearly_one_amount_lies_within_its_stated_error(count, b):
    model, numbers = parse(f"compound({count}, gamma(mean=100, sd=1), b={b})"), np.arange(1, 120)[:, None]
    totals = stats.gamma.ppf(special.ndtr((rule := np.polynomial.hermite_e.hermegauss(12))[0]), 1e4 * numbers) / 100

    def excess(x):
        chances = special.gammaincc(1 / b, x / b / totals) @ rule[1] / rule[1].sum()
        return model.count.pmf(numbers[:, 0]) @ chances - 0.03

    found, error = model.distribution.bounded_quantile(0.97)
    assert abs(found - optimize.brentq(excess, 1000, 5000, xtol=1e-9)) <= error <= 1e-5 * found
