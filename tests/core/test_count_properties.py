"""What must hold in every count family, on seeded random parameters."""

import numpy as np
import pytest
from scipy import stats

from tests.support.count_texts import NAMES, texts
from tests.support.sizes import sized
from xl_contagion.counts import CountModel, Thinned, thin
from xl_contagion.model import FAMILIES
from xl_contagion.notation import parse, to_text

K = np.arange(1500.0)
SEEDS = sized(4, 2)


CASES = [(name, seed) for name in NAMES for seed in range(SEEDS * (3 if name in ("zero_modified", "thinned") else 1))]


@pytest.fixture(params=CASES, ids=lambda case: f"{case[0]}-{case[1]}", scope="module")
def model(request):
    name, seed = request.param
    return parse(texts(np.random.default_rng(seed))[name])


@pytest.fixture(scope="module")
def pmf(model):
    return model.pmf(K)


def test_no_family_is_left_out():
    assert set(NAMES) == {name for name, family in FAMILIES.items() if issubclass(family, CountModel)}


def test_mass_sums_to_one(pmf):
    assert pmf.sum() == pytest.approx(1, abs=1e-12)


def test_tails_are_sums_of_the_pmf(model, pmf):
    some = np.array([0, 1, 2, 7, 31, 32, 33, 59, 100, 190])
    np.testing.assert_allclose(model.cdf(some), np.cumsum(pmf)[some], rtol=1e-11)
    above = np.cumsum(pmf[::-1])[::-1][some + 1] + model.sf(K[-1])
    np.testing.assert_allclose(model.sf(some), above, rtol=1e-10, atol=1e-300)


def test_quantile_inverts_cdf(model, pmf):
    k = K[(pmf > 1e-12)]
    np.testing.assert_array_equal(model.quantile(model.cdf(k)), k)
    p = np.random.default_rng(1).random(20)
    found = model.quantile(p)
    assert np.all(model.cdf(found) >= p)
    assert np.all(model.cdf(found - 1) < p)
    assert model.quantile(p[0]) == found[0]


def test_moments_match_the_pmf(model, pmf):
    mean = pmf @ K
    for order in range(5):
        falling = np.prod([K - j for j in range(order)], axis=0) * np.ones_like(K)
        assert model.moments.of_order(order, "raw") == pytest.approx(pmf @ K**order, rel=1e-10)
        assert model.moments.of_order(order, "factorial") == pytest.approx(pmf @ falling, rel=1e-10)
        central = pmf @ (K - mean) ** order
        assert model.moments.of_order(order, "central") == pytest.approx(central, rel=1e-9, abs=1e-11)


def test_pgf_matches_the_pmf(model, pmf):
    z = np.array([0, 1e-9, 0.05, 0.4, 0.97, 1])
    np.testing.assert_allclose(model.pgf(z), z[:, None] ** K @ pmf, rtol=1e-11, atol=1e-300)


@pytest.mark.parametrize("q", [1e-9, 0.3, 0.999])
def test_thinning_is_the_binomial_sum_and_keeps_phi(model, pmf, q):
    kept = np.arange(12)
    direct = stats.binom.pmf(kept[:, None], K, q) @ pmf
    for thinner in (parse(to_text(thin(model, q))), Thinned(model, q)):
        np.testing.assert_allclose(thinner.pmf(kept[:5]), direct[:5], rtol=1e-10, atol=1e-300)
        assert thinner.sf(0) == pytest.approx(pmf @ -np.expm1(K * np.log1p(-q)), rel=1e-10, abs=0)
        for order in (2, 3, 4):
            assert thinner.moments.of_order(order, "phi") == pytest.approx(
                model.moments.of_order(order, "phi"), rel=1e-11
            )


@pytest.mark.parametrize("kind", ["raw", "central"])
def test_one_polynomial_gives_the_moment_of_every_thinning(model, kind):
    thinner = thin(model, 0.02).moments
    value = np.polynomial.polynomial.polyval(thinner.mean, model.moments.polynomial(5, kind))
    assert value == pytest.approx(thinner.of_order(5, kind), rel=1e-10)


def test_recursion_gives_the_next_probability(model, pmf):
    if (recursion := model.recursion()) is None:
        assert model.family not in ("poisson", "negbin", "binomial", "panjer", "geometric", "logarithmic", "etnb")
        return
    k = np.arange(2, 40)
    np.testing.assert_allclose((recursion.a + recursion.b / k) * pmf[k - 1], pmf[k], rtol=1e-10, atol=1e-14)


def test_samples_follow_the_cdf(model, pmf):
    draws = model.sample(20_000, np.random.default_rng(7))
    observed = np.cumsum(np.bincount(draws, minlength=K.size)) / draws.size
    assert np.abs(observed - np.cumsum(pmf)).max() < 1.95 / draws.size**0.5  # Kolmogorov's 99.9% point


def test_text_round_trips(model):
    assert parse(to_text(model)) == model
