"""Several methods on one study: equal budgets, the same seeds, and every answer judged on fresh streams."""

import contextlib
import itertools
import math
import time
from collections.abc import Generator, Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Annotated, Any, NamedTuple

import numpy as np

from engines.core import blas, limits
from engines.core.arrays import Floats
from engines.core.errors import InputError, RunError, shorten
from engines.core.fields import Table, tagged
from engines.core.jsonl import Record
from engines.core.messages import validated
from engines.core.statistics import TAIL, Estimate
from engines.methods.base import Method, Outcome
from engines.methods.registry import METHODS
from engines.models.base import Solution, Tick, choices_of, design_of
from engines.runs.checkpoints import Checkpoint, Unfinished
from engines.runs.judging import judge
from engines.runs.leads import may_agree_by_luck, misses_more_often, tail_of_each_test
from engines.runs.lengths.plan import Planner
from engines.runs.looks import Look
from engines.runs.results import Result
from engines.runs.run import Run, require_fit
from engines.runs.script import scripted
from engines.runs.tasks import Task, finish
from engines.search.evaluator import Evaluator
from engines.search.events import Event, Step
from engines.search.overload import side_missed
from engines.search.policies import Visit
from engines.search.questions import listed
from engines.study.schema import DecisionMaker, Study
from engines.study.storage import typed_value
from engines.study.validation import study_data
from engines.workers import inside
from engines.workers.choice import Workers
from engines.workers.pool import Pool

REPEATS = 10
_SHARES = (0, 0.02, 0.05, 0.1, 0.15, 0.2, 0.3, 0.45, 0.6, 0.8, 1)
"""Of the budget: where a run's best design so far is judged."""


@dataclass(frozen=True)
class Entry:
    """One method's runs. Lists follow the seeds."""

    method: str
    solutions: list[Mapping[str, Any]]
    scores: list[float]
    estimate: Estimate
    differences: dict[str, Estimate]
    """By rival: this method's score less that one's, paired by seed. All the intervals hold together."""
    progress: list[Estimate | None]
    """At each of the ranking's `marks`; None where a design could not be simulated."""
    misses: int
    """The runs whose answers clearly missed a target."""
    replications: float
    seconds: float
    missed: list[bool]
    """Which runs those were."""


@dataclass(frozen=True)
class Ranking:
    score: str
    """What a run is judged by."""
    sign: float
    """1 if less is better, and otherwise -1."""
    seeds: list[int]
    budget: int
    check: int
    marks: list[float]
    entries: list[Entry]
    """In the order given."""
    tail: float = TAIL
    """The chance of a false claim that each comparison is allowed."""

    @property
    def leader(self) -> Entry:
        """No score makes up for missing a target."""
        return min(self.entries, key=lambda entry: (entry.misses, self.sign * entry.estimate.mean))

    def verdict(self, entry: Entry) -> str:
        if entry is self.leader:
            return "best"
        if misses_more_often(entry.missed, self.leader.missed, self.tail):
            return "misses targets more often"
        if may_agree_by_luck(entry.scores, self.leader.scores, self.tail):
            return "level"
        gap, start = entry.differences[self.leader.method], entry.progress[0] or entry.estimate
        rounding = 1e-9 * max(abs(start.mean), abs(entry.estimate.low), abs(entry.estimate.high))
        is_clear = len(self.seeds) > 1 and min(self.sign * gap.low, self.sign * gap.high) > rounding
        return "worse" if is_clear else "level"

    def sentence(self) -> str:
        leader = self.leader
        level = [entry.method for entry in self.entries if self.verdict(entry) == "level"]
        text = f"{leader.method} does best: {self.score} is {leader.estimate} over {len(self.seeds):,} seeds."
        if leader.misses:
            text += f" It misses a target in {leader.misses} of them."
        if level:
            return f"{text} The difference from {listed(level)} is not clear."
        return text + f" It is clearly ahead of the other{'s' * (len(self.entries) > 2)}." * (
            len(self.entries) > 1
        )

    def to_json(self) -> list[dict[str, Any]]:
        shared = {"score": self.score, "seeds": self.seeds, "budget": self.budget, "marks": self.marks}
        return [asdict(entry) | shared | {"verdict": self.verdict(entry)} for entry in self.entries]


