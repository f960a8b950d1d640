"""What a run tells whoever drives it. A front end ignores any event that it does not know."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from engines.arrays import Design
from engines.errors import Notice
from engines.statistics import Estimate


@dataclass(frozen=True)
class Step:
    """The method has measured one design."""

    design: Design
    estimates: Mapping[str, Estimate]
    """By objective. These steer the search, so they flatter it; the result has the fair ones."""
    best: Design
    """What the method would answer if it were stopped now."""
    replications: int
    """Spent so far."""
    gradient: Mapping[str, float] = field(default_factory=dict)
    action: str = ""
    """What the method made of it, in a few words."""


@dataclass(frozen=True)
class Chosen:
    """`auto` has handed over to another method."""

    method: str
    reason: str


@dataclass(frozen=True)
class Checking:
    """The search is over, and its answer is being simulated on fresh streams."""


Event = Step | Chosen | Checking | Notice
