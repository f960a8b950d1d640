"""The same measures of a log and of a model. Each is totals over totals, by block or by replication."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from engines.core.arrays import Floats
from engines.core.drafts import Data
from engines.core.lists import part_name
from engines.core.messages import validated
from engines.discovery.calendar import Calendar
from engines.discovery.visits import Log, Visits
from engines.models.base import Model, Request, Sample
from engines.models.ratios import Ratio, ratios
from engines.models.registry import MODELS
from engines.sampling.streams import Streams

_FEWEST_VISITS = 10
"""Of a station, for its waits to be compared."""
_NEGLIGIBLE = 0.02
"""Of a station's mean service time."""
_FEWEST_REPLICATIONS = 10
_MOST_CELLS = 1_000_000
"""Replications times stations times periods: the kernel keeps a few totals for each."""


class Measures(NamedTuple):
    overall: dict[str, Ratio]
    """By response."""
    by_period: dict[tuple[str, str], list[Ratio]]
    """By station, and by "wait", "abandon" or "served"."""
    negligible: Mapping[str, float] = {}
    """By station: a difference in its wait that does not matter."""


def is_timed(visits: Visits) -> bool:
    """Whether the log tells enough of their waits."""
    return 2 * int(visits.is_timed.sum()) > max(len(visits), _FEWEST_VISITS)


def observe(log: Log, calendar: Calendar) -> Measures:
    visits, size = log.visits, log.scale.size
    is_complete = ~visits.gave_up[visits.is_last]
    entries, stays = visits.entries[is_complete], (visits.exits - visits.entries)[is_complete] / size
    completed = calendar.totals(entries).sum(axis=1)
    overall = {
        "throughput": Ratio(completed, _elapsed(visits, calendar) / size),
        "time_in_system": Ratio(calendar.totals(entries, stays).sum(axis=1), completed),
    }
    if not is_timed(visits[visits.is_first]) and visits.is_timed.any():  # it would lack the first wait
        del overall["time_in_system"]
    by_period = {}
    for step, here in log.at_steps.items():
        name, timed = log.steps[step], here[here.is_timed]
        cells = {"served": Ratio(calendar.totals(here.served.arrival), calendar.exposure / calendar.period)}
        if is_timed(here):
            cells["wait_all"], cells["wait"] = (
                Ratio(calendar.totals(each.arrival, each.wait / size), calendar.totals(each.arrival))
                for each in (timed, timed.served)
            )
        if here.gave_up.any():
            cells["abandon"] = Ratio(
                calendar.totals(here.arrival[here.gave_up]), calendar.totals(here.arrival)
            )
        for part in ("wait", *("wait_all", "abandon") * bool(here.gave_up.any())):
            if part in cells:
                overall[f"{name}.{part}"] = Ratio(*(each.sum(axis=1) for each in cells[part]))
        for measure, part in (("wait", "wait_all"), ("abandon", "abandon"), ("served", "served")):
            if part in cells and calendar.periods > 1:
                by_period[name, measure] = [
                    Ratio(*pair) for pair in zip(*(each.T for each in cells[part]), strict=True)
                ]
    services = {log.steps[step]: np.mean(here.end - here.start) / size for step, here in log.at_steps.items()}
    return Measures(overall, by_period, {name: _NEGLIGIBLE * float(each) for name, each in services.items()})


def _elapsed(visits: Visits, calendar: Calendar) -> Floats:
    """By block. A day lasts until its last job leaves, as a model's does.

    A part of a block counts by its share of the arrivals, as it may be the busy part.
    """
    overtime = np.zeros(len(calendar.blocks))
    if calendar.form == "days":
        places = calendar.place_of(visits.entries)
        closing = calendar.origin + calendar.blocks * calendar.stride + calendar.length
        np.maximum.at(overtime, places, visits.exits - closing[places])
    exposure = calendar.exposure
    rates = ratios(calendar.totals(visits.entries).sum(axis=0), exposure.sum(axis=0))
    return np.asarray(exposure @ rates / rates.mean() + overtime)


def replications_for(visits_each: float, visits: float, most: int, model: Data, periods: int) -> int:
    """As many as have about so many `visits` in all."""
    room = _MOST_CELLS / periods / len(model["stations"]) / (1 + len(model.get("classes", ())))
    return max(int(min(visits / max(visits_each, 1), most, room)), _FEWEST_REPLICATIONS)


def network_of(model: Data) -> Model:
    """Without a study around it, whose checks would take longer than a few replications."""
    return validated(MODELS["network"], model)


def replicate(
    model: Data, responses: Iterable[str], streams: Streams, count: int, checkpoint: Callable[[], object]
) -> Sample:
    def tick(_: float) -> None:
        checkpoint()

    return network_of(model).simulate(Request({}, streams, range(count), [*responses]), tick)


def station_responses(stations: Iterable[str]) -> list[str]:
    return [f"{name}.{part}" for name in stations for part in ("arrivals", "abandon", "wait", "wait_all")]


def pooled_wait(sample: Sample, stations: Sequence[str]) -> float:
    """Of all the visits to some stations."""
    visits = np.array([sample.responses[f"{name}.arrivals"] for name in stations])
    waits = np.array([sample.ratio(f"{name}.wait_all").linearized() for name in stations])
    return float((visits * waits).sum() / max(visits.sum(), 1))


def simulate(
    model: Data, like: Measures, count: int, streams: Streams, checkpoint: Callable[[], object]
) -> Measures:
    """The measures that `like` has, and the model can give."""
    stations = list(model["stations"])
    periods = {name: len(each) for (name, _), each in like.by_period.items() if name in stations}
    parts = [
        part_name(f"{name}.{part}", period + 1)
        for name in periods
        for part in ("arrivals", "abandon", "wait_all")
        for period in range(periods[name])
    ]
    wanted = ["overtime", "time_in_system", "completed", *station_responses(stations), *parts]
    sample = replicate(model, wanted, streams, count, checkpoint)
    values = sample.responses
    overall = {
        "throughput": Ratio(values["completed"], model["duration"] + values["overtime"]),
        "time_in_system": Ratio(values["time_in_system"] * values["completed"], values["completed"]),
    }
    for name in stations:
        visits = values[f"{name}.arrivals"]
        served = visits * (1 - values[f"{name}.abandon"])
        for part, weights in (("wait", served), ("wait_all", visits), ("abandon", visits)):
            overall[f"{name}.{part}"] = Ratio(values[f"{name}.{part}"] * weights, weights)
    cycles = model["duration"] / model.get("cycle", model["duration"])

    def in_period(name: str, measure: str, period: int) -> Ratio:
        if measure != "served":
            return sample.ratio(part_name(f"{name}.{'wait_all' if measure == 'wait' else measure}", period))
        visits, abandon = (values[part_name(f"{name}.{part}", period)] for part in ("arrivals", "abandon"))
        return Ratio(visits * (1 - abandon.mean()), np.full(count, cycles))

    return Measures(
        {name: overall[name] for name in like.overall if name in overall},
        {
            (name, measure): [in_period(name, measure, period + 1) for period in range(periods[name])]
            for name, measure in like.by_period
            if name in periods
        },
    )
