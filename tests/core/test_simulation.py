"""Simulated years against exact moments, and the two methods against each other."""

import tracemalloc
from itertools import pairwise

import numpy as np
import pytest
from scipy import stats

from xl_contagion.aggregate import correlations
from xl_contagion.errors import OutOfRangeError
from xl_contagion.notation import parse
from xl_contagion.sampling._claims import blocks
from xl_contagion.severity import Layer
from xl_contagion.severity.smooth import SmoothSeverity
from xl_contagion.simulation import Cancelled, Runner, cv_study, simulate_years, summarise

BREAKS = (0, 400, 1000, 3000)
SEVERITIES = [
    "lognormal(mu=6, sigma=1)",
    "pareto(alpha=6, theta=3000)",
    "pareto1(alpha=6, threshold=500)",
    "gamma(shape=0.5, scale=1500)",
    "weibull(shape=0.8, scale=600)",
    "exponential(mean=700)",
    "beta(alpha=0.7, beta=3, scale=4000)",
    "uniform(lower=100, upper=1500)",
    "inverse_gamma(shape=7, scale=4000)",
    "loglogistic(shape=6, scale=600)",
    "mbbefd(c=2, scale=3500)",
    "histogram(breaks=[0, 500, 2000, 5000], probs=[0.7, 0.25, 0.05])",
    "shifted(scaled(truncated(gamma(shape=2, scale=100), lower=80), by=2.5), by=150)",
    "scaled(layer(lognormal(mu=7, sigma=1), limit=5000, attachment=300), by=0.6)",
    "burr(alpha=3, gamma=2, theta=900)",
    "gpd(xi=-0.3, sigma=900, threshold=100)",
    "invgauss(mean=700, sd=900)",
    "constant(value=900)",
    "discrete(values=[0, 400, 2500], probs=[0.2, 0.7, 0.1])",
    f"discrete(values={list(range(200, 4200, 400))}, probs={[0.1] * 10})",
    "mixture(exponential(mean=200), lognormal(mu=7, sigma=0.5), constant(value=1000), weights=[0.6, 0.3, 0.1])",
    "splice(gamma(shape=2, scale=300), gpd(xi=0.1, sigma=600, threshold=900), threshold=900, tail_probability=0.1)",
    "layer(pareto(alpha=1.2, theta=500), limit=2000, attachment=100)",
]
BINOMIALS = (
    "portfolio(compound(binomial(n=400, p=0.5), gamma(shape=2, scale=300)),"
    " compound(binomial(n=30, p=0.2), lognormal(mu=7, sigma=0.6), b=0.05), c=0.1, b=0.03)"
)
RATES = (
    "portfolio(compound(negbin(mean=150, contagion=0.05), exponential(mean=500)),"
    " compound(sichel(mean=3, contagion=0.4, shape=-0.5), constant(value=2000)), c=0.1, b=0.03, mixing=lognormal)"
)
CASE_2 = parse("compound(negbin(mean=8679, contagion=0.0247), lognormal(mu=9, sigma=1.55), b=0.057)")


def both_methods_agree_with_the_exact_moments(model, years=20_000):
    runs = [simulate_years(model, years, BREAKS, seed, way) for seed, way in enumerate(("claims", "bands"))]
    layers = [model.with_severities(lambda x, a=low, z=high: Layer(x, z - a, a)) for low, high in pairwise(BREAKS)]
    for number, exact in enumerate([model, *layers]):
        totals = [run.losses[:, number].sum(axis=0) for run in runs]
        for found in map(summarise, totals):
            for name in ("mean", "sd"):
                assert abs(found[name].value - getattr(exact.moments, name)) <= 4.5 * found[name].standard_error
        assert stats.ks_2samp(*np.round(totals, 3), method="asymp").pvalue > 1e-5
    return runs


@pytest.mark.parametrize("severity", SEVERITIES, ids=lambda text: text[:20])
@pytest.mark.parametrize(("count", "b"), [("negbin(mean=150, contagion=0.05)", 0.06), ("fixed(n=120)", 0)])
def test_every_severity(severity, count, b):
    """A fixed count without a shock leaves all of the variance to the claims, so no error hides behind the shocks'."""
    both_methods_agree_with_the_exact_moments(parse(f"compound({count}, {severity}, b={b})"))


@pytest.mark.parametrize("text", [BINOMIALS, RATES], ids=["binomial", "rates"])
def test_lines_share_their_shocks(text):
    for run in both_methods_agree_with_the_exact_moments(model := parse(text), 40_000):
        assert np.corrcoef(run.losses[:, 0]) == pytest.approx(correlations(model), abs=0.02)
        assert np.corrcoef(run.counts) == pytest.approx(correlations(model, "counts"), abs=0.02)


@pytest.mark.parametrize("method", ["claims", "bands"])
def test_layers_stay_within_their_bounds_and_add_up(method):
    model = parse("compound(negbin(mean=30, contagion=1), layer(gamma(shape=9, scale=110), limit=3000), b=0.3)")
    run = simulate_years(model, 20_000, BREAKS, method=method)
    whole, *layers = run.losses[0]
    filled = np.array(layers) / np.diff(BREAKS)[:, None]
    assert (np.diff([run.counts[0], *filled, 0 * whole], axis=0) <= 1e-9).all()
    np.testing.assert_allclose(sum(layers), whole, rtol=1e-12)


