"""A whole run: the search, then the check, with everything written to the journal."""

from collections.abc import Generator, Iterator, Mapping, Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from engines.core.arrays import Design
from engines.core.control import Cancelled
from engines.core.errors import InputError, Notice, RunError
from engines.core.jsonl import Record
from engines.core.statistics import Estimate
from engines.methods.base import Outcome
from engines.models.base import Solution, design_of
from engines.models.capabilities import HasPolicy
from engines.runs import journal as journals
from engines.runs.check import (
    against_the_start,
    judge_answer,
    judge_start,
    kept_start_notice,
    start_notices,
)
from engines.runs.exact_evaluator import ExactEvaluator
from engines.runs.history import Given, changed_files, header_record, journal_study, picture_record, standing
from engines.runs.interview import Interview
from engines.runs.journal import Journal
from engines.runs.lengths.plan import Planner
from engines.runs.restarts import Restarts
from engines.runs.results import Check, Result
from engines.runs.tasks import Simulating
from engines.search.evaluator import Where
from engines.search.events import Belief, Checking, Chosen, Event, Outlook, Restart, Rewound, Shortlist, Step
from engines.search.policies import Visit
from engines.search.questions import Answer, Comparison, GoOn, Recalled
from engines.search.replay import Replay
from engines.study.schema import Study

# After Stop, a quick model still gets its check; a slow one must not keep the user waiting.
_SECONDS_TO_CHECK_AFTER_STOP = 0.1


def require_fit(study: Study) -> None:
    """Raise `InputError` unless the study's method can work on it."""
    if reason := study.method.misfit(study):
        raise InputError.at(("method", "name"), f"{study.method.name} cannot run: {reason}")
    study.method.validate_for(study)


