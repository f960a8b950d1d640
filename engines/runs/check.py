"""Estimating designs on streams that no search has seen."""

import contextlib
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from engines.core import limits
from engines.core.arrays import Design
from engines.core.errors import InputError, Notice, shorten, suggestion
from engines.core.expressions import Expression, Relation
from engines.core.fields import when
from engines.core.intervals import are_equal, interval
from engines.core.lists import Lists, lengths, part_name, split_index
from engines.core.statistics import TAIL, Estimate
from engines.models.base import Lengths, Solution, choices_of, policy_of
from engines.models.capabilities import NO_DRAWS, BlackBox, HasPolicy
from engines.models.own.responses import ADVICE
from engines.runs.judging import Judged, estimate, judge
from engines.runs.lengths.plan import Plan, Planner
from engines.runs.looks import Look, looks
from engines.runs.luck.widening import check_with_luck, simulation_with_luck
from engines.runs.results import Check, Simulation, values_text
from engines.runs.wording import wording_notices
from engines.search.across import is_plain
from engines.search.evaluator import Evaluator
from engines.search.problem import Problem

REPLICATIONS = 100
"""For simulating one design, unless another number is given."""


def judge_answer(evaluator: Evaluator, planner: Planner, solution: Solution) -> Judged:
    """It will be paired with the start, so automatic lengths suit both."""
    budget, start = evaluator.budget, _start_plan(evaluator, planner)
    least = None if start.doubt else start.own
    return judge(evaluator, planner, solution, looks(budget.first_look, budget.check), "check", least)


def _start_plan(evaluator: Evaluator, planner: Planner) -> Plan:
    with contextlib.suppress(InputError):
        return planner.plan(evaluator.stated.start) if planner.is_automatic else Plan()
    return Plan()


def check_solution(evaluator: Evaluator, planner: Planner, solution: Solution) -> Check:
    return against_the_start(evaluator, planner, solution, judge_answer(evaluator, planner, solution))


def judge_start(evaluator: Evaluator, planner: Planner, end: Judged) -> Judged | None:
    """For when the answer has missed a target. The start gets what is left of the check's replications."""
    budget, start = evaluator.budget, evaluator.stated.start
    if dict(end.x) == dict(start):
        return None
    schedule = looks(budget.first_look, budget.check + budget.first_look - end.sample.size)
    with contextlib.suppress(InputError):
        return judge(evaluator, planner, start, schedule, "check", _used(end))
    return None


def kept_start_notice(problem: Problem, end: Judged) -> Notice:
    answer = shorten(", ".join(values_text(problem.spelled(end.x))), 120)
    text = f"The search's answer, {answer}, missed a target."
    return Notice("kept-start", text + " The start meets them all, so it is kept. A better design may exist.")


def _used(judged: Judged) -> Lengths | None:
    told = judged.lengths
    return Lengths(told.warmup, told.measured) if told and told.automatic else None


def against_the_start(
    evaluator: Evaluator, planner: Planner, solution: Solution, end: Judged, start: Judged | None = None
) -> Check:
    """Compare a design or a policy with the start, which may have been judged already."""
    problem, first_look = evaluator.stated, [Look(evaluator.budget.first_look, TAIL)]
    check = Check(
        end.sample.size, end.objectives, end.responses, end.targets, end.verdicts, lengths=end.lengths
    )
    notices = list(end.notices)
    try:
        same = choices_of(solution) == dict(problem.start)
        start = end if same else start or estimate(evaluator, problem.start, first_look, "check", _used(end))
    except InputError as error:  # the search has found its way out of such a start, and its answer stands
        notices.append(Notice("start-failed", f"The start could not be simulated, for comparison: {error}."))
        return check_with_luck(evaluator, replace(check, notices=tuple(notices)), end, None)
    differences = {name: _difference(evaluator, name, end, start) for name in problem.objectives}
    is_overloaded = any(notice.code == "overloaded" for notice in start.notices)
    if is_overloaded and not same:
        text = "The start is overloaded, so its figures depend on the length of the run."
        notices.append(Notice("start-overloaded", text))
    if len(differences) == 1 and start.is_met and not (is_overloaded and problem.bands):
        ((name, difference),) = differences.items()
        sign = problem.objectives[name].sign
        if min(sign * difference.low, sign * difference.high) > 0 and _holds(evaluator, planner, start, end):
            text = f"The answer is worse than the start on {name}. Keep the start, or raise the budget."
            notices.append(Notice("worse", text))
    check = replace(
        check,
        start_estimates=start.objectives,
        differences=differences,
        start_responses=start.responses,
        start_target_estimates=start.targets,
        notices=tuple(notices),
    )
    return check_with_luck(evaluator, check, end, start)


def _holds(evaluator: Evaluator, planner: Planner, start: Judged, end: Judged) -> bool:
    """Whether the start meets its targets in the long run too, before it is recommended."""
    plan, first_look = planner.plan(start.x), [Look(evaluator.budget.first_look, TAIL)]
    if not start.verdicts or not (plan.longer or plan.doubt or plan.overload):
        return True
    return judge(evaluator, planner, start.x, first_look, "check", _used(end)).is_met


