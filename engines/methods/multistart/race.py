"""Choosing among a few designs by successive halving (Karnin, Koren and Somekh, 2013), and listing them."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from engines.core.arrays import Floats
from engines.methods.integer import reports
from engines.methods.integer.store import RankedStore
from engines.search.evaluator import Evaluator
from engines.search.events import Event
from engines.search.lattice import Point

_LIKELY_ENOUGH = 1.3
"""A normal score. The refined design has had far more replications, so a tie does not beat it."""


class _FreshStore(RankedStore):
    """Its replications 0, 1, 2, … are numbers that the search has not used, so that none is flattered."""

    def __init__(self, evaluator: Evaluator, most: int) -> None:
        super().__init__(evaluator)
        self._first = evaluator.fresh(most).start

    def simulate_within_budget(self, replications: Mapping[Point, range]) -> None:
        shifted = {
            point: range(self._first + r.start, self._first + r.stop) for point, r in replications.items()
        }
        super().simulate_within_budget(shifted)


def _points(designs: Sequence[Floats]) -> list[Point]:
    return list(dict.fromkeys(tuple(each.tolist()) for each in designs))


def best_first(evaluator: Evaluator, designs: Sequence[Floats], allowance: int) -> list[Floats]:
    """Each round has an equal share of the `allowance`, and drops the worse half."""
    alive, dropped = _points(designs), list[Point]()
    store, rounds = _FreshStore(evaluator, allowance), math.ceil(math.log2(len(alive)))
    for _ in range(rounds):
        store.fill_all(alive, store.count(alive[0]) + max(allowance // (rounds * len(alive)), 1))
        alive.sort(key=lambda point: store.rank(point) if point in store.summaries else (math.inf, math.inf))
        half = math.ceil(len(alive) / 2)
        alive, dropped = alive[:half], alive[half:] + dropped
    return [np.array(point) for point in alive + dropped]


def final_standings(
    evaluator: Evaluator, basins: Sequence[Floats], fallbacks: Sequence[Floats], allowance: int
) -> tuple[Floats, list[Event]]:
    """The answer, and the events that list it with the designs of the other basins.

    It is the first basin's, unless another design is likely to be better and is confirmed to meet the
    targets. The `fallbacks` may win too, but are not listed: the study's start, and the design from which the
    local search began, as noise can lead that out of a narrow well.
    """
    points = _points([*basins, *fallbacks])
    store, count = _FreshStore(evaluator, allowance), min(allowance, evaluator.remaining) // len(points)
    if count >= 2:
        store.fill_all(points, count)
    if len(store.summaries) < 2 or (leader := points[0]) not in store.summaries:
        return basins[0], []
    for rival in store.best_first(points[1:]):
        if store.against(rival, leader) < -_LIKELY_ENOUGH and store.is_confirmed(rival):
            leader = rival
    own_basin = _points([basins[0], *fallbacks])
    listed = [own_basin[0]] * (leader not in own_basin) + [
        point for point in points if point not in own_basin
    ]
    others = [point for point in listed if point != leader and point in store.summaries]
    return np.array(leader), reports.standings(
        store, leader, others, "is the best of the basins found"
    ) if others else []
