from PySide6.QtWidgets import QMessageBox


def test_what_if_draws_a_curve_and_then_a_map(window, user):
    space = window.optimize
    window.files.open_example("staffing", {"model.completions": 200, "variables.doctors.start": 10})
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


def test_a_sweep_that_was_stopped_is_carried_on(window, user, space):
    window.files.open_example("one-server")
    user.wait_until(window.preparation.ready.is_set)
    space.launcher.sweep()
    space.runner.stop()
    user.finished()
    window.files.open_example("one-server")
    assert user.reads("You left a sweep")
    user.click("Continue")
    assert all(user.finished().spots) and space.views.what_if.isVisible()
