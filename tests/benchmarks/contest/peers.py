"""The other optimizers, with their default settings. Each gives its answer to a task."""

import logging
import warnings

import numpy as np
from simopt.directory import solver_directory
from simopt.experiment.run_solver import _run_mrep

logging.disable(logging.WARNING)  # STRONG and SPSA report each division by zero, and Optuna each trial

LABELS = {
    "ASTRODF": "ASTRO-DF",
    "NELDMD": "Nelder-Mead",
    "RNDSRCH": "random search",
    "CMA": "CMA-ES",
}
TRIALS = 100
"""Of TPE. A larger budget goes to the replications of each."""
EVALUATIONS = 500
"""The same for CMA-ES, which needs more."""
_MISS = 1e9
"""CMA-ES ranks its designs, so a miss need only cost more than any design that meets the targets."""


def _means(task, x, seeds):
    """On common random numbers."""
    return np.mean([task.simulate(x, np.random.default_rng(seed)) for seed in seeds], axis=0)


def tpe(task, repeat):
    import optuna

    seeds = [[repeat, i] for i in range(max(task.budget // TRIALS, 1))]

    def cost(trial):
        ends = enumerate(zip(*task.box, task.is_integer, strict=True))
        x = task.repaired(
            [
                (trial.suggest_int if whole else trial.suggest_float)(f"x{i}", a, b)
                for i, (a, b, whole) in ends
            ]
        )
        mean, *misses = _means(task, x, seeds).tolist()
        trial.set_user_attr("found", (x.tolist(), misses))
        return mean

    constraints = (lambda trial: trial.user_attrs["found"][1]) if task.targets else None
    study = optuna.create_study(sampler=optuna.samplers.TPESampler(seed=repeat, constraints_func=constraints))
    study.enqueue_trial({f"x{i}": value for i, value in enumerate(task.start.tolist())})
    study.optimize(cost, n_trials=task.budget // len(seeds))
    best = min(study.trials, key=lambda trial: (max([0, *trial.user_attrs["found"][1]]), trial.value))
    return best.user_attrs["found"][0]


def cma_es(task, repeat):
    """Hansen's own, on the unit cube. It answers with its mean; with targets, its latest design on them."""
    import cma

    low, high = task.box
    count = max(task.budget // EVALUATIONS, 1)
    spare = [0.5] * (len(low) == 1)  # it takes no fewer than two variables
    options = {"bounds": [0, 1], "seed": repeat + 1, "verbose": -9}
    strategy = cma.CMAEvolutionStrategy([*(task.start - low) / (high - low), *spare], 0.25, options)

    def design(point):
        return task.repaired(low + (high - low) * point[: len(low)])

    on_target = task.start
    for generation in range(task.budget // (count * strategy.popsize)):
        points, seeds = strategy.ask(), [[repeat, generation, i] for i in range(count)]
        means = np.array([_means(task, design(point), seeds) for point in points])
        misses = means[:, 1:].clip(0).sum(axis=1)
        costs = np.where(misses > 0, _MISS * (1 + misses), means[:, 0])
        strategy.tell(points, costs.tolist())
        if not misses[costs.argmin()]:
            on_target = design(points[costs.argmin()])
    return on_target if task.targets else design(strategy.result.xfavorite)


def simopt_solver(name, task, repeat):
    """A solver that raises keeps the start."""
    try:
        return _run_mrep(solver_directory[name](), task.as_simopt(repeat), repeat)[0]["solution"].iloc[-1]
    except (ArithmeticError, ValueError, IndexError) as error:
        print(f"{name} on {task.name}: {error!r}")
        return task.start


def peers_of(task):
    return (*task.solvers, "TPE", "CMA")


def answer(peer, task, repeat):
    with warnings.catch_warnings(action="ignore"):
        if peer in task.solvers:
            return simopt_solver(peer, task, repeat)
        return {"TPE": tpe, "CMA": cma_es}[peer](task, repeat)
