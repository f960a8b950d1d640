"""Real and simulated days for a Turing test (Schruben, 1980): the number of jobs present through each."""

from collections.abc import Callable

import numpy as np

from engines.core.arrays import Floats, Ints
from engines.core.drafts import Data
from engines.discovery.building import Built
from engines.discovery.calendar import Calendar
from engines.discovery.measures import network_of
from engines.discovery.telling import block_word
from engines.discovery.visits import Log, present_at
from engines.models.capabilities import RecordsEvents
from engines.sampling.streams import Streams
from engines.scenarios.turing.judge import most_outlying
from engines.scenarios.turing.sheets import PANELS, Days, draw_sheet

_POINTS, _LOOKS = 100, 5
"""Of a panel. Each is the mean of a few looks, or the comings and goings would hide the day's shape."""
_MOST_VISITS = 100_000
"""In one simulated panel, with its warm-up; and about so many in all that the automatic judge sees."""
_FEWEST_SHEETS, _MOST_SHEETS = 5, 20
_LEAVING = ("complete", "give_up", "balk", "lost")


def days_of(name: str, log: Log, calendar: Calendar, built: Built) -> Days | None:
    """None if the log has too few whole days, or they are too large."""
    is_whole = calendar.exposure.sum(axis=1) >= 0.9 * calendar.length
    is_whole[0] &= calendar.form == "days"  # a long run's log begins with nobody present
    if is_whole.sum() < PANELS - 1 or _visits_each(built, calendar, log) > _MOST_VISITS:
        return None
    offsets = (np.arange(_POINTS * _LOOKS) + 0.5) / (_POINTS * _LOOKS) * calendar.length
    times = calendar.origin + calendar.blocks[is_whole, None] * calendar.stride + offsets
    real = _smoothed(present_at(np.sort(log.visits.entries), np.sort(log.visits.exits), times))
    model = built.fixed | {"duration": calendar.length / log.scale.size}
    moments = model.get("warmup_time", 0) + offsets / log.scale.size
    return Days(name, real, lambda seed: _simulated(model, moments, seed))


def _smoothed(looks: Ints) -> Floats:
    return np.asarray(looks.reshape(*looks.shape[:-1], _POINTS, _LOOKS).mean(axis=-1))


def _visits_each(built: Built, calendar: Calendar, log: Log) -> float:
    warm_up, duration = built.fixed.get("warmup_time", 0), built.fixed["duration"]
    return float(built.visits * (warm_up + calendar.length / log.scale.size) / (warm_up + duration))


def _simulated(model: Data, moments: Floats, seed: int) -> Floats:
    network = network_of(model)
    assert isinstance(network, RecordsEvents)
    columns = network.events({}, Streams(seed, "simulate"), 0, lambda _: None).columns
    times, events = np.array(columns["time"]), np.array(columns["event"])
    return _smoothed(present_at(times[events == "arrive"], times[np.isin(events, _LEAVING)], moments))


def judged(days: Days, log: Log, calendar: Calendar, built: Built, checkpoint: Callable[[], object]) -> str:
    """No significance is claimed, as the sheets share their real days."""
    rng, caught = np.random.default_rng(1), 0
    sheets = int(np.clip(_MOST_VISITS / _visits_each(built, calendar, log), _FEWEST_SHEETS, _MOST_SHEETS))
    for _ in range(sheets):
        checkpoint()
        sheet = draw_sheet(days, rng)
        caught += most_outlying(sheet.panels) == sheet.position
    return (
        f"An automatic judge, which is a formula and no person, picked the simulated {block_word(calendar)} "
        f"from among four real ones on {caught} of {sheets} sheets. Guessing would get {sheets / PANELS:g}."
    )
