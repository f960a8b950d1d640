"""A local search that has looked elsewhere: before it starts, part of the way, or when it comes to rest."""

import contextlib
import math
from collections.abc import Generator
from typing import Any

from engines.methods.auto.decided import Decided
from engines.methods.base import Outcome, Search, failure_notices
from engines.methods.gradient import choice as gradient
from engines.methods.gradient.methods import Spsa
from engines.methods.multistart.methods import Multistart, search_basins
from engines.methods.survey.first_look import FirstLook, best_start, first_look, is_affordable, is_beaten
from engines.methods.trust.methods import TrustRegion, search_from, space_of
from engines.methods.trust.restart import better_start
from engines.models.base import design_of
from engines.sampling.streams import Streams
from engines.search.evaluator import Evaluator
from engines.search.events import Event, Step

_COMPARISON_SHARE = 0.3
"""Of the budget. By then a local search should beat a lucky guess, and enough is left to start again."""


def local_search(evaluator: Evaluator, choice: Decided) -> Search:
    """After a first look, unless the budget is too small for one, or an earlier search of this run had it."""
    problem = evaluator.problem
    look = (
        first_look(evaluator, space_of(problem)) if not evaluator.round and is_affordable(evaluator) else None
    )
    seen = f"a look at {len(look.ranked) if look else 0} designs all over the region showed"
    if look and look.has_ridges:
        yield Decided(Multistart, f"{seen} that it may have several basins").event
        return (yield from search_basins(look))
    if choice.method is Spsa:
        choice = Decided(*gradient.choose(problem, evaluator))
    if not look:
        outcome = yield from choice.search(evaluator)
        has_looked = outcome.stopped != "converged" or choice.method is TrustRegion
        return outcome if has_looked else (yield from _after_a_look_around(evaluator, outcome))

    yield choice._replace(reason=f"{choice.reason}; {seen} no sign of a second basin").event
    if choice.method is TrustRegion:
        search = search_from(evaluator, look.box.space, best_start(look))
    else:
        search = choice.method.model_validate({}).search(problem, evaluator)
    if found := (yield from _unless_beaten(look, search)):
        yield from failure_notices(look.trials.raised)
        return found
    yield Decided(Multistart, "a local search fell behind a design of the first look").event
    return (yield from search_basins(look))


def _unless_beaten(look: FirstLook, search: Search) -> Generator[Event, Any, Outcome | None]:
    """Part of the way, or at its end if that is sooner, it is compared with the look's best design."""
    evaluator = look.trials.evaluator
    region, due = evaluator.problem.region, _COMPARISON_SHARE * evaluator.budget.search
    with contextlib.closing(search):
        while True:
            try:
                event = next(search)
            except StopIteration as end:
                outcome: Outcome = end.value
                is_early = evaluator.spent < due < math.inf
                return (
                    None
                    if is_early and is_beaten(look, region.vector(design_of(outcome.solution)))
                    else outcome
                )
            yield event
            if isinstance(event, Step) and event.replications >= due:
                due = math.inf
                if is_beaten(look, region.vector(event.best)):
                    return None


def _after_a_look_around(evaluator: Evaluator, outcome: Outcome) -> Search:
    """A gradient method that has come to rest has seen nothing but its own path."""
    problem, space = evaluator.problem, space_of(evaluator.problem)
    x, rng = problem.region.vector(design_of(outcome.solution)), Streams(problem.seed, "method").generator(1)
    if (better := better_start(evaluator, space, x, rng)) is None:
        return outcome
    yield Decided(TrustRegion, "the gradient came to rest, and a design elsewhere was better").event
    return (yield from search_from(evaluator, space, better))
