"""A model beside the log that it was built from, as sentences and tables."""

import re
from collections.abc import Sequence

from engines.core.drafts import Data
from engines.core.statistics import Estimate
from engines.inputs.clock import SECONDS_IN
from engines.inputs.clock import Clock as ModelClock
from engines.models.breakdown import Clock
from engines.study.origin import Comparison, Origin, Profile, fingerprint
from workbench.text.table import TextTable, number

LISTS = {
    "not_captured": "What the model does not capture",
    "assumed": "What was assumed",
    "left_out": "Rows left out",
}
MEASURES = {"wait": "Mean wait", "abandon": "Share that gave up", "served": "Jobs served"}
CAPTIONS = {
    "held_out": "On the last part of the log, by a model built without it",
    "all_days": "On all of the log, which the model was built from",
}
_MOST_TIMES = 3
KEY = (
    "Each figure is of all the jobs together. It agrees if it is within 15% of the log's (10% for "
    "throughput), or if the difference is too small to matter. If not, it differs where that is more than "
    "chance, and is "
    "otherwise unclear."
)


def _difference(each: Comparison) -> tuple[str, str]:
    """And that which chance could cause. They are shares of the log's figure, unless that is small."""
    difference, chance = each.simulated - each.observed, each.chance or 0
    if each.observed > max(abs(difference), chance) / _MOST_TIMES:
        return f"{round(difference / each.observed, 2) + 0:+.0%}", f"±{chance / each.observed:.0%}"
    return f"{difference:+.2g}" if abs(
        difference
    ) < 10 else f"{difference:+,.0f}", f"±{number(float(f'{chance:.2g}'))}"


def comparison_table(comparisons: Sequence[Comparison]) -> TextTable:
    rows = [
        [
            each.response,
            f"{each.observed:,.4g}" if each.observed < 1e4 else f"{each.observed:,.0f}",
            str(Estimate(each.simulated, each.low, each.high)),
            *_difference(each),
            each.verdict,
        ]
        for each in comparisons
    ]
    marked = [i for i, each in enumerate(comparisons) if each.verdict != "agrees"]
    return TextTable(["Response", "Log", "Model", "Difference", "By chance", "Verdict"], rows, (0, 5), marked)


def comparison_tables(origin: Origin) -> dict[str, TextTable]:
    """By caption."""
    return {
        caption: comparison_table(rows)
        for name, caption in CAPTIONS.items()
        if (rows := getattr(origin, name))
    }


def lists_of(origin: Origin) -> dict[str, Sequence[str]]:
    return {heading: lines for name, heading in LISTS.items() if (lines := getattr(origin, name))}


def clock_of(origin: Origin, model: Data) -> Clock:
    periods = max((max(each.periods, default=1) for each in origin.profiles), default=1)
    unit, stated = str(model.get("time_unit", "")).lower(), str(model.get("opens"))
    opens = ModelClock(opens=stated).opening_second if re.fullmatch(r"\d\d?(:\d\d)+", stated) else None
    return Clock(periods, origin.period, periods * origin.period, unit, SECONDS_IN.get(unit), opens)


def period_table(profiles: Sequence[Profile], clock: Clock) -> TextTable:
    """Of one station."""
    header, periods = ["Period"], sorted({period for each in profiles for period in each.periods})
    rows = [[clock.span(period)] for period in periods]
    for each in profiles:
        header += [f"{MEASURES[each.measure]}: log", "model"]
        figures = {p: pair for p, *pair in zip(each.periods, each.observed, each.simulated, strict=True)}
        for period, row in zip(periods, rows, strict=True):
            row += map(number, figures.get(period, ("", "")))
    differing = {period for each in profiles for period in each.differing}
    return TextTable(header, rows, marked=[i for i, period in enumerate(periods) if period in differing])


def edit_warning(origin: Origin, model: Data) -> str:
    is_same = origin.model == fingerprint(model)
    return (
        ""
        if is_same
        else "The model has been edited since it was compared with the log, so that may no longer hold."
    )
