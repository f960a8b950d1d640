"""What some kinds of model can do besides replications. A method asks with `isinstance`."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from engines.core.arrays import Design, Floats
from engines.core.errors import Notice
from engines.core.limits import RECORDED_EVENTS
from engines.models.base import Model, PolicyChanges, Sample, Tick
from engines.models.breakdown import Breakdown, Clock
from engines.models.markov.explorer import Explorer
from engines.models.markov.process import TabularProcess
from engines.sampling.streams import Streams


class Scored(Model):
    """It reports its random input, so that a gradient can be estimated at one design.

    The score of a variable is the derivative by it of the log-likelihood of a replication's draws.
    """

    @abstractmethod
    def input_means(self) -> dict[str, bool]:
        """The variables that are only input means, and whether the realised mean is sufficient."""

    @abstractmethod
    def unscored(self, x: Design) -> dict[str, str]:
        """The variables whose effect the scores would miss at this design, each with the reason."""

    @abstractmethod
    def information(self, x: Design, sample: Sample) -> Floats:
        """Fisher's information: the covariance of one replication's scores, in the order of `controls`."""


def input_means(model: Model) -> dict[str, bool]:
    return model.input_means() if isinstance(model, Scored) else {}


def unscored(model: Model, x: Design) -> dict[str, str]:
    if isinstance(model, Scored):
        return model.unscored(x)
    return dict.fromkeys(x, "the model does not report its random input")


class Continuation(ABC):
    """One simulation that keeps its state while its variables change."""

    @abstractmethod
    def advance(self, x: Design, windows: int, size: int, tick: Tick) -> Mapping[str, Floats]:
        """Go on at `x` for some windows of `size` observations, and give each response in each window.

        The mean over the windows is the response over the whole stretch. `tick` is told the windows done.
        """


class RunsOn(Model):
    """It can run on while its variables change, as a single run needs."""

    observations_are: ClassVar[str]
    """What its `Continuation` counts, such as jobs."""

    def run_on_fault(self) -> str | None:
        """Why it cannot run on, with the settings that it has."""
        return None

    @abstractmethod
    def length(self, x: Design) -> int:
        """The observations in one replication, its warm-up included."""

    @abstractmethod
    def run_on(self, x: Design, streams: Streams) -> Continuation: ...

    def direction(self, response: str, variable: str, x: Design) -> int | None:
        """The sign of a variable's effect on a response in the long run, if the model's form tells it."""
        return None


def direction(model: Model, response: str, variable: str, x: Design) -> int | None:
    return model.direction(response, variable, x) if isinstance(model, RunsOn) else None


def running(model: Model) -> RunsOn:
    """For a method that has refused, in `misfit`, every model that cannot run on."""
    assert isinstance(model, RunsOn), "the model cannot run on"
    return model


ModelWork = Callable[[Any, Any], Any]
"""A function that can be imported. It is given the model, and an item to work on."""


class HasPolicy(Model):
    """What is chosen is a policy, for the highest `value`. Its table has the base policy under `policy`."""

    @abstractmethod
    def policy_changes(self, actions: Mapping[str, object]) -> PolicyChanges:
        """From states and actions as a user spells them."""

    @abstractmethod
    def explorer(
        self, rng: np.random.Generator, charge: Callable[[int], None], call: Callable[[ModelWork, Any], Any]
    ) -> Explorer:
        """The means to sample it. `call` does work in the process that may run the user's code."""

    @abstractmethod
    def tabulated(self) -> TabularProcess | None:
        """Its transition table, if it has one. That is for judging a method, and never shown to one."""

    @abstractmethod
    def blinded(self) -> Self:
        """The model as a method may see it."""


class RunsCode(Model):
    """It may run the user's own code, which takes consent and a process of its own."""

    @abstractmethod
    def code(self) -> str | None:
        """What would be run, if the study names code. The user's consent is given to this text."""

    @abstractmethod
    def shipped(self) -> list[Path]:
        """The files that a worker on another machine needs."""


class BlackBox(RunsCode):
    """The user's code is the whole model, so its responses are not known until it has run."""

    has_users_responses = True
    response_meaning: ClassVar[str] = "A response of your model"
    tells_if_random: ClassVar[bool] = False
    """Whether it remarks, with the code `NO_DRAWS`, on a replication that drew no random number."""


NO_DRAWS = "rng-ignored"


class EventLog(NamedTuple):
    columns: Mapping[str, Sequence[str | float | None]]
    """A row for each event, in the order in which they happened. None where a column does not apply."""
    notices: tuple[Notice, ...] = ()


class RecordsEvents(Model):
    """It can tell what happened in a replication."""

    @abstractmethod
    def events(
        self, x: Design, streams: Streams, replication: int, tick: Tick, most: int = RECORDED_EVENTS
    ) -> EventLog:
        """Only the first `most` are kept."""


class Itemized(Model):
    """It has responses by class or by period, too many to read as one list."""

    @abstractmethod
    def breakdown(self) -> Breakdown: ...

    @abstractmethod
    def clock(self, x: Design) -> Clock | None:
        """None if it has no results by period."""


def breakdown(model: Model) -> Breakdown:
    return model.breakdown() if isinstance(model, Itemized) else Breakdown()


def clock(model: Model, x: Design) -> Clock | None:
    return model.clock(x) if isinstance(model, Itemized) else None


class Demand(NamedTuple):
    """On one pool of servers, as the mean in each period."""

    load: Floats
    """The offered load: the servers that the arrivals would keep busy if nobody had to wait."""
    servers: Floats


class HasDemand(Model):
    """It can work out its offered load and its servers by period, without simulating."""

    @abstractmethod
    def demand(self, x: Design) -> dict[str, Demand]:
        """By pool; a station with servers of its own is one."""

    @abstractmethod
    def staffed_by(self, response: str) -> tuple[str, int] | None:
        """The pool and the period, from 0, whose servers decide a response on waiting."""


class Compiled(Model):
    """It has compiled kernels, which can be got ready before they are needed."""

    @classmethod
    @abstractmethod
    def warm_ups(cls) -> list[Callable[[], object]]:
        """For each kernel, a call of it on a tiny model. The one that is slowest to compile comes first."""