class _Choice(Table):
    method: Annotated[Method, tagged("name", METHODS)]


class _Heat(NamedTuple):
    method: Method
    seed: int
    script: DecisionMaker | None


class _Finish(NamedTuple):
    solution: Mapping[str, Any]
    values: Floats
    """The answer's score in each judging replication."""
    progress: Floats
    has_missed: bool
    spent: int
    seconds: float

    def record(self) -> Record:
        """JSON has no NaN, so that is text."""
        arrays = {"values": self.values.tolist(), "progress": self.progress.tolist()}
        spelled = {key: [v if math.isfinite(v) else str(v) for v in each] for key, each in arrays.items()}
        return self._asdict() | spelled | {"has_missed": bool(self.has_missed)}

    @classmethod
    def of(cls, record: Record) -> "_Finish":
        try:
            values, progress = (np.array([*map(float, record[key])]) for key in ("values", "progress"))
            return cls(
                record["solution"], values, progress, record["has_missed"], record["spent"], record["seconds"]
            )
        except (KeyError, TypeError, ValueError):
            raise InputError.at((), "the checkpoint holds a run that cannot be read") from None


class _Settings(Table):
    methods: tuple[str, ...]
    repeats: int


def contest_misfit(study: Study) -> str | None:
    if len(study.objectives) > 1 and not study.decision_maker:
        return "with several objectives, a script must answer and judge; add a [decision_maker]"
    return METHODS["auto"].misfit(study) if len(study.objectives) < 2 else None


def contestant(study: Study, text: str) -> Method:
    """From `name`, `name:published` or `name:key=value:…`. The study's own method keeps its settings."""
    name, *parts = (part.strip() for part in text.split(":"))
    given = study_data(study).get("method", {}) if name.lower() == study.method.name else {}
    for key, is_set, value in (part.partition("=") for part in parts):
        given[key.strip() if is_set else "variant"] = typed_value(value.strip()) if is_set else key
    shared = {"name": name, "budget": study.method.budget, "check": study.method.check}
    try:
        method = validated(_Choice, {"method": given | shared}).method
        require_fit(study.model_copy(update={"method": method}))
    except InputError as error:
        raise InputError.at(("methods",), f"{shorten(text)}: {error.mistakes[0]}") from None
    return method


def contestants(study: Study) -> list[str]:
    """Every method and published variant that can run on the study as it stands."""
    found = []
    for name, method in METHODS.items():
        if "variant" not in method.model_fields:
            variants = [name]
        else:
            is_published = name == study.method.name and dict(study.method)["variant"] == "published"
            variants = [name + ":default" * is_published, f"{name}:published"]
        for text in variants:
            with contextlib.suppress(InputError):
                contestant(study, text)
                found.append(text)
    return found


