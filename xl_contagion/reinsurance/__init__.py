"""Layers on each claim and on the year's total, with reinstatements or a stop loss."""

from xl_contagion.reinsurance.cover import Cover
from xl_contagion.reinsurance.program import Program
from xl_contagion.reinsurance.reinstatements import Reinstatements
from xl_contagion.reinsurance.terms import Terms
from xl_contagion.reinsurance.tower import Tower
from xl_contagion.reinsurance.tower_layer import TowerLayer

__all__ = ["Cover", "Program", "Reinstatements", "Terms", "Tower", "TowerLayer"]
