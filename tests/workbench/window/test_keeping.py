"""Nothing is lost: past runs, kills, full disks, and two windows."""

import errno
import json
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pytest
from PySide6.QtWidgets import QMessageBox

from engines import load_study, optimize
from engines.models.network.model import Network
from engines.runs.history import PastRun, past_runs
from engines.runs.journal import Journal, read_journal
from engines.runs.run import Run
from engines.runs.tasks import finish
from tests.builders import example
from tests.checks import codes, refusal
from workbench.catalogue import EXAMPLES
from workbench.examples import copy_example
from workbench.window import recovery
from workbench.window.main import MainWindow

Answer = QMessageBox.StandardButton
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs resource limits")

# The window with an edit and a run under way, which waits to be killed.
VICTIM = """
import sys
from pathlib import Path
from PySide6.QtCore import QEventLoop, QTimer
from PySide6.QtWidgets import QApplication
from workbench import application
from workbench.window import recovery
recovery.user_data_path = lambda name: Path(sys.argv[2], name)
application.configure(app := QApplication([]))
shell = application.open_window(Path(sys.argv[1]))
while not (window := shell.inside):
    app.processEvents(QEventLoop.ProcessEventsFlag.WaitForMoreEvents)
window.document.set(("title",), "Typed, and never saved")
window.optimize.runner.set_pace(0.05)
QTimer.singleShot(0, window.optimize.launcher.run)
app.exec()
"""


@pytest.fixture
def study(tmp_path):
    return copy_example(EXAMPLES["one-server"], tmp_path)


@pytest.fixture
def second(window, application):
    made = []
    yield lambda: made.append(MainWindow()) or made[0]
    for each in made:
        each.document.history.setClean()
        each.close()
        each.deleteLater()


def listed(user, count):
    past = user.window.optimize.views.past_runs
    user.wait_until(
        lambda: len(past.runs) == count and not past.is_reading and not user.window.optimize.runner.task
    )
    user.window.optimize.views.bring(past)
    return past


def test_past_runs_are_shown_overlaid_run_again_and_started_from(window, user, study):
    space = window.optimize
    window.files.open(study)
    user.press("F5")
    first = user.finished()
    steps = space.progress.steps
    window.document.set(("method", "name"), "spsa")
    user.press("F5")
    user.finished()
    past = listed(user, 2)
    user.click("Overlay", past)
    user.wait_until(lambda: space.views.overlay.isVisible())
    assert [each.name for each in space.views.overlay.content.objective.series] == ["1. spsa", "2. gradient"]
    past.table.selectRow(1)
    user.click("Show", past)
    user.wait_until(lambda: space.result.result.method == "gradient")
    assert space.progress.steps == steps and space.result.result.to_json() == first.to_json()
    assert user.reads("The study has changed")
    space.views.bring(past)
    user.click("Start from it")
    assert window.document.start == first.solution
    user.click("Run again")
    assert user.finished().estimates == first.estimates
    listed(user, 3)
    user.click("Restore its study")
    assert window.document.get(("method", "name")) == "gradient"


@pytest.mark.slow
def test_after_a_kill_the_study_is_offered_and_the_run_resumes(window, user, study, tmp_path, monkeypatch):
    def evaluations():
        return [
            r for path in tmp_path.glob("*.runs/*") for r in read_journal(path) if r["type"] == "evaluation"
        ]

    with subprocess.Popen([sys.executable, "-c", VICTIM, study, tmp_path / "home"]) as victim:
        while victim.poll() is None and not (
            len(evaluations()) > 5 and list(tmp_path.glob("home/*/unsaved/*.json"))
        ):
            time.sleep(0.02)
        assert not recovery.left_behind() and past_runs(study)[0].status == "running"
        victim.kill()
    (run,) = past_runs(study)
    with run.journal.open("a") as file:
        file.write('{"type":"evaluation","purp')
    recorded, simulated, simulate = sum(r["count"] for r in evaluations()), [], Network.simulate
    whole = optimize(load_study(study))

    window.recovery.offer()
    user.click("Recover")
    assert window.document.get(("title",)) == "Typed, and never saved" and window.isWindowModified()
    assert window.document.path == study and not recovery.left_behind()
    monkeypatch.setattr(
        Network, "simulate", lambda m, r, t: simulated.append(len(r.replications)) or simulate(m, r, t)
    )
    assert listed(user, 1).runs[0].status == "interrupted"
    user.click("Continue", window.optimize.views.past_runs)
    result = user.finished()
    assert (result.solution, result.estimates) == (whole.solution, whole.estimates)
    assert sum(simulated) == whole.replications + 3 * 200 - recorded  # the answer, its longer run, the start


def test_the_spare_copy_goes_when_the_work_is_saved_or_given_up(window, user, study, tmp_path):
    window.files.open(study)
    for end in (window.files.save, lambda: user.will_answer(Answer.Discard) or window.close()):
        window.document.set(("seed",), window.document.get(("seed",)) + 1)
        user.wait_until(lambda: list(tmp_path.glob("home/*/unsaved/*.json")))
        end()
        user.wait_until(lambda: not list(tmp_path.glob("home/*/unsaved/*")))


