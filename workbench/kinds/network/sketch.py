"""What the diagram says of each station and pool, for all the jobs or for one class."""

import contextlib
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from engines.core.arrays import Design, Floats, Ints
from engines.core.drafts import NOT_YET, Data, table_at
from engines.core.errors import shorten
from engines.models.network.model import Network
from engines.models.network.settings import NO_CLASS
from engines.models.network.timetable import Timetable
from engines.models.network.traffic import Load
from engines.study.drafts import draft_model, draft_shape
from workbench.kinds.network.flows import Flows, share_text
from workbench.widgets.fields import spelled

_MOST_CLASSES_NAMED = 2
_LETTERS_IN_A_LINE = 21
_SHORT_UNITS = {"seconds": "s", "minutes": "min", "hours": "h", "days": "d"}
_SPANS: dict[str, dict[float, str]] = {
    "seconds": {60: "min", 3600: "h"},
    "minutes": {60: "h", 1440: "day"},
    "hours": {24: "day"},
}


class Levels(NamedTuple):
    """Servers that come and go."""

    ends: Floats
    """Of each span, as a share of the cycle."""
    counts: Ints


class Note(NamedTuple):
    text: str
    pool: str | None = None
    """Whose colour it has."""


@dataclass(frozen=True)
class Box:
    """Of a station or a pool."""

    title: str
    notes: Sequence[Note]
    load: Load | None = None
    levels: Levels | None = None
    is_spare: bool = False
    """Whether only jobs that overflow come to it."""


@dataclass(frozen=True)
class Ways:
    """In and out of a station, each with its words. An empty one is not there."""

    routes: Mapping[str, str]
    overflow: str | None
    arrivals: str
    leaving: str
    dropping_out: str


