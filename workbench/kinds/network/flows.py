"""Where each class of job goes, as far as a draft tells. The draft may be in any shape."""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from engines.core.arrays import Design
from engines.core.drafts import Data, table_at
from engines.core.errors import shorten
from engines.models.network.paths import spread
from engines.models.network.settings import NO_CLASS
from engines.study.drafts import draft_number
from workbench.widgets.fields import spelled

_ROUNDING = 1e-9


def share_text(chance: object) -> str:
    if isinstance(chance, int | float) and not isinstance(chance, bool) and abs(chance) < 1e9:
        return f"{100 * chance:.3g}%"
    return shorten(spelled(chance), 9)


class Flows:
    def __init__(self, model: Data, x: Design) -> None:
        self.model, self.x = model, x
        self.stations = {name: table_at(model, ("stations", name)) for name in table_at(model, ("stations",))}
        self.classes = list(table_at(model, ("classes",)))
        kinds = [*self.classes, NO_CLASS]
        links = defaultdict[tuple[str, str], list[tuple[str, str]]](list)
        for name in self.stations:
            for kind in kinds:
                links[name, kind] += self._onward(name, kind)
        starts = [(name, kind) for name in self.stations for kind in self._starting(name)]
        reached = spread(starts, links)
        self.visitors = {name: [kind for kind in kinds if (name, kind) in reached] for name in self.stations}
        """The classes that can come to each station."""

    def own(self, name: str, kind: str) -> Data:
        return table_at(self.stations[name], ("classes", kind))

    def setting(self, name: str, kind: str, key: str) -> Any:
        return self.own(name, kind).get(key, self.stations[name].get(key))

    def number(self, source: object) -> float | None:
        value = draft_number(source, self.x)
        return value if value is not None and math.isfinite(value) else None

    def chances(self, name: str, kind: str) -> Data:
        """Of the next stations that exist. A list of names gives equal shares."""
        given = self.setting(name, kind, "next")
        if isinstance(given, list):
            given = {to: 1 / len(given) for to in given if isinstance(to, str)}
        return {to: given[to] for to in given if to in self.stations} if isinstance(given, dict) else {}

    def leaving(self, name: str, kind: str) -> float:
        """The share that leaves after service; 0 if the shares make no sense."""
        rest = 1 - sum(self.number(chance) or 0 for chance in self.chances(name, kind).values())
        return rest if _ROUNDING < rest <= 1 else 0

    def becomes(self, name: str, kind: str) -> Data:
        return {to: p for to, p in table_at(self.own(name, kind), ("becomes",)).items() if to in self.classes}

    def routed_as(self, name: str, kind: str) -> list[str]:
        """The classes by whose routes a job goes on, as it may change class here."""
        becomes = self.becomes(name, kind)
        if not becomes or "next" in self.own(name, kind):
            return [kind]
        stays = sum(self.number(chance) or 0 for chance in becomes.values()) < 1 - _ROUNDING
        return [*[kind] * stays, *becomes]

    def overflow(self, name: str) -> str | None:
        to = self.stations[name].get("when_full")
        return to if isinstance(to, str) and to in self.stations and to != name else None

    def mix(self, name: str) -> Data:
        """Of the station's own arrivals."""
        given = table_at(self.stations[name], ("mix",))
        return {kind: share for kind, share in given.items() if kind in self.classes} or {NO_CLASS: 1}

    def _starting(self, name: str) -> list[str]:
        station = self.stations[name]
        shared = list(self.mix(name)) if "arrivals" in station or station.get("jobs") else []
        return shared + [kind for kind in self.classes if "arrivals" in self.own(name, kind)]

    def _onward(self, name: str, kind: str) -> Iterator[tuple[str, str]]:
        has_own_route = "next" in self.own(name, kind)
        for later in [kind, *self.becomes(name, kind)] if has_own_route else self.routed_as(name, kind):
            yield from ((to, later) for to in self.chances(name, kind if has_own_route else later))
        if to := self.overflow(name):
            yield to, kind
