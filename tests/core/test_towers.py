"""A tower's ceded and net, against a plain lattice, a simulation claim by claim, and closed forms."""

import math

import numpy as np
import pytest
import scipy

from tests.support.towers import ceded_and_net, figures_of, negbin_total, of_each_claim, on_fine_lattice
from xl_contagion.aggregate import Compound, Portfolio
from xl_contagion.counts import Poisson
from xl_contagion.errors import OutOfRangeError
from xl_contagion.notation import parse
from xl_contagion.reinsurance import Cover, Reinstatements, Tower, TowerLayer
from xl_contagion.reinsurance.tower import STATISTICS
from xl_contagion.severity import DiscreteSeverity, Gamma, Layer, Lognormal
from xl_contagion.simulation import summarise

AMOUNTS, PROBS = np.array([4.0, 12, 28, 60, 120]), np.array([0.5, 0.25, 0.15, 0.07, 0.03])
DISCRETE = f"discrete(values={AMOUNTS.tolist()}, probs={PROBS.tolist()})"
# Out of order, with a gap, an overlap, a third and no top.
LAYERS = (TowerLayer(0, 100, 0.5), TowerLayer(60, 30, 1 / 3), TowerLayer(30, 10, 0.5))
WITH_TERMS = (TowerLayer(20, 20, reinstatements=1), TowerLayer(60, 40, 0.5, agg_deductible=10, agg_limit=100))


def compound(severity, b=0.0):
    return parse(f"compound(negbin(mean=6, contagion=0.1), {severity}, b={b})")


def assert_agrees_with_years(tower, years):
    for part, losses in years.items():
        for statistic, (value, error) in summarise(losses, 0.99).items():
            found = tower.figure(part, statistic, 0.99)
            allowed = 4 * math.hypot(error, found.standard_error or 0) + 1e-9
            assert found.value == pytest.approx(value, abs=allowed), (part, statistic)


@pytest.mark.parametrize("part", ["ceded", "net"])
def test_a_third_keeps_the_lattice_exact(part):
    sixths = np.rint(6 * of_each_claim(AMOUNTS, LAYERS, part)).astype(int)
    expected = figures_of(np.arange(2**14) / 6, negbin_total(np.bincount(sixths, PROBS), 6, 0.1, 2**14))
    for statistic, value in expected.items():
        found = Tower(compound(DISCRETE), LAYERS).figure(part, statistic)
        assert found == (pytest.approx(value, rel=1e-14 if statistic == "quantile" else 1e-7), None, ())


@pytest.mark.parametrize("part", ["ceded", "net"])
@pytest.mark.parametrize(
    ("severity", "ground", "b", "layers"),
    [
        ("pareto(alpha=2.5, theta=30)", scipy.stats.lomax(2.5, scale=30), 0, LAYERS),
        ("pareto(alpha=2.5, theta=30)", scipy.stats.lomax(2.5, scale=30), 0.1, LAYERS),
        ("lognormal(mu=2.5, sigma=1)", scipy.stats.lognorm(1, scale=math.exp(2.5)), 0.05, LAYERS[1:]),
        ("gamma(shape=2, scale=15)", scipy.stats.gamma(2, scale=15), 0.1, (TowerLayer(10, 5), TowerLayer(0, 40))),
    ],
)
def test_continuous_claims_agree_with_a_fine_lattice(severity, ground, b, layers, part):
    tower = Tower(compound(severity, b), layers)
    coarse, fine = (on_fine_lattice(ground, layers, part, (6, 0.1), b, step, 819.2) for step in (0.2, 0.1))
    for statistic, value in fine.items():  # rounding errs by the square of the step
        expected = (4 * value - coarse[statistic]) / 3
        assert tower.figure(part, statistic) == (pytest.approx(expected, rel=2e-6), None, ())


@pytest.mark.parametrize("amounts", [AMOUNTS, np.geomspace(3, 150, 40).round(2)], ids=["few", "list"])
def test_listed_claims_under_a_shock_agree_with_a_simulation(amounts):
    rng, layers = np.random.default_rng(1), LAYERS[::2]
    counts = rng.poisson(3, 400_000)
    claims = rng.choice(amounts, counts.sum()) * rng.gamma(10, 0.1, counts.size).repeat(counts)
    tower = Tower(Compound(Poisson(3), DiscreteSeverity.of_losses(amounts), 0.1), layers)
    assert_agrees_with_years(tower, ceded_and_net(claims, counts, layers))
    assert tower.figure("ceded", "tvar", 0.99).standard_error is None


def test_one_claim_under_a_shock_has_the_shocks_quantile():
    tower = Tower(parse("compound(binomial(n=1, p=1), constant(value=50), b=0.2)"), LAYERS)
    for p in (0.05, 0.5, 0.995):
        claim = 50 * scipy.stats.gamma(5, scale=0.2).ppf(p)
        for part in ("ceded", "net"):
            assert tower.figure(part, "quantile", p).value == pytest.approx(of_each_claim(claim, LAYERS, part), 1e-7)


