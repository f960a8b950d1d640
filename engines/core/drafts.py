"""Tables as they are written, which may not be valid yet."""

import copy
import itertools
from collections.abc import Mapping
from typing import Any, cast

from pydantic import ValidationError

from engines.core.errors import InputError, Key

Data = dict[str, Any]
"""A study, or one of its tables, as plain values."""

NOT_YET = (InputError, ValidationError, ValueError, KeyError, TypeError)
"""What reading a half-written table can raise."""


def value_at(data: Data, key: Key) -> Any:
    """What a draft holds at a key, or None, whatever shape the draft is in."""
    value: Any = data
    for part in key:
        if isinstance(value, dict):
            value = value.get(part)
        elif isinstance(value, list) and isinstance(part, int) and part < len(value):
            value = value[part]
        else:
            return None
    return value


def with_value(data: Mapping[str, Any], key: Key, value: object) -> Data:
    """A copy of `data` with `value` at `key`, or without that key if `value` is None."""
    changed = copy.deepcopy(dict(data))
    table: Any = changed
    for part, following in itertools.pairwise(key):
        needed = list if isinstance(following, int) else dict
        if not isinstance(table[part] if isinstance(part, int) else table.get(part), needed):
            table[part] = needed()
        table = table[part]
    if value is not None:
        table[key[-1]] = value
    elif isinstance(table, list) or key[-1] in table:
        del cast(Any, table)[key[-1]]
    return changed


def table_at(data: Data, key: Key) -> Data:
    """The table at a key; empty if there is none, or something else."""
    value = value_at(data, key)
    return value if isinstance(value, dict) else {}
