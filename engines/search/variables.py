"""The variables and the objectives of a problem."""

import difflib
import math
from collections.abc import Mapping
from functools import cache
from types import MappingProxyType
from typing import Annotated, Any, Self, SupportsFloat

from pydantic import Field, PlainValidator, PrivateAttr, StrictBool, TypeAdapter, model_validator

from engines.core import limits
from engines.core.choices import Attribute, Attributes, attribute_name
from engines.core.errors import InputError, shorten, suggestion
from engines.core.expressions import Expression
from engines.core.fields import Named, Number, Real, Table, Whole, error_at, name_fault
from engines.core.grammar import is_plain_name
from engines.core.lists import part_name
from engines.core.messages import validated

Bounded = Annotated[Real, Field(ge=-limits.MAGNITUDE, le=limits.MAGNITUDE)]
_LOOSE = 1e6
"""A range of so many times the starting value was not meant, and is treated as having no end."""


class Variable(Table):
    lower: Bounded | None = Field(None, description="The smallest value allowed; none if left out.")
    upper: Bounded | None = Field(None, description="The largest value allowed; none if left out.")
    start: Bounded | None = Field(None, description="Where the search begins; midway if left out.")
    integer: StrictBool = Field(False, title="Whole", description="Only integers are allowed.")
    step: Whole = Field(1, ge=1, le=10**15, description="The spacing of an integer variable's values.")

    _choices: tuple[str, ...] = PrivateAttr(())
    _attributes: Mapping[str, tuple[float, ...]] = PrivateAttr({})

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

    @property
    def choices(self) -> tuple[str, ...]:
        """The texts of its options, if it is a choice. It is then an integer: the place of one, from 0."""
        return self._choices

    @property
    def attributes(self) -> Mapping[str, tuple[float, ...]]:
        """Of a choice: each attribute's value for each option."""
        return self._attributes

    def read(self, given: object) -> float:
        """A value as a user gives it: a number, or the text of an option. Raises `ValueError`."""
        if self.choices:
            return float(_option_number(given, self.choices))
        if not isinstance(given, SupportsFloat) or getattr(given, "shape", None):
            raise ValueError(f"takes one number, not {shorten(repr(given))}")
        if fault := self.fault(float(given)):
            raise ValueError(fault)
        return float(given)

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
        if not 0 < span < (_LOOSE * size or math.inf):
            return size or 1.0
        # A start near 0 says little about the size of a variable that may pass through 0.
        return min(span, max(size, span / 10 * (low < 0 < high), math.sqrt(size * span) / 10)) or span


class ListVariable(Table):
    """Several variables under one name, such as the agents in each period."""

    size: Whole | None = Field(None, ge=1, le=limits.VARIABLES, description="How many parts the list has.")
    lower: object = Field(None, description="The smallest value of every part, or of each.")
    upper: object = Field(None, description="The largest value of every part, or of each.")
    start: object = Field(None, description="Where the search begins, for every part or for each.")
    integer: StrictBool = Field(False, title="Whole", description="Only integers are allowed.")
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


def _option_number(given: object, options: tuple[str, ...]) -> int:
    if not isinstance(given, str):
        raise ValueError(f"takes the text of an option, such as {options[0]!r}, not {shorten(repr(given))}")
    if given not in options:
        raise ValueError(f"'{shorten(given)}' is not one of the options" + suggestion(given, options))
    return options.index(given)


def option_fault(text: object) -> str | None:
    """Why `text` cannot be an option, if it cannot."""
    if not isinstance(text, str):
        cure = "; for a number, give each option an attribute" * isinstance(text, int | float)
        return f"an option must be text in quotes, not {shorten(repr(text), 30)}{cure}"
    return name_fault(text) or (
        "an option cannot start or end with a space" if text != text.strip() else None
    )


def attribute_name_fault(name: str) -> str | None:
    plain = "an attribute's name has only letters, digits and _, and no digit first"
    return name_fault(name) or (None if is_plain_name(name) else plain)


@cache
def _option_tables() -> TypeAdapter[Mapping[str, Mapping[str, float]]]:
    return TypeAdapter(Mapping[str, Annotated[Mapping[str, Bounded], Field(max_length=limits.ATTRIBUTES)]])


