"""The problems of simoptlib, at its own budgets. ERM-EXAMPLE-1 needs a file that the library lacks."""

from functools import cache, partial

import numpy as np
from mrg32k3a.mrg32k3a import MRG32k3a
from simopt.directory import problem_directory

from tests.benchmarks.contest.tasks import Task

# With the replications that judge each answer. Every answer to a problem gets the same ones.
TUNING = {
    "MM1-1": 60,
    "SAN-1": 1000,
    "SSCONT-1": 500,
    "CNTNEWS-1": 5000,
    "DYNAMNEWS-1": 200,
    "FIXEDSAN-1": 1000,
    "DUALSOURCING-1": 60,
    "FACSIZE-1": 3000,
    "HOTEL-1": 15,
    "PARAMESTI-1": 2000,
    "IRONORECONT-1": 100,
    "IRONORE-1": 100,
}
HELD_OUT = {
    "AMBULANCE-1": 100,
    "AMUSEMENTPARK-1": 15,
    "CHESS-1": 100,
    "CONTAM-1": 2000,
    "CONTAM-2": 2000,
    "EXAMPLE-1": 10,
    "EXAMPLE-2": 10,
    "FACSIZE-2": 3000,
    "NETWORK-1": 60,
    "RMITD-1": 5000,
    "SAN-2": 1000,
    "TABLEALLOCATION-1": 300,
}
SLOW = {"MM1-1", "DUALSOURCING-1", "HOTEL-1", "AMBULANCE-1", "AMUSEMENTPARK-1", "CHESS-1", "NETWORK-1"}
"""A run takes seconds, so these have half the repeats, and only the solvers that lead elsewhere."""
# What SimOpt has only as code: which variables of a mixed problem are integers, and the linear constraints.
INTEGERS = {"IRONORE-1": [1]}
RULES = {
    "AMUSEMENTPARK-1": [([1] * 7, "<=", 350)],
    "FACSIZE-2": [([1] * 3, "<=", 500)],
    "NETWORK-1": [([1] * 10, "==", 1)],
    "RMITD-1": [([-1, 1, 0], "<=", 0), ([0, -1, 1], "<=", 0)],
    "TABLEALLOCATION-1": [([2, 4, 6, 8], "<=", 80)],
}


@cache
def _problem(name):
    return problem_directory[name]()


def _is_integer(name):
    own = _problem(name)
    return np.isin(range(own.dim), INTEGERS.get(name, ())) | (own.variable_type.name == "DISCRETE")


def _solvers(name):
    """By SimOpt's own declarations."""
    own = _problem(name)
    is_box = own.constraint_type.name in ("BOX", "UNCONSTRAINED")
    if own.variable_type.name == "CONTINUOUS" and is_box:
        return ("ASTRODF", "NELDMD", "RNDSRCH", *(() if name in SLOW else ("STRONG", "SPSA")))
    if own.variable_type.name == "CONTINUOUS" and own.n_stochastic_constraints:
        return ("FCSA", "RNDSRCH")
    return ("RNDSRCH",)


def _replicate(name, x, generators):
    own = _problem(name)
    x = tuple(round(v) if whole else float(v) for v, whole in zip(x, _is_integer(name), strict=True))
    own.model.factors.update(own.vector_to_factor_dict(x))
    own.model.before_replicate(generators)
    own.before_replicate(generators)
    result = own.replicate(x)
    cost = -own.minmax[0] * float(result.objectives[0].value())
    return [cost, *(float(each.value()) for each in result.stochastic_constraints or ())]


def _simulate(name, x, rng):
    seeds = rng.integers(1, 2**31, (_problem(name).model.n_rngs, 6)).tolist()
    return _replicate(name, x, [MRG32k3a(tuple(seed)) for seed in seeds])


def _judge(name, x):
    generators = [MRG32k3a(s_ss_sss_index=[0, i, 0]) for i in range(_problem(name).model.n_rngs)]
    rows = []
    for _ in range((TUNING | HELD_OUT)[name]):
        rows.append(_replicate(name, x, generators))
        for generator in generators:
            generator.advance_subsubstream()
    return rows


def tasks(is_held_out):
    for name in HELD_OUT if is_held_out else TUNING:
        own = _problem(name)
        ends = (own.lower_bounds, own.upper_bounds, own.factors["initial_solution"])
        yield Task(
            name,
            *(np.array(each, dtype=float) for each in ends),
            _is_integer(name),
            own.factors["budget"],
            partial(_simulate, name),
            partial(_judge, name),
            _solvers(name),
            lambda repeat, name=name: problem_directory[name](),
            sign=-own.minmax[0],
            targets=own.n_stochastic_constraints,
            rules=tuple(RULES.get(name, ())),
            repeats=5 if name in SLOW else 10,
        )
