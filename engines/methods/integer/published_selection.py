"""Two published procedures for the best of a short list, run on a store. Neither takes targets.

Their formulas and sources are in `shared.ocba` and `shared.kim_nelson`. Both begin after a first stage, in
which every design has had the same number of replications.
"""

import math
from collections.abc import Sequence

import numpy as np

from engines.core.arrays import Floats
from engines.core.errors import Notice
from engines.methods.integer import reports
from engines.methods.integer.selection import ROUND_DIVISOR, Selection, round_size
from engines.methods.integer.store import RankedStore
from engines.methods.shared.estimates import is_two_valued
from engines.methods.shared.kim_nelson import ContinuationRegion
from engines.methods.shared.ocba import ocba
from engines.search.lattice import Point

_ROUNDING_DECIMALS = 9
_CONDITION = "That holds for normal replications, and not if a rare event matters."
_NOT_NORMAL = Notice(
    "no-guarantee",
    "There is no guarantee that the answer is the best: it needs normal replications, and the differences "
    "between these designs took only one or two values. A rare event may be hidden. Try ocba.",
)


def published_ocba(store: RankedStore, points: Sequence[Point], increment: int) -> Selection:
    """On independent replications, by the sample means, until the whole budget is spent."""
    evaluator = store.evaluator
    while True:
        ranked = store.best_first(points)
        costs = [store.summaries[point].costs for point in ranked]
        means = np.array([values.mean() for values in costs])
        sds = np.array([values.std(ddof=1) for values in costs])
        yield from reports.standings(store, ranked[0], ranked[1:], "has the best mean")
        if not evaluator.remaining or len(ranked) == 1 or not sds.any():
            return ranked[0], evaluator.remaining > 0
        counts = np.array([len(values) for values in costs], dtype=float)
        gaps = np.concatenate([[math.inf], means[1:] - means[0]])
        shares = ocba(gaps, sds, 0, counts, round_size(evaluator, increment))
        store.add(dict(zip(ranked, shares.tolist(), strict=True)))


def kim_nelson(
    store: RankedStore, points: Sequence[Point], confidence: float, indifference: float
) -> Selection:
    """Screen the survivors, and give each some more replications, until one is left."""
    survivors = store.best_first(points)
    first_stage = np.array([store.summaries[point].costs for point in survivors])
    region = ContinuationRegion(first_stage, confidence, indifference)
    rows = {point: row for row, point in enumerate(survivors)}
    count = first_stage.shape[1]
    eliminated: list[Point] = []
    while True:
        sums = np.array([store.summaries[point].costs.sum() for point in survivors])
        is_out = region.eliminated([rows[point] for point in survivors], sums, count)
        eliminated = [survivors[i] for i in np.flatnonzero(is_out)] + eliminated
        survivors = [survivors[i] for i in np.flatnonzero(~is_out)]
        settled = region.is_closed([rows[point] for point in survivors], count)
        action = "is selected" if settled else reports.leads(len(survivors) - 1)
        yield from reports.standings(store, survivors[0], survivors[1:] + eliminated, action)

        # The paper screens after each replication. To screen less often keeps its guarantee.
        more = min(max(1, count // ROUND_DIVISOR), store.evaluator.remaining // len(survivors))
        if settled or not more:
            break
        count += more
        store.fill_all(survivors, count)
        survivors = store.best_first(survivors)
        if any(store.count(point) < count for point in survivors):  # one that failed took the last budget
            break
    if not settled:
        yield _no_guarantee(len(survivors))
    elif store.summaries[survivors[0]].may_hide_cost and _is_far_from_normal(first_stage):
        yield _NOT_NORMAL
    else:
        yield _guarantee(confidence, indifference)
    return survivors[0], settled


def _is_far_from_normal(first_stage: Floats) -> bool:
    """Whether two designs differed in only one or two ways, as when only a rare event sets them apart."""
    differences = np.diff(first_stage, axis=0)
    size = np.abs(first_stage).max() or 1.0
    return any(map(is_two_valued, np.round(differences / size, _ROUNDING_DECIMALS)))


def _guarantee(confidence: float, indifference: float) -> Notice:
    text = f"If one design of the list is better than the rest by {indifference:g} or more, the answer"
    return Notice("guarantee", f"{text} is that one with probability {confidence:.4g} or more. {_CONDITION}")


def _no_guarantee(survivors: int) -> Notice:
    text = f"The budget ran out with {survivors} designs left, so there is no guarantee that the answer"
    return Notice("no-guarantee", f"{text} is the best. Raise the budget or the indifference.")
