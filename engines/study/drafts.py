"""What can be told of a study that is still being written, and so may be invalid elsewhere."""

import contextlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from engines.core.arrays import Design, Floats
from engines.core.choices import Options
from engines.core.drafts import NOT_YET, Data, table_at
from engines.core.expressions import Expression
from engines.core.grammar import spread
from engines.core.lists import design_lists, every_part, lengths, part_name, split_index
from engines.core.messages import validated
from engines.inputs.clock import SECONDS_IN, Clock
from engines.inputs.distribution import Shape
from engines.inputs.registry import DISTRIBUTIONS
from engines.models.base import Model
from engines.search.variables import Variable, attributes_of, parts_of
from engines.study.validation import draft_variables, model_class

M = TypeVar("M", bound=Model)


def draft_start(data: Data) -> Design:
    """With the attributes of its options too, as a draft's expressions are read one at a time."""
    variables = draft_variables(data)
    return with_attributes({name: each.initial for name, each in variables.items()}, variables)


def with_attributes(x: Design, variables: Mapping[str, Variable]) -> Design:
    attributes = attributes_of(variables).items()
    return {**x, **{name: each.values[round(x[each.choice])] for name, each in attributes}}


def draft_options(data: Data) -> Options:
    return {name: each.choices for name, each in draft_variables(data).items() if each.choices}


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
    variables = draft_variables(data)
    return validated(
        kind, data["model"], folder, lists=design_lists(variables), attributes=attributes_of(variables)
    )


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

    Of a choice, they are the numbers of its options.

    Raises one of `NOT_YET`.
    """
    name, _ = split_index(variable)
    declared = parts_of(name, data["variables"][name])[variable]
    if declared.choices:
        return np.arange(len(declared.choices), dtype=float)
    around = x[variable] + np.array([-1, 1]) * declared.scale
    low, high = np.where(np.isfinite(declared.bounds), declared.bounds, around)
    return np.linspace(low, high, points)
