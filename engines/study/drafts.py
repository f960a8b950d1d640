"""What can be told of a study that is still being written, and so may be invalid elsewhere."""

import contextlib
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from engines.core.arrays import Design, Floats
from engines.core.drafts import NOT_YET, Data, table_at
from engines.core.expressions import Expression
from engines.core.messages import validated
from engines.inputs.distribution import Shape
from engines.inputs.registry import DISTRIBUTIONS
from engines.models.base import Model
from engines.search.variables import Variable
from engines.study.validation import model_class

M = TypeVar("M", bound=Model)


def draft_start(data: Data) -> Design:
    start = {}
    for name, variable in table_at(data, ("variables",)).items():
        with contextlib.suppress(*NOT_YET):
            start[name] = Variable.model_validate(variable).initial
    return start


def draft_number(source: Any, x: Design) -> float | None:
    with contextlib.suppress(*NOT_YET, OverflowError):
        return Expression.of(source).at(x)
    return None


def draft_shape(distribution: Data, x: Design, folder: Path) -> Shape | None:
    with contextlib.suppress(*NOT_YET):
        law = validated(DISTRIBUTIONS[distribution["dist"]], distribution, folder).law(x, ())
        return law.family.preview(law)
    return None


def draft_meanings(data: Data) -> dict[str, str]:
    """The responses that the draft's model has."""
    kind = model_class(data)
    return {} if kind is Model else kind.draft_meanings(table_at(data, ("model",)))


def draft_model(kind: type[M], data: Data, folder: Path) -> M:
    """The draft's model by itself, whatever is wrong with the rest. Raises one of `NOT_YET`."""
    return validated(kind, data["model"], folder)


def draft_span(data: Data, x: Design, variable: str, points: int) -> Floats:
    """Evenly spaced values between a variable's bounds. An open end is put one large change from `x`.

    Raises one of `NOT_YET`.
    """
    declared = Variable.model_validate(data["variables"][variable])
    around = x[variable] + np.array([-1, 1]) * declared.scale
    low, high = np.where(np.isfinite(declared.bounds), declared.bounds, around)
    return np.linspace(low, high, points)
