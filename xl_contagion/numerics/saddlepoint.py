"""Log probabilities that keep their digits at large counts, after C. Loader's saddle-point expansion.

Differences of log-gamma values lose one digit for each digit of the count. Here a probability is its value
where the mean equals the count, less a deviance whose terms are all positive, so nothing cancels.
"""

import math

import numpy as np
import scipy

from xl_contagion.checks import Array, Floats

LOG_TWO_PI = math.log(2 * math.pi)

# Stands in for a variance of 0: no float can tell the two apart, and its inverse is finite.
VANISHING = 1e-100

_EXCESS_SERIES = [1 / math.factorial(power) for power in range(9, 1, -1)]
_STIRLING_SERIES = [-691 / 360360, 1 / 1188, -1 / 1680, 1 / 1260, -1 / 360, 1 / 12]


def exp_excess(x: Array) -> Array:
    """exp(x) - 1 - x."""
    excess = np.asarray(np.expm1(x) - x)
    if (small := np.asarray(x)[near_zero := np.abs(x) < 0.05]).size:
        excess[near_zero] = small * small * _polynomial(_EXCESS_SERIES, small)
    return excess


def stirling_error(x: Floats) -> Array:
    """log(x!) less Stirling's approximation of it."""
    if not (is_small := np.less(x, 15.0)).any():
        return _polynomial(_STIRLING_SERIES, np.square(inverse := np.divide(1, x))) * inverse
    small = np.minimum(x, 15.0)
    direct = scipy.special.gammaln(small + 1) - (small + 0.5) * np.log(small) + small - LOG_TWO_PI / 2
    return direct if is_small.all() else np.where(is_small, direct, stirling_error(np.maximum(x, 15.0)))


def _polynomial(coefficients: list[float], x: Array) -> Array:
    """As np.polyval, which takes far longer to start."""
    found = coefficients[0] * x
    for coefficient in coefficients[1:-1]:
        found += coefficient
        found *= x
    return found + coefficients[-1]


def log_ratio(numerator: Floats, denominator: Floats, difference: Floats) -> Array:
    """log(numerator / denominator), given their difference to full precision."""
    close = np.abs(difference) < denominator / 2
    return np.where(close, np.log1p(np.divide(difference, denominator)), np.log(numerator) - np.log(denominator))


def log_binomial_peak(successes: Floats, failures: Floats) -> Array:
    """The binomial log probability of an outcome when p is its own share of successes."""
    trials = successes + failures
    stirling = stirling_error(trials) - stirling_error(successes) - stirling_error(failures)
    peak = stirling + (np.log(np.divide(1, successes) + np.divide(1, failures)) - LOG_TWO_PI) / 2
    return np.where((successes == 0) | (failures == 0), 0.0, peak)


def log_negbin_pmf(k: Array, mean: Array, contagion: Array, log_factor: Floats = 0.0) -> Array:
    """The negative binomial with mean `mean * exp(log_factor)`; contagion 0 is the Poisson.

    The factor comes as a logarithm because a product would round away a shock as small as 1e-8.
    """
    return log_negbin_peak(k, contagion) - negbin_deviance(k, mean, contagion, log_factor)


def log_negbin_peak(k: Array, contagion: Array) -> Array:
    """Its log probability of k where that is the mean."""
    shape, count = 1 / np.maximum(contagion, VANISHING), np.maximum(k, 1.0)
    return np.where(k == 0, 0.0, log_binomial_peak(count, shape) + np.log(shape / (count + shape)))


def negbin_deviance(k: Array, mean: Array, contagion: Array, log_factor: Floats) -> Array:
    """How far the log probability falls short of that."""
    shape = 1 / np.maximum(contagion, VANISHING)
    count = np.maximum(k, 1.0)
    of_shape, of_count = shape / (total := count + shape), count / total
    offset = log_ratio(mean, count, mean - count) + log_factor
    deviance = count * exp_excess(-log_blend(of_shape, of_count, -offset))
    if np.max(contagion, initial=0.0) > VANISHING:
        deviance += shape * exp_excess(-log_blend(of_count, of_shape, offset))
    return deviance if np.all(k) else np.where(k == 0, shape * np.log1p(mean * np.exp(log_factor) / shape), deviance)


def log_blend(share: Floats, rest: Floats, x: Array) -> Array:
    """log(rest + share * exp(x)), where share + rest = 1."""
    change = share * np.expm1(x)
    if (keeps_digits := (change > -0.5) & (change < math.inf)).all():
        return np.log1p(change)
    return np.where(keeps_digits, np.log1p(change), np.logaddexp(np.log(rest), np.log(share) + x))


def log_binomial_pmf(k: Floats, trials: Floats, p: Floats, q: Floats) -> Array:
    """q = 1 - p comes separately, as the smaller of the two has the more digits."""
    misses = trials - k
    surprise = k * q - misses * p
    deviance = _deviance(k, trials * p, -surprise) + _deviance(misses, trials * q, surprise)
    return np.where((misses < 0) | np.isnan(deviance), -np.inf, log_binomial_peak(k, misses) - deviance)


def log_beta_binomial_pmf(k: Floats, misses: Floats, alpha: Floats, beta: Floats) -> Array:
    """The binomial with k + misses trials, whose chance is beta distributed.

    By Bayes' rule it is likelihood * prior / posterior at any chance; the posterior mean is the stable one.
    """
    trials, precision = k + misses, alpha + beta
    p, q, total = alpha / precision, beta / precision, precision + trials
    chance, against = (alpha + k) / total, (beta + misses) / total
    surprise = k * q - misses * p
    moved = surprise / total
    shortfall = surprise * (precision / total)
    deviance = _deviance(k, trials * chance, -shortfall) + _deviance(misses, trials * against, shortfall)
    deviance += alpha * exp_excess(log_ratio(chance, p, moved))
    deviance += beta * exp_excess(log_ratio(against, q, -moved))
    peaks = log_binomial_peak(k, misses) + log_binomial_peak(alpha, beta)
    peaks -= log_binomial_peak(alpha + k, beta + misses)
    return peaks - deviance + np.log(precision / total * (p / chance) * (q / against))


def _deviance(count: Floats, mean: Floats, difference: Floats) -> Array:
    return np.where(count == 0, mean, count * exp_excess(log_ratio(mean, count, difference)))


def log_odds_density(t: Array, alpha: float, beta: float) -> Array:
    """The log density of t = log(odds of a beta variable) - log(alpha / beta), whose mode is 0."""
    p, q = alpha / (alpha + beta), beta / (alpha + beta)
    deviance = alpha * exp_excess(-log_blend(q, p, -t)) + beta * exp_excess(-log_blend(p, q, t))
    return log_binomial_peak(alpha, beta) + math.log(alpha * q) - deviance
