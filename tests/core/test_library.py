"""`import xl_contagion as xc`, as a notebook meets it."""

import doctest
import subprocess
import sys
from functools import partial

import matplotlib.figure
import numpy as np
import pytest
from scipy import stats

import xl_contagion as xc
import xl_contagion_udfs as sheet
from tests.core.test_severities import PEERS

YEAR = xc.Compound(xc.NegativeBinomial(4, 0.2), xc.Gamma(2, 500))
CLAIMS = [(2020 + i % 5, 100 * (61 / i) ** 0.5) for i in range(1, 61)]
EPOCHS = [(2021, 1800, 468), (2022, 1840, 375), (2023, 1900, 452), (2024, 1960, 401)]
MODELS = [
    xc.Poisson(3),
    xc.BetaBinomial(10, 2, 3),
    xc.Exponential(20),
    xc.Layer(xc.Mbbefd.swiss_re(2, 100), 30, 10),
    YEAR,
    xc.Portfolio((YEAR, xc.Compound(xc.Poisson(2), xc.Layer(xc.Pareto(2, 900), 3000), 0.03)), 0.1, 0.05),
]


def test_the_names_load_only_when_one_is_used():
    script = "import sys, xl_contagion as xc; a = 'numpy' in sys.modules; xc.Poisson; print(a, 'pandas' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).split() == ["False", "False"]
    assert {"parse", "fit_severity", "price_tower"} < set(dir(xc))
    assert not hasattr(xc, "Poison")


@pytest.mark.parametrize("name", ["__doc__", *xc.__all__])
def test_each_name_has_an_example_that_holds(name):
    text = xc.__doc__ if name == "__doc__" else getattr(xc, name).__doc__
    test = doctest.DocTestParser().get_doctest(text, {"xc": xc, name: getattr(xc, name)}, name, None, None)
    assert test.examples and not text.startswith(">>>")
    assert doctest.DocTestRunner().run(test).failed == 0


@pytest.mark.parametrize("model", MODELS, ids=lambda model: model.family)
def test_every_kind_of_model_answers_to_the_same_words(model):
    draws, x = model.sample(40_000, 1), model.quantile(0.9)
    assert np.array_equal(draws, model.sample(40_000, np.random.default_rng(1)))
    assert draws.mean() == pytest.approx(model.mean, abs=4 * model.sd / 200)
    assert np.mean(draws <= x) == pytest.approx(model.cdf(x), abs=0.006)
    assert model.cdf(x) + model.sf(x) == pytest.approx(1)
    if hasattr(model, "tvar"):
        assert np.sort(draws)[-4000:].mean() == pytest.approx(model.tvar(0.9), rel=0.03)
    assert model.plot(matplotlib.figure.Figure().subplots()).lines


def test_a_claims_tvar_is_its_closed_form():
    assert xc.Pareto1(3, 100).tvar([0, 1 - 1e-9]) == pytest.approx([150, 150_000], rel=1e-6)
    assert xc.Lognormal(0, 1).tvar(0.99) == pytest.approx(np.exp(0.5) * stats.norm.sf(stats.norm.ppf(0.99) - 1) / 0.01)


@pytest.mark.parametrize("text", [text for text in PEERS if not text.startswith(("shifted", "scaled"))])
def test_no_method_of_a_family_is_wrong_outside_its_support(text):
    model, (lowest, highest) = xc.parse(text), PEERS[text].support()
    x = np.array([lowest - 50, *[2 * highest] * bool(highest < np.inf)])
    above = np.array([1.0, 0.0])[: x.size]
    assert np.array_equal([model.above(x), np.exp(model.log_above(x)), 1 - model.below(x)], [above] * 3)
    assert (model.log_density(x) == -np.inf).all()