def test_standard_errors_are_the_spread_between_seeds():
    model = parse("compound(negbin(mean=5, contagion=0.1), gamma(shape=2, scale=500), b=0.1)")
    runs = [summarise(simulate_years(model, 4000, seed=seed).losses[0, 0], 0.95) for seed in range(300)]
    exact = model.moments.mean, model.moments.sd, model.distribution.quantile(0.95), model.distribution.tvar(0.95)
    for name, truth in zip(runs[0], exact, strict=True):
        values, errors = np.array([run[name] for run in runs]).T
        assert errors.mean() == pytest.approx(values.std(), rel=0.15)
        assert abs(values.mean() - truth) < 4 * values.std() / np.sqrt(len(runs))


def test_a_study_leaves_out_the_iterations_without_a_loss():
    study = cv_study(parse("compound(poisson(mean=0.1), exponential(mean=1))"), (0, 1, 500, 600), 2, 100_000)
    assert study.kept[0] / 100_000 == pytest.approx(-np.expm1(-0.2), abs=0.005)
    assert study.percentiles[0][2].value == pytest.approx(np.sqrt(2))  # one year of the two has it all
    assert (study.kept[3], study.percentiles[3]) == (0, ())


@pytest.mark.parametrize(("method", "years"), [("claims", 1500), ("bands", 30_000)])
def test_a_seed_gives_the_same_numbers_on_any_number_of_workers(method, years):
    one, many, other = (
        simulate_years(CASE_2, years, BREAKS, seed, method, Runner(workers)).losses
        for seed, workers in ((7, 1), (7, 5), (8, 5))
    )
    assert np.array_equal(one, many)
    assert np.unique([one[0, 0], other[0, 0]]).size == 2 * years


def test_auto_draws_every_claim_while_that_is_cheap():
    assert [simulate_years(CASE_2, years).method for years in (10, 10_000)] == ["claims", "bands"]


def test_memory_does_not_grow_with_the_claims():
    tracemalloc.start()
    run = simulate_years(parse("compound(fixed(n=50000000), exponential(mean=1), b=1e-9)"), 2, (0, 1), method="claims")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert run.losses[0, :, 0] == pytest.approx([5e7, 5e7 * -np.expm1(-1)], rel=1e-3)
    assert peak < 20e6  # a year's claims would take 400 MB


def test_a_run_can_be_cancelled_inside_a_year():
    def watch(done):
        raise Cancelled

    with pytest.raises(Cancelled):  # the years would take days
        simulate_years(parse("compound(fixed(n=1e13), exponential(mean=1))"), 9, (), 1, "claims", Runner(watch=watch))


@pytest.mark.parametrize(
    ("run", "reason"),
    [
        (lambda: simulate_years(CASE_2, 0), "years must be at least 1"),
        (lambda: simulate_years(CASE_2, 10.5), "whole number"),
        (lambda: simulate_years(CASE_2, 10, seed=-1), "seed must be 0 or more"),
        (lambda: simulate_years(CASE_2, 10, (5, 5)), "breaks must rise"),
        (lambda: simulate_years(CASE_2, 1e9), "fewer years"),
        (lambda: simulate_years(CASE_2, 1e6, (), 1, "claims", Runner(most_claims=1e9)), "or a button"),
        (lambda: cv_study(CASE_2, BREAKS, 1, 100), "years must be at least 2"),
        (lambda: cv_study(CASE_2, BREAKS, 100_000, 7), "are they the iterations"),
    ],
)
def test_refusals(run, reason):
    with pytest.raises(OutOfRangeError, match=reason):
        run()


def test_a_family_without_a_sampler_of_its_own_is_drawn_by_inversion():
    drawn = SmoothSeverity.draw(parse("gamma(shape=2, scale=300)"), 5000, np.random.default_rng(1))
    assert stats.kstest(drawn, stats.gamma(2, scale=300).cdf).pvalue > 0.01


@pytest.mark.parametrize(
    ("text", "breaks"),
    [
        ("negbin(mean=5, contagion=2), layer(pareto(alpha=1.5, theta=1000), limit=1e7)", ()),
        ("negbin(mean=7, contagion=0.3), pareto(alpha=1.5, theta=1000)", (0, 1e7)),
        ("negbin(mean=20, contagion=2), pareto(alpha=1.5, theta=1000)", (0, 1e7)),
        ("poisson(mean=200), pareto(alpha=1.2, theta=1), b=3", ()),
    ],
)
def test_bands_give_the_exact_quantiles_where_one_band_could_span_the_severity(text, breaks):
    model, years = parse(f"compound({text})"), 100_000
    totals = simulate_years(model, years, breaks, 1, "bands").losses[0, 0]
    for p in (0.05, 0.5, 0.9, 0.995):
        below = float(model.distribution.cdf(amount := float(model.distribution.quantile(p))))
        assert abs(np.mean(totals <= amount) - below) < 4 * np.sqrt(below * (1 - below) / years)


@pytest.mark.parametrize(
    ("text", "breaks"),
    [("truncated(lognormal(mu=7, sigma=1), upper=5000)", (0, 1000, 4000)), ("gamma(shape=100, scale=10), b=2", ())],
)
def test_bands_draw_few_claims_singly_however_many_there_are(text, breaks, monkeypatch):
    def counted(counts):
        assert counts.sum() < 100 * 2000
        return blocks(counts)

    monkeypatch.setattr("xl_contagion.sampling._bands.blocks", counted)
    model = parse(f"compound(poisson(mean=1e8), {text})")
    mean = summarise(simulate_years(model, 2000, breaks, 1, "bands").losses[0, 0])["mean"]
    assert abs(mean.value - model.moments.mean) < 4 * mean.standard_error
