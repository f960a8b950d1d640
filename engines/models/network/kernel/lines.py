"""Lines of jobs: those who wait for a pool, those whom it serves, and those whom a station blocks."""

from engines.models.network.kernel.state import NONE, Job, Line, Net, Pool, job_at, line_at, station_at
from engines.sampling.compiling import inlined


@inlined
def append(net: Net, line: Line, number: int) -> None:
    job = job_at(net, number)
    job.previous, job.next = line.last, NONE
    if line.last == NONE:
        line.first = number
    else:
        job_at(net, line.last).next = number
    line.last = number


@inlined
def prepend(net: Net, line: Line, number: int) -> None:
    job = job_at(net, number)
    job.previous, job.next = NONE, line.first
    if line.first == NONE:
        line.last = number
    else:
        job_at(net, line.first).previous = number
    line.first = number


@inlined
def remove(net: Net, line: Line, job: Job) -> None:
    if job.previous == NONE:
        line.first = job.next
    else:
        job_at(net, job.previous).next = job.next
    if job.next == NONE:
        line.last = job.previous
    else:
        job_at(net, job.next).previous = job.previous


@inlined
def first_waiting(net: Net, pool: Pool) -> int:
    """By rank, then by time of joining. Somebody must be waiting."""
    line = pool.first_line
    while line_at(net, line).first == NONE:
        line += 1
    return line_at(net, line).first


@inlined
def note_room(net: Net, at: int) -> None:
    """If it blocks any job, list the station for `unblock`. A list, as one move can free others."""
    station = station_at(net, at)
    if line_at(net, station.blocked_line).first != NONE and not station.has_new_room:
        station.has_new_room = 1
        station.next_with_room, net.first_with_room = net.first_with_room, at
