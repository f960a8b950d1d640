"""The network in the window: a form for one station at a time, beside a diagram of them all."""

from functools import cached_property
from typing import ClassVar

from engines.core.drafts import Data
from engines.core.errors import Key
from engines.models.network.model import Network
from workbench.editing.document import Document
from workbench.kinds.base import Kind
from workbench.kinds.forms import Forms, settings
from workbench.kinds.network.diagram import Diagram
from workbench.kinds.network.edits import HOME, STATIONS
from workbench.kinds.network.picture import NetworkPicture
from workbench.kinds.network.stations import COUNTS, StationsEditor
from workbench.kinds.pictures import ModelPicture
from workbench.widgets.fields import ChoiceField, Message
from workbench.widgets.forms import Form, help_of, section


class NetworkKind(Kind):
    starting_model: ClassVar[Data] = {
        "warmup": 200,
        "completions": 2000,
        "stations": {
            "desk": {
                "servers": 1,
                "arrivals": {"dist": "exponential", "mean": 1},
                "service": {"dist": "exponential", "mean": 0.5},
            }
        },
    }
    counts = COUNTS

    @cached_property
    def stations(self) -> StationsEditor:
        return StationsEditor(self.document)

    @cached_property
    def diagram(self) -> Diagram:
        return Diagram(self.document)

    def make_forms(self) -> Forms:
        self.stations.selected.connect(self.diagram.highlight)
        self.stations.refresh()
        stations = section("Stations", self.stations, help_text=help_of(Network, "stations"))
        return Forms(stations, _replication_form(self.document))

    def make_picture(self) -> ModelPicture:
        return NetworkPicture(self.document, self.diagram)

    def reveal(self, key: Key) -> None:
        if key[: len(STATIONS)] == STATIONS and len(key) > len(STATIONS):
            self.stations.select(str(key[len(STATIONS)]))

    def start_afresh(self) -> None:
        self.stations.select(next(iter(self.document.names(STATIONS)), ""))


def _replication_form(document: Document) -> Form:
    def homes() -> list[tuple[str, str | None]]:
        return [("None: an open network", None), *((name, name) for name in document.names(STATIONS))]

    form = settings(document, Network, "completions", "warmup")
    home = ChoiceField(document, lambda: HOME, homes, help_of(Network, "home"))
    home.setAccessibleName("Home")
    form.add("Home", home, Message(document, home.place), help_of(Network, "home"))
    return form
