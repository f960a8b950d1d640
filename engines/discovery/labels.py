"""A log's columns of labels, as numbers; and names for the study from those that may go into one."""

from collections.abc import Collection

import numpy as np

from engines.core.arrays import Ints
from engines.core.errors import InputError, shorten
from engines.core.limits import NAME_LENGTH
from engines.discovery.options import LogOptions
from engines.tables.cells import folded, is_missing
from engines.tables.conditions import labelled
from engines.tables.table import DataTable

_MOST_TO_FOLD = 10_000
"""More labels than this are identifiers, which nobody types, so their spelling does not vary."""
_ROOM_FOR_A_SUFFIX = 12


def read_labels(table: DataTable, options: LogOptions, role: str) -> tuple[list[str], Ints]:
    """The labels, and each row's place among them, or −1 for none. Case and spacing make no difference."""
    column = table.find(getattr(options, role), role)
    labels, codes = labelled(table.cells(column))
    places: dict[str, int] = {}
    keys = map(folded, labels) if len(labels) <= _MOST_TO_FOLD else labels
    merged = [
        -1 if is_missing(label, options.missing_mark) else places.setdefault(key, place)
        for place, (label, key) in enumerate(zip(labels, keys, strict=True))
    ]
    if not places:
        raise InputError.at((role,), f"{table.title(column)} is empty")
    return labels, np.array(merged)[codes]


def study_name(label: str, taken: Collection[str]) -> str:
    """The label, as far as a name can be that, and unlike any that is `taken`."""
    name = shorten(" ".join(label.replace("`", "'").split()), NAME_LENGTH - _ROOM_FOR_A_SUFFIX).strip()
    # A name that ended in [1] would be taken for a part of a list.
    name = name.replace("[", "(").replace("]", ")") or "unnamed"
    return next(
        each for n in range(len(taken) + 1) if (each := f"{name} {n + 1}" if n else name) not in taken
    )
