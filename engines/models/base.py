"""What every kind of model offers to the evaluator and the methods."""

import math
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Literal, Self

import numpy as np

from engines.arrays import Design, Floats
from engines.errors import Key, Notice
from engines.runs.streams import Streams
from engines.study.expressions import Relation
from engines.study.fields import Table

if TYPE_CHECKING:
    from engines.models.mdp.explorer import Explorer

Controls = Literal["none", "means", "scores"]
"""What to record of the random input besides the responses: nothing, realised means, or scores."""

Tick = Callable[[float], None]
"""Called often with the replications done so far. It blocks while paused, and raises to cancel."""


@dataclass(frozen=True)
class Sample:
    """Replications of one design; each array has one value per replication."""

    responses: Mapping[str, Floats]
    controls: Mapping[str, Floats] = field(default_factory=dict)
    """By variable: the realised mean of its draws, or their score."""
    covariates: Mapping[str, Floats] = field(default_factory=dict)
    """Input noise that is uncorrelated with the scores. Regressing on it sharpens an estimate."""
    counts: Mapping[str, int] = field(default_factory=dict)
    """Totals over the replications, for the model's own use."""
    size: int = 0
    remarks: tuple[Notice, ...] = ()

    @classmethod
    def join(cls, parts: Sequence["Sample"]) -> "Sample":
        def columns(tables: list[Mapping[str, Floats]]) -> dict[str, Floats]:
            names = [name for name in tables[0] if all(name in table for table in tables)]
            return {name: np.concatenate([table[name] for table in tables]) for name in names}

        if len(parts) == 1:
            return parts[0]

        counts: Counter[str] = Counter()
        for part in parts:
            counts.update(part.counts)
        return cls(
            columns([part.responses for part in parts]),
            columns([part.controls for part in parts]),
            columns([part.covariates for part in parts]),
            dict(counts),
            sum(part.size for part in parts),
            tuple({r.code: r for part in reversed(parts) for r in part.remarks}.values()),
        )


@dataclass(frozen=True)
class Request:
    """Some replications to simulate."""

    x: Design
    streams: Streams
    replications: range
    responses: Collection[str]
    controls: Controls = "none"
    whole: Collection[str] = ()
    """The variables that are integers."""


class Continuation(ABC):
    """One simulation that keeps its state while its variables change."""

    @abstractmethod
    def advance(self, x: Design, windows: int, size: int, tick: Tick) -> Mapping[str, Floats]:
        """Go on at `x` for some windows of `size` observations, and give each response in each window.

        The mean over the windows is the response over the whole stretch. `tick` is told the windows done.
        """


class Model(Table):
    """The [model] table of a study, and the means to simulate it. It holds no state."""

    label: ClassVar[str]
    observations_are: ClassVar[str | None] = None
    """What a `Continuation` counts, such as jobs. None if the model cannot run on."""
    least_response: ClassVar[float] = -math.inf
    is_own: ClassVar[bool] = False
    """Whether the user wrote it, so that its responses are not known until it has run."""
    is_smooth: ClassVar[bool] = False
    """Whether a small change to a variable is known to change a replication only a little, as a rule."""
    has_policy: ClassVar[bool] = False
    """Whether what is chosen is a policy, and not the values of variables."""

    kind: str

    @abstractmethod
    def meanings(self) -> dict[str, str]:
        """The name and meaning of each response."""

    def absence(self, response: str) -> str | None:
        """How to get a response that the model would have with another setting."""
        return None

    @abstractmethod
    def check(self, x: Design) -> None:
        """Raise `InputError` if the model makes no sense at this design."""

    @abstractmethod
    def simulate(self, request: Request, tick: Tick) -> Sample:
        """Safe to call from several threads. A replication's values depend on its streams alone."""

    def code(self) -> str | None:
        """What would be run, if the study names code. The user's consent is given to this text."""
        return None

    def shipped(self) -> list[Path]:
        """The files that a worker on another machine needs."""
        return []

    def blinded(self) -> Self:
        """The model as a method may see it."""
        return self

    def explorer(
        self, rng: np.random.Generator, charge: Callable[[int], None], call: Callable[..., Any]
    ) -> "Explorer":
        """`call` does work in the process that may run the user's code."""
        raise NotImplementedError

    def length(self, x: Design) -> int:
        """The observations in one replication, its warm-up included."""
        return 1

    def run_on(self, x: Design, streams: Streams) -> Continuation:
        raise NotImplementedError

    def direction(self, response: str, variable: str, x: Design) -> int | None:
        """The sign of a variable's effect on a response in the long run, if the model's form tells it."""
        return None

    def notices(self, x: Design, sample: Sample | None = None) -> list[Notice]:
        """What the user should know about a design, before or after simulating it."""
        return []

    def implied_constraints(self) -> list[Relation]:
        """Linear rules on the variables, outside which the model makes no sense."""
        return []

    def whole_numbers(self) -> dict[str, Key]:
        """The variables that set something countable, each with one such place."""
        return {}

    def input_means(self) -> dict[str, bool]:
        """The variables that are only input means, and whether the realised mean is sufficient."""
        return {}

    def unscored(self, x: Design) -> dict[str, str]:
        """The variables whose effect the scores would miss at this design, each with the reason."""
        return dict.fromkeys(x, "the model does not report its random input")

    def information(self, x: Design, sample: Sample) -> Floats:
        """The exact covariance of one replication's scores, in the order of `sample.controls`."""
        return np.zeros((0, 0))
