"""What a response might be in another replication, when it has been the same in all so far."""

import math

from engines.core.intervals import Span
from engines.models.base import CLUSTER
from engines.models.network.layout import Layout, Step
from engines.models.network.paths import Paths
from engines.models.network.responses import Response
from engines.models.network.timetable import UNLIMITED

_SHARES = ("loss", "abandoned", "late", "abandon", "lost", "full", "down", "blocked", "utilization")
_OF_WAITING = ("wait", "wait_all", "wait_percentile", "queue", "late", "abandon")


def unseen(layout: Layout, paths: Paths, response: Response, value: float) -> Span:
    """A cluster of jobs may be late, lost or slower by a typical service. A count may be out by one."""
    if not layout.is_random or _is_fixed(layout, paths, response):
        return Span(value, value)
    length = layout.length
    measured = length.closing - length.measured_from
    jobs = (
        sum(stream.rate for stream in layout.streams) * measured if length.is_clocked else length.completions
    )
    touched = 1.0 if response.period or response.is_count or not jobs else min(1.0, CLUSTER / jobs)
    reach = touched * (layout.typical_time(response.station or "") if response.is_time else 1.0)
    most = max(value, 1.0) if response.part in _SHARES else math.inf
    return Span(max(value - reach, 0.0), min(value + reach, most))


def _is_fixed(layout: Layout, paths: Paths, response: Response) -> bool:
    """Whether the form of the network leaves it only one value, at this design."""
    part, nodes = response.part, list(layout.nodes.values())
    if response.station:
        nodes = [layout.nodes[response.station]]
    elif response.pool:
        nodes = [node for node in nodes if response.pool in (node.pool, node.take)]
    nodes = [node for node in nodes if node.name in paths.visited_stations]
    steps = [step for (at, _), step in layout.steps.items() if any(node.name == at for node in nodes)]
    never_waits = all(_never_waits(layout, node.name) for node in nodes)
    gives_up = any(node.balk for node in nodes) or any(step.patience for step in steps)
    pools = [response.pool] if response.pool else [node.pool for node in nodes]
    fixed = {
        "servers": True,
        "server_time": True,
        "completed": not layout.length.is_clocked,
        "still_inside": layout.length.drains or layout.network.home is not None,
        "overtime": not layout.length.drains,
        "time_in_system": never_waits and len(steps) == 1 and _takes_one_time(steps[0]),
        "down": not any(pool in layout.breakdowns for pool in pools),
        "full": all(layout.timetable.levels[pool][0] == UNLIMITED for pool in pools),
        "blocked": not any(
            layout.nodes[to].can_fill and layout.nodes[to].blocks
            for step in steps
            for to in step.route.possible
        ),
        **dict.fromkeys(("loss", "lost"), not any(node.can_fill for node in nodes)),
        **dict.fromkeys(_OF_WAITING, never_waits),
        **dict.fromkeys(("abandon", "abandoned"), never_waits or not gives_up),
    }
    return not nodes or fixed.get(part, False)


def _takes_one_time(step: Step) -> bool:
    return not step.route.possible and not (step.service and step.service.law.is_random)


def _never_waits(layout: Layout, station: str) -> bool:
    node = layout.nodes[station]
    servers = int(layout.timetable.levels[node.pool].min())
    is_closed = layout.network.home is not None
    most = min(node.capacity or UNLIMITED, layout.population if is_closed else UNLIMITED)
    is_own = node.pool == station or servers == UNLIMITED
    return is_own and servers >= most and not node.take and node.pool not in layout.breakdowns
