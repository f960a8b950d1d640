"""What a new study, or a new model in a study, starts as. Each can be simulated as it is."""

import copy
from typing import Any

from engines.study.drafts import draft_meanings, table_at
from engines.study.grammar import quote
from engines.study.validation import Data, with_value

_MODELS: dict[str, dict[str, Any]] = {
    "network": {
        "warmup": 200,
        "completions": 2000,
        "stations": {
            "desk": {
                "servers": 1,
                "arrivals": {"dist": "exponential", "mean": 1},
                "service": {"dist": "exponential", "mean": 0.5},
            }
        },
    },
    "inventory": {
        "reorder_point": 20,
        "order_up_to": 50,
        "arrivals": {"dist": "exponential", "mean": 0.1},
        "demand": {"dist": "constant", "value": 1},
        "lead_time": {"dist": "constant", "value": 1},
        "order_cost": 30,
        "holding_cost": 1,
        "shortage_cost": 5,
        "warmup": 20,
        "periods": 500,
    },
    "formula": {"responses": {"y": {"mean": 0, "sd": 1}}},
}


def blank_study() -> Data:
    return {
        "format": 1,
        "seed": 1,
        "variables": {},
        "objectives": {"cost": {"minimize": "time_in_system"}},
        "model": {"kind": "network", **copy.deepcopy(_MODELS["network"])},
        "method": {"name": "auto", "budget": 1000},
    }


def main_response(data: Data) -> str:
    return quote(next(iter(draft_meanings(data)), "y"))


def with_kind(data: Data, kind: str, model: object = None) -> Data:
    """Another model under the same question. An objective of just the main response follows it."""
    changed = with_value(data, ("model",), model or {"kind": kind, **copy.deepcopy(_MODELS[kind])})
    for name, objective in table_at(data, ("objectives",)).items():
        if objective == {"minimize": main_response(data)}:
            changed = with_value(changed, ("objectives", name, "minimize"), main_response(changed))
    return changed


def plain_utility(data: Data) -> str:
    """Every objective, with equal weights."""
    objectives = table_at(data, ("objectives",))
    signs = {name: "+" if "maximize" in table_at(data, ("objectives", name)) else "-" for name in objectives}
    return " ".join(f"{sign} {quote(name)}" for name, sign in signs.items()).removeprefix("+ ")
