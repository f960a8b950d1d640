"""Runs, contests and sweeps that are killed at random moments, and then resumed.

python -m tests.benchmarks.kills [runs] [others]

Each is the real command, in a process of its own. The moment is uniform over the time that the whole work
took, from when its journal appeared. One that had finished by then is drawn again.
"""

import contextlib
import json
import os
import random
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from engines.methods.registry import METHODS
from engines.runs.journal import has_finished
from tests.benchmarks import report, run_parts
from workbench.catalogue import FOLDER

KILLS = 5
"""Of each command."""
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
        time.sleep(0.001)
    return time.time()


def printed(child, already_read=b""):
    """But for what cannot be the same. None if there was nothing to resume."""
    output, errors = child.communicate()
    if b"has no unfinished" in errors:
        return None
    assert child.returncode == 0, errors.decode()
    lines = map(json.loads, (already_read + output).splitlines())
    return [{key: line[key] for key in line if key not in ("journal", "seconds")} for line in lines]


@contextlib.contextmanager
def examples():
    with tempfile.TemporaryDirectory() as folder:
        shutil.copytree(FOLDER, folder, dirs_exist_ok=True)
        yield folder


def whole(command):
    """What it prints, and the seconds from its first record to its last."""
    with examples() as folder:
        child = start(folder, command)
        began = until_it_has_begun(folder, child)
        first = os.read(child.stdout.fileno(), 1)
        ended = min([time.time(), *(path.stat().st_mtime for path in Path(folder).glob("*.runs/*"))])
        return printed(child, first), max(ended - began, 0)


def killed_and_resumed(command, rng, wanted, seconds):
    """Whether it ends as it would have."""
    while True:
        with examples() as folder:
            child = start(folder, command)
            until_it_has_begun(folder, child)
            time.sleep(rng.uniform(0, seconds))
            child.kill()  # its workers end by themselves
            child.communicate()
            if any(map(has_finished, Path(folder).glob("*.runs/*.jsonl"))):
                continue
            again = start(folder, command, "--resume")
            if (found := printed(again)) is not None:
                return found == wanted


def _same_after_kills(named):
    name, command = named
    rng, (wanted, seconds) = random.Random(name), whole(command)
    same = sum(killed_and_resumed(command, rng, wanted, seconds) for _ in range(KILLS))
    report(name, f"{same} of {KILLS}")
    return same


def _tell(over, commands):
    same, count = over(_same_after_kills, list(commands.items())).sum(), KILLS * len(commands)
    report("the same result after a kill", f"{same} of {count}", "all", same == count)


def runs(over):
    assert not (missing := set(METHODS) - {name.split()[0] for name in RUNS}), missing
    _tell(over, RUNS)


def others(over):
    _tell(over, OTHERS)


if __name__ == "__main__":
    run_parts(runs, others)
