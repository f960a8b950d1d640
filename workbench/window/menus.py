"""The menu bar."""

import itertools
from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QSettings
from PySide6.QtGui import QActionGroup
from PySide6.QtWidgets import QMenu, QMenuBar, QMessageBox, QWidget

from engines import __version__
from workbench.catalogue import EXAMPLES
from workbench.help.lessons import lessons
from workbench.settings import recent_studies
from workbench.theme import CHOICES, apply_theme, chosen_theme
from workbench.widgets.basics import action, caption
from workbench.widgets.dialogs import message_box
from workbench.window.actions import Actions
from workbench.window.files import StudyFiles
from workbench.window.workspaces import Workspaces


def add_menus(
    bar: QMenuBar,
    actions: Actions,
    files: StudyFiles,
    workspaces: Workspaces,
    read: Callable[[str], object],
    teach: Callable[[str], object],
) -> None:
    """`read` opens a page of the manual, and `teach` a lesson."""
    bar.clear()
    _fill_file(bar.addMenu("&File"), actions, files)
    bar.addMenu("&Edit").addActions([actions.undo, actions.redo])
    _fill_view(bar.addMenu("&View"), actions, workspaces)
    _fill_run(bar.addMenu("&Run"), workspaces)
    _fill_help(bar.addMenu("&Help"), read, teach)


def _window_of(menu: QMenu) -> QWidget:
    bar = menu.parentWidget()
    assert bar is not None
    return bar.window()


def _fill_file(menu: QMenu, actions: Actions, files: StudyFiles) -> None:
    def list_recent() -> None:
        recent.clear()
        recent.addActions(
            [action(recent, caption(str(path)), partial(files.open, path)) for path in recent_studies()]
        )
        if recent.isEmpty():
            recent.addAction("None yet").setEnabled(False)

    menu.addActions([actions.new, actions.open])
    recent, examples = menu.addMenu("Open &Recent"), menu.addMenu("Open &Example")
    recent.aboutToShow.connect(list_recent)
    for _, members in itertools.groupby(EXAMPLES.values(), lambda example: example.group):
        examples.addSeparator()
        examples.addActions(
            [action(menu, caption(e.title), partial(files.open_example, e.name)) for e in members]
        )
    for group in (
        [actions.save, action(menu, "Save &As…", files.save_as, "Ctrl+Shift+S")],
        [actions.report, actions.export, actions.events],
        [action(menu, "&Quit", _window_of(menu).close, "Ctrl+Q")],
    ):
        menu.addSeparator()
        menu.addActions(group)


def _fill_view(menu: QMenu, actions: Actions, workspaces: Workspaces) -> None:
    def choose(theme: str) -> None:
        QSettings().setValue("theme", theme)
        apply_theme(theme)

    menu.addActions(workspaces.page_actions.actions())
    menu.addSeparator()
    for (panel, dock), keys in zip(workspaces.optimize.docks.items(), ("F2", "F3"), strict=True):
        menu.addAction(action(menu, dock.windowTitle(), partial(workspaces.show_panel, panel), keys))
    menu.addAction(action(menu, "&Question", workspaces.show_question, "Shift+F2"))
    menu.addAction(action(menu, "&Hide the Panels", partial(workspaces.optimize.show_panel, None), "F4"))
    menu.addSeparator()
    menu.addAction(actions.present)
    group = QActionGroup(menu)
    for theme in CHOICES:
        entry = group.addAction(action(menu, theme.capitalize(), partial(choose, theme)))
        entry.setCheckable(True)
        entry.setChecked(theme == chosen_theme())
    menu.addMenu("&Theme").addActions(group.actions())


def _fill_run(menu: QMenu, workspaces: Workspaces) -> None:
    """It has the commands of the workspace in view."""

    def follow() -> None:
        menu.clear()
        menu.addActions(workspaces.running.run_actions)

    workspaces.currentChanged.connect(follow)
    follow()


def _fill_help(menu: QMenu, read: Callable[[str], object], teach: Callable[[str], object]) -> None:
    def about() -> None:
        text = "A workbench for simulation optimization. It works offline."
        message_box(_window_of(menu), QMessageBox.Icon.Information, f"Simwright {__version__}", text).open()

    menu.addAction(action(menu, "&Manual", partial(read, ""), "F1", "book"))
    menu.addAction(action(menu, "&Tutorial", partial(read, "tutorial")))
    menu.addSeparator()
    menu.addActions(
        [action(menu, caption(each.title), partial(teach, name)) for name, each in lessons().items()]
    )
    menu.addSeparator()
    menu.addAction(action(menu, "&About Simwright", about))
