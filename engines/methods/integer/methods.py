"""The integer methods as a study names them, with their settings."""

from collections.abc import Generator
from typing import Annotated, Any, Literal

from pydantic import Field

from engines.core import limits
from engines.core.errors import InputError, Notice
from engines.core.fields import Unset, Whole
from engines.methods.base import (
    ONE_DESIGN,
    PUBLISHED,
    Method,
    Outcome,
    Search,
    Variant,
    choices_misfit,
    curves_misfit,
    sample_reason,
    whole_numbers_misfit,
)
from engines.methods.integer import reports
from engines.methods.integer.adaptive_run import AdaptiveRun
from engines.methods.integer.finals import finals, give_first_samples, near_neighbours, walk_and_finals
from engines.methods.integer.published_run import PublishedRun
from engines.methods.integer.published_walk import published_walk
from engines.methods.integer.single_run import Rules, SingleRun
from engines.methods.integer.store import RankedStore
from engines.models.capabilities import RunsOn, running
from engines.search.evaluator import Evaluator
from engines.search.events import Event
from engines.search.lattice import Point
from engines.search.problem import Problem

_LEAST_BUDGET = 4
"""Two replications of each of two designs."""
_LEAST_CHECKS = 4
"""A Δt is refused if the whole budget would not last for so many checks."""
_SHARE_OF_RUN = 0.5
"""Of the budget. The rest verifies the single run's answer, and mends it if the short records misled."""
_SHARE_OF_LEAD_IN = 0.2
"""For the run of `mixed`, which need only get near. With a fixed Δt it is slower, and has `_SHARE_OF_RUN`."""
_MOST_OBSERVED = 4
"""The designs where a run stayed longest are its other candidates. So many are verified with its answer."""


class IntegerMethod(Method):
    """A method that needs integer variables, and targets or one objective or both."""

    variant: Variant = "default"

    @classmethod
    def misfit(cls, problem: Problem) -> str | None:
        reason = cls.one_goal_misfit(problem) or whole_numbers_misfit(problem)
        return reason or (None if len(problem.lattice.axes) else ONE_DESIGN)

    def validate_for(self, problem: Problem) -> None:
        if self.budget < (least := max(_LEAST_BUDGET, 2 * problem.least_sample)):
            message = f"must be at least {least} to compare two designs{sample_reason(problem)}"
            raise InputError.at(("method", "budget"), message)
        if self.variant == "published" and (reason := curves_misfit(problem)):
            raise InputError.at(("method", "variant"), f"the published algorithm cannot run: {reason}")


class RandomWalk(IntegerMethod):
    label = "Random walk"
    does = (
        "Compares the present design with a neighbour and moves if that looks better (Andradóttir). The "
        "default reuses its replications, adapts its strides, and ends by choosing among the finalists."
    )
    use_when = "The variables are integers or choices, and you want the best design, with or without targets."

    name: str = "random-walk"
    neighbours: Annotated[Literal["local", "global"] | None, Unset("automatic")] = Field(
        None,
        description="Local keeps to nearby designs; global draws them from anywhere. If left out, the "
        "default variant uses both, and the published one is local.",
    )
    replications: Annotated[Whole, PUBLISHED] = Field(
        1, ge=1, le=limits.REPLICATIONS, description="Of each design, in one comparison."
    )

    def validate_for(self, problem: Problem) -> None:
        super().validate_for(problem)
        if self.variant == "published" and self.replications < problem.least_sample:
            message = f"must be at least {problem.least_sample:,} for this study{sample_reason(problem)}"
            raise InputError.at(("method", "replications"), message)
        if self.variant == "published" and self.budget < 2 * self.replications:
            raise InputError.at(
                ("method", "budget"), f"must be at least {2 * self.replications} for one comparison"
            )

    def search(self, problem: Problem, evaluator: Evaluator) -> Search:
        return self._walk(evaluator, problem.lattice.origin, is_near=False)

    def _walk(self, evaluator: Evaluator, start: Point, is_near: bool) -> Search:
        store = RankedStore(evaluator)
        if self.variant == "default":
            return (yield from walk_and_finals(store, start, self.neighbours != "local", is_near))
        most_visited = yield from published_walk(store, start, self.neighbours == "global", self.replications)
        yield from reports.failures(store)
        return Outcome(store.design(most_visited), "budget")


