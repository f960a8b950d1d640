"""The Roster tab: the staff of each period against its demand, and the export of both."""

from collections.abc import Sequence

from PySide6.QtWidgets import QFrame

from workbench.plots.roster import RosterPlot
from workbench.text.rosters import Roster, roster_table
from workbench.text.table import EXPORTS, exported
from workbench.widgets.basics import button, column, row
from workbench.widgets.dialogs import save_as
from workbench.widgets.fields import Choice


class RosterView(QFrame):
    def __init__(self) -> None:
        super().__init__()
        self.setProperty("role", "surface")
        self._rosters: dict[str, Roster] = {}
        self.plot, self._choice = RosterPlot(), Choice()
        self._choice.setAccessibleName("Roster of")
        self._choice.setMinimumContentsLength(14)
        self._choice.activated.connect(self._draw)
        export = button("Export the roster…", self._export, "link", "save")
        self.setLayout(layout := column(row(self._choice, export, None, margin=3), self.plot, spacing=0))
        layout.setStretch(1, 1)

    def show_rosters(self, rosters: Sequence[Roster]) -> None:
        self._rosters = {each.name: each for each in rosters}
        self._choice.offer_names(list(self._rosters))
        self._choice.setVisible(len(rosters) > 1)
        self._draw()

    def _draw(self) -> None:
        self.plot.show_roster(self._rosters[self._choice.value])

    def _export(self) -> None:
        table = roster_table(list(self._rosters.values()))
        save_as(self, "roster", EXPORTS, lambda suffix: exported({"roster": table}, suffix))
