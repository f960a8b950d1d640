"""The search among the integers of a mixed study. It is our own heuristic.

One more server may pay only once the speed is changed to suit, which no local surrogate can see. So:

1. All the variables are searched together, until the integers stop changing.
2. Each neighbour, one spacing away in one integer, gets a trial: a short local search of the continuous
   variables. It is then compared with the best so far, on common random numbers. If it wins, the next
   neighbour is the one beyond it, in the same direction.
3. A short trial can misjudge, so step 2 is repeated while the budget lasts. Each search goes on from where it
   had stopped.

The caller fine-tunes the winner with the rest of the budget.
"""

from collections.abc import Generator, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from engines.core.arrays import Floats
from engines.core.errors import InputError
from engines.methods.trust.margins import Bands
from engines.methods.trust.sample_size import LEAST_REPLICATIONS, least_replications
from engines.methods.trust.search import LocalSearch
from engines.methods.trust.space import Space
from engines.methods.trust.stencil import simulate_points
from engines.search.evaluator import Evaluator
from engines.search.events import Step

_JOINT_SHARE = 0.3
"""Of the budget, at most, for step 1. It has only to come near the right integers."""
_TRIAL_SHARE = 0.05
"""For one trial. Longer trials would judge better, but reach fewer neighbours."""
_FINE_TUNING_SHARE = 0.35
"""Kept for the winner, whose precision is that of the answer."""
_LEAST_TRIAL_PER_VARIABLE = 24
"""A round over k continuous variables costs at least 4(k + 1) replications. This pays for six."""
_FEWEST_TRIALS = 6
"""A budget for fewer trials than this is better spent on one search of all the variables."""
_RETURNS_TO_STOP = 3
"""Step 1 ends once this many earlier rounds have had the same integers as the last."""
_PASSES = 3
"""Over the neighbours. Each compares on more replications than the last."""
_COMPARISON_DIVISOR = 4
_REMAINDER_DIVISOR = 8
"""In pass p each side of a comparison gets p / 4 of a trial, but no more than 1 / 8 of what is left."""
_CLEAR_MISS_ERRORS = 3
"""Standard errors. A search that has had its aims within reach is ruled out only by so clear a miss."""


class _Direction(NamedTuple):
    variable: int
    sign: int


class _Rank(NamedTuple):
    """Lower is better, and the miss counts first."""

    miss: float
    cost: float


def trial_allowance(space: Space, budget: int, least: int = LEAST_REPLICATIONS) -> int | None:
    """The replications of one trial. None if the study is not mixed, or its budget too small for trials."""
    region = space.region
    continuous = int(np.count_nonzero(~space.is_integer & (region.upper > region.lower)))
    smallest = _LEAST_TRIAL_PER_VARIABLE * (continuous + 1) * least // LEAST_REPLICATIONS
    allowance = max(round(_TRIAL_SHARE * budget), smallest)
    if space.is_integer.any() and continuous and budget >= _FEWEST_TRIALS * allowance:
        return allowance
    return None


