"""Event tables, profiles, the largest claim, distortions and approximations, as a sheet calls them."""

import numpy as np
import pytest
from scipy import integrate, optimize, special, stats

import xl_contagion_udfs as sheet
from tests.support.reasons import outcome, refusal

YEARS = 400_000
RNG = np.random.default_rng(5)


def events(size):
    losses = np.round(1e4 * (1 + RNG.pareto(0.8, size)))
    rates = RNG.gamma(0.5, 1, size) * losses**-0.3
    return np.column_stack([np.arange(size) + 7001, 4 * rates / rates.sum(), losses])


def table(rows, header=("Event", "Rate", "Loss")):
    return [list(header), *np.asarray(rows).tolist()]


def assert_agrees_with_simulation(model, rate, contagion, b, draw, limit, attachment):
    """`draw` gives the claims from their shocks."""
    rng = np.random.default_rng(1)
    year = np.arange(YEARS).repeat(rng.poisson(rate * rng.gamma(1 / contagion, contagion, YEARS)))
    claims = draw(rng, rng.gamma(1 / b, b, YEARS)[year] if b else np.ones(year.size))
    paid = np.bincount(year, np.clip(claims - attachment, 0, limit), YEARS)
    covered, largest = np.minimum(paid, 1.5 * limit), np.zeros(YEARS)
    np.maximum.at(largest, year, claims)
    for found, each in (
        (sheet.AGG_LAYER(model, limit, attachment, 0, 0, "mean"), paid),
        (sheet.AGG_LAYER(model, limit, attachment, 0, 1.5 * limit, "mean"), covered),
        (sheet.AGG_OEP(attachment, model), largest > attachment),
    ):
        assert found == pytest.approx(each.mean(), abs=4 * each.std() / YEARS**0.5)


@pytest.mark.parametrize("b", [0, 0.05])
def test_an_event_tables_layer_agrees_with_simulation(b):
    _, rates, losses = (rows := events(60)).T
    model = sheet.AGG_FROM_EVENTS(table(rows), 0.4, b)
    assert_agrees_with_simulation(
        model, 4, 0.4, b, lambda rng, shocks: shocks * rng.choice(losses, shocks.size, p=rates / 4), 60_000, 40_000
    )


def test_a_hundred_thousand_events_keep_their_mean_and_tail():
    _, rates, losses = (rows := events(100_000)).T
    model = sheet.AGG_FROM_EVENTS(table(rows))
    assert sheet.AGG_STATS(model, "mean") == pytest.approx(rates @ losses, rel=1e-12)
    order = np.argsort(-losses)
    for period in (2, 10, 100, 1000, 10_000):
        exact = losses[order][np.searchsorted(np.cumsum(rates[order]), -np.log1p(-1 / period))]
        assert sheet.AGG_OEP_QUANTILE(1 - 1 / period, model) == pytest.approx(exact, rel=0.01)
        layer = rates @ np.clip(losses - exact, 0, exact)
        assert sheet.AGG_LAYER(model, exact, exact, 0, 0, "mean") == pytest.approx(layer, rel=1e-4)
    assert sheet.AGG_FROM_EVENTS(table(rows), 0, 0, 50).count(",") < 105


SMALL = [[1, 0.2, 500], [2, 0.05, 4000], [3, 0.002, 30000]]


@pytest.mark.parametrize(
    "rows",
    [
        SMALL,
        [row[1:] for row in SMALL],
        [row[:0:-1] for row in SMALL],
        table(SMALL, ("EventID", "Annual frequency", "Mean loss")),
        table(SMALL, ("EVENTID", "RATE", "PERSPVALUE")),
        [["Windstorm", None, None], *table(SMALL), ["Total", 0.252, 34500]],
        [["Loss", "Peril", "Rate"], *([loss, "WS", rate] for _, rate, loss in [*SMALL, [4, 0.3, 0]])],
        [list(line) for line in zip(*table(SMALL), strict=True)],
    ],
)
def test_every_layout_of_events_gives_the_same_model(rows):
    assert sheet.AGG_FROM_EVENTS(rows) == sheet.AGG_FROM_EVENTS(table(SMALL))
    assert sheet.AGG_OEP(1000, sheet.AGG_FROM_EVENTS(rows)) == pytest.approx(-np.expm1(-0.052))