class Contest(Task):
    """Raises `Cancelled` if stopped. Its events are the rankings so far."""

    def __init__(
        self,
        study: Study,
        methods: Sequence[str],
        repeats: int = REPEATS,
        workers: Workers | None = None,
        checkpoint: Checkpoint | None = None,
    ) -> None:
        if reason := contest_misfit(study):
            raise InputError.at((), f"methods cannot be compared on this study: {reason}")
        self._methods = {text.strip(): contestant(study, text) for text in methods if text.strip()}
        if not 0 < len(self._methods) <= limits.CONTESTANTS:
            raise InputError.at(("methods",), f"name from 1 to the limit of {limits.CONTESTANTS} methods")
        if not 2 <= repeats <= limits.REPEATS:
            raise InputError.at(("repeats",), f"must be from 2 to the limit of {limits.REPEATS:,}")
        super().__init__(study, repeats * len(self._methods))
        self._seeds, self._workers = range(study.seed, study.seed + repeats), workers or Workers()
        self._workers.require_consent(study)
        self._done: dict[int, float] = {}
        self.checkpoint = checkpoint or Checkpoint("contest")

    @classmethod
    def resumed(cls, earlier: Unfinished, workers: Workers | None = None) -> "Contest":
        """The runs that had ended are kept. Those that were under way begin again."""
        settings = validated(_Settings, earlier.settings)
        return cls(
            earlier.study, settings.methods, settings.repeats, workers, Checkpoint("contest", earlier=earlier)
        )

    @property
    def done(self) -> float:
        return sum(self._done.copy().values())

    def events(self) -> Generator[Ranking, Any, Ranking]:
        names, due = list(self._methods), 0.0
        found: dict[str, list[_Finish]] = {name: [] for name in names}
        with (
            self.checkpoint.kept(self.study, {"methods": names, "repeats": len(self._seeds)}),
            contextlib.closing(self._finishes()) as finishes,
        ):
            for number, ended in enumerate(finishes):
                self._done[number] = 1
                found[names[number % len(names)]].append(ended)
                if (number + 1) % len(names) == 0 and number + 1 >= due:
                    due = 1.05 * (number + 1)
                    yield self._ranking(found)
        return self._ranking(found)

    def _finishes(self) -> Generator[_Finish, None, None]:
        """Seed by seed, and for each the methods in turn."""
        kept = [_Finish.of(record) for record in self.checkpoint.records if record["type"] == "heat"]
        yield from kept[: self.total]
        script = self.study.decision_maker
        heats = (_Heat(method, seed, script) for seed in self._seeds for method in self._methods.values())

        def tick(number: int, share: float) -> None:
            self._done[len(kept) + number] = share
            self.control.checkpoint()

        with (
            self._workers.open(self.study) as pool,
            contextlib.closing(pool.each(_race, itertools.islice(heats, len(kept), None), tick)) as each,
        ):
            for ended in each:
                self.checkpoint.write("heat", ended.record())
                yield ended

    def _ranking(self, found: Mapping[str, list[_Finish]]) -> Ranking:
        study, entries = self.study, []
        tail = tail_of_each_test(len(found), bool(study.targets))
        values = {name: np.array([each.values for each in ends]) for name, ends in found.items()}
        for name, ends in found.items():
            curves = np.array([each.progress for each in ends]).T
            entries.append(
                Entry(
                    name,
                    [each.solution for each in ends],
                    values[name].mean(axis=1).tolist(),
                    _crossed(values[name]),
                    {rival: _crossed(values[name] - values[rival], tail) for rival in found if rival != name},
                    [Estimate.of(row) if np.isfinite(row).all() else None for row in curves],
                    sum(each.has_missed for each in ends),
                    float(np.mean([each.spent for each in ends])),
                    float(np.mean([each.seconds for each in ends])),
                    [each.has_missed for each in ends],
                )
            )
        scores = [(name, each.sign) for name, each in study.objectives.items()] or [("the worst miss", 1.0)]
        score = scores[0] if len(scores) == 1 else ("utility", -1.0)
        seeds, budget = list(self._seeds[: len(ends)]), study.method.budget
        marks = [share * budget for share in _SHARES]
        return Ranking(*score, seeds, budget, study.budget.first_look, marks, entries, tail)


def _crossed(values: Floats, tail: float = TAIL) -> Estimate:
    """From a row for each seed and a column for each judging replication. Both add to the error."""
    seeds, judges = values.mean(axis=1), values.mean(axis=0)
    error = math.hypot(*(each.std(ddof=1) / len(each) ** 0.5 for each in (seeds, judges) if len(each) > 1))
    return Estimate.around(float(values.mean()), error, len(seeds), tail)


class _Unchecked(Run):
    def _check(self, outcome: Outcome) -> Result:
        return self._result(outcome, None)

    def _keep(self, kind: str, record: Record) -> None:
        inside.watch.rest()  # the method's own time must not count against the model's time-out
        super()._keep(kind, record)


