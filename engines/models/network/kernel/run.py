"""The event loop.

All state lives in arrays, so the kernel can return after any event, for Python to look for Stop or to make
room for more jobs, and then carry on exactly where it was.
"""

import math
from typing import NamedTuple

from engines.core.arrays import Floats
from engines.inputs.sources import seed, write_tallies
from engines.inputs.state import Tables
from engines.models.network.kernel.accounts import ELAPSED, ending_at, gauge_at
from engines.models.network.kernel.arrivals import arrive, open_stream, reset_stream
from engines.models.network.kernel.breakdowns import add_servers, fail, repair
from engines.models.network.kernel.calendar import change_shifts, schedule_calendar, turn_calendar
from engines.models.network.kernel.deadlock import is_deadlocked
from engines.models.network.kernel.event_list import (
    ABANDONMENT,
    ARRIVAL,
    CALENDAR,
    COMPLETION,
    FAILURE,
    REPAIR,
    advance,
    clear_events,
    free_slot,
    take_slot,
)
from engines.models.network.kernel.lines import note_room
from engines.models.network.kernel.percentiles import percentile
from engines.models.network.kernel.state import (
    NONE,
    Net,
    all_bins,
    all_outcomes,
    all_series,
    job_at,
    link_at,
    pool_at,
    slot_at,
    source_at,
    station_at,
    stream_at,
)
from engines.models.network.kernel.statistics import (
    GIVE_UP,
    read_gauges,
)
from engines.models.network.kernel.visits import finish, give_up, unblock
from engines.sampling.bits import Words
from engines.sampling.compiling import compiled, keep_apart, kernel
from engines.sampling.records import Records

DONE, PAUSED, OUT_OF_JOBS, DEADLOCK, EMPTY = range(5)

_EVENTS_TO_SEED = 5  # about what starting a source costs, so that short replications also return in time
_NO_GOAL = 2**62


class Results(NamedTuple):
    """A row for each replication, or for each window of a run that goes on."""

    working: Floats
    """The row in hand: the memory of the `Visits`, `Fates`, areas and `Ending`s, and last the overtime."""
    rows: Floats
    tallies: Floats
    """By source: its `TALLIES`."""
    outcomes: Floats
    """How often each outcome of a discrete source came up."""


@compiled
def _run_events(net: Net, quota: int) -> int:
    """Take events until the row is done, or for `quota` of them."""
    keep_apart()
    for _ in range(quota):
        if net.completed >= net.goal or (net.is_closed and not net.present):
            return DONE
        if net.present == net.job_room:
            return OUT_OF_JOBS
        slot = advance(net)
        if slot == NONE:
            return EMPTY
        net.events += 1
        event, subject = slot_at(net, slot).event, slot_at(net, slot).subject
        if event == COMPLETION:
            net.spare_slot, job_at(net, subject).slot = slot, NONE
            finish(net, subject)
        elif event == ARRIVAL:
            arrive(net, subject)
        elif event == ABANDONMENT:
            net.spare_slot, job_at(net, subject).slot = slot, NONE
            give_up(net, subject, GIVE_UP)
        elif event == CALENDAR:
            turn_calendar(net)
        elif event == FAILURE:
            fail(net, subject)
        elif event == REPAIR:
            repair(net, subject)
        else:
            net.goal = 0
        if net.first_with_room != NONE:
            unblock(net)
        if net.spare_slot != NONE:
            free_slot(net, net.spare_slot)
            net.spare_slot = NONE
    return PAUSED


@compiled
def _empty(net: Net) -> None:
    net.now = net.instant_ends = net.last_reading = net.unread = 0.0
    net.events = net.made = net.present = net.completed = net.ended = net.jobs_used = net.logged = 0
    net.is_closed = net.cycles = net.span = net.period = 0
    net.is_measuring = net.measured_from == 0
    net.free_job = net.first_with_room = NONE
    for number in range(net.gauge_count):
        gauge = gauge_at(net, number)
        gauge.level = gauge.moment = 0.0
    gauge_at(net, ELAPSED).level = 1.0
    for at in range(net.station_count):
        station = station_at(net, at)
        station.present = station.waiting = station.has_new_room = 0
    for number in range(net.pool_count):
        pool = pool_at(net, number)
        pool.busy = pool.waiting = pool.servers = 0
        pool.level = NONE
    for line in range(net.line_count):
        link_at(net, line).previous = link_at(net, line).next = line
    clear_events(net)
    take_slot(net)
    for number in range(net.stream_count):
        reset_stream(net, stream_at(net, number))
    schedule_calendar(net)


@compiled
def _apply_settings(net: Net) -> None:
    """At the start, and at a change of design: jobs take the servers and places there now are."""
    for pool in range(net.pool_count):
        add_servers(net, pool)
    change_shifts(net)
    for at in range(net.station_count):
        note_room(net, at)
    unblock(net)
    for stream in range(net.stream_count):
        open_stream(net, stream)
    net.has_new_settings = 0


@compiled
def _forget_percentiles(net: Net) -> None:
    bins = all_bins(net)
    for i in range(len(bins)):
        bins[i]["count"] = bins[i]["total"] = 0.0
    for at in range(net.station_count):
        station_at(net, at).ranked = 0


@compiled
def _end_row(net: Net) -> None:
    for at in range(net.station_count):
        station, ending = station_at(net, at), ending_at(net, at)
        if not net.drains:
            ending.waiting = station.waiting
        ending.present = station.present
        if station.quantile:
            ending.percentile = percentile(all_bins(net), station.first_bin, station.quantile, station.ranked)


@compiled
def _keep_row(net: Net, results: Results) -> None:
    _end_row(net)
    results.working[-1] = net.now - net.closing if net.drains else 0.0
    for i in range(len(results.working)):
        results.rows[net.row, i] = results.working[i]
    outcomes = all_outcomes(net)
    for i in range(results.tallies.shape[1]):
        write_tallies(source_at(net, i), Tables(outcomes, all_series(net)), results.tallies[net.row, i])
    for i in range(results.outcomes.shape[1]):
        results.outcomes[net.row, i] = outcomes[i]["count"]
        outcomes[i]["count"] = 0


@kernel
def replicate(
    nets: Records[Net], replication_keys: Words, source_keys: Words, results: Results, quota: int
) -> int:
    """Fill the rows of `results`, which begin as zeros, returning after about `quota` events.

    Each row is a replication from one of the keys; or, if the net `runs_on`, the next window of the first.
    """
    net = nets[0]
    while net.row < len(results.rows):
        if not net.is_running:
            for i in range(len(source_keys)):
                seed(source_at(net, i), replication_keys[net.row], source_keys[i])
            _empty(net)
            net.is_running = net.has_new_settings = 1
            net.goal = (net.warmup or net.completions) if net.closing == math.inf else _NO_GOAL
            quota -= len(results.working) + _EVENTS_TO_SEED * len(source_keys)
        if net.has_new_settings:
            _forget_percentiles(net)
            _apply_settings(net)
        events_before = net.events
        status = _run_events(net, quota)
        quota -= net.events - events_before
        if net.may_deadlock and status != OUT_OF_JOBS and is_deadlocked(net):
            return DEADLOCK
        if status != DONE:
            return status
        read_gauges(net)
        if net.goal == net.warmup > 0:
            _forget_percentiles(net)
        else:
            _keep_row(net, results)
            net.row += 1
            net.is_running = net.runs_on
        net.goal = net.completed + net.completions
        for i in range(len(results.working)):
            results.working[i] = 0.0
    return DONE
