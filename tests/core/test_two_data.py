import numpy as np
import pytest
from scipy import stats

from xl_contagion.datasets import FACKLER_FIRE, FACKLER_THINNED
from xl_contagion.estimation import Experience, fit_two_data, two_data_intervals
from xl_contagion.estimation.two_data import OVERLAPS, VARIANTS


def experience(rows, factor=1.0):
    years, volumes, counts = np.array(rows, dtype=float).T
    return Experience.of(volumes * factor, counts, years)


FIRE, THINNED = experience(FACKLER_FIRE), experience(FACKLER_THINNED)
CONVERTED = experience(FACKLER_THINNED, 0.11)


def test_table_1_as_printed():
    fit = fit_two_data(FIRE, THINNED)
    one, two = fit.first, fit.second
    live = [fit.theta1, one.a, one.b, one.s, fit.d1, fit.theta2, two.a, two.b, two.s, fit.d2]
    live += [fit.determinant, fit.beta_numerator, fit.kappa_numerator, fit.beta, fit.kappa, fit.gamma]
    printed = "9.81 0.923 0.000193 0.706 0.00732 0.981 0.943 0.00528 0.0151 0.01033 0.00469 0.0000367 0.00263"
    printed = f"{printed} 0.00781 0.560 0.556".split()
    assert [f"{value:.{len(text.partition('.')[2])}f}" for value, text in zip(live, printed, strict=True)] == printed
    assert [f"{weight:.1%}" for weight in one.weights + two.weights] == ["7.7%"] * 13 + ["5.9%"] * 15 + ["3.9%"] * 3
    assert fit.notes == ()


def best_mean(volumes, counts, fit, theta):
    weights = 1 / (fit.beta + (fit.kappa + 1 / theta) / volumes)
    weights /= weights.sum()
    return weights, weights @ (counts / volumes)


def merged(overlap):
    by_year = {}
    for data in (FIRE, CONVERTED):
        for year, *figures in zip(data.years, data.volumes, data.counts, strict=True):
            by_year.setdefault(year, []).append(figures)
    return np.array([np.sum(both, axis=0) if overlap == "add" else max(both) for both in by_year.values()]).T


@pytest.mark.parametrize("overlap", OVERLAPS)
@pytest.mark.parametrize("variant", VARIANTS)
def test_each_variant_solves_the_papers_equations(variant, overlap):
    """Definition 7.7 and section 7.5 read backwards: the estimates must reproduce their own weights and data."""
    fit = fit_two_data(FIRE, CONVERTED, variant, overlap)
    for data, weighted, theta, rho in ((FIRE, fit.first, fit.theta1, 1), (CONVERTED, fit.second, fit.theta2, fit.rho)):
        volumes, counts = rho * np.array(data.volumes), np.array(data.counts)
        own_theta = weighted.m if variant == "merged_after" else theta
        weights, mean = best_mean(volumes, counts, fit, own_theta)
        np.testing.assert_allclose(weighted.weights, weights, rtol=1e-10)
        variances = own_theta / volumes + own_theta**2 * (fit.beta + fit.kappa / volumes)
        assert weights @ (counts / volumes - mean) ** 2 == pytest.approx(weights * (1 - weights) @ variances, rel=1e-9)
        expected = best_mean(*merged(overlap), fit, theta)[1] if variant.startswith("merged") else mean
        assert theta == pytest.approx(expected, rel=1e-10)
    assert (fit.theta1 == fit.theta2) == (variant != "separate")


def test_the_rescaled_variant_does_not_depend_on_the_second_unit():
    given, converted = (fit_two_data(FIRE, data, "rescaled") for data in (THINNED, CONVERTED))
    assert [given.beta, given.kappa, given.rho] == pytest.approx(
        [converted.beta, converted.kappa, converted.rho * 0.11]
    )


def test_constraints_are_applied_and_noted():
    steady = Experience.of([1000] * 12, [1000] * 12)
    low_beta = fit_two_data(steady, Experience.of([10] * 12, [2, 18] * 6))
    assert low_beta.beta == 0
    assert "raised to 0" in low_beta.notes[0]
    low_kappa = fit_two_data(Experience.of([1000] * 12, [500, 1500] * 6), Experience.of([10] * 12, [20] * 12))
    assert low_kappa.kappa == pytest.approx(-1 / 2)
    assert "raised to -0.5" in low_kappa.notes[0]


def test_merging_unlike_frequencies_is_noted():
    assert "frequencies differ" in " ".join(fit_two_data(FIRE, THINNED, "merged_after").notes)


def intervals(*arguments, **options):
    return {one.parameter: one for one in two_data_intervals(*arguments, **options).intervals}


def test_table_1_says_little_about_kappa():
    found = intervals(FIRE, THINNED)
    assert found["kappa"].lower < 0
    assert found["kappa"].upper > 4 * found["kappa"].estimate
    # With equal weights, theta's error is that of a mean, and beta's that of a variance of 13 normal values.
    assert found["theta1"].standard_error == pytest.approx((0.706 / 12) ** 0.5, rel=0.05)
    assert found["beta"].standard_error == pytest.approx(0.0079 * (2 / 12) ** 0.5, rel=0.1)


def test_the_seed_alone_decides_the_draws():
    reversed_rows = experience(FACKLER_THINNED[::-1])
    assert (
        intervals(FIRE, THINNED, seed=7) == intervals(FIRE, reversed_rows, seed=7) != intervals(FIRE, THINNED, seed=8)
    )


def test_intervals_cover_the_parameters_of_simulated_data():
    random, truth = np.random.default_rng(1), {"theta1": 9.81, "beta": 0.0078, "kappa": 0.56}

    def simulated(data, theta):
        volumes = np.array(data.volumes)
        local = 0.56 / 1.0078 / volumes
        factor = random.gamma(1 / 0.0078, 0.0078, volumes.size) * random.gamma(1 / local, local)
        return Experience.of(volumes, random.poisson(volumes * theta * factor))

    runs = [intervals(simulated(FIRE, 9.81), simulated(THINNED, 0.98), 0.8, 200) for _ in range(300)]
    for name, value in truth.items():
        covered = np.mean([run[name].lower <= value <= run[name].upper for run in runs])
        assert covered == pytest.approx(0.8, abs=3 * (0.8 * 0.2 / 300) ** 0.5), name


def test_counts_steadier_than_a_poisson_get_intervals_with_a_note():
    large = [4998, 4842, 5274, 4937, 4560, 4445, 5016, 4879, 4813, 4801, 4936, 4965, 5029, 4720, 4714]
    small = [153, 152, 165, 158, 173, 145, 172, 159, 178, 167, 175, 165, 144, 151, 136]
    result = two_data_intervals(Experience.of([60_000] * 15, large), Experience.of([2000] * 15, small))
    assert result.notes[0].startswith("kappa is negative")
    assert "negative kappa" in result.notes[1]
    kappa = result.intervals[3]
    assert kappa.lower < kappa.estimate < 0 < kappa.upper


def test_with_a_vast_first_portfolio_beta_gets_the_chi_square_interval_of_a_variance():
    frequencies = 1 + 0.01 * np.array([-2, -1, 0, 1, 2] * 3)
    vast, small = Experience.of([1e12] * 15, 1e12 * frequencies), Experience.of([100] * 15, [85, 100, 115] * 5)
    beta = intervals(vast, small, draws=100_000)["beta"]
    expected = 14 * frequencies.var(ddof=1) / stats.chi2.ppf([0.975, 0.025], 14)
    assert [beta.lower, beta.upper] == pytest.approx(expected, rel=0.02)
