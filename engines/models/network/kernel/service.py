"""Who is served: queues by priority, taking one of a pool, starting, pre-emption and interruption."""

from engines.models.network.kernel.accounts import QUEUE, WORKING, visits_at
from engines.models.network.kernel.draws import draw
from engines.models.network.kernel.event_list import ABANDONMENT, COMPLETION, free_slot, schedule, take_slot
from engines.models.network.kernel.lines import (
    ahead_of,
    append,
    first_waiting,
    last_in,
    note_room,
    prepend,
    remove,
)
from engines.models.network.kernel.percentiles import count_wait
from engines.models.network.kernel.servers import acquire, release, server_of
from engines.models.network.kernel.state import (
    FREE,
    NEVER_PREEMPTS,
    NONE,
    RESTART,
    SERVING,
    WAITING,
    Job,
    Net,
    Pool,
    Station,
    all_bins,
    job_at,
    pool_at,
    server_at,
    station_at,
    step_at,
)
from engines.models.network.kernel.statistics import INTERRUPT, START, TAKE, log_job, move_gauge
from engines.sampling.compiling import apart, compiled, inlined, keep_apart
from engines.sampling.records import unsigned


@inlined
def _count_waiting(net: Net, job: Job, pool: Pool, change: int) -> None:
    pool.waiting += change
    station_at(net, job.station).waiting += change
    move_gauge(net, step_at(net, job.step).first_gauge + QUEUE, change)
    if pool.is_named:
        move_gauge(net, pool.first_gauge + QUEUE, change)


@inlined
def _enqueue(net: Net, number: int, awaited: int, at_head: bool) -> None:
    job, pool = job_at(net, number), pool_at(net, awaited)
    job.phase, job.awaits = WAITING, awaited
    if at_head:
        prepend(net, pool.first_line + job.rank, number)
    else:
        append(net, pool.first_line + job.rank, number)
    _count_waiting(net, job, pool, 1)


@inlined
def dequeue(net: Net, number: int, pool: Pool) -> None:
    job = job_at(net, number)
    remove(net, number)
    job.phase = FREE
    _count_waiting(net, job, pool, -1)
    note_room(net, job.station)


@inlined
def schedule_for(net: Net, number: int, event: int, time: float) -> None:
    """A job has one event at most."""
    job = job_at(net, number)
    if job.slot == NONE:
        job.slot = take_slot(net)
    schedule(net, job.slot, event, number, time)


@inlined
def cancel_for(net: Net, job: Job) -> None:
    if job.slot != NONE:
        free_slot(net, job.slot)
        job.slot = NONE


@compiled
def start_patience(net: Net, number: int) -> None:
    """A job that has been interrupted waits with new patience."""
    job = job_at(net, number)
    source = step_at(net, job.step).patience
    if source != NONE:
        patience = draw(net, source, job.word + unsigned(job.interruptions))
        schedule_for(net, number, ABANDONMENT, net.now + patience)


@inlined
def _serving_line(net: Net, pool: Pool, rank: int) -> int:
    return pool.first_line + net.kind_count + rank


@inlined
def begin_work(net: Net, number: int, pool: Pool) -> None:
    job = job_at(net, number)
    job.phase, job.ends = SERVING, net.now + job.work
    move_gauge(net, step_at(net, job.step).first_gauge + WORKING, 1)
    schedule_for(net, number, COMPLETION, job.ends)
    if pool.tracks_service:
        append(net, _serving_line(net, pool, job.rank), number)


@inlined
def end_work(net: Net, number: int, pool: Pool) -> None:
    job_at(net, number).phase = FREE
    if pool.tracks_service:
        remove(net, number)


@compiled
def halt(net: Net, number: int, pool: Pool) -> None:
    """Stop a service before its end. The job keeps its server."""
    job = job_at(net, number)
    end_work(net, number, pool)
    job.work = job.ends - net.now
    cancel_for(net, job)
    move_gauge(net, step_at(net, job.step).first_gauge + WORKING, -1)


@inlined
def _count_request(net: Net, job: Job, pool: int) -> None:
    if job.is_measured:
        requests = visits_at(net, job.visits - job.step + net.step_count + pool)
        requests.started += 1
        requests.wait += net.now - job.queued


@inlined
def _count_start(net: Net, job: Job, station: Station) -> None:
    visits, wait = visits_at(net, job.visits), net.now - job.joined
    job.was_late = net.now > (job.joined + step_at(net, job.step).late_after) * (1 + net.tolerance)
    visits.started += 1
    visits.wait += wait
    visits.late += job.was_late
    if station.quantile:
        station.ranked += 1
        count_wait(all_bins(net), station.first_bin, station.per_unit, wait)


