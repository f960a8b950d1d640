"""What a station's form can hold, in the order in which a job meets it."""

import copy
import math
from collections.abc import Callable

from PySide6.QtWidgets import QLayout, QWidget

from engines.core.drafts import Data, table_at, value_at, with_value
from engines.core.errors import Key
from engines.models.network.station import BLOCK, LEAVE, ClassAtStation
from engines.study.drafts import draft_number, draft_shape
from workbench.editing.document import Document
from workbench.editing.pasting import plain_number
from workbench.editing.renaming import rename_key
from workbench.editors.buttons import remover
from workbench.kinds.network.edits import CLASSES, POOLS, STATIONS, add_class, add_pool, share, station_keys
from workbench.kinds.network.forms import staffing
from workbench.kinds.network.forms.arrivals import ArrivalsEditor
from workbench.kinds.network.forms.parts import PROBABILITY, Settings, ShowTable, exponential
from workbench.kinds.network.forms.shares import CHANGES, MIX, ROUTES, shares_row
from workbench.widgets.basics import column, frame, label, row
from workbench.widgets.fields import ChoiceField, Message
from workbench.widgets.forms import LABEL_WIDTH, Rows, nth
from workbench.widgets.options import Options, Part, Start, always

_ARRIVALS, _WAITING, _CLASSES, _ONWARD, _RESULTS = "Arrivals", "Waiting", "Classes", "Moving on", "Results"
_BATCH = {"dist": "constant", "value": 2}
_PREEMPTIONS = [("Yes, and it resumes", "resume"), ("Yes, and it restarts", "restart")]
_CHOICES = [("At random", "random"), ("The shortest line", "shortest")]
_PATIENCE_IN_SERVICES = 5
_SPARE_PLACES = 5
_CARD_MARGIN = 5


def station_parts(
    station: Settings, arrivals: QWidget, service: QWidget, show_table: ShowTable
) -> list[Part]:
    option, number, document = station.option, station.number, station.document

    def when_full() -> list[tuple[str, str]]:
        names = document.names(STATIONS)
        rules = [("Wait, blocking the last server", BLOCK), ("Leave", LEAVE)]
        others = [(f"Overflow to {name}", name) for name in names if name != station.within()[-1]]
        return [rule for rule in rules if rule[1] not in names] + others

    def has_pools() -> bool:
        return bool(document.names(POOLS))

    return [
        always("arrivals", arrivals),
        option("batch", _ARRIVALS, "Batches", _BATCH, station.distribution("batch")),
        option(
            "mix",
            _CLASSES,
            "A mix of classes",
            _first_mix,
            shares_row(station, "mix", MIX, "Mix"),
            is_removable=station.is_empty("mix"),
        ),
        option("jobs", _ARRIVALS, "Jobs at the start", 1, number("jobs", whole=True)),
        option(
            "take",
            staffing.GROUP,
            "Take one of a pool",
            _first_take,
            station.names("take", POOLS, "Takes one of"),
        ),
        *staffing.server_parts(station, show_table),
        always("service", service),
        option("preempt", _CLASSES, "Pre-emption", "resume", station.choice("preempt", lambda: _PREEMPTIONS)),
        staffing.failures_part(station),
        option("capacity", _WAITING, "Capacity", _first_capacity(document), number("capacity", whole=True)),
        option("waiting_room", _WAITING, "Waiting room", _SPARE_PLACES, number("waiting_room", whole=True)),
        option(
            "when_full",
            _WAITING,
            "Leaving or overflow when full",
            LEAVE,
            station.choice("when_full", when_full),
        ),
        _patience(station, _WAITING),
        option("balk", _WAITING, "Balking", 0.1, number("balk", bounds=PROBABILITY)),
        option(
            "give_back",
            staffing.GROUP,
            "Give back one of a pool",
            _first_give_back,
            station.names("give_back", POOLS, "Gives back"),
            is_offered=has_pools,
        ),
        always("next", shares_row(station, "next", ROUTES, "Then to")()),
        option(
            "choose", _ONWARD, "The shortest line", "shortest", station.choice("choose", lambda: _CHOICES)
        ),
        _late_after(station, _RESULTS),
        option("percentile", _RESULTS, "A percentile of the wait", 90, number("percentile")),
        option(
            "classes",
            _CLASSES,
            "Something different for a class",
            _with_another_class,
            lambda: _class_cards(station, show_table),
            is_removable=station.is_empty("classes"),
        ),
    ]


def _in_services(document: Document, times: float, make: Callable[[float], object]) -> Start:
    """A first time on the scale of the station's service, whatever the unit."""

    def start(data: Data, key: Key) -> Data:
        service = table_at(data, (*key[: len(STATIONS) + 1], "service"))
        shape = draft_shape(service, document.start, document.folder, value_at(data, ("model", "time_unit")))
        mean = shape.mean if shape and shape.mean > 0 else 1
        return with_value(data, key, make(plain_number(float(f"{times * mean:.2g}"))))

    return start


