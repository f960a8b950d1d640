import gc
import os
import threading

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ["QT_QPA_PLATFORM"] = os.environ.get("TEST_PLATFORM", "offscreen")  # xcb for real windows
if os.name == "nt":  # where Qt finds no fonts by itself when it is off screen
    os.environ.setdefault("QT_QPA_FONTDIR", os.path.expandvars(r"%WINDIR%\Fonts"))

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=100, database=None)
settings.load_profile("seeded")
gc.set_threshold(50_000)  # numba, Qt and pytest keep millions of objects, which each full collection walks


@pytest.fixture(autouse=True)
def own_folders(tmp_path, monkeypatch):
    """Nothing that a test does reaches the user's own journals or settings."""
    for variable in ("XDG_DATA_HOME", "XDG_CONFIG_HOME"):
        monkeypatch.setenv(variable, str(tmp_path / "home"))
    for module in ("engines.runs.journal", "engines.scenarios.turing.answers", "workbench.window.recovery"):
        monkeypatch.setattr(f"{module}.user_data_path", lambda name: tmp_path / "home" / name)


@pytest.fixture(autouse=True)
def no_thread_left_running():
    before = set(threading.enumerate())
    yield
    # Dask keeps daemons, and Python lists Qt's threads as such for ever; the window fixture checks those.
    assert not [thread for thread in set(threading.enumerate()) - before if not thread.daemon]
