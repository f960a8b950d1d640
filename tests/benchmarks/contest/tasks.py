"""A problem of the contest, in a form that every solver can be given."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engines import function_study


@dataclass(frozen=True)
class Task:
    name: str
    lower: np.ndarray
    upper: np.ndarray
    start: np.ndarray
    is_integer: np.ndarray
    budget: int
    simulate: Callable
    """From a design and a generator: the cost, and then each target's output, which is met at 0 or less."""
    judge: Callable
    """From a design: those outputs in each of the judging replications."""
    solvers: tuple
    """Those of SimOpt's that can take it."""
    as_simopt: Callable
    """From the repeat's number: the problem as SimOpt's solvers take it."""
    sign: int = 1
    """-1 if the cost is a negated objective."""
    targets: int = 0
    rules: tuple = ()
    """Linear constraints, each (coefficients, "<=" or "==", limit)."""
    repeats: int = 10

    @cached_property
    def box(self):
        """For the peers that need bounds. An open end is twice the start's size away from it."""
        reach = np.maximum(2 * np.abs(self.start), 1)
        low = np.where(np.isfinite(self.lower), self.lower, self.start - reach)
        return low, np.where(np.isfinite(self.upper), self.upper, self.start + reach)

    def repaired(self, x):
        """A feasible design near `x`, for the peers that know no linear constraints."""
        x = np.clip(x, *self.box)
        for row, sign, limit in self.rules:
            if limit == 0:  # an order among the variables
                x = np.sort(x)[::-1]
            elif sign == "==" or np.dot(row, x) > limit:
                x = (x + 1e-12) * limit / np.dot(row, x + 1e-12)
        rounded = np.where(self.is_integer, np.round(x), x)
        if any(np.dot(row, rounded) > limit + 1e-9 for row, _, limit in self.rules):
            return np.where(self.is_integer, np.floor(x), x)
        return rounded

    def study(self, method, seed):
        ends = zip(self.lower, self.upper, self.start, self.is_integer, strict=True)
        return function_study(
            lambda x, rng: {f"y{i}": y for i, y in enumerate(self.simulate(np.array([*x.values()]), rng))},
            {
                f"x{i}": {"lower": low, "upper": high, "start": start, "integer": is_integer}
                for i, (low, high, start, is_integer) in enumerate(ends)
            },
            minimize="y0",
            targets=[f"y{i + 1} <= 0" for i in range(self.targets)],
            constraints=[
                " + ".join(f"{a} * x{i}" for i, a in enumerate(row)) + f" {sign} {limit}"
                for row, sign, limit in self.rules
            ],
            budget=self.budget,
            seed=seed,
            method={"name": method, "check": 2},
        )
