"""What a new study, or a new model in a study, starts as."""

import copy
import json
from collections.abc import Mapping
from typing import Any

from engines.core.drafts import Data, table_at, with_value
from engines.core.grammar import quote
from engines.study.drafts import draft_meanings
from engines.study.validation import model_kind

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
    "mdp": {
        "discount": 0.9,
        "transitions": [
            ["working", "run", "working", 0.8, 10],
            ["working", "run", "broken", 0.2, 0],
            ["broken", "wait", "broken", 1, 0],
            ["broken", "repair", "working", 1, -20],
        ],
    },
    "python": {},
    "command": {},
}


_QUESTION = ("variables", "objectives", "targets", "constraints")
_FUNCTION = """\
\"\"\"One replication of the model. It may import SimPy, or the files beside this one.\"\"\"

import numpy as np


def simulate(x: dict[str, float], rng: np.random.Generator) -> dict[str, float]:
    # Put your own model here. Take every random number from rng, and return the responses by name.
    noise = rng.normal()
    return {{"cost": {cost}}}
"""
_PROGRAM = """\
\"\"\"One replication of the model, as a program. Any language will do that reads and prints JSON.\"\"\"

import json
import random
import sys

given = json.load(sys.stdin)
x, rng = given["x"], random.Random(given["seed"])

# Put your own model here. Take every random number from rng, and print the responses by name.
noise = rng.gauss(0, 1)
print(json.dumps({{"cost": {cost}}}))
"""


def starter_code(data: Data) -> str:
    """A model that runs as it is, with the study's own variables in it."""
    terms = [
        f"(x[{json.dumps(name, ensure_ascii=False)}] - 1) ** 2" for name in table_at(data, ("variables",))
    ]
    return (_FUNCTION if model_kind(data) == "python" else _PROGRAM).format(
        cost=" + ".join([*terms, "noise"])
    )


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
    return quote(next(iter(draft_meanings(data)), "cost"))


def with_kind(data: Data, kind: str, earlier: Mapping[str, Data]) -> Data:
    """Another model under the same question. `earlier` has the study as it last was with each kind.

    An objective of just the main response follows the model. An MDP asks its own question.
    """
    model = earlier.get(kind, {}).get("model") or {"kind": kind, **copy.deepcopy(_MODELS[kind])}
    if "mdp" in (kind, model_kind(data)):
        asked = earlier.get(kind) or next(
            (d for k, d in reversed(list(earlier.items())) if k != "mdp"), blank_study()
        )
        question = {key: asked[key] for key in _QUESTION if key in asked and kind != "mdp"}
        method = earlier.get(kind, {}).get("method") or blank_study()["method"]
        data = {key: value for key, value in data.items() if key not in _QUESTION}
        data |= question | {"model": asked["model"], "method": method}
    changed = with_value(data, ("model",), model)
    for name, objective in table_at(data, ("objectives",)).items():
        if objective == {"minimize": main_response(data)}:
            changed = with_value(changed, ("objectives", name, "minimize"), main_response(changed))
    return changed


def plain_utility(data: Data) -> str:
    """Every objective, with equal weights."""
    objectives = table_at(data, ("objectives",))
    signs = {name: "+" if "maximize" in table_at(data, ("objectives", name)) else "-" for name in objectives}
    return " ".join(f"{sign} {quote(name)}" for name, sign in signs.items()).removeprefix("+ ")
