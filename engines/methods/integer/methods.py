"""The whole-number methods as a study names them, with their settings."""

from collections.abc import Generator
from dataclasses import replace
from typing import Annotated, Any, Literal

from pydantic import Field

from engines.core import limits
from engines.core.errors import InputError, Notice
from engines.core.fields import Unset, Whole
from engines.methods.base import ONE_DESIGN, PUBLISHED, Method, Outcome, Search, Variant, whole_numbers_misfit
from engines.methods.integer.adaptive_run import AdaptiveRun
from engines.methods.integer.ledger import CLEAR, Ledger
from engines.methods.integer.published_run import PublishedRun
from engines.methods.integer.selection import ending, first_stage, select
from engines.methods.integer.single_run import Rules, SingleRun
from engines.methods.integer.walk import Walk, published_walk
from engines.models.capabilities import RunsOn, running
from engines.search.evaluator import Evaluator
from engines.search.events import Event
from engines.search.lattice import Point
from engines.search.problem import Problem

_FINALISTS = 12
_LEAST_BUDGET = 4
_RUNAWAY = 1e9


class WholeNumbers(Method):
    """A method that needs integer variables, and targets or one objective or both."""

    variant: Variant = "default"

    @classmethod
    def misfit(cls, problem: Problem) -> str | None:
        reason = cls.one_goal_misfit(problem) or whole_numbers_misfit(problem)
        return reason or (None if len(problem.lattice.axes) else ONE_DESIGN)

    def validate_for(self, problem: Problem) -> None:
        if self.budget < _LEAST_BUDGET:
            raise InputError.at(
                ("method", "budget"), f"must be at least {_LEAST_BUDGET} to compare two designs"
            )


def _finalists(ledger: Ledger, leader: Point) -> list[Point]:
    """The leader, its nearest rivals so far, and the best of those that meet the targets."""
    doubts = {point: min(ledger.against(point, leader), CLEAR) for point in ledger.entries}
    rivals = sorted(doubts, key=lambda point: (point != leader, doubts[point], -ledger.count(point)))
    safe = sorted(
        (p for p, e in ledger.entries.items() if e.meets), key=lambda point: ledger.entries[point].rank
    )
    return rivals[:_FINALISTS] + safe[:4]


