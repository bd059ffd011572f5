"""The model from a listing: against sums by hand, SciPy's distributions, and plain simulation."""

import numpy as np
import pytest
from scipy import integrate, stats

from xl_contagion.aggregate import Cover
from xl_contagion.errors import OutOfRangeError
from xl_contagion.estimation import LossData, fit_severity
from xl_contagion.pricing import Basis, Pricing, Terms, layer_experience, tower_notes
from xl_contagion.pricing.unshocked import above, unshocked
from xl_contagion.severity import Burr, Gamma, GeneralisedPareto, Lognormal, Pareto1, Weibull

VOLUMES = {2010 + at: 50.0 * 1.2**at for at in range(13)}
SMALL = [2020, 2020, 2021, 2021, 2022, 2022], [100, 400, 100, 50, 0, 200]


def listing(rng, volumes=VOLUMES, c=0.08, b=0.05):
    years, losses = [], []
    for year, volume in list(volumes.items())[:-1]:
        count = rng.poisson(volume * rng.gamma(1 / c, c))
        years += [year] * count
        losses += [*(rng.gamma(1 / b, b) * rng.lognormal(8, 0.9, count))]
    return years, losses


@pytest.fixture(scope="module")
def pricing():
    return Pricing(Basis.of(*listing(np.random.default_rng(4)), VOLUMES), "lognormal", 0.1)


def test_losses_are_indexed_before_the_threshold_and_all_that_is_left_out_is_counted():
    basis = Basis.of(*SMALL, threshold=125, trend=0.1, year=2023)
    assert basis.history.losses == pytest.approx([133.1, 532.4, 220])
    assert basis.yearly().tolist() == [2, 0, 1]
    assert basis.notes == ("Losses of 0 (1) were left out.", "Losses below the threshold (2) were left out.")


def test_without_a_threshold_the_oldest_year_must_be_able_to_reach_it():
    assert Basis.of(*SMALL, trend=0.1).threshold == 66.6  # 50 * 1.1 ** 3, rounded up


def test_a_threshold_below_the_listings_own_is_noted():
    years, losses = np.array(listing(np.random.default_rng(1)))
    listed = years[losses > 3000], losses[losses > 3000]
    assert "complete only from 5,3" in " ".join(Basis.of(*listed, threshold=3000, trend=0.05, year=2022).notes)
    assert "threshold to" not in " ".join(Basis.of(*listed, trend=0.05).notes)
    rising = losses > np.where(years > 2018, 4000, 1000)
    assert "went unlisted" in " ".join(Basis.of(years[rising], losses[rising], threshold=1000).notes)
    assert 4000 < Basis.of(years[rising], losses[rising]).threshold < 4100


def test_the_exposure_of_the_year_to_price_is_no_year_without_claims():
    for exposures in ({2020: 1, 2021: 2, 2022: 3, 2023: 4}, [1, 2, 3, 4]):
        basis = Basis.of(*SMALL, exposures)
        assert (basis.volumes.tolist(), basis.exposure) == ([1, 2, 3], 4)
    assert "that of 2022 was taken" in Basis.of(*SMALL, [1, 2, 3]).notes[0]


def test_a_year_outside_the_listing_counts_as_zero_only_if_that_could_be():
    assert Basis.of(*SMALL, dict.fromkeys(range(2019, 2024), 1)).yearly().tolist() == [0, 2, 2, 1]
    basis = Basis.of(*listing(np.random.default_rng(1)), VOLUMES | {2009: 50})
    assert basis.years[0] == 2010
    assert "does not cover 2009" in basis.notes[0]


def test_the_exposure_0_leaves_a_year_out():
    basis = Basis.of(*SMALL, [1, 0, 1])
    assert basis.years.tolist() == [2020, 2022]
    assert "Losses in years with the exposure 0 (2) were left out." in basis.notes


@pytest.mark.parametrize(
    ("settings", "reason"),
    [
        ({"trend": 3}, "such as 0.03"),
        ({"year": 2022}, "after that of the last claim, 2022"),
        ({"threshold": 300}, "the largest is 400"),
        ({"exposures": {2020: 1, 2022: 1}}, "no figure for 2021"),
        ({"exposures": [1, 2]}, "put the years beside them"),
    ],
)
def test_a_setting_that_cannot_be_meant_is_refused(settings, reason):
    with pytest.raises(OutOfRangeError, match=reason):
        Basis.of(*SMALL, **settings)


def test_the_counts_variance_is_that_of_next_years_count_about_the_forecast(pricing):
    """Both the history and next year are drawn again, so a source that was counted twice would show."""
    rng, c, draws = np.random.default_rng(1), pricing.shocks.c, 400_000
    volumes = np.array(list(VOLUMES.values()))
    counts = rng.poisson(pricing.frequency * volumes[:-1] * rng.gamma(1 / c, c, (draws, 12)))
    errors = counts.sum(axis=1) / volumes[:-1].sum() / pricing.frequency
    rates = pricing.frequency * volumes[-1] * errors * rng.gamma(1 / c, c, draws) * rng.gamma(100, 0.01, draws)
    assert pricing.model.count.moments.variance == pytest.approx(rng.poisson(rates).var(), rel=0.01)


@pytest.mark.parametrize(
    "family",
    [
        Lognormal(8, 1.2),
        Weibull(0.6, 3000),
        Gamma(2, 900),
        Burr(1.1, 1.7, 2000),
        GeneralisedPareto(1.2, 900, 1000),
        Pareto1(1.8, 1000),
    ],
    ids=lambda one: one.family,
)
def test_the_shocked_claim_costs_what_the_fitted_one_does(family):
    b, fitted = 0.04, above(family, 1000)
    claim = unshocked(family, 1000, b)
    ends = fitted.quantile([0.9, 0.99])

    def cost(severity, shock):
        return shock * np.diff(severity.lev(ends / shock))[0] * stats.gamma.pdf(shock, 1 / b, scale=b)

    assert integrate.quad(lambda shock: cost(claim, shock), 0.1, 4)[0] == pytest.approx(
        np.diff(fitted.lev(ends))[0], rel=0.01
    )


