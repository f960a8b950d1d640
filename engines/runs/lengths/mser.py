"""How soon a simulation forgets its start, from the records of a few pilot runs.

A record has a row for each run and a column for each window. Y_j is the mean over the runs in batch j of k.

MSER (White, 1997) deletes the d batches that minimize Σ_{j>d} (Y_j - mean)² / (k - d)², with d at most k / 2.
With batches of five windows it is MSER-5. It aims at the least error of one run, and so leaves a bias that
the mean of hundreds of replications would show. The autocorrelation time is a second measure, which does not
depend on seeing that bias: a run cannot forget its start faster than it forgets any other state.
"""

import math

import numpy as np

from engines.core.arrays import Floats

_CLEAR_SHIFT = 5.0
"""In standard errors across the runs. A rare burst in one run is no warm-up, though MSER would delete it."""
_ROUNDING = 1e-9
"""Variation below this share of a record's size is none."""


def truncation(record: Floats, batch: int) -> int:
    """The windows that MSER deletes.

    On a smooth record it deletes far too many, so they are halved while the later half looks like the rest.
    """
    runs, count = len(record), record.shape[1] // batch
    batches = record[:, : count * batch].reshape(runs, count, batch).mean(axis=2)
    means, size = batches.mean(axis=0), np.abs(batches).max()
    kept, centred = np.arange(count, 0, -1), means - means[-1]
    sums, squares = (np.cumsum(each[::-1])[::-1] for each in (centred, centred**2))
    variances = np.maximum(squares / kept - (sums / kept) ** 2, (_ROUNDING * size) ** 2)
    deleted = int(np.argmin((variances / kept)[: count // 2 + 1]))
    rest = batches[:, deleted:].mean(axis=1)
    while deleted:
        shifts = batches[:, deleted // 2 : deleted].mean(axis=1) - rest
        if abs(shifts.mean()) > max(_CLEAR_SHIFT * shifts.std(ddof=1) / math.sqrt(runs), _ROUNDING * size):
            break
        deleted //= 2
    return deleted * batch


def autocorrelation_time(record: Floats, has_own_level: bool = False) -> float:
    """2 Σ ρ(lag) in windows, summed while ρ is positive, over the second half of the record.

    For a correlation exp(-t / θ) it is between θ and 2θ, whatever the size of a window. Each window's mean
    over the runs is taken out, and a season with it; and so is each run's mean, if it `has_own_level`.
    """
    later = record[:, record.shape[1] // 2 :]
    residuals = later - later.mean(axis=0)
    if has_own_level:
        residuals -= residuals.mean(axis=1, keepdims=True)
    if np.abs(residuals).max() <= _ROUNDING * np.abs(later).max():
        return 0.0
    count = residuals.shape[1]
    power = np.abs(np.fft.rfft(residuals / np.abs(residuals).max(), 2 * count)) ** 2
    covariances = np.fft.irfft(power.sum(axis=0))[:count]
    correlations = covariances[1:] / covariances[0]
    return 2 * float(correlations[np.logical_and.accumulate(correlations > 0)].sum())
