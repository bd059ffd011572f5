"""Estimating models from data."""

from functools import partial

from xl_contagion.estimation.count_fit.comparison import compare_counts, dispersion_test
from xl_contagion.estimation.count_fit.data import CountData
from xl_contagion.estimation.count_fit.fit import fit_counts
from xl_contagion.estimation.count_fit.result import CountFit
from xl_contagion.estimation.epochs.calibration import ForecastCalibration, calibrate_forecast
from xl_contagion.estimation.epochs.data import EpochData
from xl_contagion.estimation.epochs.heterogeneity import HeterogeneityTest, heterogeneity_test
from xl_contagion.estimation.pool.data import PoolData
from xl_contagion.estimation.pool.fit import PoolFit, fit_pool
from xl_contagion.estimation.severity_fit.banded_losses import BandedLosses
from xl_contagion.estimation.severity_fit.data import LossData
from xl_contagion.estimation.severity_fit.fit import SeverityFit, compare_severities, fit_severity
from xl_contagion.estimation.shocks.calibration import ShockCalibration, calibrate_shocks
from xl_contagion.estimation.shocks.claim_history import ClaimHistory
from xl_contagion.estimation.shocks.moments import solve_shocks
from xl_contagion.estimation.triangle import Triangle
from xl_contagion.estimation.two_data.bootstrap import Interval, TwoDataIntervals, two_data_intervals
from xl_contagion.estimation.two_data.estimator import TwoDataFit, fit_two_data
from xl_contagion.estimation.two_data.experience import Experience
from xl_contagion.moved import moved_from

__all__ = [
    "BandedLosses",
    "ClaimHistory",
    "CountData",
    "CountFit",
    "EpochData",
    "Experience",
    "ForecastCalibration",
    "HeterogeneityTest",
    "Interval",
    "LossData",
    "PoolData",
    "PoolFit",
    "SeverityFit",
    "ShockCalibration",
    "Triangle",
    "TwoDataFit",
    "TwoDataIntervals",
    "calibrate_forecast",
    "calibrate_shocks",
    "compare_counts",
    "compare_severities",
    "dispersion_test",
    "fit_counts",
    "fit_pool",
    "fit_severity",
    "fit_two_data",
    "heterogeneity_test",
    "solve_shocks",
    "two_data_intervals",
]

__getattr__ = partial(moved_from, __name__)
