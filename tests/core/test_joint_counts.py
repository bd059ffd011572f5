"""Joint counts against integrals over the mixing variable, and sums over their own joint table."""

import math

import mpmath
import numpy as np
import pytest
from scipy import stats

from xl_contagion.errors import ContagionError
from xl_contagion.joint import JointCounts, Mixing, PairedCounts, UltimateCount

MIXINGS = [
    Mixing(0.0),
    Mixing(0.2),
    Mixing(0.2, "invgauss"),
    Mixing(0.1, "lognormal"),
    Mixing(0.2, "sichel", 1.5),
    Mixing(0.2, "poisson_pascal", 2.0),
]
each_mixing = pytest.mark.parametrize("mixing", MIXINGS, ids=lambda one: f"{one.family}-{one.c}")


@pytest.mark.parametrize(
    ("family", "density"),
    [
        ("gamma", lambda g: 5**5 * g**4 * mpmath.exp(-5 * g) / 24),
        ("invgauss", lambda g: mpmath.sqrt(5 / (2 * mpmath.pi * g**3)) * mpmath.exp(-5 * (g - 1) ** 2 / (2 * g))),
    ],
)
def test_four_counts_are_an_integral_over_their_mixing_variable(family, density):
    means, counts = (2.5, 0.3, 7.0, 11.0), (4, 0, 5, 16)

    def given(g):
        poissons = (mpmath.exp(-m * g) * (m * g) ** k / math.factorial(k) for m, k in zip(means, counts, strict=True))
        return density(g) * mpmath.fprod(poissons)

    expected = float(mpmath.quad(given, np.linspace(0, 8, 17)))
    assert JointCounts(means, Mixing(0.2, family)).pmf(*counts) == pytest.approx(expected, rel=1e-9)


def test_poisson_pascal_counts_are_the_coefficients_of_the_papers_pgf():
    c, r, means = 0.3, 2.0, (1.5, 2.5)
    z = np.exp(2j * np.pi * np.arange(128) / 128)
    inner = c / (r + 1) * (means[0] * (z[:, None] - 1) + means[1] * (z - 1))
    expected = np.fft.fft2(np.exp((r + 1) / (r * c) * ((1 - inner) ** -r - 1))).real[:10, :10] / 128**2
    found = JointCounts(means, Mixing(c, "poisson_pascal", r)).pmf(np.arange(10)[:, None], np.arange(10))
    np.testing.assert_allclose(found, expected, rtol=1e-9)


@each_mixing
def test_marginals_conditionals_and_sums_follow_from_the_joint_table(mixing):
    counts, k = JointCounts((1.5, 2.5), mixing), np.arange(70)
    table = counts.pmf(k[:, None], k)
    np.testing.assert_allclose(table.sum(axis=1)[:8], counts.marginals[0].pmf(k[:8]), rtol=1e-9)
    np.testing.assert_allclose(JointCounts((1.5,), mixing).next_pmf(k, 2.5, (3,)), table[3] / table[3].sum(), rtol=1e-9)
    assert counts.total.pmf(6) == pytest.approx(np.trace(table[:7, 6::-1]), rel=1e-9)
    apart = np.convolve(table.sum(axis=1), table.sum(axis=0))[:8]
    np.testing.assert_allclose(counts.independent_sum_pmf(k[:8]), apart, rtol=1e-9)


@each_mixing
def test_paired_counts_are_the_coefficients_of_their_pgf(mixing):
    counts = PairedCounts(3.0, mixing, 0.3, 0.2, 0.4)
    table, power = np.zeros((60, 60)), np.eye(1, 3600).reshape(60, 60)
    for chance in mixing.count(3.0).pmf(np.arange(60)):
        table += chance * power
        power = 0.1 * power + 0.3 * np.roll(power, 1, 0) + 0.2 * np.roll(power, 1, 1) + 0.4 * np.roll(power, 1, (0, 1))
    assert [counts.pmf(*at) for at in ((0, 0), (4, 2), (1, 6))] == pytest.approx(table[[0, 4, 1], [0, 2, 6]], rel=1e-8)
    assert counts.sum_pmf(5) == pytest.approx(np.trace(table[:6, 5::-1]), rel=1e-8)
    given, k = table[4] / table[4].sum(), np.arange(60)
    ultimate = UltimateCount(counts, 4)
    assert counts.second_pmf(3, 4) == pytest.approx(given[3], rel=1e-8)
    assert (ultimate.mean, ultimate.sd**2) == pytest.approx((given @ k, given @ k**2 - (given @ k) ** 2), rel=1e-7)
    for p in (0.01, 0.5, 0.995):
        assert ultimate.quantile(p) == np.searchsorted(np.cumsum(given), p)


def test_a_million_paired_claims_are_all_but_normal():
    counts = PairedCounts(1e6, Mixing(0.0), 0.45, 0.05, 0.5)
    normal = stats.multivariate_normal([950_000, 550_000], [[950_000, 500_000], [500_000, 550_000]])
    assert counts.pmf(950_000, 550_000) == pytest.approx(normal.pdf([950_000, 550_000]), rel=1e-5)


def test_a_count_with_the_mean_0_is_0():
    counts = JointCounts((0.0, 2.0, 0.0), Mixing(0.0))
    assert (counts.pmf(0, 1, 0), counts.pmf(1, 1, 0)) == (pytest.approx(2 * math.exp(-2)), 0)
    assert PairedCounts(1e4, Mixing(0.0), 0, 0, 1).pmf(10_001, 10_001) == pytest.approx(stats.poisson.pmf(10_001, 1e4))


@pytest.mark.parametrize(
    ("call", "reason"),
    [
        (lambda: PairedCounts(1, Mixing(0), 0.5, 0.3, 0.3), "add up to 1 or less"),
        (lambda: JointCounts((1.0, 2.0), Mixing(0)).pmf(1), "1 counts but 2 means"),
        (lambda: Mixing(0.1, "gamma", 2), "has no shape"),
        (lambda: JointCounts((0.0,), Mixing(0)).next_pmf(1, 1, (2,)), "cannot occur"),
        (lambda: UltimateCount(PairedCounts(5, Mixing(0), 0, 1, 0), 2), "no claim can be reported"),
    ],
)
def test_refusals(call, reason):
    with pytest.raises(ContagionError, match=reason):
        call()
