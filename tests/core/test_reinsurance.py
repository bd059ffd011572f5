"""Layers against enumeration, closed forms and printed tables."""

import math

import numpy as np
import pytest
from scipy import integrate, optimize, stats

from xl_contagion.aggregate import Cover, Reinstatements
from xl_contagion.errors import OutOfRangeError
from xl_contagion.notation import parse

# 50 xs 30 pays 10 and 50 of the two larger claims, whose numbers are independent Poissons.
MODEL = parse("compound(poisson(mean=3), discrete(values=[10, 40, 90], probs=[0.6, 0.3, 0.1]))")
N = np.arange(40)
TOTALS = np.add.outer(10 * N, 50 * N).ravel()
CHANCES = np.outer(stats.poisson.pmf(N, 0.9), stats.poisson.pmf(N, 0.3)).ravel()


def sd_of(amounts):
    return math.sqrt(CHANCES @ (amounts - CHANCES @ amounts) ** 2)


@pytest.mark.parametrize(("deductible", "agg_limit"), [(0, 0), (20, 0), (0, 100), (25, 140)])
def test_a_lattice_layer_by_enumeration(deductible, agg_limit):
    cover = Cover(MODEL, 50, 30, deductible, agg_limit)
    paid = np.clip(TOTALS - deductible, 0, agg_limit or None)
    quantile = min(x for x in np.unique(paid) if CHANCES[paid <= x].sum() >= 0.98)
    expected = {
        "mean": CHANCES @ paid,
        "sd": sd_of(paid),
        "count": 1.2,
        "count_exhaust": 0.3,
        "p_attach": CHANCES[paid > 0].sum(),
        "p_exhaust": CHANCES[paid == agg_limit].sum() if agg_limit else 0,
    }
    assert {name: getattr(cover, name) for name in expected} == pytest.approx(expected, rel=1e-12)
    assert cover.quantile(0.98) == quantile
    assert cover.tvar(0.98) == pytest.approx(quantile + CHANCES @ np.maximum(paid - quantile, 0) / 0.02, rel=1e-12)


@pytest.mark.parametrize(
    ("contagion", "deductible", "printed"),
    [
        (0, 0, (5, 19.65, 14.83)),
        (0.16, 0, (5, 19.76, 14.88)),
        (0, 100, (0.11, 2.72, 1.46)),
        (0.16, 100, (0.12, 2.95, 1.6)),
    ],
)
def test_wrights_table_2(contagion, deductible, printed):
    model = parse(f"compound(negbin(mean=0.1, contagion={contagion}), pareto(alpha=2, theta=100))")
    cover = Cover(model, 100, 0, deductible)
    assert (cover.mean, cover.sd, cover.premium(0.5)) == pytest.approx(printed, abs=0.005)


def test_a_stop_loss_on_an_exponential_total():
    """Geometric numbers of exponential claims are exponential above 0 (Bowers 12.2.3)."""
    cover = Cover(parse("compound(geometric(mean=4), exponential(mean=1))"), 0, 0, 10, 15)
    reach = 0.8 * math.exp(-2)
    mean, second = reach * 5 * (1 - math.exp(-3)), reach * 50 * (1 - 4 * math.exp(-3))
    expected = mean, math.sqrt(second - mean**2), reach, reach * math.exp(-3)
    assert (cover.mean, cover.sd, cover.p_attach, cover.p_exhaust) == pytest.approx(expected, rel=1e-7)


def test_a_large_portfolio_keeps_the_sd_of_a_cover_that_is_certain_to_pay():
    model = parse("compound(poisson(mean=5e6), gamma(shape=2, scale=500))")
    assert (Cover(model, 0, 0, 2000, 10_000).mean, Cover(model, 0, 0, 2000, 10_000).sd) == (10_000, 0)
    assert Cover(model, 0, 0, 2000).sd == pytest.approx(model.moments.sd, rel=1e-9)


def test_a_limit_tames_an_infinite_mean_and_a_remote_layer_is_refused():
    assert Cover(parse("compound(fixed(n=1), pareto(alpha=0.5, theta=1))"), 0, 0, 3, 5).mean == pytest.approx(
        2, rel=1e-8
    )
    with pytest.raises(OutOfRangeError, match="it lies between 0 and"):
        _ = Cover(parse("compound(poisson(mean=3), exponential(mean=1))"), 0, 0, 200).mean


@pytest.mark.parametrize("loading", [0, 0.3])
@pytest.mark.parametrize("rates", [(0,), (1,), (1, 0.5)])
def test_reinstatements_by_enumeration(rates, loading):
    paid = np.clip(TOTALS - 10, 0, 150)
    bought = 1 + (rates[0] * np.minimum(paid, 50) + rates[-1] * np.clip(paid - 50, 0, 50)) / 50

    def balance(premium):
        return CHANCES @ (premium * bought - paid) - loading * sd_of(premium * bought - paid)

    terms = Reinstatements(Cover(MODEL, 50, 30, 10), 2, rates)
    assert terms.premium(loading) == pytest.approx(optimize.brentq(balance, 0, 100), rel=1e-10)


def test_amounts_with_cents_meet_the_aggregate_terms():
    model = parse("compound(poisson(mean=1), discrete(values=[100010.1, 50], probs=[0.5, 0.5]))")
    assert Cover(model, 0, 100_000, 10.1).p_attach == pytest.approx(stats.poisson.sf(1, 0.5))
    assert Cover(model, 0, 100_000, 0, 10.1).p_exhaust == pytest.approx(stats.poisson.sf(0, 0.5))


@pytest.mark.parametrize(("deductible", "limit"), [(70_000, 1000), (145_000, 10_000), (100_000, 0)])
def test_the_sd_of_a_stop_loss_against_the_gamma_series(deductible, limit):
    n, top = np.arange(1, 400), limit or 200_000

    def moment(order):
        def height(y):
            return (
                order * y ** (order - 1) * (stats.poisson.pmf(n, 100) @ stats.gamma.sf(deductible + y, 2 * n, 0, 500))
            )

        return integrate.quad(height, 0, top, epsrel=1e-12)[0]

    cover = Cover(parse("compound(poisson(mean=100), gamma(shape=2, scale=500))"), 0, 0, deductible, limit)
    assert cover.sd == pytest.approx(math.sqrt(moment(2) - moment(1) ** 2), rel=1e-6)


def test_an_sd_lost_in_rounding_is_refused_but_the_premium_is_not():
    cover = Cover(parse("compound(poisson(mean=40), gamma(shape=2, scale=500))"), 0, 0, 100, 100)
    assert cover.premium(0.5) == pytest.approx(100, rel=1e-5)
    with pytest.raises(OutOfRangeError, match="five digits"):
        _ = cover.sd


@pytest.mark.parametrize("claims", [5, 10, 20])
def test_the_sd_of_a_nearly_full_cover_is_within_its_error_estimate(claims):
    n = np.arange(1, 40)

    def unpaid(order):
        terms = [integrate.quad(lambda y, k=k: (1 - y) ** order * stats.gamma.pdf(y, 2 * k), 0, 1)[0] for k in n]
        return 500**order * (math.exp(-claims) + stats.poisson.pmf(n, claims) @ terms)

    sd, error = Cover(parse(f"compound(poisson(mean={claims}), gamma(shape=2, scale=500))"), 0, 0, 0, 500)._bounded_sd
    assert abs(sd - math.sqrt(unpaid(2) - unpaid(1) ** 2)) <= error < 1e-3 * sd
