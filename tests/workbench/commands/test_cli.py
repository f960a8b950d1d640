import io
import json
import os
import shutil
import subprocess
import sys

import pytest

from tests import ctrl_c
from workbench.catalogue import EXAMPLES
from workbench.cli import main

COMMAND = [sys.executable, "-m", "workbench"]
linux_only = pytest.mark.skipif(sys.platform != "linux", reason="needs X11")


def strict_lines(text):
    return [json.loads(line, parse_constant=pytest.fail) for line in text.splitlines()]


@pytest.mark.slow
def test_examples_are_listed_and_each_simulates(cli):
    listing = cli("examples")[1]
    assert cli("examples", "--to", "copies")[0] == 0
    for name in EXAMPLES:
        assert name in listing
        flags = ["--replications", "2", "--allow-code", "--workers", "1"]
        assert cli("simulate", f"copies/{name}.toml", *flags)[0] == 0


def test_copying_an_example_never_overwrites_the_users_changes(cli, tmp_path):
    (tmp_path / "clinic.toml").write_text("mine")
    assert cli("examples", "clinic", "--to", ".")[0] == 2
    assert (tmp_path / "clinic.toml").read_text() == "mine"
    assert cli("examples", "clinic", "--to", "new/folder")[0] == 0


def test_run_prints_the_contracts_json(cli, tmp_path):
    arguments = (
        "run one-server.toml --json --repeats 2 --seed 7 --set method.name=auto --set method.budget=600"
    )
    status, out, err = cli(*arguments.split())
    first, second = strict_lines(out)
    assert (status, err, first["seed"], second["seed"]) == (0, "", 7, 8)
    assert first["method"] == "finite-difference" and first["stopped"] == "budget"
    assert first["replications"] <= 600 and first["questions"] == 0 and first["targets_met"] is True
    assert first["solution"]["service_time"] == pytest.approx(0.4, abs=0.02)
    cost = first["estimates"]["cost"]
    assert 11.7 < cost["low"] < cost["mean"] < cost["high"] < 12.3
    assert len(list((tmp_path / "one-server.runs").iterdir())) == 2


def test_run_prints_a_sentence_first_and_warns_apart(cli, tmp_path):
    status, out, err = cli("run", "repair-shop.toml", "--no-journal", "--set", "title=[bold]Mine\x1b[2J")
    assert status == 0 and out.startswith("[bold]Mine [2J\n\nSet major_time to 2.")
    assert "downtime falls from 2.3" in out
    assert err.startswith("warning: Negative normal draws")
    assert not (tmp_path / "repair-shop.runs").exists()


def test_simulate_at_a_design(cli):
    (found,) = strict_lines(cli("simulate", "one-server.toml", "--at", "service_time=1/4", "--json")[1])
    assert found["estimates"]["cost"]["mean"] == pytest.approx(16.5, abs=0.03)
    assert found["estimates"]["desk.utilization"]["mean"] == pytest.approx(0.5, abs=0.01)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("run missing.toml", "cannot read missing.toml"),
        ("missing.toml", "cannot read missing.toml"),
        ("rnu one-server.toml", "did you mean 'run'"),
        ("run clinic.toml", "no variable to choose"),
        ("run one-server.toml --set method.budgt=5", "method.budgt: unknown key; did you mean 'budget'"),
        ("run one-server.toml --set method", "write a name and a value"),
        ("run one-server.toml --set =1", "not a key"),
        ("run one-server.toml --set seed.x.y=1", "seed: must be a whole number"),
        ("run one-server.toml --workers 0", "--workers"),
        ("simulate one-server.toml --at service=1", "did you mean 'service_time'"),
        ("simulate one-server.toml --at service_time=9", "outside the bounds"),
        ("simulate one-server.toml --at service_time=fast", "not a number"),
        ("simulate one-server.toml --replications 1", "--replications"),
        ("examples clinik", "did you mean 'clinic'"),
    ],
)
def test_bad_input_exits_2_with_the_cause(cli, arguments, cause):
    status, out, err = cli(*arguments.split())
    assert (status, out) == (2, "") and cause in err


