"""What can be told of a study that is still being written, and so may be invalid elsewhere."""

import contextlib
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from engines.core.arrays import Design, Floats
from engines.core.drafts import NOT_YET, Data, table_at
from engines.core.expressions import Expression
from engines.core.grammar import spread
from engines.core.lists import design_lists, every_part, lengths, part_name, split_index
from engines.core.messages import validated
from engines.inputs.clock import SECONDS_IN, Clock
from engines.inputs.distribution import Shape
from engines.inputs.registry import DISTRIBUTIONS
from engines.models.base import Model
from engines.search.variables import parts_of
from engines.study.validation import model_class, variable_lists

M = TypeVar("M", bound=Model)


def draft_start(data: Data) -> Design:
    start: dict[str, float] = {}
    for name, variable in table_at(data, ("variables",)).items():
        with contextlib.suppress(*NOT_YET):
            start |= {part: each.initial for part, each in parts_of(name, variable).items()}
    return start


def draft_number(source: Any, x: Design) -> float | None:
    with contextlib.suppress(*NOT_YET, OverflowError):
        return Expression.of(source, design_lists(x)).at(x)
    return None


def draft_shape(distribution: Data, x: Design, folder: Path, time_unit: object = None) -> Shape | None:
    """In the model's `time_unit`, if the distribution is of data that has a unit of its own."""
    clock = Clock(unit=str(time_unit) if str(time_unit) in SECONDS_IN else None)
    with contextlib.suppress(*NOT_YET):
        table = validated(DISTRIBUTIONS[distribution["dist"]], distribution, folder, lists=design_lists(x))
        law = table.on_clock(clock).law(x, ())
        return law.family.preview(law)
    return None


def draft_meanings(data: Data) -> dict[str, str]:
    """The responses that the draft's model has."""
    kind = model_class(data)
    return {} if kind is Model else kind.draft_meanings(table_at(data, ("model",)))


def draft_model(kind: type[M], data: Data, folder: Path) -> M:
    """The draft's model by itself, whatever is wrong with the rest. Raises one of `NOT_YET`."""
    return validated(kind, data["model"], folder, lists=variable_lists(data))


def draft_responses(data: Data, folder: Path) -> dict[str, str]:
    """The responses to choose from, with each list of them once, as `desk.late[*]`.

    The lists are known only while the model is sound. It then also rules out those that cannot occur.
    """
    meanings, exact = draft_meanings(data), {}
    with contextlib.suppress(*NOT_YET):
        exact = draft_model(model_class(data), data, folder).meanings() if meanings else {}
    lists = {every_part(name): meanings.get(name) or exact[part_name(name, 1)] for name in lengths(exact)}
    return {name: meaning for name, meaning in meanings.items() if name in exact or not exact} | lists


def draft_numbers(source: Any, x: Design) -> list[float | None]:
    """The parts of an expression over list variables. Empty if it is anything else."""
    with contextlib.suppress(*NOT_YET):
        if isinstance(source, str):
            return [draft_number(text, x) for (text,) in spread([source], design_lists(x))]
    return []


def draft_span(data: Data, x: Design, variable: str, points: int) -> Floats:
    """Evenly spaced values between a variable's bounds. An open end is put one large change from `x`.

    Raises one of `NOT_YET`.
    """
    name, _ = split_index(variable)
    declared = parts_of(name, data["variables"][name])[variable]
    around = x[variable] + np.array([-1, 1]) * declared.scale
    low, high = np.where(np.isfinite(declared.bounds), declared.bounds, around)
    return np.linspace(low, high, points)
