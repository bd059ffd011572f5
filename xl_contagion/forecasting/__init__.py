"""Forecasts of claim numbers, after Wright, A general framework for forecasting numbers of claims."""

from xl_contagion.estimation.epochs.posterior import Judgement
from xl_contagion.forecasting.conjugate import BetaPosterior, GammaPosterior
from xl_contagion.forecasting.development import Development, develop_claims
from xl_contagion.forecasting.forecast import SOURCES, Epoch, Forecast, forecast, forecast_total
from xl_contagion.forecasting.prediction import Prediction, predict_claims
from xl_contagion.forecasting.rate_posterior import RatePosterior

__all__ = [
    "SOURCES",
    "BetaPosterior",
    "Development",
    "Epoch",
    "Forecast",
    "GammaPosterior",
    "Judgement",
    "Prediction",
    "RatePosterior",
    "develop_claims",
    "forecast",
    "forecast_total",
    "predict_claims",
]
