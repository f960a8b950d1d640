"""A job's way through the network: it joins a station, and then gives up, or is served and moves on.

A job that moves on joins its next station before its old server looks for work. So, in a pool that serves
both, it competes for that server by its priority.
"""

from engines.models.network.kernel.accounts import HOLDING_FINISHED, WORKING, visits_at
from engines.models.network.kernel.draws import draw, nth_word, quick_draw
from engines.models.network.kernel.lines import append, first_in, note_room, remove
from engines.models.network.kernel.servers import release
from engines.models.network.kernel.service import (
    dequeue,
    dispatch,
    dispatch_apart,
    end_work,
    seek_service,
    start_patience,
)
from engines.models.network.kernel.state import (
    BLOCKED,
    FREE,
    LOST,
    NONE,
    WAITING,
    Job,
    Net,
    Step,
    candidate_at,
    job_at,
    pool_at,
    station_at,
    step_at,
)
from engines.models.network.kernel.statistics import (
    BALK,
    BECOME,
    BLOCK,
    COMPLETE,
    FINISH,
    GIVE_BACK,
    JOIN,
    LOSE,
    TURNED_AWAY,
    count_arrival,
    count_fate,
    log_job,
    move_gauge,
    visits_place,
)
from engines.sampling.compiling import apart, compiled, inlined, keep_apart

_STATION_BITS = 63  # of a station's number, to pick one of the 64 in `Job.visited`


@inlined
def is_full(net: Net, at: int) -> bool:
    station = station_at(net, at)
    return station.present >= station.capacity or station.waiting >= station.waiting_room


@inlined
def begin_life(net: Net, job: Job) -> None:
    """It arrives; or, in a closed network, leaves home."""
    job.born, job.born_in, job.is_measured = net.now, net.period, net.is_measuring
    job.kinds = 1 << job.kind
    count_arrival(net, job, job.kind)


@compiled
def _give_back(net: Net, number: int, pool: int) -> None:
    keep_apart()
    job = job_at(net, number)
    job.holds &= ~(1 << pool)
    release(net, pool_at(net, pool), number, 1)
    log_job(net, GIVE_BACK, number, job.station, pool)


@inlined
def leave(net: Net, number: int, fate: int) -> None:
    """The job is at no station any more. It gives back all that it holds."""
    job = job_at(net, number)
    count_fate(net, job, fate)
    net.completed += fate == COMPLETE
    log_job(net, fate, number, job.station, NONE)
    for pool in range(net.named_pool_count if job.holds else 0):
        if job.holds >> pool & 1:
            _give_back(net, number, pool)
            dispatch_apart(net, pool_at(net, pool))
    net.present -= 1
    net.ended += 1
    job.next_free, net.free_job = net.free_job, number


leave_apart = apart(leave)


@compiled
def give_up(net: Net, number: int, how: int) -> None:
    """A waiting job balks, or its patience ends."""
    job = job_at(net, number)
    pool = pool_at(net, job.awaits)
    dequeue(net, number, pool)
    if job.is_measured:
        visits = visits_at(net, job.visits)
        visits.gave_up += 1
        visits.late += not job.was_late
        if not job.has_started:
            visits.never_started += 1
            visits.wait_in_vain += net.now - job.joined
    station_at(net, job.station).present -= 1
    leave_apart(net, number, how)
    if pool.tracks_service and how != BALK:  # the new head of the queue may be one that pre-empts
        dispatch_apart(net, pool)


@inlined
def _visit_word(net: Net, job: Job, at: int) -> int:
    """A first visit to a station has the same draws, by whatever way the job has come."""
    bit = 1 << (at & _STATION_BITS)
    if job.visited & bit:
        job.returns += 1
        return nth_word(net, job.key, job.returns)
    job.visited |= bit
    return job.key


@inlined
def join(net: Net, number: int, at: int) -> None:
    """A job comes to a station that has room for it."""
    job, station = job_at(net, number), station_at(net, at)
    job.station, job.step = at, at * net.kind_count + job.kind
    step = step_at(net, job.step)
    job.rank, job.joined, job.word = step.rank, net.now, _visit_word(net, job, at)
    job.has_started = job.was_late = job.interruptions = 0
    job.service = job.work = quick_draw(net, step.service, job.word)
    job.visits = visits_place(net, job.step)
    visits_at(net, job.visits).arrivals += job.is_measured
    station.present += 1
    log_job(net, JOIN, number, at, NONE)
    seek_service(net, number)
    if job.phase == WAITING:
        if station.balk != NONE and draw(net, station.balk, job.word) == 0:
            give_up(net, number, BALK)
        elif step.patience != NONE:
            start_patience(net, number)


@compiled
def find_room(net: Net, number: int, to: int) -> int:
    """Where a job goes from a full station: along its overflows to one with room, or that blocks; or `LOST`.

    A job that returns to its own station keeps its place.
    """
    keep_apart()
    job = job_at(net, number)
    for _ in range(station_at(net, to).tries):
        station = station_at(net, to)
        if to == job.station or not is_full(net, to) or (station.blocks and job.station != NONE):
            return to
        visits = visits_at(net, visits_place(net, to * net.kind_count + job.kind))
        visits.arrivals += job.is_measured
        visits.lost += job.is_measured
        log_job(net, TURNED_AWAY, number, to, NONE)
        to = station.overflow
    return LOST