TRIANGLE = [[31, 52, 60], [18, 33, None], [35, None, None]]
POOL = [(1, "A", 900, 80), (2, "A", 950, 131), (3, "A", 990, 95), (2, "B", 50, 9), (3, "B", 60, 4)]
TWO = [[row[1:] for row in EPOCHS], [(200, 57), (200, 33), (150, 41), (100, 21)]]
TEXT, LOSSES = xc.to_text(YEAR), [loss for _, loss in CLAIMS]
RESULTS = {  # a cell of each result's frame, and the same figure from a worksheet function
    "counts": (
        lambda: xc.fit_counts([3, 12, 5, 9, 1]),
        ("contagion", "value"),
        lambda: sheet.FREQ_FIT([[3, 12, 5, 9, 1]], item="contagion"),
    ),
    "severity": (
        lambda: xc.fit_severity(LOSSES, "lognormal"),
        ("sigma", "standard_error"),
        lambda: sheet.SEV_FIT([LOSSES], "lognormal", item="sigma_standard_error"),
    ),
    "shocks": (
        lambda: xc.calibrate_shocks(CLAIMS),
        ("sev_sd", "value"),
        lambda: sheet.SHOCK_CALIBRATE(CLAIMS, item="sev_sd"),
    ),
    "forecast": (
        lambda: xc.calibrate_forecast(EPOCHS),
        ("mu", "value"),
        lambda: sheet.CLAIMS_CALIBRATE(EPOCHS, item="mu"),
    ),
    "two": (lambda: xc.fit_two_data(*TWO), ("kappa", "value"), lambda: sheet.GMCM_FIT(*TWO, item="kappa")),
    "pool": (lambda: xc.fit_pool(POOL), ("beta", "value"), lambda: sheet.GMCM_POOL(POOL, "beta")),
    "prediction": (
        lambda: xc.predict_claims(EPOCHS, 2000),
        ("95% point", "value"),
        lambda: sheet.CLAIMS_PREDICT(EPOCHS, 2000, item="upper"),
    ),
    "development": (
        lambda: xc.develop_claims(xc.Triangle.of(TRIANGLE, "cumulative")),
        (3, "sd"),
        lambda: sheet.CLAIMS_DEVELOP(TRIANGLE, 0, "3_sd", "cumulative"),
    ),
    "years": (
        lambda: xc.simulate_years(YEAR, 1000),
        ("ground_up", "mean"),
        lambda: sheet.SIM_STATS(TEXT, 1000, item="mean"),
    ),
    "cover": (
        lambda: xc.Cover(YEAR, 900, 800),
        ("cover", "tvar 99.5%"),
        lambda: sheet.AGG_LAYER(TEXT, 900, 800, item="tvar"),
    ),
    "program": (
        lambda: xc.Program(YEAR, 900, 800),
        ("net", "sd"),
        lambda: sheet.REINSURANCE_PROGRAM(TEXT, 900, 800, item="net_sd"),
    ),
    "tower": (
        lambda: xc.Tower(YEAR, (xc.TowerLayer(900, 800, 0.5),)),
        ("net", "quantile 99.5%"),
        lambda: sheet.TOWER_STATS(TEXT, "50% of 900 xs 800", "net_quantile"),
    ),
    "price": (
        lambda: xc.price_tower(CLAIMS, [(400, 200)], trend=0.02, loadings=xc.Loadings(0.1)),
        ("total", "premium"),
        lambda: sheet.PRICE_TOWER(CLAIMS, "400 xs 200", 0, [["trend", 0.02], ["loading", 0.1]], "total_premium"),
    ),
}


@pytest.mark.parametrize("kind", RESULTS)
def test_a_result_prints_as_a_table_and_has_a_frame_and_a_chart(kind):
    make, (row, column), in_a_sheet = RESULTS[kind]
    result = make()
    assert result.to_frame().loc[row, column] == pytest.approx(in_a_sheet(), rel=1e-9)
    assert f"\n{row} " in repr(result) and column in repr(result) and " at 0x" not in repr(result)
    assert result.plot(matplotlib.figure.Figure().subplots()).has_data()


def test_a_severity_fit_is_drawn_with_its_losses():
    """At 150 three losses are at risk, as one has a higher threshold. At 300 there are three again."""
    losses = xc.LossData.of([150, 300, 700, 900], threshold=[100, 100, 100, 200], limit=[0, 0, 500, 0])
    fit = xc.fit_severity(losses, "exponential")
    amounts, chances = fit.plot(matplotlib.figure.Figure().subplots()).lines[0].get_data()
    assert list(amounts) == [150, 300, 900]
    assert chances == pytest.approx([1, 2 / 3, 4 / 9])


def test_moments_print_their_figures():
    assert repr(xc.Poisson(4).moments) == "Moments(mean=4, sd=2, contagion=0, skewness=0.5, excess_kurtosis=0.25)"
    assert repr(xc.Pareto1(2, 100).moments).startswith("Moments(mean=200, sd=None, ")
    assert repr(YEAR.moments).startswith("Moments(mean=4000, ")


@pytest.mark.parametrize("make", [partial(xc.Tower, YEAR), partial(xc.price_tower, CLAIMS)], ids=["tower", "price"])
def test_a_layer_may_be_a_pair_and_anything_else_is_explained(make):
    assert repr(make([(400, 200)])) == repr(make((xc.TowerLayer(400, 200),)))
    for layers in (["400 xs 200"], [400, 200], [(400,)]):
        with pytest.raises(xc.ContagionError, match="a layer is a TowerLayer or a pair"):
            make(layers)
