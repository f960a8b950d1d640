"""Each record's share of the variance that the records cause.

The resamples' results are regressed on the mean and the standard deviation of every record. The records
are resampled independently, so the variances of their terms add up. Each is lessened by what chance would
give it. Results enter as normal scores, or one overloaded resample would rule.
"""

from collections.abc import Sequence

import numpy as np

from engines.core.arrays import Floats
from engines.runs.luck.spread import normal_scores

_RESAMPLES_PER_TERM = 3
"""With fewer, only the means are used; with fewer still, the records are not told apart."""
_BY_CHANCE = 0.01
"""Shares are given only if the regression's F test is passed at this level."""


def variance_shares(results: Floats, features: Sequence[Floats]) -> list[float]:
    """`results` are by resample, and `features` by record, resample and feature. Empty if none stands out."""
    from scipy.special import fdtrc

    if len(features) == 1:
        return [1.0]
    count = len(results)
    used = min(count // (_RESAMPLES_PER_TERM * len(features)), features[0].shape[1])
    if not used:
        return []
    scores = normal_scores(results)
    blocks = [np.column_stack([normal_scores(column) for column in each.T[:used]]) for each in features]
    terms = np.hstack(blocks)
    slopes = np.linalg.lstsq(terms, scores)[0]
    freedom = count - 1 - terms.shape[1]
    left = float(((scores - terms @ slopes) ** 2).sum()) / freedom
    explained = float(((terms @ slopes) ** 2).sum()) / terms.shape[1]
    if not explained or (left and fdtrc(terms.shape[1], freedom, explained / left) > _BY_CHANCE):
        return []
    parts = zip(blocks, np.split(slopes, len(blocks)), strict=True)
    sums = [max(float(((block @ own) ** 2).sum()) - used * left, 0.0) for block, own in parts]
    return [each / sum(sums) for each in sums] if any(sums) else []
