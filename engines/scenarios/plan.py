"""How a resampler picks its stretches, in the form that the compiled kernels read."""

from dataclasses import dataclass
from typing import Annotated, TypedDict

from engines.core.arrays import Floats
from engines.sampling.bits import Words

OVERLAPPING, DISJOINT, MOVING_BLOCK, STATIONARY, TRACE = range(5)

CURSOR_FIELDS = [
    *[(name, "i8") for name in ("way", "base", "size", "runs", "at", "left", "side", "begun")],
    ("span", "f8"),
    ("state", "u8", 4),
]
"""A place in a scenario. The pool holds `size` values from `base` on, and then the edges of their runs."""


class Cursor(TypedDict):
    """The same fields, as a named type."""

    way: int
    base: int
    size: int
    runs: int
    at: int
    left: int
    side: int
    begun: int
    span: float
    state: Annotated[Words, "u8", 4]


@dataclass(frozen=True, eq=False)
class Plan:
    way: int
    span: float
    """The runs in a chunk, or the values in a block."""
    size: int
    runs: int
    pool: Floats

    def fields(self, base: int = 0) -> dict[str, float]:
        return {"way": self.way, "span": self.span, "size": self.size, "runs": self.runs, "base": base}
