"""Estimating one design, and judging its targets."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from engines.core.arrays import Design
from engines.core.errors import InputError, Notice, shorten
from engines.core.intervals import are_equal, chance_unseen
from engines.core.statistics import Estimate
from engines.models.base import Lengths, Sample, Solution, design_of
from engines.models.long_run import INSIDE, LongRun
from engines.runs.lengths.longer import equal_work, longer_looks, moved, short_run_notice
from engines.runs.lengths.plan import Plan, Planner, RunLengths
from engines.runs.looks import Look, replications_needed, undecided_notice
from engines.runs.shortage import shortage_notices
from engines.sampling.streams import Purpose
from engines.search.evaluator import Evaluator
from engines.search.overload import side_missed
from engines.search.problem import Problem
from engines.search.targets import WORST_FIRST, Verdict

_SETTINGS = {"check": "set method.check", "simulate": "raise the replications"}
_MOST_WORK_WITHOUT_TARGETS = 2_000_000
"""Observations of a longer run that has no verdict to confirm. They show a move of about 1%."""


@dataclass(frozen=True)
class Judged:
    x: Design
    sample: Sample
    first_look: Sample
    objectives: Mapping[str, Estimate]
    responses: Mapping[str, Estimate]
    targets: Mapping[str, Estimate]
    verdicts: Mapping[str, Verdict]
    notices: Sequence[Notice] = ()
    needed: Mapping[str, float] = field(default_factory=dict)
    """By target that is too close to call: the replications that a verdict would take."""
    lengths: RunLengths | None = None

    @property
    def is_met(self) -> bool:
        return all(verdict == "met" for verdict in self.verdicts.values())

    @property
    def is_missed(self) -> bool:
        return "missed" in self.verdicts.values()


def judge(
    evaluator: Evaluator,
    planner: Planner,
    solution: Solution,
    schedule: Sequence[Look],
    purpose: Purpose,
    least: Lengths | None = None,
) -> Judged:
    """With all that is known of its long run. Automatic lengths are at `least` those given."""
    x = design_of(solution)
    evaluator.problem.model.check(x)
    plan = planner.plan(x)
    lengths = plan.own.at_least(least) if plan.own and least else plan.own or least
    found = estimate(evaluator, solution, schedule, purpose, lengths)
    if plan.longer:
        try:
            found = _against_a_longer_run(evaluator, found, plan, schedule, purpose)
        except InputError as error:
            plan = replace(Plan.failed(error.mistakes[0].message), overload=plan.overload)
    found = _with_what_the_pilot_saw(evaluator, found, plan)
    needed = {text: count for text, count in found.needed.items() if not found.is_missed}
    notices = (*found.notices, *undecided_notice(needed, found.sample.size, _SETTINGS[purpose]))
    return replace(found, notices=notices, lengths=planner.report(x, lengths))


def estimate(
    evaluator: Evaluator,
    solution: Solution,
    schedule: Sequence[Look],
    purpose: Purpose,
    lengths: Lengths | None,
) -> Judged:
    """It stops at the first look at which every target is met, or one is missed."""
    evaluator.use_lengths(lengths)
    problem, x = evaluator.problem, design_of(solution)
    parts: list[Sample] = []
    for look in schedule:
        more = range(sum(part.size for part in parts), look.replications)
        parts += evaluator.evaluate([solution], more, purpose=purpose, responses=problem.responses)
        sample = Sample.join(parts)
        targets = evaluator.target_estimates(x, sample, look.tail)
        verdicts = {target.text: target.verdict(targets[target.text]) for target in problem.bands}
        if "missed" in verdicts.values() or "too close to call" not in verdicts.values():
            break
    needed, shortages = {}, shortage_notices(evaluator, x, sample, look.tail)
    for target in problem.bands:
        if verdicts[target.text] == "too close to call" and not shortages:
            has_varied = not are_equal(evaluator.target(target, x, sample))
            needed[target.text] = replications_needed(target, targets[target.text], sample.size, has_varied)
    notices = [*problem.model.notices(x, sample), *shortages, *_never_varied(evaluator, x, sample)]
    objectives, responses = evaluator.objective_estimates(x, sample), evaluator.response_estimates(x, sample)
    return Judged(x, sample, parts[0], objectives, responses, targets, verdicts, notices, needed)


def _against_a_longer_run(
    evaluator: Evaluator, found: Judged, plan: Plan, schedule: Sequence[Look], purpose: Purpose
) -> Judged:
    """A target is met only if it is in both runs. Its estimate is from the one with the worse verdict."""
    model, problem, longer = evaluator.problem.model, evaluator.problem, plan.longer
    assert isinstance(model, LongRun) and longer
    stated = model.stated_lengths(found.x)
    first, most = (equal_work(look.replications, stated, longer) for look in (schedule[0], schedule[-1]))
    if not problem.bands:
        affordable = _MOST_WORK_WITHOUT_TARGETS / model.scales(found.x, {}).pace / stated.measured
        first = most = min(first, equal_work(int(affordable), stated, longer))
    again = estimate(evaluator, found.x, longer_looks(first, most, bool(problem.bands)), "longer-run", longer)
    before, after = (_compared(problem, each, plan, purpose) for each in (found, again))
    rank = WORST_FIRST.index
    worse = [
        t for t, verdict in again.verdicts.items() if t in after and rank(verdict) < rank(found.verdicts[t])
    ]
    clearly = moved(before, after)
    if not (clearly or worse):
        return found
    each = longer.measured / stated.measured  # the stated replications that one longer one stands for
    subjects = {target.text: target.expression.text for target in problem.bands}
    told = {
        subjects.get(name, name): (before[name], after[name]) for name in dict.fromkeys([*worse, *clearly])
    }
    notice = short_run_notice(told, longer, model.length_unit, _advice(model, found), bool(clearly))
    return replace(
        found,
        targets={**found.targets, **{text: again.targets[text] for text in worse}},
        verdicts={**found.verdicts, **{text: again.verdicts[text] for text in worse}},
        notices=(*found.notices, notice),
        needed={
            **found.needed,
            **{text: count * each for text, count in again.needed.items() if text in worse},
        },
    )


def _compared(problem: Problem, judged: Judged, plan: Plan, purpose: Purpose) -> dict[str, Estimate]:
    """The figures that should not depend on the lengths. A spread does, and so does an overloaded wait."""
    assert isinstance(problem.model, LongRun)
    watched = [name for name in problem.model.watched() if name in judged.responses and purpose == "simulate"]
    uses: dict[str, Sequence[str]] = {
        **{target.text: target.expression.names for target in problem.bands},
        **{name: objective.expression.names for name, objective in problem.objectives.items()},
        **{name: [name] for name in watched},
    }
    every = {**judged.responses, **judged.targets, **judged.objectives}
    return {
        name: every[name]
        for name, used in uses.items()
        if name not in problem.spreads and not any(each in plan.overload for each in used)
    }


def _advice(model: LongRun, found: Judged) -> str:
    inside = found.responses.get(INSIDE)
    left = (
        f"About {inside.mean:,.0f} jobs were still inside when a replication ended. "
        if inside and inside.mean >= 1
        else ""
    )
    return left + ("Lengthen them." if model.lengths_are_times else 'Lengthen them, or set them to "auto".')


def _with_what_the_pilot_saw(evaluator: Evaluator, found: Judged, plan: Plan) -> Judged:
    """An overloaded design misses its targets on waiting. One that never settled meets none for sure."""
    verdicts, notices = dict(found.verdicts), list(found.notices)
    for target in evaluator.problem.bands:
        is_simulated = any(name in found.sample.responses for name in target.expression.names)
        if side_missed(target, found.x, found.sample, plan.overload):
            verdicts[target.text] = "missed"
        elif plan.doubt and is_simulated and verdicts[target.text] == "met":
            verdicts[target.text] = "too close to call"
    if plan.overload and not any(notice.code == "overloaded" for notice in notices):
        text = "In longer runs a queue keeps growing. There is no steady state, so waits depend on the length"
        notices.append(Notice("overloaded", text + " of the run."))
    if plan.doubt and not any(notice.code == "short-run" for notice in notices):
        notices.append(Notice("short-run", f"These figures may not stand for the long run, as {plan.doubt}."))
    return replace(found, verdicts=verdicts, notices=notices)


def _never_varied(evaluator: Evaluator, x: Design, sample: Sample) -> list[Notice]:
    asked = [name for name in evaluator.problem.names_asked if name in sample.responses]
    for name in asked:
        if evaluator.unseen.is_guess(name, x, sample):
            low, high = evaluator.unseen.of_response(name, x, sample)
            text = (
                f"{shorten(name)} was {sample.responses[name][0]:g} in all {sample.size:,} replications. "
                f"Another value may still have a chance of {chance_unseen(sample.size):.2g}. The interval "
                f"takes it to be from {low:g} to {high:g}, so a rare and far larger one is not allowed for."
            )
            return [Notice("never-varied", text)]
    judged = {name for target in evaluator.problem.bands for name in target.expression.names}
    for name in asked:
        if name in judged and evaluator.unseen.is_taken_as_exact(name, x, sample):
            text = (
                f"{shorten(name)} was {sample.responses[name][0]:g} in all {sample.size:,} replications, so "
                "its target is judged as if it were exact. If it is random, another value may still have a "
                f"chance of {chance_unseen(sample.size):.2g}."
            )
            return [Notice("never-varied", text)]
    return []
