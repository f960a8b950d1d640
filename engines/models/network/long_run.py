"""What the form of a network says of its long run."""

import math
from collections.abc import Collection, Mapping

from engines.inputs.seasons import season_draws, season_time
from engines.models.long_run import Scales
from engines.models.network.layout import Layout
from engines.models.network.paths import Paths
from engines.models.network.responses import Response
from engines.models.network.settings import ROUNDING
from engines.models.network.traffic import loads

_ON_WAITING = ("wait", "wait_all", "wait_percentile", "queue", "late", "time_in_system", "still_inside")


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
        return Scales(memory, season, least / (rate or 1), rate or 1, has_own_level)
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
    has_factor = any(stream.factor for stream in layout.streams)
    return not (
        is_special or has_factor or _sheds_jobs(layout) or layout.breakdowns or layout.network.classes
    )


def overloaded_stations(layout: Layout, paths: Paths) -> list[str]:
    """Those that the traffic equations show to be. Only a pilot run can tell of the others."""
    if not is_about_the_long_run(layout) or load_may_be_too_high(layout):
        return []
    return [name for name, load in loads(layout, paths).items() if load.overloaded]


def limits_under_overload(
    layout: Layout, paths: Paths, responses: Mapping[str, Response], stations: Collection[str]
) -> dict[str, float]:
    """Waits and queues grow without end, and in the end everyone is late.

    Of the classes at a station, only those that go last are sure to suffer.
    """
    suffering: set[tuple[str | None, str | None]] = set()
    for station in stations:
        pool = layout.nodes[station].pool
        places = [place for place in paths.visited if layout.nodes[place[0]].pool == pool]
        last = max(layout.priorities[kind] for _, kind in places)
        for at, kind in places:
            if at == station and layout.priorities[kind] == last:
                suffering |= {(at, kind), (at, None), (pool, None), (None, kind), (None, None)}
    return {
        name: 1.0 if response.part == "late" else math.inf
        for name, response in responses.items()
        if response.part in _ON_WAITING and (response.station or response.pool, response.kind) in suffering
    }
