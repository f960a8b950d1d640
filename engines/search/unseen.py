"""Equal values are little evidence: where might the next replication lie?

A built-in model answers from its form. Of a user's model, only its replications tell:

1. If the response has varied at another design, it may vary by as much here.
2. If the model draws no random number, and nothing has varied, it is exact.
3. A 0 or a 1 is taken for a yes or a no.
4. If the model does draw, and yet nothing has varied, something rare is being missed. It may be as large as
   the value itself.
5. Any other is taken to be exact, as a cost that is worked out from the variables is.
"""

import numpy as np

from engines.core.arrays import Design
from engines.core.expressions import Expression
from engines.core.intervals import Span, are_equal
from engines.models.base import CERTAIN, Model, Sample
from engines.models.capabilities import NO_DRAWS, BlackBox, HasPolicy, RunsCode

YES_OR_NO = Span(0.0, 1.0)
_MOST_DOUBLINGS = 6
"""What is 32 times as far off as anything seen is taken to be out of reach."""


class Unseen:
    def __init__(self, model: Model) -> None:
        self.model = model
        self._ranges: dict[str, Span] = {}
        """By response: in the latest sample in which it varied, as a search ends near its answer."""
        tells_if_random = isinstance(model, HasPolicy) or (
            isinstance(model, BlackBox) and model.tells_if_random
        )
        self._draws: bool | None = True if tells_if_random else None

    def note(self, sample: Sample) -> None:
        if not isinstance(self.model, RunsCode):
            return
        if any(remark.code == NO_DRAWS for remark in sample.remarks):
            self._draws = False
        for name, values in sample.responses.items():
            if not are_equal(values):
                self._ranges[name] = Span(float(values.min()), float(values.max()))

    def is_guess(self, response: str, x: Design, sample: Sample) -> bool:
        """Whether it may be random, though it has never varied, so that nothing tells by how much."""
        values = sample.responses[response]
        if response in self._ranges or not are_equal(values):
            return False
        span = self.of_response(response, x, sample)
        return span.low < span.high and self.model.unseen(response, float(values[0]), x) is None

    def is_taken_as_exact(self, response: str, x: Design, sample: Sample) -> bool:
        """Whether rule 5 is all that speaks for it."""
        if not isinstance(self.model, BlackBox) or (self._draws is False and not self._ranges):
            return False
        low, high = self.of_response(response, x, sample)
        return low == high

    def of_response(self, response: str, x: Design, sample: Sample) -> Span:
        values = sample.responses[response]
        if not are_equal(values):
            return _widened(float(values.min()), float(values.max()))
        value = float(values[0])
        if sample.counts.get(CERTAIN) == sample.size:
            return Span(value, value)
        if known := self.model.unseen(response, value, x):
            return known
        if seen := self._ranges.get(response):
            if seen == YES_OR_NO and value in YES_OR_NO:
                return YES_OR_NO
            low, high = value - (seen.high - seen.low), value + (seen.high - seen.low)
            is_share = min(seen.low, value) >= 0 and max(seen.high, value) <= 1
            return Span(
                max(low, 0.0) if min(seen.low, value) >= 0 else low, min(high, 1.0) if is_share else high
            )
        if self._draws is False and not self._ranges:
            return Span(value, value)
        if value in YES_OR_NO:
            return YES_OR_NO
        reach = abs(value) if self._draws and not self._ranges else 0.0
        return Span(value - reach, value + reach)

    def of_expression(self, expression: Expression, x: Design, sample: Sample, value: float) -> Span:
        """It has had one `value`. Each of its responses in turn is put at each end of its span.

        If that changes nothing, as in `max(wait - 60, 0)` with short waits, the spans are doubled until it
        does.
        """
        spans = {name: self.of_response(name, x, sample) for name in expression.names if name not in x}
        first = {name: float(sample.responses[name][0]) for name in spans}
        ends = [(name, end) for name, span in spans.items() for end in span if end != first[name]]
        stretches = 2.0 ** np.arange(_MOST_DOUBLINGS)
        reached = np.full((1 + len(ends), _MOST_DOUBLINGS), value)
        for row, (name, end) in enumerate(ends):
            values = first[name] + (end - first[name]) * stretches
            reached[row] = expression.evaluate({**x, **first, name: values})
        for column in np.where(np.isfinite(reached), reached, value).T:
            if not are_equal(column):
                return Span(float(column.min()), float(column.max()))
        return Span(value, value)


def _widened(low: float, high: float) -> Span:
    """By its own width on each side, but not past 0."""
    return Span(max(2 * low - high, 0.0) if low >= 0 else 2 * low - high, 2 * high - low)
