"""A problem: what may be chosen, what is wanted, and the model that links the two."""

from functools import cached_property
from pathlib import Path
from types import MappingProxyType
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, PrivateAttr

from engines.core import limits
from engines.core.arrays import Design, Floats, Ints
from engines.core.choices import Options, Spelled, with_numbers, with_texts
from engines.core.errors import Key
from engines.core.expressions import Expression, Relation
from engines.core.fields import Condition, Named, Table, Whole, tagged
from engines.core.lists import gathered, split_index
from engines.models.base import Model
from engines.models.capabilities import BlackBox, HasPolicy, RunsCode
from engines.models.registry import MODELS
from engines.search.across import least_sample
from engines.search.curves import Curve
from engines.search.lattice import Lattice, nearest_whole
from engines.search.region import Region
from engines.search.targets import Target, targets_of
from engines.search.variables import Objective, Variables


class Problem(Table):
    """All that a method is told. It is also the `Workload` that workers are given."""

    seed: Whole = Field(1, ge=0, lt=2**63, description="The same seed gives the same result.")
    variables: Variables = Field({}, description="What may be chosen.")
    constraints: tuple[Condition, ...] = Field(
        (),
        max_length=limits.CONSTRAINTS,
        description="Rules that every design must keep, such as a + b <= 3 or a * b >= 20. One that names a "
        "response is taken as a target.",
    )
    targets: tuple[Condition, ...] = Field(
        (),
        max_length=limits.CONSTRAINTS,
        description="Goals for expected values, such as desk.wait <= 10, or desk.wait == 5 +/- 0.2.",
    )
    objectives: Named[Objective] = Field(
        {}, max_length=limits.OBJECTIVES, description="What to make as low or as high as possible."
    )
    model: Annotated[Model, tagged("kind", MODELS)] = Field(description="What is simulated.")

    _folder: Path = PrivateAttr(Path())
    _written_constraints: tuple[Relation, ...] = PrivateAttr(())
    """With those that are now among the targets. Empty if there are none of those."""

    def with_constraints_sorted(self) -> Self:
        """A constraint that names more than variables can be judged only by simulating: it is a target."""
        simulated = [each for each in self.constraints if not self.variables.keys() >= set(each.names)]
        if not simulated:
            return self
        exact = tuple(each for each in self.constraints if each not in simulated)
        problem = self.changed(constraints=exact, targets=(*self.targets, *simulated))
        problem._written_constraints = self.constraints
        return problem

    def keyed(self, part: Literal["constraints", "targets"]) -> list[tuple[Key, Relation]]:
        """Each with its place in the study as that is written."""
        written, own = self._written_constraints, len(self.targets)
        if not written:
            return [((part, i), each) for i, each in enumerate(getattr(self, part))]
        constraints: list[tuple[Key, Relation]] = [(("constraints", i), c) for i, c in enumerate(written)]
        if part == "constraints":
            return [(key, each) for key, each in constraints if each in self.constraints]
        moved = [(key, each) for key, each in constraints if each not in self.constraints]
        return [*((("targets", i), each) for i, each in enumerate(self.targets[: own - len(moved)])), *moved]

    @property
    def folder(self) -> Path:
        """Where relative paths start."""
        return self._folder

    @property
    def calls_user_function(self) -> bool:
        return isinstance(self.model, BlackBox)

    def code(self) -> str | None:
        """What would be run, if the model names code."""
        return self.model.code() if isinstance(self.model, RunsCode) else None

    def shipped(self) -> list[Path]:
        return self.model.shipped() if isinstance(self.model, RunsCode) else []

    def for_workers(self) -> Self:
        return self

    def for_methods(self) -> Self:
        """With none of a model's secrets."""
        if isinstance(self.model, HasPolicy):
            return self.for_workers().model_copy(update={"model": self.model.blinded()})
        return self.for_workers()

    @cached_property
    def declared_variables(self) -> tuple[str, ...]:
        """By the names that the study gives them, so with a list once."""
        return tuple(gathered(self.variables))

    @cached_property
    def names_asked(self) -> tuple[str, ...]:
        """The variables and responses that the objectives and targets use."""
        parts = [
            *(each.expression.names for each in self.objectives.values()),
            *(t.names for t in self.targets),
        ]
        return tuple(dict.fromkeys(name for names in parts for name in names))

    @cached_property
    def asked(self) -> tuple[Expression, ...]:
        """The expression of each objective, and then of each target."""
        return (*(each.expression for each in self.objectives.values()), *(t.expression for t in self.bands))

    @cached_property
    def spreads(self) -> dict[str, str]:
        """The objectives and targets that depend on how replications differ, each with one such function."""
        names = [*self.objectives, *(target.text for target in self.bands)]
        return {
            name: each.function
            for name, expression in zip(names, self.asked, strict=True)
            for each in expression.statistics.values()
            if each.function != "mean"
        }

    @cached_property
    def least_sample(self) -> int:
        """The fewest replications of a design that a search can use: over 1 for a quantile, say."""
        return max((least_sample(each, self.variables) for each in self.asked), default=1)

    @cached_property
    def responses(self) -> dict[str, str]:
        """The meaning of each. A model of the user's is taken to have those that the study asks for."""
        if not isinstance(self.model, BlackBox):
            meanings = self.model.meanings()
            taken = {*self.declared_variables, *(set(self.objectives) - set(self.names_asked))}
            given_up = {name for name in taken if name in meanings and self.model.yields_name(name)}
            return {name: meaning for name, meaning in meanings.items() if name not in given_up}
        asked = filter(self._may_be_a_response, self.names_asked)
        return dict.fromkeys(asked, self.model.response_meaning) | self.model.meanings()

    def _may_be_a_response(self, name: str) -> bool:
        """Not a variable or a part of one, an attribute, a whole list, or a part that no list can have."""
        whole, index = split_index(name)
        if whole.partition(".")[0] in self.options:
            return False
        return whole not in self.declared_variables and index not in ("*", "0")

    @cached_property
    def stated_region(self) -> Region:
        """The bounds and the constraints."""
        return self._region(self.constraints)

    @cached_property
    def region(self) -> Region:
        """Where methods search: the same, within what the model implies, such as routing of at most 1."""
        return self._region((*self.constraints, *self.model.implied_constraints()))

    def _region(self, constraints: tuple[Relation, ...]) -> Region:
        names = tuple(self.variables)
        rows, ends, equal, curves = [], [], [], []
        for constraint in constraints:
            for smaller, larger, same in constraint.comparisons():
                if not (smaller.is_linear and larger.is_linear):
                    curves.append(Curve(smaller, larger, same, names))
                    continue
                (left, left_term), (right, right_term) = smaller.linear_form(names), larger.linear_form(names)
                rows.append(left - right)
                ends.append(right_term - left_term)
                equal.append(same)
        lower, upper = np.array([v.bounds for v in self.variables.values()], dtype=float).reshape(-1, 2).T
        scale = np.array([v.scale for v in self.variables.values()])
        matrix = np.array(rows).reshape(len(rows), len(names))
        choices = tuple(np.flatnonzero(self.option_counts).tolist())
        region = Region(
            names,
            lower,
            upper,
            scale,
            matrix,
            np.array(ends),
            np.array(equal, dtype=bool),
            choices,
            tuple(curves),
        )
        return region.with_scale_in_reach()

    @property
    def stated_start(self) -> Design:
        return {name: variable.initial for name, variable in self.variables.items()}

    @cached_property
    def start(self) -> Design:
        """The stated start, moved to the nearest feasible design if it breaks a constraint."""
        region = self.stated_region
        x = region.vector(self.stated_start)
        if not self.steps.any():
            moved = region.projection(x) if self.broken_by(x) else None
            return MappingProxyType(region.design(x if moved is None else moved))
        # The model's own rules count too, so that a search can start from no servers at all.
        for rules in (self.region, region):
            if rules.broken_rows(x) and (moved := nearest_whole(rules, x, self.steps)) is not None:
                x = moved
        return MappingProxyType(region.design(x))

    def starting_at(self, x: Design) -> Self:
        variables = {name: each.changed(start=float(x[name])) for name, each in self.variables.items()}
        return self.changed(variables=MappingProxyType(variables))

    @cached_property
    def steps(self) -> Floats:
        """The spacing of each variable's values; 0 if it is continuous."""
        return np.array([float(v.step * v.integer) for v in self.variables.values()])

    @cached_property
    def options(self) -> Options:
        return {name: variable.choices for name, variable in self.variables.items() if variable.choices}

    @cached_property
    def option_counts(self) -> Ints:
        """For each variable: how many options it has, or 0 if it is not a choice."""
        return np.array([len(variable.choices) for variable in self.variables.values()], dtype=np.int64)

    @cached_property
    def lattice(self) -> Lattice:
        """The feasible designs, if every variable is an integer."""
        return Lattice(self.region, self.region.vector(self.start), self.steps)

    @cached_property
    def bands(self) -> tuple[Target, ...]:
        """The targets, each as an expression and the band that its mean should be in."""
        found = {
            target.text: target
            for key, written in self.keyed("targets")
            for case in written.cases
            for target in targets_of(case, key, self.variables)
        }
        return tuple(found.values())

    def spelled(self, x: Design) -> dict[str, float | str]:
        """A design as it is reported: an integer has no decimal point, and a choice has its option's text."""
        whole = [name for name, variable in self.variables.items() if variable.integer]
        return with_texts({name: round(v) if name in whole else v for name, v in x.items()}, self.options)

    def numbered(self, x: Spelled) -> dict[str, float]:
        """The reverse: a reported design, as methods and models take it."""
        return with_numbers(x, self.options)

    def broken_by(self, x: Floats) -> list[int]:
        """The positions in `constraints` of those that `x` breaks."""
        owners = self.row_owners
        return sorted({owners[row] for row in self.stated_region.broken_rows(x)})

    @cached_property
    def row_owners(self) -> list[int]:
        """For each row of `stated_region`, and then each curve: its constraint's position. A band has two."""
        owners = [
            (not (smaller.is_linear and larger.is_linear), i)
            for i, constraint in enumerate(self.constraints)
            for smaller, larger, _ in constraint.comparisons()
        ]
        return [i for _, i in sorted(owners)]