def _patience(settings: Settings, group: str) -> Part:
    start = _in_services(settings.document, _PATIENCE_IN_SERVICES, exponential)
    return settings.option("patience", group, "Patience", start, settings.distribution("patience"))


def _late_after(settings: Settings, group: str) -> Part:
    start = _in_services(settings.document, 1, lambda time: time)
    return settings.option("late_after", group, "Late after a wait", start, settings.number("late_after"))


def _first_capacity(document: Document) -> Start:
    def start(data: Data, key: Key) -> Data:
        counts = [draft_number(value_at(data, (*key[:-1], n)), document.start) for n in ("servers", "jobs")]
        most = max((count for count in counts if count and math.isfinite(count)), default=1)
        return with_value(data, key, round(most) + _SPARE_PLACES)

    return start


def _with_classes(data: Data, count: int) -> Data:
    while len(table_at(data, CLASSES)) < count:
        data, _ = add_class(data)
    return data


def _first_mix(data: Data, key: Key) -> Data:
    data = data if table_at(data, CLASSES) else _with_classes(data, 2)
    names = list(table_at(data, CLASSES))
    return with_value(data, key, dict.fromkeys(names, share(1 / len(names))))


def _first_change(data: Data, key: Key) -> Data:
    data = _with_classes(data, 2)
    return with_value(data, key, {next(name for name in table_at(data, CLASSES) if name != key[-2]): 0.5})


def _with_another_class(data: Data, key: Key) -> Data:
    name = next((name for name in table_at(data, CLASSES) if name not in table_at(data, key)), None)
    if name is None:
        data, name = add_class(data)
    return with_value(data, (*key, name), {})


def _pools_used(data: Data, setting: str) -> list[object]:
    return [value_at(data, (*key, setting)) for key in station_keys(data)]


def _first_take(data: Data, key: Key) -> Data:
    name = next((name for name in table_at(data, POOLS) if name not in _pools_used(data, "pool")), None)
    if name is None:
        data, name = add_pool(data)
    return with_value(data, key, name)


def _first_give_back(data: Data, key: Key) -> Data:
    return with_value(data, key, next(filter(None, [*_pools_used(data, "take"), *table_at(data, POOLS)])))


def _class_parts(own: Settings, show_table: ShowTable) -> list[Part]:
    def as_the_station(otherwise: object) -> Start:
        def start(data: Data, key: Key) -> Data:
            given = value_at(data, (*key[: len(STATIONS) + 1], key[-1]))
            return with_value(data, key, copy.deepcopy(given or otherwise))

        return start

    def arrivals() -> QWidget:
        return ArrivalsEditor(own, show_table, unset=lambda: None)

    return [
        own.option("arrivals", "", "Arrivals of its own", exponential(10), arrivals),
        own.option("batch", "", "Batches", as_the_station(_BATCH), own.distribution("batch")),
        own.option("service", "", "Service", as_the_station(exponential(0.5)), own.distribution("service")),
        _patience(own, ""),
        own.option(
            "becomes",
            "",
            "A change of class",
            _first_change,
            shares_row(own, "becomes", CHANGES, "Becomes"),
            is_removable=own.is_empty("becomes"),
        ),
        own.option(
            "next",
            "",
            "Routes",
            as_the_station({}),
            shares_row(own, "next", ROUTES, "Then to"),
            is_removable=own.is_empty("next"),
        ),
        _late_after(own, ""),
    ]


def _class_cards(station: Settings, show_table: ShowTable) -> QWidget:
    document, within = station.document, station.place("classes")

    def make_card(position: int) -> QLayout:
        def place() -> Key:
            return (*within(), nth(document.names(within()), position))

        def options() -> list[tuple[str, str]]:
            others = set(document.names(within())) - {place()[-1]}
            return [(name, name) for name in document.names(CLASSES) if name not in others]

        kind = ChoiceField(
            document,
            place,
            options,
            "What follows is for this class, in place of the station's.",
            current=lambda: place()[-1],
            choose=lambda name: document.edit(rename_key(document.data, place(), name)),
        )
        kind.setAccessibleName("For class")
        title = label("For class", "strong", wrap=False)
        title.setMinimumWidth(LABEL_WIDTH + 2)
        heading = row(title, kind, remover(document, place, "class's differences"), spacing=4)
        heading.setStretch(1, 1)
        parts = _class_parts(Settings(document, ClassAtStation, place), show_table)
        differences = Options(document, place, parts, "Add for this class", spacing=5)
        card = column(heading, Message(document, place, below=False), differences, margin=_CARD_MARGIN)
        return column(frame(card, "group"))

    return Rows(
        document,
        lambda: len(document.names(within())),
        make_card,
        "Add another class at this station",
        lambda: document.edit(_with_another_class(document.data, within())),
    )
