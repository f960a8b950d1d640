"""The study: one validated, immutable object that holds the model, the question and the method."""

import json
import math
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from types import MappingProxyType
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, PrivateAttr, StrictBool, model_validator

from engines import limits
from engines.arrays import Design, Floats
from engines.methods.auto import Auto
from engines.methods.base import Method
from engines.methods.registry import METHODS
from engines.models.base import Model
from engines.models.own.responses import MEANING
from engines.models.registry import MODELS
from engines.study.expressions import Expression, Relation
from engines.study.fields import Comparison, Named, Number, Real, Table, Whole, error_at, tagged
from engines.study.lattice import Lattice, nearest_whole
from engines.study.region import Region
from engines.study.targets import Target, targets_of

FORMAT = 1
_Size = Annotated[Real, Field(ge=-limits.MAGNITUDE, le=limits.MAGNITUDE)]


class Variable(Table):
    lower: _Size | None = Field(None, description="The smallest value allowed; none if left out.")
    upper: _Size | None = Field(None, description="The largest value allowed; none if left out.")
    start: _Size | None = Field(None, description="Where the search begins; midway if left out.")
    integer: StrictBool = Field(False, title="Whole", description="Only whole numbers are allowed.")
    step: Whole = Field(1, ge=1, le=10**15, description="The spacing of an integer variable's values.")

    @model_validator(mode="before")
    @classmethod
    def _open_ends(cls, data: Any) -> Any:
        if not isinstance(data, Mapping):
            return data
        ends = {"lower": -math.inf, "upper": math.inf}
        return {key: value for key, value in data.items() if key not in ends or value != ends[key]}

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        low, high = self.bounds
        if low > high:
            raise error_at("upper", f"must not be below the lower bound {low:g}, but is {high:g}")
        if self.start is None and not math.isfinite(high - low):
            raise error_at("start", "is required unless both bounds are given")
        if self.start is not None and not low <= self.start <= high:
            raise error_at("start", f"{self.start:.12g} is outside the bounds {low:.12g} to {high:.12g}")
        if self.step != 1 and not self.integer:
            raise error_at("step", "is only for integer variables")
        for name in ("lower", "upper", "start") if self.integer else ():
            if (getattr(self, name) or 0) % 1:
                raise error_at(name, "must be a whole number, as the variable is an integer")
        return self

    @property
    def bounds(self) -> tuple[float, float]:
        return (
            -math.inf if self.lower is None else self.lower,
            math.inf if self.upper is None else self.upper,
        )

    def fault(self, value: float) -> str | None:
        """Why the variable cannot have a value, if it cannot."""
        low, high = self.bounds
        if not (math.isfinite(value) and low <= value <= high):
            return f"{value:.12g} is outside the bounds {low:.12g} to {high:.12g}"
        return f"must be a whole number, but is {value:g}" if self.integer and value % 1 else None

    @property
    def initial(self) -> float:
        if self.start is not None:
            return self.start
        low, high = self.bounds
        return low + (high - low) // (2 * self.step) * self.step if self.integer else (low + high) / 2

    @property
    def scale(self) -> float:
        """The size of a large change: the range, unless that dwarfs the starting value."""
        low, high = self.bounds
        span, size = high - low, 2 * abs(self.initial)
        if not 0 < span < math.inf:
            return size or 1.0
        # A start near 0 says little about the size of a variable that may pass through 0.
        return min(span, max(size, span / 10 * (low < 0 < high), math.sqrt(size * span) / 10)) or span


class Objective(Table):
    minimize: Number | None = Field(None, description="An expression whose expected value should be low.")
    maximize: Number | None = Field(None, description="An expression whose expected value should be high.")
    unit: str = Field("", max_length=30, description="Shown beside the values when a person compares them.")

    @model_validator(mode="after")
    def _one_sense(self) -> Self:
        if (self.minimize is None) == (self.maximize is None):
            raise ValueError("needs either minimize or maximize, with an expression")
        return self

    @property
    def sense(self) -> str:
        return "maximize" if self.minimize is None else "minimize"

    @property
    def sign(self) -> float:
        """The factor that turns this objective into one to minimize."""
        return -1.0 if self.minimize is None else 1.0

    @property
    def expression(self) -> Expression:
        expression: Expression = getattr(self, self.sense)
        return expression


class DecisionMaker(Table):
    """A scripted stand-in for the person, for demos and benchmarks. No method ever sees it."""

    utility: Number = Field(description="An expression over the objectives' names; higher is better.")
    confusion: Real = Field(
        0,
        ge=0,
        le=1e100,
        description="It tosses a coin when two utilities differ by less than this share of best.",
    )
    best: _Size | None = Field(None, description="The highest utility that any design has.")

    @model_validator(mode="after")
    def _has_a_yardstick(self) -> Self:
        if self.confusion and self.best is None:
            raise error_at("best", "is required, as confusion is a share of it")
        return self


