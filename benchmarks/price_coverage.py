"""On simulated listings whose family is not given: how often the price's VaR is passed, and its range holds."""

import sys
from collections.abc import Iterator

import numpy as np

from benchmarks.timing import print_table
from xl_contagion.aggregate import Compound
from xl_contagion.counts import NegativeBinomial
from xl_contagion.notation import parse
from xl_contagion.pricing import Basis, Pricing, TowerPrice
from xl_contagion.reinsurance import TowerLayer
from xl_contagion.severity import Severity

LISTINGS, YEARS, CONTAGION = 300, 10, 0.06
HIGH, LOW = TowerLayer(40, 4), TowerLayer(2, 2)  # the threshold is 1
CASES = (  # the true claims, their number a year, and the layer
    ("gpd(xi=0.5, sigma=0.5, threshold=1)", 10, HIGH),
    ("gpd(xi=0.2, sigma=1, threshold=1)", 10, HIGH),
    ("pareto1(alpha=1.2, threshold=1)", 10, HIGH),
    ("truncated(lognormal(mu=0, sigma=1.2), lower=1)", 10, HIGH),
    ("truncated(weibull(shape=0.6, scale=0.7), lower=1)", 10, HIGH),
    ("truncated(burr(alpha=0.6, gamma=3, theta=1.5), lower=1)", 10, HIGH),
    ("gpd(xi=0.5, sigma=0.5, threshold=1)", 10, LOW),
    ("gpd(xi=0.5, sigma=0.5, threshold=1)", 50, HIGH),
    ("truncated(lognormal(mu=0, sigma=1.2), lower=1)", 50, HIGH),
)


def trial(rng: np.random.Generator, truth: Compound, layer: TowerLayer) -> list[float]:
    """The chances that the VaRs are passed are exact, from the true model."""
    years = np.arange(2015, 2015 + YEARS).repeat(truth.count.sample(YEARS, rng))
    exposures = dict.fromkeys(range(2015, 2016 + YEARS), 1.0)
    basis = Basis.of(years, truth.severity.quantile(rng.random(years.size)), exposures, 1.0, year=2015 + YEARS)
    tower, true = TowerPrice(Pricing(basis), (layer,)), layer.cover(truth)
    price = tower.layer(layer)
    known = tower.known(layer, tower.pricing.severity, tower.pricing.count_mean, 1.0, tower.pricing.shocks.c)
    levels = [price.predictive.quantile(0.995).value, known.quantile(0.995, layer.on_total)]
    passed = np.asarray(true.subject.distribution.sf(levels)).tolist()
    low, high = price.range
    return [*passed, true.mean < low, true.mean > high, price.expected / true.mean, price.predictive.mean / true.mean]


def rows(seed: int) -> Iterator[list[str]]:
    for number, (text, claims, layer) in enumerate(CASES):
        severity, rng = parse(text, Severity), np.random.default_rng([seed, number])
        assert isinstance(severity, Severity)
        truth = Compound(NegativeBinomial(claims, CONTAGION), severity)
        passed, known, below, above, best, mean = np.mean([trial(rng, truth, layer) for _ in range(LISTINGS)], axis=0)
        case = [f"`{text}`", str(claims), f"{layer.limit:g} xs {layer.attachment:g}"]
        held = f"{1 - below - above:.0%} ({below:.0%}, {above:.0%})"
        yield [*case, f"{passed:.2%}", f"{known:.2%}", held, f"{best:.2f}", f"{mean:.2f}"]


if __name__ == "__main__":
    outcomes = ("VaR passed", "At the best estimates", "Range holds (too high, too low)", "Expected", "Predictive mean")
    print_table(("True claims", "A year", "Layer", *outcomes), rows(int(sys.argv[1]) if sys.argv[1:] else 1))
