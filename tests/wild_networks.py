"""Networks at their extremes, on a kernel whose arrays lie against pages that cannot be touched.

The kernel does not check its addresses, so a slip would otherwise spoil other memory in silence. Here it ends
the process, so this is run as one of its own: `python -m tests.wild_networks FIRST_SEED END_SEED`.
"""

import ctypes
import faulthandler
import json
import mmap
import random
import subprocess
import sys
import warnings
from collections import Counter
from pathlib import Path

import numpy as np

from engines import InputError
from engines.core import limits
from engines.models.network.general.memory import NetMemory
from engines.sampling.streams import Streams
from tests.builders import constant, exponential, whole
from tests.random_networks import built, random_network, sample

_SHARED_WITH_PYTHON = ("visits", "fates", "areas", "endings", "sources", "series", "outcomes", "log")
_CLOCK = ("duration", "warmup_time", "ending", "period", "cycle")
_DESIGN = {"n": 2, "m": 3}
_SECONDS_TO_HANG = 300  # for one network, which may have to compile both kernels on a busy machine


def fenced(array, at_end):
    """A copy that begins just after a forbidden page, or ends just before one."""
    inside = -(-array.nbytes // mmap.PAGESIZE) * mmap.PAGESIZE
    pages = np.frombuffer(mmap.mmap(-1, inside + 2 * mmap.PAGESIZE), np.uint8)
    for offset in (0, mmap.PAGESIZE + inside):
        failed = ctypes.CDLL(None).mprotect(ctypes.c_void_p(pages.ctypes.data + offset), mmap.PAGESIZE, 0)
        assert not failed
    first = mmap.PAGESIZE + (inside - array.nbytes if at_end else 0)
    copy = pages[first : first + array.nbytes].view(array.dtype)
    copy[:] = array
    return copy


def fence_the_kernel():
    keep, dice = NetMemory._keep, random.Random(0)

    def keep_fenced(memory, name, array):
        keep(memory, name, array if name in _SHARED_WITH_PYTHON else fenced(array, dice.random() < 0.5))

    NetMemory._keep = keep_fenced
    # Networks that make no progress are then refused in milliseconds.
    limits.SPARE_EVENTS, limits.EVENTS_PER_COMPLETION, limits.JOB_RECORDS = 100_000, 100, 20_000


def _exaggerate(table, dice):
    for station in table["stations"].values():
        extremes = [
            {"batch": constant(dice.choice([1023, 1025, 5000]))},
            {"batch": exponential(400)},
            {"jobs": 1500, "capacity": 2000},
            {"service": constant(0)},
            {"service": exponential(1e-13)},
            {"service": exponential(1e9)},
            {"service": {"dist": "normal", "mean": 0.1, "sd": 3}},
            {"patience": constant(0)},
            {"patience": exponential(1e6)},
            {"arrivals": exponential(0.01)},
            {"arrivals": {"dist": "poisson", "rate": 50, "factor": {"dist": "discrete", "values": [0, 1]}}},
            {"percentile": dice.choice([0.001, 50, 100])},
        ]
        for extreme in dice.sample(extremes, dice.randint(0, 3)):
            station |= extreme
        if "pool" not in station and "shifts" not in station and dice.random() < 0.2:
            station["servers"] = 900


def _for_the_long_run(table, dice):
    """Without a clock, and with variables that a single run can change."""
    for key in _CLOCK:
        table.pop(key, None)
    table |= {"completions": dice.choice([1, 50, 2000]), "warmup": dice.choice([0, 1, 50])}
    for each in [*table["pools"].values(), *table["stations"].values()]:
        each.pop("shifts", None)
        if "pool" not in each:
            each["servers"] = dice.choice(["n", "m", "n * m", 2])
        for room in {"capacity", "waiting_room"} & set(each):
            each[room] = f"{each[room]} + {dice.choice('nm')} - 1"
        for own in [each, *each.get("classes", {}).values()]:
            if "arrivals" in own and (dice.random() < 0.5 or own["arrivals"]["dist"] == "poisson"):
                own["arrivals"] = {"dist": "poisson", "rate": dice.choice(["(m - 1) / 20", "n / 30"])}
            if "service" in own and dice.random() < 0.3:
                own["service"] = {"dist": "uniform", "low": 1, "high": "n"}
            if isinstance(own.get("next"), dict) and dice.random() < 0.5:
                own["next"] = {to: f"{share} * min(n - 1, 1)" for to, share in own["next"].items()}
    for kind in table["classes"].values():
        kind["priority"] = dice.choice(["n", "m", 2])


def _close(table):
    """A ring, in which nobody arrives or leaves."""
    names = list(table["stations"])
    for name, following in zip(names, [*names[1:], names[0]], strict=True):
        station = table["stations"][name]
        for each in [station, *station.get("classes", {}).values()]:
            for key in ("arrivals", "patience", "balk", "when_full", "next", "jobs"):
                each.pop(key, None)
        station["next"] = {following: 1}
    table["stations"][names[0]].pop("capacity", None)
    table["stations"][names[0]]["jobs"] = "n * m * m"
    table["home"] = names[0]


def _run_on(model, dice):
    def design():
        return {name: dice.choice([1, 1, 2, 3, 5, 30]) for name in "nm"}

    run = model.run_on(design(), Streams(1, "single-run"))
    for _ in range(8):
        record = run.advance(design(), dice.randint(1, 3), dice.choice([1, 7, 200]), lambda done: None)
        assert all(np.isfinite(values).all() for values in record.values())
        counted = run.memory.arrays["stations"]["present"].sum()
        assert counted == run.memory["present"], "a job is at no station"


def try_seed(seed):
    """What became of the network. Any exception but a refusal is a fault."""
    dice = random.Random(seed)
    table, variables = random_network(seed, certain=dice.random() < 0.3), {}
    way = dice.choice(["day", "day", "long run", "single run", "closed single run"])
    if way == "day" or dice.random() < 0.4:
        _exaggerate(table, dice)
    if way != "day":
        _for_the_long_run(table, dice)
        variables = {"variables": {"n": whole(1, 30, 2), "m": whole(1, 30, 2)}}
    if way == "closed single run":
        _close(table)
    try:
        model = built(table, **variables)
        if way.endswith("single run") and not model.is_plain:
            _run_on(model, dice)
            return way
        drawn = sample(model, 2, _DESIGN, controls=dice.choice(["none", "scores"]))
    except InputError as error:
        return "deadlock" if "deadlock" in str(error) else "refused"
    found = drawn.responses
    assert all(np.isfinite(values).all() for values in (*found.values(), *drawn.controls.values()))
    assert not any("nan" in notice.text.split() for notice in model.notices(_DESIGN, drawn))
    if table.get("ending") == "drain":
        ended = found["completed"] + found["arrived"] * (found["loss"] + found["abandoned"])
        assert not found["arrived"].all() or np.allclose(ended, found["arrived"]), (
            "a job is not accounted for"
        )
    return way


def try_apart(first, end):
    """How many networks had each outcome."""
    command = [sys.executable, "-m", __name__, str(first), str(end)]
    done = subprocess.run(command, capture_output=True, text=True, cwd=Path(__file__).parents[1], check=False)
    assert not done.returncode, done.stderr[-3000:]
    return json.loads(done.stdout)


if __name__ == "__main__":
    faulthandler.enable()
    warnings.simplefilter("error", RuntimeWarning)
    fence_the_kernel()
    outcomes = Counter()
    for seed in range(*map(int, sys.argv[1:3])):
        print(f"seed {seed}", file=sys.stderr, flush=True)
        faulthandler.dump_traceback_later(_SECONDS_TO_HANG, exit=True)
        outcomes[try_seed(seed)] += 1
    print(json.dumps(outcomes))
