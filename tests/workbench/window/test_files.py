import tomllib

import pytest
from PySide6.QtCore import QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QDropEvent
from PySide6.QtWidgets import QMessageBox

from engines import load_study
from tests.builders import example_path

Answer = QMessageBox.StandardButton


NETWORK = "[model]\nkind = 'network'\n"


def test_unsaved_work_is_asked_about(user, window, tmp_path):
    user.click("New study")
    user.type("Title", "Mine")
    user.will_answer(Answer.Cancel)
    assert not window.close() and window.isVisible()
    user.will_answer(Answer.Save, tmp_path / "mine.toml")
    window.files.open_example("clinic")
    assert load_study(tmp_path / "mine.toml").title == "Mine" and window.document.name == "clinic"


@pytest.mark.parametrize("text", ["format = 9", "title = ", "[model]\nkind = 'other'"])
def test_a_file_that_cannot_be_edited_leaves_the_study_alone(user, window, tmp_path, text):
    user.open_example("clinic")
    (tmp_path / "s.toml").write_text(text)
    window.files.open(tmp_path / "s.toml")
    assert user.reads("Could not open s.toml") and window.document.name == "clinic"


@pytest.mark.parametrize(
    "tables",
    [
        "variables = 3\nconstraints = 'a'\nobjectives = [1]\nmethod = 2\n" + NETWORK + "stations = 1",
        "variables = {a = 1}\nobjectives = {b = []}\n" + NETWORK + "home = [1]\nstations = {a = 2}",
        NETWORK + "[model.stations.a]\nservice = {dist = []}\narrivals = 1\nnext = {z = 1979-05-27}",
        NETWORK + "[model.stations.a]\nservice = {dist = 'normal', mean = {}}\nnext = {a = nan}",
    ],
)
def test_a_misshapen_study_opens_marked_and_saves_unchanged(user, window, tmp_path, tables):
    path = tmp_path / "s.toml"
    path.write_text(tables)
    window.files.open(path)
    assert user.reads("Cannot run") and window.files.save()
    assert repr(tomllib.loads(path.read_text())) == repr(tomllib.loads(tables))


def test_a_failed_save_keeps_the_work(user, window, tmp_path):
    user.click("New study")
    user.type("Title", "Mine")
    window.document.path = tmp_path / "gone" / "s.toml"
    assert not window.files.save()
    assert user.reads("Could not save") and window.isWindowModified()


def test_a_dropped_file_opens(window):
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(str(example_path("clinic")))])
    window.dropEvent(
        QDropEvent(
            QPointF(),
            Qt.DropAction.CopyAction,
            data,
            Qt.MouseButton.LeftButton,
            Qt.KeyboardModifier.NoModifier,
        )
    )
    assert window.document.study.title == "A walk-in clinic"
