"""The network's canvas in the Model tab, and its diagram in a report, for all the jobs or for one class."""

from workbench.editing.document import Document
from workbench.kinds.network.canvas import Canvas
from workbench.kinds.network.canvas_actions import CanvasActions
from workbench.kinds.network.diagram import Diagram
from workbench.kinds.network.sketch import classes_with_routes
from workbench.kinds.pictures import ModelPicture
from workbench.widgets.basics import column, frame, label, row
from workbench.widgets.fields import Choice
from workbench.widgets.snapshots import Snapshot, diagram_snapshot

_MOST_CLASSES_REPORTED = 6
_CLASS_HEIGHT = 150
"""A class's way is usually one row of stations."""


class NetworkPicture(ModelPicture):
    def __init__(self, document: Document, canvas: Canvas) -> None:
        super().__init__(document)
        self._canvas, self._classes = canvas, Choice()
        self.commands = CanvasActions(canvas, document)
        self._classes.setAccessibleName("Routes of")
        self._classes.setMinimumContentsLength(10)
        self._classes.offer([], None)
        self._classes.activated.connect(lambda: canvas.show_class(self._classes.value))
        self._bar = frame(row(label("Routes of", "muted", wrap=False), self._classes))
        adding, viewing = self.commands.palette()
        tools = frame(row(adding, None, self._bar, viewing, margin=2), "surface")
        tools.setMinimumWidth(100)  # or it would widen the window
        self.setLayout(layout := column(tools, canvas, spacing=0))
        layout.setStretch(1, 1)

    def refresh(self) -> None:
        names = classes_with_routes(self.document.data, self.document.start)
        chosen = self._classes.value if self._classes.value in names else None
        self._classes.offer([("all classes", None), *((name, name) for name in names)], chosen)
        self._canvas.show_class(chosen)
        self._bar.setHidden(not names)

    def snapshot(self, when: str) -> Snapshot:
        return diagram_snapshot(Diagram(self.document), f"The network {when}")

    def snapshots(self, when: str) -> list[Snapshot]:
        names = classes_with_routes(self.document.data, self.document.start)[:_MOST_CLASSES_REPORTED]
        return [
            self.snapshot(when),
            *(
                diagram_snapshot(Diagram(self.document, n), f"The routes of {n}", _CLASS_HEIGHT)
                for n in names
            ),
        ]
