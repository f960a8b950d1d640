"""The random walk of Andradóttir (1995, 1996), as the paper of the single run uses it.

1. Draw a neighbour of the present design at random: a near one (1995), or any design at all (1996).
2. Simulate both on the same fresh replications, and move if the neighbour looks better.
3. Count a visit to the design where the walk then is.

The answer is the most visited design. "Better" is by the order in `goals`, which extends hers to targets.
"""

import math
from collections import Counter
from collections.abc import Generator
from typing import Any

import numpy as np

from engines.methods.integer import reports
from engines.methods.integer.goals import Rank
from engines.methods.integer.store import RankedStore
from engines.sampling.streams import Streams
from engines.search.events import Event
from engines.search.lattice import Lattice, Point

_MOST_IDLE_DRAWS = 1000
"""A draw that leads to no comparison costs no budget. After so many in a row, the walk gives up."""
_VISITS_TO_WIDEN = 10
"""On an open range, a global draw reaches √(1 + visits / this) large changes from the present design. So
every design is reached in the end, but early draws are not wasted far away. The rate is our own choice."""


def published_walk(
    store: RankedStore, here: Point, anywhere: bool, replications: int
) -> Generator[Event, Any, Point]:
    """`replications` are of each design in one comparison. With `anywhere`, every design is a neighbour."""
    evaluator = store.evaluator
    lattice = evaluator.problem.lattice
    rng = Streams(evaluator.problem.seed, "method").generator()
    visits = Counter([here])
    most_visited = here
    idle_draws = 0
    while (
        evaluator.remaining >= 2 * replications and idle_draws < _MOST_IDLE_DRAWS and len(lattice.near_moves)
    ):
        if anywhere:
            neighbour = lattice.random(here, rng, math.sqrt(1 + visits.total() / _VISITS_TO_WIDEN))
        else:
            neighbour = _near_neighbour(lattice, here, rng)

        if neighbour == here or neighbour in store.failed:
            idle_draws += 1
            if anywhere or here not in store.summaries:
                continue
            action = "stayed at the edge"
        else:
            idle_draws = 0
            if _looks_better(store, neighbour, here, replications):
                here = neighbour
                action = "moved"
            else:
                action = reports.turned_down(store, neighbour)

        visits[here] += 1
        if here in store.summaries:
            if visits[here] > visits[most_visited] or most_visited in store.failed:
                most_visited = here
            yield reports.step(store, here, most_visited, action, reports.WALK_PHASE)
    return most_visited


def _near_neighbour(lattice: Lattice, here: Point, rng: np.random.Generator) -> Point:
    """A move that leaves the region is a stay. So every move is as likely as its reverse, even at an edge."""
    feasible = lattice.around(here, rng.choice(lattice.near_moves, 1))
    return feasible[0] if feasible else here


def _looks_better(store: RankedStore, neighbour: Point, here: Point, replications: int) -> bool:
    """On fresh replications alone, so that the walk is a Markov chain."""
    numbers = store.evaluator.fresh(replications)
    store.simulate_within_budget({here: numbers, neighbour: numbers})
    return _latest_rank(store, neighbour, replications) < _latest_rank(store, here, replications)


def _latest_rank(store: RankedStore, point: Point, count: int) -> Rank:
    if point not in store.summaries:
        return Rank(math.inf, math.inf)
    return store.goals.rank(store.summaries[point].outputs[:, -count:].mean(axis=1))
