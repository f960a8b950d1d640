"""Validating a table, with pydantic's errors put into plain words."""

from pathlib import Path
from typing import TypeVar

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from engines.core.errors import InputError, Mistake, shorten

T = TypeVar("T", bound=BaseModel)

_MESSAGES = {
    "missing": "is required",
    "int_type": "must be a whole number",
    "float_type": "must be a number",
    "finite_number": "must be a finite number",
    "bool_type": "must be true or false",
    "string_type": "must be text in quotes",
    "tuple_type": "must be a list in square brackets",
    "dict_type": "must be a table",
    "mapping_type": "must be a table",
    "model_type": "must be a table",
    "literal_error": "must be {expected}",
    "greater_than": "must be above {gt:,}",
    "greater_than_equal": "must be at least {ge:,}",
    "less_than": "must be below the limit of {lt:,}",
    "less_than_equal": "must be within the limit of {le:,}",
    "too_short": "must have at least {min_length}",
    "too_long": "has more entries than the limit of {max_length:,}",
    "string_too_long": "is longer than the limit of {max_length:,} characters",
    "string_too_short": "cannot be empty",
    "string_pattern_mismatch": "cannot hold a NUL character",
    "value_error": "{error}",
}


def validated(table: type[T], data: object, folder: Path = Path(), **context: object) -> T:
    """Raises `InputError`. Any file that the table names is found from `folder`."""
    try:
        return table.model_validate(data, context={"folder": folder, **context})
    except ValidationError as error:
        raise InputError(*map(_mistake, error.errors())) from None


def _mistake(error: ErrorDetails) -> Mistake:
    context = error.get("ctx", {})
    key = (*error["loc"], context["key"]) if "key" in context else error["loc"]
    message = _MESSAGES[error["type"]].format(**context) if error["type"] in _MESSAGES else error["msg"]
    if error["type"].endswith("_type") or error["type"] == "literal_error":
        message += f", not {shorten(repr(error['input']), 30)}"
    return Mistake(key, message, unknown_key=error["type"] == "unknown_key")
