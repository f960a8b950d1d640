"""What the user must be told of how a log became a model."""

from dataclasses import dataclass, field
from typing import SupportsInt

import numpy as np

from engines.core.arrays import Ints
from engines.core.errors import shorten
from engines.search.questions import listed

_ROWS_NAMED, _NAMES_LISTED = 3, 4


@dataclass
class Account:
    assumed: list[str] = field(default_factory=list)
    not_captured: list[str] = field(default_factory=list)
    """What the log shows, and the model lacks."""
    left_out: list[str] = field(default_factory=list)
    rows_left_out: int = 0

    def leave_out(self, rows: Ints, reason: str) -> None:
        """`rows` are the sheet's, from 0. They are told by number, as a cell may identify somebody."""
        if not len(rows):
            return
        first = [f"{row + 1}" for row in np.sort(rows)[:_ROWS_NAMED].tolist()]
        which = ", ".join(first) + ", …" * (len(rows) > _ROWS_NAMED)
        self.left_out.append(f"{counted(len(rows), 'row')}: {reason} (row{'s' * (len(rows) > 1)} {which}).")
        self.rows_left_out += len(rows)


def counted(count: SupportsInt, noun: str) -> str:
    return f"{int(count):,} {noun}{'s' * (int(count) != 1)}"


def some(parts: list[str]) -> str:
    """The first few, and how many more there are."""
    shown = parts if len(parts) <= _NAMES_LISTED + 1 else parts[:_NAMES_LISTED]
    return listed(shown + [f"{len(parts) - len(shown)} more"] * (len(parts) > len(shown)))


def some_of(names: list[str]) -> str:
    return some([f"'{shorten(name, 40)}'" for name in names])


def figure(value: float, digits: int = 4) -> float:
    """For a study file: rounded, and an integer if it is whole."""
    rounded = float(f"{value:.{digits}g}")
    return int(rounded) if rounded.is_integer() else rounded
