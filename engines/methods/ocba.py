"""Optimal computing budget allocation (Chen, Lin, Yücesan and Chick, 2000)."""

import numpy as np
from numpy.typing import NDArray

from engines.arrays import Floats


def ocba(gaps: Floats, sds: Floats, best: int, counts: Floats, extra: int) -> NDArray[np.int64]:
    """Share exactly `extra` more replications among alternatives that have had `counts`.

    A gap is how far a mean is from overturning the choice of `best`. The best's own gap is infinite,
    unless something besides a rival could overturn it, such as a target that it barely meets.
    """
    if not sds.max() > 0:
        weights = np.ones(len(gaps))
    else:
        # Ratios alone, so that no unit overflows. A tie counts as a very small gap, not as none.
        noise = sds / sds.max()
        weights = (noise / np.maximum(gaps / sds.max(), 1e-9 * noise + 1e-100)) ** 2
        rivals = weights / np.maximum(noise, 1e-100)
        rivals[best] = 0.0
        weights[best] = max(weights[best], noise[best] * np.sqrt(np.sum(rivals**2)))
        if not weights.sum() > 0:
            weights = noise
    # Those that have had more than their share keep it, so the others get less than theirs.
    wanted = np.maximum(weights / weights.sum() * (counts.sum() + extra) - counts, 0.0)
    exact = wanted * (extra / max(wanted.sum(), 1e-300))
    shares: NDArray[np.int64] = np.floor(exact).astype(np.int64)
    shares[np.argsort(shares - exact, kind="mergesort")[: extra - shares.sum()]] += 1
    return shares
