"""A tower's price against closed forms, the exact engine, plain grids and claim-by-claim simulation."""

import numpy as np
import pytest
from scipy import stats

from xl_contagion.aggregate import Compound
from xl_contagion.counts import NegativeBinomial, Poisson
from xl_contagion.estimation import ClaimHistory, LossData
from xl_contagion.numerics.posteriors import quantiles_of
from xl_contagion.pricing import Basis, Loadings, Pricing, TowerPrice
from xl_contagion.pricing.evidence import backtest, by_family, by_threshold
from xl_contagion.pricing.severity_shock import SeverityShock
from xl_contagion.pricing.tails import FAMILIES, tail_posterior
from xl_contagion.reinsurance import Reinstatements, Terms, TowerLayer
from xl_contagion.severity import GeneralisedPareto, Lognormal, Truncated


def listing(claims=12, seed=3, b=0.0, years=10):
    rng = np.random.default_rng(seed)
    counts = rng.poisson(claims * rng.gamma(10, 0.1, years))
    shocks = rng.gamma(1 / b, b, years) if b else np.ones(years)
    return np.arange(2015, 2015 + years).repeat(counts), counts, shocks.repeat(counts), rng


def basis_of(claims=12):
    years, _, _, rng = listing(claims)
    return Basis.of(years, 1 + rng.pareto(1.7, years.size), threshold=1)


BASIS = basis_of()
LOSSES = BASIS.history.losses
PARETO = Pricing(BASIS, "pareto1", given_b=0.0)
PLAIN, COVERED = TowerLayer(20, 3, 0.5), TowerLayer(4, 2, 0.8, 1.5, 0, 2, 1.0)
TOWER = TowerPrice(PARETO, (PLAIN,))
SHAPE, RATE = LOSSES.size, np.log(LOSSES).sum()  # of alpha's gamma posterior


def chances_of_passing(found, amount):
    return np.exp(found.log_above(np.full((found.all_weights.size, 1), float(amount)))[:, 0])


def test_a_paretos_posterior_is_the_gamma():
    found = tail_posterior(BASIS.losses, ("pareto1",))
    assert found.all_weights @ chances_of_passing(found, 30) == pytest.approx(
        (RATE / (RATE + np.log(30))) ** SHAPE, rel=3e-3
    )
    alphas = -np.log(chances_of_passing(found, np.e))
    exact = stats.gamma(SHAPE, scale=1 / RATE).ppf([0.05, 0.5, 0.95])
    assert quantiles_of(alphas, found.all_weights, [0.05, 0.5, 0.95]) == pytest.approx(exact, rel=1e-3)


def on_a_grid(family, losses, limit):
    """The marginal likelihood and the chance of passing 30, with priors flat in the log hazard and the log shape."""
    middling, shares = np.quantile(np.minimum(losses, limit), 1 - 1 / np.e), (np.arange(300) + 0.5) / 300
    hazards, shares = np.meshgrid(np.exp(np.linspace(-0.6, 0.6, 80)), shares)
    if family == "gpd":
        xi = 0.5 * 6**shares - 1
        model = stats.genpareto(xi[..., None], 1, (xi * (middling - 1) / np.expm1(xi * hazards))[..., None])
    else:
        shape = 0.04 * 1250**shares
        model = stats.weibull_min(shape[..., None], 0, (((middling**shape - 1) / hazards) ** (1 / shape))[..., None])
    with np.errstate(all="ignore"):
        logs = np.where(losses < limit, model.logpdf(losses), model.logsf(limit)) - model.logsf(1)
        weights = np.exp(logs.sum(axis=-1)) * stats.norm(0, 3).pdf(np.log(hazards))
        return weights.sum(), (weights * np.exp(model.logsf(30) - model.logsf(1))[..., 0]).sum() / weights.sum()