def test_two_windows_on_one_study_keep_both_their_changes(window, user, second, study, tmp_path):
    other = second()
    for each, seed in ((window, 22), (other, 333)):
        each.files.open(study)
        each.document.set(("seed",), seed)
    assert other.files.save()
    user.will_answer(Answer.Yes, tmp_path / "mine.toml")
    assert window.files.save() and (load_study(study).seed, load_study(tmp_path / "mine.toml").seed) == (
        333,
        22,
    )
    journal = Journal.new(study, 1)
    events = Run(example("one-server"), 1, journal).events()
    next(events)
    assert "still going on" in refusal(Run.resumed, journal.path) and not past_runs(study)[0].can_resume
    events.close()


@posix_only
def test_a_full_disk_loses_neither_the_answer_nor_the_old_file(study):
    script = (
        "import resource, signal, sys; from workbench.cli import main;"
        "signal.signal(signal.SIGXFSZ, signal.SIG_IGN);"
        "resource.setrlimit(resource.RLIMIT_FSIZE, (200, 200));"
        "sys.exit(main(sys.argv[1:]))"
    )
    (old := study.with_name("old.csv")).write_text("as it was")
    flags = ["run", study, "--json", "--export", old, "--set", "method.budget=100"]
    ended = subprocess.run([sys.executable, "-B", "-c", script, *flags], capture_output=True, text=True)
    assert json.loads(ended.stdout)["estimates"] and "is incomplete" in ended.stderr
    assert ended.returncode == 2 and "cannot write" in ended.stderr and old.read_text() == "as it was"


def test_a_full_disk_in_the_window_is_said_and_the_work_stays(window, user, study, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    window.files.open(study)
    before = study.read_text()
    monkeypatch.setattr(os, "fsync", full)
    window.document.set(("seed",), 5)
    user.wait_until(lambda: user.reads("No spare copy"))
    assert not window.files.save() and study.read_text() == before and window.isWindowModified()
    window.findChild(QMessageBox).close()


def test_beside_a_read_only_study_the_journal_goes_to_the_users_folder(study, monkeypatch, tmp_path):
    make = Path.mkdir

    def refuse(path, *arguments, **settings):  # a mode would not stop root
        if path.parent == study.parent and path.suffix == ".runs":
            raise PermissionError(errno.EACCES, "Permission denied")
        make(path, *arguments, **settings)

    monkeypatch.setattr(Path, "mkdir", refuse)
    result = finish(Run(example("one-server", method__budget=40), 1, Journal.new(study, 1)).events())
    assert "journal" in codes(result) and result.journal.is_relative_to(tmp_path / "home")
    assert past_runs(study)[0].result.solution == result.solution


def test_the_command_line_lists_reruns_and_starts_from_past_runs(cli):
    first = json.loads(
        cli("run", "one-server.toml", "--json", "--seed", "9", "--set", "method.budget=100")[1]
    )
    again = json.loads(cli("run", "one-server.toml", "--json", "--rerun", "1")[1])
    assert again | {"journal": 0} == first | {"journal": 0}
    later = json.loads(
        cli("run", "one-server.toml", "--json", "--start-from", "2", "--set", "method.budget=40")[1]
    )
    assert later["start"] == first["solution"] and cli("history", "one-server.toml")[1].count("finished") == 3
    assert json.loads(cli("history", "one-server.toml", "3", "--json")[1]) == first
    assert "no run 7" in cli("history", "one-server.toml", "7")[2]


SAMPLES = Path(__file__).parents[2] / "samples"


@pytest.mark.parametrize("name", ["trust-region", "policy", "preference", "mixed"])
def test_a_journal_of_format_1_opens_whole(name):
    run = PastRun.read(SAMPLES / f"journal-1-{name}.jsonl")
    events, answers = run.story()
    assert run.status == "finished" and run.result.estimates and run.study().method.budget
    assert len(events) > 1 and len(answers) == run.result.questions


def test_a_study_and_a_spare_copy_of_format_1_open_whole(window, user, tmp_path):
    study = load_study(SAMPLES / "study-1.toml")
    assert (list(study.variables), len(study.targets), study.method.budget) == (["nurses", "doctors"], 1, 600)
    (folder := tmp_path / "home/simwright/unsaved").mkdir(parents=True)
    shutil.copy(SAMPLES / "unsaved-1.json", folder)
    for name, text in (("torn.json", '{"format": 1, "te'), ("newer.json", '{"format": 2}')):
        (folder / name).write_text(text)
    window.recovery.offer()
    user.click("Recover")
    assert window.document.data["title"] == "Half done" and window.document.mistakes
    assert (folder / "newer.json").exists() and not window.recovery.isVisible()
