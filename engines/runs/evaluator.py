"""The one place where replications are run, counted and recorded."""

import math
import os
from collections.abc import Callable, Collection, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import replace
from types import TracebackType
from typing import Self

import numpy as np

from engines.arrays import Design, Floats
from engines.errors import InputError, Key
from engines.models.base import Continuation, Controls, Request, Sample
from engines.runs.control import Control
from engines.runs.journal import Record, Replay, request_record, sample_record
from engines.runs.streams import Purpose, Streams
from engines.study.expressions import Expression
from engines.study.fields import when
from engines.study.schema import Study
from engines.study.targets import Target

_LARGEST_TASK = 256


def default_workers() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Evaluator:
    """Simulates designs on its workers. The values never depend on how many workers there are."""

    def __init__(
        self,
        study: Study,
        workers: int | None = None,
        control: Control | None = None,
        record: Callable[[str, Record], None] | None = None,
        replay: Replay | None = None,
    ) -> None:
        """Whatever is not found in `replay` is simulated, and given to `record`."""
        self.study = study
        self._workers = workers or default_workers()
        self._pool = ThreadPoolExecutor(self._workers, thread_name_prefix="simwright")
        self._control = control or Control()
        self._record, self._replay = record, replay
        self.start_again()
        used = [o.expression.names for o in study.objectives.values()] + [t.names for t in study.targets]
        self._responses = [name for name in study.model.meanings() if any(name in names for names in used)]

    def start_again(self) -> None:
        self.observed = 0.0
        """What the single run has cost, in replications."""
        self._charged = self._caught_up = 0
        self._continuation: Continuation | None = None
        self._stretches: list[tuple[Design, int, int]] = []
        self._used: dict[Purpose, int] = {}
        self._progress: tuple[int, list[float]] = (0, [])

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type | None, error: BaseException | None, trace: TracebackType | None) -> None:
        self._pool.shutdown(cancel_futures=True)

    @property
    def spent(self) -> int:
        """The replications charged to the search's budget."""
        return self._charged + math.ceil(self.observed - 1e-9)

    @property
    def remaining(self) -> int:
        return self.study.method.budget - self.spent

    @property
    def done(self) -> float:
        """The replications simulated for any purpose, with fractions of those under way."""
        finished, running = self._progress
        return finished + sum(running) + self.observed

    def fresh(self, count: int, purpose: Purpose = "search") -> range:
        """Replication numbers that have not been handed out before."""
        first = self._used.get(purpose, 0)
        self._used[purpose] = first + count
        return range(first, first + count)

    def evaluate(
        self,
        designs: Sequence[Design],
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
        streams = Streams(self.study.seed, purpose)
        wanted = self._responses if responses is None else responses
        requests = [Request(x, streams, r, wanted, controls) for x, r in zip(designs, ranges, strict=True)]
        return [sample for sample in self._run(requests, lenient=False) if isinstance(sample, Sample)]

    def attempt(self, designs: Sequence[Design], replications: Sequence[range]) -> list[Sample | InputError]:
        """The same for a search that can do without some designs: one that fails gives its error."""
        streams = Streams(self.study.seed, "search")
        pairs = zip(designs, replications, strict=True)
        return self._run([Request(x, streams, r, self._responses) for x, r in pairs], lenient=True)

    def _run(self, requests: list[Request], lenient: bool) -> list[Sample | InputError]:
        cost = sum(len(request.replications) for request in requests)
        charge = sum(len(r.replications) for r in requests if r.streams.purpose == "search")
        if charge > self.remaining:
            raise RuntimeError(f"the method asked for {cost} replications with {self.remaining} left")
        self._control.checkpoint()
        known = [self._replay.find(request) if self._replay else None for request in requests]
        new = [request for request, sample in zip(requests, known, strict=True) if not sample]
        finished = self._progress[0]
        try:
            simulated = self._simulate(new, lenient)
        except InputError:
            self._charged += charge  # so that a method cannot try impossible designs for ever
            raise
        self._charged += charge
        self._progress = (finished + cost, [])
        for request, sample in zip(new, simulated, strict=True):
            if self._record and isinstance(sample, Sample):
                self._record("evaluation", request_record(request) | sample_record(sample))
        fresh = iter(simulated)
        return [sample or next(fresh) for sample in known]

    def run_on(self, x: Design, windows: int, size: int) -> Sample:
        """The next stretch of the single run: each response in some windows of `size` observations."""
        cost = windows * size / self.study.model.length(x)
        if self._charged + self.observed + cost > self.study.method.budget + 1e-9:
            raise RuntimeError(f"the method asked to run on for {cost:g} replications with too few left")
        self._control.checkpoint()
        self.study.model.check(x)
        self._stretches.append((x, windows, size))
        stretch = {"number": len(self._stretches), "design": dict(x), "windows": windows, "size": size}
        known = self._replay.find_stretch(stretch) if self._replay else None
        try:
            sample = known or self._catch_up(cost)
        finally:
            self.observed += cost
            self._progress = (self._progress[0], [])
        if self._record and not known:
            self._record("stretch", stretch | sample_record(sample))
        return sample

    def _catch_up(self, cost: float) -> Sample:
        """A journal holds a run's responses and not its state, so to go on from one is to run it again."""
        record: Mapping[str, Floats] = {}
        for x, windows, size in self._stretches[self._caught_up :]:

            def tick(done: float, windows: int = windows) -> None:
                self._progress = (self._progress[0], [cost * done / windows])
                self._control.checkpoint()

            if self._continuation is None:
                self._continuation = self.study.model.run_on(x, Streams(self.study.seed, "single-run"))
            record = self._continuation.advance(x, windows, size, tick)
            self._caught_up += 1
        return Sample({name: record[name] for name in self._responses}, size=self._stretches[-1][1])

    def _simulate(self, requests: list[Request], lenient: bool) -> list[Sample | InputError]:
        total = sum(len(request.replications) for request in requests)
        size = max(1, min(_LARGEST_TASK, -(-total // self._workers)))
        parts = [
            (i, replace(request, replications=request.replications[start : start + size]))
            for i, request in enumerate(requests)
            for start in range(0, len(request.replications), size)
        ]
        running = [0.0] * len(parts)
        self._progress = (self._progress[0], running)
        abandoned = Control()

        def work(task: int) -> Sample:
            def tick(done: float) -> None:
                running[task] = done
                self._control.checkpoint()
                abandoned.checkpoint()

            tick(0)
            sample = self.study.model.simulate(parts[task][1], tick)
            running[task] = sample.size
            return sample

        futures: list[Future[Sample]] = [self._pool.submit(work, task) for task in range(len(parts))]
        samples: list[list[Sample]] = [[] for _ in requests]
        errors: dict[int, InputError] = {}
        try:
            # In order, so that the error reported is the same with any number of workers.
            for (i, _), future in zip(parts, futures, strict=True):
                while not wait([future], timeout=0.1).done:  # a plain wait would hold back Ctrl-C on Windows
                    pass
                if lenient and isinstance(error := future.exception(), InputError):
                    errors.setdefault(i, error)
                else:
                    samples[i].append(future.result())
        except BaseException:
            abandoned.stop()
            for future in futures:
                future.cancel()
            raise
        return [errors.get(i) or Sample.join(chunks) for i, chunks in enumerate(samples)]

    def values(self, expression: Expression, x: Design, sample: Sample, key: Key) -> Floats:
        """An expression in each replication. Raises `InputError` if it is ever NaN or infinite."""
        values = np.broadcast_to(expression.evaluate({**x, **sample.responses}), sample.size)
        bad = np.flatnonzero(~(np.abs(values) < 1e150))
        if len(bad):
            there = {**x, **{name: float(column[bad[0]]) for name, column in sample.responses.items()}}
            value = values[bad[0]]
            what = "NaN (not a number)" if np.isnan(value) else "infinite" if np.isinf(value) else "too large"
            raise InputError.at(key, f"is {what}{when(expression.names, there)}")
        return values

    def target(self, target: Target, x: Design, sample: Sample) -> Floats:
        return self.values(target.expression, x, sample, target.key)

    def objective(self, name: str, x: Design, sample: Sample) -> Floats:
        objective = self.study.objectives[name]
        return self.values(objective.expression, x, sample, ("objectives", name, objective.sense))
