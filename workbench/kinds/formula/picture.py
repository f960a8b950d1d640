"""One response of a formula, along one variable."""

import contextlib

from engines.core.drafts import NOT_YET
from engines.models.formula.model import Formula
from engines.models.formula.sketch import response_curve
from engines.models.sketches import Curve
from engines.study.drafts import draft_model, draft_options, draft_span
from workbench.editing.document import Document
from workbench.kinds.formula.responses import RESPONSES
from workbench.kinds.pictures import PlotPicture
from workbench.widgets.basics import frame, label, row
from workbench.widgets.fields import Choice

_POINTS = 200
"""Enough for a smooth curve across the tab."""


class ResponsePicture(PlotPicture):
    def __init__(self, document: Document) -> None:
        super().__init__(document, "One observation")
        self.response, self.variable = Choice(), Choice()
        for choice, name in ((self.response, "Response shown"), (self.variable, "Variable shown")):
            choice.setAccessibleName(name)
            choice.setMinimumContentsLength(16)
            choice.activated.connect(self.refresh)
        show, along, rest = (
            label(text, "muted", wrap=False) for text in ("Show", "along", "with the rest at their start")
        )
        self.parts.addWidget(frame(row(show, self.response, along, self.variable, rest, None, margin=6)))

    def refresh(self) -> None:
        self.response.offer_names(self.document.names(RESPONSES))
        self.variable.offer_names(self.document.names(("variables",)))
        self.plot.x_title, self.plot.y_title = self.variable.value, self.response.value
        options = draft_options(self.document.data).get(self.variable.value, ())
        self.show_curves(self._curves(self.response.value, self.variable.value), options)

    def _curves(self, response: str, variable: str) -> list[Curve]:
        data, start = self.document.data, self.document.start
        with contextlib.suppress(*NOT_YET):
            values = draft_span(data, start, variable, _POINTS)
            formula = draft_model(Formula, data, self.document.folder)
            return [response_curve(formula, response, start, variable, values)]
        return []
