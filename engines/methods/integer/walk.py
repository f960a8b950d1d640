"""The default random walk: descents on a growing sample, and restarts from anywhere.

It is our own heuristic. Unlike the `published_walk`, it keeps all that it has simulated, on common random
numbers. Like retrospective optimization (R-SPLINE of Wang, Pasupathy and Schmeiser, 2013), it solves a series
of sample-average problems, each from the answer to the last.

1. Make a `descent` from the start, with a very small sample size n.
2. Double n and descend again, until a descent stays where it began and has no close call.
3. Once on the way, look for a better valley: by a descent for each other option of a choice, as an option
   may pay only when the other variables suit it; and by descents from designs drawn at random.

A part of the budget is left for the `finals`.
"""

from collections.abc import Generator
from typing import Any

import numpy as np

from engines.methods.integer import reports
from engines.methods.integer.descent import FIRST_SAMPLE_SIZE, Descender, Walking
from engines.methods.integer.evidence import CLEAR, LIKELY
from engines.methods.integer.neighbours import worth_trying
from engines.methods.integer.store import RankedStore
from engines.sampling.streams import Streams
from engines.search.events import Event
from engines.search.lattice import Point

_SHARE_OF_WALK = 0.75
"""Of the budget. The rest goes to the finals, which separate close designs at less cost than descents do."""
_SHARE_IF_IN_DOUBT = 0.4
"""While the best design's targets are in doubt. To confirm a design takes more than to find it."""
_SHARE_OF_FIRST_DESCENT = 0.9
"""The first descent may take more: a selection is of little use among designs that are all far off."""
_SHARE_OF_RESTARTS = 0.25
"""Insurance against a local optimum. On a problem with one valley it is wasted."""
_SHARE_OF_OPTIONS = 0.35
"""For the descents of other options. It is more, as each option is likely to have a valley of its own."""

_NEAR_SAMPLE_SIZE = 2 * FIRST_SAMPLE_SIZE
"""The first n from a start near the answer, where the differences are small."""
_LEAST_DESIGNS = 8
"""On a tiny budget the first n shrinks, down to 1, so that about so many designs can be tried."""
_SAMPLE_SIZE_FOR_RESTARTS = 4
"""Restarts wait until the best design has had this n, so that they are not measured against a lucky one."""
_SETTLING_SAMPLE_SIZE = 8
"""Descents up to this n may have been misled by noise. So they take long strides, and the walk goes on at
least this far. Later ones are expensive, and only refine."""
_SHORT_STRIDE = 2
"""Of a descent that only refines: enough to step over one neighbour that looks bad by chance."""

_PATIENCE = 12
"""Restarts end when so many rounds have found nothing better. Two kinds of round count for more than one."""
_NOTHING_TO_TRY = 4
"""A round in which no draw is new and could cost less than the best: little of the region is left."""
_SAME_VALLEY_AGAIN = 5
"""Added for a descent that ends near the best design, which suggests that there is only one valley."""
_VALLEY_WIDTH = 0.1
"""As a share of each variable's scale: designs that are nearer than this are taken to be in one valley."""
_DRAWS_PER_AXIS = 2
"""A round descends from the best of its draws. More would give a better start, but fewer descents."""
_EXTRA_DRAWS = 4
"""So that a problem with few axes also has a fair number."""


