"""Models that are built from logs: what they recover, what they predict, and how long it takes.

python -m tests.benchmarks.logs [recovery] [speed]
"""

import tempfile
import time
from functools import cache, partial
from pathlib import Path

import numpy as np

from engines import parse_study, simulate
from engines.core.drafts import value_at, with_value
from tests import logs
from tests.benchmarks import report, run_parts
from tests.builders import exponential

SEEDS = range(101, 141)
_DESK = ("stations", "desk")
_BREAKS = {"up": exponential(40), "down": exponential(10), "job": "finish"}
_STEADY = logs.steady(jobs=3000, service={"dist": "lognormal", "mean": 4, "sd": 3})
_SYSTEMS = {
    "a support line, 10 days": (logs.SUPPORT, 10, 1),
    "the same, stamped to the minute": (logs.SUPPORT, 10, 60),
    "a clinic, 20 days": (logs.CLINIC, 20, 1),
    "a steady queue, 3,000 jobs": (_STEADY, 1, 1),
    "the support line, with breaks that are not logged": (
        with_value(logs.SUPPORT, (*_DESK, "failures"), _BREAKS),
        10,
        1,
    ),
}
"""With the days in the log, and the seconds that its stamps are cut to."""


def _found(name, seed):
    truth, days, resolution = _SYSTEMS[name]
    with tempfile.TemporaryDirectory() as folder:
        return logs.discovered(
            logs.write(Path(folder) / "log.csv", logs.days_of(truth, days, seed, resolution))
        )


def _main(model):
    return "doctor" if "doctor" in model["stations"] else "desk"


def _levels(model):
    """By half hour."""
    levels = np.atleast_1d(model["stations"][_main(model)]["servers"])
    return np.repeat(levels, 16 // len(levels)) if 16 % len(levels) == 0 else np.full(16, np.nan)


def _with_one_more(model):
    key = ("stations", _main(model), "servers")
    model = with_value(model, key, (np.array(value_at(model, key)) + 1).tolist())
    return parse_study({"model": model | {"kind": "network"}})


@cache
def _true_wait(name):
    truth = _SYSTEMS[name][0]
    truth = truth if "period" in truth else truth | {"duration": 50_000, "warmup_time": 1000}
    return (
        simulate(_with_one_more(truth), replications=5000 if "period" in truth else 200, workers=1)
        .estimates[f"{_main(truth)}.wait"]
        .mean
    )


def _one(name, seed):
    found, truth = _found(name, seed), _SYSTEMS[name][0]
    model, place = found.study["model"], _main(truth)
    service, true_service = (each["stations"][place] for each in (model, truth))
    service = service.get("classes", {}).get("routine", service).get("service", service["service"])
    wait = simulate(_with_one_more(model), workers=1).estimates[f"{place}.wait"]
    return (
        np.mean(_levels(model) == _levels(truth)),
        service["dist"] == true_service["service"]["dist"],
        wait.data_low <= _true_wait(name) <= wait.data_high,
        wait.mean / _true_wait(name) - 1,
        found.origin.verdict == "agrees",
        found.origin.verdict == "differs",
    )


def recovery(over):
    """The prediction is of the wait with one more server in every period."""
    print(
        "| system | levels right | family right | prediction covered | its median error | agrees | differs |"
    )
    for name in _SYSTEMS:
        levels, family, covered, errors, agrees, differs = over(partial(_one, name), SEEDS).T
        shares = " | ".join(f"{each.mean():.0%}" for each in (levels, family, covered))
        print(
            f"| {name} | {shares} | {np.median(errors):+.0%} | {agrees.mean():.0%} | {differs.mean():.0%} |",
            flush=True,
        )


def write_large(path):
    """100 days of 10,000 calls."""
    desk = logs.SUPPORT["stations"]["desk"]
    rates = (np.array(logs.SUPPORT_RATES) * 31.8).round()
    desk = desk | {
        "arrivals": logs.poisson(rates.tolist()),
        "servers": (rates * 4.5 / 60).round().astype(int).tolist(),
    }
    desk["failures"] = _BREAKS | {
        "up": exponential(200)
    }  # so that it has to be calibrated, which takes longer
    return logs.write(path, logs.days_of(logs.SUPPORT | {"stations": {"desk": desk}}, 100))


def speed(over):
    _found("a support line, 10 days", 1)
    with tempfile.TemporaryDirectory() as folder:
        path = write_large(Path(folder) / "large.csv")
        started = time.process_time()
        about = logs.discovered(path).origin.about
        seconds = time.process_time() - started
    report(about.partition(". ")[0], f"{seconds:.1f} s", "30 s", seconds < 30)


if __name__ == "__main__":
    run_parts(recovery, speed)
