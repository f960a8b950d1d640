"""The default way to choose the best of a short list: OCBA on common random numbers, with targets.

Notation: zᵢ is the evidence against rival i, that it costs more than the leader or misses a target (see
`evidence`), and nᵢ is its count of replications. For the leader, z is the evidence that it meets the targets.
Each round

1. lets a rival that looks better take the lead;
2. stops, if every z is `CLEAR`;
3. shares more replications among the designs still in doubt, by OCBA (`shared.ocba`).

OCBA needs each gap in standard deviations. As z ≈ δ √n / σ, that is taken to be z / √n, which puts costs and
targets on one scale. This use of OCBA and the stopping rule are our own, and carry no guarantee.
"""

import math
from collections.abc import Generator, Mapping, Sequence
from typing import Any

import numpy as np

from engines.core.errors import Notice
from engines.core.fields import when
from engines.methods.integer import reports
from engines.methods.integer.evidence import CLEAR, LIKELY
from engines.methods.integer.store import RankedStore
from engines.methods.shared.ocba import ocba
from engines.search.evaluator import Evaluator
from engines.search.events import Event
from engines.search.lattice import Point

Selection = Generator[Event, Any, tuple[Point, bool]]
"""Gives the winner, and whether it won before the budget ran out."""

ROUND_DIVISOR = 25
"""A round is at least one such part of what has been run. The number of rounds then grows only as the
logarithm of the budget, and a selection overshoots its end by about 4%."""
_LEAST_SCORE = 0.5
"""A floor on z in the allocation. A rival that ties with the leader would otherwise take the whole round."""
_CHALLENGER_SHARE = 0.5
"""Of the leader's replications. With fewer, a rival that looks a little better may just have been lucky."""


def round_size(evaluator: Evaluator, increment: int) -> int:
    return min(max(increment, evaluator.spent // ROUND_DIVISOR), evaluator.remaining)


def select(
    store: RankedStore, points: Sequence[Point], increment: int, leader: Point | None = None
) -> Selection:
    """Until the leader is clear of every rival and of its targets, or the budget is spent."""
    while True:
        points = list(dict.fromkeys([*points, *_newcomers(store, points)]))
        ranked = store.best_first(points)
        leader = _leader(store, ranked, leader if leader in ranked else ranked[0])
        scores = {point: store.against(point, leader) for point in ranked if point != leader}
        rivals = sorted(scores, key=scores.__getitem__)
        in_doubt = {point: scores[point] for point in rivals if scores[point] < CLEAR}
        if store.meets(leader) and not store.goals.objective:
            in_doubt = {}  # any design that meets the targets will do
        # A miss by the leader is no reason to go on, if it is the nearest; a doubtful hit is.
        leader_score = -store.summaries[leader].miss_evidence if store.meets(leader) else math.inf

        settled = not in_doubt and leader_score >= CLEAR
        action = "is clearly the best" if settled else reports.leads(len(in_doubt))
        yield from reports.standings(store, leader, rivals, action)
        if settled or not store.evaluator.remaining:
            if leader_score < LIKELY:
                yield from _safer_design(store, ranked)
            return leader, settled
        _allocate(store, {leader: leader_score if leader_score < CLEAR else math.inf} | in_doubt, increment)


def _allocate(store: RankedStore, scores: Mapping[Point, float], increment: int) -> None:
    """Run one round of OCBA, given z for the leader and then for each rival."""
    counts = np.array([store.count(point) for point in scores], dtype=float)
    gaps = np.maximum(list(scores.values()), _LEAST_SCORE) / np.sqrt(counts)
    # A round at most doubles the replications on which its allocation rests.
    extra = min(round_size(store.evaluator, increment), int(counts.sum()))
    shares = ocba(gaps, np.ones(len(scores)), 0, counts, extra)
    store.add(dict(zip(scores, shares.tolist(), strict=True)))


def _leader(store: RankedStore, ranked: Sequence[Point], leader: Point) -> Point:
    """A rival takes over if it looks better on enough replications, or is likely to be better on any."""
    for rival in ranked:
        if rival == leader:
            continue
        score = store.against(rival, leader)
        has_enough = store.count(rival) >= _CHALLENGER_SHARE * store.count(leader)
        if score < -LIKELY or (score < 0 and has_enough):
            leader = rival
    return leader


def _newcomers(store: RankedStore, points: Sequence[Point]) -> list[Point]:
    """The best design outside the list, if it beats all inside, which may have had a lucky start."""
    inside = set(points)
    outside = (point for point in store.summaries if point not in inside and store.count(point) > 1)
    best = min(outside, key=store.rank, default=None)
    if best is None or any(store.against(best, point) >= 0 for point in points):
        return []
    return [best]


def _safer_design(store: RankedStore, ranked: Sequence[Point]) -> list[Notice]:
    """For an answer that only just meets the targets: the best design that is likely to, if there is one."""
    for point in ranked:
        if store.summaries[point].miss_evidence <= -LIKELY:
            design = store.design(point)
            text = "The answer only just met the targets in the search."
            return [Notice("narrow", f"{text} They were clearly met{when(tuple(design), design)}.")]
    return []


def stop_reason(store: RankedStore, winner: Point, settled: bool) -> str:
    if store.summaries[winner].miss_evidence >= LIKELY:
        return "unmet"
    return "selected" if settled else "budget"
