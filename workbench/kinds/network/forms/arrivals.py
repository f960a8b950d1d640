"""The editor of a network's arrivals, which may also be Poisson, at a rate for each period."""

from collections.abc import Callable

from PySide6.QtWidgets import QWidget

from engines.core.fields import Table
from engines.inputs.poisson import Poisson
from engines.inputs.registry import DISTRIBUTIONS
from workbench.editors.buttons import VaryAction
from workbench.editors.distribution import DistributionEditor
from workbench.kinds.network.forms.levels import BY_PERIOD, CONSTANT, LevelEditor
from workbench.kinds.network.forms.parts import Settings, ShowTable, with_unit
from workbench.widgets.fields import Message
from workbench.widgets.forms import Form, editor, help_of
from workbench.widgets.options import Options, always

_BUSYNESS = {"dist": "gamma", "mean": 1, "sd": 0.1}


class ArrivalsEditor(DistributionEditor):
    families = DISTRIBUTIONS

    def __init__(
        self, settings: Settings, show_table: ShowTable, unset: Callable[[], str | None] | None = None
    ) -> None:
        self._show_table = show_table
        super().__init__(settings.document, settings.table, "arrivals", settings.within, unset)

    def refresh(self) -> None:
        super().refresh()
        if self.family.value == "poisson":
            self.preview.hide()  # the density of the gaps says nothing of the rates

    def wide_form(self, family: type[Table] | None) -> QWidget | None:
        if family is not Poisson:
            return super().wide_form(family)
        document, poisson = self._document, Settings(self._document, Poisson, self._key)
        field, per = editor(document, Poisson, "per", self._key), Form(document, nested=True)
        VaryAction(document, field)
        line, message = with_unit(document, field, "units of time"), Message(document, field.place)
        per.add("Per", line, message, help_of(Poisson, "per"))
        parts = [
            always("rate", LevelEditor(poisson, "rate", (CONSTANT, BY_PERIOD), self._show_table)),
            always("per", per),
            poisson.option(
                "factor", "", "A random factor for the day", _BUSYNESS, poisson.distribution("factor")
            ),
        ]
        return Options(document, self._key, parts, "Add to these arrivals", spacing=5)
