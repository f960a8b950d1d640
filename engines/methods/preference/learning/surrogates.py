"""Predictions of every output at any design: a Gaussian process for each, fitted to all replications.

An output that depends on the variables alone needs no process, and is computed exactly.
"""

import numpy as np
from numpy.typing import NDArray

from engines.core.arrays import Floats
from engines.methods.preference.learning.designs import coordinates, scaled
from engines.methods.preference.trials import Figures, Trials
from engines.methods.shared.gaussian_process.process import GaussianProcess

QUICK_ITERATIONS = 3
"""Of tuning between two questions, while the person waits."""


class Surrogates:
    def __init__(self, trials: Trials) -> None:
        self._trials = trials
        variables = set(trials.problem.variables)
        self._processes = {
            column: GaussianProcess(coordinates(trials.problem))
            for column, expression in enumerate(trials.expressions)
            if set(expression.names) - variables
        }
        self._fits = 0

    def fit(self, iterations: int, choose_warp: bool = False) -> None:
        """To all replications so far, tuning every process for at most so many iterations."""
        self._fits += 1
        for column in self._processes:
            self._fit_one(column, iterations, choose_warp)

    def fit_quickly(self) -> None:
        """The same, but only one process is tuned, a little. They take turns."""
        self._fits += 1
        for turn, column in enumerate(self._processes):
            has_turn = turn == self._fits % len(self._processes)
            self._fit_one(column, QUICK_ITERATIONS if has_turn else 0, choose_warp=False)

    def _fit_one(self, column: int, iterations: int, choose_warp: bool) -> None:
        outputs = self._trials.store.outputs
        samples = [rows[:, column] for rows in outputs.values()]
        self._processes[column].fit(self._scaled(np.array(list(outputs))), samples, iterations, choose_warp)

    def means(self, points: Floats) -> Floats:
        """By design and output."""
        trials = self._trials
        positions = self._scaled(points)
        x = dict(zip(trials.problem.variables, points.T, strict=True))
        means = np.zeros((len(points), len(trials.expressions)))
        for column, expression in enumerate(trials.expressions):
            if column in self._processes:
                means[:, column] = self._processes[column].means(positions)
            else:
                means[:, column] = trials.signs[column] * expression.evaluate(x)
        return means

    def standard_errors(self, points: Floats) -> Floats:
        """Of `means`."""
        positions = self._scaled(points)
        errors = np.zeros((len(points), len(self._trials.expressions)))
        for column, process in self._processes.items():
            errors[:, column] = process.standard_errors(positions)
        return errors

    def figures(self, points: Floats) -> list[Figures]:
        """For each design."""
        rows = zip(self.means(points), self.standard_errors(points), strict=True)
        return [Figures(means, errors) for means, errors in rows]

    def will_succeed(self, points: Floats) -> NDArray[np.bool_]:
        """The nearest-neighbour rule: whether each design is nearer to a success than to any failure."""
        store = self._trials.store
        if not store.failed:
            return np.ones(len(points), dtype=bool)
        from scipy.spatial.distance import cdist

        positions = self._scaled(points)
        to_success = cdist(positions, self._scaled(np.array(list(store.outputs)))).min(axis=1)
        to_failure = cdist(positions, self._scaled(np.array(list(store.failed)))).min(axis=1)
        return np.asarray(to_success < to_failure)

    def _scaled(self, points: Floats) -> Floats:
        return scaled(self._trials.lattice, points)
