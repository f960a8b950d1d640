"""What is measured, and the log of events."""

from engines.models.network.kernel.accounts import area_at, entry_at, fates_at, gauge_at
from engines.models.network.kernel.state import NONE, Job, Net, job_at, pool_at, station_at
from engines.sampling.compiling import compiled, inlined, keep_apart

EVENT_NAMES = (
    "arrive", "join", "take", "start", "finish", "give_back", "become", "block", "complete", "turned_away",
    "lost", "balk", "give_up", "interrupt", "stall", "resume", "fail", "repair", "level", "close",
)  # fmt: skip
(
    ARRIVE, JOIN, TAKE, START, FINISH, GIVE_BACK, BECOME, BLOCK, COMPLETE, TURNED_AWAY,
    LOSE, BALK, GIVE_UP, INTERRUPT, STALL, RESUME_WORK, FAIL, REPAIRED, LEVEL, CLOSE,
) = range(len(EVENT_NAMES))  # fmt: skip


@inlined
def move_gauge(net: Net, number: int, change: float) -> None:
    gauge = gauge_at(net, number)
    gauge.level += change
    gauge.moment += change * net.unread


@inlined
def set_gauge(net: Net, number: int, level: float) -> None:
    gauge = gauge_at(net, number)
    gauge.moment += (level - gauge.level) * net.unread
    gauge.level = level


@compiled
def read_gauges(net: Net) -> None:
    """Add their areas to the present period's, if they are being measured, and start them again."""
    for number in range(net.gauge_count):
        gauge = gauge_at(net, number)
        if net.is_measuring:
            area = gauge.level * (net.now - net.last_reading) - gauge.moment
            area_at(net, net.period * net.gauge_count + number).value += max(area, 0.0)
        gauge.moment = 0.0
    net.last_reading, net.unread = net.now, 0.0


@inlined
def visits_place(net: Net, step: int) -> int:
    """Of a step in the present period. The pools come after the steps."""
    return net.period * (net.step_count + net.named_pool_count) + step


@inlined
def _count_fate(net: Net, job: Job, row: int, fate: int) -> None:
    if fate == COMPLETE:
        fates_at(net, 2 * net.period * net.kind_count + row).departures += net.is_measuring
    if job.is_measured:
        fates = fates_at(net, 2 * job.born_in * net.kind_count + row)
        if fate == COMPLETE:
            fates.completed += 1
            fates.time_in_system += net.now - job.born
        elif fate == LOSE:
            fates.lost += 1
        else:
            fates.gave_up += 1


@compiled
def _count_earlier_classes(net: Net, job: Job, fate: int) -> None:
    keep_apart()
    for kind in range(net.kind_count):
        if job.kinds >> kind & 1 and kind != job.kind:
            _count_fate(net, job, net.kind_count + kind, fate)


@inlined
def count_fate(net: Net, job: Job, fate: int) -> None:
    """A job counts for each class that it has had."""
    _count_fate(net, job, job.kind, fate)
    if job.kinds != 1 << job.kind:
        _count_earlier_classes(net, job, fate)


@inlined
def count_arrival(net: Net, job: Job, row: int) -> None:
    fates_at(net, 2 * job.born_in * net.kind_count + row).arrived += job.is_measured


@compiled
def _write_entry(net: Net, event: int, number: int, station: int, pool: int, server: int) -> None:
    """Past the end of the log, entries are only counted."""
    keep_apart()
    net.logged += 1
    if net.logged > net.log_room:
        return
    entry = entry_at(net, net.logged - 1)
    entry.time, entry.event, entry.station, entry.pool, entry.server = net.now, event, station, pool, server
    entry.job = entry.kind = entry.waiting = entry.present = entry.busy = entry.level = NONE
    if number != NONE:
        entry.job, entry.kind = job_at(net, number).serial, job_at(net, number).kind
    if station != NONE:
        entry.waiting, entry.present = station_at(net, station).waiting, station_at(net, station).present
        if pool == NONE:
            entry.pool = station_at(net, station).pool
    if entry.pool != NONE:
        entry.busy, entry.level = pool_at(net, entry.pool).busy, pool_at(net, entry.pool).level


@inlined
def log_job(net: Net, event: int, number: int, station: int, pool: int) -> None:
    if net.log_room:
        _write_entry(net, event, number, station, pool, NONE)


@inlined
def log_pool(net: Net, event: int, pool: int, server: int) -> None:
    if net.log_room:
        _write_entry(net, event, NONE, NONE, pool, server)
