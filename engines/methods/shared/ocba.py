"""Optimal computing budget allocation (Chen, Lin, Yücesan and Chick, 2000)."""

import numpy as np

from engines.core.arrays import Floats, Ints


def deficits(gaps: Floats, sds: Floats, best: int | Ints, counts: Floats, extra: int | Ints) -> Floats:
    """How far each alternative's count falls short of its share, once `extra` more have been run.

    A gap is how far a mean is from overturning the choice of `best`. The best's own gap is infinite,
    unless something besides a rival could overturn it, such as a target that it barely meets.
    Many choices can be made at once, a row for each; an alternative with a count of 0 then pads a short row.
    """

    def total(values: Floats) -> Floats:
        return np.asarray(values.sum(axis=-1, keepdims=True))

    is_best, unit = np.arange(gaps.shape[-1]) == np.expand_dims(best, -1), sds.max(axis=-1, keepdims=True)
    # Ratios alone, so that no unit overflows. A tie counts as a very small gap, not as none.
    noise, gaps = (values / np.where(unit > 0, unit, 1) for values in (sds, gaps))
    weights = (noise / np.maximum(gaps, 1e-9)) ** 2
    rivals = weights / np.maximum(noise, 1e-100) * ~is_best
    weights = np.maximum(weights, is_best * noise * np.sqrt(total(rivals**2)))
    weights = np.where(
        total(weights) > 0, weights, np.where(unit > 0, noise, (counts > 0) | (total(counts) == 0))
    )
    # Those that have had more than their share keep it, so the others get less than theirs.
    shares = weights / total(weights) * (total(counts) + np.expand_dims(extra, -1))
    return np.asarray(np.maximum(shares - counts, 0.0))


def ocba(gaps: Floats, sds: Floats, best: int, counts: Floats, extra: int) -> Ints:
    """Share exactly `extra` more replications, in proportion to the deficits."""
    wanted = deficits(gaps, sds, best, counts, extra)
    exact = wanted * (extra / max(wanted.sum(), 1e-300))
    shares: Ints = np.floor(exact).astype(np.int64)
    shares[np.argsort(shares - exact, kind="mergesort")[: extra - shares.sum()]] += 1
    return shares


def most_starving(wanted: Floats, extra: Ints) -> Ints:
    """Or give them one at a time to the largest deficit of each row."""
    shares, rows = np.zeros(wanted.shape, np.int64), np.arange(len(wanted))
    for given in range(extra.max()):
        shares[rows, (wanted - shares).argmax(axis=1)] += given < extra
    return shares
