"""How the default variants end: what is left of the budget goes to a `confirmation` of the targets, and then
to a `selection` among the best designs.

To follow a search with ranking and selection is the clean-up of Boesel, Nelson and Kim (2003). Our way of
picking the finalists is a heuristic, and does not have their guarantee.
"""

from collections.abc import Sequence
from dataclasses import replace

from engines.core.errors import Notice
from engines.methods.base import TOO_RARE, Outcome, Search
from engines.methods.integer import reports
from engines.methods.integer.confirmation import confirm_by_retreat
from engines.methods.integer.descent import FIRST_SAMPLE_SIZE
from engines.methods.integer.evidence import CLEAR
from engines.methods.integer.selection import select, stop_reason
from engines.methods.integer.store import RankedStore
from engines.methods.integer.walk import Walk
from engines.search.lattice import Point

_FINALISTS = 12
"""With the leader. More would be less likely to leave out the best, but each gets fewer replications."""
_SAFE_FINALISTS = 4
"""The best that meet the targets also take part, in case the leader and its close rivals all miss."""
_MOST_NEIGHBOURS = 2 * _FINALISTS
"""Of those that get a first sample. A design with many variables has too many to try them all."""
_BUDGET_PER_NEWCOMER = 2 * FIRST_SAMPLE_SIZE
"""So first samples take at most half of what is left."""
_LEADER_SAMPLE_SIZE = 4
"""Enough for a rough idea of whether the leader's targets are in doubt."""
_INCREMENT = 10
"""The replications in a round. Small rounds stop sooner, but keep fewer workers busy."""
_RUNAWAY = 1e9
"""A variable that ends so many times as large as its start is taken to have no optimum."""


def walk_and_finals(store: RankedStore, start: Point, anywhere: bool, is_near: bool) -> Search:
    walk = Walk(store, start, anywhere)
    leader = yield from walk.search(is_near)
    outcome = yield from finals(store, leader)
    if walk.came_to_rest:
        return outcome
    # The best of the finalists is then no more than the farthest that the walk got.
    yield Notice("unfinished", "The budget ran out before the walk had come to rest. Raise the budget.")
    return replace(outcome, stopped="budget") if outcome.stopped == "selected" else outcome


def finals(store: RankedStore, leader: Point) -> Search:
    store.fill(leader, min(_LEADER_SAMPLE_SIZE, store.evaluator.remaining))
    leader, is_too_rare = yield from confirm_by_retreat(store, leader)
    if is_too_rare:
        yield from reports.failures(store)
        yield from reports.standings(store, leader, [], reports.SAFER)
        yield TOO_RARE
        return Outcome(store.design(leader), "budget")
    summary = store.summaries.get(leader)
    if summary is None or summary.miss_evidence > -CLEAR:  # if it turns out to miss, a neighbour is at hand
        give_first_samples(store, near_neighbours(store, leader))
    yield from reports.failures(store)
    if not store.summaries:
        return Outcome(store.design(leader), "budget")
    winner, settled = yield from select(store, _finalists(store, leader), _INCREMENT, leader)
    yield from _runaways(store, winner)
    return Outcome(store.design(winner), stop_reason(store, winner, settled))


def near_neighbours(store: RankedStore, point: Point) -> list[Point]:
    lattice = store.evaluator.problem.lattice
    return lattice.around(point, lattice.ordered_moves)[:_MOST_NEIGHBOURS] + lattice.switches(point)


def give_first_samples(store: RankedStore, points: Sequence[Point]) -> None:
    """To as many of the designs, from the first, as the budget can spare them for."""
    affordable = store.evaluator.remaining // max(
        _BUDGET_PER_NEWCOMER, 2 * store.evaluator.problem.least_sample
    )
    store.fill_all(points[:affordable], FIRST_SAMPLE_SIZE)


def _finalists(store: RankedStore, leader: Point) -> list[Point]:
    """The leader, the rivals with the least evidence against them, and the best that meet the targets."""
    # Among those that are clearly worse, the ones that lasted longest in their races come first.
    scores = {point: min(store.against(point, leader), CLEAR) for point in store.summaries}
    closest = sorted(scores, key=lambda point: (point != leader, scores[point], -store.count(point)))
    safe = sorted(filter(store.meets, store.summaries), key=store.rank)
    return closest[:_FINALISTS] + safe[:_SAFE_FINALISTS]


def _runaways(store: RankedStore, winner: Point) -> list[Notice]:
    lattice = store.evaluator.problem.lattice
    variables = zip(lattice.region.names, winner, lattice.origin, lattice.bounded, strict=True)
    return [
        Notice("runaway", f"{name} ran off along its open range, so there may be no best. Bound it.")
        for name, value, start, is_bounded in variables
        if not is_bounded and abs(value) > _RUNAWAY * max(abs(start), 1)
    ]
