"""What can be told of a study that is still being written, and so may be invalid elsewhere."""

import contextlib
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import ValidationError

from engines.arrays import Design
from engines.errors import InputError, Key
from engines.models import formula
from engines.models.densities import Shape, shape
from engines.models.families import DISTRIBUTIONS
from engines.models.inventory import model as inventory
from engines.models.mdp.model import table_of
from engines.models.mdp.transitions import Transitions
from engines.models.network.model import Network, response_meanings
from engines.models.network.traffic import Load
from engines.models.sketches import Curve, response_curve, stock_curves
from engines.study.expressions import Expression
from engines.study.messages import validated
from engines.study.schema import Variable
from engines.study.validation import Data, model_kind, value_at
from engines.tables.options import Dialect

_NOT_YET = (InputError, ValidationError, ValueError, KeyError, TypeError)


def table_at(data: Data, key: Key) -> dict[str, Any]:
    value = value_at(data, key)
    return value if isinstance(value, dict) else {}


def draft_start(data: Data) -> Design:
    start = {}
    for name, variable in table_at(data, ("variables",)).items():
        with contextlib.suppress(*_NOT_YET):
            start[name] = Variable.model_validate(variable).initial
    return start


def draft_number(source: Any, x: Design) -> float | None:
    with contextlib.suppress(*_NOT_YET, OverflowError):
        return Expression.of(source).at(x)
    return None


def draft_shape(distribution: dict[str, Any], x: Design, folder: Path) -> Shape | None:
    with contextlib.suppress(*_NOT_YET):
        return shape(validated(DISTRIBUTIONS[distribution["dist"]], distribution, folder).law(x, ()))
    return None


def draft_meanings(data: Data) -> dict[str, str]:
    """The responses that the draft's model has."""
    kind = model_kind(data)
    if kind == "formula":
        return dict.fromkeys(table_at(data, ("model", "responses")), formula.MEANING)
    if kind in ("python", "command", "mdp"):
        return {}
    stations = table_at(data, ("model", "stations"))
    settings = {name: table_at(data, ("model", "stations", name)) for name in stations}
    return inventory.MEANINGS if kind == "inventory" else response_meanings(settings)


def draft_curves(data: Data, x: Design, folder: Path, response: str, variable: str) -> list[Curve]:
    """An inventory's stock over time, or a formula's response along a variable."""
    with contextlib.suppress(*_NOT_YET):
        if model_kind(data) == "inventory":
            return stock_curves(validated(inventory.Inventory, data["model"], folder), x)
        declared = Variable.model_validate(data["variables"][variable])
        around = x[variable] + np.array([-1, 1]) * declared.scale
        low, high = np.where(np.isfinite(declared.bounds), declared.bounds, around)
        model = validated(formula.Formula, data["model"], folder)
        return [response_curve(model, response, x, variable, np.linspace(low, high, 200))]
    return []


def draft_transitions(data: Data, folder: Path) -> Transitions | None:
    model = table_at(data, ("model",))
    with contextlib.suppress(*_NOT_YET):
        dialect = validated(Dialect, {key: model[key] for key in Dialect.model_fields if key in model})
        found = table_of(folder, model.get("table"), model.get("transitions", ()), dialect)
        return None if isinstance(found, InputError) else found
    return None


def draft_loads(data: Data, x: Design, folder: Path) -> dict[str, Load]:
    with contextlib.suppress(*_NOT_YET):
        return validated(Network, data["model"], folder).loads(x)
    return {}
