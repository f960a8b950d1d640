"""The test functions, with independent normal noise. A cost is the gap to the least value."""

from functools import cache, partial

import numpy as np
from simopt.base import Objective, RepResult
from simopt.models.example import ExampleProblem

from tests.benchmarks.contest.tasks import Task
from tests.landscapes import HELD_OUT, TUNING

BUDGETS = (50, 200, 1000)
NOISE = 0.03
"""The standard deviation, as a share of the median gap over the box."""
SOLVERS = ("ASTRODF", "NELDMD", "STRONG", "SPSA", "RNDSRCH")


def _gap(name, x):
    landscape = (TUNING | HELD_OUT)[name]
    return float(landscape.value(np.asarray(x, dtype=float)) - landscape.least)


@cache
def _sd(name):
    _, lower, upper, _ = (TUNING | HELD_OUT)[name]
    designs = np.random.default_rng(0).uniform(lower, upper, (1000, len(lower)))
    return NOISE * np.median([_gap(name, x) for x in designs])


def _simulate(name, x, rng):
    """The design is a part of the seed, or common random numbers would cancel all the noise."""
    own = np.random.default_rng([rng.integers(2**62), *np.asarray(x, dtype=float).view(np.uint64).tolist()])
    return [_gap(name, x) + _sd(name) * own.normal()]


def _as_simopt(name, budget, repeat):
    _, lower, upper, _ = (TUNING | HELD_OUT)[name]
    rng = np.random.default_rng(repeat)

    class Noisy(ExampleProblem):
        gradient_available = False
        lower_bounds = tuple(map(float, lower))
        upper_bounds = tuple(map(float, upper))

        def replicate(self, x):
            return RepResult([Objective(_gap(name, x) + _sd(name) * rng.normal())])

        def get_random_solution(self, rand_sol_rng):
            return tuple(rng.uniform(lower, upper))

    return Noisy(fixed_factors={"initial_solution": tuple(np.add(lower, upper) / 2), "budget": budget})


def tasks(is_held_out):
    for name, (_, lower, upper, _) in (HELD_OUT if is_held_out else TUNING).items():
        low, high = np.array(lower, dtype=float), np.array(upper, dtype=float)
        for budget in BUDGETS:
            yield Task(
                f"{name}, budget {budget}",
                low,
                high,
                (low + high) / 2,
                np.zeros(len(low), dtype=bool),
                budget,
                partial(_simulate, name),
                lambda x, name=name: [[_gap(name, x)]],
                SOLVERS,
                partial(_as_simopt, name, budget),
            )
