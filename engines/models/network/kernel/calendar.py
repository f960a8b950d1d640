"""What happens by the clock: periods and shifts change, measuring begins, and the doors close."""

import math

from engines.models.network.kernel.accounts import SCHEDULED, ending_at
from engines.models.network.kernel.arrivals import close_stream
from engines.models.network.kernel.event_list import (
    CALENDAR,
    STOP,
    schedule,
)
from engines.models.network.kernel.servers import review
from engines.models.network.kernel.service import (
    count_ending,
    dispatch_apart,
    interrupt,
    is_ending,
    last_to_serve,
)
from engines.models.network.kernel.state import (
    BLOCKED,
    NONE,
    Net,
    Pool,
    job_at,
    level_at,
    pool_at,
    server_at,
    span_at,
    station_at,
    stream_at,
)
from engines.models.network.kernel.statistics import (
    CLOSE,
    LEVEL,
    log_pool,
    read_gauges,
    set_gauge,
)
from engines.sampling.compiling import compiled, inlined

CALENDAR_SLOT = 0
"""The first that a replication takes."""
ROUNDING = 1e-9
"""Times of the timetable that differ by less than this share are the same."""


@compiled
def _send_home(net: Net, pool: Pool) -> None:
    """Interrupt the jobs of the servers whose shift has ended."""
    if pool.up != NONE:
        for place in range(pool.servers - 1, pool.level - 1, -1):
            server = server_at(net, pool.first_server + place)
            if server.job != NONE and not server.is_held:
                job = job_at(net, server.job)
                if job.phase != BLOCKED and not is_ending(net, job):
                    interrupt(net, server.job, False)
        return
    for _ in range(pool.busy - count_ending(net, pool) - pool.level):
        number = last_to_serve(net, pool, -1)
        if number != NONE:
            interrupt(net, number, False)


@compiled
def change_shifts(net: Net) -> None:
    """Give every pool the level of the present span, before any of them starts a job."""
    for number in range(net.pool_count):
        pool, level = pool_at(net, number), level_at(net, net.span * net.pool_count + number).value
        if level != pool.level:
            pool.level = level
            set_gauge(net, pool.first_gauge + SCHEDULED, level)
            review(net, pool)
            if pool.interrupts and (pool.busy > level or pool.up != NONE):
                _send_home(net, pool)
            log_pool(net, LEVEL, number, NONE)
    for number in range(net.pool_count):
        dispatch_apart(net, pool_at(net, number))


@inlined
def _span_ends(net: Net) -> float:
    """By a product, as a running sum would drift."""
    return span_at(net, net.span).end + (net.cycles * net.cycle if net.cycles else 0.0)


@compiled
def schedule_calendar(net: Net) -> None:
    net.calendar_time = min(_span_ends(net), net.closing if net.is_measuring else net.measured_from)
    schedule(net, CALENDAR_SLOT, CALENDAR, 0, net.calendar_time)


@compiled
def _close(net: Net) -> None:
    """Arrivals stop, and so does the calendar: the last period and its servers stay."""
    net.is_closed, net.is_measuring = 1, 0
    for number in range(net.stream_count):
        close_stream(net, stream_at(net, number))
    for at in range(net.station_count):
        ending_at(net, at).waiting = station_at(net, at).waiting
    log_pool(net, CLOSE, NONE, NONE)
    schedule(net, CALENDAR_SLOT, STOP, 0, math.inf if net.drains else net.now)


@compiled
def turn_calendar(net: Net) -> None:
    net.now = max(net.now, net.calendar_time)
    read_gauges(net)
    now = net.now * (1 + ROUNDING)
    if net.closing <= now:
        _close(net)
        return
    net.is_measuring = net.measured_from <= now
    if _span_ends(net) <= now:
        net.span += 1
        if net.span == net.span_count:
            net.span, net.cycles = 0, net.cycles + 1
        net.period = span_at(net, net.span).period
        change_shifts(net)
    schedule_calendar(net)
