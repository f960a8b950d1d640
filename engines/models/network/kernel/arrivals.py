"""Jobs from outside."""

import math

from engines.models.network.kernel.draws import draw, nth_word, quick_draw
from engines.models.network.kernel.event_list import (
    ARRIVAL,
    free_slot,
    schedule,
    take_slot,
)
from engines.models.network.kernel.state import (
    FREE,
    LOST,
    NONE,
    Net,
    Stream,
    job_at,
    source_at,
    speed_at,
    stream_at,
)
from engines.models.network.kernel.statistics import (
    ARRIVE,
    LOSE,
    log_job,
)
from engines.models.network.kernel.visits import begin_life, find_room, is_full, join, leave_apart
from engines.sampling.compiling import apart, compiled, inlined, keep_apart
from engines.sampling.records import Unsigned, unsigned

_MOST_CYCLES = 1e12  # an arrival further off than this never comes, and would overflow the count of periods


@compiled
def _enter_period(net: Net, stream: Stream, period: int) -> None:
    stream.period = period
    stream.speed = stream.pace * speed_at(net, stream.first_speed + period % stream.speeds).value
    stream.slowness = 1 / stream.speed
    stream.period_ends = (period + 1) * net.period_length if stream.speeds > 1 else math.inf


@compiled
def _across_periods(net: Net, stream: Stream, gap: float) -> float:
    """When the integral of the speed from now reaches `gap`: inversion of the cumulative rate."""
    keep_apart()
    cycle = stream.speeds * net.period_length
    if stream.speeds == 1 or not gap < _MOST_CYCLES * cycle * stream.pace:
        return math.inf
    cycles = int(gap / (cycle * stream.pace))
    time, gap = net.now + cycles * cycle, max(gap - cycles * cycle * stream.pace, 0.0)
    _enter_period(net, stream, stream.period + cycles * stream.speeds)
    while gap >= stream.speed * (stream.period_ends - time):
        gap -= max(stream.speed * (stream.period_ends - time), 0.0)
        time = stream.period_ends
        _enter_period(net, stream, stream.period + 1)
    return time + gap / stream.speed


@inlined
def _next_gap(net: Net, stream: Stream) -> float:
    stream.arrivals += 1
    stream.word = nth_word(net, source_at(net, stream.own)["key"], stream.arrivals)
    return quick_draw(net, stream.gaps, stream.word)


@inlined
def _schedule_arrival(net: Net, number: int, gap: float) -> None:
    stream = stream_at(net, number)
    if not stream.speeds:
        time = net.now + gap
    elif gap < stream.speed * (stream.period_ends - net.now):
        time = net.now + gap * stream.slowness
    else:
        time = _across_periods(net, stream, gap)
    schedule(net, stream.slot, ARRIVAL, number, time)


@inlined
def _admit(net: Net, stream: Stream, key: Unsigned, needs_room: bool) -> None:
    """Make a job. There must be a free record."""
    number = net.free_job
    if number == NONE:
        number = net.jobs_used
        net.jobs_used += 1
    else:
        net.free_job = job_at(net, number).next_free
    net.made += 1
    net.present += 1
    job = job_at(net, number)
    job.key, job.serial, job.phase = key, net.made, FREE
    job.visited = job.returns = job.holds = 0
    job.station = job.slot = NONE
    job.kind = stream.only_kind if stream.mix == NONE else int(draw(net, stream.mix, key))
    to = stream.station
    if to == net.home:
        job.is_measured, job.born_in, job.kinds = net.is_measuring, net.period, -1
    else:
        begin_life(net, job)
    log_job(net, ARRIVE, number, to, NONE)
    if needs_room and is_full(net, to):
        to = find_room(net, number, to)
    if to == LOST:
        leave_apart(net, number, LOSE)
    else:
        join(net, number, to)


@compiled
def arrive(net: Net, number: int) -> None:
    """One job. While more of its batch are to come, the event stays in the list."""
    stream = stream_at(net, number)
    if not stream.left_in_batch:
        stream.left_in_batch = 1 if stream.batch == NONE else int(draw(net, stream.batch, stream.word) + 0.5)
    count = stream.left_in_batch
    key = nth_word(net, stream.word, count)
    stream.left_in_batch = max(count - 1, 0)
    # Drawn first, so that the processor works on it while the job is admitted.
    gap = 0.0 if stream.left_in_batch else _next_gap(net, stream)
    if count:
        _admit(net, stream, key, True)
    if not stream.left_in_batch:
        _schedule_arrival(net, number, gap)


_admit_apart = apart(_admit)


@compiled
def close_stream(net: Net, stream: Stream) -> None:
    if stream.slot != NONE:
        free_slot(net, stream.slot)
        stream.slot = NONE


@compiled
def open_stream(net: Net, number: int) -> None:
    """At the start, and at a change of design: put in its jobs, and see that its arrivals are under way."""
    stream = stream_at(net, number)
    while stream.joining:
        stream.joining -= 1
        stream.placed += 1
        _admit_apart(net, stream, nth_word(net, source_at(net, stream.own)["key"], -stream.placed), False)
    if stream.speeds:
        _enter_period(net, stream, stream.period)
    if stream.gaps == NONE:
        close_stream(net, stream)
    elif stream.slot == NONE:
        stream.slot = take_slot(net)
        _schedule_arrival(net, number, _next_gap(net, stream))


@compiled
def reset_stream(net: Net, stream: Stream) -> None:
    stream.slot, stream.joining = NONE, stream.initial
    stream.arrivals = stream.placed = stream.left_in_batch = stream.period = 0
    stream.pace = 1.0 if stream.factor == NONE else draw(net, stream.factor, unsigned(0))
