"""A roster against its demand, period by period, for a chart and a table."""

import contextlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from engines import Estimate, InputError, Result, Study
from engines.core.arrays import Floats
from engines.core.lists import gathered, part_name, split_index
from engines.models.breakdown import Clock
from engines.models.capabilities import HasDemand, clock
from engines.runs.terms import bare_name
from workbench.text.table import EMPTY, TextTable, number

DEMAND_NAMES = ("demand", "load", "arrivals", "calls")
"""A list response of a user's model with one of these names is drawn behind a list of the same length."""
_LEAST_PERIODS = 3


@dataclass(frozen=True)
class Roster:
    name: str
    """Of a pool, or of a list variable."""
    clock: Clock
    staff: Floats
    at_start: Floats
    demand_name: str = ""
    demand: Floats | None = None
    targets: Mapping[int, tuple[Estimate, str]] | None = None
    """By period, from 1: the estimate and the verdict of its target."""
    subject: str = ""
    """What those targets are on."""

    def table(self) -> TextTable:
        """A period in which the target is not shown to be met is marked."""
        periods, targets = range(1, len(self.staff) + 1), self.targets or {}
        columns = {"Period": [self.period_name(period) for period in periods]}
        if self.demand is not None:
            columns[self.demand_name.capitalize()] = [f"{each:.1f}" for each in self.demand]
        columns |= {"Staff": [*map(number, self.staff)], "Staff at the start": [*map(number, self.at_start)]}
        if targets:
            columns[self.subject] = [
                str(targets[period][0]) if period in targets else "" for period in periods
            ]
            columns["Verdict"] = [targets[period][1] if period in targets else "" for period in periods]
        unmet = [period - 1 for period, (_, verdict) in targets.items() if verdict != "met"]
        words = (0, len(columns) - 1) if targets else (0,)
        return TextTable(
            list(columns), [list(row) for row in zip(*columns.values(), strict=True)], words, unmet
        )

    def period_name(self, period: int) -> str:
        return self.clock.span(period) if self.clock.unit or self.clock.period != 1 else str(period)


def rosters_of(found: object, study: Study | None) -> list[Roster]:
    """The pools whose servers by period a run has chosen; or else its lists of integers."""
    if not (study and isinstance(found, Result) and study.variables):
        return []
    with contextlib.suppress(InputError, np.linalg.LinAlgError):
        if of_pools := _of_pools(found, study):
            return of_pools
    return _of_lists(found, study)


def roster_table(rosters: Sequence[Roster]) -> TextTable:
    """Several get a column that names them, if their tables are alike."""
    tables = [each.table() for each in rosters]
    if len(tables) < 2 or any(len(each.header) != len(tables[0].header) for each in tables):
        return tables[0] if tables else EMPTY
    header = ["Of", *("Target" if title == rosters[0].subject else title for title in tables[0].header)]
    rows = [[roster.name, *row] for roster, table in zip(rosters, tables, strict=True) for row in table.rows]
    return TextTable(header, rows, (0, *(1 + column for column in tables[0].words)))


def _of_pools(found: Result, study: Study) -> list[Roster]:
    model, x = study.model, study.numbered(found.solution)
    if not (isinstance(model, HasDemand) and (times := clock(model, x)) and times.periods >= _LEAST_PERIODS):
        return []
    before, rosters = model.demand(study.numbered(found.start)), []
    for pool, (load, servers) in model.demand(x).items():
        if np.isfinite(servers).all() and (np.ptp(servers) or np.ptp(before[pool].servers)):
            periods = {
                name: place[1] + 1
                for name in study.names_asked
                if name in study.responses and (place := model.staffed_by(name)) and place[0] == pool
            }
            staff, at_start = (each.round(6) for each in (servers, before[pool].servers))
            rosters.append(
                Roster(pool, times, staff, at_start, "offered load", load, *_targets(found, study, periods))
            )
    return rosters


def _of_lists(found: Result, study: Study) -> list[Roster]:
    responses, rosters = found.check.responses if found.check else {}, []
    sizes = {name: len(parts) for name, parts in gathered(responses).items() if isinstance(parts, list)}
    for name, values in gathered(found.solution).items():
        if not (
            isinstance(values, list)
            and len(values) >= _LEAST_PERIODS
            and study.variables[part_name(name, 1)].integer
        ):
            continue
        count, parts = len(values), range(1, len(values) + 1)
        periods = {part_name(each, i): i for each, size in sizes.items() if size == count for i in parts}
        demand_name = next((each for each in DEMAND_NAMES if sizes.get(each) == count), "")
        demand = np.array([responses[part_name(demand_name, i)].mean for i in parts]) if demand_name else None
        staff, at_start = (
            np.array(gathered(each)[name], dtype=float) for each in (found.solution, found.start)
        )
        rosters.append(
            Roster(
                name,
                Clock(count, 1, count),
                staff,
                at_start,
                demand_name,
                demand,
                *_targets(found, study, periods),
            )
        )
    return rosters


def _targets(
    found: Result, study: Study, periods: Mapping[str, int]
) -> tuple[dict[int, tuple[Estimate, str]], str]:
    """Those on the first list of responses that has any, and its name. `periods` are by response."""
    on_periods = [target for target in study.bands if bare_name(target.expression) in periods]
    if not (on_periods and (check := found.check)):
        return {}, ""
    subject = split_index(bare_name(on_periods[0].expression))[0]
    return {
        periods[name]: (check.target_estimates[target.text], check.targets[target.text])
        for target in on_periods
        if split_index(name := bare_name(target.expression))[0] == subject
    }, subject