def test_a_probability_is_not_a_rate():
    model = sheet.AGG_FROM_EVENTS(table(SMALL, ("Event", "Annual probability", "Loss")))
    assert sheet.AGG_OEP(1, model) == pytest.approx(1 - 0.8 * 0.95 * 0.998)


@pytest.mark.parametrize("top", [0, 60_000])
def test_an_events_own_sd_is_in_the_model(top):
    rows = [[*row, 0.5 * row[2], 0.2 * row[2], top] for row in SMALL]
    model = sheet.AGG_FROM_EVENTS(table(rows, ("EventId", "Rate", "PerspValue", "StdDevI", "StdDevC", "ExpValue")))
    _, rates, means = np.transpose(SMALL)
    precision = (top / means - 1) / 0.49 - 1
    peer = stats.beta(means / top * precision, (1 - means / top) * precision, scale=top) if top else None
    peer = peer or stats.gamma(1 / 0.49, scale=0.49 * means)
    assert sheet.AGG_STATS(model, "mean") == pytest.approx(rates @ means, rel=1e-10)
    assert sheet.AGG_STATS(model, "variance") == pytest.approx(1.49 * rates @ means**2, rel=1e-3)
    layer = integrate.quad(lambda x: rates @ peer.sf(x), 35_000, 55_000)[0]
    assert sheet.AGG_LAYER(model, 20_000, 35_000, 0, 0, "mean") == pytest.approx(layer, rel=1e-3)


SIZES, COSTS = np.array([500, 2000, 7500.0]), np.array([90, 120, 150.0])
PROFILE = table(np.column_stack([SIZES, COSTS]), ("Sum insured", "Expected loss"))
B, G = np.exp(3.1 - 0.15 * 12), np.exp(3 * 1.14)


def curve(x):
    return np.log(((G - 1) * B + (1 - G * B) * B ** np.minimum(x, 1)) / (1 - B)) / np.log(G * B)


def test_a_profiles_layer_is_the_exposure_rating_of_the_textbooks():
    by_hand = COSTS @ (curve(3000 / SIZES) - curve(1000 / SIZES))
    for given in (3, "Y3", "mbbefd(c=3)"):
        model = sheet.AGG_FROM_PROFILE(PROFILE, given, 0.1)
        assert sheet.AGG_LAYER(model, 2000, 1000, 0, 0, "mean") == pytest.approx(by_hand, rel=1e-9)
    points = np.arange(0, 101, 2.5)
    for unit in (1, 100):
        printed = table(np.column_stack([points, 100 * curve(points / 100)]) / unit, ("% of SI", "% of loss"))
        between = np.interp(np.array([[3000], [1000]]) / SIZES, points / 100, curve(points / 100))
        found = sheet.AGG_LAYER(sheet.AGG_FROM_PROFILE(PROFILE, printed), 2000, 1000, 0, 0, "mean")
        assert found == pytest.approx(COSTS @ (between[0] - between[1]), rel=1e-9)


@pytest.mark.parametrize("b", [0, 0.05])
def test_a_profiles_layer_agrees_with_simulation(b):
    rates = COSTS / SIZES / (np.log(G * B) * (1 - B) / np.log(B) / (1 - G * B))

    def draw(rng, shocks):
        above = np.maximum(rng.random(shocks.size), 1 / G)
        shares = 1 - np.log(((1 - B) / above - 1 + G * B) / (G - 1)) / np.log(B)
        return shocks * shares * rng.choice(SIZES, shocks.size, p=rates / rates.sum())

    assert_agrees_with_simulation(sheet.AGG_FROM_PROFILE(PROFILE, 3, 0.2, b), rates.sum(), 0.2, b, draw, 800, 400)


