"""The one place where replications are run, counted and recorded."""

import math
from collections.abc import Callable, Collection, Generator, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from types import TracebackType
from typing import Any, NamedTuple, Self, TypeVar

from engines.core import blas
from engines.core.arrays import Design, Floats
from engines.core.control import Control
from engines.core.errors import InputError, Notice
from engines.core.jsonl import Record
from engines.models.base import Controls, Lengths, Request, Sample, Solution, Tick, design_of, policy_of
from engines.models.capabilities import Continuation, HasPolicy, ModelWork, RunsCode, running
from engines.models.long_run import at_lengths
from engines.models.markov.explorer import Explorer
from engines.sampling.streams import Purpose, Streams
from engines.search.batches import Batches
from engines.search.estimator import Estimator
from engines.search.problem import Problem
from engines.search.replay import Replay, request_record, sample_record, setting_record
from engines.workers.choice import Workers
from engines.workers.pool import Pool
from engines.workers.slot import Work

T = TypeVar("T")
_MOST_RECORDED_VALUES = 50_000  # about a megabyte of a journal

Where = int | Workers | Pool | None
"""A number of workers; or where they are to be; or a pool that is open, and stays so."""


class Budget(NamedTuple):
    """In replications."""

    search: int
    check: int
    """The most that a check spends on the answer. A search may aim for what so many can confirm."""
    first_look: int
    """What a check spends on the answer before it first looks at the verdicts, and on the start in all."""

    @property
    def most(self) -> int:
        """Of a whole run."""
        return self.search + self.check + self.first_look


