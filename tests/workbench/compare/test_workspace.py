import pytest

from engines import compare


@pytest.mark.slow
def test_the_compare_workspace_gives_what_the_engines_do(window, user):
    window.files.open_example(
        "one-server", {"method.budget": 60, "method.check": 10, "model.completions": 200}
    )
    user.press("Ctrl+5")
    space = window.workspaces.compare
    for name in ("gradient", "trust-region", "bayesian"):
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
    window.files.open_example("clinic")
    user.press("Ctrl+5")
    assert user.reads("Nothing can be compared") and not space.controls.run.isEnabled()


@pytest.mark.slow
def test_a_contest_that_was_stopped_is_offered_when_its_study_is_opened_again(window, user):
    changes = {"method.budget": 40, "method.check": 10}
    window.files.open_example("one-server", changes)
    space = window.workspaces.compare
    window.workspaces.show_page(space)
    space.tick(["spsa", "finite-difference"])
    space.runner.happened.connect(space.runner.stop)
    space.repeats.setValue(40)
    user.press("F5")
    user.wait_until(lambda: not space.runner.task)
    space.runner.happened.disconnect(space.runner.stop)
    assert len(space.subject.found.seeds) < 40 and user.find("Continue")
    window.files.open_example("one-server", changes)
    window.workspaces.show_page(space)
    assert user.reads("You left a contest")
    user.click("Continue")
    user.wait_until(lambda: not space.runner.task)
    assert len(space.subject.found.seeds) == 40 and not user.reads("You left")