def test_limits_cut_a_ground_up_curve():
    rows = [["Limit", "Deductible", "Premium", "Loss ratio"], [1000, 0, 200, 0.6], [5000, 250, 300, 0.7]]

    def limited(x):
        return 1 - (400 / (400 + x)) ** 0.5

    by_hand = 120 * (1 - limited(500) / limited(1000))
    by_hand += 210 * (limited(2250) - limited(750)) / (limited(5250) - limited(250))
    model = sheet.AGG_FROM_PROFILE(rows, "pareto(alpha=1.5, theta=400)")
    assert sheet.AGG_LAYER(model, 1500, 500, 0, 0, "mean") == pytest.approx(by_hand, rel=1e-9)
    factors = [["Limit", "ILF"], *([x, limited(x) / limited(1000)] for x in (250, 500, 750, 1000, 2250, 5250))]
    assert sheet.AGG_LAYER(sheet.AGG_FROM_PROFILE(rows, factors), 1500, 500, 0, 0, "mean") == pytest.approx(by_hand)
    shocked = sheet.AGG_FROM_PROFILE(rows, "pareto(alpha=1.5, theta=400)", 0, 0.1)
    assert sheet.AGG_STATS(shocked, "mean") == pytest.approx(330)


@pytest.mark.parametrize(
    "rows",
    [
        PROFILE[1:],
        [["From", "To", "Premium", "ELR %"], [0, 1000, 150, 60], [1001, 3000, 200, 60], [3001, 12000, 250, 60]],
        [["Band", "Expected loss"], ["0 - 1,000", 90], ["1,000 - 3,000", 120], ["3,000 - 12,000", 150], ["Total", 360]],
        [["No. of risks", "Total sum insured", "Risk premium"], [40, 20000, 90], [10, 20000, 120], [2, 15000, 150]],
        [
            ["Band", "Risks", "Sum insured", "Expected losses", "Curve"],
            ["up to 900", 40, 20000, 90, "Y3"],
            ["900 - 5000", 10, 20000, 120, None],
            ["5000+", 2, 15000, 150, 3],
        ],
    ],
)
def test_every_layout_of_a_profile_gives_the_same_model(rows):
    assert sheet.AGG_FROM_PROFILE(rows, 3) == sheet.AGG_FROM_PROFILE(PROFILE, 3)


def test_single_risks_are_merged_into_bands():
    sizes = np.round(RNG.lognormal(7, 1, 5000))
    model = sheet.AGG_FROM_PROFILE(table(np.column_stack([sizes, sizes / 500]), ("TIV", "Expected loss")), 3)
    by_hand = sizes / 500 @ (curve(6000 / sizes) - curve(2000 / sizes))
    assert sheet.AGG_LAYER(model, 4000, 2000, 0, 0, "mean") == pytest.approx(by_hand, rel=1e-3)


@pytest.mark.parametrize(
    ("function", "arguments", "code", "words"),
    [
        ("AGG_FROM_EVENTS", [[["Year", "Event", "Loss"], [1, 7, 50], [1, 9, 60]]], "#VALUE!", "1 over their number"),
        ("AGG_FROM_EVENTS", [table([*SMALL, [4, -0.1, 9]])], "#NUM!", "row 5"),
        ("AGG_FROM_PROFILE", [PROFILE], "#VALUE!", "has no curve"),
        ("AGG_FROM_PROFILE", [[["Limit", "Premium"], [10, 1], [20, 2]], 3], "#VALUE!", "Premium and Loss ratio"),
        ("AGG_FROM_PROFILE", [[["Band", "Loss"], ["0-10", 1], ["10+", 2]], 3], "#VALUE!", "row 3 of profile is open"),
        ("AGG_FROM_PROFILE", [[["Risks", "SI", "Loss"], [5, 50, 1], [2, 90, 2]], 3], "#VALUE!", "one risk or of all"),
        ("AGG_FROM_PROFILE", [PROFILE, [[0.2, 0.1], [0.5, 0.7], [1, 1]]], "#NUM!", "bends upwards at 0.2"),
        ("AGG_DISTORTED", ["compound(fixed(n=1), exponential(mean=1))", "proportional_hazard", 2], "#NUM!", "from 1"),
        (
            "AGG_DISTORTED",
            ["compound(poisson(mean=1), pareto(alpha=2, theta=1))", "proportional_hazard", 0.5],
            "#NUM!",
            "is infinite",
        ),
    ],
)
def test_bad_input_says_why(function, arguments, code, words):
    assert words in refusal(code, getattr(sheet, function), *arguments)


