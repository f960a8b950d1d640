"""The parts from which each table of a study is declared.

A setting is declared once, as a pydantic field with its type, range, default and one line of help.
Forms, tooltips and error messages all read that declaration.
"""

import contextlib
import math
import unicodedata
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from types import MappingProxyType
from typing import Annotated, Any, Final, Literal, Self, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainValidator,
    TypeAdapter,
    ValidationInfo,
    model_validator,
)
from pydantic_core import PydanticCustomError

from engines.core import limits
from engines.core.arrays import Design
from engines.core.choices import Attributes, Options, with_texts
from engines.core.errors import InputError, Key, shorten, suggestion
from engines.core.expressions import Expression, Relation
from engines.core.grammar import spread
from engines.core.lists import Lists

T = TypeVar("T")
AUTO: Final = "auto"
Automatic = Literal["auto"]


def error_at(key: str | int, message: str, kind: str = "inner") -> PydanticCustomError:
    """An error for a table's validator to raise about one of the table's keys."""
    return PydanticCustomError(kind, "{message}", {"key": key, "message": message})


class Table(BaseModel):
    """An immutable table of a study."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        for key in data if isinstance(data, Mapping) else ():
            if key not in cls.model_fields:
                raise error_at(key, "unknown key" + suggestion(str(key), cls.model_fields), "unknown_key")
        return data

    def expressions(self, key: Key = ()) -> Iterator[tuple[Key, Expression]]:
        """Every expression in this table and below it."""
        return _expressions(self, key)

    def options_used(self) -> Options:
        """Of the choices in those expressions, for a message to name the options."""
        return {name: texts for _, each in self.expressions() for name, texts in each.options.items()}

    @classmethod
    def settable(cls) -> list[str]:
        """Its keys, but for those that are `Remembered`."""
        return [name for name, field in cls.model_fields.items() if Remembered() not in field.metadata]

    @classmethod
    def applies(cls, name: str, given: Mapping[str, object]) -> bool:
        """Whether a setting has any effect, when the table's other settings are as `given`."""
        rules = (m for m in cls.model_fields[name].metadata if isinstance(m, OnlyWhen))
        return all(given.get(r.setting, cls.model_fields[r.setting].default) == r.value for r in rules)

    def unused_settings(self) -> dict[str, "OnlyWhen"]:
        """The settings that were given and have no effect, each with what it would take."""
        return {
            name: next(m for m in type(self).model_fields[name].metadata if isinstance(m, OnlyWhen))
            for name in sorted(self.model_fields_set)
            if not self.applies(name, dict(self))
        }

    def changed(self, **settings: object) -> Self:
        """A copy with other settings, which are not validated. Unlike `model_copy`, it has nothing cached."""
        kept = {name: getattr(self, name) for name in type(self).model_fields}
        construct: Callable[..., Self] = type(self).model_construct  # type: ignore[assignment]
        copy = construct(self.model_fields_set | set(settings), **(kept | settings))
        for name, value in (self.__pydantic_private__ or {}).items():
            setattr(copy, name, value)
        return copy

    def number(self, name: str, x: Design, key: Key) -> float:
        """The value of a field at a design, checked against the field's declared `Range`."""
        return _range_of(type(self), name).value(getattr(self, name), x, (*key, name))

    def optional_number(self, name: str, x: Design, key: Key) -> float | None:
        return None if getattr(self, name) is None else self.number(name, x, key)

    def numbers(self, name: str, x: Design, key: Key) -> list[float]:
        """The same for a field that is `ByPeriod`. One number gives a list of one."""
        given, allowed = getattr(self, name), _range_of(type(self), name)
        if not isinstance(given, tuple):
            return [allowed.value(given, x, (*key, name))]
        return [allowed.value(each, x, (*key, name, place)) for place, each in enumerate(given)]


@cache
def _range_of(table: type[Table], name: str) -> "Range":
    return next((m for m in table.model_fields[name].metadata if isinstance(m, Range)), Range())


