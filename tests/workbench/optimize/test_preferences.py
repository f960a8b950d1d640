"""A decision maker's interview, in the window and in the terminal."""

import io
import json
import re
import sys

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLabel

from engines import optimize
from engines.runs.script import scripted
from tests.builders import example
from workbench.running.unfinished import unfinished_runs
from workbench.text.table import interval

QUICK = {"budget": 80, "questions": 5, "check": 10}


def begin(user, name="three-criteria", **method):
    user.window.files.open_example(name)
    user.window.document.set(("method",), {"name": "preference", **QUICK, **method})
    user.window.document.history.setClean()
    user.press("F5")
    return scripted(user.window.document.study)


def question(user):
    """The one that is on the screen, or None once the run is over."""
    space = user.window.optimize
    user.wait_until(
        lambda: not space.runner.task or (space.interviewer.panel and space.interviewer.panel.question)
    )
    return space.interviewer.panel and space.interviewer.panel.question


def result(user):
    space = user.window.optimize
    user.wait_until(lambda: not space.runner.task and space.progress.is_drawn)
    user.window.activateWindow()
    user.wait_until(user.window.isActiveWindow)
    return space.result.result


def test_a_whole_elicitation_is_clicked_through_with_a_take_back(window, user):
    space, script = window.optimize, begin(user)
    first = question(user)
    panel = space.interviewer.panel
    assert not panel.buttons["back"].isEnabled()
    assert user.reads("Question 1 of at most 5") and user.reads(first.trade())
    for side, design in panel.pair.designs.items():
        option = getattr(first, side)
        assert design.text().splitlines() == [f"{name} = {value}" for name, value in option.design.items()]
        for objective, scale in zip(panel.pair.objectives, first.scales, strict=True):
            shown, estimate = objective.outcomes[side], option.estimates[scale.name]
            assert shown.value.text() == estimate.rounded(estimate.mean)
            assert shown.likely.text() == interval(estimate)
            assert bool(shown.verdict.text()) == (first.better(scale) == side)
            assert shown.bar.shares[1] == pytest.approx(
                (estimate.mean - scale.low) / (scale.high - scale.low)
            )
    user.click("Prefer A" if script(first) == "b" else "Prefer B", panel)
    assert question(user).number == 2
    user.click("Take back", panel)
    assert question(user) == first and len(space.progress.steps) == 1
    while asked := question(user):
        assert space.interviewer.panel is panel
        user.click(f"Prefer {script(asked).upper()}", panel)
    found = result(user)
    assert found.solution == optimize(window.document.study).solution and found.questions == 5
    assert space.result.tables["finalists"].table.rows[0][0] == ", ".join(map(str, found.solution.values()))
    plots = space.progress.tradeoffs.content
    assert list(plots.weights.series[0].y) == [weight.mean for weight in found.weights.values()]
    assert plots.front.series[0].shape == "threads"
    user.choose("Objective up", "f3")
    user.wait_until(lambda: space.progress.is_drawn)
    assert plots.front.series[1].y[0] == pytest.approx(found.finalists[0].estimates["f3"].mean)


def test_the_question_stands_beside_the_plots_which_mark_its_designs(window, user):
    space = window.optimize
    window.files.open_example("two-criteria")
    user.press("F5")
    script = scripted(window.document.study)
    while (asked := question(user)) and not space.progress.steps:
        user.press(script(asked).upper())
    asked, plots = question(user), space.progress.tradeoffs.content
    user.wait_until(lambda: space.progress.is_drawn)
    panel = space.interviewer.panel
    assert panel.mapTo(window, panel.rect().topRight()).x() < plots.mapTo(window, plots.rect().topLeft()).x()
    assert window.size().toTuple() == (1280, 720) and not space.setup.isVisible()
    marks = {each.name: [each.x[0], each.y[0]] for each in plots.region.series if each.name in "AB"}
    assert marks == {"A": list(asked.a.design.values()), "B": list(asked.b.design.values())}
    (gains,) = plots.gains.series
    assert gains.name == "by the answers' weights" and gains.y[0] == 100 * plots.outlook.gains[0]
    user.press("D")
    assert result(user).stopped == "satisfied" and space.setup.isVisible()


def test_the_keyboard_does_it_all_and_escape_pauses(window, user):
    space = window.optimize
    begin(user)
    for keys in ("Return", "A", "Right", "S", "Backspace", "B", "Ctrl+Z"):
        question(user)
        user.press(keys)
    asked = question(user)
    user.press("Escape")
    assert asked.number == 3 and space.runner.paused and space.interviewer.panel is None
    user.wait_until(lambda: user.reads("Paused at question 3"))
    space.controls.run.trigger()
    assert question(user) is asked
    user.press("D")
    found = result(user)
    assert (
        (found.stopped, found.questions) == ("satisfied", 2)
        and found.check
        and space.interviewer.panel is None
    )
    answers = [
        record["answer"]
        for record in map(json.loads, found.journal.read_text().splitlines())
        if "answer" in record
    ]
    assert answers == ["a", "b", "same", "back", "b", "back", "satisfied"]


