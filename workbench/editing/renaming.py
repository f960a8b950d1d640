"""Renaming something in a draft, together with every use of it."""

from collections.abc import Callable, Mapping
from typing import Any

from engines import Study
from engines.core.choices import attribute_name
from engines.core.drafts import Data, table_at, value_at, with_value
from engines.core.errors import Key
from engines.core.expressions import Expression, Relation
from engines.core.fields import Table
from engines.core.grammar import quote, rename, rewrite_names
from engines.core.lists import split_index
from engines.inputs.registry import DISTRIBUTIONS
from engines.models.base import Model
from engines.study.validation import model_class
from workbench.editing.declarations import declared_classes, table_among
from workbench.editing.edits import attribute_names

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
    return rewrite_expressions(rename_key(data, key, new), lambda text: rename(text, str(key[-1]), new))


def design_keys(data: Data) -> list[Key]:
    """The method's tables whose keys are variables."""
    designs = value_at(data, ("method", "designs"))
    count = len(designs) if isinstance(designs, list) else 0
    return [("method", "grid"), *(("method", "designs", i) for i in range(count))]


def rename_variable(data: Data, old: str, new: str) -> Data:
    attributes = attribute_names(value_at(data, ("variables", old)))
    spellings = {attribute_name(old, each): quote(attribute_name(new, each)) for each in attributes}
    data = rename_entry(data, ("variables", old), new)
    data = rewrite_expressions(data, lambda text: rewrite_names(text, spellings.get))
    for key in design_keys(data):
        if table := table_at(data, key):
            renamed = {
                new + name.removeprefix(old) if split_index(name)[0] == old else name: value
                for name, value in table.items()
            }
            data = with_value(data, key, renamed)
    return data


def rename_objective(data: Data, old: str, new: str) -> Data:
    data, key = rename_key(data, ("objectives", old), new), ("decision_maker", "utility")
    utility = value_at(data, key)
    return with_value(data, key, rename(utility, old, new)) if isinstance(utility, str) else data


def rewrite_expressions(data: Data, rewrite: Callable[[str], object]) -> Data:
    """The declarations say which text is an expression. A unit or a file's name stays, whatever it spells."""

    def visit(value: Any, classes: list[type]) -> Any:
        if isinstance(value, str) and (Expression in classes or Relation in classes):
            return rewrite(value)
        if isinstance(value, list) and Mapping not in classes:  # a list in a table's place holds its keys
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
