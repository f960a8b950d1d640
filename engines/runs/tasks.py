"""Work that another thread can watch, pause and stop, and the way to drive it."""

from collections.abc import Callable, Generator, Mapping
from dataclasses import replace
from typing import Any, TypeVar

from engines.core import blas, limits
from engines.core.control import Control
from engines.core.errors import InputError
from engines.core.jsonl import Record
from engines.models.capabilities import EventLog, RecordsEvents
from engines.models.long_run import at_lengths
from engines.runs.check import check_solution, design_at, simulate_design, try_replication
from engines.runs.lengths.plan import Planner
from engines.runs.results import Result, Simulation
from engines.sampling.streams import Streams
from engines.search.evaluator import Evaluator, Where
from engines.search.events import Checking, Event
from engines.search.questions import Ask, GoOn, Question
from engines.search.replay import Replay
from engines.study.schema import Study

E = TypeVar("E")
T = TypeVar("T")
NOBODY_TO_ASK = "is needed, as the objectives conflict and there is nobody to ask"


class Task:
    def __init__(self, study: Study, total: int) -> None:
        self.study, self.total = study, total
        self.control = Control()
        self.is_catching_up = False
        """Whether it is going over what it has done before."""

    @property
    def done(self) -> float:
        """The work done so far, out of at most `total`."""
        raise NotImplementedError

    def events(self) -> Generator[Any, Any, Any]:
        raise NotImplementedError


class Simulating(Task):
    """A task whose work is the replications of one evaluator."""

    def __init__(
        self,
        study: Study,
        total: int,
        workers: Where,
        record: Callable[[str, Record], None] | None = None,
        replay: Replay | None = None,
    ) -> None:
        super().__init__(study, total)
        self._evaluator = Evaluator(study, study.budget, workers, self.control, record, replay)

    @property
    def done(self) -> float:
        return self._evaluator.done


class LateCheck(Simulating):
    """The check of a run that was stopped before it had one. Raises `Cancelled` if stopped in its turn."""

    def __init__(self, study: Study, result: Result, workers: Where = None) -> None:
        super().__init__(study, study.budget.most - study.budget.search, workers)
        self._result = result

    def events(self) -> Generator[Event, Any, Result]:
        yield Checking()
        with self._evaluator:
            planner = Planner(self.study, self.control.checkpoint)
            answer = self._result.chosen(self.study)
            return replace(self._result, check=check_solution(self._evaluator, planner, answer))


class Trial(Simulating):
    """Simulating one design without optimizing. Raises `Cancelled` if stopped."""

    def __init__(self, study: Study, at: Mapping[str, Any], replications: int, workers: Where = None) -> None:
        super().__init__(study, replications, workers)
        self._at = at

    def events(self) -> Generator[Event, Any, Simulation]:
        yield from ()
        with self._evaluator:
            return simulate_design(self._evaluator, self._at, self.total)


class TrialReplication(Simulating):
    """One replication of a model of the user's, to see what it gives."""

    def __init__(self, study: Study, workers: Where = None) -> None:
        super().__init__(study, 3, workers)

    def events(self) -> Generator[Event, Any, Simulation]:
        yield from ()
        with self._evaluator:
            return try_replication(self._evaluator)


class Recording(Task):
    """The events of the first replication that a `Trial` would run. Raises `Cancelled` if stopped."""

    def __init__(self, study: Study, at: Mapping[str, Any], most: int | None = None) -> None:
        if not isinstance(study.model, RecordsEvents):
            raise InputError.at((), f"a model of kind '{study.model.kind}' keeps no record of its events")
        super().__init__(study, 1)
        self._model, self._x, self._done = study.model, design_at(study, at), 0.0
        self._most = most or limits.RECORDED_EVENTS

    @property
    def done(self) -> float:
        return self._done

    def events(self) -> Generator[Event, Any, EventLog]:
        def tick(done: float) -> None:
            self._done = done
            self.control.checkpoint()

        yield from ()
        model = at_lengths(self._model, Planner(self.study, self.control.checkpoint).lengths(self._x))
        assert isinstance(model, RecordsEvents)
        return model.events(self._x, Streams(self.study.seed, "simulate"), 0, tick, self._most)


@blas.one_thread()
def finish(
    events: Generator[E, Any, T],
    on_event: Callable[[E], object] | None = None,
    ask: Ask | None = None,
) -> T:
    """Drive a task to its end. `on_event` sees every event, and `ask` answers the questions."""
    answer = None
    try:
        while True:
            event, answer = events.send(answer), None
            if on_event:
                on_event(event)
            if isinstance(event, Question | GoOn):
                if ask is None:
                    raise InputError.at(("decision_maker",), NOBODY_TO_ASK)
                answer = ask(event)
    except StopIteration as end:
        outcome: T = end.value
        return outcome
    finally:
        events.close()
