"""Changes to a network that touch more than one key."""

from engines.core.drafts import Data, table_at, value_at, with_value
from engines.core.errors import Key
from workbench.editing.edits import remove_entry
from workbench.editing.renaming import rename_in_expressions, rename_key

STATIONS: Key = ("model", "stations")
HOME: Key = ("model", "home")


def rename_station(data: Data, old: str, new: str) -> Data:
    data = rename_key(data, (*STATIONS, old), new)
    for name in table_at(data, STATIONS):
        data = rename_key(data, (*STATIONS, name, "next", old), new)
    if value_at(data, HOME) == old:
        data = with_value(data, HOME, new)
    return rename_in_expressions(data, old, new, owner=True)


def remove_station(data: Data, name: str) -> Data:
    """Jobs that went there now leave."""
    data = with_value(data, (*STATIONS, name), None)
    for other in table_at(data, STATIONS):
        if name in table_at(data, (*STATIONS, other, "next")):
            data = remove_entry(data, (*STATIONS, other, "next", name))
    return with_value(data, HOME, None) if value_at(data, HOME) == name else data
