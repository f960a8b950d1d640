"""Which of a network's responses people read first, and how the others are arranged."""

import math
from collections.abc import Mapping

from engines.core.arrays import Design
from engines.inputs.clock import SECONDS_IN
from engines.models.breakdown import Breakdown, Clock, Item, Measure
from engines.models.network.responses import Response
from engines.models.network.settings import ROUNDING, NetworkSettings
from engines.models.network.station import BLOCK, Station
from engines.models.network.timetable import Length, Timetable

_HINT = "For a timeline and results by period, give the model a period, such as an hour."
_OF_A_STATION = {"arrived": "arrivals", "abandoned": "abandon", "loss": "lost"}
"""A response of whole jobs shares its column with the like one of visits."""
_OVER_ARRIVALS = ("time_in_system", "wait", "late", "abandon", "lost")
_COUNTS = ("arrived", "completed", "arrivals")


def _measures(unit: str) -> dict[str, Measure]:
    return {
        "arrivals": Measure("Arrivals", is_charted=True),
        "time_in_system": Measure("Time in system", unit, is_charted=True),
        "servers": Measure("Servers", is_charted=True),
        "queue": Measure("Queue", is_charted=True),
        "wait": Measure("Wait", unit, is_charted=True),
        "late": Measure("Service level", "%", -100, 100, is_charted=True),
        "utilization": Measure("Utilization", "%", 100, is_charted=True),
        "busy": Measure("In service", is_charted=True),
        "abandon": Measure("Gave up", "%", 100),
        "lost": Measure("Turned away", "%", 100),
    }


def breakdown(network: NetworkSettings, responses: Mapping[str, Response]) -> Breakdown:
    measures, items, details = _measures(network.time_unit or ""), {}, set()
    wholes = {response._replace(kind=None, period=None) for response in responses.values()}
    idle = {whole for whole in wholes if _says_nothing(network, whole)}
    for name, response in responses.items():
        whole = response._replace(kind=None, period=None)
        if response == whole:
            if whole in idle or _is_minor(network, whole):
                details.add(name)
            continue
        details.add(name)
        column = _OF_A_STATION.get(response.part, response.part)
        if column in ("utilization", "servers") and _is_unlimited(network, response):
            column = "busy" if column == "utilization" else ""
        if column in measures and whole not in idle:
            place, count = response.station or response.pool or "", _count(response, column, responses)
            items[name] = Item(measures[column], place, response.kind or "", response.period or 0, count)
    hint = _HINT * (network.duration is not None and network.period is None)
    return Breakdown(list(measures.values()), items, details, hint)


def _count(response: Response, column: str, responses: Mapping[str, Response]) -> str:
    part = "servers" if column == "utilization" else "arrivals" if response.station else "arrived"
    counts = [response._replace(part=part), response._replace(part=part, kind=None)]
    has_count = column == "utilization" or column in _OVER_ARRIVALS
    return next((each.name for each in counts if has_count and each.name in responses), "")


def _is_unlimited(network: NetworkSettings, response: Response) -> bool:
    station = network.stations.get(response.station or "")
    owner = (station.pool if station else None) or response.station or response.pool
    return owner in network.staffed and network.staffed[str(owner)][1].servers is None


def _gives_up(station: Station) -> bool:
    return bool(station.patience or station.balk or any(own.patience for own in station.classes.values()))


def _can_fill(station: Station) -> bool:
    return bool(station.capacity or station.waiting_room)


def _says_nothing(network: NetworkSettings, response: Response) -> bool:
    """Whether it is 0, or the same as another response, at every design."""
    part, stations = response.part, network.stations.values()
    if part in ("loss", "blocked"):  # a plain network's summary has always had these
        can_happen = [_can_fill(each) and (part == "loss" or each.when_full == BLOCK) for each in stations]
        return not network.is_plain and not any(can_happen)
    if part == "abandoned":
        return not any(map(_gives_up, stations))
    if part == "overtime":
        return network.ending == "cut"
    station = network.stations.get(response.station or "")
    if part in ("down", "full", "server_time"):
        staffed = network.staffed.get(response.station or response.pool or "")
        return not staffed or (not staffed[1].failures if part == "down" else staffed[1].servers is None)
    if station and part in ("abandon", "wait_all"):
        return not _gives_up(station)
    if station and part == "lost":
        return not _can_fill(station)
    if station and part in ("wait", "queue"):
        return not network.is_plain and _is_unlimited(network, response) and not station.take
    return False


def _is_minor(network: NetworkSettings, response: Response) -> bool:
    """Whether a summary can do without it. A count needs a clock to be of interest, and wages a timetable."""
    if response.part in _COUNTS:
        return network.duration is None or response.station is not None
    if response.part == "still_inside":
        return network.duration is None or network.ending != "cut" or network.home is not None
    if response.part == "server_time":
        staffed = network.staffed[str(response.station or response.pool)][1]
        return network.duration is None or not (staffed.shifts or isinstance(staffed.servers, tuple))
    if response.part == "lost":
        return network.is_plain
    return response.part == "full" and response.pool is None


def clock(network: NetworkSettings, x: Design) -> Clock | None:
    if not network.periods:
        return None
    length = Length.of(network, x)
    timetable = Timetable.of(network, length, x)
    period, cycle = timetable.period, timetable.cycle
    end = min(network.periods * period, cycle, length.closing)
    first = length.measured_from % cycle if math.isfinite(cycle) else length.measured_from
    last = first + length.closing - length.measured_from

    def is_measured(number: int) -> bool:
        starts = ((number - 1) * period + later for later in (0, cycle))
        return any(min(start + period, last) - max(start, first) > ROUNDING * period for start in starts)

    hours = [int(part) for part in network.opens.split(":")] if network.opens else None
    return Clock(
        network.periods,
        period,
        end if end > (network.periods - 1) * period else network.periods * period,
        network.time_unit or "",
        SECONDS_IN.get(network.time_unit or ""),
        sum(part * 60 ** (2 - place) for place, part in enumerate(hours)) if hours else None,
        {number for number in range(1, network.periods + 1) if not is_measured(number)},
    )
