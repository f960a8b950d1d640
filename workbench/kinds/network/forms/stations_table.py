"""All the stations in one table, with the settings that most of them have."""

from engines.core import limits
from engines.core.drafts import Data, table_at, with_value
from workbench.editing.document import Document
from workbench.kinds.network.canvas_edits import PALETTE
from workbench.kinds.network.edits import STATIONS, remove_station, rename_station, station_name_fault
from workbench.widgets.named_grid import Column, NamedGrid
from workbench.widgets.notation import distribution_text, read_distribution, read_routes, routes_text

_COLUMNS = (
    Column("Servers", "servers"),
    Column("Arrivals", "arrivals", distribution_text, read_distribution, is_wide=True),
    Column("Service", "service", distribution_text, read_distribution, is_wide=True),
    Column("Next", "next", routes_text, read_routes, is_wide=True),
    Column("Capacity", "capacity"),
)


class StationsGrid(NamedGrid):
    most_rows, noun = limits.STATIONS, "station"
    hint = "Type, or paste from a spreadsheet. A time is like 5 or lognormal(5, 2), and Next like lab: 30%."

    def __init__(self, document: Document) -> None:
        super().__init__(document, STATIONS, _COLUMNS, "All stations")

    def name_fault(self, data: Data, name: str) -> str | None:
        return station_name_fault(data, name)

    def added(self, data: Data, name: str) -> Data:
        return with_value(data, (*STATIONS, name), PALETTE["station"])

    def renamed(self, data: Data, old: str, new: str) -> Data:
        return rename_station(data, old, new)

    def removed(self, data: Data, name: str) -> Data:
        """A model keeps at least one."""
        return remove_station(data, name) if len(table_at(data, STATIONS)) > 1 else data
