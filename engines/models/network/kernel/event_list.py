"""The pending events, in a tournament tree with a leaf for each. Setting or cancelling one takes log n steps.

Events whose times differ by less than `Net.tolerance` of the clock happen at one instant. They are then taken
in the order of the types below, and those of one type in the order in which they were scheduled. So a
server who goes off duty starts no job at that instant, a place that is freed can be taken, and a job that can
start does not give up.

A leaf's key is its time's bits, which sort as the times do. An event of the present instant has a negative
key instead, made of its type and its sequence.
"""

import numpy as np

from engines.models.network.kernel.state import NONE, Net, Slot, node_at, slot_at
from engines.sampling.compiling import compiled, inlined, keep_apart, select

CALENDAR, REPAIR, FAILURE, COMPLETION, STOP, ABANDONMENT, ARRIVAL = range(7)

NEVER = 0x7FF0_0000_0000_0000
"""The bits of infinity."""
_SEQUENCE_BITS = 56
_THIS_INSTANT = -(2**62)


@inlined
def _time_key(net: Net, time: float) -> int:
    return int(np.float64(time).view(np.int64))


@inlined
def _instant_key(net: Net, slot: Slot) -> int:
    return _THIS_INSTANT + (slot.event << _SEQUENCE_BITS) + slot.sequence


@inlined
def _set_leaf(net: Net, slot: int, key: int) -> None:
    """Replay the matches from a leaf to the root, without a branch: their outcomes cannot be predicted."""
    place = net.leaves + slot
    node_at(net, place).key, node_at(net, place).slot = key, slot
    while place > 1:
        rival = node_at(net, place ^ 1)
        is_sooner = rival.key < key
        key, slot = select(is_sooner, rival.key, key), select(is_sooner, rival.slot, slot)
        place >>= 1
        node_at(net, place).key, node_at(net, place).slot = key, slot


@inlined
def schedule(net: Net, number: int, event: int, subject: int, time: float) -> None:
    """Whatever the slot held before is cancelled."""
    slot, key = slot_at(net, number), _time_key(net, time)
    slot.event, slot.subject = event, subject
    if net.tolerance:
        net.sequence += 1
        slot.sequence = net.sequence
        if time <= net.instant_ends:
            key = _instant_key(net, slot)
    _set_leaf(net, number, key)


@compiled
def cancel(net: Net, slot: int) -> None:
    _set_leaf(net, slot, NEVER)


@compiled
def clear_events(net: Net) -> None:
    """The tree starts small in every replication, as its depth is the cost of every event."""
    net.leaves, net.slots_used, net.sequence = 1, 0, 0
    net.free_slot = net.spare_slot = NONE
    node_at(net, 1).key = NEVER


@compiled
def _double_tree(net: Net) -> None:
    """There is always room: Python allows for every job having an event."""
    keep_apart()
    leaves = net.leaves
    for slot in range(leaves):
        node_at(net, 2 * leaves + slot).key = node_at(net, leaves + slot).key
        node_at(net, 2 * leaves + slot).slot = slot
        node_at(net, 3 * leaves + slot).key = NEVER
    net.leaves = 2 * leaves
    for place in range(2 * leaves - 1, 0, -1):
        is_right = node_at(net, 2 * place + 1).key < node_at(net, 2 * place).key
        winner = node_at(net, 2 * place + is_right)
        node_at(net, place).key, node_at(net, place).slot = winner.key, winner.slot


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


@compiled
def free_slot(net: Net, slot: int) -> None:
    """Its event is cancelled."""
    cancel(net, slot)
    slot_at(net, slot).next, net.free_slot = net.free_slot, slot


@compiled
def _order_ties(net: Net) -> None:
    """Give the events of a new instant their keys, unless it has only one."""
    keep_apart()
    limit = _time_key(net, net.instant_ends)
    place = net.leaves + node_at(net, 1).slot
    while place > 1 and node_at(net, place ^ 1).key > limit:
        place >>= 1
    if place == 1:
        return
    tied = NONE
    while node_at(net, 1).key <= limit:
        slot = node_at(net, 1).slot
        slot_at(net, slot).next, tied = tied, slot
        cancel(net, slot)
    while tied != NONE:
        _set_leaf(net, tied, _instant_key(net, slot_at(net, tied)))
        tied = slot_at(net, tied).next


@inlined
def advance(net: Net) -> int:
    """Move the clock to the next event, and give its slot; or none, if nothing will ever happen."""
    key = node_at(net, 1).key
    if key >= NEVER:
        return NONE
    if key >= 0:
        time = float(np.int64(key).view(np.float64))
        net.now = max(net.now, time)
        net.unread = net.now - net.last_reading
        net.instant_ends = time * (1 + net.tolerance)
        if net.tolerance:
            _order_ties(net)
    return node_at(net, 1).slot
