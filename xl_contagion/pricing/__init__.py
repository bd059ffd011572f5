"""From a listing of claims to next year's model, and the tests of it by layer."""

from xl_contagion.pricing.as_if import AsIf
from xl_contagion.pricing.basis import Basis
from xl_contagion.pricing.cautions import tower_notes
from xl_contagion.pricing.layers import LayerExperience, layer_experience
from xl_contagion.pricing.model import Pricing
from xl_contagion.pricing.tower_price import Loadings, Price, TowerPrice
from xl_contagion.pricing.tower_warnings import tower_warnings
from xl_contagion.reinsurance.terms import Terms

__all__ = [
    "AsIf",
    "Basis",
    "LayerExperience",
    "Loadings",
    "Price",
    "Pricing",
    "Terms",
    "TowerPrice",
    "layer_experience",
    "tower_notes",
    "tower_warnings",
]
