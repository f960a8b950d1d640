"""`trust-region`, and its search among the whole numbers of a mixed study."""

from collections.abc import Generator, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from engines.core.arrays import Floats
from engines.core.errors import InputError, Notice
from engines.core.statistics import Estimate
from engines.methods.base import ONE_DESIGN, Method, Outcome, Search, failure_notices
from engines.methods.trust.search import LEAST_COST, LocalSearch
from engines.methods.trust.stencil import Space, outputs
from engines.sampling.streams import Streams
from engines.search.evaluator import Evaluator
from engines.search.events import Step
from engines.search.problem import Problem

_PROBES = 24
_TOGETHER, _TRIAL, _POLISH = 0.3, 0.05, 0.35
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
    def misfit(cls, problem: Problem) -> str | None:
        return cls.one_goal_misfit(problem) or (None if problem.region.dimension else ONE_DESIGN)

    def validate_for(self, problem: Problem) -> None:
        if self.budget < LEAST_COST:
            raise InputError.at(("method", "budget"), f"must be at least {LEAST_COST} to take one step")

    def search(self, problem: Problem, evaluator: Evaluator) -> Search:
        counts = np.array([name in problem.model.whole_numbers() for name in problem.variables])
        space, failures = Space(problem.region, np.maximum(problem.steps, counts)), list[InputError]()
        search = LocalSearch(evaluator, space, problem.region.vector(problem.start), failures)
        loose = np.count_nonzero((space.steps == 0) & (problem.region.upper > problem.region.lower))
        # A trial of other whole numbers needs some rounds with the continuous variables.
        trial = max(round(_TRIAL * evaluator.remaining), 24 * (int(loose) + 1))
        if space.steps.any() and loose and evaluator.remaining >= 6 * trial:
            search = yield from _among_whole_numbers(evaluator, search, trial, failures)
        phase, rng = "fine-tuning" * (search.space is not space), Streams(problem.seed, "method").generator()
        while True:
            yield from (replace(step, phase=phase) for step in search.run(evaluator.remaining, confirm=True))
            if not search.is_settled or (start := _elsewhere(evaluator, space, search.x, rng)) is None:
                break
            search = LocalSearch(evaluator, space, start, failures)
        yield from failure_notices(failures)
        if search.is_striding and not search.is_missing:
            yield Notice(
                "unfinished", "The search was still improving when the budget ran out. Raise the budget."
            )
        return Outcome(problem.region.design(search.answer), "converged" if search.is_settled else "budget")


def _elsewhere(evaluator: Evaluator, space: Space, x: Floats, rng: np.random.Generator) -> Floats | None:
    """A clearly better design some way off. At a saddle or a flat corner, no one variable leads to it."""
    if (count := min(10, evaluator.remaining // (2 * _PROBES))) < 2:
        return None
    moves = (
        rng.standard_normal((_PROBES, len(x))) * np.geomspace(0.03, 1, _PROBES)[:, None] * space.region.scale
    )
    points = [space.moved(x, move) for move in moves]
    here, *others = outputs(evaluator, [x, *points], evaluator.fresh(count))
    gains = np.zeros(_PROBES)
    for i, found in enumerate(others):
        if isinstance(here, np.ndarray) and isinstance(found, np.ndarray):
            pairs = zip(evaluator.problem.bands, found.mean(axis=0)[1:], strict=True)
            if all(target.miss(mean) <= 0 for target, mean in pairs):
                gains[i] = Estimate.of(here[:, 0] - found[:, 0]).low - 1e-9 * np.abs(here[:, 0]).mean()
    return points[int(gains.argmax())] if gains.max() > 0 else None


def _among_whole_numbers(
    evaluator: Evaluator, together: LocalSearch, trial: int, failures: list[InputError]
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
    searches, trends = {tuple(best.x[whole]): best}, dict[tuple[int, int], Floats]()
    ways = [(int(i), way) for i in np.flatnonzero(whole) for way in (-1, 1)]
    for bout in (1, 2, 3):  # a short trial can misjudge, so the neighbours get more while the budget lasts
        if evaluator.remaining >= _POLISH * budget + trial:
            yield from tuned(best, best)
        waiting, tried = list(ways), {tuple(best.x[whole])}
        while waiting and evaluator.remaining >= _POLISH * budget + trial:
            way = waiting.pop(0)
            start = _neighbour(space, best.answer, *way, trends.pop(way, None))
            if start is None or (key := tuple(start[whole])) in tried:
                continue
            tried.add(key)
            rival = searches[key] = searches.get(key) or LocalSearch(
                evaluator, space.pinned(start), start, failures
            )
            try:
                yield from tuned(rival, best)
                if rival.is_missing or rival.is_striding:  # it has yet to show what it can do
                    yield from tuned(rival, best)
            except InputError:  # it cannot be simulated, as `failures` says
                continue
            if _beats(evaluator, rival, best, min(bout * trial // 4, evaluator.remaining // 8)):
                trends[way] = rival.answer - best.answer
                best, waiting = rival, [way, *waiting, *(each for each in ways if each not in waiting)]
    return best


def _neighbour(space: Space, x: Floats, variable: int, way: int, trend: Floats | None) -> Floats | None:
    """One step away in a whole number. The others follow as they did last time, if that is known."""
    region, found = space.region, space.nudged(x, variable, way * space.steps[variable], space.region.scale)
    if found is None or trend is None:
        return found
    ahead = np.clip(x + trend, region.lower, region.upper)
    return ahead if (ahead == found)[space.steps > 0].all() and not region.broken_rows(ahead) else found


def _beats(evaluator: Evaluator, rival: LocalSearch, best: LocalSearch, count: int) -> bool:
    """On common random numbers. Each is charged what it would cost to bring its targets to their limits."""
    if count < 2:
        return False
    bands = np.reshape([(t.low, t.high) for t in evaluator.problem.bands], (-1, 2)).T

    def rank(search: LocalSearch, found: Floats | InputError) -> tuple[float, float]:
        if isinstance(found, InputError):
            return np.inf, np.inf
        means, prices = found.mean(axis=0), search.move.prices * 0 if search.prices is None else search.prices
        errors = found.std(axis=0, ddof=1)[1:] / count**0.5
        misses = np.maximum(bands[0] - means[1:], means[1:] - bands[1])
        if (search.prices is None or search.move.misses.any()) and (
            misses > (0 if search.prices is None else 3) * errors
        ).any():
            return 1 + max(misses / [target.scale for target in evaluator.problem.bands]), 0
        limits = np.where(prices > 0, bands[1], np.where(prices < 0, bands[0], 0))
        return 0, means[0] + prices @ (means[1:] - limits)

    first, second = outputs(evaluator, [rival.x, best.x], evaluator.fresh(count))
    return rank(rival, first) < rank(best, second)
