"""What can be told of a study that is still being written, and so may be invalid elsewhere."""

import contextlib
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from engines.arrays import Design
from engines.errors import InputError, Key
from engines.models.densities import Shape, shape
from engines.models.families import DISTRIBUTIONS
from engines.models.network.model import Network
from engines.models.network.traffic import Load
from engines.study.expressions import Expression
from engines.study.messages import validated
from engines.study.schema import Variable
from engines.study.validation import Data, value_at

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


def draft_loads(data: Data, x: Design, folder: Path) -> dict[str, Load]:
    with contextlib.suppress(*_NOT_YET):
        return validated(Network, data["model"], folder).loads(x)
    return {}
