"""The `series` distribution: times taken from a fresh scenario of a recorded series in each replication."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, PrivateAttr, StrictBool, ValidationInfo, model_validator

from engines.core.arrays import Design, Floats, Ints
from engines.core.deferring import is_large, unless_slow
from engines.core.errors import InputError, Key, Notice, shorten
from engines.core.fields import Number, Range, Unset, error_at
from engines.core.files import stamp
from engines.inputs.blocks import CompiledDraw
from engines.inputs.clock import SECONDS_IN, Clock
from engines.inputs.days import Frame
from engines.inputs.distribution import Distribution, Law, Shape
from engines.inputs.feed import Feed
from engines.inputs.recorded import Fed, Recorded, read_series
from engines.inputs.refits import FeedBasis, basis_of
from engines.inputs.state import SourceState, Tables
from engines.sampling.bits import next_uniform
from engines.sampling.compiling import compiled
from engines.scenarios.kernel import next_value
from engines.scenarios.settings import Shaping
from engines.tables.options import ReadOptions
from engines.tables.values import IN_SECONDS

_SAME_STEP = 0.05  # months differ in length, and 5 minutes may be typed as 0.08 hours
_PREVIEW_VALUES, _PREVIEW_BARS = 5000, 24
_PREVIEW_QUANTILE, _PREVIEW_MEANS = 0.98, 1.2
"""The histogram ends at this quantile, or else far enough out to show the mean."""


@compiled
def _next_restored(source: SourceState, pool: Floats) -> float:
    """The scenario's next value, with its trend and its season put back."""
    value = next_value(source, pool)
    if source["cycle"]:
        at = source["baseline"] + source["time"]
        time, season = (source["time"] + 1) % source["cycle"], source["season"]
        if season and time % source["stretch"] == 0 and next_uniform(source["state"]) < source["jump"]:
            time = time % season + season * int(next_uniform(source["state"]) * (source["cycle"] // season))
        source["time"] = time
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
        description="Threshold keeps the record's bursts. Iid shuffles them away, and keeps only a "
        "season. Trace replays the record itself.",
    )
    interval: Annotated[Number | None, Range(0, above=True), Unset("the values are times")] = Field(
        None, description="If the values count arrivals: the length of the interval that each one covers."
    )
    counts: StrictBool = Field(
        False,
        description="The values count arrivals, and the interval is that of the time stamps.",
    )
    scale: Annotated[Number, Range(0)] = Field(
        1,
        validate_default=True,
        description="Every time is multiplied by this, to change its pace, or the unit of plain numbers.",
    )

    _recorded: Recorded = PrivateAttr()
    _clock: Clock = PrivateAttr(Clock())
    _refit: Feed | None = PrivateAttr(None)

    @model_validator(mode="after")
    def _read(self, info: ValidationInfo) -> Self:
        path = (info.context or {}).get("folder", Path()) / self.file
        options = ReadOptions.model_construct(
            **{name: getattr(self, name) for name in ReadOptions.model_fields}
        )
        shaping = tuple(
            (name, getattr(self, name)) for name in Shaping.model_fields if name in self.model_fields_set
        )
        asked = (path, stamp(path), options, self.resample, shaping, self.is_for_arrivals_only)
        found = unless_slow(lambda: read_series(*asked), asked, is_large(path))
        if isinstance(found, InputError):
            setting, message = _blamed(found)
            raise error_at("counts" if setting == "interval" and not self.interval else setting, message)
        if self.counts and not self.interval and not found.step:
            raise error_at("counts", "the record has no time stamps to tell the interval; give an interval")
        # Whether counts will do depends on the model's clock, which is not known yet.
        if not self.is_for_arrivals_only and isinstance(fed := found.feed(None), InputError):
            raise error_at(*_blamed(fed))
        self._recorded = found
        return self

    def checked_as_gaps(self) -> Self:
        """For a model's arrivals. Raises what a validator does."""
        if self._recorded.looks_like_clock and not self.is_untimed:
            name = shorten(self._recorded.record.name)
            message = (
                f"'{name}' keeps rising, as the readings of a clock do, but arrivals need the gaps between "
                f'them: write gaps = "{name}" in place of column. If they are gaps already, set time = "none"'
            )
            raise error_at("column", message)
        return self

    def on_clock(self, clock: Clock) -> Self:
        copy = self.model_copy()
        copy._clock = clock
        return copy

    def basis(self) -> FeedBasis | None:
        fed = self._fed()
        return None if isinstance(fed, InputError) else basis_of(fed[0], self.is_for_arrivals_only)

    def refitted(self, picks: Ints) -> Self:
        basis, copy = self.basis(), self.model_copy()
        assert basis
        copy._refit = basis.refit(picks)
        return copy

    def _fed(self) -> Fed | InputError:
        if self._refit:
            return self._refit, []
        is_daily = self.is_for_arrivals_only and self._clock.has_duration
        return self._recorded.feed(Frame.of(self._clock, self._fixed_interval) if is_daily else None)

    @property
    def _fixed_interval(self) -> float | None:
        """With its scale, if that is the same at every design."""
        if self.scale.names or (self.interval and self.interval.names):
            return None
        interval = self.interval.at({}) if self.interval else self._step
        return interval and interval * self.scale.at({})

    @property
    def _step(self) -> float | None:
        """From one time stamp to the next, in the model's unit."""
        unit, step, record = self._clock.unit, self._recorded.step, self._recorded.record
        if record.interval and record.stamps is None:  # running numbers are in the model's unit
            return record.interval
        return step / SECONDS_IN[unit] if unit and step else None

    @property
    def _converted_to(self) -> str | None:
        """The model's unit, if the values are times that have a unit of their own."""
        is_converted = self._recorded.record.in_seconds and not self.is_for_arrivals_only
        return self._clock.unit if is_converted else None

    def _interval(self, x: Design, key: Key) -> float:
        """0 if the values are times."""
        if self.interval:
            return self.number("interval", x, key)
        if self.is_for_arrivals_only and not self._step:
            message = "needs a model with a time_unit, to convert the time stamps; or else give an interval"
            raise InputError.at((*key, "counts" if self.counts else "every"), message)
        return self._step if self.is_for_arrivals_only and self._step else 0.0

    def law(self, x: Design, key: Key) -> Law:
        scale = self.number("scale", x, key) / SECONDS_IN[self._converted_to or "seconds"]
        interval = self._interval(x, key)
        if isinstance(fed := self._fed(), InputError):
            setting, message = _blamed(fed)
            raise InputError.at((*key, setting), message)
        feed = fed[0]
        mean = scale * (interval / feed.mean if interval else feed.mean)
        return Law(Series, mean, (scale, interval), feed=feed)

    @property
    def is_for_arrivals_only(self) -> bool:
        return self.counts or self.interval is not None or self.tally is not None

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
        fed = self._fed()
        of_feed = [] if isinstance(fed, InputError) else fed[1]
        return [*self._reading_notices(), *of_feed, *self._interval_notices(), *self._season_notices()]

    def _reading_notices(self) -> Iterator[Notice]:
        for notice in self._recorded.record.notices:
            if self._converted_to and notice.code == "units" and notice.text.endswith(IN_SECONDS):
                stem = notice.text.removesuffix(IN_SECONDS)
                text = f"{stem}{'and ' * stem.endswith(', ')}converted to {self._converted_to}."
                if self.scale.names or self.scale.at({}) != 1:
                    text += f" They are then multiplied by the scale, {shorten(self.scale.text)}, too."
                yield Notice(notice.code, text)
            elif notice.code != "absent":  # the feed says what became of those
                yield notice
        if self._recorded.is_rising and not self.is_untimed:
            text = (
                "The values keep rising, and are taken as lengths of time. If they are the readings of "
                "a clock, give gaps, or start and end, in place of column."
            )
            yield Notice("rising", text)

    def _interval_notices(self) -> Iterator[Notice]:
        """The scale may change the interval's unit, or only the pace, so either reading will do."""
        unit, step, scaled, record = self._clock.unit, self._step, self._fixed_interval, self._recorded.record
        if step and not self.is_for_arrivals_only and not record.in_seconds and self._recorded.looks_counted:
            text = (
                f"The values are taken as times, though they are integers at stamps {step:g} {unit} apart. "
                "If they count arrivals, set counts = true."
            )
            yield Notice("interval", text)
        if step and self.interval and not self.interval.names:
            stated = self.interval.at({})
            if not any(math.isclose(step, each, rel_tol=_SAME_STEP) for each in (stated, scaled or stated)):
                text = (
                    f"The interval is {scaled or stated:g} {unit}, but the record's time stamps are "
                    f"{step:g} {unit} apart. To go by those, set counts = true in its place."
                )
                yield Notice("interval", text)

    def _season_notices(self) -> Iterator[Notice]:
        jobs, recorded = self._clock.jobs, self._recorded
        if not (jobs and self.is_for_arrivals_only):
            return
        if jobs < (in_season := recorded.season * recorded.record.values.mean()):
            text = (
                f"A replication of {jobs:,.0f} jobs sees only the start of the counts' season, which brings "
                f"about {in_season:,.0f}. Give the model a duration, to simulate whole days."
            )
            yield Notice("part-season", text)


def _blamed(error: InputError) -> tuple[str, str]:
    """The setting at fault, and why."""
    mistake = error.mistakes[0]
    is_known = mistake.key and mistake.key[0] in Series.model_fields
    return str(mistake.key[0]) if is_known else "file", mistake.message
