from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication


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
    assert space.views.model.picture.states.changes == {
        "broken": "sell"
    } and space.progress.rules.table.marked == {1}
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
    window.files.open_example("machine-replacement")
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