class Study(Table):
    """Made by `load_study` or `parse_study`, which also check the tables against one another."""

    format: Whole = Field(FORMAT, ge=1, description="The version of the file format.")
    title: str = Field("", max_length=500, description="The question that the study answers.")
    seed: Whole = Field(1, ge=0, lt=2**63, description="The same seed gives the same result.")
    variables: Named[Variable] = Field({}, max_length=limits.VARIABLES, description="What may be chosen.")
    constraints: tuple[Comparison, ...] = Field(
        (), max_length=limits.CONSTRAINTS, description="Linear rules on the variables, such as a + b <= 3."
    )
    targets: tuple[Comparison, ...] = Field(
        (),
        max_length=limits.CONSTRAINTS,
        description="Goals for expected values, such as desk.wait <= 10.",
    )
    objectives: Named[Objective] = Field(
        {}, max_length=limits.OBJECTIVES, description="What to make as low or as high as possible."
    )
    model: Annotated[Model, tagged("kind", MODELS)] = Field(description="What is simulated.")
    method: Annotated[Method, tagged("name", METHODS, "auto")] = Field(
        default_factory=Auto, description="How to search."
    )

    decision_maker: DecisionMaker | None = Field(
        None, description="A script that answers in a person's place."
    )

    _folder: Path = PrivateAttr(Path())
    _source: str = PrivateAttr("{}")
    """The tables as they were given, in JSON."""

    @property
    def folder(self) -> Path:
        """Where the study's relative paths start."""
        return self._folder

    def without_script(self) -> "Study":
        if self.decision_maker is None:
            return self
        copy = self.model_copy(update={"decision_maker": None})
        copy._source = json.dumps(
            {k: v for k, v in json.loads(self._source).items() if k != "decision_maker"}
        )
        return copy

    def as_seen(self) -> "Study":
        """The study as a method gets it: with no script, and none of a model's secrets."""
        study, model = self.without_script(), self.model.blinded()
        if model is not self.model:
            study = study.model_copy(update={"model": model})
            study._source = "{}"
        return study

    @cached_property
    def names_asked(self) -> tuple[str, ...]:
        """The variables and responses that the objectives and targets use."""
        parts = [
            *(each.expression.names for each in self.objectives.values()),
            *(t.names for t in self.targets),
        ]
        return tuple(dict.fromkeys(name for names in parts for name in names))

    @cached_property
    def responses(self) -> dict[str, str]:
        """The meaning of each. A model of the user's is taken to have those that the study asks for."""
        asked = [name for name in self.names_asked if self.model.is_own and name not in self.variables]
        return dict.fromkeys(asked, MEANING) | self.model.meanings()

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
        rows, ends, equal = [], [], []
        for constraint in constraints:
            for smaller, larger, same in constraint.comparisons():
                (left, left_term), (right, right_term) = smaller.linear_form(names), larger.linear_form(names)
                rows.append(left - right)
                ends.append(right_term - left_term)
                equal.append(same)
        lower, upper = np.array([v.bounds for v in self.variables.values()], dtype=float).reshape(-1, 2).T
        scale = np.array([v.scale for v in self.variables.values()])
        matrix = np.array(rows).reshape(len(rows), len(names))
        return Region(names, lower, upper, scale, matrix, np.array(ends), np.array(equal, dtype=bool))

    @property
    def stated_start(self) -> Design:
        return {name: variable.initial for name, variable in self.variables.items()}

    @cached_property
    def start(self) -> Design:
        """The stated start, moved to the nearest feasible design if it breaks a constraint."""
        region = self.stated_region
        x = region.vector(self.stated_start)
        if not self.steps.any():
            return MappingProxyType(region.design(region.nearest(x) if self.broken_by(x) else x))
        # The model's own rules count too, so that a search can start from no servers at all.
        for rules in (self.region, region):
            if rules.broken_rows(x) and (moved := nearest_whole(rules, x, self.steps)) is not None:
                x = moved
        return MappingProxyType(region.design(x))

    @cached_property
    def steps(self) -> Floats:
        """The spacing of each variable's values; 0 if it is continuous."""
        return np.array([float(v.step * v.integer) for v in self.variables.values()])

    @cached_property
    def lattice(self) -> Lattice:
        """The feasible designs, if every variable is an integer."""
        return Lattice(self.region, self.region.vector(self.start), self.steps)

    @cached_property
    def bands(self) -> tuple[Target, ...]:
        """The targets, each as an expression and the band that its mean should be in."""
        found = {t.text: t for i, each in enumerate(self.targets) for t in targets_of(each, ("targets", i))}
        return tuple(found.values())

    def spelled(self, x: Design) -> dict[str, float]:
        """A design as it is reported: an integer variable's value has no decimal point."""
        whole = [name for name, variable in self.variables.items() if variable.integer]
        return {name: round(value) if name in whole else value for name, value in x.items()}

    def broken_by(self, x: np.ndarray[Any, Any]) -> list[int]:
        """The positions in `constraints` of those that `x` breaks."""
        owners = self.row_owners
        return sorted({owners[row] for row in self.stated_region.broken_rows(x)})

    @property
    def row_owners(self) -> list[int]:
        """For each row of `stated_region`, the position of its constraint: a band makes two rows."""
        return [i for i, constraint in enumerate(self.constraints) for _ in constraint.signs]
