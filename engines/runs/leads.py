"""When one method of a contest is clearly ahead of another.

The leader is picked after the results are seen, so any of the k (k − 1) ordered pairs of k methods could have
made a claim. With targets, each pair has two tests: of the misses, and of the scores. The 5% chance of a
false claim is shared equally among all of those (Bonferroni). So among equal methods, some method is called
ahead of some other in at most 5% of contests.
"""

from collections.abc import Sequence

import numpy as np

from engines.core.intervals import are_equal
from engines.core.statistics import TAIL


def tail_of_each_test(methods: int, has_targets: bool) -> float:
    return 2 * TAIL / (max(methods * (methods - 1), 2) * (2 if has_targets else 1))


def misses_more_often(own: Sequence[bool], rivals: Sequence[bool], tail: float) -> bool:
    """By seed. McNemar's exact test: where only one of two equal methods misses, a fair coin says which."""
    from scipy.special import bdtr

    only_own, only_rivals = (int(np.greater(a, b).sum()) for a, b in ((own, rivals), (rivals, own)))
    return only_own > 0 and bool(bdtr(only_rivals, only_own + only_rivals, 1 / 2) <= tail)


def may_agree_by_luck(own: Sequence[float], rivals: Sequence[float], tail: float) -> bool:
    """Scores that differ alike on every seed have no spread for a t test, so only their signs count."""
    return are_equal(np.subtract(own, rivals)) and 2.0 ** -len(own) > tail
