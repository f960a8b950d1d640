"""Changes to a draft that touch more than one key."""

import copy
from collections.abc import Collection
from itertools import count
from typing import Any

from engines.core.drafts import Data, table_at, value_at, with_value
from engines.core.errors import Key
from engines.core.grammar import is_plain_name
from engines.study.drafts import draft_meanings
from engines.study.validation import model_class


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


def make_variable(data: Data, key: Key, whole: bool = False) -> Data:
    """Put a new variable in the place of the number at `key`, starting from that number."""
    needless = (*model_class(data).notation.sections, "mean", "value")  # a name is clear without these
    parts = [part for part in key[1:] if part not in needless]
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
        "erlang": {"mean": times(1), "shape": 2},
        "weibull": {"shape": 2, "scale": times(1.128)},
        "uniform": {"low": times(0.5), "high": times(1.5)},
        "triangular": {"low": times(0.5), "mode": centre, "high": times(1.5)},
        "discrete": {"values": [times(0.5), centre, times(1.5)], "weights": [1, 2, 1]},
    }
    return {"dist": family, **copy.deepcopy(parameters.get(family, spread))}
