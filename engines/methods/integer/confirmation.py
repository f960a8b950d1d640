"""Finding a design whose own replications confirm that it meets the targets.

A search for the lowest cost ends at the edge of the targets, where its answer is as likely to miss as not,
and no budget could tell which. So before the final selection:

1. Test the leader: add replications until it is confirmed (`RankedStore.is_confirmed`), or unlikely to be.
2. If it fails, test safer designs: by ever longer moves (`retreat`), or from the middle of a list.
3. Bisect between the last design that failed and the first that was confirmed.

A test gives up by stochastic curtailment. With the evidence z after n of at most N replications, and a flat
prior, the predictive power, or chance that the evidence at N reaches Z, is

    Φ((z √(N / n) − Z) / √(N / n − 1)).

The order of the tests is our own heuristic. Many designs are tested, and each many times, so some are
confirmed by luck: only the final check's verdict has a stated error rate.
"""

import math
from collections.abc import Generator, Sequence
from typing import Any, NamedTuple

import numpy as np

from engines.core.arrays import Floats
from engines.core.intervals import are_equal
from engines.methods.integer import reports
from engines.methods.integer.evidence import CLEAR, CONFIRMED
from engines.methods.integer.retreat import Retreat, designs_between
from engines.methods.integer.store import RankedStore
from engines.search.events import Event
from engines.search.lattice import Point

Testing = Generator[Event, Any, bool]
"""Gives whether the design was confirmed."""

_LEADER_SHARE = 1 / 3
_TEST_SHARE = 1 / 2
"""Of what is left, the most for one test. The leader has less, as a failure there leaves the most to do."""
_GROWTH = 1.5
"""Of the sample between two looks."""
_LEAST_POWER = 0.3
"""A test goes on while its predictive power is this. It is low, as a design that is given up is lost."""
_MOST_RETREATS = 8
"""The last is 128 times the first, so the moves do not lead to the targets."""
_LEAST_USEFUL_EVIDENCE = 2.5
"""If the whole budget would give less, then the part of it that one test gets cannot confirm a design."""
_CLEAN_RETREATS = 2
"""A chance may be too small for the budget to confirm. The answer is then the second design in a row that
never failed: one move beyond the first, on the safe side."""


class Confirmation(NamedTuple):
    leader: Point
    """For the selection: the best design that is confirmed, or else the safest that was tested."""
    is_too_rare: bool = False
    """Whether a chance is too small for the budget to measure, so that a selection could not judge it."""


def confirm_by_retreat(store: RankedStore, leader: Point) -> Generator[Event, Any, Confirmation]:
    """Test the leader; if it fails, step toward safety until a design passes, and then bisect back."""
    if not _is_needed(store, leader):
        return Confirmation(leader)
    if (yield from _test(store, leader, _LEADER_SHARE)):
        yield from _bisect_from(store, _nearest_cheaper_miss(store, leader), leader)
        return Confirmation(store.best_confirmed() or leader)
    retreat = Retreat(store, leader) if leader in store.summaries else None
    failed, clean = leader, 0
    for _ in range(_MOST_RETREATS):
        if not retreat or failed in store.failed or _allowance(store, _TEST_SHARE) < store.least_to_confirm:
            break
        if (point := retreat.further(_doubtful(store, failed))) == failed:
            break
        if (yield from _test(store, point, _TEST_SHARE)):
            yield from _bisect_from(store, failed, point)
            break
        failed, clean = point, clean + 1 if _never_failed(store, point) else 0
        if clean and not _is_too_rare(store, point):  # it lacks only replications
            yield from _test(store, point, 1)
            clean = 0
            break
        if clean == _CLEAN_RETREATS:
            break
    safest = failed if store.meets(failed) else leader
    confirmed = store.best_confirmed()
    return Confirmation(confirmed or safest, is_too_rare=bool(clean) and not confirmed)


def confirm_in_list(store: RankedStore, points: Sequence[Point]) -> Generator[Event, Any, None]:
    """Of the designs that seem to meet the targets, the more costly are taken to be the safer."""
    leader, *others = store.best_first(points)
    if _is_needed(store, leader) and not (yield from _test(store, leader, _LEADER_SHARE)):
        yield from _bisect(store, list(filter(store.meets, others)), store.least_to_confirm)


