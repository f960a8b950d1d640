"""What a run tells whoever drives it. A front end ignores any event that it does not know."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from engines.arrays import Design
from engines.errors import Notice
from engines.statistics import Estimate
from engines.study.targets import Verdict


@dataclass(frozen=True)
class Step:
    """The method has measured one design."""

    design: Design
    estimates: Mapping[str, Estimate]
    """By objective. These steer the search, so they flatter it; the result has the fair ones."""
    best: Design
    """What the method would answer if it were stopped now."""
    replications: float
    """Spent so far. A single run spends fractions of one."""
    gradient: Mapping[str, float] = field(default_factory=dict)
    action: str = ""
    """What the method made of it, in a few words."""
    targets: Mapping[str, Estimate] = field(default_factory=dict)
    """By target: the expression that it is set on."""
    phase: str = ""
    """Which part of a method with several took the step."""


@dataclass(frozen=True)
class Finalist:
    design: Design
    replications: int
    estimates: Mapping[str, Estimate]
    differences: Mapping[str, Estimate]
    """By objective: this design less the leader. Common random numbers make it the sharper figure."""
    targets: Mapping[str, Estimate]
    verdicts: Mapping[str, Verdict]


@dataclass(frozen=True)
class Shortlist:
    """The designs that are still in the running, the leader first."""

    finalists: tuple[Finalist, ...]


@dataclass(frozen=True)
class Chosen:
    """`auto` has handed over to another method."""

    method: str
    reason: str


@dataclass(frozen=True)
class Checking:
    """The search is over, and its answer is being simulated on fresh streams."""


Event = Step | Shortlist | Chosen | Checking | Notice