class IntegerSearch:
    _best: LocalSearch

    def __init__(self, evaluator: Evaluator, space: Space, trial: int, failures: list[InputError]) -> None:
        self._evaluator = evaluator
        self._space = space
        self._trial = trial
        self._failures = failures
        self._budget = evaluator.remaining
        integers = np.flatnonzero(space.is_integer)
        self._directions = [_Direction(int(i), sign) for i in integers for sign in (-1, 1)]
        self._searches: dict[tuple[float, ...], LocalSearch] = {}
        """By the values of the integers."""
        self._trends: dict[_Direction, Floats] = {}
        """How all the variables moved with the last win in a direction."""

    def run(self, joint: LocalSearch) -> Generator[Step, Any, LocalSearch]:
        """From a search of all the variables, gives the search whose integers are the best."""
        yield from self._search_jointly(joint)
        self._best = self._search_at(joint.answer)
        for number in range(1, _PASSES + 1):
            if self._can_afford_trial():
                yield from self._give_trial(self._best)
            yield from self._try_neighbours(comparison=number * self._trial // _COMPARISON_DIVISOR)
        return self._best

    def _integers(self, x: Floats) -> tuple[float, ...]:
        return tuple(x[self._space.is_integer])

    def _search_at(self, start: Floats) -> LocalSearch:
        """The search that holds the integers of `start`. If there is none yet, it begins there."""
        key = self._integers(start)
        if key not in self._searches:
            pinned = self._space.pinned(start)
            self._searches[key] = LocalSearch(self._evaluator, pinned, start, self._failures)
        return self._searches[key]

    def _can_afford_trial(self) -> bool:
        return self._evaluator.remaining >= _FINE_TUNING_SHARE * self._budget + self._trial

    def _search_jointly(self, joint: LocalSearch) -> Iterator[Step]:
        visited: list[tuple[float, ...]] = []
        for step in joint.run(round(_JOINT_SHARE * self._budget)):
            yield replace(step, phase="all together")
            integers = self._integers(joint.x)
            if visited.count(integers) >= _RETURNS_TO_STOP and not _is_under_way(joint):
                break
            visited.append(integers)

    def _give_trial(self, search: LocalSearch) -> Iterator[Step]:
        for step in search.run(min(self._trial, self._evaluator.remaining)):
            yield replace(step, phase="whole numbers", best=self._space.region.design(self._best.answer))

    def _try_neighbours(self, comparison: int) -> Iterator[Step]:
        """One pass. `comparison` is the most replications that each side of a comparison gets."""
        waiting = list(self._directions)
        tried = {self._integers(self._best.x)}
        while waiting and self._can_afford_trial():
            direction = waiting.pop(0)
            start = self._neighbour(direction)
            if start is None or self._integers(start) in tried:
                continue
            tried.add(self._integers(start))
            rival = self._search_at(start)
            try:
                yield from self._give_trial(rival)
                if _is_under_way(rival):
                    yield from self._give_trial(rival)
            except InputError:  # it cannot be simulated, as `failures` says
                continue
            if self._beats_best(rival, min(comparison, self._evaluator.remaining // _REMAINDER_DIVISOR)):
                self._trends[direction] = rival.answer - self._best.answer
                self._best = rival
                done = [each for each in self._directions if each not in waiting]
                waiting = [direction, *waiting, *done]

    def _neighbour(self, direction: _Direction) -> Floats | None:
        """One spacing from the best design. The others follow as they did last time, if that is feasible."""
        space, region, x = self._space, self._space.region, self._best.answer
        trend = self._trends.pop(direction, None)
        move = direction.sign * space.spacings[direction.variable]
        nearest = space.nudged(x, direction.variable, move, region.scale)
        if nearest is None or trend is None:
            return nearest
        extrapolated = np.clip(x + trend, region.lower, region.upper)
        if self._integers(extrapolated) == self._integers(nearest) and not region.broken_rows(extrapolated):
            return extrapolated
        return nearest

    def _beats_best(self, rival: LocalSearch, count: int) -> bool:
        if count < least_replications(self._evaluator.problem):
            return False
        evaluator, best = self._evaluator, self._best
        at_rival, at_best = simulate_points(evaluator, [rival.x, best.x], evaluator.fresh(count))
        return self._rank(rival, at_rival, best) < self._rank(best, at_best, rival)

    def _rank(self, search: LocalSearch, outputs: Floats | InputError, other: LocalSearch) -> _Rank:
        """By its worst miss, if the targets seem out of its reach. Otherwise by its Lagrangian.

        That is cost + Σ multiplier × (level − limit): to first order, the cost with each binding target just
        at its limit. So a search gains nothing by standing nearer to a limit than the `other` does.
        A multiplier from a short trial can be far too large, so slack earns the smaller of the two searches'.
        """
        if isinstance(outputs, InputError):
            return _Rank(np.inf, np.inf)
        targets = self._evaluator.problem.bands
        bands = Bands.of(targets)
        means = outputs.mean(axis=0)
        cost, levels = means[0], means[1:]
        excess = bands.excess(levels)

        multipliers = search.planner.usual_multipliers
        if multipliers is None:
            multipliers = np.zeros(len(targets))
            is_out_of_reach = (excess > 0).any()
        else:
            errors = outputs.std(axis=0, ddof=1)[1:] / len(outputs) ** 0.5
            is_clear_miss = (excess > _CLEAR_MISS_ERRORS * errors).any()
            is_out_of_reach = search.planner.proposal.misses.any() and is_clear_miss
        if is_out_of_reach:
            return _Rank(miss=1 + max(excess / [target.scale for target in targets]), cost=0)
        limits = np.select([multipliers > 0, multipliers < 0], [bands.high, bands.low], default=0)
        corrections = multipliers * (levels - limits)
        if (others := other.planner.usual_multipliers) is not None:
            most_credit = np.where(others != 0, np.abs(others * (levels - limits)), np.inf)
            corrections = np.maximum(corrections, -most_credit)
        return _Rank(miss=0, cost=cost + corrections.sum())


def _is_under_way(search: LocalSearch) -> bool:
    """Whether it has yet to show what it can do."""
    return search.is_missing or search.is_striding
