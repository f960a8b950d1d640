"""Cutting requests into batches for the workers, and putting their samples together again."""

import contextlib
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from engines.core import blas
from engines.core.errors import InputError, ModelRaised, RunError
from engines.models.base import Request, Sample, Tick
from engines.models.long_run import at_lengths
from engines.search.problem import Problem
from engines.workers.pool import Pool

_LARGEST_PART = 256
_SHORTEST, _LONGEST = 0.003, 0.2
"""Seconds of work for another process: worth the journey, and short enough for Pause to be felt."""

_Batch = list[tuple[int, Request]]
"""Parts of requests, each with the place of its request."""


class Batches:
    def __init__(self, pool: Pool) -> None:
        self._pool = pool
        self._pace = _LONGEST
        """Seconds for a replication, as last measured."""

    def simulate(
        self, requests: Sequence[Request], lenient: bool, tick: Callable[[int, float], None]
    ) -> list[Sample | InputError]:
        """`tick` is told a batch's number and its replications done. With `lenient`, errors are returned."""
        parts: list[list[Sample]] = [[] for _ in requests]
        errors: dict[int, InputError] = {}
        with contextlib.closing(self._pool.each(_simulate, self._cut(requests), tick)) as batches:
            for number, (samples, count, seconds) in enumerate(batches):
                self._pace = max(seconds, 1e-6) / count
                tick(number, count)
                for i, sample in samples:
                    if isinstance(sample, Sample):
                        parts[i].append(sample)
                    elif lenient:
                        errors.setdefault(i, sample)
                    else:
                        raise sample
        return [errors.get(i) or Sample.join(each) for i, each in enumerate(parts)]

    def _cut(self, requests: Sequence[Request]) -> Iterator[_Batch]:
        pool, left = self._pool, sum(len(request.replications) for request in requests)
        even = -(-left // pool.size) if left else 0
        batch: _Batch = []
        room = 0
        for i, request in enumerate(requests):
            rest = request.replications
            while rest:
                if not batch and pool.is_remote:  # smaller toward the end, so that all finish together
                    size = max(
                        left / pool.size / (1 + (left * self._pace > _LONGEST)), _SHORTEST / self._pace
                    )
                    room = max(1, round(min(size, _LONGEST / self._pace)))
                elif not batch:
                    room = min(even, _LARGEST_PART, len(rest))
                part, rest = rest[:room], rest[room:]
                batch.append((i, replace(request, replications=part)))
                room, left = room - len(part), left - len(part)
                if not room or not left:
                    yield batch
                    batch = []


def _simulate(
    problem: Problem, batch: _Batch, tick: Tick
) -> tuple[list[tuple[int, Sample | InputError]], int, float]:
    samples: list[tuple[int, Sample | InputError]] = []
    started = time.perf_counter()
    with blas.users_threads() if problem.calls_user_function else contextlib.nullcontext():
        for i, request in batch:
            try:
                samples.append((i, at_lengths(problem.model, request.lengths).simulate(request, tick)))
            except InputError as error:
                samples.append((i, error))
            except RunError as error:
                if not request.is_probe:
                    raise
                samples.append((i, ModelRaised.at((), error.message.partition("\n")[0].rstrip("."))))
    return samples, sum(len(request.replications) for _, request in batch), time.perf_counter() - started
