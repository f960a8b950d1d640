"""How often a verdict or an interval is wrong, against exact values.

python -m tests.benchmarks.calibration [held] [searched] [coverage] [intervals]

The environment variable ROWS keeps the rows whose names match a pattern.
"""

import math
import os
import re
from functools import partial

import numpy as np

from engines import optimize, parse_study, simulate
from engines.core.intervals import interval
from tests import calibration_problems as problems
from tests.benchmarks import report, run_parts
from tests.builders import exponential
from tests.theory import mm1k_loss, mms_wait

_ROWS = re.compile(os.environ.get("ROWS", ""))
SEEDS = range(1001, 1201)
MORE_SEEDS = range(1001, 2001)
"""For the held heavy tails, which are quick, and whose rates are too near the aim for 200 seeds to tell."""
JUST_OUTSIDE = 1.01
"""A held design's true value over its limit. No design that misses is much harder to tell."""


def _cases():
    """The study for a seed, limit and start; the true value; the design at the limit; a far start."""
    cases = {}
    for kind, lengths in (("automatic", None), ("200 + 2,000 jobs", problems.SHORT)):
        for load in (0.9, 0.95):
            study = partial(problems.one_server, lengths=lengths)
            cases[f"M/M/1 at {load}, {kind}"] = (study, problems.one_server_wait, load, 0.6)
        cases[f"206 agents, {kind}"] = (
            partial(problems.centre, lengths=lengths),
            problems.centre_wait,
            206,
            240,
        )
    cases["a chance of 0.05"] = (problems.stock, problems.stock_chance, 132.9, 150)
    cases["a chance of 0.001"] = (partial(problems.stock, budget=5000), problems.stock_chance, 161.8, 150)
    for tail in problems.TAILS:
        cases[tail] = (partial(problems.losses, tail=tail), lambda x: 1 / x, 1.0, 3.0)
    return cases


def _verdict(name, is_held, seed):
    """Whether it was called met, whether it was called missed, and whether it truly misses."""
    make, truth, design, start = _cases()[name]
    limit = truth(design) / (JUST_OUTSIDE if is_held else 1)
    study = problems.staying(make(seed, limit, design)) if is_held else make(seed, limit, start)
    result = optimize(study, workers=1)
    (verdict,) = result.check.targets.values()
    return verdict == "met", verdict == "missed", truth(result.solution["x"]) > limit


def _verdicts(over, is_held):
    for name in filter(_ROWS.search, _cases()):
        seeds = MORE_SEEDS if is_held and name in problems.TAILS else SEEDS
        met, missed, misses = over(partial(_verdict, name, is_held), seeds).T
        false = (met & misses).mean()
        figure = f"{false:.1%}; met {met.mean():.0%}, missed {missed.mean():.0%}"
        report(f"{'held' if is_held else 'searched'}, {name}: falsely met", figure, "2.5%", false <= 0.025)


def held(over):
    _verdicts(over, is_held=True)


def searched(over):
    _verdicts(over, is_held=False)


def _desk(service, arrivals=1.0, **more):
    return {"desk": {"arrivals": exponential(arrivals), "service": service, **more}}


_WARD = {
    "triage": {
        "arrivals": exponential(0.1),
        "service": exponential(4),
        "servers": "infinite",
        "next": {"ward": 0.25},
    },
    "ward": {"service": exponential(120), "servers": "infinite"},
}
_TANDEM = _desk(exponential(0.5), next={"slow": 1}) | {"slow": {"service": exponential(0.88)}}
_LONG_RUN = {
    "M/M/1 at 0.9": (_desk(exponential(0.9)), "desk.wait", mms_wait(1, 0.9)),
    "M/M/1 at 0.95": (_desk(exponential(0.95)), "desk.wait", mms_wait(1, 0.95)),
    "206 agents": (_desk(exponential(5), 0.025, servers=206), "desk.wait", mms_wait(40, 5, 206)),
    "a ward": (_WARD, "time_in_system", 34),
    "the 90th percentile at 0.9": (
        _desk(exponential(0.9), percentile=90),
        "desk.wait_percentile",
        9 * math.log(0.9 / 0.1),
    ),
    "two stations in line": (_TANDEM, "time_in_system", 1 + 0.88 / 0.12),
    "lognormal service, cv 3": (_desk({"dist": "lognormal", "mean": 0.7, "sd": 2.1}), "desk.wait", 4.9 / 0.6),
    "a loss of 1 in 10,000": (_desk(exponential(0.7), capacity=22), "loss", mm1k_loss(0.7, 22)),
    "throughput": (_desk(exponential(0.8)), "throughput", 1),
}


def _covers(name, seed):
    stations, response, truth = _LONG_RUN[name]
    found = simulate(
        parse_study({"seed": seed, "model": {"kind": "network", "stations": stations}}), workers=1
    )
    estimate = found.estimates[response]
    return estimate.low <= truth <= estimate.high, found.lengths.warmup


def coverage(over):
    for name in filter(_ROWS.search, _LONG_RUN):
        covers, warmups = over(partial(_covers, name), SEEDS).T
        figure = f"{covers.mean():.1%}; warm-up {np.median(warmups):,.0f}"
        report(f"automatic lengths, {name}: covered", figure, "92%", covers.mean() >= 0.92)


def intervals(over):
    """The share of samples whose interval is wholly below the mean: ours, and Student's."""
    from engines import Estimate

    rng = np.random.default_rng(1)
    families = {
        "normal": (lambda rng: rng.normal(), 0),
        "exponential": (lambda rng: rng.exponential(), 1),
        "a chance of 0.02": (lambda rng: float(rng.random() < 0.02), 0.02),
        **problems.TAILS,
    }
    for name, (draw, mean) in families.items():
        figures = []
        for count in (25, 200, 1000):
            samples = [np.array([draw(rng) for _ in range(count)]) for _ in range(2000)]
            ours = np.mean([interval(each, unseen=(0, 1)).high < mean for each in samples])
            figures.append(f"{ours:.1%} ({np.mean([Estimate.of(each).high < mean for each in samples]):.1%})")
        report(f"too low, {name}: 25, 200, 1,000 values", " ".join(figures))


if __name__ == "__main__":
    run_parts(held, searched, coverage, intervals)
