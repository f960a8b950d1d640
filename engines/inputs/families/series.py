"""The `series` distribution: times taken from a fresh scenario of a recorded series in each replication."""

import math
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, PrivateAttr, ValidationInfo, model_validator

from engines.core.arrays import Design, Floats
from engines.core.errors import InputError, Key, Notice
from engines.core.fields import Number, Range, Unset, error_at
from engines.core.files import stamp
from engines.inputs.blocks import CompiledDraw
from engines.inputs.distribution import Distribution, Feed, Law, Shape
from engines.inputs.state import SourceState, Tables
from engines.sampling.bits import next_uniform
from engines.sampling.compiling import compiled
from engines.scenarios import plan
from engines.scenarios.bootstrap import Bootstrap
from engines.scenarios.kernel import next_value
from engines.scenarios.plan import Plan
from engines.scenarios.settings import Shaping
from engines.tables.options import ReadOptions
from engines.tables.records import Record, read_record

_MOST_IN_AN_INTERVAL = 10**9
_PREVIEW_VALUES, _PREVIEW_BARS = 5000, 24
_PREVIEW_QUANTILE, _PREVIEW_MEANS = 0.98, 1.2
"""The histogram ends at this quantile, or else far enough out to show the mean."""


@compiled
def _next_restored(source: SourceState, pool: Floats) -> float:
    """The scenario's next value, with its trend and its season put back."""
    value = next_value(source, pool)
    if source["cycle"]:
        at = source["baseline"] + source["time"]
        source["time"] = (source["time"] + 1) % source["cycle"]
        value = pool[at] + pool[at + source["cycle"]] * value
        value = math.exp(value) if source["log"] else max(value, 0.0)
        value = float(np.rint(value)) if source["whole"] else value
    return value


@compiled
def _next_gap(source: SourceState, pool: Floats, interval: float) -> float:
    """From counts per interval, whose arrivals are spread at random over it.

    The earliest of n uniform points in a length L is at L (1 - U^(1/n)).
    """
    waited = 0.0
    while source["due"] == 0:
        waited += source["rest"]
        source["due"], source["rest"] = int(_next_restored(source, pool)), interval
    gap: float = source["rest"] * (1 - next_uniform(source["state"]) ** (1 / source["due"]))
    source["due"] -= 1
    source["rest"] -= gap
    return waited + gap


@compiled
def _draw(word: int, source: SourceState, tables: Tables) -> float:
    """The next of the scenario, whoever it is for: its values come in an order that matters."""
    scale, interval = source["parameters"][0], source["parameters"][1]
    return scale * (
        _next_gap(source, tables.pool, interval) if interval else _next_restored(source, tables.pool)
    )


