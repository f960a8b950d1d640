"""The network kernel's speed and memory, beside SimPy and Ciw in the same run.

python -m tests.benchmarks.kernel
"""

import math
import statistics
import subprocess
import sys
import time

import numpy as np

from engines import optimize, simulate
from engines.inputs.sources import draw
from engines.inputs.state import BLOCK
from engines.models.base import Request
from engines.models.network.fast.replications import new_state, replicate, sources
from engines.sampling.compiling import kernel
from engines.sampling.streams import Streams
from engines.study.validation import study_data
from tests.benchmarks import report
from tests.builders import example, exponential, network
from tests.references import ciw_responses, simpy_time_in_system

ROUNDS = 5
PEAK = """
import re
from engines import simulate
from tests.builders import example, exponential, network
simulate(example("clinic", model__completions={}), replications=2, workers=1)
print(re.search(r"VmHWM:\\s+(\\d+)", open("/proc/self/status").read())[1])
"""


def seconds(work, *arguments, **settings):
    start = time.perf_counter()
    work(*arguments, **settings)
    return time.perf_counter() - start


@kernel
def _draw_all(states, tables, counts):
    total = 0.0
    for i in range(len(states)):
        for _ in range(counts[i]):
            total += draw(states[i], tables)
    return total


def draws_alone(study):
    """The seconds that a replication's random draws take, with nothing done with them."""
    layout = study.model.layout({})
    request = Request({}, Streams(1, "simulate"), range(1), ())
    counts = replicate(layout, {}, request, bool).tallies[0, :, 0].astype(int)
    state = new_state(layout, sources(layout))
    state.sources["used"] = BLOCK
    state.sources["state"] = np.random.default_rng(0).integers(2**63, size=state.sources["state"].shape)
    return min(seconds(_draw_all, state.sources, state.tables, counts) for _ in range(20))


def event_cost(stations, servers):
    """Nanoseconds an event, in a closed ring whose servers are nearly all busy."""
    names = [f"s{i}" for i in range(stations)]
    ring = {
        name: {"servers": servers, "jobs": 2 * servers, "service": exponential(1), "next": {following: 1}}
        for name, following in zip(names, names[1:] + names[:1], strict=True)
    }
    laps = 4_000_000 // stations
    study = network(ring, home=names[0], warmup=0, completions=laps)
    return (
        min(seconds(simulate, study, replications=2, workers=1) for _ in range(3))
        / (2 * laps * stations)
        * 1e9
    )


def scaling():
    """The event list is a binary tree, so the cost should be at most linear in log2 of the busy servers."""
    base = event_cost(3, 2)
    report("an event: 3 stations of 2 servers", f"{base:.0f} ns")
    for stations, servers in ((30, 2), (300, 2), (3, 20), (3, 200), (30, 20), (300, 200)):
        cost, allowed = event_cost(stations, servers), math.log(stations * servers) / math.log(6)
        figure = f"{cost:.0f} ns, {cost / base:.2f} times"
        report(
            f"an event: {stations} stations of {servers} servers",
            figure,
            f"{allowed:.2f} times",
            cost <= allowed * base,
        )


def main():
    clinic = example("clinic")
    stations, jobs = study_data(clinic)["model"]["stations"], 102_000
    simulate(clinic, replications=2)
    rates = {"ours": [], "two": [], "SimPy": [], "Ciw": []}
    for seed in range(ROUNDS):  # in turn, so that a slow spell of the machine touches them all
        rates["ours"].append(100 * jobs / seconds(simulate, clinic, replications=100, workers=1))
        rates["two"].append(100 * jobs / seconds(simulate, clinic, replications=100, workers=2))
        rates["SimPy"].append(jobs / seconds(simpy_time_in_system, stations, 2000, 100_000, seed))
        rates["Ciw"].append(22_000 / seconds(ciw_responses, stations, 2000, 20_000, seed))
    ours, two, simpy, ciw = map(statistics.median, rates.values())
    for name, rate in (("Simwright, one core", ours), ("SimPy", simpy), ("Ciw", ciw)):
        report(f"clinic, jobs a second: {name}", f"{rate:,.0f}")
    report("times SimPy", f"{ours / simpy:.0f}", "300", ours >= 300 * simpy)
    limit = jobs / draws_alone(clinic)
    report("the random draws alone: jobs a second; times SimPy", f"{limit:,.0f}; {limit / simpy:.0f}")
    report("times Ciw", f"{ours / ciw:.0f}")
    report("two cores against one", f"{two / ours:.2f}", "1.8", two >= 1.8 * ours)

    shop = statistics.median(seconds(optimize, example("repair-shop", seed=seed)) for seed in range(ROUNDS))
    report("repair-shop optimized and checked", f"{shop:.2f} s", "under 2 s", shop < 2)
    if sys.platform == "linux":
        small, large = (
            int(subprocess.check_output([sys.executable, "-c", PEAK.format(n)])) / 1024
            for n in (10**4, 10**8)
        )
        report(
            "peak memory at 10^4 and 10^8 completions",
            f"{small:.0f} and {large:.0f} MB",
            "flat",
            large < small + 5,
        )


if __name__ == "__main__":
    main()
    scaling()
