"""The picture of an inventory or a formula. It redraws as the user types."""

from PySide6.QtWidgets import QFrame

from engines.study.validation import model_kind
from workbench.editing.document import Document
from workbench.optimize.sketches import draft_curves
from workbench.widgets.basics import column, frame, label, row
from workbench.widgets.fields import Choice
from workbench.widgets.lines import Series
from workbench.widgets.plot import Plot


class Preview(QFrame):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self.setProperty("role", "surface")
        self._document = document
        self.plot = Plot("Model", "", "")
        self.response, self.variable = Choice(), Choice()
        for choice, name in ((self.response, "Response shown"), (self.variable, "Variable shown")):
            choice.setAccessibleName(name)
            choice.setMinimumContentsLength(16)
            choice.offer([], "")
            choice.activated.connect(self.refresh)
        words = (
            label(text, "muted", wrap=False) for text in ("Show", "along", "with the rest at their start")
        )
        self._pickers = frame(
            row(next(words), self.response, next(words), self.variable, next(words), None, margin=6)
        )
        self.setLayout(column(self.plot, self._pickers, spacing=0))
        document.changed.connect(self.refresh)
        self.refresh()

    def refresh(self) -> None:
        document, plot, kind = self._document, self.plot, model_kind(self._document.data)
        if kind not in ("inventory", "formula"):
            return
        for choice, key in ((self.response, ("model", "responses")), (self.variable, ("variables",))):
            names = document.names(key)
            choice.offer(
                [(name, name) for name in names],
                choice.value if choice.value in names else next(iter(names), ""),
            )
        response, variable = self.response.value, self.variable.value
        is_stock = kind == "inventory"
        self._pickers.setVisible(not is_stock)
        plot.heading.setText("The stock, if demand were steady" if is_stock else "One observation")
        plot.x_title, plot.y_title = ("Period", "Stock less backlog") if is_stock else (variable, response)
        plot.show_series(
            [
                Series(
                    c.name,
                    c.x,
                    c.y,
                    None if c.sd is None else (c.y - 1.96 * c.sd, c.y + 1.96 * c.sd),
                    dots=False,
                )
                for c in draft_curves(document.data, document.start, document.folder, response, variable)
            ]
        )
