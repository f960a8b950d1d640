"""Renaming something in a draft, together with every use of it."""

from collections.abc import Mapping
from typing import Any

from engines import Study
from engines.core.drafts import Data, table_at, value_at, with_value
from engines.core.errors import Key
from engines.core.expressions import Expression, Relation
from engines.core.fields import Table
from engines.core.grammar import rename
from engines.inputs.registry import DISTRIBUTIONS
from engines.models.base import Model
from engines.study.validation import model_class
from workbench.editing.declarations import declared_classes, table_among

_PARTS = ("model", "objectives", "constraints", "targets")
"""Of a study, those whose expressions name variables and responses."""


def rename_key(data: Data, key: Key, new: str) -> Data:
    """The entry keeps its place in its table."""
    table = table_at(data, key[:-1])
    if key[-1] not in table:
        return data
    return with_value(data, key[:-1], {new if name == key[-1] else name: v for name, v in table.items()})


def rename_entry(data: Data, key: Key, new: str) -> Data:
    """A variable or a response."""
    return rename_in_expressions(rename_key(data, key, new), str(key[-1]), new)


def rename_variable(data: Data, old: str, new: str) -> Data:
    data = rename_entry(data, ("variables", old), new)
    data = rename_key(data, ("method", "grid", old), new)
    designs = value_at(data, ("method", "designs"))
    for i in range(len(designs) if isinstance(designs, list) else 0):
        data = rename_key(data, ("method", "designs", i, old), new)
    return data


def rename_objective(data: Data, old: str, new: str) -> Data:
    data, key = rename_key(data, ("objectives", old), new), ("decision_maker", "utility")
    utility = value_at(data, key)
    return with_value(data, key, rename(utility, old, new)) if isinstance(utility, str) else data


def rename_in_expressions(data: Data, old: str, new: str, owner: bool = False) -> Data:
    """With `owner`, it is the part of a name before the dot that changes.

    The declarations say which text is an expression. A unit or a file's name stays, whatever it spells.
    """

    def visit(value: Any, classes: list[type]) -> Any:
        if isinstance(value, str) and (Expression in classes or Relation in classes):
            return rename(value, old, new, owner=owner)
        if isinstance(value, list):
            return [visit(item, classes) for item in value]
        if isinstance(value, dict) and Mapping in classes:
            inner = classes[classes.index(Mapping) + 1 :]
            return {name: visit(item, inner) for name, item in value.items()}
        if isinstance(value, dict) and (declared := table_among(classes)):
            table = _chosen_table(declared, value)
            return {
                name: visit(item, declared_classes(table, name)) if name in table.model_fields else item
                for name, item in value.items()
            }
        return value

    return data | {part: visit(data[part], declared_classes(Study, part)) for part in _PARTS if part in data}


def _chosen_table(declared: type[Table], given: Data) -> type[Table]:
    """A model's keys are those of its kind, and a distribution's those of its family."""
    if declared is Model:
        return model_class({"model": given})
    return DISTRIBUTIONS.get(str(given.get("dist")).strip().lower(), declared)
