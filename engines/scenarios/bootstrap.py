"""A bootstrap fitted to one record, from which any number of scenarios can be drawn.

Fitting makes the record stationary, splits it into cycles, and chooses what is drawn and how much at a time.
The threshold bootstrap joins its pieces at crossings of the threshold, where a series has least to remember
(Kim, Kim and Ko). The block bootstraps, which join them anywhere, are there as baselines.
"""

import copy
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from engines.core import blas, limits
from engines.core.arrays import Floats
from engines.core.errors import InputError, Notice
from engines.core.messages import validated
from engines.sampling.records import new_records
from engines.sampling.streams import Streams
from engines.scenarios import plan
from engines.scenarios.cycles import Cycles, automatic_chunk, cut_into_decks
from engines.scenarios.detection import detect, steady_recipe
from engines.scenarios.kernel import fill
from engines.scenarios.measures import autocorrelation, block_length
from engines.scenarios.plan import NO_DECKS, Cursor, Decks, Plan
from engines.scenarios.seasons import find_period
from engines.scenarios.settings import Settings
from engines.scenarios.transforms import SHORTEST, Recipe, Transform
from engines.scenarios.wander import WANDERS, scenarios_needed, wander
from engines.workers.pool import default_workers

_FEWEST_CYCLES = 6
"""By their effective count. With fewer, scenarios would be near copies of the record."""
_VALUES_PER_CYCLE_NEEDED = 5
"""A record too short to hold those cycles needs only one for so many values."""
_SHORT_RECORD_CYCLES = 16
"""Below this, single runs are drawn for more variety, and the user is told."""
_DRIFTING_AUTOCORRELATION = 0.5
"""At lag 1. Above it, too few cycles are put down to a drift, and below it to outliers or rare events."""
_ROUNDING = 1e-9
"""A threshold nearer to 0 than this share of the standard deviation is shown as 0."""
_VALUES_PER_THREAD = 1_000_000
"""At least, to be worth starting a thread."""


