"""Other readings of the single run's paper, on its Table 1: from 1 machine, K = 10, η = 0, and 11 is right.

python -m tests.benchmarks.readings

The paper leaves two things open. It estimates the wait from "the cumulative average so far", without saying
since when. And it does not say what brings the machines down once the target is met. Each pair of answers is
run here on the example's own queue. `PublishedRun` is "this check" with "down, unless barred".
"""

import itertools
from collections import Counter, defaultdict
from functools import cache, partial

import numpy as np

from engines.methods.integer.steady_state import autoregressive_mean
from engines.sampling.streams import Streams
from tests.benchmarks import run_parts
from tests.builders import example

SPANS = ("this check", "this stay", "this design", "the whole run")
RULES = ("stay", "down", "down, unless barred", "down, unless the wait rose")
INTERVALS = (50, 200)
SEEDS = range(1, 101)
LIMIT, MOST_MACHINES, WINDOW = 10, 20, 10
MOST_CHECKS = 200
"""Four times as many as any run of the paper had."""


@cache
def _model():
    return example("fewest-machines").model


def estimated_wait(span, record, totals):
    """`totals` are the sum and the count of the span's earlier waits, and are brought up to date."""
    if span == "this check":
        return autoregressive_mean(record, running=True)[0]
    averages = (totals[0] + np.cumsum(record)) / (totals[1] + np.arange(1, len(record) + 1))
    totals += record.sum(), len(record)
    return autoregressive_mean(averages)[0]


def single_run(span, rule, interval, seed):
    """The answer, the number of checks, and whether the run stopped by its own rule."""
    running = _model().run_on({"machines": 1}, Streams(seed, "single-run"))
    totals = defaultdict(lambda: np.zeros(2))
    machines, moves, path, waits, barred = 1, 0, [], [], set()
    while len(path) < MOST_CHECKS:
        record = running.advance({"machines": machines}, interval, 1, lambda done: None)["shop.wait"]
        since = {"this stay": moves, "this design": machines}.get(span)
        waits.append(estimated_wait(span, record, totals[since]))
        path.append(machines)
        is_met = waits[-1] <= LIMIT
        if is_met and path[-WINDOW:] == [machines] * WINDOW and max(waits[-WINDOW:]) <= 2 * LIMIT:
            return machines, len(path), True
        if not is_met and len(path) > 1 and path[-2] > machines:
            barred.add(machines)
        goes_down = {
            "stay": False,
            "down": True,
            "down, unless barred": machines - 1 not in barred,
            "down, unless the wait rose": len(waits) < 2 or waits[-1] <= waits[-2],
        }[rule]
        machines = int(np.clip(machines + (-goes_down if is_met else 1), 1, MOST_MACHINES))
        moves += machines != path[-1]
    return Counter(reversed(path[-WINDOW:])).most_common(1)[0][0], len(path), False


def readings(over):
    print("| average over | when met | Δt | on 11 | median answer | stopped | median checks |")
    for span, rule, interval in itertools.product(SPANS, RULES, INTERVALS):
        answers, checks, stopped = over(partial(single_run, span, rule, interval), SEEDS).T
        cells = (answers == 11).sum(), f"{np.median(answers):g}", stopped.sum(), f"{np.median(checks):g}"
        print("", span, rule, interval, *cells, "", sep=" | ", flush=True)


if __name__ == "__main__":
    run_parts(readings)
