"""Setting the servers that could not be counted, so that the model's mean wait is the log's.

Each station or pool has one parameter: an offset that is added to its estimated level in every period, before
rounding. If whole servers are too coarse for that, it has a second: the share of their time spent on breaks.
All are found at once, by bisection on common random numbers. None may leave too little capacity for the work,
unless jobs give up.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from engines.core import limits
from engines.core.arrays import Floats
from engines.core.drafts import Data, value_at, with_value
from engines.discovery.account import figure
from engines.discovery.building import Built, Servers, levels_entry
from engines.discovery.calendar import Calendar
from engines.discovery.measures import is_timed, pooled_wait, replicate, replications_for, station_responses
from engines.discovery.visits import Scale
from engines.sampling.streams import Streams

_LEAST_REACH, _REACH = 2.0, 0.3
"""Of an offset: so many servers, or this share of the mean level if that is more."""
_HALVINGS = 7
_NEAR_ENOUGH = 0.1
"""Of the wait. A smaller error is not worth a second parameter."""
_MOST_BREAKS = 0.6
_MOST_LOAD = 0.97
_VISITS, _MOST_REPLICATIONS = 600_000, 400
"""For one step of the bisection. They give a day's mean wait to about 3%."""


class Setting(NamedTuple):
    offset: float
    breaks: float = 0.0


@dataclass(frozen=True, eq=False)
class Calibrated:
    built: Built
    settings: dict[str, Setting]
    """By the name of the servers."""


def calibrate(built: Built, calendar: Calendar, scale: Scale, checkpoint: Callable[[], object]) -> Calibrated:
    unsure = [each for each in built.servers if each.staffing.basis == "estimated" and is_timed(each.visits)]
    if not unsure:
        return Calibrated(built, {})
    trials = _Trials(built, unsure, calendar, scale, checkpoint)
    reach = np.array([max(_LEAST_REACH, _REACH * each.staffing.levels.mean()) for each in unsure])
    lean = np.array([_leanest(each, calendar, far) for each, far in zip(unsure, reach, strict=True)])
    _, rich = trials.bisect(lean, np.maximum(reach, lean + 1), lambda _, offset: Setting(offset))
    settings, errors = list(trials.best), trials.errors.copy()
    for i, each in enumerate(unsure):
        errors[i] *= each.staffing.rounded(rich[i]).max() <= limits.FAILING_SERVERS
    if (errors > _NEAR_ENOUGH).any():
        most = np.array(
            [_most_breaks(each, calendar, offset) for each, offset in zip(unsure, rich, strict=True)]
        )
        trials.bisect(
            most,
            0 * most,
            lambda i, share: Setting(rich[i], share) if errors[i] > _NEAR_ENOUGH else settings[i],
        )
    model = trials.model(trials.best)
    return Calibrated(
        replace(built, model=model), {each.name: s for each, s in zip(unsure, trials.best, strict=True)}
    )


def _load(servers: Servers, calendar: Calendar, offset: float) -> float:
    """Taken as none if jobs give up, since a queue then cannot grow without end."""
    capacity = calendar.exposure.sum(axis=0) @ servers.staffing.rounded(offset)
    return 0.0 if servers.visits.gave_up.any() or calendar.form == "days" else servers.work / capacity


def _leanest(servers: Servers, calendar: Calendar, reach: float) -> float:
    offset = -reach
    while _load(servers, calendar, offset) > _MOST_LOAD:
        offset += reach / 20
    return offset


def _most_breaks(servers: Servers, calendar: Calendar, offset: float) -> float:
    return float(np.clip(1 - _load(servers, calendar, offset) / _MOST_LOAD, 0, _MOST_BREAKS))


class _Trials:
    """Keeps the best setting of each that has been tried."""

    def __init__(
        self,
        built: Built,
        unsure: list[Servers],
        calendar: Calendar,
        scale: Scale,
        checkpoint: Callable[[], object],
    ) -> None:
        self._built, self._unsure, self._scale, self._checkpoint = built, unsure, scale, checkpoint
        self._count = replications_for(
            built.visits, _VISITS, _MOST_REPLICATIONS, built.model, calendar.periods
        )
        self._stations = [_timed_stations(each) for each in unsure]
        self._waits = np.array(
            [each.visits.wait[each.visits.is_timed].mean() / scale.size for each in unsure]
        )
        self._known: dict[str, Floats] = {}
        self.best, self.errors = [Setting(0.0)] * len(unsure), np.full(len(unsure), np.inf)

    def bisect(
        self, lean: Floats, rich: Floats, setting: Callable[[int, float], Setting]
    ) -> tuple[Floats, Floats]:
        """Between values of a parameter that give longer waits, and shorter ones."""
        for _ in range(_HALVINGS):
            middle = (lean + rich) / 2
            is_long = self._try([setting(i, value) for i, value in enumerate(middle.tolist())]) > self._waits
            lean, rich = np.where(is_long, middle, lean), np.where(is_long, rich, middle)
        return lean, rich

    def _try(self, settings: list[Setting]) -> Floats:
        model = self.model(settings) | self._built.lengths
        if (key := repr(model)) not in self._known:
            responses = station_responses(name for each in self._stations for name in each)
            sample = replicate(model, responses, Streams(1, "calibration"), self._count, self._checkpoint)
            self._known[key] = np.array([pooled_wait(sample, each) for each in self._stations])
        errors = np.abs(self._known[key] / self._waits - 1)
        self.best = [
            new if error < old else kept
            for new, error, old, kept in zip(settings, errors, self.errors, self.best, strict=True)
        ]
        self.errors = np.minimum(self.errors, errors)
        return self._known[key]

    def model(self, settings: list[Setting]) -> Data:
        model = self._built.model
        for servers, setting in zip(self._unsure, settings, strict=True):
            table = value_at(model, servers.key) | {
                "servers": levels_entry(servers.staffing.rounded(setting.offset))
            }
            if setting.breaks:
                length = servers.work / len(servers.visits.served) / self._scale.size  # as long as a service
                up = length * (1 - setting.breaks) / setting.breaks
                table["failures"] = {"up": _exponential(up), "down": _exponential(length), "job": "finish"}
            model = with_value(model, servers.key, table)
        return model


def _timed_stations(servers: Servers) -> list[str]:
    visits, steps = servers.visits, np.unique(servers.visits.step)
    timed = [
        name
        for name, step in zip(servers.stations, steps, strict=True)
        if is_timed(visits[visits.step == step])
    ]
    return timed or list(servers.stations)


def _exponential(mean: float) -> Data:
    return {"dist": "exponential", "mean": figure(mean, 3)}