def _finals(ledger: Ledger, leader: Point) -> Search:
    """Spend what is left on choosing among the leader and its nearest rivals so far."""
    evaluator, lattice = ledger.evaluator, ledger.evaluator.problem.lattice
    ledger.fill(leader, min(4, evaluator.remaining))
    entry = ledger.entries.get(leader)
    if entry is None or entry.missing > -CLEAR:  # if it turns out to miss, a neighbour must be at hand
        first_stage(
            ledger,
            lattice.around(leader, lattice.near_moves)[: min(2 * _FINALISTS, evaluator.remaining // 4)],
            2,
        )
    yield from ledger.failures()
    if not ledger.entries:
        return Outcome(ledger.design(leader), "budget")
    winner, settled = yield from select(ledger, _finalists(ledger, leader), 10, leader)
    for name, value, start, bounded in zip(
        ledger.names, winner, lattice.origin, lattice.bounded, strict=True
    ):
        if not bounded and abs(value) > _RUNAWAY * max(abs(start), 1):
            yield Notice(
                "runaway", f"{name} ran off along its open range, so there may be no best. Bound it."
            )
    return Outcome(ledger.design(winner), ending(ledger, winner, settled))


def _walk_and_finals(ledger: Ledger, start: Point, anywhere: bool, is_near: bool) -> Search:
    walk = Walk(ledger, anywhere)
    leader = yield from walk.search(start, is_near)
    outcome = yield from _finals(ledger, leader)
    if walk.finished:
        return outcome
    # The best of the finalists is then no more than the farthest that the walk got.
    yield Notice("unfinished", "The budget ran out before the walk had come to rest. Raise the budget.")
    return replace(outcome, stopped="budget") if outcome.stopped == "selected" else outcome


class RandomWalk(WholeNumbers):
    label = "Random walk"
    does = (
        "Compares the present design with a neighbour and moves if that looks better (Andradóttir). The "
        "default reuses its replications, adapts its strides, and ends by choosing among the finalists."
    )
    use_when = "The variables are whole numbers and you want the best design, with or without targets."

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
        if self.variant == "published" and self.budget < 2 * self.replications:
            raise InputError.at(
                ("method", "budget"), f"must be at least {2 * self.replications} for one comparison"
            )

    def search(self, problem: Problem, evaluator: Evaluator) -> Search:
        return self._walk(evaluator, problem.lattice.origin, is_near=False)

    def _walk(self, evaluator: Evaluator, start: Point, is_near: bool) -> Search:
        ledger = Ledger(evaluator)
        if self.variant == "default":
            return (yield from _walk_and_finals(ledger, start, self.neighbours != "local", is_near))
        most_visited = yield from published_walk(
            ledger, start, self.neighbours == "global", self.replications
        )
        yield from ledger.failures()
        return Outcome(ledger.design(most_visited), "budget")


class RunningOn(WholeNumbers):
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
        runs_on = isinstance(problem.model, RunsOn)
        return super().misfit(problem) or (
            None if runs_on else "this model cannot run on while its variables change"
        )

    def validate_for(self, problem: Problem) -> None:
        super().validate_for(problem)
        if self.variant == "published" and not problem.targets:
            raise InputError.at(("method", "variant"), "the published single run needs a target to vote")
        if self.interval and self.interval > (
            most := self.budget * running(problem.model).length(problem.start) // 4
        ):
            what = running(problem.model).observations_are
            raise InputError.at(
                ("method", "interval"), f"must be at most {most:,} {what}, a quarter of the budget"
            )

    def _single_run(self, evaluator: Evaluator, share: float) -> Generator[Event, Any, tuple[SingleRun, str]]:
        rules = Rules(self.interval, self.window, self.tolerance, self.directions == "known")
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
        ledger, is_published = Ledger(evaluator), self.variant == "published"
        share = max(1 - self.verification / evaluator.remaining, 0.5) if is_published else 0.5
        run, stopped = yield from self._single_run(evaluator, share)
        answer = run.answer()
        if is_published:
            if ledger.fill(answer, min(self.verification, evaluator.remaining)):
                met = ledger.entries[answer].meets
                yield ledger.step(
                    answer, answer, f"the targets are {'met' if met else 'missed'}", "verification"
                )
                if stopped == ("unmet" if met else "steady"):
                    yield Notice(
                        "overruled", "The verification disagreed with the single run about the targets."
                    )
                    stopped = "steady" if met else "unmet"
            return Outcome(ledger.design(answer), stopped)
        invited = [point for point, _ in run.observed.most_common(4)]
        invited += problem.lattice.around(answer, problem.lattice.near_moves)[: 2 * _FINALISTS]
        first_stage(ledger, list(dict.fromkeys([answer, *invited]))[: evaluator.remaining // 4], 2)
        if not _is_verified(ledger, answer):
            return (yield from _walk_and_finals(ledger, answer, anywhere=True, is_near=False))
        return (yield from _finals(ledger, answer))


def _is_verified(ledger: Ledger, answer: Point) -> bool:
    """A short record can mislead. Its answer must meet the targets, and nothing tried look better."""
    if not ledger.goals.objective:
        return any(entry.meets for entry in ledger.entries.values())
    rivals = (ledger.against(point, answer) for point in ledger.entries if point != answer)
    return answer in ledger.entries and ledger.entries[answer].meets and min(rivals, default=0) >= 0


class Mixed(RunningOn, RandomWalk):
    label = "Single run, then random walk"
    does = "A single run gets near the answer cheaply, and hands its design to the random walk."
    use_when = "The variables are whole numbers, there are targets, and the start may be far from the answer."

    name: str = "mixed"

    def search(self, problem: Problem, evaluator: Evaluator) -> Search:
        run, _ = yield from self._single_run(
            evaluator, 0.5 if self.interval or self.variant == "published" else 0.2
        )
        return (yield from self._walk(evaluator, run.answer(), is_near=True))