def test_closing_with_a_question_open_loses_nothing(window, user):
    script = begin(user)
    study = window.document.study
    for _ in range(2):
        asked = question(user)
        user.press(script(asked).upper())
    asked = question(user)
    assert (
        window.close() and window.optimize.runner.task is None and window.optimize.interviewer.panel is None
    )

    window.show()
    window.files.new()
    window.workspaces.show_page(window.workspaces.start_page)
    (left,) = unfinished_runs()
    user.click(f"Three criteria under linear constraints (left on {left.when})")
    assert question(user) == asked and window.document.study.method == study.method
    while asked := question(user):
        user.press(script(asked).upper())
    assert result(user).solution == optimize(study).solution and not unfinished_runs()


def test_a_stopped_run_is_offered_again_with_its_study(window, user):
    window.files.open_example("two-criteria")
    user.press("F5")
    question(user)
    user.press("A")
    asked = question(user)
    window.optimize.controls.stop.trigger()
    assert result(user).stopped == "user"
    window.files.open_example("two-criteria")
    assert user.reads("You left a run of this study unfinished")
    user.click("Continue")
    assert question(user) == asked


def test_the_script_answers_when_switched_on_and_the_cuts_are_drawn(window, user):
    space = window.optimize
    window.files.open_example("two-criteria")
    user.press("F3")
    user.click("Let the script answer")
    user.press("F5")
    assert result(user).questions and space.interviewer.panel is None
    outlines = [
        series for series in space.progress.tradeoffs.content.region.series if series.shape == "outline"
    ]
    assert outlines[0].x.max() == pytest.approx(100) and outlines[-1].x.max() < 50 and outlines[-1].filled
    study, (gains,) = window.document.study, space.progress.tradeoffs.content.gains.series
    utilities = [
        study.decision_maker.utility.at({name: each.mean for name, each in step.estimates.items()})
        for step in space.progress.steps
    ]
    assert gains.name == "by the script's utility"
    assert gains.y[1:] == pytest.approx(100 * np.diff(utilities) / study.decision_maker.best)
    user.press("Shift+F2")
    user.type("Name", "speed", space.question.objectives)
    assert "0.13 * speed" in window.document.study.decision_maker.utility.text


def test_names_and_units_stay_plain_text_in_the_panel(window, user):
    window.files.open_example("two-criteria")
    user.type("Name", "<b>cost</b>", window.optimize.question.objectives)
    user.type("Unit", "<i>kg", window.optimize.question.objectives)
    user.press("F5")
    question(user)
    shown = [each for each in window.optimize.interviewer.panel.findChildren(QLabel) if "<" in each.text()]
    assert len(shown) >= 4 and all(each.textFormat() == Qt.TextFormat.PlainText for each in shown)


class Terminal(io.StringIO):
    def isatty(self):
        return True


def test_the_terminal_asks_and_a_run_is_resumed_there(cli, monkeypatch):
    quick = [part for key, value in QUICK.items() for part in ("--set", f"method.{key}={value}")]
    monkeypatch.setattr(sys, "stdin", Terminal("what\nA\nb\nu\ns\nq\n"))
    status, out, err = cli("run", "three-criteria.toml", "--ask", "--json", *quick)
    assert (
        (status, json.loads(out)["questions"]) == (1, 2)
        and "Question 3 of at most 5" in err
        and "--resume" in err
    )
    monkeypatch.setattr(sys, "stdin", Terminal("a\nd\n"))
    status, out, err = cli("run", "three-criteria.toml", "--ask", "--resume", "--json")
    assert (status, json.loads(out)["questions"], json.loads(out)["stopped"]) == (0, 3, "satisfied")
    assert "Question 2" not in err and "less is better" in err and re.search(r"\n *b +\d+ +\d+", err)
    assert cli("run", "three-criteria.toml", "--resume")[0] == 2


def test_with_no_script_and_no_terminal_it_exits_2(cli, tmp_path, monkeypatch):
    text = (tmp_path / "river.toml").read_text()
    (tmp_path / "alone.toml").write_text(text[: text.index("[decision_maker]")])
    monkeypatch.setattr(sys, "stdin", io.StringIO("a\n" * 20))
    status, out, err = cli("run", "alone.toml")
    assert (status, out) == (2, "") and "no terminal" in err and not (tmp_path / "alone.runs").exists()
    status, out, _ = cli("run", "two-criteria.toml")
    assert status == 0 and "Choice and alternatives" in out
    assert f"Set x1 to {optimize(example('two-criteria')).solution['x1']}" in out
