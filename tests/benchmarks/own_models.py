"""What it costs to run a user's Python model in worker processes.

python -m tests.benchmarks.own_models
"""

import statistics
import tempfile
import time
from pathlib import Path

from engines import Workers, parse_study, simulate
from engines.search.evaluator import Evaluator
from tests.benchmarks import report

MODELS = """
import time

def trivial(x, rng):
    return {"y": x["a"]}

def slow(x, rng):
    end = time.process_time() + 0.02
    while time.process_time() < end:
        pass
    return {"y": rng.normal()}
"""


def study_of(function, folder):
    variables, model = {"a": {"start": 1}}, {"kind": "python", "file": "models.py", "function": function}
    return parse_study(
        {"variables": variables, "objectives": {"y": {"minimize": "y"}}, "model": model}, folder
    )


def seconds(work, *arguments, **settings):
    start = time.perf_counter()
    work(*arguments, **settings)
    return time.perf_counter() - start


def once_started(study, workers, size, calls):
    """Seconds for a replication, when a search asks for `size` of them at a time."""
    with Evaluator(study, study.budget, Workers(workers, allow_code=True)) as evaluator:
        times = [
            seconds(evaluator.evaluate, [study.start], range(size), purpose="simulate")
            for _ in range(calls + 2)
        ]
    return statistics.median(times[2:]) / size


def main():
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "models.py").write_text(MODELS)
        trivial, slow = study_of("trivial", folder), study_of("slow", folder)
        report(
            "starting a worker",
            f"{seconds(simulate, trivial, replications=2, workers=1, allow_code=True):.2f} s",
        )
        for size in (10_000, 100, 10):
            cost = 1000 * once_started(trivial, 1, size, 10**4 // size + 4)
            report(f"a trivial replication, {size:,} at a time", f"{cost:.3f} ms", "0.1 ms", cost < 0.1)
        for size in (200, 20):
            one, two = (once_started(slow, count, size, 400 // size) for count in (1, 2))
            report(
                f"20 ms, {size} at a time: two workers against one",
                f"{one / two:.2f}",
                "1.8",
                one >= 1.8 * two,
            )
        one, two = (
            seconds(simulate, slow, replications=1000, workers=count, allow_code=True) for count in (1, 2)
        )
        report("20 ms, 1,000 with the start of the workers", f"{one / two:.2f}", "1.8", one >= 1.8 * two)


if __name__ == "__main__":
    main()