class Walk:
    def __init__(self, store: RankedStore, start: Point, anywhere: bool) -> None:
        """Without `anywhere`, there are restarts only while no design meets the targets."""
        self._store = store
        self._evaluator = store.evaluator
        self._lattice = store.evaluator.problem.lattice
        self._anywhere = anywhere
        self._budget = store.evaluator.remaining
        self._rng = Streams(store.evaluator.problem.seed, "method").generator()
        self._descender = Descender(store, start, self._rng)

    @property
    def came_to_rest(self) -> bool:
        return self._descender.came_to_rest

    def search(self, is_near: bool) -> Walking:
        """From a start that `is_near` the answer, the first strides are short and the first sample larger."""
        descender = self._descender
        yield from self._first_descent(is_near)
        has_restarted = False
        while self._can_descend_again():
            is_time = descender.sample_size >= _SAMPLE_SIZE_FOR_RESTARTS or not self._best_meets()
            if is_time and not has_restarted:
                yield from self._other_options()
                yield from self._restarts()
                has_restarted = True
            before = descender.best
            yield from self._next_descent()
            is_confirmed = descender.best == before and not descender.had_close_call
            if is_confirmed and descender.sample_size >= _SETTLING_SAMPLE_SIZE:
                break
        return descender.best

    def _can_descend_again(self) -> bool:
        """It also sets the reserve for that descent."""
        descender = self._descender
        store, best = self._store, descender.best
        is_in_doubt = best in store.summaries and (
            abs(store.summaries[best].miss_evidence) < LIKELY or store.may_hide_miss(best)
        )
        descender.reserve = (1 - (_SHARE_IF_IN_DOUBT if is_in_doubt else _SHARE_OF_WALK)) * self._budget
        return descender.can_go_on(descender.sample_size) and not self._is_done()

    def _best_meets(self) -> bool:
        return self._store.meets(self._descender.best)

    def _is_done(self) -> bool:
        """With no objective, any design that clearly meets the targets will do."""
        summary = self._store.summaries.get(self._descender.best)
        return not self._store.goals.objective and summary is not None and summary.miss_evidence <= -CLEAR

    def _first_descent(self, is_near: bool) -> Generator[Event, Any, None]:
        store, descender = self._store, self._descender
        start = descender.best
        descender.reserve = (1 - _SHARE_OF_FIRST_DESCENT) * self._budget
        wanted = _NEAR_SAMPLE_SIZE if is_near else FIRST_SAMPLE_SIZE
        descender.sample_size = max(
            min(wanted, self._budget // _LEAST_DESIGNS), self._evaluator.problem.least_sample
        )
        if store.fill(start, descender.sample_size):
            yield reports.step(store, start, start, "starts", reports.WALK_PHASE)
        elif start in store.failed:  # its neighbours are likely to fail as well
            yield from self._restarts()
            is_near = False
        stride = 1 if is_near else descender.longest_stride(descender.best)
        yield from descender.descend(descender.best, stride, may_grow=is_near)

    def _next_descent(self) -> Generator[Event, Any, None]:
        """From the best design, on twice the sample."""
        descender = self._descender
        descender.sample_size *= 2
        descender.had_close_call = False
        had_met = self._best_meets()
        self._store.fill(descender.best, descender.sample_size)
        is_near_miss = had_met and not self._best_meets()  # which a long stride would overshoot
        stride = descender.longest_stride(descender.best)
        if is_near_miss or descender.sample_size > _SETTLING_SAMPLE_SIZE:
            stride = min(stride, _SHORT_STRIDE)
        yield from descender.descend(descender.best, stride, may_grow=is_near_miss)

    def _other_options(self) -> Generator[Event, Any, None]:
        """A cheap descent with each other option held, from the one that looks best to the worst."""
        store, descender = self._store, self._descender
        if not self._lattice.region.choices or not self._lattice.is_ordered.any():
            return
        reserve, limit = descender.reserve, self._evaluator.spent + _SHARE_OF_OPTIONS * self._budget
        descender.reserve = max(reserve, self._evaluator.budget.search - limit)
        starts = self._sampled(self._lattice.switches(descender.best), limit)
        for start in sorted(starts, key=store.rank):
            if self._evaluator.spent < limit and start in store.summaries and not self._is_done():
                yield from self._challenge(start, "tries another option", may_switch=False)
        descender.reserve = reserve

    def _challenge(self, start: Point, action: str, may_switch: bool = True) -> Walking:
        """A cheap descent, whose end becomes the best design if it wins a race at the full n."""
        descender = self._descender
        yield reports.step(self._store, start, descender.best, action, reports.WALK_PHASE)
        sample_size, descender.sample_size = descender.sample_size, FIRST_SAMPLE_SIZE
        stride = descender.longest_stride(start)
        found = yield from descender.descend(start, stride, is_restart=True, may_switch=may_switch)
        descender.sample_size = sample_size
        if found != descender.best and descender.wins_race(found, descender.best):
            descender.best = found
        return found

    def _restarts(self) -> Generator[Event, Any, None]:
        """Rounds of a cheap descent from elsewhere, whose end then races the best design at the full n."""
        store, descender = self._store, self._descender
        reserve = descender.reserve
        limit = self._evaluator.spent + _SHARE_OF_RESTARTS * self._budget
        descender.reserve = max(reserve, self._evaluator.budget.search - limit)
        fruitless = 0
        while fruitless < _PATIENCE and (self._anywhere or not self._best_meets()) and not self._is_done():
            # On an open range, each fruitless round looks twice as far.
            probes = self._probes(2.0**fruitless, limit)
            if not probes:
                if self._evaluator.spent >= limit:
                    break
                fruitless += _NOTHING_TO_TRY if self._best_meets() else 1
                continue
            fruitless += 1
            before = descender.best
            found = yield from self._challenge(min(probes, key=store.rank), "tries a fresh start")
            if descender.best != before:
                fruitless = 0
            if self._lattice.region.gaps(np.array(found), np.array(before)).max() < _VALLEY_WIDTH:
                fruitless += _SAME_VALLEY_AGAIN
        descender.reserve = reserve

    def _probes(self, spread: float, limit: float) -> list[Point]:
        """New designs, drawn at random and given a first sample while less than `limit` has been spent."""
        store, best = self._store, self._descender.best
        count = _DRAWS_PER_AXIS * len(self._lattice.axes) + _EXTRA_DRAWS
        drawn = [self._lattice.random(best, self._rng, spread) for _ in range(count)]
        new = [point for point in worth_trying(store, drawn, best) if point not in store.summaries]
        return self._sampled(new, limit)

    def _sampled(self, points: list[Point], limit: float) -> list[Point]:
        store, evaluator = self._store, self._evaluator
        return [point for point in points if evaluator.spent < limit and store.fill(point, FIRST_SAMPLE_SIZE)]
