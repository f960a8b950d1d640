"""The network in the window: a form for one station at a time, beside a diagram of them all."""

from functools import cached_property
from typing import ClassVar

from engines.core.drafts import Data
from engines.core.errors import Key
from engines.models.network.model import Network
from workbench.kinds.base import Kind
from workbench.kinds.forms import Forms
from workbench.kinds.network.canvas import Canvas
from workbench.kinds.network.edits import STATIONS
from workbench.kinds.network.forms import periods
from workbench.kinds.network.forms.clock import BY_COMPLETIONS, clock_form
from workbench.kinds.network.forms.period_table import PeriodTable
from workbench.kinds.network.forms.resources import ClassesAndPools
from workbench.kinds.network.forms.stations import StationsEditor
from workbench.kinds.network.forms.stations_table import StationsGrid
from workbench.kinds.network.picture import NetworkPicture
from workbench.kinds.pictures import ModelAnimation, ModelPicture
from workbench.widgets.basics import column, frame
from workbench.widgets.forms import help_of, section
from workbench.widgets.named_grid import NamedGrid


class NetworkKind(Kind):
    starting_model: ClassVar[Data] = {
        **BY_COMPLETIONS,
        "stations": {
            "desk": {
                "servers": 1,
                "arrivals": {"dist": "exponential", "mean": 1},
                "service": {"dist": "exponential", "mean": 0.5},
            }
        },
    }
    is_animated = has_stations = True
    counts = ("servers", "capacity", "waiting_room", "jobs", "count")

    @cached_property
    def stations(self) -> StationsEditor:
        return StationsEditor(self.document, self._show_table)

    @cached_property
    def period_table(self) -> PeriodTable:
        return PeriodTable(self.stations.window(), self.document)

    def _show_table(self, key: Key) -> None:
        self.period_table.show_at(key)

    @cached_property
    def diagram(self) -> Canvas:
        return Canvas(self.document)

    def make_forms(self) -> Forms:
        self.stations.selected.connect(self.diagram.highlight)
        self.diagram.station_chosen.connect(self.stations.select)
        self.stations.refresh()
        stations = section("Stations", self.stations, help_text=help_of(Network, "stations"))
        model = column(stations, ClassesAndPools(self.document, self._show_table), spacing=7)
        return Forms(frame(model), clock_form(self.document))

    def make_picture(self) -> ModelPicture:
        return NetworkPicture(self.document, self.diagram)

    def make_animation(self) -> ModelAnimation:
        from workbench.kinds.network.player import Player

        return Player(self.document)

    def make_stations_table(self) -> NamedGrid:
        return StationsGrid(self.document)

    def reveal(self, key: Key) -> None:
        if key[: len(STATIONS)] == STATIONS and len(key) > len(STATIONS):
            self.stations.select(str(key[len(STATIONS)]))

    def start_afresh(self) -> None:
        self.stations.select(next(iter(self.document.names(STATIONS)), ""))

    @classmethod
    def resize_variable(cls, data: Data, name: str, size: int) -> Data:
        if name in periods.list_variables(data):
            return periods.resized(data, size)
        return super().resize_variable(data, name, size)
