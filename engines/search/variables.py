"""The variables and the objectives of a problem."""

import math
from collections.abc import Mapping
from functools import cache
from types import MappingProxyType
from typing import Annotated, Any, Self

from pydantic import Field, PlainValidator, PrivateAttr, StrictBool, TypeAdapter, model_validator

from engines.core import limits
from engines.core.errors import InputError
from engines.core.expressions import Expression
from engines.core.fields import Named, Number, Real, Table, Whole, error_at, name_fault
from engines.core.grammar import is_plain_name
from engines.core.lists import part_name
from engines.core.messages import validated

Bounded = Annotated[Real, Field(ge=-limits.MAGNITUDE, le=limits.MAGNITUDE)]


class Variable(Table):
    lower: Bounded | None = Field(None, description="The smallest value allowed; none if left out.")
    upper: Bounded | None = Field(None, description="The largest value allowed; none if left out.")
    start: Bounded | None = Field(None, description="Where the search begins; midway if left out.")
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


class ListVariable(Table):
    """Several variables under one name, such as the agents in each period."""

    size: Whole | None = Field(None, ge=1, le=limits.VARIABLES, description="How many parts the list has.")
    lower: object = Field(None, description="The smallest value of every part, or of each.")
    upper: object = Field(None, description="The largest value of every part, or of each.")
    start: object = Field(None, description="Where the search begins, for every part or for each.")
    integer: StrictBool = Field(False, title="Whole", description="Only whole numbers are allowed.")
    step: Whole = Field(1, ge=1, le=10**15, description="The spacing of an integer variable's values.")

    _parts: tuple[Variable, ...] = PrivateAttr(())

    @model_validator(mode="after")
    def _make_parts(self) -> Self:
        given = {name: getattr(self, name) for name in _BY_PART if getattr(self, name) is not None}
        listed = {name: values for name, values in given.items() if isinstance(values, list | tuple)}
        size = self.size or max(map(len, listed.values()), default=0)
        for name, values in listed.items():
            if not 0 < len(values) <= limits.VARIABLES:
                raise error_at(name, f"must have from 1 to the limit of {limits.VARIABLES} entries")
            if len(values) != size:
                raise error_at(name, f"has {len(values)} entries, and the list has {size} parts")
        shared = given | {"integer": self.integer, "step": self.step}
        parts = []
        for place in range(size):
            try:
                parts.append(
                    validated(Variable, shared | {name: each[place] for name, each in listed.items()})
                )
            except InputError as error:
                mistake = error.mistakes[0]
                where = f", in part {place + 1}" if listed else ""
                raise error_at(mistake.key[0], mistake.message + where) from None
        self._parts = tuple(parts)
        return self


_BY_PART = ("lower", "upper", "start")


def _declared(table: object) -> Variable | ListVariable:
    is_list = isinstance(table, Mapping) and (
        table.get("size") is not None
        or any(isinstance(table.get(name), list | tuple) for name in _BY_PART)
        or not table.keys() <= ListVariable.model_fields.keys()  # so that `size` can be suggested too
    )
    return (ListVariable if is_list else Variable).model_validate(table)


def parts_of(name: str, table: object) -> dict[str, Variable]:
    """The variable that a table declares, or the parts of its list. Raises pydantic's `ValidationError`."""
    return _by_part({name: _declared(table)})


def _by_part(declared: Mapping[str, Variable | ListVariable]) -> dict[str, Variable]:
    variables: dict[str, Variable] = {}
    for name, each in declared.items():
        if isinstance(each, ListVariable):
            variables |= {part_name(name, number): part for number, part in enumerate(each._parts, 1)}
        else:
            variables[name] = each
    return variables


@cache
def _declarations() -> TypeAdapter[Mapping[str, Variable | ListVariable]]:
    each = Annotated[Variable | ListVariable, PlainValidator(_declared)]
    return TypeAdapter(Annotated[Named[each], Field(max_length=limits.VARIABLES)])


def _variables(tables: object) -> Mapping[str, Variable]:
    declared = _declarations().validate_python(tables)
    for name in declared:
        if fault := variable_name_fault(name):
            raise error_at(name, fault)
    variables = _by_part(declared)
    if len(variables) > limits.VARIABLES:
        raise ValueError(f"the lists make {len(variables):,} variables, past the limit of {limits.VARIABLES}")
    return MappingProxyType(variables)


Variables = Annotated[Mapping[str, Variable], PlainValidator(_variables)]
"""A list is there as its parts, each a variable of its own."""


def variable_name_fault(name: str) -> str | None:
    plain = "a variable's name has only letters, digits and _, and no digit first"
    return name_fault(name) or (None if is_plain_name(name) else plain)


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
