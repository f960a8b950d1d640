"""The long-run mean of a short, correlated record, by autoregression."""

import numpy as np

from engines.core.arrays import Floats

MOST_ORDER = 20
_NEAR_UNIT_ROOT = 0.95


def autoregressive_mean(record: Floats, running: bool = False) -> tuple[float, float]:
    """φ0 / (1 − Σφ) and its standard error, at the order with the lowest BIC.

    With `running` it is fitted to running averages, as in the paper. Near a unit root it is the plain mean.
    """
    count, mean = len(record), float(record.mean())
    spread = float(record.std())
    if count < 2 or spread <= 1e-12 * abs(mean):
        return mean, 0.0
    series = (record - mean) / spread
    shift, total, error = _fit(series)
    if running:
        shift, total, _ = _fit(np.cumsum(series) / np.arange(1, count + 1))
    if total >= _NEAR_UNIT_ROOT:
        shift = 0.0
    return mean + spread * shift, spread * error


def _fit(series: Floats) -> tuple[float, float, float]:
    """The level that the series tends to, the sum of the coefficients, and the level's standard error."""
    most = min(MOST_ORDER, len(series) // 8)
    lagged = np.lib.stride_tricks.sliding_window_view(series, most + 1)[:, ::-1]
    # One factorization gives the residuals of every order, on the same values.
    columns = np.column_stack([np.ones(len(lagged)), lagged[:, 1:], lagged[:, 0]])
    triangle = np.asarray(np.linalg.qr(columns, mode="r"))
    residuals = np.cumsum(triangle[::-1, -1] ** 2)[::-1][1:]
    rows = len(lagged)
    order = int(np.argmin(rows * np.log(residuals + 1e-12) + np.arange(most + 1) * np.log(rows)))
    lagged = np.lib.stride_tricks.sliding_window_view(series, order + 1)[:, ::-1]
    terms = np.column_stack([np.ones(len(lagged)), lagged[:, 1:]])
    coefficients = np.linalg.lstsq(terms, lagged[:, 0])[0]
    total = float(coefficients[1:].sum())
    left = max(1 - total, 1 - _NEAR_UNIT_ROOT)
    innovation = float(np.sum((lagged[:, 0] - terms @ coefficients) ** 2)) / max(len(lagged) - order - 1, 1)
    error = (innovation / len(lagged)) ** 0.5 / left
    # A trend fits with little noise, and yet says nothing of where it ends.
    return float(coefficients[0]) / left, total, max(error, 1.0) if total >= _NEAR_UNIT_ROOT else error
