"""Lines of jobs: those who wait for a pool, those whom it serves, and those whom a station blocks.

A line is a ring, linked both ways, with one link of its own. So a job can give up from the middle, and no
step needs a branch for an empty line.
"""

from engines.models.network.kernel.state import Net, Pool, link_at, station_at
from engines.sampling.compiling import inlined


@inlined
def _insert(net: Net, number: int, before: int, after: int) -> None:
    place = net.line_count + number
    link_at(net, place).previous, link_at(net, place).next = before, after
    link_at(net, before).next = link_at(net, after).previous = place


@inlined
def append(net: Net, line: int, number: int) -> None:
    _insert(net, number, link_at(net, line).previous, line)


@inlined
def prepend(net: Net, line: int, number: int) -> None:
    _insert(net, number, line, link_at(net, line).next)


@inlined
def remove(net: Net, number: int) -> None:
    """From whichever line it is in."""
    link = link_at(net, net.line_count + number)
    before, after = link.previous, link.next
    link_at(net, before).next, link_at(net, after).previous = after, before


@inlined
def first_in(net: Net, line: int) -> int:
    """A job; or a negative number, if the line is empty."""
    return link_at(net, line).next - net.line_count


@inlined
def last_in(net: Net, line: int) -> int:
    return link_at(net, line).previous - net.line_count


@inlined
def ahead_of(net: Net, number: int) -> int:
    """Negative for the first of its line."""
    return last_in(net, net.line_count + number)


@inlined
def first_waiting(net: Net, pool: Pool) -> int:
    """By rank, then by time of joining. Somebody must be waiting."""
    line = pool.first_line
    while first_in(net, line) < 0:
        line += 1
    return first_in(net, line)


@inlined
def note_room(net: Net, at: int) -> None:
    """If it blocks any job, list the station for `unblock`. A list, as one move can free others."""
    station = station_at(net, at)
    if net.may_block and first_in(net, station.blocked_line) >= 0 and not station.has_new_room:
        station.has_new_room = 1
        station.next_with_room, net.first_with_room = net.first_with_room, at
