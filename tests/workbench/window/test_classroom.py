import pytest
from PySide6.QtCore import QUrl
from PySide6.QtWidgets import QApplication

from engines import load_study
from engines.runs.contest import contestant
from engines.runs.run import require_fit
from engines.scenarios.batch import Order
from tests.builders import example_path
from workbench.help.lessons import lessons
from workbench.help.pages import folder, pages


@pytest.mark.slow
def test_a_presentation_has_large_type_no_panels_and_a_line_for_each_step(window, user):
    space, size = window.optimize, QApplication.font().pointSizeF()
    window.files.open_example("one-server", {"method.budget": 200})
    user.press("F11")
    try:
        assert QApplication.font().pointSizeF() == 1.5 * size and not space.setup.isVisible()
        user.click("Step")
        user.wait_until(lambda: space.progress.steps)
        assert user.reads(f"Step 1: {space.progress.steps[0].action}")
        user.find("Speed").setValue(0)
        user.click("Resume")
        user.wait_until(lambda: len(space.progress.steps) == 2)
        assert space.runner.pace == 3 and space.runner.task
        user.find("Speed").setValue(99)
        assert user.finished().check and user.reads("Set service_time")
    finally:
        window.commands.present.trigger()
    assert QApplication.font().pointSizeF() == size and space.setup.isVisible() and not space.runner.pace


@pytest.mark.parametrize("name", lessons())
def test_every_exercise_names_something_that_can_run(name, application):
    lesson = lessons()[name]
    assert lesson.page in pages() and all(bool(each.button) == bool(each.do) for each in lesson.exercises)
    for each in lesson.exercises:
        if each.example:
            study = load_study(example_path(each.example), each.changes)
            require_fit(study)
            assert all(contestant(study, text) for text in each.names)
        elif each.do == "scenarios":
            assert Order.model_validate(each.changes)


def test_a_lesson_sets_the_published_run_against_the_default(window, user):
    user.click("Following a gradient")
    ends = []
    for text in ("Run it as published", "Run the default"):
        user.click(text)
        ends.append(user.finished().solution["service_time"])
    assert ends == [pytest.approx(0.365, abs=0.015), pytest.approx(0.4, abs=0.015)]
    user.click("Overlay them")
    user.wait_until(window.optimize.views.overlay.isVisible)
    assert window.width() == 1280


@pytest.mark.slow
def test_the_last_lesson_walks_the_whole_path(window, user, tmp_path):
    user.click("From data to a report")
    user.click("Make scenarios")
    user.wait_until(lambda: window.workspaces.scenarios.batch)
    user.click("Take the Turing test")
    assert window.workspaces.turing.isVisible() and window.workspaces.turing.setup.own.isChecked()
    user.click("Find the staff")
    assert user.finished().to_json()["targets_met"]
    user.click("Say what you prefer")
    for answer in ("a", "satisfied"):
        user.wait_until(lambda: window.optimize.runner.question and user.reads("do you prefer"))
        assert window.width() == 1280
        window.optimize.runner.answer(answer)
    assert user.finished().questions == 1
    user.will_answer(tmp_path / "path.html")
    user.click("Write the report")
    assert "Preference answers" in (tmp_path / "path.html").read_text(encoding="utf-8")


def test_the_manual_opens_at_the_workspace_and_follows_links_offline(window, user, cli):
    assert set(pages().values()) == set(folder().glob("*.md"))
    window.files.open_example("clinic")
    user.press("F1")
    manual = window.manual
    assert manual.page.toPlainText().startswith("Run a study, and read its result")
    manual.page.anchorClicked.emit(QUrl("integer-methods.md#the-random-walk"))
    assert (
        manual.page.toPlainText().startswith("The methods for integers")
        and manual.page.verticalScrollBar().value() > 0
    )
    manual.search.setText("dickey")
    assert manual.page.textCursor().selectedText() == "Dickey"
    assert "Erlang" in cli("help", "lesson-integers")[1] and "did you mean" in cli("help", "limit")[2]
