"""A few replications of a design with each resampled record, on the streams that its own estimate used."""

import contextlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from engines.core.arrays import Ints
from engines.core.errors import InputError
from engines.models.base import Request, Sample, Tick
from engines.models.long_run import at_lengths, overload_limits
from engines.models.records import refitted
from engines.runs.luck.resamples import Resamples
from engines.search.evaluator import Evaluator
from engines.search.problem import Problem

_Job = tuple[Mapping[str, Ints], Sequence[Request]]
_Found = list[tuple[Sample, Mapping[str, float]]]


@dataclass(frozen=True, eq=False)
class Outer:
    """Of one design. The resamples at which the model failed are left out."""

    numbers: Ints
    """Of the resamples."""
    replications: Ints
    """By resample: the number of each."""
    sample: Sample
    """All the replications, one resample after another."""
    limits: Sequence[Mapping[str, float]]
    """By resample: if it overloads the design, what the responses on waiting tend to."""


def simulate_resamples(
    evaluator: Evaluator, resamples: Resamples, requests: Sequence[Request], each: int
) -> list[Outer]:
    """For each request, whose replications are handed round `each` at a time. Empty if every one fails."""
    known = len(requests[0].replications)
    firsts = np.arange(resamples.count) * each % (known - known % each)
    jobs = [
        (resamples.picks(i), [replace(one, replications=range(first, first + each)) for one in requests])
        for i, first in enumerate(firsts.tolist())
    ]
    with contextlib.closing(evaluator.each(_simulate, jobs)) as results:
        found = {number: result for number, result in enumerate(results) if result}
    numbers = np.array(list(found), dtype=np.int64)
    replications = firsts[numbers, None] + np.arange(each)
    return [
        Outer(numbers, replications, Sample.join([s for s, _ in design]), [limits for _, limits in design])
        for design in zip(*found.values(), strict=True)
    ]


def _simulate(problem: Problem, job: _Job, tick: Tick) -> _Found:
    picks, requests = job
    try:
        model = refitted(at_lengths(problem.model, requests[0].lengths), picks)
        samples = [model.simulate(request, tick) for request in requests]
    except InputError:
        return []
    # A percentile is left as that of its own resample's jobs, and is not pooled with the others.
    return [
        (replace(sample, percentiles={}), overload_limits(model, request.x))
        for sample, request in zip(samples, requests, strict=True)
    ]