class RunningOn(IntegerMethod):
    """A method that has a single run in it."""

    interval: Annotated[Whole | None, Unset("automatic")] = Field(
        None,
        ge=1,
        le=limits.COMPLETIONS,
        description="Δt: the jobs, periods or observations between two checks.",
    )
    window: Whole = Field(10, ge=1, le=10_000, description="K: the run stops when its last K checks agree.")
    tolerance: Whole = Field(
        1,
        ge=0,
        le=1000,
        description="η: the steps by which those checks may differ from their most frequent design.",
    )
    directions: Literal["known", "learned"] = Field(
        "known",
        description="Known asks the model which way a variable moves a response, and learns the rest. "
        "Learned always goes by whether the last change helped.",
    )

    @classmethod
    def misfit(cls, problem: Problem) -> str | None:
        if reason := super().misfit(problem) or choices_misfit(problem, "a vote for up or down"):
            return reason
        if function := next(iter(problem.spreads.values()), None):
            return f"one long run has no replications to take {function} across"
        if not isinstance(problem.model, RunsOn):
            return "this model cannot run on while its variables change"
        return problem.model.run_on_fault()

    def validate_for(self, problem: Problem) -> None:
        super().validate_for(problem)
        if self.variant == "published" and not problem.targets:
            raise InputError.at(("method", "variant"), "the published single run needs a target to vote")
        if self.interval:
            model = running(problem.model)
            most = self.budget * model.length(problem.start) // _LEAST_CHECKS
            if self.interval > most:
                message = f"must be at most {most:,} {model.observations_are}, a quarter of the budget"
                raise InputError.at(("method", "interval"), message)

    def _single_run(self, evaluator: Evaluator, share: float) -> Generator[Event, Any, tuple[SingleRun, str]]:
        """Run on a share of the budget. Gives the run, and its reason for stopping."""
        rules = Rules(
            self.interval,
            self.window,
            self.tolerance,
            self.directions == "known",
            isinstance(self, RandomWalk),
        )
        kind = PublishedRun if self.variant == "published" else AdaptiveRun
        run = kind(evaluator, rules, share * evaluator.remaining)
        return run, (yield from run.search())


class SingleRunSearch(RunningOn):
    label = "Single-run search"
    does = (
        "Keeps one simulation running. At each check the targets vote on every variable, from an "
        "autoregressive estimate of the long-run responses. Its design is then verified."
    )
    use_when = (
        "You want a design that meets the targets for very little simulation, and not necessarily the best."
    )

    name: str = "single-run"
    verification: Annotated[Whole, PUBLISHED] = Field(
        10, ge=2, le=limits.REPLICATIONS, description="The replications that verify the most visited design."
    )

    def search(self, problem: Problem, evaluator: Evaluator) -> Search:
        return self._published(evaluator) if self.variant == "published" else self._default(evaluator)

    def _published(self, evaluator: Evaluator) -> Search:
        """The run has all the budget that the verification does not need."""
        share = max(1 - self.verification / evaluator.remaining, _SHARE_OF_RUN)
        run, stopped = yield from self._single_run(evaluator, share)
        answer = run.answer()
        store = RankedStore(evaluator)
        if store.fill(answer, min(self.verification, evaluator.remaining)):
            is_met = store.meets(answer)
            action = f"the targets are {'met' if is_met else 'missed'}"
            yield reports.step(store, answer, answer, action, "verification")
            if stopped == ("unmet" if is_met else "steady"):
                yield Notice("overruled", "The verification disagreed with the single run about the targets.")
                stopped = "steady" if is_met else "unmet"
        return Outcome(store.design(answer), stopped)

    def _default(self, evaluator: Evaluator) -> Search:
        """The answer is verified against other candidates. If it fails, the random walk takes over."""
        run, _ = yield from self._single_run(evaluator, _SHARE_OF_RUN)
        answer = run.answer()
        store = RankedStore(evaluator)
        most_observed = [point for point, _ in run.observed.most_common(_MOST_OBSERVED)]
        candidates = [answer, *most_observed, *near_neighbours(store, answer)]
        give_first_samples(store, list(dict.fromkeys(candidates)))
        if _is_verified(store, answer):
            return (yield from finals(store, answer))
        return (yield from walk_and_finals(store, answer, anywhere=True, is_near=False))


def _is_verified(store: RankedStore, answer: Point) -> bool:
    """A short record can mislead. Its answer must meet the targets, and nothing tried look better."""
    if not store.goals.objective:  # any design that meets the targets will do
        return any(summary.meets for summary in store.summaries.values())
    rivals = [point for point in store.summaries if point != answer]
    return store.meets(answer) and all(store.against(rival, answer) >= 0 for rival in rivals)


class Mixed(RunningOn, RandomWalk):
    label = "Single run, then random walk"
    does = "A single run gets near the answer cheaply, and hands its design to the random walk."
    use_when = "The variables are integers, there are targets, and the start may be far from the answer."

    name: str = "mixed"

    def search(self, problem: Problem, evaluator: Evaluator) -> Search:
        has_fixed_interval = self.interval is not None or self.variant == "published"
        share = _SHARE_OF_RUN if has_fixed_interval else _SHARE_OF_LEAD_IN
        run, _ = yield from self._single_run(evaluator, share)
        return (yield from self._walk(evaluator, run.answer(), is_near=True))
