import pytest
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QFontMetrics
from PySide6.QtWidgets import QApplication

from engines.search.policies import Rule
from workbench.plots.policy_map import PolicyMap
from workbench.plots.policy_tiles import lay_out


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
    assert plots.samples.categories and plots.table.values.shape == (2, 4)
    assert [(rule.state, rule.action) for rule in plots.map.rules] == [("working", "run"), ("broken", "sell")]
    assert plots.map.isVisible() and "sell" in "".join(plots.map.legend_entries())
    corner = plots.map.item.getViewBox().sceneBoundingRect().topLeft()
    assert plots.map.describe(corner + QPointF(5, 60)).startswith("In broken: sell, in place of wait")
    assert b"broken,sell,wait" in plots.map.csv()
    user.choose("Show", "The accumulation table")
    assert plots.table.isVisible() and plots.table.levels == ["run", "wait", "repair", "sell"]
    assert b"broken,repair," in plots.table.csv() and b"working,repair," not in plots.table.csv()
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


@pytest.mark.slow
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


def test_numbered_states_stand_in_order_and_rare_actions_share_a_colour(application, qtbot):
    qtbot.addWidget(plot := PolicyMap())
    plot.show_rules([Rule(f"s{n}", "<b>", f"a{n}" if n < 8 else "<b>") for n in reversed(range(300))])
    assert [rule.state for rule in plot.rules] == [f"s{n}" for n in range(300)]
    entries = plot.legend_entries()
    assert len(entries) == 8 and "&lt;b&gt;" in entries[0] and "others" in entries[6]


def test_states_that_are_pairs_form_a_grid_with_named_rows_and_columns(application):
    states = [str((stock, day)) for day in ("wet", "dry") for stock in (10, -1, 2, -3)]
    layout = lay_out(states, QRectF(0, 0, 250, 250), QFontMetrics(application.font()))
    assert [text for _, text in layout.headings] == ["dry", "wet", "-3", "-1", "2", "10"]
    named = {text: box.center() for box, text in layout.headings}
    centre = layout.tiles[states.index("(2, 'wet')")].center()
    assert centre == QPointF(named["wet"].x(), named["2"].y())
