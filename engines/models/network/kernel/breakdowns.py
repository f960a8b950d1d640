"""Failures and repairs. Each server has its own clock."""

from engines.models.network.kernel.draws import draw, nth_word
from engines.models.network.kernel.event_list import cancel, take_slot
from engines.models.network.kernel.servers import go_down, review, run_toward_failure
from engines.models.network.kernel.service import begin_work, dispatch_apart, halt, is_ending
from engines.models.network.kernel.state import (
    NONE,
    SERVING,
    STALLED,
    Net,
    job_at,
    pool_at,
    server_at,
    source_at,
)
from engines.models.network.kernel.statistics import (
    REPAIRED,
    RESUME_WORK,
    STALL,
    log_job,
    log_pool,
)
from engines.sampling.compiling import compiled


@compiled
def _come_up(net: Net, number: int) -> None:
    server = server_at(net, number)
    pool = pool_at(net, server.pool)
    server.is_down = 0
    server.up_left = draw(net, pool.up, nth_word(net, server.key, server.failures))
    if server.job != NONE or not pool.only_while_busy:
        run_toward_failure(net, number)
    else:
        cancel(net, server.slot)


@compiled
def add_servers(net: Net, number: int) -> None:
    """As many as the pool's highest level needs. They start as new."""
    pool = pool_at(net, number)
    while pool.up != NONE and pool.servers < pool.most:
        place = pool.first_server + pool.servers
        server = server_at(net, place)
        server.pool, server.slot, server.job = number, take_slot(net), NONE
        server.key = nth_word(net, source_at(net, pool.up)["key"], pool.servers)
        server.is_due = server.failures = 0
        pool.servers += 1
        _come_up(net, place)


@compiled
def fail(net: Net, number: int) -> None:
    """A job in service stalls. One that is blocked, ending, or holds the server, always lets go first."""
    server = server_at(net, number)
    pool = pool_at(net, server.pool)
    if server.job != NONE:
        job = job_at(net, server.job)
        if pool.lets_finish or server.is_held or job.phase != SERVING or is_ending(net, job):
            server.is_due = 1
            cancel(net, server.slot)
            return
        halt(net, server.job, pool)
        job.phase = STALLED
        log_job(net, STALL, server.job, job.station, NONE)
    go_down(net, number)
    review(net, pool)


@compiled
def repair(net: Net, number: int) -> None:
    server = server_at(net, number)
    pool = pool_at(net, server.pool)
    _come_up(net, number)
    log_pool(net, REPAIRED, server.pool, number - pool.first_server)
    if server.job != NONE:
        begin_work(net, server.job, pool)
        log_job(net, RESUME_WORK, server.job, job_at(net, server.job).station, NONE)
    review(net, pool)
    dispatch_apart(net, pool)
