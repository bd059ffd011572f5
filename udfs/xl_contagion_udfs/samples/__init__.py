"""Simulated claims and their years, for a first price. `simulation.py` makes them."""

from pathlib import Path

FOLDER = Path(__file__).parent
CLAIMS = FOLDER / "simulated_claims.csv"
YEARS = FOLDER / "simulated_years.csv"
