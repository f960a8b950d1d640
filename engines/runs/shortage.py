"""Telling the user that a sample is too small for a statistic across replications."""

from engines.core.arrays import Design
from engines.core.errors import Notice, shorten
from engines.core.statistics import TAIL
from engines.models.base import Sample
from engines.search.across import Across, is_plain
from engines.search.evaluator import Evaluator


def shortage_notices(evaluator: Evaluator, x: Design, sample: Sample, tail: float = TAIL) -> list[Notice]:
    """About the first objective or target whose interval has an end that the sample does not bound."""
    problem = evaluator.problem
    for place, expression in enumerate(problem.asked):
        if is_plain(expression, x):
            continue
        own_tail = TAIL if place < len(problem.objectives) else tail
        found, subject = Across(expression, x, sample, (), evaluator.values), shorten(expression.text)
        if (needed := found.replications_needed(own_tail)) > sample.size:
            cause = f"{sample.size:,} replications are too few for {subject}, which needs {needed:,}"
        elif found.may_divide_by_zero(own_tail):
            cause = f"After {sample.size:,} replications, a divisor in {subject} may still be 0"
        else:
            continue
        text = f"{cause}. The true value may be far outside the interval, and no verdict rests on that end."
        return [Notice("too-few", text)]
    return []
