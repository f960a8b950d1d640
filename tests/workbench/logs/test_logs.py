"""From a log to a roster and a report: in the window, and on the command line."""

import json
import shutil
import time

import pytest
from PySide6.QtCore import QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QDropEvent

from engines import load_study, save_study
from tests import logs
from workbench.examples import EXAMPLE_LOG
from workbench.logs import workspace
from workbench.report.files import report


def drop(window, path):
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(str(path))])
    keys = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
    window.dropEvent(QDropEvent(QPointF(), Qt.DropAction.CopyAction, data, *keys))


def opened(window, user, path):
    drop(window, path)
    user.wait_until(lambda: user.reads("Check the role of each column"))
    return window.workspaces.logs


def built(space, user):
    user.click("Build")
    user.wait_until(lambda: not space.busy)
    return space.discovery


@pytest.mark.slow
def test_a_dropped_log_becomes_a_checked_model_a_roster_and_a_report(window, user):
    space = opened(window, user, EXAMPLE_LOG)
    assert user.find("Start").currentText() == "answered" and user.reads("Generated data")
    found = built(space, user)
    assert found.study["model"]["stations"]["desk"]["servers"] == logs.SUPPORT_AGENTS
    assert user.reads("The model agrees with the log.") and user.reads("3 rows left out")
    assert [[one.name for one in plot.series] for plot in space.comparisons.plots.plots] == [
        ["log", "model"]
    ] * 3

    space.test_action.trigger()
    turing = window.workspaces.turing
    user.wait_until(lambda: turing.sheet)
    sheet = turing.sheet
    is_real = [any((panel == day).all() for day in found.days.real) for panel in sheet.panels]
    assert is_real == [place != sheet.position for place in range(1, 6)]
    turing.viewer.picked.emit(sheet.position)

    window.workspaces.show_logs()
    space.target.share.setValue(90)
    user.click("Find a roster")
    result = user.finished()
    assert result.method == "roster" and window.document.get(("targets",)) == ["desk.late[*] <= 0.1"]
    page = report(window.optimize.subject, ".html").decode()
    for said in ("The model against its log", "a duplicate of an earlier row", "picked 1 time out of 1"):
        assert said in page
    assert "has been edited" not in page

    window.optimize.views.bring(window.optimize.views.origin)
    window.document.set(("model", "stations", "desk", "service", "mean"), 3)
    assert user.reads("has been edited since")


def test_a_role_is_corrected_and_a_mistake_is_marked_at_its_field(window, user, tmp_path):
    header = ["case", "<b>step</b>", "x", "who", "arrival", "start", "end", "outcome"]
    space = opened(window, user, logs.write(tmp_path / "log.csv", logs.days_of(logs.CLINIC, 2), header))
    user.choose("Resource", "who")
    user.click("Add a condition: keep if")
    user.type("Keep if", "x=urgnet")
    assert (
        built(space, user) is None and "did you mean 'urgent'" in space.draft.mistake_at(("where",)).message
    )
    user.type("Keep if", "x!=urgent")
    assert list(built(space, user).study["model"]["pools"]) == ["staff"]
    user.type("Hours", "9-12")
    assert user.reads("The settings have changed")
    user.click("Open the model")
    assert window.document.study.log.left_out[0].partition(" rows: ")[2].startswith("not kept by x!=urgent")


def test_stop_ends_the_building(window, user, monkeypatch):
    def endless(table, name, options, progress):
        while True:
            progress("waiting", 0.5)
            time.sleep(0.01)

    monkeypatch.setattr(workspace, "discover", endless)
    space = opened(window, user, EXAMPLE_LOG)
    user.click("Build")
    user.wait_until(lambda: space.bar.value() == 50)
    space.stop_action.trigger()
    user.wait_until(lambda: not space.busy)
    assert user.reads("Stopped") and space.discovery is None and space.build_action.isEnabled()


def test_the_command_writes_the_example_and_its_report(application, cli, tmp_path):
    shutil.copy(EXAMPLE_LOG, tmp_path)
    roles = ["--date", "date", "--arrival", "arrived", "--start", "answered", "--end", "ended"]
    status, out, errors = cli(
        "model", EXAMPLE_LOG.name, "--out", "s.toml", *roles, "--abandoned", "outcome=gave up", "--roster",
        "--json", "--report", "r.html",
    )  # fmt: skip
    found = json.loads(out)
    assert status == 0 and found["study"] == "s.toml" and "ends before it starts" in errors
    wait = found["validation"]["desk.wait_all"]
    assert (
        wait["simulated"]["mean"] == pytest.approx(wait["observed"], rel=0.15)
        and found["verdict"] == "agrees"
    )
    assert "A Turing test" in (tmp_path / "r.html").read_text(encoding="utf-8")

    study, example = load_study(tmp_path / "s.toml"), load_study(EXAMPLE_LOG.with_suffix(".toml"))
    assert study.start == example.start and study.log.left_out == example.log.left_out
    text = (tmp_path / "s.toml").read_text(encoding="utf-8")
    save_study(study, tmp_path / "s.toml")
    assert (tmp_path / "s.toml").read_text(encoding="utf-8") == text


def test_the_command_refuses_with_the_flag_at_fault_and_spares_the_log(cli, tmp_path):
    logs.write(tmp_path / "log.csv", logs.days_of(logs.SUPPORT, 1))
    assert (
        "--weekdays: 'fun' is no weekday"
        in cli("model", "log.csv", "--out", "s.toml", "--weekdays", "fun")[2]
    )
    assert (
        "--wait: there is no column"
        in cli("model", "log.csv", "--out", "s.toml", "--arrival", "5", "--wait", "w", "--end", "end")[2]
    )
    assert cli("model", "log.csv", "--out", "log.csv")[0] == 2 and not (tmp_path / "s.toml").exists()