@compiled
def _pass_home(net: Net, number: int, to: int) -> int:
    """In a closed network a job's time runs from leaving home to returning. Gives where it goes."""
    keep_apart()
    job = job_at(net, number)
    if job.station == net.home:
        begin_life(net, job)
    if to != net.home:
        return to
    if net.surplus:
        net.surplus -= 1
        return NONE
    count_fate(net, job, COMPLETE)
    log_job(net, COMPLETE, number, job.station, NONE)
    net.completed += 1
    net.ended += 1
    job.is_measured = net.is_measuring
    return to


@inlined
def _move(net: Net, number: int, to: int) -> None:
    """A finished job leaves its server, for a station with room, for the outside, or to be lost."""
    job = job_at(net, number)
    at = job.station
    station = station_at(net, at)
    pool = pool_at(net, station.pool)
    move_gauge(net, step_at(net, job.step).first_gauge + WORKING, -1)
    release(net, pool, number, 0)
    station.present -= 1
    if net.home != NONE:
        to = _pass_home(net, number, to)
    if to >= 0:
        join(net, number, to)
    else:
        leave(net, number, LOSE if to == LOST else COMPLETE)
    if station.give_back != NONE:  # first, so that whoever takes it competes for the server
        dispatch_apart(net, pool_at(net, station.give_back))
    if pool.waiting:
        dispatch(net, pool)
    note_room(net, at)


@compiled
def _shortest_line(net: Net, step: Step, at: int) -> int:
    """The candidate with the fewest present, the job itself apart. The first listed wins a tie."""
    keep_apart()
    best, fewest = NONE, 0
    for place in range(step.first_candidate, step.end_of_candidates):
        to = candidate_at(net, place).value
        present = station_at(net, to).present - (to == at)
        if best == NONE or present < fewest:
            best, fewest = to, present
    return best


@compiled
def _change_class(net: Net, number: int) -> int:
    """Gives the step that routes the job: its old one if that has its own route, else its new class's."""
    keep_apart()
    job = job_at(net, number)
    step = step_at(net, job.step)
    kind = int(draw(net, step.becomes, job.word))
    if kind == net.kind_count:
        return job.step
    job.kind = kind
    if not job.kinds >> kind & 1:
        job.kinds |= 1 << kind
        count_arrival(net, job, net.kind_count + kind)
    log_job(net, BECOME, number, job.station, NONE)
    return job.step if step.has_own_route else job.station * net.kind_count + kind


@inlined
def _next_station(net: Net, number: int) -> int:
    job = job_at(net, number)
    step = step_at(net, job.step if step_at(net, job.step).becomes == NONE else _change_class(net, number))
    to = step.only_next if step.route == NONE else int(draw(net, step.route, job.word))
    if to == net.station_count:
        return NONE
    return _shortest_line(net, step, job.station) if station_at(net, job.station).to_shortest else to


@compiled
def _block(net: Net, number: int, to: int) -> None:
    """A finished job keeps its server, and lines up for a place at a full station."""
    keep_apart()
    job = job_at(net, number)
    job.phase, job.awaits = BLOCKED, to
    append(net, station_at(net, to).blocked_line, number)
    move_gauge(net, step_at(net, job.step).first_gauge + HOLDING_FINISHED, 1)
    log_job(net, BLOCK, number, job.station, NONE)


@compiled
def finish(net: Net, number: int) -> None:
    """A service ends."""
    job = job_at(net, number)
    at = job.station
    station = station_at(net, at)
    end_work(net, number, pool_at(net, station.pool))
    log_job(net, FINISH, number, at, NONE)
    gives_back = station.give_back != NONE and job.holds >> station.give_back & 1
    if gives_back:
        _give_back(net, number, station.give_back)
    to = _next_station(net, number)
    if to != NONE and is_full(net, to):
        to = find_room(net, number, to)
    if to >= 0 and to != at and is_full(net, to):
        _block(net, number, to)
        if gives_back:
            dispatch_apart(net, pool_at(net, station.give_back))
    else:
        _move(net, number, to)


_move_apart = apart(_move)


@compiled
def unblock(net: Net) -> None:
    """Blocked jobs take the places that have been freed, in the order in which they were blocked."""
    keep_apart()
    while net.first_with_room != NONE:
        to = net.first_with_room
        station = station_at(net, to)
        net.first_with_room, station.has_new_room = station.next_with_room, 0
        while first_in(net, station.blocked_line) >= 0 and not is_full(net, to):
            number = first_in(net, station.blocked_line)
            job = job_at(net, number)
            remove(net, number)
            job.phase = FREE
            move_gauge(net, step_at(net, job.step).first_gauge + HOLDING_FINISHED, -1)
            _move_apart(net, number, to)