def _expressions(value: object, key: Key) -> Iterator[tuple[Key, Expression]]:
    if isinstance(value, Expression):
        yield key, value
    elif isinstance(value, Table):
        for name in type(value).model_fields:  # not its cached properties, which iterating it would give too
            yield from _expressions(getattr(value, name), (*key, name))
    elif isinstance(value, Mapping | tuple):
        items = enumerate(value) if isinstance(value, tuple) else value.items()
        for place, item in items:
            yield from _expressions(item, (*key, place))


@dataclass(frozen=True)
class Range:
    """The values that an expression may take. It can be checked only once the variables have values."""

    low: float = -limits.MAGNITUDE
    high: float = limits.MAGNITUDE
    above: bool = False
    whole: bool = False

    def value(self, expression: Expression, x: Design, key: Key) -> float:
        value = expression.at(x)
        if not math.isfinite(value):
            need = "be a finite number"
        elif self.whole and abs(value - round(value)) > 1e-9:
            need = "be a whole number"
        elif self.above and value <= self.low:
            need = f"be above {self.low:g}"
        elif value < self.low - 1e-12 * bool(expression.names):  # "1 - p - q" may round below 0
            need = f"be at least {self.low:g}"
        elif value > self.high + 1e-12:
            need = f"be within the limit of {self.high:,}" if self.high > 1 else f"be at most {self.high:g}"
        else:
            return round(value) if self.whole else min(max(value, self.low), self.high)
        raise InputError.at(
            key, f"must {need}, but is {value:g}{when(expression.names, x, expression.options)}"
        )


@dataclass(frozen=True)
class OnlyWhen:
    """Marks a setting that has an effect only while another has a certain value."""

    setting: str
    value: object


@dataclass(frozen=True)
class Unset:
    """Marks what it means to leave a setting out."""

    meaning: str


@dataclass(frozen=True)
class Remembered:
    """Marks a key that the program writes for itself. Forms and lists of settings leave it out."""


@dataclass(frozen=True)
class Usual:
    """Marks the values of a setting that a form offers."""

    values: tuple[str, ...]


def when(names: tuple[str, ...], x: Design, options: Options | None = None) -> str:
    """The end of a message about a value that depends on the variables."""
    values = with_texts({name: x[name] for name in names if name in x}, options or {})
    shown = [f"{name} = {v!r}" if isinstance(v, str) else f"{name} = {v:.6g}" for name, v in values.items()]
    return " when " + ", ".join(shown[:6]) + (", …" if len(shown) > 6 else "") if shown else ""


def to_expression(value: object, lists: Lists | None = None) -> Expression:
    if isinstance(value, bool) or not isinstance(value, int | float | str):
        raise ValueError("must be a number, or an expression in quotes")
    if not isinstance(value, str) and not abs(value) <= limits.MAGNITUDE:
        raise ValueError(f"must be a finite number within the limit of ±{limits.MAGNITUDE:g}")
    return Expression.of(value, lists)


def _lists(info: ValidationInfo) -> Lists:
    lists: Lists = (info.context or {}).get("lists", {})
    return lists


def _attributes(info: ValidationInfo) -> Attributes:
    attributes: Attributes = (info.context or {}).get("attributes", {})
    return attributes


def _to_number(value: object, info: ValidationInfo) -> Expression:
    expression, attributes = to_expression(value, _lists(info)), _attributes(info)
    return expression.with_attributes(attributes) if attributes else expression


def to_numbers(value: object, info: ValidationInfo) -> Expression | tuple[Expression, ...]:
    """One number; or a list of them, which may also be written as an expression over list variables."""
    lists = _lists(info)
    if isinstance(value, str) and lists:
        value = [text for (text,) in spread([value], lists)] or value
    if not isinstance(value, list | tuple):
        return _to_number(value, info)
    if not 0 < len(value) <= limits.PERIODS:
        raise ValueError(
            f"must have from 1 to the limit of {limits.PERIODS:,} periods, but has {len(value):,}"
        )
    numbers = []
    for place, item in enumerate(value):
        try:
            numbers.append(_to_number(item, info))
        except ValueError as error:
            raise error_at(place, str(error)) from None
    return tuple(numbers)