def _to_options(given: object) -> Mapping[str, Mapping[str, float]]:
    """The attributes of each option. Those of a list have none."""
    if not isinstance(given, Mapping | list | tuple):
        raise ValueError('must be a list of options, such as ["near", "far"], or a table of their attributes')
    if not given:
        raise ValueError("needs at least one option")
    if len(given) > limits.OPTIONS:
        raise ValueError(f"has {len(given):,} options, past the limit of {limits.OPTIONS}")
    texts = list(given)
    for place, text in enumerate(texts):
        key = str(text) if isinstance(given, Mapping) else place
        if fault := option_fault(text):
            raise error_at(key, fault)
        if text in texts[:place]:
            raise error_at(key, f"'{text}' is there twice")
    if not isinstance(given, Mapping):
        return {text: {} for text in texts}
    options = _option_tables().validate_python(given)
    owners = {name: text for text, attributes in reversed(list(options.items())) for name in attributes}
    for name, owner in owners.items():
        if fault := attribute_name_fault(name):
            raise error_at(owner, f"'{shorten(name)}': {fault}")
        if lacking := next((text for text in texts if name not in options[text]), None):
            raise error_at(lacking, f"has no {name}, which '{owner}' has; every option needs each attribute")
    return options


class ChoiceVariable(Table):
    """One of several options that have no order, such as a supplier or a layout."""

    choices: Annotated[Mapping[str, Mapping[str, float]], PlainValidator(_to_options)] = Field(
        title="Options",
        description="What there is to choose from. An attribute is a number that each option has, which an "
        "expression can use, as in supplier.price.",
    )
    start: object = Field(None, description="The option at which the search begins; the first if left out.")

    _variable: Variable = PrivateAttr()

    @model_validator(mode="before")
    @classmethod
    def _has_no_bounds(cls, data: Any) -> Any:
        for key in data:
            if key in ListVariable.model_fields and key not in cls.model_fields:
                raise error_at(key, "cannot go with choices, which take only a start", "unknown_key")
        return data

    @model_validator(mode="after")
    def _make_variable(self) -> Self:
        options, tables = tuple(self.choices), list(self.choices.values())
        try:
            start = 0 if self.start is None else _option_number(self.start, options)
        except ValueError as error:
            raise error_at("start", str(error)) from None
        variable = Variable.model_validate(
            {"lower": 0, "upper": len(options) - 1, "start": start, "integer": True}
        )
        variable._choices = options
        variable._attributes = {name: tuple(table[name] for table in tables) for name in tables[0]}
        self._variable = variable
        return self


_Declared = Variable | ListVariable | ChoiceVariable


def _declared(table: object) -> _Declared:
    others = (
        [str(key) for key in table if key not in ListVariable.model_fields]
        if isinstance(table, Mapping)
        else []
    )
    if others and difflib.get_close_matches("choices", others):  # misspelled too, so that it can be suggested
        return ChoiceVariable.model_validate(table)
    is_list = isinstance(table, Mapping) and (
        table.get("size") is not None
        or any(isinstance(table.get(name), list | tuple) for name in _BY_PART)
        or not table.keys() <= ListVariable.model_fields.keys()  # so that `size` can be suggested too
    )
    return (ListVariable if is_list else Variable).model_validate(table)


def parts_of(name: str, table: object) -> dict[str, Variable]:
    """The variable that a table declares, or the parts of its list. Raises pydantic's `ValidationError`."""
    return _by_part({name: _declared(table)})


def attributes_of(variables: Mapping[str, Variable]) -> Attributes:
    return {
        attribute_name(name, attribute): Attribute(name, variable.choices, values)
        for name, variable in variables.items()
        for attribute, values in variable.attributes.items()
    }


def _by_part(declared: Mapping[str, _Declared]) -> dict[str, Variable]:
    variables: dict[str, Variable] = {}
    for name, each in declared.items():
        if isinstance(each, ListVariable):
            variables |= {part_name(name, number): part for number, part in enumerate(each._parts, 1)}
        else:
            variables[name] = each._variable if isinstance(each, ChoiceVariable) else each
    return variables


@cache
def _declarations() -> TypeAdapter[Mapping[str, _Declared]]:
    each = Annotated[_Declared, PlainValidator(_declared)]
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
