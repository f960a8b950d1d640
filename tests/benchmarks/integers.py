"""The integer methods over many seeds, judged by exact formulas.

python -m tests.benchmarks.integers [targets] [others] [reach] [paper] [estimate] [selection]
"""

import time
from functools import cache, partial

import numpy as np

from engines import optimize
from engines.methods.integer.steady_state import autoregressive_mean
from engines.sampling.streams import Streams
from engines.search.events import Step
from tests.benchmarks import report, run_parts
from tests.builders import example, ten_designs
from tests.integer_problems import OTHERS, REQUIRED
from tests.theory import inventory_costs, mms_wait

PROBLEMS = REQUIRED | OTHERS
SEEDS = range(1, 101)


def outcome(name, method, seed, **settings):
    start = time.perf_counter()
    result = optimize(PROBLEMS[name].study(method, seed, **settings), workers=1)
    return PROBLEMS[name].excess(result.solution), result.replications, time.perf_counter() - start


def targets(over):
    """Each run has one core, and its time includes the check."""
    for name, problem in REQUIRED.items():
        tolerance, goal = (0.005, 90) if name == "inventory" else (0, 95 if "fewest" in name else 90)
        for method in dict.fromkeys([problem.data["method"]["name"], "auto"]):
            excess, spent, seconds = over(partial(outcome, name, method), SEEDS).T
            good = (excess <= tolerance + 1e-9).sum()
            figure = f"{good} of 100; {spent.mean():.0f} replications"
            report(f"{name}, {method}: {'within 0.5%' if tolerance else 'exact'}", figure, goal, good >= goal)
            median, slow = np.quantile(seconds, [0.5, 0.97])  # the slowest are those that load the kernels
            report("  seconds a run", f"{median:.2f}; 97% within {slow:.2f}", "under 2 s", slow < 2)


def others(over):
    methods = ("single-run", "random-walk", "mixed")
    print("| exact, of 10 seeds (mean % above the best) |", " | ".join(methods), "|")
    for name in PROBLEMS:
        cells = []
        for method in methods:
            excess = over(partial(outcome, name, method, check=2), SEEDS[:10])[:, 0]
            met = excess[np.isfinite(excess)]
            missed = f"; {10 - len(met)} miss a target" if len(met) < 10 else ""
            cells.append(f"{(excess < 1e-9).sum()} ({100 * met.mean():.2g}{missed})")
        print(f"| {name} |", " | ".join(cells), "|", flush=True)


def jobs_to_reach(name, method, variant, seed):
    """The jobs simulated until the design that the method would answer is the right one permanently."""
    study, steps = PROBLEMS[name].study(method, seed, check=2, variant=variant), []
    optimize(
        study, workers=1, on_event=lambda event: (isinstance(event, Step) and steps.append(event)) or None
    )
    right = [PROBLEMS[name].excess(step.best) == 0 for step in steps]
    last_wrong = max((i for i, is_right in enumerate(right) if not is_right), default=-1)
    return steps[last_wrong + 1].replications * study.model.length(study.start) if right[-1] else np.inf


def reach(over):
    for name in ("fewest-machines from 1", "fewest-machines from 20", "machines from 1,000"):
        for variant in ("default", "published") if "fewest" in name else ("default",):
            mixed, walk = (
                np.median(over(partial(jobs_to_reach, name, method, variant), SEEDS))
                for method in ("mixed", "random-walk")
            )
            figure = f"{mixed:,.0f} and {walk:,.0f} jobs"
            goal = ("a third", 3 * mixed <= walk) if variant == "default" else ()
            report(f"{name}, {variant}: mixed, walk", figure, *goal)


def single_run(name, variant, interval, seed):
    changes = {"variant": variant, "tolerance": 0, "check": 2, "name": "single-run", "budget": 100}
    changes |= {"interval": interval, "budget": 20 + interval} if interval else {}
    study = example(name, seed=seed, **{f"method__{key}": value for key, value in changes.items()})
    return list(optimize(study, workers=1).solution.values())


def paper(over):
    for variant in ("published", "default"):
        for interval in (30, 50, 100, 200, 300, None):
            found = over(partial(single_run, "fewest-machines", variant, interval), SEEDS)[:, 0]
            figure = (
                f"median {np.median(found):g}; 11 in {(found == 11).sum()}, fewer in {(found < 11).sum()}"
            )
            report(f"Table 1, {variant}, interval {interval}", figure)
        for interval in (10, 30, 50, 100, None):
            found = [
                tuple(map(int, row))
                for row in over(partial(single_run, "inventory-target", variant, interval), SEEDS)
            ]
            costs = np.array([sum(inventory_costs(*policy)) for policy in found])
            figure = f"{np.median(found, axis=0)}; in the band in {(abs(costs - 125.74) <= 5).sum()}"
            report(f"Table 2, {variant}, interval {interval}", figure)


def estimates(model, count, seed):
    """From a cold start: the plain mean, the autoregression, and the same on running averages."""
    if model == "decay":  # AR(1) with 0.9, started ten standard deviations out
        noise, record = np.random.default_rng(seed).normal(0, 0.19**0.5, count), [10.0]
        for shock in noise:
            record.append(0.9 * record[-1] + shock)
        record, truth = np.array(record[1:]), 0
    else:
        name, x, response, truth = {
            "queue": ("fewest-machines", {"machines": 11}, "shop.wait", mms_wait(0.3, 30, 11)),
            "inventory": ("inventory", {"s": 10, "S": 30}, "cost", sum(inventory_costs(10, 30))),
        }[model]
        running = _model(name).run_on(x, Streams(seed, "single-run"))
        record = running.advance(x, count, 1, lambda done: None)[response]
    found = record.mean(), autoregressive_mean(record)[0], autoregressive_mean(record, running=True)[0]
    return np.subtract(found, truth)


@cache
def _model(name):
    return example(name).model


def estimate(over):
    print("| root mean square error (bias), 1,000 runs | plain mean | autoregression | on running averages |")
    for model in ("queue", "inventory", "decay"):
        for count in (30, 100, 300):
            errors = over(partial(estimates, model, count), range(1000))
            cells = [f"{np.sqrt((column**2).mean()):.2f} ({column.mean():+.2f})" for column in errors.T]
            print(f"| {model}, {count} |", " | ".join(cells), "|", flush=True)


def selected(settings, seed):
    result = optimize(ten_designs(seed, **settings), workers=1)
    return result.solution["i"] == 0, result.replications


def selection(over):
    ways = {
        "OCBA, published, budget 1,300": ({"variant": "published", "budget": 1300}, 0.99),
        "OCBA, default, budget 1,300": ({"budget": 1300}, 0.99),
        "equal allocation, budget 1,300": ({"variant": "published", "budget": 1300, "first": 130}, None),
        "Kim-Nelson at 95%, indifference 1": (
            {"procedure": "kim-nelson", "indifference": 1, "budget": 10**5},
            0.95,
        ),
    }
    for name, (settings, goal) in ways.items():
        right, spent = over(partial(selected, settings), range(400 if "Kim" in name else 2000)).T
        figure = f"{right.mean():.1%} of {len(right):,}; {spent.mean():,.0f} spent"
        report(name, figure, *((f"{goal:.0%}", right.mean() >= goal) if goal else ()))


if __name__ == "__main__":
    run_parts(targets, others, reach, paper, estimate, selection)
