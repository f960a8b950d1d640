"""Intervals for a search's outputs that hold for yes-or-no, rare and skewed outcomes too.

They are the check's (`core.intervals`). Outputs are numbered as in `samples`.
"""

from collections.abc import Callable

import numpy as np

from engines.core.arrays import Design, Floats
from engines.core.expressions import Expression
from engines.core.intervals import Span, are_equal, interval
from engines.core.statistics import Estimate
from engines.models.base import Sample
from engines.search.across import is_plain
from engines.search.evaluator import Evaluator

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


def is_two_valued(values: Floats) -> bool:
    """As a yes or a no is. Values that are all equal are so too."""
    return bool(np.all((values == values.min()) | (values == values.max())))