@pytest.mark.parametrize("layers", [LAYERS, WITH_TERMS, WITH_TERMS[:1], WITH_TERMS[1:]])
def test_a_portfolio_agrees_with_a_simulation(layers):
    rng, size = np.random.default_rng(2), 200_000
    lines = Compound(Poisson(3), Gamma(2, 10)), Compound(Poisson(1), Layer(Lognormal(3.5, 0.8), 110, 5))
    frequency, shock = rng.gamma(10, 0.1, size), rng.gamma(20, 0.05, size)
    counts = rng.poisson(4 * frequency)
    shocks = shock.repeat(counts)
    small, large = rng.gamma(2, 10, shocks.size) * shocks, rng.lognormal(3.5, 0.8, shocks.size) * shocks
    claims = np.where(rng.random(shocks.size) < 0.75, small, np.clip(large - 5, 0, 110))
    tower = Tower(Portfolio(lines, 0.1, 0.05), layers)
    assert_agrees_with_years(tower, ceded_and_net(claims, counts, layers))
    means = [tower.figure(part, "mean") for part in ("gross", "ceded", "net")]
    assert means[0].value == pytest.approx(means[1].value + means[2].value, rel=1e-6)
    assert [one.standard_error for one in means] == [None] * 3


def test_the_standard_errors_hold_under_a_heavy_tail():
    """Two halves of a layer are simulated, while the whole layer is not. The claims have no third moment."""
    model, half = compound("pareto(alpha=2.2, theta=30)"), TowerLayer(20, 20, 0.5, reinstatements=1)
    whole = Tower(model, (TowerLayer(20, 20, reinstatements=1),))
    for part, statistic in (("ceded", "sd"), ("net", "sd"), ("net", "quantile"), ("net", "tvar")):
        exact = whole.figure(part, statistic, 0.99)
        runs = [Tower(model, (half, half), seed, 10_000).figure(part, statistic, 0.99) for seed in range(1, 41)]
        scores = np.array([(run.value - exact.value) / run.standard_error for run in runs])
        assert exact.standard_error is None
        assert abs(scores.mean()) < 0.6
        assert 0.6 < scores.std() < 1.5


def test_an_unlimited_layer_leaves_a_net_where_the_gross_has_no_mean():
    model = parse("compound(poisson(mean=2), pareto1(alpha=0.8, threshold=10))")
    kept = 2 * (10 + 10**0.8 * (50**0.2 - 10**0.2) / 0.2)
    thirds = (TowerLayer(0, 50, 0.3333333333),) * 3
    assert Tower(model, thirds).figure("net", "mean").value == pytest.approx(kept)
    tower = Tower(model, (TowerLayer(0, 50, agg_deductible=30),))
    assert tower.figure("net", "mean").value == pytest.approx(kept + Cover(model, 0, 50, 0, 30).mean)
    assert 0 < tower.figure("net", "tvar").standard_error < 0.01 * tower.figure("net", "tvar").value
    for part, statistic in (("gross", "mean"), ("ceded", "mean"), ("ceded", "tvar")):
        with pytest.raises(OutOfRangeError, match="infinite"):
            tower.figure(part, statistic)
    with pytest.raises(OutOfRangeError, match="infinite"):
        Tower(model, (TowerLayer(0, 50, agg_limit=100), TowerLayer(10, 20))).figure("net", "tvar")


@pytest.mark.parametrize("number", [0, 2, math.inf])
def test_the_premium_is_that_of_the_layer_alone_times_its_share(number):
    model, layer = compound("pareto(alpha=2.5, theta=30)"), TowerLayer(20, 20, 0.4, 5, 0, number, 1.25)
    expected = 0.4 * Reinstatements(Cover(model, 20, 20, 5), number, [1.25]).premium()
    assert Tower(model, (layer,)).premium(layer) == pytest.approx(expected, rel=1e-6)


def test_layers_may_meet_in_decimals_and_take_all_or_nothing():
    model = compound("gamma(shape=2, scale=0.1)")
    tower = Tower(model, (TowerLayer(0.2, 0.1), TowerLayer(0, 0.3), TowerLayer(0.1, 0)))
    unplaced = Tower(model, (TowerLayer(0.2, 0.1, share=0, agg_limit=1),))
    for statistic in STATISTICS:
        gross = tower.figure("gross", statistic)
        assert (tower.figure("ceded", statistic), tower.figure("net", statistic).value) == (gross, 0)
        assert (unplaced.figure("net", statistic), unplaced.figure("ceded", statistic).value) == (gross, 0)


def test_more_than_a_whole_claim_cannot_be_ceded():
    with pytest.raises(OutOfRangeError, match=r"layers 1 and 3 overlap above 30, .* 110%"):
        Tower(compound(DISCRETE), (TowerLayer(20, 20, 0.6), None, TowerLayer(20, 30, 0.5)))
