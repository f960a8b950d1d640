"""Runs, contests and sweeps that are killed at random moments, and then resumed.

python -m tests.benchmarks.kills [runs] [others]

Each is the real command, in a process of its own. The moment is uniform over the time that the whole work
took, from when its journal appeared. One that had finished by then is drawn again.
"""

import contextlib
import json
import random
import shutil
import subprocess
import sys
import tempfile
import time
from collections import Counter
from functools import cache
from pathlib import Path

import psutil

from engines.methods.registry import METHODS
from tests.benchmarks import report, run_parts
from workbench.catalogue import FOLDER

KILLS = 100
_METHODS = {
    "repair-shop": ("gradient", "gradient:published", "finite-difference", "spsa"),
    "twenty-counters": ("auto",),
    "newsvendor": ("trust-region",),
    "car-wash": ("auto",),
    "two-valleys": ("bayesian",),
    "one-server": ("multistart",),
    "fewest-machines": ("single-run", "mixed", "mixed:published"),
    "inventory": ("random-walk", "select-best"),
    "suppliers": ("auto",),
    "call-centre": ("roster",),
    "help-desk": ("auto",),
    "river": ("preference", "mpcscp"),
    "machine-replacement": ("policy-improvement",),
}
"""By example."""


def _run(example, method):
    name, _, variant = method.partition(":")
    settings = f"name='{name}', budget={_BUDGETS.get(example, 1000)}" + f", variant='{variant}'" * bool(
        variant
    )
    return "run", example, "--set", f"method={{{settings}}}"


_BUDGETS = {"two-valleys": 30, "inventory": 4000, "car-wash": 200}
RUNS = {f"{each} on {example}": _run(example, each) for example, some in _METHODS.items() for each in some}
OTHERS = {
    "a contest": ("compare", "one-server", "--methods", "gradient,spsa", "--repeats", "6"),
    "a contest on a Python model": (
        "compare",
        "newsvendor",
        "--methods",
        "trust-region,spsa",
        "--repeats",
        "4",
    ),
    "a sweep": ("what-if", "staffing", "--vary", "nurses", "--vary", "doctors"),
    "a sweep of a SimPy model": ("what-if", "car-wash", "--vary", "bays", "--replications", "20"),
}


def start(folder, command, *more):
    verb, example, *flags = command
    words = [verb, f"{example}.toml", "--json", "--allow-code", *(more or flags)]
    script = "import sys; from workbench.cli import main; sys.exit(main())"
    return subprocess.Popen(
        [sys.executable, "-P", "-c", script, *words],
        cwd=folder,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
    )


def until_it_has_begun(folder, child):
    while child.poll() is None and not any(path.stat().st_size for path in Path(folder).glob("*.runs/*")):
        time.sleep(0.005)
    return time.perf_counter()


def printed(child):
    """But for what cannot be the same. None if there was nothing to resume."""
    output, errors = child.communicate()
    if b"has no unfinished" in errors:
        return None
    assert child.returncode == 0, errors.decode()
    lines = map(json.loads, output.splitlines())
    return [{key: line[key] for key in line if key not in ("journal", "seconds")} for line in lines]


@contextlib.contextmanager
def examples():
    with tempfile.TemporaryDirectory() as folder:
        shutil.copytree(FOLDER, folder, dirs_exist_ok=True)
        yield folder


@cache
def whole(command):
    with examples() as folder:
        child = start(folder, command)
        began = until_it_has_begun(folder, child)
        return printed(child), time.perf_counter() - began


def killed_and_resumed(command, rng):
    """Whether it ends as it would have."""
    wanted, seconds = whole(command)
    while True:
        with examples() as folder:
            child = start(folder, command)
            until_it_has_begun(folder, child)
            time.sleep(rng.uniform(0, seconds))
            with contextlib.suppress(psutil.NoSuchProcess):
                for process in [parent := psutil.Process(child.pid), *parent.children(recursive=True)]:
                    process.kill()
            child.communicate()
            again = start(folder, command, "--resume")
            if (found := printed(again)) is not None:
                return found == wanted


def _tell(commands, count):
    rng, same, tried = random.Random(1), Counter(), Counter()
    for number in range(count):
        name = list(commands)[number % len(commands)]
        tried[name] += 1
        same[name] += killed_and_resumed(commands[name], rng)
    for name in commands:
        report(name, f"{same[name]} of {tried[name]}")
    report("the same result after a kill", f"{same.total()} of {count}", "all", same.total() == count)


def runs(_):
    assert not (missing := set(METHODS) - {name.split()[0] for name in RUNS}), missing
    _tell(RUNS, KILLS)


def others(_):
    _tell(OTHERS, 20)


if __name__ == "__main__":
    run_parts(runs, others)