@pytest.mark.parametrize("limit", [np.inf, 4.0])
def test_the_families_posteriors_and_weights_agree_with_a_grid(limit):
    data = LossData.of(LOSSES, 1, limit if limit < np.inf else 0)
    grids = {family: on_a_grid(family, LOSSES, limit) for family in ("gpd", "weibull")}
    for family, (_, chance) in grids.items():
        found = tail_posterior(data, (family,))
        assert found.all_weights @ chances_of_passing(found, 30) == pytest.approx(chance, rel=0.02)
    weights = tail_posterior(data, ("gpd", "weibull")).weights
    odds = grids["gpd"][0] * FAMILIES["gpd"].prior / (grids["weibull"][0] * FAMILIES["weibull"].prior)
    assert weights["gpd"].sum() / weights["weibull"].sum() == pytest.approx(odds, rel=0.05)


@pytest.mark.parametrize("family", FAMILIES)
def test_among_many_claims_every_familys_posterior_closes_in_on_its_fit(family):
    rng = np.random.default_rng(5)
    losses = 0.05 + rng.lognormal(0, 1, 20_000)
    pricing = Pricing(Basis.of(rng.integers(2015, 2025, losses.size), losses, threshold=0.5), family, given_b=0.0)
    price = TowerPrice(pricing, (layer := TowerLayer(3, 2),)).layer(layer)
    low, high = price.range
    assert low < price.expected < high < 1.12 * low
    assert price.predictive.mean == pytest.approx(price.expected, rel=4e-3)


@pytest.mark.parametrize("severity", [GeneralisedPareto(0.5, 0.7, 1.0), Truncated(Lognormal(0, 0.8), 1.0)])
@pytest.mark.parametrize(
    ("count", "layer"),
    [
        (0.02, TowerLayer(10, 1.5)),
        (12, TowerLayer(20, 3)),
        (12, TowerLayer(4, 2, 1, 1.5, 0, 2)),
        (12, TowerLayer(3, 0.5, 1, 20)),
        (3000, TowerLayer(5, 1, 1, 2500, 900)),
    ],
)
def test_the_lattice_agrees_with_the_exact_engine(severity, count, layer):
    found, terms = TOWER.known(layer, severity, count, 1.0, 0.05), layer.on_total
    exact = layer.cover(Compound(NegativeBinomial(count, 0.05), severity))
    assert found.mean(terms) == pytest.approx(exact.mean, rel=1e-4)
    assert found.variance(terms) ** 0.5 == pytest.approx(exact.sd, rel=1e-4)
    assert found.above(terms.attachment) == pytest.approx(exact.p_attach, rel=5e-3)
    for p in (0.7, 0.995):
        assert found.quantile(p, terms) == pytest.approx(exact.quantile(p), rel=1e-3)
        assert found.tvar(p, terms) == pytest.approx(exact.tvar(p), rel=1e-3)


@pytest.mark.parametrize("reinstatements", [0, 2, np.inf])
def test_the_traditional_premium_is_that_of_the_exact_engine(reinstatements):
    layer = TowerLayer(4, 2, 0.8, 1.5, 0, reinstatements, 1.0)
    price = TowerPrice(PARETO, (layer,), Loadings(0.3, 0.1, 0.05)).layer(layer)
    cover = layer.cover(Compound(Poisson(PARETO.count_mean), PARETO.severity))
    assert price.traditional == pytest.approx(
        0.8 * Reinstatements(cover, reinstatements, [1.0]).premium(0.3) / 0.85, rel=1e-4
    )


def test_an_unlimited_layers_traditional_premium_has_the_whole_tail():
    pricing, layer = Pricing(BASIS, "lognormal"), TowerLayer(0, 3, 1, 2)
    exact = layer.cover(Compound(Poisson(pricing.count_mean), pricing.severity)).premium(0.2)
    assert TowerPrice(pricing, (layer,), Loadings(0.2)).layer(layer).traditional == pytest.approx(exact, rel=2e-3)


