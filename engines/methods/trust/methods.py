"""`trust-region`, and its search among the whole numbers of a mixed study."""

from collections.abc import Generator, Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from engines.arrays import Floats
from engines.errors import InputError, Notice
from engines.methods.base import ONE_DESIGN, Method, Outcome, Search, failure_notices
from engines.methods.trust.search import LEAST_COST, LocalSearch
from engines.methods.trust.stencil import Space, outputs
from engines.runs.events import Step

if TYPE_CHECKING:
    from engines.runs.evaluator import Evaluator
    from engines.study.schema import Study

_TOGETHER, _TRIAL, _POLISH = 0.3, 0.05, 0.3
"""Shares of the budget of a mixed study."""


class TrustRegion(Method):
    label = "Trust region"
    does = (
        "Fits quadratic models of the objective and the targets to designs around the present one, on common "
        "random numbers, and steps to their best design as far as they can be trusted."
    )
    use_when = (
        "There are targets on continuous variables, or a mix of whole and continuous ones, in any model."
    )

    name: str = "trust-region"

    @classmethod
    def misfit(cls, study: "Study") -> str | None:
        return cls.one_goal_misfit(study) or (None if study.region.dimension else ONE_DESIGN)

    def validate_for(self, study: "Study") -> None:
        if self.budget < LEAST_COST:
            raise InputError.at(("method", "budget"), f"must be at least {LEAST_COST} to take one step")

    def search(self, study: "Study", evaluator: "Evaluator") -> Search:
        counts = np.array([name in study.model.whole_numbers() for name in study.variables])
        space, failures = Space(study.region, np.maximum(study.steps, counts)), list[InputError]()
        search = LocalSearch(evaluator, space, study.region.vector(study.start), failures)
        loose = space.pinned(search.x).region.dimension
        # A trial of other whole numbers needs some rounds with the continuous variables.
        trial = max(round(_TRIAL * evaluator.remaining), 24 * (loose + 1))
        if space.steps.any() and loose and evaluator.remaining >= 6 * trial:
            search = yield from _among_whole_numbers(evaluator, search, trial, failures)
        for step in search.run(evaluator.remaining, confirm=True):
            yield replace(step, phase="fine-tuning" * (search.space is not space))
        yield from failure_notices(failures)
        if search.is_striding and not search.is_missing:
            yield Notice(
                "unfinished", "The search was still improving when the budget ran out. Raise the budget."
            )
        return Outcome(study.region.design(search.answer), "converged" if search.is_settled else "budget")


def _among_whole_numbers(
    evaluator: "Evaluator", together: LocalSearch, trial: int, failures: list[InputError]
) -> Generator[Step, Any, LocalSearch]:
    """One more server may pay only once the speed is changed to suit, which no local model can see."""
    space, budget = together.space, evaluator.remaining
    whole, design, visited = space.steps > 0, space.region.design, []
    for step in together.run(round(_TOGETHER * budget)):
        yield replace(step, phase="all together")
        visited.append(tuple(together.x[whole]))
        if visited[:-1].count(visited[-1]) >= 3 and not (together.is_missing or together.is_striding):
            break

    def tuned(search: LocalSearch, best: LocalSearch) -> Iterator[Step]:
        for step in search.run(min(trial, evaluator.remaining)):
            yield replace(step, phase="whole numbers", best=design(best.answer))

    best = LocalSearch(evaluator, space.pinned(together.answer), together.answer, failures)
    yield from tuned(best, best)
    tried, ways = {tuple(best.x[whole])}, [(int(i), way) for i in np.flatnonzero(whole) for way in (-1, 1)]
    waiting, trends = list(ways), dict[tuple[int, int], Floats]()
    while waiting and evaluator.remaining >= _POLISH * budget + trial:
        i, way = waiting.pop(0)
        start = space.nudged(best.answer, i, way * space.steps[i], space.region.scale)
        if (i, way) in trends:  # the others are likely to follow as they did last time
            ahead = np.clip(best.answer + trends.pop((i, way)), space.region.lower, space.region.upper)
            is_sound = (
                start is not None and (ahead == start)[whole].all() and not space.region.broken_rows(ahead)
            )
            start = ahead if is_sound else start
        if start is None or tuple(start[whole]) in tried:
            continue
        tried.add(tuple(start[whole]))
        rival = LocalSearch(evaluator, space.pinned(start), start, failures)
        try:
            yield from tuned(rival, best)
            if rival.is_missing or rival.is_striding:  # it has yet to show what it can do
                yield from tuned(rival, best)
            if _beats(evaluator, rival, best, min(trial // 4, evaluator.remaining // 4)):
                trends[i, way] = rival.answer - best.answer
                best, waiting = rival, [(i, way), *waiting, *(each for each in ways if each not in waiting)]
        except InputError:  # it cannot be simulated, as `failures` says
            continue
    return best


def _beats(evaluator: "Evaluator", rival: LocalSearch, best: LocalSearch, count: int) -> bool:
    """On common random numbers. Each is charged what it would cost to bring its targets to their limits."""
    if count < 2:
        return False
    bands = np.reshape([(t.low, t.high) for t in evaluator.study.bands], (-1, 2)).T

    def rank(search: LocalSearch, found: Floats | InputError) -> tuple[float, float]:
        if isinstance(found, InputError):
            return np.inf, np.inf
        means, prices = found.mean(axis=0), search.prices
        if prices is None or (search.is_missing and search.move.misses.any()):
            misses = (t.miss(mean) for t, mean in zip(evaluator.study.bands, means[1:], strict=True))
            return 1 + max(misses), 0
        limits = np.where(prices > 0, bands[1], np.where(prices < 0, bands[0], 0))
        return 0, means[0] + prices @ (means[1:] - limits)

    first, second = outputs(evaluator, [rival.x, best.x], evaluator.fresh(count))
    return rank(rival, first) < rank(best, second)
