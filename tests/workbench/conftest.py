import gc
import os
import shutil

import pytest
from PySide6.QtCore import QEvent, QSettings, Qt, QThread
from PySide6.QtGui import QFont

from tests.workbench.user import User
from workbench.catalogue import FOLDER
from workbench.cli import main
from workbench.theme import configure
from workbench.window.main import MainWindow


@pytest.fixture(scope="session")
def application(qapp, tmp_path_factory):
    QSettings.setDefaultFormat(QSettings.Format.IniFormat)
    QSettings.setPath(
        QSettings.Format.IniFormat, QSettings.Scope.UserScope, str(tmp_path_factory.mktemp("settings"))
    )
    if os.name == "nt" and qapp.platformName() == "offscreen":  # Qt would take the first font by name
        qapp.setFont(QFont(["Segoe UI", "DejaVu Sans"], 9))
    qapp.setAttribute(Qt.ApplicationAttribute.AA_DontUseNativeDialogs)  # no test can fill those in
    configure(qapp)
    return qapp


@pytest.fixture
def window(application, qtbot):
    QSettings().clear()
    gc.disable()  # as the application does: a Qt object must not be collected on a worker's thread
    gc.freeze()  # so that the collection below walks only what the test made
    made = MainWindow()
    made.resize(1280, 720)
    made.show()
    made.activateWindow()
    made.preparation.start()
    qtbot.waitUntil(made.isActiveWindow)
    yield made
    made.document.history.setClean()
    made.close()
    assert not [thread for thread in made.findChildren(QThread) if thread.isRunning()]
    made.deleteLater()
    application.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    gc.collect()
    gc.unfreeze()
    gc.enable()


@pytest.fixture
def user(window, qtbot):
    return User(window, qtbot)


@pytest.fixture
def space(window):
    return window.optimize


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        try:
            status = main(arguments)
        except SystemExit as end:
            status = end.code
        return status, *capsys.readouterr()

    shutil.copytree(FOLDER, tmp_path, dirs_exist_ok=True, ignore=shutil.ignore_patterns("__pycache__"))
    return run