def _difference(evaluator: Evaluator, name: str, end: Judged, start: Judged) -> Estimate:
    """Paired by replication, on those of the first look."""
    objective = evaluator.problem.objectives[name]
    key = ("objectives", name, objective.sense)
    after, before = (
        evaluator.values(objective.expression, each.x, each.first_look, key) for each in (end, start)
    )
    ties = are_equal(after), are_equal(before)  # a quantile that ties says nothing of its own error
    is_plain_mean = is_plain(objective.expression, end.x)
    if end is start or not (all(ties) if is_plain_mean else any(ties)):
        return interval(after - before)
    first, second = end.objectives[name], start.objectives[name]
    return Estimate(first.mean - second.mean, first.low - second.high, first.high - second.low)


def simulate_design(evaluator: Evaluator, at: Mapping[str, Any], replications: int) -> Simulation:
    """Estimate every objective and response at the start, with the values in `at` put in."""
    problem = evaluator.problem
    if not 2 <= replications <= limits.REPLICATIONS:
        raise InputError.at(("replications",), f"must be from 2 to the limit of {limits.REPLICATIONS:,}")
    solution = solution_at(problem, at)
    found = judge(
        evaluator, Planner(problem, evaluator.checkpoint), solution, [Look(replications, TAIL)], "simulate"
    )
    notices = wording_notices(problem) if at else start_notices(problem)
    notices += [
        Notice("infeasible", f'This design breaks the constraint "{shorten(problem.constraints[i].text)}".')
        for i in problem.broken_by(problem.stated_region.vector(found.x))
    ]
    responses = {name: each for name, each in found.responses.items() if name not in found.objectives}
    simulation = Simulation(
        {**problem.spelled(found.x), **policy_of(solution).actions},
        problem.seed,
        replications,
        {**found.objectives, **responses},
        found.targets,
        found.verdicts,
        (*notices, *found.notices, *evaluator.remarks.values()),
        found.lengths,
    )
    return simulation_with_luck(evaluator, simulation, found)


def try_replication(evaluator: Evaluator) -> Simulation:
    """At the start. It is run twice on one seed and once on another, to see where its randomness is from."""
    problem = evaluator.problem
    samples = evaluator.evaluate(
        [problem.start] * 3, [range(1), range(1), range(1, 2)], purpose="simulate", responses=()
    )
    first, again, other = ({name: float(v[0]) for name, v in each.responses.items()} for each in samples)
    notices = list(evaluator.remarks.values())
    if first != again and NO_DRAWS not in evaluator.remarks:
        notices.append(Notice("not-repeatable", f"The same seed gave different responses. {ADVICE}"))
    elif first == other and NO_DRAWS not in evaluator.remarks:
        notices.append(
            Notice("seed-ignored", "Two seeds gave the same responses. Does the model use its seed?")
        )
    for name in [name for name in problem.responses if name not in first][:3]:
        text = f"The study uses '{name}', which the model did not give as a finite number"
        notices.append(Notice("no-response", text + (suggestion(name, first) or ".")))
    estimates = {name: Estimate(value, value, value) for name, value in first.items()}
    return Simulation(problem.spelled(problem.start), problem.seed, 1, estimates, {}, {}, tuple(notices))


def start_notices(problem: Problem) -> list[Notice]:
    """What can be told of a study's variables before anything is simulated."""
    notices = wording_notices(problem)
    if broken := problem.broken_by(problem.stated_region.vector(problem.stated_start)):
        text = f'The starting values break "{shorten(problem.constraints[broken[0]].text)}", so the start is'
        notices.append(Notice("start-moved", text + " the nearest design that keeps the constraints."))
    elif moved := [name for name, value in problem.stated_start.items() if problem.start[name] != value]:
        there = when(tuple(moved), problem.stated_start, problem.options)
        text = f"The model makes no sense{there}, so the start is"
        notices.append(Notice("start-moved", text + " the nearest design at which it does."))
    parts: list[Expression | Relation] = [
        *(expression for _, expression in problem.expressions()),
        *problem.constraints,
        *problem.targets,
    ]
    used = {name for part in parts for name in part.names}
    if not isinstance(problem.model, BlackBox) and (
        idle := [name for name in problem.variables if name not in used]
    ):
        notices.append(Notice("unused", f"Nothing in the model or the objective uses {', '.join(idle)}."))
    return notices


def solution_at(problem: Problem, at: Mapping[str, Any]) -> Solution:
    """The start, with some variables' values or some states' actions put in."""
    return (
        problem.model.policy_changes(at) if isinstance(problem.model, HasPolicy) else design_at(problem, at)
    )


def design_at(problem: Problem, at: Mapping[str, Any]) -> Design:
    """The start, with some values put in. A list variable takes a list, or one value for all its parts."""
    x = dict(problem.start)
    for name, value in _by_part(at, lengths(problem.variables)).items():
        if name not in problem.variables:
            known = problem.variables if split_index(name)[1] else problem.declared_variables
            raise InputError.at((name,), "is not a variable of this study" + suggestion(name, known))
        try:
            x[name] = problem.variables[name].read(value)
        except ValueError as error:
            raise InputError.at((name,), str(error)) from None
    return x


def _by_part(at: Mapping[str, Any], lists: Lists) -> dict[str, Any]:
    """A part that is named wins over its whole list."""
    found: dict[str, Any] = {}
    for name in [name for name in at if name in lists]:
        given = at[name]
        is_list = given.ndim > 0 if hasattr(given, "ndim") else isinstance(given, list | tuple | range)
        values = list(given) if is_list else [given] * lists[name]
        if len(values) != lists[name]:
            raise InputError.at((name,), f"is a list of {lists[name]}, and was given {len(values)} values")
        found |= {part_name(name, number): value for number, value in enumerate(values, 1)}
    return found | {name: given for name, given in at.items() if name not in lists}
