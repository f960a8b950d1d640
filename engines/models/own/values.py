"""From what the user's model gave for one replication, to numbers by name. A list gives its parts."""

import contextlib
import math
from collections.abc import Collection, Mapping, Sequence
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np

from engines.core import limits
from engines.core.errors import RunError, shorten, suggestion
from engines.core.fields import name_fault
from engines.core.lists import Lists, part_name, split_index

Row = Mapping[Any, Any]
_PRINTED_PRECISION = 1e-5
"""C and C++ print six digits unless they are told otherwise."""


def named(given: Any, needed: Collection[str], doing: str) -> Row:
    """A bare number or list will do, if only one response is asked for."""
    if isinstance(given, dict | Mapping):
        return given
    if isinstance(given, Real) and len(needed) <= 1:
        return {next(iter(needed), "value"): given}
    lists = {split_index(name)[0] for name in needed}
    if _is_list(given) and len(lists) == 1 and lists.isdisjoint(needed):
        return {lists.pop(): given}
    said = "nothing" if given is None else shorten(repr(given))
    message = f'The model gave {said} {doing}, and not responses by name, such as {{"cost": 1.5}}.'
    raise RunError(message, True)


def check_sizes(row: Row, sizes: Lists, doing: str) -> None:
    """A target on every part must not miss some."""
    for name, size in sizes.items():
        if _is_list(row.get(name)) and len(row[name]) != size:
            message = (
                f"The model's response '{shorten(name)}' is a list of {len(row[name]):,} {doing}, and the "
                f"study expects {size:,}. Give its length in model.sizes."
            )
            raise RunError(message, True)


def number(row: Row, name: str, doing: str) -> float:
    """A response that the study needs. Raises `RunError`."""
    given = row[name] if name in row else _part(row, name, doing)
    value = _as_float(given)
    if value is not None and abs(value) <= limits.MAGNITUDE:
        return value
    if value is None:
        what = f"{shorten(repr(given))}, which is not a number,"
    else:
        what = "NaN (not a number)" if math.isnan(value) else "infinite" if math.isinf(value) else "too large"
    is_whole_list = value is None and _is_list(given) and not split_index(name)[1]
    cure = f" For a list, the study must say {name}[1], {name}[*] or sum({name}[*])." * is_whole_list
    raise RunError(f"The model's response '{shorten(name)}' is {what} {doing}.{cure}", True)


def others(row: Row, variables: Collection[str]) -> dict[str, float]:
    """Every finite number, as far as the limit allows: single ones first, then each list that still fits."""
    names = [name for name in row if isinstance(name, str) and not name_fault(name) and name not in variables]
    values = {name: _as_float(row[name]) for name in names[: limits.RESPONSES]}
    room = limits.LISTED_RESPONSES
    for name in [name for name, value in values.items() if value is None and _is_list(row[name])]:
        if len(row[name]) <= room:
            room -= len(row[name])
            values |= {part_name(name, at): _as_float(part) for at, part in enumerate(row[name], 1)}
    return {name: v for name, v in values.items() if v is not None and abs(v) <= limits.MAGNITUDE}


def is_same(given: Any, value: Any) -> bool:
    """Whether the model gave back a variable's `value`, perhaps rounded for printing."""
    if isinstance(value, list):
        return _is_list(given) and len(given) == len(value) and all(map(is_same, given, value))
    if isinstance(value, str):
        return str(given) == value
    number = _as_float(given)
    return number is not None and math.isclose(number, value, rel_tol=_PRINTED_PRECISION)


def _part(row: Row, name: str, doing: str) -> Any:
    whole, index = split_index(name)
    if whole not in row:
        ending = suggestion(whole, (key for key in row if isinstance(key, str)))
        ending = ending.replace("choose from", "it gave")
        raise RunError(f"The model gave no response '{shorten(whole)}' {doing}{ending}", True)
    if not _is_list(given := row[whole]):
        what = f"{shorten(repr(given))}, which is not a list,"
    elif not 0 < int(index) <= len(given):
        what = f"a list of {len(given):,}"
    else:
        return given[int(index) - 1]
    message = f"The model's response '{shorten(whole)}' is {what} {doing}, so there is no {shorten(name)}."
    raise RunError(message, True)


def _is_list(value: Any) -> bool:
    if isinstance(value, np.ndarray):
        return value.ndim == 1
    return isinstance(value, Sequence) and not isinstance(value, str | bytes | bytearray)


def _as_float(value: Any) -> float | None:
    if type(value) is float:
        return value
    if isinstance(value, Real | np.bool_ | Decimal) or (isinstance(value, np.ndarray) and value.size == 1):
        with contextlib.suppress(OverflowError, ValueError, TypeError):
            return float(value.item() if isinstance(value, np.ndarray) else value)
    return None
