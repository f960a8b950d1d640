"""What the canvas does to a study: places, routes, and stations that are added or pasted."""

import re
from collections.abc import Collection, Mapping

from PySide6.QtCore import QPointF

from engines.core import limits
from engines.core.drafts import Data, table_at, value_at, with_value
from engines.core.errors import InputError, Key
from engines.models.network.station import BLOCK, LEAVE
from engines.study.storage import parse_text, to_text
from workbench.editing.edits import can_vary, unused_name
from workbench.kinds.network.edits import (
    CLASSES,
    HOME,
    POOLS,
    POSITIONS,
    STATIONS,
    remove_share,
    share,
    shares_at,
)
from workbench.widgets.notation import read_share

GRID = 10
_SERVICE = {"dist": "exponential", "mean": 0.5}
PALETTE: dict[str, Data] = {
    "station": {"servers": 1, "service": _SERVICE},
    "entry": {"servers": 1, "arrivals": {"dist": "exponential", "mean": 1}, "service": _SERVICE},
    "delay": {"servers": "infinite", "service": _SERVICE},
}
_ROUNDING = 1e-9
_NAMED: tuple[Key, ...] = (CLASSES, POOLS, ("variables",))
"""Variables come last, as a pool may name one."""

Places = Mapping[str, QPointF]
"""Of the top left corner of each station's box."""


def places_in(data: Data) -> dict[str, QPointF]:
    """Those that make sense."""
    return {
        name: QPointF(*place)
        for name, place in table_at(data, POSITIONS).items()
        if name in table_at(data, STATIONS) and isinstance(place, list) and len(place) == 2
        if all(isinstance(each, int | float) and abs(each) <= limits.COORDINATE for each in place)
    }


def snapped(point: QPointF) -> QPointF:
    return QPointF(
        *(
            GRID * round(min(max(each, -limits.COORDINATE), limits.COORDINATE) / GRID)
            for each in (point.x(), point.y())
        )
    )


def with_places(data: Data, places: Places) -> Data:
    """Besides those that it has."""
    written = {name: [round(place.x()), round(place.y())] for name, place in places.items()}
    return with_value(data, POSITIONS, table_at(data, POSITIONS) | written or None)


def add_station(data: Data, stem: str, table: Data, place: QPointF) -> tuple[Data, str]:
    """With its name."""
    name = unused_name(stem, [*table_at(data, STATIONS), *table_at(data, POOLS)])
    return with_places(with_value(data, (*STATIONS, name), table), {name: snapped(place)}), name


def routes_key(station: str, job_class: str | None) -> Key:
    """With no class, the station's own routes."""
    return (*STATIONS, station, "classes", job_class, "next") if job_class else (*STATIONS, station, "next")


def with_own_routes(data: Data, station: str, job_class: str | None) -> Data:
    """A class that has followed the station's routes gets a copy of them, to change."""
    key = routes_key(station, job_class)
    has_own = not job_class or value_at(data, key) is not None
    return data if has_own else with_value(data, key, dict(shares_at(data, (*STATIONS, station, "next"))))


def add_route(data: Data, station: str, to: str, job_class: str | None) -> Data:
    """With no class, also for each that has routes of its own there, as the arrow then stands for all."""
    classes = table_at(data, (*STATIONS, station, "classes"))
    own = [kind for kind in classes if value_at(data, routes_key(station, kind)) is not None]
    for kind in [job_class] if job_class else [None, *own]:
        data = _with_route(data, station, to, kind)
    return data


