"""What the form of a network says of its long run."""

import math
from collections.abc import Collection, Mapping

from engines.inputs.seasons import season_draws, season_time
from engines.models.long_run import Scales
from engines.models.network.layout import Layout
from engines.models.network.paths import Paths
from engines.models.network.responses import Response
from engines.models.network.settings import ROUNDING
from engines.models.network.traffic import loads, work_by_class

_ON_WAITING = ("wait", "wait_all", "wait_percentile", "queue", "late", "time_in_system", "still_inside")
_WARM_UPS_TO_CUT, _WARM_UPS_TO_DRAIN = 40, 4
"""A cut leaves out the long stays of about the last two time constants, and a warm-up is five. A drain only
spares the last jobs some company."""


def has_timetable(layout: Layout) -> bool:
    return bool(layout.network.lists) or any(each.shifts for _, each in layout.network.staffed.values())


def is_about_the_long_run(layout: Layout) -> bool:
    """Not if it is one day: a clock with no warm-up, or with a timetable that does not come round twice.

    Nor if its jobs run out.
    """
    length, network = layout.length, layout.network
    if network.home is None and not any(stream.gaps for stream in layout.streams):
        return False
    if not length.is_clocked:
        return True
    is_tied_to_the_clock = has_timetable(layout) or network.periods
    return length.measured_from > 0 and (
        not is_tied_to_the_clock or length.closing >= 2 * layout.timetable.cycle
    )


def replays_a_record(layout: Layout) -> bool:
    """Whether a replication is just what was recorded, from end to end."""
    length, traces = layout.length, [each.law for each in layout.inputs.values() if each.law.feed]
    if layout.is_random or not traces:
        return False
    if length.is_clocked:
        return length.closing >= max(map(season_time, traces)) * (1 - ROUNDING)
    return length.warmup + length.completions >= max(map(season_draws, traces))


def scales(layout: Layout, paths: Paths, throughput: float | None, least: float) -> Scales:
    """Worked out in time, and then in jobs if the lengths are. The arrivals stand in for the throughput."""
    work = {name: load.work for name, load in loads(layout, paths).items()}
    rate = sum(stream.rate for stream in layout.streams)
    rate = rate or max(busy / layout.typical_time(name) for name, busy in work.items())
    rate = throughput if throughput and _sheds_jobs(layout) else rate
    steps = [step for place, step in layout.steps.items() if place in paths.visited]
    times = [step.service.law.mean for step in steps if step.service]
    times += [each.up.law.mean + each.down.law.mean for each in layout.breakdowns.values()]
    memory = max(*times, (sum(work.values()) + layout.population) / rate) if rate else 0.0
    gaps = [stream.gaps for stream in layout.streams if stream.gaps]
    seasons = [season_time(each.law) for each in gaps]
    seasons += [season_draws(each.law) / rate for each in layout.inputs.values() if each not in gaps and rate]
    cycle = layout.timetable.cycle
    is_cyclic = math.isfinite(cycle) and (has_timetable(layout) or layout.network.periods)
    season = cycle if is_cyclic else max(seasons, default=0.0)
    has_own_level = any(stream.factor for stream in layout.streams)
    if layout.length.is_clocked:
        ending = _WARM_UPS_TO_DRAIN if layout.length.drains else _WARM_UPS_TO_CUT
        return Scales(memory, season, least / (rate or 1), rate or 1, has_own_level, ending)
    return Scales(memory * rate, season * rate, least, 1.0, has_own_level)


def _sheds_jobs(layout: Layout) -> bool:
    """Whether its throughput may be other than its arrivals."""
    turns_away = any(node.can_fill or node.balk for node in layout.nodes.values())
    return (
        layout.network.home is not None or turns_away or any(step.patience for step in layout.steps.values())
    )


def load_may_be_too_high(layout: Layout) -> bool:
    """The traffic equations leave out some jobs that are lost, and breaks that are put off."""
    can_fill = any(node.can_fill for node in layout.nodes.values())
    return can_fill or any(each.lets_finish for each in layout.breakdowns.values())


def is_load_exact(layout: Layout) -> bool:
    """Whether a load under 100% at every station shows that the network is stable."""
    is_special = any(node.take or node.to_shortest or node.preempt for node in layout.nodes.values())
    varies = any(stream.factor for stream in layout.streams) or has_timetable(layout)
    return not (is_special or varies or _sheds_jobs(layout) or layout.breakdowns or layout.network.classes)


def overloaded_stations(layout: Layout, paths: Paths) -> list[str]:
    """Those that the traffic equations show to be. Only a pilot run can tell of the others."""
    if not is_about_the_long_run(layout) or load_may_be_too_high(layout):
        return []
    return [name for name, load in loads(layout, paths).items() if load.overloaded]


def can_pile_up(layout: Layout, station: str) -> bool:
    """A queue that has a limit, or whose jobs all give up, may take long to settle, but does."""
    steps = [step for (at, _), step in layout.steps.items() if at == station]
    is_bounded = layout.nodes[station].can_fill or all(step.patience for step in steps)
    return layout.network.home is None and not is_bounded


def limits_under_overload(
    layout: Layout, paths: Paths, responses: Mapping[str, Response], stations: Collection[str]
) -> dict[str, float]:
    """Waits and queues grow without end, and in the end everyone is late.

    A class is spared if it goes ahead of another, and the servers can cope with it and those ahead of it.
    """
    suffering: set[tuple[str | None, str | None]] = set()
    work, shares = (
        work_by_class(layout, paths),
        {name: load.share for name, load in loads(layout, paths).items()},
    )
    for station in stations:
        node = layout.nodes[station]
        ranks = {
            place: layout.priorities[place[1]] for place in work if layout.nodes[place[0]].pool == node.pool
        }
        total = sum(work[place] for place in ranks) or 1.0
        for (at, kind), rank in ranks.items():
            ahead = sum(work[place] for place, other in ranks.items() if other <= rank) / total
            if at == station and (rank == max(ranks.values()) or ahead * (shares[at] or 0) >= 1):
                suffering |= {(at, kind), (at, None), (None, kind), (None, None)}
                suffering.add((node.take if node.take and (shares[at] or 0) < 1 else node.pool, None))
    return {
        name: 1.0 if response.part == "late" else math.inf
        for name, response in responses.items()
        if response.part in _ON_WAITING and (response.station or response.pool, response.kind) in suffering
    }