class Sketch:
    """With a `job_class`, it has only the stations that the class comes to. It never raises."""

    def __init__(self, data: Data, x: Design, folder: Path, job_class: str | None = None) -> None:
        self._flows = flows = Flows(table_at(data, ("model",)), x)
        self._folder, self._class = folder, job_class
        unit = flows.model.get("time_unit")
        self._unit = unit if isinstance(unit, str) and unit in _SHORT_UNITS else ""
        self.loads: dict[str, Load] = {}
        """At the design; none while the network has a mistake."""
        self._timetable: Timetable | None = None
        with contextlib.suppress(*NOT_YET, ArithmeticError):
            network = draft_model(Network, data, folder)
            self._timetable, self.loads = network.layout(x).timetable, network.loads(x)
            if not any(notice.code == "overloaded" for notice in network.notices(x)):  # a day's queue ends
                self.loads = {name: replace(load, overloaded=False) for name, load in self.loads.items()}
        names = [name for name, kinds in flows.visitors.items() if not job_class or job_class in kinds]
        self._kinds = {
            name: [job_class] if job_class else flows.visitors[name] or [NO_CLASS] for name in names
        }
        self.pool_names = list(table_at(flows.model, ("pools",)))
        self.stations = {name: self._station(name) for name in names}
        self.ways = {name: self._ways(name) for name in names}
        used = {note.pool for box in self.stations.values() for note in box.notes}
        self.pools = {name: self._pool(name) for name in self.pool_names if not job_class or name in used}
        self.entries = [name for name in names if name == flows.model.get("home") or self.ways[name].arrivals]

    def _station(self, name: str) -> Box:
        flows, station = self._flows, self._flows.stations[name]
        forms = (("capacity", "room {}"), ("waiting_room", "{} can wait"), ("jobs", "{} jobs"))
        facts = [form.format(self._amount(station[key])) for key, form in forms if station.get(key)]
        if pool := self._pool_at(station, "pool"):
            notes = [Note(f"served by {pool}", pool), *map(Note, _in_lines(facts))]
        else:
            notes = [*map(Note, _in_lines([self._servers(name, station), *facts])), *_failures(station)]
        for key, words in (("take", "takes"), ("give_back", "gives back")):
            if pool := self._pool_at(station, key):
                notes.append(Note(f"{words} {pool}", pool))
        rules = ["pre-empts"] * bool(station.get("preempt"))
        rules += ["then shortest line"] * (station.get("choose") == "shortest")
        later = dict.fromkeys(to for kind in self._kinds[name] for to in flows.becomes(name, kind))
        notes += [Note(text) for text in (*rules, *[f"may become {', '.join(later)}"] * bool(later))]
        title = name + " (home)" * (name == flows.model.get("home"))
        load = self.loads.get(name)
        # The traffic equations follow no overflow.
        is_spare = bool(load and not load.work and name in map(flows.overflow, flows.stations))
        return Box(title, notes, load, None if "pool" in station else self._levels(name), is_spare)

    def _amount(self, given: object) -> str:
        """An expression is shown by its value at the design."""
        value = self._flows.number(given)
        return spelled(given) if value is None else f"{value:g}"

    def _pool(self, name: str) -> Box:
        table, stations = table_at(self._flows.model, ("pools", name)), self._flows.stations
        users = {
            words: [each for each, station in stations.items() if station.get(key) == name]
            for key, words in (("pool", "serves"), ("take", "taken at"), ("give_back", "given back at"))
        }
        size = self._servers(name, table)
        if not users["serves"]:  # beds are not servers
            size = re.sub(r" servers?\b", "", size)
        notes = [Note(f"pool of {size}"), *_failures(table)]
        notes += [Note(f"{words} {', '.join(names)}") for words, names in users.items() if names]
        # A station reports the load of the pool that serves it. The traffic equations say nothing of holding.
        load = self.loads.get(users["serves"][0]) if users["serves"] and not users["taken at"] else None
        return Box(name, notes, load if load and load.share is not None else None, self._levels(name))

    def _pool_at(self, station: Data, key: str) -> str:
        pool = station.get(key)
        return pool if isinstance(pool, str) else ""

    def _levels(self, name: str) -> Levels | None:
        timetable = self._timetable
        if not timetable or name not in timetable.levels or not np.ptp(timetable.levels[name]):
            return None
        return Levels(timetable.ends / timetable.cycle, timetable.levels[name])

    def _servers(self, name: str, table: Data) -> str:
        given, shifts = table.get("servers", 1), table.get("shifts")
        by = " by shift" if shifts else ""
        if levels := self._levels(name):
            return f"{levels.counts.min()}–{levels.counts.max()} servers{by}"
        count = spelled(given).replace("infinite", "∞")
        if self._timetable and name in self._timetable.levels and (shifts or isinstance(given, list | str)):
            count = "∞" if np.isinf(level := self._timetable.mean_level(name)) else f"{level:g}"
        elif shifts or isinstance(given, list):
            return f"servers{by or ' by period'}"
        elif isinstance(given, str) and (level := self._flows.number(given) or 0):
            count = f"{level:g}"
        return f"{count} server" + "s" * (count != "1") + by

    def _ways(self, name: str) -> Ways:
        flows, station, coming = self._flows, self._flows.stations[name], self._kinds[name]
        going = list(dict.fromkeys(later for kind in coming for later in flows.routed_as(name, kind)))
        chances = {kind: flows.chances(name, kind) for kind in going}
        routes = {}
        for to in dict.fromkeys(to for each in chances.values() for to in each):
            shares = {kind: share_text(each[to]) for kind, each in chances.items() if to in each}
            routes[to] = "" if station.get("choose") == "shortest" else _by_class(shares, going)
        rests = {kind: share_text(rest) for kind in going if (rest := flows.leaving(name, kind))}
        who = _by_class(rests, going).removeprefix("100%")
        leaving = f"{who}{':' * (bool(who) and not who[0].isdigit())}\nleave" if rests else ""
        gives_up = station.get("balk") or any(flows.setting(name, kind, "patience") for kind in coming)
        arrivals, overflow = self._arrivals(name), flows.overflow(name)
        can_fill = station.get("capacity") or station.get("waiting_room")
        is_lost = can_fill and station.get("when_full") == "leave"
        dropping_out = ", or ".join(["give up"] * bool(gives_up) + ["leave if full"] * bool(is_lost))
        # A class's drawing has no box for a station that a job comes to as another class.
        routes = {to: text for to, text in routes.items() if to in self._kinds}
        return Ways(
            routes, overflow if overflow in self._kinds else None, arrivals, leaving.strip(), dropping_out
        )

    def _arrivals(self, name: str) -> str:
        """Two or three short lines."""
        flows, chosen = self._flows, self._class
        streams = []
        if shared := table_at(flows.stations[name], ("arrivals",)):
            mix = flows.mix(name)
            if not chosen or chosen in mix:
                streams.append((shared, f"{share_text(mix[chosen])} of" if chosen and len(mix) > 1 else ""))
        for kind in [chosen] if chosen else flows.classes:
            if own := table_at(flows.own(name, kind), ("arrivals",)):
                streams.append((own, "" if chosen else shorten(kind, 9) + ":"))
        if len(streams) != 1:
            return f"{len(streams)}\nstreams" if streams else ""
        ((table, whose),) = streams
        in_batches = flows.stations[name].get("batch") or any(
            flows.own(name, k).get("batch") for k in flows.classes
        )
        return "\n".join(filter(None, [whose, "batches" * bool(in_batches), self._stream(table)]))

    def _stream(self, table: Data) -> str:
        flows = self._flows
        if table.get("dist") != "poisson":
            shape = draft_shape(table, flows.x, self._folder, self._unit)
            return (
                f"every\n{shape.mean:.3g} {_SHORT_UNITS.get(self._unit, '')}".strip() if shape else "every\n?"
            )
        given = table.get("rate")
        rates = [flows.number(rate) for rate in (given if isinstance(given, list) else [given])]
        known, per = [rate for rate in rates if rate is not None], flows.number(table.get("per", 1))
        if not known or len(known) < len(rates) or per is None:
            return "Poisson"
        amount = "–".join(dict.fromkeys(f"{float(f'{rate:.3g}'):g}" for rate in (min(known), max(known))))
        unit = _SHORT_UNITS.get(self._unit, "")
        if per == 1 and not unit:
            return f"rate\n{amount}"
        spans: dict[float, str] = {1: unit, **_SPANS.get(self._unit, {})}
        return f"{amount}\nper {spans.get(per, f'{per:g} {unit}')}".strip()


