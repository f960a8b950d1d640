"""Responses that a kernel reports as a total and a weight, such as the waits and the jobs that waited."""

from collections.abc import Iterable

import numpy as np

from engines.core.arrays import Floats


def ratios(totals: Floats, weights: Floats) -> Floats:
    """0 where there was nothing to measure."""
    return totals / np.where(weights > 0, weights, 1)


def by_window(names: Iterable[str], totals: Floats, weights: Floats) -> dict[str, Floats]:
    """Each row's first-order part in the ratio over all rows, as a short window's own ratio is biased."""
    weight = weights.mean(axis=0)
    whole = ratios(totals.mean(axis=0), weight)
    return dict(zip(names, (whole + ratios(totals - whole * weights, weight)).T, strict=True))
