"""The default way to choose the best of a short list: OCBA on common random numbers, with targets.

Notation: zᵢ is the evidence against rival i, that it costs more than the leader or misses a target (see
`evidence`), and nᵢ is its count of replications. For the leader, z is the evidence that it meets the targets.
Each round

1. lets a rival that looks better take the lead;
2. stops, if every z is `CLEAR`;
3. shares more replications among the designs still in doubt, by OCBA (`shared.ocba`).

If the budget ends with the leader's targets in doubt, the answer is the best design that is confirmed to meet
them. A user's model may hide a rare cost, which flatters whichever design has not met it yet. So there the
leader must also have had a fixed share of the replications. A rare gain hides among the rivals instead, so
once one has been seen, all get equal shares.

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
from engines.methods.integer.evidence import CLEAR, CONFIRMED, LIKELY
from engines.methods.integer.store import RankedStore
from engines.methods.shared.ocba import ocba
from engines.models.capabilities import RunsCode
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
"""Of the leader's replications, or of an equal share of the budget if that is less. With fewer, a rival that
looks a little better may just have been lucky."""
_LEADER_SHARE = 1 / 3
"""Of a selection's budget, if a rare cost may be hidden. It shows most events that a budget can measure."""


def round_size(evaluator: Evaluator, increment: int) -> int:
    return min(max(increment, evaluator.spent // ROUND_DIVISOR), evaluator.remaining)


def select(
    store: RankedStore, points: Sequence[Point], increment: int, leader: Point | None = None
) -> Selection:
    """Until the leader is clear of every rival and of its targets, or the budget is spent."""
    evaluator, given = store.evaluator, leader
    least = int(_LEADER_SHARE * evaluator.remaining) if isinstance(evaluator.problem.model, RunsCode) else 0
    while True:
        points = list(dict.fromkeys([*points, *_newcomers(store, points)]))
        ranked = store.best_first(points)
        leader = _leader(store, ranked, leader if leader in ranked else ranked[0])
        scores = {point: store.against(point, leader) for point in ranked if point != leader}
        rivals = sorted(scores, key=scores.__getitem__)
        in_doubt = {point: scores[point] for point in rivals if scores[point] < CLEAR}
        if store.meets(leader) and not store.goals.objective:
            in_doubt = {}  # any design that meets the targets will do
        leader_score = _leader_score(store, leader)
        is_clear = not in_doubt and leader_score >= CLEAR
        may_hide = bool(rivals) and store.count(leader) < least and store.summaries[leader].may_hide_cost

        settled = is_clear and not may_hide
        if settled or not evaluator.remaining:
            answer = _answer(store, leader, given)
            if answer == leader:
                yield from reports.standings(store, leader, rivals, reports.leads(len(in_doubt), settled))
                return leader, settled
            others = [point for point in ranked if point != answer]
            yield from reports.standings(store, answer, others, reports.SAFER)
            yield from _passed_over(store, leader)
            return answer, False
        yield from reports.standings(store, leader, rivals, reports.leads(len(in_doubt)))
        if laggard := _lagging_fallback(store, leader):
            _double(store, laggard, store.count(leader))
        elif least and (wanting := _may_hide_gains(store, points)):
            store.add(wanting)
        elif is_clear:
            _double(store, leader, least)
        else:
            leader_score = leader_score if leader_score < CLEAR else math.inf
            _allocate(store, {leader: leader_score} | in_doubt, increment)


def _double(store: RankedStore, point: Point, most: int) -> None:
    """A design's replications, but to no more than `most`."""
    count = store.count(point)
    store.add({point: min(count, most - count, store.evaluator.remaining)})


def _may_hide_gains(store: RankedStore, points: Sequence[Point]) -> dict[Point, int]:
    """The replications that double each design's, up to an equal share, once any has shown a rare gain."""
    counts = {point: store.count(point) for point in points if point in store.summaries}
    if not any(store.summaries[point].has_rare_gain for point in counts):
        return {}
    share = (sum(counts.values()) + store.evaluator.remaining) // len(counts)
    wanted = {point: min(count, share - count, store.evaluator.remaining) for point, count in counts.items()}
    return {point: extra for point, extra in wanted.items() if extra > 0}


def _lagging_fallback(store: RankedStore, leader: Point) -> Point | None:
    """The best confirmed design, if it must catch up with a doubtful leader.

    Designs share their luck. One that was confirmed on fewer replications may just have missed the bad ones.
    """
    fallback = None if store.is_confirmed(leader) else store.best_confirmed()
    if fallback is None or store.summaries[fallback].miss_evidence <= -CLEAR:
        return None
    return fallback if store.count(fallback) < store.count(leader) else None


def _leader_score(store: RankedStore, leader: Point) -> float:
    """A likely miss by the leader is no reason to go on, if it is the nearest; a doubtful hit or miss is."""
    evidence = store.summaries[leader].miss_evidence
    if store.meets(leader):
        return -evidence if store.is_confirmed(leader) else min(-evidence, CONFIRMED)
    return math.inf if evidence >= LIKELY else evidence


def _answer(store: RankedStore, leader: Point, given: Point | None) -> Point:
    """The best that is confirmed. If none is, the likeliest to meet the targets of those that seem to.

    The leader that was `given` is among those, however few its replications.
    """
    if store.is_confirmed(leader):
        return leader
    if confirmed := sorted(filter(store.is_confirmed, store.summaries), key=store.rank):
        return _leader(store, confirmed, confirmed[0])
    hopeful = [
        point
        for point in store.summaries
        if store.meets(point) and (store.has_enough(point) or point == given)
    ]
    return min(hopeful, key=lambda point: store.summaries[point].miss_evidence, default=leader)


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
        has_enough = store.count(rival) >= _CHALLENGER_SHARE * min(store.count(leader), store.patience)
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


def _passed_over(store: RankedStore, leader: Point) -> list[Notice]:
    """About a design that looked better than the answer, but whose targets were left in doubt."""
    if not store.goals.objective or not store.has_enough(leader):
        return []
    design = store.design(leader)
    there = when(tuple(design), design, store.evaluator.problem.options)
    text = f"The objective is better{there}, but the search could not tell whether the"
    return [Notice("narrow", f"{text} targets are met there. A larger budget may tell.")]


def stop_reason(store: RankedStore, winner: Point, settled: bool) -> str:
    if store.summaries[winner].miss_evidence >= LIKELY:
        return "unmet"
    return "selected" if settled else "budget"