def _in_lines(facts: list[str]) -> list[str]:
    """Together, as far as they fit a box."""
    lines: list[str] = []
    for fact in facts:
        if lines and len(lines[-1]) + len(fact) <= _LETTERS_IN_A_LINE:
            lines[-1] += f", {fact}"
        else:
            lines.append(fact)
    return lines


def _failures(table: Data) -> list[Note]:
    if not (failures := table_at(table, ("failures",))):
        return []
    return [Note("takes breaks" if failures.get("job") == "finish" else "breaks down")]


def _by_class(shares: Mapping[str, str], going: Sequence[str]) -> str:
    """One share if all the classes have it, and otherwise who goes this way."""
    if len(shares) == len(going) and len(set(shares.values())) == 1:
        return next(iter(shares.values()))
    if len(shares) > _MOST_CLASSES_NAMED:
        return f"{len(shares)} classes"
    return "\n".join(
        f"{shorten(kind or 'others', 10)} {share}".removesuffix(" 100%") for kind, share in shares.items()
    )


def classes_with_routes(data: Data, x: Design) -> list[str]:
    """Those whose way through the network is worth a drawing of its own."""
    flows = Flows(table_at(data, ("model",)), x)

    def way(kind: str) -> object:
        return {name: flows.chances(name, kind) for name, kinds in flows.visitors.items() if kind in kinds}

    ways = {kind: way(kind) for kind in (*flows.classes, NO_CLASS) if way(kind)}
    differ = any(each != next(iter(ways.values())) for each in ways.values())
    return [kind for kind in ways if kind and differ]