@inlined
def _start(net: Net, number: int) -> None:
    """A server must be free."""
    job = job_at(net, number)
    station = station_at(net, job.station)
    pool = pool_at(net, station.pool)
    acquire(net, pool, number, 0)
    if job.is_measured and not job.has_started:
        _count_start(net, job, station)
        if pool.is_named:
            _count_request(net, job, station.pool)
    job.has_started = 1
    begin_work(net, number, pool)
    log_job(net, START, number, job.station, NONE)


@compiled
def interrupt(net: Net, number: int, restarts: bool) -> None:
    """A job loses its server, and goes back to the head of the queue."""
    job = job_at(net, number)
    awaited = station_at(net, job.station).pool
    pool = pool_at(net, awaited)
    if job.phase == SERVING:
        halt(net, number, pool)
    release(net, pool, number, 0)
    if restarts:
        job.work = job.service
    job.interruptions += 1
    _enqueue(net, number, awaited, True)
    start_patience(net, number)
    log_job(net, INTERRUPT, number, job.station, NONE)


@inlined
def is_ending(net: Net, job: Job) -> bool:
    """Whether its service ends at this instant. Such a job is never interrupted."""
    return job.phase == SERVING and job.ends <= net.instant_ends


@compiled
def _frees_a_server(net: Net, pool: Pool, number: int) -> bool:
    """Whether another job could use the server, if this one were displaced."""
    if pool.up == NONE:
        return True
    place = server_of(net, pool, number, 0)
    return place - pool.first_server < pool.level and not server_at(net, place).is_due


@compiled
def last_to_serve(net: Net, pool: Pool, below_rank: int) -> int:
    """The job to interrupt first: of the lowest priority below a rank, and of those the last to begin."""
    for rank in range(net.kind_count - 1, below_rank, -1):
        number = last_in(net, _serving_line(net, pool, rank))
        while number >= 0:
            if not is_ending(net, job_at(net, number)) and _frees_a_server(net, pool, number):
                return number
            number = ahead_of(net, number)
    return NONE


@compiled
def count_ending(net: Net, pool: Pool) -> int:
    count = 0
    for rank in range(net.kind_count):
        number = last_in(net, _serving_line(net, pool, rank))
        while number >= 0:
            count += is_ending(net, job_at(net, number))
            number = ahead_of(net, number)
    return count


@compiled
def _preempt_for(net: Net, job: Job, pool: Pool) -> bool:
    """Free a server for a job, if it may displace another. None starts while more are busy than the level."""
    keep_apart()
    rule = station_at(net, job.station).preempt
    if job.is_taking or rule == NEVER_PREEMPTS or pool.busy > pool.level:
        return False
    victim = last_to_serve(net, pool, job.rank)
    if victim != NONE:
        interrupt(net, victim, rule == RESTART)
    return victim != NONE


@inlined
def _can_have(net: Net, job: Job, pool: Pool) -> bool:
    """Whether there is a server for the job, by pre-emption if need be."""
    return bool(pool.has_free or (pool.tracks_service and _preempt_for(net, job, pool)))


@inlined
def _is_first(net: Net, job: Job, pool: Pool) -> bool:
    """Whether a newcomer would be at the head of the queue."""
    if not pool.waiting:
        return True
    return job.rank < net.last_rank and job.rank < job_at(net, first_waiting(net, pool)).rank


@inlined
def _seek_server(net: Net, number: int) -> None:
    job = job_at(net, number)
    awaited = station_at(net, job.station).pool
    pool = pool_at(net, awaited)
    job.is_taking, job.queued = 0, net.now
    if _is_first(net, job, pool) and _can_have(net, job, pool):
        _start(net, number)
    else:
        _enqueue(net, number, awaited, False)


@compiled
def _take(net: Net, number: int) -> None:
    """One must be free. The job then needs a server as any other does."""
    keep_apart()
    job = job_at(net, number)
    taken = station_at(net, job.station).take
    acquire(net, pool_at(net, taken), number, 1)
    job.holds |= 1 << taken
    _count_request(net, job, taken)
    log_job(net, TAKE, number, job.station, taken)
    _seek_server(net, number)


@inlined
def seek_service(net: Net, number: int) -> None:
    """A job has joined a station. Afterwards it is being served, or waits."""
    job = job_at(net, number)
    taken = station_at(net, job.station).take
    if taken == NONE:
        _seek_server(net, number)
        return
    job.is_taking, job.queued = 1, net.now
    if pool_at(net, taken).has_free and _is_first(net, job, pool_at(net, taken)):
        _take(net, number)
    else:
        _enqueue(net, number, taken, False)


@inlined
def dispatch(net: Net, pool: Pool) -> None:
    """Leave no server idle beside a job that it could take."""
    while pool.waiting:
        number = first_waiting(net, pool)
        job = job_at(net, number)
        if not _can_have(net, job, pool):
            return
        dequeue(net, number, pool)
        if job.is_taking:
            _take(net, number)
        else:
            _start(net, number)


dispatch_apart = apart(dispatch)