class Evaluator(Estimator):
    """Simulates designs on its workers. The values never depend on how many workers there are."""

    def __init__(
        self,
        problem: Problem,
        budget: Budget,
        workers: Where = None,
        control: Control | None = None,
        record: Callable[[str, Record], None] | None = None,
        replay: Replay | None = None,
    ) -> None:
        """Whatever is not found in `replay` is simulated, and given to `record`."""
        super().__init__(problem.for_methods())
        self.stated_budget = budget
        self._model, self._owns_pool = problem.model, not isinstance(workers, Pool)
        if not isinstance(workers, Pool):
            workers = (workers if isinstance(workers, Workers) else Workers(workers)).open(problem)
        self._pool, self._batches = workers, Batches(workers)
        self.control = control or Control()
        self._held = ExitStack()
        self._record, self._replay = record, replay
        self.remarks: dict[str, Notice] = {}
        """What the model has had to say, by code."""
        self._held_back = 0
        self.start_again()
        self._whole = frozenset(name for name, variable in problem.variables.items() if variable.integer)
        self._responses = [name for name in problem.responses if name in problem.names_asked]

    def start_again(self) -> None:
        super().__init__(self.stated)
        self.budget = self.stated_budget
        """With what is left for the search in hand, and for its check."""
        self.round = self.spent_before = 0
        """The searches before this one, and what they spent."""
        self._progress: tuple[float, dict[int, float]] = (0, {})
        self._begin_search()

    def search_again(self, start: Design, also_spent: int = 0) -> None:
        """From here on, all streams are new."""
        spent = self.spent + also_spent
        self.round, self.spent_before = self.round + 1, self.spent_before + spent
        self.budget = self.budget._replace(search=self.budget.search - spent)
        self.problem = self.problem.starting_at(start)
        self._progress = (self._progress[0] + self.observed, {})
        self._begin_search()

    def use_lengths(self, lengths: Lengths | None) -> None:
        """For the replications from here on. None stands for those of the study."""
        if lengths != self.lengths:
            self.lengths = lengths
            self.problem = self.problem.changed(model=at_lengths(self.stated.model, lengths))
            self.unseen.model = self.problem.model

    def _begin_search(self) -> None:
        self.observed = 0.0
        """What the single run has cost, in replications."""
        self._charged = self._caught_up = 0
        self._continuation: Continuation | None = None
        self._stretches: list[tuple[Design, int, int]] = []
        self._used: dict[Purpose, int] = {}

    def __enter__(self) -> Self:
        self._held.enter_context(blas.one_thread())
        return self

    def __exit__(self, kind: type | None, error: BaseException | None, trace: TracebackType | None) -> None:
        self._held.close()
        if self._owns_pool:
            self._pool.close()

    @property
    def spent(self) -> int:
        """The replications charged to the search's budget."""
        return self._charged + math.ceil(self.observed - 1e-9)

    @property
    def remaining(self) -> int:
        return self.budget.search - self.spent - self._held_back

    @contextmanager
    def holding_back(self, replications: int) -> Iterator[None]:
        """So that one part of a search, which spends all that remains, leaves these for the next."""
        held = max(min(replications, self.remaining), 0)
        self._held_back += held
        try:
            yield
        finally:
            self._held_back -= held

    @property
    def done(self) -> float:
        """The replications simulated for any purpose, with fractions of those under way."""
        finished, running = self._progress
        return finished + sum(running.copy().values()) + self.observed

    def checkpoint(self) -> None:
        """For a method to call during long work of its own, so that Pause and Stop reach it."""
        self.control.checkpoint()

    def fresh(self, count: int, purpose: Purpose = "search") -> range:
        """Replication numbers that have not been handed out before."""
        first = self._used.get(purpose, 0)
        self._used[purpose] = first + count
        return range(first, first + count)

    def evaluate(
        self,
        designs: Sequence[Solution],
        replications: range | Sequence[range],
        *,
        purpose: Purpose = "search",
        controls: Controls = "none",
        responses: Collection[str] | None = None,
    ) -> list[Sample]:
        """A sample of each design. Designs given the same replications share their random numbers.

        A sample holds `responses`, by default those that the objectives and targets use.
        """
        ranges = [replications] * len(designs) if isinstance(replications, range) else replications
        wanted = self._responses if responses is None else responses
        requests = self._requests(designs, ranges, purpose, wanted, controls)
        return [sample for sample in self._run(requests, lenient=False) if isinstance(sample, Sample)]

    def attempt(
        self,
        designs: Sequence[Solution],
        replications: Sequence[range],
        purpose: Purpose = "search",
        responses: Collection[str] | None = None,
        as_probes: bool = False,
    ) -> list[Sample | InputError]:
        """The same for work that can do without some designs: one that fails gives its error.

        An exception in the user's own model ends the run, unless the designs are tried `as_probes`.
        """
        requests = self._requests(designs, replications, purpose, responses or self._responses, "none")
        return self._run(
            [replace(each, is_probe=True) for each in requests] if as_probes else requests, lenient=True
        )

    def _requests(
        self,
        solutions: Sequence[Solution],
        ranges: Sequence[range],
        purpose: Purpose,
        responses: Collection[str],
        controls: Controls,
    ) -> list[Request]:
        streams, whole, lengths = Streams(self.problem.seed, purpose, self.round), self._whole, self.lengths
        options = self.stated.options
        return [
            Request(
                design_of(x), streams, numbers, responses, controls, whole, policy_of(x), lengths, options
            )
            for x, numbers in zip(solutions, ranges, strict=True)
        ]

    def _run(self, requests: list[Request], lenient: bool) -> list[Sample | InputError]:
        cost = sum(len(request.replications) for request in requests)
        charge = sum(len(r.replications) for r in requests if r.streams.purpose == "search")
        if charge > self.remaining:
            raise RuntimeError(f"the method asked for {cost} replications with {self.remaining} left")
        self.control.checkpoint()
        known = [self._replay.find(request) if self._replay else None for request in requests]
        new = [request for request, sample in zip(requests, known, strict=True) if not sample]
        finished = self._progress[0]
        try:
            simulated = self._simulate(new, lenient)
        except InputError:
            self._charged += charge  # so that a method cannot try impossible designs for ever
            raise
        self._charged += charge
        self._progress = (finished + cost, {})
        for request, sample in zip(new, simulated, strict=True):
            if self._record and isinstance(sample, Sample) and self._is_worth_recording(request, sample):
                self._record("evaluation", request_record(request) | sample_record(sample))
        fresh = iter(simulated)
        samples = [sample or next(fresh) for sample in known]
        for sample in samples:
            if isinstance(sample, Sample):
                self.unseen.note(sample)
                for remark in sample.remarks:
                    self.remarks.setdefault(remark.code, remark)
        return samples

    def _is_worth_recording(self, request: Request, sample: Sample) -> bool:
        """A check has every response, by period too. It is quicker to simulate ours than to read them.

        So it is with the histograms behind a percentile.
        """
        is_large = sample.size * len(sample.responses) > _MOST_RECORDED_VALUES
        is_bulky = bool(sample.percentiles) or (is_large and request.streams.purpose != "search")
        return not is_bulky or isinstance(self._model, RunsCode)

    def each(self, work: Work[T], items: Sequence[object]) -> Generator[T, None, None]:
        """Other work for its workers, in order. That is not charged to the search, nor kept in a journal."""
        return self._pool.each(work, items, lambda number, done: self.control.checkpoint())

    def explore(self) -> Explorer:
        """The means to sample an MDP. Each rollout counts as a replication."""

        def charge(rollouts: int) -> None:
            if rollouts > self.remaining:
                raise RuntimeError(f"the method asked for {rollouts} rollouts with {self.remaining} left")
            self.control.checkpoint()
            self._charged += rollouts
            self._progress = (self._progress[0] + rollouts, {})

        def call(work: ModelWork, item: object) -> Any:
            return self._pool.call_here(_on_the_model, (work, item), lambda done: self.control.checkpoint())

        assert isinstance(self._model, HasPolicy), "the method has said that it does not fit"
        return self._model.explorer(Streams(self.problem.seed, "search").generator(), charge, call)

    def run_on(self, x: Design, windows: int, size: int) -> Sample:
        """The next stretch of the single run: each response in some windows of `size` observations."""
        cost = windows * size / running(self.problem.model).length(x)
        if self._charged + self.observed + cost > self.budget.search + 1e-9:
            raise RuntimeError(f"the method asked to run on for {cost:g} replications with too few left")
        self.control.checkpoint()
        self.problem.model.check(x)
        self._stretches.append((x, windows, size))
        stretch = {"number": len(self._stretches), "design": dict(x), "windows": windows, "size": size}
        stretch |= setting_record(self.round, self.lengths)
        known = self._replay.find_stretch(stretch) if self._replay else None
        try:
            sample = known or self._catch_up(cost)
        finally:
            self.observed += cost
            self._progress = (self._progress[0], {})
        if self._record and not known:
            self._record("stretch", stretch | sample_record(sample))
        return sample

    def _catch_up(self, cost: float) -> Sample:
        """A journal holds a run's responses and not its state, so to go on from one is to run it again."""
        record: Mapping[str, Floats] = {}
        for x, windows, size in self._stretches[self._caught_up :]:

            def tick(done: float, windows: int = windows) -> None:
                self._progress = (self._progress[0], {0: cost * done / windows})
                self.control.checkpoint()

            if self._continuation is None:
                streams = Streams(self.problem.seed, "single-run", self.round)
                self._continuation = running(self.problem.model).run_on(x, streams)
            record = self._continuation.advance(x, windows, size, tick)
            self._caught_up += 1
        return Sample({name: record[name] for name in self._responses}, size=self._stretches[-1][1])

    def _simulate(self, requests: list[Request], lenient: bool) -> list[Sample | InputError]:
        running: dict[int, float] = {}
        self._progress = (self._progress[0], running)

        def tick(batch: int, done: float) -> None:
            running[batch] = done
            self.control.checkpoint()

        return self._batches.simulate(requests, lenient, tick) if requests else []


def _on_the_model(problem: Problem, task: tuple[ModelWork, object], tick: Tick) -> Any:
    work, item = task
    return work(problem.model, item)
