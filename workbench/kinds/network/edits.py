"""Changes to a network that touch more than one key."""

import copy
import itertools
import string
from collections.abc import Iterator

from engines.core import limits
from engines.core.drafts import Data, table_at, value_at, with_value
from engines.core.errors import Key
from engines.core.fields import name_fault
from engines.core.grammar import quote_part, rewrite_names
from engines.core.lists import split_index
from engines.models.network.resources import Staffed
from engines.models.network.responses import NEEDS, Outline, Response
from engines.models.network.station import BLOCK, LEAVE
from workbench.editing.edits import can_vary, remove_entry, unused_name
from workbench.editing.pasting import plain_number
from workbench.editing.removing import remove_relations
from workbench.editing.renaming import rename_key, rewrite_expressions

STATIONS: Key = ("model", "stations")
CLASSES: Key = ("model", "classes")
POOLS: Key = ("model", "pools")
HOME: Key = ("model", "home")
POSITIONS: Key = ("positions",)

_POOL_USES = ("pool", "take", "give_back")
_SHARE_DIGITS = 12  # so that rounded shares still add up to 1, for the engine


def station_keys(data: Data) -> list[Key]:
    return [(*STATIONS, name) for name in table_at(data, STATIONS)]


def station_name_fault(data: Data, name: str) -> str | None:
    if name in table_at(data, POOLS):
        return "this is already the name of a pool"
    if name in (BLOCK, LEAVE) and any(
        value_at(data, (*key, "when_full")) == name for key in station_keys(data)
    ):
        return "this word says what a job does when a station is full"
    return name_fault(name)


def step_keys(data: Data) -> Iterator[Key]:
    """Each station, and each class's table there."""
    for key in station_keys(data):
        yield key
        yield from ((*key, "classes", kind) for kind in table_at(data, (*key, "classes")))


def shares_at(data: Data, key: Key) -> Data:
    """A list of names stands for equal shares."""
    if isinstance(listed := value_at(data, key), list):
        names = dict.fromkeys(map(str, listed))
        return {name: share(1 / len(names)) for name in names}
    return table_at(data, key)


def share(value: float) -> float:
    return plain_number(round(value, _SHARE_DIGITS))


def rename_share(data: Data, key: Key, new: str) -> Data:
    listed = value_at(data, key[:-1])
    if isinstance(listed, list):
        return with_value(data, key[:-1], [new if name == key[-1] else name for name in listed])
    return rename_key(data, key, new)


def remove_share(data: Data, key: Key) -> Data:
    """A class's routes stay when there are none left: it then leaves, whatever the station's jobs do.

    The other classes of a mix take up the share, in proportion.
    """
    given = value_at(data, key[:-1])
    if key[-1] not in shares_at(data, key[:-1]):
        return data
    if isinstance(given, list):
        rest: object = [name for name in given if name != key[-1]]
    else:
        rest = {name: each for name, each in given.items() if name != key[-1]}
    is_own_route = key[-2] == "next" and len(key) > len(STATIONS) + 3
    data = with_value(data, key[:-1], rest or ({} if is_own_route else None))
    return _made_whole(data, key[:-1]) if key[-2] == "mix" else data


def _replaced(data: Data, keys: list[Key], old: str, new: str | None) -> Data:
    """Of settings whose value is a name. None removes them."""
    for key in keys:
        if value_at(data, key) == old:
            data = with_value(data, key, new)
    return data


def _station_uses(data: Data) -> list[Key]:
    return [HOME, *((*key, "when_full") for key in station_keys(data))]


def _pool_uses(data: Data) -> list[Key]:
    return [(*key, use) for key in station_keys(data) for use in _POOL_USES]


def _responses_of(data: Data, role: str, owner: str) -> dict[str, Response]:
    """`role` is a field of `Response`. A class may have a station's name, so the text alone cannot tell."""
    outline = Outline.of_draft(table_at(data, ("model",)))
    every = outline._replace(
        stations={name: set(NEEDS.values()) for name in outline.stations},
        steps={place: set(NEEDS.values()) for place in outline.steps},
        periods=1,
    )
    known: dict[str, Response] = {}
    for name, response in every.responses().items():
        known.setdefault(split_index(name)[0], response)
    return {name: response for name, response in known.items() if getattr(response, role) == owner}


def _without_targets(data: Data, role: str, owner: str) -> Data:
    """An objective that names one of its responses stays, and is marked: only the user can mend that."""
    responses = _responses_of(data, role, owner)
    return remove_relations(data, lambda names: not names.isdisjoint(responses))


