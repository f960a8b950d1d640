"""Simwright against SimOpt's solvers, on SimOpt's problems and budgets.

python -m tests.benchmarks.simopt_contest [PROBLEM ...] [--method NAME] [--keep FILE.json]

simoptlib needs an older numpy than the one pinned here, so give it an environment of its own:
`pip install . simoptlib`. `--keep` holds their solvers' answers from one run to the next.
"""

import argparse
import json
import logging
import os
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from pathlib import Path

os.environ.setdefault("MRG32K3A_BACKEND", "rust")

import numpy as np
from mrg32k3a.mrg32k3a import MRG32k3a
from scipy.stats import t as student
from simopt.directory import problem_directory, solver_directory
from simopt.experiment.run_solver import _run_mrep

from engines import function_study, optimize

logging.disable(logging.WARNING)  # STRONG and SPSA report each division by zero

REPEATS = 10
# With the replications that judge each answer. Every answer to a problem gets the same ones.
PROBLEMS = {
    "MM1-1": 100,
    "SAN-1": 2000,
    "SSCONT-1": 1000,
    "CNTNEWS-1": 5000,
    "DYNAMNEWS-1": 500,
    "FIXEDSAN-1": 2000,
    "DUALSOURCING-1": 100,
    "FACSIZE-1": 5000,
}
OTHERS = {"PARAMESTI-1": 2000, "IRONORECONT-1": 200, "IRONORE-1": 200, "CONTAM-2": 3000}
SOLVERS = {
    "ASTRODF": "ASTRO-DF",
    "NELDMD": "Nelder-Mead",
    "SPSA": "SPSA",
    "STRONG": "STRONG",
    "RNDSRCH": "random search",
}
WHOLE = {"IRONORE-1": [1]}
"""Which variables of a mixed problem are integers; SimOpt does not say."""


@cache
def problem(name):
    return problem_directory[name]()


def solvers_for(name):
    """By SimOpt's own declarations."""
    kinds = problem(name).variable_type.name, problem(name).constraint_type.name
    return list(SOLVERS) if kinds in (("CONTINUOUS", "BOX"), ("CONTINUOUS", "UNCONSTRAINED")) else ["RNDSRCH"]


def replicate(name, x, generators):
    """The objective, then each stochastic constraint, which is met at 0 or less."""
    own = problem(name)
    own.model.factors.update(own.vector_to_factor_dict(x))
    own.model.before_replicate(generators)
    own.before_replicate(generators)
    result = own.replicate(x)
    return [float(part.value()) for part in (*result.objectives, *(result.stochastic_constraints or ()))]


def simulate(name, x, rng):
    """The problem as a `python` model."""
    seeds = rng.integers(1, 2**31, (problem(name).model.n_rngs, 6)).tolist()
    values = replicate(name, tuple(x.values()), [MRG32k3a(tuple(seed)) for seed in seeds])
    return {f"y{i}": value for i, value in enumerate(values)}


def ours(name, method, repeat):
    own = problem(name)
    whole = range(own.dim) if own.variable_type.name == "DISCRETE" else WHOLE.get(name, ())
    ends = zip(own.lower_bounds, own.upper_bounds, own.factors["initial_solution"], strict=True)
    study = function_study(
        partial(simulate, name),
        {
            f"x{i}": {"lower": low, "upper": high, "start": start, "integer": i in whole}
            for i, (low, high, start) in enumerate(ends)
        },
        **{"minimize" if own.minmax[0] < 0 else "maximize": "y0"},
        targets=[f"y{i + 1} <= 0" for i in range(own.n_stochastic_constraints)],
        budget=own.factors["budget"],
        seed=repeat + 1,
        method={"name": method, "check": 2},
    )
    return list(optimize(study).solution.values())


def theirs(name, solver, repeat):
    """A solver that raises keeps the start."""
    with warnings.catch_warnings(action="ignore"):
        try:
            found = _run_mrep(solver_directory[solver](), problem_directory[name](), repeat)[0][
                "solution"
            ].iloc[-1]
        except (ArithmeticError, ValueError) as error:
            print(f"{solver} on {name}: {error!r}")
            found = problem(name).factors["initial_solution"]
    return np.asarray(found).tolist()


def judge(name, x):
    generators = [MRG32k3a(s_ss_sss_index=[0, i, 0]) for i in range(problem(name).model.n_rngs)]
    rows = []
    for _ in range((PROBLEMS | OTHERS)[name]):
        rows.append(replicate(name, tuple(x), generators))
        for generator in generators:
            generator.advance_subsubstream()
    return rows


def scores(name, answers, pool):
    """By repeat and replication, and how many answers break a constraint. Those score as the start does."""
    rows = np.array(list(pool.map(partial(judge, name), answers)))
    limits = rows[:, :, 1:]
    breaks = (limits.mean(axis=1) > 2 * limits.std(axis=1) / rows.shape[1] ** 0.5).any(axis=1)
    found = rows[:, :, 0].copy()
    if breaks.any():
        found[breaks] = np.array(judge(name, problem(name).factors["initial_solution"]))[:, 0]
    return found, f"; {breaks.sum()} infeasible, at {rows[breaks, :, 0].mean():.5g}" if breaks.any() else ""


def difference(one, other):
    """With the half-width of its 95% interval, from the spread of the repeats and of the judging."""
    judging = one.mean(axis=0) - other.mean(axis=0)
    variance = sum(each.mean(axis=1).var(ddof=1) / len(each) for each in (one, other))
    return judging.mean(), student.ppf(0.975, REPEATS - 1) * np.sqrt(variance + judging.var() / len(judging))


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("problems", nargs="*", default=list(PROBLEMS))
    parser.add_argument("--method", default="auto")
    parser.add_argument("--keep", type=Path)
    options = parser.parse_args()
    kept = json.loads(options.keep.read_text()) if options.keep and options.keep.exists() else {}
    print("| problem | ours |", " | ".join(SOLVERS.values()), "| ours less their best | verdict |")
    with ProcessPoolExecutor() as pool:
        for name in options.problems:
            for solver in solvers_for(name):
                if (key := f"{name} {solver}") not in kept:
                    found, note = scores(name, pool.map(partial(theirs, name, solver), range(REPEATS)), pool)
                    kept[key] = found.tolist(), note
                    if options.keep:
                        options.keep.write_text(json.dumps(kept))
            rivals = {solver: np.array(kept[f"{name} {solver}"][0]) for solver in solvers_for(name)}
            own, note = scores(name, pool.map(partial(ours, name, options.method), range(REPEATS)), pool)
            sign = problem(name).minmax[0]
            gap, half = difference(own, max(rivals.values(), key=lambda found: sign * found.mean()))
            verdict = "level" if abs(gap) <= half else "better" if sign * gap > 0 else "WORSE"
            cells = [
                f"{rivals[s].mean():.5g}{kept[f'{name} {s}'][1]}" if s in rivals else "" for s in SOLVERS
            ]
            title = f"{name}, {'max' if sign > 0 else 'min'}"
            print(
                f"| {title} | {own.mean():.5g}{note} |",
                " | ".join(cells),
                f"| {gap:.2g} ± {half:.2g} | {verdict} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
