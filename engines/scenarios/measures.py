"""Measures of a series' dependence."""

import math

import numpy as np

from engines.core.arrays import Floats

LAGS = 10


def autocorrelation(values: Floats, lags: int) -> Floats:
    """At lags 1 to `lags`, along the last axis; 0 for a constant series."""
    centred = values - values.mean(axis=-1, keepdims=True)
    size = centred.shape[-1]
    if lags <= 40:
        products = np.stack(
            [np.vecdot(centred[..., k:], centred[..., : max(size - k, 0)]) for k in range(lags + 1)], -1
        )
    else:
        padded = 1 << (size + lags).bit_length()
        products = np.fft.irfft(np.abs(np.fft.rfft(centred, padded)) ** 2, padded)[..., : lags + 1]
    return np.asarray(products[..., 1:] / np.where(products[..., :1] > 0, products[..., :1], np.inf))


def memory(values: Floats) -> int:
    """The lag from which five autocorrelations in a row could all be chance (Politis, 2003)."""
    size = len(values)
    reach = math.ceil(math.sqrt(size)) + 5
    small = np.abs(autocorrelation(values, reach + 5)) < 2 * math.sqrt(math.log10(size) / size)
    return next((lag + 1 for lag in range(reach) if small[lag : lag + 5].all()), reach)


def sister_distance(values: Floats, lags: int = LAGS) -> float:
    """The mean distance between the autocorrelations of two independent series like this (Bartlett)."""
    reach = memory(values) + lags
    rho = np.concatenate([[1.0], autocorrelation(values, memory(values)), np.zeros(reach + lags)])
    j, k = np.arange(1, reach + 1)[:, None], np.arange(1, lags + 1)
    variances = ((rho[j + k] + rho[np.abs(j - k)] - 2 * rho[j] * rho[k]) ** 2).sum(axis=0) / len(values)
    return float(np.sqrt(4 / math.pi * variances).mean())


def lagged(values: Floats, order: int) -> Floats:
    """Rows of a value and the `order` values before it, latest first."""
    return np.lib.stride_tricks.sliding_window_view(values, order + 1)[:, ::-1]


def long_run_variance(values: Floats) -> float:
    """The variance of a long mean times its length, from an autoregression of Akaike's order."""
    most = min(len(values) // 5, int(10 * math.log10(len(values))))
    rho = autocorrelation(values, most)
    weights, unexplained, fits = np.zeros(0), 1.0, [(0.0, 1.0)]
    for order in range(most):  # Levinson and Durbin's recursion
        partial = (rho[order] - weights @ rho[:order][::-1]) / unexplained
        weights = np.append(weights - partial * weights[::-1], partial)
        unexplained = max(unexplained * (1 - partial**2), 1e-12)
        fits.append(
            (len(values) * math.log(unexplained) + 2 * (order + 1), unexplained / (1 - weights.sum()) ** 2)
        )
    return float(min(fits)[1] * values.var())


def block_length(values: Floats, geometric: bool) -> float:
    """Politis and White's (2004) automatic length for fixed blocks, or the mean of geometric ones."""
    size = len(values)
    reach = min(2 * memory(values), math.ceil(math.sqrt(size)) + 5)
    lags = np.arange(1, reach + 1)
    tapered = np.minimum(1, 2 * (1 - lags / reach)) * autocorrelation(values, reach)
    bias, spread = 2 * lags @ tapered, (2 if geometric else 4 / 3) * (1 + 2 * tapered.sum()) ** 2
    best = (2 * bias**2 * size / max(spread, 1e-300)) ** (1 / 3)
    return float(np.clip(best, 1, math.ceil(min(3 * math.sqrt(size), size / 3))))