def test_the_largest_claim_under_all_shocks_agrees_with_quadrature():
    model = (
        "portfolio(compound(poisson(mean=5), exponential(mean=40)),"
        " compound(poisson(mean=2), layer(pareto1(alpha=2, threshold=50), limit=300)), c=0.2, b=0.05)"
    )

    def exceeded(x):
        def given(shock):
            claims = 5 * np.exp(-x / 40 / shock) + 2 * min((50 * shock / x) ** 2, 1) * (x < 300)
            return (
                -np.expm1(-5 * np.log1p(0.2 * claims)) * shock**19 * np.exp(-20 * shock) * 20.0**20 / special.gamma(20)
            )

        return integrate.quad(given, 0, 12, points=[1, min(x / 50, 11)], epsrel=1e-11, epsabs=0)[0]

    amounts = [60, 299, 300, 700]
    assert np.ravel(sheet.AGG_OEP([amounts], model)) == pytest.approx([*map(exceeded, amounts)], rel=1e-7)
    assert sheet.AGG_OEP_QUANTILE(0.97, model) == 300
    for p in (0.5, 0.9999):
        exact = optimize.brentq(lambda x, p=p: exceeded(x) - 1 + p, 1, 2000)
        assert sheet.AGG_OEP_QUANTILE(p, model) == pytest.approx(exact, rel=1e-7)


def test_the_largest_of_listed_claims_is_one_of_them():
    model = "compound(fixed(n=1), discrete(values=[0, 5, 9], probs=[0.5, 0.4, 0.1]))"
    assert sheet.AGG_OEP_QUANTILE([[0.3, 0.5, 0.51, 0.9, 0.91]], model) == [[0, 0, 5, 5, 9]]
    assert np.ravel(sheet.AGG_OEP([[-1, 0, 5, 9]], model)) == pytest.approx([1, 0.5, 0.1, 0])


DISTORTIONS = {
    ("wang", 0.7): lambda s: special.ndtr(special.ndtri(s) + 0.7),
    ("proportional_hazard", 0.6): lambda s: s**0.6,
    ("dual", 3): lambda s: s * (3 - 3 * s + s * s),
}
TAILS = {
    "compound(fixed(n=1), pareto(alpha=2.5, theta=10))": stats.lomax(2.5, scale=10).sf,
    "compound(fixed(n=1), lognormal(mu=2, sigma=1.5))": stats.lognorm(1.5, scale=np.exp(2)).sf,
    "compound(geometric(mean=4), exponential(mean=3))": lambda x: 0.8 * np.exp(-x / 15),
    "compound(fixed(n=4), exponential(mean=3), b=1)": lambda x: sum(
        2 * (x / 3) ** ((k + 1) / 2) * special.kv(k - 1, 2 * (x / 3) ** 0.5) / special.factorial(k) for k in range(4)
    ),
}


@pytest.mark.parametrize("distortion", DISTORTIONS)
@pytest.mark.parametrize("model", TAILS)
def test_a_distorted_price_agrees_with_quadrature(model, distortion):
    logs = np.arange(-25, 90, 0.05)
    chances = np.minimum(np.nan_to_num(TAILS[model](np.exp(logs))), 1)
    exact = 0.05 * np.exp(logs) @ DISTORTIONS[distortion](chances)
    assert sheet.AGG_DISTORTED(model, *distortion) == pytest.approx(exact, rel=1e-5)


