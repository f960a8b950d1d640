"""A policy as tiles: one for each state, with the name and the colour of its action."""

import re
from collections import Counter
from collections.abc import Sequence

from PySide6.QtCore import QPointF
from PySide6.QtGui import QColor

from engines.core.errors import shorten
from engines.search.policies import Rule
from engines.tables.export import csv_bytes
from workbench.plots.policy_tiles import GREY, Tiles, natural
from workbench.theme import colours
from workbench.widgets.plot import Plot, legend_entry


class PolicyMap(Plot):
    rules: Sequence[Rule] = ()

    def __init__(self) -> None:
        super().__init__("Policy", "", "")
        self._tiles = Tiles()
        self.item.addItem(self._tiles, ignoreBounds=True)
        self.item.setMouseEnabled(x=False, y=False)
        self.item.hideButtons()

    def _restyle(self) -> None:
        super()._restyle()
        for side in ("left", "bottom"):
            self.item.hideAxis(side)

    @property
    def has_content(self) -> bool:
        return bool(self.rules)

    def show_rules(self, rules: Sequence[Rule]) -> None:
        """States that are numbered stand in the order of their numbers, so that a threshold shows."""
        if all(re.search(r"\d", rule.state) for rule in rules):
            rules = sorted(rules, key=lambda rule: natural(rule.state))
        counts = Counter(rule.action for rule in rules)
        commonest = [action for action, _ in counts.most_common(GREY)]
        # An action keeps its colour from one visit to the next.
        shades = {action: shade for action, shade in self._tiles.shades.items() if action in commonest}
        free = [shade for shade in range(GREY) if shade not in shades.values()]
        shades |= dict(zip([action for action in commonest if action not in shades], free, strict=False))
        self.rules = self._tiles.rules = rules
        self._tiles.shades = shades
        self._tiles.update()
        self.show_series([])

    def _style(self) -> object:
        return super()._style(), self.legend_entries()

    def legend_entries(self) -> list[str]:
        if not self.rules:
            return []
        tiles = self._tiles
        entries = [legend_entry("█", tiles.colour(action), shorten(action, 16)) for action in tiles.shades]
        if any(rule.action not in tiles.shades for rule in self.rules):
            entries.append(legend_entry("█", QColor(colours().series[GREY]), "others"))
        if any(rule.action != rule.base for rule in self.rules):
            entries.append(legend_entry("•", QColor(colours().text), "changed"))
        return entries

    def describe(self, at: QPointF) -> str:
        if not (rule := self._tiles.rule_at(at)):
            return ""
        was = f", in place of {rule.base}" * (rule.action != rule.base)
        return f"In {rule.state}: {rule.action}{was}\n{rule.samples:,} steps seen"

    def csv(self) -> bytes:
        rows = [(rule.state, rule.action, rule.base) for rule in self.rules]
        return csv_bytes([("state", "action", "base action"), *rows])
