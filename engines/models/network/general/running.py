"""Driving the general kernel, and saying why it cannot finish."""

from typing import Any, NamedTuple

import numpy as np

from engines.core import limits
from engines.core.arrays import Floats
from engines.core.errors import InputError
from engines.inputs.state import TALLIES
from engines.models.base import Tick
from engines.models.network.general.memory import NetMemory
from engines.models.network.kernel import run, state
from engines.models.network.settings import station_key
from engines.models.network.troubles import blocking_deadlock, no_progress, out_of_jobs, too_many_jobs
from engines.sampling.bits import Words

_EVENTS_BETWEEN_TICKS = 200_000  # some hundredths of a second, so that Stop is felt at once


class Rows(NamedTuple):
    """One for each replication, or for each window of a run that goes on."""

    measured: Any
    """Of the type `Numbers.row`."""
    tallies: Floats
    outcomes: Floats


def fill(memory: NetMemory, count: int, keys: tuple[Words, Words], tick: Tick, scored: bool = False) -> Rows:
    """`tick` is told the rows done."""
    measured = np.zeros(count, memory.numbers.row)
    tallies = np.zeros((count, len(memory.sources), len(TALLIES)))
    outcomes = np.zeros((count, len(memory.arrays["outcomes"]) if scored else 0))
    as_floats = measured.view(np.float64).reshape(count, -1)
    results = run.Results(memory.working.view(np.float64), as_floats, tallies, outcomes)
    memory.set(row=0)
    while status := run.replicate(memory.nets, *keys, results, _EVENTS_BETWEEN_TICKS):
        _check_progress(status, memory)
        if status == run.OUT_OF_JOBS:
            memory.double_jobs()
        tick(float(memory["row"] + _share_done(memory)))
    return Rows(measured, tallies, outcomes)


def _share_done(memory: NetMemory) -> float:
    """Of the row in hand."""
    if memory["runs_on"]:
        return 0.0
    by_clock = memory.layout.length.is_clocked
    done = (
        memory["now"] / memory["closing"]
        if by_clock
        else memory["completed"] / (memory["warmup"] + memory["completions"])
    )
    return min(float(done), 1.0)


def _check_progress(status: int, memory: NetMemory) -> None:
    names, is_clocked = list(memory.numbers.stations), memory.layout.length.is_clocked
    if status == run.DEADLOCK:
        raise _deadlock(memory)
    if status == run.EMPTY and is_clocked:
        message = "the drain can never end: jobs are left that no server will ever take"
        raise InputError.at(("model", "ending"), message)
    if status == run.EMPTY:
        raise out_of_jobs()
    if memory["present"] > limits.JOB_RECORDS:
        fullest = names[int(memory.arrays["stations"]["present"].argmax())]
        raise too_many_jobs(fullest, limits.JOB_RECORDS, "duration" if is_clocked else "completions")
    progress = int(memory["ended" if is_clocked else "completed"])
    if memory["events"] > limits.SPARE_EVENTS + limits.EVENTS_PER_COMPLETION * progress:
        are_lost = 2 * (memory["ended"] - memory["completed"]) > memory["made"] and not is_clocked
        cause = "is lost or gives up" if are_lost else "keeps circling, or waits while the servers change"
        raise no_progress(cause, progress, int(memory["events"]))


def _deadlock(memory: NetMemory) -> InputError:
    jobs = memory.arrays["jobs"][: memory["jobs_used"]]
    stuck = jobs[jobs["is_stuck"] > 0]
    stations, pools = list(memory.numbers.stations), list(memory.numbers.pools)
    holders = stuck[stuck["holds"] != 0]
    awaited = set(stuck["awaits"][stuck["phase"] == state.WAITING].tolist())
    held = [
        name
        for number, name in enumerate(pools[: memory.numbers.named_pools])
        if number in awaited and (holders["holds"] >> number & 1).any()
    ]
    if not held:
        full = np.unique(stuck["awaits"][stuck["phase"] == state.BLOCKED])
        return blocking_deadlock([stations[at] for at in full])
    taker = next(node.name for node in memory.layout.nodes.values() if node.take in held)
    where = " and ".join(stations[at] for at in np.unique(holders["station"])[:6])
    # The clock may have run far on before the kernel looked, as it does while servers fail and are repaired.
    since = np.where(holders["phase"] == state.BLOCKED, holders["ends"], holders["queued"]).max()
    message = (
        f"deadlock at about time {since:.6g}: all of {' and of '.join(held[:6])} are held by jobs at "
        f"{where} that wait for what only one another could free; add to a pool, or have every job take them "
        "in one order"
    )
    return InputError.at(station_key(taker, "take"), message)