def _with_route(data: Data, station: str, to: str, job_class: str | None) -> Data:
    """It takes the jobs that leave now, or half of them if it is a loop. If none do, the others make room."""
    data, key = with_own_routes(data, station, job_class), routes_key(station, job_class)
    shares = shares_at(data, key)
    if to in shares:
        return data
    if shares and not can_vary(list(shares.values())):  # expressions are the user's to balance
        return with_value(data, key, shares | {to: 0})
    if (rest := 1 - sum(shares.values())) > _ROUNDING:
        is_loop = station in _reached(data, to, job_class) and not value_at(data, HOME)
        return with_value(data, key, shares | {to: share(rest / (1 + is_loop))})
    kept = {name: share(each * len(shares) / (len(shares) + 1)) for name, each in shares.items()}
    return with_value(data, key, kept | {to: share(1 - sum(kept.values()))})


def _reached(data: Data, start: str, job_class: str | None) -> set[str]:
    found, waiting = {start}, [start]
    while waiting:
        station = waiting.pop()
        onward = shares_at(with_own_routes(data, station, job_class), routes_key(station, job_class))
        waiting += [to for to in onward if to not in found]
        found.update(onward)
    return found


def without_route(data: Data, station: str, to: str, job_class: str | None) -> Data:
    """With no class, for all of them, as the arrow then stands for all."""
    data = with_own_routes(data, station, job_class)
    for kind in [job_class] if job_class else [None, *table_at(data, (*STATIONS, station, "classes"))]:
        data = remove_share(data, (*routes_key(station, kind), to))
    return data


def set_share(data: Data, station: str, to: str, job_class: str | None, typed: str) -> Data:
    data, key = with_own_routes(data, station, job_class), routes_key(station, job_class)
    return with_value(data, key, shares_at(data, key) | {to: read_share(typed)})


def copied(data: Data, names: Collection[str], places: Places) -> str:
    """As a piece of a study file, with the variables, classes and pools that they name."""
    stations = {name: table for name, table in table_at(data, STATIONS).items() if name in names}
    piece: Data = {"model": {"kind": "network", "stations": stations}}
    for key in _NAMED:
        said = repr(piece)
        for name, table in table_at(data, key).items():
            if re.search(rf"(?<!\w){re.escape(name)}(?!\w)", said):
                piece = with_value(piece, (*key, name), table)
    return to_text(with_places(piece, {name: places[name] for name in stations if name in places}))


def pasted(data: Data, text: str, corner: QPointF) -> tuple[Data, list[str]]:
    """With the new stations' names; none if the text is no piece of a study.

    Routes among them lead to the copies. Any other stays if its station is here.
    """
    try:
        piece = parse_text(text[: limits.STUDY_BYTES], "the clipboard")
    except InputError:
        return data, []
    stations = {
        name: table for name in table_at(piece, STATIONS) if (table := table_at(piece, (*STATIONS, name)))
    }
    places, names = places_in(piece), dict[str, str]()
    origin = QPointF(
        min((p.x() for p in places.values()), default=0), min((p.y() for p in places.values()), default=0)
    )
    for number, (name, table) in enumerate(list(stations.items())[: limits.STATIONS]):
        stem = (
            re.sub(r"\d+$", "", name)[: limits.NAME_LENGTH - 4] if name in table_at(data, STATIONS) else name
        )
        offset = places[name] - origin if name in places else QPointF(1, 1) * 3 * GRID * number
        data, names[name] = add_station(data, stem or name, table, corner + offset)
    for key in _NAMED if names else ():
        for name, table in table_at(piece, key).items():
            if name not in table_at(data, key):
                data = with_value(data, (*key, name), table)
    known = {name: name for name in table_at(data, STATIONS)} | names
    for name in names.values():
        for kind in (None, *table_at(data, (*STATIONS, name, "classes"))):
            if value_at(data, key := routes_key(name, kind)) is not None:
                routes = {known[to]: each for to, each in shares_at(data, key).items() if to in known}
                data = with_value(data, key, routes or ({} if kind else None))
        overflow = value_at(data, key := (*STATIONS, name, "when_full"))
        if isinstance(overflow, str) and overflow not in (BLOCK, LEAVE):
            data = with_value(data, key, known.get(overflow, LEAVE))
    return data, list(names.values())
