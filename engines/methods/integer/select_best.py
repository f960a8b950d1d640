"""`select-best`: its settings, and the list of designs that they describe."""

import contextlib
import itertools
import math
from typing import Annotated, Literal

import numpy as np
from pydantic import Field, ValidatorFunctionWrapHandler, WrapValidator

from engines.core import limits
from engines.core.errors import InputError, Key, suggestion
from engines.core.fields import Named, OnlyWhen, Real, Unset, Whole
from engines.methods.base import Method, Outcome, Search, Variant, sample_reason
from engines.methods.integer import reports
from engines.methods.integer.confirmation import confirm_in_list
from engines.methods.integer.published_selection import kim_nelson, published_ocba
from engines.methods.integer.selection import select, stop_reason
from engines.methods.integer.store import RankedStore
from engines.search.evaluator import Evaluator
from engines.search.lattice import Point
from engines.search.problem import Problem

_LEAST_FIRST_STAGE = 2
"""The fewest replications that give a variance."""
_USUAL_FIRST_STAGE = 10
"""With fewer, a variance is so rough that a good design may be starved. More are wasted on poor ones."""
_BUDGET_IN_FIRST_STAGES = 2
"""An automatic first stage takes at most half the budget, so that there is something left to allocate."""
_MOST_COMBINATIONS = 100 * limits.DESIGNS
"""Of a grid, before the constraints thin it out. They are all held in memory."""
_TOO_MANY = f"has more designs than the limit of {limits.DESIGNS:,}; give fewer values, or use random-walk"

_OCBA = OnlyWhen("procedure", "ocba")
_KIM_NELSON = OnlyWhen("procedure", "kim-nelson")


def _text_or_number(value: object, as_number: ValidatorFunctionWrapHandler) -> object:
    """Only its variable can tell if text is an option, or a number in quotes."""
    return value if isinstance(value, str) else as_number(value)


_Value = Annotated[Real, WrapValidator(_text_or_number)]
_Values = Annotated[tuple[_Value, ...], Field(min_length=1, max_length=limits.DESIGNS)]


