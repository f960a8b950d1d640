"""A whole run: the search, then the check, with everything written to the journal."""

from collections.abc import Callable, Generator, Mapping, Sequence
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
from engines.runs.events import Checking, Chosen, Event, Outlook, Rewound, Shortlist, Step
from engines.runs.interview import Interview
from engines.runs.journal import Journal, Record, Replay
from engines.runs.questions import Answer, Ask, Comparison, GoOn, Question, Recalled
from engines.runs.results import Check, Result, Simulation
from engines.runs.script import scripted
from engines.statistics import Estimate
from engines.study.schema import Study
from engines.study.storage import path_from
from engines.study.validation import parse_study, study_data
from engines.version import VERSION

T = TypeVar("T")

# After Stop, a quick model still gets its check; a slow one must not keep the user waiting.
_SECONDS_TO_CHECK_AFTER_STOP = 0.1
NOBODY_TO_ASK = "is needed, as the objectives conflict and there is nobody to ask"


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
        record: Callable[[str, Record], None] | None = None,
        replay: Replay | None = None,
    ) -> None:
        self.study, self.total = study, total
        self.control = Control()
        self.is_catching_up = False
        """Whether it is going over what it has done before."""
        self._evaluator = Evaluator(study.without_script(), workers, self.control, record, replay)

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
        earlier: Sequence[Record] = (),
    ) -> None:
        """`earlier` are the records of this run so far, if it is being carried on."""
        self._replay = Replay(earlier)
        super().__init__(
            study, study.method.budget + 2 * study.method.check, workers, self._keep, self._replay
        )
        self._journal, self._interview = journal, Interview(study, earlier)
        self.is_catching_up = bool(earlier)
        self._forget()

    @classmethod
    def resumed(cls, path: Path, workers: int | None = None, write: bool = True) -> "Run":
        """A journal's run, which simulates and asks only what the journal does not hold."""
        records = list(journals.read_records(path))
        return cls(journal_study(path, records), workers, Journal.reopened(path) if write else None, records)

    @property
    def journal(self) -> Path | None:
        return self._journal.path if self._journal else None

    @property
    def answered(self) -> int:
        return self._interview.answered

    def _forget(self) -> None:
        self._best: Design = self.study.start
        self._chosen = Chosen(self.study.method.name, "")
        self._notices: list[Notice] = []
        self._shortlist = Shortlist(())
        self._weights: Mapping[str, Estimate] = {}

    def events(self) -> Generator[Event, Any, Result]:
        study = self.study
        try:
            with self._evaluator:
                header = {"format": journals.FORMAT, "version": VERSION, "study": study_data(study)}
                home = self.journal.parent if self.journal else study.folder
                self._record("run", header | {"folder": path_from(home, study.folder)})
                require_fit(study)
                while (outcome := (yield from self._search())) is None:
                    self.is_catching_up = True
                    self._forget()
                    self._evaluator.start_again()
                    self._interview.start_again()
                    yield Rewound()
                yield Checking()
                result = self._result(outcome, self._check(outcome))
                self.is_catching_up = False
                self._record("result", result.to_json())
                return result
        except InputError as error:
            self._record("error", {"message": str(error)})
            raise
        finally:
            if self._journal:
                self._journal.close()

    def _search(self) -> Generator[Event, Any, Outcome | None]:
        """None if an answer was taken back, so that the search has to be gone over again."""
        for notice in start_notices(self.study):
            yield self._noted(notice)
        if idle := self.study.method.unused_settings():
            said = (
                f'{name} is used only with {rule.setting} = "{rule.value}"' for name, rule in idle.items()
            )
            yield self._noted(Notice("unused-settings", "; ".join(said) + "."))
        search = self.study.method.search(self._evaluator.study, self._evaluator)
        answer = None
        try:
            while True:
                event, answer = search.send(answer), None
                if not isinstance(event, Comparison | GoOn):
                    yield self._noted(event)
                elif (answer := (yield from self._ask(event))) is None:
                    return None
        except StopIteration as end:
            outcome: Outcome = end.value
            return outcome
        except Cancelled:
            self.control.stop(after=_SECONDS_TO_CHECK_AFTER_STOP)
            return Outcome(self._best, "user")
        finally:
            search.close()

    def _ask(self, asked: Comparison | GoOn) -> Generator[Event, Any, Answer | Recalled | None]:
        interview = self._interview
        while (answer := interview.recall(asked)) is None:
            self.is_catching_up = False
            question = interview.put(asked)
            if (given := (yield question)) is None:
                raise Cancelled
            record = interview.record(question, given)
            if given != "back" or interview.can_take_back:
                self._record("answer", record)
                interview.take(record)
                if given == "back":
                    return None
        return answer

    def _noted(self, event: Event) -> Event:
        if isinstance(event, Step):
            self._best = event.best
        elif isinstance(event, Shortlist):
            self._shortlist = event
        elif isinstance(event, Outlook):
            self._weights = event.weights
            return event  # it is for the plots, and large
        elif isinstance(event, Chosen):
            self._chosen = event
        elif isinstance(event, Notice):
            self._notices.append(event)
        if self._journal:
            self._record(type(event).__name__.lower(), asdict(event))
        return event

    def _keep(self, kind: str, record: Record) -> None:
        """Something new has been simulated."""
        if len(self.study.objectives) > 1:  # an answer may be taken back
            self._replay.add(kind, record)
        self.is_catching_up = False
        if self._journal:
            self._journal.write(kind, record)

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
            search_notices=(
                *self._notices,
                *self._interview.notices(),
                *([journal.notice] if journal and journal.notice else []),
            ),
            questions=self._interview.answered,
            weights=self._weights,
            journal=self.journal,
            finalists=self._shortlist.finalists,
        )

    def _record(self, kind: str, fields: Mapping[str, Any]) -> None:
        if self._journal and not self.is_catching_up:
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


def finish(
    events: Generator[Event, Any, T],
    on_event: Callable[[Event], object] | None = None,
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


def optimize(
    study: Study,
    *,
    workers: int | None = None,
    on_event: Callable[[Event], object] | None = None,
    ask: Ask | None = None,
) -> Result:
    """Search for the best design, then check it on fresh streams.

    With several objectives, `ask` answers the questions; by default the study's script does.
    """
    return finish(Run(study, workers).events(), on_event, ask or scripted(study))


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
    ask: Ask | None = None,
) -> Result:
    """Run a journal's study again, simulating and asking only what the journal does not already hold."""
    run = Run.resumed(Path(journal), workers, write=False)
    return finish(run.events(), on_event, ask or scripted(run.study))


def journal_study(path: Path, records: Sequence[Record]) -> Study:
    header = records[0] if records else {}
    if not isinstance(header.get("study"), dict) or not isinstance(header.get("folder"), str):
        raise InputError.at((), f"{path} holds no study" if records else f"{path} is empty")
    return parse_study(header["study"], path.parent / header["folder"])
