"""The pending events, in a tournament tree with a leaf for each. Setting or cancelling one takes log n steps.

Events whose times differ by less than `Net.tolerance` of the clock happen at one instant. They are then taken
in the order of the types below, and those of one type in the order in which they were scheduled. So a
server who goes off duty starts no job at that instant, a place that is freed can be taken, and a job that can
start does not give up.

A node is one integer, so that a match is one `min`. It has the time's bits, which sort as the times do, with
the last few replaced by the leaf's number. An event of the present instant has a negative key instead, made
of its type, its sequence and its leaf.
"""

import numpy as np

from engines.models.network.kernel.state import NONE, Net, node_at, slot_at
from engines.sampling.compiling import compiled, inlined, keep_apart, select

CALENDAR, REPAIR, FAILURE, COMPLETION, STOP, ABANDONMENT, ARRIVAL = range(7)

NEVER = 0x7FF0_0000_0000_0000
"""The bits of infinity."""
_LEAF_BITS, _SEQUENCE_BITS = 23, 37
"""Enough for the limits on jobs present and on completions."""
_THIS_INSTANT = -(2**63)


@inlined
def _time_key(net: Net, time: float, slot: int) -> int:
    return int(np.float64(time).view(np.int64)) & -net.leaves | slot


@inlined
def _instant_key(net: Net, number: int) -> int:
    slot = slot_at(net, number)
    order = (slot.event << _SEQUENCE_BITS) + (slot.sequence & (1 << _SEQUENCE_BITS) - 1)
    return _THIS_INSTANT + (order << _LEAF_BITS) + number


@inlined
def _first_slot(net: Net) -> int:
    return node_at(net, 1).value & net.leaves - 1


@inlined
def _set_leaf(net: Net, slot: int, key: int) -> None:
    """Replay the matches from a leaf to the root, without a branch: their outcomes cannot be predicted."""
    place = net.leaves + slot
    node_at(net, place).value = key
    while place > 1:
        rival = node_at(net, place ^ 1).value
        key = select(rival < key, rival, key)
        place >>= 1
        node_at(net, place).value = key


@inlined
def schedule(net: Net, number: int, event: int, subject: int, time: float) -> None:
    """Whatever the slot held before is cancelled."""
    slot, key = slot_at(net, number), _time_key(net, time, number)
    slot.event, slot.subject, slot.time = event, subject, time
    if net.tolerance:
        net.sequence += 1
        slot.sequence = net.sequence
        if time <= net.instant_ends:
            key = _instant_key(net, number)
    _set_leaf(net, number, key)


@compiled
def cancel(net: Net, slot: int) -> None:
    _set_leaf(net, slot, NEVER)


@compiled
def clear_events(net: Net) -> None:
    """The tree starts small in every replication, as its depth is the cost of every event."""
    net.leaves, net.slots_used, net.sequence = 1, 0, 0
    net.free_slot = net.spare_slot = NONE
    node_at(net, 1).value = NEVER


@compiled
def _double_tree(net: Net) -> None:
    """There is always room: Python allows for every job having an event. A key gives up one more bit."""
    keep_apart()
    leaves = net.leaves
    for slot in range(leaves):
        node_at(net, 2 * leaves + slot).value = node_at(net, leaves + slot).value & ~leaves
        node_at(net, 3 * leaves + slot).value = NEVER
    net.leaves = 2 * leaves
    for place in range(2 * leaves - 1, 0, -1):
        node_at(net, place).value = min(node_at(net, 2 * place).value, node_at(net, 2 * place + 1).value)


@inlined
def take_slot(net: Net) -> int:
    slot = net.spare_slot
    if slot != NONE:
        net.spare_slot = NONE
        return slot
    slot = net.free_slot
    if slot != NONE:
        net.free_slot = slot_at(net, slot).next
        return slot
    if net.slots_used == net.leaves:
        _double_tree(net)
    net.slots_used += 1
    return net.slots_used - 1


@inlined
def free_slot(net: Net, slot: int) -> None:
    """Its event is cancelled."""
    _set_leaf(net, slot, NEVER)
    slot_at(net, slot).next, net.free_slot = net.free_slot, slot


@compiled
def _order_ties(net: Net) -> None:
    """Give the events of a new instant their keys, unless it has only one."""
    keep_apart()
    limit = _time_key(net, net.instant_ends, net.leaves - 1)
    place = net.leaves + _first_slot(net)
    while place > 1 and node_at(net, place ^ 1).value > limit:
        place >>= 1
    if place == 1:
        return
    tied = NONE
    while node_at(net, 1).value <= limit:
        slot = _first_slot(net)
        slot_at(net, slot).next, tied = tied, slot
        cancel(net, slot)
    while tied != NONE:
        _set_leaf(net, tied, _instant_key(net, tied))
        tied = slot_at(net, tied).next


@inlined
def advance(net: Net) -> int:
    """Move the clock to the next event, and give its slot; or none, if nothing will ever happen."""
    key = node_at(net, 1).value
    if key >= NEVER:
        return NONE
    if key >= 0:
        net.now = max(net.now, slot_at(net, _first_slot(net)).time)
        net.unread = net.now - net.last_reading
        if net.tolerance:
            net.instant_ends = net.now * (1 + net.tolerance)
            _order_ties(net)
    return _first_slot(net)
