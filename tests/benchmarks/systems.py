"""The general network kernel on two published systems, beside SimPy and Cimba on one core in the same run.

python -m tests.benchmarks.systems [speed] [memory] [plain]

Cimba is not among the test dependencies: `pip install cimba`.
"""

import importlib.util
import random
import subprocess
import sys
import time
from functools import partial

import simpy

from engines import parse_study, simulate
from tests.benchmarks import report
from tests.builders import example
from tests.systems import AGENTS, CALLS_AN_HOUR, JOB_TYPES, MACHINES, call_centre, job_shop

ROUNDS = 5
PEAK = """
import re
from engines import parse_study, simulate
from tests.systems import call_centre
model = call_centre() | {{"duration": {days} * 13 * 3600}}
simulate(parse_study({{"model": model}}), replications=2, workers=1)
print(re.search(r"VmHWM:\\s+(\\d+)", open("/proc/self/status").read())[1])
"""


def simpy_call_centre(seed):
    """The mean wait of all callers. Agents go off duty by taking themselves out, ahead of the queue."""
    rng, env, waits = random.Random(seed), simpy.Environment(), []
    agents = simpy.PriorityResource(env, max(AGENTS))

    def call():
        came = env.now
        if agents.count == agents.capacity and rng.random() < 0.1:
            waits.append(0.0)
            return
        with agents.request(1) as request:
            got = yield request if request.triggered else request | env.timeout(rng.expovariate(1 / 1000))
            waits.append(env.now - came)
            if got is None or request in got:
                yield env.timeout(rng.expovariate(1 / 100))

    def day():
        factor, off_duty = rng.gammavariate(400, 1 / 400), []
        for hour, (rate, level) in enumerate(zip(CALLS_AN_HOUR, AGENTS, strict=True), 1):
            while len(off_duty) < max(AGENTS) - level:
                off_duty.append(agents.request(0))
            while len(off_duty) > max(AGENTS) - level:
                off_duty.pop().__exit__(None, None, None)
            while env.now + (gap := rng.expovariate(rate * factor / 3600)) < 3600 * hour:
                yield env.timeout(gap)
                env.process(call())
            yield env.timeout(3600 * hour - env.now)

    env.process(day())
    env.run()
    return sum(waits) / len(waits)


def simpy_job_shop(seed):
    """The mean wait at the last group of machines."""
    rng, env, waits = random.Random(seed), simpy.Environment(), []
    machines = {name: simpy.Resource(env, count) for name, count in MACHINES.items()}
    shares, routes = zip(*JOB_TYPES.values(), strict=True)

    def job(tasks):
        for name, mean in tasks:
            came = env.now
            with machines[name].request() as request:
                yield request
                if name == "m5":
                    waits.append(env.now - came)
                yield env.timeout(rng.expovariate(2 / mean) + rng.expovariate(2 / mean))

    def arrivals():
        while True:
            yield env.timeout(rng.expovariate(4))
            env.process(job(rng.choices(routes, shares)[0]))

    env.process(arrivals())
    env.run(2920)
    return sum(waits) / len(waits)


def by_simpy(replicate, replications):
    return sum(map(replicate, range(replications))) / replications


def by_us(study, response, replications):
    """With every response of the model, as `simulate` gives them."""
    return simulate(study, replications=replications, workers=1).estimates[response].mean


def contestants():
    """By system and simulator: what gives a mean wait, and the replications to time it on."""
    centre, shop = parse_study({"model": call_centre()}), parse_study({"model": job_shop()})
    found = {
        "call centre": {
            "Simwright": (partial(by_us, centre, "calls.wait_all"), 3000),
            "SimPy": (partial(by_simpy, simpy_call_centre), 20),
        },
        "job shop": {
            "Simwright": (partial(by_us, shop, "m5.wait"), 150),
            "SimPy": (partial(by_simpy, simpy_job_shop), 1),
        },
    }
    if importlib.util.find_spec("cimba"):
        from tests.benchmarks.cimba_models import CallCentre, JobShop, mean_wait

        found["call centre"]["Cimba"] = partial(mean_wait, CallCentre(), 14 * 3600), 1000
        found["job shop"]["Cimba"] = partial(mean_wait, JobShop(), 2920), 50
    return found


def speed():
    for system, simulators in contestants().items():
        seconds, waits = {name: [] for name in simulators}, {}
        for _ in range(ROUNDS + 1):  # in turn, so that a slow spell touches them all; the first one compiles
            for name, (run, replications) in simulators.items():
                started = time.process_time()
                waits[name] = run(replications)
                seconds[name].append((time.process_time() - started) / replications)
        best = {name: min(times[1:]) for name, times in seconds.items()}
        for name, each in best.items():
            report(f"{system}, a replication: {name}", f"{1000 * each:.3f} ms; wait {waits[name]:.3g}")
        for name, target in (("SimPy", 100), ("Cimba", 3)):
            if name in best:
                times = best[name] / best["Simwright"]
                report(f"{system}: times {name}", f"{times:.1f}", str(target), times >= target)


def memory():
    small, large = (
        int(subprocess.check_output([sys.executable, "-c", PEAK.format(days=days)])) / 1024
        for days in (1, 30_000)
    )
    report("peak memory for 1 and 30,000 days", f"{small:.0f} and {large:.0f} MB", "flat", large < small + 5)


def plain():
    """A key that has no effect here sends a plain network to the general kernel."""
    studies, seconds = [example("clinic"), example("clinic", model__ending="cut")], [[], []]
    for _ in range(4 * ROUNDS):
        for study, times in zip(studies, seconds, strict=True):
            started = time.process_time()
            simulate(study, replications=5, workers=1)
            times.append(time.process_time() - started)
    fast, general = map(min, seconds)
    report(
        "clinic: the general kernel's time over the fast one's",
        f"{general / fast:.2f}",
        "over 1.5, to keep both",
    )


if __name__ == "__main__":
    for part in (speed, memory, plain):
        if part.__name__ in sys.argv or len(sys.argv) == 1:
            part()
