import pytest
from PySide6.QtWidgets import QMessageBox

from workbench.kinds.command.kind import python_command

Answer = QMessageBox.StandardButton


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


@pytest.mark.parametrize(
    ("installed", "expected"), [(["python", "py"], "python"), (["py"], "py"), ([], "python.exe")]
)
def test_the_template_never_names_the_stores_stub(monkeypatch, tmp_path, installed, expected):
    (tmp_path / "python.exe").touch()
    with monkeypatch.context() as windows:
        windows.setattr("sys.executable", str(tmp_path / "pythonw.exe"))
        windows.setattr("shutil.which", lambda name: "C:/Python" if name in installed else "C:/WindowsApps")
        windows.setattr("sys.platform", "win32")
        command = python_command()
    assert command.removeprefix(f"{tmp_path.as_posix()}/") == expected


def test_a_command_is_typed_as_at_a_prompt(window, user):
    user.click("New study")
    user.choose("Kind of model", "Program")
    user.type("Command", r"C:\sim\run.exe 'two words' ; rm")
    assert window.document.study.model.argv == (r"C:\sim\run.exe", "two words", ";", "rm")