class Bootstrap:
    """Raises `InputError` if the record cannot give scenarios that are more than copies of it."""

    @blas.one_thread()
    def __init__(self, values: ArrayLike, **settings: Any) -> None:
        """`settings` are those of `simwright scenarios`, such as ``chunk=3`` or ``resample="iid"``."""
        self.settings = validated(Settings, settings)
        self.values = _checked(values)
        self.transform = Transform(self.values, _recipe(self.values, self.settings))
        self.residuals = self.transform.residuals
        """The record made stationary: what is resampled."""
        self.cycles = Cycles.of(self.residuals, _level(self.residuals, self.settings.threshold))
        self.unit, self.chunk = self._choose_chunk()

    def _choose_chunk(self) -> tuple[str, float]:
        """What is drawn (a "value", a "run" or a "cycle"), and how many of them together."""
        settings, cycles = self.settings, self.cycles
        if settings.resample == "iid":
            return "value", 1
        if settings.resample != "threshold":
            geometric = settings.resample == "stationary"
            length = settings.chunk or block_length(self.residuals, geometric)
            return "value", _at_most_half(
                length if geometric else round(length), len(self.residuals), "values"
            )
        if not _are_enough(cycles):
            raise InputError.at((), self._too_few_cycles())
        if self._draws_runs():
            return "run", _at_most_half(settings.chunk or 1, 2 * cycles.count, "runs")
        chunk = settings.chunk or automatic_chunk(self.residuals, cycles)
        return "cycle", _at_most_half(chunk, cycles.count, "cycles")

    def _draws_runs(self) -> bool:
        settings = self.settings
        if settings.unit == "auto":
            is_short = self.cycles.count < _SHORT_RECORD_CYCLES
            return is_short and settings.chunks != "disjoint" and not settings.chunk
        if settings.unit == "run" and settings.chunks == "disjoint":
            raise InputError.at(("chunks",), "disjoint chunks are made of cycles, not of runs")
        return settings.unit == "run"

    def _too_few_cycles(self) -> str:
        """The reason for the refusal, and what to try."""
        cycles, recipe, residuals = self.cycles, self.transform.recipe, self.residuals
        if not cycles.count:
            span = f"{residuals.min():g} to {residuals.max():g}"
            return (
                f"the series never crosses the threshold {cycles.threshold:g}; "
                f"use the mean, or a value from {span}"
            )
        text = (
            f"too few cycles: with {recipe}, the series makes only {cycles.count} round its threshold, "
            f"the longest {cycles.lengths.max() / len(residuals):.0%} of the record, "
            "so scenarios would be near copies of it. "
        )
        drifts = _drifts(residuals)
        for level in ("mean",) if drifts else ("mean", "median"):
            if _are_enough(Cycles.of(residuals, _level(residuals, level))):
                return text + f"Try the {level} as the threshold."
        if recipe.difference or not drifts or self.settings.transform == "auto":
            return text + "It needs a longer record, or the stationary bootstrap, which uses no cycles."
        better = detect(self.values)
        if set(better.steps) <= set(recipe.steps):
            better = replace(recipe, difference=True)
        return text + f"Try the transform {','.join(better.steps)}, or a longer record."

    @cached_property
    def plan(self) -> Plan:
        size = len(self.residuals)
        if self.unit == "value":
            way = plan.STATIONARY if self.settings.resample == "stationary" else plan.MOVING_BLOCK
            return Plan(way, self.chunk, size, 0, self.residuals.copy())
        way = plan.DISJOINT if self.settings.chunks == "disjoint" else plan.OVERLAPPING
        span = 2 * self.chunk if self.unit == "cycle" else self.chunk
        pool = np.concatenate([self.residuals, self.cycles.edges], dtype=float)
        return Plan(way, span, size, 2 * self.cycles.count, pool)

    @cached_property
    def _decks(self) -> Decks:
        if self.unit == "cycle" and self.settings.chunks == "balanced":
            return cut_into_decks(self.residuals, self.cycles, int(self.chunk))
        return NO_DECKS

    def independent(self) -> "Bootstrap":
        """The same with independent draws. Balanced ones vary less in shape than a statistic's error does."""
        twin = copy.copy(self)
        twin._decks = NO_DECKS
        return twin

    @property
    def chunk_length(self) -> float:
        """The mean number of values copied in one piece."""
        return self.plan.span * (self.plan.size / self.plan.runs if self.plan.runs else 1)

    def scenarios(self, count: int, length: int | None = None, seed: int = 1, first: int = 0) -> Floats:
        """One in each row, by default as long as the record. Asking for more leaves the first the same."""
        length = len(self.values) if length is None else length
        return self.transform.restore(self.resample(count, length, seed, first))

    def resample(self, count: int, length: int, seed: int, first: int = 0) -> Floats:
        """Scenarios of the residuals, from the one numbered `first` on."""
        if min(count, length) < 1 or count * length > limits.SCENARIO_VALUES:
            raise InputError.at(
                ("count",),
                f"count times length must be from 1 to the limit of {limits.SCENARIO_VALUES:,} values",
            )
        scenarios = np.empty((count, length))
        key = Streams(seed, "scenarios").keys(range(1), [])[0][0]
        fields, pool, decks = self.plan.fields(), self.plan.pool, self._decks

        def fill_rows(start: int, end: int) -> None:
            cursors = new_records(Cursor, 1)
            for name, value in fields.items():
                cursors[name] = value
            hand = np.empty(decks.starts.shape[1], np.int64)
            fill(cursors, pool, decks, hand, key, first + start, scenarios[start:end])

        threads = min(default_workers(), count, count * length // _VALUES_PER_THREAD)
        if threads < 2:
            fill_rows(0, count)
        else:  # most of the time goes on touching fresh memory, which cores do side by side
            cuts = [count * i // threads for i in range(threads + 1)]
            with ThreadPoolExecutor(threads - 1) as executor:
                others = executor.map(fill_rows, cuts[1:-1], cuts[2:])
                fill_rows(0, cuts[1])
                list(others)
        return scenarios

    def wander(self, seed: int = 1) -> float:
        """How far the scenarios move in the long run, as a multiple of how far the record does."""
        size = min(len(self.values), limits.SCENARIO_VALUES // scenarios_needed(len(self.values)))
        scenarios = self.scenarios(scenarios_needed(size), size, seed)
        return wander(self.values[:size], scenarios, self.transform.recipe)

    def describe(self) -> str:
        return f"{str(self.transform.recipe).capitalize()}; {self._describe_draws()}."

    def _describe_draws(self) -> str:
        name = self.settings.resample
        if name == "iid":
            return "iid resampling"
        if name != "threshold":
            return f"{name} resampling in blocks of {self.chunk:.3g}"
        level = self.cycles.threshold
        if abs(level) <= _ROUNDING * self.residuals.std():
            level = 0
        units = f"{self.unit}s" if self.chunk > 1 else self.unit
        return (
            f"{self.cycles.count:,} cycles round the threshold {level:.4g}, drawn "
            f"{self.chunk:,} {units} at a time (about {self.chunk_length:,.0f} values)"
        )

    @property
    def notices(self) -> list[Notice]:
        notices = []
        if self.settings.resample == "threshold" and self.cycles.count < _SHORT_RECORD_CYCLES:
            text = (
                f"The record has only {self.cycles.count} cycles, so the same "
                "few shapes recur in every scenario."
            )
            notices.append(Notice("few-cycles", text))
        if steady := self.steady_alternative:
            text = (
                "A random walk could not be ruled out, so the scenarios drift. "
                f"If the series does not, set the transform to {steady.settings['transform']}."
            )
            notices.append(Notice("doubtful-walk", text))
        if self.settings.period and not self.transform.recipe.period:
            notices.append(
                Notice("unused-settings", "period: used only when the transform removes a season.")
            )
        if idle := self.settings.unused_settings():
            notices.append(
                Notice("unused-settings", f"{', '.join(idle)}: used only by the threshold bootstrap.")
            )
        return notices

    @cached_property
    def steady_alternative(self) -> Recipe | None:
        """That would work too, if `auto` found a walk. In a short record a slow return looks like one."""
        recipe = self.transform.recipe
        if self.settings.transform != "auto" or not recipe.difference:
            return None
        steady = steady_recipe(self.values, recipe.period)
        return steady if _has_cycles(self.values, steady) else None


def _automatic_recipe(values: Floats, settings: Settings) -> Recipe:
    """The transform that is detected, unless that does not work and another does.

    A walk does not work if its scenarios leave the record's scale, nor a steady series with too few cycles.
    """
    recipe = detect(values, settings.period)
    if recipe.difference:
        steady = steady_recipe(values, recipe.period)
        return steady if _has_cycles(values, steady) and _wanders_too_far(values, recipe) else recipe
    if settings.resample != "threshold":
        return recipe
    residuals = Transform(values, recipe).residuals
    levels = (_level(residuals, threshold) for threshold in (settings.threshold, "mean"))
    if not _drifts(residuals) or any(_are_enough(Cycles.of(residuals, level)) for level in levels):
        return recipe
    walk = replace(recipe, difference=True, detrend=False)
    return walk if _has_cycles(values, walk) else recipe


def _has_cycles(values: Floats, recipe: Recipe) -> bool:
    try:
        residuals = Transform(values, recipe).residuals
    except InputError:
        return False
    return _are_enough(Cycles.of(residuals, float(residuals.mean())))


def _wanders_too_far(values: Floats, recipe: Recipe) -> bool:
    """By the default threshold and draws, so that the transform does not change with those."""
    try:
        return Bootstrap(values, **recipe.settings).wander() > WANDERS[1]
    except InputError:  # it has too few cycles, or it overflows
        return True


def _drifts(residuals: Floats) -> bool:
    """A series that does not has nothing for a transform to take out."""
    return bool(autocorrelation(residuals, 1)[0] > _DRIFTING_AUTOCORRELATION)


def _are_enough(cycles: Cycles) -> bool:
    size = cycles.edges[-1]
    return bool(cycles.effective_count >= min(_FEWEST_CYCLES, size / _VALUES_PER_CYCLE_NEEDED))


def _checked(given: ArrayLike) -> Floats:
    try:
        values = np.array(given, dtype=float)
    except (TypeError, ValueError):
        raise InputError.at((), "the series must be a list of numbers") from None
    if values.ndim != 1 or not (np.abs(values) <= limits.MAGNITUDE).all():
        raise InputError.at((), f"the series must be one list of finite numbers within ±{limits.MAGNITUDE:g}")
    if len(values) < SHORTEST:
        raise InputError.at((), f"the series is too short: it has {len(values)} values, and needs {SHORTEST}")
    if 0 < np.ptp(values) < 1 / limits.MAGNITUDE:
        raise InputError.at((), f"the series varies by less than {1 / limits.MAGNITUDE:g}; change its unit")
    if not np.ptp(values):
        raise InputError.at(
            (), f"the series is constant (every value is {values[0]:g}), so there is nothing to vary"
        )
    return values


def _recipe(values: Floats, settings: Settings) -> Recipe:
    if settings.transform == "auto":
        return _automatic_recipe(values, settings)
    steps = settings.transform.split(",")
    period = 0
    if "season" in steps:
        period = settings.period or find_period(values)
        if not period:
            raise InputError.at(("period",), "no season was found in the series; give its period")
    return Recipe("log" in steps, "difference" in steps, "detrend" in steps, period)


def _level(values: Floats, threshold: str | float) -> float:
    """The threshold as a number."""
    if threshold == "median":
        # When most values tie at the top, nothing is above the median.
        return float(min(np.median(values), values[values < values.max()].max()))
    return float(values.mean() if threshold == "mean" else threshold)


def _at_most_half(chunk: float, available: int, what: str) -> float:
    if 2 * chunk > available:
        message = (
            f"must be at most {available // 2:,}, half the record's {what}, "
            "or scenarios would be copies of it"
        )
        raise InputError.at(("chunk",), message)
    return chunk
