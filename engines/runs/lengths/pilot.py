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
    """If a queue grew without end: what the responses on waiting tend to."""
    failure: str = ""

    @classmethod
    def by_form(cls, scales: Scales) -> "Pilot":
        """Of a design that will never settle. It is still run long enough to fill, and over whole seasons."""
        return cls(scales, _MEMORIES * scales.memory, has_settled=True)


def run_pilot(
    model: LongRun, x: Design, seed: int, watched: Sequence[str], most: float, checkpoint: Callable[[], None]
) -> Pilot:
    """Each run stops short of `most` observations, settled or not."""
    scales = model.scales(x, {})
    try:
        return _run(model, x, scales, _Records(model, x, seed, watched, checkpoint), most)
    except InputError as error:
        return Pilot(scales, failure=error.mistakes[0].message)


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


def _run(model: LongRun, x: Design, scales: Scales, records: _Records, most: float) -> Pilot:
    size, season_windows = _first_window(scales, most)
    record = records.advance(_WINDOWS, size)
    while True:
        scales, length = model.scales(x, records.means), size * _WINDOWS
        batch = season_windows if season_windows > 1 else _MSER_BATCH
        needs = [_warmup_windows(each, batch, scales.has_own_level) for each in record]
        shown, known = size * max(needs), _MEMORIES * scales.memory * scales.pace
        is_long = length >= max(_SHOWN_WARM_UPS * shown, _KNOWN_WARM_UPS * known)
        has_settled = is_long and length >= (_LEAST_SEASONS - 1) * scales.season * scales.pace
        growing = [name for name in model.backlogs() if _grows(record[records.watched.index(name)], length)]
        limits = model.limits_under_growth(x, growing) if growing and not has_settled else {}
        if has_settled or limits or 2 * length > most:
            slowest = 0 if needs[0] >= max(needs) / 2 else int(np.argmax(needs))
            profile = record[slowest].mean(axis=0).tolist()
            lengths = ((known if limits else max(shown, known)) / scales.pace, length / scales.pace)
            return Pilot(scales, *lengths, has_settled, records.watched[slowest], profile, limits)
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