class SelectBest(Method):
    label = "Select the best"
    does = (
        "Simulates every design of a list or a grid, and spends the rest of the budget where the choice is "
        "in doubt (OCBA). Kim and Nelson's procedure instead guarantees the choice with a stated "
        "probability, if the replications are normal and the best leads by a stated amount."
    )
    use_when = (
        "There are few designs to choose from, or you have a short list. The variables may be of any kind."
    )

    name: str = "select-best"
    variant: Variant = "default"
    designs: tuple[Named[_Value], ...] = Field(
        (),
        max_length=limits.DESIGNS,
        description="A list to choose from. A variable that is left out is at its start.",
    )
    grid: Named[_Values] = Field(
        {},
        description="With no list: the values of each variable, in every feasible combination. "
        "An integer variable or a choice that is left out takes all its values.",
    )
    procedure: Literal["ocba", "kim-nelson"] = Field(
        "ocba",
        description="OCBA makes the most of a budget. Kim-Nelson goes on until it can give a guarantee, "
        "which holds for normal replications.",
    )
    first: Annotated[Whole | None, Unset("automatic")] = Field(
        None,
        ge=2,
        le=limits.REPLICATIONS,
        title="First stage",
        description="n0: the replications that every design gets. Automatic is 10, within half the budget.",
    )
    increment: Annotated[Whole, _OCBA] = Field(
        20, ge=1, le=limits.REPLICATIONS, description="Δ: the replications shared out in each round."
    )
    confidence: Annotated[Real, _KIM_NELSON] = Field(
        0.95, gt=0.5, lt=1, description="The probability that the guarantee holds."
    )
    indifference: Annotated[Real | None, _KIM_NELSON, Unset("required")] = Field(
        None, ge=1e-100, le=1e100, description="δ: a difference in the objective that is too small to matter."
    )

    def validate_for(self, problem: Problem) -> None:
        count = len(self.points(problem))
        if self.budget < (least := count * max(self.first or _LEAST_FIRST_STAGE, problem.least_sample)):
            message = f"must be at least {least:,} for {count:,} designs{sample_reason(problem)}"
            raise InputError.at(("method", "budget"), message + "; or shorten the list, or use random-walk")
        if self.procedure == "kim-nelson" and problem.least_sample > 1:
            message = (
                "kim-nelson's guarantee is for a plain mean, not a statistic across replications; use ocba"
            )
            raise InputError.at(("method", "procedure"), message)
        if problem.targets and (self.procedure != "ocba" or self.variant != "default"):
            setting = "variant" if self.procedure == "ocba" else "procedure"
            raise InputError.at(
                ("method", setting), f"{getattr(self, setting)} cannot judge targets; the default can"
            )
        if self.procedure == "kim-nelson" and self.indifference is None:
            message = "is required: the guarantee is to find a design that leads the rest by this much"
            raise InputError.at(("method", "indifference"), message)
        if self.procedure == "kim-nelson" and count > limits.KIM_NELSON_DESIGNS:
            message = f"compares every pair, and so takes at most {limits.KIM_NELSON_DESIGNS:,} designs"
            raise InputError.at(("method", "procedure"), message)

    def points(self, problem: Problem) -> list[Point]:
        if self.designs and self.grid:
            raise InputError.at(("method", "grid"), "give either a list of designs or a grid, not both")
        return self._listed(problem) if self.designs else self._on_grid(problem)

    def _listed(self, problem: Problem) -> list[Point]:
        points = []
        for i, design in enumerate(self.designs):
            given = {
                name: _read(problem, name, v, ("method", "designs", i, name)) for name, v in design.items()
            }
            x = problem.region.vector({**problem.start, **given})
            if broken := problem.broken_by(x):
                message = f'breaks the constraint "{problem.constraints[broken[0]].text[:60]}"'
                raise InputError.at(("method", "designs", i), message)
            points.append(tuple(x.tolist()))
        return list(dict.fromkeys(points))

    def _on_grid(self, problem: Problem) -> list[Point]:
        given = {
            name: [_read(problem, name, value, ("method", "grid", name)) for value in values]
            for name, values in self.grid.items()
        }
        axes = [given.get(name) or _all_values(problem, name) for name in problem.variables]
        if math.prod(map(len, axes)) > _MOST_COMBINATIONS:
            raise InputError.at(("method", "grid"), _TOO_MANY)
        grid = np.array(list(itertools.product(*map(dict.fromkeys, axes))), dtype=float)
        grid = grid[~problem.region.breaks(grid).any(axis=1)]
        if not len(grid):
            raise InputError.at(("method", "grid"), "has no design that keeps the constraints")
        if len(grid) > limits.DESIGNS:
            raise InputError.at(("method", "grid"), _TOO_MANY)
        return list(map(tuple, grid.tolist()))

    def search(self, problem: Problem, evaluator: Evaluator) -> Search:
        points = self.points(problem)
        store = RankedStore(evaluator, common_random_numbers=self.variant == "default")
        store.fill_all(points, self.first or _automatic_first_stage(evaluator.remaining, len(points)))
        yield from reports.failures(store)
        if self.indifference and self.procedure == "kim-nelson":
            rounds = kim_nelson(store, points, self.confidence, self.indifference)
        elif self.variant == "published":
            rounds = published_ocba(store, points, self.increment)
        else:
            store.patience = evaluator.budget.search / len(points)
            yield from confirm_in_list(store, points)
            rounds = select(store, points, self.increment)
        winner, settled = yield from rounds
        return Outcome(store.design(winner), stop_reason(store, winner, settled))


def _automatic_first_stage(budget: int, designs: int) -> int:
    affordable = budget // (_BUDGET_IN_FIRST_STAGES * designs)
    return max(_LEAST_FIRST_STAGE, min(_USUAL_FIRST_STAGE, affordable))


def _read(problem: Problem, name: str, value: float | str, key: Key) -> float:
    if name not in problem.variables:
        raise InputError.at(key, "is not a variable of this study" + suggestion(name, problem.variables))
    variable = problem.variables[name]
    with contextlib.suppress(ValueError):
        value = value if variable.choices else float(value)
    try:
        return variable.read(value)
    except ValueError as error:
        raise InputError.at(key, str(error)) from None


def _all_values(problem: Problem, name: str) -> range:
    """Those within an integer variable's bounds that are whole steps from its start."""
    variable = problem.variables[name]
    low, high = variable.bounds
    if not variable.integer or not math.isfinite(high - low):
        why = "has no end" if variable.integer else "is continuous"
        raise InputError.at(("method", "grid", name), f"needs some values to choose from, as {name} {why}")
    if (high - low) / variable.step > _MOST_COMBINATIONS:
        raise InputError.at(("method", "grid"), _TOO_MANY)
    return range(int(low + (variable.initial - low) % variable.step), int(high) + 1, variable.step)