def _to_relation(value: object, info: ValidationInfo) -> Relation:
    if not isinstance(value, str):
        raise ValueError('must be text in quotes, such as "a + b <= 3"')
    return Relation.of(value, _lists(info)).with_attributes(_attributes(info))


def _with_names(items: Mapping[str, T]) -> Mapping[str, T]:
    for name in items:
        if fault := name_fault(name):
            raise error_at(name, fault)
    return MappingProxyType(dict(items))


def name_fault(name: str) -> str | None:
    """Why `name` cannot name a station or an objective, if it cannot."""
    if not name.strip():
        return "a name cannot be empty"
    if len(name) > limits.NAME_LENGTH:
        return f"the name is longer than the limit of {limits.NAME_LENGTH} characters"
    if "`" in name or not name.isprintable():
        return "a name cannot hold a backtick or a control character"
    return None


def tagged(tag: str, tables: Mapping[str, type[Table]], default: str | None = None) -> PlainValidator:
    """Validate a table whose `tag` key says which of `tables` declares it."""

    def validate(data: object, info: ValidationInfo) -> Table:
        if not isinstance(data, Mapping):
            raise ValueError(f'must be a table, such as {{ {tag} = "{next(iter(tables))}", … }}')
        name = data.get(tag, default)
        if name is None:
            raise error_at(tag, "is required" + suggestion("", tables))
        name = unicodedata.normalize("NFKC", str(name)).strip().lower()
        if name not in tables:
            raise error_at(tag, f"'{shorten(name)}' is not known" + suggestion(name, tables))
        for key in [key for key in data if key not in tables[name].model_fields]:
            if owner := " or ".join(other for other, table in tables.items() if key in table.model_fields):
                known = ", ".join(field for field in tables[name].settable() if field != tag)
                raise error_at(
                    key, f"unknown key for {name}, which takes {known}; it goes with {owner}", "unknown_key"
                )
        return tables[name].model_validate({**data, tag: name}, context=info.context)

    return PlainValidator(validate)


def or_auto(kind: Any, is_expression: bool = False) -> PlainValidator:
    """Validate a setting that is of some `kind`, or else "auto". A variable of that name wins, as it did."""
    adapter: Callable[[], TypeAdapter[object]] = cache(lambda: TypeAdapter(kind))

    def validate(value: object, info: ValidationInfo) -> object:
        is_taken = is_expression and value in (info.context or {}).get("variables", ())
        if isinstance(value, str) and value.strip().lower() == AUTO and not is_taken:
            return AUTO
        return adapter().validate_python(value, context=info.context)

    return PlainValidator(validate)


def _spelled_number(value: object) -> object:
    """A number in quotes is still a number, and 1e3 is a whole one."""
    if isinstance(value, str):
        with contextlib.suppress(ValueError):
            value = float(value) if set(value) & set(".eE") else int(value)
    return int(value) if isinstance(value, float) and value.is_integer() and abs(value) < 2**53 else value


Number = Annotated[Expression, PlainValidator(_to_number)]
NumberOrAuto = Annotated[Expression | Automatic, or_auto(Number, is_expression=True)]
ByPeriod = Annotated[Expression | tuple[Expression, ...], PlainValidator(to_numbers)]
"""One number for all time, or one for each period."""
Condition = Annotated[Relation, PlainValidator(_to_relation)]
Named = Annotated[Mapping[str, T], AfterValidator(_with_names)]
Real = Annotated[float, Field(strict=True, allow_inf_nan=False), BeforeValidator(_spelled_number)]
Whole = Annotated[int, Field(strict=True), BeforeValidator(_spelled_number)]