@pytest.mark.parametrize("distortion", DISTORTIONS)
def test_a_distorted_price_of_whole_amounts_is_a_sum(distortion):
    exact = 10 * DISTORTIONS[distortion](stats.poisson.sf(np.arange(200), 3)).sum()
    found = sheet.AGG_DISTORTED("compound(poisson(mean=3), constant(value=10))", *distortion)
    assert found == pytest.approx(exact, rel=1e-5)


def test_each_approximation_is_its_textbook_formula():
    model, z = "compound(poisson(mean=12), uniform(lower=0, upper=1))", stats.norm.ppf(0.99)
    mean, sd, skewness = 6, 2, 3 / 8
    spread = np.log(1 + 1 / 9) ** 0.5
    exact = {
        "normal": mean + sd * z,
        "lognormal": stats.lognorm.ppf(0.99, spread, scale=mean * np.exp(-(spread**2) / 2)),
        "translated_gamma": stats.pearson3.ppf(0.99, skewness, mean, sd),
        "normal_power": mean + sd * (z + skewness * (z * z - 1) / 6),
    }
    assert {one: sheet.AGG_APPROX_QUANTILE(0.99, model, one) for one in exact} == pytest.approx(exact, rel=1e-12)
    leaning = sheet.AGG_APPROX_QUANTILE(0.99, "compound(binomial(n=9, p=0.9), constant(value=1))", "translated_gamma")
    assert leaning == pytest.approx(stats.pearson3.ppf(0.99, -0.8 / 0.9, 8.1, 0.9))


@pytest.mark.parametrize("family", ["loglogistic", "inverse_gamma"])
def test_a_later_family_prices_a_tower_and_is_compared_on_request(family):
    rows = [[2015 + at % 10, loss] for at, loss in enumerate(stats.fisk.rvs(2, scale=100, size=600, random_state=2))]
    found = {
        item: sheet.PRICE_TOWER(rows, "300 xs 200", 0, [["family", family], ["threshold", 80]], f"layer_1_{item}")
        for item in ("low", "expected", "high")
    }
    assert found["low"] < found["expected"] < found["high"]
    assert found["low"] < 6000 * (np.arctan(5) - np.arctan(2)) < found["high"]
    assert family in sheet.PRICE_MODEL(rows, 0, 80, 0, 0, family, 0, "model", 0.02)
    assert family not in str(sheet.SEV_COMPARE(rows))
    assert sheet.SEV_COMPARE(rows, 0, 0, family, "all") == sheet.SEV_FIT(rows, family, 0, 0, 0, "aic")


BANDS = [
    ["From", "To", "Risks", "Total sum insured", "Premium", "Loss ratio"],
    [0, 900, 40, 20000, 150, 0.6],
    [900, 5000, 10, 20000, 200, 0.6],
    [5000, 9000, 2, 15000, 250, 0.6],
]


def beside(rows, header, cells):
    return [[*row, cell] for row, cell in zip(rows, [header, *cells], strict=True)]


@pytest.mark.parametrize(
    "rows",
    [
        BANDS,
        beside(BANDS, "Expected number of claims", [50, 4, 2]),
        beside(BANDS, "Losses", [100, 0, 3000]),
        beside(BANDS, "Retention", [300] * 3),
        [*BANDS, [None, None, 52, 55000, 600, 0.6]],
        [*BANDS, ["Total", None, 52, 55000, 600, 0.6]],
        [*BANDS, [9000, 20000, 0, 0, 0, None], [20000, None, None, None, None, None]],
        [["Limit", "EGNPI", "Loss ratio (%)"], [500, 150, 60], [2000, 200, 60], [7500, 250, 60]],
    ],
)
def test_what_stands_around_a_profile_does_not_change_it(rows):
    model, notes = outcome(sheet.AGG_FROM_PROFILE, rows, 3)
    assert model == sheet.AGG_FROM_PROFILE(PROFILE, 3)
    assert len(rows[0]) <= 6 or f'"{rows[0][-1]}" was not used' in notes


