"""Whether the searches' answers are truly on target, when the targets are noisy, yes-or-no or rare.

python -m tests.benchmarks.feasibility [integer] [continuous] [rare] [centre]

Each run is whole, with default settings and its check. A dagger marks a problem that no rule was tuned on.
"""

from functools import cache, partial

import numpy as np

from engines import optimize, simulate
from tests.benchmarks import report, run_parts
from tests.builders import example
from tests.noisy_targets import CONTINUOUS, HELD_OUT, INTEGER, RARE_COSTS

CASES = {"integer": INTEGER, "continuous": CONTINUOUS}
MAIN_ROWS = ("a chance of 0.05", "a chance of 0.001", "a disaster")
JUDGING_DAYS = 4000


def seeds(name):
    return range(1, 6 if "100,000" in name else 201 if name in MAIN_ROWS else 21)


def label(name):
    return name + " †" * (name in HELD_OUT)


def answer(kind, name, seed):
    case = CASES[kind][name]
    result = optimize(case.study(seed), workers=1)
    return case.meets(*result.solution.values()), bool(result.targets_met), case.excess(result.solution)


def _table(kind, over, names=None):
    print(f"| {kind} | seeds | truly on target | called met | median (worst) % from the best |")
    for name in names or CASES[kind]:
        meets, said, excess = over(partial(answer, kind, name), seeds(name)).T
        cells = f"{len(meets)} | {meets.mean():.0%} | {said.mean():.0%}"
        print(f"| {label(name)} | {cells} | {100 * np.median(excess):.1f} ({100 * excess.max():.0f}) |")


def integer(over):
    _table("integer", over)


def continuous(over):
    _table("continuous", over)


def chosen(name, is_equal, seed):
    """Equal shares are the published OCBA with the whole budget in its first stage."""
    case = RARE_COSTS[name]
    (declared,) = case.study().variables.values()
    first = case.budget // int(declared.upper - declared.lower + 1)
    settings = {"name": "select-best", "variant": "published", "first": first} if is_equal else {}
    solution = optimize(case.study(seed, check=2, **settings), workers=1).solution
    return case.value(*solution.values()), case.excess(solution) < 1e-9


def rare(over, names=None):
    print("| mean true objective (runs on the best) | seeds | the best | default | equal shares |")
    for name in names or RARE_COSTS:
        cells = []
        for is_equal in (False, True):
            values, is_best = over(partial(chosen, name, is_equal), seeds(name)).T
            error = values.std(ddof=1) / len(values) ** 0.5
            cells.append(f"{values.mean():.1f} ± {error:.1f} ({is_best.sum():g})")
        print(f"| {label(name)} | {len(values)} | {RARE_COSTS[name].best:.1f} |", " | ".join(cells), "|")


@cache
def _worst_hour(roster):
    """No formula here: further days judge each answer, to about ± 0.003."""
    study = example("call-centre", seed=0)
    found = simulate(study, {"agents": roster}, replications=JUDGING_DAYS, workers=1)
    return max(level.mean for level in found.target_estimates.values())


def roster(seed):
    result = optimize(example("call-centre", seed=seed), workers=1)
    agents = tuple(result.solution.values())
    return _worst_hour(agents) <= 0.1, bool(result.targets_met), sum(agents)


def centre(over):
    meets, said, hours = over(roster, range(1, 41)).T
    report("call-centre: truly on target", f"{meets.sum():g} of {len(meets)}", "90%", meets.mean() >= 0.9)
    report("  called met", f"{said.sum():g} of {len(said)}")
    report("  agent hours", f"{hours.min():g} to {hours.max():g}; mean {hours.mean():.1f}")


if __name__ == "__main__":
    run_parts(integer, continuous, rare, centre)
