"""Replays a network's log of events, and asserts the rules that hold in every network."""

import math
from collections import Counter
from dataclasses import dataclass, field

import pytest

from engines.sampling.streams import Streams
from tests.random_networks import built, sample

_ENDS = {"complete": "completed", "lost": "lost", "balk": "gave up", "give_up": "gave up"}
_AT_A_SERVER = ("serving", "stalled", "finished")


@dataclass
class _Job:
    born: float
    station: str | None = None
    state: str = "outside"
    awaits: str | None = None
    turn: tuple = ()
    holds: set = field(default_factory=set)


class Audit:
    """Of the first replication of an open [model] table that has a duration."""

    def __init__(self, table, seed=1):
        self.table, self.stations, self.model = table, table["stations"], built(table)
        self.opens = table.get("warmup_time", 0)
        self.closes = self.opens + table["duration"]
        self.now, self.jobs, self.levels, self.down = 0.0, {}, {}, set()
        self.unreturned, self.fates, self.times_in_system = Counter(), Counter(), []
        self.queue_area, self.overtime_area, self.interrupted = Counter(), Counter(), set()
        log = self.model.events({}, Streams(seed, "simulate"), 0, lambda done: None).columns
        self.found = {name: each[0] for name, each in sample(self.model, seed=seed).responses.items()}
        self.seen = set(log["event"])
        for number, values in enumerate(zip(*log.values(), strict=True)):
            row = dict(zip(log, values, strict=True))
            self.pass_time(row["time"])
            self.of_job(row, number) if row["job"] else self.of_pool(row)
        self.check_responses()

    def pool_of(self, job):
        return self.stations[job.station].get("pool", job.station)

    def busy(self, pool):
        served = sum(job.state in _AT_A_SERVER and self.pool_of(job) == pool for job in self.jobs.values())
        return served + self.unreturned[pool]

    def at(self, station, *states):
        return sum(
            job.station == station and (not states or job.state in states) for job in self.jobs.values()
        )

    def head(self, pool):
        queue = [job for job in self.jobs.values() if job.state == "waiting" and job.awaits == pool]
        return min(queue, key=lambda job: job.turn, default=None)

    def pass_time(self, time):
        assert time >= self.now, "time runs backward"
        if time > self.now * (1 + 1e-9):
            for pool in self.levels:
                self.check_that_none_waits_in_vain(pool)
        for job in self.jobs.values():
            if job.state == "waiting":
                self.queue_area[job.station] += max(min(time, self.closes) - max(self.now, self.opens), 0)
                self.overtime_area[job.station] += max(time - max(self.now, self.closes), 0)
        self.now = time

    def check_that_none_waits_in_vain(self, pool):
        level, busy = self.levels[pool], self.busy(pool)
        if not (head := self.head(pool)):
            return
        down = sum(name == pool and server <= level for name, server in self.down)
        assert busy + down >= level, "a server is idle beside a job that it could take"
        station, staff = (
            self.stations[head.station],
            self.table.get("pools", {}).get(pool) or self.stations[pool],
        )
        has_taken = "take" not in station or station["take"] in head.holds
        if "preempt" in station and has_taken and busy == level and "failures" not in staff:
            served = [
                job for job in self.jobs.values() if job.state == "serving" and self.pool_of(job) == pool
            ]
            assert all(job.turn[0] <= head.turn[0] for job in served), "a job was not displaced"

    def of_pool(self, row):
        if row["event"] == "level":
            self.levels[row["pool"]] = math.inf if row["servers"] is None else row["servers"]
        elif row["event"] == "fail":
            assert (row["pool"], row["server"]) not in self.down
            self.down.add((row["pool"], row["server"]))
        elif row["event"] == "repair":
            self.down.remove((row["pool"], row["server"]))

    def of_job(self, row, number):
        event, job = row["event"], self.jobs.get(row["job"])
        if event == "arrive":
            assert job is None and self.now < self.closes
            self.jobs[row["job"]] = _Job(self.now)
            self.fates["arrived"] += self.now >= self.opens
        elif event == "give_back":
            self.unreturned[row["pool"]] -= 1
            assert self.unreturned[row["pool"]] >= 0
            if job:
                job.holds.remove(row["pool"])
        elif event == "join":
            self.join(job, row, number)
        elif event in ("take", "start"):
            self.grant(job, row, number)
        elif event == "interrupt":
            assert job.state in ("serving", "stalled")
            job.state, job.awaits, job.turn = "waiting", self.pool_of(job), (job.turn[0], -number)
            self.interrupted.add(job.station)
        elif event in _ENDS:
            assert job.state in {"complete": ["finished"], "lost": ["outside", "finished"]}.get(
                event, ["waiting"]
            )
            del self.jobs[row["job"]]
            if job.born >= self.opens:
                self.fates[_ENDS[event]] += 1
                self.times_in_system += [self.now - job.born] * (event == "complete")
        elif event in ("stall", "resume", "finish"):
            assert job.state == ("stalled" if event == "resume" else "serving")
            job.state = {"stall": "stalled", "resume": "serving", "finish": "finished"}[event]

    def join(self, job, row, number):
        name, station = row["station"], self.stations[row["station"]]
        assert job.state in ("outside", "finished")
        if job.station != name and self.now:
            assert self.at(name, "waiting") < station.get("waiting_room", math.inf), (
                "the waiting room is full"
            )
        priority = self.table.get("classes", {}).get(row["class"], {}).get("priority", 0)
        job.station, job.state, job.turn = name, "waiting", (priority, number)
        job.awaits = station.get("take", self.pool_of(job))
        assert row["present"] == self.at(name) <= station.get("capacity", math.inf), "past the capacity"

    def grant(self, job, row, number):
        pool = row["pool"]
        assert self.busy(pool) < self.levels[pool], "a start with all the servers busy"
        assert job is self.head(pool), "a job was served out of turn"
        if row["event"] == "take":
            assert pool not in job.holds
            job.holds.add(pool)
            self.unreturned[pool] += 1
            job.awaits, job.turn = self.pool_of(job), (job.turn[0], number)
        else:
            job.state = "serving"
        assert row["busy"] == self.busy(pool)

    def check_responses(self):
        found, fates, drains = self.found, self.fates, self.table.get("ending") != "cut"
        held = Counter(pool for job in self.jobs.values() for pool in job.holds)
        assert +self.unreturned == held, "one of a pool was never given back"
        assert not (drains and self.jobs), "jobs are left after a drain"
        assert (found["arrived"], found["completed"]) == (fates["arrived"], fates["completed"])
        assert found["loss"] * found["arrived"] == pytest.approx(fates["lost"])
        assert found["abandoned"] * found["arrived"] == pytest.approx(fates["gave up"])
        assert found["time_in_system"] * found["completed"] == pytest.approx(sum(self.times_in_system))
        for name in self.stations:
            area = found[f"{name}.queue"] * self.table["duration"]
            assert area == pytest.approx(self.queue_area[name], abs=1e-7)
            if drains and not self.opens and name not in self.interrupted:
                admitted = found[f"{name}.arrivals"] * (1 - found[f"{name}.lost"])
                waited = found[f"{name}.wait_all"] * admitted
                assert area + self.overtime_area[name] == pytest.approx(waited, abs=1e-7), "Little's law"
