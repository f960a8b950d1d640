"""Changes to a draft that touch more than one key."""

import math
import re
from collections.abc import Collection, Iterable
from itertools import count
from typing import Any

from engines.core.drafts import Data, table_at, value_at, with_value
from engines.core.errors import Key, Mistake
from engines.core.grammar import is_plain_name
from engines.inputs.times import TIMES
from engines.study.drafts import draft_meanings
from engines.study.validation import model_class
from workbench.editing.pasting import plain_number

BY_PART = ("lower", "start", "upper")
"""What a list variable may give for each of its parts."""


def unused_name(stem: str, taken: Collection[str]) -> str:
    return stem if stem not in taken else next(f"{stem}{n}" for n in count(2) if f"{stem}{n}" not in taken)


def remove_entry(data: Data, key: Key) -> Data:
    """Its table or list goes too, once empty."""
    data = with_value(data, key, None)
    return data if value_at(data, key[:-1]) else with_value(data, key[:-1], None)


def add_variable(data: Data, name: str, start: float = 1.0, whole: bool = False) -> Data:
    lower, upper = (
        (float(f"{start * factor:.3g}") for factor in (0.25, 1.5)) if start > 0 else (start, start + 1)
    )
    variable = {"lower": lower, "upper": upper, "start": start}
    if whole and start % 1 == 0:
        variable = {"lower": min(1, start), "upper": max(3 * start, 10), "start": start, "integer": True}
    return with_value(data, ("variables", name), variable)


def add_list_variable(data: Data, name: str, start: list[float], whole: bool = False) -> Data:
    """All its parts have the same bounds, from 0."""
    whole = whole and all(value % 1 == 0 for value in start)
    upper = max(2 * max(start), 10) if whole else plain_number(float(f"{1.5 * max(start):.3g}")) or 1
    variable = {"lower": min(0, *start), "upper": max(upper, *start), "start": _once(start)}
    variable |= {"integer": True} if whole else {}
    return with_value(data, ("variables", name), variable | {"size": len(start)})


def _once(values: list[Any]) -> object:
    return values[0] if len(set(map(repr, values))) == 1 else values


def fitted(values: list[Any], length: int) -> list[Any]:
    """Cut, or continued with its last value."""
    return [*values, *(values[-1:] or [""]) * length][:length]


def list_size(variable: object) -> int:
    """Of a variable's table; 0 unless it is a list variable."""
    table = variable if isinstance(variable, dict) else {}
    if is_choice(table):
        return 0
    size = table.get("size")
    listed = (len(table[name]) for name in BY_PART if isinstance(table.get(name), list))
    return size if type(size) is int and size > 0 else max(listed, default=0)


def is_choice(variable: object) -> bool:
    return isinstance(variable, dict) and "choices" in variable


def option_tables(variable: object) -> list[tuple[Any, Data]]:
    """Of a variable's table: each option's text and attributes, as they are written."""
    given = variable.get("choices") if isinstance(variable, dict) else None
    if isinstance(given, dict):
        return [(text, each if isinstance(each, dict) else {}) for text, each in given.items()]
    return [(text, {}) for text in given] if isinstance(given, list) else []


def attribute_names(variable: object) -> list[str]:
    return list(dict.fromkeys(name for _, attributes in option_tables(variable) for name in attributes))


def resize_variable(data: Data, name: str, size: int) -> Data:
    table = table_at(data, ("variables", name))
    lists = {key: fitted(table[key], size) for key in BY_PART if isinstance(table.get(key), list)}
    return with_value(data, ("variables", name), table | lists | {"size": size})


def with_parts(data: Data, name: str, setting: str, values: list[Any]) -> Data:
    """A bound or the start of each part of a list variable. One that all have is written once."""
    data = with_value(data, ("variables", name, "size"), len(values))
    return with_value(data, ("variables", name, setting), None if _once(values) == "" else _once(values))


def part_mistake(mistakes: Iterable[Mistake], key: Key, position: int) -> str | None:
    """The mistake in one part of a list variable's bound or start. One that names no part is in them all."""
    for mistake in mistakes:
        if mistake.key == key:
            found = re.search(r", in part ([0-9]+)$", mistake.message)
            return mistake.message if not found or int(found[1]) == position + 1 else None
    return None


def can_vary(value: object) -> bool:
    """A number, or a list of them."""
    values: list[Any] = value if isinstance(value, list) else [value]
    return bool(values) and all(type(each) in (int, float) and math.isfinite(each) for each in values)


def make_variable(data: Data, key: Key, whole: bool = False, bounds: Data | None = None) -> Data:
    """Put a new variable in the place of the number, or the list, at `key`, and start it from there.

    `bounds` are for a number whose meaning gives some, such as a probability.
    """
    needless = (*model_class(data).notation.sections, "mean", "value")  # a name is clear without these
    parts = [part + 1 if isinstance(part, int) else part for part in key[1:] if part not in needless]
    stem = "".join(c if is_plain_name(f"_{c}") else "_" for c in "_".join(map(str, parts)))[:70]
    taken = [*table_at(data, ("variables",)), *draft_meanings(data)]
    name = unused_name(stem if is_plain_name(stem) else f"_{stem}", taken)
    start = value_at(data, key)
    data = (add_list_variable if isinstance(start, list) else add_variable)(data, name, start, whole)
    for bound, value in (bounds or {}).items():
        data = with_value(data, ("variables", name, bound), value)
    return with_value(data, key, name)


def with_family(distribution: dict[str, Any], family: str, mean: float | None) -> dict[str, Any]:
    """Another family with about the same mean. A mean that was typed, such as a variable, stays as typed."""
    distribution = {} if distribution.get("dist") == "series" else distribution
    centre = next((distribution[k] for k in ("mean", "value", "mode", "scale") if k in distribution), None)
    if not isinstance(centre, str):
        centre = float(f"{mean:.4g}") if mean and "mean" not in distribution else centre or 1

    def times(factor: float) -> object:
        if factor == 1 and isinstance(centre, int | float | str):
            return centre
        if isinstance(centre, int | float):
            return float(f"{factor * centre:.4g}")
        return (
            f"{factor} * " + (centre if is_plain_name(str(centre)) else f"({centre})")
            if isinstance(centre, str)
            else 1
        )

    if family == "poisson":
        return {"dist": family, "rate": _reciprocal(centre)}
    table = TIMES[family].starting_table(times)
    kept = {"sd": distribution["sd"]} if "sd" in table and "sd" in distribution else {}
    return {"dist": family, **table, **kept}


def _reciprocal(mean: object) -> object:
    if isinstance(mean, str):
        return f"1 / {mean}" if is_plain_name(mean) else f"1 / ({mean})"
    return plain_number(float(f"{1 / mean:.4g}")) if isinstance(mean, int | float) and mean else 1
