import gc
import threading

import pytest
from PySide6.QtCore import QEvent, Qt, QThread
from PySide6.QtWidgets import QLabel

from engines.tables.options import ReadOptions
from engines.tables.records import Pasted, RecordReader, read_record
from tests.workbench.user import User
from workbench.importing.dialog import ImportDialog
from workbench.importing.form import TITLES

DESK = Pasted(
    "The desk\n\ndate,<b>wait</b>,calls\n2024-01-13,4,1\n2024-01-14,.,8\n2024-01-15,2,3\nTotal,6,12"
)


class Importer(User):
    def settle(self):
        self.wait_until(lambda: not self.window.is_reading, 20)
        return self.window.record and self.window.record.values.tolist()


@pytest.fixture
def importing(application, qtbot):
    dialogs = []

    def start(source, **options):
        dialogs.append(ImportDialog(None, source, ReadOptions(**options)))
        dialogs[-1].show()
        dialogs[-1].activateWindow()
        return Importer(dialogs[-1], qtbot)

    gc.disable()
    yield start
    for dialog in dialogs:
        dialog.close()
        assert not [thread for thread in dialog.findChildren(QThread) if thread.isRunning()]
        dialog.deleteLater()
    application.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    gc.enable()


def test_every_option_has_a_box():
    assert set(TITLES) - {"take"} == set(ReadOptions.model_fields)


def test_a_question_is_asked_and_the_answer_is_kept(importing):
    user = importing(DESK)
    assert user.settle() is None and user.reads("Several columns") and not user.find("OK").isEnabled()
    user.choose("Answer", "<b>wait</b>")
    assert user.settle() == [4, 2] and user.reads(
        "<b>wait</b>: 2 values, 1 missing. First 4, last 2, mean 3."
    )
    assert {label.textFormat() for label in user.window.findChildren(QLabel)} == {Qt.TextFormat.PlainText}
    user.choose("Missing values", "Interpolate")
    assert user.settle() == [4, 3, 2] and user.reads("interpolated")
    user.click("OK")
    dialog = user.window
    assert dialog.result() and dialog.options == ReadOptions(column="<b>wait</b>", missing="interpolate")
    assert read_record(dialog.source, dialog.options).values.tolist() == [4, 3, 2]
    assert dialog.width() <= 1280 and dialog.height() <= 680


def test_the_preview_marks_rows_and_a_click_picks_a_column(importing, qtbot):
    user = importing(DESK, column=2)
    user.settle()
    view = user.find("Cells of the file")
    rows = [view.model().headerData(i, Qt.Orientation.Vertical) for i in (0, 2, 3, 6)]
    assert rows == ["1  skipped", "3  header", "4", "7  skipped"]
    place = view.visualRect(view.model().index(3, 2)).center()
    qtbot.mouseClick(view.viewport(), Qt.MouseButton.LeftButton, pos=place)
    assert user.settle() == [1, 8, 3]
    assert view.model().headerData(2, Qt.Orientation.Horizontal) == "3  values"


def test_a_typed_option_is_checked_and_enter_does_not_close(importing):
    user = importing(DESK, column="calls")
    user.settle()
    user.click("More options")
    for name, text, expected in (
        ("Encoding", "klingon", None),
        ("Encoding", "", [1, 8, 3]),
        ("Also missing", "8", [1, 3]),
    ):
        user.find(name).lineEdit().selectAll()
        user.find(name).setFocus()
        user.qtbot.keyClick(user.find(name), Qt.Key.Key_Delete)
        user.qtbot.keyClicks(user.find(name), text)
        user.qtbot.keyClick(user.find(name), Qt.Key.Key_Return)
        assert user.settle() == expected and user.window.isVisible()
        assert user.reads("not a known encoding") == (expected is None)


def test_a_refusal_is_shown(importing, tmp_path):
    user = importing(tmp_path / "gone.csv")
    assert user.settle() is None and user.reads("Cannot read") and not user.find("OK").isEnabled()


def test_the_last_of_several_quick_changes_wins(importing):
    user = importing(DESK, column="calls")
    user.settle()
    user.choose("Values", "<b>wait</b>")
    user.choose("Missing values", "Carry the last value")
    assert user.settle() == [4, 4, 2]


def test_reading_is_off_the_windows_thread_and_closing_stops_it(importing, monkeypatch):
    started = threading.Event()

    def endless(reader):
        started.set()
        for _ in range(20_000):
            reader.checkpoint()
            QThread.msleep(1)
        pytest.fail("never stopped")

    monkeypatch.setattr(RecordReader, "read", endless)
    user = importing(DESK)
    user.wait_until(started.is_set, 20)
    assert user.reads("Reading the pasted text") and not user.find("OK").isEnabled()
    user.click("Cancel")
    assert not user.window.is_reading and user.window.record is None


def test_a_log_gives_gaps_durations_and_counts(importing):
    user = importing(
        Pasted("kind,arrival,end\na,09:00:00,09:00:30\nb,09:01:00,09:03:00\nc,10:01:00,10:01:05")
    )
    user.settle()
    user.choose("Answer", "arrival")
    assert user.settle() == [60, 3600] and user.window.options == ReadOptions(gaps="arrival")
    user.choose("Take", "Counts per interval")
    assert user.settle() == [2, 1]
    user.choose("Take", "Time between two stamps")
    assert user.settle() == [30, 120, 5]
    user.find("Only rows where").setFocus()
    user.qtbot.keyClicks(user.find("Only rows where"), "kind!=a; arrival<10:00\r")
    assert user.settle() == [120] and user.window.options.as_table()["where"] == ["kind!=a", "arrival<10:00"]
