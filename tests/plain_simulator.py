"""A slow, plain simulator of open networks with a duration, by the rules of docs/network.md.

It shares no code with the product, and keeps no counts: whatever it needs, it finds by looking at every job.
It has no tolerance for ties either. Given whole numbers, its arithmetic is exact.
"""

import heapq
import itertools
import math
import random
from collections import Counter, defaultdict
from dataclasses import dataclass, field

CALENDAR, REPAIR, FAILURE, SERVICE_END, CUT, PATIENCE_END, ARRIVAL = range(7)
AT_A_SERVER = ("serving", "stalled", "blocked")
MOST_EVENTS = 20_000


class Endless(Exception):
    """Jobs are left that never leave."""


@dataclass(eq=False)
class Visit:
    station: str
    kind: str
    period: int
    measured: bool
    came: float
    wait: float | None = None
    started: bool = False
    gave_up: bool = False
    lost: bool = False


@dataclass(eq=False)
class Job:
    kind: str
    kinds: set
    born: float
    period: int
    measured: bool
    holds: set = field(default_factory=set)
    visit: Visit | None = None
    state: str = "moving"
    wants: str | None = None  # a pool; or, if it is blocked, a station
    ticket: int = 0  # its turn among those in its state
    timer: list | None = None
    fate: str | None = None


@dataclass(eq=False)
class Server:
    """One that can fail."""

    pool: str
    life: float = 0
    since: float = 0
    user: tuple | None = None  # a job, and whether it is held or serves
    down: bool = False
    due: bool = False
    timer: list | None = None


def cancel(owner):
    if owner.timer:
        owner.timer[-1] = None
    owner.timer = None


