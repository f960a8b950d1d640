"""Changes to a draft that touch more than one key."""

import copy
from collections.abc import Collection
from itertools import count
from typing import Any

from engines.core.drafts import Data, table_at, value_at, with_value
from engines.core.errors import Key
from engines.core.grammar import is_plain_name, rename
from engines.inputs.families.series import Series
from engines.study.drafts import draft_meanings

STATIONS: Key = ("model", "stations")
RESPONSES: Key = ("model", "responses")
_NOT_EXPRESSIONS = (
    "kind",
    "home",
    "unit",
    "function",
    "argv",
    "files",
    *(name for name in Series.model_fields if name not in ("interval", "scale")),
)


def unused_name(stem: str, taken: Collection[str]) -> str:
    return stem if stem not in taken else next(f"{stem}{n}" for n in count(2) if f"{stem}{n}" not in taken)


def rename_key(data: Data, key: Key, new: str) -> Data:
    """The entry keeps its place in its table."""
    table = table_at(data, key[:-1])
    if key[-1] not in table:
        return data
    return with_value(data, key[:-1], {new if name == key[-1] else name: v for name, v in table.items()})


def rename_entry(data: Data, key: Key, new: str) -> Data:
    """A variable or a response, with every use of it."""
    return _rewrite(rename_key(data, key, new), str(key[-1]), new, owner=False)


def rename_variable(data: Data, old: str, new: str) -> Data:
    data = rename_key(rename_entry(data, ("variables", old), new), ("method", "grid", old), new)
    data = rename_key(data, ("model", "controls", old), new)
    designs = value_at(data, ("method", "designs"))
    for i in range(len(designs) if isinstance(designs, list) else 0):
        data = rename_key(data, ("method", "designs", i, old), new)
    return data


def rename_objective(data: Data, old: str, new: str) -> Data:
    data, key = rename_key(data, ("objectives", old), new), ("decision_maker", "utility")
    utility = value_at(data, key)
    return with_value(data, key, rename(utility, old, new)) if isinstance(utility, str) else data


def rename_station(data: Data, old: str, new: str) -> Data:
    data = rename_key(data, (*STATIONS, old), new)
    for name in table_at(data, STATIONS):
        data = rename_key(data, (*STATIONS, name, "next", old), new)
    if value_at(data, ("model", "home")) == old:
        data = with_value(data, ("model", "home"), new)
    return _rewrite(data, old, new, owner=True)


def _rewrite(data: Data, old: str, new: str, owner: bool) -> Data:
    def visit(value: Any, name: str) -> Any:
        if isinstance(value, dict):
            return {
                k: v if name == "controls" else visit(v, "" if name == "next" else k)
                for k, v in value.items()
            }
        if isinstance(value, list):
            return [visit(item, name) for item in value]
        return (
            rename(value, old, new, owner=owner)
            if isinstance(value, str) and name not in _NOT_EXPRESSIONS
            else value
        )

    parts = ("model", "objectives", "constraints", "targets")
    return {name: visit(value, name) if name in parts else value for name, value in data.items()}


def remove_station(data: Data, name: str) -> Data:
    """Jobs that went there now leave."""
    data = with_value(data, (*STATIONS, name), None)
    for other in table_at(data, STATIONS):
        if name in table_at(data, (*STATIONS, other, "next")):
            data = remove_entry(data, (*STATIONS, other, "next", name))
    return with_value(data, ("model", "home"), None) if value_at(data, ("model", "home")) == name else data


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


def make_variable(data: Data, key: Key, whole: bool = False) -> Data:
    """Put a new variable in the place of the number at `key`, starting from that number."""
    parts = [part for part in key[1:] if part not in ("stations", "mean", "value")]
    stem = "".join(c if is_plain_name(f"_{c}") else "_" for c in "_".join(map(str, parts)))[:70]
    taken = [*table_at(data, ("variables",)), *draft_meanings(data)]
    name = unused_name(stem if is_plain_name(stem) else f"_{stem}", taken)
    return with_value(add_variable(data, name, value_at(data, key), whole), key, name)


def with_family(distribution: dict[str, Any], family: str, mean: float | None) -> dict[str, Any]:
    """Another family with about the same mean. A mean that was typed, such as a variable, stays as typed."""
    distribution = {} if distribution.get("dist") == "series" else distribution
    centre = next((distribution[k] for k in ("mean", "value", "mode", "scale") if k in distribution), None)
    if not isinstance(centre, str):
        centre = float(f"{mean:.4g}") if mean and "mean" not in distribution else centre or 1

    def times(factor: float) -> object:
        if isinstance(centre, int | float):
            return float(f"{factor * centre:.4g}")
        return (
            f"{factor} * " + (centre if is_plain_name(str(centre)) else f"({centre})")
            if isinstance(centre, str)
            else 1
        )

    spread = {"mean": centre, "sd": distribution.get("sd", times(0.25 if family == "normal" else 0.5))}
    parameters = {
        "exponential": {"mean": centre},
        "series": {},
        "constant": {"value": centre},
        "weibull": {"shape": 2, "scale": times(1.128)},
        "uniform": {"low": times(0.5), "high": times(1.5)},
        "triangular": {"low": times(0.5), "mode": centre, "high": times(1.5)},
        "discrete": {"values": [times(0.5), centre, times(1.5)], "weights": [1, 2, 1]},
    }
    return {"dist": family, **copy.deepcopy(parameters.get(family, spread))}
