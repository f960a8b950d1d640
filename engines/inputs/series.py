"""The `series` distribution: times taken from a fresh scenario of a recorded series in each replication."""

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
from engines.inputs import laws
from engines.inputs.distributions import Distribution
from engines.inputs.laws import Feed, Law
from engines.scenarios import plan
from engines.scenarios.bootstrap import Bootstrap
from engines.scenarios.plan import Plan
from engines.scenarios.settings import Shaping
from engines.tables.options import ReadOptions
from engines.tables.records import Record, read_record

_MOST_IN_AN_INTERVAL = 10**9


class Series(Shaping, ReadOptions, Distribution):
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
        return Law(laws.SERIES, mean, scale, interval, feed=feed)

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
