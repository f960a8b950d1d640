"""Estimating designs on streams that no search has seen."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, cast

from engines import limits
from engines.arrays import Design, Floats
from engines.errors import InputError, Notice, shorten, suggestion
from engines.models.base import Sample
from engines.models.mdp.transitions import label
from engines.models.own.responses import ADVICE
from engines.runs.evaluator import Evaluator
from engines.runs.results import Check, Simulation
from engines.statistics import Estimate
from engines.study.expressions import Expression, Relation
from engines.study.fields import when
from engines.study.schema import Study
from engines.study.targets import Verdict

REPLICATIONS = 100
"""For simulating one design, unless another number is given."""


def check_design(evaluator: Evaluator, x: Design) -> Check:
    """Compare a design with the study's start."""
    study, count = evaluator.study, evaluator.study.method.check
    names = study.responses
    (end,) = evaluator.evaluate([x], range(count), purpose="check", responses=names)
    after = {name: evaluator.objective(name, x, end) for name in study.objectives}
    targets = _targets(evaluator, x, end)
    notices = study.model.notices(x, end)
    check = Check(count, _estimates(after), _estimates(end.responses), targets, _verdicts(study, targets))
    try:
        same = dict(x) == dict(study.start)
        start = (
            end
            if same
            else evaluator.evaluate([study.start], range(count), purpose="check", responses=names)[0]
        )
        before = {name: evaluator.objective(name, study.start, start) for name in study.objectives}
        start_targets = _targets(evaluator, study.start, start)
    except InputError as error:  # the search has found its way out of such a start, and its answer stands
        notices.append(Notice("start-failed", f"The start could not be simulated, for comparison: {error}."))
        return replace(check, notices=tuple(notices))
    differences = _estimates({name: after[name] - before[name] for name in after})
    if not same and any(notice.code == "overloaded" for notice in study.model.notices(study.start, start)):
        text = "The start is overloaded, so its figures depend on the length of the run."
        notices.append(Notice("start-overloaded", text))
    if len(differences) == 1 and set(_verdicts(study, start_targets).values()) <= {"met"}:
        ((name, difference),) = differences.items()
        sign = study.objectives[name].sign
        if min(sign * difference.low, sign * difference.high) > 0:
            text = f"The answer is worse than the start on {name}. Keep the start, or raise the budget."
            notices.append(Notice("worse", text))
    return replace(
        check,
        start_estimates=_estimates(before),
        differences=differences,
        start_responses=_estimates(start.responses),
        start_target_estimates=start_targets,
        notices=tuple(notices),
    )


def simulate_design(evaluator: Evaluator, at: Mapping[str, float], replications: int) -> Simulation:
    """Estimate every objective and response at the start, with the values in `at` put in."""
    study = evaluator.study
    if not 2 <= replications <= limits.REPLICATIONS:
        raise InputError.at(("replications",), f"must be from 2 to the limit of {limits.REPLICATIONS:,}")
    x = design_at(study, at)
    (sample,) = evaluator.evaluate([x], range(replications), purpose="simulate", responses=study.responses)
    estimates = {name: Estimate.of(evaluator.objective(name, x, sample)) for name in study.objectives}
    notices = [] if at else start_notices(study)
    notices += [
        Notice("infeasible", f'This design breaks the constraint "{shorten(study.constraints[i].text)}".')
        for i in study.broken_by(study.stated_region.vector(x))
    ]
    notices += [*study.model.notices(x, sample), *evaluator.remarks.values()]
    targets = _targets(evaluator, x, sample)
    estimates |= {name: each for name, each in _estimates(sample.responses).items() if name not in estimates}
    verdicts = _verdicts(study, targets)
    return Simulation(
        study.spelled(x), study.seed, replications, estimates, targets, verdicts, tuple(notices)
    )


def try_replication(evaluator: Evaluator) -> Simulation:
    """At the start. It is run twice on one seed and once on another, to see where its randomness is from."""
    study = evaluator.study
    samples = evaluator.evaluate(
        [study.start] * 3, [range(1), range(1), range(1, 2)], purpose="simulate", responses=()
    )
    first, again, other = ({name: float(v[0]) for name, v in each.responses.items()} for each in samples)
    notices = list(evaluator.remarks.values())
    if first != again and "rng-ignored" not in evaluator.remarks:
        notices.append(Notice("not-repeatable", f"The same seed gave different responses. {ADVICE}"))
    elif first == other and "rng-ignored" not in evaluator.remarks:
        notices.append(
            Notice("seed-ignored", "Two seeds gave the same responses. Does the model use its seed?")
        )
    for name in [name for name in study.responses if name not in first][:3]:
        text = f"The study uses '{name}', which the model did not give as a finite number"
        notices.append(Notice("no-response", text + (suggestion(name, first) or ".")))
    estimates = {name: Estimate(value, value, value) for name, value in first.items()}
    return Simulation(study.spelled(study.start), study.seed, 1, estimates, {}, {}, tuple(notices))


def start_notices(study: Study) -> list[Notice]:
    """What can be told of a study's variables before anything is simulated."""
    notices = []
    if broken := study.broken_by(study.stated_region.vector(study.stated_start)):
        text = f'The starting values break "{shorten(study.constraints[broken[0]].text)}", so the start is'
        notices.append(Notice("start-moved", text + " the nearest design that keeps the constraints."))
    elif moved := [name for name, value in study.stated_start.items() if study.start[name] != value]:
        text = f"The model makes no sense{when(tuple(moved), study.stated_start)}, so the start is"
        notices.append(Notice("start-moved", text + " the nearest design at which it does."))
    parts: list[Expression | Relation] = [
        *(expression for _, expression in study.expressions()),
        *study.constraints,
        *study.targets,
    ]
    used = {name for part in parts for name in part.names}
    if not study.model.is_own and (idle := [name for name in study.variables if name not in used]):
        notices.append(Notice("unused", f"Nothing in the model or the objective uses {', '.join(idle)}."))
    return notices


def design_at(study: Study, at: Mapping[str, Any]) -> Design:
    """The start, with some values put in."""
    if study.model.has_policy:
        return cast(Design, {state: label(action) for state, action in at.items()})
    for name, value in at.items():
        if name not in study.variables:
            raise InputError.at(
                (name,), "is not a variable of this study" + suggestion(name, study.variables)
            )
        if fault := study.variables[name].fault(value):
            raise InputError.at((name,), fault)
    return {**study.start, **{name: float(value) for name, value in at.items()}}


def _estimates(columns: Mapping[str, Floats]) -> dict[str, Estimate]:
    return {name: Estimate.of(values) for name, values in columns.items()}


def _targets(evaluator: Evaluator, x: Design, sample: Sample) -> dict[str, Estimate]:
    return _estimates({target.text: evaluator.target(target, x, sample) for target in evaluator.study.bands})


def _verdicts(study: Study, estimates: Mapping[str, Estimate]) -> dict[str, Verdict]:
    return {target.text: target.verdict(estimates[target.text]) for target in study.bands}