def test_a_policy_in_excess_is_as_large_as_its_top():
    by_hand = 100 * (1 - curve(2500 / 3500)) / (1 - curve(1500 / 3500))
    model = sheet.AGG_FROM_PROFILE([["Limit", "Attachment", "Expected loss"], [2000, 1500, 100]], 3)
    assert sheet.AGG_LAYER(model, 1000, 1000, 0, 0, "mean") == pytest.approx(by_hand)


def test_single_risks_with_their_own_terms_are_merged_too():
    sizes = np.round(np.random.default_rng(2).lognormal(7, 1, 1000))
    rows = table(np.column_stack([sizes, sizes, sizes / 50, sizes / 500]), ("TIV", "Limit", "Deductibles", "Loss cost"))
    by_hand = sizes / 500 @ (curve(6000 / sizes + 0.02) - curve(2000 / sizes + 0.02)) / (1 - curve(0.02))
    assert sheet.AGG_LAYER(sheet.AGG_FROM_PROFILE(rows, 3), 4000, 2000, 0, 0, "mean") == pytest.approx(
        by_hand, rel=2e-3
    )


@pytest.mark.parametrize("header", ["STDEV", "Gross SD", "SD USD", "Std. Dev.", "sdevi"])
def test_an_sd_goes_by_many_names(header):
    named, plain = (sheet.AGG_FROM_EVENTS(beside(table(SMALL), one, [400, 900, 9000])) for one in (header, "SD"))
    assert named == plain != sheet.AGG_FROM_EVENTS(table(SMALL))


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        (table(SMALL, ("Event", "Rate (%)", "Loss")), "unit that is not clear"),
        (table(SMALL, ("Event", "Frequency (1 in x years)", "Loss")), "unit that is not clear"),
        (beside(table(SMALL), "SD (000)", [1, 2, 9]), "different units"),
        (beside(table(SMALL), "Secondary sd of the event", [1, 2, 9]), "not understood"),
        (table([[5, 0.2, 500], [20, 0.05, 4000], [500, 0.002, 9000]], ("Return period", "Rate", "Loss")), "exceedance"),
        (table([*SMALL, [2, 0.05, 700]]), "row 3 of events stands again"),
    ],
)
def test_events_that_would_mislead_are_refused(rows, words):
    assert words in refusal("#VALUE!", sheet.AGG_FROM_EVENTS, rows)


@pytest.mark.parametrize(
    ("rows", "given", "code", "words"),
    [
        (beside(BANDS, "PML", [9000, 8000, 7000]), 3, "#VALUE!", "not understood"),
        (beside(BANDS, "Deductible (%)", [0.02] * 3), 3, "#VALUE!", "unit that is not clear"),
        (beside(BANDS, "Currency", ["USD", "EUR", "EUR"]), 3, "#VALUE!", "convert them"),
        ([["From (000)", "To (000)", "Expected loss"], [0, 1, 90], [1, 3, 120]], 3, "#VALUE!", "different units"),
        ([*BANDS, [9000, 20000, 1, 9500, 10, 60]], 3, "#VALUE!", "looks like a percentage"),
        (BANDS, [["% SI", "% loss"], [10, 40], [50, 80], [90, 97]], "#NUM!", "the curve ends at 90"),
        (BANDS, [["Limit", "ILF"], [100, 1], [500, 1.8], [2000, 2.2]], "#NUM!", "below the band's 7500"),
    ],
)
def test_profiles_that_would_mislead_are_refused(rows, given, code, words):
    assert words in refusal(code, sheet.AGG_FROM_PROFILE, rows, given)


def test_the_largest_claim_of_a_density_that_is_infinite_at_its_top():
    x = sheet.AGG_OEP_QUANTILE(0.995, "compound(poisson(mean=3), beta(alpha=0.3, beta=0.4, scale=1000), b=0.1)")

    def given(shock):
        return -np.expm1(-3 * special.betainc(0.4, 0.3, 1 - x / 1000 / shock)) * stats.gamma.pdf(shock, 10, scale=0.1)

    assert integrate.quad(given, x / 1000, 12)[0] == pytest.approx(0.005, rel=1e-5)
