"""Finding jobs that can never move again, by reducing the graph of who waits for whom (Holt, 1972).

Every job that has no event of its own is taken to be stuck. A job is then cleared if what it waits for is not
all taken up by stuck jobs, until no more can be. A deadlock lasts, so looking now and then misses none.
"""

from engines.models.network.kernel.state import BLOCKED, NONE, WAITING, Job, Net, job_at, pool_at, station_at
from engines.sampling.compiling import compiled, inlined


@compiled
def _count_stuck(net: Net) -> None:
    """The places and the servers that stuck jobs take up."""
    for at in range(net.station_count):
        station_at(net, at).stuck = station_at(net, at).stuck_waiting = 0
    for pool in range(net.pool_count):
        pool_at(net, pool).stuck = 0
    for number in range(net.jobs_used):
        job = job_at(net, number)
        if job.is_stuck:
            station = station_at(net, job.station)
            station.stuck += 1
            station.stuck_waiting += job.phase == WAITING
            pool_at(net, station.pool).stuck += job.phase == BLOCKED
            for pool in range(net.named_pool_count if job.holds else 0):
                pool_at(net, pool).stuck += job.holds >> pool & 1


@inlined
def _stays_stuck(net: Net, job: Job) -> bool:
    if job.phase == BLOCKED:
        station = station_at(net, job.awaits)
        return station.stuck >= station.capacity or station.stuck_waiting >= station.waiting_room
    pool = pool_at(net, job.awaits)
    return pool.stuck >= max(pool.level if net.is_closed and net.drains else pool.most, 1)


@compiled
def is_deadlocked(net: Net) -> bool:
    """If so, the jobs are marked."""
    stuck = 0
    for number in range(net.jobs_used):
        job = job_at(net, number)
        job.is_stuck = job.phase == BLOCKED or (job.phase == WAITING and job.slot == NONE)
        stuck += job.is_stuck
    before = 0
    while stuck and stuck != before:
        before = stuck
        _count_stuck(net)
        for number in range(net.jobs_used):
            job = job_at(net, number)
            if job.is_stuck and not _stays_stuck(net, job):
                job.is_stuck = 0
                stuck -= 1
    return stuck > 0
