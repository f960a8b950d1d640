"""The sentence on whether a verdict survives the luck of the record, and on what more to record."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from engines.core.errors import shorten
from engines.runs.data_estimates import NO_LIMIT, DataEstimate, RecordShare
from engines.runs.terms import Terms
from engines.search.problem import Problem
from engines.search.questions import listed
from engines.search.targets import Verdict

_WORTH_RECORDING = math.sqrt(2)
"""Where the second interval is less than this many times the first, the noise is the larger part of it."""


class Subject(NamedTuple):
    name: str
    estimate: DataEstimate
    is_change: bool
    """Whether it is the answer less the start."""


def luck_sentence(
    problem: Problem,
    terms: Terms,
    subject: Subject,
    verdicts: Mapping[str, Verdict],
    survives: bool | None,
    records: Sequence[RecordShare],
) -> str:
    """`verdicts` are by the first intervals."""
    luck = "the input uncertainty of the record" + "s" * (len(records) > 1)
    what = next((t.expression.text for t in problem.bands if t.text == subject.name), subject.name)
    what = "the change in " * subject.is_change + shorten(what)
    figure = f"{what} may be {_span(subject.estimate, terms.units.get(subject.name, ''))}"
    advice = _advice(subject.estimate, records)
    if survives is None:
        return f"With {luck}, {figure}; {advice}."
    claim = f'The verdict "{verdicts[subject.name]}"' if subject.name in verdicts else "The change"
    if subject.is_change:
        (objective,) = problem.objectives.values()
        claim = "The improvement" if objective.sign * subject.estimate.mean < 0 else "The loss"
    return f"{claim} {'survives' if survives else 'does not survive'} {luck}: {figure}; {advice}."


def _span(estimate: DataEstimate, unit: str) -> str:
    low, _, high = estimate.data_text().partition(" to ")
    unit = f" {unit}" * bool(unit)
    has_low, has_high = estimate.data_low > -NO_LIMIT, estimate.data_high < NO_LIMIT
    if has_low and has_high:
        return f"from {low} to {high}{unit}"
    span = f"{low}{unit} or more" if has_low else f"{high}{unit} or less" if has_high else "of any size"
    return f"{span}, since the system may be overloaded"


def _advice(estimate: DataEstimate, records: Sequence[RecordShare]) -> str:
    if estimate.wider.half_width <= _WORTH_RECORDING * estimate.half_width:
        return "more replications would narrow that more than more data would"
    first = records[0]
    if first.share is None:
        return "no one record stands out as the cause"
    share = f", {first.share:.0%} of the records' variance" * (len(records) > 1)
    return f"to narrow that, record more of {shorten(listed(list(first.inputs)))} (now {first.size}{share})"
