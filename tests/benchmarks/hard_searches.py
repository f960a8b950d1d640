"""Rosters, small budgets and many basins, judged by true values; and how a method's own time grows.

python -m tests.benchmarks.hard_searches [rosters] [landscapes] [growth] [calls]

`calls` needs the environment variable CALLS: a file of calls in each five minutes, with a column "Calls".
"""

import math
import os
import time
from functools import partial

import numpy as np

from engines import function_study, optimize, parse_study, simulate
from tests import landscapes as shapes
from tests.benchmarks import report, run_parts
from tests.builders import exponential, formula, whole
from tests.rosters import CENTRES, HELD_OUT, by_period, wave

SEEDS = range(101, 121)
JUDGING_DAYS = 1500


def _roster(name, seed):
    centre = (CENTRES | HELD_OUT)[name]
    result = optimize(centre.study(seed), workers=1)
    return 100 * centre.excess(result.solution), centre.misses(result.solution) == 0, result.targets_met


def rosters(over):
    print("| problem | seeds | mean (worst) % above the best | every period truly on target | called met |")
    for name, centre in (CENTRES | HELD_OUT).items():
        excess, meets, said = over(partial(_roster, name), SEEDS[: 4 if len(centre.loads) > 100 else 20]).T
        cells = f"{len(meets)} | {excess.mean():.1f} ({excess.max():.1f}) | {meets.sum():g} | {said.sum():g}"
        print(f"| {name}{' †' * (name in HELD_OUT)} | {cells} |", flush=True)


_BOWL = "(x0-2)^2 + 2*(x1-7)^2 + 0.5*(x2-8)^2 + (x3-3)^2 + (x4-9)^2 + 0.3*(x5-1)^2 + 0.8*(x0-2)*(x1-7)"
_LANDSCAPES = {
    "a bowl, 6": (_BOWL, 1, True, 50),
    "25 peaks, 2": (shapes.PEAKS, 1, True, 1000),
    "six-hump camel, 2": (shapes.CAMEL, 0.1, False, 1000),
}
"""With the noise, whether each design has its own, and the budget."""


def _gap(name, seed):
    (mean, sd, own_noise, budget), (value, lower, upper, least) = _LANDSCAPES[name], shapes.TUNING[name]
    names = "ab" if len(lower) == 2 else [f"x{i}" for i in range(len(lower))]
    study = formula(
        {"y": (mean, sd)},
        own_noise=own_noise,
        seed=seed,
        variables={x: {"lower": a, "upper": b} for x, a, b in zip(names, lower, upper, strict=True)},
        objectives={"cost": {"minimize": "y"}},
        method={"budget": budget, "check": 2},
    )
    return value(np.array([*optimize(study, workers=1).solution.values()])) - least


def landscapes(over):
    for name in _LANDSCAPES:
        gaps = over(partial(_gap, name), SEEDS)
        report(f"{name}: mean (worst) gap", f"{gaps.mean():.3f} ({gaps.max():.3f})")


def _bowl_study(method, size, budget):
    best = np.linspace(1, 9, size)
    return function_study(
        lambda x, rng: np.sum((x["x"] - best + rng.normal(size=size)) ** 2),
        {"x": ([0] * size, [10] * size)},
        minimize="y",
        method={"name": method, "budget": budget, "check": 2},
    )


def _seconds(method, size, budget):
    if method == "roster":
        study = by_period(wave(size, 25)).study(budget=budget, name=method, check=2)
    else:
        study = _bowl_study(method, size, budget)
    started = time.process_time()
    optimize(study, workers=1)
    return time.process_time() - started


def growth(over):
    """The models take microseconds, so this is nearly all the method's own time."""
    _seconds("bayesian", 2, 10)
    for method, budget, sizes in (
        ("bayesian", 50, (2, 20, 200)),
        ("multistart", 1000, (5, 50)),
        ("auto", 1000, (2, 20, 200)),
        ("roster", 1000, (20, 200)),
    ):
        seconds = [_seconds(method, size, budget) for size in sizes]
        is_met = max(np.divide(seconds[1:], seconds[:-1])) <= 11 and (budget > 50 or max(seconds) < 10)
        figure = ", ".join(f"{each:.1f}" for each in seconds) + " s"
        report(f"{method}, budget {budget}, {sizes} variables", figure, "tenfold", is_met)


def calls_study(seed):
    arrivals = {"dist": "series", "file": os.environ["CALLS"], "column": "Calls", "counts": True}
    desk = {"servers": "agents", "arrivals": arrivals, "service": exponential(4), "late_after": "20 / 60"}
    clock = {"time_unit": "minutes", "opens": "07:00", "period": 30, "duration": 840}
    return parse_study(
        {
            "seed": seed,
            "variables": {"agents": whole(1, 400, size=28)},
            "objectives": {"half_hours": {"minimize": "sum(agents)"}},
            "targets": ["calls.late[*] <= 0.2"],
            "model": {"kind": "network", **clock, "stations": {"calls": desk}},
        }
    )


def calls(over):
    """A period can spare 3% if no period misses without them. Every fourth is tried at once."""
    if "CALLS" not in os.environ:
        return
    result = optimize(calls_study(1))
    agents, judge = np.array([*result.solution.values()]), calls_study(0)

    def late(roster):
        found = simulate(judge, {"agents": roster}, replications=JUDGING_DAYS).target_estimates
        return np.array([each.mean for each in found.values()])

    report(
        "calls: agent half hours; the worst period's late", f"{agents.sum()}; {late(agents).max():.3f}", "0.2"
    )
    report("  periods called met", f"{list(result.check.targets.values()).count('met')} of 28")
    spare = []
    for first in range(4):
        is_cut = np.arange(28) % 4 == first
        levels = late(agents - is_cut * [math.ceil(0.03 * each) for each in agents])
        spare += [
            (t + 1, round(levels[t], 3)) for t in np.flatnonzero(is_cut) if levels[t : t + 4].max() <= 0.2
        ]
    report("  periods that could spare 3%", str(spare), "none", not spare)


if __name__ == "__main__":
    run_parts(rosters, landscapes, growth, calls)
