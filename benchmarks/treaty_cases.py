"""A seeded generator of simulated treaties, of the kinds that a reinsurer's actuary prices."""

import math
from collections.abc import Iterator
from typing import NamedTuple, cast

import numpy as np

from xl_contagion.aggregate import Compound
from xl_contagion.notation import parse

FAMILIES = (
    *("lognormal", "pareto", "pareto1", "gpd", "gamma", "weibull", "burr", "invgauss", "exponential"),
    *("list", "splice", "mixture", "limited"),
)
# These are timed one by one.
LATER_SEVERITIES = ("beta", "uniform", "inverse_gamma", "loglogistic", "mbbefd", "histogram", "shifted", "scaled")
LATER_COUNTS = {"delaporte": ", certain=0.4", "neyman_a": ""}
_ROUND = np.array([1, 1.5, 2, 2.5, 3, 4, 5, 7.5, 10])


class Treaty(NamedTuple):
    """The first five arguments of AGG_LAYER."""

    model: str
    limit: float
    attachment: float
    agg_deductible: float
    agg_limit: float

    @property
    def lines(self) -> int:
        return self.model.count("compound")


def treaties(seed: int, number: int, family: str = "") -> Iterator[Treaty]:
    """Each has a stream of its own, so a longer list starts with the same ones. All lines have the `family`."""
    return (_treaty(np.random.default_rng([seed, one]), family) for one in range(number))


def _treaty(rng: np.random.Generator, family: str) -> Treaty:
    lines = int(rng.choice([1, 2, 3, 5, 10], p=[0.55, 0.17, 0.12, 0.1, 0.06]))
    claims, size = 10 ** rng.uniform(-1, math.log10(50_000)), _round(10 ** rng.uniform(3.5, 6))
    shares, own = rng.dirichlet(np.full(lines, 3.0)), lines > 1 and rng.random() < 0.25
    severities = [_severity(rng, size, family) for _ in range(lines)]
    texts = [
        f"compound({_count(rng, claims * share, family)}, {severity}, b={_shock(rng) if own or lines == 1 else 0})"
        for share, severity in zip(shares, severities, strict=True)
    ]
    c = rng.choice([0, 0.01, 0.03, 0.06])
    model = texts[0] if lines == 1 else f"portfolio({', '.join(texts)}, c={c}, b={_shock(rng)})"

    # The layer attaches at the reporting threshold, at 0, or where 0.05 to 50 claims a year reach it.
    first = cast(Compound, parse(texts[0])).severity
    reaching = min(10 ** rng.uniform(math.log10(0.05), math.log10(50)) / claims, 0.5)
    attachment = rng.choice([size, 0.0, _round(float(first.quantile(1 - reaching)))], p=[0.25, 0.1, 0.65])
    attachment = min(attachment, _round(0.6 * min(first.support()[1], 1e15)))
    limit = _round((attachment or 5 * size) * rng.choice([0.25, 0.5, 1, 2, 4]))
    if rng.random() < 0.6:
        return Treaty(model, limit, float(attachment), 0.0, 0.0)
    # Aggregate terms are multiples of the limit, around the expected loss.
    usual = round(claims * float(first.lev(attachment + limit) - first.lev(attachment)) / limit)
    deductible = limit * rng.choice([0, max(usual, 1) / 2, usual])
    return Treaty(model, limit, float(attachment), float(deductible), limit * (usual + int(rng.integers(1, 4))))


def _count(rng: np.random.Generator, mean: float, family: str) -> str:
    contagion = rng.choice([0, 0.02, 0.05, 0.12])
    if family in LATER_COUNTS:
        return f"{family}(mean={mean:.3g}, contagion={contagion or 0.01}{LATER_COUNTS[family]})"
    return f"negbin(mean={mean:.3g}, contagion={contagion})" if contagion else f"poisson(mean={mean:.3g})"


def _shock(rng: np.random.Generator) -> float:
    return float(rng.choice([0.01, 0.02, 0.05, 0.07, 0.13]))


def _severity(rng: np.random.Generator, size: float, wanted: str) -> str:
    """`size` is about the mean, or the threshold of a family that has one."""
    family, alpha, cv = rng.choice(FAMILIES), round(rng.uniform(1.2, 3.2), 2), round(rng.uniform(0.8, 3.5), 2)
    family = wanted if wanted in LATER_SEVERITIES else "lognormal" if wanted else family
    lognormal, tail = f"lognormal(mean={size}, sd={cv * size:.6g})", f"pareto1(alpha={alpha}, threshold={size})"
    if family == "list":
        losses = np.round(size * (1 + rng.pareto(alpha, rng.choice([20, 50, 200, 1000]))), -1)
        return f"discrete(values={losses.tolist()}, probs={[1 / losses.size] * losses.size})"
    breaks = [size * one for one in (0, 0.5, 1, 2, 5, 20)]
    special = {
        "pareto": f"pareto(alpha={alpha}, theta={1.5 * size})",
        "pareto1": tail,
        "gpd": f"gpd(xi={1 / alpha - 0.2:.2f}, sigma={0.8 * size}, threshold={size})",
        "burr": f"burr(alpha={alpha / 1.5:.2f}, gamma=1.5, theta={size})",
        "exponential": f"exponential(mean={size})",
        "splice": f"splice({lognormal}, {tail}, threshold={2 * size}, tail_probability=0.1)",
        "mixture": f"mixture({lognormal}, {tail}, weights=[0.8, 0.2])",
        "limited": f"layer({tail}, limit={50 * size})",
        "beta": f"beta(alpha={1 / cv:.2f}, beta={4 * alpha:.2f}, scale={20 * size})",
        "uniform": f"uniform(lower={size / 4}, upper={3 * size})",
        "inverse_gamma": f"inverse_gamma(shape={alpha}, scale={size})",
        "loglogistic": f"loglogistic(shape={alpha}, scale={size / 2})",
        "mbbefd": f"mbbefd(c={alpha + 1:.2f}, scale={20 * size})",
        "histogram": f"histogram(breaks={breaks}, probs=[0.5, 0.25, 0.15, 0.08, 0.02])",
        "shifted": f"shifted({lognormal}, by={size})",
        "scaled": f"scaled({tail}, by=1.25)",
    }
    return special.get(family, f"{family}(mean={size}, sd={cv * size:.6g})")


def _round(amount: float) -> float:
    decade = 10.0 ** math.floor(math.log10(amount))
    return float(decade * _ROUND[np.abs(np.log(_ROUND * decade / amount)).argmin()])
