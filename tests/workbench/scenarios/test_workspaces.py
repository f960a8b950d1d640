import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication, QScrollArea

from engines import Bootstrap, load_study
from engines.scenarios.turing.answers import AnswerFile
from engines.scenarios.turing.sheets import FAMILIES, Sheet
from tests import bursty
from workbench.catalogue import EXAMPLES
from workbench.importing.dialog import ImportDialog

RECORD = FAMILIES["ar1"].series(1, np.random.default_rng(0), 1500)[0].round(4)


def settle(user, space):
    user.wait_until(lambda: not space.busy)


@pytest.fixture
def scenarios(user, window, tmp_path):
    (tmp_path / "level.csv").write_text("level\n" + "".join(f"{value}\n" for value in RECORD))
    user.click("Scenarios")
    user.will_answer(tmp_path / "level.csv", ImportDialog)
    user.click("Open data")
    settle(user, window.workspaces.scenarios)
    return window.workspaces.scenarios


def test_from_a_file_to_exported_scenarios(user, window, scenarios, tmp_path):
    assert user.reads("Good: the scenarios behave") and user.reads("level, 1,500 values")
    assert (scenarios.plots.cycles.series[0].y == RECORD).all()
    assert all(plot.series for plot in scenarios.plots.all)
    user.type("Count", "4")
    user.type("Chunk", "2")
    settle(user, scenarios)
    user.will_answer(tmp_path / "out.csv")
    user.click("Export CSV")
    settle(user, scenarios)
    exported = np.loadtxt(tmp_path / "out.csv", delimiter=",", skiprows=1)
    assert (Bootstrap(RECORD, chunk=2).scenarios(4) == exported.T).all()
    assert (scenarios.plots.scenarios.series[0].y == exported[:, 0]).all()
    assert window.size().toTuple() == (1280, 720)
    assert not any(
        a.horizontalScrollBar().maximum() for a in window.findChildren(QScrollArea) if a.isVisible()
    )


def test_a_yardstick_gets_its_verdict_and_undo_takes_it_back(user, scenarios):
    user.choose("Method", "IID")
    settle(user, scenarios)
    assert user.reads("Not faithful") and not user.reads("Threshold")
    user.press("Ctrl+Z")
    settle(user, scenarios)
    assert user.reads("Good")


def test_a_refusal_is_explained_and_marked(user, scenarios):
    field = user.type("Chunk", "5000")
    settle(user, scenarios)
    assert field.property("invalid") and user.reads("would be copies")
    assert not scenarios.export_actions[0].isEnabled()
    assert not scenarios.plots.distribution.isVisible() and not scenarios.quality.isVisible()
    user.type("Chunk", "2")
    settle(user, scenarios)
    assert scenarios.plots.distribution.isVisible() and scenarios.quality.isVisible()


def test_pasted_cells(user, window):
    QApplication.clipboard().setText("\n".join(map(str, RECORD)))
    user.click("Scenarios")
    user.will_answer(ImportDialog)
    user.click("Paste")
    settle(user, window.workspaces.scenarios)
    assert (window.workspaces.scenarios.batch.bootstrap.values == RECORD).all()


def test_closing_while_scenarios_are_made(user, window):
    user.click("Scenarios")
    user.click("Try generated data")
    assert user.reads("Generated data, not a recording")
    user.wait_until(window.workspaces.scenarios._making.isRunning)
    assert window.close() and not window.workspaces.scenarios._making.isRunning()


