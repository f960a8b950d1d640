"""The pilot runs behind the choice of a warm-up, or behind the test of a stated one."""

import numpy as np

from engines import Result, Simulation
from engines.runs.lengths.plan import RunLengths
from engines.runs.terms import Terms
from workbench.widgets.lines import Guides, Series, level
from workbench.widgets.plot import Plot

_WARM_UPS_IN_VIEW = 6
"""A pilot is at least ten long, and the start would be too small to see."""


def piloted_lengths(found: object) -> RunLengths | None:
    lengths = found.lengths if isinstance(found, Result | Simulation) else None
    return lengths if lengths and lengths.profile else None


class WarmUpPlot(Plot):
    def __init__(self) -> None:
        super().__init__("Warm-up", "", "")

    def show_lengths(self, lengths: RunLengths, terms: Terms) -> None:
        means = np.array(lengths.profile)
        middles = (np.arange(len(means)) + 0.5) * lengths.pilot_length / len(means)
        self.x_title = f"{lengths.unit.capitalize()} since the start"
        self.y_title = terms.titled(lengths.response)
        series = [Series("mean of the pilot runs", middles, means, colour=0, dots=False)]
        series.append(level("their second half", middles, float(means[len(means) // 2 :].mean()), colour=1))
        marks = [(lengths.warmup, "warm-up"), (lengths.warmup + lengths.measured, "end of a replication")]
        if lengths.pilot_warmup > lengths.warmup:
            marks.append((lengths.pilot_warmup, "warm-up that the pilots call for"))
        marks = [mark for mark in marks if mark[0] <= lengths.pilot_length]
        self.show_series(series, Guides(marks=tuple(marks)))
        furthest = max([_WARM_UPS_IN_VIEW * lengths.pilot_warmup, *(place for place, _ in marks)])
        self.expect(min(1.05 * furthest, lengths.pilot_length) if furthest else None)
