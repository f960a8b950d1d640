"""The longest that the window stalls wherever it reads a file of a million rows."""

import os
import tempfile
import time
from pathlib import Path

import numpy as np

from tests.benchmarks import report
from tests.benchmarks.window import longest_stall, pause, ready_window

ROWS = 1_000_000
MOST_MS = 500
"""Building a study's forms takes a good part of this, whatever the size of its files."""
NETWORK = """[model]
kind = "network"
time_unit = "minutes"
duration = 480
[model.stations.desk]
arrivals = {{ dist = "series", file = "log.csv", {} }}
service = {{ dist = "series", file = "log.csv", column = "talk" }}
"""
STUDIES = {
    "gaps": NETWORK.format('gaps = "arrival"'),
    "counts": NETWORK.format('tally = "arrival", every = "15 min"'),
    "mdp": '[model]\nkind = "mdp"\ndiscount = 0.9\ntable = "mdp.csv"\n',
}


def write_files(folder, count):
    folder.mkdir(exist_ok=True)
    rng = np.random.default_rng(0)
    times = np.datetime64("2020-01-01T00:00:00") + rng.exponential(60, count).cumsum().astype(
        "timedelta64[s]"
    )
    talks = rng.integers(1, 100, count).tolist()
    rows = (
        f"{at},0 days 00:{s // 60:02}:{s % 60:02}" for at, s in zip(times.astype(str), talks, strict=True)
    )
    (folder / "log.csv").write_text("\n".join(["arrival,talk", *rows]))
    rows = (f"s{i // 20},a{i // 4 % 5},s{i * 7 % (count // 20)},0.25,{i % 9}" for i in range(count))
    (folder / "mdp.csv").write_text("\n".join(["state,action,next_state,probability,reward", *rows]))
    for name, text in STUDIES.items():
        (folder / f"{name}.toml").write_text(text)


def measure(name, begin, is_done):
    from PySide6.QtCore import QTimer

    begun, start = [], time.perf_counter()
    QTimer.singleShot(5, lambda: begun.append(begin()))
    stall = longest_stall(lambda: begun and is_done())
    seconds = time.perf_counter() - start
    stall = max(stall, longest_stall(lambda: time.perf_counter() > start + seconds + 0.5))
    report(f"{name}, in {seconds:.1f} s", f"{stall:.0f} ms", f"{MOST_MS} ms", stall <= MOST_MS)


def in_window(folder):

    from engines.tables.options import ReadOptions
    from workbench.editing.reads import reads
    from workbench.importing.dialog import ImportDialog

    window = ready_window()
    longest_stall(window.preparation.ready.is_set)
    document = window.document

    def is_read():
        return document.study and not reads().busy

    window.files.new()
    pause(1)
    for name in STUDIES:  # building the forms takes a while by itself
        small = folder / "small" / f"{name}.toml"
        measure(f"with a small file: {name}", lambda small=small: window.files.open(small), is_read)
    for name in STUDIES:
        measure(
            f"opening a study: {name}", lambda name=name: window.files.open(folder / f"{name}.toml"), is_read
        )
        measure("  typing in it", lambda: document.set(("title",), "a"), is_read)
        document.history.setClean()
    dialog = ImportDialog(window, folder / "log.csv", ReadOptions(column="talk"))
    measure("the import dialog", dialog.show, lambda: not dialog.is_reading)
    dialog.accept()
    scenarios, turing = window.workspaces.scenarios, window.workspaces.turing
    window.workspaces.show_page(scenarios)
    pause(0.5)
    measure(
        "scenarios",
        lambda: scenarios.use(dialog.record, dialog.source, dialog.options),
        lambda: not scenarios.busy,
    )
    measure(
        "a Turing test of it",
        lambda: (scenarios.test_action.trigger(), turing.start()),
        lambda: not turing.busy,
    )
    window.window().close()


def main():
    with tempfile.TemporaryDirectory() as home:
        os.environ.update(XDG_CONFIG_HOME=home, XDG_DATA_HOME=home)
        write_files(Path(home), ROWS)
        write_files(Path(home) / "small", 2000)
        in_window(Path(home))


if __name__ == "__main__":
    main()
