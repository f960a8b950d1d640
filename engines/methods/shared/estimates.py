"""Intervals for a search's outputs that hold for yes-or-no, rare and skewed outcomes too.

They are the check's (`core.intervals`). Outputs are numbered as in `samples`.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from engines.core.arrays import Design, Floats
from engines.core.errors import InputError
from engines.core.expressions import Expression
from engines.core.intervals import Span, are_equal, interval
from engines.core.statistics import Estimate
from engines.methods.shared.samples import outputs_or_errors
from engines.models.base import Sample
from engines.search.across import is_plain
from engines.search.evaluator import Evaluator
from engines.search.events import Step
from engines.search.problem import Problem

UnseenSpan = Callable[[int], Span]
"""Of an output at one design: where another replication might lie, if all had been as the first."""


def unseen_spans(evaluator: Evaluator, x: Design, sample: Sample, first_outputs: Floats) -> UnseenSpan:
    """`first_outputs` are those of the first replication in `sample`. An exact output's span is a point."""
    problem = evaluator.problem
    first = Sample({name: values[:1] for name, values in sample.responses.items()}, size=1)
    responses = {**x, **{name: float(values[0]) for name, values in first.responses.items()}}
    costs: list[tuple[Expression | None, float]] = [
        (each.expression, each.sign) for each in problem.objectives.values()
    ]
    outputs = [*(costs or [(None, 1.0)]), *((target.expression, 1.0) for target in problem.bands)]

    def span(output: int) -> Span:
        (expression, sign), value = outputs[output], float(first_outputs[output])
        if expression is None:
            return Span(value, value)
        if not is_plain(expression, x):  # a quantile, say, could move as far as what it is taken of
            arguments = [each.argument for each in expression.statistics.values()]
            spans = [evaluator.unseen.of_expression(each, x, first, each.at(responses)) for each in arguments]
            reach = max(high - low for low, high in spans)
            return Span(value - reach, value + reach)
        ends = evaluator.unseen.of_expression(expression, x, first, sign * value)
        return Span(*sorted(sign * end for end in ends))

    return span


def output_estimates(by_output: Floats, unseen: UnseenSpan) -> list[Estimate]:
    """From a row of replications for each output."""
    return [
        interval(values, unseen=unseen(output) if are_equal(values) else None)
        for output, values in enumerate(by_output)
    ]


class Summarized(NamedTuple):
    outputs: Floats
    estimates: list[Estimate]
    """By output."""


def summarized(
    evaluator: Evaluator, designs: Sequence[Design], replications: Sequence[range]
) -> list[Summarized | InputError]:
    """Simulate each design on its own replications, as one batch."""
    samples = evaluator.attempt(designs, replications)
    found: list[Summarized | InputError] = []
    for x, sample, outputs in zip(
        designs, samples, outputs_or_errors(evaluator, designs, samples), strict=True
    ):
        if isinstance(outputs, InputError):
            found.append(outputs)
            continue
        assert isinstance(sample, Sample), "it has outputs"
        unseen = unseen_spans(evaluator, x, sample, outputs[0])
        found.append(Summarized(outputs, output_estimates(outputs.T, unseen)))
    return found


def reported(
    problem: Problem, outputs: Sequence[Estimate]
) -> tuple[dict[str, Estimate], dict[str, Estimate]]:
    """Estimates of the outputs as events hold them: by objective, with the user's sign, and by target."""
    cost, *levels = outputs
    estimates = {
        name: cost if objective.sign > 0 else Estimate(-cost.mean, -cost.high, -cost.low)
        for name, objective in problem.objectives.items()
    }
    return estimates, {target.text: level for target, level in zip(problem.bands, levels, strict=True)}


def step_event(
    evaluator: Evaluator, design: Design, outputs: Sequence[Estimate], best: Design, action: str, phase: str
) -> Step:
    estimates, targets = reported(evaluator.problem, outputs)
    return Step(design, estimates, best, evaluator.spent, action=action, targets=targets, phase=phase)


def is_two_valued(values: Floats) -> bool:
    """As a yes or a no is. Values that are all equal are so too."""
    return bool(np.all((values == values.min()) | (values == values.max())))
