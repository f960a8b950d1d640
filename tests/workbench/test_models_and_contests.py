import json

import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication, QMessageBox

from engines import compare

Answer = QMessageBox.StandardButton


def test_an_mdp_is_typed_in_improved_and_exported(window, user, qtbot, tmp_path):
    space = window.optimize
    user.click("New study")
    user.choose("Kind of model", "Decision process (MDP)")
    grid = user.find("Transitions")
    user.click("Add row")
    assert user.reads("row 5 has no next_state") and not space.controls.run.isEnabled()
    for column, text in enumerate(["broken", "sell", "gone", "1", "500"]):
        grid.setCurrentIndex(grid.model().index(4, column))
        grid.edit(grid.currentIndex())
        qtbot.keyClicks(QApplication.focusWidget(), text)
        qtbot.keyClick(QApplication.focusWidget(), Qt.Key.Key_Return)
        QApplication.processEvents()
    user.click("Step")
    user.wait_until(lambda: space.runner.paused and len(space.progress.visits) == 1)
    user.click("Resume")
    assert user.finished().solution == {"working": "run", "broken": "sell"}
    plots = space.progress.policy.content
    assert [each.name for each in plots.value.series] == ["estimated", "true", "optimum"]
    assert plots.samples.categories and plots.table.values.shape == (2, 3)
    assert space.views.model.states.changes == {"broken": "sell"} and space.progress.rules.table.marked == {1}
    space.views.bring(space.views.rules)
    user.will_answer(tmp_path / "policy.csv")
    user.click("Export…")
    assert "broken,sell,wait" in (tmp_path / "policy.csv").read_text()
    space.views.bring(space.result)
    user.click("Use as start")
    assert user.find("Base policy").rows[1] == ["broken", "sell"]
    user.choose("Kind of model", "Queueing network")
    assert list(window.document.study.objectives) == ["cost"]


def test_a_table_is_pasted_and_the_experiment_is_one_click(window, user):
    window.open_example("machine-replacement")
    QApplication.clipboard().setText(
        "state\taction\tnext_state\tprobability\treward\nnew\ta\tbroken\t1\t0\nbroken\trepair\tnew\t1\t2"
    )
    user.click("Paste a table")
    assert window.document.get(("model", "transitions"))[1] == ["broken", "repair", "new", 1, 2]
    user.press("Ctrl+Z")
    user.click("Experiment")
    plots = window.optimize.views.experiment.content
    user.wait_until(lambda: plots.values.series)
    user.click("Stop")
    assert user.finished().repeats >= 60 and len(plots.values.series) == 6 and len(plots.correct.series) == 5


def test_a_python_model_is_made_from_the_template_and_runs_only_with_consent(window, user, tmp_path):
    space, path = window.optimize, tmp_path / "mine.py"
    user.click("New study")
    user.click("Add variable")
    user.choose("Kind of model", "Python function")
    user.will_answer(path)
    user.click("Template…")
    assert "def simulate" in user.find("Code of the model").toPlainText()
    user.will_answer(Answer.Cancel)
    user.click("Try one replication")
    assert not space.runner.task and user.reads("its code was not run")
    user.will_answer(Answer.Yes)
    user.click("Try one replication")
    assert list(user.finished().estimates) == list(window.document.responses) == ["cost"]

    path.write_text(path.read_text().replace("noise = rng.normal()", "noise = 1 / 0"))
    user.click("Run")
    user.finished()
    assert user.reads("ZeroDivisionError") and user.reads("mine.py, line")
    user.type("Function", "other")
    user.will_answer(Answer.Cancel)
    user.click("Run")
    assert not space.runner.task and user.reads("its code was not run")


def test_a_command_is_typed_as_at_a_prompt(window, user):
    user.click("New study")
    user.choose("Kind of model", "Program")
    user.type("Command", r"C:\sim\run.exe 'two words' ; rm")
    assert window.document.study.model.argv == (r"C:\sim\run.exe", "two words", ";", "rm")


def test_what_if_draws_a_curve_and_then_a_map(window, user):
    space = window.optimize
    window.open_example("staffing", {"model.completions": 200, "variables.doctors.start": 10})
    space.views.bring(space.views.what_if)
    user.type("Vary: lowest", "6")
    user.type("Vary: highest", "9")
    user.click("Sweep")
    plots = space.views.what_if.content.plots
    assert user.finished().best and list(plots.curve.series[0].y) == [62, 64, 66, 68]
    assert plots.targets[0].guides.goal[1] == 13.5 and plots.targets[0].series[0].band
    user.choose("Also vary", "doctors")
    user.click("Sweep")
    user.finished()
    assert plots.map.values[0, 0] == 17 and [s.name for s in plots.map.series] == [
        "misses a target",
        "best here",
    ]
    user.type("Vary: lowest", "few")
    user.click("Sweep")
    assert "'few' is not a number" in window.findChild(QMessageBox).text()
    window.findChild(QMessageBox).close()


def test_the_compare_workspace_gives_what_the_engines_do(window, user):
    window.open_example("one-server", {"method.budget": 60, "method.check": 10, "model.completions": 200})
    user.press("Ctrl+5")
    space = window.compare
    for name in ("gradient", "trust-region"):
        user.click(name)
    space.repeats.setValue(3)
    user.press("F5")
    user.wait_until(lambda: space.subject)
    expected = compare(window.document.study, ["finite-difference", "spsa"], repeats=3)
    assert [e.scores for e in space.subject.found.entries] == [e.scores for e in expected.entries]
    assert user.reads("does best") and not window.optimize.subject
    assert [len(p.series) for p in (space.plots.progress, space.plots.boxes, space.plots.differences)] == [
        2,
        4,
        2,
    ]
    window.open_example("clinic")
    user.press("Ctrl+5")
    assert user.reads("Nothing can be compared") and not space.controls.run.isEnabled()


def test_the_commands_print_json(cli):
    flags = ["--set", "method.budget=40", "--set", "method.check=4", "--json"]
    out = cli("compare", "one-server.toml", "--methods", "spsa,trust-region", "--repeats", "2", *flags)[1]
    assert [(line["method"], line["seeds"]) for line in map(json.loads, out.splitlines())] == [
        ("spsa", [1, 2]),
        ("trust-region", [1, 2]),
    ]
    out = cli("what-if", "one-server.toml", "--vary", "service_time=0.2:0.4:3", *flags)[1]
    assert [line["best"] for line in map(json.loads, out.splitlines())] == [False, False, True]
    assert json.loads(cli("run", "two-state.toml", "--json")[1])["solution"] == {"s1": "a1", "s2": "b20"}
    out = cli(
        "simulate", "two-state.toml", "--at", "s1=a1", "--at", "s2=b20", "--replications", "4000", "--json"
    )[1]
    assert json.loads(out)["estimates"]["value"]["mean"] == pytest.approx(-0.4306, abs=0.03)


def test_a_models_failure_sets_the_exit_status(cli, tmp_path):
    status, _, err = cli("run", "newsvendor.toml")
    assert status == 2 and "--allow-code" in err and not (tmp_path / "newsvendor.runs").exists()
    (tmp_path / "newsvendor.py").write_text("def simulate(x, rng):\n    raise OSError('\\x1b[2Jgone')")
    status, out, err = cli("run", "newsvendor.toml", "--allow-code", "--workers", "1", "--json")
    assert (status, out) == (1, "") and "newsvendor.py, line 2" in err and "\x1b" not in err
