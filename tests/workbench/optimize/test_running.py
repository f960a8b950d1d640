import pytest
from PySide6.QtWidgets import QMessageBox

from engines import optimize
from tests.builders import example

Answer = QMessageBox.StandardButton


def start_endless_run(user):
    user.open_example("one-server")
    user.type("Completions", "10000000000")
    user.click("Run")
    user.wait_until(lambda: user.window.optimize.runner.task.done > 0)


def test_step_pause_resume_give_the_result_of_a_plain_run(user, space):
    user.open_example("one-server")
    for count in (1, 2):
        user.click("Step")
        user.wait_until(lambda count=count: space.runner.paused and len(space.progress.steps) == count)
    user.click("Resume")
    assert user.finished().solution == optimize(example("one-server")).solution


def test_pause_holds_a_long_replication_and_stop_ends_it(user, space, qtbot):
    start_endless_run(user)
    user.click("Pause")
    seen = []
    user.wait_until(lambda: seen.append(space.runner.task.done) or seen[-20:] == [seen[-1]] * 20)
    user.click("Stop")
    result = user.finished()
    assert result.stopped == "user" and user.reads("has not been checked")
    user.click("Check it now")
    user.click("Stop")
    assert user.finished() is result


def test_stop_keeps_the_best_so_far_and_it_can_become_the_start(user, window, space):
    user.open_example("one-server")
    user.click("Step")
    user.wait_until(lambda: space.progress.steps)
    user.click("Stop")
    assert user.finished().solution == space.progress.steps[0].best
    user.click("Use as start")
    assert window.document.start == space.progress.steps[0].best
    assert user.reads("The study has changed")


@pytest.mark.parametrize("paused", [False, True])
def test_closing_during_a_run_joins_the_workers(user, window, space, paused):
    start_endless_run(user)
    if paused:
        user.click("Pause")
    user.will_answer(Answer.Discard)
    assert window.close() and space.runner.task is None


def test_the_live_plots_of_a_mixed_search(window, user):
    space = window.optimize
    window.files.open_example("staffing")
    user.press("F5")
    result, plots, finalists = user.finished(), space.progress.plots, space.progress.finalists
    steps = space.progress.steps
    assert [list(series.y) for series in plots.variables.series] == [
        [s.best[n] for s in steps] for n in result.solution
    ]
    best, last, tried = plots.objective.series
    assert (best.name, best.shape, len(tried.y)) == ("best so far", "stairs", len(steps))
    assert best.y[-1] == last.y[0] and len(set(best.y)) < len(set(tried.y))
    assert plots.targets[0].series[0].band is None and plots.targets[0].item.viewRange()[1][0] > -1
    (place, name), *_ = plots.variables.guides.marks
    assert name == "random walk" == steps[int(place)].phase != steps[int(place) - 1].phase
    assert (
        plots.targets[0].guides.goal[1] == 13.5
        and plots.targets[0].isVisible()
        and not plots.gradient.isVisible()
    )
    space.views.above.setCurrentWidget(finalists)
    assert finalists.intervals.categories[0] == finalists.table.table.rows[0][0] == "7, 9"
    visits = dict(zip(finalists.visits.categories, finalists.visits.series[0].y, strict=True))
    assert visits["7, 9"] == sum(
        s.design == result.solution and s.phase in ("single run", "random walk") for s in steps
    )
    for plot in (finalists.visits, finalists.intervals):
        assert b"7, 9" in plot.csv() and plot.png()
