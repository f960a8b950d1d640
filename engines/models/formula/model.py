"""The `formula` model: each response is an expression over the variables, with normal noise."""

import json
import math
from collections.abc import Mapping
from itertools import accumulate
from typing import Annotated

import numpy as np
from pydantic import Field, StrictBool

from engines.core import limits
from engines.core.arrays import Design, Floats
from engines.core.drafts import Data, table_at
from engines.core.errors import InputError, Key
from engines.core.fields import Named, Number, Range, Table, when
from engines.core.intervals import Span
from engines.models.base import Request, Sample, Tick
from engines.models.capabilities import Continuation, RunsOn
from engines.sampling.streams import Streams

MEANING = "A formula, with noise"
_MOST_CORRELATION = 0.9999
_BLOCK = 50_000


class Response(Table):
    mean: Number = Field(description="The expected value, as an expression over the variables.")
    sd: Annotated[Number, Range(0)] = Field(
        0, validate_default=True, title="Std. dev.", description="The standard deviation of one observation."
    )
    correlation: Number = Field(
        0, validate_default=True, description="Between one observation and the next, as in an AR(1) series."
    )

    def at(self, x: Design, name: str) -> tuple[float, float, float]:
        key = ("model", "responses", name)
        mean, sd, correlation = (self.number(field, x, key) for field in ("mean", "sd", "correlation"))
        if abs(correlation) > _MOST_CORRELATION:
            message = f"must be within ±{_MOST_CORRELATION}, but is {correlation:g}"
            message += when(self.correlation.names, x, self.correlation.options)
            raise InputError.at((*key, "correlation"), message)
        return mean, sd, correlation


class Formula(RunsOn):
    label = "Formula"
    has_users_responses = True
    observations_are = "observations"

    kind: str = "formula"
    responses: Named[Response] = Field(
        min_length=1,
        max_length=limits.RESPONSES,
        description="What is observed. Their noises are independent.",
    )
    observations: Annotated[Number, Range(1, limits.REPLICATIONS, whole=True)] = Field(
        1,
        validate_default=True,
        description="A replication is the mean of this many successive observations.",
    )
    own_noise: StrictBool = Field(
        False,
        description="Each design has its own noise. Otherwise common random numbers cancel it exactly, "
        "which no real simulator allows.",
    )

    def meanings(self) -> dict[str, str]:
        return dict.fromkeys(self.responses, MEANING)

    @classmethod
    def draft_meanings(cls, table: Data) -> dict[str, str]:
        return dict.fromkeys(table_at(table, ("responses",)), MEANING)

    def length(self, x: Design) -> int:
        return int(self.number("observations", x, ("model",)))

    def check(self, x: Design) -> None:
        self.length(x)
        for name, response in self.responses.items():
            response.at(x, name)

    def simulate(self, request: Request, tick: Tick) -> Sample:
        x, count = request.x, self.length(request.x)
        design = json.dumps([float(value) + 0.0 for _, value in sorted(x.items())]) if self.own_noise else ""
        values = {}
        for name in request.responses:
            mean, sd, correlation = self.responses[name].at(x, name)
            noise = request.streams.normals(request.replications, name + design)
            values[name] = mean + sd * _error_of_mean(correlation, count) * noise
        return Sample(values, size=len(request.replications))

    def unseen(self, response: str, value: float, x: Design) -> Span:
        """Normal noise never repeats itself."""
        return Span(value, value)

    def run_on(self, x: Design, streams: Streams) -> Continuation:
        return _RunningFormula(self, streams.generator())

    def whole_numbers(self) -> dict[str, Key]:
        return dict.fromkeys(self.observations.names, ("model", "observations"))


def _error_of_mean(r: float, count: int) -> float:
    """The mean of a stationary normal AR(1) series is normal too, so one draw stands for it exactly."""
    if count == 1:
        return 1.0
    return math.sqrt(((1 + r) / (1 - r) - 2 * r * (1 - r**count) / (count * (1 - r) ** 2)) / count)


class _RunningFormula(Continuation):
    """The means follow the variables at once, and the noise goes on from where it was."""

    def __init__(self, formula: Formula, generator: np.random.Generator) -> None:
        self._formula, self._generator = formula, generator
        self._noise = {name: float(generator.standard_normal()) for name in formula.responses}

    def advance(self, x: Design, windows: int, size: int, tick: Tick) -> Mapping[str, Floats]:
        settings = {name: response.at(x, name) for name, response in self._formula.responses.items()}
        record = {}
        for done, (name, (mean, sd, correlation)) in enumerate(settings.items()):
            sums = np.zeros(windows)
            for first in range(0, windows * size, _BLOCK):
                noise = self._next(name, correlation, min(_BLOCK, windows * size - first))
                sums += np.bincount((first + np.arange(len(noise))) // size, noise, windows)
                tick((done * windows + first / size) / len(settings))
            record[name] = mean + sd * sums / size
        return record

    def _next(self, name: str, r: float, count: int) -> Floats:
        noise = self._generator.standard_normal(count) * math.sqrt(1 - r * r)
        if r:
            series = accumulate(
                noise.tolist(), lambda last, shock: r * last + shock, initial=self._noise[name]
            )
            noise = np.fromiter(series, float, count + 1)[1:]
        self._noise[name] = float(noise[-1])
        return noise
