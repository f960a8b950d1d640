"""Tests of whether arrivals follow a pattern, or could be a steady stream."""

import numpy as np

from engines.core.arrays import Floats

LEVEL = 0.001
"""Of each test. A pattern that is only noise would make the model worse, and many are looked for."""
_FEWEST_GAPS = 30


def gaps_cv2(times: Floats, resolution: float) -> float:
    """The gaps' squared coefficient of variation, apart from changes of the rate; 1 for Poisson arrivals.

    The local variation L = 3 mean((g₁ − g₂)² / (g₁ + g₂)²) of successive gaps is 3 / (2k + 1) for a gamma law
    of shape k (Shinomoto, Shima and Tanji, 2003), whose cv² is 1 / k. Rounded times are first spread again.
    """
    if len(times) <= _FEWEST_GAPS:
        return 1.0
    gaps = np.diff(np.sort(times + resolution * np.random.default_rng(0).random(len(times))))
    sums = gaps[1:] + gaps[:-1]
    local = 3 * float(np.mean((np.diff(gaps)[sums > 0] / sums[sums > 0]) ** 2)) if sums.any() else 0.0
    return 2 * local / max(3 - local, 1e-3)


def is_flat(counts: Floats, exposure: Floats, cv2: float = 1.0) -> bool:
    """Whether the rate could be the same in all the columns. The rows, such as days, may differ in level.

    It is Pearson's test of the columns' totals, with a dispersion as in a quasi-Poisson regression: from the
    cells if there are several rows, and otherwise `cv2`.
    """
    from scipy.special import chdtrc, fdtrc

    is_used = counts.sum(axis=1) > 0
    counts, exposure = counts[is_used], exposure[is_used]
    expected = exposure * (counts.sum(axis=1) / exposure.sum(axis=1))[:, None]
    seen, due = counts.sum(axis=0), expected.sum(axis=0)
    freedom = np.count_nonzero(due) - 1
    if freedom < 1:
        return True
    pearson = float(np.sum((seen - due)[due > 0] ** 2 / due[due > 0]))
    fitted = expected * np.divide(seen, due, out=np.zeros(len(due)), where=due > 0)
    spare = np.count_nonzero(fitted) - np.count_nonzero(seen) - len(counts) + 1
    if spare < _FEWEST_GAPS:
        return bool(chdtrc(freedom, pearson / max(cv2, 1.0)) > LEVEL)
    dispersion = float(np.sum((counts - fitted)[fitted > 0] ** 2 / fitted[fitted > 0])) / spare
    return bool(fdtrc(freedom, spare, pearson / freedom / max(dispersion, min(cv2, 1.0), 0.01)) > LEVEL)


def do_groups_differ(values: Floats, groups: Floats) -> bool:
    """In their means, by a one-way analysis of variance."""
    from scipy.special import fdtrc

    _, places, sizes = np.unique(groups, return_inverse=True, return_counts=True)
    if len(sizes) < 2 or len(values) <= len(sizes):
        return False
    means = (np.bincount(places, values) / sizes)[places]
    between, within = float(np.sum((means - values.mean()) ** 2)), float(np.sum((values - means) ** 2))
    if not within:
        return between > 0
    ratio = between / (len(sizes) - 1) / (within / (len(values) - len(sizes)))
    return bool(fdtrc(len(sizes) - 1, len(values) - len(sizes), ratio) < LEVEL)


def day_factor_sd(totals: Floats) -> float:
    """Of a factor of mean 1 on each day's rate; 0 if the days' totals vary no more than Poisson counts do.

    With the mean m and the variance s², it is √(s² − m) / m (Avramidis, Deslauriers and L'Ecuyer, 2004).
    """
    from scipy.special import chdtrc

    if len(totals) < 3 or not (mean := float(totals.mean())):
        return 0.0
    variance, freedom = float(totals.var(ddof=1)), len(totals) - 1
    return (
        float(np.sqrt(variance - mean) / mean) if chdtrc(freedom, freedom * variance / mean) < 0.05 else 0.0
    )
