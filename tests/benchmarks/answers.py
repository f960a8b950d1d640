"""How good the answers are, over many seeds, judged by exact formulas.

python -m tests.benchmarks.answers [targets] [table] [boxes] [verdicts] [coverage]
"""

from functools import partial

from engines import optimize, simulate
from tests.benchmarks import report, run_parts
from tests.black_boxes import BOXES
from tests.builders import desk, example, exponential, network
from tests.problems import AWKWARD, FAMILIES, one_server, twenty_counters
from tests.theory import mm1_time

SCALES = {f"one-server, times x {scale:g}": one_server(scale) for scale in (1, 0.001, 3600)}
PROBLEMS = {**SCALES, "twenty-counters": twenty_counters(), **FAMILIES, **AWKWARD}
SEEDS = range(1, 101)


def excess(name, method, seed):
    problem = PROBLEMS[name]
    return problem.excess(optimize(problem.study(method, seed, check=2), workers=1).solution)


def repair_shop(seed):
    """No formula here: 4,000 further replications judge each answer, to ± 0.004."""
    study = example("repair-shop", seed=seed, method__check=2)
    solution = optimize(study, workers=1).solution
    return simulate(study, solution, replications=4000, workers=1).estimates["downtime"].mean


def covers(seed):
    study = network(desk(exponential(0.8)), seed=seed, warmup=500)
    estimate = simulate(study, workers=1).estimates["time_in_system"]
    return estimate.low <= mm1_time(1, 0.8) <= estimate.high


def targets(over):
    for name in SCALES:
        good = (over(partial(excess, name, "gradient"), SEEDS) <= 0.01).sum()
        report(f"{name}: within 1%", f"{good} of 100", "95", good >= 95)
    ends = over(repair_shop, SEEDS)
    good = (ends <= 1.93).sum()
    report("repair-shop: 1.93 or less", f"{good} of 100, mean {ends.mean():.3f}", "90", good >= 90)
    problem = PROBLEMS["twenty-counters"]
    gap = problem.loss(*[1] * 20) / problem.best - 1
    for method, goal in (("gradient", 0.9), ("auto", 0.99)):
        closed = 1 - over(partial(excess, "twenty-counters", method), SEEDS) / gap
        figure = f"{closed.mean():.1%}; {(closed >= goal).sum()} seeds reach it"
        report(f"twenty-counters, {method}: gap closed", figure, f"{goal:.0%}", closed.mean() >= goal)


def table(over):
    methods = ("gradient", "finite-difference", "spsa", "trust-region", "auto")
    print("| mean (worst) % above the best, 10 seeds |", " | ".join(methods), "|")
    for name in list(PROBLEMS)[3:]:
        found = [100 * over(partial(excess, name, method), SEEDS[:10]) for method in methods]
        print(f"| {name} |", " | ".join(f"{v.mean():.2f} ({v.max():.1f})" for v in found), "|", flush=True)


def boxed(name, seed):
    box = BOXES[name]
    result = optimize(box.study(seed=seed), workers=1)
    return (
        100 * box.excess(result.solution),
        box.meets(*result.solution.values()),
        result.to_json()["targets_met"],
    )


def boxes(over):
    print("| trust-region, 20 seeds | mean (worst) % above the best | truly on target | the check says met |")
    for name, box in BOXES.items():
        excesses, meets, said = over(partial(boxed, name), range(101, 121)).T
        verdicts = f"{meets.sum():g} | {said.sum():g}" if box.study().targets else "|"
        print(f"| {name} | {excesses.mean():.2f} ({excesses.max():.1f}) | {verdicts} |", flush=True)


def undecided(name, seed):
    return "too close to call" in optimize(BOXES[name].study("auto", seed), workers=1).check.targets.values()


def verdicts(over):
    """On the problems with a noisy target, 40 seeds each."""
    names = [name for name, box in BOXES.items() if box.study().targets and not box.is_exact]
    found = {name: over(partial(undecided, name), range(101, 141)) for name in names}
    for name, each in found.items():
        report(f"  {name}", f"{each.sum()} of {len(each)}")
    share = sum(each.sum() for each in found.values()) / (40 * len(found))
    report("too close to call", f"{share:.1%} of {40 * len(found)}", "10%", share <= 0.1)


def coverage(over):
    report(
        "95% intervals that cover, M/M/1 at load 0.8",
        f"{over(covers, range(2000)).mean():.1%} of 2,000 seeds",
    )


if __name__ == "__main__":
    run_parts(targets, table, boxes, verdicts, coverage)
