"""The Model setup dock: every form that builds a study, in the order in which an analyst needs them."""

from engines import Study
from engines.models.network.model import Network
from workbench.document import Document
from workbench.optimize.edits import STATIONS
from workbench.optimize.setup.question import objectives_editor, relations_editor, variables_editor
from workbench.optimize.setup.stations import StationsEditor
from workbench.widgets.basics import column, frame
from workbench.widgets.fields import ChoiceField, Message, TextField
from workbench.widgets.forms import Form, FormArea, editor, help_of, section


class SetupPanel(FormArea):
    def __init__(self, document: Document) -> None:
        super().__init__()
        title = editor(document, Study, "title", lambda: ())
        assert isinstance(title, TextField)
        title.setPlaceholderText("What question does this study answer?")
        self.stations = StationsEditor(document)
        self.variables = variables_editor(document)
        self.constraints = relations_editor(document, "constraints", "a + b <= 3")
        self.objectives = objectives_editor(document)
        self.targets = relations_editor(document, "targets", "desk.wait <= 10")

        replication = Form(document)
        for name in ("completions", "warmup"):
            replication.add_setting(Network, name, lambda: ("model",))
        home = ChoiceField(
            document,
            lambda: ("model", "home"),
            lambda: [("None: an open network", None), *((name, name) for name in document.names(STATIONS))],
            help_of(Network, "home"),
        )
        home.setAccessibleName("Home")
        replication.add("Home", home, Message(document, home.place), help_of(Network, "home"))

        sections = [
            section("Stations", self.stations, help_text=help_of(Network, "stations")),
            *(
                section(name.capitalize(), getattr(self, name), help_text=help_of(Study, name))
                for name in ("variables", "objectives", "constraints", "targets")
            ),
            section("Each replication", replication),
        ]
        ruled = [part for each in sections for part in (frame(role="rule"), each)][1:]
        self.setWidget(frame(column(title, *ruled, None, margin=10, spacing=7)))
