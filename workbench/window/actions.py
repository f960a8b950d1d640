"""The window's own commands, which the menus and the workspaces' toolbars share."""

from dataclasses import dataclass

from PySide6.QtGui import QAction


@dataclass(frozen=True)
class Actions:
    new: QAction
    open: QAction
    save: QAction
    undo: QAction
    redo: QAction
    report: QAction
    export: QAction
    events: QAction
    present: QAction

    @property
    def tools(self) -> list[QAction]:
        """Those that a toolbar starts with."""
        return [self.new, self.open, self.save, self.undo, self.redo]
