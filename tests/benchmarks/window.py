"""How quickly the real window opens, and how well it answers. It needs a display.

xvfb-run -a -s "-screen 0 1400x900x24" python -m tests.benchmarks.window [opening] [edits] [runs] [frames]

With BASELINE set to a checkout of another commit, `opening` times that too, in turns with this one.
"""

import itertools
import os
import statistics
import subprocess
import sys
import tempfile
import time
from functools import cache, partial
from pathlib import Path

import numpy as np

from tests.benchmarks import report

MOST_MS = 50

# The whole `simwright` command: to the first frame on the screen, and until a study could be edited.
OPEN = """
import sys
from workbench import cli
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication
def wait_for(is_so, then):
    then() if is_so() else QTimer.singleShot(1, lambda: wait_for(is_so, then))
def watch(application, run=QApplication.exec):
    window = next(each for each in application.topLevelWidgets() if each.isVisible())
    def up():
        window.repaint()
        print("up", flush=True)
        wait_for(lambda: getattr(window, "inside", window), ready)
    def ready():
        print("ready", flush=True)
        window.close()
    QTimer.singleShot(0, lambda: wait_for(window.windowHandle().isExposed, up))
    return run()
QApplication.exec = watch
sys.exit(cli.main([]))
"""
COMPILE = "from workbench.background import Preparation; Preparation(None).run()"


def seconds_to_open(checkout):
    start, taken = time.perf_counter(), []
    environment = os.environ | {"PYTHONPATH": checkout}
    with subprocess.Popen(
        [sys.executable, "-c", OPEN], cwd=checkout, env=environment, stdout=subprocess.PIPE
    ) as child:
        for word in (b"up", b"ready"):
            assert child.stdout.readline().strip() == word
            taken.append(time.perf_counter() - start)
    return taken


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


@cache
def ready_window():
    from PySide6.QtWidgets import QApplication

    from workbench.application import open_window
    from workbench.theme import configure

    configure(QApplication([]))
    shell = open_window()
    shell.resize(1280, 720)
    report("longest stall while the rest is loaded", f"{longest_stall(lambda: shell.inside):.0f} ms")
    return shell.inside


def stall_of(act, seconds=0.5):
    """With the painting and the spare copy that follow."""
    from PySide6.QtCore import QTimer

    QTimer.singleShot(5, act)
    return pause(seconds)


def report_stall(name, stall):
    report(name, f"{stall:.0f} ms", f"{MOST_MS} ms", stall <= MOST_MS)


def opening():
    checkouts = [str(Path.cwd()), *filter(None, [os.environ.get("BASELINE")])]
    rounds = [[seconds_to_open(each) for each in checkouts] for _ in range(8)][1:]
    (up, ready), *baseline = np.median(rounds, axis=0)
    report("window up; ready for a study", f"{up:.2f} s; {ready:.2f} s")
    for theirs, _ in baseline:
        report(
            "  up, against the baseline", f"{up / theirs:.0%} of {theirs:.2f} s", "60%", up <= 0.6 * theirs
        )
    with tempfile.TemporaryDirectory() as empty:
        start = time.perf_counter()
        subprocess.run(
            [sys.executable, "-c", COMPILE], env=os.environ | {"NUMBA_CACHE_DIR": empty}, check=True
        )
        report("first compilation, in the background", f"{time.perf_counter() - start:.1f} s")


def edits():
    """At once, while the kernels are still being loaded."""
    window = ready_window()
    document = window.document
    report("opening a new study", f"{stall_of(window.files.new, 0.2):.0f} ms")
    mean = ("model", "stations", "desk", "service", "mean")
    report_stall("the first edit", stall_of(lambda: document.set(mean, 0.6)))
    longest_stall(window.preparation.ready.is_set)
    for name in ("repair-shop", "treatment-centre", "call-centre", "twenty-counters"):
        document.history.setClean()
        opened = stall_of(partial(window.files.open_example, name), 1)
        stalls = [stall_of(partial(document.set, ("method", "budget"), 2000 + n)) for n in range(5)]
        report_stall(f"an edit of {name} (opened in {opened:.0f} ms)", max(stalls))
    document.history.setClean()


def frames_a_second(widget, act):
    from PySide6.QtCore import QEvent, QObject

    class Counter(QObject):
        count = 0

        def eventFilter(self, watched, event):
            self.count += event.type() == QEvent.Type.Paint
            return False

    widget.installEventFilter(counter := Counter())
    start = time.perf_counter()
    act()
    widget.removeEventFilter(counter)
    return counter.count / (time.perf_counter() - start)


def frames():
    from PySide6.QtCore import QPointF

    from tests.builders import exponential
    from tests.workbench.mouse import Mouse

    window = ready_window()
    longest_stall(window.preparation.ready.is_set)
    views = window.optimize.views

    def line(count, service):
        stations = {f"s{n}": {"servers": 3, "service": exponential(service(n))} for n in range(count)}
        for n in range(count):
            stations[f"s{n}"] |= {"next": {f"s{n + 1}": 1}} if n % 10 < 9 else {}
            stations[f"s{n}"] |= {} if n % 10 else {"arrivals": exponential(1)}
        window.files.open_unsaved(
            {"model": {"kind": "network", "duration": 2000, "ending": "cut", "stations": stations}}, "line"
        )
        pause(1)

    line(100, lambda n: 2)
    canvas = window.optimize.kinds.current.diagram
    mouse, at = Mouse(canvas, lambda: pause(0)), canvas.centre_of("s44")
    rate = frames_a_second(canvas, lambda: mouse.drag(at, at + QPointF(30, 14), steps=200))
    report("dragging among 100 stations", f"{rate:.0f} frames a second", "30", rate >= 30)
    window.document.history.setClean()
    for count in (10, 100):
        line(count, lambda n: 3.5 + n % 10)
        views.bring(views.animation)
        player = views.animation.player
        longest_stall(lambda player=player: not player.busy)
        player.go_to(0.85 * player.end)
        player.play(True)
        jobs = len(player.stages[1].film.jobs_at(player.time))
        rate = frames_a_second(player.stages[1], lambda: pause(3))
        report(
            f"animating {jobs:,} jobs at {count} stations", f"{rate:.0f} frames a second", "30", rate >= 30
        )
    panning(window)


def runs():
    from PySide6.QtCore import QTimer

    window = ready_window()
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
        report_stall(f"longest stall in 5 runs of {name}", max(stalls))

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
    window.document.history.setClean()


def panning(window):
    """A million values in the Scenarios workspace, dragged along when all in view and when zoomed in."""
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
            plot.canvas.redraw()
            plot.canvas.viewport().repaint()
            frames.append(1000 * (time.perf_counter() - start))
    figure = f"{statistics.median(frames):.0f} ms, at most {max(frames):.0f}"
    report("a frame while panning a million values", figure, "50 ms", max(frames) <= 50)


def main():
    with tempfile.TemporaryDirectory() as home:
        os.environ.update(XDG_CONFIG_HOME=home, XDG_DATA_HOME=home)
        for part in (opening, edits, runs, frames):
            if part.__name__ in sys.argv or len(sys.argv) == 1:
                part()
        if ready_window.cache_info().currsize:
            ready_window().window().close()


if __name__ == "__main__":
    main()
