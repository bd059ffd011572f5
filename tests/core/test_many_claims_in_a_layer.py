"""Hundreds of claims in a layer under b: the oscillation that the limit leaves, long lists, and the sd of a cover."""

import math

import numpy as np
import pytest
from scipy import special, stats

from tests.support.portfolios import gamma_nodes
from xl_contagion.aggregate import allocate_tvar
from xl_contagion.mixing import average
from xl_contagion.notation import parse
from xl_contagion.numerics.cache import CACHE
from xl_contagion.numerics.quadrature import panels
from xl_contagion.reinsurance import Cover


def above_by_series(transform, x, period, terms):
    """P(S > x) from a damped and filtered Fourier series, far enough from any jump."""
    k = np.arange(terms)
    s = (22 + 2j * math.pi * k) / period
    parts = (1 - transform(s)) / s * np.exp(-36 * (k / terms) ** 8) * np.where(k, 2, 1)
    return (np.exp(np.outer(x, s)) @ parts).real / period


def exponential_layer(limit):
    """Of 400 Poisson claims with the mean 100, above 50 and under b = 0.02."""

    def transform(s):
        shocks, weights = np.transpose(gamma_nodes(0.02, 48))
        rates = 1 / (100 * shocks[:, None])
        return weights @ np.exp(400 * np.exp(-50 * rates) * s * np.expm1(-(s + rates) * limit) / (s + rates))

    return transform


@pytest.mark.parametrize("limit", [1, 3, 5, 8], ids=["strong", "weak", "slight", "faded"])
def test_the_chances_within_one_limit_follow_its_oscillation(limit):
    x = limit * (290 + np.array([0.25, 0.5, 0.75]))
    total = Cover(parse("compound(poisson(mean=400), exponential(mean=100), b=0.02)"), limit, 50).subject
    assert total.sf(x) == pytest.approx(above_by_series(exponential_layer(limit), x, 1024 * limit, 2**15), rel=2e-6)


def test_a_first_grid_that_the_limit_on_work_keeps_too_coarse_is_refined(monkeypatch):
    monkeypatch.setattr(average, "_MOST_TERMS", 2e5)
    CACHE.clear()
    x = 3 * np.array([290.25])
    total = Cover(parse("compound(poisson(mean=400), exponential(mean=100), b=0.02)"), 3, 50).subject
    assert total.sf(x) == pytest.approx(above_by_series(exponential_layer(3), x, 1024 * 3, 2**15), rel=1e-5)


@pytest.mark.parametrize("limit", [72, 100, 1e5])
def test_a_rare_line_with_a_far_larger_limit_leaves_the_steps_of_a_thin_layer_in_place(limit):
    """Every small claim fills its layer. Below the large limit, the other line's total is a gamma series."""
    small = "compound(poisson(mean=30), layer(pareto1(alpha=1.2, threshold=1000), limit=1, attachment=100))"
    large = f"compound(poisson(mean=0.1), layer(exponential(mean=50), limit={limit}))"
    (shocks, weights), (k, n) = np.transpose(gamma_nodes(0.01)), np.ogrid[:34, :12, :1][:2]
    below = stats.poisson.pmf(k, 30) * stats.poisson.pmf(n, 0.1) * special.gammainc(n, (33.3 - k) / (50 * shocks))
    total = parse(f"portfolio({small}, {large}, b=0.01)")
    assert total.sf(33.3) == pytest.approx(1 - below.sum(axis=(0, 1)) @ weights, rel=2e-6)


def test_a_remote_cover_goes_on_to_the_full_grid():
    model, x = parse("compound(poisson(mean=400), exponential(mean=100), b=0.02)"), 5 * np.array([310.25])
    points, weights = panels(x, x + 2.5)
    expected = weights @ above_by_series(exponential_layer(5), points.ravel(), 1024 * 5, 2**15)
    assert Cover(model, 5, 50, x[0], 2.5).mean == pytest.approx(expected[0], rel=1e-5)


def test_tables_that_are_too_large_to_hold_are_taken_in_parts(monkeypatch):
    line = "compound(poisson(mean=60), exponential(mean=100), b=0.02)"
    model = parse(f"portfolio({line}, {line.replace('60', '30')}, c=0.03, b=0.02)")

    def figures():
        CACHE.clear()
        subject = Cover(model, 100, 50).subject
        return subject.sf(7000), *allocate_tvar(subject, 0.99)

    whole = figures()
    monkeypatch.setattr(average, "_MOST_STORED", 20_000)
    assert figures() == pytest.approx(whole, rel=1e-9)


def test_a_long_list_beside_another_line_under_both_shocks():
    """The reference has a panel between each two shocks at which a loss crosses a term."""
    losses = np.round(100 * (1 + np.random.default_rng(2).pareto(2, 120)), 1)
    listed = f"discrete(values={losses.tolist()}, probs={[1 / 120] * 120})"
    lines = f"compound(poisson(mean=90), {listed}), compound(negbin(mean=60, contagion=0.05), exponential(mean=100))"
    edges = np.unique(np.clip([*100 / losses, *200 / losses, *np.linspace(0.3, 2.2, 20)], 0.3, 2.2))
    shocks, weights = (one.reshape(-1, 1) for one in panels(edges[:-1], edges[1:], 3))
    weights = (weights * stats.gamma.pdf(shocks, 50, scale=0.02)).ravel()

    def transform(s):
        paid, rates = np.clip(shocks * losses - 100, 0, 100), 1 / (100 * shocks)
        of_list = -sum(np.expm1(-np.outer(amounts, s)) for amounts in paid.T) / 120
        of_other = -np.exp(-100 * rates) * s * np.expm1(-(s + rates) * 100) / (s + rates)
        each = (
            chance * weights @ (np.exp(-90 * c * of_list) * (1 + 3 * c * of_other) ** -20)
            for c, chance in gamma_nodes(0.03, 40)
        )
        return sum(each) / weights.sum()

    x = np.array([6000.0, 11_000.0])
    total = Cover(parse(f"portfolio({lines}, c=0.03, b=0.02)"), 100, 100).subject
    assert total.sf(x) == pytest.approx(above_by_series(transform, x, 44_000, 100), rel=1e-5)


@pytest.mark.parametrize(
    ("attachment", "deductible", "width"),
    [(7.5, 15, 15), (0, 10, 40), (0, 200, 5), (0, 300, 0)],
    ids=["remote", "mostly full", "thin", "unlimited"],
)
def test_the_sd_of_a_cover_is_that_of_a_gamma_series(attachment, deductible, width, claims=191):
    """Given the shock, the claims above the attachment are exponential again, and their number negative binomial."""
    (shocks, weights), n = np.transpose(gamma_nodes(0.02)), np.arange(1, 1500)[:, None]
    chances = weights * stats.nbinom.pmf(n, 1 / 0.12, 1 / (1 + 0.12 * claims * np.exp(-attachment / shocks)))

    def excess(x):
        tails = [special.poch(n, k) * shocks**k * special.gammaincc(n + k, x / shocks) for k in range(3)]
        return np.sum(chances * [tails[1] - x * tails[0], tails[2] - 2 * x * tails[1] + x * x * tails[0]], axis=(1, 2))

    beyond = excess(deductible + width) * bool(width)
    mean, second = excess(deductible) - beyond - [0, 2 * width * beyond[0]]
    model = parse(f"compound(negbin(mean={claims}, contagion=0.12), exponential(mean=1), b=0.02)")
    cover = Cover(model, deductible + width if width else 1000, attachment, deductible, width)
    assert (cover.mean, cover.sd) == pytest.approx((mean, math.sqrt(second - mean**2)), rel=1e-5)