@blas.one_thread()
def _race(study: Study, heat: _Heat, tick: Tick) -> _Finish:
    """One whole run, in one worker."""
    own = study.model_copy(update={"method": heat.method, "seed": heat.seed, "decision_maker": heat.script})
    run, marks = _Unchecked(own, Pool(own.for_workers(), 1)), np.array(_SHARES) * heat.method.budget
    run.control.give_way = lambda: tick(0.7 * run.done / heat.method.budget)
    bests: list[Step | Visit | None] = [None] * len(marks)

    def note(event: Event) -> None:
        if isinstance(event, Step | Visit):
            first = max(1, int(np.searchsorted(marks, event.replications)))
            bests[first:] = [event] * len(bests[first:])

    started = time.perf_counter()
    try:
        result = finish(run.events(), note, scripted(own))
    except RunError as error:
        raise RunError(
            f"In the run of {heat.method.name} with seed {heat.seed}:\n{error}", error.bad_input
        ) from None
    seconds = time.perf_counter() - started
    scorer = _Scorer(study.model_copy(update={"method": heat.method}), heat.script, tick)
    count = own.budget.first_look
    answer = result.chosen(study)
    values, has_missed = scorer.score(answer, count)
    # Earlier designs get fewer replications, and are measured from the answer on those.
    few, progress = min(max(2, count // 5, study.least_sample), count), np.full(len(marks), values.mean())
    for i in np.flatnonzero(marks < result.replications).tolist():
        try:
            progress[i] += (
                scorer.score(_best_at(study, bests[i]), few)[0].mean() - scorer.score(answer, few)[0].mean()
            )
        except InputError:
            progress[i] = np.nan
    return _Finish(result.solution, values, progress, has_missed, result.replications, seconds)


def _best_at(study: Study, event: Step | Visit | None) -> Solution:
    if isinstance(event, Visit) and event.policy:
        return event.policy.changes()
    return event.best if isinstance(event, Step) else study.start


class _Scorer:
    """Its streams are those of the study's own seed, so every run meets the same ones."""

    def __init__(self, study: Study, script: DecisionMaker | None, tick: Tick) -> None:
        self._study, self._script = study, script
        self._evaluator = Evaluator(study, study.budget, Pool(study, 1))
        self._evaluator.control.give_way = lambda: tick(
            0.7 + min(0.3, 0.1 * self._evaluator.done / study.budget.first_look)
        )
        self._planner = Planner(study, self._evaluator.checkpoint)
        self._known: dict[object, tuple[Floats, bool]] = {}

    def score(self, solution: Solution, count: int) -> tuple[Floats, bool]:
        """In each replication, and whether a target is clearly missed."""
        if (key := (count, *choices_of(solution).items())) not in self._known:
            self._known[key] = self._score(solution, count)
        return self._known[key]

    def _score(self, solution: Solution, count: int) -> tuple[Floats, bool]:
        study, evaluator, x = self._study, self._evaluator, design_of(solution)
        evaluator.use_lengths(self._planner.lengths(x))
        (sample,) = evaluator.evaluate([solution], range(count), purpose="check")
        goals = {name: evaluator.objective(name, x, sample) for name in study.objectives}
        targets = list(zip(study.bands, evaluator.target_estimates(x, sample).values(), strict=True))
        has_missed = any(target.verdict(estimate) == "missed" for target, estimate in targets)
        has_missed |= any(side_missed(target, x, sample, self._planner.overload(x)) for target in study.bands)
        if study.bands and not has_missed and count == study.budget.first_look:
            has_missed = self._misses_in_a_longer_run(solution, count)
        if len(goals) == 1:
            return next(iter(goals.values())), has_missed
        if goals and self._script:
            score = self._script.utility.at({name: float(each.mean()) for name, each in goals.items()})
        else:
            score = max(0.0, *(target.miss(estimate.mean) for target, estimate in targets))
        return np.array([score]), has_missed

    def _misses_in_a_longer_run(self, solution: Solution, count: int) -> bool:
        """A method must not win by an answer that only a short run flatters."""
        planner = self._planner
        if planner.is_automatic or not planner.plan(design_of(solution)).longer:
            return False
        return judge(self._evaluator, planner, solution, [Look(count, TAIL)], "check").is_missed
