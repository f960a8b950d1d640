"""A whole run: the search, then the check, with everything written to the journal."""

from collections.abc import Callable, Generator, Mapping
from dataclasses import asdict, replace
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar

from engines.arrays import Design
from engines.errors import InputError, Notice
from engines.methods.base import Outcome
from engines.runs import journal as journals
from engines.runs.check import REPLICATIONS, check_design, simulate_design, start_notices
from engines.runs.control import Cancelled, Control
from engines.runs.evaluator import Evaluator
from engines.runs.events import Checking, Chosen, Event, Shortlist, Step
from engines.runs.journal import Journal, Replay
from engines.runs.results import Check, Result, Simulation
from engines.study.schema import Study
from engines.study.storage import path_from
from engines.study.validation import parse_study, study_data
from engines.version import VERSION

T = TypeVar("T")

# After Stop, a quick model still gets its check; a slow one must not keep the user waiting.
_SECONDS_TO_CHECK_AFTER_STOP = 0.1


def require_fit(study: Study) -> None:
    """Raise `InputError` unless the study's method can work on it."""
    if reason := study.method.misfit(study):
        raise InputError.at(("method", "name"), f"{study.method.name} cannot run: {reason}")
    study.method.validate_for(study)


class Task:
    """Work on a study that another thread can watch, pause and stop."""

    def __init__(
        self,
        study: Study,
        total: int,
        workers: int | None,
        journal: Journal | None = None,
        replay: Replay | None = None,
    ) -> None:
        self.study, self.total = study, total
        self.control = Control()
        self._evaluator = Evaluator(study, workers, self.control, journal, replay)

    @property
    def done(self) -> float:
        """The replications done so far, out of at most `total`."""
        return self._evaluator.done

    def events(self) -> Generator[Event, Any, Result | Simulation]:
        raise NotImplementedError


class Run(Task):
    """One optimization. The window, the command line and the tests all drive `events`."""

    def __init__(
        self,
        study: Study,
        workers: int | None = None,
        journal: Journal | None = None,
        replay: Replay | None = None,
    ) -> None:
        super().__init__(study, study.method.budget + 2 * study.method.check, workers, journal, replay)
        self._journal = journal
        self._best: Design = study.start
        self._chosen = Chosen(study.method.name, "")
        self._notices: list[Notice] = []
        self._shortlist = Shortlist(())

    def events(self) -> Generator[Event, Any, Result]:
        study = self.study
        try:
            with self._evaluator:
                header = {"format": journals.FORMAT, "version": VERSION, "study": study_data(study)}
                home = self._journal.path.parent if self._journal and self._journal.path else study.folder
                self._record("run", header | {"folder": path_from(home, study.folder)})
                require_fit(study)
                outcome = yield from self._search()
                yield Checking()
                result = self._result(outcome, self._check(outcome))
                self._record("result", result.to_json())
                return result
        except InputError as error:
            self._record("error", {"message": str(error)})
            raise
        finally:
            if self._journal:
                self._journal.close()

    def _search(self) -> Generator[Event, Any, Outcome]:
        for notice in start_notices(self.study):
            yield self._noted(notice)
        if idle := self.study.method.unused_settings():
            said = (
                f'{name} is used only with {rule.setting} = "{rule.value}"' for name, rule in idle.items()
            )
            yield self._noted(Notice("unused-settings", "; ".join(said) + "."))
        search = self.study.method.search(self.study, self._evaluator)
        answer = None
        try:
            while True:
                answer = yield self._noted(search.send(answer))
        except StopIteration as end:
            outcome: Outcome = end.value
            return outcome
        except Cancelled:
            self.control.stop(after=_SECONDS_TO_CHECK_AFTER_STOP)
            return Outcome(self._best, "user")
        finally:
            search.close()

    def _noted(self, event: Event) -> Event:
        if isinstance(event, Step):
            self._best = event.best
        elif isinstance(event, Shortlist):
            self._shortlist = event
        elif isinstance(event, Chosen):
            self._chosen = event
        elif isinstance(event, Notice):
            self._notices.append(event)
        self._record(type(event).__name__.lower(), asdict(event))
        return event

    def _check(self, outcome: Outcome) -> Check | None:
        self.total = round(self.done) + 2 * self.study.method.check
        try:
            return check_design(self._evaluator, outcome.solution)
        except Cancelled:
            return None

    def _result(self, outcome: Outcome, check: Check | None) -> Result:
        journal = self._journal
        return Result(
            method=self._chosen.method,
            seed=self.study.seed,
            stopped=outcome.stopped if check else "user",
            solution=self.study.spelled(outcome.solution),
            start=self.study.spelled(self.study.start),
            replications=self._evaluator.spent,
            check=check,
            reason=self._chosen.reason,
            search_notices=(*self._notices, *([journal.notice] if journal and journal.notice else [])),
            journal=journal.path if journal else None,
            finalists=self._shortlist.finalists,
        )

    def _record(self, kind: str, fields: Mapping[str, Any]) -> None:
        if self._journal:
            self._journal.write(kind, fields)


class LateCheck(Task):
    """The check of a run that was stopped before it had one. Raises `Cancelled` if stopped in its turn."""

    def __init__(self, study: Study, result: Result, workers: int | None = None) -> None:
        super().__init__(study, 2 * study.method.check, workers)
        self._result = result

    def events(self) -> Generator[Event, Any, Result]:
        yield Checking()
        with self._evaluator:
            return replace(self._result, check=check_design(self._evaluator, self._result.solution))


class Trial(Task):
    """Simulating one design without optimizing. Raises `Cancelled` if stopped."""

    def __init__(self, study: Study, at: Design, replications: int, workers: int | None = None) -> None:
        super().__init__(study, replications, workers)
        self._at = at

    def events(self) -> Generator[Event, Any, Simulation]:
        yield from ()
        with self._evaluator:
            return simulate_design(self._evaluator, self._at, self.total)


def finish(events: Generator[Event, Any, T], on_event: Callable[[Event], object] | None = None) -> T:
    """Drive a task to its end. What `on_event` returns is the answer to the event."""
    answer = None
    try:
        while True:
            event = events.send(answer)
            answer = on_event(event) if on_event else None
    except StopIteration as end:
        outcome: T = end.value
        return outcome
    finally:
        events.close()


def optimize(
    study: Study, *, workers: int | None = None, on_event: Callable[[Event], object] | None = None
) -> Result:
    """Search for the best design, then check it on fresh streams."""
    return finish(Run(study, workers).events(), on_event)


def simulate(
    study: Study, at: Design | None = None, *, replications: int = REPLICATIONS, workers: int | None = None
) -> Simulation:
    """Estimate one design: the start, with the values in `at` put in."""
    return finish(Trial(study, at or {}, replications, workers).events())


def replay(
    journal: str | PathLike[str],
    *,
    workers: int | None = None,
    on_event: Callable[[Event], object] | None = None,
) -> Result:
    """Run a journal's study again, simulating only what the journal does not already hold."""
    records = list(journals.read_records(Path(journal)))
    if not records:
        raise InputError.at((), f"{journal} is empty")
    study = parse_study(records[0]["study"], Path(journal).parent / records[0]["folder"])
    return finish(Run(study, workers, replay=Replay(records)).events(), on_event)