@linux_only
@pytest.mark.parametrize("settings", [{}, {"QT_QPA_PLATFORM": "no-such-platform"}], ids=["unset", "broken"])
def test_without_a_display_it_points_to_run(settings):
    bare = {k: v for k, v in os.environ.items() if k not in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")}
    ended = subprocess.run(COMMAND, env=bare | settings, capture_output=True, text=True, timeout=60)
    assert ended.returncode == 1 and "simwright run" in ended.stderr


@linux_only
@pytest.mark.skipif(not shutil.which("xvfb-run"), reason="needs Xvfb")
def test_the_real_window_opens_on_an_x_server_and_closes_cleanly(cli):
    script = (
        "import sys; from PySide6.QtCore import QTimer; from workbench import application, cli;"
        "opened = application.open_window;"
        "report = lambda w: (print(w.windowHandle().isExposed(), w.windowTitle()), w.close());"
        "look = lambda w: report(w) if w.inside else QTimer.singleShot(100, lambda: look(w));"
        "application.open_window = lambda p: (w := opened(p), look(w))[0];"
        "sys.exit(cli.main(['clinic.toml']))"
    )
    command = ["xvfb-run", "-a", sys.executable, "-c", script]
    ended = subprocess.run(
        command, env=os.environ | {"QT_QPA_PLATFORM": "xcb"}, capture_output=True, text=True, timeout=90
    )
    assert ended.returncode == 0 and ended.stdout.startswith("True clinic.toml"), ended.stderr


def interrupted(arguments, sign):
    """Press Ctrl-C once a file that matches `sign` has something in it."""
    driver = [sys.executable, "-S", "-I", ctrl_c.__file__, sign, *COMMAND, *arguments]
    # A console or a session of its own, or the tests would be interrupted too.
    apart = {"creationflags": subprocess.CREATE_NO_WINDOW} if os.name == "nt" else {"start_new_session": True}
    return subprocess.run(driver, capture_output=True, text=True, timeout=100, **apart)


@pytest.mark.parametrize("kind", ["built-in", "python", "command"])
def test_ctrl_c_reports_the_best_so_far(cli, tmp_path, kind):
    waits = "import time\ndef simulate(x, rng):\n    open('began', 'w').write('yes'); time.sleep(99)\n"
    (tmp_path / "waits.py").write_text(waits + "if __name__ == '__main__': simulate(0, 0)")
    model = {"python": "file = 'waits.py'", "command": f"argv = ['{sys.executable}', 'waits.py']"}.get(kind)
    if model:
        study = "variables.a = {lower = 0, upper = 1}\nobjectives.y.minimize = 'y'\n[model]\n"
        (tmp_path / "own.toml").write_text(f"{study}kind = '{kind}'\n{model}", encoding="utf-8")
        ended = interrupted(["run", "own.toml", "--json", "--allow-code", "--workers", "1"], "began")
    else:
        endless = ["run", "one-server.toml", "--json", "--set", "model.completions=10000000000"]
        ended = interrupted(endless, "*.runs/*")
    assert ended.returncode == 1 and ended.stderr.endswith("with --resume.\nstopped\n"), ended.stderr
    assert "Traceback" not in ended.stderr
    assert strict_lines(ended.stdout)[0]["stopped"] == "user"


def test_piped_output_is_utf_8_whatever_the_locale(monkeypatch):
    monkeypatch.delenv("PYTHONIOENCODING", raising=False)
    monkeypatch.setattr("sys.stdout", None)  # as under pythonw
    monkeypatch.setattr("sys.stderr", piped := io.TextIOWrapper(io.BytesIO(), "cp1252", write_through=True))
    assert main(["run", "모형.toml"]) == 2 and "모형.toml".encode() in piped.buffer.getvalue()
    assert main(["examples"]) == 0
    sys.stdout.close()


def test_a_reader_that_leaves_early_is_no_error():
    with subprocess.Popen([*COMMAND, "examples"], stdout=subprocess.PIPE, stderr=subprocess.PIPE) as child:
        child.stdout.close()
        assert child.stderr.read() == b""
