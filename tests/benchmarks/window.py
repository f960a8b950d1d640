"""How quickly the real window opens, and how well it answers during a run. It needs a display.

xvfb-run -a python -m tests.benchmarks.window
"""

import itertools
import os
import statistics
import subprocess
import sys
import tempfile
import time

from tests.benchmarks import report

# The whole `simwright` command, to the first frame on the screen.
OPEN = """
import os, sys
from workbench import application, cli
from PySide6.QtCore import QTimer
opened = application.open_window
def watch(path):
    window = opened(path)
    def look():
        if not window.windowHandle().isExposed():
            return QTimer.singleShot(1, look)
        window.repaint()
        print("up", flush=True)
        window.close()
    QTimer.singleShot(0, look)
    return window
application.open_window = watch
sys.exit(cli.main([]))
"""
COMPILE = "from workbench.background import Preparation; Preparation(None).run()"


def seconds_to_open(**environment):
    start = time.perf_counter()
    with subprocess.Popen(
        [sys.executable, "-c", OPEN], env=os.environ | environment, stdout=subprocess.PIPE
    ) as child:
        assert child.stdout.readline().strip() == b"up"
        return time.perf_counter() - start


def longest_stall(until):
    """Run the event loop with a 1 ms timer, and give the longest gap between its ticks, in ms."""
    from PySide6.QtCore import QEventLoop, Qt, QTimer

    loop, timer, ticks = (
        QEventLoop(),
        QTimer(interval=1, timerType=Qt.TimerType.PreciseTimer),
        [time.perf_counter()],
    )
    timer.timeout.connect(lambda: ticks.append(time.perf_counter()) or (until() and loop.quit()))
    timer.start()
    loop.exec()
    timer.stop()
    return 1000 * max(later - earlier for earlier, later in itertools.pairwise(ticks))


def pause(seconds):
    end = time.perf_counter() + seconds
    return longest_stall(lambda: time.perf_counter() > end)


def during_runs():
    from PySide6.QtCore import QTimer
    from PySide6.QtWidgets import QApplication

    from workbench.application import open_window
    from workbench.theme import configure

    application = QApplication([])
    configure(application)
    window = open_window()
    window.resize(1280, 720)
    space = window.optimize
    longest_stall(window.preparation.ready.is_set)

    def is_idle():
        return space.result.result is not None and space.progress.is_drawn

    for name in ("one-server", "repair-shop", "twenty-counters", "staffing", "two-state"):
        window.files.open_example(name)
        stalls = []
        for _ in range(5):
            pause(0.6)
            space.result.show_message("")
            QTimer.singleShot(0, space.launcher.run)
            stalls.append(max(longest_stall(is_idle), pause(0.1)))
        report(f"longest stall in 5 runs of {name}", f"{max(stalls):.0f} ms", "50 ms", max(stalls) <= 50)

    window.files.open_example("one-server")
    window.document.set(("model", "completions"), 10**10)
    delays = []
    for _ in range(5):
        space.launcher.run()
        pause(0.5)
        start = time.perf_counter()
        space.controls.stop.trigger()
        longest_stall(lambda: space.result.result is not None)
        delays.append(time.perf_counter() - start)
    report(
        "slowest Stop inside a replication of 10^10 jobs", f"{max(delays):.2f} s", "0.2 s", max(delays) <= 0.2
    )
    panning(window)
    window.document.history.setClean()
    window.close()


def panning(window):
    """A million values in the Scenarios workspace, dragged along when all in view and when zoomed in."""
    import numpy as np

    from engines.scenarios.turing.sheets import FAMILIES
    from engines.tables.records import Pasted, Record

    space, values = window.workspaces.scenarios, FAMILIES["ar1"].series(1, np.random.default_rng(0), 10**6)[0]
    window.workspaces.show_page(space)
    space.use(Record("a million", values), Pasted(""), None)
    start = time.perf_counter()
    longest_stall(lambda: not space.busy)
    report("a million values fitted, assessed and drawn", f"{time.perf_counter() - start:.1f} s")
    plot, frames = space.plots.cycles, []
    for width in (10**6, 10**5, 1000):
        for step in range(30):
            start = time.perf_counter()
            plot.item.setXRange(step * width / 100, step * width / 100 + width, padding=0)
            plot.canvas.viewport().repaint()
            frames.append(1000 * (time.perf_counter() - start))
    figure = f"{statistics.median(frames):.0f} ms, at most {max(frames):.0f}"
    report("a frame while panning a million values", figure, "50 ms", max(frames) <= 50)


def main():
    with tempfile.TemporaryDirectory() as home:
        os.environ.update(XDG_CONFIG_HOME=home, XDG_DATA_HOME=home)
        for name, environment in (
            ("kernels compiled", {}),
            ("nothing compiled yet", {"NUMBA_CACHE_DIR": home}),
        ):
            taken = statistics.median(seconds_to_open(**environment) for _ in range(5))
            report(f"window up, {name}", f"{taken:.2f} s", "2 s", taken <= 2)
        start = time.perf_counter()
        subprocess.run([sys.executable, "-c", COMPILE], env=os.environ | environment, check=True)
        taken = time.perf_counter() - start
        report("first compilation, in the background", f"{taken:.1f} s", "15 s", taken < 15)
        during_runs()


if __name__ == "__main__":
    main()
