import importlib.util
import subprocess
from pathlib import Path

import pytest


@pytest.fixture
def launch(tmp_path, monkeypatch):
    """The launcher, with a .venv of its own, recording commands instead of running them."""
    spec = importlib.util.spec_from_file_location(
        "launch", Path(__file__).parents[1] / "packaging" / "launch.py"
    )
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    module.PYTHON, module.STAMP, module.CONSTRAINTS = (
        tmp_path / name for name in ("python", "stamp", "pins")
    )
    module.CONSTRAINTS.write_text("a==1")
    module.commands, module.status = [], 0

    def run(command, **settings):
        module.commands.append(" ".join(map(str, command)))
        module.PYTHON.touch()
        return subprocess.CompletedProcess(command, module.status if "install" in command else 0)

    monkeypatch.setattr(subprocess, "run", run)
    return module


def installs(launch, testing):
    launch.commands.clear()
    launch.install(testing)
    return [command for command in launch.commands if "pip install" in command]


def test_it_installs_only_what_is_missing(launch):
    assert installs(launch, False)
    assert not installs(launch, False) and not launch.commands
    assert ".[test]" in installs(launch, True)[0]
    assert not installs(launch, False) and not installs(launch, True)
    launch.CONSTRAINTS.write_text("a==2")
    assert installs(launch, False)


def test_a_failed_installation_is_tried_again(launch):
    launch.status = 1
    with pytest.raises(SystemExit, match="installation failed"):
        launch.install(False)
    launch.status = 0
    assert installs(launch, False)


def pretend(launch, monkeypatch, manager, user):
    monkeypatch.setattr(
        launch, "missing_libraries", lambda: [] if launch.commands else ["libxcb-cursor.so.0"]
    )
    monkeypatch.setattr("shutil.which", lambda tool: tool == manager)
    monkeypatch.setattr("os.geteuid", lambda: user, raising=False)


def test_root_on_debian_gets_the_libraries_installed(launch, monkeypatch):
    pretend(launch, monkeypatch, "apt-get", 0)
    launch.provide_qt_libraries()
    assert launch.commands == ["apt-get update", "apt-get install -y --no-install-recommends libxcb-cursor0"]


@pytest.mark.parametrize(
    ("manager", "user", "command"),
    [
        ("apt-get", 1000, "sudo apt-get install -y --no-install-recommends libxcb-cursor0"),
        ("pacman", 1000, "sudo pacman -S --needed xcb-util-cursor"),
        ("dnf", 0, " dnf install 'libxcb-cursor.so.0()(64bit)'"),
    ],
)
def test_anyone_else_is_given_the_command(launch, monkeypatch, manager, user, command):
    pretend(launch, monkeypatch, manager, user)
    with pytest.raises(SystemExit) as end:
        launch.provide_qt_libraries()
    assert command in str(end.value) and not launch.commands


def test_the_command_line_needs_no_qt_libraries(launch):
    assert launch.needs_qt([]) and launch.needs_qt([__file__])
    assert not launch.needs_qt(["run", "study.toml"]) and not launch.needs_qt(["examples"])