@pytest.fixture(scope="module")
def simulated():
    """Each year draws its own parameters from the posterior, and then its claims."""
    rng, years = np.random.default_rng(8), 1_000_000
    means, contagions, weights = TOWER.beliefs.counts.nodes
    node, alphas = rng.choice(weights.size, years, p=weights), rng.gamma(SHAPE, 1 / RATE, years)
    year = np.arange(years).repeat(rng.poisson(means[node] * rng.gamma(1 / contagions[node], contagions[node])))
    claims = np.exp(rng.standard_exponential(year.size) / alphas[year])

    def paid(layer):
        total = np.bincount(year, np.clip(claims - layer.attachment, 0, layer.limit), years)
        return np.clip(total - layer.agg_deductible, 0, layer.limit * (layer.reinstatements + 1))

    return paid, means[node], alphas


UPPER = TowerLayer(30, 6, 0.25)


@pytest.mark.parametrize("layers", [(PLAIN,), (COVERED,), (TowerLayer(2, 2), UPPER), (COVERED, UPPER)])
def test_the_predictive_figures_agree_with_a_simulation_of_parameters_and_claims(simulated, layers):
    price = TowerPrice(PARETO, layers, level=0.99).total
    years = np.sort(sum(layer.share * simulated[0](layer) for layer in layers))
    assert price.predictive.is_simulated == (layers == (COVERED, UPPER))
    assert price.predictive.mean == pytest.approx(years.mean(), rel=4e-3)
    found = price.predictive.sd, price.predictive.quantile(0.99), price.predictive.tvar(0.99)
    for (value, error), expected in zip(found, (years.std(), years[-10_000], years[-10_000:].mean()), strict=True):
        assert value == pytest.approx(expected, abs=0.008 * expected + 3 * error)
    assert price.predictive.above(0) == pytest.approx(np.mean(years > 0), abs=4e-3)


def test_the_range_and_the_split_agree_with_the_closed_forms_given_the_parameters(simulated):
    _, counts, alphas = simulated
    first = counts * (3 ** (1 - alphas) - 23 ** (1 - alphas)) / (alphas - 1)
    second = 2 * counts * (23 ** (2 - alphas) - 3 ** (2 - alphas)) / (2 - alphas) - 6 * first
    price = TOWER.layer(PLAIN)
    assert price.range == pytest.approx(0.5 * np.quantile(first, [0.05, 0.95]), rel=0.01)
    variance = (price.predictive.sd.value / 0.5) ** 2
    assert price.predictive.variance_share("process") == pytest.approx(second.mean() / variance, rel=5e-3)
    assert price.predictive.variance_share("estimation") == pytest.approx(first.var() / variance, rel=0.02)


def test_the_range_under_aggregate_terms_agrees_with_the_exact_engine_at_each_draw():
    rng, (means, contagions, weights) = np.random.default_rng(1), TOWER.beliefs.counts.nodes
    nodes, alphas = rng.choice(weights.size, 400, p=weights), rng.gamma(SHAPE, 1 / RATE, 400)
    found = [
        COVERED.cover(
            Compound(NegativeBinomial(means[node], contagions[node]), GeneralisedPareto(1 / a, 1 / a, 1.0))
        ).mean
        for node, a in zip(nodes, alphas, strict=True)
    ]
    shares = [np.mean(0.8 * np.array(found) < end) for end in TOWER.layer(COVERED).range]
    assert shares == pytest.approx([0.05, 0.95], abs=0.03)


def test_the_premiums_pay_for_the_losses_and_their_loading(simulated):
    price = TowerPrice(PARETO, (COVERED,), Loadings(0.3, 0.1, 0.05)).layer(COVERED)
    paid = simulated[0](COVERED)
    result = 0.85 * price.premium * (1 + np.minimum(paid, 8) / 4) - 0.8 * paid
    assert result.mean() == pytest.approx(0.3 * result.std(), rel=0.02)
    assert price.reinstatement_premium == pytest.approx(price.premium * np.minimum(paid, 8).mean() / 4, rel=3e-3)
    assert price.rate_on_line == pytest.approx(price.premium / 3.2)


