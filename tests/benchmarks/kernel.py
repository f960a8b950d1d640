"""The network kernel's speed and memory, beside SimPy and Ciw in the same run.

python -m tests.benchmarks.kernel
"""

import statistics
import subprocess
import sys
import time

from engines import optimize, simulate
from engines.study.validation import study_data
from tests.benchmarks import report
from tests.builders import example
from tests.references import ciw_responses, simpy_time_in_system

ROUNDS = 5
PEAK = """
import re
from engines import simulate
from tests.builders import example
simulate(example("clinic", model__completions={}), replications=2, workers=1)
print(re.search(r"VmHWM:\\s+(\\d+)", open("/proc/self/status").read())[1])
"""


def seconds(work, *arguments, **settings):
    start = time.perf_counter()
    work(*arguments, **settings)
    return time.perf_counter() - start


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
    report("times SimPy", f"{ours / simpy:.0f}", "150", ours >= 150 * simpy)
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