class Run(Simulating):
    """One optimization. The window, the command line and the tests all drive `events`."""

    def __init__(
        self,
        study: Study,
        workers: Where = None,
        journal: Journal | None = None,
        earlier: Sequence[Record] = (),
    ) -> None:
        """`earlier` are the records of this run so far, if it is being carried on."""
        self._replay = Replay(earlier)
        super().__init__(study, study.budget.most, workers, self._keep, self._replay)
        self._journal, self._interview = journal, Interview(study, earlier)
        self.is_catching_up = bool(earlier)
        self._files = earlier[0].get("files") if earlier else None
        self._answers = [record for record in earlier if record["type"] == "answer"]
        self._visited = max((r.get("replications", 0) for r in earlier if r["type"] == "visit"), default=0)
        model = study.model
        self._exact = ExactEvaluator(model, self.control.checkpoint) if isinstance(model, HasPolicy) else None
        self._planner = Planner(study, self.control.checkpoint)
        self._start_afresh()

    @classmethod
    def resumed(cls, path: Path, workers: Where = None, write: bool = True) -> "Run":
        """A journal's run, which simulates and asks only what the journal does not hold."""
        records = list(journals.read_journal(path))
        run = cls(journal_study(path, records), workers, None, records)
        run._journal = Journal.reopened(path) if write else None
        return run

    @property
    def journal(self) -> Path | None:
        return self._journal.path if self._journal else None

    @property
    def answers(self) -> list[Given]:
        return standing(self._answers)

    def _start_afresh(self) -> None:
        self._best: Design = self.study.start
        self._last: Step | Visit | Outcome | None = None
        self._picture: Outlook | Visit | Belief | None = None
        """The last of the events that are too large to journal each time."""
        self._chosen = Chosen(self.study.method.name, "")
        self._notices: list[Notice] = []
        self._restarts = Restarts(self.study, self._evaluator, self._planner)
        self._shortlist = Shortlist(())
        self._weights: Mapping[str, Estimate] = {}

    def events(self) -> Generator[Event, Any, Result]:
        study = self.study
        try:
            with self._evaluator:
                self._record_header()
                require_fit(study)
                while (result := (yield from self._search_and_check())) is None:
                    self.is_catching_up = True
                    self._evaluator.start_again()
                    self._start_afresh()
                    self._interview.start_again()
                    yield Rewound()
                self.is_catching_up = False
                self._record_picture()
                self._record("result", result.to_json())
                return result
        except InputError as error:
            self._record("error", {"message": str(error)})
            raise
        except RunError as error:
            self.is_catching_up = False
            if self._last or self._evaluator.spent:
                error.result = self._result(Outcome(self._best_so_far(), "error"), None)
                self._record_picture()
            self._record(
                "failure", {"message": str(error), "result": error.result and error.result.to_json()}
            )
            raise
        finally:
            if self._journal:
                self._journal.close()

    def _record_header(self) -> None:
        if path := self.journal:
            self._record("run", header_record(self.study, path, journals.FORMAT))

    def _search_and_check(self) -> Generator[Event, Any, Result | None]:
        """None if an answer was taken back, so that the search has to be gone over again."""
        yield from self._opening_notices()
        opening = len(self._notices)
        while (ended := (yield from self._search())) is not None:
            after = (yield from self._conclude(ended)) if isinstance(ended, Outcome) else ended
            if isinstance(after, Result):
                return after
            del self._notices[opening:]  # they were about a search that is over
            self._shortlist = Shortlist(())
            yield self._noted(after)
        return None

    def _opening_notices(self) -> Iterator[Event]:
        for notice in start_notices(self.study):
            yield self._noted(notice)
        if self._files and (changed := changed_files(self.study, self._files)):
            text = f"{changed} changed after this run began. What it had simulated before was kept."
            yield self._noted(Notice("files-changed", text))
        if idle := self.study.method.unused_settings():
            said = (
                f'{name} is used only with {rule.setting} = "{rule.value}"' for name, rule in idle.items()
            )
            yield self._noted(Notice("unused-settings", "; ".join(said) + "."))

    def _search(self) -> Generator[Event, Any, Outcome | Restart | None]:
        evaluator, restarts = self._evaluator, self._restarts
        try:
            restarts.begin()
        except Cancelled:
            return Outcome(self._best, "user")
        search, answer = restarts.method.search(evaluator.problem, evaluator), None
        try:
            while True:
                event, answer = search.send(answer), None
                if isinstance(event, Step):
                    yield self._noted(
                        replace(event, replications=event.replications + evaluator.spent_before)
                    )
                    if restart := restarts.during(event):
                        return restart
                elif not isinstance(event, Comparison | GoOn):
                    yield self._noted(event)
                elif (answer := (yield from self._ask(event))) is None:
                    return None
        except StopIteration as end:
            outcome: Outcome = end.value
            return outcome
        except Cancelled:
            self.control.stop(after=_SECONDS_TO_CHECK_AFTER_STOP)
            return Outcome(self._best_so_far(), "user")
        finally:
            search.close()

    def _best_so_far(self) -> Solution:
        if isinstance(self._last, Visit) and self._last.policy:
            return self._last.policy.changes()
        return self._last.solution if isinstance(self._last, Outcome) else self._best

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
                self._answers.append(record)
                if given == "back":
                    return None
        return answer

    def _noted(self, event: Event) -> Event:
        if isinstance(event, Step):
            self._best, self._last = event.best, event
        elif isinstance(event, Visit) and self._exact:
            event = self._last = self._picture = self._exact.annotate(event)
            self.is_catching_up &= event.replications <= self._visited  # rollouts are not in the journal
            self._record("visit", asdict(replace(event, candidates=(), policy=None)))
            return event
        elif isinstance(event, Shortlist):
            self._shortlist = event
        elif isinstance(event, Outlook):
            self._weights, self._picture = event.weights, event
            return event
        elif isinstance(event, Belief):
            self._picture = event
            return event
        elif isinstance(event, Chosen):
            self._chosen = event
        elif isinstance(event, Notice):
            self._notices.append(event)
        if self._journal:
            self._record(type(event).__name__.lower(), asdict(event))
        return event

    def _record_picture(self) -> None:
        if self._picture and self._journal:
            self._record("picture", picture_record(self._picture))

    def _keep(self, kind: str, record: Record) -> None:
        """Something new has been simulated."""
        if len(self.study.objectives) > 1:  # an answer may be taken back
            self._replay.add(kind, record)
        self.is_catching_up = False
        if self._journal:
            self._journal.write(kind, record)

    def _conclude(self, outcome: Outcome) -> Generator[Event, Any, Result | Restart]:
        self._last, budget = outcome, self.study.budget
        try:
            if outcome.stopped != "user" and (
                restart := self._restarts.for_lengths(design_of(outcome.solution))
            ):
                return restart
            yield Checking()
            self.total = round(self.done) + budget.most - budget.search
            return self._check(outcome)
        except Cancelled:
            return self._result(outcome, None)

    def _check(self, outcome: Outcome) -> Result | Restart:
        evaluator, planner = self._evaluator, self._planner
        judged = judge_answer(evaluator, planner, outcome.solution)
        if restart := self._restarts.after(outcome, judged):
            self.total = round(self.done) + evaluator.budget.most
            return restart
        start = judge_start(evaluator, planner, judged) if judged.is_missed else None
        if start and start.is_met:
            self._notices.append(kept_start_notice(self.study, judged))
            self._shortlist = Shortlist(())
            outcome, judged = Outcome(start.x, outcome.stopped), start
        return self._result(outcome, against_the_start(evaluator, planner, outcome.solution, judged, start))

    def _result(self, outcome: Outcome, check: Check | None) -> Result:
        journal, study = self._journal, self.study
        rules = self._exact.rules() if self._exact else ()
        return Result(
            method=self._chosen.method,
            seed=self.study.seed,
            stopped=outcome.stopped if check or outcome.stopped == "error" else "user",
            solution={rule.state: rule.action for rule in rules}
            or study.spelled(design_of(outcome.solution)),
            start={rule.state: rule.base for rule in rules} or study.spelled(study.start),
            replications=self._evaluator.spent_before + self._evaluator.spent,
            check=check,
            reason=self._chosen.reason,
            search_notices=(
                *self._notices,
                *self._evaluator.remarks.values(),
                *self._interview.notices(),
                *([journal.notice] if journal and journal.notice else []),
            ),
            questions=self._interview.answered,
            weights=self._weights,
            journal=self.journal,
            finalists=self._shortlist.finalists,
            rules=rules,
            restarts=tuple(self._restarts.reasons),
            exact=self._exact.values if self._exact else {},
            units={name: each.unit for name, each in study.objectives.items() if each.unit},
        )

    def _record(self, kind: str, fields: Mapping[str, Any]) -> None:
        if self._journal and not self.is_catching_up:
            self._journal.write(kind, fields)