def test_a_severity_shock_widens_a_layer_and_leaves_its_cost():
    calm, shocked = (TowerPrice(Pricing(BASIS, "gpd", given_b=b), (PLAIN,)) for b in (0.0, 0.1))
    totals = [one.known(PLAIN, one.pricing.severity, 200, 1.0, 0.0, one.beliefs.b) for one in (calm, shocked)]
    assert totals[1].mean(Terms(0, 0)) == pytest.approx(totals[0].mean(Terms(0, 0)), rel=1e-5)
    assert shocked.layer(PLAIN).expected == calm.layer(PLAIN).expected
    assert shocked.layer(PLAIN).predictive.sd.value > 1.1 * calm.layer(PLAIN).predictive.sd.value


def test_the_shock_is_a_product_that_is_mapped_back_to_the_fitted_severity():
    rng, severity = np.random.default_rng(2), GeneralisedPareto(0.3, 1.0, 1.0)
    products = rng.gamma(20, 0.05, (20_000, 1)) * severity.draw(2_000_000, rng).reshape(20_000, -1)
    claims = severity.quantile((products.ravel().argsort().argsort() + 0.5) / products.size).reshape(products.shape)
    years = np.clip(claims - 3, 0, 20).sum(axis=1)
    found = TOWER.known(PLAIN, severity, 100, 1.0, 0.0, 0.05).variance(Terms(0, 0))
    assert found == pytest.approx(years.var() + years.mean() ** 2 / 100, rel=0.05)  # the count is Poisson, not fixed


def test_b_is_recovered_and_no_large_claim_moves_it():
    years, _, shocks, rng = listing(60, b=0.04, years=150)
    losses = shocks * rng.lognormal(0, 0.8, years.size)
    assert SeverityShock(ClaimHistory.of(years, losses)).b == pytest.approx(0.04, rel=0.25)
    few = years < 2025
    before = SeverityShock(ClaimHistory.of(years[few], losses[few])).b
    losses[np.argmax(losses * few)] *= 1e4
    assert SeverityShock(ClaimHistory.of(years[few], losses[few])).b == before > 0


def test_the_net_and_the_tower_make_the_gross():
    tower = TowerPrice(Pricing(BASIS, "lognormal"), (COVERED, UPPER))
    for figure in (lambda one: one.expected, lambda one: one.burning_cost, lambda one: one.predictive.mean):
        assert figure(tower.net) + figure(tower.total) == pytest.approx(figure(tower.gross))
    whole = TowerPrice(tower.pricing, (TowerLayer(0, 5),))
    kept = whole.layer(TowerLayer(5, 0)).predictive
    assert whole.net.predictive.quantile(0.995).value == pytest.approx(kept.quantile(0.995).value, rel=1e-3)


def test_the_evidence_is_the_price_of_other_claims():
    years = BASIS.history.year + 2015
    higher = by_threshold(TOWER)[3]
    again = TowerPrice(Pricing(Basis.of(years, LOSSES, threshold=higher.threshold), "pareto1"), (PLAIN,))
    assert higher.expected == pytest.approx((again.layer(PLAIN).expected,))
    gpd = next(one for one in by_family(TOWER) if one.family == "gpd")
    assert gpd.expected == pytest.approx((TowerPrice(Pricing(BASIS, "gpd"), (PLAIN,)).layer(PLAIN).expected,))
    trial = backtest(TOWER.total)[2]
    earlier = Basis.of(years[years < 2020], LOSSES[years < 2020], threshold=1)
    then = TowerPrice(Pricing(earlier, "pareto1", given_b=0.0), (PLAIN,)).total.predictive
    assert (trial.year, trial.mean, trial.high) == pytest.approx((2020, then.mean, then.quantile(0.95).value))
    assert trial.actual == pytest.approx(0.5 * np.clip(LOSSES[years == 2020] - 3, 0, 20).sum())
