"""What a run tells whoever drives it. A front end ignores any event that it does not know."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from engines.core.arrays import Design
from engines.core.choices import Spelled
from engines.core.errors import Notice
from engines.core.statistics import Estimate
from engines.search.policies import Visit
from engines.search.questions import Comparison, GoOn, Option, Question
from engines.search.targets import Verdict


@dataclass(frozen=True)
class Step:
    """The method has measured one design."""

    design: Design
    """A choice has the number of its option here, and in `best`. `Problem.spelled` gives the text."""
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
    design: Spelled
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


@dataclass(frozen=True)
class Restart:
    """The search begins again from its best design, with the budget that is left."""

    reason: str


@dataclass(frozen=True)
class Outlook:
    """What a search among several objectives knows so far. Rows follow the study's order of names."""

    simulated: Sequence[Sequence[float]]
    """Designs."""
    promising: Sequence[Sequence[float]]
    """Designs that could still be the best."""
    front: Sequence[Sequence[float]]
    """The objectives of designs that no other beats on all of them."""
    best: Option
    weights: Mapping[str, Estimate]
    """Each objective's share of the person's concern, over the range that it spans."""
    cuts: Sequence[Sequence[float]] = ()
    """Each is a row and then its limit: designs with ``row @ x <= limit`` are kept."""
    favourites: Sequence[Sequence[float]] = ()
    """Of a search in rounds: the objectives of the start, and then of each round's favourite."""
    gains: Sequence[float] = ()
    """What each round gained by its own weights, as a share of the range of the first round's outcomes."""


@dataclass(frozen=True)
class Belief:
    """What Bayesian optimization believes of the objective, over a grid of its one or two variables."""

    axes: Mapping[str, Sequence[float]]
    means: Sequence[float]
    """At each design of the grid, of which the last axis runs fastest; and so are the next three."""
    lows: Sequence[float]
    highs: Sequence[float]
    gains: Sequence[float]
    """The expected improvement from simulating there, as a share of the largest."""
    simulated: Sequence[Sequence[float]]
    """Each design, and then the mean of its replications."""
    next: Sequence[Sequence[float]]
    best: Sequence[float]


@dataclass(frozen=True)
class Rewound:
    """An answer was taken back. The events start again from the first."""


def is_checking(events: Sequence[object], was_checking: bool = False) -> bool:
    """After these events."""
    turns = [isinstance(event, Checking) for event in events if isinstance(event, Checking | Restart)]
    return turns[-1] if turns else was_checking


Event = (
    Step
    | Visit
    | Shortlist
    | Outlook
    | Belief
    | Chosen
    | Checking
    | Restart
    | Notice
    | Rewound
    | Comparison
    | Question
    | GoOn
)
