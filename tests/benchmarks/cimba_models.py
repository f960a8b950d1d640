"""The call centre's day and the job shop in Cimba, a compiled engine: `pip install cimba`.

Both are written for speed. They reuse a few processes instead of starting one for each job, and measure only
a mean wait.
"""

import cimba as cb
from cimba import random

from tests.systems import AGENTS, CALLS_AN_HOUR, JOB_TYPES, MACHINES

_TASKS = [(list(MACHINES).index(name), mean) for _, tasks in JOB_TYPES.values() for name, mean in tasks]
_LAST_TASKS = [i == len(tasks) - 1 for _, tasks in JOB_TYPES.values() for i in range(len(tasks))]
TICKS_AN_HOUR, TASK_CODES = 1e9, 16
"""A job in a store is one integer: when it joined, and its task."""


class CallCentre(cb.Model):
    rates: cb.Array[float] = cb.Array([float(rate) for rate in CALLS_AN_HOUR])
    levels: cb.Array[int] = cb.Array(AGENTS)
    agents: cb.Resource = cb.Resource(capacity=AGENTS[0])
    ringing: cb.Container
    calls: int = 0
    waited: float = 0.0
    wait: cb.Output[float]

    @cb.process
    def arrivals(self):
        factor = random.gamma(400.0, 1 / 400)
        for hour in range(len(self.rates)):
            self.agents.set_capacity(self.levels[hour])
            mean, end = 3600 / (self.rates[hour] * factor), 3600.0 * (hour + 1)
            while True:
                gap = random.exponential(mean)
                if cb.now() + gap >= end:
                    break
                cb.hold(gap)
                self.ringing.put(1)
            cb.hold(end - cb.now())

    @cb.process(copies=48)
    def caller(self):
        while True:
            self.ringing.get(1)
            self.calls += 1
            came = cb.now()
            if self.agents.available() > 0:
                self.agents.acquire()
            elif random.uniform(0.0, 1.0) < 0.1:
                continue
            else:
                cb.this_process().timer_set(random.exponential(1000.0), 7)
                signal = self.agents.acquire()
                cb.this_process().timers_clear()
                self.waited += cb.now() - came
                if signal != 0:
                    continue
            cb.hold(random.exponential(100.0))
            self.agents.release()

    @cb.on_end
    def measure(self):
        self.wait = self.waited / self.calls


class JobShop(cb.Model):
    stations: cb.Array[int] = cb.Array([station for station, _ in _TASKS])
    means: cb.Array[float] = cb.Array([mean for _, mean in _TASKS])
    is_last: cb.Array[bool] = cb.Array(_LAST_TASKS)
    q0: cb.Store[int]
    q1: cb.Store[int]
    q2: cb.Store[int]
    q3: cb.Store[int]
    q4: cb.Store[int]
    starts: int = 0
    waited: float = 0.0
    wait: cb.Output[float]

    @cb.function
    def send(self, task: int) -> None:
        job, station = int(cb.now() * TICKS_AN_HOUR) * TASK_CODES + task, self.stations[task]
        if station == 0:
            self.q0.put(job)
        elif station == 1:
            self.q1.put(job)
        elif station == 2:
            self.q2.put(job)
        elif station == 3:
            self.q3.put(job)
        else:
            self.q4.put(job)

    @cb.function
    def serve(self, job: int) -> None:
        task = job % TASK_CODES
        if self.stations[task] == 4:
            self.starts += 1
            self.waited += cb.now() - job // TASK_CODES / TICKS_AN_HOUR
        cb.hold(random.erlang(2, self.means[task] / 2))
        if not self.is_last[task]:
            self.send(task + 1)

    @cb.process
    def arrivals(self):
        while True:
            cb.hold(random.exponential(0.25))
            u = random.uniform(0.0, 1.0)
            self.send(0 if u < 0.3 else 4 if u < 0.8 else 7)

    @cb.process(copies=MACHINES["m1"])
    def m1(self):
        while True:
            self.serve(self.q0.get())

    @cb.process(copies=MACHINES["m2"])
    def m2(self):
        while True:
            self.serve(self.q1.get())

    @cb.process(copies=MACHINES["m3"])
    def m3(self):
        while True:
            self.serve(self.q2.get())

    @cb.process(copies=MACHINES["m4"])
    def m4(self):
        while True:
            self.serve(self.q3.get())

    @cb.process(copies=MACHINES["m5"])
    def m5(self):
        while True:
            self.serve(self.q4.get())

    @cb.on_end
    def measure(self):
        self.wait = self.waited / self.starts


def mean_wait(model, duration, replications):
    experiment = cb.Experiment(model, replications=replications, window=cb.Window(duration=duration), seed=1)
    return float(cb.analysis.summary(experiment.run(workers=1)[model].wait).mean[0])
