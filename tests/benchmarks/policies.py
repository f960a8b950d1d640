"""Policy improvement, judged by the exact solver.

python -m tests.benchmarks.policies [paper] [default] [tables] [large] [FILE.csv:START ...]

`tables` takes the tables that are named, or else some of its own.
"""

import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from pathlib import Path

import numpy as np

from engines import optimize, parse_study
from engines.runs.experiment import Experiment
from engines.runs.tasks import finish
from engines.search.policies import Visit
from tests.benchmarks import report, run_parts
from tests.builders import example
from tests.policy_problems import PROBLEMS, as_csv, closed, mdp, mdp_data, scattered

VISITS = (4, 10, 20)
BUDGET = 30_000
WAYS = {
    "default": {},
    "ocba + accumulated": {"allocation": "ocba", "estimate": "accumulated"},
    "equal + mean": {"allocation": "equal", "estimate": "mean"},
}


def visits_of(study):
    visits = []

    def note(event):
        if isinstance(event, Visit):
            visits.append((event.replications, event.exact))

    optimize(study, workers=1, on_event=note)
    return visits


def paper(over):
    finish(Experiment(example("two-state"), 2, 1).events())  # loads the kernels
    start = time.perf_counter()
    standings = finish(Experiment(example("two-state")).events())
    seconds = time.perf_counter() - start
    for name, values in standings.values.items():
        cells = [str(values[v - 1]) for v in VISITS] + [f"{standings.correct[name][-1].mean:.0%}"]
        print(f"| {name} |", " | ".join(cells), "|")
    report("five methods, 5,000 repeats, 20 visits", f"{seconds:.1f} s", "under 30 s", seconds < 30)


def two_state(seed):
    values = [exact["answer"] for _, exact in visits_of(example("two-state", seed=seed, method__check=2))]
    return [values[min(v, len(values)) - 1] for v in VISITS]


def default(over):
    values = over(two_state, range(400))
    for visit, column, goal in zip(VISITS, values.T, (-0.60, -0.44, -0.432), strict=True):
        figure = f"{column.mean():.4f} ± {2 * column.std() / len(column) ** 0.5:.4f}"
        report(f"the default after {visit} visits", figure, goal, column.mean() >= goal)


@cache
def _data(name):
    file, _, start = name.partition(":")
    return mdp_data(Path(file).absolute(), start=start) if start else mdp_data(PROBLEMS[name](), start=0)


def needed(name, way, seed):
    """The rollouts until 98% of the gap is closed for good, those spent, and the share closed at the end."""
    method = {"name": "policy-improvement", "budget": BUDGET, "check": 2, **WAYS[way]}
    visits = visits_of(parse_study(_data(name) | {"seed": seed, "method": method}))
    shares = [closed(exact) for _, exact in visits]
    last_short = max((i for i, share in enumerate(shares) if share < 0.98), default=-1)
    return visits[last_short + 1][0] if shares[-1] >= 0.98 else np.inf, visits[-1][0], shares[-1]


def tables(over):
    print("| table | method | closes 98% | median rollouts to it | spent | mean (least) closed |")
    for name in [word for word in sys.argv if ":" in word] or PROBLEMS:
        for way in WAYS if "quick" not in sys.argv else ["default"]:
            seeds = range(20 if way == "default" else 4)
            reached, spent, shares = over(partial(needed, name, way), seeds).T
            cells = f"{np.isfinite(reached).sum()} of {len(seeds)} | {np.sort(reached)[len(seeds) // 2]:,.0f}"
            cells += f" | {np.median(spent):,.0f} | {shares.mean():.1%} ({shares.min():.1%})"
            print(f"| {Path(name.partition(':')[0]).stem} | {way} | {cells} |", flush=True)


def _large(budget, path):
    optimize(mdp(scattered(), method={"budget": 20}))
    start = time.perf_counter()
    result = optimize(mdp(path, start=0, method={"budget": budget, "check": 200}))
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000
    return time.perf_counter() - start, megabytes, closed(result.exact), result.replications


def large(over):
    """Four actions with three outcomes each. A run has a process to itself, and includes reading the file."""
    for states in (2500, 10_000):
        with tempfile.TemporaryDirectory() as folder, ProcessPoolExecutor(1) as pool:
            path = as_csv(scattered(states), Path(folder, "table.csv"))
            seconds, megabytes, share, spent = pool.submit(_large, 10 * states, path).result()
        figure = f"{seconds:.1f} s, {megabytes:.0f} MB, {share:.1%} closed"
        goal = ("60 s, 500 MB", seconds < 60 and megabytes < 500) if states == 10_000 else ()
        report(f"{states:,} states, {spent:,} rollouts", figure, *goal)


if __name__ == "__main__":
    run_parts(paper, default, tables, large)
