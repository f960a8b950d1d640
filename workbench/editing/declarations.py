"""Reading the declared type of a setting."""

from typing import get_args, get_origin

from engines.core.fields import Table


def declared_classes(table: type[Table], name: str) -> list[type]:
    """Every class that a setting's type names: for `Named[Number]`, Mapping, str and Expression."""
    return _classes_in(table.model_fields[name].annotation)


def _classes_in(annotation: object) -> list[type]:
    outer = get_origin(annotation) or annotation
    inner = [found for part in get_args(annotation) for found in _classes_in(part)]
    return [outer, *inner] if isinstance(outer, type) else inner


def table_among(classes: list[type]) -> type[Table] | None:
    return next((each for each in classes if issubclass(each, Table)), None)