def _rename_in_responses(data: Data, role: str, old: str, new: str) -> Data:
    responses = _responses_of(data, role, old)

    def renamed(name: str) -> str | None:
        if not (response := responses.get(name)):
            return None
        owners = {"station": response.station, "pool": response.pool, "kind": response.kind, role: new}
        return ".".join(map(quote_part, filter(None, (*owners.values(), response.part))))

    return rewrite_expressions(data, lambda text: rewrite_names(text, renamed))


def rename_station(data: Data, old: str, new: str) -> Data:
    data = rename_key(_rename_in_responses(data, "station", old, new), (*STATIONS, old), new)
    for key in list(step_keys(data)):
        data = rename_share(data, (*key, "next", old), new)
    return _replaced(rename_key(data, (*POSITIONS, old), new), _station_uses(data), old, new)


def remove_station(data: Data, name: str) -> Data:
    """Jobs that went there now leave."""
    data = with_value(_without_targets(data, "station", name), (*STATIONS, name), None)
    for key in list(step_keys(data)):
        data = remove_share(data, (*key, "next", name))
    data = remove_entry(data, (*POSITIONS, name)) if name in table_at(data, POSITIONS) else data
    return _replaced(_replaced(data, [HOME], name, None), _station_uses(data), name, LEAVE)


def copy_station(data: Data, name: str) -> Data:
    """The copy comes last. After teller1 comes teller2."""
    taken = [*table_at(data, STATIONS), *table_at(data, POOLS)]
    stem = name.rstrip(string.digits)[: limits.NAME_LENGTH - len(str(limits.STATIONS))]
    new = unused_name(stem, [stem, *taken])
    return with_value(data, (*STATIONS, new), copy.deepcopy(table_at(data, (*STATIONS, name))))


def add_class(data: Data) -> tuple[Data, str]:
    """With its name."""
    name = next(f"class{n}" for n in itertools.count(1) if f"class{n}" not in table_at(data, CLASSES))
    return with_value(data, (*CLASSES, name), {}), name


def rename_class(data: Data, old: str, new: str) -> Data:
    data = rename_key(_rename_in_responses(data, "kind", old, new), (*CLASSES, old), new)
    for key in list(step_keys(data)):
        data = rename_key(data, (*key, "becomes", old), new)
    for key in station_keys(data):
        data = rename_key(rename_key(data, (*key, "mix", old), new), (*key, "classes", old), new)
    return data


def remove_class(data: Data, name: str) -> Data:
    data = remove_entry(_without_targets(data, "kind", name), (*CLASSES, name))
    for key in station_keys(data):
        if name in table_at(data, (*key, "classes")):
            data = remove_entry(data, (*key, "classes", name))
        data = remove_share(data, (*key, "mix", name))
    for key in list(step_keys(data)):
        data = remove_share(data, (*key, "becomes", name))
    return data


def _made_whole(data: Data, key: Key) -> Data:
    shares = table_at(data, key)
    if not (can_vary(list(shares.values())) and (total := sum(shares.values())) > 0):
        return data
    return with_value(data, key, {name: share(each / total) for name, each in shares.items()})


def add_pool(data: Data, stem: str = "pool", table: Data | None = None) -> tuple[Data, str]:
    """With its name."""
    name = unused_name(stem, [*table_at(data, POOLS), *table_at(data, STATIONS)])
    return with_value(data, (*POOLS, name), table or {"servers": 1}), name


def rename_pool(data: Data, old: str, new: str) -> Data:
    data = rename_key(_rename_in_responses(data, "pool", old, new), (*POOLS, old), new)
    return _replaced(data, _pool_uses(data), old, new)


def remove_pool(data: Data, name: str) -> Data:
    """Each station that it served gets servers of its own, like the pool's."""
    data = _without_targets(data, "pool", name)
    for key in station_keys(data):
        if value_at(data, (*key, "pool")) == name:
            data = with_value(data, key, copy.deepcopy(table_at(data, (*POOLS, name))) | table_at(data, key))
    return remove_entry(_replaced(data, _pool_uses(data), name, None), (*POOLS, name))


def serve_from_pool(data: Data, key: Key) -> Data:
    """The pool that already serves elsewhere, or any that no job holds, or a new one of these servers."""
    station = table_at(data, key)
    stations = [table_at(data, other) for other in station_keys(data)]
    free = [name for name in table_at(data, POOLS) if all(each.get("take") != name for each in stations)]
    name = next((name for name in free if any(each.get("pool") == name for each in stations)), None)
    if not (name := name or next(iter(free), None)):
        data, name = add_pool(data, "staff", {k: v for k, v in station.items() if k in Staffed.model_fields})
    rest = {setting: value for setting, value in station.items() if setting not in Staffed.model_fields}
    return with_value(data, key, {"pool": name} | rest)
