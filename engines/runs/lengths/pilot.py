"""Pilot runs of one design, doubled in length until they have settled.

The warm-up is the largest of three, over every watched response: twice what MSER deletes, four
autocorrelation times, and five times the model's own `memory`. The last covers a slow step that no job of a
pilot has finished yet. The runs have settled once they are ten times the warm-up that they show, and five
times that of the memory.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from engines.core.arrays import Design, Floats
from engines.core.errors import InputError
from engines.models.long_run import LongRun, Scales
from engines.runs.lengths.mser import autocorrelation_time, truncation
from engines.sampling.streams import Streams

RUNS = 8
"""Enough to tell a shift from a burst, and to give an autocorrelation time to about a third."""
_WINDOWS, _MSER_BATCH = 256, 5
_LEAST_WINDOW = 16
"""In observations."""
_LEAST_SEASONS = 4
_TRUNCATIONS, _AUTOCORRELATION_TIMES, _MEMORIES = 2, 4, 5
"""After four or five time constants, under 2% of the start's effect is left. The measured length dilutes that
to about a tenth of the standard error of a thousand replications."""
_SHOWN_WARM_UPS, _KNOWN_WARM_UPS = 10, 5
"""A shorter pilot too often misses the long spells of congestion, and gives too short a warm-up."""
_GROWTH_SEEN_AFTER, _GROWTH_FLOOR, _GROWTH_SDS, _STILL_GROWING = 2**15, 10, 3, 1.5
"""A queue at the very edge grows as the root of the observations. One is taken to grow without end if, after
so many, it is past the floor and so many such roots, and so many times what it was halfway."""


@dataclass(frozen=True)
class Pilot:
    """Lengths are in the model's own unit."""

    scales: Scales
    warmup: float = 0.0
    length: float = 0.0
    has_settled: bool = False
    response: str = ""
    profile: Sequence[float] = ()
    """The slowest response in equal windows, averaged over the runs."""
    limits: Mapping[str, float] = field(default_factory=dict)
    """If it is overloaded: what the responses on waiting tend to."""
    failure: str = ""


def run_pilot(
    model: LongRun, x: Design, seed: int, asked: Sequence[str], most: float, checkpoint: Callable[[], None]
) -> Pilot:
    """Each run stops short of `most` observations, settled or not.

    An overloaded design needs no runs, unless something is `asked` that the overload does not decide. It is
    still given the time to fill.
    """
    scales, limits = model.scales(x, {}), model.overload_limits(x)
    if limits and all(name in limits for name in asked):
        return Pilot(scales, _MEMORIES * scales.memory, has_settled=True, limits=limits)
    shown = filter(None, map(model.shown_by, asked))
    watched = list(dict.fromkeys([*shown, *model.watched(), *model.levels()]))
    try:
        return _run(model, x, asked, _Records(model, x, seed, watched, checkpoint), most)
    except InputError as error:
        return Pilot(scales, limits=limits, failure=error.mistakes[0].message)


class _Records:
    def __init__(
        self, model: LongRun, x: Design, seed: int, watched: Sequence[str], checkpoint: Callable[[], None]
    ) -> None:
        self._runs = [model.for_pilots().run_on(x, Streams(seed, "pilot", number)) for number in range(RUNS)]
        self._x, self._checkpoint, self.watched = x, checkpoint, list(watched)
        self.means: dict[str, float] = {}
        """Of every response, in the latest stretch."""

    def advance(self, windows: int, size: int) -> Floats:
        """By response, run and window."""
        found = [run.advance(self._x, windows, size, lambda done: self._checkpoint()) for run in self._runs]
        self._checkpoint()
        self.means = {"throughput": _overall_rate(found)} if "throughput" in found[0] else {}
        return np.array([[each[name] for each in found] for name in self.watched])


def _overall_rate(stretches: Sequence[Mapping[str, Floats]]) -> float:
    """The stretches have equal counts, so it is the harmonic mean."""
    rates = np.array([each["throughput"].mean() for each in stretches])
    return float(1 / np.mean(1 / rates)) if rates.all() else 0.0


def _run(model: LongRun, x: Design, asked: Sequence[str], records: _Records, most: float) -> Pilot:
    """The number of windows stays the same: at each doubling, those so far are merged in pairs."""
    size, season_windows = _first_window(model.scales(x, {}), most)
    record, limits = records.advance(_WINDOWS, size), dict(model.overload_limits(x))
    while True:
        scales, length = model.scales(x, records.means), size * _WINDOWS
        by_name = dict(zip(records.watched, record, strict=True))
        if growing := [name for name in model.backlogs() if _grows(by_name[name], length)]:
            limits |= model.limits_under_growth(x, growing)
        batch = season_windows if season_windows > 1 else _MSER_BATCH
        needs = {
            name: size * _warmup_windows(each, batch, scales.has_own_level)
            for name, each in by_name.items()
            if name not in limits
        }
        shown, known = max(needs.values()), _MEMORIES * scales.memory * scales.pace
        seasons = (_LEAST_SEASONS - 1) * scales.season * scales.pace
        has_settled = length >= max(_SHOWN_WARM_UPS * shown, _KNOWN_WARM_UPS * known, seasons)
        is_decided = bool(limits) and all(name in limits for name in asked)
        if has_settled or is_decided or 2 * length > most:
            # The first that is nearly the slowest, as those that were asked about come first.
            name = next(name for name in by_name if name in limits or needs[name] >= shown / 2)
            warmup = max(shown * (not is_decided), known) / scales.pace
            profile = by_name[name].mean(axis=0).tolist()
            return Pilot(scales, warmup, length / scales.pace, has_settled, name, profile, limits)
        size, season_windows = 2 * size, season_windows // 2
        merged = (record[:, :, ::2] + record[:, :, 1::2]) / 2
        record = np.concatenate([merged, records.advance(_WINDOWS // 2, size)], axis=2)


def _warmup_windows(record: Floats, batch: int, has_own_level: bool) -> float:
    """Taking out each run's mean hides about half of a long autocorrelation time."""
    time = autocorrelation_time(record, has_own_level) * (2 if has_own_level else 1)
    return max(_TRUNCATIONS * truncation(record, batch), _AUTOCORRELATION_TIMES * time)


def _first_window(scales: Scales, most: float) -> tuple[int, int]:
    """Its size, and the windows in a season: a power of 2, which stays whole as they double."""
    least = max(_LEAST_WINDOW, _KNOWN_WARM_UPS * _MEMORIES * scales.memory * scales.pace / _WINDOWS)
    size, season_windows = scales.season * scales.pace * _LEAST_SEASONS / _WINDOWS, _WINDOWS // _LEAST_SEASONS
    while 0 < size < least:
        size, season_windows = 2 * size, season_windows // 2
    return math.ceil(min(size or least, most / _WINDOWS)), season_windows * bool(size)


def _grows(queue: Floats, length: int) -> bool:
    eighths = queue.mean(axis=0).reshape(8, -1).mean(axis=1)
    is_long = eighths[7] > _GROWTH_FLOOR + _GROWTH_SDS * math.sqrt(length)
    return bool(length >= _GROWTH_SEEN_AFTER and is_long and eighths[7] > _STILL_GROWING * eighths[3])
