"""The general kernel's arrays, made from a layout."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from engines.core import limits
from engines.inputs.families.constant import Constant, constant_law
from engines.inputs.scores import Source
from engines.inputs.sources import change_laws, make_sources
from engines.models.network.inputs import Choice, Input
from engines.models.network.kernel import accounts, state
from engines.models.network.kernel.accounts import POOL_GAUGES, STEP_GAUGES
from engines.models.network.kernel.percentiles import BINS, Bin
from engines.models.network.kernel.state import NONE
from engines.models.network.layout import Layout
from engines.models.network.timetable import TIE, UNLIMITED
from engines.sampling.addresses import point_at
from engines.sampling.records import doubled, grown, new_records, record_dtype

_FIRST_JOB_ROOM = 200  # it is doubled when it runs out
_NO_TIME = "no time"
"""The service of a class that has none at a station. It cannot come there, unless a single run has left it
on its way."""
_PREEMPT = {None: state.NEVER_PREEMPTS, "resume": state.RESUME, "restart": state.RESTART}


class Numbers:
    """The place of each named thing in the kernel's arrays. It is the same at every design."""

    def __init__(self, layout: Layout) -> None:
        network = layout.network
        self.stations = _numbered(network.stations)
        self.kinds = _numbered(network.kinds)
        self.steps = {place: number for number, place in enumerate(layout.steps)}
        self.pools = _numbered(dict.fromkeys([*network.pools, *network.staffed]))
        self.named_pools = len(network.pools)
        self.periods = max(network.periods, 1)
        self.gauges = self.pool_gauge(len(self.pools))
        self.row = np.dtype(
            [
                ("visits", record_dtype(accounts.Visits), (self.periods, len(self.steps) + self.named_pools)),
                ("fates", record_dtype(accounts.Fates), (self.periods, 2, len(self.kinds))),
                ("areas", "f8", (self.periods, self.gauges)),
                ("endings", record_dtype(accounts.Ending), (len(self.stations),)),
                ("overtime", "f8"),
            ]
        )
        """What is measured in one replication. All of it is floats."""

    def step_gauge(self, step: int) -> int:
        return accounts.ELAPSED + 1 + STEP_GAUGES * step

    def pool_gauge(self, pool: int) -> int:
        return self.step_gauge(len(self.steps)) + POOL_GAUGES * pool


def _numbered(names: Any) -> dict[str, int]:
    return {name: number for number, name in enumerate(names)}


def sources_of(layout: Layout, numbers: Numbers, scored: bool = False) -> list[Source]:
    """The same names at every design, in the same order."""
    x, stations, kinds = layout.x, numbers.stations, numbers.kinds
    found = {stream.name: Source(stream.name, constant_law(0), {}) for stream in layout.streams}
    found[_NO_TIME] = Source(_NO_TIME, constant_law(0), {})
    found |= {name: each.source(x, scored) for name, each in layout.inputs.items()}
    choices = [(stream.mix, kinds) for stream in layout.streams]
    choices += [(step.route, stations) for step in layout.steps.values()]
    choices += [(step.becomes, kinds) for step in layout.steps.values() if step.becomes]
    choices += [(node.balk, {"balk": 0}) for node in layout.nodes.values() if node.balk]
    for choice, options in choices:
        if choice.name not in found:
            found[choice.name] = choice.source(x, options, len(options))
    return list(found.values())


