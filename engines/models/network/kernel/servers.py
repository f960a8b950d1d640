"""Which of a pool's servers are free.

A server is free if fewer are busy than the level. Where servers fail, each has a record, and one of those on
duty must also be up and idle; the lowest-numbered is taken.
"""

from engines.models.network.kernel.accounts import DOWN, FULL, WORKING
from engines.models.network.kernel.draws import draw, nth_word
from engines.models.network.kernel.event_list import FAILURE, REPAIR, cancel, schedule
from engines.models.network.kernel.state import NONE, Net, Pool, pool_at, server_at
from engines.models.network.kernel.statistics import (
    FAIL,
    log_pool,
    set_gauge,
)
from engines.sampling.compiling import compiled, inlined, keep_apart


@compiled
def _survey(net: Net, pool: Pool) -> int:
    """Of servers that fail: find an idle one, and count those that are down. Gives the stalled jobs."""
    keep_apart()
    down = stalled = 0
    pool.idle_server = NONE
    for place in range(pool.servers - 1, -1, -1):
        server = server_at(net, pool.first_server + place)
        stalled += server.is_down and server.job != NONE
        if place < pool.level:
            down += server.is_down
            if not server.is_down and server.job == NONE:
                pool.idle_server = pool.first_server + place
    pool.has_free &= pool.idle_server != NONE
    set_gauge(net, pool.first_gauge + DOWN, down)
    return stalled


@inlined
def review(net: Net, pool: Pool) -> None:
    """After any change to its servers."""
    pool.has_free = pool.busy < pool.level
    stalled = 0 if pool.up == NONE else _survey(net, pool)
    set_gauge(net, pool.first_gauge + FULL, 1 - pool.has_free)
    if pool.is_named:
        set_gauge(net, pool.first_gauge + WORKING, pool.busy - stalled)


@compiled
def run_toward_failure(net: Net, number: int) -> None:
    server = server_at(net, number)
    server.since = net.now
    schedule(net, server.slot, FAILURE, number, net.now + server.up_left)


@compiled
def go_down(net: Net, number: int) -> None:
    server = server_at(net, number)
    pool = pool_at(net, server.pool)
    server.is_down, server.is_due = 1, 0
    repair = draw(net, pool.down, nth_word(net, server.key, server.failures))
    schedule(net, server.slot, REPAIR, number, net.now + repair)
    server.failures += 1
    log_pool(net, FAIL, server.pool, number - pool.first_server)


@compiled
def _occupy(net: Net, pool: Pool, job: int, is_held: int) -> None:
    keep_apart()
    server = server_at(net, pool.idle_server)
    server.job, server.is_held = job, is_held
    if pool.only_while_busy:
        run_toward_failure(net, pool.idle_server)


@compiled
def server_of(net: Net, pool: Pool, job: int, is_held: int) -> int:
    number = pool.first_server
    while server_at(net, number).job != job or server_at(net, number).is_held != is_held:
        number += 1
    return number


@compiled
def _vacate(net: Net, pool: Pool, job: int, is_held: int) -> None:
    keep_apart()
    number = server_of(net, pool, job, is_held)
    server = server_at(net, number)
    server.job = NONE
    if server.is_due:
        go_down(net, number)
    elif pool.only_while_busy and not server.is_down:
        server.up_left = max(server.up_left - (net.now - server.since), 0.0)
        cancel(net, server.slot)


@inlined
def acquire(net: Net, pool: Pool, job: int, is_held: int) -> None:
    """One must be free."""
    pool.busy += 1
    if pool.up != NONE:
        _occupy(net, pool, job, is_held)
    review(net, pool)


@inlined
def release(net: Net, pool: Pool, job: int, is_held: int) -> None:
    """The caller sees to it that the next job is served."""
    pool.busy -= 1
    if pool.up != NONE:
        _vacate(net, pool, job, is_held)
    review(net, pool)