def test_two_people_answer_by_key_and_by_mouse(user, window, scenarios, qtbot, tmp_path):
    user.click("Turing test", scenarios)
    turing, seen = window.workspaces.turing, []
    user.find("Participants").setPlainText("=first\nsecond")
    user.find("Sheets of each kind").setValue(2)
    user.click("Start", turing)
    for turn in range(4):
        settle(user, turing)
        sheet = turing.sheet
        seen.append(sheet.panels.tobytes())
        assert sheet.origin == "level" and user.reads("=first, sheet" if turn < 2 else "second, sheet")
        if turn < 2:
            user.press(str(sheet.position))
            user.press("1")  # too late
        else:
            wrong = turing.viewer.areas()[sheet.position % 5].center().toPoint()
            qtbot.mouseClick(turing.viewer, Qt.MouseButton.LeftButton, pos=wrong)
        assert len(AnswerFile(turing.file.path).answers) == turn + 1
        user.press("Return")
    assert len(set(seen)) == 4 and user.reads("last sheet") and user.reads("no proof")
    assert [row[:3] for row in turing.tables["By person"].table.rows] == [
        ["=first", "threshold", "2 of 2"],
        ["second", "threshold", "0 of 2"],
    ]
    user.will_answer(tmp_path / "answers.csv")
    user.click("Export answers")
    assert ",'=first,level," in (tmp_path / "answers.csv").read_text()

    saved = turing.file.path
    user.click("New test")
    assert not turing.tables["Overall"].table.rows
    user.will_answer(saved)
    user.click("Open answers")
    assert turing.tables["Overall"].table.rows[0][1] == "2 of 4"


def test_a_show_of_hands_on_iid(user, window):
    user.click("Turing test")
    turing = window.workspaces.turing
    user.choose("Generator", "IID")
    user.click("One sheet, show of hands")
    user.click("Start", turing)
    settle(user, turing)
    position = turing.sheet.position
    user.find(f"Hands for {position}").setValue(19)
    user.press(str(position % 5 + 1))
    user.click("Reveal")
    assert user.reads("19 of 20 were right") and user.reads("can be told apart")
    (row,) = turing.tables["By sheet"].table.rows
    assert row[:2] == ["AR(1), 0.9, sheet 1", "iid"] and row[-1] == "< 0.001"


@pytest.mark.parametrize("stacked", [False, True])
def test_the_picture_does_not_depend_on_which_is_generated_until_the_reveal(
    user, window, monkeypatch, stacked
):
    user.click("Turing test")
    turing, panels, pictures = (
        window.workspaces.turing,
        FAMILIES["ar5"].series(5, np.random.default_rng(0)),
        [],
    )
    turing.stacked.setChecked(stacked)
    for position in (1, 4):
        sheet = Sheet("AR(5)", "threshold", panels, position)
        monkeypatch.setattr("engines.scenarios.turing.sheets.draw_sheet", lambda *_, sheet=sheet, **__: sheet)
        user.click("Start", turing)
        settle(user, turing)
        pictures.append(turing.centralWidget().grab().toImage())
    assert pictures[0] == pictures[1] and not turing.viewer.toolTip()
    assert len({area.size().toTuple() for area in turing.viewer.areas()}) == 1


def test_the_questionnaire_has_a_copy_for_each_person(user, window, tmp_path):
    user.click("Turing test")
    user.find("Participants").setPlainText("a\nb\nc")
    user.will_answer(tmp_path / "q.pdf")
    user.click("Questionnaire")
    user.wait_until((tmp_path / "q-key.pdf").exists)
    assert (tmp_path / "q.pdf").read_bytes().count(b"/Type /Page\n") == 15


def test_a_series_drives_a_station_built_in_the_window(user, window, tmp_path):
    (tmp_path / "gaps.csv").write_text(bursty.text())
    user.click("New study")
    user.choose("Arrivals", "Series")
    assert user.find("File").property("invalid")
    user.will_answer(tmp_path / "gaps.csv", ImportDialog)
    user.click("Choose a file…")
    user.wait_until(lambda: window.document.study is not None)
    waits = []
    for way in ("Threshold", "IID"):
        user.choose("Resample", way)
        user.click("Simulate")
        user.wait_until(lambda: not window.optimize.runner.task)
        waits.append(window.optimize.result.result.estimates["desk.wait"])
    assert waits[0].low > 2 * waits[1].high
    user.will_answer(tmp_path / "study.toml")
    window.files.save()
    assert load_study(tmp_path / "study.toml").model.stations["desk"].arrivals.file == "gaps.csv"


def test_a_saved_example_takes_its_data_along(user, window, tmp_path):
    user.open_example("bursty-arrivals")
    user.will_answer(tmp_path / "mine.toml")
    window.files.save()
    assert (tmp_path / "bursty-arrivals.csv").read_text() == bursty.text()
    assert (tmp_path / "mine.toml").read_text() == EXAMPLES["bursty-arrivals"].text