def test_a_layer_with_contagion_has_the_same_cost_and_more_risk(pricing):
    shocked, plain = (Cover(model, 10_000, 10_000) for model in (pricing.model, pricing.traditional_model))
    assert pricing.shocks.b > 0.01
    assert shocked.mean == pytest.approx(plain.mean, rel=0.005)
    assert shocked.sd > 2 * plain.sd


def test_the_layers_past_and_its_simulated_cvs_agree_with_plain_numpy(pricing):
    tower = [Terms(10_000, 10_000), Terms(0, 15_000)]
    basis, rng = pricing.basis, np.random.default_rng(2)
    for terms, found in zip(tower, layer_experience(pricing, tower), strict=True):

        def rates(years, losses, terms=terms):
            return np.bincount(years, np.clip(losses - terms.attachment, 0, terms.limit or None), 12) / basis.volumes

        past = rates(basis.history.year, basis.history.losses)
        assert found.burning_cost == pytest.approx(np.average(past, weights=basis.volumes) * basis.exposure)
        assert found.cv == pytest.approx(stats.variation(past, ddof=1))
        for model, cvs in ((pricing.traditional_model, found.traditional_cvs), (pricing.model, found.contagion_cvs)):
            c, b = (pricing.shocks.c, model.b) if model.b else (1e-12, 1e-12)
            drawn = []
            for _ in range(600):
                years = np.repeat(
                    np.arange(12), rng.poisson(pricing.frequency * basis.volumes * rng.gamma(1 / c, c, 12))
                )
                claims = rng.lognormal(model.severity.model.mu, model.severity.model.sigma, years.size)
                drawn.append(stats.variation(rates(years, claims * rng.gamma(1 / b, b, 12)[years]), ddof=1))
            assert cvs[1:4] == pytest.approx(np.quantile(drawn, [0.25, 0.5, 0.75]), rel=0.05)


def test_layers_that_the_data_cannot_speak_for_are_noted(pricing):
    first, second = tower_notes(pricing, [Terms(1000, 0), None, Terms(10_000, 10_000), Terms(1e7, 1e7)])
    assert first.startswith("Layer 1 starts below the threshold")
    assert second.startswith("Layer 4 lies above the largest claim")


def notes_of(years, losses, tower=(), family="lognormal", **settings):
    pricing = Pricing(Basis.of(years, losses, **settings), family)
    return " ".join((*pricing.notes, *tower_notes(pricing, tower)))


def test_a_b_that_one_claim_makes_is_noted_and_can_be_replaced():
    years, losses = listing(np.random.default_rng(4), dict.fromkeys(range(2010, 2023), 400.0), c=0.02, b=0.08)
    tower = [Terms(10_000, 10_000)]
    assert notes_of(years, losses, tower) == ""
    years, losses = [*years, 2015], [*losses, 5e6]
    notes = notes_of(years, losses, tower)
    assert "b hangs on the largest claims" in notes
    assert "Layer 1 varied more than in 99%" in notes
    assert Pricing(Basis.of(years, losses), "lognormal", given_b=0.02).model.b == 0.02


def test_the_capped_b_finds_a_known_shock():
    volumes = dict.fromkeys(range(1900, 2023), 400.0)
    basis = Basis.of(*listing(np.random.default_rng(1), volumes, c=1e-6, b=0.05), year=2022)
    assert Pricing(basis).capped_b == pytest.approx(Pricing(basis).shocks.b, rel=0.1)


def test_a_policy_limit_is_noted_and_so_is_the_layer_that_it_misprices():
    years, losses = listing(np.random.default_rng(4))
    notes = notes_of(years, np.minimum(losses, 20_000), [Terms(20_000, 18_000)])
    assert "losses equal the largest, 20,000" in notes
    assert "of its burning cost" in notes


def test_a_stray_small_claim_does_not_hide_where_the_listing_starts():
    years, losses = np.array(listing(np.random.default_rng(1)))
    years, losses = years[losses > 3000], losses[losses > 3000]
    with_stray = Basis.of([*years, 2015], [*losses, 40], trend=0.05)
    assert with_stray.threshold == Basis.of(years, losses, trend=0.05).threshold


def test_a_last_year_that_is_there_in_part_is_noted_without_dates():
    years = np.repeat(range(2015, 2021), [205, 190, 212, 198, 187, 52])
    assert "2020 has far fewer claims" in notes_of(years, np.random.default_rng(1).lognormal(8, 1, years.size))


def test_a_layer_whose_cost_the_shock_moves_is_noted():
    years, losses = np.array(listing(np.random.default_rng(4)))
    pricing = Pricing(Basis.of(years, losses, VOLUMES, 5000), "lognormal", given_b=0.2)
    shocked, plain = (Cover(model, 500, 5000).mean for model in (pricing.model, pricing.traditional_model))
    assert f"has {shocked / plain - 1:+.0%} of expected loss under b" in tower_notes(pricing, [Terms(500, 5000)])[0]


def test_a_fit_of_many_losses_is_still_at_the_exact_peak():
    logs = np.random.default_rng(1).normal(8, 1.3, 50_000)
    model = fit_severity(LossData.of(np.exp(logs)), "lognormal").model
    assert (model.mu, model.sigma) == pytest.approx((logs.mean(), logs.std()), rel=1e-9)
