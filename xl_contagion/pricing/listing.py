"""A tower's price from a listing in one call, with its warnings."""

from collections.abc import Sequence
from dataclasses import dataclass

from xl_contagion.estimation.shocks.claim_history import Exposures
from xl_contagion.pricing.as_if import AsIf
from xl_contagion.pricing.basis import Basis
from xl_contagion.pricing.model import Pricing
from xl_contagion.pricing.ranks import rank_of
from xl_contagion.pricing.tower_price import Loadings, Price, TowerPrice
from xl_contagion.pricing.tower_warnings import tower_warnings
from xl_contagion.reinsurance import TowerLayer
from xl_contagion.report import Axes, Report, Rows, draw_columns, or_none
from xl_contagion.tables.frames import Tabular


@dataclass(frozen=True, repr=False)
class PricedTower(Report):
    """`tower` has every further figure, such as `tower.total.predictive.tvar(0.99)`."""

    tower: TowerPrice

    @property
    def warnings(self) -> tuple[str, ...]:
        """The gravest first."""
        return tuple(f"{rank_of(one)}: {one}" for one in tower_warnings(self.tower))

    def _rows(self) -> Rows:
        prices = {f"layer_{at}": self.tower.layer(one) for at, one in enumerate(self.tower.layers, 1) if one}
        return {label: self._figures(price) for label, price in (prices | {"total": self.tower.total}).items()}

    def _figures(self, price: Price) -> dict[str, float | None]:
        var, (low, high) = or_none(price.predictive.quantile, self.tower.level), price.range
        found = {name: or_none(getattr, price, name) for name in ("burning_cost", "expected")}
        return found | {
            "low": low,
            "high": high,
            "quantile": var and var.value,
            "premium": or_none(getattr, price, "premium"),
        }

    def _remarks(self) -> tuple[str, ...]:
        return self.warnings

    def _draw(self, axes: Axes) -> None:
        draw_columns(axes, self._rows(), "burning_cost", "low", "expected", "high")


def price_tower(
    claims: Tabular,
    layers: Sequence[TowerLayer | tuple[float, float]],
    exposures: Exposures | None = None,
    *,
    threshold: float = 0.0,
    trend: float = 0.0,
    year: float = 0,
    as_if: AsIf | None = None,
    limits: Tabular = None,
    family: str = "auto",
    b: float | None = None,
    exposure_cv: float = 0.0,
    loadings: Loadings | None = None,
    level: float = 0.995,
    seed: int = 1,
) -> PricedTower:
    """The figures of PRICE_TOWER, whose method is in docs/pricing-method.md.

    `claims` is a table of dates or years and losses, and `limits` their policy limits. A layer may be a pair of its
    limit and its attachment. Report dates are not read here: give the shares reported in `as_if`.

    `exposures` are by year, and `as_if` has any claims index and development factors. The `threshold` is the least
    as-if loss that is used, and 0 takes the level at which every year is complete. `trend` is a claim's yearly growth,
    and `year` the one to price, by default that after the last claim. `b` is your own severity shock, `exposure_cv` the
    CV of that year's exposure, and `level` that of the VaR.

    >>> claims = [(2020 + i % 5, 100 * (61 / i) ** 0.5) for i in range(1, 61)]
    >>> round(xc.price_tower(claims, [(400, 200)], threshold=100, family="pareto1").tower.total.expected)
    370
    """
    basis = Basis.of(claims, None, exposures, threshold, trend, year, as_if, limits)
    tower = tuple(map(TowerLayer.of, layers))
    return PricedTower(TowerPrice(Pricing(basis, family, exposure_cv, b), tower, loadings or Loadings(), level, seed))
