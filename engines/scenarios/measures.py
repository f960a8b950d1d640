"""Measures of the dependence in a series x_1 ... x_n, whose autocorrelation at lag k is ρ_k."""

import math
from typing import NamedTuple

import numpy as np

from engines.core.arrays import Floats

LAGS = 10
"""The lags from 1 to this one are those on which scenarios are compared with their record."""
NEARLY_ZERO = 1e-300
"""Stands in for 0 as a divisor, or under a logarithm."""

_MOST_LAGS_BY_SUMS = 40
"""A sum of products takes a pass for each lag; beyond about this many, a Fourier transform is quicker."""
# Politis's (2003) choices for the rule in `memory`.
_QUIET_LAGS = 5
_QUIET_FACTOR = 2

_VALUES_PER_COEFFICIENT = 5
"""At least, so that a short series is not fitted with more coefficients than it can support."""
_ORDERS_PER_DECADE = 10
"""The usual limit on the order of an autoregression is 10 log10(n)."""
_LEAST_UNEXPLAINED = 1e-12
"""Keeps the recursion finite on a series that can be predicted exactly."""
# The customary upper limits on a block's length, 3 √n and n / 3.
_LONGEST_BLOCK_FACTOR = 3
_FEWEST_BLOCKS = 3


def autocorrelation(values: Floats, lags: int) -> Floats:
    """ρ_k = Σ (x_t - x̄)(x_t+k - x̄) / Σ (x_t - x̄)², for k from 1 to `lags`, along the last axis.

    It is 0 for a constant series.
    """
    centred = values - values.mean(axis=-1, keepdims=True)
    size = centred.shape[-1]
    if lags <= _MOST_LAGS_BY_SUMS:
        by_lag = [np.vecdot(centred[..., k:], centred[..., : max(size - k, 0)]) for k in range(lags + 1)]
        products = np.stack(by_lag, axis=-1)
    else:
        padded = 1 << (size + lags).bit_length()  # long enough that no product wraps round
        products = np.fft.irfft(np.abs(np.fft.rfft(centred, padded)) ** 2, padded)[..., : lags + 1]
    squares = products[..., :1]
    return np.asarray(products[..., 1:] / np.where(squares > 0, squares, np.inf))


def memory(values: Floats) -> int:
    """The first lag of five in a row with |ρ_k| < 2 √(log10(n) / n), as by chance (Politis, 2003)."""
    size = len(values)
    longest = _longest_memory(size)
    bound = _QUIET_FACTOR * math.sqrt(math.log10(size) / size)
    is_quiet = np.abs(autocorrelation(values, longest + _QUIET_LAGS)) < bound
    for lag in range(1, longest + 1):
        if is_quiet[lag - 1 : lag - 1 + _QUIET_LAGS].all():
            return lag
    return longest


def _longest_memory(size: int) -> int:
    return math.ceil(math.sqrt(size)) + _QUIET_LAGS


def sister_distance(values: Floats, lags: int = LAGS) -> float:
    """The expected |difference| in ρ_k between two independent series like this, averaged over the lags.

    By Bartlett's formula, a sample ρ_k has the variance v_k = Σ_j (ρ_j+k + ρ_j-k - 2 ρ_j ρ_k)² / n. The
    difference of two is nearly normal with the variance 2 v_k, so its mean size is √(4 v_k / π).
    Beyond the series' memory, ρ is taken to be 0.
    """
    known = memory(values)
    terms = known + lags
    rho = np.concatenate([[1.0], autocorrelation(values, known), np.zeros(terms + lags)])
    j = np.arange(1, terms + 1)[:, None]
    k = np.arange(1, lags + 1)
    variances = ((rho[j + k] + rho[np.abs(j - k)] - 2 * rho[j] * rho[k]) ** 2).sum(axis=0) / len(values)
    return float(np.sqrt(4 / math.pi * variances).mean())


def lagged(values: Floats, order: int) -> Floats:
    """Rows of a value and the `order` values before it, latest first."""
    return np.lib.stride_tricks.sliding_window_view(values, order + 1)[:, ::-1]


def least_squares_autoregression(values: Floats, order: int) -> Floats:
    """φ_1 ... φ_p in x_t = c + Σ φ_j x_t-j + e_t, by ordinary least squares."""
    rows = lagged(values, order)
    predictors = np.column_stack([rows[:, 1:], np.ones(len(rows))])
    return np.asarray(np.linalg.lstsq(predictors, rows[:, 0])[0][:-1])


class Autoregression(NamedTuple):
    coefficients: Floats
    """φ_1 ... φ_p."""
    unexplained: float
    """The variance of e_t, as a share of that of x_t."""


def yule_walker_autoregression(values: Floats) -> Autoregression:
    """By Levinson and Durbin's recursion, at the order p with the least AIC = n log(unexplained) + 2p."""
    size = len(values)
    highest_order = min(size // _VALUES_PER_COEFFICIENT, int(_ORDERS_PER_DECADE * math.log10(size)))
    rho = autocorrelation(values, highest_order)
    fits = [Autoregression(np.zeros(0), 1.0)]
    for order in range(highest_order):
        phi, unexplained = fits[-1]
        partial = (rho[order] - phi @ rho[:order][::-1]) / unexplained  # the partial autocorrelation
        phi = np.append(phi - partial * phi[::-1], partial)
        fits.append(Autoregression(phi, max(unexplained * (1 - partial**2), _LEAST_UNEXPLAINED)))
    return min(fits, key=lambda fit: size * math.log(fit.unexplained) + 2 * len(fit.coefficients))


def long_run_variance(values: Floats) -> float:
    """The limit of n Var(x̄), as that of a fitted autoregression: Var(e) / (1 - Σ φ_j)²."""
    phi, unexplained = yule_walker_autoregression(values)
    return float(unexplained / (1 - phi.sum()) ** 2 * values.var())


def block_length(values: Floats, geometric: bool) -> float:
    """The automatic length for fixed blocks, or the mean of geometric ones: (2 G² n / D)^(1/3).

    G = Σ w_k |k| ρ_k, and D is (Σ w_k ρ_k)² times 4/3 for fixed blocks or 2 for geometric ones. The sums run
    over lags of both signs, and w is a flat-top window twice as wide as the series' memory. The rule is
    Politis and White's (2004), as corrected by Patton, Politis and White (2009).
    """
    size = len(values)
    width = min(2 * memory(values), _longest_memory(size))
    lags = np.arange(1, width + 1)
    tapered = np.minimum(1, 2 * (1 - lags / width)) * autocorrelation(values, width)
    g = 2 * lags @ tapered
    d = (2 if geometric else 4 / 3) * (1 + 2 * tapered.sum()) ** 2
    best = (2 * g**2 * size / max(d, NEARLY_ZERO)) ** (1 / 3)
    longest = math.ceil(min(_LONGEST_BLOCK_FACTOR * math.sqrt(size), size / _FEWEST_BLOCKS))
    return float(np.clip(best, 1, longest))


def standardized(values: Floats) -> Floats:
    """(x - x̄) / sd, or 0 for a constant series."""
    return np.asarray((values - values.mean()) / (values.std() or 1.0))
