"""Optimal computing budget allocation, OCBA (Chen, Lin, Yücesan and Chick, 2000).

Notation: alternative i has had nᵢ replications (`counts`), with standard deviation σᵢ (`sds`). The one that
looks best is b. The gap δᵢ is how far the mean of i is from overturning that choice. For a large budget, the
probability of a correct selection is approximately highest if the replications are in the proportions

    wᵢ = (σᵢ / δᵢ)²  for i ≠ b,        w_b = σ_b √(Σ_{i ≠ b} wᵢ² / σᵢ²).

A sequential procedure estimates these, and gives the next few replications to the alternatives that have had
less than their share.

In the paper δ_b is infinite. Our own extension lets it be finite, for a best that something besides a rival
could overturn, such as a target that it barely meets. Then w_b is at least (σ_b / δ_b)².
"""

import numpy as np

from engines.core.arrays import Floats, Ints

_SMALLEST_GAP = 1e-9
"""In units of the largest σ. An exact tie then has a weight that is very large, but finite."""
_SMALLEST_SD = 1e-100
"""In the same units. An alternative with no noise has wᵢ / σᵢ = 0 / 0, which this makes 0."""
_SMALLEST_TOTAL = 1e-300
"""With no replications to share, the deficits may sum to 0, which cannot be divided by."""


def _total(values: Floats) -> Floats:
    return np.asarray(values.sum(axis=-1, keepdims=True))


def _weights(gaps: Floats, sds: Floats, best: int | Ints, counts: Floats) -> Floats:
    """The proportions w, which do not sum to 1."""
    is_best = np.arange(gaps.shape[-1]) == np.expand_dims(best, -1)
    # Only ratios matter. In units of the largest σ, no square overflows.
    largest_sd = sds.max(axis=-1, keepdims=True)
    unit = np.where(largest_sd > 0, largest_sd, 1)
    sds = sds / unit
    gaps = gaps / unit

    weights = (sds / np.maximum(gaps, _SMALLEST_GAP)) ** 2
    rival_ratios = np.where(is_best, 0.0, weights / np.maximum(sds, _SMALLEST_SD))
    best_weight = sds * np.sqrt(_total(rival_ratios**2))
    weights = np.where(is_best, np.maximum(weights, best_weight), weights)

    # If no rival has noise, every weight may be 0. Then share by σ; or equally, if nothing has noise.
    is_real = (counts > 0) | (_total(counts) == 0)
    fallback = np.where(largest_sd > 0, sds, is_real)
    return np.where(_total(weights) > 0, weights, fallback)


def deficits(gaps: Floats, sds: Floats, best: int | Ints, counts: Floats, extra: int | Ints) -> Floats:
    """How far each count is below its share, once `extra` more have been run: max(N wᵢ / Σw − nᵢ, 0).

    Here N = Σn + `extra`. An alternative that has had more than its share keeps it, so the deficits may sum
    to more than `extra`. Many selections can be made at once, a row for each; an alternative with a count
    of 0 then pads a short row.
    """
    weights = _weights(gaps, sds, best, counts)
    shares = weights / _total(weights) * (_total(counts) + np.expand_dims(extra, -1))
    return np.asarray(np.maximum(shares - counts, 0.0))


def ocba(gaps: Floats, sds: Floats, best: int, counts: Floats, extra: int) -> Ints:
    """Share exactly `extra` more replications in proportion to the deficits, by largest remainders."""
    wanted = deficits(gaps, sds, best, counts, extra)
    exact = wanted * (extra / max(wanted.sum(), _SMALLEST_TOTAL))
    shares: Ints = np.floor(exact).astype(np.int64)
    by_remainder = np.argsort(shares - exact, kind="mergesort")  # stable: a tie goes to the first
    shares[by_remainder[: extra - shares.sum()]] += 1
    return shares


def most_starving(wanted: Floats, extra: Ints) -> Ints:
    """Give each row's `extra` replications one at a time, each to the largest deficit that remains."""
    shares = np.zeros(wanted.shape, np.int64)
    for given in range(extra.max()):
        rows = np.flatnonzero(given < extra)
        largest = (wanted - shares).argmax(axis=1)
        shares[rows, largest[rows]] += 1
    return shares
