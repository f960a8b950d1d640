"""A replication's events as a film: where every job and server is, at any moment."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from engines.core.arrays import Floats, Ints
from engines.models.capabilities import EventLog

WAITING, SERVED, BLOCKED, STALLED = range(4)
"""What a job is doing. It is stalled while its server is down."""
OUTSIDE, GAVE_UP = -1, -2
"""The ends of a move that are no station. To be turned away counts as giving up."""
_STATES = {
    "join": WAITING,
    "interrupt": WAITING,
    "start": SERVED,
    "resume": SERVED,
    "block": BLOCKED,
    "stall": STALLED,
}
_LEAVING = {"complete": OUTSIDE, "give_up": GAVE_UP, "balk": GAVE_UP, "lost": GAVE_UP}
_SPELL = np.dtype([("begins", float), ("ends", float), ("station", int), ("state", int), ("kind", int)])
_MOVE = np.dtype([("time", float), ("source", int), ("target", int), ("kind", int)])
_EVENTS_A_CHECKPOINT = 2000


class Steps:
    """A count that changes at some times, and is 0 before the first."""

    def __init__(self, changes: list[tuple[float, float]]) -> None:
        self._times, steps = np.reshape(changes, (-1, 2)).T
        self._counts = np.append(0, np.cumsum(steps))
        self.most = float(self._counts.max())
        self.varies = len(set(self._counts[1:].tolist())) > 1

    def at(self, time: float) -> int:
        return int(self._counts[np.searchsorted(self._times, time, "right")])


class Servers(NamedTuple):
    """Of a pool, or a station's own."""

    scheduled: Steps | None
    """None if they are infinite."""
    down: Steps
    held: Steps
    stations: set[int]
    """That they serve."""


@dataclass(frozen=True, eq=False)
class Film:
    """Stations and classes go by their places in these lists. A job with no class has the class −1."""

    stations: list[str]
    classes: list[str]
    servers: dict[str, Servers]
    spells: np.ndarray
    """Of a job in one state at one station, in the order in which they began."""
    moves: np.ndarray
    dropouts: list[Steps]
    """By station: those who gave up there, or were turned away."""
    end: float
    is_cut: bool
    """Whether the replication went on beyond it."""

    def jobs_at(self, time: float) -> np.ndarray:
        """The spells that are under way."""
        begun = self.spells[: np.searchsorted(self.spells["begins"], time, "right")]
        return np.asarray(begun[begun["ends"] > time])

    def moves_between(self, first: float, last: float) -> np.ndarray:
        return self.moves[slice(*np.searchsorted(self.moves["time"], [first, last], "right"))]

    def waiting_at(self, times: Floats) -> Ints:
        """At all the stations."""
        waits = self.spells[self.spells["state"] == WAITING]
        return np.searchsorted(waits["begins"], times, "right") - np.searchsorted(
            np.sort(waits["ends"]), times, "right"
        )

    @property
    def mean_service(self) -> float:
        """Of the spells of service that have ended."""
        done = self.spells[(self.spells["state"] == SERVED) & np.isfinite(self.spells["ends"])]
        return float((done["ends"] - done["begins"]).mean()) if len(done) else 0.0


class _Jobs:
    """Their spells and moves, from their events."""

    def __init__(self) -> None:
        self.spells: list[list[float]] = []
        self.moves: list[tuple[float, int, int, int]] = []
        self._open: dict[object, list[float]] = {}
        self._places: dict[object, int] = {}
        self._last_to_complete: object = None

    def take(self, time: float, event: str, job: object, here: int, kind: int) -> None:
        if event != "turned_away" and (last := self._open.pop(job, None)):
            last[1] = time
        if (
            event in ("join", "turned_away") and job == self._last_to_complete
        ):  # it goes round a closed network
            self._places[job], self._last_to_complete = self.moves.pop()[1], None
        if event in ("join", "turned_away") or (event == "balk" and self._places.get(job) != here):
            self.moves.append((time, self._places.get(job, OUTSIDE), here, kind))
            self._places[job] = here
        if event in _LEAVING:
            self.moves.append((time, self._places.pop(job, here), _LEAVING[event], kind))
            self._last_to_complete = job if event == "complete" else None
        elif event in _STATES:
            self._places[job], self._last_to_complete = here, None
            self.spells.append(self._open.setdefault(job, [time, np.inf, here, _STATES[event], kind]))


def film_of(log: EventLog, stations: list[str], classes: list[str], checkpoint: Callable[[], object]) -> Film:
    places, kinds = ({name: i for i, name in enumerate(names)} for names in (stations, classes))
    jobs, changes = _Jobs(), defaultdict[tuple[object, str], list[tuple[float, float]]](list)
    levels, served, time = dict[str, float | None](), defaultdict[str, set[int]](set), 0.0
    names = ("time", "event", "job", "class", "station", "pool", "servers")
    rows: Iterable[tuple[Any, ...]] = zip(*(log.columns[name] for name in names), strict=True)
    for number, (time, event, job, job_class, station, pool, level) in enumerate(rows):
        if not number % _EVENTS_A_CHECKPOINT:
            checkpoint()
        if event in _STATES or event in _LEAVING or event == "turned_away":
            jobs.take(time, event, job, here := places.get(station, OUTSIDE), kinds.get(job_class, -1))
            if event == "start":
                served[pool].add(here)
        elif event == "level":
            changes[pool, "scheduled"].append((time, (level or 0) - (levels.get(pool) or 0)))
            levels[pool] = level
        elif event in ("fail", "repair", "take", "give_back"):
            count = "down" if event in ("fail", "repair") else "held"
            changes[pool, count].append((time, 1 if event in ("fail", "take") else -1))
    servers = {
        pool: Servers(
            None if level is None else Steps(changes[pool, "scheduled"]),
            Steps(changes[pool, "down"]),
            Steps(changes[pool, "held"]),
            served[pool],
        )
        for pool, level in levels.items()
    }
    lasting = np.array([tuple(each) for each in jobs.spells if each[1] > each[0]], _SPELL)
    moves = np.array(jobs.moves, _MOVE)
    gone = moves[moves["target"] == GAVE_UP]
    dropouts = [Steps([(at, 1) for at in gone["time"][gone["source"] == i]]) for i in range(len(stations))]
    return Film(stations, classes, servers, lasting, moves, dropouts, time, bool(log.notices))