class Series(Shaping, ReadOptions, Distribution):
    compiled_draw = CompiledDraw(_draw, takes_words=False)
    has_atoms = True

    file: str = Field(
        min_length=1, max_length=4000, description="The recorded series; a path starts at the study."
    )
    resample: Literal["threshold", "iid", "trace"] = Field(
        "threshold",
        description="Threshold keeps the record's bursts. Iid shuffles them away. "
        "Trace replays the record itself.",
    )
    interval: Annotated[Number | None, Range(0, above=True), Unset("the values are times")] = Field(
        None, description="If the values count arrivals: the length of the interval that each one covers."
    )
    scale: Annotated[Number, Range(0)] = Field(
        1,
        validate_default=True,
        description="Every time is multiplied by this, to change its unit or its pace.",
    )

    _feed: Feed = PrivateAttr()
    _notices: tuple[Notice, ...] = PrivateAttr(())

    @model_validator(mode="after")
    def _read(self, info: ValidationInfo) -> Self:
        path = (info.context or {}).get("folder", Path()) / self.file
        options = ReadOptions.model_construct(
            **{name: getattr(self, name) for name in ReadOptions.model_fields}
        )
        shaping = tuple(
            (name, getattr(self, name)) for name in Shaping.model_fields if name in self.model_fields_set
        )
        found = _prepare(path, stamp(path), options, self.resample, shaping, self.interval is not None)
        if isinstance(found, InputError):
            mistake = found.mistakes[0]
            known = mistake.key and mistake.key[0] in type(self).model_fields
            raise error_at(str(mistake.key[0]) if known else "file", mistake.message)
        self._feed, self._notices = found
        return self

    def law(self, x: Design, key: Key) -> Law:
        scale, feed = self.number("scale", x, key), self._feed
        interval = self.number("interval", x, key) if self.interval else 0.0
        mean = scale * (interval / feed.mean if interval else feed.mean)
        return Law(Series, mean, (scale, interval), feed=feed)

    @property
    def is_for_arrivals_only(self) -> bool:
        return self.interval is not None

    @classmethod
    def preview(cls, law: Law) -> Shape:
        """A histogram of the recorded times; for counts, of the gaps that each interval's count implies."""
        assert law.feed
        scale, interval = law.parameters
        values = law.feed.values[:: math.ceil(len(law.feed.values) / _PREVIEW_VALUES)]
        counts = values[values > 0] if interval else None
        times = scale * (values if counts is None else interval / counts)
        end = max(np.quantile(times, _PREVIEW_QUANTILE), _PREVIEW_MEANS * law.mean) or 1
        heights, edges = np.histogram(times, _PREVIEW_BARS, (0, end), weights=counts)
        return Shape(
            np.repeat(edges, 2)[1:-1], np.repeat(heights / max(heights.max(), 1), 2), False, law.mean
        )

    @classmethod
    def score_fault(cls, law: Law, coefficients: Floats | None, name: str) -> str:
        return f"{name} is a recorded series"

    def notices(self) -> list[Notice]:
        return list(self._notices)


# The window validates at every keystroke, so a file is read again only when it has changed.
@lru_cache(maxsize=16)
def _prepare(
    path: Path,
    stamp: object,
    options: ReadOptions,
    resample: str,
    shaping: tuple[tuple[str, object], ...],
    counts: bool,
) -> tuple[Feed, tuple[Notice, ...]] | InputError:
    try:
        record = _record(path, stamp, options)
        _check(record.values, counts)
        feed, notices = _feed(record.values, resample, dict(shaping))
    except InputError as error:
        return error.with_traceback(None)
    return feed, (*record.notices, *notices)


@lru_cache(maxsize=4)
def _record(path: Path, stamp: object, options: ReadOptions) -> Record:
    return read_record(path, options)


def _check(values: Floats, counts: bool) -> None:
    if values.min() < 0:
        raise InputError.at((), f"times and counts cannot be negative, but the series has {values.min():g}")
    if counts and ((values % 1).any() or not 0 < values.max() <= _MOST_IN_AN_INTERVAL):
        message = f"needs whole counts, not all 0 and within the limit of {_MOST_IN_AN_INTERVAL:,}"
        raise InputError.at(("interval",), message + "; leave it out if the values are times")


def _feed(values: Floats, resample: str, shaping: dict[str, object]) -> tuple[Feed, list[Notice]]:
    mean = float(values.mean())
    if resample != "threshold":
        way = plan.TRACE if resample == "trace" else plan.MOVING_BLOCK
        text = (
            "Every replication replays the one record, so the intervals leave out how another might differ."
        )
        return Feed(values, mean, Plan(way, 1, len(values), 0, values.copy())), [Notice("trace", text)] * (
            way == plan.TRACE
        )
    bootstrap = Bootstrap(values, **shaping)
    transform, recipe, notices = bootstrap.transform, bootstrap.transform.recipe, bootstrap.notices
    if recipe.difference:
        raise InputError.at(
            ("transform",),
            "the series wanders with no steady level, and an endless scenario of it would drift anywhere; "
            'set transform = "none" to resample it as it is, or resample = "trace"',
        )
    if not recipe.steps:
        return Feed(values, mean, bootstrap.plan), notices
    period = recipe.period or 1
    cycle = len(values) // period * period if recipe.detrend else period
    if recipe.detrend:
        notices.append(
            Notice("trend", "The series has a trend, which starts again after the length of the record.")
        )
    pool = np.concatenate([bootstrap.plan.pool, *transform.baseline(cycle)])
    return Feed(values, mean, replace(bootstrap.plan, pool=pool), cycle, recipe.log, transform.whole), notices
