"""The menu bar."""

import itertools
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QSettings
from PySide6.QtGui import QActionGroup
from PySide6.QtWidgets import QMenu, QMessageBox

from engines import __version__
from workbench.examples import EXAMPLES
from workbench.help.lessons import lessons
from workbench.theme import CHOICES, apply_theme, chosen_theme
from workbench.widgets.basics import action, caption, message_box
from workbench.window.start_page import recent_studies

if TYPE_CHECKING:
    from workbench.window.main import MainWindow


def add_menus(window: "MainWindow") -> QMenu:
    """Gives the Run menu, which the workspace in view fills."""
    bar = window.menuBar()
    _fill_file(bar.addMenu("&File"), window)
    bar.addMenu("&Edit").addActions([window.undo_action, window.redo_action])
    _fill_view(bar.addMenu("&View"), window)
    run = bar.addMenu("&Run")
    _fill_help(bar.addMenu("&Help"), window)
    return run


def _fill_file(menu: QMenu, window: "MainWindow") -> None:
    def list_recent() -> None:
        recent.clear()
        recent.addActions(
            [action(recent, caption(str(path)), partial(window.open, path)) for path in recent_studies()]
        )
        if recent.isEmpty():
            recent.addAction("None yet").setEnabled(False)

    menu.addActions([window.new_action, window.open_action])
    recent, examples = menu.addMenu("Open &Recent"), menu.addMenu("Open &Example")
    recent.aboutToShow.connect(list_recent)
    for _, members in itertools.groupby(EXAMPLES.values(), lambda example: example.group):
        examples.addSeparator()
        examples.addActions(
            [action(menu, caption(e.title), partial(window.open_example, e.name)) for e in members]
        )
    for group in (
        [window.save_action, action(menu, "Save &As…", window.save_as, "Ctrl+Shift+S")],
        [window.report_action, window.export_action],
        [action(menu, "&Quit", window.close, "Ctrl+Q")],
    ):
        menu.addSeparator()
        menu.addActions(group)


def _fill_view(menu: QMenu, window: "MainWindow") -> None:
    def choose(theme: str) -> None:
        QSettings().setValue("theme", theme)
        apply_theme(theme)

    menu.addActions(window.page_actions.actions())
    menu.addSeparator()
    for (panel, dock), keys in zip(window.optimize.docks.items(), ("F2", "F3"), strict=True):
        menu.addAction(action(menu, dock.windowTitle(), partial(window.show_panel, panel), keys))
    menu.addAction(action(menu, "&Hide the Panels", partial(window.optimize.show_panel, None), "F4"))
    menu.addSeparator()
    menu.addAction(window.present_action)
    group = QActionGroup(menu)
    for theme in CHOICES:
        entry = group.addAction(action(menu, theme.capitalize(), partial(choose, theme)))
        entry.setCheckable(True)
        entry.setChecked(theme == chosen_theme())
    menu.addMenu("&Theme").addActions(group.actions())


def _fill_help(menu: QMenu, window: "MainWindow") -> None:
    def about() -> None:
        text = "A workbench for simulation optimization. It works offline."
        message_box(window, QMessageBox.Icon.Information, f"Simwright {__version__}", text).open()

    menu.addAction(action(menu, "&Manual", window.read, "F1", "book"))
    menu.addAction(action(menu, "&Tutorial", partial(window.read, "tutorial")))
    menu.addSeparator()
    menu.addActions(
        [action(menu, caption(each.title), partial(window.teach, name)) for name, each in lessons().items()]
    )
    menu.addSeparator()
    menu.addAction(action(menu, "&About Simwright", about))