class Day:
    """One replication of a [model] table that has a period, and numbers for all its settings."""

    def __init__(self, model, seed=0):
        self.model, self.rng, self.stations = model, random.Random(seed), model["stations"]
        own = {name: table for name, table in self.stations.items() if "pool" not in table}
        self.pools = model.get("pools", {}) | own
        self.opens = model.get("warmup_time", 0)
        self.closes = self.opens + model["duration"]
        lists = [table.get("servers") for table in self.pools.values()]
        lists += [table["arrivals"].get("rate") for _, _, table in self.streams() if "arrivals" in table]
        listed = max((len(each) for each in lists if isinstance(each, list)), default=0)
        self.cycle = model.get("cycle") or listed * model["period"] or self.closes
        self.now, self.period, self.is_open, self.is_cut = 0, 1, True, False
        self.agenda, self.turns = [], itertools.count(1)
        self.jobs, self.every_job, self.visits, self.requests = [], [], [], []
        self.areas, self.levels, self.servers = Counter(), {}, {}

    # The model's words.

    def streams(self):
        for name, station in self.stations.items():
            yield name, None, station
            yield from ((name, kind, own) for kind, own in station.get("classes", {}).items())

    def setting(self, station, kind, key):
        table = self.stations[station]
        return table.get("classes", {}).get(kind, {}).get(key, table.get(key))

    def priority(self, job):
        return self.model.get("classes", {}).get(job.visit.kind, {}).get("priority", 0)

    def pool_of(self, job):
        return self.stations[job.visit.station].get("pool", job.visit.station)

    def scheduled(self, pool, time):
        table = self.pools[pool]
        if "shifts" in table:
            return sum(s["count"] for s in table["shifts"] if (time - s["start"]) % self.cycle < s["length"])
        servers = table.get("servers", 1)
        if isinstance(servers, list):
            return servers[int(time // self.model["period"]) % len(servers)]
        return math.inf if servers == "infinite" else servers

    def draw(self, law):
        match law["dist"]:
            case "constant":
                return law["value"]
            case "exponential":
                return self.rng.expovariate(1 / law["mean"])
            case "uniform":
                return self.rng.uniform(law["low"], law["high"])
            case "gamma":
                return self.rng.gammavariate((law["mean"] / law["sd"]) ** 2, law["sd"] ** 2 / law["mean"])
        return self.rng.choice(law["values"])

    def pick(self, shares):
        """A name, or None with the rest of the probability."""
        rest = 1 - sum(shares.values())
        return self.rng.choices([*shares, None], [*shares.values(), rest if rest > 1e-9 else 0])[0]

    # The clock.

    def at(self, time, order, action, owner=None, turn=None):
        entry = [time, order, turn or next(self.turns), next(self.turns), action]
        heapq.heappush(self.agenda, entry)
        if owner:
            cancel(owner)
            owner.timer = entry

    def run(self):
        for pool, table in self.pools.items():
            if "failures" in table:
                most = max(self.scheduled(pool, time) for time in range(self.cycle))
                self.servers[pool] = [Server(pool) for _ in range(most)]
                for server in self.servers[pool]:
                    self.renew(server)
        self.turn_calendar()
        for station, kind, table in self.streams():
            for _ in range(0 if kind else table.get("jobs", 0)):
                self.join(self.new_job(station, kind), station)
            if "arrivals" in table:
                factor = table["arrivals"].get("factor")
                self.await_arrival((station, kind, table["arrivals"], self.draw(factor) if factor else 1))
        self.go(lambda: self.is_cut or not (self.is_open or self.jobs))
        return self

    def go(self, is_over):
        for _ in range(MOST_EVENTS):
            if is_over():
                return
            if not self.agenda:
                break
            time, *_, action = heapq.heappop(self.agenda)
            if action:
                self.pass_time(time)
                action()
                self.unblock()
        raise Endless

    def would_empty(self):
        """After a cut: whether the jobs would all leave, if the timetable went on with no more arrivals."""
        self.closes = math.inf
        self.turn_calendar()
        try:
            self.go(lambda: not self.jobs)
        except Endless:
            return False
        return True

    def turn_calendar(self):
        """At every whole time, as all timetables here are in whole numbers."""
        if self.now >= self.closes:
            self.is_open = False
            if self.model.get("ending") == "cut":
                self.at(self.now, CUT, lambda: setattr(self, "is_cut", True))
            return
        self.period = int(self.now % self.cycle // self.model["period"]) + 1
        for pool, table in self.pools.items():
            was, self.levels[pool] = self.levels.get(pool, 0), self.scheduled(pool, self.now)
            if self.levels[pool] != was and table.get("shift_end") == "interrupt":
                self.send_home(pool)
        for pool in self.pools:
            self.serve(pool)
        self.at(self.now + 1, CALENDAR, self.turn_calendar)

    @property
    def is_measuring(self):
        return self.is_open and self.now >= self.opens

    def pass_time(self, time):
        span, period = time - self.now, self.period
        if span and self.is_measuring:
            self.areas["time", None, None, period] += span
            for job in self.jobs:
                self.areas[job.state, job.visit.station, job.visit.kind, period] += span
                if job.state in ("taking", "waiting"):
                    self.areas["pool queue", job.wants, None, period] += span
                for pool in [*job.holds, *([self.pool_of(job)] * (job.state in ("serving", "blocked")))]:
                    self.areas["pool work", pool, None, period] += span
            for pool, level in self.levels.items():
                self.areas["level", pool, None, period] += span * level
                self.areas["full", pool, None, period] += span * (not self.has_free(pool))
                self.areas["down", pool, None, period] += span * sum(s.down for s in self.on_duty(pool))
        self.now = time

    # Servers.

    def on_duty(self, pool):
        return self.servers[pool][: self.levels[pool]] if pool in self.servers else []

    def busy(self, pool):
        return sum(
            (pool in job.holds) + (job.state in AT_A_SERVER and self.pool_of(job) == pool)
            for job in self.jobs
        )

    def has_free(self, pool):
        is_one_up = pool not in self.servers or any(not s.down and not s.user for s in self.on_duty(pool))
        return is_one_up and self.busy(pool) < self.levels[pool]

    def server_of(self, pool, user):
        return next((server for server in self.servers.get(pool, ()) if server.user == user), None)

    def wears_only_when_busy(self, server):
        return self.pools[server.pool]["failures"].get("clock") == "busy"

    def occupy(self, pool, user):
        if pool in self.servers:
            server = next(s for s in self.on_duty(pool) if not s.down and not s.user)
            server.user = user
            if self.wears_only_when_busy(server):
                self.wear(server)

    def vacate(self, pool, user):
        if server := self.server_of(pool, user):
            server.user = None
            if server.due:
                self.go_down(server)
            elif self.wears_only_when_busy(server) and not server.down:
                server.life -= self.now - server.since
                cancel(server)

    def wear(self, server):
        server.since = self.now
        self.at(self.now + server.life, FAILURE, lambda: self.fail(server), server)

    def renew(self, server):
        server.down, server.life = False, self.draw(self.pools[server.pool]["failures"]["up"])
        if server.user or not self.wears_only_when_busy(server):
            self.wear(server)

    def fail(self, server):
        if server.user:
            job, use = server.user
            finishes = self.pools[server.pool]["failures"].get("job") == "finish"
            if finishes or use == "held" or not self.can_be_stopped(job):
                server.due = True
                return
            self.stop_work(job, "stalled")
        self.go_down(server)

    def go_down(self, server):
        server.down, server.due = True, False
        repair = self.draw(self.pools[server.pool]["failures"]["down"])
        self.at(self.now + repair, REPAIR, lambda: self.repair(server), server)

    def repair(self, server):
        self.renew(server)
        if server.user:
            self.work(server.user[0])
        self.serve(server.pool)

    # Service.

    def can_be_stopped(self, job):
        return job.state == "serving" and job.ends > self.now

    def stoppable(self, pool):
        """The lowest priority first, and of those the last to begin."""
        jobs = [job for job in self.jobs if self.can_be_stopped(job) and self.pool_of(job) == pool]
        return sorted(jobs, key=lambda job: (self.priority(job), job.ticket), reverse=True)

    def send_home(self, pool):
        if pool in self.servers:
            users = [s.user for s in reversed(self.servers[pool][self.levels[pool] :]) if s.user]
            jobs = [
                j for j, use in users if use == "serves" and (j.state == "stalled" or self.can_be_stopped(j))
            ]
        else:
            ending = [j for j in self.jobs if j.state == "serving" and j.ends <= self.now]
            staying = self.busy(pool) - sum(self.pool_of(job) == pool for job in ending)
            jobs = self.stoppable(pool)[: max(staying - self.levels[pool], 0)]
        for job in jobs:
            self.interrupt(job)

    def stop_work(self, job, state):
        if job.state == "serving":
            job.left = job.ends - self.now
        job.state = state
        cancel(job)

    def interrupt(self, job, restarts=False):
        self.stop_work(job, "waiting")
        job.wants, job.ticket = self.pool_of(job), -next(self.turns)
        job.left = job.service if restarts else job.left
        self.vacate(job.wants, (job, "serves"))
        self.be_patient(job)

    def work(self, job):
        job.state, job.ticket, job.ends = "serving", next(self.turns), self.now + job.left
        self.at(job.ends, SERVICE_END, lambda: self.finish(job), job)

    def head(self, pool):
        queue = [job for job in self.jobs if job.state in ("taking", "waiting") and job.wants == pool]
        return min(queue, key=lambda job: (self.priority(job), job.ticket), default=None)

    def displace_for(self, job):
        pool, rule = job.wants, self.stations[job.visit.station].get("preempt")
        if job.state == "taking" or not rule or self.busy(pool) > self.levels[pool]:
            return False
        for other in self.stoppable(pool):
            server = self.server_of(pool, (other, "serves"))
            is_of_use = not server or (server in self.on_duty(pool) and not server.due)
            if self.priority(other) > self.priority(job) and is_of_use:
                self.interrupt(other, rule == "restart")
                return True
        return False

    def ask(self, job, pool, state):
        job.state, job.wants, job.ticket, job.asked = state, pool, next(self.turns), self.now
        if self.head(pool) is job:
            self.grant(job)

    def grant(self, job):
        """Give the head of a queue what it waits for, if it can be had."""
        pool, visit = job.wants, job.visit
        if not (self.has_free(pool) or self.displace_for(job)):
            return False
        if job.measured and not visit.started:
            self.requests.append((pool, visit.period, self.now - job.asked))
        if job.state == "taking":
            self.occupy(pool, (job, "held"))
            job.holds.add(pool)
            self.ask(job, self.pool_of(job), "waiting")
            return True
        self.occupy(pool, (job, "serves"))
        if not visit.started:
            visit.started, visit.wait = True, self.now - visit.came
        self.work(job)
        return True

    def serve(self, pool):
        while (job := self.head(pool)) and self.grant(job):
            pass

    # A job's way.

    def await_arrival(self, stream):
        """Poisson arrivals are thinned from the highest rate."""
        law, factor = stream[2:]
        time = self.now
        if law["dist"] == "poisson":
            rates = law["rate"] if isinstance(law["rate"], list) else [law["rate"]]
            while factor and time < self.closes:
                time += self.rng.expovariate(factor * max(rates) / law.get("per", 1))
                if self.rng.random() * max(rates) < rates[int(time // self.model["period"]) % len(rates)]:
                    break
        else:
            time += self.draw(law)
        if factor and time < self.closes:
            batch = self.setting(*stream[:2], "batch")
            size, turn = round(self.draw(batch)) if batch else 1, next(self.turns)
            self.at(time, ARRIVAL, lambda: self.arrive(stream, size, turn), turn=turn)

    def arrive(self, stream, size, turn):
        if size:
            job = self.new_job(*stream[:2])
            to = self.find_room(job, stream[0])
            self.join(job, to) if to else self.leave(job, "lost")
        if size > 1:
            self.at(self.now, ARRIVAL, lambda: self.arrive(stream, size - 1, turn), turn=turn)
        else:
            self.await_arrival(stream)

    def new_job(self, station, kind):
        kind = kind or self.pick(self.stations[station].get("mix", {}))
        job = Job(kind, {kind}, self.now, self.period, self.is_measuring)
        self.jobs.append(job)
        self.every_job.append(job)
        return job

    def present(self, station):
        return [job for job in self.jobs if job.visit and job.visit.station == station]

    def is_full(self, station):
        table, present = self.stations[station], self.present(station)
        waiting = sum(job.state in ("taking", "waiting") for job in present)
        return len(present) >= table.get("capacity", math.inf) or waiting >= table.get(
            "waiting_room", math.inf
        )

    def find_room(self, job, to):
        """The station that takes the job or blocks it; None if it is lost."""
        tried = []
        while to in self.stations and to not in tried:
            rule = self.stations[to].get("when_full", "block")
            if not self.is_full(to) or (job.visit and (job.visit.station == to or rule == "block")):
                return to
            self.visits.append(Visit(to, job.kind, self.period, job.measured, self.now, lost=True))
            tried.append(to)
            to = rule
        return None

    def join(self, job, station):
        table = self.stations[station]
        job.visit = Visit(station, job.kind, self.period, job.measured, self.now)
        self.visits.append(job.visit)
        job.service = job.left = self.draw(self.setting(station, job.kind, "service"))
        self.ask(job, table.get("take", self.pool_of(job)), "taking" if "take" in table else "waiting")
        if job.state != "serving":
            self.give_up(job) if self.rng.random() < table.get("balk", 0) else self.be_patient(job)

    def be_patient(self, job):
        if patience := self.setting(job.visit.station, job.visit.kind, "patience"):
            self.at(self.now + self.draw(patience), PATIENCE_END, lambda: self.lose_patience(job), job)

    def lose_patience(self, job):
        self.give_up(job)
        self.serve(job.wants)

    def give_up(self, job):
        job.visit.gave_up = True
        if not job.visit.started:
            job.visit.wait = self.now - job.visit.came
        self.leave(job, "gave up")

    def give_back(self, job, pool):
        job.holds.remove(pool)
        self.vacate(pool, (job, "held"))

    def leave(self, job, fate):
        job.fate, job.went, job.state, job.visit = fate, self.now, "moving", None
        job.went_while_measuring = self.is_measuring
        for pool in [pool for pool in self.pools if pool in job.holds]:
            self.give_back(job, pool)
            self.serve(pool)
        self.jobs.remove(job)

    def route(self, job):
        here, table = job.visit.station, self.stations[job.visit.station]
        own = table.get("classes", {}).get(job.kind, {})
        job.kind = self.pick(own.get("becomes", {})) or job.kind
        job.kinds.add(job.kind)
        shares = own.get("next", self.setting(here, job.kind, "next")) or {}
        shares = dict.fromkeys(shares, 1 / len(shares)) if isinstance(shares, list) else shares
        to = self.pick(shares)
        if to and table.get("choose") == "shortest":
            return min(shares, key=lambda station: len(self.present(station)) - (station == here))
        return to

    def finish(self, job):
        job.state, here = "blocked", job.visit.station
        returned = self.stations[here].get("give_back")
        if returned in job.holds:
            self.give_back(job, returned)
        wanted = self.route(job)
        to = wanted and self.find_room(job, wanted)
        if to and to != here and self.is_full(to):
            job.wants, job.ticket = to, next(self.turns)
            self.serve(returned)
        else:
            self.move(job, to, "lost" if wanted else "completed")

    def move(self, job, to, fate=None):
        pool, returned = self.pool_of(job), self.stations[job.visit.station].get("give_back")
        job.state = "moving"
        self.vacate(pool, (job, "serves"))
        self.join(job, to) if to else self.leave(job, fate)
        self.serve(returned)
        self.serve(pool)

    def unblock(self):
        while free := [job for job in self.jobs if job.state == "blocked" and not self.is_full(job.wants)]:
            job = min(free, key=lambda job: job.ticket)
            self.move(job, job.wants)

    # Responses.

    def figures(self):
        """Each response's total and weight. A count has a weight of None."""
        totals, weights = defaultdict(float), defaultdict(float)

        def add(owners, period, **parts):
            for owner, (part, (total, weight)) in itertools.product(owners, parts.items()):
                whole = ".".join([*filter(None, owner), part])
                for name in (whole, f"{whole}[{period}]"):
                    totals[name] += total
                    weights[name] = None if weight is None else weights[name] + weight

        self.add_jobs(add)
        self.add_visits(add)
        for period in range(1, math.ceil(self.cycle / self.model["period"]) + 1):
            self.add_areas(add, period)
        add([()], 0, still_inside=(sum(job.fate is None for job in self.every_job), None))
        add([()], 0, overtime=(self.now - self.closes, None))
        return {name: (totals[name], weights[name]) for name in totals}

    def add_jobs(self, add):
        for job in self.every_job:
            owners, done = [(), *((kind,) for kind in job.kinds if kind)], job.fate == "completed"
            add(owners, 0, throughput=(done and job.went_while_measuring, 0))
            if job.measured:
                add(owners, job.period, arrived=(1, None), completed=(done, None))
                add(owners, job.period, loss=(job.fate == "lost", 1), abandoned=(job.fate == "gave up", 1))
                add(owners, job.period, time_in_system=(job.went - job.born, 1) if done else (0, 0))
        everyone = [(), *((kind,) for kind in self.model.get("classes", ()))]
        add(everyone, 0, throughput=(0, self.model["duration"]))

    def add_visits(self, add):
        for pool, period, wait in self.requests:
            if pool not in self.stations:
                add([(pool,)], period, wait=(wait, 1))
        for visit in filter(lambda visit: visit.measured, self.visits):
            owners = {(visit.station, None), (visit.station, visit.kind)}
            add(owners, visit.period, arrivals=(1, None), abandon=(visit.gave_up, 1), lost=(visit.lost, 1))
            if visit.wait is not None:
                limit = self.setting(visit.station, visit.kind, "late_after")
                is_late = visit.gave_up or (limit is not None and visit.wait > limit)
                add(owners, visit.period, wait_all=(visit.wait, 1), late=(is_late, 1))
                add(owners, visit.period, wait=(visit.wait, 1) if visit.started else (0, 0))

    def add_areas(self, add, period):
        def area(owner, kinds, *states):
            return sum(self.areas[state, owner, kind, period] for state in states for kind in kinds)

        def of_servers(owner, pool, work):
            is_infinite = self.pools[pool].get("servers") == "infinite"
            paid = work if is_infinite else area(pool, [None], "level")
            base = time if is_infinite else paid
            add([owner], period, utilization=(work, base), server_time=(paid, None), servers=(paid, time))
            add(
                [owner],
                period,
                full=(area(pool, [None], "full"), time),
                down=(area(pool, [None], "down"), base),
            )
            return base

        time, classes = area(None, [None], "time"), list(self.model.get("classes", ()))
        for pool in self.model.get("pools", ()):
            add([(pool,)], period, queue=(area(pool, [None], "pool queue"), time))
            of_servers((pool,), pool, area(pool, [None], "pool work"))
        for name, table in self.stations.items():
            for kind, kinds in [(None, [None, *classes]), *((kind, [kind]) for kind in classes)]:
                base = of_servers(
                    (name, kind), table.get("pool", name), area(name, kinds, "serving", "blocked")
                )
                queue, blocked = area(name, kinds, "taking", "waiting"), area(name, kinds, "blocked")
                add([(name, kind)], period, queue=(queue, time), blocked=(blocked, base))
