"""Estimating designs on streams that no search has seen."""

import math
from collections.abc import Mapping

from engines import limits
from engines.arrays import Design
from engines.errors import InputError, Notice, shorten, suggestion
from engines.models.base import Sample
from engines.runs.evaluator import Evaluator
from engines.runs.results import Check, Simulation, Verdict
from engines.statistics import Estimate
from engines.study.expressions import Expression, Relation
from engines.study.schema import Study

REPLICATIONS = 100
"""For simulating one design, unless another number is given."""


def check_design(evaluator: Evaluator, x: Design) -> Check:
    """Compare a design with the study's start."""
    study, count = evaluator.study, evaluator.study.method.check
    designs = [x] if dict(x) == dict(study.start) else [x, study.start]
    samples = evaluator.evaluate(designs, range(count), purpose="check", responses=study.model.responses())
    end, start = samples[0], samples[-1]
    after = {name: evaluator.objective(name, x, end) for name in study.objectives}
    before = {name: evaluator.objective(name, study.start, start) for name in study.objectives}
    differences = {name: Estimate.of(after[name] - before[name]) for name in after}
    notices = study.model.notices(x, end)
    notices += [
        n for n in study.model.notices(study.start, start) if n.code == "overloaded" and n not in notices
    ]
    for name, difference in differences.items():
        sign = study.objectives[name].sign
        if min(sign * difference.low, sign * difference.high) > 0:
            text = f"The answer is worse than the start on {name}. Keep the start, or raise the budget."
            notices.append(Notice("worse", text))
    return Check(
        count,
        {name: Estimate.of(values) for name, values in after.items()},
        {name: Estimate.of(values) for name, values in before.items()},
        differences,
        _responses(end),
        _responses(start),
        _verdicts(evaluator, x, end),
        tuple(notices),
    )


def simulate_design(evaluator: Evaluator, at: Mapping[str, float], replications: int) -> Simulation:
    """Estimate every objective and response at the start, with the values in `at` put in."""
    study = evaluator.study
    if not 2 <= replications <= limits.REPLICATIONS:
        raise InputError.at(("replications",), f"must be from 2 to the limit of {limits.REPLICATIONS:,}")
    x = _design(study, at)
    (sample,) = evaluator.evaluate(
        [x], range(replications), purpose="simulate", responses=study.model.responses()
    )
    estimates = {name: Estimate.of(evaluator.objective(name, x, sample)) for name in study.objectives}
    notices = [] if at else start_notices(study)
    notices += [
        Notice("infeasible", f'This design breaks the constraint "{shorten(study.constraints[i].text)}".')
        for i in study.broken_by(study.stated_region.vector(x))
    ]
    notices += study.model.notices(x, sample)
    verdicts = _verdicts(evaluator, x, sample)
    return Simulation(x, study.seed, replications, estimates | _responses(sample), verdicts, tuple(notices))


def start_notices(study: Study) -> list[Notice]:
    """What can be told of a study's variables before anything is simulated."""
    notices = []
    if broken := study.broken_by(study.stated_region.vector(study.stated_start)):
        text = f'The starting values break "{shorten(study.constraints[broken[0]].text)}", so the start is'
        notices.append(Notice("start-moved", text + " the nearest design that keeps the constraints."))
    parts: list[Expression | Relation] = [
        *(expression for _, expression in study.expressions()),
        *study.constraints,
        *study.targets,
    ]
    used = {name for part in parts for name in part.names}
    if idle := [name for name in study.variables if name not in used]:
        notices.append(Notice("unused", f"Nothing in the model or the objective uses {', '.join(idle)}."))
    return notices


def _design(study: Study, at: Mapping[str, float]) -> Design:
    for name, value in at.items():
        if name not in study.variables:
            raise InputError.at(
                (name,), "is not a variable of this study" + suggestion(name, study.variables)
            )
        low, high = study.variables[name].bounds
        if not (math.isfinite(value) and low <= value <= high):
            raise InputError.at((name,), f"{value:.12g} is outside the bounds {low:.12g} to {high:.12g}")
        if study.variables[name].integer and value % 1:
            raise InputError.at((name,), f"must be a whole number, but is {value:g}")
    return {**study.start, **{name: float(value) for name, value in at.items()}}


def _responses(sample: Sample) -> dict[str, Estimate]:
    return {name: Estimate.of(values) for name, values in sample.responses.items()}


def _verdicts(evaluator: Evaluator, x: Design, sample: Sample) -> dict[str, Verdict]:
    verdicts: dict[str, Verdict] = {}
    for i, target in enumerate(evaluator.study.targets):
        gaps = []
        for smaller, larger, equal in target.comparisons():
            low, high = (evaluator.values(side, x, sample, ("targets", i)) for side in (smaller, larger))
            gaps += [Estimate.of(high - low), Estimate.of(low - high)][: 1 + equal]
        if any(gap.high < 0 for gap in gaps):
            verdicts[target.text] = "missed"
        else:
            verdicts[target.text] = "met" if all(gap.low >= 0 for gap in gaps) else "too close to call"
    return verdicts
