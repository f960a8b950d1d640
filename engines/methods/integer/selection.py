"""Choosing the best of a short list of designs."""

import math
from collections.abc import Generator, Sequence
from typing import Any

import numpy as np

from engines.core.errors import Notice
from engines.core.fields import when
from engines.methods.integer.ledger import CLEAR, Ledger
from engines.methods.shared.ocba import ocba
from engines.search.events import Event, Shortlist
from engines.search.lattice import Point

PHASE = "selection"
Selection = Generator[Event, Any, tuple[Point, bool]]
"""Gives the winner, and whether it won before the budget ran out."""

_SHOWN = 8
_DOUBTFUL = 2.0


def _report(ledger: Ledger, leader: Point, others: Sequence[Point], action: str) -> list[Event]:
    nearest = sorted(others, key=ledger.count, reverse=True)[: _SHOWN - 1]
    shown = [leader, *sorted(nearest, key=lambda point: ledger.entries[point].rank)]
    return [
        ledger.step(leader, leader, action, PHASE),
        Shortlist(tuple(ledger.finalist(point, leader) for point in shown)),
    ]


def _round(ledger: Ledger, increment: int) -> int:
    """Rounds grow with what has been spent, or a large budget would take very many."""
    return min(max(increment, ledger.evaluator.spent // 25), ledger.evaluator.remaining)


def _alive(ledger: Ledger, points: Sequence[Point]) -> list[Point]:
    """Best first."""
    alive = sorted(
        (point for point in points if point in ledger.entries), key=lambda p: ledger.entries[p].rank
    )
    if not alive:
        raise next(ledger.failed[point] for point in points if point in ledger.failed)
    return alive


def first_stage(ledger: Ledger, points: Sequence[Point], count: int) -> None:
    ledger.add({point: max(count - ledger.count(point), 0) for point in points})


def select(ledger: Ledger, points: Sequence[Point], increment: int, leader: Point | None = None) -> Selection:
    """OCBA on common random numbers, with targets, until the leader is clear of every rival.

    A rival's gap is the evidence against it, which is its being dearer or its missing a target.
    """
    while True:
        points = list(dict.fromkeys([*points, *_newcomer(ledger, points)]))
        alive = _alive(ledger, points)
        leader = _leader(ledger, alive, leader if leader in alive else alive[0])
        entry = ledger.entries[leader]
        doubts = {point: ledger.against(point, leader) for point in alive if point != leader}
        rivals = sorted(doubts, key=doubts.__getitem__)
        # A miss by the leader is no reason to go on, if it is the nearest; a doubtful hit is.
        own = -entry.missing if entry.meets else math.inf
        if entry.meets and not ledger.goals.objective:
            doubts = {}  # any design that meets the targets will do
        open_ = [point for point in rivals if doubts.get(point, math.inf) < CLEAR]
        settled = not open_ and own >= CLEAR
        action = "is clearly the best" if settled else _doubt(len(open_))
        yield from _report(ledger, leader, rivals, action)
        if settled or not ledger.evaluator.remaining:
            yield from _safer(ledger, alive) if own < _DOUBTFUL else ()
            return leader, settled
        contest = [leader, *open_]
        counts = np.array([ledger.count(point) for point in contest], dtype=float)
        scores = np.array([own if own < CLEAR else math.inf, *(doubts[point] for point in open_)])
        gaps = np.maximum(scores, 0.5) / np.sqrt(counts)
        extra = min(_round(ledger, increment), int(counts.sum()))
        shares = ocba(gaps, np.ones(len(contest)), 0, counts, extra)
        ledger.add(dict(zip(contest, shares.tolist(), strict=True)))


def _newcomer(ledger: Ledger, points: Sequence[Point]) -> list[Point]:
    """Finalists that were picked for a lucky start fall away. A design that beats them all joins."""
    inside = set(points)
    others = (point for point in ledger.entries if point not in inside and ledger.count(point) > 1)
    best = min(others, key=lambda point: ledger.entries[point].rank, default=None)
    if best is None or any(ledger.against(best, point) >= 0 for point in points):
        return []
    return [best]


def ending(ledger: Ledger, winner: Point, settled: bool) -> str:
    """The reason for stopping."""
    return "unmet" if ledger.entries[winner].missing >= _DOUBTFUL else "selected" if settled else "budget"


def _safer(ledger: Ledger, alive: Sequence[Point]) -> list[Notice]:
    safe = [point for point in alive if ledger.entries[point].missing <= -_DOUBTFUL]
    text = "The answer only just met the targets in the search."
    return [
        Notice("narrow", f"{text} They were clearly met{when(ledger.names, ledger.design(p))}.")
        for p in safe[:1]
    ]


def _doubt(rivals: int) -> str:
    return f"leads; {rivals} still in doubt" if rivals else "leads; its targets are still in doubt"


def _leader(ledger: Ledger, alive: Sequence[Point], leader: Point) -> Point:
    """A rival takes over once it looks better on enough replications; a few could be luck."""
    for rival in alive:
        if rival != leader:
            doubt = ledger.against(rival, leader)
            if doubt < 0 and (2 * ledger.count(rival) >= ledger.count(leader) or doubt < -2):
                leader = rival
    return leader


def plain_ocba(ledger: Ledger, points: Sequence[Point], increment: int) -> Selection:
    """As published: independent replications, the sample means, and the whole budget."""
    while True:
        alive = _alive(ledger, points)
        costs = [ledger.entries[point].rows[0] for point in alive]
        means, sds = np.array([(values.mean(), values.std(ddof=1)) for values in costs]).T
        yield from _report(ledger, alive[0], alive[1:], "has the best mean")
        if not ledger.evaluator.remaining or len(alive) == 1 or not sds.any():
            return alive[0], ledger.evaluator.remaining > 0
        counts = np.array(list(map(len, costs)), dtype=float)
        gaps = np.concatenate([[math.inf], means[1:] - means[0]])
        shares = ocba(gaps, sds, 0, counts, _round(ledger, increment))
        ledger.add(dict(zip(alive, shares.tolist(), strict=True)))


def kim_nelson(ledger: Ledger, points: Sequence[Point], confidence: float, indifference: float) -> Selection:
    """Kim and Nelson's (2001) fully sequential procedure, with c = 1. It allows common random numbers."""
    alive = _alive(ledger, points)
    first = np.array([ledger.entries[point].rows[0] for point in alive])
    size, stage = first.shape
    eta = ((2 * (1 - confidence) / max(size - 1, 1)) ** (-2 / (stage - 1)) - 1) / 2
    covariance = np.atleast_2d(np.cov(first))
    variances = np.maximum(np.diag(covariance)[:, None] + np.diag(covariance) - 2 * covariance, 0)
    # How far two sums may part before one is dropped; it shrinks with each replication.
    allowance = eta * (stage - 1) * variances / indifference
    place, dropped = {point: i for i, point in enumerate(alive)}, list[Point]()
    while True:
        at = [place[point] for point in alive]
        sums = np.array([ledger.entries[point].rows[0].sum() for point in alive])
        room = np.maximum(allowance[np.ix_(at, at)] - stage * indifference / 2, 0)
        out = (sums[:, None] - sums > room).any(axis=1)
        dropped = [point for point, gone in zip(alive, out, strict=True) if gone] + dropped
        alive = [point for point, gone in zip(alive, out, strict=True) if not gone]
        settled = len(alive) == 1 or not room[np.ix_(~out, ~out)].any()
        yield from _report(
            ledger, alive[0], alive[1:] + dropped, "is selected" if settled else _doubt(len(alive) - 1)
        )
        # Looking less often than after each replication only drops designs later, which keeps the guarantee.
        more = min(max(1, stage // 25), ledger.evaluator.remaining // len(alive))
        if settled or not more:
            break
        stage += more
        first_stage(ledger, alive, stage)
        alive = _alive(ledger, alive)
        if any(ledger.count(point) < stage for point in alive):  # a design that failed took the last budget
            break
    if settled:
        text = f"If one design of the list is better than the rest by {indifference:g} or more, the answer"
        yield Notice("guarantee", f"{text} is that one with probability {confidence:.4g} or more.")
    else:
        text = f"The budget ran out with {len(alive)} designs left, so there is no guarantee that the answer"
        yield Notice("no-guarantee", f"{text} is the best. Raise the budget or the indifference.")
    return alive[0], settled
