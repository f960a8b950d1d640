"""The threshold bootstrap beside arch's: fidelity, variety, an automatic judge, and speed.

python -m tests.benchmarks.scenarios
"""

import statistics
import time
from unittest.mock import patch

import numpy as np
from arch.bootstrap import MovingBlockBootstrap, optimal_block_length

from engines import Bootstrap
from engines.scenarios.turing.judge import catches
from engines.scenarios.turing.sheets import FAMILIES
from tests.benchmarks import report
from tests.references import arch_stationary_scenarios, autocorrelation_error


def fidelity(rng):
    print("| family | our error | arch's | ratio | spread | judge: default | overlapping | iid |")
    for family in FAMILIES.values():
        records = family.series(100, rng)
        ours = [Bootstrap(record).scenarios(200) for record in records]
        error = np.mean([autocorrelation_error(*pair) for pair in zip(records, ours, strict=True)])
        theirs = np.mean([autocorrelation_error(x, arch_stationary_scenarios(x, 200)) for x in records])
        spread = np.mean([s.mean(axis=1).std() for s in ours]) / family.series(5000, rng).mean(axis=1).std()
        rates = [
            catches(family, 1000, rng, **way) / 1000
            for way in ({}, {"chunks": "overlapping"}, {"resample": "iid"})
        ]
        met = error <= theirs / 2 and 0.7 <= spread <= 1.4 and rates[0] <= 0.28
        cells = [family.name, f"{error:.3f}", f"{theirs:.3f}", f"{error / theirs:.2f}", f"{spread:.2f}"]
        print(
            "|",
            " | ".join(cells + [f"{rate:.1%}" for rate in rates]),
            "|",
            "met" if met else "MISSED",
            flush=True,
        )


def speed(rng):
    record = FAMILIES["arma11"].series(1, rng, 6000)[0]
    fitted, block = Bootstrap(record), round(optimal_block_length(record).circular.iloc[0])

    def arch():
        scenarios = np.empty((1000, 6000))
        for row, (data, _) in enumerate(MovingBlockBootstrap(block, record, seed=1).bootstrap(1000)):
            scenarios[row] = data[0]

    def one_core():
        with patch("engines.scenarios.bootstrap.default_workers", lambda: 1):
            fitted.scenarios(1000)

    ways = {
        "threshold bootstrap": lambda: fitted.scenarios(1000),
        "the same, on one core": one_core,
        "with detection and fitting": lambda: Bootstrap(record).scenarios(1000),
        "arch's moving blocks": arch,
        "a plain copy, on one core": lambda: np.tile(record, (1000, 1)),
    }
    taken = {name: [] for name in ways}
    for _ in range(15):
        for name, work in ways.items():
            start = time.perf_counter()
            work()
            taken[name].append(1000 * (time.perf_counter() - start))
    medians = {name: statistics.median(times) for name, times in taken.items()}
    for name, median in medians.items():
        report(f"1,000 x 6,000: {name}", f"{median:.1f} ms")
    ratio = medians["arch's moving blocks"] / medians["threshold bootstrap"]
    report("times arch's moving blocks", f"{ratio:.1f}", "3", ratio >= 3)


if __name__ == "__main__":
    for part in (speed, fidelity):
        part(np.random.default_rng(1))
