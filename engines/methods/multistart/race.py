"""Choosing among a few designs by successive halving (Karnin, Koren and Somekh, 2013), and listing them."""

import math
from collections.abc import Sequence

import numpy as np

from engines.core.arrays import Floats
from engines.methods.integer import reports
from engines.methods.integer.store import RankedStore
from engines.search.evaluator import Evaluator
from engines.search.events import Event
from engines.search.lattice import Point


class _FreshStore(RankedStore):
    """Its replications 0, 1, 2, … are numbers that the search has not used, so that none is flattered."""

    def __init__(self, evaluator: Evaluator, most: int) -> None:
        super().__init__(evaluator)
        self._first = evaluator.fresh(most).start

    def simulate_within_budget(self, replications: "dict[Point, range]") -> None:  # type: ignore[override]
        shifted = {
            point: range(self._first + r.start, self._first + r.stop) for point, r in replications.items()
        }
        super().simulate_within_budget(shifted)


def _points(designs: Sequence[Floats]) -> list[Point]:
    return list(dict.fromkeys(tuple(each.tolist()) for each in designs))


def best_first(evaluator: Evaluator, designs: Sequence[Floats], allowance: int) -> list[Floats]:
    """Each round has an equal share of the `allowance`, and drops the worse half. Failed designs come last."""
    alive, dropped = _points(designs), list[Point]()
    store, rounds = _FreshStore(evaluator, allowance), math.ceil(math.log2(len(alive)))
    for _ in range(rounds):
        store.fill_all(alive, store.count(alive[0]) + max(allowance // (rounds * len(alive)), 1))
        alive.sort(key=lambda point: store.rank(point) if point in store.summaries else (math.inf, math.inf))
        half = math.ceil(len(alive) / 2)
        alive, dropped = alive[:half], alive[half:] + dropped
    return [np.array(point) for point in alive + dropped]


def final_standings(
    evaluator: Evaluator, designs: Sequence[Floats], allowance: int
) -> tuple[Floats, list[Event]]:
    """The answer, and the events that list it with the others. The first design is the local search's.

    That stays the answer unless another is likely to be better, and is also confirmed to meet the targets.
    """
    points = _points(designs)
    store, count = _FreshStore(evaluator, allowance), min(allowance, evaluator.remaining) // len(points)
    if count >= 2:
        store.fill_all(points, count)
    if len(store.summaries) < 2 or (leader := points[0]) not in store.summaries:
        return designs[0], []
    for rival in store.best_first(points[1:]):
        if store.against(rival, leader) < -_LIKELY_ENOUGH and store.is_confirmed(rival):
            leader = rival
    others = [point for point in store.summaries if point != leader]
    return np.array(leader), reports.standings(
        store, leader, others, "is the best of the basins that were found"
    )


_LIKELY_ENOUGH = 1.0
"""Evidence. The local search's design has had far more replications, so a rival needs more than a tie."""