class NetMemory:
    """It keeps the arrays alive while the kernel has their addresses."""

    def __init__(
        self, layout: Layout, scored: bool = False, runs_on: bool = False, log_room: int = 0, first: int = 0
    ) -> None:
        """With `scored`, the sources sum their score statistics. With `log_room`, events are logged.

        `first` is the number of the first replication. The others follow it in order.
        """
        self.numbers = numbers = Numbers(layout)
        self.sources = sources_of(layout, numbers, scored)
        self._source_numbers = _numbered(source.name for source in self.sources)
        self.nets = new_records(state.Net, 1)
        self.arrays: dict[str, Any] = {}
        self.working = np.zeros(1, numbers.row)
        for part in ("visits", "fates", "areas", "endings"):
            self._keep(part, self.working[part][0].reshape(-1))
        records, self._tables = make_sources([source.law for source in self.sources], scored, first)
        self._keep("sources", records)
        self._keep("series", self._tables.pool)
        # A single run may be given more servers later.
        self._server_room = {
            name: limits.FAILING_SERVERS if runs_on else int(layout.timetable.levels[name].max())
            for name in layout.breakdowns
        }
        sizes = {
            "stations": (state.Station, len(numbers.stations)),
            "steps": (state.Step, len(numbers.steps)),
            "pools": (state.Pool, len(numbers.pools)),
            "streams": (state.Stream, len(layout.streams)),
            "servers": (state.Server, sum(self._server_room.values())),
            "links": (state.Link, 1),
            "gauges": (accounts.Gauge, numbers.gauges),
            "bins": (Bin, BINS * sum(bool(node.percentile) for node in layout.nodes.values())),
            "log": (accounts.Entry, log_room),
            "jobs": (state.Job, layout.population + _FIRST_JOB_ROOM),
            "slots": (state.Slot, 1),
            "tree": (state.Whole, 2),
        }
        for name, (record, count) in sizes.items():
            self._keep(name, new_records(record, count))
        self.set(runs_on=runs_on, log_room=log_room)
        self.set(line_count=self._first_line(len(numbers.pools)) + len(numbers.stations))
        self._fit_to_jobs()
        self._configure(layout)

    def __getitem__(self, field: str) -> Any:
        """Of the net itself."""
        return self.nets[field][0]

    def set(self, **fields: float) -> None:
        for name, value in fields.items():
            self.nets[name] = value

    def _keep(self, name: str, array: Any) -> None:
        self.arrays[name] = array
        point_at(self.nets, name, array)

    def _write(self, name: str, rows: Sequence[Mapping[str, float]]) -> None:
        """Only these fields, so that the kernel's own stay as they are."""
        for field in rows[0]:
            self.arrays[name][field] = [row[field] for row in rows]

    def double_jobs(self) -> None:
        self._keep("jobs", doubled(self.arrays["jobs"]))
        self._fit_to_jobs()

    def _fit_to_jobs(self) -> None:
        """There is a slot for the calendar, and for each stream, server and job; and a link for each job."""
        events = 1 + sum(len(self.arrays[name]) for name in ("streams", "servers", "jobs"))
        leaves = 1 << (events - 1).bit_length()
        links = self["line_count"] + len(self.arrays["jobs"])
        for name, count in (("slots", leaves), ("tree", 2 * leaves), ("links", links)):
            self._keep(name, grown(self.arrays[name], count))
        self.set(job_room=len(self.arrays["jobs"]))

    def change_to(self, layout: Layout) -> None:
        """Between two events. Jobs stay where they are."""
        old, self.sources = self.sources, sources_of(layout, self.numbers)
        laws = ([source.law for source in each] for each in (old, self.sources))
        self._tables = change_laws(self.arrays["sources"], self._tables, *laws)
        self._configure(layout)
        self.set(has_new_settings=1)

    def _configure(self, layout: Layout) -> None:
        self.layout = layout
        self._keep("outcomes", self._tables.outcomes)
        self._set_net()
        self._set_timetable()
        self._set_stations()
        self._set_steps()
        self._set_pools()
        self._set_streams()

    def _source(self, given: Input | Choice | None) -> int:
        return NONE if given is None else self._source_numbers[given.name]

    def _certain_or_drawn(self, choice: Choice) -> tuple[int, int]:
        """Its source, unless it always gives one option; and then that option."""
        law = self.sources[self._source(choice)].law
        return (NONE, int(law.mean)) if law.family is Constant else (self._source(choice), NONE)

    def _first_line(self, pool: int) -> int:
        return pool * 2 * len(self.numbers.kinds)

    def _set_net(self) -> None:
        layout, numbers, length = self.layout, self.numbers, self.layout.length
        may_tie = any(each.law.family.has_atoms for each in layout.inputs.values())
        may_block = any(node.can_fill and node.blocks for node in layout.nodes.values())
        self.set(
            station_count=len(numbers.stations),
            kind_count=len(numbers.kinds),
            step_count=len(numbers.steps),
            pool_count=len(numbers.pools),
            named_pool_count=numbers.named_pools,
            stream_count=len(layout.streams),
            gauge_count=numbers.gauges,
            home=numbers.stations.get(layout.network.home or "", NONE),
            tolerance=TIE if may_tie else 0.0,
            may_block=may_block,
            may_deadlock=may_block or any(node.take for node in layout.nodes.values()),
            warmup=length.warmup,
            completions=length.completions,
            measured_from=length.measured_from,
            closing=length.closing,
            drains=length.drains,
        )

    def _set_timetable(self) -> None:
        timetable = self.layout.timetable
        spans = new_records(state.Span, len(timetable.ends))
        spans["end"], spans["period"] = timetable.ends, timetable.periods
        self._keep("spans", spans)
        self._keep("levels", np.column_stack([timetable.levels[name] for name in self.numbers.pools]).ravel())
        self.set(span_count=len(spans), cycle=timetable.cycle, period_length=timetable.period)

    def _set_stations(self) -> None:
        layout, numbers, rows, first_bin = self.layout, self.numbers, [], 0
        for at, node in enumerate(layout.nodes.values()):
            rows.append(
                {
                    "pool": numbers.pools[node.pool],
                    "capacity": node.capacity or UNLIMITED,
                    "waiting_room": node.waiting_room or UNLIMITED,
                    "overflow": numbers.stations.get(node.overflow or "", NONE),
                    "tries": len(layout.overflow_chain(node.name)),
                    "blocks": node.blocks,
                    "take": numbers.pools.get(node.take or "", NONE),
                    "give_back": numbers.pools.get(node.give_back or "", NONE),
                    "balk": self._source(node.balk),
                    "preempt": _PREEMPT[node.preempt],
                    "to_shortest": node.to_shortest,
                    "blocked_line": self._first_line(len(numbers.pools)) + at,
                    "quantile": (node.percentile or 0) / 100,
                    "first_bin": first_bin,
                    "per_unit": 1 / layout.typical_time(node.name) if node.percentile else 0.0,
                }
            )
            first_bin += BINS if node.percentile else 0
        self._write("stations", rows)

    def _set_steps(self) -> None:
        """Classes of one priority have one rank, and so share a line."""
        layout, numbers = self.layout, self.numbers
        ranks = sorted({layout.priorities[kind] for kind in numbers.kinds})
        rows, candidates = [], list[int]()
        for number, ((_, kind), step) in enumerate(layout.steps.items()):
            route, only_next = self._certain_or_drawn(step.route)
            first_candidate = len(candidates)
            candidates += [numbers.stations[to] for to in step.route.possible]
            rows.append(
                {
                    "service": self._source(step.service) if step.service else self._source_numbers[_NO_TIME],
                    "patience": self._source(step.patience),
                    "route": route,
                    "only_next": only_next,
                    "first_candidate": first_candidate,
                    "end_of_candidates": len(candidates),
                    "has_own_route": step.has_own_route,
                    "becomes": self._source(step.becomes),
                    "late_after": math.inf if step.late_after is None else step.late_after,
                    "rank": ranks.index(layout.priorities[kind]),
                    "first_gauge": numbers.step_gauge(number),
                }
            )
        self._write("steps", rows)
        self.set(
            last_rank=max(len(ranks) - 1, self["last_rank"])
        )  # waiting jobs keep the ranks that they had
        self._keep("candidates", np.array(candidates, np.int64))

    def _set_pools(self) -> None:
        layout, numbers, rows, first_server = self.layout, self.numbers, [], 0
        preempting = {node.pool for node in layout.nodes.values() if node.preempt}
        for name, number in numbers.pools.items():
            breakdowns, interrupts = (
                layout.breakdowns.get(name),
                layout.network.staffed[name][1].shift_end == "interrupt",
            )
            rows.append(
                {
                    "is_named": number < numbers.named_pools,
                    "most": int(layout.timetable.levels[name].max()),
                    "interrupts": interrupts,
                    "tracks_service": interrupts or name in preempting,
                    "first_line": self._first_line(number),
                    "first_gauge": numbers.pool_gauge(number),
                    "up": self._source(breakdowns.up if breakdowns else None),
                    "down": self._source(breakdowns.down if breakdowns else None),
                    "only_while_busy": bool(breakdowns and breakdowns.only_while_busy),
                    "lets_finish": bool(breakdowns and breakdowns.lets_finish),
                    "first_server": first_server,
                }
            )
            first_server += self._server_room.get(name, 0)
        self._write("pools", rows)

    def _set_streams(self) -> None:
        rows, speeds = [], list[float]()
        for stream in self.layout.streams:
            mix, only_kind = self._certain_or_drawn(stream.mix)
            rates = stream.rates if stream.gaps and stream.rates else []
            rows.append(
                {
                    "station": self.numbers.stations[stream.station],
                    "gaps": self._source(stream.gaps),
                    "factor": self._source(stream.factor),
                    "batch": self._source(stream.batch),
                    "mix": mix,
                    "only_kind": only_kind,
                    "own": self._source_numbers[stream.name],
                    "first_speed": len(speeds),
                    "speeds": len(rates),
                    "initial": stream.initial,
                }
            )
            mean = sum(rates) / max(len(rates), 1)
            speeds += [rate / mean for rate in rates]
        self._write("streams", rows)
        self._keep("speeds", np.array(speeds, float))