def _is_needed(store: RankedStore, leader: Point) -> bool:
    """Not if it clearly misses: the search has then found no way to the targets."""
    return (
        bool(store.goals.targets)
        and leader in store.summaries
        and store.summaries[leader].miss_evidence < CLEAR
    )


def _nearest_cheaper_miss(store: RankedStore, leader: Point) -> Point:
    """A search with few replications may have stopped well short of the targets' edge."""
    region, cost = store.evaluator.problem.region, store.rank(leader).cost
    misses = [
        point
        for point, summary in store.summaries.items()
        if summary.rank.cost < cost and not summary.meets and summary.miss_evidence >= CONFIRMED
    ]
    return min(misses, key=lambda point: region.gaps(np.array(point), np.array(leader)).sum(), default=leader)


def _bisect_from(store: RankedStore, failed: Point, confirmed: Point) -> Generator[Event, Any, None]:
    """Only if the cost is likely to fall that way."""
    if (
        store.goals.objective
        and failed in store.summaries
        and store.costs_more(failed, confirmed) <= -CONFIRMED
    ):
        points = designs_between(store.evaluator.problem.lattice, failed, confirmed)
        yield from _bisect(store, points, store.count(confirmed))


def _bisect(store: RankedStore, points: Sequence[Point], needed: int) -> Generator[Event, Any, None]:
    """For the first that can be confirmed, among designs that are ever safer.

    A test is begun only if it can have the replications that a safer design `needed`.
    """
    while points and store.evaluator.remaining >= needed:
        middle = points[len(points) // 2]
        share = _TEST_SHARE if _allowance(store, _TEST_SHARE) >= _GROWTH * needed else 1
        if (yield from _test(store, middle, share)):
            points, needed = points[: len(points) // 2], store.count(middle)
        else:
            points = points[len(points) // 2 + 1 :]


def _allowance(store: RankedStore, share: float) -> int:
    return int(share * store.evaluator.remaining)


def _test(store: RankedStore, point: Point, share: float) -> Testing:
    most = store.count(point) + _allowance(store, share)
    wanted = max(store.count(point), min(store.least_to_confirm, most))
    while wanted and store.fill(point, wanted):
        wanted = store.count(point)
        is_confirmed = store.is_confirmed(point)
        action = "meets the targets" if is_confirmed else "its targets are in doubt"
        yield reports.step(store, point, store.best_confirmed() or point, action, reports.CONFIRMATION_PHASE)
        if is_confirmed or wanted >= most:
            return is_confirmed
        can_judge = store.has_enough(point) or store.summaries[point].miss_evidence >= CONFIRMED
        if can_judge and _powers(store, point, most).min() < _LEAST_POWER and not _never_failed(store, point):
            break
        wanted = min(math.ceil(_GROWTH * wanted), most)
    return False


def predictive_power(evidence: Floats, count: int, most: int) -> Floats:
    """`evidence` is that each target is met."""
    from scipy.special import ndtr

    growth = max(most, count + 1) / count
    return np.asarray(ndtr((evidence * math.sqrt(growth) - CONFIRMED) / math.sqrt(growth - 1)))


def _powers(store: RankedStore, point: Point, most: int) -> Floats:
    return predictive_power(-store.summaries[point].miss_scores, store.count(point), most)


def _doubtful(store: RankedStore, point: Point) -> list[int]:
    """The targets that a further test would more likely leave in doubt than not; and at least the worst."""
    powers = _powers(store, point, store.count(point) + _allowance(store, _TEST_SHARE))
    return np.flatnonzero((powers < 1 / 2) | (powers == powers.min())).tolist()


def _is_too_rare(store: RankedStore, point: Point) -> bool:
    """For a design that has never failed, whose evidence grows as √n."""
    growth = store.evaluator.budget.search / store.count(point)
    return -store.summaries[point].miss_evidence * math.sqrt(growth) < _LEAST_USEFUL_EVIDENCE


def _never_failed(store: RankedStore, point: Point) -> bool:
    """Whether it meets the targets, and those in doubt have had the same value in every replication."""
    if not store.meets(point):
        return False
    summary = store.summaries[point]
    return all(map(are_equal, summary.outputs[1:][summary.miss_scores > -CONFIRMED]))
